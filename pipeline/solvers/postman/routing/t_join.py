"""T-joins: sets of links that meet each given junction an odd number of times, and every other an even number."""

import math

import numpy as np
from scipy.sparse import csc_matrix, csr_array
from scipy.sparse.csgraph import dijkstra

from pipeline.arrays import Bools, Floats, Ints, group_by
from pipeline.kernels import kernel
from pipeline.solvers.postman.graph import clusters, components, find
from pipeline.solvers.postman.routing.blossom import lightest_matching

try:
    from pymatching import Matching
except ImportError:
    # It has no wheel for some platforms, such as Linux on ARM.
    Matching = None

MAX_WEIGHT = (1 << 23) - 1
"""PyMatching is exact on whole numbers up to twice this, which leaves room to add a toll."""
_MAX_DISTANCE = 1 << 27
"""PyMatching keeps doubled distances in 32 bits."""
EXACT_JUNCTIONS = 4000
"""Matching can take quadratic time, so an approximate join is exact only within clusters of this size."""
_LINKS_PER_CLIQUE = 4


def exact_unit(low: Ints, high: Ints, weight: Ints, n_junctions: int) -> int:
    """Return what the weights must be divided by, for ``lightest_join`` to be exact."""
    graph = csr_array((weight + 1.0, (low, high)), shape=(n_junctions, n_junctions))
    one_of_each_part = np.unique(components(n_junctions, low, high))
    # No two junctions are further apart than the sum of their distances to a third.
    widest = 2 * dijkstra(graph, directed=False, indices=one_of_each_part, min_only=True).max()
    return math.ceil(max(weight.max(initial=0) / MAX_WEIGHT, widest / _MAX_DISTANCE, 1))


def lightest_join(low: Ints, high: Ints, weight: Ints, odd: Bools) -> Ints:
    """Return the lightest T-join, as a 0 or 1 for each link."""
    # Parity alone decides a bridge. Left in, long dead ends would make the matching a hundred times slower.
    odd, ends = odd.copy(), np.column_stack([low, high]).ravel()
    join, is_bridge = _settle_bridges(*group_by(ends, len(odd)), ends, odd)
    # The solver's warm-up has only bridges, and must still compile the blossom kernels before the clock starts.
    if odd.any() or not Matching:
        solve = _join_by_pymatching if Matching else _join_by_blossoms
        join[~is_bridge] = solve(ends[np.repeat(~is_bridge, 2)], weight[~is_bridge], odd)
    return join


def _join_by_pymatching(ends: Ints, weight: Ints, odd: Bools) -> Bools:
    columns = np.ones(len(ends), dtype=np.uint8), ends, np.arange(0, len(ends) + 1, 2)
    incidence = csc_matrix(columns, shape=(len(odd), len(weight)))
    matching = Matching.from_check_matrix(incidence, weights=weight.astype(np.float64))
    return np.asarray(matching.decode(odd.astype(np.uint8)), dtype=np.bool_)


def _join_by_blossoms(ends: Ints, weight: Ints, odd: Bools) -> Bools:
    """Return the lightest T-join, as a perfect matching with a vertex for each end of a link.

    A link is in the join if its two ends are matched. The other ends at a junction pair off at no cost, with a spare
    vertex where their number must be odd.
    """
    # A junction's ends form a clique, so a large junction becomes a chain of small ones, joined by free links.
    first, by_junction = group_by(ends, len(odd))
    rank = np.argsort(by_junction) - first[ends]
    first_piece = np.append(0, np.cumsum(np.maximum(-(-np.diff(first) // _LINKS_PER_CLIQUE), 1)))
    later = np.setdiff1d(np.arange(first_piece[-1]), first_piece)
    piece = np.concatenate([first_piece[ends] + rank // _LINKS_PER_CLIQUE, np.column_stack([later - 1, later]).ravel()])
    n_ends, needs_spare = len(piece), np.bincount(piece, minlength=first_piece[-1]) % 2 == 1
    needs_spare[first_piece[:-1]] ^= odd
    piece = np.append(piece, np.flatnonzero(needs_spare))
    order = np.argsort(piece, kind="stable")
    pairs = [np.column_stack([order[:-apart], order[apart:]]) for apart in range(1, _LINKS_PER_CLIQUE + 3)]
    edges = np.concatenate(
        [np.arange(n_ends), *(pair[piece[pair[:, 0]] == piece[pair[:, 1]]].ravel() for pair in pairs)]
    )
    weights = np.append(weight, np.zeros(len(edges) // 2 - len(weight), dtype=np.int64))
    return lightest_matching(edges, weights, len(piece))[: len(weight)]


def approximate_join(low: Ints, high: Ints, weight: Floats, odd: Bools) -> Ints:
    """Return a T-join in about linear time: the lightest on the links within clusters and a tree between them."""
    order = np.argsort(weight, kind="stable")
    cluster = clusters(len(odd), low[order], high[order], EXACT_JUNCTIONS)
    kept = cluster[low] == cluster[high]
    kept[order] |= _spanning(len(odd), cluster[low[order]], cluster[high[order]])
    whole = np.ceil(weight * (_MAX_DISTANCE // EXACT_JUNCTIONS / max(weight.max(initial=0), 1e-9))).astype(np.int64)
    join = np.zeros_like(whole)
    join[kept] = lightest_join(low[kept], high[kept], whole[kept], odd)
    return join


@kernel
def _spanning(n_nodes: int, one_end: Ints, other_end: Ints) -> Bools:
    """Mark the links that, taken in order, close no cycle."""
    parent, marked = np.arange(n_nodes), np.zeros(len(one_end), dtype=np.bool_)
    for link in range(len(one_end)):
        a, b = find(parent, one_end[link]), find(parent, other_end[link])
        parent[a], marked[link] = b, a != b
    return marked


@kernel
def _settle_bridges(first: Ints, leaving: Ints, ends: Ints, odd: Bools) -> tuple[Ints, Bools]:
    """Find the bridges by Tarjan's search, and return which of them the T-join uses and which links are bridges.

    A bridge is used if an odd number of odd junctions lie beyond it. ``odd`` is then flipped at its ends. Link ``k``
    has the ends ``2k`` and ``2k + 1``, so ``end ^ 1`` is the other end.
    """
    join, is_bridge = np.zeros(len(ends) // 2, dtype=np.int64), np.zeros(len(ends) // 2, dtype=np.bool_)
    depth, highest, via = np.full(len(odd), -1), np.zeros(len(odd), dtype=np.int64), np.full(len(odd), -1)
    slot, odd_below = first.copy(), odd.copy()
    for node in range(len(odd)):
        if depth[node] >= 0:
            continue
        depth[node] = 0
        while slot[node] < first[node + 1] or depth[node]:
            if slot[node] < first[node + 1]:
                end = leaving[slot[node]]
                slot[node] += 1
                onward = ends[end ^ 1]
                if depth[onward] < 0:
                    depth[onward] = highest[onward] = depth[node] + 1
                    node, via[onward] = onward, end
                elif end ^ 1 != via[node]:
                    highest[node] = min(highest[node], depth[onward])
                continue
            link, above = via[node] // 2, ends[via[node]]
            is_bridge[link] = highest[node] == depth[node]
            if is_bridge[link] and odd_below[node]:
                join[link], odd[node], odd[above] = 1, not odd[node], not odd[above]
            odd_below[above] ^= odd_below[node]
            highest[above], node = min(highest[above], highest[node]), above
    return join, is_bridge
