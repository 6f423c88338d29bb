"""Reorder each route so that it is easy to follow, at a small and capped cost. docs/tidy.md describes the method.

``route`` tidies one vehicle's route, a cell of streets at a time. For each cell, ``subproblem`` builds the tables, and
``groups`` finds the work that belongs together. ``annealing`` then steers the compiled search in ``moves``, which
changes an ``order`` and judges it by its ``spans``.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from pipeline.arrays import Bools
from pipeline.model.fleet import ANY_TIME, FleetProblem, FleetSolution, Roads, Tasks, Trip, Vehicle
from pipeline.model.solution import TRAVEL, Route
from pipeline.processes import core_count
from pipeline.solvers.deadline import NOMINAL_CORES, Deadline
from pipeline.solvers.fleet.objective import COST
from pipeline.solvers.fleet.routes import RoutingVehicle
from pipeline.solvers.fleet.solutions import stats_as_driven
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.tidy.annealing import Tidied
from pipeline.solvers.tidy.groups import branching_junctions
from pipeline.solvers.tidy.route import RouteTidier

_SECONDS_PER_TASK = 2e-3
"""The most that tidying usually takes."""
_MOST_SHARE_OF_LIMIT = 0.25


def seconds_for_tidying(n_tasks: int, time_limit_s: float) -> float:
    """Return how much of a time limit to keep back for tidying."""
    return min(n_tasks * _SECONDS_PER_TASK, _MOST_SHARE_OF_LIMIT * time_limit_s)


def tidy(
    problem: FleetProblem,
    solution: FleetSolution,
    allowance: float,
    seed: int,
    deadline: Deadline,
    movable: Bools | None = None,
    most_cost: float = math.inf,
) -> FleetSolution:
    """Return the solution with each vehicle's tasks in a tidier order. No task changes vehicle.

    Each route's cost rises by at most the share ``allowance``, and not above ``most_cost``. No limit is broken by more
    than it was. The work is counted in moves, so only a deadline in real seconds, or a stop, can cut it short. If
    ``movable`` is given, the other tasks stay in runs, and a vehicle that has no movable task keeps its trips exactly.
    """
    movable = np.ones(problem.n_tasks, dtype=np.bool_) if movable is None else movable
    is_pass = movable & (problem.tasks.priority != ANY_TIME)
    sizes = np.array([sum(_count_served(trip.route, is_pass) for trip in trips) for trips in solution.trips])
    preferring = _with_effort_as_cost(problem)
    kinds = [
        (TravelPaths(roads), TravelPaths(own), branching_junctions(roads))
        for roads, own in zip(problem.roads, preferring.roads, strict=True)
    ]
    # A lone route leaves a core idle, so it is searched twice.
    n_chains = NOMINAL_CORES if np.count_nonzero(sizes) == 1 else 1

    with ThreadPoolExecutor(core_count(), "tidy") as routes, ThreadPoolExecutor(core_count(), "chain") as chains:

        def run_chains(search: Callable[[int], Tidied]) -> Tidied:
            seeds = [NOMINAL_CORES * abs(seed) + chain for chain in range(n_chains)]
            return min(chains.map(search, seeds), key=lambda found: found.score)

        def tidy_vehicle(number: int) -> tuple[Trip, ...]:
            spec, trips = problem.vehicles[number], solution.trips[number]
            if not sizes[number] or deadline.passed:
                return trips
            travel, preferred, is_branching = kinds[spec.kind]
            vehicles = RoutingVehicle(problem, spec, travel), RoutingVehicle(preferring, spec, preferred)
            own = deadline.portion(min(deadline.n_cores * sizes[number] / sizes[number:].sum(), 1))
            share = min(allowance, most_cost / max(stats_as_driven(problem, spec, trips)[COST], 1) - 1)
            return RouteTidier(*vehicles, is_branching, run_chains).tidy(trips, max(share, 0), movable, own)

        trips = tuple(routes.map(tidy_vehicle, range(len(sizes))))
    costs = [int(stats_as_driven(problem, *own)[COST]) for own in zip(problem.vehicles, trips, strict=True)]
    return replace(solution, trips=trips, cost=sum(costs) if problem.minimise_total else max(costs))


def _count_served(route: Route, counted: Bools) -> int:
    return int(counted[route.tasks[route.tasks != TRAVEL]].sum())


def _with_effort_as_cost(problem: FleetProblem) -> FleetProblem:
    """Add the preferences to the costs. The times stay true, and so give the true cost."""
    if not problem.cost_is_time:
        return problem
    roads = [
        own if own.preference is None else replace(own, travel_cost=own.travel_cost + own.preference)
        for own in problem.roads
    ]
    return replace(problem, roads=tuple(roads), cost_is_time=False)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache, by tidying a ring of three streets."""
    ring, ones = np.arange(3), np.ones(3, dtype=np.int64)
    roads = Roads(ring, np.roll(ring, -1), ones, ones, ring, ring, ones, ones, ring)
    solution = FleetSolution(((Trip(Route(ring, ring), 0 * ones),),), 3)
    tidy(FleetProblem((roads,), (Vehicle(0, 0, 0),), Tasks.plain(3)), solution, 0.0, 0, Deadline.of_search(None, 1))
