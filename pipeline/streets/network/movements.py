"""The movements from one street into the next: which there are, and what kind of turn each is."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join
from pipeline.geometry import deflection
from pipeline.streets.network.directions import opposite, per_direction, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.reversals import ReversalFinder
from pipeline.streets.rules.ways import SIDE_ROADS

STRAIGHT_DEG = 40
_BEND_DEG = 70
"""A street that keeps its name through a turn of up to this much only bends."""


class Turn(IntEnum):
    """How a vehicle gets from one street into the next. ``NEAR`` is toward the kerb, and ``ACROSS`` away from it."""

    STRAIGHT = 0
    NEAR = 1
    ACROSS = 2
    U_TURN = 3


@dataclass(frozen=True, eq=False)
class Movements:
    """The pairs of usable directed streets that meet, whether or not a sign bans the turn, ordered by ``source``."""

    source: Ints
    target: Ints
    kind: Ints
    angle: Floats
    """The change of heading in degrees: positive is to the right."""
    crossovers: list[Ints]
    """The U-turns that take in several streets, such as those across a median. See ``ReversalFinder.crossovers``."""


def find_movements(network: Network, driving_side: str, *, on_foot: bool) -> Movements:
    """List the movements, and find each one's kind from its angle and the other streets at its junction."""
    usable = np.flatnonzero(network.usable)
    source, target = (usable[side] for side in join(network.head[usable], network.tail[usable], network.n_junctions))
    if not on_foot:
        with_flow = ~_cuts_roundabout(network, source, target, driving_side)
        source, target = source[with_flow], target[with_flow]
    angle = deflection(network.arrival[source], network.departure[target])
    is_ring = network.marks(lambda rules: rules.is_ring)
    n_on_ring = is_ring[street_of(source)].astype(np.int64) + is_ring[street_of(target)]

    kind = np.where(((angle > 0) == (driving_side == "right")) | (n_on_ring == 1), Turn.NEAR, Turn.ACROSS)
    is_straight = (np.abs(angle) <= STRAIGHT_DEG) | (n_on_ring == 2) | _bends(network, source, target, angle)
    kind[is_straight] = Turn.STRAIGHT
    kind[target == opposite(source)] = Turn.U_TURN
    if on_foot:
        return Movements(source, target, kind, angle, [])
    reversals = ReversalFinder(network)
    kind[reversals.is_hairpin(source, target)] = Turn.U_TURN
    return Movements(source, target, kind, angle, reversals.crossovers(source, target, angle))


def _cuts_roundabout(network: Network, source: Ints, target: Ints, driving_side: str) -> Bools:
    """Mark the movements from an entry to an exit that shares its node, where the exit lies against the flow."""
    on_ring = per_direction(network.marks(lambda rules: rules.roundabout and rules.forward != rules.backward))
    circling = np.flatnonzero(on_ring & network.usable)
    downstream, upstream = np.full((2, network.n_junctions), np.nan)
    downstream[network.tail[circling]] = network.departure[circling]
    upstream[network.head[circling]] = network.departure[opposite(circling)]

    # Sweep from the entry in the direction of the flow: first its own exits, the ring's inside, then those upstream.
    junction, entry = network.head[source], network.departure[opposite(source)]
    flow = -1 if driving_side == "right" else 1
    to_downstream, to_upstream, to_exit = (
        flow * (bearing - entry) % 360
        for bearing in (downstream[junction], upstream[junction], network.departure[target])
    )
    return np.asarray(~on_ring[source] & ~on_ring[target] & (to_downstream < to_upstream) & (to_upstream < to_exit))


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
