"""The recreate step: insert each removed item where it adds the least, then choose directions and reload sites again.

Insertions are priced by estimates, and only ``refresh`` is exact. *Gap* ``g`` lies between positions ``g`` and
``g + 1``.
"""

from typing import Any

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import lean_kernel, unsigned
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.improving.annealing.state import (
    IDLE_DISCOUNT,
    RELOAD,
    REMOVED,
    AnnealingProblem,
    AnnealingRoutes,
    delete_removed,
    insert_at,
    refresh,
)
from pipeline.solvers.fleet.objective import COST, END, FIRST_PRIORITY, LATE, FleetObjective, penalty
from pipeline.solvers.fleet.windows import delay_after_waits, lateness_from_delay, wait_and_lateness

_BLINK_CHANCE = 0.02
"""The chance of a *blink*: skipping a gap that would be the best so far. That varies the routes that are built."""
_BLINK_MASK, _BLINK_DRAWS = 31, 64
"""A cheaper blink for the innermost loop: half of all insertions skip every 32nd gap."""
_LATE_WEIGHT = 60
"""In choosing a gap, a unit of lateness counts as this many units of cost."""
_TIE_BREAK_DIVISOR = 10
"""In choosing a gap, the detour and the delay are added again, divided by this, to separate gaps of equal cost."""
_NO_GAP_YET, _NO_PATH_YET = 1 << 60, 1 << 62


@lean_kernel
def insert(
    problem: AnnealingProblem,
    objective: FleetObjective,
    routes: AnnealingRoutes,
    item: int,
    overload_price: float,
    disturbed: Bools,
    changed: Bools,
) -> None:
    """Insert an item, by the cheapest vehicle, gap and option. Mark the vehicle and the neighbouring items."""
    best, best_vehicle, best_trip, best_gap, best_option = np.inf, -1, 0, 0, 0
    blink = np.random.randint(_BLINK_DRAWS)
    for vehicle in range(len(changed)):
        first_option, last_option = problem.first_option[vehicle, item], problem.first_option[vehicle, item + 1]
        if first_option == last_option:
            continue
        route = routes.positions[vehicle]
        capacity = problem.vehicles[vehicle]["capacity"]
        any_option = problem.options[first_option]
        stat = COST if any_option["priority"] == ANY_TIME else FIRST_PRIORITY + any_option["priority"]
        first_gap, last_gap = routes.gaps[vehicle, stat, 0], routes.gaps[vehicle, stat, 1]
        trip_end = 0
        while trip_end <= last_gap:
            trip_start, trip_end = trip_end, trip_end + route[trip_end]["trip_size"]
            load = route[trip_start]["load"]
            overload = overload_price * (max(load + any_option["demand"] - capacity, 0) - max(load - capacity, 0))
            if trip_end <= first_gap or overload >= best:
                continue
            low, high = max(trip_start, first_gap), min(trip_end, last_gap + 1)
            for number in range(first_option, last_option):
                option = problem.options[number]
                if problem.has_windows:
                    gap = _best_gap_with_windows(problem, routes, vehicle, option, low, high)
                else:
                    cost_from = problem.cost[unsigned(option["leave"])]
                    cost_to = problem.cost_into[unsigned(option["enter"])]
                    least, gap = _NO_GAP_YET, low
                    for position in range(low, high):
                        before, after = route[unsigned(position)], route[unsigned(position + 1)]
                        detour = cost_to[unsigned(before["leave"])] + cost_from[unsigned(after["enter"])] - after["leg"]
                        if detour < least and (position & _BLINK_MASK != blink or least == _NO_GAP_YET):
                            least, gap = detour, position
                    if least + option["cost"] + overload >= best and least + option["cost"] >= 0:
                        continue
                price = (
                    overload
                    + option["territory_penalty"]
                    + _insertion_price(problem, objective, routes, vehicle, option, gap)
                )
                if price < best and (best_vehicle < 0 or np.random.random() > _BLINK_CHANCE):
                    best, best_vehicle, best_trip, best_gap, best_option = price, vehicle, trip_start, gap, number
    changed[best_vehicle] = True
    for position in range(max(best_gap - 1, 1), min(best_gap + 3, routes.totals[best_vehicle]["size"])):
        near = problem.options[routes.positions[best_vehicle, position]["option"]]["item"]
        if near >= 0:
            disturbed[near] = True
    if problem.has_windows or routes.stats.shape[1] > FIRST_PRIORITY + 1:
        insert_at(routes, best_vehicle, best_gap + 1, best_option)
        refresh(problem, objective, routes, best_vehicle)
    else:
        _splice(problem, routes, best_vehicle, best_trip, best_gap, best_option)


