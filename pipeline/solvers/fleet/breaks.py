"""Drivers' breaks: where they fall on a route, and the least time that they can add."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.model.fleet import BreakRule
from pipeline.solvers.fleet.windows import NO_WINDOW, wait_and_lateness

_NO_PLACE = -1


class StepTimes(NamedTuple):
    """For each step of a route: the break and then the wait before it, and by how much it misses its window."""

    breaks: Ints
    waits: Ints
    lateness: Ints


def least_break_time(rule: BreakRule | None, work: int) -> int:
    """Return the least total of the breaks in a route that has this much work and keeps the rule."""
    if rule is None or not work:
        return 0
    return (work + min(rule.worked, rule.after) - 1) // rule.after * rule.time


def time_steps(
    rule: BreakRule, time: Ints, may_rest: Bools, opens: Ints, leeway: Ints, day: int, shift: int
) -> tuple[StepTimes, bool]:
    """Place a route's breaks, and return its times and whether every break is in time.

    Each break is taken at the last place before it is due, which makes them as few as can be. ``may_rest`` marks the
    steps that begin at such a place. A wait that is as long as a break is taken as one, and a wait that follows a break
    lengthens it.
    """
    times = StepTimes(*np.zeros((3, len(time)), dtype=np.int64))
    in_time = _place_breaks(times, time, may_rest, opens, leeway, day, shift, rule.after, rule.time, rule.worked)
    return times, bool(in_time)


@kernel
def _place_breaks(
    times: StepTimes,
    time: Ints,
    may_rest: Bools,
    opens: Ints,
    leeway: Ints,
    day: int,
    shift: int,
    after: int,
    length: int,
    worked: int,
) -> bool:
    """Fill in ``times``. On finding that a break is needed, go back to the last place for one and start again."""
    breaks, waits, lateness = times
    step, clock, rested_at, in_time = 0, 0, -worked, True
    place, place_clock, window_since_place = _NO_PLACE, 0, False
    while step < len(time):
        if may_rest[step] and step > place and (clock > rested_at or place == _NO_PLACE):
            place, place_clock, window_since_place = step, clock, False
        wait, late = wait_and_lateness(clock, opens[step], leeway[step], day, shift)
        # Waiting earlier would delay the steps in between, which must not have windows.
        movable = wait if place != _NO_PLACE and not window_since_place else 0
        if place != _NO_PLACE and not breaks[place]:
            is_due = wait + time[step] > 0 and clock + wait + time[step] > rested_at + after
            if movable >= length or (is_due and (place_clock > rested_at or movable > 0)):
                breaks[place] = length
                step, clock, rested_at, window_since_place = place, place_clock + length, place_clock + length, False
                continue
        elif movable:
            breaks[place] += wait
            clock, rested_at, wait = clock + wait, rested_at + wait, 0
        waits[step], lateness[step] = wait, late
        clock += wait + time[step]
        in_time &= clock <= max(rested_at + after, 0)
        window_since_place |= leeway[step] != NO_WINDOW
        step += 1
    return in_time
