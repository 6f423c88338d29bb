"""Tasks grouped into blocks, which go to one vehicle whole, and which blocks lie next to which."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.model.fleet import FleetProblem


class BlockGraph:
    """A *block* is all the tasks between the same two junctions, and any that the problem's own blocks join to them.

    Distances are costs of travel that ignore direction and turns, on one graph of the blocks and of every kind of
    vehicle's junctions. Its first nodes are the blocks.
    """

    def __init__(self, problem: FleetProblem) -> None:
        self._problem = problem
        self._first_junction = np.cumsum([0, *(roads.junction.max() + 1 for roads in problem.roads)])
        self._task = np.concatenate([roads.option_task for roads in problem.roads])
        self._ends = np.hstack([self._junctions(kind, roads.option_arc) for kind, roads in enumerate(problem.roads)])
        pair = np.unique(self._ends[0] * self._first_junction[-1] + self._ends[1], return_inverse=True)[1]
        task, group = self._task, pair
        if (given := problem.tasks.blocks) is not None:
            task, group = np.append(task, np.arange(problem.n_tasks)), np.append(group, len(pair) + given.of_task)
        size = problem.n_tasks + group.max() + 1
        grouped = csr_array((np.ones(len(group)), (task, problem.n_tasks + group)), shape=(size, size))
        parts = connected_components(grouped, directed=False)[1][: problem.n_tasks]
        self.of_task: Ints = np.unique(parts, return_inverse=True)[1]
        self.count = int(self.of_task.max()) + 1
        self.task_cost = np.full(problem.n_tasks, np.inf)
        np.minimum.at(self.task_cost, self._task, np.concatenate([roads.option_cost for roads in problem.roads]))
        # A stop costs no distance, and must still count as work.
        self.task_cost += 1

    def _junctions(self, kind: int, arcs: Ints) -> Ints:
        roads = self._problem.roads[kind]
        return np.sort(roads.junction[np.stack([roads.tail[arcs], roads.head[arcs]])], axis=0) + int(
            self._first_junction[kind]
        )

    def total(self, tasks: Ints, values: Floats | None = None) -> Floats:
        """Return each block's sum of the tasks' values, which by default are their costs."""
        weights = self.task_cost[tasks] if values is None else values
        return np.bincount(self.of_task[tasks], weights, self.count).astype(np.float64)

    @cached_property
    def _graph(self) -> csr_array:
        block = self.of_task[self._task]
        half = self.task_cost[self._task] / 2
        edges, costs = [np.stack([block, self.count + end]) for end in self._ends], [half, half]
        for kind, roads in enumerate(self._problem.roads):
            # An end that may be anywhere is next to every junction, and leads nowhere.
            arcs = np.flatnonzero(marked(roads.tail, roads.n_nodes)[roads.head])
            edges.append(self.count + self._junctions(kind, arcs))
            costs.append(roads.travel_cost[arcs] + 1.0)
        (tail, head), cost, size = np.hstack(edges), np.concatenate(costs), self.count + self._first_junction[-1]
        by_cost = np.argsort(cost, kind="stable")
        kept = by_cost[np.unique((tail * size + head)[by_cost], return_index=True)[1]]
        return csr_array((cost[kept], (tail[kept], head[kept])), shape=(size, size))

    def distance_from(self, nodes: Ints) -> Floats:
        """Return how far each block is from the nearest of these blocks, or from what ``start_of`` gave."""
        found: Floats = dijkstra(self._graph, directed=False, indices=np.unique(nodes), min_only=True)[: self.count]
        return found.clip(max=float(self._graph.sum()))

    def start_of(self, number: int) -> Ints:
        """Return the node at which a vehicle starts, as an array of one."""
        vehicle = self._problem.vehicles[number]
        junction = self._problem.roads[vehicle.kind].junction[vehicle.start]
        return np.array([self.count + self._first_junction[vehicle.kind] + junction])

    @cached_property
    def adjacent(self) -> csr_array:
        """Which blocks share a junction, or have only streets with no work between them."""
        graph = self._graph.tocoo()
        nearest = dijkstra(graph, False, np.arange(self.count), return_predecessors=True, min_only=True)[2]
        block, node = nearest[np.append(graph.row, graph.col)], np.append(graph.col, graph.row)
        is_junction = (block >= 0) & (node >= self.count)
        touches = csr_array(
            (np.ones(is_junction.sum()), (block[is_junction], node[is_junction])), shape=(self.count, graph.shape[0])
        )
        return csr_array(touches @ touches.T)

    def next_to(self, block: int) -> list[int]:
        found: list[int] = self.adjacent.indices[self.adjacent.indptr[block] : self.adjacent.indptr[block + 1]].tolist()
        return found

    def around(self, tasks: Ints) -> Bools:
        """Mark the blocks of these tasks, and those next to them."""
        return marked(self.adjacent[np.unique(self.of_task[tasks])].indices, self.count)

    def clusters(self, tasks: Ints) -> list[Ints]:
        """Split tasks into groups of adjacent blocks, the largest first."""
        if not len(tasks):
            return []
        own, block = np.unique(self.of_task[tasks], return_inverse=True)
        part = connected_components(self.adjacent[own][:, own], directed=False)[1][block]
        groups = np.split(tasks[np.argsort(part, kind="stable")], np.cumsum(np.bincount(part))[:-1])
        return sorted(groups, key=len, reverse=True)
