"""Compute the times and costs of a fleet's solution, and the limits that it breaks. This is part of the verifier."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.model.fleet import ANY_TIME, FleetProblem, FleetSolution, Roads, Trip, Vehicle
from pipeline.model.options import OptionIndex
from pipeline.model.solution import TRAVEL


class Pauses(NamedTuple):
    """The points of a route at which a break could be asked for: before each step, and at the end of each trip."""

    after: Ints
    """How many steps come before each."""
    start: Ints
    break_time: Ints
    """0 where no break is taken."""
    is_allowed: Bools


@dataclass(frozen=True, eq=False)
class Timetable:
    """One vehicle's route, with an entry for each step (arc driven). Times count from the fleet's departure."""

    arcs: Ints
    tasks: Ints
    trip: Ints
    """The trip that each step belongs to, from 0."""
    wait: Ints
    start: Ints
    """When each step begins, which is after its wait."""
    duration: Ints
    reload_after: Ints
    """For each reload, how many steps come before it."""
    reload_start: Ints
    reload_time: Ints
    pauses: Pauses
    loads: Ints
    """The demand served on each trip. It leaves out ``Vehicle.used``."""
    finish: int
    cost: int

    @property
    def end(self) -> Ints:
        return self.start + self.duration

    def spells(self, worked: int) -> tuple[Ints, Ints]:
        """Return when each spell of work between breaks begins and ends. The first began ``worked`` before time 0."""
        taken = self.pauses.break_time > 0
        start, time = self.pauses.start[taken], self.pauses.break_time[taken]
        return np.append(-worked, start + time), np.append(start, self.finish)


@dataclass(frozen=True)
class Breach:
    """A limit that a vehicle breaks. Vehicles, priorities and steps count from 0."""

    kind: Literal["shift", "deadline", "window", "break"]
    vehicle: int
    step: int
    """The step served outside its window, or the first that ends after the shift, deadline or break is due."""
    by: int
    """How late the vehicle finishes, finishes the priority or rests. For a window, the time since it last closed."""
    priority: int | None = None
    """For a deadline, the priority that it belongs to."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """The timetable of every vehicle, with the breaches and the cost of the whole solution."""

    vehicles: tuple[Timetable, ...]
    priority_done: tuple[int | None, ...]
    """When the last task of each priority is served. None if it has no task."""
    breaches: tuple[Breach, ...]
    cost: int


def schedule(problem: FleetProblem, solution: FleetSolution) -> Schedule:
    """Return the schedule of a solution. Its arcs and options must already have been checked."""
    options = [OptionIndex(roads.option_task, roads.option_arc, len(roads.tail)) for roads in problem.roads]
    tables = tuple(
        _timetable(problem, vehicle, trips, options[vehicle.kind])
        for vehicle, trips in zip(problem.vehicles, solution.trips, strict=True)
    )
    done = np.full(max(len(problem.deadlines), problem.tasks.priority.max(initial=0) + 1), -1)
    breaches: list[Breach] = []
    for number, table in enumerate(tables):
        serving = np.flatnonzero(table.tasks != TRAVEL)
        ranked = serving[problem.tasks.priority[table.tasks[serving]] != ANY_TIME]
        np.maximum.at(done, problem.tasks.priority[table.tasks[ranked]], table.end[ranked])
        breaches += _past_shift(problem, number, table)
        breaches += _past_deadlines(problem, number, table, ranked)
        breaches += _outside_windows(problem, number, table, serving)
        breaches += _late_breaks(problem, number, table)
    costs = [table.cost for table in tables]
    cost = sum(costs) if problem.minimise_total else max(costs, default=0)
    return Schedule(tables, tuple(time if time >= 0 else None for time in done.tolist()), tuple(breaches), cost)


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, dtype=np.int64), *(np.asarray(part, dtype=np.int64) for part in parts)])


def _timetable(problem: FleetProblem, vehicle: Vehicle, trips: tuple[Trip, ...], options: OptionIndex) -> Timetable:
    """Join one vehicle's trips, and add up their times, loads and cost."""
    roads = problem.roads[vehicle.kind]
    arcs, tasks = _joined([each.route.arcs for each in trips]), _joined([each.route.tasks for each in trips])
    wait = _joined([each.waits for each in trips])
    lengths = np.array([len(each.route.arcs) for each in trips], dtype=np.int64)
    trip = np.repeat(np.arange(len(trips)), lengths)

    serves = tasks != TRAVEL
    option = options.find(tasks[serves], arcs[serves])
    duration, price = roads.travel_time[arcs], roads.travel_cost[arcs]
    duration[serves], price[serves] = roads.option_time[option], roads.option_cost[option]
    loads = np.zeros(len(trips), dtype=np.int64)
    np.add.at(loads, trip[serves], problem.tasks.demand[tasks[serves]])

    reloads = [vehicle.reloads[each.reload] for each in trips if each.reload is not None]
    reload_time = np.array([reload.time for reload in reloads], dtype=np.int64)
    reload_after = np.cumsum(lengths)[:-1]
    break_before = _joined([each.break_times[:-1] for each in trips])
    closing_break = _joined([each.break_times[-1:] for each in trips])
    # Cumulative times: entry k is the total for the first k steps, or for what follows the first k trips.
    driven, reloaded = (
        np.append(0, np.cumsum(times)) for times in (break_before + wait + duration, closing_break[:-1] + reload_time)
    )
    standing = int(wait.sum() + reload_time.sum() + break_before.sum() + closing_break.sum())
    pause_trip = np.repeat(np.arange(len(trips)), lengths + 1)
    pause_after = np.arange(len(pause_trip)) - pause_trip
    pauses = Pauses(
        after=pause_after,
        start=driven[pause_after] + reloaded[pause_trip],
        break_time=_joined([each.break_times for each in trips]),
        is_allowed=_allows_break(roads, vehicle, trips),
    )
    return Timetable(
        arcs=arcs,
        tasks=tasks,
        trip=trip,
        wait=wait,
        start=driven[:-1] + reloaded[trip] + break_before + wait,
        duration=duration,
        reload_after=reload_after,
        reload_start=driven[reload_after] + reloaded[:-1] + closing_break[:-1],
        reload_time=reload_time,
        pauses=pauses,
        loads=loads,
        finish=int(duration.sum()) + standing,
        cost=int(price.sum()) + (standing if problem.cost_is_time else 0),
    )


