"""The passes and stops that were asked for: which vehicles may serve each, and why none may serve the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.config import ServiceConfig
from pipeline.model.fleet import NO_LIMIT
from pipeline.streets.addresses.placed import PlacedAddresses
from pipeline.streets.network.directions import directed_street, opposite, street_of
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.access import is_motor
from pipeline.streets.rules.reasons import Reason
from pipeline.streets.rules.ways import Passes
from pipeline.streets.work.beats import given_to_vehicles
from pipeline.streets.work.job import Job, PlacedStop, PlacedVehicle
from pipeline.streets.work.sides import Sides, passes_by_side, split_into_loads
from pipeline.streets.work.unserved import explain_unserved

GRAMS_PER_KG = 1000
_EITHER, _FORWARD, _BACKWARD = range(len(Passes._fields))


@dataclass(frozen=True, eq=False)
class Work:
    """Passes and stops. As tasks they are numbered in that order."""

    directed: Ints
    """The directed street of each pass."""
    either: Bools
    """Whether the pass may also be made the other way."""
    stops: Sequence[PlacedStop]
    grams: Ints
    """The load that each task uses."""
    sides: Sides | None = None
    """In a job with addresses, those of each pass. ``directed`` then has them at the kerb."""

    @property
    def street(self) -> Ints:
        return street_of(self.directed)

    @property
    def n_passes(self) -> int:
        return len(self.directed)

    def only(self, kept: Bools) -> "Work":
        passes, stops = kept[: self.n_passes], np.flatnonzero(kept[self.n_passes :]).tolist()
        sides = self.sides and self.sides.only(passes)
        return Work(self.directed[passes], self.either[passes], [self.stops[n] for n in stops], self.grams[kept], sides)


@dataclass(frozen=True, eq=False)
class Eligibility:
    """Which vehicles may serve each task, and why no vehicle may serve the rest."""

    served: Work
    may_serve: Bools
    """One row per vehicle, and one column per task of ``served``."""
    unserved: Work
    reasons: list[Reason]
    """For each task of ``unserved``."""


def asked_passes(job: Job) -> Ints:
    """Return one row per street: the passes asked for in either direction, forward, and backward.

    Vehicles may disagree: a one-way street is two-way to a walker. If a street is open to any motor vehicle, the
    passes are those that motor vehicles see. Otherwise they are those of the vehicles that it is open to.
    A job with addresses asks for no pass of a street as such.
    """
    if job.addresses is not None:
        return np.zeros_like(job.network.passes)
    networks = [turn_graph.network for turn_graph in job.turn_graphs]
    motor = {vehicle.graph_index for vehicle in job.vehicles if is_motor(vehicle.config)}
    rank = np.array([2 * network.is_open + (number in motor) for number, network in enumerate(networks)])
    passes: Ints = (np.array([network.passes for network in networks]) * (rank == rank.max(axis=0))[..., None]).max(0)
    passes[passes[:, _EITHER] > 0, _FORWARD:] = 0
    return passes


def find_eligibility(job: Job, passes: Ints, service: ServiceConfig) -> Eligibility:
    """Make a task of each pass and stop, and find the vehicles that may serve it."""
    if job.addresses is None:
        street, column = np.divmod(np.repeat(np.arange(passes.size), passes.ravel()), len(Passes._fields))
        work = _work(job, service, directed_street(street, column == _BACKWARD), column == _EITHER)
    else:
        work = _work_by_address(job, service, job.addresses)

    reaches = _reaches(job, work)
    has_room = np.array([work.grams <= (capacity_g(vehicle) or work.grams) for vehicle in job.vehicles])
    has_class = _by_class(job, work)
    in_beat = _by_beat(job, work, reaches & has_room & has_class)
    is_left_out = job.network.marks(lambda rules: rules.left_out is not None)[work.street] & (work.sides is None)
    may_serve = (
        in_beat & has_class & reaches & has_room & np.pad(~is_left_out, (0, len(job.stops)), constant_values=True)
    )
    served = np.asarray(may_serve.any(axis=0))
    left = work.only(~served)
    reasons = _explain(job, left, in_beat[:, ~served], has_class[:, ~served], reaches[:, ~served])
    return Eligibility(work.only(served), may_serve[:, served], left, reasons)


def _work(job: Job, service: ServiceConfig, directed: Ints, either: Bools, sides: Sides | None = None) -> Work:
    grams = as_grams(job.network.length_m[street_of(directed)] / 1000 * service.kg_per_km)
    if sides is not None:
        grams += sides.total(as_grams(sides.addresses.kg)).astype(np.int64)
    stops_g = as_grams(np.array([stop.given.kg for stop in job.stops], dtype=np.float64))
    return Work(directed, either, job.stops, np.append(grams, stops_g), sides)


def _work_by_address(job: Job, service: ServiceConfig, addresses: PlacedAddresses) -> Work:
    """Make a pass of each side that has addresses, or several if no vehicle that may serve it can carry them all."""
    directed, pass_of = passes_by_side(addresses, job.turn_graphs[0].driving_side)
    bare = _work(job, service, directed, np.ones(len(directed), dtype=np.bool_))
    able = _reaches(job, bare) & _by_class(job, bare)
    capacities_g = np.array([capacity_g(vehicle) or NO_LIMIT for vehicle in job.vehicles])
    room_g = (capacities_g[:, None] * (able & _by_beat(job, bare, able))).max(axis=0) - bare.grams
    whole = Sides(addresses, pass_of, service.crossing_s, service.zigzag)
    side, sides = split_into_loads(whole, as_grams(addresses.kg), room_g[: bare.n_passes])
    return _work(job, service, directed[side], bare.either[side], sides)


def as_grams(kg: Floats) -> Ints:
    """Convert to whole grams, rounding up, so that rounding never lets a vehicle be overloaded."""
    return np.ceil((kg * GRAMS_PER_KG).round(6)).astype(np.int64)


def capacity_g(vehicle: PlacedVehicle) -> int | None:
    return None if vehicle.config.capacity_kg is None else round(vehicle.config.capacity_kg * GRAMS_PER_KG)


def stop_junctions(work: Work, graph_index: int) -> Ints:
    return np.array([stop.site.junctions[graph_index] for stop in work.stops], dtype=np.int64)


def _reaches(job: Job, work: Work) -> Bools:
    """Mark, for each vehicle, the tasks that it can get to."""
    reached = np.array([_reached(turn_graph, number, work) for number, turn_graph in enumerate(job.turn_graphs)])
    return reached[[vehicle.graph_index for vehicle in job.vehicles]]


def _reached(turn_graph: TurnGraph, number: int, work: Work) -> Bools:
    """Mark the tasks that lie on a turn graph's main network."""
    on_main = marked(turn_graph.network.head[turn_graph.in_main], turn_graph.network.n_junctions)
    passes = turn_graph.in_main[work.directed] | (work.either & turn_graph.in_main[opposite(work.directed)])
    return np.append(passes, on_main[stop_junctions(work, number)])


