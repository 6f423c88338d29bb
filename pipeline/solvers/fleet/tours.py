"""Order one vehicle's tasks, by solving a postman problem for each priority in turn."""

from collections.abc import Callable

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.fleet import ANY_TIME, NO_LIMIT
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.fleet.reloads import with_reloads
from pipeline.solvers.fleet.rounds import Driver, Round
from pipeline.solvers.fleet.surroundings import surroundings
from pipeline.solvers.fleet.timetable import interleave
from pipeline.solvers.tours import options_served

Postman = Callable[[Problem], Solution]

_GATES = 40
"""A tour begins at one of this many options nearest its start, and ends likewise."""
_WORTH_SOLVING = 4


def first_rounds(driver: Driver, tasks: Ints, places: np.ndarray, postman: Postman) -> list[Round]:
    """Return a day that pays no heed to windows and, if that one waits or is late, one that follows them."""
    heedless = _round(driver, tasks, places, postman, by_window=False)
    if not heedless.waits.any() and not heedless.lateness.any():
        return [heedless]
    return [heedless, _round(driver, tasks, places, postman, by_window=True)]


def _round(driver: Driver, tasks: Ints, places: np.ndarray, postman: Postman, *, by_window: bool) -> Round:
    asks, vehicle = driver.problem.tasks, driver.vehicle
    priority = asks.priority[tasks]
    priority[priority == ANY_TIME] = priority.max(initial=0)
    codes, node, clock = np.zeros(0, dtype=np.int64), vehicle.start, 0
    for level in np.unique(priority).tolist():
        own, is_last = tasks[priority == level], level == priority.max()
        if by_window:
            windows = np.column_stack([asks.opens[own] * (asks.open_for[own] < NO_LIMIT), asks.open_for[own]])
            group = np.unique(windows, axis=0, return_inverse=True)[1].ravel()
            parts = [own[group == number] for number in range(group.max() + 1)]
            tours = [
                _tour(driver, part, places, node, is_last, postman)
                if len(part) >= _WORTH_SOLVING
                else driver.first_option[part]
                for part in parts
            ]
            codes = np.append(codes, interleave(driver, tours, node, clock))
            clock = int(with_reloads(driver.round(codes)).done_at[-1])
        else:
            codes = np.append(codes, _tour(driver, own, places, node, is_last, postman))
        node = int(driver.visits(codes[-1:]).leave[0])
    return with_reloads(driver.round(codes))


def _tour(driver: Driver, tasks: Ints, places: np.ndarray, start: int, is_last: bool, postman: Postman) -> Ints:
    """Return an option for each task, in a good order from ``start``. Only the roads around them are posed."""
    travel, roads = driver.travel, driver.travel.roads
    options, option_task = driver.options(tasks)
    visits = driver.visits(options)
    middle = np.argmin(np.square(places[visits.task] - places[tasks].mean(axis=0)).sum(axis=1))
    inside = surroundings(travel, int(visits.enter[middle]), np.append(visits.enter, visits.leave))
    kept = np.flatnonzero(inside[roads.tail] & inside[roads.head])
    node, n_nodes = np.cumsum(inside) - 1, int(inside.sum())

    from_start = travel.from_site(start) if start == driver.vehicle.start else travel.from_node(start)
    to_end = travel.to_site(driver.vehicle.end) if is_last else np.zeros_like(from_start)
    entries, exits = _gates(visits.enter, from_start), _gates(visits.leave, to_end)
    junction = np.unique(roads.junction[inside], return_inverse=True)[1]
    problem = Problem(
        tail=np.concatenate([node[roads.tail[kept]], np.full(len(entries), n_nodes), node[exits]]),
        head=np.concatenate([node[roads.head[kept]], node[entries], np.full(len(exits), n_nodes + 1)]),
        travel_cost=np.concatenate([roads.travel_cost[kept], *map(travel.cost, (from_start[entries], to_end[exits]))]),
        option_task=option_task,
        option_arc=np.searchsorted(kept, roads.option_arc[options]),
        option_cost=visits.cost,
        junction=np.append(junction, junction.max() + np.array([1, 2])),
        start=n_nodes,
        end=n_nodes + 1,
    )
    return options[options_served(problem, postman(problem).routes)]


def _gates(nodes: Ints, weight: Ints) -> Ints:
    nodes = np.unique(nodes)
    gates: Ints = nodes[weight[nodes] <= np.sort(weight[nodes])[:_GATES][-1]]
    return gates
