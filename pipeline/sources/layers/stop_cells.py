"""The times and sides in a stops file. A ValueError's message continues a sentence about the value."""

import datetime
import re

from pipeline.config.values import as_clock, as_closing_clock
from pipeline.files.headings import heading_key

_DATED = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T,]+(\d.*)")
_RANGE = re.compile(r"(.+?) ?(?:[-\u2010-\u2015]| to | until ) ?(.+)", re.IGNORECASE)
_KERB_WORDS = ("kerb", "curb", "kerbside", "curbside")
_ANY_WORDS = ("any", "anyside", "either", "eitherside")


def split_date(text: str) -> tuple[str, str]:
    """Return the date before a time, which is empty if there is none, and the time."""
    return (found[1], found[2]) if (found := _DATED.fullmatch(text)) else ("", text)


def parse_opening(text: str) -> datetime.time:
    """Read the time at which a window opens. A date before it is passed over."""
    return as_clock(split_date(text)[1])


def parse_closing(text: str) -> datetime.time:
    """Read the time at which a window closes, which may be 24:00."""
    return as_closing_clock(split_date(text)[1])


def parse_window(text: str) -> tuple[datetime.time, datetime.time]:
    """Read both ends of a window from one cell.

    >>> [f"{time:%H:%M}" for time in (*parse_window("9:00 to 14:30"), *parse_window("1-3 pm"), *parse_window("11-1pm"))]
    ['09:00', '14:30', '13:00', '15:00', '11:00', '13:00']
    """
    problem = ValueError("is not one window. Write its two ends, such as 09:00-14:30.")
    if not (ends := _RANGE.fullmatch(text[:100])):
        raise problem
    try:
        closes = as_closing_clock(ends[2])
        if "m" in ends[2].lower() and re.fullmatch(r"([1-9]|1[0-2])([:.]\d\d)?", ends[1]):
            # The opening has no am or pm of its own, so it is the later of the two that is before the closing.
            both = [as_clock(f"{ends[1]} {half}") for half in ("am", "pm")]
            return max((time for time in both if time < closes), default=both[1]), closes
        return as_clock(ends[1]), closes
    except ValueError:
        raise problem from None


def parse_side(text: str) -> bool:
    """Tell whether a stop's side is the kerb, rather than any."""
    if (word := heading_key(text)) not in (*_KERB_WORDS, *_ANY_WORDS):
        raise ValueError("is not kerb, curb or any. Write one of those, or leave it empty.")
    return word in _KERB_WORDS
