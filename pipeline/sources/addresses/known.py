"""The addresses that street data has: single houses, and ranges of numbers along lines."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pipeline.arrays import Floats
from pipeline.sources.extract import Extract, Tags

_SIDES = {"left": -1, "right": 1}


@dataclass(frozen=True, slots=True)
class Locality:
    """What tells an address from its namesake in another town. Either part may be unknown."""

    towns: frozenset[str] = frozenset()
    """The keys of its town, village and suburb."""
    postcode: str = ""


@dataclass(frozen=True, slots=True)
class AddressPoint:
    """A house, by its number or, if it has none, its name. Its street may be unknown."""

    street: str
    house: str
    lon: float
    lat: float
    locality: Locality = Locality()
    name: str = ""
    """That of a house that has a number too."""
    tags: Tags = field(default_factory=dict, compare=False)
    """Those that were asked for, with their keys as ``keyword`` spells them."""


@dataclass(frozen=True, slots=True, eq=False)
class AddressRange:
    """House numbers that are spread evenly along a line, from ``first`` at its start to ``last`` at its end."""

    street: str
    first: int
    last: int
    step: int
    lon_lat: Floats
    side: int | None
    """For a street's centreline, 1 is its right, -1 its left and 0 either. None is a line through the houses."""
    locality: Locality = Locality()

    def holds(self, number: int) -> bool:
        """Tell whether a house number is one of the range's."""
        return (
            min(self.first, self.last) <= number <= max(self.first, self.last) and not (number - self.first) % self.step
        )


@dataclass(frozen=True)
class KnownAddresses:
    """All the addresses of some street data."""

    points: list[AddressPoint] = field(default_factory=list)
    ranges: list[AddressRange] = field(default_factory=list)


def way_lon_lat(extract: Extract, way: int) -> Floats:
    """Return a row of ``(lon, lat)`` for each node that the extract has of the way at this position."""
    nodes = extract.way_nodes[extract.way_first[way] : extract.way_first[way + 1]]
    positions = np.searchsorted(extract.node_id, nodes)
    held = positions < len(extract.node_id)
    positions = positions[held][extract.node_id[positions[held]] == nodes[held]]
    return np.column_stack([extract.node_lon[positions], extract.node_lat[positions]])


def street_ranges(extract: Extract) -> Iterator[AddressRange]:
    """Yield the ranges that a centreline layer gives for each side of its streets."""
    for way, tags in enumerate(extract.way_tags):
        ends = {
            side: (int(first), int(last))
            for name, side in _SIDES.items()
            if (first := tags.get(f"addr:from:{name}", "")).isdecimal()
            and (last := tags.get(f"addr:to:{name}", "")).isdecimal()
        }
        if not (ends and "name" in tags and len(line := way_lon_lat(extract, way)) > 1):
            continue
        if ends.get(-1) == ends.get(1):
            ends = {0: ends[1]}
        for side, (low, high) in ends.items():
            yield AddressRange(tags["name"], low, high, 1 if (high - low) % 2 else 2, line, side)
