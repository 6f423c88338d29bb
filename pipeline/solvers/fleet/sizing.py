"""Find the fewest vehicles that can keep the limits. A fleet *fits* if a plan has been found in which it does."""

import math

import numpy as np

from pipeline.limits import MOST_VEHICLES
from pipeline.model.fleet import ANY_TIME, FleetProblem, FleetSolution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.planner import FleetContext, FleetPlanner
from pipeline.solvers.fleet.routes import cost_of, stats_of
from pipeline.solvers.fleet.routing.reloads import with_reloads
from pipeline.solvers.fleet.solutions import trips_of

_SHARE_FOR_QUICK_PLAN = 0.2
"""The share of the time left that goes to a quick plan for a smaller fleet."""
_SHARE_FOR_FITTING = 0.7
"""Of the time that is left, for making a fleet with one vehicle fewer fit. With ``n`` fewer, it is divided by ``n``."""
_WITHIN_REACH = 1.12
"""A quick plan whose ``overrun_if_level`` is below this may fit once it is improved."""
_SPARE_FACTOR = 1.07
"""A fleet this much larger than the work calls for tends to fit in a quick plan."""
_SMALL_WITHIN_REACH, _SMALL_SPARE_FACTOR, _SHARE_FOR_FITTING_SMALL = 0.995, 1.02, 0.4
"""Small territories are far from level in a quick plan. So a large enough fleet is fitted before it grows."""
_MOST_GROWTH = 4
"""The largest factor by which an overrun makes the fleet grow at once."""
_LEAST_HELP = 0.02
"""If doubling the fleet cuts the overrun by less than this share, no number of vehicles is expected to fit."""


