"""Find the directions from which a stop may be made: all of them, or only those that put it on the kerb side."""

from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Bools, Ints, join
from pipeline.geometry import bearings_and_lengths
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.work.job import PlacedStop

_ON_CENTRELINE_M = 0.3
"""A stop this near the middle of its street is on neither side."""


def stop_states(turn_graph: TurnGraph, graph_index: int, stops: Sequence[PlacedStop]) -> tuple[Ints, Ints]:
    """Return each pair of a stop and a state at whose end it may be made, ordered by stop.

    A kerbside stop that no legal direction has on its kerb side is made from any.
    """
    stop, state, at_kerb = _approaches(turn_graph, graph_index, stops)
    is_bound = np.array([each.given.kerbside for each in stops], dtype=np.bool_)[stop] & np.isin(stop, stop[at_kerb])
    return stop[at_kerb | ~is_bound], state[at_kerb | ~is_bound]


def off_kerb_stops(turn_graph: TurnGraph, graph_index: int, stops: Sequence[PlacedStop]) -> list[PlacedStop]:
    """Return the kerbside stops that the vehicle can reach, but never with the stop on its kerb side."""
    stop, _, at_kerb = _approaches(turn_graph, graph_index, stops)
    return [stops[number] for number in np.setdiff1d(stop, stop[at_kerb]).tolist() if stops[number].given.kerbside]


def _approaches(turn_graph: TurnGraph, graph_index: int, stops: Sequence[PlacedStop]) -> tuple[Ints, Ints, Bools]:
    """Pair each stop with the states that arrive at it, and mark those that have it on the kerb side."""
    network, directed = turn_graph.network, turn_graph.turns.directed
    junctions = np.array([each.site.junctions[graph_index] for each in stops], dtype=np.int64)
    stop, state = join(junctions, network.head[directed], network.n_junctions)
    places = np.array([(each.site.lon, each.site.lat, each.given.lon, each.given.lat) for each in stops]).reshape(-1, 4)
    bearing, away_m = bearings_and_lengths(places[stop, :2], places[stop, 2:])
    to_right_m = away_m * np.sin(np.radians(bearing - network.arrival[directed[state]]))
    return stop, state, (to_right_m if turn_graph.driving_side == "right" else -to_right_m) > _ON_CENTRELINE_M
