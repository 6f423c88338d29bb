"""The annealer's moves: ruin and recreate, after Christiaens and Vanden Berghe, with some ``crossing`` after each."""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.kernels import kernel, lean_kernel, unsigned
from pipeline.solvers.fleet.improving.trips.crossing import try_crossing
from pipeline.solvers.fleet.improving.trips.state import TripProblem, TripState, accept, copy_trip, overload_of

_MEAN_REMOVED, _LONGEST_STRING = 10, 10
_SPLIT_CHANCE, _SPARE_MORE_CHANCE = 0.5, 0.8
"""The chance that a task in the middle of a string is left in place, and then that each further one is."""
_BLINK_MASK = 63
"""Each insertion skips one gap in this many, which varies the trips that are built."""
_CROSSINGS_PER_MOVE, _CROSSING_NEIGHBOURS = 20, 12
_JUMP_CHANCE = 0.05
"""Otherwise a move is made beside the last one, whose rows of the table are still in the processor's cache."""


@kernel
def make_moves(
    problem: TripProblem, state: TripState, n_moves: int, temperature: float, overload_price: float, seed: int
) -> int:
    """Make moves at one temperature. Return how many of them left no trip overloaded."""
    np.random.seed(seed)
    n_tasks, n_neighbours = problem.neighbours.shape
    removed, keys = np.empty(n_tasks, np.int64), np.empty(n_tasks)
    changed, is_changed = np.empty(len(state.trips), np.int64), np.zeros(len(state.trips), np.int64)
    centre, n_fitting = np.random.randint(n_tasks), 0
    for _ in range(n_moves):
        is_jump = np.random.random() < _JUMP_CHANCE
        centre = np.random.randint(n_tasks) if is_jump else problem.neighbours[centre, np.random.randint(n_neighbours)]
        n_removed, n_changed, added = _ruin(problem, state, centre, removed, changed, is_changed)
        _sort_removed(problem, removed, keys, n_removed)
        allowed = -temperature * np.log(np.random.random())
        for trip in changed[:n_changed]:
            added += overload_price * overload_of(problem, state.trips[trip]["load"])
            added -= overload_price * overload_of(problem, state.saved_trips[trip]["load"])
        for task in removed[:n_removed]:
            price, trip, gap, option = _best_insertion(
                problem, state, task, overload_price, changed, n_changed, is_changed, allowed - added
            )
            if trip < 0:
                added = np.inf
                break
            added += price
            if not is_changed[trip]:
                copy_trip(state.visits, state.trips, state.saved_visits, state.saved_trips, trip)
                changed[n_changed], is_changed[trip], n_changed = trip, 1, n_changed + 1
            _insert(problem, state, trip, gap, option)
        for trip in changed[:n_changed]:
            is_changed[trip] = 0
            if added < allowed:
                accept(problem, state, trip)
            else:
                copy_trip(state.saved_visits, state.saved_trips, state.visits, state.trips, trip)
        for _ in range(_CROSSINGS_PER_MOVE):
            # One draw gives both tasks and the kind of crossing.
            bits = np.random.randint(1 << 30)
            task = problem.neighbours[centre, (bits >> 16) % n_neighbours]
            other = problem.neighbours[task, (bits >> 3 & 8191) % min(_CROSSING_NEIGHBOURS, n_neighbours)]
            try_crossing(problem, state, task, other, bits, allowed, overload_price)
        fits = True
        for trip in range(len(state.trips)):
            fits &= state.trips[trip]["load"] <= problem.capacity
        n_fitting += fits
    return n_fitting


