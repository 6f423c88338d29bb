"""Choose the windows to re-solve: where the bound says that the tour may be wasteful, in growing sizes."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, group_by
from pipeline.kernels import kernel
from pipeline.model.solution import TRAVEL
from pipeline.solvers.postman.bounds.certificate import Certificate
from pipeline.solvers.postman.cuts.pool import Cuts
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.window import Window

_FIRST_TURN_NODES, _FIRST_PLAIN_NODES = 300, 80
_FIRST_SOLVES, _SOLVES_GROWTH, _MOST_SOLVES = 25, 1.2, 150
_CORE = 0.7
"""The share of a window, from its middle outward, that needs no other window in the same pass."""
_GROWTH, _MOST_GROWTH = 1.35, 8
_GOOD_GAIN, _LEAST_GAIN = 0.3, 0.002
"""What a pass gains, as shares of the gap that is left."""
_PATIENCE = 3
"""Idle passes to allow while branch and cut keeps offering new flows."""
_MAX_NEIGHBOURS = 64
"""A window does not spread through a junction with more, such as an open route's end."""


class Guide(NamedTuple):
    """What the relaxation of the whole problem knows."""

    cuts: Cuts
    certificate: Certificate
    flow: Floats | None = None
    """A recent LP optimum, where the problem is small enough for simplex."""

    def regret(self, graph: FlowGraph, tour: Ints) -> Floats:
        """Share out the gap between the tour and the bound among the junctions."""
        rows, proof = self.cuts.rows, self.certificate
        by_arc = proof.reduced * tour.astype(np.float64)
        by_arc += (proof.price * self.cuts.slack(tour) / np.maximum(np.diff(rows.indptr), 1)) @ rows
        return np.bincount(graph.junction[graph.tail], by_arc, graph.n_junctions) / proof.scale


class Sweep:
    """Passes over the graph. Each pass puts every wasteful junction near the middle of some window."""

    def __init__(self, graph: FlowGraph, rng: np.random.Generator, n_at_once: int = 1) -> None:
        self._graph, self._rng = graph, rng
        self._origin, self._target = graph.junction[graph.tail], graph.junction[graph.head]
        n_junctions = graph.n_junctions
        pairs = np.unique(
            np.append(self._origin * n_junctions + self._target, self._target * n_junctions + self._origin)
        )
        self._first, self._neighbours = group_by(pairs // n_junctions, n_junctions)[0], pairs % n_junctions
        self._n_nodes = np.bincount(graph.junction)
        self._seeds: list[int] = []
        self._covered = np.zeros(n_junctions, dtype=np.bool_)
        self._size = float(_FIRST_TURN_NODES if graph.has_turns else _FIRST_PLAIN_NODES)
        self._largest = min(self._size * _MOST_GROWTH, graph.n_nodes / 2)
        self._n_solves = float(_FIRST_SOLVES)
        self._n_at_once = n_at_once
        self._n_idle_passes = self._n_since_gain = 0
        self._cost_before_pass: int | None = None
        self._size, self.finished = min(self._size, self._largest), False

    def next_window(self, tour: Ints, bound: int, guide: Guide | None) -> Window | None:
        """Return the next window, or None once a pass of the largest has gained next to nothing."""
        while not self.finished:
            if not self._seeds:
                self._n_since_gain += 1
                self._begin_pass(tour, bound, guide)
                if guide is not None and guide.flow is not None:
                    return self._window_of_support(tour, guide.flow)
            elif not self._covered[seed := self._seeds.pop()]:
                self._n_since_gain += 1
                return self._window_around(seed)
        return None

    def _begin_pass(self, tour: Ints, bound: int, guide: Guide | None) -> None:
        cost = self._graph.price(tour)
        if self._cost_before_pass is not None:
            gain = (self._cost_before_pass - cost) / max(cost - bound, 1)
            self._n_idle_passes = self._n_idle_passes + 1 if self._size >= self._largest and gain < _LEAST_GAIN else 0
            self._n_since_gain *= gain < _LEAST_GAIN
            patience = _PATIENCE if guide and guide.flow is not None else 0
            # With many cores, whole passes may still be running, and their gains are not yet known.
            self.finished = self._n_idle_passes > patience and self._n_since_gain > 2 * self._n_at_once
            if gain < _GOOD_GAIN:
                self._size = min(self._size * _GROWTH, self._largest)
                self._n_solves = min(self._n_solves * _SOLVES_GROWTH, _MOST_SOLVES)
        self._cost_before_pass = cost
        regret = np.ones(len(self._covered)) if guide is None else guide.regret(self._graph, tour)
        seeds = np.flatnonzero(regret > 0.01)
        self._seeds = seeds[np.argsort(regret[seeds] * self._rng.uniform(0.2, 1, len(seeds)))].tolist()
        self._covered[:] = False

    def _window_of_support(self, tour: Ints, flow: Floats) -> Window:
        """Free every direction, and the travel that the tour or the LP uses: this finds changes that reach far."""
        free = (self._graph.task != TRAVEL) | (tour > 0) | (flow > 1e-6)
        return Window(free, 2 * int(self._n_solves), int(self._rng.integers(1 << 32)))

    def _window_around(self, seed: int) -> Window:
        junctions = _grow(self._first, self._neighbours, self._n_nodes, seed, int(self._size))
        self._covered[junctions[: int(len(junctions) * _CORE) + 1]] = True
        inside = np.zeros(len(self._covered), dtype=np.bool_)
        inside[junctions] = True
        return Window(
            inside[self._origin] & inside[self._target], int(self._n_solves), int(self._rng.integers(1 << 32))
        )


@kernel
def _grow(first: Ints, neighbours: Ints, n_nodes: Ints, seed: int, wanted: int) -> Ints:
    """Return the junctions nearest the seed, nearest first, until they hold the wanted number of nodes."""
    taken = np.zeros(len(n_nodes), dtype=np.bool_)
    taken[seed] = True
    found, size, scanned = [seed], n_nodes[seed], 0
    while scanned < len(found) and size < wanted:
        around = neighbours[first[found[scanned]] : first[found[scanned] + 1]]
        scanned += 1
        for junction in around[:_MAX_NEIGHBOURS]:
            if not taken[junction]:
                taken[junction] = True
                found.append(junction)
                size += n_nodes[junction]
    return np.array(found)
