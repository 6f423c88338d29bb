"""Fold a round into stretches, each of which then counts as one job."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.goals import NO_WINDOW
from pipeline.solvers.fleet.rounds import Round, Visits


class Stretches(NamedTuple):
    first: Ints
    """Stretch ``s`` has the round's visits from ``first[s]`` up to ``first[s + 1]``."""
    visits: Visits
    """Each stretch as one visit, with the code and task of its first. It begins only when it need not wait inside."""


def fold(day: Round, alone: Bools, cuts: Bools) -> Stretches:
    """Keep reloads and the visits marked ``alone`` apart. Begin a stretch at each of ``cuts``, and at each priority."""
    visits, travel = day.visits, day.driver.travel
    if not len(visits.code):
        return Stretches(np.zeros(1, dtype=np.int64), visits)
    alone = alone | (visits.code < 0)
    begins = cuts | alone | np.append(True, alone[:-1]) | (day.waits > 0)
    ordered = np.flatnonzero(visits.priority != ANY_TIME)
    begins[ordered[1:][np.diff(visits.priority[ordered]) != 0]] = True
    timed = np.flatnonzero(visits.leeway != NO_WINDOW)
    begins[timed[1:][np.diff(day.lateness[timed] > 0)]] = True
    leg_cost, leg_time = travel.cost(day.legs[:-1]), travel.time(day.legs[:-1])
    opens, leeway = _shared_windows(begins, leg_time, visits.time, visits.opens, visits.leeway, day.driver.problem.day)
    first = np.flatnonzero(begins)
    folded = Visits(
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
    return Stretches(np.append(first, len(begins)), folded)


@kernel
def _shared_windows(begins: Bools, leg: Ints, time: Ints, opens: Ints, leeway: Ints, day: int) -> tuple[Ints, Ints]:
    """Narrow each stretch's first window so that it meets all its others. Where none can, begin another stretch."""
    opens, leeway = opens.copy(), leeway.copy()
    first = offset = 0
    for visit in range(len(begins)):
        offset += leg[visit]
        if not begins[visit] and leeway[visit] != NO_WINDOW:
            later = (opens[visit] - offset - opens[first]) % day
            if leeway[first] == NO_WINDOW:
                opens[first], leeway[first] = (opens[visit] - offset) % day, leeway[visit]
            elif later <= leeway[first]:
                opens[first], leeway[first] = (opens[first] + later) % day, min(leeway[first] - later, leeway[visit])
            elif day - later <= leeway[visit]:
                leeway[first] = min(leeway[first], leeway[visit] - (day - later))
            else:
                begins[visit] = True
        if begins[visit]:
            first, offset = visit, 0
        offset += time[visit]
    return opens, leeway
