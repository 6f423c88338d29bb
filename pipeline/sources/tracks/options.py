"""What the user may say about GPS logs, where they do not say it themselves."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from pipeline.errors import InputError
from pipeline.files.spelling import did_you_mean, keyword
from pipeline.sources.tracks.zones import parse_zone

ROLES = ("vehicle", "time", "date", "lat", "lon", "working", "valid")
NO_COLUMN = "none"


@dataclass(frozen=True)
class LogOptions:
    """The options of ``audit`` and ``replan`` that describe the logs."""

    time_zone: str | datetime.tzinfo | None = None
    """The zone of times that state none, such as ``America/Chicago``, ``UTC`` or ``-06:00``."""
    date_order: str | None = None
    """``dmy`` or ``mdy``, for dates such as 01/02/2026."""
    columns: Mapping[str, str | Sequence[str]] | Sequence[str] | None = None
    """Headings by role, or texts such as ``working=Aux 1``."""
    in_python: bool = False
    """Whether messages name these as arguments of a function, rather than as flags."""

    def example(self, option: str, value: str) -> str:
        """Return an option as this user would write it."""
        if not self.in_python:
            flag = option.replace("_", "-").removesuffix("s")
            return f'--{flag} "{value}"' if " " in value else f"--{flag} {value}"
        role, _, heading = value.partition("=")
        return f'{option}={{"{role}": "{heading}"}}' if heading else f'{option}="{value}"'

    @cached_property
    def zone(self) -> datetime.tzinfo | None:
        if self.time_zone is None or isinstance(self.time_zone, datetime.tzinfo):
            return self.time_zone
        try:
            return parse_zone(str(self.time_zone))
        except ValueError as error:
            raise InputError(f"{self.example('time_zone', str(self.time_zone))} {error}") from None

    @cached_property
    def is_day_first(self) -> bool | None:
        if self.date_order is None:
            return None
        if (order := keyword(str(self.date_order))) not in ("dmy", "mdy"):
            raise InputError(
                f"{self.example('date_order', str(self.date_order))} is not an order of dates. "
                "Write dmy if the day comes first, or mdy if the month does."
            )
        return order == "dmy"

    @cached_property
    def headings(self) -> dict[str, list[str]]:
        """The headings that were given for each role."""
        given: dict[str, list[str]] = {}
        for text in self._column_texts():
            role, _, heading = text.partition("=")
            if keyword(role) not in ROLES or not heading.strip():
                raise InputError(
                    f"{self.example('columns', text)} does not say what a column holds."
                    f"{did_you_mean(role, ROLES, 1) if heading else ''} Write it as "
                    f"{self.example('columns', 'working=Aux 1')}, with one of: {', '.join(ROLES)}."
                )
            given.setdefault(keyword(role), []).append(heading.strip())
        return given

    def check(self) -> None:
        """Raise an InputError for a mistake in any option, even one that these logs do not need."""
        _ = self.zone, self.is_day_first, self.headings

    def _column_texts(self) -> list[str]:
        if isinstance(self.columns, Mapping):
            return [f"{role}={each}" for role, headings in self.columns.items() for each in _as_texts(headings)]
        return _as_texts(self.columns or ())


def _as_texts(value: object) -> list[str]:
    return list(map(str, value)) if isinstance(value, list | tuple) else [str(value)]
