"""Where tasks lie, and how far apart they are by road."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pipeline.arrays import Floats, Ints
from pipeline.model.fleet import FleetProblem

_LANDMARKS = 12
_EPSILON = 1e-6
"""Added to each length, since a sparse matrix may take a zero for a missing arc."""


class TaskLocations:
    """Coordinates and road distances of tasks. Distances ignore one-way rules and turn bans."""

    def __init__(self, problem: FleetProblem) -> None:
        self._problem = problem
        self._graphs: dict[int, csr_array] = {}

    @cached_property
    def places(self) -> Floats:
        """Each task's ``(x, y)``.

        A problem with no map gets made-up coordinates: the two principal components of the tasks' road distances to a
        few landmark tasks, each chosen as far as possible from those before it.
        """
        if self._problem.tasks.place is not None:
            return self._problem.tasks.place
        tasks = np.arange(self._problem.n_tasks)
        rows = [self.distances(0, 0, tasks)]
        for _ in range(_LANDMARKS):
            rows.append(self.distances(0, int(np.argmax(np.min(rows, axis=0))), tasks))
        apart = np.nan_to_num(rows[1:], posinf=0)
        axes = np.linalg.svd((apart - apart.mean(axis=1, keepdims=True)).T, full_matrices=False)
        places = np.zeros((len(tasks), 2))
        places[:, : len(tasks)] = (axes.U * axes.S)[:, :2] / np.sqrt(_LANDMARKS / 2)
        return places

    def distances(self, kind: int, origin: int, tasks: Ints) -> Floats:
        """Return the road distance from the task ``origin`` to the middle of each of ``tasks``.

        The value means nothing for a task that this kind of vehicle cannot serve.
        """
        if kind not in self._graphs:
            self._graphs[kind] = self._junction_graph(kind)
        reached = dijkstra(self._graphs[kind], directed=False, indices=self._ends(kind, np.array([origin]))[0, 0])
        distances: Floats = reached[self._ends(kind, tasks)].mean(axis=0)
        return distances

    def _ends(self, kind: int, tasks: Ints) -> Ints:
        """Return the two junctions of each task's first option, as two rows."""
        roads = self._problem.roads[kind]
        arc = roads.option_arc[np.minimum(self._problem.first_option[kind][tasks], len(roads.option_arc) - 1)]
        return np.sort(roads.junction[[roads.tail[arc], roads.head[arc]]], axis=0)

    def _junction_graph(self, kind: int) -> csr_array:
        """Return the sparse matrix of the shortest arc between each pair of adjacent junctions."""
        roads = self._problem.roads[kind]
        length = roads.travel_cost.astype(np.float64) if roads.length_m is None else roads.length_m
        size = int(roads.junction.max()) + 1
        # Leave out arcs into dead ends: the end of an open route is a dummy node, adjacent to every junction.
        leads_on = np.bincount(roads.tail, minlength=roads.n_nodes)[roads.head] > 0
        arcs = np.flatnonzero(leads_on)[np.argsort(length[leads_on], kind="stable")]
        pairs, first = np.unique(roads.junction[roads.tail[arcs]] * size + roads.junction[roads.head[arcs]], True)
        return csr_array((length[arcs[first]] + _EPSILON, np.divmod(pairs, size)), shape=(size, size))
