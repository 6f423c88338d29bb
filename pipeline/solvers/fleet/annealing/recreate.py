"""Put a job back where it adds the least. The prices here are estimates: only ``refresh`` is exact."""

from typing import Any

import numpy as np

from pipeline.arrays import Bools
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.annealing.state import IDLE_DISCOUNT, Jobs, Routes, lean_kernel, put, refresh, unsigned
from pipeline.solvers.fleet.goals import COST, END, FIRST_PRIORITY, LATE, Goals, strain, wait_and_lateness

_BLINK = 0.02
"""The chance of overlooking a place, which varies what is built."""
_NONE = 1 << 60
_LATE_WEIGHT = 60


@lean_kernel
def insert(
    jobs: Jobs, goals: Goals, routes: Routes, job: int, overload_price: float, disturbed: Bools, changed: Bools
) -> None:
    best, best_vehicle, best_trip, best_gap, best_way = np.inf, -1, 0, 0, 0
    blink = np.random.randint(64)
    for vehicle in range(len(changed)):
        first_way, last_way = jobs.first_way[vehicle, job], jobs.first_way[vehicle, job + 1]
        if first_way == last_way:
            continue
        route, capacity, any_way = routes.positions[vehicle], jobs.vehicles[vehicle]["capacity"], jobs.ways[first_way]
        mark = COST if any_way["priority"] == ANY_TIME else FIRST_PRIORITY + any_way["priority"]
        first_gap, last_gap = routes.gaps[vehicle, mark, 0], routes.gaps[vehicle, mark, 1]
        closing = 0
        while closing <= last_gap:
            opening, closing = closing, closing + route[closing]["trip_size"]
            load = route[opening]["load"]
            overload = overload_price * (max(load + any_way["demand"] - capacity, 0) - max(load - capacity, 0))
            if closing <= first_gap or overload >= best:
                continue
            low, high = max(opening, first_gap), min(closing, last_gap + 1)
            for number in range(first_way, last_way):
                way = jobs.ways[number]
                if jobs.has_windows:
                    gap = _timeliest_gap(jobs, routes, vehicle, way, low, high)
                else:
                    ahead, behind = jobs.cost[unsigned(way["leave"])], jobs.cost_into[unsigned(way["enter"])]
                    least, gap = _NONE, low
                    for position in range(low, high):
                        before, after = route[unsigned(position)], route[unsigned(position + 1)]
                        detour = behind[unsigned(before["leave"])] + ahead[unsigned(after["enter"])] - after["leg"]
                        if detour < least and (position & 31 != blink or least == _NONE):
                            least, gap = detour, position
                    if least + way["cost"] + overload >= best and least + way["cost"] >= 0:
                        continue
                price = overload + way["stray"] + _price(jobs, goals, routes, vehicle, way, gap)
                if price < best and (best_vehicle < 0 or np.random.random() > _BLINK):
                    best, best_vehicle, best_trip, best_gap, best_way = price, vehicle, opening, gap, number
    changed[best_vehicle] = True
    for position in range(max(best_gap - 1, 1), min(best_gap + 3, routes.tallies[best_vehicle]["size"])):
        near = jobs.ways[routes.positions[best_vehicle, position]["way"]]["job"]
        if near >= 0:
            disturbed[near] = True
    if jobs.has_windows or routes.marks.shape[1] > FIRST_PRIORITY + 1:
        put(routes, best_vehicle, best_gap + 1, best_way)
        refresh(jobs, goals, routes, best_vehicle)
    else:
        _splice(jobs, routes, best_vehicle, best_trip, best_gap, best_way)


@lean_kernel
def _splice(jobs: Jobs, routes: Routes, vehicle: int, trip: int, gap: int, number: int) -> None:
    """With one priority and no windows, this updates all that the next insertion reads, far sooner than ``refresh``."""
    route, tally, way = routes.positions[vehicle], routes.tallies[vehicle], jobs.ways[number]
    detour, delay, _ = _effect(jobs, routes, vehicle, way, gap)
    for position in range(tally["size"], gap + 1, -1):
        route[unsigned(position)] = route[unsigned(position - 1)]
    here, after = route[gap + 1], route[gap + 2]
    here["way"], here["enter"], here["leave"] = number, way["enter"], way["leave"]
    here["leg"], after["leg"] = jobs.cost[route[gap]["leave"], way["enter"]], jobs.cost[way["leave"], after["enter"]]
    route[trip]["load"] += way["demand"]
    route[trip]["trip_size"] += 1
    tally["size"] += 1
    for mark in range(routes.marks.shape[1]):
        routes.marks[vehicle, mark] += detour if mark == COST else delay * (mark != LATE)
        routes.gaps[vehicle, mark, 1] += 1


@lean_kernel
def _timeliest_gap(jobs: Jobs, routes: Routes, vehicle: int, way: Any, low: int, high: int) -> int:
    least, gap = _NONE, low
    for position in range(low, high):
        detour, delay, late = _effect(jobs, routes, vehicle, way, position)
        harm = detour // 10 + (delay if jobs.cost_is_time else detour + delay // 10) + _LATE_WEIGHT * late
        if harm < least and (least == _NONE or np.random.random() > _BLINK):
            least, gap = harm, position
    return gap


@lean_kernel
def _effect(jobs: Jobs, routes: Routes, vehicle: int, way: Any, gap: int) -> tuple[int, int, int]:
    """Return what the way adds after this position: to the cost of driving, to the end time, and to lateness."""
    before, after = routes.positions[vehicle, gap], routes.positions[vehicle, gap + 1]
    row, column = before["leave"], after["enter"]
    detour = jobs.cost_into[way["enter"], row] + way["cost"] + jobs.cost[way["leave"], column] - after["leg"]
    there = jobs.time[row, way["enter"]]
    delay = detour
    if not jobs.cost_is_time:
        delay = there + way["time"] + jobs.time[way["leave"], column] - jobs.time[row, column] * (after["leg"] > 0)
    if not jobs.has_windows:
        return detour, delay, 0
    shift = jobs.vehicles[vehicle]["shift"]
    wait, late = wait_and_lateness(before["done_at"] + there, way["opens"], way["leeway"], jobs.day, shift)
    delay += wait
    if delay > after["slack"]:
        late += delay - after["slack"] + jobs.day // 144
    return detour, max(delay - after["waits"], min(delay, 0)), late


@lean_kernel
def _price(jobs: Jobs, goals: Goals, routes: Routes, vehicle: int, way: Any, gap: int) -> float:
    detour, delay, late = _effect(jobs, routes, vehicle, way, gap)
    clock, own = routes.positions[vehicle, gap]["done_at"], FIRST_PRIORITY + way["priority"]
    cost = delay if jobs.cost_is_time else detour
    price = cost - IDLE_DISCOUNT * (cost - detour)
    for mark in range(routes.marks.shape[1]):
        old = routes.marks[vehicle, mark]
        if mark < FIRST_PRIORITY:
            new = old + (cost if mark == COST else delay if mark == END else late)
        elif old > clock:
            new = old + delay
        elif mark == own:
            new = clock + jobs.time[routes.positions[vehicle, gap]["leave"], way["enter"]] + way["time"]
        else:
            continue
        allowed, eased_below, stiffness = goals.allowed[vehicle, mark], goals.eased_below[mark], goals.stiffness[mark]
        price += strain(new, allowed, eased_below, stiffness) - strain(old, allowed, eased_below, stiffness)
    return float(price)
