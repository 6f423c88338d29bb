"""Check a solution against its problem.

The verifier is this module, ``schedule`` and ``options``. It shares only the data types with the solvers, so that a bug
in a solver cannot also hide in the check. It takes the problem's graph as given, and does not see the street rules from
which that graph was built.
"""

import numpy as np

from pipeline.arrays import Ints
from pipeline.errors import PipelineError
from pipeline.model.fleet import ANY_TIME, FleetProblem, FleetSolution, Roads, Trip, Vehicle
from pipeline.model.options import NO_OPTION, OptionIndex
from pipeline.model.problem import Problem
from pipeline.model.schedule import Schedule, Timetable, schedule
from pipeline.model.solution import TRAVEL, Route, Solution


class VerificationError(PipelineError):
    """A solver returned something that is not a solution."""

    def __init__(self, fault: str) -> None:
        super().__init__(
            f"The planned route failed its check: {fault}. This is a fault in the planner, and nothing was "
            "written. Try another seed or method, and please report it with your input."
        )


def verify(problem: Problem, solution: Solution) -> None:
    """Raise ``VerificationError`` unless the routes are unbroken, complete and priced correctly."""
    if not solution.routes:
        raise VerificationError("there is no route")
    for route in solution.routes:
        _check_walk(problem, problem.n_tasks, route, problem.start, problem.end)
    _check_each_served_once(problem.n_tasks, list(solution.routes))
    options = OptionIndex(problem.option_task, problem.option_arc, problem.n_arcs)
    cost = 0
    for route in solution.routes:
        cost += int(problem.option_cost[_options_used(options, route)].sum())
        cost += int(problem.travel_cost[route.arcs[route.tasks == TRAVEL]].sum())
    _check_cost(cost, solution)


def verify_fleet(problem: FleetProblem, solution: FleetSolution) -> Schedule:
    """Raise ``VerificationError`` unless the trips are unbroken, complete, allowed and priced correctly.

    Returns the solution's schedule. A shift, deadline or window that is broken is no error, and is listed there.
    """
    if len(solution.trips) != len(problem.vehicles):
        raise VerificationError(f"it has routes for {len(solution.trips)} vehicles, not {len(problem.vehicles)}")
    options = [OptionIndex(roads.option_task, roads.option_arc, len(roads.tail)) for roads in problem.roads]
    for vehicle, trips in zip(problem.vehicles, solution.trips, strict=True):
        _check_trips(problem, vehicle, trips, options[vehicle.kind])
    _check_each_served_once(problem.n_tasks, [trip.route for trips in solution.trips for trip in trips])
    timed = schedule(problem, solution)
    for number, (vehicle, table) in enumerate(zip(problem.vehicles, timed.vehicles, strict=True), start=1):
        _check_work(problem, vehicle, table, f"vehicle {number}")
        _check_breaks(vehicle, table, f"vehicle {number}")
    _check_cost(timed.cost, solution)
    return timed


def _check_walk(graph: Problem | Roads, n_tasks: int, route: Route, start: int | None, end: int | None) -> None:
    """Check that the arcs exist, follow one another, and run from ``start`` to ``end``, or close if those are None."""
    if len(route.arcs) != len(route.tasks):
        raise VerificationError("a step does not say what it serves")
    if np.any((route.arcs < 0) | (route.arcs >= len(graph.tail))):
        raise VerificationError("it drives an arc that does not exist")
    if np.any((route.tasks < TRAVEL) | (route.tasks >= n_tasks)):
        raise VerificationError("it serves a task that does not exist")
    if graph.serve_only is not None and graph.serve_only[route.arcs[route.tasks == TRAVEL]].any():
        raise VerificationError("it travels an arc that may be driven only to serve")
    if not len(route.arcs):
        if start != end:
            raise VerificationError("it never leaves its start")
        return
    tails, heads = graph.tail[route.arcs], graph.head[route.arcs]
    if len(jumps := np.flatnonzero(heads[:-1] != tails[1:])):
        raise VerificationError(f"it jumps after step {jumps[0] + 1}")
    if start is None:
        if heads[-1] != tails[0]:
            raise VerificationError("it does not return to where it began")
    elif (tails[0], heads[-1]) != (start, end):
        raise VerificationError("it does not run from the start to the end")


