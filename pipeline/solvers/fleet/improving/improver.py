"""Improve the incumbent by annealing: small subproblems, the order of a route's segments, or a whole small plan."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import SEED_RANGE
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.improving.annealing.annealer import CoolingSchedule, OptionSequences, anneal
from pipeline.solvers.fleet.improving.selection import FleetSubproblemSelector, TasksByVehicles
from pipeline.solvers.fleet.improving.subproblem import FleetSubproblem, OutsideTerritory, no_territories
from pipeline.solvers.fleet.incumbent import FleetIncumbent
from pipeline.solvers.fleet.objective import COST, FleetObjective, PenaltyShape, total_score
from pipeline.solvers.fleet.routes import TimedRoute, owners_of, stats_of
from pipeline.solvers.fleet.windows import NO_WINDOW
from pipeline.solvers.paths import FAR

_SUBPROBLEM_COOLING, _SUBPROBLEM_PENALTY = CoolingSchedule(0.25, 0.02), PenaltyShape(band=0.05, slope=10)
_SUBPROBLEM_MOVES_PER_TASK = 40
_LEAST_GAIN = 2e-4
"""Subproblems stop once a sweep over all tasks improves no part of the rank by more than this share."""
_FIRST_SEARCH_NODES, _SHARE_TO_REACH = 400, 0.7
"""A path search's node limit starts here, and doubles until the central task reaches this share of its group."""

_LEVELLING_PENALTY = PenaltyShape(band=0.05, slope=10, about_mean=True)
_LEAST_LEVELLING_GAINS = (0.1, 0.002, 0.005)
"""A gain is the fall of some part of the rank by its share here."""
_SPARSE_SHARE, _SPARSE_ROUTES, _OTHER_ROUTES, _DISTANCE_NOISE = 0.4, 6, 3, 2
"""A route is *sparse* with this share of the mean number of tasks. So many of each sort are annealed at once."""

_SEGMENTS_PER_ROUTE, _MOVES_PER_SEGMENT = 150, 100
_SEGMENT_COST_IN_TASKS = 10
"""Moving a segment changes the cost more than moving a task does, so temperatures are this many times higher."""

_WHOLE_COOLING, _WHOLE_PENALTY = CoolingSchedule(0.5, 0.01), PenaltyShape(band=0.02, slope=6)
_WHOLE_MOVES_PER_TASK, _RUN_GROWTH = 200, 3
"""The length of the first run on a whole plan, and the factor by which each run is longer than the last."""
MOST_RUNS, _MOST_RUNS_WITHOUT_GAIN = 99, 3
_SHARE_FOR_LAST_RUN = 0.25
"""A run that would take more than this share of the time left takes all of it, as no longer run could follow."""

_MOST_TASKS_WITHOUT_TERRITORIES = 80
_STREETS_OUTSIDE_TERRITORY, _SHORTEST_STREET_M = 1.5, 100
"""How far outside its territory a vehicle may serve, in median street lengths; and the least that the median can be."""

# Nominal times. The annealer charges for its own moves.
_SUBPROBLEM_S, _SUBPROBLEM_S_PER_VISIT, _SEARCH_S_PER_NODE = 0.001, 1e-6, 9e-8
"""To build a subproblem and read its result: a fixed part, its routes' visits, and the searches for its tables."""
_ROUND_S, _ROUND_S_PER_TASK = 0.002, 2e-7
"""To choose a round of subproblems and offer their routes."""


class TaskGroup(NamedTuple):
    """Nearby tasks to anneal, with the routes, the numbers and the objective of the vehicles that serve them."""

    routes: list[TimedRoute]
    numbers: tuple[int, ...]
    tasks: Ints
    objective: FleetObjective
    task_cost: float
    seed: int


