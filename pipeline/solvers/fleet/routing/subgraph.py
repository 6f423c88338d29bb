"""Cut out the part of the roads that one tour needs, so that solving it takes no longer in a larger city."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.paths import FAR, NONE, Adjacency, Scratch, explore

_GROWTH, _MARGIN = 2, 2000
"""The subgraph has ``_GROWTH`` times as many nodes as the shortest paths alone, plus ``_MARGIN``."""
_MOST_JUNCTIONS_IN_MARGIN = 300
"""Without turns, a junction has far fewer nodes."""
_FIRST_NODES_PER_TARGET, _SEARCH_GROWTH = 2, 3
"""A search for the targets is limited in size, and repeated with a larger limit until it reaches them all."""


def nodes_around(travel: TravelPaths, middle: int, nodes: Ints) -> Bools:
    """Return which nodes a tour through ``nodes`` may use. They are strongly connected.

    They are the nodes on the shortest paths from ``middle`` to each of ``nodes`` and back, and others nearby.
    """
    roads = travel.roads
    inside = _on_paths(travel.forward, travel.scratch, middle, nodes)
    inside |= _on_paths(travel.backward, travel.scratch, middle, nodes)
    margin = min(_MARGIN, _MOST_JUNCTIONS_IN_MARGIN * roads.n_nodes // (int(roads.junction.max()) + 1))
    _widen(travel.forward, inside, _GROWTH * int(inside.sum()) + margin)
    kept = inside[roads.tail] & inside[roads.head]
    links = csr_array((np.ones(kept.sum()), (roads.tail[kept], roads.head[kept])), shape=(roads.n_nodes,) * 2)
    component = connected_components(links, connection="strong")[1]
    connected: Bools = component == component[middle]
    return connected


@kernel
def _on_paths(arcs: Adjacency, scratch: Scratch, source: int, targets: Ints) -> Bools:
    """Return which nodes lie on the shortest paths from the source to the targets."""
    most_nodes = _FIRST_NODES_PER_TARGET * len(targets)
    while explore(arcs, scratch, source, int(NONE), FAR, most_nodes) < scratch.distance[targets].max():
        most_nodes *= _SEARCH_GROWTH
    marked = np.zeros(len(scratch.distance), dtype=np.bool_)
    marked[source] = True
    for node in targets:
        while not marked[node]:
            marked[node], node = True, arcs.tail[scratch.entry[node]]
    return marked


@kernel
def _widen(arcs: Adjacency, marked: Bools, most_nodes: int) -> None:
    """Mark further nodes, breadth first from those already marked, until there are about ``most_nodes``."""
    queue, done = list(np.flatnonzero(marked)), 0
    while done < len(queue) < most_nodes:
        for neighbour in arcs.head[arcs.first[queue[done]] : arcs.first[queue[done] + 1]]:
            if not marked[neighbour]:
                marked[neighbour] = True
                queue.append(neighbour)
        done += 1
