"""The problem for several vehicles, with loads, priorities and time limits, and its solution."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.model.problem import Problem
from pipeline.model.solution import Bounded, Route

NO_LIMIT = 1 << 50
"""A capacity, shift or deadline that never binds."""
ANY_TIME = -1
"""In ``Tasks.priority``: the task may be served between any two others, as a stop may."""
SPLIT_S, LEFT_BEHIND_S = 1800, 3600
"""A block is *split* if its passes are further apart than the first, and a junction *left behind* by the second."""
_MANY_TASKS, _MANY_VEHICLES, _FEW_TASKS_EACH = 600, 8, 200


@dataclass(frozen=True, eq=False)
class Roads:
    """The graph as one kind of vehicle may drive it. Arcs, options and junctions are as in a ``Problem``.

    All options lie in one strongly connected component, which every start and reload of this kind
    reaches, and which reaches every end and reload. A stop's options are arcs that stay at one junction.
    """

    tail: Ints
    head: Ints
    travel_cost: Ints
    travel_time: Ints
    option_task: Ints
    """Ascending. A task that this kind cannot serve has no option."""
    option_arc: Ints
    option_cost: Ints
    option_time: Ints
    junction: Ints
    length_m: Floats | None = None
    """Of each arc, where the graph is a map."""
    serve_only: Bools | None = None
    preference: Ints | None = None
    """How much crews dislike each arc, in units of time. It steers tidying, and is no part of any cost or time."""
    allows_break: Bools | None = None
    """Marks the arcs at whose end a driver may take a break. None allows one after any arc."""

    @property
    def n_nodes(self) -> int:
        return len(self.junction)


@dataclass(frozen=True)
class Reload:
    """A trip may end at the node ``arrive``. The next then begins at ``leave``, ``time`` later and with a full load."""

    arrive: int
    leave: int
    time: int = 0
    may_stay: bool = False
    """Whether a vehicle that has reloaded here is already where it must end."""


@dataclass(frozen=True)
class BreakRule:
    """A driver works for at most ``after``, and then rests for at least ``time``. Waits and reloads count as work.

    A break is taken at a reload site, or where the ``Roads`` allow one.
    """

    after: int
    time: int
    worked: int = 0
    """How long the driver has worked without a break, at the start."""
    allowed_at_start: bool = True


@dataclass(frozen=True, eq=False)
class Vehicle:
    """One vehicle of the fleet. It leaves ``start`` at time 0. Its nodes are those of its kind's ``Roads``."""

    kind: int
    """The index of its graph in ``FleetProblem.roads``."""
    start: int
    end: int
    may_stay: bool = True
    """Whether it is already where it must end, and so need not move if it has nothing to serve."""
    capacity: int = NO_LIMIT
    used: int = 0
    """How much of the capacity is already gone at the start."""
    reloads: tuple[Reload, ...] = ()
    """At least one, if it ``ends_empty`` or may serve more than one load."""
    shift: int = NO_LIMIT
    """The time by which it should be at its end."""
    may_serve: Bools | None = None
    """By task: whether its beat and road classes allow it. None allows every task."""
    ends_empty: bool = False
    """Whether its last load must be tipped at a reload site, so that its last trip serves no demand."""
    break_rule: BreakRule | None = None


@dataclass(frozen=True, eq=False)
class Blocks:
    """Groups of tasks that one vehicle should serve, and *ties* between blocks that should have the same vehicle.

    These are preferences: a solution that splits a block is still valid.
    """

    of_task: Ints
    pairs: Ints
    """A row of two blocks for each tie. A pair may be listed more than once."""
    strength: Floats
    """Of each tie. Parting one street from the rest of an ordinary junction cuts ties that add up to 1."""
    adjoins: Bools
    """Whether each tie's blocks meet, so that a territory of the two is in one piece."""
    allowance: float
    """The share by which whole blocks may raise a plan's cost. They are split if that is found to save more."""

    def only(self, tasks: Bools | Ints) -> "Blocks":
        """Return the blocks for a problem that has just these tasks."""
        return replace(self, of_task=self.of_task[tasks])


@dataclass(frozen=True, eq=False)
class Tasks:
    """The demand, priority and time window of each task, as arrays."""

    demand: Ints
    priority: Ints
    """From 0, the most urgent, or ``ANY_TIME``. A vehicle never serves a task after a less urgent one."""
    opens: Ints
    """When its window opens, as a time within ``FleetProblem.day``. The window repeats every day."""
    open_for: Ints
    """How long the window stays open, or ``NO_LIMIT`` for no window. Serving should begin and end inside it."""
    place: Floats | None = None
    """Its middle, as ``(x, y)`` in metres. Where this is given, vehicles get compact territories."""
    blocks: Blocks | None = None
    """Where these are given, territories are made of whole blocks, and kept in one piece."""

    @classmethod
    def plain(cls, n_tasks: int) -> "Tasks":
        """Return tasks with no demand, no window and one priority."""
        demand, priority, opens = np.zeros((3, n_tasks), dtype=np.int64)
        return cls(demand, priority, opens, np.full(n_tasks, NO_LIMIT))


