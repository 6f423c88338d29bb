"""The roads that a route passes by, as its driver sees them: open to this vehicle or not."""

from dataclasses import dataclass, fields

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join
from pipeline.geometry import deflection
from pipeline.streets.network.directions import is_backward, opposite, per_direction, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.ways import SIDE_ROADS, Rules, looks_like_a_road


@dataclass(frozen=True, eq=False)
class Arms:
    """One entry for each road at the start of a line of the route, other than that line and the way back."""

    line: Ints
    """The line that the route takes instead."""
    angle: Floats
    """The change of heading that would lead into it, in degrees: positive is to the right."""
    name: np.ndarray
    leads_away: Bools
    """False if it is one-way toward the junction. A road that is closed, or too low, still leads away."""
    can_be_taken: Bools
    """Whether it is legal to turn into it, even if it leads out of the main network."""
    is_minor: Bools
    is_driveway: Bools
    is_ring: Bools


def find_arms(turn_graph: TurnGraph, states: Ints) -> Arms:
    """List the arms along a route, whose lines drive these states."""
    parts = _street_arms(turn_graph, states), _other_arms(turn_graph.network, turn_graph.turns.directed[states])
    return Arms(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Arms)))


def is_ring(rules: Rules) -> bool:
    """Whether a street is part of a roundabout. To a walker, who may go either way, none is."""
    return rules.roundabout and not (rules.forward and rules.backward)


def _street_arms(turn_graph: TurnGraph, states: Ints) -> Arms:
    network, turns = turn_graph.network, turn_graph.turns
    directed = turns.directed[states]
    # The network also holds the streets of the fleet's other vehicles, such as a walker's footpaths.
    is_seen = network.marks(lambda rules: rules.is_street or looks_like_a_road({"highway": rules.highway}))
    seen = np.flatnonzero(per_direction(is_seen))
    line, arm = join(network.tail[directed], network.tail[seen], network.n_junctions)
    arm = seen[arm]
    other = (line > 0) & (arm != directed[line]) & (arm != opposite(directed[line - 1]))
    line, arm = line[other], arm[other]

    size, street, start = network.n_directed, street_of(arm), network.start_point[arm]
    in_network = np.isin(states[line - 1] * size + arm, turns.source * size + turns.directed[turns.target])
    node, next_node = network.points.node[[start, start + np.where(is_backward(arm), -1, 1)]]
    is_closed_exit = ~network.is_open[street] & ~network.other_roads.is_wrong_way(node, next_node)
    return Arms(
        line=line,
        angle=deflection(network.arrival[directed[line - 1]], network.departure[arm]),
        name=network.names[street],
        leads_away=network.legal[arm] | is_closed_exit,
        can_be_taken=in_network | (network.legal & ~turn_graph.in_main)[arm],
        is_minor=network.of_classes(SIDE_ROADS)[street],
        is_driveway=np.zeros(len(arm), dtype=np.bool_),
        is_ring=network.marks(is_ring)[street],
    )


def _other_arms(network: Network, directed: Ints) -> Arms:
    roads = network.other_roads
    before, road = join(network.head[directed[:-1]], roads.junction, network.n_junctions)
    never = np.zeros(len(road), dtype=np.bool_)
    return Arms(
        line=before + 1,
        angle=deflection(network.arrival[directed[before]], roads.bearing[road]),
        name=roads.name[road],
        leads_away=roads.leads_away[road],
        can_be_taken=never,
        is_minor=roads.is_minor[road],
        is_driveway=roads.is_driveway[road],
        is_ring=never,
    )