@lean_kernel
def _ruin(
    problem: TripProblem, state: TripState, centre: int, removed: Ints, changed: Ints, is_changed: Ints
) -> tuple[int, int, float]:
    """Remove a string from each of a few trips near the centre. Return how many tasks and trips, and the cost added."""
    longest = min(_LONGEST_STRING, len(removed) // len(state.trips) + 2)
    n_strings = int(np.random.uniform(1, 4 * _MEAN_REMOVED / (1 + longest)))
    n_removed, n_changed, added = 0, 0, 0.0
    for task in problem.neighbours[centre]:
        trip, position = state.places[task]["trip"], state.places[task]["position"]
        if is_changed[trip]:
            continue
        copy_trip(state.visits, state.trips, state.saved_visits, state.saved_trips, trip)
        changed[n_changed], is_changed[trip], n_changed = trip, 1, n_changed + 1
        row, totals = state.visits[trip], state.trips[trip]
        n_visits = totals["size"] - 2
        length, spared = np.random.randint(1, min(n_visits, longest) + 1), 0
        if length > 1 and np.random.random() < _SPLIT_CHANCE:
            while length + spared < n_visits and (not spared or np.random.random() < _SPARE_MORE_CHANCE):
                spared += 1
        span = length + spared
        first = np.random.randint(max(1, position - span + 1), min(position, n_visits - span + 1) + 1)
        first_spared, size = first + np.random.randint(1, max(length, 2)), first
        for old in range(first, n_visits + 2):
            if old < first + span and not first_spared <= old < first_spared + spared:
                option = problem.options[row[old]["option"]]
                removed[n_removed], n_removed = option["task"], n_removed + 1
                added, totals["load"] = added - row[old]["leg"] - option["cost"], totals["load"] - option["demand"]
                continue
            row[size] = row[old]
            if old <= first + span:
                is_empty = length == n_visits
                leg = np.float32(0) if is_empty else problem.cost[row[size - 1]["leave"], row[size]["enter"]]
                added += leg - row[size]["leg"] - is_empty * problem.options[-1]["cost"]
                row[size]["leg"] = leg
            size += 1
        totals["size"] = size
        if n_changed == n_strings:
            break
    return n_removed, n_changed, added


@lean_kernel
def _sort_removed(problem: TripProblem, removed: Ints, keys: Floats, n_removed: int) -> None:
    """Shuffle the removed tasks, or sort them: largest, farthest or nearest first, with chances of 4, 4, 2 and 1."""
    order, from_site = np.random.randint(11), problem.cost[problem.options[-1]["leave"]]
    for index in range(n_removed):
        task = removed[index]
        option, key = problem.options[problem.first_option[task]], np.random.random()
        if order >= 4:
            key += -option["demand"] if order < 8 else from_site[option["enter"]] * (1 if order == 10 else -1)
        while index and keys[index - 1] > key:
            removed[index], keys[index] = removed[index - 1], keys[index - 1]
            index -= 1
        removed[index], keys[index] = task, key


@lean_kernel
def _best_insertion(
    problem: TripProblem,
    state: TripState,
    task: int,
    overload_price: float,
    changed: Ints,
    n_changed: int,
    is_changed: Ints,
    most: float,
) -> tuple[float, int, int, int]:
    """Return the least price below ``most`` of inserting a task, with its trip, gap and option. Trip -1 is none.

    Gap ``g`` lies before visit ``g``. The changed trips are tried first, as their prices rule out most of the others.
    """
    first, last = problem.first_option[task], problem.first_option[task + 1]
    demand, blink = problem.options[first]["demand"], np.random.randint(_BLINK_MASK + 1)
    best, best_trip, best_gap, best_option, has_tried_empty = most, -1, 0, 0, False
    for index in range(n_changed + len(state.trips)):
        trip = changed[index] if index < n_changed else index - n_changed
        load, size = state.trips[trip]["load"], state.trips[trip]["size"]
        base = overload_price * (overload_of(problem, load + demand) - overload_of(problem, load))
        if base >= best or (index >= n_changed and is_changed[trip]) or size == state.visits.shape[1]:
            continue
        if size == 2:
            if has_tried_empty:
                continue
            has_tried_empty, base = True, base + problem.options[-1]["cost"]
        row = state.visits[trip]
        for number in range(first, last):
            option = problem.options[number]
            cost_from, cost_to = problem.cost[unsigned(option["leave"])], problem.cost_into[unsigned(option["enter"])]
            least, gap = np.float32(best - base - option["cost"]), 0
            for position in range(1, size):
                after = row[unsigned(position)]
                detour = cost_to[row[unsigned(position - 1)]["leave"]] + cost_from[after["enter"]] - after["leg"]
                if detour < least and position & _BLINK_MASK != blink:
                    least, gap = detour, position
            if gap:
                best, best_trip, best_gap, best_option = least + base + option["cost"], trip, gap, number
    return best, best_trip, best_gap, best_option


@lean_kernel
def _insert(problem: TripProblem, state: TripState, trip: int, gap: int, number: int) -> None:
    row, totals, option = state.visits[trip], state.trips[trip], problem.options[number]
    for position in range(totals["size"], gap, -1):
        row[unsigned(position)] = row[unsigned(position - 1)]
    visit, after = row[gap], row[gap + 1]
    visit["option"], visit["enter"], visit["leave"] = number, option["enter"], option["leave"]
    visit["leg"] = problem.cost_into[visit["enter"], row[gap - 1]["leave"]]
    after["leg"] = problem.cost[visit["leave"], after["enter"]]
    totals["size"] += 1
    totals["load"] += option["demand"]
