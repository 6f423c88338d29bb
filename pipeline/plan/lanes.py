"""Say which kerb or lane a pass is for, where a street is served more than once in one direction."""

import numpy as np

from pipeline.model.schedule import Schedule
from pipeline.model.solution import TRAVEL
from pipeline.streets.network.directions import street_of
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.tasks import asked_passes


def lane_of_tasks(formulation: Formulation, schedule: Schedule, *, by_lane: bool) -> np.ndarray:
    """Return the kerb or lane of each task, or an empty string. ``by_lane`` says that every lane was asked for.

    Passes go from the middle of the road toward the kerb, in order of time, so that each clears what the last threw
    aside. In a re-plan, those that are left are the last of that order.
    """
    job, work = formulation.job, formulation.eligibility.served
    start = np.zeros(formulation.problem.n_tasks, dtype=np.int64)
    for table in schedule.vehicles:
        start[table.tasks[table.tasks != TRAVEL]] = table.start[table.tasks != TRAVEL]
    n_asked = asked_passes(job)[:, 1:].ravel()[work.directed]
    # A side with addresses is served once, whatever its lanes.
    repeated = np.flatnonzero((n_asked > 1) & (job.addresses is None))
    repeated = repeated[np.lexsort((start[repeated], work.directed[repeated]))]
    directed = work.directed[repeated]
    n_later = np.searchsorted(directed, directed, side="right") - np.arange(len(repeated)) - 1

    keeps_right = job.turn_graphs[0].driving_side == "right"
    is_one_way = job.network.marks(lambda rules: rules.forward != rules.backward)[street_of(directed)]
    lanes = np.full(len(start), "", dtype=object)
    for task, later, one_way in zip(repeated.tolist(), n_later.tolist(), is_one_way.tolist(), strict=True):
        from_left = n_asked[task] - later if keeps_right else later + 1
        lanes[task] = _lane(from_left, n_asked[task], "kerb" if one_way and not by_lane else "lane")
    return lanes


def _lane(from_left: int, count: int, edge: str) -> str:
    """Word a position across the road, counted from 1.

    >>> _lane(1, 2, "kerb"), _lane(2, 3, "lane"), _lane(3, 5, "lane")
    ('left kerb', 'middle lane', 'lane 3 from the left')
    """
    if from_left in (1, count):
        return f"{'left' if from_left == 1 else 'right'} {edge}"
    return "middle lane" if count == 3 else f"lane {from_left} from the left"
