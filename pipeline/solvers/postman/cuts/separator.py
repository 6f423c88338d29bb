"""All the families of cuts behind one call."""

import numpy as np

from pipeline.arrays import Floats
from pipeline.solvers.postman.cuts.connectivity import ConnectivityCuts
from pipeline.solvers.postman.cuts.odd import OddCuts
from pipeline.solvers.postman.cuts.pool import Cuts, combine, no_cuts
from pipeline.solvers.postman.cuts.zero_half import ZeroHalfCuts
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.links import Links


class Separator:
    def __init__(self, graph: FlowGraph, links: Links, rng: np.random.Generator, noise: float) -> None:
        """``noise`` is the most flow that may be the LP solver's error."""
        self._odd = OddCuts(graph, links)
        self._connectivity = ConnectivityCuts(graph)
        self._zero_half = ZeroHalfCuts(graph)
        self._rng, self._noise, self._n_arcs = rng, noise, graph.n_arcs
        self._margin = max(5 * noise, 0.01)
        # With every direction fixed, balance already implies the odd cuts.
        self._directed = graph.n_options == graph.n_tasks

    def first_cuts(self) -> Cuts:
        return no_cuts(self._n_arcs) if self._directed else self._odd.around_junctions()

    def broken(self, flow: Floats) -> Cuts:
        """Return odd and connectivity cuts that the flow breaks."""
        found = self._connectivity.near(flow, self._noise, self._rng)
        if not self._directed:
            found = combine(found, self._odd.near(flow, self._noise))
        return found.broken_by(flow, self._margin)

    def broken_sums(self, flow: Floats, cuts: Cuts) -> Cuts:
        """Return zero-half cuts, built on the given cuts, that the flow breaks."""
        return self._zero_half.near(flow, cuts, self._noise, self._rng).broken_by(flow, self._margin)
