"""The roads that a driver sees but may not take. They make no junction for routing, yet the cues depend on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Bools, Floats, Ints, join, marked
from pipeline.config import VehicleConfig
from pipeline.geometry import deflection, metres_per_degree
from pipeline.sources.extract import Extract, Tags
from pipeline.streets.network.directions import in_either_direction, opposite, per_direction, segment_of
from pipeline.streets.network.segments import Segments
from pipeline.streets.rules.access import legal_directions
from pipeline.streets.rules.conditions import tag_word
from pipeline.streets.rules.ways import SIDE_ROADS, looks_like_a_road

FORK_DEG = 35
"""A road that turns off less than this much more than the route does may be taken for the way ahead."""
# The sharpest bend that a street may make, in degrees, and still run on past a road of each kind.
_PAST_A_CLOSED_STREET_DEG, _PAST_A_MINOR_ROAD_DEG = 25.0, 45.0
# The same for a curve that is drawn with many points, whichever of these lengths it is measured over.
_CURVE_DEG, _CURVE_SPANS_M = 55.0, (0.1, 2.5, 5.0, 10.0, 15.0)
_MOST_CURVE_SEGMENTS = 40
_DRIVEWAYS = {"driveway", "emergency_access"}
_NO_SEGMENT = -1
_ANY_CAR = VehicleConfig()

_Vectors = NDArray[np.complex128]
"""Metres north and east as real and imaginary parts, so that the angle of each is its bearing."""


@dataclass(frozen=True, eq=False)
class OtherRoads:
    """What the cues must know of the map beyond one vehicle's streets.

    The first six fields have an entry for each road, such as a track, that meets a junction but is no street.
    """

    junction: Ints
    """Until the network is built, this holds nodes instead."""
    bearing: Floats
    """On which it leaves the junction, in degrees."""
    leads_away: Bools
    """False if it is one-way toward the junction."""
    is_minor: Bools
    is_driveway: Bools
    """Whether it is entered over the pavement, as a driveway or a pedestrian street is."""
    name: np.ndarray
    wrong_way: Ints
    """Rows of a node and the next along a street, against its one-way traffic. A closed street's rules do not say."""
    cue_nodes: Ints
    """Where a street curves sharply past another road, or forks from it."""

    def at_junctions(self, end_node: Ints, tail: Ints) -> "OtherRoads":
        """Keep the roads that meet the end of a street, given the node and the junction of each such end."""
        node, junction = np.divmod(np.unique(end_node * len(tail) + tail), len(tail))
        road, end = join(self.junction, node, int(max(self.junction.max(initial=0), node.max())) + 1)
        kept = ("bearing", "leads_away", "is_minor", "is_driveway", "name")
        return replace(self, junction=junction[end], **{field: getattr(self, field)[road] for field in kept})

    def is_wrong_way(self, node: Ints, next_node: Ints) -> Bools:
        """Mark the steps from one node of a street to the next that no traffic may make."""
        return np.isin((node << 32) + next_node, (self.wrong_way[:, 0] << 32) + self.wrong_way[:, 1])


_NO_NODES, _NO_MARKS = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.bool_)
NO_OTHER_ROADS = OtherRoads(
    _NO_NODES, np.zeros(0), _NO_MARKS, _NO_MARKS, _NO_MARKS, np.zeros(0, object), _NO_NODES.reshape(0, 2), _NO_NODES
)


def find_other_roads(extract: Extract, segments: Segments, is_street: Bools) -> OtherRoads:
    """List the segments that are no streets, look like roads, and start at a node of a street."""
    node, way, is_street = segments.nodes.ravel(), per_direction(segments.way), per_direction(is_street)
    looks = np.array(extract.read_ways(_looks), dtype=np.bool_)
    is_road, is_minor, is_driveway = looks[way, :3].T
    leads_away = looks[segments.way, 3:].ravel()
    is_seen = is_street | (is_road & marked(node[is_street], len(extract.node_id))[node])
    at_junction = is_seen & (np.bincount(node[is_seen], minlength=len(extract.node_id)) > 2)[node]

    place = np.column_stack([extract.node_lon, extract.node_lat])
    next_node = segments.nodes[:, ::-1].ravel()
    east, north = (((place[next_node] - place[node] + 180) % 360 - 180) * metres_per_degree(place[node[0], 1])).T
    vector = north + 1j * east
    other = np.flatnonzero(is_seen & ~is_street)
    return OtherRoads(
        junction=node[other],
        bearing=np.angle(vector[other], deg=True),
        leads_away=leads_away[other],
        is_minor=is_minor[other],
        is_driveway=is_driveway[other],
        name=np.array([extract.way_tags[own].get("name", "").strip() for own in way[other].tolist()], dtype=object),
        wrong_way=np.column_stack([node, next_node])[at_junction & is_street & ~leads_away],
        cue_nodes=_cue_nodes(node, vector, _onward(segments, is_street), at_junction, is_minor),
    )


