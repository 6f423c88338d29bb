"""Every way as straight segments on a flat map: the roads to deliver from, and the lanes that lead off them.

A *road* is a street that some vehicle can reach, and that has a name or is no side road. Any other way is a *lane*: a
drive, a private or closed street, or a path. A lane's *mouth* is where it meets a road.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pipeline.arrays import Bools, Floats, Ints, find, join, marked
from pipeline.config import ServiceConfig
from pipeline.geometry import DECIMALS, metres_per_degree
from pipeline.sources.extract import Extract
from pipeline.streets.addresses.placed import NO_STREET
from pipeline.streets.network.graph import Network
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.conditions import tag_word
from pipeline.streets.rules.ways import SIDE_ROADS, allows_stopping, looks_like_a_road

NO_SEGMENT = -1
# A lane is left by road if it can be, and by a footpath only if that is much shorter.
_PATH_DETOUR = 3.0
_NOT_BUILT = ("proposed", "construction", "abandoned", "razed", "platform", "corridor", "elevator", "raceway")


@dataclass(frozen=True, eq=False)
class NearestSegments:
    """For each of some places, a segment and the distance to it, or ``NO_SEGMENT`` and infinity."""

    segment: Ints
    away_m: Floats

    @classmethod
    def none(cls, count: int) -> "NearestSegments":
        return cls(np.full(count, NO_SEGMENT), np.full(count, np.inf))

    def put(self, places: Ints | Bools, found: "NearestSegments") -> None:
        self.segment[places], self.away_m[places] = found.segment, found.away_m

    def unless(self, replaced: Bools, other: "NearestSegments") -> "NearestSegments":
        """Return these, with the entries of ``other`` where ``replaced`` is true."""
        return NearestSegments(
            np.where(replaced, other.segment, self.segment), np.where(replaced, other.away_m, self.away_m)
        )


@dataclass(frozen=True, eq=False)
class Mouths:
    """Where each of some lanes meets a road."""

    segment: Ints
    """A segment of road that ends there, or ``NO_SEGMENT`` if the lane meets none."""
    place: Floats
    up_the_lane: Floats
    """The lane's next point, which tells the side of the road that it leaves by."""


