"""Merge runs of a route's visits into route segments, each of which the annealer treats as one visit."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.routes import RouteVisits, TimedRoute
from pipeline.solvers.fleet.windows import NO_WINDOW, merge_windows


class RouteSegments(NamedTuple):
    """A route, cut into segments."""

    first: Ints
    """Segment ``s`` has the route's visits from ``first[s]`` up to ``first[s + 1]``."""
    visits: RouteVisits
    """Each segment as one visit. It has the code and task of its first, and a window that avoids any wait inside."""


def merge_into_segments(route: TimedRoute, alone: Bools, cuts: Bools | None) -> RouteSegments:
    """Cut a route into segments. Each reload, and each visit marked ``alone``, is a segment by itself.

    A segment also begins at each visit marked in ``cuts``, after a wait, where the priority changes, and where the
    route changes between being late and being on time.
    """
    visits, travel = route.visits, route.vehicle.travel
    if not len(visits.code):
        return RouteSegments(np.zeros(1, dtype=np.int64), visits)
    alone = alone | (visits.code < 0)
    begins = alone | np.append(True, alone[:-1]) | (route.waits > 0)
    if cuts is not None:
        begins |= cuts
    ordered = np.flatnonzero(visits.priority != ANY_TIME)
    begins[ordered[1:][np.diff(visits.priority[ordered]) != 0]] = True
    timed = np.flatnonzero(visits.leeway != NO_WINDOW)
    begins[timed[1:][np.diff(route.lateness[timed] > 0)]] = True
    leg_cost, leg_time = travel.cost(route.legs[:-1]), travel.time(route.legs[:-1])
    opens, leeway = merge_windows(begins, leg_time, visits.time, visits.opens, visits.leeway, route.vehicle.problem.day)
    first = np.flatnonzero(begins)
    merged = RouteVisits(
        code=visits.code[first],
        task=visits.task[first],
        enter=visits.enter[first],
        leave=visits.leave[np.append(first[1:], len(begins)) - 1],
        cost=np.add.reduceat(visits.cost + leg_cost * ~begins, first),
        time=np.add.reduceat(visits.time + leg_time * ~begins, first),
        demand=np.add.reduceat(visits.demand, first),
        priority=np.maximum.reduceat(visits.priority, first),
        opens=opens[first],
        leeway=leeway[first],
    )
    return RouteSegments(np.append(first, len(begins)), merged)
