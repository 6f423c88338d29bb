"""Compiled shortest-path searches. Each takes time in proportion to the nodes that it reaches, not to the graph."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints, group_by
from pipeline.kernels import kernel
from pipeline.model.fleet import Roads
from pipeline.model.problem import Problem

_SERVE_ONLY_COST = 1 << 27
FAR = 2**61
"""Stands for infinity, and can be added to itself."""
NONE = -1


class Adjacency(NamedTuple):
    """The arcs out of node ``n`` are entries ``first[n]`` up to ``first[n + 1]`` of the other arrays."""

    first: Ints
    arc: Ints
    tail: Ints
    head: Ints
    cost: Ints


class Scratch(NamedTuple):
    """One thread's working memory, which holds the result of its last search."""

    distance: Ints
    entry: Ints
    """The entry of the adjacency by which each node was reached."""
    reached: Ints
    n_reached: Ints
    """One number, in an array so that kernels can change it."""
    heap_key: Ints
    heap_node: Ints


def adjacency(tail: Ints, head: Ints, cost: Ints, n_nodes: int) -> Adjacency:
    """Group arcs by their tail."""
    first, arc = group_by(tail, n_nodes)
    return Adjacency(first, arc, tail[arc], head[arc], cost[arc])


def new_scratch(arcs: Adjacency) -> Scratch:
    """Allocate working memory for searches on these arcs."""
    n_nodes = len(arcs.first) - 1
    distance, entry, reached = np.full((3, n_nodes), FAR, dtype=np.int64)
    heap_key, heap_node = np.empty((2, n_nodes + len(arcs.arc) + 1), dtype=np.int64)
    return Scratch(distance, entry, reached, np.zeros(1, dtype=np.int64), heap_key, heap_node)


@kernel
def push(keys: Ints, nodes: Ints, size: int, key: int, node: int) -> None:
    """Add to a binary heap that holds ``size`` items."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], nodes[at] = keys[parent], nodes[parent]
        at = parent
    keys[at], nodes[at] = key, node


@kernel
def drop_least(keys: Ints, nodes: Ints, size: int) -> None:
    """Remove the first item of a binary heap, which leaves ``size`` items."""
    key, node = keys[size], nodes[size]
    at, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], nodes[at] = keys[child], nodes[child]
        at, child = child, 2 * child + 1
    keys[at], nodes[at] = key, node


@kernel
def begin_search(scratch: Scratch, source: int) -> None:
    """Forget the last search, and put ``source`` alone on the heap."""
    distance, reached = scratch.distance, scratch.reached
    for index in range(scratch.n_reached[0]):
        distance[reached[index]] = FAR
    distance[source] = 0
    reached[0] = source
    scratch.n_reached[0] = 1
    scratch.heap_key[0], scratch.heap_node[0] = 0, source


@kernel
def explore(arcs: Adjacency, scratch: Scratch, source: int, target: int, radius: int, most_nodes: int) -> int:
    """Run Dijkstra's search until it meets ``target``, passes ``radius`` or has reached ``most_nodes``.

    Returns the distance at which it stopped, or ``FAR``. Every node nearer than that has its true distance.
    """
    first, _, _, head, cost = arcs
    distance, entry, reached, _, keys, nodes = scratch
    begin_search(scratch, source)
    size, n_reached, frontier = 1, 1, FAR
    while size:
        so_far, node = keys[0], nodes[0]
        size -= 1
        drop_least(keys, nodes, size)
        if so_far > distance[node]:
            continue
        if node == target or so_far > radius or n_reached >= most_nodes:
            frontier = so_far
            break
        for index in range(first[node], first[node + 1]):
            neighbour, further = head[index], so_far + cost[index]
            if further < distance[neighbour]:
                if distance[neighbour] == FAR:
                    reached[n_reached] = neighbour
                    n_reached += 1
                distance[neighbour], entry[neighbour] = further, index
                push(keys, nodes, size, further, neighbour)
                size += 1
    scratch.n_reached[0] = n_reached
    return frontier


def distances_from(arcs: Adjacency, scratch: Scratch, source: int) -> Ints:
    """The distance to every node, valid until the next search with this scratch."""
    explore(arcs, scratch, source, NONE, FAR, FAR)
    return scratch.distance


@kernel
def spread(arcs: Adjacency, scratch: Scratch, labels: Ints) -> None:
    """Lower each node's label to the least, over all nodes, of their label plus the distance from them."""
    first, _, _, head, cost = arcs
    keys, nodes = scratch.heap_key, scratch.heap_node
    size = 0
    for node in range(len(labels)):
        if labels[node] < FAR:
            push(keys, nodes, size, labels[node], node)
            size += 1
    while size:
        label, node = keys[0], nodes[0]
        size -= 1
        drop_least(keys, nodes, size)
        if label > labels[node]:
            continue
        for index in range(first[node], first[node + 1]):
            if label + cost[index] < labels[head[index]]:
                labels[head[index]] = label + cost[index]
                push(keys, nodes, size, label + cost[index], head[index])
                size += 1


@kernel
def shortest_paths(arcs: Adjacency, scratch: Scratch, sources: Ints, targets: Ints) -> tuple[Ints, Ints, Ints]:
    """Find a shortest path from each source to its target.

    Returns the arcs of all the paths, concatenated; the index at which each path ends; and each path's length.
    """
    travelled = [0 for _ in range(0)]
    ends, lengths = np.empty_like(sources), np.empty_like(sources)
    for path in range(len(sources)):
        lengths[path] = explore(arcs, scratch, sources[path], targets[path], FAR, FAR)
        if lengths[path] == FAR:
            raise ValueError("the problem's options, start and end are not connected")
        low, node = len(travelled), targets[path]
        while node != sources[path]:
            travelled.append(arcs.arc[scratch.entry[node]])
            node = arcs.tail[scratch.entry[node]]
        ends[path] = len(travelled)
        for offset in range((ends[path] - low) // 2):
            travelled[low + offset], travelled[-1 - offset] = travelled[-1 - offset], travelled[low + offset]
    return np.array(travelled, dtype=np.int64), ends, lengths


def path_costs(graph: Problem | Roads) -> Ints:
    """Return each arc's cost in a shortest path. A serve-only arc costs so much that any other way is shorter.

    It is not left out, since some searches start or end in the middle of a task.
    """
    return graph.travel_cost if graph.serve_only is None else graph.travel_cost + _SERVE_ONLY_COST * graph.serve_only
