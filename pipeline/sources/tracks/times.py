"""Parse a column of dates and times, however they are written.

A cell's *shape* is its text with every digit made 0. A column has few shapes, so each is recognised once, and the
numbers of all its cells are then read together from the same positions.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Records, group_by
from pipeline.files.spelling import parse_number
from pipeline.files.text import clean_text
from pipeline.sources.tracks.zones import fixed_offset_s

WRITTEN_TIME = np.dtype([("dmy_s", float), ("mdy_s", float), ("offset_s", float), ("resolution_s", np.float32)])
"""A time as its cell gives it.

``dmy_s`` and ``mdy_s`` are seconds since 1970 on the log's own clock, if the day or the month comes first. Each is NaN
if the cell cannot be read in that way, and they are equal if the order is plain. ``offset_s`` is NaN unless it is
stated. ``resolution_s`` is a day for a date alone, a minute for a time with no seconds, and otherwise 1.
"""

DAY_S = 86_400
# GPS receivers with no fix report 1970 or 1980.
_FIRST_S, _LAST_S = 20 * 365.25 * DAY_S, 130 * 365.25 * DAY_S
_EXCEL_DAY_OF_1970 = 25_569
_LONGEST_CELL = 80
_AS_SHAPE = str.maketrans("123456789", "0" * 9)
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            *("jan janv ene", "feb fev fév", "mar mär mrz", "apr avr abr", "may mai maj", "jun juin", "jul juil"),
            *("aug aou aoû ago", "sep", "oct okt", "nov", "dec dez déc des dic"),
        ),
        start=1,
    )
    for name in names.split()
}

_MONTH_NAME, _ORDINAL = r"(?P<name>[^\W\d_]{3,})\.?", r"(?:st|nd|rd|th)?"
_CLOCK = (
    r"(?P<hour>00?) ?[:.h] ?(?P<minute>00)(?:[:.](?P<second>00)(?:[.,:](?P<fraction>0+))?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?"
)
_PACKED_CLOCK = r"(?P<hour>00)(?P<minute>00)(?:(?P<second>00)(?:\.(?P<fraction>0+))?)?"
_ZONE = (
    r"(?: ?(?:(?:UTC|GMT)? ?(?P<sign>[-+\u2212])(?P<offset_h>00?)(?::?(?P<offset_m>00))?(?: ?[a-z]{3,4})?"
    r"|\(?(?P<zone>[a-z]{1,4})\)?)(?: ?[(\[][^()\[\]]*[)\]])?)?"
)
_DATES = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<day>00?)\. ?(?P<month>00?)\. ?(?P<year>0000|00)\.?",
    r"(?P<first>00?)[-/](?P<other>00?)[-/](?P<year>0000|00)",
    rf"(?P<day>00?){_ORDINAL}\.?[-/ ]?{_MONTH_NAME},?[-/ ]?(?P<year>0000|00)",
    rf"{_MONTH_NAME}[- ](?P<day>00?){_ORDINAL},?[- ](?P<year>0000)",
    rf"(?P<year>0000)[- ]{_MONTH_NAME}[- ](?P<day>00?)",
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        *(rf"(?:[^\W\d_]{{2,}}\.?,? )??{date}(?:(?:T|_|,? (?:at |- )?){_CLOCK})?{_ZONE}" for date in _DATES),
        *(rf"{_CLOCK}{_ZONE},? {date}" for date in _DATES),
        rf"(?P<year>0000)(?P<month>00)(?P<day>00)[T_ -]?{_PACKED_CLOCK}{_ZONE}",
        rf"(?P<year>0000)(?P<month>00)(?P<day>00)(?:[T ]{_CLOCK}{_ZONE})?",
    )
]
_PLAIN_NUMBER = re.compile(r"0+([.,]0+)?")
_GROUPED_NUMBER = re.compile(r"0{1,3}([ ',.\u2019]000){3,}([.,]0+)?|0[.,]0{9,}e\+?00?", re.IGNORECASE)


def parse_times(cells: Sequence[str]) -> Records:
    """Return each cell as a ``WRITTEN_TIME``.

    >>> parse_times(["1970-01-01T00:00:00Z", "2001-09-09 03:46:40+02:00", "1000000000"])["dmy_s"].tolist()
    [nan, 1000007200.0, 1000000000.0]
    """
    times = np.full(len(cells), np.nan, dtype=WRITTEN_TIME)
    if not len(cells):
        return times
    texts = np.array(cells, dtype=object)
    shape_of, shapes = pd.factorize(np.array([cell.translate(_AS_SHAPE) for cell in cells], dtype=object))
    first, rows_by_shape = group_by(shape_of, len(shapes))
    for number, shape in enumerate(shapes):
        rows = rows_by_shape[first[number] : first[number + 1]]
        # A spreadsheet marks a cell as text with an apostrophe, or as ="...".
        if _bare(shape) != shape:
            times[rows] = parse_times([_bare(text) for text in texts[rows]])
        elif len(shape) <= _LONGEST_CELL:
            times[rows] = _parse_alike(shape, texts[rows].tolist())
    for order in ("dmy_s", "mdy_s"):
        times[order][(times[order] < _FIRST_S) | (times[order] > _LAST_S)] = np.nan
    return times


def has_time(times: Records) -> np.ndarray:
    """Mark the cells that can be read, in one order or the other."""
    return np.asarray(np.isfinite(times["dmy_s"]) | np.isfinite(times["mdy_s"]))


def _bare(text: str) -> str:
    return clean_text(unicodedata.normalize("NFKC", text)).strip("'\"= ")


def _parse_alike(shape: str, texts: list[str]) -> Records:
    """Parse cells that have one shape. A run of digits may be a date, or else a count of seconds or days."""
    times = np.full(len(texts), np.nan, dtype=WRITTEN_TIME)
    if found := next(filter(None, (form.fullmatch(shape) for form in _FORMS)), None):
        times = _parse_dates(found, texts)
    if _PLAIN_NUMBER.fullmatch(shape):
        numbers = np.array([text.replace(",", ".") for text in texts], dtype=float)
    elif _GROUPED_NUMBER.fullmatch(shape):
        numbers = np.array(list(map(_number_or_nan, texts)))
    else:
        return times
    return np.where((times["dmy_s"] >= _FIRST_S) & (times["dmy_s"] <= _LAST_S), times, _from_counts(numbers))


def _number_or_nan(text: str) -> float:
    with suppress(ValueError):
        return parse_number(text)
    return np.nan


def _from_counts(numbers: Floats) -> Records:
    """Read Excel's days on a local clock, or seconds since 1970 in UTC, or thousandths of those, and so on."""
    times = np.full(len(numbers), np.nan, dtype=WRITTEN_TIME)
    is_days = numbers < _EXCEL_DAY_OF_1970 + _LAST_S / DAY_S
    seconds = np.where(is_days, np.round((numbers - _EXCEL_DAY_OF_1970) * DAY_S), numbers)
    for _ in ("milli", "micro", "nano"):
        seconds = np.where(seconds > _LAST_S, seconds / 1000, seconds)
    times["dmy_s"] = times["mdy_s"] = seconds
    times["offset_s"] = np.where(is_days, np.nan, 0)
    times["resolution_s"] = np.where(is_days & (numbers % 1 == 0), DAY_S, 1)
    return times


