"""A route as the solver holds it: a sequence of visits, joined by shortest paths that are not stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, FleetProblem, Vehicle
from pipeline.solvers.fleet.objective import COST, END, FIRST_PRIORITY, LATE
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.fleet.windows import NO_WINDOW, leeway_of, time_visits

NO_TASK = -1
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
        """One visit for each reload site, or none if the vehicle has no capacity to run out of."""
        needed = self.spec.capacity < NO_LIMIT
        return self.visits(~np.arange(len(self.spec.reloads) if needed else 0))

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
        """Return the route that makes these visits in order. Pass ``legs`` if they are known, to save finding them."""
        visits = self.visits(codes)
        return TimedRoute(self, visits, self._legs(visits) if legs is None else legs)

    def leg_ends(self, visits: RouteVisits) -> tuple[Ints, Ints]:
        """Return the first and the last node of each leg: one leg to each visit, and one more to the end."""
        return np.append(self.spec.start, visits.leave), np.append(visits.enter, self.spec.end)

    def _legs(self, visits: RouteVisits) -> Ints:
        sources, targets = self.leg_ends(visits)
        legs = np.zeros(len(sources), dtype=np.int64)
        if len(visits.code) or not self.spec.may_stay:
            from_site, to_site = np.append(True, visits.code < 0), np.append(visits.code < 0, True)
            inner = ~(from_site | to_site)
            legs[inner] = self.travel.legs(sources[inner], targets[inner])
            for leg in np.flatnonzero(~inner).tolist():
                source, target = int(sources[leg]), int(targets[leg])
                legs[leg] = (
                    self.travel.to_site(target)[source] if to_site[leg] else self.travel.from_site(source)[target]
                )
        return legs


class TimedRoute:
    """One vehicle's visits in order, with their times and the route's statistics. It is never changed once built.

    ``legs`` has the weight of the path to each visit, and of the path to the end. ``waits``, ``lateness`` and
    ``done_at`` are by visit.
    """

    def __init__(self, vehicle: RoutingVehicle, visits: RouteVisits, legs: Ints) -> None:
        self.vehicle, self.visits, self.legs = vehicle, visits, legs
        problem, leg_time = vehicle.problem, vehicle.travel.time(legs)
        self.waits, self.lateness = time_visits(
            leg_time, visits.time, visits.opens, visits.leeway, problem.day, vehicle.spec.shift
        )
        self.done_at = np.cumsum(leg_time[:-1] + self.waits + visits.time)
        self.stats = np.zeros(FIRST_PRIORITY + len(problem.deadlines), dtype=np.int64)
        self.stats[END] = leg_time.sum() + self.waits.sum() + visits.time.sum()
        driven = vehicle.travel.cost(legs).sum() + visits.cost.sum()
        self.stats[COST] = self.stats[END] if problem.cost_is_time else driven
        self.stats[LATE] = self.lateness.sum()
        ordered = visits.priority != ANY_TIME
        np.maximum.at(self.stats, FIRST_PRIORITY + visits.priority[ordered], self.done_at[ordered])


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
