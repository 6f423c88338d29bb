"""Where a driver may pull up for a break."""

import numpy as np

from pipeline.arrays import Bools, marked
from pipeline.streets.network.directions import per_direction, street_of
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.work.arcs import NONE, Arcs

_ROOM_TO_STAND_M = 30.0
"""A shorter street may be no more than the way across a junction or a median."""


def junctions_for_breaks(turn_graph: TurnGraph) -> Bools:
    """Mark the junctions at which no street of the main network is a motorway, ramp, bridge, tunnel or roundabout."""
    network = turn_graph.network
    is_ring = per_direction(network.marks(lambda rules: rules.roundabout))
    bars = per_direction(turn_graph.streets_in_main) & (is_ring | ~network.points.allows_stopping[network.start_point])
    return ~marked(network.tail[bars], network.n_junctions)


def arcs_before_breaks(turn_graph: TurnGraph, arcs: Arcs) -> Bools:
    """Mark the arcs that a break may follow: each stop, and each street that has room and ends at such a junction."""
    network, directed = turn_graph.network, turn_graph.turns.directed[arcs.state]
    has_room = network.length_m[street_of(directed)] >= _ROOM_TO_STAND_M
    ends_well = junctions_for_breaks(turn_graph)[network.head[directed]]
    return np.asarray((arcs.stop != NONE) | (arcs.ends_street & has_room & ends_well))
