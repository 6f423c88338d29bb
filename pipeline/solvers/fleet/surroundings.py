"""The roads that one tour needs. Posing only these keeps its cost in step with its own size, not the city's."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.solvers.fleet.travel import Travel
from pipeline.solvers.paths import FAR, NONE, Adjacency, Scratch, explore

_GROWTH, _MARGIN = 2, 2000
"""With its side streets, a tour has this many times the nodes that it cannot do without, and this many more."""


def surroundings(travel: Travel, middle: int, nodes: Ints) -> Bools:
    """Mark the paths from the middle to these nodes and back, and the streets nearest. All lead to each other."""
    roads = travel.roads
    inside = _on_paths(travel.ahead, travel.scratch, middle, nodes)
    inside |= _on_paths(travel.behind, travel.scratch, middle, nodes)
    _widen(travel.ahead, inside, _GROWTH * int(inside.sum()) + _MARGIN)
    kept = inside[roads.tail] & inside[roads.head]
    links = csr_array((np.ones(kept.sum()), (roads.tail[kept], roads.head[kept])), shape=(roads.n_nodes,) * 2)
    component = connected_components(links, connection="strong")[1]
    connected: Bools = component == component[middle]
    return connected


@kernel
def _on_paths(arcs: Adjacency, scratch: Scratch, source: int, targets: Ints) -> Bools:
    most_nodes = 2 * len(targets)
    while explore(arcs, scratch, source, int(NONE), FAR, most_nodes) < scratch.distance[targets].max():
        most_nodes *= 3
    marked = np.zeros(len(scratch.distance), dtype=np.bool_)
    marked[source] = True
    for node in targets:
        while not marked[node]:
            marked[node], node = True, arcs.tail[scratch.entry[node]]
    return marked


@kernel
def _widen(arcs: Adjacency, marked: Bools, most_nodes: int) -> None:
    queue, done = list(np.flatnonzero(marked)), 0
    while done < len(queue) < most_nodes:
        for neighbour in arcs.head[arcs.first[queue[done]] : arcs.first[queue[done] + 1]]:
            if not marked[neighbour]:
                marked[neighbour] = True
                queue.append(neighbour)
        done += 1