@lean_kernel
def _splice(problem: AnnealingProblem, routes: AnnealingRoutes, vehicle: int, trip: int, gap: int, number: int) -> None:
    """Insert an option and update only what the next insertion reads. Needs one priority and no windows."""
    route, totals, option = routes.positions[vehicle], routes.totals[vehicle], problem.options[number]
    detour, delay, _ = _insertion_effect(problem, routes, vehicle, option, gap)
    for position in range(totals["size"], gap + 1, -1):
        route[unsigned(position)] = route[unsigned(position - 1)]
    here, after = route[gap + 1], route[gap + 2]
    here["option"], here["enter"], here["leave"] = number, option["enter"], option["leave"]
    here["leg"] = problem.cost[route[gap]["leave"], option["enter"]]
    after["leg"] = problem.cost[option["leave"], after["enter"]]
    route[trip]["load"] += option["demand"]
    route[trip]["trip_size"] += 1
    totals["size"] += 1
    totals["until_break"] -= delay
    limits = problem.vehicles[vehicle]
    if limits["break_time"] and totals["until_break"] < 0:
        totals["until_break"] += limits["break_after"]
        detour, delay = detour + limits["break_time"] * problem.cost_is_time, delay + limits["break_time"]
    for stat in range(routes.stats.shape[1]):
        routes.stats[vehicle, stat] += detour if stat == COST else delay * (stat != LATE)
        routes.gaps[vehicle, stat, 1] += 1


@lean_kernel
def _best_gap_with_windows(
    problem: AnnealingProblem, routes: AnnealingRoutes, vehicle: int, option: Any, low: int, high: int
) -> int:
    """Return the gap from ``low`` up to ``high`` where the option adds the least cost, delay and lateness."""
    least, gap = _NO_GAP_YET, low
    for position in range(low, high):
        detour, delay, late = _insertion_effect(problem, routes, vehicle, option, position)
        cost = delay if problem.cost_is_time else detour + delay // _TIE_BREAK_DIVISOR
        estimate = cost + detour // _TIE_BREAK_DIVISOR + _LATE_WEIGHT * late
        if estimate < least and (least == _NO_GAP_YET or np.random.random() > _BLINK_CHANCE):
            least, gap = estimate, position
    return gap


@lean_kernel
def _insertion_effect(
    problem: AnnealingProblem, routes: AnnealingRoutes, vehicle: int, option: Any, gap: int
) -> tuple[int, int, int]:
    """Return what inserting the option in this gap adds to the driving cost, to the end time and to the lateness."""
    before, after = routes.positions[vehicle, gap], routes.positions[vehicle, gap + 1]
    row, column = before["leave"], after["enter"]
    detour = (
        problem.cost_into[option["enter"], row] + option["cost"] + problem.cost[option["leave"], column] - after["leg"]
    )
    there = problem.time[row, option["enter"]]
    delay = detour
    if not problem.cost_is_time:
        delay = (
            there
            + option["time"]
            + problem.time[option["leave"], column]
            - problem.time[row, column] * (after["leg"] > 0)
        )
    if not problem.has_windows:
        return detour, delay, 0
    shift = problem.vehicles[vehicle]["shift"]
    wait, late = wait_and_lateness(before["done_at"] + there, option["opens"], option["leeway"], problem.day, shift)
    delay += wait
    late += lateness_from_delay(delay, after["slack"], problem.day)
    return detour, delay_after_waits(delay, after["waits"]), late


