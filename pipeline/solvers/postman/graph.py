"""The graph on which this solver finds circulations, and union-find helpers for its connectivity."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints, group_by
from pipeline.kernels import kernel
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
    nodes, ends = np.unique(np.concatenate([tail, head]), return_inverse=True)
    junction = np.unique(junction[nodes], return_inverse=True)[1]
    return grouped_graph(ends[: len(tail)].copy(), ends[len(tail) :].copy(), cost, option_task, junction)


def grouped_graph(tail: Ints, head: Ints, cost: Ints, option_task: Ints, junction: Ints) -> FlowGraph:
    """Build a graph as ``flow_graph`` does, but keep the numbers of its nodes and junctions."""
    task, n_nodes = np.full(len(tail), TRAVEL, dtype=np.int64), len(junction)
    task[: len(option_task)] = np.cumsum(np.diff(option_task, prepend=-1) != 0) - 1
    first_option = np.searchsorted(task[: len(option_task)], np.arange(task.max() + 2))
    return FlowGraph(tail, head, cost, task, first_option, junction, *group_by(tail, n_nodes), *group_by(head, n_nodes))


@kernel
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
