"""Convert between a flow and the order in which its arcs are driven."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.solvers.paths import adjacency, new_scratch, shortest_paths
from pipeline.solvers.postman.graph import FlowGraph


def flow_through(graph: FlowGraph, serving: Ints) -> Ints:
    """Return the tour that drives these serving arcs in order. Raises ``ValueError`` if travel cannot link them."""
    travel = slice(graph.n_options, None)
    arcs = adjacency(graph.tail[travel], graph.head[travel], graph.cost[travel], graph.n_nodes)
    travelled = shortest_paths(arcs, new_scratch(arcs), graph.head[np.roll(serving, 1)], graph.tail[serving])[0]
    return np.bincount(np.append(serving, graph.n_options + travelled), minlength=graph.n_arcs)


def chain_loops(graph: FlowGraph, flow: Ints) -> Ints | None:
    """Return a tour that serves one loop of a balanced flow after another, or None if travel cannot link them."""
    left, walks = flow.copy(), []
    while left[: graph.n_options].any():
        walks.append(euler_walk(graph, left))
        left[walks[-1]] = 0
    walk = np.concatenate(walks)
    try:
        return flow_through(graph, walk[walk < graph.n_options])
    except ValueError:
        return None


@kernel
def euler_walk(graph: FlowGraph, tour: Ints) -> Ints:
    """Order the first loop's arcs by Hierholzer's method, making a U-turn only when no other arc is left."""
    left = tour.copy()
    walk, stack = np.empty(tour.sum(), dtype=np.int64), np.empty(tour.sum(), dtype=np.int64)
    stack[0] = np.argmax(tour > 0)
    left[stack[0]] -= 1
    depth, unplaced = 1, len(walk)
    while depth:
        last, chosen = stack[depth - 1], -1
        node = graph.head[last]
        for arc in graph.arcs_out[graph.first_out[node] : graph.first_out[node + 1]]:
            if left[arc]:
                chosen = arc
                if graph.head[arc] != graph.tail[last]:
                    break
        if chosen < 0:
            depth, unplaced = depth - 1, unplaced - 1
            walk[unplaced] = last
        else:
            left[chosen] -= 1
            stack[depth] = chosen
            depth += 1
    return walk[unplaced:]
