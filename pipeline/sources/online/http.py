"""HTTP for both services: read a reply, explain a failure, and retry a limited number of times."""

import html
import json
import math
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from importlib import metadata
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
import urllib3

from pipeline.errors import ServiceError
from pipeline.progress import Progress

T = TypeVar("T")

_CONNECT_S = 15.0
# A whole reply may take this many times the configured timeout.
_TIMEOUTS_PER_REPLY = 5
_LONGEST_WAIT_S = 120.0
_LARGEST_REPLY_BYTES = 1 << 30
_CHUNK_BYTES = 1 << 18

# The seconds to wait before each retry.
BUSY_WAITS_S = (5.0, 15.0, 30.0)
_RATE_LIMITED_WAITS_S = (30.0, 30.0, 30.0)
_ONE_RETRY_WAITS_S = (2.0,)


class AttemptError(Exception):
    """One request failed. ``waits_s`` has the pause before each retry, and is empty if retrying cannot help."""

    def __init__(self, cause: str, waits_s: tuple[float, ...] = (), advice: str = "Try again later") -> None:
        super().__init__(cause)
        self.waits_s = waits_s
        self.advice = advice


@dataclass(frozen=True)
class Endpoint:
    """One outside service, as configured."""

    title: str
    url: str
    key: str
    """The config key that sets ``url``, for errors."""
    timeout_s: float

    @property
    def timeouts_s(self) -> tuple[float, float]:
        """How long to wait for a connection, and then through any silence."""
        return min(_CONNECT_S, self.timeout_s), self.timeout_s

    def with_retries(self, attempt: Callable[[], T], progress: Progress) -> T:
        """Return the result of the first attempt that succeeds, or raise a ServiceError with the last cause."""
        # The host alone is shown, since a private server's URL may hold a key.
        server = f"{self.title} at {urlsplit(self.url).netloc.rpartition('@')[2]}"
        failures = 0
        while True:
            try:
                return attempt()
            except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
                failure = self._diagnose(error)
            except AttemptError as error:
                failure = error
            if failures >= len(failure.waits_s):
                tries = f" Tried {failures + 1} times." if failures else ""
                raise ServiceError(f"{server} {failure}.{tries} {failure.advice}, or set {self.key} to another server.")
            progress.note(f"{server} {failure}. Trying again in {failure.waits_s[failures]:.0f} s.")
            time.sleep(failure.waits_s[failures])
            failures += 1

    def read_json(self, response: requests.Response, on_bytes: Callable[[int], None] = lambda _: None) -> Any:
        """Return the JSON in a streamed reply, or raise an AttemptError that says what came instead."""
        with response:
            if response.status_code != requests.codes.ok:
                raise _status_error(response)
            body = bytearray()
            deadline = time.monotonic() + _TIMEOUTS_PER_REPLY * self.timeout_s
            # read1 returns as soon as any bytes arrive, so the deadline is checked even when they come slowly.
            while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
                body += chunk
                on_bytes(len(body))
                if time.monotonic() > deadline:
                    raise AttemptError("sent its reply too slowly", _ONE_RETRY_WAITS_S, "Raise streets.timeout_s")
                if len(body) > _LARGEST_REPLY_BYTES:
                    raise AttemptError("sent a reply of more than 1 GB", advice="Choose a smaller area")
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            if bytes(body.lstrip()[:1]) in (b"{", b"[", b""):
                raise AttemptError("sent a reply that was cut off", BUSY_WAITS_S) from None
            raise AttemptError(f"sent an error page in place of data{_error_text(bytes(body))}", BUSY_WAITS_S) from None

    def _diagnose(self, error: Exception) -> AttemptError:
        """Turn an error from Requests or urllib3 into a cause, advice and the pauses before retrying."""
        if isinstance(error, requests.exceptions.SSLError):
            return AttemptError(
                "has a certificate that cannot be trusted", advice="Check this computer's date and proxy"
            )
        if isinstance(error, requests.ReadTimeout | urllib3.exceptions.ReadTimeoutError):
            return AttemptError(f"stalled: it sent nothing for {self.timeout_s:g} s", _ONE_RETRY_WAITS_S)
        hung_up = error.args and isinstance(error.args[0], urllib3.exceptions.ProtocolError)
        if hung_up or isinstance(error, urllib3.exceptions.HTTPError):
            return AttemptError("sent a reply that was cut off", BUSY_WAITS_S)
        return AttemptError("cannot be reached", _ONE_RETRY_WAITS_S, "Check the network connection")


def user_agent() -> str:
    """Return this program's name and version. Both services refuse an HTTP library's default user agent."""
    try:
        return f"postman-pipeline/{metadata.version('postman-pipeline')} (street-coverage route planner)"
    except metadata.PackageNotFoundError:
        return "postman-pipeline (street-coverage route planner)"


def one_line(text: object, most: int = 200) -> str:
    """Return a server's text as one short line, with no control characters."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    return line if len(line) <= most else line[: most - 3] + "..."


def _status_error(response: requests.Response) -> AttemptError:
    """Return the error for a reply whose status is not 200, honouring any Retry-After header."""
    status = response.status_code
    if response.is_redirect:
        target = one_line(response.headers["Location"].partition("?")[0])
        return AttemptError(f"redirects to {target}, which is not followed", advice="Check the address")
    error_text = ""
    with suppress(urllib3.exceptions.HTTPError):
        error_text = _error_text(response.raw.read1(_CHUNK_BYTES, decode_content=True))
    if status == requests.codes.too_many_requests:
        cause, waits_s = "has had too many requests from this address (HTTP 429)", _RATE_LIMITED_WAITS_S
    elif status >= requests.codes.internal_server_error or status == requests.codes.request_timeout:
        cause, waits_s = f"is too busy or out of order (HTTP {status}){error_text}", BUSY_WAITS_S
    else:
        return AttemptError(f"refused the request (HTTP {status}){error_text}", advice="Check the address")
    asked_s = _retry_after_s(response.headers.get("Retry-After", ""))
    if asked_s > _LONGEST_WAIT_S:
        return AttemptError(cause, advice=f"Try again in {math.ceil(asked_s / 60)} minutes, as it asks")
    return AttemptError(cause, tuple(max(wait_s, asked_s) for wait_s in waits_s))


def _retry_after_s(header: str) -> float:
    """Return the seconds that a Retry-After header asks for, as a number or a date, or 0 if it is unreadable."""
    if re.fullmatch(r"\s*[0-9]{1,9}\s*", header):
        return float(header)
    try:
        return parsedate_to_datetime(header).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0.0


def _error_text(page: bytes) -> str:
    """Return an error page's message as ``: "..."``, or an empty string. Overpass's licence notice is skipped."""
    text = re.sub(r"(?is)<(style|script)\b.*?</\1>", " ", page[:20_000].decode(errors="replace"))
    text = html.unescape(re.sub(r"<[^<>]*>", " ", text))
    error = re.search(r"Error\s*:\s*(.+)", text, re.DOTALL)
    words = one_line(error[1] if error else text).rstrip(".")
    return f': "{words}"' if words else ""
