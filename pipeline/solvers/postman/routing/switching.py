"""Switch tasks to other options, where the travel that balances the flow then costs less.

Options are first chosen junction by junction. That cannot see which of them are *chained*, as ``are_chained`` defines
it, and so should be used together.
"""

import heapq
from functools import cache
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.solvers.chains import are_chained
from pipeline.solvers.postman.graph import UNLIMITED, FlowGraph, flow_graph

_NODES_SEARCHED = 60
_MOST_SWEEPS = 3


class _Rerouting(NamedTuple):
    """Working memory, by node."""

    excess: Ints
    distance: Ints
    via: Ints
    """The arc that was added to reach the node, or ``~arc`` if it was removed."""
    seen_in: Ints
    counter: Ints


def has_chained_options(graph: FlowGraph) -> bool:
    """Return whether any two options are chained, of tasks that have others."""
    has_others = np.diff(graph.first_option)[graph.task[: graph.n_options]] > 1
    return are_chained(graph.tail, graph.head, np.flatnonzero(has_others))


def switch_options(graph: FlowGraph, flow: Ints, weight: Ints, potential: Ints) -> None:
    """Make every switch that lowers a balanced flow's weight. Changes the flow, and the potentials that go with it."""
    scratch = _Rerouting(*np.zeros((5, graph.n_nodes), dtype=np.int64))
    for _ in range(_MOST_SWEEPS):
        if not _sweep(graph, flow, weight, potential, scratch):
            return


@cache
def warm_up_switching() -> None:
    """Compile the kernels, or load them from the cache."""
    node, zeros = np.zeros((2, 1), dtype=np.int64)
    switch_options(flow_graph(node, node, zeros, zeros, node), zeros + 1, zeros, zeros.copy())


@kernel
def _sweep(graph: FlowGraph, flow: Ints, weight: Ints, potential: Ints, scratch: _Rerouting) -> bool:
    """Try each option that is not in use, and return whether any was taken."""
    tail, head, has_switched = graph.tail, graph.head, False
    for new in range(graph.first_option[-1]):
        old = graph.first_option[graph.task[new]]
        while not flow[old]:
            old += 1
        # The change in weight is at least that in reduced weight.
        rise = weight[new] - weight[old]
        if rise + potential[tail[new]] - potential[head[new]] >= potential[tail[old]] - potential[head[old]]:
            continue
        changes = ((head[new], 1), (tail[old], 1), (tail[new], -1), (head[old], -1))
        for node, change in changes:
            scratch.excess[node] += change
        steps, moved = [~old, new], [(old, old)][:0]
        flow[old], flow[new] = 0, 1
        for source in (head[new], tail[old]):
            if scratch.excess[source] > 0:
                rise += _send_one(graph, flow, weight, potential, scratch, source, steps, moved)
        for node, _ in changes:
            scratch.excess[node] = 0
        if rise < 0:
            has_switched = True
            continue
        for step in steps:
            flow[max(step, ~step)] -= 1 if step >= 0 else -1
        for node, change in moved:
            potential[node] -= change
    return has_switched


@kernel
def _send_one(
    graph: FlowGraph,
    flow: Ints,
    weight: Ints,
    potential: Ints,
    scratch: _Rerouting,
    source: int,
    steps: list[int],
    moved: list[tuple[int, int]],
) -> int:
    """Reroute travel from the source to the nearest node that lacks flow. Return what that adds, or ``UNLIMITED``.

    Changes to the flow are added to ``steps``, and those to the potentials to ``moved``, so that they can be undone.
    """
    excess, distance, via, seen_in, counter = scratch
    counter[0] += 1
    distance[source], seen_in[source] = 0, counter[0]
    heap, settled, node = [(np.int64(0), source)], [source][:0], source
    while excess[node] >= 0:
        if not heap or len(settled) > _NODES_SEARCHED:
            return UNLIMITED
        reached, node = heapq.heappop(heap)
        if reached > distance[node]:
            continue
        settled.append(node)
        n_out = graph.first_out[node + 1] - graph.first_out[node]
        for slot in range(n_out + graph.first_in[node + 1] - graph.first_in[node]):
            if slot < n_out:
                step = arc = graph.arcs_out[graph.first_out[node] + slot]
                onward, added = graph.head[arc], weight[arc]
            else:
                arc = graph.arcs_in[graph.first_in[node] + slot - n_out]
                step, onward, added = ~arc, graph.tail[arc], -weight[arc]
            total = reached + added + potential[node] - potential[onward]
            is_open = arc >= graph.first_option[-1] and (step >= 0 or flow[arc] > 0)
            if is_open and (seen_in[onward] != counter[0] or total < distance[onward]):
                distance[onward], via[onward], seen_in[onward] = total, step, counter[0]
                heapq.heappush(heap, (total, onward))
    rise: int = distance[node] + potential[node] - potential[source]
    for each in settled:
        moved.append((each, distance[each] - distance[node]))
        potential[each] += distance[each] - distance[node]
    excess[source] -= 1
    excess[node] += 1
    while node != source:
        step = via[node]
        steps.append(step)
        flow[max(step, ~step)] += 1 if step >= 0 else -1
        node = graph.tail[step] if step >= 0 else graph.head[~step]
    return rise
