"""Join the separate loops of a balanced flow into one tour.

A loop stays connected when it loses one arc. So a cycle that adds travel, and takes at most one travel
arc out of each loop that it touches, merges them all. Swapping two turns at a junction is the simplest.
"""

import heapq
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.model.solution import TRAVEL
from pipeline.solvers.postman.graph import UNLIMITED, FlowGraph, components, find
from pipeline.solvers.postman.routing.walks import chain_loops

_FIRST_SEARCH_SIZE, _MAX_SEARCHED = 150, 200_000
"""States to search from each node of a loop at first, and from all of them together on a wider try."""
_NO_ARC = -1
_SEARCH_GROWTH = 8
_NO_CYCLE = UNLIMITED << 20
"""The weight to beat before any cycle is found."""


class _Loops(NamedTuple):
    """The connected pieces of a flow, as a union-find forest over the nodes."""

    parent: Ints
    size: Ints
    """Nodes in the loop, by representative; 0 for a node that is not driven."""
    next_node: Ints
    """Each loop's nodes form a ring."""


class _DetourScratch(NamedTuple):
    """Working memory for the search, by state. A state is ``2 * node``, plus 1 once the path has met another loop."""

    distance: Ints
    previous: Ints
    step: Ints
    """The arc that was added to reach the state, or ``~arc`` if it was removed."""
    seen_in: Ints
    counter: Ints


def join_loops(graph: FlowGraph, flow: Ints, weight: Ints, *, must_join: bool = False) -> Ints | None:
    """Return a tour made from a balanced flow, or None if no way is found to link its loops.

    ``weight`` is what adding each travel arc counts for. Reduced costs suit best, as they make taking
    out a driven arc free. Where some arcs are serve-only, the search for cycles can miss a link that exists. With
    ``must_join``, the loops that are then left are served one after another.
    """
    used = np.flatnonzero(flow)
    loop = components(graph.n_nodes, graph.tail[used], graph.head[used])
    serves = np.zeros(graph.n_nodes, dtype=np.bool_)
    serves[loop[graph.tail[used[used < graph.n_options]]]] = True
    tour = np.where(serves[loop[graph.tail]], flow, 0)
    if serves.sum() == 1:
        return tour
    size = np.where(serves, np.bincount(loop, minlength=graph.n_nodes), 0)
    loop = np.where(serves[loop], loop, np.arange(graph.n_nodes))
    if _join(graph, tour, weight, _Loops(loop, size, np.arange(graph.n_nodes))):
        return tour
    return chain_loops(graph, tour) if must_join else None


@kernel
def _join(graph: FlowGraph, flow: Ints, weight: Ints, loops: _Loops) -> bool:
    """Merge the smallest loop with its neighbours, changing ``flow``, until one is left. Return False if that fails."""
    n_nodes = len(loops.parent)
    for node in range(n_nodes):
        root = loops.parent[node]
        loops.next_node[node], loops.next_node[root] = loops.next_node[root], loops.next_node[node]
    space = np.zeros((5, 2 * n_nodes), dtype=np.int64)
    search = _DetourScratch(space[0], space[1], space[2], space[3], space[4])
    smallest = [(loops.size[root], root) for root in np.flatnonzero(loops.size)]
    heapq.heapify(smallest)
    n_loops = len(smallest)
    while n_loops > 1:
        size, root = heapq.heappop(smallest)
        if loops.parent[root] != root or loops.size[root] != size:
            continue
        limit, cycle = _FIRST_SEARCH_SIZE, np.empty(0, dtype=np.int64)
        while not len(cycle) and (limit == _FIRST_SEARCH_SIZE or limit * size <= _MAX_SEARCHED):
            cycle = _cheapest_cycle(graph, flow, weight, loops, search, int(root), limit)
            limit *= _SEARCH_GROWTH
        if not len(cycle):
            nearest = _nearest_to_another_loop(graph, weight, loops, search, int(root))
            cycle = _cheapest_cycle(graph, flow, weight, loops, search, nearest, UNLIMITED)
        if not len(cycle):
            return False
        for step in cycle:
            arc = step if step >= 0 else ~step
            flow[arc] += 1 if step >= 0 else -1
            for node in (graph.tail[arc], graph.head[arc]):
                other = find(loops.parent, node)
                if other != root:
                    n_loops -= loops.size[other] > 0
                    loops.parent[other] = root
                    loops.size[root] += max(loops.size[other], 1)
                    loops.next_node[root], loops.next_node[other] = loops.next_node[other], loops.next_node[root]
        heapq.heappush(smallest, (loops.size[root], root))
    return True


