"""Spell a round out, arc by arc."""

from itertools import pairwise

import numpy as np

from pipeline.arrays import Ints, group_by
from pipeline.model.fleet import ANY_TIME, Trip
from pipeline.model.solution import TRAVEL, Route
from pipeline.solvers.first_pass import serve_early
from pipeline.solvers.fleet.goals import NO_WINDOW
from pipeline.solvers.fleet.rounds import Round


def trips_of(day: Round) -> tuple[Trip, ...]:
    driver, visits = day.driver, day.visits
    if not len(visits.code) and driver.vehicle.may_stay:
        return ()
    travelled, counts = driver.travel.arcs(*driver.leg_ends(visits))
    serves, place = visits.code >= 0, np.cumsum(counts)[:-1]
    arcs = np.insert(travelled, place[serves], driver.travel.roads.option_arc[visits.code[serves]])
    tasks = np.insert(np.full_like(travelled, TRAVEL), place[serves], visits.task[serves])
    waits = np.insert(np.zeros_like(travelled), place[serves], day.waits[serves])
    step = place + np.cumsum(serves) - serves
    if np.all(visits.leeway == NO_WINDOW):
        ordered = np.flatnonzero(visits.priority != ANY_TIME)
        new_priority = step[ordered[:-1][np.diff(visits.priority[ordered]) != 0]] + 1
        _serve_on_first_pass(day, arcs, tasks, np.union1d(step[~serves], new_priority))
    bounds, reloads = [0, *step[~serves].tolist(), len(arcs)], [*(~visits.code[~serves]).tolist(), None]
    return tuple(
        Trip(Route(arcs[begin:end], tasks[begin:end]), waits[begin:end], reload)
        for (begin, end), reload in zip(pairwise(bounds), reloads, strict=True)
    )


def _serve_on_first_pass(day: Round, arcs: Ints, tasks: Ints, cuts: Ints) -> None:
    """Within one trip and one priority, serving a street sooner breaks nothing."""
    roads = day.driver.travel.roads
    first, options = group_by(roads.option_arc, len(roads.tail))
    extra_cost = roads.option_cost - roads.travel_cost[roads.option_arc]
    extra_time = roads.option_time - roads.travel_time[roads.option_arc]
    surcharge = (extra_cost << 24) + extra_time
    for begin, end in pairwise([0, *cuts.tolist(), len(arcs)]):
        serve_early(arcs[begin:end], tasks[begin:end], first, options, roads.option_task, surcharge)
