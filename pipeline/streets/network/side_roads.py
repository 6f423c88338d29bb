"""The roads that a driver sees but may not take. They make no junction for routing, yet the cues depend on them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join, marked
from pipeline.config import VehicleConfig
from pipeline.geometry import bearings_and_lengths
from pipeline.sources.extract import Extract
from pipeline.streets.network.directions import in_either_direction, is_backward, opposite, per_direction, segment_of
from pipeline.streets.network.segments import Segments
from pipeline.streets.rules.access import legal_directions
from pipeline.streets.rules.conditions import tag_word
from pipeline.streets.rules.ways import SIDE_ROADS, looks_like_a_road

# The sharpest bend that a street may make, in degrees, and still run on past a road of each kind.
_PAST_A_CLOSED_STREET_DEG, _PAST_A_MINOR_ROAD_DEG = 25.0, 45.0


class OtherRoads(NamedTuple):
    """One entry for each road, such as a track or a driveway, that meets a junction but is no street of the network."""

    junction: Ints
    """Until the network is built, this holds nodes instead."""
    bearing: Floats
    """On which it leaves the junction, in degrees."""
    leads_away: Bools
    """False if it is one-way toward the junction."""
    is_minor: Bools
    name: np.ndarray

    def at_junctions(self, end_node: Ints, tail: Ints) -> "OtherRoads":
        """Keep the roads that meet the end of a street, given the node and the junction of each such end."""
        node, junction = np.unique([end_node, tail], axis=1)
        road, end = join(self.junction, node, int(max(self.junction.max(initial=0), node.max())) + 1)
        return OtherRoads(
            junction[end], self.bearing[road], self.leads_away[road], self.is_minor[road], self.name[road]
        )


NO_OTHER_ROADS = OtherRoads(*(np.zeros(0, dtype=kind) for kind in (np.int64, np.float64, np.bool_, np.bool_, object)))


def find_other_roads(extract: Extract, segments: Segments, is_street: Bools) -> OtherRoads:
    """List the segments that are no streets, look like roads, and start at a node of a street."""
    node = segments.nodes.ravel()
    on_street = marked(node[per_direction(is_street)], len(extract.node_id))
    directed = np.flatnonzero(~per_direction(is_street) & on_street[node])
    tags = [extract.way_tags[way] for way in segments.way[segment_of(directed)].tolist()]
    is_road = np.array([looks_like_a_road(own) for own in tags], dtype=np.bool_)
    directed, tags = directed[is_road], [own for own, kept in zip(tags, is_road, strict=True) if kept]

    place, car = np.column_stack([extract.node_lon, extract.node_lat]), VehicleConfig()
    directions = np.array([legal_directions(own, car) for own in tags], dtype=np.bool_).reshape(-1, 2)
    return OtherRoads(
        junction=node[directed],
        bearing=bearings_and_lengths(place[node[directed]], place[node[opposite(directed)]])[0],
        leads_away=np.where(is_backward(directed), directions[:, 1], directions[:, 0]),
        is_minor=np.array([tag_word(own, "highway") in SIDE_ROADS for own in tags], dtype=np.bool_),
        name=np.array([own.get("name", "").strip() for own in tags], dtype=object),
    )


def sharpest_bends(views: Sequence[Segments], other_roads: OtherRoads, n_nodes: int) -> Floats:
    """Return for each node the sharpest bend with which a street may run on through it.

    A cue can be given only where a street begins. So a street ends where it bends past a road that the vehicle cannot
    use, and a roundabout ends at every such road, which counts as an exit.
    """
    sharpest = np.full(n_nodes, np.inf)
    sharpest[other_roads.junction] = _PAST_A_MINOR_ROAD_DEG
    for view in views:
        sharpest[view.nodes[view.is_street & ~in_either_direction(view.open)]] = _PAST_A_CLOSED_STREET_DEG
    ring_nodes = views[0].nodes[np.array([rules.roundabout for rules in views[0].rules])[views[0].rule]]
    sharpest[ring_nodes] = np.where(np.isfinite(sharpest[ring_nodes]), 0, np.inf)
    return sharpest
