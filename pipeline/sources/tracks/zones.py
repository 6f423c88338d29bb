"""Time zones: as people name them, at a place, and through the nights on which the clocks change."""

import datetime
import re
import zoneinfo
from contextlib import suppress

import numpy as np

from pipeline.arrays import Floats
from pipeline.files.spelling import did_you_mean, name_key

_EPOCH = datetime.datetime(1970, 1, 1)
# Clocks change only on a quarter of an hour.
_QUARTER_S = 900
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+\u2212])(\d\d?)(?::?([0-5]\d))?")
_LARGEST_OFFSET_H = 14
# Several of these name other zones in warmer lands. IST is left out, as it is Irish as well as Indian.
_ABBREVIATIONS_BY_HOURS = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "CST MDT",
    -5: "EST CDT",
    -4: "AST EDT",
    -3.5: "NST",
    -3: "ADT",
    -2.5: "NDT",
    0: "Z UT UTC GMT WET",
    1: "BST CET MEZ WEST",
    2: "CEST MESZ EET",
    3: "EEST MSK",
    9: "JST KST",
    10: "AEST",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_HOURS = {name: hours for hours, names in _ABBREVIATIONS_BY_HOURS.items() for name in names.split()}


def fixed_offset_s(text: str) -> float | None:
    """Return how far ahead of UTC an offset or an abbreviation is, or None if the text is neither.

    >>> fixed_offset_s("GMT-06:00"), fixed_offset_s("cet"), fixed_offset_s("Paris")
    (-21600, 3600, None)
    """
    text = text.strip().upper()
    if (offset := _OFFSET.fullmatch(text)) and int(offset[2]) <= _LARGEST_OFFSET_H:
        return (3600 * int(offset[2]) + 60 * int(offset[3] or 0)) * (1 if offset[1] == "+" else -1)
    return 3600 * _HOURS[text] if text in _HOURS else None


def parse_zone(text: str) -> datetime.tzinfo:
    """Read a zone's name, city, abbreviation or offset. A ValueError's message continues a sentence about the text."""
    if (offset_s := fixed_offset_s(text)) is not None:
        return datetime.timezone(datetime.timedelta(seconds=offset_s))
    names, wanted = sorted(zoneinfo.available_timezones()), name_key(text).replace(" ", "_")
    for name in names:
        if wanted in (name.casefold(), name.rpartition("/")[2].casefold()):
            return zoneinfo.ZoneInfo(name)
    raise ValueError(
        f"is not a time zone.{did_you_mean(text, names, 1)} Write one such as America/Chicago, UTC or -06:00."
    )


def zone_in_heading(heading: str) -> datetime.tzinfo | None:
    """Return the zone that a heading states.

    >>> [str(zone_in_heading(each)) for each in ("timeUTC", "Time (GMT-6)", "Time [Europe/Oslo]", "Last time")]
    ['UTC', 'UTC-06:00', 'Europe/Oslo', 'None']
    """
    named = re.findall(r"(?i:UTC|GMT)(?: ?[-+\u2212][\d:]+)?|(?<=[(\[])[^()\[\]]+(?=[)\]])|(?<= )[A-Z]{3,4}$", heading)
    for text in named:
        with suppress(ValueError):
            return parse_zone(text)
    return None


def zone_at(lon: float, lat: float) -> datetime.tzinfo:
    """Return the zone whose clocks are kept at a place."""
    # It loads the outlines of all the zones, which only a GPS log needs.
    from tzfpy import get_tz

    try:
        return zoneinfo.ZoneInfo(get_tz(lon, lat))
    except (ValueError, zoneinfo.ZoneInfoNotFoundError):
        return datetime.UTC


def offsets_s(clock_s: Floats, zone: datetime.tzinfo) -> tuple[Floats, Floats]:
    """Return the offsets from UTC of local times, which are given as if they were in UTC.

    There are two: before and after any change of the clocks. The first is greater in an hour that comes twice, and
    less in an hour that is skipped.
    """
    quarters, quarter_of = np.unique(clock_s // _QUARTER_S, return_inverse=True)
    times = [_EPOCH + datetime.timedelta(seconds=quarter * _QUARTER_S) for quarter in quarters.tolist()]
    before, after = (
        np.array([(zone.utcoffset(time.replace(fold=fold)) or datetime.timedelta()).total_seconds() for time in times])
        for fold in (0, 1)
    )
    return before[quarter_of], after[quarter_of]