@dataclass(frozen=True, eq=False)
class FleetProblem:
    """Serve every task once, by a vehicle that is allowed to and can carry its demand. Each task has such a vehicle.

    Capacities and the order of priorities are hard constraints. Shifts, deadlines and windows are soft *limits*: a
    solution breaks them only if the solver found none that keeps them. A driver's break may be late only where the
    route passes no place for one in time, and that counts as a broken limit.
    """

    roads: tuple[Roads, ...]
    vehicles: tuple[Vehicle, ...]
    tasks: Tasks
    deadlines: tuple[int, ...] = (NO_LIMIT,)
    """For each priority, the time by which all its tasks should be served."""
    cost_is_time: bool = True
    """Whether costs equal times. If so, a vehicle's cost includes its waits, reloads and breaks."""
    minimise_total: bool = False
    """Whether the objective is the sum of the routes' costs, rather than the largest."""
    day: int = 24 * 3600 * 100
    """The length of a day, in the problem's unit of time."""
    cost_scale: int = 1
    by_address: bool = False
    """Whether the tasks are the sides that have addresses. That only chooses the search."""

    @property
    def n_tasks(self) -> int:
        return len(self.tasks.demand)

    @property
    def asks_only_for_streets(self) -> bool:
        """Whether the first vehicle, working alone, could ignore loads, windows, deadlines and priorities."""
        vehicle, tasks = self.vehicles[0], self.tasks
        return bool(
            self.n_tasks
            and vehicle.used + tasks.demand.sum() <= vehicle.capacity
            and not vehicle.ends_empty
            and min(*self.deadlines, tasks.open_for.min()) >= NO_LIMIT
            and tasks.priority.min() == tasks.priority.max() != ANY_TIME
            and (self.cost_is_time or vehicle.shift >= NO_LIMIT)
        )

    @property
    def is_one_tour(self) -> bool:
        """Whether this is a plain postman problem: one vehicle, with no constraint but the streets."""
        first = self.vehicles[0]
        is_untimed = first.shift >= NO_LIMIT and first.break_rule is None
        return len(self.vehicles) == 1 and is_untimed and self.asks_only_for_streets

    @property
    def has_independent_trips(self) -> bool:
        """Whether one vehicle makes several trips from one site, with nothing that depends on their order."""
        vehicle, tasks = self.vehicles[0], self.tasks
        return bool(
            len(self.vehicles) == 1
            and [(site.leave, site.arrive) for site in vehicle.reloads] == [(vehicle.start, vehicle.end)]
            and tasks.demand.sum() > vehicle.capacity
            and not (vehicle.used or vehicle.break_rule)
            and min(*self.deadlines, tasks.open_for.min()) >= NO_LIMIT
            and tasks.priority.max() <= 0
            and (self.cost_is_time or vehicle.shift >= NO_LIMIT)
        )

    @property
    def has_small_territories(self) -> bool:
        """Whether many tasks are freely shared among so many rounds that each has few.

        Ploughs are left out: with as few tasks each, they get shorter routes, and sooner, from the usual search.
        """
        is_shared_thinly = _MANY_TASKS < self.n_tasks <= _FEW_TASKS_EACH * len(self.vehicles)
        has_free_borders = all(vehicle.may_serve is None for vehicle in self.vehicles) and not self.minimise_total
        return self.by_address and is_shared_thinly and len(self.vehicles) >= _MANY_VEHICLES and has_free_borders

    @cached_property
    def first_option(self) -> tuple[Ints, ...]:
        """By kind: task ``t`` has the options from ``first_option[kind][t]`` up to ``first_option[kind][t + 1]``."""
        return tuple(np.searchsorted(roads.option_task, np.arange(self.n_tasks + 1)) for roads in self.roads)

    def can_serve(self, vehicle: Vehicle) -> Bools:
        """Return which tasks this vehicle can serve: it can reach them, carry their load, and is allowed to."""
        able: Bools = (np.diff(self.first_option[vehicle.kind]) > 0) & (self.tasks.demand <= vehicle.capacity)
        return able if vehicle.may_serve is None else able & vehicle.may_serve

    def with_fleet_of(self, count: int) -> "FleetProblem":
        """Return the problem with this many vehicles, repeating the listed ones in turn."""
        return replace(self, vehicles=tuple(self.vehicles[number % len(self.vehicles)] for number in range(count)))

    def for_one(self, vehicle: Vehicle) -> Problem:
        """Return the postman problem over the tasks that this vehicle can reach, with no loads, priorities or times."""
        roads = self.roads[vehicle.kind]
        option_task = np.unique(roads.option_task, return_inverse=True)[1]
        options = option_task, roads.option_arc, roads.option_cost
        ends = vehicle.start, vehicle.end
        return Problem(
            roads.tail,
            roads.head,
            roads.travel_cost,
            *options,
            roads.junction,
            *ends,
            self.cost_scale,
            roads.serve_only,
        )


@dataclass(frozen=True, eq=False)
class Trip:
    """The part of a route between two reloads, or a reload and an end. It may have no arcs."""

    route: Route
    waits: Ints
    """How long the vehicle waits before each arc."""
    reload: int | None = None
    """Which of the vehicle's reloads the trip ends at. None for the last trip."""
    breaks: Ints | None = None
    """The length of the break before each arc and its wait, and then of one after the last arc. None for no breaks."""

    @property
    def break_times(self) -> Ints:
        """``breaks``, with zeros in place of None."""
        return np.zeros(len(self.waits) + 1, dtype=np.int64) if self.breaks is None else self.breaks


@dataclass(frozen=True, eq=False)
class FleetSolution(Bounded):
    """The trips of every vehicle. Costs and times are in the problem's integer units."""

    trips: tuple[tuple[Trip, ...], ...]
    """For each vehicle. One that stays where it is has none."""
    cost: int
    lower_bound: int | None = None
    """Proved: no solution with these vehicles costs less."""
    vehicles_needed: int | None = None
    """If limits are broken: a number of vehicles, for ``with_fleet_of``, with which a plan was found that keeps them.
    """
    notes: tuple[str, ...] = ()
    shortest_cost: int | None = None
    """If the solution has been tidied: its cost before that."""
