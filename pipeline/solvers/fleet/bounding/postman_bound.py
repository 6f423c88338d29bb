"""A lower bound from one postman tour. It ignores capacities, priorities and windows, so it may be loose."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.model.problem import Problem
from pipeline.solvers import postman
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.breaks import least_break_time
from pipeline.solvers.fleet.routes import RoutingVehicle, TimedRoute
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.interface import SolveParams, ignore_progress


def lower_bound(vehicles: list[RoutingVehicle], deadline: Deadline, seed: int) -> int | None:
    """Return a cost that no plan with these vehicles can beat, or None if they are of several kinds."""
    problem = vehicles[0].problem
    if len({vehicle.spec.kind for vehicle in vehicles}) > 1:
        return None
    relaxation = _as_one_tour(vehicles)
    total = (
        postman.solve(relaxation, SolveParams(seed=seed), deadline.stop, ignore_progress, None, deadline).lower_bound
        or 0
    )
    if problem.minimise_total:
        return total
    return max(-(-total // len(vehicles)), _farthest_task_bound(vehicles))


def with_breaks(bound: int | None, routes: Sequence[TimedRoute]) -> int | None:
    """Raise a bound on the longest route's work by the breaks that so much work needs, whichever vehicle does it.

    That holds only for plans whose breaks are all in time, so the bound is left as it is unless ``routes`` is one.
    """
    problem = routes[0].vehicle.problem
    counts_breaks = problem.cost_is_time and not problem.minimise_total
    if bound is None or not counts_breaks or not all(route.rests_in_time for route in routes):
        return bound
    return bound + min(least_break_time(spec.break_rule, bound) for spec in problem.vehicles)


def _as_one_tour(vehicles: list[RoutingVehicle]) -> Problem:
    """Return a postman problem whose optimum is at most the total cost of any plan.

    A plan's routes, laid end to end, form one tour that jumps at no cost from any vehicle's end to any vehicle's start,
    through an extra hub node, and across any reload. Where every route must end with a tip, the jump is from the reload
    sites instead, and costs as much as tipping and driving to the end.
    """
    problem, roads = vehicles[0].problem, vehicles[0].travel.roads
    hub = roads.n_nodes
    specs = [vehicle.spec for vehicle in vehicles]
    jumps = {
        (*jump, 0)
        for vehicle in vehicles
        for jump in zip(*(column.tolist() for column in (vehicle.reloads.enter, vehicle.reloads.leave)), strict=True)
    }
    start, end, junction = specs[0].start, specs[0].end, roads.junction
    ends_with_tips = all(spec.ends_empty for spec in specs) and problem.tasks.demand.all()
    if ends_with_tips:
        jumps |= {(site, hub, cost) for vehicle in vehicles for site, cost in _last_tips(vehicle)}
        end, junction = hub, np.append(junction, junction.max() + 1 if len(specs) == 1 else junction[start])
    elif len(specs) > 1:
        jumps |= {(spec.end, hub, 0) for spec in specs}
        # A vehicle that tips where it may stay does not reach its end node.
        jumps |= {(site.leave, hub, 0) for spec in specs for site in spec.reloads if site.may_stay}
        end, junction = hub, np.append(junction, junction[start])
    else:
        jumps |= {(site.leave, end, 0) for site in specs[0].reloads if site.may_stay}
    if len(specs) > 1:
        start, jumps = hub, jumps | {(hub, spec.start, 0) for spec in specs}
    tail, head, cost = np.array(sorted(jumps), dtype=np.int64).reshape(-1, 3).T
    arcs = np.append(roads.tail, tail), np.append(roads.head, head), np.append(roads.travel_cost, cost)
    options = roads.option_task, roads.option_arc, roads.option_cost
    serve_only = None if roads.serve_only is None else np.pad(roads.serve_only, (0, len(tail)))
    return Problem(*arcs, *options, junction, start, end, problem.cost_scale, serve_only)


def _last_tips(vehicle: RoutingVehicle) -> list[tuple[int, int]]:
    """Return the node of each reload site, and the cost of tipping there and driving to the end."""
    costs = vehicle.reloads.cost + vehicle.travel.cost(vehicle.legs_home)
    return list(zip(vehicle.reloads.enter.tolist(), costs.tolist(), strict=True))


def _farthest_task_bound(vehicles: list[RoutingVehicle]) -> int:
    """Bound the longest route by the cost of driving from a start, through the farthest task, to an end.

    Returns 0 where a reload or a serving arc could be a short cut, since shortest paths then prove nothing.
    """
    problem, travel, roads = vehicles[0].problem, vehicles[0].travel, vehicles[0].travel.roads
    has_reloads = any(len(vehicle.reloads.code) for vehicle in vehicles)
    if has_reloads or np.any(roads.option_cost < roads.travel_cost[roads.option_arc]):
        return 0
    if roads.serve_only is not None:
        # The way to one task may lead over such an arc, while serving another.
        travel = TravelPaths(replace(roads, serve_only=None))
    tail, head = roads.tail[roads.option_arc], roads.head[roads.option_arc]
    least = np.full(len(tail), np.iinfo(np.int64).max)
    for start, end in {(vehicle.spec.start, vehicle.spec.end) for vehicle in vehicles}:
        there, back = travel.cost(travel.from_site(start)[tail]), travel.cost(travel.to_site(end)[head])
        least = np.minimum(least, there + roads.option_cost + back)
    return int(np.minimum.reduceat(least, problem.first_option[vehicles[0].spec.kind][:-1]).max())