@lean_kernel
def _insertion_price(
    problem: AnnealingProblem, objective: FleetObjective, routes: AnnealingRoutes, vehicle: int, option: Any, gap: int
) -> float:
    """Estimate how much the route's score rises if the option is inserted in this gap."""
    detour, delay, late = _insertion_effect(problem, routes, vehicle, option, gap)
    if delay > routes.totals[vehicle]["until_break"]:
        delay += problem.vehicles[vehicle]["break_time"]
    clock, own = routes.positions[vehicle, gap]["done_at"], FIRST_PRIORITY + option["priority"]
    cost = delay if problem.cost_is_time else detour
    price = cost - IDLE_DISCOUNT * (cost - detour)
    for stat in range(routes.stats.shape[1]):
        old = routes.stats[vehicle, stat]
        if stat < FIRST_PRIORITY:
            new = old + (cost if stat == COST else delay if stat == END else late)
        elif old > clock:
            new = old + delay
        elif stat == own:
            new = clock + problem.time[routes.positions[vehicle, gap]["leave"], option["enter"]] + option["time"]
        else:
            continue
        limit = objective.limits[vehicle, stat]
        threshold = objective.threshold[stat]
        stiffness = objective.stiffness[stat]
        price += penalty(new, limit, threshold, stiffness) - penalty(old, limit, threshold, stiffness)
    return float(price)


@lean_kernel
def drop_idle_reloads(problem: AnnealingProblem, routes: AnnealingRoutes, vehicle: int) -> None:
    """Drop each reload at which the vehicle is already full, or after which it serves nothing.

    A last tip is never lost, since it is part of the way to the end.
    """
    if problem.first_option[vehicle, -2] == problem.first_option[vehicle, -1]:
        return
    route, last = routes.positions[vehicle], routes.totals[vehicle]["size"] - 1
    is_full, idle = not problem.vehicles[vehicle]["used"], -1
    for position in range(1, last):
        if problem.options[route[position]["option"]]["item"] != RELOAD:
            is_full, idle = False, -1
        elif is_full:
            route[position]["option"] = REMOVED
        else:
            is_full, idle = True, position
    if idle > 0:
        route[idle]["option"] = REMOVED
    delete_removed(routes, vehicle)


@lean_kernel
def choose_options(
    problem: AnnealingProblem, routes: AnnealingRoutes, vehicle: int, disturbed: Bools, path_cost: Ints, came_by: Ints
) -> None:
    """Choose the cheapest options for each run of disturbed items. ``path_cost`` and ``came_by`` are scratch space."""
    route, last = routes.positions[vehicle], routes.totals[vehicle]["size"] - 1
    fixed, has_sites = 0, problem.first_option[vehicle, -1] - problem.first_option[vehicle, -2] > 1
    for position in range(1, last + 1):
        item = problem.options[route[position]["option"]]["item"]
        if position == last or not (disturbed[item] if item >= 0 else has_sites):
            if position > fixed + 1:
                _choose_between(problem, routes, vehicle, fixed, position, path_cost, came_by)
            fixed = position


@lean_kernel
def _choose_between(
    problem: AnnealingProblem,
    routes: AnnealingRoutes,
    vehicle: int,
    begin: int,
    end: int,
    path_cost: Ints,
    came_by: Ints,
) -> None:
    """Choose the options strictly between two positions, as a shortest path found by dynamic programming."""
    route, n_items = routes.positions[vehicle], len(problem.neighbours)
    first_before, count_before, path_cost[begin, 0] = route[begin]["option"], 1, 0
    for position in range(begin + 1, end + 1):
        first, count = route[position]["option"], 1
        if position < end:
            item = problem.options[first]["item"]
            first = problem.first_option[vehicle, n_items if item == RELOAD else item]
            count = problem.first_option[vehicle, (n_items if item == RELOAD else item) + 1] - first
        for choice in range(count):
            option, least = problem.options[first + choice], _NO_PATH_YET
            for earlier in range(count_before):
                total = (
                    path_cost[position - 1, earlier]
                    + problem.cost[problem.options[first_before + earlier]["leave"], option["enter"]]
                )
                if total < least:
                    least, came_by[position, choice] = total, earlier
            path_cost[position, choice] = least + option["cost"]
        route[position]["option"], first_before, count_before = first, first, count
    choice = 0
    for position in range(end, begin + 1, -1):
        choice = came_by[position, choice]
        route[position - 1]["option"] += choice
