"""Interleave tours with different time windows, so that each is driven while its window is open."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.fleet import NO_LIMIT
from pipeline.solvers.fleet.routes import RoutingVehicle
from pipeline.solvers.fleet.windows import NO_WINDOW, window_clock

_WINDOW_FILL = 0.95
"""The share of a window's remaining time to fill. The rest is for reloads, which are inserted later."""


def interleave(vehicle: RoutingVehicle, tours: list[Ints], node: int, clock: int) -> Ints:
    """Merge the tours into one sequence of options, for a vehicle that is at ``node`` at the time ``clock``.

    The tasks of each tour share one window, or have none. The vehicle always works on the open window that closes
    first, and fills the time between windows with the tour that has none.
    """
    travel, day, tasks = vehicle.travel, vehicle.problem.day, vehicle.problem.tasks
    queues = [vehicle.visits(tour) for tour in tours]
    done_at = [
        np.cumsum(queue.time + np.append(0, travel.time(travel.legs(queue.leave[:-1], queue.enter[1:]))))
        for queue in queues
    ]
    opens, open_for = (
        np.array([column[queue.task[0]] for queue in queues]) for column in (tasks.opens, tasks.open_for)
    )
    has_window = np.array([(queue.leeway != NO_WINDOW).any() for queue in queues])
    n_left, order = np.array([len(tour) for tour in tours]), []
    while n_left.any():
        since, until_closing, until_opening = window_clock(clock, opens, open_for, day)
        closes_in = np.where(has_window, until_closing, NO_LIMIT)
        opens_in = np.where(has_window & (closes_in <= 0) & (n_left > 0), until_opening, NO_LIMIT)
        ready = np.flatnonzero((closes_in > 0) & (n_left > 0))
        if not len(ready):
            clock += int(opens_in.min())
            continue
        chosen = ready[np.argmin(closes_in[ready])]
        queue, first = queues[chosen], len(tours[chosen]) - n_left[chosen]
        approach = travel.time(travel.legs(np.array([node]), queue.enter[first : first + 1]))[0]
        elapsed = done_at[chosen][first:] - done_at[chosen][first] + queue.time[first] + approach
        count = int(
            np.searchsorted(elapsed, _WINDOW_FILL * closes_in[chosen] if has_window[chosen] else opens_in.min())
        )
        if not count and has_window[chosen] and since[chosen] > 0 and not has_window[ready].all():
            clock += int(closes_in[chosen])  # too little of this window is left, and there is other work
            continue
        count = max(count, 1)
        order.append(queue.code[first : first + count])
        n_left[chosen] -= count
        node, clock = int(queue.leave[first + count - 1]), clock + int(elapsed[count - 1])
    return np.concatenate(order)
