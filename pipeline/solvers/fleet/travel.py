"""Shortest paths on one kind of vehicle's roads."""

import threading
from functools import lru_cache

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.model.fleet import Roads
from pipeline.solvers.paths import (
    FAR,
    NONE,
    Adjacency,
    Scratch,
    adjacency,
    distances_from,
    explore,
    new_scratch,
    path_costs,
)

UNKNOWN = 1 << 46
"""The cost and time of a path that a bounded search did not find."""
_TIME_BITS = 31
_TREES_KEPT = 48
"""How many shortest-path trees are cached, in each direction."""
_LONG_PATHS_KEPT = 4096


class TravelPaths:
    """Finds cheapest paths on one ``Roads``, from any thread.

    Paths are measured by *weight*, one integer that ``cost`` and ``time`` unpack. Where cost is not time, the time is
    kept in the low bits, so that the quickest of equally cheap paths wins. ``from_site`` and ``to_site`` are
    ``from_node`` and ``to_node`` with a cache, for the few nodes where routes start, end or reload.
    """

    def __init__(self, roads: Roads) -> None:
        self.roads = roads
        self.cost_is_time = bool(np.array_equal(roads.travel_cost, roads.travel_time))
        weight = self.weight(path_costs(roads), roads.travel_time)
        self.forward = adjacency(roads.tail, roads.head, weight, roads.n_nodes)
        self.backward = adjacency(roads.head, roads.tail, weight, roads.n_nodes)
        self._thread = threading.local()
        self.from_site = lru_cache(_TREES_KEPT)(self.from_node)
        self.to_site = lru_cache(_TREES_KEPT)(self.to_node)
        self._long_path = lru_cache(_LONG_PATHS_KEPT)(self._path)

    def cost(self, weight: Ints) -> Ints:
        """Return the cost of paths with these weights."""
        return np.where(weight >= FAR, UNKNOWN, weight if self.cost_is_time else weight >> _TIME_BITS)

    def time(self, weight: Ints) -> Ints:
        """Return the duration of paths with these weights."""
        return np.where(weight >= FAR, UNKNOWN, weight if self.cost_is_time else weight % (1 << _TIME_BITS))

    def weight(self, cost: Ints, time: Ints) -> Ints:
        """Return the weight of paths that have these costs and times."""
        return cost if self.cost_is_time else (cost << _TIME_BITS) + time

    def from_node(self, node: int) -> Ints:
        """Return the weight of the best path from the node to every other."""
        return distances_from(self.forward, self.scratch, node).copy()

    def to_node(self, node: int) -> Ints:
        """Return the weight of the best path from every node to this one."""
        return distances_from(self.backward, self.scratch, node).copy()

    def legs(self, sources: Ints, targets: Ints) -> Ints:
        """Return the weight of the best path from each source to its target."""
        return _paths(self.forward, self.scratch, sources, targets)[0]

    def arcs(self, sources: Ints, targets: Ints, is_long: Bools) -> tuple[Ints, Ints]:
        """Return the arcs of the best path from each source to its target, concatenated, and each path's arc count.

        The paths marked ``is_long`` are cached, since finding one may search much of a city.
        """
        _, arcs, counts = _paths(self.forward, self.scratch, sources, np.where(is_long, sources, targets))
        paths = list(map(self._long_path, sources[is_long].tolist(), targets[is_long].tolist()))
        sizes = np.array(list(map(len, paths)), dtype=np.int64)
        arcs = np.insert(arcs, np.repeat(np.cumsum(counts)[is_long], sizes), np.concatenate([arcs[:0], *paths]))
        counts[is_long] = sizes
        return arcs, counts

    def _path(self, source: int, target: int) -> Ints:
        return _paths(self.forward, self.scratch, np.array([source]), np.array([target]))[1]

    def table(self, sources: Ints, targets: Ints, most_nodes: int) -> Ints:
        """Return the weights from every source to every target: ``FAR`` if not found within ``most_nodes`` nodes."""
        return _table(self.forward, self.scratch, sources, targets, most_nodes)

    @property
    def scratch(self) -> Scratch:
        """The calling thread's working arrays for Dijkstra's algorithm."""
        if not hasattr(self._thread, "scratch"):
            self._thread.scratch = new_scratch(self.forward)
        scratch: Scratch = self._thread.scratch
        return scratch


@kernel
def _paths(arcs: Adjacency, scratch: Scratch, sources: Ints, targets: Ints) -> tuple[Ints, Ints, Ints]:
    """Run Dijkstra from each source to its target. Return the paths' weights, arcs and arc counts."""
    weights, counts = np.zeros(len(sources), dtype=np.int64), np.zeros(len(sources), dtype=np.int64)
    reversed_arcs = []
    for leg in range(len(sources) - 1, -1, -1):
        node = targets[leg]
        weights[leg] = explore(arcs, scratch, sources[leg], node, FAR, FAR)
        while node != sources[leg] and weights[leg] < FAR:
            reversed_arcs.append(arcs.arc[scratch.entry[node]])
            node = arcs.tail[scratch.entry[node]]
            counts[leg] += 1
    return weights, np.array(reversed_arcs, dtype=np.int64)[::-1].copy(), counts


@kernel
def _table(arcs: Adjacency, scratch: Scratch, sources: Ints, targets: Ints, most_nodes: int) -> Ints:
    """Run Dijkstra from each source, for at most ``most_nodes`` nodes, and read off the targets that it settled."""
    table = np.full((len(sources), len(targets)), FAR, dtype=np.int64)
    for row in range(len(sources)):
        frontier = explore(arcs, scratch, sources[row], int(NONE), FAR, most_nodes)
        for column in range(len(targets)):
            if scratch.distance[targets[column]] <= frontier:
                table[row, column] = scratch.distance[targets[column]]
    return table
