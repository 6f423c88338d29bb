"""The problem that the annealer works on, and the state of its routes.

An *item* is what a move removes and inserts: a single task, or a route segment that stays in one piece. An *option* is
one vehicle's means of serving an item, of reloading, or of starting or ending its route. The data are in record arrays
because a call between kernels slows down with each array that it passes.
"""

from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, Records
from pipeline.kernels import lean_kernel, unsigned
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.objective import COST, END, FIRST_PRIORITY, LATE, FleetObjective, route_score
from pipeline.solvers.fleet.travel import UNKNOWN
from pipeline.solvers.fleet.windows import NO_WINDOW, slack_before_wait, wait_and_lateness, window_slack

RELOAD, TERMINAL = -1, -2
"""In an option's ``item``: the option is a reload, or the start or end of a route."""
REMOVED = -1
"""In a position's ``option``: the position is about to be deleted."""
IDLE_DISCOUNT = 0.1
"""Waiting scores less than driving by this share, so that a vehicle with time to spare waits rather than detours."""


def _records(*integers: str, floats: tuple[str, ...] = ()) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in integers] + [(name, np.float64) for name in floats])


OPTION = _records(
    "item", "enter", "leave", "cost", "time", "demand", "priority", "opens", "leeway", floats=("territory_penalty",)
)
"""As in ``RouteVisits``, except that ``leave`` is a row of the travel tables and ``enter`` a column.

``territory_penalty`` is the penalty for serving the item outside the vehicle's territory."""
VEHICLE = _records("capacity", "used", "shift", "may_stay", "end_column", "first_due", "break_after", "break_time")
"""``end_column`` leads straight to its end, for when it has no load to tip. Its first break is due at ``first_due``."""
_POSITION = _records("option", "enter", "leave", "leg", "done_at", "load", "trip_size", "slack", "waits")
"""One place in a route.

``leg`` is the cost of travelling to it. ``load`` and ``trip_size`` are set only where a trip begins. Arriving up to
``slack`` later misses no further window, and ``waits`` is the total wait from here to the end."""
_TOTALS = _records("size", "overload", "until_break", floats=("score",))
"""``until_break`` is how much longer the route could be without needing another break."""


class AnnealingProblem(NamedTuple):
    """The items, the options that serve them, and the tables of travel between options."""

    options: Records
    first_option: Ints
    """By vehicle and item: where its options begin. The last two columns give the range of the vehicle's reloads."""
    vehicles: Records
    cost: Ints
    cost_into: Ints
    """The transpose of ``cost``, so that the legs to and from an option are read along a row."""
    time: Ints
    neighbours: Ints
    """By item: itself, then other items, nearest first."""
    orders: Floats
    """Each row has a sort key for every item, and gives one order in which to insert the removed items."""
    n_free: int
    """The items from this number on are route segments."""
    day: int
    cost_is_time: bool
    has_windows: bool


class AnnealingRoutes(NamedTuple):
    """The routes being annealed. Moves set each route's ``size`` and options, and ``refresh`` derives the rest."""

    positions: Records
    totals: Records
    stats: Ints
    gaps: Ints
    """By vehicle and priority's statistic: the first and last position that an item of that priority may follow."""
    owners: Ints
    """By item: its vehicle in the routes last accepted."""


def new_routes(problem: AnnealingProblem, objective: FleetObjective, sequences: Ints, sizes: Ints) -> AnnealingRoutes:
    """Return the state for these sequences of options. It needs a ``refresh`` before use."""
    n_vehicles, n_stats = objective.limits.shape
    positions, totals = np.zeros(sequences.shape, _POSITION), np.zeros(n_vehicles, _TOTALS)
    positions["option"], totals["size"] = sequences, sizes
    stats, gaps = np.zeros((n_vehicles, n_stats), np.int64), np.zeros((n_vehicles, n_stats, 2), np.int64)
    owners = np.zeros(len(problem.neighbours), np.int64)
    for vehicle, size in enumerate(sizes.tolist()):
        taken = problem.options["item"][sequences[vehicle, :size]]
        owners[taken[taken >= 0]] = vehicle
    return AnnealingRoutes(positions, totals, stats, gaps, owners)


