"""Routes for a fleet, with loads, priorities and time limits. docs/methods.md describes the method.

``planner`` plans for a fleet of one size, and ``sizing`` compares sizes. The planner uses ``dividing`` to give each
vehicle a territory, ``routing`` to build a route through each, and ``improving`` to anneal those routes. ``bounding``
proves a lower bound. The other modules hold what these share.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from pipeline.model.fleet import FleetProblem, FleetSolution
from pipeline.processes import core_count
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.bounding import lower_bounds, with_breaks
from pipeline.solvers.fleet.dividing.locations import TaskLocations
from pipeline.solvers.fleet.planner import FleetContext, FleetPlanner
from pipeline.solvers.fleet.reporting import FleetReporter
from pipeline.solvers.fleet.routes import RoutingVehicle, cost_of
from pipeline.solvers.fleet.sizing import FleetSizer, least_possible
from pipeline.solvers.fleet.solutions import rank_of_solution, trips_of
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.interface import STOPPED_EARLY, OnProgress, SolveParams, StopToken
from pipeline.solvers.postman import default_time_limit_s

# Each is a share of the time that is left when its stage begins.
_SHARE_FOR_QUICK_PLAN = 0.1
_SHARE_FOR_BOUND = 0.2
"""The bound is raised beside the search, for at most this long."""
_SHARE_FOR_ADVICE = 0.25
"""Where the limits are breached, this is kept back to find how many vehicles would keep them."""

_EFFORT_FOR_SMALL_TERRITORIES = 3
"""With no time limit, a task gets this many times the usual work, since so many of the tasks lie on a border."""
_PLANS_IN_LIMIT = 10
"""A method other than ``auto`` gets enough time for each tour that it could route the whole fleet this many times."""
_FEWER_MAY_DO = "Time ran out while trying a smaller fleet. With a longer time limit, fewer vehicles may do."


def solve(
    problem: FleetProblem,
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[FleetSolution],
    initial: FleetSolution | None,
) -> FleetSolution:
    """Return the best plan found when time runs out, the search stops gaining, or a stop is requested.

    The result ranks no worse than ``initial``, which must be valid. With ``params.fewest_vehicles``, the result, the
    initial solution and each update's ``best`` are solutions of ``problem.with_fleet_of(len(solution.trips))``.
    ``on_progress`` is called on the caller's thread.
    """
    travels = tuple(map(TravelPaths, problem.roads))
    if problem.n_tasks:
        found = _search_with_pool(problem, travels, params, stop, on_progress, initial)
    else:
        found = _with_nothing_to_serve(problem, travels)
    return found if initial is None else _better_of(problem, found, initial)


def _search_with_pool(
    problem: FleetProblem,
    travels: tuple[TravelPaths, ...],
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[FleetSolution],
    initial: FleetSolution | None,
) -> FleetSolution:
    """Run the search with a pool of worker threads, and stop them promptly if it raises."""
    # The search has a token of its own, so that a failure here does not stop others that share the caller's.
    own_stop = StopToken()
    stop.on_request(own_stop.request)
    size = least_possible(problem) if params.fewest_vehicles else len(problem.vehicles)
    effort = _EFFORT_FOR_SMALL_TERRITORIES if problem.with_fleet_of(size).has_small_territories else 1
    deadline = Deadline.of_search(params.time_limit_s, default_time_limit_s(effort * problem.n_tasks), own_stop)
    reporter = FleetReporter(on_progress)
    with ThreadPoolExecutor(core_count(), "fleet") as pool:
        context = FleetContext(
            travels=travels,
            locations=TaskLocations(problem),
            pool=pool,
            method=params.method,
            seconds_per_task=deadline.limit_s / problem.n_tasks / _PLANS_IN_LIMIT,
            seed=abs(params.seed),
            deadline=deadline,
            on_improvement=reporter.report,
        )
        try:
            return _search(problem, params, FleetSizer(problem, context, initial), context, deadline, reporter)
        except BaseException:
            # This cancels every deadline. Otherwise, leaving the pool would wait for the time limit.
            own_stop.request()
            pool.shutdown(cancel_futures=True)
            raise


def _search(
    problem: FleetProblem,
    params: SolveParams,
    sizer: FleetSizer,
    context: FleetContext,
    deadline: Deadline,
    reporter: FleetReporter,
) -> FleetSolution:
    """Settle the fleet's size, improve its plan and, if that breaches a limit, find a size that would not."""
    size, is_auto = len(problem.vehicles), params.method == "auto"
    if params.fewest_vehicles:
        planner = sizer.fewest(deadline)
    else:
        planner = sizer.planner(size, deadline.portion(_SHARE_FOR_QUICK_PLAN))
    notes = [_FEWER_MAY_DO] if sizer.was_cut_short else []
    incumbent = planner.incumbent
    reporter.choose(incumbent)

    wants_advice = not params.fewest_vehicles and not incumbent.keeps_limits
    improving = deadline.portion(1 - _SHARE_FOR_ADVICE * wants_advice)
    if is_auto and len(planner.vehicles) == 1 and problem.asks_only_for_streets:
        tour = planner.solve_as_one_tour(improving, lambda update: reporter.report_tour(incumbent, update))
        reporter.lower_bound = tour.lower_bound
    else:
        bounding = improving.portion(_SHARE_FOR_BOUND).branch()
        bounds = lower_bounds(incumbent.routes, bounding, context.seed) if is_auto and not deadline.passed else ()
        _improve_while_bounding(planner, bounds, improving, reporter)

    needed = None
    if wants_advice and not incumbent.keeps_limits and not deadline.stop.is_requested:
        needed = sizer.least_to_fit(size, deadline)
        needed = None if needed == size else needed
    trips = tuple(context.pool.map(trips_of, incumbent.routes))
    if deadline.stop.is_requested:
        notes.append(STOPPED_EARLY)
    bound = with_breaks(reporter.lower_bound, incumbent.routes)
    return FleetSolution(trips, incumbent.cost, bound, needed, tuple(notes))


