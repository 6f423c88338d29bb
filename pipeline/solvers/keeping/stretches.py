"""Give a route more work. A large piece is solved as a problem of its own, and driven as one stretch."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pipeline.arrays import Ints, marked
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, FleetProblem, Tasks, Vehicle
from pipeline.model.solution import TRAVEL
from pipeline.solvers.interface import SolveParams, StopToken
from pipeline.solvers.keeping.blocks import BlockGraph
from pipeline.solvers.keeping.inserting import open_gaps, with_task
from pipeline.solvers.keeping.routes import END, START, KeepingVehicle, KeptRoute
from pipeline.solvers.paths import FAR, spread
from pipeline.solvers.planning import solve_fleet
from pipeline.solvers.tours import options_served

_MOST_INSERTED = 12
"""Up to this many tasks that lie together are put in one by one."""


@dataclass(frozen=True, eq=False)
class StretchPlanner:
    """Plans the new parts of routes with the method, and the tidiness, of a fresh plan."""

    blocks: BlockGraph
    params: SolveParams
    stop: StopToken

    def with_tasks(self, route: KeptRoute, tasks: Ints) -> KeptRoute:
        """Return the route with these tasks too. Its own keep their order."""
        if len(tasks) and not len(route.tasks):
            return self.with_new_ending(route, 0, tasks)
        priority, open_for = route.vehicle.problem.tasks.priority, route.vehicle.problem.tasks.open_for
        timed, tasks = tasks[open_for[tasks] < NO_LIMIT], tasks[open_for[tasks] >= NO_LIMIT]
        # Stops come last, when the streets that lead to them are in the route.
        for level in sorted(set(priority[tasks].tolist()), key=lambda level: (level == ANY_TIME, level)):
            for cluster in self.blocks.clusters(tasks[priority[tasks] == level]):
                if len(cluster) > _MOST_INSERTED and (level != ANY_TIME or priority[route.tasks].max() == ANY_TIME):
                    route = self._with_stretch(route, cluster, level)
                else:
                    route = _with_each(route, cluster)
        return _with_each(route, timed)

    def with_new_ending(self, route: KeptRoute, gap: int, tasks: Ints, *, is_tidy: bool = True) -> KeptRoute:
        """Return the route as far as a gap, followed by these tasks in the best order that is found."""
        vehicle, visits = route.vehicle, route.visits
        spec, problem, clock = vehicle.spec, vehicle.problem, int(np.append(0, route.done_at)[gap])
        if gap:
            trip = route.trip_of_gaps
            used = int(visits.demand[:gap][trip[:gap] == trip[gap]].sum()) + spec.used * (trip[gap] == 0)
            rule = spec.break_rule
            if rule is not None:
                rule = replace(rule, worked=(rule.worked + clock) % (rule.after + rule.time) % rule.after)
            start, shift = int(visits.leave[gap - 1]), _less(spec.shift, clock)
            spec = replace(spec, start=start, may_stay=False, used=int(used), shift=shift, break_rule=rule)
        later = replace(
            problem,
            tasks=replace(problem.tasks, opens=(problem.tasks.opens - clock) % problem.day),
            deadlines=tuple(_less(deadline, clock) for deadline in problem.deadlines),
        )
        params = self.params if is_tidy else replace(self.params, tidy_allowance=None)
        codes = self._solve(vehicle, later, spec, tasks, params, (int(np.append(START, visits.code)[gap]), END))
        return vehicle.route(np.append(visits.code[:gap], codes))

    def _with_stretch(self, route: KeptRoute, tasks: Ints, priority: int) -> KeptRoute:
        """Serve tasks of one priority in the gap from which they are nearest."""
        vehicle, travel, problem = route.vehicle, route.vehicle.travel, route.vehicle.problem
        options = vehicle.visits(vehicle.options(tasks)[0])
        there, back = np.full((2, travel.roads.n_nodes), FAR)
        there[options.enter], back[options.leave] = 0, 0
        spread(travel.backward, travel.scratch, there)
        spread(travel.forward, travel.scratch, back)
        sources, targets = (
            np.append(vehicle.spec.start, route.visits.leave),
            np.append(route.visits.enter, vehicle.spec.end),
        )
        added = travel.cost(there[sources]) + travel.cost(back[targets]) - travel.cost(route.legs)
        gap = int(np.argmin(np.where(open_gaps(route, priority), added, FAR)))

        spec = Vehicle(vehicle.spec.kind, int(sources[gap]), int(targets[gap]), may_stay=False)
        plain = replace(
            problem, tasks=replace(Tasks.plain(problem.n_tasks), place=problem.tasks.place), deadlines=(NO_LIMIT,)
        )
        before, after = [START, *route.visits.code.tolist(), END][gap : gap + 2]
        return route.with_visits(gap, self._solve(vehicle, plain, spec, tasks, self.params, (before, after)))

    def _solve(
        self,
        vehicle: KeepingVehicle,
        problem: FleetProblem,
        spec: Vehicle,
        tasks: Ints,
        params: SolveParams,
        between: tuple[int, int],
    ) -> Ints:
        """Return the visits that serve these tasks, and remember their legs. They come ``between`` two codes."""
        tasks, limit_s = np.sort(tasks), params.time_limit_s
        params = replace(params, time_limit_s=limit_s and limit_s * len(tasks) / problem.n_tasks)
        (trips,) = solve_fleet(_for_tasks(problem, spec, tasks), params, self.stop).trips
        codes, legs = [], []
        for trip in trips:
            arcs, serving = trip.route.arcs, np.flatnonzero(trip.route.tasks != TRAVEL)
            served = replace(trip.route, arcs=arcs[serving], tasks=tasks[trip.route.tasks[serving]])
            codes += options_served(vehicle.travel.roads, [served]).tolist()
            codes += [] if trip.reload is None else [~trip.reload]
            legs += [arcs[begin + 1 : end] for begin, end in pairwise([-1, *serving.tolist(), len(arcs)])]
        for (before, after), leg in zip(pairwise([between[0], *codes, between[1]]), legs, strict=True):
            vehicle.remember(before, after, leg)
        return np.array(codes, dtype=np.int64)


def _with_each(route: KeptRoute, tasks: Ints) -> KeptRoute:
    for task in tasks.tolist():
        route = with_task(route, task)
    return route


def _less(limit: int, gone: int) -> int:
    return limit if limit >= NO_LIMIT else max(limit - gone, 1)


def _for_tasks(problem: FleetProblem, spec: Vehicle, tasks: Ints) -> FleetProblem:
    """Return the problem in which one vehicle serves only these tasks, which ascend."""
    roads = problem.roads[spec.kind]
    own = marked(tasks, problem.n_tasks)[roads.option_task]
    roads = replace(
        roads,
        option_task=np.searchsorted(tasks, roads.option_task[own]),
        option_arc=roads.option_arc[own],
        option_cost=roads.option_cost[own],
        option_time=roads.option_time[own],
    )
    given = problem.tasks
    place = None if given.place is None else given.place[tasks]
    chosen = Tasks(given.demand[tasks], given.priority[tasks], given.opens[tasks], given.open_for[tasks], place)
    return replace(problem, roads=(roads,), vehicles=(replace(spec, kind=0, may_serve=None),), tasks=chosen)
