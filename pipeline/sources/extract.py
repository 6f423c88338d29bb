"""Street data as every source delivers it: OpenStreetMap's model, before any vehicle's rules apply."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TypeVar

import numpy as np

from pipeline.arrays import Floats, Ints

Tags = Mapping[str, str]
_Reading = TypeVar("_Reading")

OSM_CREDIT = "© OpenStreetMap contributors"
SERVE_TAG = "postman:serve"
"""On a way, ``yes`` or ``no``: whether to serve it, whatever its class."""
PRIORITY_TAG = "postman:priority"
"""On a way, a whole number: 1 is the most urgent."""
BEAT_TAG = "postman:beat"
"""On a way, the name or number of the beat that it belongs to."""
WAYS_TAG = "postman:ways"
"""On a way, its ids in the original data, separated by semicolons."""

MODE_KEYS = {
    "car": ("motorcar", "motor_vehicle", "vehicle"),
    "truck": ("hgv", "motorcar", "motor_vehicle", "vehicle"),
    "bike": ("bicycle", "vehicle"),
    "foot": ("foot",),
}
"""The keys that speak of each mode of travel, most specific first."""
NAME_KEYS = ("name", "ref")
"""The keys that name a way, the best first."""
SIDES = (":forward", ":backward")
"""The suffixes of a key that holds in one direction of its way."""
TURNING_CIRCLES = ("turning_circle", "turning_loop")
MINI_ROUNDABOUT = "mini_roundabout"


@dataclass(frozen=True)
class Restriction:
    """A turn restriction relation, exactly as mapped. Its members may be missing or may not connect."""

    id: int
    tags: Tags
    from_ways: tuple[int, ...]
    via_nodes: tuple[int, ...]
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Extract:
    """Ways with their nodes and tags. A centreline layer or a graph is translated into these tags."""

    node_id: Ints
    """Ascending. A way may name nodes that are not here, because extracts cut ways."""
    node_lon: Floats
    node_lat: Floats
    node_tags: Mapping[int, Tags]
    """By node id. A source need keep only the nodes that affect driving, such as barriers and turning circles."""
    way_id: Ints
    way_tags: Sequence[Tags]
    way_first: Ints
    """Way ``w`` runs through ``way_nodes[way_first[w]:way_first[w + 1]]``."""
    way_nodes: Ints
    """Node ids."""
    restrictions: Sequence[Restriction]
    credit: str
    """Shown on every map and in every data file, such as "© OpenStreetMap contributors"."""

    def read_ways(self, read: Callable[[Tags], _Reading]) -> list[_Reading]:
        """Apply a function to each way's tags, less its names. Most ways then share theirs, and are read once."""
        kinds, way_kind = self._way_kinds
        readings = list(map(read, kinds))
        return [readings[kind] for kind in way_kind]

    @cached_property
    def _way_kinds(self) -> tuple[list[Tags], list[int]]:
        kinds: dict[tuple[tuple[str, str], ...], int] = {}
        unnamed = (tuple([tag for tag in tags.items() if tag[0] not in NAME_KEYS]) for tags in self.way_tags)
        way_kind = [kinds.setdefault(tags, len(kinds)) for tags in unnamed]
        return list(map(dict, kinds)), way_kind


def restriction_from(relation_id: int, tags: Tags, members: Iterable[tuple[str, str, int]]) -> Restriction:
    """Build a restriction from ``(role, type, id)`` members. A type is ``node``, ``way``, ``n`` or ``w``."""
    found: dict[tuple[str, str], tuple[int, ...]] = {}
    for role, kind, member_id in members:
        key = (role.strip().lower(), kind[:1])
        found[key] = (*found.get(key, ()), member_id)
    roles = (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
    return Restriction(relation_id, tags, *(found.get(role, ()) for role in roles))


def build_extract(
    nodes: Mapping[int, tuple[float, float]],
    node_tags: Mapping[int, Tags],
    ways: Mapping[int, tuple[Sequence[int], Tags]],
    restrictions: Sequence[Restriction],
    credit: str,
) -> Extract:
    """Build an extract from ``(lon, lat)`` by node id and ``(node ids, tags)`` by way id, given in any order."""
    node_ids, way_ids = sorted(nodes), sorted(ways)
    places = np.array([nodes[node] for node in node_ids], dtype=np.float64).reshape(-1, 2)
    return Extract(
        node_id=np.array(node_ids, dtype=np.int64),
        node_lon=places[:, 0],
        node_lat=places[:, 1],
        node_tags={node: tags for node, tags in node_tags.items() if node in nodes},
        way_id=np.array(way_ids, dtype=np.int64),
        way_tags=[ways[way][1] for way in way_ids],
        way_first=np.cumsum([0, *(len(ways[way][0]) for way in way_ids)], dtype=np.int64),
        way_nodes=np.fromiter(chain.from_iterable(ways[way][0] for way in way_ids), dtype=np.int64),
        restrictions=sorted(restrictions, key=lambda restriction: restriction.id),
        credit=credit,
    )
