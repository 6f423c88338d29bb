"""A problem for several vehicles, with loads, priorities and a clock, and what a solver returns for it."""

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


@dataclass(frozen=True, eq=False)
class Roads:
    """The graph as one kind of vehicle may drive it. Arcs, options and junctions are as in a ``Problem``.

    All options lie in one strongly connected component, which every start and reload of this kind
    reaches, and which reaches every end and reload. A stop's options are arcs from a node to itself.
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

    @property
    def n_nodes(self) -> int:
        return len(self.junction)


@dataclass(frozen=True)
class Reload:
    """A trip may end at the node ``arrive``. The next then begins at ``leave``, ``time`` later and with a full load."""

    arrive: int
    leave: int
    time: int = 0


@dataclass(frozen=True, eq=False)
class Vehicle:
    """Every vehicle sets off at time 0. Nodes are those of its kind's roads."""

    kind: int
    """Its place in ``FleetProblem.roads``."""
    start: int
    end: int
    may_stay: bool = True
    """Whether it is already where it must end, and so need not move if it has nothing to serve."""
    capacity: int = NO_LIMIT
    used: int = 0
    """How much of the capacity is already gone at the start."""
    reloads: tuple[Reload, ...] = ()
    """At least one, if there is a capacity."""
    shift: int = NO_LIMIT
    """The time by which it should be at its end."""
    may_serve: Bools | None = None
    """By task: what its beat and road classes allow. None allows all that it has an option for."""


@dataclass(frozen=True, eq=False)
class Tasks:
    """What each task asks for."""

    demand: Ints
    priority: Ints
    """From 0, the most urgent, or ``ANY_TIME``. A vehicle never serves a task after a less urgent one."""
    opens: Ints
    """When its window opens, from 0 up to a day. The window comes again every day, and also came the day before."""
    open_for: Ints
    """How long the window stays open, or ``NO_LIMIT`` for no window. Serving should begin and end inside it."""
    place: Floats | None = None
    """Its middle, as ``(x, y)`` in metres. Where this is given, vehicles get compact territories."""

    @classmethod
    def plain(cls, n_tasks: int) -> "Tasks":
        demand, priority, opens = np.zeros((3, n_tasks), dtype=np.int64)
        return cls(demand, priority, opens, np.full(n_tasks, NO_LIMIT))


@dataclass(frozen=True, eq=False)
class FleetProblem:
    """Serve every task once, by a vehicle that may. There is such a vehicle for each, with room for its demand.

    Capacities and the order of priorities always hold. Shifts, deadlines and windows are *limits*: a
    solution breaks them only where the solver found no other way.
    """

    roads: tuple[Roads, ...]
    vehicles: tuple[Vehicle, ...]
    tasks: Tasks
    deadlines: tuple[int, ...] = (NO_LIMIT,)
    """For each priority, the time by which all its tasks should be served."""
    cost_is_time: bool = True
    """Then costs equal times, and a vehicle's cost includes its waits and reloads."""
    minimise_total: bool = False
    """Whether the cost is that of all vehicles together, rather than of the dearest."""
    day: int = 24 * 3600 * 100
    cost_scale: int = 1

    @property
    def n_tasks(self) -> int:
        return len(self.tasks.demand)

    @property
    def asks_only_for_streets(self) -> bool:
        """Whether no load, window, deadline or priority would bear on the route of the first vehicle, working alone."""
        vehicle, tasks = self.vehicles[0], self.tasks
        return bool(
            self.n_tasks
            and vehicle.used + tasks.demand.sum() <= vehicle.capacity
            and min(*self.deadlines, tasks.open_for.min()) >= NO_LIMIT
            and tasks.priority.min() == tasks.priority.max() != ANY_TIME
            and (self.cost_is_time or vehicle.shift >= NO_LIMIT)
        )

    @property
    def is_one_tour(self) -> bool:
        """Whether this is a postman problem and no more."""
        return len(self.vehicles) == 1 and self.vehicles[0].shift >= NO_LIMIT and self.asks_only_for_streets

    @cached_property
    def first_option(self) -> tuple[Ints, ...]:
        """By kind: task ``t`` has the options from ``first_option[kind][t]`` up to ``first_option[kind][t + 1]``."""
        return tuple(np.searchsorted(roads.option_task, np.arange(self.n_tasks + 1)) for roads in self.roads)

    def can_serve(self, vehicle: Vehicle) -> Bools:
        """Mark the tasks that the vehicle has an option, the room and the leave for."""
        able: Bools = (np.diff(self.first_option[vehicle.kind]) > 0) & (self.tasks.demand <= vehicle.capacity)
        return able if vehicle.may_serve is None else able & vehicle.may_serve

    def with_fleet_of(self, count: int) -> "FleetProblem":
        """Return the problem with this many vehicles, taken from its own in turn."""
        return replace(self, vehicles=tuple(self.vehicles[number % len(self.vehicles)] for number in range(count)))

    def for_one(self, vehicle: Vehicle) -> Problem:
        """Return the problem of one vehicle that serves all that it has options for, with no load, order or clock."""
        roads = self.roads[vehicle.kind]
        option_task = np.unique(roads.option_task, return_inverse=True)[1]
        options = option_task, roads.option_arc, roads.option_cost
        ends = vehicle.start, vehicle.end
        return Problem(roads.tail, roads.head, roads.travel_cost, *options, roads.junction, *ends, self.cost_scale)


@dataclass(frozen=True, eq=False)
class Trip:
    """A walk on one load. It has no arcs if it begins at the node where it ends."""

    route: Route
    waits: Ints
    """How long the vehicle stands before each step."""
    reload: int | None = None
    """Which of the vehicle's reloads the trip ends at. None for the last trip."""


@dataclass(frozen=True, eq=False)
class FleetSolution(Bounded):
    """Costs and times are in the problem's integer units."""

    trips: tuple[tuple[Trip, ...], ...]
    """For each vehicle. One that stays where it is has none."""
    cost: int
    lower_bound: int | None = None
    """Proved: no solution with these vehicles costs less."""
    vehicles_needed: int | None = None
    """Where limits are broken: a size for ``FleetProblem.with_fleet_of`` at which a plan was found that keeps them."""
    notes: tuple[str, ...] = ()
