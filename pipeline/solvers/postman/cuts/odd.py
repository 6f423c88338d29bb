"""Odd cuts: a tour crosses a border an even number of times, so if an odd number of tasks cross it, so must travel."""

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import kernel
from pipeline.solvers.postman.cuts.min_cut import CutGraph, cut_graph, min_cut
from pipeline.solvers.postman.cuts.pool import Cuts, no_cuts
from pipeline.solvers.postman.graph import FlowGraph, clusters, components, renumbered
from pipeline.solvers.postman.links import JunctionLinks
from pipeline.solvers.postman.sparse import from_entries

_MAX_CLUSTER = 400
"""A cut tree takes quadratic time, so it is built for clusters of at most this many junctions."""


class OddCuts:
    """Finds odd cuts from a Gomory-Hu cut tree of the travel between junctions."""

    def __init__(self, graph: FlowGraph, links: JunctionLinks) -> None:
        self._links = links
        ends = graph.junction[np.concatenate([graph.tail[links.arcs], graph.head[links.arcs]])]
        signs = np.repeat([1.0, -1.0], len(links.arcs))
        self._incidence = from_entries(ends, np.tile(links.arcs, 2), signs, len(links.odd), graph.n_arcs)

    def around_junctions(self) -> Cuts:
        """Return the cut around each odd junction."""
        rows = self._incidence.take(self._links.odd).absolute()
        return Cuts(rows, np.ones(rows.height))

    def candidates(self, flow: Floats, noise: float) -> Cuts:
        """Return cuts that the flow is likely to violate, by Padberg and Rao's method."""
        links = self._links
        travel = links.totals(flow)
        full = travel >= 1 - noise
        # No violated cut crosses a link that is travelled in full, so its ends count as one group.
        group, n_groups = renumbered(components(len(links.odd), links.low[full], links.high[full]))
        partial = np.flatnonzero((travel > noise) & (group[links.low] != group[links.high]))
        partial = partial[np.argsort(-travel[partial], kind="stable")]
        low, high, travel = group[links.low[partial]], group[links.high[partial]], travel[partial]

        # Each cluster gets one more node, which stands for everything outside it.
        outside = n_groups + clusters(n_groups, low, high, _MAX_CLUSTER)
        leaves = outside[low] != outside[high]
        support = cut_graph(
            2 * n_groups,
            np.concatenate([low, high[leaves]]),
            np.concatenate([np.where(leaves, outside[low], high), outside[high[leaves]]]),
            np.concatenate([travel, travel[leaves]]),
        )
        odd = np.bincount(group[links.odd], minlength=n_groups) % 2 == 1
        sides, members = _odd_sides(support, outside, odd, 1 - noise)
        if not len(sides):
            return no_cuts(len(flow))
        sides, n_sides = renumbered(sides)
        in_side = from_entries(sides, members, None, n_sides, n_groups)
        in_group = from_entries(group, np.arange(len(group)), None, n_groups, len(group))
        return Cuts(in_side.product(in_group.product(self._incidence)).absolute(), np.ones(n_sides))


@kernel
def _odd_sides(support: CutGraph, outside: Ints, odd: Bools, below: float) -> tuple[Ints, Ints]:
    """Build Gusfield's cut tree. Return (subtree, member) pairs for the odd subtrees whose cut is under ``below``."""
    n_nodes = len(outside)
    parent = np.concatenate((outside, np.arange(n_nodes, 2 * n_nodes)))
    value, is_sink = np.zeros(2 * n_nodes), np.zeros(2 * n_nodes, dtype=np.bool_)
    for node in range(n_nodes):
        sink = parent[node]
        is_sink[sink] = True
        value[node], n_side = min_cut(support, node, is_sink, np.inf)
        is_sink[sink] = False
        above = parent[sink]
        for member in support.queue[:n_side]:
            if member != node and parent[member] == sink:
                parent[member] = node
            elif member == above:
                parent[node], parent[sink] = above, node
                value[node], value[sink] = value[sink], value[node]
    odd_below = np.zeros(n_nodes, dtype=np.bool_)
    for node in range(n_nodes):
        if not odd[node]:
            continue
        while node < n_nodes:
            odd_below[node], node = not odd_below[node], parent[node]
    sides, members = [n_nodes][:0], [n_nodes][:0]
    for member in range(n_nodes):
        node = member
        while node < n_nodes:
            if odd_below[node] and value[node] < below:
                sides.append(node)
                members.append(member)
            node = parent[node]
    return np.array(sides), np.array(members)
