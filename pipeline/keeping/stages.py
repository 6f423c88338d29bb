"""The stages of keeping a plan, in order. Re-planning shares all that follow the formulation."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from pipeline.arrays import Bools, Floats
from pipeline.config import Config
from pipeline.errors import InputError
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.changes import Side, compare
from pipeline.keeping.fleet import match_whole_fleet
from pipeline.keeping.matching import split_at_former_junctions
from pipeline.keeping.previous import PreviousPlan, open_previous
from pipeline.keeping.tracing import UNMATCHED, Tracer
from pipeline.limits import MOST_VEHICLES
from pipeline.model.fleet import FleetSolution
from pipeline.model.verify import verify_fleet
from pipeline.plan import Plan
from pipeline.plan.log import RunLog
from pipeline.plan.summary import PlanChanges, Summary
from pipeline.progress import SILENT, Progress
from pipeline.run import (
    formulate_job,
    formulate_work,
    load_job,
    load_solver,
    solve_params,
    verified_plan,
    with_addresses,
)
from pipeline.search import run_interruptibly, run_search
from pipeline.solvers.interface import StopToken
from pipeline.solvers.keeping import keep_routes
from pipeline.solvers.keeping.earlier import EarlierRoutes
from pipeline.sources.extract import Extract
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.job import default_name
from pipeline.streets.work.roads import COST_SCALE

_LEAST_SHARE_FOUND = 0.02
"""A plan is of somewhere else if it has less than this share of today's work, and less than this of it is found."""


@dataclass(frozen=True, eq=False)
class RoutesToKeep:
    """The whole of an earlier plan's routes or, in a re-plan, what is left of them."""

    previous: PreviousPlan
    route: GeoDataFrame
    events: GeoDataFrame
    durations_s: Mapping[int, float]
    """By vehicle."""
    is_under_way: bool


def plan_keeping(
    config: Config,
    kept: Plan | Path,
    *,
    style: ArgumentStyle,
    streets: object = None,
    refresh: bool = False,
    progress: Progress = SILENT,
    stop: StopToken | None = None,
) -> Plan:
    """Plan as ``plan_routes`` does, but change the plan ``kept``, or that in its folder, as little as possible."""
    log = RunLog(progress)
    with log.timed("earlier", "Reading the plan to keep"):
        previous = open_previous(kept, style.name("keep"))
    if previous.summary.replan:
        log.warn(
            f"The plan {previous.where} is a re-plan, so the work that was done before it counts as new. "
            "To keep whole routes, keep the plan that the shift began with."
        )

    def none_blocked(start: Floats, end: Floats) -> Bools:
        previous.check_overlaps(np.append(start, end, axis=0))
        return np.zeros(len(start), dtype=np.bool_)

    config, plan = previous.continued_in(config), previous.plan
    source, job = load_job(
        config,
        log,
        streets=streets,
        refresh=refresh,
        blocked=none_blocked,
        default_depot=previous.default_depot(config),
    )
    job = replace(
        split_at_former_junctions(job, plan.route.geometry.to_numpy()),
        vehicles=match_whole_fleet(config.fleet_config, job.vehicles, previous, log),
    )
    job = with_addresses(job, source, config, log)
    durations_s = {vehicle.vehicle: vehicle.duration_s for vehicle in previous.summary.vehicles}
    routes = RoutesToKeep(previous, plan.route, plan.events, durations_s, is_under_way=False)
    return solve_keeping(config, source.extract, formulate_work(job, config, log), routes, log, stop)


