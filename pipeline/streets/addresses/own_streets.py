"""Read the street in each address, and find the nearest way that has its name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats, Ints, group_by, ranges
from pipeline.sources.addresses.deliveries import DeliveryPoint
from pipeline.sources.addresses.written import readings
from pipeline.sources.extract import Extract, Tags
from pipeline.street_names import Likeness, StreetNames, likeness, street_key
from pipeline.streets.addresses.roads import NearestSegments, RoadMap

_NAME_KEY = re.compile(r"(?:(?:alt|official|loc|old|short)_)?name(?::\w+|_\d)?|ref")
# A path that shares its name with a road is that road's pavement, unless it is this much nearer.
_PATH_MARGIN_M = 40.0
# A street is the address's own within this distance, or within this many times that of the nearest street.
_SURELY_OWN_M, _TIMES_NEAREST = 600.0, 3.0
# A name that is only like the address's is looked for this much beyond the nearest street, and no further.
_ALIKE_MARGIN_M, _ALIKE_WITHIN_M = 120.0, 1000.0
_FIT_MARGIN_M = 60.0


@dataclass(frozen=True, eq=False)
class OwnStreets:
    """The street that each address names."""

    number: np.ndarray
    name: np.ndarray
    """As the map spells it, if the two are the same words. Empty if the address names no street."""
    nearest: NearestSegments
    is_guessed: Bools
    """Whether the map's name differs by more than a compass point or an abbreviation."""
    ways: list[frozenset[int]]
    """Those that have the name."""

    def has_way(self, addresses: Ints, ways: Ints) -> Bools:
        """Tell, for each pair, whether the way is part of the address's own street."""
        pairs = zip(addresses.tolist(), ways.tolist(), strict=True)
        return np.array([way in self.ways[address] for address, way in pairs], dtype=np.bool_)


