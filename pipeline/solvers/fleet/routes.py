"""A route as the solver holds it: a sequence of visits, joined by shortest paths that are not stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, BreakRule, FleetProblem, Vehicle
from pipeline.solvers.fleet.breaks import StepTimes, time_steps
from pipeline.solvers.fleet.objective import COST, END, FIRST_PRIORITY, LATE
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.fleet.windows import NO_WINDOW, leeway_of, time_visits
from pipeline.solvers.paths import FAR

NO_TASK = NO_ARC = -1
_N_VISIT_COLUMNS = 9
"""The fields of ``RouteVisits`` after ``code``."""


@dataclass(frozen=True, eq=False)
class RouteVisits:
    """A table with a row for each visit. A visit serves a task by one of its options, or is a reload."""

    code: Ints
    """The option's number in the vehicle's roads or, for the vehicle's reload ``k``, the negative number ``~k``."""
    task: Ints
    enter: Ints
    """The node at which the visit begins. It ends at ``leave``."""
    leave: Ints
    cost: Ints
    time: Ints
    demand: Ints
    priority: Ints
    opens: Ints
    leeway: Ints
    """How long after its window opens it may begin, or ``NO_WINDOW``."""


class RouteSteps(NamedTuple):
    """A route with its paths filled in. A step drives an arc, or is a reload and has ``NO_ARC``."""

    arc: Ints
    of_visit: Ints
    """The step that makes each visit."""


@dataclass(frozen=True, eq=False)
class RoutingVehicle:
    """A vehicle with its problem and its shortest paths: all that is needed to build and time its routes."""

    problem: FleetProblem
    spec: Vehicle
    travel: TravelPaths

    @property
    def first_option(self) -> Ints:
        return self.problem.first_option[self.spec.kind]

    @cached_property
    def reloads(self) -> RouteVisits:
        """One visit for each reload site, or none if the vehicle has no capacity to run out of and no load to tip."""
        needed = self.spec.capacity < NO_LIMIT or self.spec.ends_empty
        return self.visits(~np.arange(len(self.spec.reloads) if needed else 0))

    @cached_property
    def legs_home(self) -> Ints:
        """The weight of the path from each reload site to the end."""
        stays = np.array([self.spec.reloads[~code].may_stay for code in self.reloads.code], dtype=np.bool_)
        return np.where(stays, 0, self.travel.to_site(self.spec.end)[self.reloads.leave])

    def by_way_of_tips(self, nodes: Ints) -> Ints:
        """Return the weight of tipping and then driving to the end, by reload site and by starting node."""
        there = np.array([self.travel.to_site(site)[nodes] for site in self.reloads.enter.tolist()])
        # A reload has a cost only where cost is time, and a weight is then a plain cost.
        return np.minimum(there + (self.reloads.cost + self.legs_home)[:, None], FAR)

    def options(self, tasks: Ints) -> tuple[Ints, Ints]:
        """Return every option of the tasks, and for each option the index of its task in ``tasks``."""
        first, counts = self.first_option[tasks], self.first_option[tasks + 1] - self.first_option[tasks]
        index = np.repeat(np.arange(len(tasks)), counts)
        return (first + counts - np.cumsum(counts))[index] + np.arange(len(index)), index

    def visits(self, codes: Ints) -> RouteVisits:
        """Look up the visits that have these codes."""
        roads, tasks, serves = self.travel.roads, self.problem.tasks, codes >= 0
        option = codes[serves]
        task, arc, time = roads.option_task[option], roads.option_arc[option], roads.option_time[option]
        columns = np.empty((_N_VISIT_COLUMNS, len(codes)), dtype=np.int64)
        columns[:, serves] = (
            *(task, roads.tail[arc], roads.head[arc], roads.option_cost[option], time),
            *(tasks.demand[task], tasks.priority[task], tasks.opens[task]),
            leeway_of(time, tasks.open_for[task], self.problem.day),
        )
        cost_is_time = self.problem.cost_is_time
        sites = [
            (NO_TASK, site.arrive, site.leave, site.time * cost_is_time, site.time, 0, ANY_TIME, 0, NO_WINDOW)
            for site in self.spec.reloads
        ]
        columns[:, ~serves] = np.array(sites, dtype=np.int64).reshape(-1, _N_VISIT_COLUMNS)[~codes[~serves]].T
        return RouteVisits(codes, *columns)

    def route(self, codes: Ints, legs: Ints | None = None) -> "TimedRoute":
        """Return the route that makes these visits in order, and then tips its last load if it must.

        Pass ``legs`` if they are known, to save finding them.
        """
        visits = self.visits(codes)
        legs = self._legs(visits) if legs is None else legs
        if self.spec.ends_empty and self._last_load(visits):
            node = self.leg_ends(visits)[0][-1:]
            site = int(self.by_way_of_tips(node).argmin())
            there = self.travel.to_site(int(self.reloads.enter[site]))[node]
            visits, legs = self.visits(np.append(codes, ~site)), np.append(legs[:-1], [*there, self.legs_home[site]])
        return TimedRoute(self, visits, legs)

    def _last_load(self, visits: RouteVisits) -> int:
        reloads = np.flatnonzero(visits.code < 0)
        return int(visits.demand[reloads[-1] :].sum() if len(reloads) else visits.demand.sum() + self.spec.used)

    def leg_ends(self, visits: RouteVisits) -> tuple[Ints, Ints]:
        """Return the first and the last node of each leg: one leg to each visit, and one more to the end.

        The last leg is empty if the vehicle may stay where it is.
        """
        sources, spec = np.append(self.spec.start, visits.leave), self.spec
        last = visits.code[-1] if len(visits.code) else None
        stays = spec.may_stay if last is None else last < 0 and spec.reloads[~last].may_stay
        return sources, np.append(visits.enter, sources[-1] if stays else spec.end)

    def steps(self, visits: RouteVisits) -> RouteSteps:
        """Fill in the paths between the visits."""
        from_site, to_site = _site_legs(visits)
        travelled, counts = self.travel.arcs(*self.leg_ends(visits), from_site | to_site)
        own, serves = np.full(len(visits.code), NO_ARC), visits.code >= 0
        own[serves] = self.travel.roads.option_arc[visits.code[serves]]
        before = np.cumsum(counts)[:-1]
        return RouteSteps(np.insert(travelled, before, own), before + np.arange(len(own)))

    def _legs(self, visits: RouteVisits) -> Ints:
        (sources, targets), (from_site, to_site) = self.leg_ends(visits), _site_legs(visits)
        legs, inner = np.zeros(len(sources), dtype=np.int64), ~(from_site | to_site)
        legs[inner] = self.travel.legs(sources[inner], targets[inner])
        for leg in np.flatnonzero(~inner & (sources != targets)).tolist():
            source, target = int(sources[leg]), int(targets[leg])
            legs[leg] = self.travel.to_site(target)[source] if to_site[leg] else self.travel.from_site(source)[target]
        return legs


