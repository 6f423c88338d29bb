"""The position of a depot, an end or a reload: a point, or an address to geocode."""

import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from pipeline.config import values as v
from pipeline.config.section import Section
from pipeline.files.spelling import keyword

_EXAMPLE_POINT = "{lat: 45.52, lon: -73.61}"


def _check_latitude(lat: float) -> float:
    if abs(lat) > 90:
        raise ValueError("is not a latitude, which lies between -90 and 90. Are lat and lon swapped?")
    return lat


Latitude = Annotated[v.Latitude, AfterValidator(_check_latitude)]


class Point(Section):
    """A position in WGS 84 degrees."""

    lat: Latitude
    lon: v.Longitude


class Address(Section):
    """A position that the geocoder will find."""

    address: v.Text


def _position(value: object) -> Point | Address:
    """Read a point or an address. Text that could be mistaken for either is refused."""
    if isinstance(value, Point | Address):
        return value
    if isinstance(value, Mapping):
        return (Address if "address" in value else Point).model_validate(value)
    # A bare pair of numbers does not say which is the latitude.
    if not isinstance(value, str) or not re.search(r"[^\W\d_NSEW]", re.sub(r"(?i)\bl(at|on|ng)\w*", "", value)):
        raise ValueError(f"is not a point. Write it as {_EXAMPLE_POINT}, or as an address.")
    # The geocoder would match a single word, even "auto" or "none", to some place in the world.
    if re.fullmatch(r"[A-Za-z]+", value.strip()):
        raise ValueError(
            f"is not a point or a full address. Write it as {_EXAMPLE_POINT}, add its town, or leave it out."
        )
    return Address(address=value)


def as_end(value: object) -> str | Point | Address:
    """Read the ``end`` key: ``depot``, ``anywhere``, a point or an address."""
    if not isinstance(value, str):
        return _position(value)
    if keyword(value) not in ("depot", "anywhere"):
        raise ValueError(
            f"is not depot, anywhere, a point such as {_EXAMPLE_POINT}, or {{address: ...}}. Write one of those."
        )
    return keyword(value)


Position = Annotated[Point | Address, BeforeValidator(_position)]
