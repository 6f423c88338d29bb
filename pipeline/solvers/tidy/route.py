"""Tidy one vehicle's route, a cell at a time, within its allowance and its time limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.model.fleet import ANY_TIME, Trip
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.objective import COST, END, FIRST_PRIORITY
from pipeline.solvers.fleet.routes import RoutingVehicle, TimedRoute
from pipeline.solvers.fleet.solutions import route_from_trips, stats_as_driven, trips_of
from pipeline.solvers.tidy.annealing import Slack, Tidied, anneal_order
from pipeline.solvers.tidy.subproblem import CellSubproblem

MOVES_PER_TASK = 600
_MOST_OPTIONS_WHOLE, _OPTIONS_IN_CELL = 3200, 2000
"""The cost of a move grows with the cell, so a route with more options than the first is cut into smaller cells."""
_TYPICAL_BLOCK_M = 100.0
_SERVE_EARLY_WITHIN_S = 600
"""A street that is driven twice is served the first time, unless the two are far enough apart to make that untidy."""
_SHARES_OF_SLACK = (1.0, 0.3, 0.0)
"""The search does not see breaks, nor every deadline. If its result oversteps one, it tries again with less."""

RunChains = Callable[[Callable[[int], Tidied]], Tidied]
"""Calls a search with one or more seeds, and returns the best result."""


@dataclass(frozen=True, eq=False)
class RouteTidier:
    """Tidies the route of one vehicle."""

    vehicle: RoutingVehicle
    preferring: RoutingVehicle
    """The same vehicle on roads whose cost is effort, so that its legs follow the preferences."""
    is_branching: Bools
    run_chains: RunChains

    def tidy(self, trips: tuple[Trip, ...], allowance: float, movable: Bools, deadline: Deadline) -> tuple[Trip, ...]:
        """Return the trips in a tidier order. The tasks that are not ``movable`` stay in runs."""
        aims, caps = self._aims_and_caps(stats_as_driven(self.vehicle.problem, self.vehicle.spec, trips), allowance)
        plain, route = (route_from_trips(vehicle, trips) for vehicle in (self.vehicle, self.preferring))
        # Where there is little to spend, detours round left turns are not the best use of it.
        if np.any(2 * self._stats(route) > aims + plain.stats) or route.rests_in_time < plain.rests_in_time:
            route = plain
        if np.any(self._stats(route) > caps):
            return trips

        cells = list(self._cells(route, movable))
        levels, sizes = (
            np.array(column) for column in zip(*((level, len(cell)) for level, cell in cells), strict=True)
        )
        for number, (level, cell) in enumerate(cells):
            if not deadline.passed:
                slack = self._slack(route, aims, levels[number:], sizes[number:])
                own = deadline.portion(len(cell) / sizes[number:].sum())
                route = self._tidy_cell(route, level, cell, slack, caps, own)
        return trips_of(route, _SERVE_EARLY_WITHIN_S * self.vehicle.problem.cost_scale)

    def _aims_and_caps(self, stats: Ints, allowance: float) -> tuple[Ints, Ints]:
        """Return what each statistic should keep within, and what it must. No limit may be broken by more than now.

        The aims are the tighter, since they also hold the finish of each urgent priority to the allowance.
        """
        allowed = np.floor(stats * (1 + allowance)).astype(np.int64)
        caps = np.maximum([allowed[COST], self.vehicle.spec.shift, 0, *self.vehicle.problem.deadlines], stats)
        urgent = FIRST_PRIORITY + np.flatnonzero(stats[FIRST_PRIORITY:])[:-1]
        aims = caps.copy()
        aims[urgent] = np.minimum(caps, allowed)[urgent]
        return aims, caps

    def _stats(self, route: TimedRoute) -> Ints:
        """Return a route's statistics, with its true cost in place of its effort."""
        stats = route.stats.copy()
        stats[COST] = stats[END if self.vehicle.problem.cost_is_time else COST]
        return stats

    def _slack(self, route: TimedRoute, aims: Ints, levels: Ints, sizes: Ints) -> Slack:
        """Return the first cell's share of what is left, given the priority and size of each cell still to do."""
        left = np.maximum(aims - self._stats(route), 0).astype(np.float64)
        cost, end = left[[COST, END]] * sizes[0] / sizes.sum()
        for level in range(levels[0], len(left) - FIRST_PRIORITY):
            if route.stats[FIRST_PRIORITY + level]:
                end = min(end, left[FIRST_PRIORITY + level] * sizes[0] / sizes[levels <= level].sum())
        return Slack(int(min(cost, end) if self.vehicle.problem.cost_is_time else cost), int(end))

    def _cells(self, route: TimedRoute, movable: Bools) -> Iterator[tuple[int, Ints]]:
        """Yield the priority and the tasks of each cell, the most urgent first."""
        task, places = route.visits.task, self.vehicle.problem.tasks.place
        level, n_options = _levels(route), np.diff(self.vehicle.first_option)
        is_free = (route.visits.code >= 0) & movable[task]
        for own in np.unique(level[is_free]).tolist():
            tasks = task[is_free & (level == own)]
            count = n_options[tasks].sum()
            n_cells = 1 if count <= _MOST_OPTIONS_WHOLE else -(-count // _OPTIONS_IN_CELL)
            where = np.arange(len(tasks), dtype=np.float64)[:, None] if places is None else places[tasks]
            yield from ((own, cell) for cell in _bisect(tasks, where, n_cells))

    def _tidy_cell(
        self, route: TimedRoute, level: int, cell: Ints, slack: Slack, caps: Ints, deadline: Deadline
    ) -> TimedRoute:
        free, cost_is_time = np.isin(route.visits.task, cell), self.vehicle.problem.cost_is_time
        subproblem = CellSubproblem(route, free, _levels(route) == level, self.is_branching, cost_is_time)
        block_cost, n_moves = _typical_block_cost(route), MOVES_PER_TASK * len(cell)
        for share in _SHARES_OF_SLACK:
            less = Slack(int(share * slack.cost), int(share * slack.end))
            search = partial(anneal_order, subproblem.problem, subproblem.start, less, block_cost, n_moves, deadline)
            tidied = subproblem.route_from(self.run_chains(search).options)
            if np.all(self._stats(tidied) <= caps) and tidied.rests_in_time >= route.rests_in_time:
                return tidied
        return route


def _levels(route: TimedRoute) -> Ints:
    """Return each visit's priority. A stop or a reload has that of the streets that it lies among."""
    priority = route.visits.priority
    return np.maximum.accumulate(np.maximum(priority, priority[priority != ANY_TIME].min()))


def _typical_block_cost(route: TimedRoute) -> float:
    """Return the scale of the search's temperatures, which so suit any speed and either objective."""
    roads, is_pass = route.vehicle.travel.roads, route.visits.priority != ANY_TIME
    cost = route.visits.cost[is_pass]
    if roads.length_m is None:
        return max(float(cost.mean()), 1.0)
    length_m = roads.length_m[roads.option_arc[route.visits.code[is_pass]]]
    return max(_TYPICAL_BLOCK_M * float(cost.sum() / max(length_m.sum(), 1)), 1.0)


def _bisect(tasks: Ints, places: Floats, n_cells: int) -> Iterator[Ints]:
    """Yield compact cells of about equal size, by cutting the tasks across their longer side."""
    if n_cells == 1:
        yield tasks
        return
    order = np.argsort(places[:, places.std(axis=0).argmax()], kind="stable")
    shares = n_cells // 2, n_cells - n_cells // 2
    for part, share in zip(np.split(order, [len(tasks) * shares[0] // n_cells]), shares, strict=True):
        yield from _bisect(tasks[part], places[part], share)
