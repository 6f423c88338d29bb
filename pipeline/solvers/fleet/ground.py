"""Where tasks lie, and how far apart they are along the roads, whatever the one-way rules."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pipeline.arrays import Floats, Ints
from pipeline.model.fleet import FleetProblem

_LANDMARKS = 12


class Ground:
    def __init__(self, problem: FleetProblem) -> None:
        self._problem = problem
        self._links: dict[int, csr_array] = {}

    @cached_property
    def places(self) -> Floats:
        """Each task's place: on the map if there is one, or else as its distances to some landmarks suggest."""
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
        """Return the distance from one task to the middle of others. Those that this kind cannot serve get any."""
        if kind not in self._links:
            self._links[kind] = self._links_of(kind)
        reached = dijkstra(self._links[kind], directed=False, indices=self._ends(kind, np.array([origin]))[0, 0])
        distances: Floats = reached[self._ends(kind, tasks)].mean(axis=0)
        return distances

    def _ends(self, kind: int, tasks: Ints) -> Ints:
        roads = self._problem.roads[kind]
        arc = roads.option_arc[np.minimum(self._problem.first_option[kind][tasks], len(roads.option_arc) - 1)]
        return np.sort(roads.junction[[roads.tail[arc], roads.head[arc]]], axis=0)

    def _links_of(self, kind: int) -> csr_array:
        roads = self._problem.roads[kind]
        length = roads.travel_cost.astype(np.float64) if roads.length_m is None else roads.length_m
        size = int(roads.junction.max()) + 1
        # An open route's end is next to everything, and no arc leaves it.
        leads_on = np.bincount(roads.tail, minlength=roads.n_nodes)[roads.head] > 0
        arcs = np.flatnonzero(leads_on)[np.argsort(length[leads_on], kind="stable")]
        pairs, first = np.unique(roads.junction[roads.tail[arcs]] * size + roads.junction[roads.head[arcs]], True)
        return csr_array((length[arcs[first]] + 1e-6, np.divmod(pairs, size)), shape=(size, size))
