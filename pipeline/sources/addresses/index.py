"""Match written addresses to those that the street data has."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pipeline.arrays import Floats
from pipeline.geometry import metres_per_degree
from pipeline.sources.addresses.known import (
    AddressPoint,
    AddressRange,
    KnownAddresses,
    Locality,
    street_ranges,
    way_lon_lat,
)
from pipeline.sources.addresses.written import AddressReading, house_key, readings
from pipeline.sources.extract import Extract
from pipeline.street_names import StreetNames, street_key

# Far enough from the centreline to be on one side of it, and near enough that no other street is nearer.
_KERB_M = 2.0
# A range's first and last houses stand back from the junctions.
_FROM_CORNER_M = 5.0
_SAME_ADDRESS_M = 150.0
_LONGEST_DRIVE_M = 250.0
_WIDEST_SPAN = 40
_MOST_SUGGESTIONS = 50
_PATHS = ("footway", "path", "cycleway", "steps", "bridleway")

_Candidate = tuple[Floats, Locality]
"""A place in metres, with its locality."""


@dataclass(frozen=True)
class AddressMatch:
    """Where an address is. Each place is ``(lon, lat)``."""

    door: tuple[float, float]
    kerb: tuple[float, float]
    """Beside the street that the address names, on the door's side. It is the door itself if that street is far."""
    is_estimated: bool
    """Whether it was worked out from a range of numbers, or from a house such as 12 for 12A."""


