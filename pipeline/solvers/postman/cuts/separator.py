"""Find the cuts, of every family, that a fractional flow violates."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pipeline.arrays import Floats
from pipeline.solvers.postman.cuts.connectivity import ConnectivityCuts
from pipeline.solvers.postman.cuts.odd import OddCuts
from pipeline.solvers.postman.cuts.pool import Cuts, combine, no_cuts
from pipeline.solvers.postman.cuts.zero_half import ZeroHalfCuts
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.links import JunctionLinks

_NOISE_MARGIN, _MIN_VIOLATION = 5, 0.01
"""A cut is kept if it is violated by this many times the LP's noise, and by at least this much."""


class Separator:
    """Searches for the families of cuts that can help on this graph."""

    def __init__(self, graph: FlowGraph, links: JunctionLinks, rng: np.random.Generator, noise: float) -> None:
        """``noise`` is the most flow that may be the LP solver's error."""
        self._odd = OddCuts(graph, links)
        self._connectivity = ConnectivityCuts(graph)
        self._zero_half = ZeroHalfCuts(graph)
        self._rng, self._noise, self._n_arcs = rng, noise, graph.n_arcs
        self._margin = max(_NOISE_MARGIN * noise, _MIN_VIOLATION)
        # With every direction fixed, balance already implies the odd cuts.
        self._directed = graph.n_options == graph.n_tasks

    def first_cuts(self) -> Cuts:
        """Return the cuts with which to start the LP."""
        return no_cuts(self._n_arcs) if self._directed else self._odd.around_junctions()

    def violated(self, flow: Floats) -> Cuts:
        """Return odd and connectivity cuts that the flow violates."""
        return self.violated_among([search() for search in self.searches(flow)], flow)

    def searches(self, flow: Floats) -> list[Callable[[], Cuts]]:
        """Return the searches that ``violated`` makes. They may run at the same time."""
        searches = self._connectivity.searches(flow, self._noise, self._rng)
        return searches if self._directed else [*searches, partial(self._odd.candidates, flow, self._noise)]

    def violated_among(self, found: list[Cuts], flow: Floats) -> Cuts:
        """Return those of the searches' cuts that are worth adding."""
        return combine(no_cuts(self._n_arcs), *found).violated_by(flow, self._margin)

    def violated_zero_half(self, flow: Floats, cuts: Cuts) -> Cuts:
        """Return zero-half cuts, built on the given cuts, that the flow violates."""
        return self._zero_half.candidates(flow, cuts, self._noise, self._rng).violated_by(flow, self._margin)
