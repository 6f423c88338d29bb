"""Shrink the graph without changing its optimum, by dropping and merging travel arcs.

Between two tasks an optimal tour follows a shortest path. So a travel arc with a cheaper path between its ends is never
driven, and a node that no task touches can be replaced by arcs that bypass it.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.solvers.paths import NONE, Adjacency, Scratch, adjacency, explore, new_scratch
from pipeline.solvers.postman.graph import grouped

_ROUNDS = 12
_NODES_SEARCHED = 150
"""The search for a cheaper path gives up after this many nodes."""


@dataclass(frozen=True, eq=False)
class Shortcuts:
    """Travel arcs that each stand for a path of the original arcs."""

    tail: Ints
    head: Ints
    cost: Ints
    path: Ints
    """An original arc, or ``n_original`` plus a row of ``halves``."""
    halves: Ints
    n_original: int

    def expand(self, paths: Ints) -> tuple[Ints, Ints]:
        """Return the original arcs along the paths, and for each the index of the path that it lies on."""
        source = np.arange(len(paths))
        while (merged := paths >= self.n_original).any():
            halves = self.halves[paths[merged] - self.n_original]
            paths, source = np.repeat(paths, merged + 1), np.repeat(source, merged + 1)
            paths[np.repeat(merged, merged + 1)] = halves.ravel()
        return paths, source


def shrink_travel(tail: Ints, head: Ints, cost: Ints, arcs: Ints, keep: Bools) -> Shortcuts:
    """Return fewer arcs than ``arcs``, with the same distances between the nodes to keep."""
    n_nodes, n_original = len(keep), len(tail)
    tail, head, cost, path = tail[arcs], head[arcs], cost[arcs], arcs
    halves = np.empty((0, 2), dtype=np.int64)
    priority = np.random.default_rng(0).permutation(n_nodes)
    for round_ in range(_ROUNDS + 1):
        useful = _cheapest_of_parallel(tail, head, cost, n_nodes)
        tail, head, cost, path = tail[useful], head[useful], cost[useful], path[useful]
        bypassed = _nodes_to_bypass(tail, head, keep, priority)
        last = round_ == _ROUNDS or not bypassed.any()
        if last or round_ == _ROUNDS // 2:
            useful = np.flatnonzero(~_has_cheaper_path(adjacency(tail, head, cost, n_nodes)))
            tail, head, cost, path = tail[useful], head[useful], cost[useful], path[useful]
        if last:
            break
        into, onward = _pairs_through(tail, head, bypassed)
        rest = ~(bypassed[tail] | bypassed[head])
        new_paths = n_original + len(halves) + np.arange(len(into))
        halves = np.concatenate([halves, np.column_stack([path[into], path[onward]])])
        tail, head = np.concatenate([tail[rest], tail[into]]), np.concatenate([head[rest], head[onward]])
        cost, path = np.concatenate([cost[rest], cost[into] + cost[onward]]), np.concatenate([path[rest], new_paths])
    return Shortcuts(tail, head, cost, path, halves, n_original)


def _cheapest_of_parallel(tail: Ints, head: Ints, cost: Ints, n_nodes: int) -> Ints:
    """Return the cheapest arc for each ordered pair of different nodes."""
    pair = tail * n_nodes + head
    # Most arcs are still in order from the round before, which a stable sort makes use of.
    order = np.argsort(pair, kind="stable")
    is_first = np.diff(pair[order], prepend=-1) != 0
    run = is_first.cumsum() - 1
    order = order[cost[order] == np.minimum.reduceat(cost[order], is_first.nonzero()[0])[run]]
    cheapest: Ints = order[(np.diff(pair[order], prepend=-1) != 0) & (tail != head)[order]]
    return cheapest


def _nodes_to_bypass(tail: Ints, head: Ints, keep: Bools, priority: Ints) -> Bools:
    """Choose nodes, no two of them neighbours, whose removal adds no more arcs than it takes away."""
    n_out, n_in = np.bincount(tail, minlength=len(keep)), np.bincount(head, minlength=len(keep))
    chosen: Bools = ~keep & (n_in * n_out <= n_in + n_out) & (n_in + n_out > 0)
    clash = chosen[tail] & chosen[head]
    chosen[np.where(priority[tail] < priority[head], tail, head)[clash]] = False
    return chosen


def _pairs_through(tail: Ints, head: Ints, bypassed: Bools) -> tuple[Ints, Ints]:
    """Return every pair of an arc into a bypassed node and an arc out of it."""
    first, arcs_out = grouped(tail, len(bypassed))
    into = np.flatnonzero(bypassed[head])
    n_onward = np.diff(first)[head[into]]
    rank = np.arange(n_onward.sum()) - np.repeat(np.cumsum(n_onward) - n_onward, n_onward)
    into = np.repeat(into, n_onward)
    return into, arcs_out[first[head[into]] + rank]


def _has_cheaper_path(arcs: Adjacency) -> Bools:
    """Mark the arcs for which a short search finds a cheaper path from tail to head."""
    beaten, scratch = np.zeros(len(arcs.arc), dtype=np.bool_), new_scratch(arcs)
    _mark_beaten(arcs, scratch, beaten)
    return beaten


@kernel
def _mark_beaten(arcs: Adjacency, scratch: Scratch, beaten: Bools) -> None:
    for source in range(len(arcs.first) - 1):
        first, end, radius = arcs.first[source], arcs.first[source + 1], 0
        if end - first < 2:
            continue
        for entry in range(first, end):
            radius = max(radius, arcs.cost[entry])
        explore(arcs, scratch, source, NONE, radius - 1, _NODES_SEARCHED)
        for entry in range(first, end):
            beaten[arcs.arc[entry]] = scratch.distance[arcs.head[entry]] < arcs.cost[entry]
