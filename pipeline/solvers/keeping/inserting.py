"""Put single tasks into a route where they add the least, and improve a route around its new legs."""

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.windows import NO_WINDOW
from pipeline.solvers.keeping.routes import KeptRoute
from pipeline.solvers.paths import FAR, NONE, Adjacency, Scratch, explore

_NODES_SEARCHED = 5000
"""Gaps are first looked for within this many nodes of a task."""
_PLACES_TIMED = 8
"""Where loads or windows make an estimate unsure, this many of the best places are tried on the whole route."""
_MOST_STEPS_MOVED = 6
_LEAST_GAIN = 1.0
"""A visit of the earlier route moves only if that saves this many times the cost of a usual visit."""


def open_gaps(route: KeptRoute, priority: int) -> Bools:
    """Mark the gaps of a route in which a task of this priority may be served."""
    own = route.visits.priority
    is_open = np.ones(len(own) + 1, dtype=np.bool_)
    if priority != ANY_TIME:
        is_open[: np.flatnonzero((own != ANY_TIME) & (own < priority)).max(initial=-1) + 1] = False
        is_open[np.flatnonzero(own > priority).min(initial=len(own)) + 1 :] = False
    return is_open


def with_task(route: KeptRoute, task: int, near: int | None = None) -> KeptRoute:
    """Return the route with the task at its best place, or at its best within a few visits of the gap ``near``."""
    vehicle, tasks = route.vehicle, route.vehicle.problem.tasks
    options = vehicle.visits(vehicle.options(np.array([task]))[0])
    gaps = np.flatnonzero(open_gaps(route, int(tasks.priority[task])))
    if near is not None:
        gaps = gaps[np.abs(gaps - near) <= _MOST_STEPS_MOVED]
    has_windows = bool((options.leeway != NO_WINDOW).any() or (route.visits.leeway != NO_WINDOW).any())
    sources, targets = (ends[gaps] for ends in vehicle.leg_ends(route.visits))
    targets[gaps == len(route.visits.code)] = vehicle.spec.end
    travel = vehicle.travel
    for most_nodes in (FAR,) if has_windows else (_NODES_SEARCHED, FAR):
        there = np.array(
            [_weights(travel.backward, travel.scratch, node, sources, most_nodes) for node in options.enter]
        )
        back = np.array([_weights(travel.forward, travel.scratch, node, targets, most_nodes) for node in options.leave])
        if (np.maximum(there, back) < FAR).any():
            break
    added = travel.cost(there) + options.cost[:, None] + travel.cost(back) - travel.cost(route.legs[gaps])

    overflows = route.room[route.trip_of_gaps[gaps]] < tasks.demand[task]
    rankings: list[Ints | Floats] = [added]
    if overflows.any():
        rankings.append(np.where(overflows, np.inf, added))
    if has_windows:
        arrival = np.append(0, route.done_at)[gaps] + travel.time(there)
        since, leeway = (arrival - options.opens[:, None]) % vehicle.problem.day, options.leeway[:, None]
        wait = np.where((leeway == NO_WINDOW) | (since <= leeway), 0, vehicle.problem.day - since)
        rankings.append(added + wait)
    count = _PLACES_TIMED if has_windows else 1
    places = np.unique([np.argsort(ranking, axis=None, kind="stable")[:count] for ranking in rankings])
    tried = (
        route.with_visits(int(gaps[gap]), options.code[option : option + 1])
        for option, gap in zip(*np.unravel_index(places, added.shape), strict=True)
    )
    return min(tried, key=lambda each: each.score)


def _weights(arcs: Adjacency, scratch: Scratch, source: int, nodes: Ints, most_nodes: int) -> Ints:
    frontier = explore(arcs, scratch, int(source), NONE, FAR, most_nodes)
    return np.where(scratch.distance[nodes] <= frontier, scratch.distance[nodes], FAR)


def improved_locally(route: KeptRoute, movable: Bools, is_new: Bools) -> KeptRoute:
    """Try again each ``movable`` task that has a new leg. One that ``is_new`` may go anywhere, and others not far."""
    if not len(route.tasks):
        return route
    has_new_leg = np.array([leg.is_new for leg in route.vehicle.legs_of(route.visits)])
    least_gain = _LEAST_GAIN * float(np.median(route.visits.cost))
    # A visit that has no travel on either side is on the way already.
    travels = route.vehicle.travel.cost(route.legs[:-1] + route.legs[1:]) > least_gain / 2
    tried = route.visits.task[(has_new_leg[:-1] | has_new_leg[1:]) & travels & (route.visits.code >= 0)]
    for task in tried[movable[tried]].tolist():
        position = int(np.argmax(route.visits.task == task))
        rest = route.vehicle.route(np.delete(route.visits.code, position))
        other = with_task(rest, task, None if is_new[task] else position)
        if other.score < route.score - least_gain * (not is_new[task]):
            route = other
    return route
