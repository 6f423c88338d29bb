"""Weave tours together, so that each is driven while its window is open."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.fleet import NO_LIMIT
from pipeline.solvers.fleet.goals import NO_WINDOW
from pipeline.solvers.fleet.rounds import Driver

_MARGIN = 0.95
"""Fill this much of what is left of a window: reloads and the way there are not yet counted."""


def interleave(driver: Driver, tours: list[Ints], node: int, clock: int) -> Ints:
    """Always work on the open window that closes first, and fill the time between with the tour that has none.

    Each tour's tasks share one window. The vehicle is at ``node`` at the time ``clock``.
    """
    travel, day, asks = driver.travel, driver.problem.day, driver.problem.tasks
    queues = [driver.visits(tour) for tour in tours]
    done_at = [
        np.cumsum(queue.time + np.append(0, travel.time(travel.legs(queue.leave[:-1], queue.enter[1:]))))
        for queue in queues
    ]
    opens, open_for = (np.array([column[queue.task[0]] for queue in queues]) for column in (asks.opens, asks.open_for))
    timed = np.array([(queue.leeway != NO_WINDOW).any() for queue in queues])
    n_left, order = np.array([len(tour) for tour in tours]), []
    while n_left.any():
        since = (clock - opens) % day
        closes_in = np.where(timed, open_for - since, NO_LIMIT)
        opens_in = np.where(timed & (closes_in <= 0) & (n_left > 0), day - since, NO_LIMIT)
        ready = np.flatnonzero((closes_in > 0) & (n_left > 0))
        if not len(ready):
            clock += int(opens_in.min())
            continue
        chosen = ready[np.argmin(closes_in[ready])]
        queue, first = queues[chosen], len(tours[chosen]) - n_left[chosen]
        way_there = travel.time(travel.legs(np.array([node]), queue.enter[first : first + 1]))[0]
        elapsed = done_at[chosen][first:] - done_at[chosen][first] + queue.time[first] + way_there
        count = int(np.searchsorted(elapsed, _MARGIN * closes_in[chosen] if timed[chosen] else opens_in.min()))
        if not count and timed[chosen] and since[chosen] > 0 and not timed[ready].all():
            clock += int(closes_in[chosen])  # too little of this window is left, and there is other work
            continue
        count = max(count, 1)
        order.append(queue.code[first : first + count])
        n_left[chosen] -= count
        node, clock = int(queue.leave[first + count - 1]), clock + int(elapsed[count - 1])
    return np.concatenate(order)