def _site_legs(visits: RouteVisits) -> tuple[Bools, Bools]:
    """Mark the legs that begin at the start or a reload, and those that finish at a reload or the end."""
    return np.append(True, visits.code < 0), np.append(visits.code < 0, True)


class TimedRoute:
    """One vehicle's visits in order, with their times and the route's statistics. It is never changed once built.

    ``legs`` has the weight of the path to each visit, and of the path to the end. ``waits``, ``lateness`` and
    ``done_at`` are by visit. ``waits`` includes any break since the visit before. Breaks may fall anywhere on a leg, so
    a route that has a rule for them is timed step by step, and keeps its ``step_times``.
    """

    def __init__(self, vehicle: RoutingVehicle, visits: RouteVisits, legs: Ints) -> None:
        self.vehicle, self.visits, self.legs = vehicle, visits, legs
        problem, leg_time = vehicle.problem, vehicle.travel.time(legs)
        self.step_times: StepTimes | None = None
        self.rests_in_time = True
        if (rule := vehicle.spec.break_rule) is None:
            self.waits, self.lateness = time_visits(
                leg_time, visits.time, visits.opens, visits.leeway, problem.day, vehicle.spec.shift
            )
            standing = self.waits.sum()
        else:
            self.step_times, self.rests_in_time = self._time_steps(rule)
            stood = np.cumsum(self.step_times.breaks + self.step_times.waits)
            self.waits, standing = np.diff(stood[self.steps.of_visit], prepend=0), stood[-1:].sum()
            self.lateness = self.step_times.lateness[self.steps.of_visit]
        self.done_at = np.cumsum(leg_time[:-1] + self.waits + visits.time)
        self.stats = np.zeros(FIRST_PRIORITY + len(problem.deadlines), dtype=np.int64)
        self.stats[END] = leg_time.sum() + standing + visits.time.sum()
        driven = vehicle.travel.cost(legs).sum() + visits.cost.sum()
        self.stats[COST] = self.stats[END] if problem.cost_is_time else driven
        self.stats[LATE] = self.lateness.sum()
        ordered = visits.priority != ANY_TIME
        np.maximum.at(self.stats, FIRST_PRIORITY + visits.priority[ordered], self.done_at[ordered])

    @cached_property
    def steps(self) -> RouteSteps:
        return self.vehicle.steps(self.visits)

    @property
    def is_held_up(self) -> bool:
        """Whether it has windows, and waits or is late."""
        return bool((self.visits.leeway != NO_WINDOW).any() and (self.waits.any() or self.lateness.any()))

    def _time_steps(self, rule: BreakRule) -> tuple[StepTimes, bool]:
        vehicle, visits, (arc, of_visit) = self.vehicle, self.visits, self.steps
        roads, is_reload = vehicle.travel.roads, arc == NO_ARC
        time, opens, leeway = roads.travel_time[arc], np.zeros_like(arc), np.full_like(arc, NO_WINDOW)
        time[of_visit], opens[of_visit], leeway[of_visit] = visits.time, visits.opens, visits.leeway
        rest_after = is_reload | (True if roads.allows_break is None else roads.allows_break[arc])
        may_rest = np.append(rule.allowed_at_start, rest_after)[:-1] | is_reload
        return time_steps(rule, time, may_rest, opens, leeway, vehicle.problem.day, vehicle.spec.shift)


def stats_of(routes: Sequence[TimedRoute]) -> Ints:
    """Return a plan's statistics, with a row for each route."""
    return np.array([route.stats for route in routes])


def cost_of(routes: Sequence[TimedRoute]) -> int:
    """Return a plan's cost: that of its longest route, or the total if the problem asks for that."""
    costs = stats_of(routes)[:, COST]
    return int(costs.sum() if routes[0].vehicle.problem.minimise_total else costs.max())


def owners_of(routes: Sequence[TimedRoute]) -> Ints:
    """Return, for each task, the number of the route that serves it."""
    owner = np.zeros(routes[0].vehicle.problem.n_tasks, dtype=np.int64)
    for number, route in enumerate(routes):
        owner[route.visits.task[route.visits.code >= 0]] = number
    return owner


def priority_levels(priority: Ints) -> Ints:
    """Return the priorities, with tasks that may be served at any time counted among the least urgent."""
    return np.where(priority == ANY_TIME, priority.max(initial=0), priority)