def solve_keeping(
    config: Config,
    extract: Extract,
    formulation: Formulation,
    routes: RoutesToKeep,
    log: RunLog,
    stop: StopToken | None,
) -> Plan:
    """Repair the routes, solve afresh for comparison and for a bound, and return the repaired plan with its changes."""
    problem, params, stop = formulation.problem, solve_params(config), stop or StopToken()
    load_solver(problem, params, log)
    with log.timed("keep", "Changing the routes as little as possible"):
        deliveries = routes.previous.plan.deliveries
        tracer = Tracer(formulation, deliveries)
        before = Side(tracer.trace(routes.route, routes.events), routes.previous.names, routes.durations_s)
        if not routes.is_under_way:
            _check_is_same_area(before, problem.n_tasks, routes.previous)

        def repair(each: Formulation) -> FleetSolution:
            earlier = _earlier_routes(tracer if each is formulation else Tracer(each, deliveries), before, each, routes)
            return run_interruptibly(lambda: keep_routes(each.problem, earlier, params, stop), stop)

        kept = repair(formulation)
        if config.fleet_config.is_auto and not routes.is_under_way:
            formulation, kept = _with_enough_vehicles(config, formulation, kept, repair)
    with log.timed("solve", "Searching for a fresh plan, to compare"):
        fresh = run_search(formulation.problem, params, log, stop)
        fresh_breaches = verify_fleet(formulation.problem, fresh).breaches
    plan = verified_plan(config, extract, formulation, _with_bound(kept, fresh, stop), log)

    summary = Summary.model_validate(plan.summary)
    after = Side(
        tracer.trace(plan.route, plan.events),
        {vehicle.vehicle: vehicle.name for vehicle in summary.vehicles},
        {vehicle.vehicle: vehicle.duration_s for vehicle in summary.vehicles},
    )
    network = formulation.job.network
    vehicles, stretches = compare(before, after, network, tracer.matcher, same_steps=not routes.is_under_way)
    summary.changes = PlanChanges(
        of=routes.previous.summary.plan_id,
        fresh_cost=fresh.cost / COST_SCALE,
        fresh_saving=(kept.cost - fresh.cost) / COST_SCALE,
        fresh_breaches=len(fresh_breaches),
        stretches=len(stretches),
        vehicles=vehicles,
    )
    if summary.breaches and not fresh_breaches:
        summary.advice.insert(0, "A fresh plan would keep every limit, but would change every route.")
    return replace(plan, summary=summary.as_dict(), changes=stretches)


def _with_enough_vehicles(
    config: Config, formulation: Formulation, kept: FleetSolution, repair: Callable[[Formulation], FleetSolution]
) -> tuple[Formulation, FleetSolution]:
    """For ``fleet: auto``, add the fewest vehicles that keep every limit. If more are no help, add none."""
    tried, solution, least_late = formulation, kept, math.inf
    while late := sum(each.by for each in verify_fleet(tried.problem, solution).breaches if each.kind != "break"):
        if late >= least_late or len(tried.job.vehicles) >= MOST_VEHICLES:
            return formulation, kept
        last, least_late = tried.job.vehicles[-1], late
        added = replace(last, number=last.number + 1, name=default_name(last.number + 1))
        tried = formulate_job(replace(tried.job, vehicles=(*tried.job.vehicles, added)), config)
        solution = repair(tried)
    return tried, solution


def _check_is_same_area(before: Side, n_tasks: int, previous: PreviousPlan) -> None:
    work = before.trace[before.trace["kind"].isin(["serve", "stop"])]
    if (before.trace["match"] != UNMATCHED).sum() < _LEAST_SHARE_FOUND * min(len(work), n_tasks):
        raise InputError(
            f"The plan {previous.where} drives almost none of this config's streets. "
            "Give the config that it was made from, or plan afresh."
        )


def _earlier_routes(tracer: Tracer, before: Side, formulation: Formulation, routes: RoutesToKeep) -> EarlierRoutes:
    """Pair each vehicle with its earlier route. One that is added takes over that of one that is gone."""
    numbers = [vehicle.number for vehicle in formulation.job.vehicles]
    added, gone = (
        [n for n in own if n not in other] for own, other in ((numbers, before.names), (before.names, numbers))
    )
    follows = {number: number for number in numbers if number in before.names} | dict(zip(added, gone, strict=False))
    # Under way, the clock has moved, so a limit that was out of reach may now be kept.
    accepted = [] if routes.is_under_way else routes.previous.summary.breaches
    own = tracer.earlier_routes(before.trace, follows, accepted)
    return EarlierRoutes(tracer.arc_labels(), own, has_lost_vehicle=bool(gone), evens_out_all=routes.is_under_way)


def _with_bound(kept: FleetSolution, fresh: FleetSolution, stop: StopToken) -> FleetSolution:
    """Return the kept routes, with what the fresh search has learnt of the problem."""
    # The bound assumes that no vehicle turns round by way of a needless reload, which a kept route may do.
    bound = fresh.lower_bound if (fresh.lower_bound or 0) <= kept.cost else None
    notes = ("The search was interrupted, so a fresh plan may save more than is shown.",) * stop.is_requested
    shortest = min(kept.cost, fresh.cost if fresh.shortest_cost is None else fresh.shortest_cost)
    return replace(fresh, trips=kept.trips, cost=kept.cost, lower_bound=bound, shortest_cost=shortest, notes=notes)
