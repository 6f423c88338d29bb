"""Places as people type them in a cell: degrees, a pair of them, or a WKT point."""

import re
from dataclasses import dataclass

from pipeline.config.values import as_degrees
from pipeline.files.spelling import parse_number

_LONGEST_CELL = 300
_DECIMAL = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[-+\u2212])?(?P<degrees>{_DECIMAL})"
    rf"(?: ?[°º˚](?: ?(?P<minutes>{_DECIMAL}) ?['\u2019\u2032]"
    rf"(?: ?(?P<seconds>{_DECIMAL}) ?(?:''|[\"\u201d\u2033]))?)?)?"
    r" ?(?P<after>[NSEW])?",
    re.IGNORECASE,
)
_WKT_POINT = re.compile(r"(?:SRID=(\d+); ?)?(?:MULTI)?POINT ?Z?M? ?\(\(? ?([^\s(),]+) ([^\s(),]+)[^(),]*\)?\)", re.I)
_WKT_SHAPE = re.compile(
    r"(?:SRID=\d+; ?)?(?:MULTI)?(?:POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION) ?Z?M? ?(\(|EMPTY)", re.I
)
_SPACE = r"(?<![,.]) (?![,.])"
_SEPARATORS = (r" ?[;/] ?", r" ?, ", _SPACE, r" ?,")


@dataclass(frozen=True)
class TypedPoint:
    """A place as a cell gives it. ``x`` and ``y`` are its longitude and latitude, unless it is projected."""

    x: float
    y: float
    may_be_projected: bool = False
    crs: str | None = None
    """The CRS that the cell itself names."""


def parse_angle(text: str, compass: str = "NSEW") -> float:
    """Read a latitude or longitude, in decimal degrees or with minutes and seconds.

    ``compass`` holds the letters that it may have.

    >>> parse_angle("73°30'36\\" W"), parse_angle("45,5")
    (-73.51, 45.5)
    """
    if not (found := _ANGLE.fullmatch(text)):
        return as_degrees(text)
    letter = ((found["before"] or "") + (found["after"] or "")).upper()
    degrees, minutes, seconds = (as_degrees(found[part] or "0") for part in ("degrees", "minutes", "seconds"))
    if letter not in ("", *compass) or (letter and found["sign"]) or max(minutes, seconds) >= 60:
        raise ValueError("is not an angle of this kind. Write decimal degrees, such as 45.52 or -73.61.")
    is_negative = letter in ("S", "W") or found["sign"] in ("-", "\u2212")
    return round(degrees + minutes / 60 + seconds / 3600, 12) * (-1 if is_negative else 1)


def is_wkt(text: str) -> bool:
    """Tell whether text starts as a WKT geometry of any kind does."""
    return bool(_WKT_SHAPE.match(text))


def parse_point(text: str, *, lon_first: bool = False) -> TypedPoint:
    """Read a WKT point, or two angles. Latitude comes first, unless ``lon_first`` or their letters say otherwise.

    >>> parse_point("(45.5, -73.6)") == parse_point("73.6 W; 45,5 N") == TypedPoint(-73.6, 45.5)
    True
    """
    if point := _WKT_POINT.fullmatch(text):
        x, y = parse_number(point[2], "."), parse_number(point[3], ".")
        return TypedPoint(x, y, may_be_projected=True, crs=point[1] and f"EPSG:{point[1]}")
    if is_wkt(text):
        raise ValueError("is not one point. Write it as POINT (lon lat).")
    # Open-data portals put the pair in brackets, after an address.
    pair = re.sub(r"^geo:|^.*[(\[] ?(?=.*[)\]]$)| ?[)\]]$", "", text) if len(text) <= _LONGEST_CELL else ""
    for separator in _SEPARATORS:
        splits = [(pair[: gap.start()], pair[gap.end() :]) for gap in re.finditer(separator, pair)]
        angles = [split for split in splits if all(map(_ANGLE.fullmatch, split))]
        # "45,5" is one number, and "N 45.5 W 73.6" can be split on either side of its W.
        if angles and not re.fullmatch(r"[-+]?\d+,\d+", pair) and (len(angles) == 1 or separator == _SPACE):
            first, second = angles[0] if pair[0].isalpha() else angles[-1]
            letters = re.sub("[^NSEW]", "", first.upper())
            lon, lat = (first, second) if (letters in ("E", "W") if letters else lon_first) else (second, first)
            return TypedPoint(parse_angle(lon, "EW"), parse_angle(lat, "NS"), may_be_projected=lon_first)
    raise ValueError("is not a place. Write its latitude and longitude, such as 45.52, -73.61.")
