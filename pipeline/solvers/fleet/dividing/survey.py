"""Measure, from routes of any fleet, what each task really takes. This matters where territories are small and far.

A route's *stem* is its travel to its first task and back from its last. A walker may spend half a shift on it, so a
distant district needs more vehicles than a near one with the same work.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from pipeline.arrays import Floats
from pipeline.solvers.fleet.routes import TimedRoute

_LEAST_SHARE_FOR_WORK = 0.2
"""No stem counts for more than leaves this share of a route, so that a few remote tasks do not claim the fleet."""


class WorkSurvey(NamedTuple):
    """Costs, by task."""

    travel: Floats
    """Its share of the travel between the tasks of its route, and of the reloads."""
    stem: Floats
    """Of a route that serves its neighbourhood."""


def survey_routes(routes: list[TimedRoute]) -> WorkSurvey:
    """Measure routes that together serve every task."""
    travel, stem = np.zeros((2, routes[0].vehicle.problem.n_tasks))
    for route in routes:
        vehicle, visits, serves = route.vehicle, route.visits, route.visits.code >= 0
        if not serves.any():
            continue
        paths, tasks = vehicle.travel, visits.task[serves]
        legs = paths.cost(route.legs).astype(np.float64)
        round_trip = paths.cost(paths.from_site(vehicle.spec.start)[visits.enter[serves]])
        round_trip += paths.cost(paths.to_site(vehicle.spec.end)[visits.leave[serves]])
        outer, legs[[0, -1]] = legs[0] + legs[-1], 0
        beside = (legs[:-1] + legs[1:]) / 2
        travel[tasks] = beside[serves] + (beside + visits.cost)[~serves].sum() / len(tasks)
        stem[tasks] = round_trip * outer / max(round_trip.mean(), 1)
    return WorkSurvey(travel, stem)


def share_of_a_route(work: Floats, stem: Floats, rate: Floats) -> Floats:
    """Scale each task's work by how little of a route is left after its stem, when all routes cost the same.

    ``rate`` is each vehicle's cost for a unit of work.
    """

    def scaled(finish: float) -> Floats:
        return work / np.maximum(1 - stem / finish, _LEAST_SHARE_FOR_WORK)

    speed = (1 / rate).sum()
    least = work.sum() / speed
    return scaled(
        brentq(lambda finish: scaled(finish).sum() / speed - finish, least / 2, 2 * least / _LEAST_SHARE_FOR_WORK)
    )
