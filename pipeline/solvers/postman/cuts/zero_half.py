"""Zero-half cuts: the general parity argument, of which odd cuts are the simplest case.

Add up some balance equations, task equations and cuts, each cut with its slack as one more variable.
If the right-hand side is odd, the variables with odd coefficients cannot all be zero. Gaussian
elimination modulo 2 looks for a sum in which those variables carry little flow.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import kernel
from pipeline.solvers.postman.cuts.pool import Cuts
from pipeline.solvers.postman.graph import FlowGraph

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
        self._equations = csr_array(
            (np.ones(len(rows)), (rows, np.concatenate([arcs, arcs, options]))),
            shape=(graph.n_nodes + graph.n_tasks, graph.n_arcs),
        )
        self._totals = np.repeat([0.0, 1.0], [graph.n_nodes, graph.n_tasks])

    def candidates(self, flow: Floats, cuts: Cuts, noise: float, rng: np.random.Generator) -> Cuts:
        """Return cuts that the flow violates, built on the given ones."""
        cuts = cuts.select((cuts.slack(flow) < _MAX_SLACK) & (np.diff(cuts.rows.indptr) < _MAX_ARCS / 2))
        system = vstack([self._equations, cuts.rows], format="csr")
        totals = np.concatenate([self._totals, cuts.least])
        slack = np.concatenate([np.zeros(len(self._totals)), np.maximum(cuts.slack(flow), 0)])
        support = np.flatnonzero(flow > noise)
        support = support[np.argsort(-flow[support] * rng.uniform(1, _MAX_JITTER, len(support)))]
        odd = _odd_entries(system[:, support])
        odd.sort_indices()
        first, members = _light_sums(
            odd.indptr.astype(np.int64), odd.indices.astype(np.int64), totals % 2 == 1, flow[support], slack
        )
        sums = csr_array((np.ones(len(members)), members, first), shape=(len(first) - 1, len(totals)))
        of_cuts = sums[:, len(self._totals) :]
        found = Cuts(_odd_entries(sums @ system) + of_cuts @ cuts.rows, 1 + of_cuts @ cuts.least)
        return found.select(np.diff(found.rows.indptr) <= _MAX_ARCS)


def _odd_entries(matrix: csr_array) -> csr_array:
    """Reduce the matrix modulo 2, in place."""
    matrix.data %= 2
    matrix.eliminate_zeros()
    return matrix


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