class RoadMap:
    """The segments of the network, followed by those of the extract's other ways. Places are in metres."""

    def __init__(self, extract: Extract, turn_graphs: Sequence[TurnGraph], service: ServiceConfig) -> None:
        network = turn_graphs[0].network
        starts, place = network.segment_starts, network.points.place
        other_ends, other_way = _other_segments(extract, network)
        ends = np.concatenate([np.stack([place[starts], place[starts + 1]], axis=1), other_ends])
        self.scale = metres_per_degree(float(np.median(place[:, 1])))
        self.ends: Floats = ends * self.scale
        self.way: Ints = np.append(network.points.way[starts], other_way)
        self.street: Ints = np.append(network.point_street[starts], np.full(len(other_way), NO_STREET))
        along_m = np.cumsum(network.segment_m) - network.segment_m
        self._from_m = along_m[starts] - along_m[network.first[network.point_street[starts]]]
        self._length_m = network.segment_m[starts]
        # Nodes are told apart by their places, since a point that splits a street has no number.
        self._nodes = np.unique(ends.round(DECIMALS) @ [1, 1j], return_inverse=True)[1].reshape(-1, 2)

        kinds = [
            (looks_like_a_road(tags), allows_stopping(tags), tag_word(tags, "highway") not in _NOT_BUILT)
            for tags in extract.way_tags
        ]
        for_cars, may_halt, self._is_built = np.array(kinds, dtype=np.bool_)[self.way].T
        self.is_path: Bools = ~for_cars
        self.may_halt: Bools = may_halt & self._is_built
        self.is_reached = self.of_streets(np.any([graph.streets_in_main for graph in turn_graphs], axis=0))
        is_asked = self.of_streets(np.any([graph.network.passes.any(axis=1) for graph in turn_graphs], axis=0))
        is_side_road = self.of_streets(network.of_classes(SIDE_ROADS - set(service.classes)))
        takes_any_class = "classes" not in service.model_fields_set
        is_named = self.of_streets(network.names != "") & takes_any_class
        self.is_road: Bools = self.is_reached & (is_asked | ~is_side_road | is_named)
        self.is_street_class: Bools = (self.street != NO_STREET) & (is_asked | ~is_side_road)
        """Whether it is of a class that people would call a street, reached or not."""

    def of_streets(self, marks: Bools) -> Bools:
        """Mark the segments of the marked streets."""
        return np.append(marks, False)[self.street]

    @cached_property
    def lines(self) -> np.ndarray:
        return np.asarray(shapely.linestrings(self.ends))

    def nearest(self, places: Floats, segments: Ints | Bools) -> NearestSegments:
        """Find the nearest of some segments to each place."""
        among = np.flatnonzero(segments) if segments.dtype == np.bool_ else segments
        if not (len(among) and len(places)):
            return NearestSegments.none(len(places))
        tree = shapely.STRtree(self.lines[among])
        (_, found), away_m = tree.query_nearest(shapely.points(places), return_distance=True, all_matches=False)
        return NearestSegments(among[found], away_m)

    def foot(self, places: Floats, segments: Ints) -> tuple[Floats, Floats]:
        """Return the point of each segment that is nearest to a place, and how far along it lies, from 0 to 1."""
        start, run = self.ends[segments, 0], self.ends[segments, 1] - self.ends[segments, 0]
        share = np.clip(((places - start) * run).sum(axis=1) / np.maximum((run**2).sum(axis=1), 1e-12), 0, 1)
        return start + share[:, None] * run, share

    def at_dead_end(self, segments: Ints, share: Floats) -> Bools:
        """Tell whether each point of a segment is an end that no other segment meets."""
        is_dead_end = np.bincount(self._nodes.ravel())[self._nodes[segments]] == 1
        return np.asarray((is_dead_end & (share[:, None] == [0, 1])).any(axis=1))

    def along_m(self, segments: Ints, share: Floats) -> Floats:
        """Return how far along its street each point of a network's segment lies."""
        return self._from_m[segments] + share * self._length_m[segments]

    def mouths(self, places: Floats, lanes: Ints, prefer: Callable[[Ints, Ints], Bools]) -> Mouths:
        """Follow a lane from near each place to the nearest road.

        Where several roads meet there, one is taken that ``prefer(places, segments)`` marks, and then the squarest.
        """
        way_out_m, mouth, first_step = self._ways_out
        ends = self._nodes[lanes]
        to_ends_m = np.hypot(*(self.ends[lanes] - self.foot(places, lanes)[0][:, None]).T).T
        end = np.argmin(to_ends_m + way_out_m[ends], axis=1)
        node, other = (ends[np.arange(len(lanes)), each] for each in (end, 1 - end))
        at, up = self._node_place[mouth[node]], self._node_place[np.where(mouth[node] == node, other, first_step[node])]

        roads, leads_out = np.flatnonzero(self.is_road), np.flatnonzero(np.isfinite(way_out_m[node]))
        pair, road_end = join(mouth[node[leads_out]], self._nodes[roads].ravel(), len(way_out_m))
        place, road = leads_out[pair], roads[road_end // 2]
        lane_run, road_run = (up - at)[place] @ [1, 1j], (self.ends[road, 1] - self.ends[road, 0]) @ [1, 1j]
        squareness = np.abs(np.sin(np.angle(lane_run) - np.angle(road_run)))
        best_last = np.lexsort((squareness, self.is_street_class[road], self.may_halt[road], prefer(place, road)))
        segment = np.full(len(lanes), NO_SEGMENT)
        segment[place[best_last]] = road[best_last]
        return Mouths(segment, at, up)

    @cached_property
    def _node_place(self) -> Floats:
        places = np.zeros((self._nodes.max() + 1, 2))
        places[self._nodes] = self.ends
        return places

    @cached_property
    def _ways_out(self) -> tuple[Floats, Ints, Ints]:
        """For each node: how far it is by lanes to a road, the mouth there, and the last node before that mouth."""
        n_nodes = len(self._node_place)
        lanes = np.flatnonzero(~self.is_road & self._is_built)
        lanes = lanes[np.unique(np.sort(self._nodes[lanes]) @ [n_nodes, 1], return_index=True)[1]]
        length_m = shapely.length(self.lines[lanes]) * np.where(self.is_path[lanes], _PATH_DETOUR, 1)
        graph = csr_array((length_m, tuple(self._nodes[lanes].T.astype(np.int32))), shape=(n_nodes, n_nodes))
        way_out_m, before, mouth = dijkstra(
            graph, directed=False, indices=np.unique(self._nodes[self.is_road]), return_predecessors=True, min_only=True
        )
        first_step = np.where((before < 0) | (before == mouth), np.arange(n_nodes), before)
        while not np.array_equal(further := first_step[first_step], first_step):
            first_step = further
        return way_out_m, np.maximum(mouth, 0).astype(np.int64), first_step


def _other_segments(extract: Extract, network: Network) -> tuple[Floats, Ints]:
    """Return both ends of each segment of the ways that are not in the network, and its way."""
    node = find(extract.node_id, extract.way_nodes)
    way = np.repeat(np.arange(len(extract.way_id)), np.diff(extract.way_first))
    is_drawn = (way[:-1] == way[1:]) & (node[:-1] != node[1:]) & (np.minimum(node[:-1], node[1:]) >= 0)
    starts = np.flatnonzero(is_drawn & ~marked(network.points.way, len(extract.way_id))[way[:-1]])
    place = np.column_stack([extract.node_lon, extract.node_lat])
    return np.stack([place[node[starts]], place[node[starts + 1]]], axis=1), way[starts]