class AddressIndex:
    """The addresses of some street data, by street. Where two places share one, that in ``outline`` is preferred."""

    def __init__(self, extract: Extract, known: KnownAddresses, outline: shapely.Geometry | None = None) -> None:
        self._extract, self._outline = extract, outline
        self._scale = metres_per_degree(float(extract.node_lat.mean()) if len(extract.node_lat) else 0.0)
        ranges = [*known.ranges, *street_ranges(extract)]
        named = [(way, tags["name"]) for way, tags in enumerate(extract.way_tags) if "name" in tags]
        way_names = {name for _, name in named}
        points = [point for point in known.points if point.street]
        records: list[AddressPoint | AddressRange] = [*points, *ranges]
        self._key_of = {name: street_key(name) for name in way_names.union(each.street for each in records)}
        self._names, self._way_names = StreetNames(self._key_of), StreetNames(way_names)
        self._towns: dict[str, set[str]] = {}
        """Each town, with those that it lies in or holds."""
        for towns in {each.locality.towns for each in records}:
            for town in towns:
                self._towns.setdefault(town, set()).update(towns)
        self._ways: dict[str, list[int]] = defaultdict(list)
        self._ranges: dict[str, list[AddressRange]] = defaultdict(list)
        self._houses: dict[str, dict[str, list[AddressPoint]]] = defaultdict(lambda: defaultdict(list))
        for way, name in named:
            self._ways[self._key_of[name]].append(way)
        for each in ranges:
            self._ranges[self._key_of[each.street]].append(each)
        # A house's own point goes before that of a terrace, such as 12-16, which it is part of.
        for point in sorted(points, key=lambda point: "-" in point.house):
            for key in _house_keys(f"{point.house};{point.name}"):
                self._houses[self._key_of[point.street]][key].append(point)
        self.is_empty = not records
        """Whether the data has no house numbers at all. A junction of two streets can still be found."""
        self._lines: dict[str, shapely.Geometry] = {}
        self._unknown: dict[str, str] = {}

    def locate(self, address: str, town: str = "", postcode: str = "") -> AddressMatch:
        """Find a house, or a junction such as ``Main St & Oak Ave``. Raises a ValueError that gives the reason."""
        ways_to_read = readings(address, town, postcode, self._towns)
        reasons = []
        for reading in ways_to_read:
            if all(self._names.candidates(name) for name in (reading.street, reading.cross_street) if name):
                try:
                    street = self._names.find(reading.street)[0]
                    return self._junction(street, reading) if reading.cross_street else self._house(street, reading)
                except ValueError as error:
                    reasons += [] if reading.is_verbatim else [str(error)]
        first = ways_to_read[0]
        unknown = first.cross_street if self._names.candidates(first.street) else first.street
        raise ValueError(reasons[0] if reasons else self._why_unknown(unknown))

    def _why_unknown(self, name: str) -> str:
        """Say that no street has a name. Suggestions are slow, so only the first few names get them."""
        if name not in self._unknown and len(self._unknown) < _MOST_SUGGESTIONS:
            try:
                self._names.find(name)
            except ValueError as error:
                self._unknown[name] = str(error)
        return self._unknown.get(name, f"no street is named {name!r}.")

    def _house(self, street: str, reading: AddressReading) -> AddressMatch:
        if not reading.house:
            raise ValueError(f"it has no house number. Add one, or a cross street, as in '{street} & ...'.")
        key, house = self._key_of[street], house_key(reading.house)
        found = None if reading.is_verbatim else re.fullmatch(r"(\d{1,9}?)(?:[^\d/-].*|1/2)?", house)
        number = int(found[1]) if found else None
        houses = self._houses.get(key, {})
        # 12A is at or beside 12, and a house that is written as 12 may be mapped as 12A and 12B.
        beside = [str(number), *(f"{number}{letter}" for letter in "abcd")] if number is not None else []
        exact, near = (
            [(np.array([point.lon, point.lat]) * self._scale, point.locality) for point in points]
            for points in (houses.get(house, []), [point for each in beside for point in houses.get(each, [])])
        )
        estimates = self._estimates(key, number) if number is not None else []
        for candidates in (exact, near, estimates):
            if local := self._local(candidates, reading):
                door = self._only(local, f"{reading.house} {street}")
                return AddressMatch(
                    self._degrees(door), self._degrees(self._kerb(street, door)), candidates is not exact
                )
        if exact or near or estimates:
            raise ValueError(f"the street data has {reading.house} {street} only in another town or postcode.")
        raise ValueError(self._why_no_house(street, reading.house, number))

    def _why_no_house(self, street: str, house: str, number: int | None) -> str:
        key = self._key_of[street]
        ends = [end for each in self._ranges.get(key, ()) for end in (each.first, each.last)]
        numbers = {*ends, *(int(each) for each in self._houses.get(key, ()) if each.isdecimal() and len(each) < 10)}
        if not numbers:
            return f"the street data has {street}, but no house numbers on it."
        nearest = sorted(sorted(numbers), key=lambda each: abs(each - (number or 0)))[:2]
        hint = f" The nearest that it has: {' and '.join(map(str, sorted(nearest)))}." if number is not None else ""
        return f"the street data has no {house!r} on {street}.{hint}"

    def _estimates(self, key: str, number: int) -> list[_Candidate]:
        """Return where each range that holds a number puts it."""
        holding = [each for each in self._ranges.get(key, ()) if each.holds(number)]
        # A range such as 100 to 199 is often meant for the even side alone.
        holding = [each for each in holding if each.first % 2 == number % 2] or holding
        return [(_along(each, number, self._scale), each.locality) for each in holding]

    def _junction(self, street: str, reading: AddressReading) -> AddressMatch:
        cross_street = self._names.find(reading.cross_street)[0]
        own, other = (shapely.extract_unique_points(self._line(name)) for name in (street, cross_street))
        places = shapely.get_coordinates(shapely.intersection(own, other))
        if not len(places):
            raise ValueError(f"{street} and {cross_street} do not meet.")
        place = self._degrees(self._only(list(places), f"{street} & {cross_street}"))
        return AddressMatch(place, place, is_estimated=False)

    def _local(self, candidates: Sequence[_Candidate], reading: AddressReading) -> list[Floats]:
        """Return the places that agree best with the written town and postcode, unless those speak against them."""
        towns = reading.towns & self._towns.keys()
        related = set().union(*(self._towns[town] for town in towns))

        def agreement(locality: Locality) -> int:
            is_elsewhere = bool(towns and locality.towns) and related.isdisjoint(locality.towns)
            by_town = -1 if is_elsewhere else len(towns & locality.towns)
            if not (reading.postcode and locality.postcode):
                return by_town
            return by_town + (1 if reading.postcode == locality.postcode else -1)

        best = max([0, *(agreement(locality) for _, locality in candidates)])
        return [place for place, locality in candidates if agreement(locality) == best]

    def _only(self, places: list[Floats], label: str) -> Floats:
        """Return the one place that these stand for, or raise a ValueError if they are far apart."""
        if self._outline is not None and len(places) > 1:
            places = [place for place in places if shapely.intersects_xy(self._outline, *place / self._scale)] or places
        farthest = max(places, key=lambda place: float(np.hypot(*(place - places[0]))))
        if np.hypot(*(farthest - places[0])) > _SAME_ADDRESS_M:
            both = " and ".join(f"({lat:.5f}, {lon:.5f})" for lon, lat in map(self._degrees, (places[0], farthest)))
            raise ValueError(f"the street data has {label} in more than one place: {both}.")
        return places[0]

    def _kerb(self, street: str, door: Floats) -> Floats:
        """Return the place beside a street that is nearest to a door, so that a corner house is served from its own."""
        if (line := self._line(street)).is_empty:
            return door
        foot: Floats = shapely.get_coordinates(shapely.shortest_line(line, shapely.Point(door)))[0]
        away_m = float(np.hypot(*(door - foot)))
        return foot + (door - foot) * _KERB_M / away_m if _KERB_M < away_m <= _LONGEST_DRIVE_M else door

    def _line(self, street: str) -> shapely.Geometry:
        """Return a street's ways in metres. Paths that share its name count only if it has no others."""
        if street not in self._lines:
            key = self._key_of[street]
            if key not in self._ways and len(alike := self._way_names.candidates(street)) == 1:
                key = self._key_of[alike[0][0]]
            ways = self._ways.get(key, [])
            roads = [way for way in ways if self._extract.way_tags[way].get("highway") not in _PATHS]
            lines = [way_lon_lat(self._extract, way) * self._scale for way in roads or ways]
            self._lines[street] = shapely.MultiLineString([line for line in lines if len(line) > 1])
        return self._lines[street]

    def _degrees(self, place: Floats) -> tuple[float, float]:
        lon, lat = (place / self._scale).tolist()
        return lon, lat


