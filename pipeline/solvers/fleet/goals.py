"""What makes one plan better than another.

A vehicle's day comes down to a row of *marks*: its cost, when it ends, how late it is for windows, and when it
finishes each priority.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.kernels import kernel
from pipeline.model.fleet import NO_LIMIT, FleetProblem

COST, END, LATE, FIRST_PRIORITY = range(4)
NO_WINDOW = -1
Rank = tuple[float, float, float]
"""By how much the limits are broken; the dearest vehicle, with the urgent priorities' finish; the total cost."""

_URGENCY = 0.5
"""What finishing an urgent priority a minute sooner is worth, against finishing everything a minute sooner."""
_BREACH = 60.0
_MISSES_PER_DAY = 144
"""A missed window counts as ten minutes late, and its lateness besides."""


class Goals(NamedTuple):
    """All by mark. The search needs a smooth stand-in for "the worst vehicle", so it presses on all that come near."""

    allowed: Ints
    """By vehicle and mark."""
    importance: Floats
    """Of the worst vehicle's mark."""
    eased_below: Floats
    stiffness: Floats

    def pressing(self, marks: Ints, reach: float, slope: float) -> "Goals":
        """Press on marks within a share ``reach`` of the worst, and on that one ``slope`` times as hard as on cost."""
        worst = marks.max(axis=0).astype(np.float64)
        stiffness = self.importance * slope / (2 * reach * np.maximum(worst, 1))
        return self._replace(eased_below=(1 - reach) * worst, stiffness=stiffness)

    def of(self, vehicles: Ints) -> "Goals":
        return self._replace(allowed=self.allowed[vehicles])

    def overruns(self, marks: Ints) -> Floats:
        """Return each mark as a factor of what is allowed. Lateness counts against the length of the day."""
        factor: Floats = marks / np.maximum(self.allowed, 1)
        factor[:, LATE] = (marks[:, LATE] > 0) * (1 + np.minimum(marks[:, LATE] / np.maximum(marks[:, END], 1), 0.5))
        return factor


def goals_of(problem: FleetProblem) -> Goals:
    allowed = np.array([(NO_LIMIT, vehicle.shift, 0, *problem.deadlines) for vehicle in problem.vehicles], np.int64)
    importance = np.zeros(allowed.shape[1])
    if not problem.minimise_total:
        importance[COST] = 1
        importance[FIRST_PRIORITY : FIRST_PRIORITY + max(problem.tasks.priority.max(initial=0), 0)] = _URGENCY
    return Goals(allowed, importance, np.zeros_like(importance), np.zeros_like(importance))


@partial(kernel, inline="always")
def strain(value: int, allowed: int, eased_below: float, stiffness: float) -> float:
    """Price one mark of one vehicle, beyond the cost itself."""
    return stiffness * max(value - eased_below, 0.0) ** 2 + _BREACH * max(value - allowed, 0)


@partial(kernel, inline="always")
def score(goals: Goals, marks: Ints, vehicle: int) -> float:
    total = float(marks[vehicle, COST])
    for mark in range(marks.shape[1]):
        total += strain(
            marks[vehicle, mark], goals.allowed[vehicle, mark], goals.eased_below[mark], goals.stiffness[mark]
        )
    return total


@kernel
def total_score(goals: Goals, marks: Ints) -> float:
    total = 0.0
    for vehicle in range(len(marks)):
        total += score(goals, marks, vehicle)
    return total


@kernel
def rank(goals: Goals, marks: Ints) -> Rank:
    breach = longest = total = 0.0
    for mark in range(marks.shape[1]):
        worst = worst_excess = 0
        for vehicle in range(len(marks)):
            excess = max(marks[vehicle, mark] - goals.allowed[vehicle, mark], 0)
            worst, worst_excess = max(worst, marks[vehicle, mark]), max(worst_excess, excess)
            breach += excess / len(marks)
            total += marks[vehicle, mark] * (mark == COST)
        breach += worst_excess
        longest += goals.importance[mark] * worst
    return breach, longest, total


@partial(kernel, inline="always")
def wait_and_lateness(arrival: int, opens: int, leeway: int, day: int, shift: int) -> tuple[int, int]:
    """Time a job that should begin within ``leeway`` after ``opens``, on any day.

    A vehicle that has missed today's window waits for tomorrow's, unless its shift ends before that.
    """
    if leeway == NO_WINDOW:
        return 0, 0
    since = (arrival - opens) % day
    if since <= leeway:
        return 0, 0
    if arrival + day - since > shift and since - leeway <= arrival:
        return 0, since - leeway + day // _MISSES_PER_DAY
    return day - since, 0
