"""Read a street layer's speed limits, whose unit is seldom written down."""

import re
from collections.abc import Sequence
from statistics import median

from pipeline.files.headings import heading_key

SPEED_HEADINGS = (
    *("speed_limit", "posted_speed", "posted_speed_limit", "speed_limit_mph", "speed_limit_kmh", "speed_limit_kph"),
    *("max_speed", "speed_mph", "speed_kmh", "speed_kph", "spd_limit", "speed_lim", "spd_lim", "post_speed"),
    *("post_spd", "posted_spd", "speed_zone", "speed", "mph", "kph", "kmh", "vitesse", "limite_vitesse"),
)
_SPEED = re.compile(r"(\d{1,3})(?:[.,]0*)? ?(mph|km/h|kmh|kph)?", re.IGNORECASE)
# Lower and higher numbers are codes for "unknown".
_SLOWEST, _FASTEST = 5, 140
_FASTEST_MPH = 85
# West, south, east and north. These hold the United States and the United Kingdom, and parts of their neighbours.
_WHERE_MILES_ARE_USED = ((-180, 17, -64, 72), (-9, 49, 2, 61))


def read_speed(cell: str) -> tuple[int, str | None] | None:
    """Return a cell's speed with its own unit, if it has one. Return None if it holds no speed limit."""
    found = _SPEED.fullmatch(cell)
    if not found or not _SLOWEST <= int(found[1]) <= _FASTEST or found[1] in ("88", "99"):
        return None
    return int(found[1]), found[2] and ("mph" if found[2].lower() == "mph" else "kmh")


def usual_unit(column: str, speeds: Sequence[int], lon: float, lat: float) -> str:
    """Return ``mph`` or ``kmh``, judged from a column's heading, or else from its values and where they are.

    >>> usual_unit("SPEED", [25, 25, 40], -71.1, 42.4), usual_unit("SPEED", [50, 50, 40], -81.0, 46.5)
    ('mph', 'kmh')
    """
    if unit := re.search("mph|kmh|kph", heading_key(column)):
        return "mph" if unit[0] == "mph" else "kmh"
    may_be_miles = any(west < lon < east and south < lat < north for west, south, east, north in _WHERE_MILES_ARE_USED)
    # OpenStreetMap's maxspeed is in km/h unless it says otherwise.
    if not speeds or not may_be_miles or column == "maxspeed" or max(speeds) > _FASTEST_MPH:
        return "kmh"
    ends_in_five = sum(speed % 10 == 5 for speed in speeds) / len(speeds)
    has_british_limits = lon > -9 and max(speeds) <= 70 and median(speeds) != 50
    return "mph" if ends_in_five >= 0.25 or median(speeds) <= 35 or has_british_limits else "kmh"