def _improve_while_bounding(
    planner: FleetPlanner, bounds: Iterable[int], deadline: Deadline, reporter: FleetReporter
) -> None:
    """Improve the plan, while another thread works through the rising bounds.

    The bound's timing can only end the search for a plan that nothing could beat, so it never changes the result.
    """
    shown = None

    def raise_bound() -> None:
        for bound in bounds:
            reporter.lower_bound = bound

    def is_enough() -> bool:
        nonlocal shown
        if (bound := reporter.lower_bound) != shown:
            shown = bound
            reporter.report(planner.incumbent)
        return _is_best_possible(planner, bound)

    pool = ThreadPoolExecutor(1, "bound")
    try:
        bounding = pool.submit(raise_bound)
        planner.improve(deadline, is_enough)
        bounding.result()
        is_enough()
    finally:
        pool.shutdown(wait=False)


def _is_best_possible(planner: FleetPlanner, bound: int | None) -> bool:
    """Return whether the plan meets the bound and the limits, with no secondary objective such as total cost left."""
    problem, incumbent = planner.vehicles[0].problem, planner.incumbent
    has_one_aim = problem.minimise_total or (len(problem.vehicles) == 1 and len(problem.deadlines) == 1)
    return has_one_aim and incumbent.cost == with_breaks(bound, incumbent.routes) and incumbent.keeps_limits


def _with_nothing_to_serve(problem: FleetProblem, travels: tuple[TravelPaths, ...]) -> FleetSolution:
    nothing = np.zeros(0, dtype=np.int64)
    routes = [RoutingVehicle(problem, spec, travels[spec.kind]).route(nothing) for spec in problem.vehicles]
    return FleetSolution(tuple(map(trips_of, routes)), cost_of(routes))


def _better_of(problem: FleetProblem, found: FleetSolution, initial: FleetSolution) -> FleetSolution:
    """Return what the search found, unless the initial solution ranks better exactly as it was given.

    That can happen because the search keeps only the order of the visits. For example, it always takes the cheapest
    path, where the initial solution may keep a shift by taking a quicker one.
    """
    initial_rank = rank_of_solution(problem, initial)
    if rank_of_solution(problem, found) <= initial_rank:
        return found
    # The bound is for the search's fleet, and assumes that no vehicle uses a needless reload as a short cut.
    bound_holds = len(initial.trips) == len(found.trips) and (found.lower_bound or 0) <= initial.cost
    return replace(
        found,
        trips=initial.trips,
        cost=initial.cost,
        lower_bound=found.lower_bound if bound_holds else None,
        vehicles_needed=found.vehicles_needed if initial_rank[0] else None,
    )
