"""The ruin step: remove strings of consecutive items near a random item, and sometimes add or drop a reload."""

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import lean_kernel
from pipeline.solvers.fleet.improving.annealing.state import (
    RELOAD,
    REMOVED,
    AnnealingProblem,
    AnnealingRoutes,
    delete_removed,
    insert_at,
)

_MEAN_REMOVED, _LONGEST_STRING = 10, 10
"""In items. The number of strings follows from these, by Christiaens and Vanden Berghe's formula."""
_SPLIT_CHANCE, _SPARE_MORE_CHANCE = 0.5, 0.7
"""The chance that an item in the middle of a string is left in place, and then that each further one is."""
_NEW_RELOAD_CHANCE = 0.2
_DROP_RELOAD_CHANCE = 0.1
"""The chance of dropping a reload next to the string's run of items. Each of the two ends has half of it."""
_REPLACE_RELOAD_CHANCE = 0.5
_RELOAD_AT_STRING_CHANCE = 0.5
"""The chance that a new reload goes where the first string was, rather than at the start of its run of items."""


@lean_kernel
def ruin(problem: AnnealingProblem, routes: AnnealingRoutes, removed: Ints, disturbed: Bools, changed: Bools) -> int:
    """Remove strings of items, write the items into ``removed``, and return how many there are.

    Sets ``changed`` for their vehicles, and ``disturbed`` for the items in and around each string.
    """
    longest = min(_LONGEST_STRING, len(disturbed))
    n_strings = int(np.random.uniform(1, 4 * _MEAN_REMOVED / (1 + longest)))
    n_removed, wants_reload = 0, np.random.random() < _NEW_RELOAD_CHANCE
    reload_vehicle = reload_at = -1
    for item in problem.neighbours[np.random.randint(len(disturbed))]:
        if disturbed[item]:
            continue
        vehicle, position = routes.owners[item], 1
        route, changed[vehicle] = routes.positions[vehicle], True
        while (
            not problem.first_option[vehicle, item]
            <= route[position]["option"]
            < problem.first_option[vehicle, item + 1]
        ):
            position += 1
        # The string must lie within the run of items from low to high, which no reload interrupts.
        low = high = position
        while position - low < 2 * longest and _is_item(problem, route[low - 1]["option"]):
            low -= 1
        while high - position < 2 * longest and _is_item(problem, route[high + 1]["option"]):
            high += 1
        length, spared = np.random.randint(1, min(high - low + 1, longest) + 1), 0
        if length > 1 and np.random.random() < _SPLIT_CHANCE:
            while length + spared <= high - low and (not spared or np.random.random() < _SPARE_MORE_CHANCE):
                spared += 1
        span = length + spared
        first = np.random.randint(max(low, position - span + 1), min(position, high - span + 1) + 1)
        first_spared = first + np.random.randint(1, max(length, 2))
        for near in range(max(low, first - longest), min(high + 1, first + span + longest)):
            taken = problem.options[route[near]["option"]]["item"]
            disturbed[taken] = True
            if first <= near < first + span and not first_spared <= near < first_spared + spared:
                removed[n_removed], route[near]["option"] = taken, REMOVED
                n_removed += 1
        for end in (low - 1, high + 1):
            is_reload = route[end]["option"] != REMOVED and problem.options[route[end]["option"]]["item"] == RELOAD
            if is_reload and np.random.random() < _DROP_RELOAD_CHANCE / 2:
                route[end]["option"] = REMOVED
                wants_reload = wants_reload or np.random.random() < _REPLACE_RELOAD_CHANCE
        if reload_vehicle < 0:
            reload_vehicle = vehicle
            reload_at = first if np.random.random() < _RELOAD_AT_STRING_CHANCE else low
        n_strings -= 1
        if not n_strings:
            break
    first_site, last_site = problem.first_option[reload_vehicle, -2], problem.first_option[reload_vehicle, -1]
    if wants_reload and last_site > first_site:
        insert_at(routes, reload_vehicle, reload_at, np.random.randint(first_site, last_site))
    for vehicle in range(len(changed)):
        if changed[vehicle]:
            delete_removed(routes, vehicle)
    return n_removed


@lean_kernel
def _is_item(problem: AnnealingProblem, option: int) -> bool:
    """Return whether the option serves an item, rather than being a reload, a terminal or removed."""
    return bool(option != REMOVED and problem.options[option]["item"] >= 0)
