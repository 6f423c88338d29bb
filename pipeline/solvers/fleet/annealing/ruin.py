"""Take strings of jobs out of the routes near one job, and now and then move a reload."""

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.solvers.fleet.annealing.state import RELOAD, REMOVED, Jobs, Routes, close_holes, lean_kernel, put

_MEAN_REMOVED, _LONGEST_STRING = 10, 10
_SPLIT, _KEEP_MORE = 0.5, 0.7
"""The chance that a string spares some jobs in its middle, and of sparing each further one."""
_NEW_RELOAD, _DROP_RELOAD = 0.2, 0.1


@lean_kernel
def ruin(jobs: Jobs, routes: Routes, removed: Ints, disturbed: Bools, changed: Bools) -> int:
    """List the jobs taken out in ``removed``, and count them. Mark their vehicles, and the jobs near each hole."""
    longest = min(_LONGEST_STRING, len(disturbed))
    n_strings = int(np.random.uniform(1, 4 * _MEAN_REMOVED / (1 + longest)))
    n_removed, wants_reload = 0, np.random.random() < _NEW_RELOAD
    reload_in = reload_at = -1
    for job in jobs.neighbours[np.random.randint(len(disturbed))]:
        if disturbed[job]:
            continue
        vehicle, position = routes.owners[job], 1
        route, changed[vehicle] = routes.positions[vehicle], True
        while not jobs.first_way[vehicle, job] <= route[position]["way"] < jobs.first_way[vehicle, job + 1]:
            position += 1
        low = high = position
        while position - low < 2 * longest and _is_job(jobs, route[low - 1]["way"]):
            low -= 1
        while high - position < 2 * longest and _is_job(jobs, route[high + 1]["way"]):
            high += 1
        length, spared = np.random.randint(1, min(high - low + 1, longest) + 1), 0
        if length > 1 and np.random.random() < _SPLIT:
            while length + spared <= high - low and (not spared or np.random.random() < _KEEP_MORE):
                spared += 1
        span = length + spared
        first = np.random.randint(max(low, position - span + 1), min(position, high - span + 1) + 1)
        first_spared = first + np.random.randint(1, max(length, 2))
        for near in range(max(low, first - longest), min(high + 1, first + span + longest)):
            taken = jobs.ways[route[near]["way"]]["job"]
            disturbed[taken] = True
            if first <= near < first + span and not first_spared <= near < first_spared + spared:
                removed[n_removed], route[near]["way"] = taken, REMOVED
                n_removed += 1
        for end in (low - 1, high + 1):
            is_reload = route[end]["way"] != REMOVED and jobs.ways[route[end]["way"]]["job"] == RELOAD
            if is_reload and np.random.random() < _DROP_RELOAD / 2:
                route[end]["way"], wants_reload = REMOVED, wants_reload or np.random.random() < 0.5
        if reload_in < 0:
            reload_in, reload_at = vehicle, first if np.random.random() < 0.5 else low
        n_strings -= 1
        if not n_strings:
            break
    first_site, last_site = jobs.first_way[reload_in, -2], jobs.first_way[reload_in, -1]
    if wants_reload and last_site > first_site:
        put(routes, reload_in, reload_at, np.random.randint(first_site, last_site))
    for vehicle in range(len(changed)):
        if changed[vehicle]:
            close_holes(routes, vehicle)
    return n_removed


@lean_kernel
def _is_job(jobs: Jobs, way: int) -> bool:
    return bool(way != REMOVED and jobs.ways[way]["job"] >= 0)
