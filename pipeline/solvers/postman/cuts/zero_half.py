"""Zero-half cuts: the general parity argument, of which odd cuts are the simplest case.

Add up some balance equations, task equations and cuts, each cut with its slack as one more variable.
If the right-hand side is odd, the variables with odd coefficients cannot all be zero. Gaussian
elimination modulo 2 looks for a sum in which those variables carry little flow.
"""

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import kernel
from pipeline.solvers.postman.cuts.pool import Cuts, no_cuts
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.sparse import SparseRows, from_entries, selecting, sparse_rows, stacked

_MAX_WEIGHT = 0.8
"""A sum gives a cut if its odd variables carry less flow than this. Any weight below 1 is a violation."""
_MAX_ARCS = 400
"""Denser cuts slow the LP, and are dropped."""
_MAX_SLACK = 0.1
"""Only cuts that are this near to tight are added up."""
_MAX_JITTER = 1.2
"""Flows are scaled by a random factor from 1 to this, so that each call eliminates in another order."""


class ZeroHalfCuts:
    """Finds zero-half cuts from the graph's equations and the cuts so far."""

    def __init__(self, graph: FlowGraph) -> None:
        self._graph = graph
        arcs, options = np.arange(graph.n_arcs), np.arange(graph.n_options)
        rows = np.concatenate([graph.tail, graph.head, graph.n_nodes + graph.task[options]])
        columns = np.concatenate([arcs, arcs, options])
        self._equations = from_entries(rows, columns, None, graph.n_nodes + graph.n_tasks, graph.n_arcs)
        self._totals = np.repeat([0.0, 1.0], [graph.n_nodes, graph.n_tasks])

    def candidates(self, flow: Floats, cuts: Cuts, noise: float, rng: np.random.Generator) -> Cuts:
        """Return cuts that the flow violates, built on the given ones."""
        slack, n_equations = cuts.slack(flow), len(self._totals)
        is_tight = (slack < _MAX_SLACK) & (cuts.rows.lengths < _MAX_ARCS / 2)
        cuts, slack = cuts.select(is_tight), np.concatenate([np.zeros(n_equations), np.maximum(slack[is_tight], 0)])
        system = stacked([self._equations, cuts.rows])
        totals = np.concatenate([self._totals, cuts.least])
        support = (flow > noise).nonzero()[0]
        support = support[np.argsort(-flow[support] * rng.uniform(1, _MAX_JITTER, len(support)))]
        # Each row's entries must be in the order of the support, as transposing leaves them.
        odd = _odd_entries(system.product(selecting(support, len(flow)))).transposed().transposed()
        first, members = _light_sums(odd.first, odd.column.astype(np.int64), totals % 2 == 1, flow[support], slack)
        if not len(members):
            return no_cuts(len(flow))
        sums = sparse_rows(first, members, None, len(totals))
        of_cuts = sums.keeping(members >= n_equations)
        found = Cuts(_odd_entries(sums.product(system)).plus(of_cuts.product(system)), 1 + of_cuts.times(totals))
        return found.select(found.rows.lengths <= _MAX_ARCS)


def _odd_entries(matrix: SparseRows) -> SparseRows:
    """Reduce a product modulo 2."""
    odd = matrix.keeping(matrix.value.astype(np.int64) & 1 == 1)
    return odd._replace(value=np.ones(len(odd.value)))


@kernel
def _symmetric_difference(a: Ints, b: Ints) -> Ints:
    """Return what is in exactly one of two sorted arrays."""
    result = np.empty(len(a) + len(b), dtype=np.int64)
    i = j = size = 0
    while i < len(a) or j < len(b):
        if j == len(b) or (i < len(a) and a[i] < b[j]):
            result[size], i, size = a[i], i + 1, size + 1
        elif i == len(a) or b[j] < a[i]:
            result[size], j, size = b[j], j + 1, size + 1
        else:
            i, j = i + 1, j + 1
    return result[:size]


@kernel
def _sum_of(values: Floats, which: Ints) -> float:
    total = 0.0
    for index in which:
        total += values[index]
    return total


@kernel
def _light_sums(first: Ints, columns: Ints, odd: Bools, weight: Floats, slack: Floats) -> tuple[Ints, Ints]:
    """Eliminate the columns modulo 2, heaviest first. Return the rows of each odd sum below ``_MAX_WEIGHT``."""
    n_rows = len(odd)
    entries = [columns[first[row] : first[row + 1]] for row in range(n_rows)]
    parts = [np.array([row]) for row in range(n_rows)]
    # Rows wait in a linked list at their heaviest column.
    waiting, behind = np.full(len(weight) + 1, -1), np.full(n_rows, -1)
    for row in range(n_rows):
        column = entries[row][0] if len(entries[row]) else len(weight)
        behind[row], waiting[column] = waiting[column], row
    starts, members = [0], [n_rows][:0]
    for column in range(len(weight)):
        pivot = row = waiting[column]
        while row >= 0:
            if len(parts[row]) + len(entries[row]) < len(parts[pivot]) + len(entries[pivot]):
                pivot = row
            row = behind[row]
        following = waiting[column]
        while following >= 0:
            row, following = following, behind[following]
            if row == pivot:
                continue
            entries[row], parts[row] = (
                _symmetric_difference(entries[row], entries[pivot]),
                _symmetric_difference(parts[row], parts[pivot]),
            )
            odd[row] ^= odd[pivot]
            if odd[row] and _sum_of(weight, entries[row]) + _sum_of(slack, parts[row]) < _MAX_WEIGHT:
                for part in parts[row]:
                    members.append(part)
                starts.append(len(members))
            elif len(entries[row]) and len(entries[row]) < _MAX_ARCS:
                behind[row], waiting[entries[row][0]] = waiting[entries[row][0]], row
    return np.array(starts), np.array(members)
