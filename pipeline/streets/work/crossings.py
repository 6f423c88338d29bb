"""Where one kind of vehicle may cross the road to deliver, and what that takes."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, marked
from pipeline.config import VehicleConfig
from pipeline.streets.network.directions import of_opposite, opposite
from pipeline.streets.network.graph import Network
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.access import is_motor
from pipeline.streets.work.sides import Sides
from pipeline.streets.work.speeds import street_times_s
from pipeline.streets.work.tasks import Work

_FASTEST_QUIET_KMH = 50.0


class Crossings(NamedTuple):
    """By pass."""

    at_doors_s: Floats
    """The time at its addresses."""
    either: Bools
    """Whether it may also be made with its addresses away from the kerb."""
    far_side_s: Floats
    """What it then takes to cross to each of them and back."""
    pairs_with_next: Bools
    """Whether it and the next pass are the two sides of a street that may be zigzagged."""
    zigzag_s: Floats
    """What the crossings of that zigzag take."""


def find_crossings(turn_graph: TurnGraph, vehicle: VehicleConfig, work: Work, sides: Sides, wanted: Bools) -> Crossings:
    """Apply the rules of docs/mail.md. ``wanted`` marks the passes that this kind of vehicle may make."""
    network, street, on_foot = turn_graph.network, work.street, vehicle.mode == "foot"
    is_two_way = (network.legal & of_opposite(network.legal))[work.directed]
    zigzag_s = sides.crossing_s * sides.changes_of_side(street).astype(np.float64)

    pairs = np.zeros(work.n_passes, dtype=np.bool_)
    pairs[:-1] = wanted[:-1] & wanted[1:] & (work.directed[1:] == opposite(work.directed[:-1]))
    pairs &= sides.may_zigzag & (np.bincount(street)[street] == 2) & _is_quiet(network)[street]
    # A window is kept by the time of one task, which in a zigzag is not that of the whole street.
    pairs &= network.marks(lambda rules: rules.window is None)[street]
    if is_motor(vehicle):
        pairs &= ~is_two_way
    elif on_foot:
        # A zigzag that is slower than walking back and doing the other side is never worth making.
        pairs &= zigzag_s < np.add(*street_times_s(network, vehicle))[work.directed]

    either = on_foot | pairs | np.roll(pairs, 1) | ~turn_graph.in_main[work.directed]
    far_side_s = 2 * sides.crossing_s * sides.total(np.ones(len(sides.addresses))) * (is_two_way & (not on_foot))
    return Crossings(sides.total(sides.addresses.seconds), either, far_side_s, pairs, zigzag_s)


def _is_quiet(network: Network) -> Bools:
    """Mark the streets that are no main road, and have no fast speed limit on the map."""
    limit_kmh = network.points.limit_kmh
    is_fast = (np.isfinite(limit_kmh) & (limit_kmh > _FASTEST_QUIET_KMH)).any(axis=1)
    return ~network.marks(lambda rules: rules.is_main_road) & ~marked(network.point_street[is_fast], network.n_streets)