class FleetSizer:
    """Makes a planner for each fleet size that it tries, and keeps them. ``initial`` goes to the one of its size."""

    def __init__(self, problem: FleetProblem, context: FleetContext, initial: FleetSolution | None) -> None:
        self._problem, self._context = problem, context
        self._initial_by_size = {} if initial is None else {len(initial.trips): initial}
        self._most = min(MOST_VEHICLES, max(problem.n_tasks, len(problem.vehicles)))
        self._planners: dict[int, FleetPlanner] = {}
        self._too_few = 0
        """The largest fleet that could not be made to fit while the fleet was growing."""
        self.was_cut_short = False
        """Whether time ran out while a smaller fleet still looked possible."""

    def planner(self, size: int, deadline: Deadline) -> FleetPlanner:
        """Return the planner for this many vehicles. A new one first makes a quick plan."""
        if size not in self._planners:
            problem = self._problem.with_fleet_of(size)
            earlier = next((planner.incumbent.routes for planner in reversed(self._planners.values())), None)
            self._planners[size] = FleetPlanner(problem, self._context, self._initial_by_size.get(size), earlier)
            self._planners[size].plan_quickly(deadline)
        return self._planners[size]

    def fewest(self, deadline: Deadline) -> FleetPlanner:
        """Return the planner of the smallest fleet that fits or, if none does, the smallest with a near-least overrun.

        The search for a fleet that fits runs past the deadline if need be, as the search for a first route does.
        """
        least = min(least_possible(self._problem), self._most)
        given = [self.planner(size, deadline.portion(_SHARE_FOR_QUICK_PLAN)) for size in self._initial_by_size]
        if given and given[0].incumbent.keeps_limits:
            return self._planners[self._shrink(len(given[0].vehicles), least, deadline)]
        size = self.least_to_fit(least, deadline, past_deadline=True)
        if size is None:
            overruns = {size: planner.incumbent.overrun for size, planner in self._planners.items()}
            near_least = min(overruns.values()) * (1 + _LEAST_HELP)
            size = min(size for size, overrun in overruns.items() if overrun <= near_least)
        return min([self._planners[size], *given], key=lambda planner: planner.incumbent.rank_with_size)

    def least_to_fit(self, least: int, deadline: Deadline, *, past_deadline: bool = False) -> int | None:
        """Return the smallest size from ``least`` up that is found to fit, or None if none is."""
        size = self._grow(least, deadline, past_deadline=past_deadline)
        return None if size is None else self._shrink(size, least, deadline)

    def _grow(self, size: int, deadline: Deadline, *, past_deadline: bool) -> int | None:
        """Add vehicles, ever more at a time, until a quick plan fits. Return that size, or None on giving up."""
        compared_size, least_added = size, 0
        while not (incumbent := (planner := self.planner(size, deadline)).incumbent).keeps_limits:
            if planner.has_small_territories and _is_within_reach(planner) and not deadline.passed:
                planner.fit(deadline.portion(_SHARE_FOR_FITTING_SMALL))
                if incumbent.keeps_limits:
                    break
                self._initial_by_size.setdefault(size + 1, self._with_worst_halved(planner))
                least_added, self._too_few = 0, size
            elif planner.has_small_territories and incumbent.overrun_if_level > 1:
                least_added = 0
            if size > 2 * compared_size:
                if incumbent.overrun > (1 - _LEAST_HELP) * self._planners[compared_size].incumbent.overrun:
                    return None
                compared_size = size
            if size >= self._most or deadline.stop.is_requested or (deadline.passed and not past_deadline):
                return None
            least_added = 2 * least_added + 1
            spare = _SMALL_SPARE_FACTOR if planner.has_small_territories else _SPARE_FACTOR
            called_for = math.ceil(size * min(spare * incumbent.overrun_if_level, _MOST_GROWTH))
            size = min(max(called_for, size + least_added), self._most)
        return size

    def _with_worst_halved(self, planner: FleetPlanner) -> FleetSolution:
        """Return the plan with one more vehicle, which takes half of the worst route. So its levelling is not lost."""
        routes, places = list(planner.incumbent.routes), self._context.locations.places
        number = int(planner.incumbent.objective.limit_ratios(stats_of(routes)).max(axis=1).argmax())
        visits = routes[number].visits
        codes, at = visits.code[visits.code >= 0], places[visits.task[visits.code >= 0]]
        across = at[:, at.std(axis=0).argmax()]
        added = planner.vehicles[len(routes) % len(self._problem.vehicles)]
        is_given = (across > across.mean()) & (added.spec is planner.vehicles[number].spec)
        routes[number] = with_reloads(planner.vehicles[number].route(codes[~is_given]))
        routes.append(with_reloads(added.route(codes[is_given])))
        return FleetSolution(tuple(map(trips_of, routes)), cost_of(routes))

    def _shrink(self, size: int, least: int, deadline: Deadline) -> int:
        """Search between ``least`` and a size that fits, and return the smallest size that is found to fit."""
        too_few = max(least - 1, self._too_few)
        while size - too_few > 1 and not deadline.passed:
            # Windows may need more vehicles than the work calls for, so never go more than half way down.
            called_for = math.ceil(size * self._planners[size].incumbent.overrun_if_level)
            fewer = min(max(called_for, (size + too_few + 1) // 2), size - 1)
            planner = self.planner(fewer, deadline.portion(_SHARE_FOR_QUICK_PLAN))
            fitting = deadline.portion(_SHARE_FOR_FITTING / (size - fewer))
            is_close = _is_within_reach(planner)
            if is_close and not planner.incumbent.keeps_limits:
                planner.fit(fitting)
            if planner.incumbent.keeps_limits:
                size = fewer
            else:
                too_few, self.was_cut_short = fewer, is_close and fitting.passed
        self.was_cut_short |= size - too_few > 1
        return size


def _is_within_reach(planner: FleetPlanner) -> bool:
    return planner.incumbent.overrun_if_level < (
        _SMALL_WITHIN_REACH if planner.has_small_territories else _WITHIN_REACH
    )


def least_possible(problem: FleetProblem) -> int:
    """Return how many vehicles the serving alone needs, with no travel, to keep the shift and each deadline."""
    vehicle, priority = problem.vehicles[0], problem.tasks.priority
    time = np.minimum.reduceat(problem.roads[vehicle.kind].option_time, problem.first_option[vehicle.kind][:-1])
    needs = [time.sum() / max(vehicle.shift, 1)]
    needs += [
        time[(priority == level) & (priority != ANY_TIME)].sum() / max(deadline, 1)
        for level, deadline in enumerate(problem.deadlines)
    ]
    return max(math.ceil(max(needs)), 1)
