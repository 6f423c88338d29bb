"""A lower bound from one postman tour. It ignores loads, priorities and windows, so it is valid but may be loose."""

from dataclasses import replace

import numpy as np

from pipeline.model.problem import Problem
from pipeline.solvers import postman
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.routes import RoutingVehicle
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.interface import SolveParams, ignore_progress


def lower_bound(vehicles: list[RoutingVehicle], deadline: Deadline, seed: int) -> int | None:
    """Return a cost that no plan with these vehicles can beat, or None if they are of several kinds."""
    problem = vehicles[0].problem
    if len({vehicle.spec.kind for vehicle in vehicles}) > 1:
        return None
    relaxation = _as_one_tour(vehicles)
    params = SolveParams("auto", deadline.seconds_left, seed)
    total = postman.solve(relaxation, params, deadline.stop, ignore_progress, None).lower_bound or 0
    if problem.minimise_total:
        return total
    return max(-(-total // len(vehicles)), _farthest_task_bound(vehicles))


def _as_one_tour(vehicles: list[RoutingVehicle]) -> Problem:
    """Return a postman problem whose optimum is at most the total cost of any plan.

    A plan's routes, laid end to end, form one tour that jumps at no cost from any vehicle's end to any vehicle's start,
    through an extra hub node, and across any reload.
    """
    problem, roads = vehicles[0].problem, vehicles[0].travel.roads
    hub = roads.n_nodes
    specs = [vehicle.spec for vehicle in vehicles]
    jumps = {
        jump
        for vehicle in vehicles
        for jump in zip(*(column.tolist() for column in (vehicle.reloads.enter, vehicle.reloads.leave)), strict=True)
    }
    start, end, junction = specs[0].start, specs[0].end, roads.junction
    if len(specs) > 1:
        jumps |= {(hub, spec.start) for spec in specs} | {(spec.end, hub) for spec in specs}
        start, end, junction = hub, hub, np.append(junction, junction[start])
    tail, head = np.array(sorted(jumps), dtype=np.int64).reshape(-1, 2).T
    arcs = np.append(roads.tail, tail), np.append(roads.head, head), np.append(roads.travel_cost, 0 * tail)
    options = roads.option_task, roads.option_arc, roads.option_cost
    serve_only = None if roads.serve_only is None else np.pad(roads.serve_only, (0, len(tail)))
    return Problem(*arcs, *options, junction, start, end, problem.cost_scale, serve_only)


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