class FleetImprover:
    """Anneals on the pool's threads, and offers the results to the incumbent."""

    def __init__(self, incumbent: FleetIncumbent, places: Floats, pool: Executor, rng: np.random.Generator) -> None:
        self._incumbent, self._places, self._pool, self._rng = incumbent, places, pool, rng
        self._problem = incumbent.routes[0].vehicle.problem

    def anneal_subproblems(self, deadline: Deadline, is_enough: Callable[[], bool]) -> None:
        """Cover the map with subproblems again and again, until that gains almost nothing."""
        incumbent, routes = self._incumbent, list(self._incumbent.routes)
        while not deadline.passed and not is_enough():
            before = incumbent.rank
            selector = FleetSubproblemSelector(self._places, self._problem.tasks.priority, self._rng)
            while not selector.is_done and not deadline.passed and not is_enough():
                self._anneal_groups(routes, selector.take(routes, deadline.n_cores), deadline)
            self.reorder_segments(deadline, routes)
            if all(old - new <= _LEAST_GAIN * old for old, new in zip(before, incumbent.rank, strict=True)):
                return

    def level(self, deadline: Deadline, is_enough: Callable[[], bool], patience: int) -> None:
        """Move all borders toward equal routes, again and again, until ``patience`` tries in a row gain little.

        Among many small territories, work must often pass through several to get from a long route to a short one.
        """
        incumbent, routes, n_without_gain = self._incumbent, list(self._incumbent.routes), 0
        while n_without_gain < patience and not deadline.passed and not is_enough():
            before = incumbent.rank
            self._share_sparse_routes(routes, deadline)
            # Good borders resist being moved, so press harder each time that nothing is gained.
            slope = _LEVELLING_PENALTY.slope * (1 + n_without_gain)
            self._level_once(routes, _LEVELLING_PENALTY._replace(slope=slope), deadline)
            gains = (
                new < (1 - least) * old
                for old, new, least in zip(before, incumbent.rank, _LEAST_LEVELLING_GAINS, strict=True)
            )
            n_without_gain = 0 if any(gains) else n_without_gain + 1

    def _share_sparse_routes(self, routes: list[TimedRoute], deadline: Deadline) -> None:
        """Let the longest route of a few scattered tasks, and those near it, trade them freely. Changes ``routes``.

        Such routes are nearly all travel, so estimates and borders say nothing of who should serve what.
        """
        owner, cost = owners_of(routes), stats_of(routes)[:, COST]
        sizes = np.bincount(owner, minlength=len(routes))
        is_sparse = (sizes > 0) & (sizes <= _SPARSE_SHARE * sizes.mean())
        if not is_sparse.any():
            return
        away = KDTree(self._places[owner == np.argmax(cost * is_sparse)]).query(self._places)[0]
        nearest = np.full(len(routes), np.inf)
        np.minimum.at(nearest, owner, away)
        by_distance = np.argsort(nearest * self._rng.uniform(1, _DISTANCE_NOISE, len(routes)), kind="stable")
        sparse, others = by_distance[is_sparse[by_distance]], by_distance[~is_sparse[by_distance]]
        numbers = np.append(sparse[:_SPARSE_ROUTES], others[:_OTHER_ROUTES])
        free = np.isin(owner, sparse[:_SPARSE_ROUTES])
        chosen = [routes[number] for number in numbers]
        cuts = [np.ones(len(route.visits.code), dtype=np.bool_) for route in chosen]
        part = self._subproblem(deadline, chosen, no_territories, free, FAR, cuts)
        objective, (seed,) = self._objective(routes, _LEVELLING_PENALTY).for_vehicles(numbers), self._seeds(1)
        n_moves, task_cost = _WHOLE_MOVES_PER_TASK * int(free.sum()), cost[numbers].sum() / sizes[numbers].sum()
        best = anneal(part.problem, part.start, objective, _WHOLE_COOLING, task_cost, n_moves, seed, deadline)
        for number, route in zip(numbers.tolist(), part.routes_from(best), strict=True):
            routes[number] = route

    def _level_once(self, routes: list[TimedRoute], shape: PenaltyShape, deadline: Deadline) -> None:
        """Change ``routes`` in place, and offer them."""
        selector = FleetSubproblemSelector(self._places, self._problem.tasks.priority, self._rng)
        while not selector.is_done and not deadline.passed:
            self._anneal_groups(routes, selector.take(routes, deadline.n_cores), deadline, shape)

    def reorder_segments(self, deadline: Deadline, routes: list[TimedRoute] | None = None) -> None:
        """Anneal the order of the segments of each route that waits or is late, which local changes cannot mend.

        ``routes`` is changed in place. By default it is a copy of the incumbent's.
        """
        routes = list(self._incumbent.routes) if routes is None else routes
        numbers = [number for number, route in enumerate(routes) if route.is_held_up]
        objective = self._objective(routes, _SUBPROBLEM_PENALTY)
        segment_cost = _SEGMENT_COST_IN_TASKS * typical_task_cost(routes)

        def reorder(branch: Deadline, number: int, seed: int) -> TimedRoute:
            route, own = routes[number], objective.for_vehicles(np.array([number]))
            if branch.passed:
                return route
            nothing, cuts = np.zeros(len(self._places), dtype=np.bool_), _random_cuts(route, seed)
            part = self._subproblem(branch, [route], self._outside_territory([number]), nothing, FAR, [cuts])
            n_moves = _MOVES_PER_SEGMENT * len(part.problem.neighbours)
            best = anneal(part.problem, part.start, own, _SUBPROBLEM_COOLING, segment_cost, n_moves, seed, branch)
            return min(route, *part.routes_from(best), key=lambda one: total_score(own, one.stats[None]))

        reordered = deadline.map(self._pool, reorder, numbers, self._seeds(len(numbers)))
        for number, route in zip(numbers, reordered, strict=True):
            routes[number] = route
        self._incumbent.offer(routes)

    def anneal_whole_plan(self, deadline: Deadline, is_enough: Callable[[], bool], most_runs: int = MOST_RUNS) -> None:
        """Anneal all tasks at once, on every core, in ever longer runs until those stop gaining."""
        incumbent, n_tasks = self._incumbent, len(self._places)
        n_moves, n_without_gain, run_s = _WHOLE_MOVES_PER_TASK * n_tasks, 0, 0.0
        for _ in range(most_runs):
            if n_without_gain >= _MOST_RUNS_WITHOUT_GAIN or deadline.passed or is_enough():
                return
            routes, before, began_s = incumbent.routes, incumbent.rank, deadline.now_s
            all_tasks, all_vehicles = np.ones(n_tasks, dtype=np.bool_), list(range(len(routes)))
            whole = self._subproblem(deadline, routes, self._outside_territory(all_vehicles), all_tasks, FAR)
            is_last = _RUN_GROWTH * run_s > _SHARE_FOR_LAST_RUN * deadline.seconds_left
            run = partial(self._anneal_whole, whole, None if is_last else n_moves)
            for best in deadline.map(self._pool, run, self._seeds(deadline.n_cores)):
                incumbent.offer(whole.routes_from(best))
            n_without_gain = 0 if incumbent.rank < before else n_without_gain + 1
            n_moves, run_s = n_moves * _RUN_GROWTH, deadline.now_s - began_s

    def _anneal_whole(
        self, whole: FleetSubproblem, n_moves: int | None, branch: Deadline, seed: int
    ) -> OptionSequences:
        routes = self._incumbent.routes
        objective, task_cost = self._objective(routes, _WHOLE_PENALTY), typical_task_cost(routes)
        return anneal(
            whole.problem, whole.start, objective, _WHOLE_COOLING, task_cost, n_moves, seed, branch, _WHOLE_PENALTY
        )

    def _anneal_groups(
        self,
        routes: list[TimedRoute],
        groups: TasksByVehicles,
        deadline: Deadline,
        shape: PenaltyShape = _SUBPROBLEM_PENALTY,
    ) -> None:
        """Anneal each group of tasks as a subproblem, in parallel, and put the results into ``routes``."""
        objective, task_cost = self._objective(routes, shape), typical_task_cost(routes)

        def improve(branch: Deadline, numbers: tuple[int, ...], seed: int) -> list[TimedRoute]:
            old, own = [routes[number] for number in numbers], objective.for_vehicles(np.array(numbers))
            return self._anneal_group(branch, TaskGroup(old, numbers, groups[numbers], own, task_cost, seed))

        improved = deadline.map(self._pool, improve, groups, self._seeds(len(groups)))
        for numbers, found in zip(groups, improved, strict=True):
            for number, route in zip(numbers, found, strict=True):
                routes[number] = route
        self._incumbent.offer(routes)
        deadline.spend(_ROUND_S + _ROUND_S_PER_TASK * len(self._places))

    def _anneal_group(
        self, deadline: Deadline, group: TaskGroup, outside: OutsideTerritory | None = None
    ) -> list[TimedRoute]:
        """Return the group's routes with its tasks annealed, or as they were if that scores no better."""
        old, numbers, tasks, objective, task_cost, seed = group
        free = np.zeros(len(self._places), dtype=np.bool_)
        free[tasks] = True
        part = self._subproblem(
            deadline, old, outside or self._outside_territory(list(numbers)), free, _search_size(old, tasks)
        )
        n_moves = _SUBPROBLEM_MOVES_PER_TASK * len(tasks)
        best = anneal(part.problem, part.start, objective, _SUBPROBLEM_COOLING, task_cost, n_moves, seed, deadline)
        # A merged segment's time window is approximate, so check the result on the full routes.
        return min(part.routes_from(best), old, key=lambda some: total_score(objective, stats_of(some)))

    def _subproblem(
        self,
        deadline: Deadline,
        routes: list[TimedRoute],
        outside: OutsideTerritory,
        free: Bools,
        most_nodes: int,
        cuts: list[Bools] | None = None,
    ) -> FleetSubproblem:
        """Build the subproblem of these vehicles' routes, and charge for that."""
        part = FleetSubproblem(routes, free, outside, most_nodes, cuts)
        n_visits = sum(len(route.legs) for route in routes)
        n_searched = len(part.problem.cost) * min(most_nodes, routes[0].vehicle.travel.roads.n_nodes)
        deadline.spend(_SUBPROBLEM_S + _SUBPROBLEM_S_PER_VISIT * n_visits + _SEARCH_S_PER_NODE * n_searched)
        return part

    def _objective(self, routes: list[TimedRoute], shape: PenaltyShape) -> FleetObjective:
        return self._incumbent.objective.penalising_worst(stats_of(routes), shape)

    def _seeds(self, count: int) -> list[int]:
        seeds: list[int] = self._rng.integers(SEED_RANGE, size=count).tolist()
        return seeds

    def _outside_territory(self, numbers: list[int]) -> OutsideTerritory:
        """Return the measure of distance outside a territory, for a subproblem of these vehicles."""
        problem, territories = self._problem, self._incumbent.territories
        roads = problem.roads[0]
        if problem.tasks.place is None or roads.length_m is None or problem.n_tasks <= _MOST_TASKS_WITHOUT_TERRITORIES:
            return no_territories
        limit_m = _STREETS_OUTSIDE_TERRITORY * max(np.median(roads.length_m[roads.option_arc]), _SHORTEST_STREET_M)

        def outside(index: int, tasks: Ints) -> Floats:
            share = territories.distance_outside(numbers[index], tasks) / limit_m
            # Any vehicle may take a task that has a window, since only a distant one may be free at that time.
            return np.where(problem.tasks.open_for[tasks] < problem.day, np.minimum(share, 1), share)

        return outside


