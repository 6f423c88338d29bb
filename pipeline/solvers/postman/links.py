"""The graph reduced to pairs of junctions, without turns or directions, for reasoning about parity."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.solvers.postman.graph import FlowGraph

NO_ARC = -1


class JunctionLinks(NamedTuple):
    """The pairs of junctions that travel arcs join."""

    low: Ints
    high: Ints
    up_arc: Ints
    """The cheapest travel arc from ``low`` to ``high``, or ``NO_ARC``."""
    down_arc: Ints
    arcs: Ints
    """Every travel arc between two junctions."""
    link: Ints
    """The link of each of ``arcs``."""
    odd: Bools
    """By junction: whether an odd number of tasks end there."""

    def totals(self, flow: Floats) -> Floats:
        """Add up the travel on each link, in both directions."""
        return np.bincount(self.link, flow[self.arcs], len(self.low)).astype(np.float64, copy=False)


def links_of(graph: FlowGraph) -> JunctionLinks:
    """Group the graph's travel arcs by the pair of junctions that they join."""
    n_junctions = graph.n_junctions
    origin, target = graph.junction[graph.tail], graph.junction[graph.head]
    arcs = graph.n_options + np.flatnonzero((origin != target)[graph.n_options :])
    arcs = arcs[np.argsort(-graph.cost[arcs], kind="stable")]
    pairs, link = np.unique(
        (np.minimum(origin, target) * n_junctions + np.maximum(origin, target))[arcs], return_inverse=True
    )
    cheapest = np.full((2, len(pairs)), NO_ARC)
    cheapest[(origin > target)[arcs].astype(np.int64), link] = arcs  # the last written is the cheapest
    one_per_task = graph.first_option[:-1]
    odd = np.bincount(np.concatenate([origin[one_per_task], target[one_per_task]]), minlength=n_junctions) % 2 == 1
    return JunctionLinks(pairs // n_junctions, pairs % n_junctions, cheapest[0], cheapest[1], arcs, link, odd)
