"""Minimum cuts in an undirected graph, at a cost that depends only on how far the search spreads."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import lean_kernel
from pipeline.solvers.postman.graph import grouped

_MAX_VISITS = 20_000
"""A search gives up after this many nodes. A few would otherwise cross the whole city and dominate the time."""
_TOLERANCE = 1e-9


class CutGraph(NamedTuple):
    """Edge ``e`` is the half-edges ``2e`` and ``2e + 1``, so ``half ^ 1`` is the reverse of ``half``.

    ``room`` is the residual capacity. It and the fields after it are scratch space.
    """

    first: Ints
    leaving: Ints
    target: Ints
    capacity: Floats
    room: Floats
    via: Ints
    seen: Bools
    queue: Ints
    used: Ints
    """The half-edges whose room a search has changed."""


def cut_graph(n_nodes: int, one_end: Ints, other_end: Ints, capacity: Floats) -> CutGraph:
    """Build the graph of these undirected edges."""
    origin, target = np.empty((2, 2 * len(capacity)), dtype=np.int64)
    origin[::2] = target[1::2] = one_end
    origin[1::2] = target[::2] = other_end
    both_ways, seen = capacity.repeat(2), np.zeros(n_nodes, dtype=np.bool_)
    via, queue, used = (np.empty(size, dtype=np.int64) for size in (n_nodes, n_nodes, _MAX_VISITS))
    return CutGraph(*grouped(origin, n_nodes), target, both_ways, both_ways.copy(), via, seen, queue, used)


@lean_kernel
def min_cut(graph: CutGraph, source: int, is_sink: Bools, enough: float) -> tuple[float, int]:
    """Return the flow from the source to the sinks, and the size of the source's side of the cut.

    That side is left at the front of ``graph.queue``. The search gives up, with an empty side, once the flow is enough
    or has spread too far.
    """
    total, n_side, n_visits, n_used = 0.0, 0, 0, 0
    while True:
        graph.queue[0], graph.seen[source] = source, True
        n_seen, n_scanned, sink = 1, 0, -1
        while n_scanned < n_seen and sink < 0:
            node = graph.queue[n_scanned]
            n_scanned += 1
            for slot in range(graph.first[node], graph.first[node + 1]):
                edge = graph.leaving[slot]
                onward = graph.target[edge]
                if graph.room[edge] > _TOLERANCE and not graph.seen[onward]:
                    graph.seen[onward], graph.via[onward], graph.queue[n_seen] = True, edge, onward
                    n_seen += 1
                    if is_sink[onward]:
                        sink = onward
                        break
        for place in range(n_seen):
            graph.seen[graph.queue[place]] = False
        n_visits += n_seen
        if sink < 0:
            n_side = n_seen
            break
        amount, node = np.inf, sink
        while node != source:
            amount, node = min(amount, graph.room[graph.via[node]]), graph.target[graph.via[node] ^ 1]
        total += amount
        if total >= enough or n_visits >= _MAX_VISITS:
            break
        node = sink
        while node != source:
            edge = graph.via[node]
            graph.room[edge] -= amount
            graph.room[edge ^ 1] += amount
            graph.used[n_used] = edge
            n_used += 1
            node = graph.target[edge ^ 1]
    for place in range(n_used):
        edge = graph.used[place]
        graph.room[edge] = graph.room[edge ^ 1] = graph.capacity[edge]
    return total, n_side
