"""Anneal some of a route's trips, for a part of the cooling schedule."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Ints, find
from pipeline.kernels import SEED_RANGE
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.improving.overload import OverloadPrice
from pipeline.solvers.fleet.improving.trips.moves import make_moves
from pipeline.solvers.fleet.improving.trips.state import OPTION, Table, TripProblem, new_state, sequences_of
from pipeline.solvers.fleet.routes import RoutingVehicle
from pipeline.solvers.paths import FAR

_NEIGHBOURS = 48
_ROWS_AT_ONCE = 256
_MOVES_PER_BATCH = 500
_FEASIBLE_SHARE, _PRICE_FACTOR = 0.15, 1.05
"""The price of overloading is steered, by this factor at a time, so that all trips fit about this often."""
_MOST_BATCHES_TO_FIT = 20
"""Trips that are overloaded at the deadline get this many more batches, in each of which the price doubles."""

# Nominal times.
_MOVE_S, _MOVE_S_PER_VISIT = 4e-6, 1e-7
"""A fixed part, and a part for each visit of a typical trip."""
_SEARCH_S_PER_NODE = 7e-8
_NEIGHBOURS_S_PER_PAIR = 1e-8


class TravelTable(NamedTuple):
    """The cost from each of some nodes to each of others, both in ascending order."""

    sources: Ints
    targets: Ints
    cost: Table
    cost_into: Table


def table_nodes(vehicle: RoutingVehicle, tasks: Ints) -> tuple[Ints, Ints]:
    """Return the nodes at which the site and these tasks are left, and those at which they are entered."""
    visits = vehicle.visits(np.append(vehicle.options(tasks)[0], ~0))
    return np.unique(visits.leave), np.unique(visits.enter)


def table_s(vehicle: RoutingVehicle, n_rows: int) -> float:
    return _SEARCH_S_PER_NODE * n_rows * vehicle.travel.roads.n_nodes


def move_s(trips: list[Ints]) -> float:
    return _MOVE_S + _MOVE_S_PER_VISIT * sum(map(len, trips)) / len(trips)


def travel_table(vehicle: RoutingVehicle, tasks: Ints, deadline: Deadline) -> TravelTable | None:
    """Return the table between these tasks and the site, or None if the deadline passes first."""
    (sources, targets), travel = table_nodes(vehicle, tasks), vehicle.travel
    cost = np.empty((len(sources), len(targets)), dtype=np.float32)
    for first in range(0, len(sources), _ROWS_AT_ONCE):
        if deadline.passed:
            return None
        rows = sources[first : first + _ROWS_AT_ONCE]
        cost[first : first + len(rows)] = travel.cost(travel.table(rows, targets, FAR))
        deadline.spend(table_s(vehicle, len(rows)))
    is_symmetric = np.array_equal(sources, targets) and np.array_equal(cost, cost.T)
    return TravelTable(sources, targets, cost, cost if is_symmetric else np.ascontiguousarray(cost.T))


class AnnealedTrips(NamedTuple):
    """Trips that fit the vehicle, as sequences of its options: those to go on from, and the best that were seen."""

    last: list[Ints]
    last_cost: float
    best: list[Ints]


def anneal_trips(
    vehicle: RoutingVehicle,
    trips: list[Ints],
    table: TravelTable,
    temperature: Callable[[float], float],
    seed: int,
    deadline: Deadline,
) -> AnnealedTrips:
    """Anneal until the deadline. ``temperature`` takes the share of that time which has passed."""
    tasks = np.sort(vehicle.travel.roads.option_task[np.concatenate(trips)])
    codes, problem = _trip_problem(vehicle, tasks, table)
    deadline.spend(_NEIGHBOURS_S_PER_PAIR * len(tasks) ** 2)
    state, rng = new_state(problem, [np.searchsorted(codes, trip) for trip in trips]), np.random.default_rng(seed)
    best = last = state.visits.copy(), state.trips.copy()
    cost_per_load = max(state.trips["cost"].sum(), 1) / max(state.trips["load"].sum(), 1)
    price = OverloadPrice(cost_per_load, _FEASIBLE_SHARE, _PRICE_FACTOR)
    span_s, batch_s, n_late, fits = deadline.seconds_left, _MOVES_PER_BATCH * move_s(trips), 0, True
    while not deadline.passed or (not fits and n_late < _MOST_BATCHES_TO_FIT):
        n_late += deadline.passed
        heat, batch_seed = temperature(1 - deadline.seconds_left / span_s), int(rng.integers(SEED_RANGE))
        n_fitting = make_moves(problem, state, _MOVES_PER_BATCH, heat, price.value * 2.0**n_late, batch_seed)
        deadline.spend(batch_s)
        price.steer(n_fitting, _MOVES_PER_BATCH)
        if fits := bool(state.trips["load"].max() <= problem.capacity):
            last = state.visits.copy(), state.trips.copy()
            best = min(best, last, key=lambda kept: kept[1]["cost"].sum())
    last_trips, best_trips = ([codes[trip] for trip in sequences_of(*kept)] for kept in (last, best))
    return AnnealedTrips(last_trips, float(last[1]["cost"].sum()), best_trips)


def _trip_problem(vehicle: RoutingVehicle, tasks: Ints, table: TravelTable) -> tuple[Ints, TripProblem]:
    """Return the vehicle's code for each of the tasks' options, and the problem that numbers them from 0."""
    codes, task = vehicle.options(tasks)
    visits, first = vehicle.visits(np.append(codes, ~0)), np.searchsorted(task, np.arange(len(tasks) + 1))
    options = np.zeros(len(visits.code), OPTION)
    options["task"][:-1], options["demand"], options["cost"] = task, visits.demand, visits.cost
    # Without what serving always adds to travelling, a move's cost so far shows early that it will be rejected.
    roads = vehicle.travel.roads
    options["cost"][:-1] -= np.minimum.reduceat(
        visits.cost[:-1] - roads.travel_cost[roads.option_arc[codes]], first[:-1]
    )[task]
    options["leave"], options["enter"] = find(table.sources, visits.leave), find(table.targets, visits.enter)
    options["opposite"] = opposite = np.append(first[task] + first[task + 1] - 1 - np.arange(len(codes)), len(codes))
    is_reversible = np.array_equal([visits.enter, visits.cost], [visits.leave[opposite], visits.cost[opposite]])
    neighbours = _nearest_tasks(table, options["leave"][first[:-1]], options["enter"][first[:-1]])
    is_symmetric = is_reversible and table.cost is table.cost_into
    return codes, TripProblem(
        options, first, table.cost, table.cost_into, neighbours, vehicle.spec.capacity, is_symmetric
    )


def _nearest_tasks(table: TravelTable, leave: Ints, enter: Ints) -> NDArray[np.int32]:
    """Return each task's nearest tasks, itself first, by the mean of the paths there and back."""
    count = min(_NEIGHBOURS, len(leave))
    nearest = np.empty((len(leave), count), dtype=np.int32)
    for first in range(0, len(leave), _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, len(leave)))
        apart = table.cost[leave[rows]].take(enter, axis=1) + table.cost_into[enter[rows]].take(leave, axis=1)
        apart[rows - first, rows] = -1
        near = np.argpartition(apart, count - 1, axis=1)[:, :count]
        nearest[rows] = np.take_along_axis(near, np.lexsort((near, np.take_along_axis(apart, near, axis=1))), axis=1)
    return nearest
