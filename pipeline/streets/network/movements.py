"""The turns from one street into the next: which there are, and what kind each is."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join
from pipeline.geometry import deflection
from pipeline.streets.network.directions import opposite, per_direction, street_of
from pipeline.streets.network.graph import Network

STRAIGHT_DEG = 40
_BEND_DEG = 70
_REVERSAL_DEG = 150
_MEDIAN_M = 40.0
_MOST_MEDIAN_STREETS = 3
SIDE_ROADS = {"service", "track", "footway", "path", "steps", "cycleway", "bridleway"}


class Turn(IntEnum):
    """How a vehicle gets from one street into the next."""

    STRAIGHT = 0
    NEAR = 1
    ACROSS = 2
    U_TURN = 3


@dataclass(frozen=True, eq=False)
class Movements:
    """Every pair of usable directed streets that meet, whether or not a sign bans it, ordered by ``source``."""

    source: Ints
    target: Ints
    kind: Ints
    angle: Floats
    """The change of heading in degrees: positive is to the right."""


def find_movements(network: Network, driving_side: str) -> Movements:
    """List the turns, and tell each one's kind from its angle and the other streets at its junction."""
    usable = np.flatnonzero(network.usable)
    source, target = (usable[side] for side in join(network.head[usable], network.tail[usable], network.n_junctions))
    angle = deflection(network.arrival[source], network.departure[target])
    roundabout = np.array([rules.roundabout for rules in network.rules])
    on_roundabout = roundabout[street_of(source)].astype(np.int64) + roundabout[street_of(target)]
    carriageway = _carriageways(network)

    kind = np.where(((angle > 0) == (driving_side == "right")) | (on_roundabout == 1), Turn.NEAR, Turn.ACROSS)
    kind[(np.abs(angle) <= STRAIGHT_DEG) | (on_roundabout == 2) | _bends(network, source, target, angle)] = (
        Turn.STRAIGHT
    )
    # Round the tip of a divided road, from one carriageway into the other.
    hairpin = carriageway[source] & carriageway[target] & (np.abs(angle) >= _REVERSAL_DEG)
    kind[(target == opposite(source)) | (hairpin & (network.degree[network.head[source]] > 2))] = Turn.U_TURN
    return Movements(source, target, kind, angle)


def find_median_u_turns(network: Network, turns: Movements) -> set[tuple[int, ...]]:
    """Find the runs of directed streets that leave one carriageway, cross a median, and come back on the other."""
    carriageway = _carriageways(network)
    first = np.searchsorted(turns.source, np.arange(network.n_directed + 1))
    roundabout = np.array([rules.roundabout for rules in network.rules])
    in_median = per_direction((network.length_m <= _MEDIAN_M) & ~roundabout)
    swung = np.abs(deflection(network.arrival[turns.source], network.arrival[turns.target])) > STRAIGHT_DEG
    begins = carriageway[turns.source] & in_median[turns.target] & swung & (turns.kind != Turn.U_TURN)

    found: set[tuple[int, ...]] = set()
    paths = list(map(tuple, np.column_stack([turns.source[begins], turns.target[begins]]).tolist()))
    while paths:
        path = paths.pop()
        crossed_m = sum(network.length_m[street_of(directed)] for directed in path[1:])
        for turn in range(first[path[-1]], first[path[-1] + 1]):
            onward = int(turns.target[turn])
            if turns.kind[turn] == Turn.U_TURN or onward in path:
                continue
            if abs(deflection(network.arrival[path[0]], network.departure[onward])) >= _REVERSAL_DEG:
                if carriageway[onward] and network.degree[network.head[list(path)]].max() > 2:
                    found.add((*path, onward))
            elif (
                in_median[onward]
                and len(path) <= _MOST_MEDIAN_STREETS
                and crossed_m + network.length_m[street_of(onward)] <= _MEDIAN_M
            ):
                paths.append((*path, onward))
    return found


def _carriageways(network: Network) -> Bools:
    """Mark the directed streets that could be one side of a divided road."""
    one_way = [rules.forward != rules.backward and not rules.roundabout for rules in network.rules]
    return per_direction(np.array(one_way, dtype=np.bool_))


def _bends(network: Network, source: Ints, target: Ints, angle: Floats) -> Bools:
    """Mark the turns that only follow the road round a corner."""
    junction = network.head[source]
    through_road = per_direction(network.is_open & [rules.highway not in SIDE_ROADS for rules in network.rules])
    through_degree = np.bincount(network.tail[through_road], minlength=network.n_junctions)
    only_road = through_road[source] & through_road[target] & (through_degree[junction] == 2)

    least_angle = np.full(network.n_directed, np.inf)
    np.minimum.at(least_angle, source, np.abs(angle))
    names = network.names[street_of(source)]
    same_street = (names == network.names[street_of(target)]) & (names != "")
    runs_on = same_street & (np.abs(angle) <= np.minimum(least_angle[source], _BEND_DEG))
    return np.asarray((network.degree[junction] <= 2) | only_road | runs_on)
