"""Change earlier routes as little as will solve today's problem. docs/keeping.md describes the method.

``following`` finds what is left of each route. ``sharing`` chooses vehicles for the other tasks, and ``inserting`` and
``stretches`` put them into the routes. ``relieving`` then moves work where a limit, or fairness, needs it.
"""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.fleet import ANY_TIME, FleetProblem, FleetSolution
from pipeline.solvers.fleet.objective import END, FIRST_PRIORITY, LATE, objective_of
from pipeline.solvers.fleet.routes import cost_of
from pipeline.solvers.fleet.solutions import trips_of
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.interface import SolveParams, StopToken
from pipeline.solvers.keeping.blocks import BlockGraph
from pipeline.solvers.keeping.earlier import GONE, EarlierRoute, EarlierRoutes
from pipeline.solvers.keeping.following import LabelledRoads, follow
from pipeline.solvers.keeping.inserting import improved_locally
from pipeline.solvers.keeping.relieving import even_out, keep_limits
from pipeline.solvers.keeping.routes import KeepingVehicle, KeptRoute
from pipeline.solvers.keeping.sharing import NOBODY, owners, share_for, share_out
from pipeline.solvers.keeping.stretches import StretchPlanner

_MOST_ABOVE_MEAN = 0.2


def keep_routes(
    problem: FleetProblem, earlier: EarlierRoutes, params: SolveParams, stop: StopToken | None = None
) -> FleetSolution:
    """Return a solution that is as like the earlier routes as it can be. It has no bound, and is not verified here.

    A route that can still be driven, and that neither gains nor loses a task, is returned arc for arc.
    """
    routes = _followed(problem, earlier)
    if problem.n_tasks:
        planner = StretchPlanner(BlockGraph(problem), replace(params, fewest_vehicles=False), stop or StopToken())
        _repair(planner, routes, earlier)
    return FleetSolution(tuple(trips_of(route, serve_early_within=0) for route in routes), cost_of(routes))


def _followed(problem: FleetProblem, earlier: EarlierRoutes) -> list[KeptRoute]:
    travels, limits = list(map(TravelPaths, problem.roads)), objective_of(problem).limits
    labelled = list(map(LabelledRoads, problem.roads, earlier.arc_labels))
    routes = []
    for spec, own_limits, own in zip(problem.vehicles, limits, earlier.routes, strict=True):
        vehicle = KeepingVehicle(problem, spec, travels[spec.kind], own_limits)
        route = follow(vehicle, labelled[spec.kind], own) if own else vehicle.route(np.zeros(0, dtype=np.int64))
        if own and _has_lost_work(route, own.task):
            route = route.without_idle_reloads()
        routes.append(route.within_capacity())
    return routes


def _has_lost_work(route: KeptRoute, earlier_tasks: Ints) -> bool:
    return bool(len(route.tasks) < np.count_nonzero((earlier_tasks >= 0) | (earlier_tasks == GONE)))


def _repair(planner: StretchPlanner, routes: list[KeptRoute], earlier: EarlierRoutes) -> None:
    """Change the routes, in place, so that they serve every task."""
    kept_by, followed = owners(routes), list(routes)
    owner = kept_by.copy()
    for number, own in enumerate(earlier.routes):
        # A task that has only lost its place, as when its priority changes, stays with its vehicle.
        tasks = own.task[own.task >= 0] if own else owner[:0]
        owner[tasks[routes[number].vehicle.can_serve[tasks]]] = number
    owner = share_out(planner.blocks, routes, owner, fairly=earlier.has_lost_vehicle)
    is_new, is_stop = kept_by == NOBODY, routes[0].vehicle.problem.tasks.priority == ANY_TIME
    for number, own in enumerate(earlier.routes):
        gained = np.flatnonzero(is_new & (owner == number))
        route = planner.with_tasks(routes[number], gained)
        is_touched = len(gained) > 0 or (own is not None and _has_lost_work(route, own.task))
        routes[number] = improved_locally(route, is_stop | is_touched, is_new)

    added = [number for number, own in enumerate(earlier.routes) if own is None]
    for position, number in enumerate(added, start=1):
        _give_share(planner, routes, number, len(added) - position)
    if added or earlier.has_lost_vehicle:
        changed = [number for number, route in enumerate(routes) if len(route.tasks) != len(followed[number].tasks)]
        if sharing := range(len(routes)) if earlier.evens_out_all else changed:
            even_out(planner, routes, sharing)
        if earlier.has_lost_vehicle and not earlier.evens_out_all:
            _spread_further(planner, routes, followed)
    for route, own in zip(routes, earlier.routes, strict=True):
        if own and not added:
            _excuse(route, own)
    keep_limits(planner, routes)


def _spread_further(planner: StretchPlanner, routes: list[KeptRoute], followed: list[KeptRoute]) -> None:
    """If a lost vehicle's few neighbours have become far too long, pass some of their work on to their own."""
    mean = max(float(np.mean([route.cost for route in routes])), 1.0)
    # Routes that were uneven before are no reason to move anything.
    margin = max(_MOST_ABOVE_MEAN, max(route.cost for route in followed) / mean - 1)
    even_out(planner, routes, range(len(routes)), margin)


def _excuse(route: KeptRoute, earlier: EarlierRoute) -> None:
    """Raise each of the vehicle's limits that was already broken to what its route now needs."""
    for kind, priority in earlier.broken:
        stat = {"shift": END, "window": LATE}.get(kind) if priority is None else FIRST_PRIORITY + priority
        if stat is not None:
            route.vehicle.limits[stat] += route.excess[stat]


def _give_share(planner: StretchPlanner, routes: list[KeptRoute], number: int, n_waiting: int) -> None:
    """Move a fair share of the work to an added vehicle, in place."""
    share = share_for(planner.blocks, routes, number, n_waiting)
    for donor in np.unique(owners(routes)[share]).tolist():
        routes[donor] = routes[donor].without(share).with_fewer_reloads()
    routes[number] = planner.with_tasks(routes[number], share)
