"""After jobs are put back: drop idle reloads, and choose every direction and reload site afresh."""

from pipeline.arrays import Bools, Ints
from pipeline.solvers.fleet.annealing.state import RELOAD, REMOVED, Jobs, Routes, close_holes, lean_kernel

_NONE = 1 << 62


@lean_kernel
def drop_idle_reloads(jobs: Jobs, routes: Routes, vehicle: int) -> None:
    """Drop a reload of a vehicle that is full, or that has nothing more to serve."""
    if jobs.first_way[vehicle, -2] == jobs.first_way[vehicle, -1]:
        return
    route, last = routes.positions[vehicle], routes.tallies[vehicle]["size"] - 1
    is_full, idle = not jobs.vehicles[vehicle]["used"], -1
    for position in range(1, last):
        if jobs.ways[route[position]["way"]]["job"] != RELOAD:
            is_full, idle = False, -1
        elif is_full:
            route[position]["way"] = REMOVED
        else:
            is_full, idle = True, position
    if idle > 0:
        route[idle]["way"] = REMOVED
    close_holes(routes, vehicle)


@lean_kernel
def choose_ways(jobs: Jobs, routes: Routes, vehicle: int, disturbed: Bools, paid: Ints, came_by: Ints) -> None:
    """Find the cheapest ways for each run of disturbed jobs, in their order. The last two are scratch space."""
    route, last = routes.positions[vehicle], routes.tallies[vehicle]["size"] - 1
    fixed, has_sites = 0, jobs.first_way[vehicle, -1] - jobs.first_way[vehicle, -2] > 1
    for position in range(1, last + 1):
        job = jobs.ways[route[position]["way"]]["job"]
        if position == last or not (disturbed[job] if job >= 0 else has_sites):
            if position > fixed + 1:
                _choose_between(jobs, routes, vehicle, fixed, position, paid, came_by)
            fixed = position


@lean_kernel
def _choose_between(jobs: Jobs, routes: Routes, vehicle: int, begin: int, end: int, paid: Ints, came_by: Ints) -> None:
    """A shortest path through the ways of the positions in between, by dynamic programming."""
    route, n_jobs = routes.positions[vehicle], len(jobs.neighbours)
    first_before, count_before, paid[begin, 0] = route[begin]["way"], 1, 0
    for position in range(begin + 1, end + 1):
        first, count = route[position]["way"], 1
        if position < end:
            job = jobs.ways[first]["job"]
            first = jobs.first_way[vehicle, n_jobs if job == RELOAD else job]
            count = jobs.first_way[vehicle, (n_jobs if job == RELOAD else job) + 1] - first
        for choice in range(count):
            way, least = jobs.ways[first + choice], _NONE
            for earlier in range(count_before):
                total = (
                    paid[position - 1, earlier] + jobs.cost[jobs.ways[first_before + earlier]["leave"], way["enter"]]
                )
                if total < least:
                    least, came_by[position, choice] = total, earlier
            paid[position, choice] = least + way["cost"]
        route[position]["way"], first_before, count_before = first, first, count
    choice = 0
    for position in range(end, begin + 1, -1):
        choice = came_by[position, choice]
        route[position - 1]["way"] += choice