class StreetFinder:
    """Finds addresses' streets among the ways of a map, by any of their names."""

    def __init__(self, extract: Extract, roads: RoadMap) -> None:
        self._roads, self._first, self._segments = roads, *group_by(roads.way, len(extract.way_id))
        self._names_of = [tuple(_names(tags)) for tags in extract.way_tags]
        self._ways_of: dict[str, list[int]] = {}
        for way, names in enumerate(self._names_of):
            for name in names:
                self._ways_of.setdefault(street_key(name), []).append(way)
        self._candidates = cache(StreetNames(name for names in self._names_of for name in names).candidates)
        self._likeness, self._ways_named = cache(likeness), cache(self._all_ways)

    def find(self, points: Sequence[DeliveryPoint], doors: Floats, to_street_m: Floats) -> OwnStreets:
        """Match addresses, given where their doors are and how far each is from the nearest street."""
        number, name = (np.array(part, dtype=object) for part in zip(*map(self._read, points), strict=True))
        own = OwnStreets(
            number, name, NearestSegments.none(len(doors)), np.zeros(len(doors), np.bool_), [frozenset()] * len(doors)
        )
        limit_m = np.maximum(_SURELY_OWN_M, _TIMES_NEAREST * to_street_m)
        written, street = np.unique(name, return_inverse=True)
        first, members = group_by(street, len(written))
        for position, text in enumerate(written.tolist()):
            if not (spellings := tuple(each[0] for each in self._candidates(text))):
                continue
            addresses = members[first[position] : first[position + 1]]
            found = self._nearest(doors[addresses], self._ways_named(spellings))
            is_near = found.away_m <= limit_m[addresses]
            own.nearest.put(addresses[is_near], NearestSegments(found.segment[is_near], found.away_m[is_near]))
            for address in addresses[is_near].tolist():
                own.ways[address] = self._ways_named(spellings)
        self._try_similar_names(own, doors, to_street_m)
        self._spell_as_mapped(own)
        return own

    def _read(self, point: DeliveryPoint) -> tuple[str, str]:
        """Return an address's number and street. Of the ways to read one cell, one with a known street is taken."""
        if point.street or not point.has_address:
            # A terrace or a building may come before its street, as in "Mill Cottages, Mill Road".
            names = point.street, *reversed(point.street.split(", "))
            return point.number, next((name for name in names if self._candidates(name)), point.street)
        found = [each for each in readings(point.label) if not each.cross_street] or readings(point.label)
        best = next((each for each in found if self._candidates(each.street)), found[0])
        return best.house, best.street

    def _all_ways(self, names: tuple[str, ...]) -> frozenset[int]:
        return frozenset(way for name in names for way in self._ways_of[street_key(name)])

    def _nearest(self, doors: Floats, ways: frozenset[int]) -> NearestSegments:
        """Find the nearest place on some ways at which a carrier may halt."""
        roads, listed = self._roads, np.array(sorted(ways))
        segments = self._segments[ranges(self._first[listed], self._first[listed + 1] - self._first[listed])[1]]
        segments = segments[roads.may_halt[segments]]
        is_path = roads.is_path[segments]
        on_road, on_path = roads.nearest(doors, segments[~is_path]), roads.nearest(doors, segments[is_path])
        return on_road.unless(on_path.away_m + _PATH_MARGIN_M < on_road.away_m, on_path)

    def _try_similar_names(self, own: OwnStreets, doors: Floats, to_street_m: Floats) -> None:
        """Where the name is missing or far away, look for one like it nearby, as North Main Street is like Main St."""
        roads = self._roads
        is_unsure = (own.nearest.away_m > 2 * to_street_m + _FIT_MARGIN_M) & (to_street_m < _ALIKE_WITHIN_M)
        unsure = np.flatnonzero(is_unsure & (own.name != ""))
        named = np.flatnonzero(np.array(list(map(bool, self._names_of)))[roads.way] & roads.may_halt)
        if not (len(unsure) and len(named)):
            return
        reach_m = np.minimum(to_street_m[unsure] + _ALIKE_MARGIN_M, own.nearest.away_m[unsure] / 2)
        door, segment = shapely.STRtree(roads.lines[named]).query(shapely.points(doors[unsure]), "dwithin", reach_m)
        alike: dict[int, dict[Likeness, set[str]]] = {}
        for address, way in np.unique([unsure[door], roads.way[named[segment]]], axis=1).T.tolist():
            for mapped in self._names_of[way]:
                if fit := self._likeness(own.name[address], mapped):
                    alike.setdefault(address, {}).setdefault(fit, set()).add(mapped)
        for address, fits in alike.items():
            # Oak Court is not Oak Street, where the map has both.
            if max(fits) == Likeness.SAME_STREET or np.isinf(own.nearest.away_m[address]):
                own.ways[address] = self._ways_named(tuple(sorted(fits[max(fits)])))
                own.nearest.put(np.array([address]), self._nearest(doors[[address]], own.ways[address]))
                own.is_guessed[address] = max(fits) != Likeness.SAME_STREET

    def _spell_as_mapped(self, own: OwnStreets) -> None:
        @cache
        def spelling(written: str, way: int) -> str:
            names = [*self._names_of[way], *(spellings[0] for spellings in self._candidates(written))]
            same_words = (name for name in names if street_key(name) == street_key(written))
            fitting = (name for name in self._names_of[way] if StreetNames([name]).candidates(written))
            return next(chain(same_words, fitting), written)

        for address in np.flatnonzero(np.isfinite(own.nearest.away_m)).tolist():
            way = int(self._roads.way[own.nearest.segment[address]])
            own.name[address] = spelling(own.name[address], way)


def _names(tags: Tags) -> Iterator[str]:
    """Yield all that a way is called, its own name first."""
    values = [tags.get("name", ""), *(value for key, value in tags.items() if _NAME_KEY.fullmatch(key))]
    return (name for name in dict.fromkeys(part.strip() for value in values for part in value.split(";")) if name)