def _allows_break(roads: Roads, vehicle: Vehicle, trips: tuple[Trip, ...]) -> Bools:
    """Mark the pauses that are at a reload site, after an arc that allows a break, or at a start that does."""
    allowed = []
    for number, trip in enumerate(trips):
        own = np.ones(len(trip.route.arcs) + 1, dtype=np.bool_)
        if roads.allows_break is not None:
            own[1:] = roads.allows_break[trip.route.arcs]
        own[0] = number > 0 or vehicle.break_rule is None or vehicle.break_rule.allowed_at_start
        own[-1] |= trip.reload is not None
        allowed.append(own)
    return np.concatenate([np.zeros(0, dtype=np.bool_), *allowed])


def _late_breaks(problem: FleetProblem, number: int, table: Timetable) -> list[Breach]:
    """Return a breach for each spell of work that is too long. One that was over before time 0 is not the plan's."""
    rule = problem.vehicles[number].break_rule
    if rule is None:
        return []
    breaches = []
    for begins, ends in zip(*(times.tolist() for times in table.spells(rule.worked)), strict=True):
        due = begins + rule.after
        if ends > max(due, 0):
            step = min(int(np.searchsorted(table.end, max(due, 0), side="right")), len(table.arcs) - 1)
            breaches.append(Breach("break", number, step, ends - due))
    return breaches


def _past_shift(problem: FleetProblem, number: int, table: Timetable) -> list[Breach]:
    """Return the vehicle's breach of its shift, if any."""
    shift = problem.vehicles[number].shift
    if table.finish <= max(shift, 0):
        return []
    step = min(int(np.searchsorted(table.end, shift, side="right")), len(table.arcs) - 1)
    return [Breach("shift", number, step, table.finish - shift)]


def _past_deadlines(problem: FleetProblem, number: int, table: Timetable, steps: Ints) -> list[Breach]:
    """Return a breach for each priority that the vehicle finishes late. ``steps`` are those that serve a priority."""
    priorities, ends = problem.tasks.priority[table.tasks[steps]], table.end[steps]
    return [
        Breach("deadline", number, int(steps[late][0]), int(ends[late][-1]) - deadline, priority)
        for priority, deadline in enumerate(problem.deadlines)
        if (late := (priorities == priority) & (ends > deadline)).any()
    ]


def _outside_windows(problem: FleetProblem, number: int, table: Timetable, steps: Ints) -> list[Breach]:
    """Return a breach for each of the serving ``steps`` that does not lie wholly within its task's window."""
    opens, open_for = problem.tasks.opens[table.tasks[steps]], problem.tasks.open_for[table.tasks[steps]]
    over = (table.start[steps] - opens) % problem.day + table.duration[steps] - open_for
    # A window of a whole day never closes.
    outside = (over > 0) & (open_for < problem.day)
    missed = zip(steps[outside].tolist(), over[outside].tolist(), strict=True)
    return [Breach("window", number, step, by) for step, by in missed]
