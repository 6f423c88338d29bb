"""Routes for a fleet, with loads, priorities and a clock. docs/methods.md tells how."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pipeline.model.fleet import FleetProblem, FleetSolution
from pipeline.solvers.cores import core_count
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.bound import lower_bound
from pipeline.solvers.fleet.goals import COST
from pipeline.solvers.fleet.ground import Ground
from pipeline.solvers.fleet.planner import Planner, Workshop
from pipeline.solvers.fleet.rounds import Driver, Round
from pipeline.solvers.fleet.sizing import Sizing
from pipeline.solvers.fleet.travel import Travel
from pipeline.solvers.fleet.trips import trips_of
from pipeline.solvers.fleet.warm_up import warm_up
from pipeline.solvers.interface import STOPPED_EARLY, OnProgress, SearchUpdate, SolveParams, StopToken
from pipeline.solvers.postman import default_time_limit_s

_SHARE_FOR_BOUND, _SHARE_FOR_ADVICE = 0.08, 0.25
_TOURS_IN_LIMIT = 10
_FEWER_MAY_DO = "Time ran out while trying a smaller fleet. With a longer time limit, fewer vehicles may do."


def load_kernels(method: str) -> None:
    warm_up(annealing=method == "auto")


def solve(
    problem: FleetProblem,
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[FleetSolution],
    initial: FleetSolution | None,
) -> FleetSolution:
    """Return the best plan found by the time limit, when the search stops gaining, or at Ctrl-C."""
    method, time_limit_s, seed, fewest = params.method, params.time_limit_s, params.seed, params.fewest_vehicles
    travels = tuple(map(Travel, problem.roads))
    if not problem.n_tasks:
        return _with_nothing_to_serve(problem, travels)
    deadline = Deadline(default_time_limit_s(problem.n_tasks) if time_limit_s is None else time_limit_s, stop)
    bound: int | None = None
    is_advising = False

    def report(cost: int, rounds: list[Round]) -> None:
        if not is_advising:
            on_progress(SearchUpdate(cost, bound, lambda: FleetSolution(tuple(map(trips_of, rounds)), cost, bound)))

    with ThreadPoolExecutor(core_count(), "fleet") as pool:
        seconds_per_task = deadline.limit_s / problem.n_tasks / _TOURS_IN_LIMIT
        sizing = Sizing(
            problem, Workshop(travels, Ground(problem), pool, method, seconds_per_task, abs(seed), stop, report)
        )
        size = len(problem.vehicles)
        planner = sizing.fewest(deadline) if fewest else sizing.planner(size, deadline.portion(0.1))
        notes = [_FEWER_MAY_DO] * sizing.was_cut_short
        draft = planner.draft
        wants_advice = not fewest and not draft.keeps_limits
        improving = deadline.portion(1 - _SHARE_FOR_ADVICE * wants_advice)
        if method == "auto" and len(planner.drivers) == 1 and problem.asks_only_for_streets:
            bound = planner.tour_alone(improving)
        else:
            if method == "auto" and not deadline.passed:
                bound = lower_bound(planner.drivers, improving.portion(_SHARE_FOR_BOUND), seed)
            planner.improve(improving, lambda: _is_best_possible(planner, bound))
        needed = None
        if wants_advice and not draft.keeps_limits and not stop.is_requested:
            is_advising = True
            needed = sizing.least_to_fit(size, deadline)
            needed = None if needed == size else needed
        trips = tuple(pool.map(trips_of, draft.rounds))
    return FleetSolution(trips, draft.cost, bound, needed, (*notes, *[STOPPED_EARLY] * stop.is_requested))


def _is_best_possible(planner: Planner, bound: int | None) -> bool:
    """Meeting the bound settles it only where nothing else is asked for, such as a low total after the longest."""
    problem, draft = planner.drivers[0].problem, planner.draft
    has_one_aim = problem.minimise_total or (len(problem.vehicles) == 1 and len(problem.deadlines) == 1)
    return has_one_aim and draft.cost == bound and draft.keeps_limits


def _with_nothing_to_serve(problem: FleetProblem, travels: tuple[Travel, ...]) -> FleetSolution:
    nothing = np.zeros(0, dtype=np.int64)
    rounds = [Driver(problem, vehicle, travels[vehicle.kind]).round(nothing) for vehicle in problem.vehicles]
    costs = [int(day.marks[COST]) for day in rounds]
    return FleetSolution(tuple(map(trips_of, rounds)), sum(costs) if problem.minimise_total else max(costs))
