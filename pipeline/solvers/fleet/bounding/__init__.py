"""Prove a cost that no plan can beat. docs/methods.md explains why it holds.

``relaxation`` restates every plan as one circulation, and ``linear`` bounds its cost, with the ``capacity_cuts``.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.bounding.linear import rising_bounds
from pipeline.solvers.fleet.bounding.relaxation import relax
from pipeline.solvers.fleet.breaks import least_break_time
from pipeline.solvers.fleet.routes import RoutingVehicle, TimedRoute, cost_of
from pipeline.solvers.fleet.travel import UNKNOWN, TravelPaths


def lower_bounds(routes: Sequence[TimedRoute], deadline: Deadline, seed: int) -> Iterator[int]:
    """Yield ever higher costs that no plan with the vehicles of this one can beat. They leave out breaks."""
    vehicles, cost = [route.vehicle for route in routes], cost_of(routes)
    if (relaxation := relax(vehicles, cost, deadline)) is None:
        return
    farthest = 0 if vehicles[0].problem.minimise_total else _farthest_task_bound(vehicles)
    for bound in rising_bounds(relaxation, cost, np.random.default_rng(seed), deadline):
        yield max(bound, farthest)
        if farthest >= cost:
            return


def with_breaks(bound: int | None, routes: Sequence[TimedRoute]) -> int | None:
    """Raise a bound on the longest route's work by the breaks that so much work needs, whichever vehicle does it.

    That holds only for plans whose breaks are all in time, so the bound is left as it is unless ``routes`` is one.
    """
    problem = routes[0].vehicle.problem
    counts_breaks = problem.cost_is_time and not problem.minimise_total
    if bound is None or not counts_breaks or not all(route.rests_in_time for route in routes):
        return bound
    return bound + min(least_break_time(spec.break_rule, bound) for spec in problem.vehicles)


def _farthest_task_bound(vehicles: list[RoutingVehicle]) -> int:
    """Bound the longest route by the cost of driving from a start, through the farthest task, to an end.

    Returns 0 where a reload or a serving arc could be a short cut, since shortest paths then prove nothing.
    """
    problem = vehicles[0].problem
    least = np.full(problem.n_tasks, UNKNOWN)
    for kind, travel in {vehicle.spec.kind: vehicle.travel for vehicle in vehicles}.items():
        roads, own = travel.roads, [vehicle for vehicle in vehicles if vehicle.spec.kind == kind]
        has_reloads = any(len(vehicle.reloads.code) for vehicle in own)
        if has_reloads or np.any(roads.option_cost < roads.travel_cost[roads.option_arc]):
            return 0
        # The way to one task may lead over a serve-only arc, while serving another.
        paths = travel if roads.serve_only is None else TravelPaths(replace(roads, serve_only=None))
        tail, head = roads.tail[roads.option_arc], roads.head[roads.option_arc]
        for start, end in {(vehicle.spec.start, vehicle.spec.end) for vehicle in own}:
            there, back = paths.cost(paths.from_site(start)[tail]), paths.cost(paths.to_site(end)[head])
            np.minimum.at(least, roads.option_task, there + roads.option_cost + back)
    return int(least.max())
