"""Formulate a job as a ``FleetProblem``, and keep what is needed to read the solution back as streets."""

import datetime
import math
from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.config import ServiceConfig
from pipeline.geometry import metres_per_degree
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, BreakRule, FleetProblem, Reload, Tasks, Vehicle
from pipeline.streets.rules.ways import DAY_S
from pipeline.streets.work.arcs import ANYWHERE, state_after
from pipeline.streets.work.blocks import find_blocks
from pipeline.streets.work.job import Job, PlacedVehicle, default_name
from pipeline.streets.work.labels import clock_s, hours_between
from pipeline.streets.work.rest_places import arcs_before_breaks, junctions_for_breaks
from pipeline.streets.work.roads import COST_SCALE, RoutingGraph, build_routing_graph
from pipeline.streets.work.speeds import speeds_key
from pipeline.streets.work.tasks import (
    GRAMS_PER_KG,
    Eligibility,
    Work,
    as_grams,
    asked_passes,
    capacity_g,
    find_eligibility,
)


@dataclass(frozen=True, eq=False)
class Formulation:
    """A problem, and what it means on the streets. Its vehicles are the job's, and its tasks ``eligibility.served``."""

    problem: FleetProblem
    job: Job
    routing_graphs: tuple[RoutingGraph, ...]
    """One for each of ``problem.roads``."""
    eligibility: Eligibility
    priorities: tuple[int, ...]
    """For each of the problem's priorities, its number in the config and the outputs."""
    start_s: int
    """When the vehicles set off, in seconds after midnight."""

    def with_fleet_of(self, count: int) -> "Formulation":
        """Return the formulation with ``count`` copies of its one vehicle, after the solver has sized the fleet."""
        if count == len(self.job.vehicles):
            return self
        (first,) = self.job.vehicles
        numbers = range(first.number + 1, first.number + count)
        vehicles = (first, *(replace(first, number=number, name=default_name(number)) for number in numbers))
        return replace(self, problem=self.problem.with_fleet_of(count), job=replace(self.job, vehicles=vehicles))


def formulate(
    job: Job,
    service: ServiceConfig,
    start_time: datetime.time,
    objective: str,
    passes: Ints | None = None,
    tidy_allowance: float | None = None,
) -> Formulation:
    """Make a task of every pass and stop that some vehicle may serve. ``passes`` are as from ``asked_passes``.

    With a ``tidy_allowance``, as in ``Blocks``, territories are made of whole blocks.
    """
    eligibility = find_eligibility(job, asked_passes(job) if passes is None else passes, service)
    work, by_time = eligibility.served, objective == "time"
    alike: dict[tuple[object, ...], list[int]] = {}
    for position, vehicle in enumerate(job.vehicles):
        alike.setdefault((vehicle.graph_index, speeds_key(vehicle.config)), []).append(position)
    priorities, level = np.unique(job.network.priority[work.street], return_inverse=True)
    deadlines = tuple(_time_left(within_h(service, priority), job.elapsed_s) for priority in priorities.tolist())
    has_deadline = np.array(deadlines, dtype=np.int64)[level] < NO_LIMIT

    routing_graphs: list[RoutingGraph] = []
    modelled: dict[int, Vehicle] = {}
    for number, positions in enumerate(alike.values()):
        vehicles = [job.vehicles[position] for position in positions]
        wanted = np.asarray(eligibility.may_serve[positions].any(axis=0))
        turn_graph = job.turn_graphs[vehicles[0].graph_index]
        graph = build_routing_graph(turn_graph, vehicles, work, wanted, has_deadline, by_time)
        if any(vehicle.config.break_rule for vehicle in vehicles):
            allows_break = arcs_before_breaks(graph.turn_graph, graph.arcs)
            graph = replace(graph, roads=replace(graph.roads, allows_break=allows_break))
        routing_graphs.append(graph)
        for position, vehicle in zip(positions, vehicles, strict=True):
            own = eligibility.may_serve[position]
            most_g = int(work.grams[own].sum() + as_grams(np.array(vehicle.used_kg)))
            _check_reloads(vehicle, most_g, service)
            may_serve = None if np.array_equal(own, wanted) else own
            modelled[position] = _vehicle(vehicle, number, graph, may_serve, service.end_empty and most_g > 0)

    start_s = (clock_s(start_time) + job.elapsed_s) % DAY_S
    problem = FleetProblem(
        roads=tuple(graph.roads for graph in routing_graphs),
        vehicles=tuple(modelled[position] for position in range(len(job.vehicles))),
        tasks=_tasks(job, work, level, start_s, tidy_allowance),
        deadlines=deadlines or (NO_LIMIT,),
        cost_is_time=by_time,
        day=DAY_S * COST_SCALE,
        cost_scale=COST_SCALE,
        by_address=job.addresses is not None,
    )
    return Formulation(problem, job, tuple(routing_graphs), eligibility, tuple(priorities.tolist()), start_s)