def _check_trips(problem: FleetProblem, vehicle: Vehicle, trips: tuple[Trip, ...], options: OptionIndex) -> None:
    """Check that the trips lead from the vehicle's start, through its reloads, to its end."""
    if not trips:
        if not vehicle.may_stay:
            raise VerificationError("a vehicle never leaves its start")
        return
    if trips[-1].reload is not None:
        raise VerificationError("a vehicle stays at a reload")
    starts, ends = [vehicle.start], []
    for trip in trips[:-1]:
        if trip.reload is None or not 0 <= trip.reload < len(vehicle.reloads):
            raise VerificationError("a trip ends at a reload that does not exist")
        ends.append(vehicle.reloads[trip.reload].arrive)
        starts.append(vehicle.reloads[trip.reload].leave)
    last_reload = trips[-2].reload if len(trips) > 1 else None
    stays = last_reload is not None and vehicle.reloads[last_reload].may_stay and not len(trips[-1].route.arcs)
    for trip, start, end in zip(trips, starts, [*ends, starts[-1] if stays else vehicle.end], strict=True):
        _check_walk(problem.roads[vehicle.kind], problem.n_tasks, trip.route, start, end)
        _options_used(options, trip.route)
        if len(trip.waits) != len(trip.route.arcs):
            raise VerificationError("a step does not say how long it waits")
        if np.any(trip.waits < 0):
            raise VerificationError("a wait is negative")
        if len(trip.break_times) != len(trip.route.arcs) + 1:
            raise VerificationError("a step does not say whether a break comes before it")


def _check_work(problem: FleetProblem, vehicle: Vehicle, table: Timetable, name: str) -> None:
    """Check that the vehicle may serve its tasks, keeps the rules on loads, and serves priorities in order."""
    served = table.tasks[table.tasks != TRAVEL]
    if vehicle.may_serve is not None and len(foreign := served[~vehicle.may_serve[served]]):
        raise VerificationError(f"{name} serves task {foreign[0]}, which is not for it")
    room = np.full(len(table.loads), vehicle.capacity)
    room[:1] -= min(vehicle.used, vehicle.capacity)
    if len(over := np.flatnonzero(table.loads > room)):
        trip = over[0]
        raise VerificationError(f"{name} uses {table.loads[trip]} on trip {trip + 1}, and carries {room[trip]}")
    last_load = table.loads[-1:].sum() + vehicle.used * (len(table.loads) <= 1)
    if vehicle.ends_empty and last_load:
        raise VerificationError(f"{name} ends with a load of {last_load}, which it must tip first")
    ranked = served[problem.tasks.priority[served] != ANY_TIME]
    if len(early := np.flatnonzero(np.diff(problem.tasks.priority[ranked]) < 0)):
        raise VerificationError(f"{name} serves task {ranked[early[0] + 1]} after a less urgent one")


def _check_breaks(vehicle: Vehicle, table: Timetable, name: str) -> None:
    """Check that each break is long enough and at a place for one, and that none is late if it could be earlier."""
    rule, pauses = vehicle.break_rule, table.pauses
    taken = pauses.break_time != 0
    if rule is None:
        if taken.any():
            raise VerificationError(f"{name} takes a break, and has no rule for one")
        return
    if np.any(pauses.break_time[taken] < rule.time):
        raise VerificationError(f"{name} takes a break that is too short")
    if not pauses.is_allowed[taken].all():
        raise VerificationError(f"{name} takes a break where it may not stop")
    begins, ends = table.spells(rule.worked)
    places = pauses.start[pauses.is_allowed]
    passes_one = np.searchsorted(places, ends, side="left") > np.searchsorted(places, begins, side="right")
    if len(long := np.flatnonzero((ends - begins > rule.after) & passes_one)):
        raise VerificationError(
            f"{name} works for {(ends - begins)[long[0]]} without a break, not at most {rule.after}"
        )


def _check_each_served_once(n_tasks: int, routes: list[Route]) -> None:
    served = [route.tasks[route.tasks != TRAVEL] for route in routes if len(route.tasks)]
    times_served = np.bincount(np.concatenate([np.zeros(0, dtype=np.int64), *served]), minlength=n_tasks)
    if len(wrong := np.flatnonzero(times_served != 1)):
        raise VerificationError(f"task {wrong[0]} is served {times_served[wrong[0]]} times")


def _options_used(options: OptionIndex, route: Route) -> Ints:
    """Return the option of each serving step, checking that its arc does serve its task."""
    serves = route.tasks != TRAVEL
    tasks, arcs = route.tasks[serves], route.arcs[serves]
    used = options.find(tasks, arcs)
    if len(wrong := np.flatnonzero(used == NO_OPTION)):
        raise VerificationError(f"arc {arcs[wrong[0]]} does not serve task {tasks[wrong[0]]}")
    return used


def _check_cost(cost: int, solution: Solution | FleetSolution) -> None:
    if cost != solution.cost:
        raise VerificationError(f"it costs {cost}, not the {solution.cost} reported")
    if solution.lower_bound is not None and solution.lower_bound > cost:
        raise VerificationError(f"its lower bound {solution.lower_bound} is above its cost {cost}")
