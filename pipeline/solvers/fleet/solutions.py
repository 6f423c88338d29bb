"""Convert between the solver's routes and a ``FleetSolution``, which lists every arc of every trip."""

from itertools import pairwise

import numpy as np

from pipeline.arrays import Ints, group_by
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, FleetProblem, FleetSolution, Trip, Vehicle
from pipeline.model.solution import TRAVEL, Route
from pipeline.solvers.first_pass import serve_early
from pipeline.solvers.fleet.objective import COST, END, FIRST_PRIORITY, LATE, objective_of, rank, rank_with_size
from pipeline.solvers.fleet.routes import NO_ARC, RoutingVehicle, TimedRoute
from pipeline.solvers.fleet.windows import NO_WINDOW, lateness_at, leeway_of
from pipeline.solvers.paths import path_costs
from pipeline.solvers.tours import options_served

_SURCHARGE_TIME_BITS = 24
"""An option's extra cost and extra time are packed into one integer, so that one comparison checks both."""


def trips_of(route: TimedRoute, serve_early_within: int = NO_LIMIT) -> tuple[Trip, ...]:
    """Fill in the paths between a route's visits, and cut it into trips at its reloads.

    A street that is driven more than once is served the first time, but at most ``serve_early_within`` sooner.
    """
    vehicle, visits = route.vehicle, route.visits
    if not len(visits.code) and vehicle.spec.may_stay:
        return ()
    (arcs, position), serves = route.steps, visits.code >= 0
    tasks = np.full_like(arcs, TRAVEL)
    tasks[position[serves]] = visits.task[serves]
    if route.step_times is None:
        breaks, waits = np.zeros((2, len(arcs)), dtype=np.int64)
        waits[position] = route.waits
    else:
        breaks, waits, _ = route.step_times
    breaks = np.append(breaks, 0)
    # Each trip's steps lie between two reloads, and the break after its last arc is the one before the reload.
    spans = list(zip([0, *(position[~serves] + 1).tolist()], [*position[~serves].tolist(), len(arcs)], strict=True))
    if serve_early_within and np.all(visits.leeway == NO_WINDOW):
        ordered = np.flatnonzero(visits.priority != ANY_TIME)
        new_priority = position[ordered[:-1][np.diff(visits.priority[ordered]) != 0]] + 1
        new_period = position[np.flatnonzero(np.diff(route.done_at // serve_early_within))] + 1
        cuts = np.unique(np.concatenate([np.ravel(spans), new_priority, new_period, np.flatnonzero(breaks)]))
        _serve_on_first_pass(route, arcs, tasks, cuts)
    return tuple(
        Trip(Route(arcs[begin:end], tasks[begin:end]), waits[begin:end], reload, breaks[begin : end + 1])
        for (begin, end), reload in zip(spans, [*(~visits.code[~serves]).tolist(), None], strict=True)
    )


def _serve_on_first_pass(route: TimedRoute, arcs: Ints, tasks: Ints, cuts: Ints) -> None:
    """Serve each street the first time that it is driven, changing ``tasks`` in place.

    No task moves across one of ``cuts``, which lie at the route's ends and at each reload, break and new priority.
    So loads, the order of priorities and the times of breaks still hold.
    """
    roads = route.vehicle.travel.roads
    first, options = group_by(roads.option_arc, len(roads.tail))
    extra_cost = roads.option_cost - path_costs(roads)[roads.option_arc]
    extra_time = roads.option_time - roads.travel_time[roads.option_arc]
    surcharge = (extra_cost << _SURCHARGE_TIME_BITS) + extra_time
    for begin, end in pairwise(cuts.tolist()):
        if arcs[begin] != NO_ARC:
            serve_early(arcs[begin:end], tasks[begin:end], first, options, roads.option_task, surcharge)


def route_from_trips(vehicle: RoutingVehicle, trips: tuple[Trip, ...]) -> TimedRoute:
    """Return the route that serves the trips' tasks in the same order, with shortest paths and the least waiting.

    A reload is dropped if it refills nothing, if no task follows it, or if the whole route fits in one load. A last
    load is then tipped at the best site.
    """
    spec, served = vehicle.spec, [options_served(vehicle.travel.roads, [trip.route]) for trip in trips]
    needs_reloads = spec.used + sum(vehicle.visits(options).demand.sum() for options in served) > spec.capacity
    codes: list[int] = []
    is_full = not spec.used
    for trip, options in zip(trips, served, strict=True):
        codes += options.tolist()
        is_full = is_full and not len(options)
        if trip.reload is not None and needs_reloads and not is_full:
            codes.append(~trip.reload)
            is_full = True
    if codes and codes[-1] < 0:
        codes.pop()
    return vehicle.route(np.array(codes, dtype=np.int64))


def rank_of_solution(problem: FleetProblem, solution: FleetSolution) -> tuple[float, ...]:
    """Return ``rank_with_size`` of a solution exactly as it is driven, with its own paths and waits."""
    problem = problem.with_fleet_of(len(solution.trips))
    stats = np.array([stats_as_driven(problem, *own) for own in zip(problem.vehicles, solution.trips, strict=True)])
    return rank_with_size(rank(objective_of(problem), stats), len(solution.trips))


def stats_as_driven(problem: FleetProblem, vehicle: Vehicle, trips: tuple[Trip, ...]) -> Ints:
    """Return one vehicle's route statistics, added up from the arcs, waits and breaks of its trips."""
    roads, tasks = problem.roads[vehicle.kind], problem.tasks
    stats = np.zeros(FIRST_PRIORITY + len(problem.deadlines), dtype=np.int64)
    for trip in trips:
        serves, options = trip.route.tasks != TRAVEL, options_served(roads, [trip.route])
        time, cost = roads.travel_time[trip.route.arcs], roads.travel_cost[trip.route.arcs]
        time[serves], cost[serves] = roads.option_time[options], roads.option_cost[options]
        task, duration = trip.route.tasks[serves], time[serves]
        done_at = (stats[END] + np.cumsum(trip.break_times[:-1] + trip.waits + time))[serves]

        is_ordered = tasks.priority[task] != ANY_TIME
        np.maximum.at(stats, FIRST_PRIORITY + tasks.priority[task[is_ordered]], done_at[is_ordered])
        leeway = leeway_of(duration, tasks.open_for[task], problem.day)
        stats[LATE] += lateness_at(done_at - duration, tasks.opens[task], leeway, problem.day)
        reload_time = 0 if trip.reload is None else vehicle.reloads[trip.reload].time
        stats[END] += trip.break_times.sum() + trip.waits.sum() + time.sum() + reload_time
        stats[COST] = stats[END] if problem.cost_is_time else stats[COST] + cost.sum()
    return stats