def within_h(service: ServiceConfig, priority: int) -> float | None:
    """Return the deadline of a priority, which counts from 1."""
    listed = service.priorities
    return listed[priority - 1].within_h if priority <= len(listed) else None


def _time_left(limit_h: float | None, gone_s: float) -> int:
    """Return what is left of a shift or deadline, in the problem's units. One that has passed leaves a single unit."""
    return NO_LIMIT if limit_h is None else max(math.floor(round((3600 * limit_h - gone_s) * COST_SCALE, 3)), 1)


def _check_reloads(vehicle: PlacedVehicle, most_g: int, service: ServiceConfig) -> None:
    """Refuse a vehicle that has nowhere to reload or tip, if it may need to. ``most_g`` is all that it could use."""
    if vehicle.reloads or not most_g:
        return
    if service.end_empty:
        need = "service.end_empty needs a place to tip"
    elif most_g > (capacity_g(vehicle) or most_g):
        need = (
            f"the work open to {vehicle.name} takes {math.ceil(most_g / GRAMS_PER_KG):,} kg, "
            f"which is more than its load of {vehicle.config.capacity_kg:,.10g} kg"
        )
    else:
        return
    raise service.error(
        "service.reload_at_depot",
        f"is false and there is no other reload site, but {need}. Add a site to service.reloads, or make this true.",
    )


def _break_rule(vehicle: PlacedVehicle, graph: RoutingGraph) -> BreakRule | None:
    if (given := vehicle.config.break_rule) is None:
        return None
    origin = vehicle.origin.junctions[vehicle.graph_index]
    return BreakRule(
        after=_time_left(given.after_h, 0),
        time=max(math.ceil(round(60 * given.minutes * COST_SCALE, 3)), 1),
        worked=round(vehicle.since_break_s * COST_SCALE),
        allowed_at_start=not vehicle.arrived_by or bool(junctions_for_breaks(graph.turn_graph)[origin]),
    )


def _vehicle(
    vehicle: PlacedVehicle, number: int, graph: RoutingGraph, may_serve: Bools | None, ends_empty: bool
) -> Vehicle:
    arcs, origin = graph.arcs, vehicle.origin.junctions[vehicle.graph_index]
    end = vehicle.end.junctions[vehicle.graph_index] if vehicle.end else ANYWHERE
    start = arcs.leave[origin]
    if (state := state_after(graph.turn_graph, vehicle.arrived_by)) is not None:
        start = arcs.after_state.get(state, start)
    capacity = capacity_g(vehicle) or NO_LIMIT
    reloads = [
        (reload.site.junctions[vehicle.graph_index], round(60 * reload.minutes * COST_SCALE))
        for reload in vehicle.reloads
    ]
    return Vehicle(
        kind=number,
        start=start,
        end=arcs.arrive[end],
        may_stay=end in (origin, ANYWHERE),
        capacity=capacity,
        used=min(int(as_grams(np.array(vehicle.used_kg))), capacity),
        reloads=tuple(
            Reload(arcs.arrive[junction], arcs.leave[junction], time, ends_empty and end in (junction, ANYWHERE))
            for junction, time in reloads
        ),
        shift=_time_left(vehicle.config.shift_h, vehicle.worked_s),
        may_serve=may_serve,
        ends_empty=ends_empty,
        break_rule=_break_rule(vehicle, graph),
    )


def _tasks(job: Job, work: Work, level: Ints, start_s: int, tidy_allowance: float | None) -> Tasks:
    network = job.network
    windows = [network.rules[street].window for street in work.street.tolist()]
    windows += [stop.given.window and hours_between(*stop.given.window) for stop in work.stops]
    opens_s, open_for_s = np.array([window or (0, DAY_S) for window in windows], dtype=np.int64).reshape(-1, 2).T
    closes = open_for_s < DAY_S

    stops = np.array([(stop.site.lon, stop.site.lat) for stop in work.stops]).reshape(-1, 2)
    origin = network.points.place.mean(axis=0)
    metres = metres_per_degree(origin[1])
    return Tasks(
        demand=work.grams,
        priority=np.append(level, np.full(len(work.stops), ANY_TIME)),
        opens=closes * ((opens_s - start_s) % DAY_S) * COST_SCALE,
        open_for=np.where(closes, open_for_s * COST_SCALE, NO_LIMIT),
        place=(np.vstack([network.middles()[work.street], stops]) - origin) * metres,
        blocks=find_blocks(network, work, metres, tidy_allowance) if tidy_allowance and len(work.grams) else None,
    )
