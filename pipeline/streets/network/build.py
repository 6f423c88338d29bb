"""Assemble the network from segments."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.arrays import Ints, find, marked
from pipeline.config import VehicleConfig
from pipeline.geometry import DECIMALS
from pipeline.limits import MOST_STREETS, check_count
from pipeline.sources.extract import MINI_ROUNDABOUT, SIDES, TURNING_CIRCLES, Extract, Tags
from pipeline.streets.network.chains import Chains, chain_segments
from pipeline.streets.network.directions import is_backward, opposite, segment_of
from pipeline.streets.network.graph import Network, Points
from pipeline.streets.network.segments import Segments
from pipeline.streets.network.side_roads import NO_OTHER_ROADS, OtherRoads, sharpest_bends
from pipeline.streets.rules.access import node_obstacle
from pipeline.streets.rules.conditions import tag_word
from pipeline.streets.rules.fit import cautions
from pipeline.streets.rules.reasons import Reason
from pipeline.streets.rules.ways import allows_stopping, speed_limit_kmh


def build_networks(
    extract: Extract,
    views: Sequence[Segments],
    vehicles: Sequence[VehicleConfig],
    break_nodes: Sequence[int] = (),
    other_roads: OtherRoads = NO_OTHER_ROADS,
) -> tuple[list[Network], Chains]:
    """Join segments into streets, which also end at obstacles, at turning circles and at ``break_nodes``.

    Each vehicle has its own *view*: the same segments, with its own rules. A street ends wherever it does in any
    view, so all the networks that are returned have the same streets.
    """
    tagged = find(extract.node_id, np.fromiter(extract.node_tags, dtype=np.int64)).tolist()
    node_tags = {
        node: _of_the_road(tags) for node, tags in zip(tagged, extract.node_tags.values(), strict=True) if node >= 0
    }
    obstacles = [
        {node: reason for node, tags in node_tags.items() if (reason := node_obstacle(tags, vehicle))}
        for vehicle in vehicles
    ]
    circles = _nodes_of_class(node_tags, (*TURNING_CIRCLES, MINI_ROUNDABOUT))
    breaks = np.array([*(node for own in obstacles for node in own), *circles, *break_nodes], dtype=np.int64)
    n_nodes = len(extract.node_id)
    place = np.column_stack([extract.node_lon, extract.node_lat])
    chains = chain_segments(views, place, marked(breaks, n_nodes), sharpest_bends(views, other_roads, n_nodes))
    check_count(len(chains.first) - 1, MOST_STREETS, "The street network", "streets", "Plan a smaller area.")
    return [
        _network(extract, node_tags, chains, other_roads, *own) for own in zip(views, vehicles, obstacles, strict=True)
    ], chains


def _network(
    extract: Extract,
    node_tags: Mapping[int, Tags],
    chains: Chains,
    other_roads: OtherRoads,
    segments: Segments,
    vehicle: VehicleConfig,
    obstacles: dict[int, Reason],
) -> Network:
    first_segment, last_segment = chains.directed[chains.first[:-1]], chains.directed[chains.first[1:] - 1]
    end_node = segments.nodes.ravel()[np.column_stack([first_segment, opposite(last_segment)]).ravel()]
    tail = _number_junctions(end_node, list(obstacles))
    rules = [segments.rules[rule] for rule in segments.rule[segment_of(first_segment)].tolist()]
    everywhere = np.ones(len(rules), dtype=np.bool_)
    on_way = extract.read_ways(lambda tags: cautions(tags, vehicle))
    return Network(
        points=_points(extract, segments, chains, vehicle),
        first=chains.first + np.arange(len(chains.first)),
        rules=[own.reversed() if back else own for own, back in zip(rules, is_backward(first_segment), strict=True)],
        tail=tail,
        in_area=everywhere,
        in_buffer=everywhere,
        turning_circles=np.unique(tail[np.isin(end_node, _nodes_of_class(node_tags, TURNING_CIRCLES))]),
        mini_roundabouts=np.unique(tail[np.isin(end_node, _nodes_of_class(node_tags, [MINI_ROUNDABOUT]))]),
        other_roads=other_roads.at_junctions(end_node, tail),
        obstacles=obstacles,
        cut_nodes=segments.cut_nodes,
        way_cautions={way: on_way[way] for way in np.unique(segments.way).tolist() if on_way[way]},
        node_cautions={node: found for node, tags in node_tags.items() if (found := cautions(tags, vehicle))},
    )


def _nodes_of_class(node_tags: Mapping[int, Tags], classes: Sequence[str]) -> list[int]:
    return [node for node, tags in node_tags.items() if tag_word(tags, "highway") in classes]


def _of_the_road(tags: Tags) -> Tags:
    """Drop a node's ``width`` unless it is a barrier's gap. Elsewhere it is the width of a crossing or a sign."""
    return tags if "barrier" in tags or "width" not in tags else {key: tags[key] for key in tags if key != "width"}


def _number_junctions(end_node: Ints, obstacles: list[int]) -> Ints:
    """Give the street ends at one node one junction, unless an obstacle there keeps them apart."""
    apart = -1 - np.arange(len(end_node))
    return np.unique(np.where(np.isin(end_node, obstacles), apart, end_node), return_inverse=True)[1]


def _points(extract: Extract, segments: Segments, chains: Chains, vehicle: VehicleConfig) -> Points:
    """List the start of every segment of each street, and then the end of its last."""
    last_directed = chains.directed[chains.first[1:] - 1]
    directed = np.insert(chains.directed, chains.first[1:], last_directed)
    node = segments.nodes.ravel()[np.insert(chains.directed, chains.first[1:], opposite(last_directed))]
    way = segments.way[segment_of(directed)]
    side = is_backward(directed).astype(np.int64)
    limits = np.array(extract.read_ways(lambda tags: [speed_limit_kmh(tags, vehicle, side) for side in SIDES]))
    return Points(
        place=np.column_stack([extract.node_lon[node], extract.node_lat[node]]).round(DECIMALS),
        node=node,
        way=way,
        limit_kmh=np.column_stack([limits[way, side], limits[way, 1 - side]]),
        allows_stopping=np.array(extract.read_ways(allows_stopping))[way],
    )
