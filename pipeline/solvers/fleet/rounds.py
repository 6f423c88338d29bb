"""A vehicle's day as a list of visits, with shortest paths between them left unsaid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, FleetProblem, Vehicle
from pipeline.solvers.fleet.goals import COST, END, FIRST_PRIORITY, LATE, NO_WINDOW, wait_and_lateness
from pipeline.solvers.fleet.travel import Travel

NO_TASK = -1


@dataclass(frozen=True, eq=False)
class Visits:
    """Each is an option of the vehicle's roads or, as ``~number``, one of its reloads."""

    code: Ints
    task: Ints
    enter: Ints
    leave: Ints
    cost: Ints
    time: Ints
    demand: Ints
    priority: Ints
    opens: Ints
    leeway: Ints
    """How long after its window opens it may begin, or ``NO_WINDOW``."""


@dataclass(frozen=True, eq=False)
class Driver:
    """One vehicle, with all that it takes to plan its day."""

    problem: FleetProblem
    vehicle: Vehicle
    travel: Travel

    @property
    def first_option(self) -> Ints:
        return self.problem.first_option[self.vehicle.kind]

    @cached_property
    def reloads(self) -> Visits:
        needed = self.vehicle.capacity < NO_LIMIT
        return self.visits(~np.arange(len(self.vehicle.reloads) if needed else 0))

    def options(self, tasks: Ints) -> tuple[Ints, Ints]:
        """Return every option of the tasks, and the place in ``tasks`` that each belongs to."""
        first, counts = self.first_option[tasks], self.first_option[tasks + 1] - self.first_option[tasks]
        place = np.repeat(np.arange(len(tasks)), counts)
        return (first + counts - np.cumsum(counts))[place] + np.arange(len(place)), place

    def visits(self, codes: Ints) -> Visits:
        roads, tasks, serves = self.travel.roads, self.problem.tasks, codes >= 0
        option = codes[serves]
        task, arc, time = roads.option_task[option], roads.option_arc[option], roads.option_time[option]
        # A task that outlasts its window breaks it whenever it is served, so there is nothing to wait for.
        timed = (time <= tasks.open_for[task]) & (tasks.open_for[task] < self.problem.day)
        columns = np.empty((9, len(codes)), dtype=np.int64)
        columns[:, serves] = (
            *(task, roads.tail[arc], roads.head[arc], roads.option_cost[option], time),
            *(tasks.demand[task], tasks.priority[task], tasks.opens[task]),
            np.where(timed, tasks.open_for[task] - time, NO_WINDOW),
        )
        paid = self.problem.cost_is_time
        sites = [
            (NO_TASK, site.arrive, site.leave, site.time * paid, site.time, 0, ANY_TIME, 0, NO_WINDOW)
            for site in self.vehicle.reloads
        ]
        columns[:, ~serves] = np.array(sites, dtype=np.int64).reshape(-1, 9)[~codes[~serves]].T
        return Visits(codes, *columns)

    def round(self, codes: Ints, legs: Ints | None = None) -> "Round":
        """Return the day of these visits. ``legs`` are the weights of the paths around them, where known."""
        visits = self.visits(codes)
        return Round(self, visits, self._legs(visits) if legs is None else legs)

    def leg_ends(self, visits: Visits) -> tuple[Ints, Ints]:
        return np.append(self.vehicle.start, visits.leave), np.append(visits.enter, self.vehicle.end)

    def _legs(self, visits: Visits) -> Ints:
        sources, targets = self.leg_ends(visits)
        legs = np.zeros(len(sources), dtype=np.int64)
        if len(visits.code) or not self.vehicle.may_stay:
            from_site, to_site = np.append(True, visits.code < 0), np.append(visits.code < 0, True)
            inner = ~(from_site | to_site)
            legs[inner] = self.travel.legs(sources[inner], targets[inner])
            for leg in np.flatnonzero(~inner).tolist():
                source, target = int(sources[leg]), int(targets[leg])
                legs[leg] = (
                    self.travel.to_site(target)[source] if to_site[leg] else self.travel.from_site(source)[target]
                )
        return legs


class Round:
    """Visits in order, timed."""

    def __init__(self, driver: Driver, visits: Visits, legs: Ints) -> None:
        self.driver, self.visits, self.legs = driver, visits, legs
        problem, leg_time = driver.problem, driver.travel.time(legs)
        self.waits, self.lateness = _time(
            leg_time, visits.time, visits.opens, visits.leeway, problem.day, driver.vehicle.shift
        )
        self.done_at = np.cumsum(leg_time[:-1] + self.waits + visits.time)
        self.marks = np.zeros(FIRST_PRIORITY + len(problem.deadlines), dtype=np.int64)
        self.marks[END] = leg_time.sum() + self.waits.sum() + visits.time.sum()
        driven = driver.travel.cost(legs).sum() + visits.cost.sum()
        self.marks[COST] = self.marks[END] if problem.cost_is_time else driven
        self.marks[LATE] = self.lateness.sum()
        ordered = visits.priority != ANY_TIME
        np.maximum.at(self.marks, FIRST_PRIORITY + visits.priority[ordered], self.done_at[ordered])


def marks_of(rounds: list[Round]) -> Ints:
    return np.array([one.marks for one in rounds])


@kernel
def _time(leg_time: Ints, time: Ints, opens: Ints, leeway: Ints, day: int, shift: int) -> tuple[Ints, Ints]:
    waits, lateness, clock = np.zeros_like(time), np.zeros_like(time), 0
    for visit in range(len(time)):
        clock += leg_time[visit]
        waits[visit], lateness[visit] = wait_and_lateness(clock, opens[visit], leeway[visit], day, shift)
        clock += waits[visit] + time[visit]
    return waits, lateness