@kernel
def _nearest_to_another_loop(graph: FlowGraph, weight: Ints, loops: _Loops, search: _DetourScratch, root: int) -> int:
    """Return the node of the loop from which travel reaches another loop soonest."""
    search.counter[0] += 1
    heap, node = [(np.int64(0), root, root)], loops.next_node[root]
    while node != root:
        heap.append((np.int64(0), node, node))
        node = loops.next_node[node]
    heapq.heapify(heap)
    while heap:
        reached, node, origin = heapq.heappop(heap)
        if search.seen_in[node] == search.counter[0]:
            continue
        search.seen_in[node] = search.counter[0]
        loop = find(loops.parent, node)
        if loop != root and loops.size[loop]:
            return origin
        for arc in graph.arcs_out[graph.first_out[node] : graph.first_out[node + 1]]:
            if graph.task[arc] == TRAVEL:
                heapq.heappush(heap, (reached + weight[arc], graph.head[arc], origin))
    return root


@kernel
def _cheapest_cycle(
    graph: FlowGraph, flow: Ints, weight: Ints, loops: _Loops, search: _DetourScratch, first: int, limit: int
) -> Ints:
    """Return the cheapest change that joins the loop of node ``first`` to another, or nothing if none is found.

    It tries a detour from every node of the loop, and one in place of each of its travel arcs. The change lists ``arc``
    to add an arc and ``~arc`` to remove one.
    """
    best, cycle = _NO_CYCLE, np.empty(0, dtype=np.int64)
    node = first
    while best > 0:
        for slot in range(graph.first_out[node] - 1, graph.first_out[node + 1]):
            arc = graph.arcs_out[slot] if slot >= graph.first_out[node] else _NO_ARC
            if arc != _NO_ARC and (graph.task[arc] != TRAVEL or not flow[arc]):
                continue
            goal = 2 * (node if arc == _NO_ARC else graph.head[arc]) + 1
            if _find_detour(graph, flow, weight, loops, search, 2 * node, goal, best, limit):
                best, steps = search.distance[goal], [~arc]
                while goal != 2 * node:
                    steps.append(search.step[goal])
                    goal = search.previous[goal]
                cycle = np.array(steps[1:] if arc == _NO_ARC else steps)
        node = loops.next_node[node]
        # A search without limit is slow, so take the first cycle that it finds.
        if node == first or (len(cycle) and limit == UNLIMITED):
            break
    return cycle


@kernel
def _find_detour(
    graph: FlowGraph,
    flow: Ints,
    weight: Ints,
    loops: _Loops,
    search: _DetourScratch,
    start: int,
    goal: int,
    best: int,
    limit: int,
) -> bool:
    """Search at most ``limit`` states for a path that meets another loop and weighs less than ``best``."""
    search.counter[0] += 1
    stamp, own = search.counter[0], find(loops.parent, start // 2)
    search.distance[start], search.seen_in[start] = 0, stamp
    pushes = np.int64(0)
    heap = [(np.int64(0), pushes, start)]
    for _ in range(limit):
        if not heap:
            break
        reached, _, state = heapq.heappop(heap)
        if state == goal:
            return True
        if reached > search.distance[state]:
            continue
        node = state // 2
        loop = find(loops.parent, node)
        may_cut = loop != own and loops.size[loop] > 0
        earlier = state
        while may_cut and earlier != start:
            may_cut = search.step[earlier] >= 0 or find(loops.parent, earlier // 2) != loop
            earlier = search.previous[earlier]
        n_out = graph.first_out[node + 1] - graph.first_out[node]
        for slot in range(n_out + may_cut * (graph.first_in[node + 1] - graph.first_in[node])):
            if slot < n_out:
                step = arc = graph.arcs_out[graph.first_out[node] + slot]
                onward, total = graph.head[arc], reached + weight[arc]
            else:
                arc = graph.arcs_in[graph.first_in[node] + slot - n_out]
                step, onward, total = ~arc, graph.tail[arc], reached
            if graph.task[arc] != TRAVEL or total >= best or (step < 0 and not flow[arc]):
                continue
            there = find(loops.parent, onward)
            following = 2 * onward + (state & 1 | (there != own and loops.size[there] > 0))
            if search.seen_in[following] != stamp or total < search.distance[following]:
                search.distance[following], search.seen_in[following] = total, stamp
                search.previous[following], search.step[following] = state, step
                pushes += 1
                heapq.heappush(heap, (total, pushes, following))
    return False
