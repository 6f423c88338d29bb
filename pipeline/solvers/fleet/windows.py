"""The arithmetic of time windows: waiting, lateness, slack, and the penalty for a missed window.

A window repeats every ``day``. The solver describes it by when service may *begin*: from ``opens`` until ``leeway``
later. The small kernels are inlined, because the annealer calls them in its innermost loops.
"""

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import inline_kernel, kernel

NO_WINDOW = -1
"""The leeway of a visit that may begin at any time."""
_UNLIMITED_SLACK = 1 << 55
_MISS_PENALTIES_PER_DAY = 24 * 6
"""Missing a window counts as ten minutes of lateness, on top of the time by which it is missed."""


def leeway_of(duration: Ints, open_for: Ints, day: int) -> Ints:
    """Return how long after its window opens each task may begin, or ``NO_WINDOW``.

    A task that takes longer than its window is open breaks it whenever it is served, so it counts as having none.
    """
    return np.where((duration <= open_for) & (open_for < day), open_for - duration, NO_WINDOW)


def window_clock(clock: int, opens: Ints, open_for: Ints, day: int) -> tuple[Ints, Ints, Ints]:
    """Return the time since each window last opened, until it closes (negative if it has), and until it next opens."""
    since = (clock - opens) % day
    return since, open_for - since, day - since


def lateness_at(start: Ints, opens: Ints, leeway: Ints, day: int) -> int:
    """Return the total lateness of visits that begin at these times."""
    missed_by = ((start - opens) % day - leeway)[leeway != NO_WINDOW]
    return sum(missed_window_lateness(by, day) for by in missed_by[missed_by > 0].tolist())


@inline_kernel
def missed_window_lateness(missed_by: int, day: int) -> int:
    """Return the lateness that is charged for missing a window by this much."""
    return missed_by + day // _MISS_PENALTIES_PER_DAY


@inline_kernel
def wait_and_lateness(arrival: int, opens: int, leeway: int, day: int, shift: int) -> tuple[int, int]:
    """Return how long a vehicle that arrives at this time waits, and how late it is.

    Outside the window, it waits for the next opening. If its shift ends before that, and the window last closed after
    the vehicle set off, it serves at once and is late.
    """
    if leeway == NO_WINDOW:
        return 0, 0
    since = (arrival - opens) % day
    if since <= leeway:
        return 0, 0
    if arrival + day - since > shift and since - leeway <= arrival:
        return 0, missed_window_lateness(since - leeway, day)
    return day - since, 0


@inline_kernel
def window_slack(start: int, opens: int, leeway: int, lateness: int, day: int) -> int:
    """Return how much later than ``start`` a visit could begin without newly missing its window."""
    if leeway == NO_WINDOW or lateness:
        return _UNLIMITED_SLACK
    return leeway - (start - opens) % day


@inline_kernel
def slack_before_wait(wait: int, own_slack: int, following_slack: int) -> int:
    """Return how much later a vehicle could arrive at a visit without missing its window or any later one."""
    return wait + min(own_slack, following_slack)


@inline_kernel
def lateness_from_delay(delay: int, slack: int, day: int) -> int:
    """Estimate the lateness that a delay adds to the rest of a route, as if it made one window be missed."""
    return missed_window_lateness(delay - slack, day) if delay > slack else 0


@inline_kernel
def delay_after_waits(delay: int, waits: int) -> int:
    """Estimate how much of a delay reaches the end of a route, once the later waits have absorbed what they can."""
    return max(delay - waits, min(delay, 0))


@kernel
def time_visits(leg_time: Ints, time: Ints, opens: Ints, leeway: Ints, day: int, shift: int) -> tuple[Ints, Ints]:
    """Return the wait before each visit of a route, and its lateness. ``leg_time`` is the travel to each visit."""
    waits, lateness, clock = np.zeros_like(time), np.zeros_like(time), 0
    for visit in range(len(time)):
        clock += leg_time[visit]
        waits[visit], lateness[visit] = wait_and_lateness(clock, opens[visit], leeway[visit], day, shift)
        clock += waits[visit] + time[visit]
    return waits, lateness


@kernel
def merge_windows(begins: Bools, leg_time: Ints, time: Ints, opens: Ints, leeway: Ints, day: int) -> tuple[Ints, Ints]:
    """Give each route segment one window, in which it can begin and then meet all its windows without waiting.

    ``begins`` marks each segment's first visit, and the returned ``opens`` and ``leeway`` hold the segment's window
    there. A visit whose window cannot be merged begins a new segment: ``begins`` is changed in place.
    """
    opens, leeway = opens.copy(), leeway.copy()
    first = offset = 0
    for visit in range(len(begins)):
        offset += leg_time[visit]
        if not begins[visit] and leeway[visit] != NO_WINDOW:
            later = (opens[visit] - offset - opens[first]) % day
            if leeway[first] == NO_WINDOW:
                opens[first], leeway[first] = (opens[visit] - offset) % day, leeway[visit]
            elif later <= leeway[first]:
                opens[first], leeway[first] = (opens[first] + later) % day, min(leeway[first] - later, leeway[visit])
            elif day - later <= leeway[visit]:
                leeway[first] = min(leeway[first], leeway[visit] - (day - later))
            else:
                begins[visit] = True
        if begins[visit]:
            first, offset = visit, 0
        offset += time[visit]
    return opens, leeway
