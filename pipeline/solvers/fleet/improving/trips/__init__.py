"""Anneal the trips of a lone vehicle that reloads where it starts: the capacitated arc routing problem.

Such trips may be driven in any order, so a move costs only as much as the few that it changes, and the trips can be
shared among the cores. ``part`` anneals some of them, with the ``moves`` on their ``state``.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from itertools import pairwise

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.kernels import SEED_RANGE
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.improving.trips.part import (
    AnnealedTrips,
    TravelTable,
    anneal_trips,
    move_s,
    table_nodes,
    table_s,
    travel_table,
)
from pipeline.solvers.fleet.incumbent import FleetIncumbent
from pipeline.solvers.fleet.routes import RoutingVehicle, TimedRoute

MOST_TASKS_PER_TRIP = 150
"""On average. Longer trips are better served by the search for tours."""
_MOST_ROWS = 5000
"""The trips are divided into parts whose tables have about this many rows, or fewer."""
_FEWEST_TASKS_IN_PART, _FEWEST_TRIPS_IN_PART = 150, 6
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.3, 0.01
"""As multiples of the mean cost of a task."""
_MOST_ROUNDS, _SHORTEST_ROUND_S, _SHARE_FOR_TABLES = 40, 0.2, 0.15
_FIRST_MOVES_PER_TASK, _RUN_GROWTH, _MOST_RUNS_WITHOUT_GAIN = 2000, 3, 3
_SHARE_FOR_LAST_RUN = 0.15
"""A run that would take more than this share of the time left takes all of it."""


def route_of_trips(vehicle: RoutingVehicle, trips: list[Ints]) -> TimedRoute:
    """Return the route that serves each trip's options in turn, with a reload between trips."""
    return vehicle.route(np.concatenate([np.append(trip, ~0) for trip in trips])[:-1])


class TripImprover:
    """Anneals on the pool's threads, and offers the results to the incumbent."""

    def __init__(self, incumbent: FleetIncumbent, places: Floats, pool: Executor, rng: np.random.Generator) -> None:
        self._incumbent, self._places, self._pool, self._rng = incumbent, places, pool, rng
        self._vehicle = incumbent.routes[0].vehicle
        self._all_tasks = np.arange(len(places))
        self._n_rows = len(table_nodes(self._vehicle, self._all_tasks)[0])
        self._table: TravelTable | None = None
        """The table of all tasks, if it is small enough. Otherwise each part makes its own."""

    def anneal(self, deadline: Deadline, is_enough: Callable[[], bool]) -> None:
        """Anneal in ever longer runs, until those stop gaining."""
        if self._n_rows <= _MOST_ROWS:
            self._table = travel_table(self._vehicle, self._all_tasks, deadline)
        run_s = _FIRST_MOVES_PER_TASK * len(self._places) * move_s(self._best_trips()) / deadline.n_cores
        n_without_gain = 0
        while n_without_gain < _MOST_RUNS_WITHOUT_GAIN and not deadline.passed and not is_enough():
            before = self._incumbent.rank
            is_last = run_s > _SHARE_FOR_LAST_RUN * deadline.seconds_left
            self._run(deadline if is_last else deadline.lasting(run_s), is_enough)
            n_without_gain = 0 if self._incumbent.rank < before else n_without_gain + 1
            run_s *= _RUN_GROWTH

    def _run(self, deadline: Deadline, is_enough: Callable[[], bool]) -> None:
        """Cool once, in rounds. Each divides the trips anew, so that any two sooner or later share a part."""
        trips, run_s = self._best_trips(), deadline.seconds_left
        round_s = _SHORTEST_ROUND_S
        if self._table is None:
            round_s = table_s(self._vehicle, self._n_rows) / deadline.n_cores / _SHARE_FOR_TABLES
        n_rounds = int(np.clip(run_s / round_s, 1, _MOST_ROUNDS))
        task_cost = max(self._incumbent.cost / len(self._places), 1)
        temperatures = task_cost * np.geomspace(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, n_rounds + 1)
        for number, (hot, cold) in enumerate(pairwise(temperatures.tolist())):
            if deadline.passed or is_enough():
                return
            trips = self._round(trips, hot, cold, deadline.portion(1 / (n_rounds - number)))

    def _round(self, trips: list[Ints], hot: float, cold: float, deadline: Deadline) -> list[Ints]:
        """Anneal the parts or, if the trips are too few to divide, a copy of them on each core."""
        n_cores = deadline.n_cores
        n_parts = min(len(self._places) // _FEWEST_TASKS_IN_PART, len(trips) // _FEWEST_TRIPS_IN_PART, n_cores)
        if self._table is None:
            n_parts = n_cores * math.ceil(self._n_rows / _MOST_ROWS / n_cores)
        parts = self._divide(trips, n_parts) if n_parts > 1 else [trips] * n_cores
        part_s = deadline.seconds_left / math.ceil(len(parts) / n_cores)

        def anneal(branch: Deadline, part: list[Ints], seed: int) -> AnnealedTrips:
            own = branch.lasting(min(part_s, branch.seconds_left))
            table = self._table or travel_table(self._vehicle, self._tasks_of(part), own)
            if table is None:
                return AnnealedTrips(part, math.inf, part)
            return anneal_trips(self._vehicle, part, table, lambda share: hot * (cold / hot) ** share, seed, own)

        results = deadline.map(self._pool, anneal, parts, self._rng.integers(SEED_RANGE, size=len(parts)).tolist())
        if n_parts > 1:
            self._offer([trip for result in results for trip in result.best])
            return [trip for result in results for trip in result.last]
        for result in results:
            self._offer(result.best)
        return min(results, key=lambda result: result.last_cost).last

    def _divide(self, trips: list[Ints], n_parts: int) -> list[list[Ints]]:
        """Divide trips into parts with about equally many tasks, by straight cuts in random directions."""
        if n_parts == 1 or len(trips) == 1:
            return [trips]
        centres = np.array([self._places[self._tasks_of([trip])].mean(axis=0) for trip in trips])
        trips = [trips[index] for index in np.argsort(centres @ self._rng.normal(size=centres.shape[1]))]
        n_tasks, n_first = np.cumsum(list(map(len, trips))), n_parts // 2
        cut = int(np.clip(np.searchsorted(n_tasks, n_tasks[-1] * n_first / n_parts), 1, len(trips) - 1))
        return self._divide(trips[:cut], n_first) + self._divide(trips[cut:], n_parts - n_first)

    def _tasks_of(self, trips: list[Ints]) -> Ints:
        return self._vehicle.travel.roads.option_task[np.concatenate(trips)]

    def _best_trips(self) -> list[Ints]:
        codes = self._incumbent.routes[0].visits.code
        return [trip[trip >= 0] for trip in np.split(codes, np.flatnonzero(codes < 0)) if trip.max(initial=-1) >= 0]

    def _offer(self, trips: list[Ints]) -> None:
        self._incumbent.offer([route_of_trips(self._vehicle, trips)])
