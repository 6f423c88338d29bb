"""The solvers, and the one dispatcher that calls them. They know nothing of OpenStreetMap, maps or configs."""

from dataclasses import replace
from typing import Any, overload

import numpy as np

from pipeline.model.fleet import FleetProblem, FleetSolution, Trip
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.model.verify import VerificationError, verify, verify_fleet
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.interface import (
    AnyProblem,
    AnySolution,
    OnProgress,
    SearchUpdate,
    SolveParams,
    StopToken,
    ignore_progress,
    tour_solver,
)

_DEFAULTS = SolveParams()
_SHARE_FOR_REORDERING = 0.5
"""Of a fleet's allowance. The rest is set aside for keeping its blocks whole, which the search has already done."""


@overload
def solve(
    problem: Problem,
    params: SolveParams = ...,
    stop: StopToken | None = ...,
    on_progress: OnProgress[Solution] = ...,
    initial: Solution | None = ...,
) -> Solution: ...
@overload
def solve(
    problem: FleetProblem,
    params: SolveParams = ...,
    stop: StopToken | None = ...,
    on_progress: OnProgress[FleetSolution] = ...,
    initial: FleetSolution | None = ...,
) -> FleetSolution: ...
def solve(
    problem: AnyProblem,
    params: SolveParams = _DEFAULTS,
    stop: StopToken | None = None,
    on_progress: OnProgress[Any] = ignore_progress,
    initial: Any = None,
) -> AnySolution:
    """Solve for one tour or for a fleet, on any thread. Only the chosen method's libraries are loaded.

    ``stop`` ends the search early, with its best solution. ``on_progress`` is told of that solution as it improves. The
    result is no worse than ``initial``, which must be a valid solution of the same problem, or ``VerificationError`` is
    raised. Only tidying, which comes last, may then add to its cost. With ``fewest_vehicles`` it may use more vehicles
    than the problem lists. The result is not verified here: pass it to ``check``.
    """
    stop = stop or StopToken()
    if initial is not None:
        _check_initial(problem, params, initial)
    if isinstance(problem, Problem):
        return tour_solver(params.method).solve(problem, params, stop, on_progress, initial)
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
    tidied = tidy(problem.with_fleet_of(len(shortest.trips)), shortest, allowance, params.seed, deadline)
    return replace(tidied, shortest_cost=shortest.cost)


def _shortest(
    problem: FleetProblem,
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[FleetSolution],
    initial: FleetSolution | None,
) -> FleetSolution:
    if _is_one_tour(problem, params):
        return _solve_as_one_tour(problem, params, stop, on_progress, initial)
    from pipeline.solvers import fleet

    return fleet.solve(problem, params, stop, on_progress, initial)


def load_kernels(problem: AnyProblem, params: SolveParams) -> None:
    """Compile what ``solve`` will need, or load it from the cache, so that no time limit or timing includes that."""
    tour_solver(params.method).load_kernels(params.method)
    if isinstance(problem, FleetProblem) and not _is_one_tour(problem, params):
        from pipeline.solvers import fleet

        fleet.load_kernels(params.method)
    if isinstance(problem, FleetProblem) and params.tidy_allowance is not None:
        from pipeline.solvers import tidy

        tidy.load_kernels()


def check(problem: AnyProblem, solution: AnySolution) -> int:
    """Raise ``VerificationError`` unless the solution is valid. Return how many time limits it breaks."""
    if isinstance(problem, FleetProblem) and isinstance(solution, FleetSolution):
        return len(verify_fleet(problem, solution).breaches)
    if isinstance(problem, Problem) and isinstance(solution, Solution):
        verify(problem, solution)
        return 0
    raise TypeError(f"a {type(solution).__name__} cannot solve a {type(problem).__name__}")


def _check_initial(problem: AnyProblem, params: SolveParams, initial: AnySolution) -> None:
    if isinstance(problem, FleetProblem) and isinstance(initial, FleetSolution) and params.fewest_vehicles:
        problem = problem.with_fleet_of(max(len(initial.trips), len(problem.vehicles)))
    check(problem, initial)
    # Separate routes can cost less than any one tour.
    if isinstance(initial, Solution) and len(initial.routes) > 1:
        raise VerificationError(f"the initial solution has {len(initial.routes)} routes, not 1")


def _is_one_tour(problem: FleetProblem, params: SolveParams) -> bool:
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
