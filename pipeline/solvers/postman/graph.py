"""The graph on which this solver finds circulations, and union-find helpers for its connectivity."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel, lean_kernel
from pipeline.model.solution import TRAVEL

UNLIMITED = 1 << 40
"""Stands for no upper limit on a flow."""
_FREE_DIRECTIONS_RATIO = 1.1
"""With more options per task than this, choosing directions is a large part of the problem."""


class FlowGraph(NamedTuple):
    """Serving arcs, grouped by task, and then travel arcs.

    A *flow* says how often each arc is driven. It is a *tour* when it balances at every node, uses
    one arc of each task, and is connected.
    """

    tail: Ints
    head: Ints
    cost: Ints
    task: Ints
    first_option: Ints
    junction: Ints
    first_out: Ints
    """The arcs out of node ``n`` are ``arcs_out[first_out[n] : first_out[n + 1]]``, and likewise for the arcs in."""
    arcs_out: Ints
    first_in: Ints
    arcs_in: Ints

    @property
    def n_nodes(self) -> int:
        return len(self.junction)

    @property
    def n_junctions(self) -> int:
        return int(self.junction.max()) + 1

    @property
    def n_arcs(self) -> int:
        return len(self.tail)

    @property
    def n_tasks(self) -> int:
        return len(self.first_option) - 1

    @property
    def n_options(self) -> int:
        return int(self.first_option[-1])

    @property
    def has_turns(self) -> bool:
        return self.n_junctions < self.n_nodes

    @property
    def has_free_directions(self) -> bool:
        """Whether a fair share of the tasks can be served in more than one direction."""
        return self.n_options > _FREE_DIRECTIONS_RATIO * self.n_tasks

    def price(self, flow: Ints) -> int:
        """Return the cost of a flow."""
        return int(self.cost @ flow)


def flow_graph(tail: Ints, head: Ints, cost: Ints, option_task: Ints, junction: Ints) -> FlowGraph:
    """Build a graph whose first arcs serve ``option_task``. Nodes that no arc touches are left out."""
    ends = np.concatenate([tail, head])
    junction = np.unique(junction[np.bincount(ends, minlength=len(junction)) > 0], return_inverse=True)[1]
    ends = renumbered(ends)[0]
    return grouped_graph(ends[: len(tail)].copy(), ends[len(tail) :].copy(), cost, option_task, junction)


def grouped_graph(tail: Ints, head: Ints, cost: Ints, option_task: Ints, junction: Ints) -> FlowGraph:
    """Build a graph as ``flow_graph`` does, but keep the numbers of its nodes and junctions."""
    task, n_nodes = np.full(len(tail), TRAVEL, dtype=np.int64), len(junction)
    task[: len(option_task)] = np.cumsum(np.diff(option_task, prepend=-1) != 0) - 1
    first_option = np.searchsorted(task[: len(option_task)], np.arange(task.max() + 2))
    return FlowGraph(tail, head, cost, task, first_option, junction, *grouped(tail, n_nodes), *grouped(head, n_nodes))


def renumbered(labels: Ints) -> tuple[Ints, int]:
    """Number the distinct labels from 0, in order and without sorting. Return the new labels, and their count."""
    count = (np.bincount(labels) > 0).cumsum()
    return count[labels] - 1, int(count[-1])


def grouped(keys: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """Do what ``arrays.group_by`` does, by a counting sort that needs no lock."""
    first, items = np.zeros(n_groups + 2, dtype=np.int64), np.empty(len(keys), dtype=np.int64)
    _sort_by_counting(keys, first, items)
    return first[:-1], items


@lean_kernel
def _sort_by_counting(keys: Ints, first: Ints, items: Ints) -> None:
    for item in range(len(keys)):
        first[keys[item] + 2] += 1
    for group in range(2, len(first)):
        first[group] += first[group - 1]
    for item in range(len(keys)):
        items[first[keys[item] + 1]] = item
        first[keys[item] + 1] += 1


@lean_kernel
def find(parent: Ints, item: int) -> int:
    """Return the item's representative in a union-find forest."""
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@kernel
def components(n_nodes: int, one_end: Ints, other_end: Ints) -> Ints:
    """Label each node with the lowest node that the links join it to."""
    parent = np.arange(n_nodes)
    for link in range(len(one_end)):
        a, b = find(parent, one_end[link]), find(parent, other_end[link])
        parent[max(a, b)] = min(a, b)
    for node in range(n_nodes):
        parent[node] = parent[parent[node]]
    return parent


def pieces_at(graph: FlowGraph, flow: Ints, ignored: Bools, nodes: Ints) -> Ints:
    """Label distinct nodes so that those which the flow joins, without the ``ignored`` arcs, have the same label.

    The search spreads from all of them, and ends when only one piece still grows. It may cross the whole flow.
    """
    piece, owner = np.arange(len(nodes)), np.zeros(graph.n_nodes, dtype=np.int32)
    queue = np.empty(graph.n_nodes, dtype=np.int64)
    queue[: len(nodes)], owner[nodes] = nodes, piece + 1
    _grow_pieces(graph, flow, ignored, piece, np.ones_like(piece), owner, queue)
    return piece


@lean_kernel
def _grow_pieces(
    graph: FlowGraph, flow: Ints, ignored: Bools, piece: Ints, n_queued: Ints, owner: NDArray[np.int32], queue: Ints
) -> None:
    """``owner`` is 1 more than the start from which each node was reached. ``n_queued`` is by piece."""
    n_growing = end = len(piece)
    for front in range(len(queue)):
        if n_growing <= 1:
            break
        node = queue[front]
        own = find(piece, owner[node] - 1)
        n_out = graph.first_out[node + 1] - graph.first_out[node]
        for slot in range(-n_out, graph.first_in[node + 1] - graph.first_in[node]):
            arc = (
                graph.arcs_out[graph.first_out[node + 1] + slot]
                if slot < 0
                else graph.arcs_in[graph.first_in[node] + slot]
            )
            if ignored[arc] or not flow[arc]:
                continue
            onward = graph.tail[arc] + graph.head[arc] - node
            if not owner[onward]:
                owner[onward], queue[end] = own + 1, onward
                n_queued[own] += 1
                end += 1
            other = find(piece, owner[onward] - 1)
            if other != own:
                piece[other] = own
                n_queued[own] += n_queued[other]
                n_growing -= 1
        n_queued[own] -= 1
        n_growing -= not n_queued[own]
    for start in range(len(piece)):
        piece[start] = find(piece, start)


@kernel
def clusters(n_nodes: int, one_end: Ints, other_end: Ints, max_size: int) -> Ints:
    """Label the nodes by merging along the links, in order, as far as the size limit allows."""
    parent, size = np.arange(n_nodes), np.ones(n_nodes, dtype=np.int64)
    for link in range(len(one_end)):
        a, b = find(parent, one_end[link]), find(parent, other_end[link])
        if a != b and size[a] + size[b] <= max_size:
            parent[a] = b
            size[b] += size[a]
    for node in range(n_nodes):
        parent[node] = find(parent, node)
    return parent