def _parse_dates(found: re.Match[str], texts: list[str]) -> Records:
    """Read the fields that ``found`` has located in the shape of these cells."""
    parts = {name: text for name, text in found.groupdict().items() if text}
    letters = np.frombuffer("".join(texts).encode("ascii", "replace"), dtype=np.uint8).reshape(len(texts), -1)

    def field(name: str) -> Floats:
        digits = letters[:, slice(*found.span(name))] if name in parts else letters[:, :0]
        return np.asarray((digits - ord("0")) @ 10.0 ** np.arange(digits.shape[1])[::-1])

    hour, minute, second = field("hour"), field("minute"), field("second")
    if "half" in parts:
        hour = np.where(hour > 12, hour, hour % 12 + 12 * (parts["half"].lower() == "p"))
    clock_s = 3600 * hour + 60 * minute + second + field("fraction") / 10 ** len(parts.get("fraction", ""))
    clock_s[(clock_s > DAY_S) | (minute > 59) | (second > 60)] = np.nan

    times = np.full(len(texts), np.nan, dtype=WRITTEN_TIME)
    times["resolution_s"] = 1 if "second" in parts else 60 if "hour" in parts else DAY_S
    if "sign" in parts:
        times["offset_s"] = (3600 * field("offset_h") + 60 * field("offset_m")) * (1 if parts["sign"] == "+" else -1)
    elif "zone" in parts:
        if (offset_s := fixed_offset_s(parts["zone"])) is None:
            return times
        times["offset_s"] = offset_s

    year = field("year") + (2000 if len(parts["year"]) == 2 else 0)
    if "first" in parts:
        times["dmy_s"] = _midnight_s(year, field("other"), field("first")) + clock_s
        times["mdy_s"] = _midnight_s(year, field("first"), field("other")) + clock_s
    else:
        name = parts.get("name", "").lower()
        month = field("month") + _MONTHS.get(name[:4], _MONTHS.get(name[:3], 0))
        times["dmy_s"] = times["mdy_s"] = _midnight_s(year, month, field("day")) + clock_s
    return times


def _midnight_s(year: Floats, month: Floats, day: Floats) -> Floats:
    """Return the seconds from 1970 to each date, or NaN if there is no such date."""
    months = (12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    first_day, next_first_day = (each.astype("datetime64[D]").astype(np.int64) for each in (months, months + 1))
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= next_first_day - first_day)
    return np.where(exists, (first_day + day - 1) * DAY_S, np.nan)
