"""Lower bounds for a fleet. They leave out loads, priorities and windows, so they hold but may be loose."""

import numpy as np

from pipeline.model.problem import Problem
from pipeline.solvers import postman
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.rounds import Driver
from pipeline.solvers.interface import SolveParams, ignore_progress


def lower_bound(drivers: list[Driver], deadline: Deadline, seed: int) -> int | None:
    """Return what no solution can cost less than, or None for vehicles of several kinds."""
    problem = drivers[0].problem
    if len({driver.vehicle.kind for driver in drivers}) > 1:
        return None
    total = (
        postman.solve(
            _end_to_end(drivers), SolveParams("auto", deadline.seconds_left, seed), deadline.stop, ignore_progress, None
        ).lower_bound
        or 0
    )
    if problem.minimise_total:
        return total
    return max(-(-total // len(drivers)), _farthest_task(drivers))


def _end_to_end(drivers: list[Driver]) -> Problem:
    """All routes, laid end to end, are one walk that may jump from any end to any start, and across any reload."""
    problem, roads, hub = drivers[0].problem, drivers[0].travel.roads, drivers[0].travel.roads.n_nodes
    vehicles = [driver.vehicle for driver in drivers]
    jumps = {
        jump
        for driver in drivers
        for jump in zip(*(column.tolist() for column in (driver.reloads.enter, driver.reloads.leave)), strict=True)
    }
    start, end, junction = vehicles[0].start, vehicles[0].end, roads.junction
    if len(vehicles) > 1:
        jumps |= {(hub, vehicle.start) for vehicle in vehicles} | {(vehicle.end, hub) for vehicle in vehicles}
        start, end, junction = hub, hub, np.append(junction, junction[start])
    tail, head = np.array(sorted(jumps), dtype=np.int64).reshape(-1, 2).T
    arcs = np.append(roads.tail, tail), np.append(roads.head, head), np.append(roads.travel_cost, 0 * tail)
    return Problem(
        *arcs, roads.option_task, roads.option_arc, roads.option_cost, junction, start, end, problem.cost_scale
    )


def _farthest_task(drivers: list[Driver]) -> int:
    """Some vehicle must go to each task and on to its end. That needs no way there to be quicker than travelling."""
    problem, travel, roads = drivers[0].problem, drivers[0].travel, drivers[0].travel.roads
    has_reloads = any(len(driver.reloads.code) for driver in drivers)
    if has_reloads or np.any(roads.option_cost < roads.travel_cost[roads.option_arc]):
        return 0
    tail, head = roads.tail[roads.option_arc], roads.head[roads.option_arc]
    least = np.full(len(tail), np.iinfo(np.int64).max)
    for start, end in {(driver.vehicle.start, driver.vehicle.end) for driver in drivers}:
        there, back = travel.cost(travel.from_site(start)[tail]), travel.cost(travel.to_site(end)[head])
        least = np.minimum(least, there + roads.option_cost + back)
    return int(np.minimum.reduceat(least, problem.first_option[drivers[0].vehicle.kind][:-1]).max())
