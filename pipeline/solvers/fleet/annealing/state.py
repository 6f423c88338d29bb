"""The small problem that annealing works on, and its routes.

A *job* is a task, or a stretch of a route that stays as it is. A *way* is one vehicle's way of doing a job, of
reloading, or of starting or ending. Record arrays keep the kernels' arguments few, which they need for speed.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.kernels import kernel
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.goals import COST, END, FIRST_PRIORITY, LATE, Goals, score, wait_and_lateness

Records = np.ndarray[Any, Any]
RELOAD, TERMINAL = -1, -2
"""In a way's ``job``."""
REMOVED = -1
IDLE_DISCOUNT = 0.1
"""Standing still is scored this much below driving, so that a vehicle with time to spare does not wander."""
_ENDLESS = 1 << 55
unsigned: Any = np.uint64
"""An index of this type needs no check for being negative, which the inner loops would feel."""

# Kernels that allocate nothing go without reference counting, which would cost more than their work.
lean_kernel = partial(kernel, _nrt=False, error_model="numpy")


def _records(*integers: str, floats: tuple[str, ...] = ()) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in integers] + [(name, np.float64) for name in floats])


WAY = _records("job", "enter", "leave", "cost", "time", "demand", "priority", "opens", "leeway", floats=("stray",))
"""``leave`` is a row of the tables and ``enter`` a column. ``stray`` is the price of serving outside the territory."""
VEHICLE = _records("capacity", "used", "shift", "may_stay")
_POSITION = _records("way", "enter", "leave", "leg", "done_at", "load", "trip_size", "slack", "waits")
"""``leg`` leads to this position. ``load`` and ``trip_size`` are set where a trip begins. Reaching a position up to
``slack`` later misses no window, and ``waits`` is all the waiting from there on."""
_TALLY = _records("size", "overload", floats=("score",))


class Jobs(NamedTuple):
    ways: Records
    first_way: Ints
    """By vehicle and job; the entry after the last job is for reloads, and one more closes those."""
    vehicles: Records
    cost: Ints
    cost_into: Ints
    """The transpose of ``cost``, so that both of a way's legs are read along a row."""
    time: Ints
    neighbours: Ints
    """By job: itself, then the others, nearest first."""
    orders: Floats
    """Keys by job, each a good order to put jobs back in."""
    day: int
    cost_is_time: bool
    has_windows: bool


class Routes(NamedTuple):
    """Only ``size`` and each position's ``way`` are state. ``refresh`` works out the rest."""

    positions: Records
    tallies: Records
    marks: Ints
    gaps: Ints
    """By vehicle and priority: the first and last position that such a job may follow."""
    owners: Ints
    """By job: its vehicle in the routes last kept."""


def routes_of(jobs: Jobs, goals: Goals, sequences: Ints, sizes: Ints) -> Routes:
    n_vehicles, n_marks = goals.allowed.shape
    positions, tallies = np.zeros(sequences.shape, _POSITION), np.zeros(n_vehicles, _TALLY)
    positions["way"], tallies["size"] = sequences, sizes
    marks, gaps = np.zeros((n_vehicles, n_marks), np.int64), np.zeros((n_vehicles, n_marks, 2), np.int64)
    owners = np.zeros(len(jobs.neighbours), np.int64)
    for vehicle, size in enumerate(sizes.tolist()):
        taken = jobs.ways["job"][sequences[vehicle, :size]]
        owners[taken[taken >= 0]] = vehicle
    return Routes(positions, tallies, marks, gaps, owners)


@lean_kernel
def refresh(jobs: Jobs, goals: Goals, routes: Routes, vehicle: int) -> None:
    """Time, load and price one vehicle's route."""
    route, tally, limits = routes.positions[vehicle], routes.tallies[vehicle], jobs.vehicles[vehicle]
    marks, gaps, last = routes.marks[vehicle], routes.gaps[vehicle], tally["size"] - 1
    for mark in range(len(marks)):
        marks[mark], gaps[mark, 0], gaps[mark, 1] = 0, 0, last - 1
    cost = clock = overload = opening = lateness = last_ordered = ordered_at = 0
    load, capacity, stray, priority = limits["used"], limits["capacity"], 0.0, ANY_TIME
    moves, cost_is_time, has_windows = last > 1 or not limits["may_stay"], jobs.cost_is_time, jobs.has_windows
    route[0]["leave"] = row = jobs.ways[route[0]["way"]]["leave"]
    for position in range(1, last + 1):
        here = route[position]
        way = jobs.ways[unsigned(here["way"])]
        job, column, own_priority = way["job"], way["enter"], way["priority"]
        leg = jobs.cost[unsigned(row), unsigned(column)] * moves
        cost += leg + way["cost"]
        clock += leg if cost_is_time else jobs.time[row, column] * moves
        if has_windows:
            wait, late = wait_and_lateness(clock, way["opens"], way["leeway"], jobs.day, limits["shift"])
            clock, lateness = clock + wait, lateness + late
            here["waits"], here["slack"] = wait, _ENDLESS
            if way["leeway"] >= 0 and not late:
                here["slack"] = way["leeway"] - (clock - way["opens"]) % jobs.day
        clock, load, stray, row = clock + way["time"], load + way["demand"], stray + way["stray"], way["leave"]
        here["enter"], here["leave"], here["leg"], here["done_at"] = column, row, leg, clock
        if job < 0:
            route[opening]["load"], route[opening]["trip_size"] = load, position - opening
            overload, opening, load = overload + max(load - capacity, 0), position, 0
        elif own_priority != ANY_TIME:
            while priority < own_priority:
                if priority != ANY_TIME:
                    gaps[FIRST_PRIORITY + priority, 1], marks[FIRST_PRIORITY + priority] = position - 1, ordered_at
                priority, ordered_at = priority + 1, 0
                gaps[FIRST_PRIORITY + priority, 0] = last_ordered
            last_ordered, ordered_at = position, clock
    for mark in range(FIRST_PRIORITY + priority + 1, len(marks)):
        gaps[mark, 0] = last_ordered
    if has_windows:
        for position in range(last - 1, 0, -1):
            here, following = route[position], route[position + 1]
            here["slack"] = here["waits"] + min(here["slack"], following["slack"])
            here["waits"] += following["waits"]
    if priority != ANY_TIME:
        marks[FIRST_PRIORITY + priority] = ordered_at
    marks[COST], marks[END], marks[LATE] = clock if cost_is_time else cost, clock, lateness
    tally["overload"], tally["score"] = overload, score(goals, routes.marks, vehicle) + stray
    tally["score"] -= IDLE_DISCOUNT * (marks[COST] - cost)


@lean_kernel
def put(routes: Routes, vehicle: int, position: int, way: int) -> None:
    route, tally = routes.positions[vehicle], routes.tallies[vehicle]
    for later in range(tally["size"], position, -1):
        route[later]["way"] = route[later - 1]["way"]
    route[position]["way"] = way
    tally["size"] += 1


@lean_kernel
def close_holes(routes: Routes, vehicle: int) -> None:
    route, size = routes.positions[vehicle], 0
    for position in range(routes.tallies[vehicle]["size"]):
        if route[position]["way"] != REMOVED:
            route[size]["way"] = route[position]["way"]
            size += 1
    routes.tallies[vehicle]["size"] = size