def _by_class(job: Job, work: Work) -> Bools:
    """Mark, for each vehicle, the tasks that its road classes allow. Classes do not apply to stops."""
    allowed = np.ones((len(job.vehicles), len(work.grams)), dtype=np.bool_)
    for row, vehicle in zip(allowed, job.vehicles, strict=True):
        if vehicle.classes is not None:
            row[: work.n_passes] = job.network.of_classes(vehicle.classes)[work.street]
    return allowed


def _by_beat(job: Job, work: Work, able: Bools) -> Bools:
    """Mark, for each vehicle, the tasks that the beats let it serve. A beat with no vehicle is open to all."""
    labels = [job.network.rules[street].beat for street in work.street.tolist()] + [each.beat for each in work.stops]
    names, beat = np.unique(np.array(labels, dtype=np.str_), return_inverse=True)
    holds = np.array([np.isin(names, vehicle.beats)[beat] for vehicle in job.vehicles])
    orphaned = (names != "")[beat] & ~holds.any(axis=0)
    spare = np.array([not vehicle.beats for vehicle in job.vehicles])
    allowed = holds | orphaned | (spare[:, None] & ~(holds & able).any(axis=0))
    return given_to_vehicles(allowed, able, job, work.street)


def _explain(job: Job, work: Work, in_beat: Bools, has_class: Bools, reaches: Bools) -> list[Reason]:
    """Say why no vehicle serves each of these tasks."""
    allowed = in_beat & has_class
    reasons = np.full(len(work.grams), Reason.OUT_OF_REACH, dtype=object)
    reasons[(allowed & reaches).any(axis=0)] = Reason.OVER_A_LOAD
    reasons[~allowed.any(axis=0)] = Reason.NO_CLASS
    reasons[~in_beat.any(axis=0)] = Reason.NO_BEAT

    barred = np.flatnonzero(reasons[: work.n_passes] == Reason.OUT_OF_REACH)
    # Take the reason from the vehicle that comes nearest to being able to serve the street.
    graph_of = np.array([vehicle.graph_index for vehicle in job.vehicles])
    is_open = np.array([turn_graph.network.is_open[work.street[barred]] for turn_graph in job.turn_graphs])[graph_of]
    nearest = graph_of[np.argmax(allowed[:, barred] * (1 + is_open), axis=0)]
    for number, turn_graph in enumerate(job.turn_graphs):
        own = barred[nearest == number]
        reasons[own] = explain_unserved(turn_graph.network, turn_graph.in_main, work.directed[own])
    for task, street in enumerate(work.street.tolist() if work.sides is None else ()):
        reasons[task] = job.network.rules[street].left_out or reasons[task]
    return [Reason(reason) for reason in reasons]
