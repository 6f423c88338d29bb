"""Choose which tasks to anneal together, so that the subproblems cover the map."""

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Floats, Ints
from pipeline.solvers.fleet.objective import COST, FIRST_PRIORITY
from pipeline.solvers.fleet.routes import TimedRoute, owners_of, priority_levels, stats_of

TasksByVehicles = dict[tuple[int, ...], Ints]
"""For each subproblem: the vehicles whose routes it changes, and its tasks."""

_SUBPROBLEM_TASKS = 120
_CORE_TASKS = _SUBPROBLEM_TASKS // 2
"""Only this many, nearest to the centre, count as covered. So neighbouring subproblems overlap."""
_CENTRES_TRIED = 200
"""How many uncovered tasks are tried as centres, in looking for subproblems that share no vehicle."""
_BORDER_SHARE, _BORDER_ABOVE_MEAN = 0.4, 1.004
"""The share of subproblems put on a border of the last vehicle to finish, if its time is over this times the mean."""
_BORDER_SAMPLE = 12
"""How many of that vehicle's tasks are tried, in looking for its border."""


class FleetSubproblemSelector:
    """Hands out groups of nearby tasks, in random order, until every task has been covered once.

    A group has tasks of only one priority, since the others are served at another time.
    """

    def __init__(self, places: Floats, priority: Ints, rng: np.random.Generator) -> None:
        self._places, self._rng = places, rng
        self._level = priority_levels(priority)
        self._tasks = {level: np.flatnonzero(self._level == level) for level in np.unique(self._level).tolist()}
        self._trees = {level: KDTree(places[tasks]) for level, tasks in self._tasks.items()}
        self._uncovered = rng.permutation(len(places))

    @property
    def is_done(self) -> bool:
        return not len(self._uncovered)

    def take(self, routes: list[TimedRoute], count: int) -> TasksByVehicles:
        """Return up to ``count`` groups that share no vehicle, so that they can be annealed in parallel."""
        owner, groups = owners_of(routes), TasksByVehicles()
        border = self._border_of_last(routes, owner) if self._rng.random() < _BORDER_SHARE * count else []
        for centre in [*border, *self._uncovered[:_CENTRES_TRIED].tolist()]:
            near = self._nearest(centre, _SUBPROBLEM_TASKS)
            vehicles = tuple(np.unique(owner[near]).tolist())
            if not any(set(vehicles) & set(others) for others in groups):
                groups[vehicles] = near
                self._uncovered = self._uncovered[~np.isin(self._uncovered, [centre, *near[:_CORE_TASKS]])]
                if len(groups) == count:
                    break
        return groups

    def _nearest(self, task: int, count: int) -> Ints:
        """Return the nearest tasks of the same priority, nearest first."""
        level = int(self._level[task])
        tasks = self._tasks[level]
        near: Ints = tasks[np.atleast_1d(self._trees[level].query(self._places[task], min(count, len(tasks)))[1])]
        return near

    def _border_of_last(self, routes: list[TimedRoute], owner: Ints) -> list[int]:
        """Return one task, or none, where the last vehicle to finish a random priority borders on earlier ones."""
        level = int(self._rng.choice(list(self._tasks)))
        finish = stats_of(routes)[:, COST if level == max(self._tasks) else FIRST_PRIORITY + level]
        own = self._tasks[level][owner[self._tasks[level]] == finish.argmax()]
        is_level = finish.max() <= _BORDER_ABOVE_MEAN * finish.mean()
        if routes[0].vehicle.problem.minimise_total or not len(own) or is_level:
            return []
        tried = self._rng.choice(own, _BORDER_SAMPLE).tolist()
        return [min(tried, key=lambda task: finish[owner[self._nearest(task, _CORE_TASKS)]].mean())]
