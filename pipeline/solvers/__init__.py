"""The solvers, and the one dispatcher that calls them. They know nothing of OpenStreetMap, maps or configs."""

from typing import Any, overload

from pipeline.model.fleet import FleetProblem, FleetSolution
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.model.verify import VerificationError, verify, verify_fleet
from pipeline.solvers.chains import are_chained
from pipeline.solvers.interface import (
    AnyProblem,
    AnySolution,
    OnProgress,
    SolveParams,
    StopToken,
    ignore_progress,
    tour_solver,
)
from pipeline.solvers.planning import is_one_tour, solve_fleet
from pipeline.solvers.warm_ups import warm_up, warm_ups_for

_DEFAULTS = SolveParams()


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
    return solve_fleet(problem, params, stop, on_progress, initial)


def load_kernels(problem: AnyProblem, params: SolveParams) -> None:
    """Compile what ``solve`` will need, or load it from the cache, so that no time limit or timing includes that."""
    is_fleet = isinstance(problem, FleetProblem) and not is_one_tour(problem, params)
    has_trips = isinstance(problem, FleetProblem) and problem.has_independent_trips
    is_tidy = isinstance(problem, FleetProblem) and params.tidy_allowance is not None
    graphs = problem.roads if isinstance(problem, FleetProblem) else (problem,)
    has_chains = any(own.serve_only is not None and are_chained(own.tail, own.head, own.serve_only) for own in graphs)
    warm_up(warm_ups_for(params.method, is_fleet=is_fleet, is_tidy=is_tidy, has_trips=has_trips, has_chains=has_chains))
    tour_solver(params.method).load_kernels(params.method)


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
