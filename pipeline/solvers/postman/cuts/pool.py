"""A set of cuts, as rows of a sparse matrix."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.solvers.postman.sparse import SparseRows, sparse_rows, stacked


class Cuts(NamedTuple):
    """The inequalities ``rows @ flow >= least``. Every coefficient is a non-negative integer."""

    rows: SparseRows
    least: Floats

    @property
    def size(self) -> int:
        return len(self.least)

    def slack(self, flow: Floats | Ints) -> Floats:
        return self.rows.times(flow) - self.least

    def select(self, which: Bools | Ints) -> "Cuts":
        return Cuts(self.rows.take(which), self.least[which])

    def violated_by(self, flow: Floats, margin: float) -> "Cuts":
        """Return the cuts that the flow violates by more than the margin, without duplicates."""
        if not self.size:
            return self
        violated = (self.slack(flow) < -margin).nonzero()[0]
        # Equal rows have equal products with a fixed pseudo-random vector.
        fingerprint = self.rows.times(np.arange(1, len(flow) + 1) ** 2 * 48_271 % (2**31 - 1))
        return self.select(violated[np.sort(np.unique(fingerprint[violated], return_index=True)[1])])


def covering(first: Ints, arcs: Ints, n_arcs: int) -> Cuts:
    """Return cuts that each ask for a flow of at least 1 on the arcs ``arcs[first[i]:first[i + 1]]``."""
    return Cuts(sparse_rows(first, arcs, None, n_arcs), np.ones(len(first) - 1))


def no_cuts(n_arcs: int) -> Cuts:
    return covering(np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int64), n_arcs)


def combine(*parts: Cuts) -> Cuts:
    if len(useful := [part for part in parts if part.size] or [parts[0]]) == 1:
        return useful[0]
    return Cuts(stacked([part.rows for part in useful]), np.concatenate([part.least for part in useful]))