@lean_kernel
def refresh(problem: AnnealingProblem, objective: FleetObjective, routes: AnnealingRoutes, vehicle: int) -> None:
    """Recompute one route's times, loads, statistics and score, and the positions open to each priority."""
    route, totals, limits = routes.positions[vehicle], routes.totals[vehicle], problem.vehicles[vehicle]
    stats, gaps, last = routes.stats[vehicle], routes.gaps[vehicle], totals["size"] - 1
    for stat in range(len(stats)):
        stats[stat], gaps[stat, 0], gaps[stat, 1] = 0, 0, last - 1
    cost = clock = overload = trip_start = lateness = last_ordered = ordered_at = 0
    load, capacity, territory_penalty, priority = limits["used"], limits["capacity"], 0.0, ANY_TIME
    leaves_start = last > 1 or not limits["may_stay"]
    cost_is_time = problem.cost_is_time
    has_windows = problem.has_windows
    due, break_after, break_time = limits["first_due"], limits["break_after"], limits["break_time"]
    route[0]["leave"] = row = problem.options[route[0]["option"]]["leave"]
    for position in range(1, last + 1):
        here = route[position]
        option = problem.options[unsigned(here["option"])]
        item, column, own_priority = option["item"], option["enter"], option["priority"]
        driven_column = limits["end_column"] if position == last and not load else column
        leg = problem.cost[unsigned(row), unsigned(driven_column)] * leaves_start
        cost += leg + option["cost"]
        clock += leg if cost_is_time else problem.time[row, driven_column] * leaves_start
        if break_time and clock + option["time"] > due:
            clock, due = _rest_on_the_way(clock, due, break_after, break_time)
            # A break can fall inside a route segment, unless that would upset the segment's window.
            if clock + option["time"] > due and (item < problem.n_free or option["leeway"] != NO_WINDOW):
                clock, due = clock + break_time, clock + break_time + break_after
        if has_windows:
            wait, late = wait_and_lateness(clock, option["opens"], option["leeway"], problem.day, limits["shift"])
            if break_time and wait and (wait >= break_time or clock + wait + option["time"] > due):
                rest = max(wait, break_time)
                wait, late = wait_and_lateness(
                    clock + rest, option["opens"], option["leeway"], problem.day, limits["shift"]
                )
                wait, due = rest + wait, clock + rest + wait + break_after
            clock, lateness = clock + wait, lateness + late
            here["waits"] = wait
            here["slack"] = window_slack(clock, option["opens"], option["leeway"], late, problem.day)
        clock += option["time"]
        if break_time and item >= problem.n_free:
            clock, due = _rest_on_the_way(clock, due, break_after, break_time)
        load += option["demand"]
        territory_penalty += option["territory_penalty"]
        row = option["leave"]
        here["enter"], here["leave"], here["leg"], here["done_at"] = column, row, leg, clock
        if item < 0:
            route[trip_start]["load"], route[trip_start]["trip_size"] = load, position - trip_start
            overload, trip_start, load = overload + max(load - capacity, 0), position, 0
        elif own_priority != ANY_TIME:
            while priority < own_priority:
                if priority != ANY_TIME:
                    gaps[FIRST_PRIORITY + priority, 1], stats[FIRST_PRIORITY + priority] = position - 1, ordered_at
                priority, ordered_at = priority + 1, 0
                gaps[FIRST_PRIORITY + priority, 0] = last_ordered
            last_ordered, ordered_at = position, clock
    for stat in range(FIRST_PRIORITY + priority + 1, len(stats)):
        gaps[stat, 0] = last_ordered
    if has_windows:
        for position in range(last - 1, 0, -1):
            here, following = route[position], route[position + 1]
            here["slack"] = slack_before_wait(here["waits"], here["slack"], following["slack"])
            here["waits"] += following["waits"]
    if priority != ANY_TIME:
        stats[FIRST_PRIORITY + priority] = ordered_at
    stats[COST], stats[END], stats[LATE] = clock if cost_is_time else cost, clock, lateness
    totals["overload"], totals["score"] = overload, route_score(objective, routes.stats, vehicle) + territory_penalty
    totals["score"] -= IDLE_DISCOUNT * (stats[COST] - cost)
    totals["until_break"] = due - clock


@lean_kernel
def _rest_on_the_way(clock: int, due: int, break_after: int, break_time: int) -> tuple[int, int]:
    """Add the breaks that have fallen due to the clock, and return it with the time at which the next is due.

    This is an estimate, as it lets a break be taken anywhere. ``TimedRoute`` places them exactly.
    """
    if clock <= due or clock >= UNKNOWN:
        return clock, due
    n_breaks = (clock - due - 1) // break_after + 1
    return clock + n_breaks * break_time, due + n_breaks * (break_after + break_time)


@lean_kernel
def insert_at(routes: AnnealingRoutes, vehicle: int, position: int, option: int) -> None:
    """Insert an option into a route at this position."""
    route, totals = routes.positions[vehicle], routes.totals[vehicle]
    for later in range(totals["size"], position, -1):
        route[later]["option"] = route[later - 1]["option"]
    route[position]["option"] = option
    totals["size"] += 1


@lean_kernel
def delete_removed(routes: AnnealingRoutes, vehicle: int) -> None:
    """Delete the positions of a route that are marked ``REMOVED``."""
    route, size = routes.positions[vehicle], 0
    for position in range(routes.totals[vehicle]["size"]):
        if route[position]["option"] != REMOVED:
            route[size]["option"] = route[position]["option"]
            size += 1
    routes.totals[vehicle]["size"] = size