def _house_keys(mapped: str) -> Iterable[str]:
    """Return the keys of the houses that one mapped value stands for, such as ``12;14`` or ``12-16``."""
    keys = [house_key(part) for part in re.split("[;,]", mapped) if part.strip()]
    for key in keys.copy():
        if span := re.fullmatch(r"(\d{1,9})-(\d{1,9})", key):
            low, high = int(span[1]), int(span[2])
            if 0 < high - low <= _WIDEST_SPAN:
                keys += map(str, range(low, high + 1, 1 if (high - low) % 2 else 2))
    return dict.fromkeys(keys)


def _along(numbers: AddressRange, number: int, scale: Floats) -> Floats:
    """Return the place of one of a range's numbers, in metres."""
    line = shapely.LineString(numbers.lon_lat * scale)
    span = numbers.last - numbers.first
    share = (number - numbers.first) / span if span else 0.5
    margin_m = 0.0 if numbers.side is None else min(_FROM_CORNER_M, line.length / 2)
    along_m = margin_m + share * (line.length - 2 * margin_m)
    place, ahead = shapely.get_coordinates(shapely.line_interpolate_point(line, [along_m, along_m + 0.1]))
    east, north = (ahead - place) / max(float(np.hypot(*(ahead - place))), 1e-9)
    beside: Floats = place + np.array([north, -east]) * _KERB_M * (numbers.side or 0)
    return beside
