"""Keep the services' replies on disk, so that a second run needs no network."""

import gzip
import hashlib
import json
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.files.atomic import write_atomically
from pipeline.files.text import read_at_most
from pipeline.limits import MOST_UNPACKED_BYTES
from pipeline.progress import Progress

FORMAT = 1


@dataclass(frozen=True)
class CachedReply:
    """A reply from the cache, and how long ago it was saved."""

    content: Any
    age_s: float


@dataclass(frozen=True)
class DownloadCache:
    """A folder of compressed JSON files, each named by the hash of its key.

    Threads and processes may share it: an entry is replaced in one move, so a reader sees the old reply or the new.
    """

    folder: Path
    progress: Progress

    def path(self, key: object) -> Path:
        """Return the file for a key, which may be any value that JSON can hold."""
        digest = hashlib.sha256(json.dumps([FORMAT, key], sort_keys=True).encode()).hexdigest()
        return self.folder / f"{digest[:32]}.json.gz"

    def get(self, key: object) -> CachedReply | None:
        """Return the cached reply, or None. A file in another format is ignored; a damaged one is deleted."""
        path = self.path(key)
        try:
            with gzip.open(path) as file:
                stored = json.loads(read_at_most(file, MOST_UNPACKED_BYTES, path.name, ""))
            if stored["format"] == FORMAT:
                return CachedReply(stored["content"], max(time.time() - stored["saved_at"], 0.0))
        except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, LookupError, TypeError, RecursionError, InputError):
            self.progress.warn(f"{path} in the cache is damaged, so what it held is downloaded again.")
            self.discard(key)
        except OSError:
            pass
        return None

    def put(self, key: object, content: object) -> None:
        """Save a reply, in place of any earlier one. A failure to write is only a warning."""
        stored = json.dumps({"format": FORMAT, "saved_at": time.time(), "content": content}, separators=(",", ":"))
        try:
            write_atomically(self.path(key), gzip.compress(stored.encode(), compresslevel=3))
        except InputError as error:
            # The disk is full, or on Windows another run is reading the file. The reply itself is still good.
            self.progress.warn(f"A download was not kept for the next run. {error}")

    def discard(self, key: object) -> None:
        """Delete a reply, if it is cached."""
        with suppress(OSError):
            self.path(key).unlink()


def describe_age(age_s: float) -> str:
    """Say how long ago something happened.

    >>> describe_age(20), describe_age(3_700), describe_age(300_000)
    ('less than a minute ago', '1 hour ago', '3 days ago')
    """
    for unit, unit_s in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if count := int(age_s // unit_s):
            return f"{count:,} {unit}{'s' if count > 1 else ''} ago"
    return "less than a minute ago"