def typical_task_cost(routes: list[TimedRoute]) -> float:
    """Return the mean cost of serving a task and travelling to it, without waits and breaks."""
    problem = routes[0].vehicle.problem
    driven = sum(route.stats[COST] - route.waits.sum() * problem.cost_is_time for route in routes)
    return max(float(driven / problem.n_tasks), 1.0)


def _random_cuts(route: TimedRoute, seed: int) -> Bools:
    """Choose visits to begin segments at: about ``_SEGMENTS_PER_ROUTE`` where the window changes, and as many more."""
    window = np.where(route.visits.leeway == NO_WINDOW, NO_WINDOW, route.visits.opens)
    changes = np.diff(window, prepend=NO_WINDOW) != 0
    chance = np.where(changes, _SEGMENTS_PER_ROUTE / max(changes.sum(), 1), _SEGMENTS_PER_ROUTE / len(window))
    cuts: Bools = np.random.default_rng(seed).random(len(window)) < chance
    return cuts


def _search_size(routes: list[TimedRoute], tasks: Ints) -> int:
    """Return how many nodes a path search needs to cross a group of tasks, whose first task is its centre."""
    route = next(route for route in routes if tasks[0] in route.visits.task)
    vehicle, source = route.vehicle, route.visits.leave[route.visits.task == tasks[0]]
    travel, targets, size = vehicle.travel, vehicle.visits(vehicle.options(tasks)[0]).enter, _FIRST_SEARCH_NODES
    while size < travel.roads.n_nodes and np.mean(travel.table(source, targets, size) < FAR) < _SHARE_TO_REACH:
        size *= 2
    # A search from the edge of the group has farther to go than one from its centre.
    return 2 * size