def _looks(tags: Tags) -> tuple[bool, ...]:
    """Return whether a way looks like a road, a minor one, and a driveway, and whether traffic runs each way on it."""
    highway = tag_word(tags, "highway")
    is_road = (highway == "pedestrian" or looks_like_a_road(tags)) and tag_word(tags, "area") != "yes"
    is_driveway = highway == "pedestrian" or tag_word(tags, "service") in _DRIVEWAYS
    may_be_one_way = "oneway" in tags or "junction" in tags or highway == "motorway"
    directions = legal_directions(tags, _ANY_CAR) if may_be_one_way else (True, True)
    return (
        is_road,
        is_driveway or highway in SIDE_ROADS,
        is_driveway,
        *(directions if any(directions) else (True, True)),
    )


def _onward(segments: Segments, is_street: Bools) -> Ints:
    """Return for each directed segment the one that carries its street on, or ``_NO_SEGMENT``."""
    numbers: dict[object, int] = {}
    kinds = [numbers.setdefault((rules.name, rules.highway, rules.closed), len(numbers)) for rules in segments.rules]
    directed = np.flatnonzero(is_street)
    node, kind = segments.nodes.ravel()[directed], np.array(kinds)[segments.rule[segment_of(directed)]]
    onward = np.full(len(is_street), _NO_SEGMENT)
    for meeting in (node, node * len(numbers) + kind):
        _, group, count = np.unique(meeting, return_inverse=True, return_counts=True)
        paired = np.flatnonzero(count[group] == 2)
        one, other = directed[paired[np.argsort(group[paired], kind="stable")]].reshape(-1, 2).T
        onward[opposite(one)], onward[opposite(other)] = other, one
    return onward


def _cue_nodes(node: Ints, vector: _Vectors, onward: Ints, at_junction: Bools, is_minor: Bools) -> Ints:
    """Find the junctions through which a street runs on, and at which its driver may need a cue."""
    arms = np.flatnonzero(at_junction)
    behind = arms[onward[opposite(arms)] != _NO_SEGMENT]
    ahead = onward[opposite(behind)]
    back, on = (np.array([_bearings(vector, onward, side, m) for m in _CURVE_SPANS_M]) for side in (behind, ahead))
    bend = np.abs(deflection(back[:, None] + 180, on[None, :]))

    passing, arm = join(node[behind], node[arms], int(node.max()) + 1)
    arm = arms[arm]
    off_deg = np.abs(deflection(back[-1, passing] + 180, _bearings(vector, onward, arm, _CURVE_SPANS_M[-1])))
    forks = (arm != behind[passing]) & (arm != ahead[passing]) & (off_deg < bend[-1, -1, passing] + FORK_DEG)
    forks &= ~is_minor[arm] | is_minor[ahead[passing]]
    return np.union1d(node[behind[bend.max(axis=(0, 1)) > _CURVE_DEG]], node[arm[forks]])


def _bearings(vector: _Vectors, onward: Ints, directed: Ints, span_m: float) -> Floats:
    """Return the bearing from the start of each directed segment to a point this far along its street."""
    reached, left_m = np.zeros(len(directed), dtype=np.complex128), np.full(len(directed), span_m)
    going = np.arange(len(directed))
    for _ in range(_MOST_CURVE_SEGMENTS):
        length_m = np.abs(vector[directed])
        reached[going] += vector[directed] * np.minimum(left_m[going] / np.maximum(length_m, 1e-9), 1)
        left_m[going] -= length_m
        goes_on = (left_m[going] > 0) & (onward[directed] != _NO_SEGMENT)
        going, directed = going[goes_on], onward[directed[goes_on]]
    return np.angle(reached, deg=True)


def sharpest_bends(views: Sequence[Segments], other_roads: OtherRoads, n_nodes: int) -> Floats:
    """Return for each node the sharpest bend with which a street may run on through it.

    A cue can be given only where a street begins. So a street ends where it bends past a road that the vehicle cannot
    use, or forks from it, and a roundabout ends at every such road, which counts as an exit.
    """
    sharpest = np.full(n_nodes, np.inf)
    sharpest[other_roads.junction] = _PAST_A_MINOR_ROAD_DEG
    for view in views:
        sharpest[view.nodes[view.is_street & ~in_either_direction(view.open)]] = _PAST_A_CLOSED_STREET_DEG
    ring_nodes = views[0].nodes[np.array([rules.roundabout for rules in views[0].rules])[views[0].rule]]
    sharpest[ring_nodes] = np.where(np.isfinite(sharpest[ring_nodes]), 0, np.inf)
    sharpest[other_roads.cue_nodes] = 0
    return sharpest
