"""OpenStreetMap's addresses as delivery points: one for each node and building, and for each interpolated number."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import shapely

from pipeline.config.addresses import AddressesConfig
from pipeline.config.values import MOST_KG, MOST_MINUTES
from pipeline.files.spelling import keyword
from pipeline.files.text import clean_text
from pipeline.files.units import KILOGRAM, SECOND, Unit, parse_quantity
from pipeline.geometry import metres_per_degree
from pipeline.progress import Progress
from pipeline.sources.addresses.deliveries import MOST_BOXES, DeliveryPoint, filtered, written_address
from pipeline.sources.addresses.known import AddressPoint, AddressRange, KnownAddresses
from pipeline.street_names import street_key

_USUAL_KEYS = ("name", "building", "addr:unit", "addr:flats", "building:flats")
# A line that would put houses closer than this has a mistyped number at one end.
_NARROWEST_HOUSE_M = 1.0
_SAME_HOUSE_DEG = 0.002


def tags_to_keep(config: AddressesConfig) -> frozenset[str]:
    """Return the tags that the config needs of each address, as ``keyword`` spells them."""
    columns = config.columns
    named = filter(None, (columns.unit, columns.boxes, columns.seconds, columns.kg, columns.note, columns.name))
    return frozenset(map(keyword, (*_USUAL_KEYS, *config.where, *config.skip, *named)))


def osm_delivery_points(
    known: KnownAddresses, outline: shapely.Geometry | None, config: AddressesConfig, progress: Progress
) -> list[DeliveryPoint]:
    """Return the addresses that lie in the outline. ``known`` must have been read with ``tags_to_keep``."""
    columns = config.columns
    for key in ("layer", "crs", "columns.address", "columns.number", "columns.street"):
        if getattr(columns if "." in key else config, key.removeprefix("columns.")):
            raise config.error(f"service.addresses.{key}", "does nothing for OpenStreetMap's addresses. Remove it.")
    houses = [*known.points, *_interpolated(known)]
    if outline is not None:
        inside = shapely.intersects_xy(outline, [house.lon for house in houses], [house.lat for house in houses])
        houses = [house for house, is_inside in zip(houses, inside, strict=True) if is_inside]
    points = [_delivery_point(house, config) for house in houses]
    return filtered(points, lambda key: [house.tags.get(keyword(key), "") for house in houses], config, progress)


def _delivery_point(house: AddressPoint, config: AddressesConfig) -> DeliveryPoint:
    def tag(key: str | None, usual: str = "") -> str:
        return clean_text(house.tags.get(keyword(key or usual), ""))

    columns, number, street = config.columns, clean_text(house.house), clean_text(house.street)
    unit = tag(columns.unit, "addr:unit")
    return DeliveryPoint(
        label=written_address(number, street, unit),
        lon=house.lon,
        lat=house.lat,
        number=number,
        street=street,
        unit=unit,
        boxes=min(max(_boxes(number, tag, columns.boxes), 1), MOST_BOXES),
        seconds=_amount(tag(columns.seconds), SECOND, 60 * MOST_MINUTES),
        kg=_amount(tag(columns.kg), KILOGRAM, MOST_KG),
        note=tag(columns.note),
        name=tag(columns.name, "name") or clean_text(house.name),
        is_building="building" in house.tags,
        has_address=bool(street),
    )


def _boxes(number: str, tag: Callable[[str], str], column: str | None) -> int:
    """Count a building's flats, or else the house numbers that it lists, as in ``12;14``."""
    if re.fullmatch(r"\d{1,9}", count := tag(column or "building:flats")):
        return int(count)
    if column:
        return 1
    parts = re.split("[;,]", tag("addr:flats"))
    spans = [re.fullmatch(r" ?(\d{1,9}) ?- ?(\d{1,9}) ?", part) for part in parts if part]
    return sum(abs(int(span[2]) - int(span[1])) + 1 if span else 1 for span in spans) or number.count(";") + 1


def _amount(text: str, unit: Unit, most: float) -> float | None:
    """Read a tag's quantity. Anyone may edit the map, so one that makes no sense counts as missing."""
    with suppress(ValueError):
        if text and 0 <= (amount := parse_quantity(text, unit, unit)) <= most:
            return amount
    return None


def _interpolated(known: KnownAddresses) -> Iterator[AddressPoint]:
    """Yield the houses between the ends of each interpolation line, except those that are mapped by themselves."""
    keys = {street: street_key(street) for street in {point.street for point in known.points}} if known.ranges else {}
    mapped: dict[tuple[str, str], list[AddressPoint]] = {}
    for point in known.points if known.ranges else ():
        mapped.setdefault((keys[point.street], point.house), []).append(point)
    for numbers in known.ranges:
        key = street_key(numbers.street)
        for house in _houses_between(numbers):
            namesakes = mapped.get((key, house.house), ())
            if all(max(abs(each.lon - house.lon), abs(each.lat - house.lat)) > _SAME_HOUSE_DEG for each in namesakes):
                yield house


def _houses_between(numbers: AddressRange) -> Iterator[AddressPoint]:
    scale, span = metres_per_degree(numbers.lon_lat[0, 1]), numbers.last - numbers.first
    line = shapely.LineString(numbers.lon_lat * scale)
    if abs(span) > numbers.step * line.length / _NARROWEST_HOUSE_M:
        return
    step = numbers.step if span > 0 else -numbers.step
    for number in range(numbers.first + step, numbers.last, step):
        place = line.interpolate((number - numbers.first) / span, normalized=True)
        yield AddressPoint(numbers.street, str(number), place.x / scale[0], place.y / scale[1], numbers.locality)
