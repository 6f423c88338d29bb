"""How likely a working vehicle is to take each way on. Nothing is forbidden, but what is illegal is rare."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join
from pipeline.geometry import deflection
from pipeline.streets.network.directions import of_opposite, opposite, per_direction
from pipeline.streets.network.graph import Network

# Each of these is a weight beside that of an ordinary turn.
_STRAIGHT_ON = 2.0
_U_TURN, _U_TURN_IN_A_BLOCK = 0.2, 0.03
_SIDE_ROAD = 0.15
_ILLEGAL, _STILL_ILLEGAL = 0.005, 0.3
_STRAIGHT_DEG = 35
# So that a long drive is not put on the wrong half of a divided road by a map that is a few metres out.
_WRONG_WAY_COST_PER_M = 0.02


class TurnCosts(NamedTuple):
    """By directed street. The turns from ``d`` are those from ``first[d]`` up to ``first[d + 1]``."""

    length_m: Floats
    end: Floats
    """A row of metres east and north."""
    cost_per_m: Floats
    joining_cost: Floats
    """Of being on it, other than by a turn."""
    first: Ints
    onto: Ints
    cost: Floats


def price_turns(network: Network, legal: Bools, is_asked: Bools, scale: Floats) -> TurnCosts:
    """Price every movement. ``legal`` is by directed street, and ``is_asked`` marks the streets to serve."""
    # The two sides of a barrier are one junction here, as a crew may have the key.
    node = network.points.node[network.start_point]
    tail = np.unique(np.where(node >= 0, node, -1 - network.tail), return_inverse=True)[1]
    source, onto = join(of_opposite(tail), tail, int(tail.max()) + 1)
    reverses = onto == opposite(source)

    is_side_road = per_direction(~is_asked & network.marks(lambda rules: not rules.is_main_road))
    weight = np.where(
        abs(deflection(network.arrival[source], network.departure[onto])) < _STRAIGHT_DEG, _STRAIGHT_ON, 1
    )
    weight *= np.where(is_side_road[onto] & ~is_side_road[source], _SIDE_ROAD, 1)
    ways_on = np.bincount(source, ~reverses & legal[onto], network.n_directed)
    weight[reverses] = np.where(ways_on == 1, _U_TURN_IN_A_BLOCK, _U_TURN)[source[reverses]]
    # Where its work ends, a vehicle is as likely to turn round as to go on.
    work_ahead = np.bincount(source, ~reverses & legal[onto] & ~is_side_road[onto], network.n_directed)
    weight[reverses & (work_ahead == 0)[source] & ~is_side_road[source]] = _STRAIGHT_ON * _SIDE_ROAD
    weight *= np.where(legal[onto], 1, np.where(legal[source], _ILLEGAL, _STILL_ILLEGAL))
    return TurnCosts(
        length_m=per_direction(network.length_m),
        end=network.points.place[of_opposite(network.start_point)] * scale,
        cost_per_m=np.where(~legal & of_opposite(legal), _WRONG_WAY_COST_PER_M, 0.0),
        joining_cost=-np.log(np.where(legal, 1, _ILLEGAL)),
        first=np.searchsorted(source, np.arange(network.n_directed + 1)),
        onto=onto,
        cost=-np.log(weight / np.bincount(source, weight)[source]),
    )
