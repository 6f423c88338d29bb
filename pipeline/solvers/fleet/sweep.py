"""Choose the patches of one pass over the map."""

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Floats, Ints
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.goals import COST, FIRST_PRIORITY
from pipeline.solvers.fleet.rounds import Round, marks_of

Patches = dict[tuple[int, ...], Ints]
"""From the vehicles that a patch touches, its tasks."""

_PATCH_TASKS = 120
_LOOK_AHEAD = 200
_FOCUS, _LATE_BY = 0.4, 1.004
"""This share of the patches go to a border of the last vehicle, if it is this much later than the mean."""


class Sweep:
    """A patch holds tasks of one priority, as the others come at another time of the day."""

    def __init__(self, places: Floats, priority: Ints, rng: np.random.Generator) -> None:
        self._places, self._rng = places, rng
        self._level = np.where(priority == ANY_TIME, max(priority.max(), 0), priority)
        self._tasks = {level: np.flatnonzero(self._level == level) for level in np.unique(self._level).tolist()}
        self._trees = {level: KDTree(places[tasks]) for level, tasks in self._tasks.items()}
        self._waiting = rng.permutation(len(places))

    @property
    def is_over(self) -> bool:
        return not len(self._waiting)

    def take(self, rounds: list[Round], count: int) -> Patches:
        """Return up to this many patches that share no vehicle, since only one change to a vehicle can be kept."""
        owner, patches = _owners(rounds), Patches()
        focus = self._border_of_last(rounds, owner) if self._rng.random() < _FOCUS * count else []
        for seed in [*focus, *self._waiting[:_LOOK_AHEAD].tolist()]:
            near = self._nearest(seed, _PATCH_TASKS)
            vehicles = tuple(np.unique(owner[near]).tolist())
            if not any(set(vehicles) & set(others) for others in patches):
                patches[vehicles] = near
                self._waiting = self._waiting[~np.isin(self._waiting, [seed, *near[: _PATCH_TASKS // 2]])]
                if len(patches) == count:
                    break
        return patches

    def _nearest(self, task: int, count: int) -> Ints:
        level = int(self._level[task])
        tasks = self._tasks[level]
        near: Ints = tasks[np.atleast_1d(self._trees[level].query(self._places[task], min(count, len(tasks)))[1])]
        return near

    def _border_of_last(self, rounds: list[Round], owner: Ints) -> list[int]:
        """Return a task where the last to finish some priority meets a vehicle with time to spare, if there is one."""
        level = int(self._rng.choice(list(self._tasks)))
        finish = marks_of(rounds)[:, COST if level == max(self._tasks) else FIRST_PRIORITY + level]
        own = self._tasks[level][owner[self._tasks[level]] == finish.argmax()]
        if rounds[0].driver.problem.minimise_total or not len(own) or finish.max() <= _LATE_BY * finish.mean():
            return []
        tried = self._rng.choice(own, 12).tolist()
        return [min(tried, key=lambda task: finish[owner[self._nearest(task, _PATCH_TASKS // 2)]].mean())]


def _owners(rounds: list[Round]) -> Ints:
    owner = np.zeros(rounds[0].driver.problem.n_tasks, dtype=np.int64)
    for number, day in enumerate(rounds):
        owner[day.visits.task[day.visits.code >= 0]] = number
    return owner
