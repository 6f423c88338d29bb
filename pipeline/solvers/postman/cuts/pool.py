"""A set of cuts, as rows of a sparse matrix."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from pipeline.arrays import Bools, Floats, Ints


class Cuts(NamedTuple):
    """The inequalities ``rows @ flow >= least``. Every coefficient is a non-negative integer."""

    rows: csr_array
    least: Floats

    @property
    def size(self) -> int:
        return len(self.least)

    def slack(self, flow: Floats | Ints) -> Floats:
        slack: Floats = self.rows @ flow - self.least
        return slack

    def select(self, which: Bools | Ints) -> "Cuts":
        return Cuts(self.rows[which], self.least[which])

    def violated_by(self, flow: Floats, margin: float) -> "Cuts":
        """Return the cuts that the flow violates by more than the margin, without duplicates."""
        violated = np.flatnonzero(self.slack(flow) < -margin)
        # Equal rows have equal products with a fixed pseudo-random vector.
        fingerprint = self.rows @ np.floor(np.modf(np.arange(1, len(flow) + 1) ** 1.5 * np.pi)[0] * 2**30)
        return self.select(violated[np.sort(np.unique(fingerprint[violated], return_index=True)[1])])


def covering(first: Ints, arcs: Ints, n_arcs: int) -> Cuts:
    """Return cuts that each ask for a flow of at least 1 on the arcs ``arcs[first[i]:first[i + 1]]``."""
    rows = csr_array(
        (np.ones(len(arcs)), arcs.astype(np.int32), first.astype(np.int32)), shape=(len(first) - 1, n_arcs)
    )
    return Cuts(rows, np.ones(len(first) - 1))


def no_cuts(n_arcs: int) -> Cuts:
    return Cuts(csr_array((0, n_arcs)), np.zeros(0))


def combine(*parts: Cuts) -> Cuts:
    return Cuts(vstack([part.rows for part in parts], format="csr"), np.concatenate([part.least for part in parts]))
