"""Read a verified schedule back as deliveries, and check that every address is accounted for."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join
from pipeline.model.schedule import Schedule, Timetable
from pipeline.model.solution import TRAVEL
from pipeline.model.verify import VerificationError
from pipeline.streets.network.directions import is_backward, of_opposite, street_of
from pipeline.streets.rules.access import is_motor
from pipeline.streets.work.arcs import NONE
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.roads import COST_SCALE
from pipeline.streets.work.sides import NO_PASS, Sides
from pipeline.streets.work.speeds import street_times_s

_ROUNDING_S = 0.05


@dataclass(frozen=True, eq=False)
class RoundDeliveries:
    """One vehicle's deliveries, in order."""

    address: Ints
    """A row of ``job.addresses``."""
    line: Ints
    """Its position among the vehicle's lines, from 0."""
    start_s: Floats
    """When the carrier reaches it."""
    along_m: Floats
    """From the start of the line."""
    on_right: Bools
    """As the line is driven."""
    crossing: np.ndarray
    """``zigzag`` on foot or by bike, ``far side`` for an address away from a vehicle's kerb side, or empty."""


@dataclass(frozen=True, eq=False)
class Deliveries:
    """What becomes of each of a job's addresses."""

    rounds: tuple[RoundDeliveries, ...]
    """For each of the job's vehicles."""
    reason: np.ndarray
    """For each address, why it is in no round. Empty if it is in one."""


def read_deliveries(formulation: Formulation, schedule: Schedule) -> Deliveries | None:
    """Return the deliveries, or None for a job without addresses.

    Raises ``VerificationError`` unless each address is delivered to once, from its own street, or else has a reason.
    """
    eligibility = formulation.eligibility
    sides, left = eligibility.served.sides, eligibility.unserved.sides
    if sides is None or left is None:
        return None
    rounds = tuple(_round(formulation, sides, *each) for each in enumerate(schedule.vehicles))
    reason, is_left = sides.addresses.reason.copy(), left.pass_of != NO_PASS
    reason[is_left] = [str(eligibility.reasons[task]) for task in left.pass_of[is_left].tolist()]
    n_times = np.bincount(np.concatenate([each.address for each in rounds]), minlength=len(reason))
    if len(wrong := np.flatnonzero(n_times != (reason == ""))):
        raise VerificationError(f"{sides.addresses.label[wrong[0]]} is delivered to {n_times[wrong[0]]} times")
    return Deliveries(rounds, reason)


def _round(formulation: Formulation, sides: Sides, position: int, table: Timetable) -> RoundDeliveries:
    vehicle, addresses = formulation.job.vehicles[position].config, sides.addresses
    graph = formulation.routing_graphs[formulation.problem.vehicles[position].kind]
    network = graph.turn_graph.network
    state, ends_line = graph.arcs.state[table.arcs], graph.arcs.ends_street[table.arcs]
    line_of_step: Ints = np.cumsum(ends_line) - ends_line
    on_street = np.flatnonzero(state != NONE)
    line_s = np.bincount(line_of_step[on_street], table.duration[on_street]) / COST_SCALE

    steps = on_street[table.tasks[on_street] != TRAVEL]
    rows = sides.in_street_order(formulation.eligibility.served.street)
    row, step = join(sides.pass_of[rows], table.tasks[steps], formulation.problem.n_tasks)
    line, directed = line_of_step[steps[step]], graph.turn_graph.turns.directed[state[steps[step]]]
    order = np.lexsort((np.where(is_backward(directed), -row, row), line))
    address, line, directed = rows[row[order]], line[order], directed[order]
    length_m, backward = network.length_m[street_of(directed)], is_backward(directed)
    along_m = np.where(backward, length_m - addresses.along_m[address], addresses.along_m[address])
    on_right = addresses.on_right[address] != backward

    changes = np.append(False, (line[1:] == line[:-1]) & (on_right[1:] != on_right[:-1]))[: len(line)]
    zigzags = np.isin(line, line[changes])
    is_far = (on_right != (graph.turn_graph.driving_side == "right")) & (vehicle.mode != "foot")
    crosses_and_returns = is_far & ~zigzags & (network.legal & of_opposite(network.legal))[directed]
    before_s, after_s = sides.crossing_s * (changes | crosses_and_returns), sides.crossing_s * crosses_and_returns
    halt_s = before_s + addresses.seconds[address] + after_s
    moving_s = street_times_s(network, vehicle).serving[directed]

    # This works the passes out again from the addresses, so a fault in their arcs or prices cannot hide.
    is_wrong = np.abs(moving_s + np.bincount(line, halt_s)[line] - line_s[line]) > _ROUNDING_S
    is_wrong |= addresses.street[address] != street_of(directed)
    is_wrong |= zigzags & network.marks(lambda rules: rules.is_main_road)[street_of(directed)]
    is_wrong |= crosses_and_returns & is_motor(vehicle) & of_opposite(graph.turn_graph.in_main)[directed]
    if is_wrong.any():
        raise VerificationError(f"the pass that delivers to {addresses.label[address[is_wrong][0]]} breaks its rules")

    halted_s = np.cumsum(halt_s) - halt_s
    halted_s -= halted_s[np.searchsorted(line, line)]
    began_s = table.end[ends_line][line] / COST_SCALE - line_s[line]
    start_s = began_s + moving_s * along_m / np.maximum(length_m, 1e-9) + halted_s + before_s
    crossing = np.select([zigzags & (not is_motor(vehicle)), is_far], ["zigzag", "far side"], "").astype(object)
    return RoundDeliveries(address, line, start_s.round(2), along_m, on_right, crossing)
