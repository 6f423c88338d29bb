"""Find how few vehicles can keep the limits."""

import math

import numpy as np

from pipeline.limits import MOST_VEHICLES
from pipeline.model.fleet import ANY_TIME, FleetProblem
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.planner import Planner, Workshop

_WITHIN_REACH = 1.12
"""A sketch that would overrun by less than this factor, were it level, may fit once it is improved."""
_TO_SPARE = 1.07
"""A fleet this much larger than the work calls for tends to fit in a sketch."""
_LEAST_HELP = 0.02
"""Where many more vehicles cut the overrun by less than this share, no number will do."""


class Sizing:
    """Sketches plans for fleets of several sizes, and keeps them."""

    def __init__(self, problem: FleetProblem, workshop: Workshop) -> None:
        self._problem, self._workshop = problem, workshop
        self._most = min(MOST_VEHICLES, max(problem.n_tasks, len(problem.vehicles)))
        self._planners: dict[int, Planner] = {}
        self.was_cut_short = False
        """Whether time ran out while a smaller fleet still looked possible."""

    def planner(self, size: int, deadline: Deadline) -> Planner:
        if size not in self._planners:
            self._planners[size] = Planner(self._problem.with_fleet_of(size), self._workshop)
            self._planners[size].sketch(deadline)
        return self._planners[size]

    def fewest(self, deadline: Deadline) -> Planner:
        """Return the planner of the least fleet found to fit, or of the least beyond which more hardly help.

        The search for one that fits runs past the deadline if need be, as the search for a first route does.
        """
        least = min(_least_possible(self._problem), self._most)
        size = self.least_to_fit(least, deadline, insist=True)
        if size is None:
            best = min(planner.draft.overrun for planner in self._planners.values())
            near = (size for size, one in self._planners.items() if one.draft.overrun <= best * (1 + _LEAST_HELP))
            size = min(near)
        return self._planners[size]

    def least_to_fit(self, least: int, deadline: Deadline, *, insist: bool = False) -> int | None:
        """Grow the fleet from this size until a sketch keeps the limits, then take vehicles away while a plan does."""
        size = self._grow(least, deadline, insist=insist)
        if size is None:
            return None
        too_few = least - 1
        while size - too_few > 1 and not deadline.passed:
            # Windows may need more vehicles than the work calls for, so no step goes more than half way.
            called_for = math.ceil(size * self._planners[size].draft.overrun_if_level)
            fewer = min(max(called_for, (size + too_few + 1) // 2), size - 1)
            planner, turn = self.planner(fewer, deadline.portion(0.2)), deadline.portion(0.7 / (size - fewer))
            is_close = planner.draft.overrun_if_level < _WITHIN_REACH
            if is_close and not planner.draft.keeps_limits:
                planner.fit(turn)
            if planner.draft.keeps_limits:
                size = fewer
            else:
                too_few, self.was_cut_short = fewer, is_close and turn.passed
        self.was_cut_short |= size - too_few > 1
        return size

    def _grow(self, size: int, deadline: Deadline, *, insist: bool) -> int | None:
        landmark, growth = size, 0
        while not (draft := self.planner(size, deadline).draft).keeps_limits:
            if size >= 2 * landmark + 1:
                if draft.overrun > (1 - _LEAST_HELP) * self._planners[landmark].draft.overrun:
                    return None
                landmark = size
            if size >= self._most or deadline.stop.is_requested or (deadline.passed and not insist):
                return None
            growth = 2 * growth + 1
            size = min(max(math.ceil(size * min(_TO_SPARE * draft.overrun_if_level, 4)), size + growth), self._most)
        return size


def _least_possible(problem: FleetProblem) -> int:
    """Serving alone takes this many vehicles, to keep the shift and each deadline."""
    vehicle, priority = problem.vehicles[0], problem.tasks.priority
    time = np.minimum.reduceat(problem.roads[vehicle.kind].option_time, problem.first_option[vehicle.kind][:-1])
    needs = [time.sum() / max(vehicle.shift, 1)]
    needs += [
        time[(priority == level) & (priority != ANY_TIME)].sum() / max(deadline, 1)
        for level, deadline in enumerate(problem.deadlines)
    ]
    return max(math.ceil(max(needs)), 1)
