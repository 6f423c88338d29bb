"""Solve a fleet problem: find the shortest plan by the solver that suits it, and then tidy that if asked."""

import math
from dataclasses import replace

import numpy as np

from pipeline.model.fleet import FleetProblem, FleetSolution, Trip
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.interface import (
    OnProgress,
    SearchUpdate,
    SolveParams,
    StopToken,
    ignore_progress,
    tour_solver,
)

_SHARE_FOR_REORDERING = 0.5
"""Of a fleet's allowance. The rest is set aside for keeping its blocks whole, which the search has already done."""


def solve_fleet(
    problem: FleetProblem,
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[FleetSolution] = ignore_progress,
    initial: FleetSolution | None = None,
) -> FleetSolution:
    """Do the work of ``solvers.solve`` for a fleet problem. ``initial`` must already have been verified."""
    if (allowance := params.tidy_allowance) is None:
        return _shortest(problem, params, stop, on_progress, initial)
    from pipeline.solvers.tidy import seconds_for_tidying, tidy

    tidy_s = None
    if params.time_limit_s is not None:
        tidy_s = seconds_for_tidying(problem.n_tasks, params.time_limit_s)
        params = replace(params, time_limit_s=params.time_limit_s - tidy_s)
    shortest = _shortest(problem, params, stop, on_progress, initial)
    if problem.tasks.blocks is not None and len(shortest.trips) > 1:
        allowance *= _SHARE_FOR_REORDERING
    deadline = Deadline.of_search(tidy_s, 1, stop)
    problem = problem.with_fleet_of(len(shortest.trips))
    # Small territories differ by a few blocks, so most have time to spare without making the plan any longer.
    most_cost = shortest.cost if problem.has_small_territories else math.inf
    tidied = tidy(problem, shortest, allowance, params.seed, deadline, most_cost=most_cost)
    return replace(tidied, shortest_cost=shortest.cost)


def _shortest(
    problem: FleetProblem,
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[FleetSolution],
    initial: FleetSolution | None,
) -> FleetSolution:
    if is_one_tour(problem, params):
        return _solve_as_one_tour(problem, params, stop, on_progress, initial)
    from pipeline.solvers.fleet import solve

    return solve(problem, params, stop, on_progress, initial)


def is_one_tour(problem: FleetProblem, params: SolveParams) -> bool:
    return problem.is_one_tour and not params.fewest_vehicles


def _solve_as_one_tour(
    problem: FleetProblem,
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[FleetSolution],
    initial: FleetSolution | None,
) -> FleetSolution:
    """Solve a fleet problem that has one vehicle and no loads, priorities or time limits as a postman problem."""

    def report(update: SearchUpdate[Solution]) -> None:
        on_progress(SearchUpdate(update.cost, update.lower_bound, lambda: _as_fleet(update.best()), update.starts))

    tour_problem = problem.for_one(problem.vehicles[0])
    initial_tour = None if initial is None else _as_tour(tour_problem, initial)
    found = _as_fleet(tour_solver(params.method).solve(tour_problem, params, stop, report, initial_tour))
    # A vehicle can leave a reload from another node than it arrived at, which a plain tour cannot copy.
    if initial is not None and initial.cost < found.cost:
        return replace(initial, lower_bound=None, notes=found.notes)
    return found


def _as_fleet(tour: Solution) -> FleetSolution:
    (route,) = tour.routes
    return FleetSolution(((Trip(route, np.zeros_like(route.arcs)),),), tour.cost, tour.lower_bound, notes=tour.notes)


def _as_tour(problem: Problem, solution: FleetSolution) -> Solution:
    """Return the tour that serves the solution's tasks in the same order, without its waits and reloads."""
    from pipeline.solvers.tours import options_served, tour_through

    return tour_through(problem, options_served(problem, [trip.route for trip in solution.trips[0]]))
