"""Workers improve the bound and the tour of the whole problem, one step at a time, in parallel with the subproblems.

A step's length is set in *nominal seconds*, which are computed from the size of the problem and never read from a
clock. So the same seed always gives the same sequence of results.
"""

import copy
from concurrent.futures import Executor
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.first_order import FirstOrderLp
from pipeline.solvers.postman.branch_and_cut import BranchAndCut
from pipeline.solvers.postman.cuts.separator import Separator
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.initial_tour import InitialTour
from pipeline.solvers.postman.links import JunctionLinks
from pipeline.solvers.postman.routing.rounding import round_flow
from pipeline.solvers.postman.subproblems import RelaxationInfo

_ROUNDING_S_PER_ARC, _CUTS_S_PER_ARC = 3e-6, 2e-6
"""The nominal time of rounding a flow to a tour, and of a round's certificate and change of cuts."""


class WorkerResult(NamedTuple):
    """What one step produced. ``new_worker`` is another worker for the search to start."""

    tour: Ints | None = None
    bound: int = 0
    relaxation: RelaxationInfo | None = None
    new_worker: "Worker | None" = None


class Worker(Protocol):
    """A long computation that the search runs one step at a time."""

    @property
    def deadline(self) -> Deadline:
        """The worker's own branch, to which it charges its steps."""

    @property
    def step_s(self) -> float:
        """The nominal seconds that the next step takes."""

    @property
    def finished(self) -> bool:
        """Whether there are no more steps to take."""

    @property
    def delays_subproblems(self) -> bool:
        """Whether a much better tour is expected soon, so that improving the incumbent would waste time."""

    def step(self, best: Ints) -> WorkerResult:
        """Take one step. ``best`` is the incumbent tour."""


class ExactWorker:
    """Branch and cut on the whole problem, until it ends or stops closing the gap."""

    _TRIAL_SPLITS = 4
    _SOLVES_BEFORE_SUBPROBLEMS = 4
    _TARGET_STEP_S, _MIN_SOLVES, _MAX_SOLVES = 0.25, 2, 40
    _FIRST_REVIEW_S = 12.0
    _MIN_GAIN = 0.05
    """The worker stops unless the gap shrinks by this share each time that its nominal running time doubles."""

    def __init__(self, graph: FlowGraph, initial: InitialTour, rng: np.random.Generator, deadline: Deadline) -> None:
        self.deadline = deadline
        self._search = BranchAndCut(graph, initial.tour, None, rng, deadline, self._TRIAL_SPLITS)
        self._solves = self._search.solves()
        self._n_solves = int(np.clip(self._TARGET_STEP_S / self._search.solve_s, self._MIN_SOLVES, self._MAX_SOLVES))
        self.step_s = self._n_solves * self._search.solve_s
        self.finished, self.delays_subproblems = False, True
        self._spent_s, self._review_s, self._reviewed_gap = 0.0, self._FIRST_REVIEW_S, np.inf

    def step(self, best: Ints) -> WorkerResult:
        search = self._search
        search.offer(best)
        list(islice(self._solves, self._n_solves))
        self._spent_s += self.step_s
        self.delays_subproblems = search.n_solves < self._SOLVES_BEFORE_SUBPROBLEMS
        self.finished = search.finished
        if self._spent_s >= self._review_s:
            gap = search.cost - search.bound
            self.finished |= gap > (1 - self._MIN_GAIN) * self._reviewed_gap
            self._review_s, self._reviewed_gap = 2 * self._review_s, gap
        return WorkerResult(
            search.tour, search.bound, RelaxationInfo.of(*search.root, search.flow) if search.root else None
        )


class CutWorker:
    """Rounds of first-order steps and cuts, for a problem too large for simplex. It also starts a ``DiveWorker``."""

    _NOISE = 0.01
    _ROUNDS_BEFORE_DIVE = 6
    _ROUNDS_BEFORE_EARLY_TOUR = 2
    _STEPS = 250
    _SHARE_OF_TIME, _MIN_SHARE_OF_STEPS = 0.1, 0.1
    """The rounds before the dive are shortened to this share of the time limit, but keep this share of their steps."""
    _TIME_WITH_CUTS = 1.5
    """The time of a round, as a multiple of that of its LP steps alone."""
    _PATIENCE, _MIN_GAIN = 3, 0.03
    """The worker stops when this many rounds raise the bound by less than this share of the gap."""
    _LIKELY_GAP = 0.01
    """The gap is taken to be at most this share of the bound, since the subproblems will go on closing it."""

    def __init__(
        self,
        graph: FlowGraph,
        links: JunctionLinks,
        initial: InitialTour,
        rng: np.random.Generator,
        deadline: Deadline,
        pool: Executor,
    ) -> None:
        self._graph, self._links, self._rng, self.deadline, self._pool = graph, links, rng, deadline, pool
        self._separator = Separator(graph, links, rng, self._NOISE)
        self._lp = FirstOrderLp(graph, self._separator.first_cuts(), initial.tour.astype(np.float64), initial.potential)
        affordable = self._SHARE_OF_TIME * deadline.limit_s / self._lp.step_s
        share = affordable / (self._ROUNDS_BEFORE_DIVE * self._STEPS)
        self._effort: float = float(np.clip(share, self._MIN_SHARE_OF_STEPS, 1)) ** 0.5
        """Scales both the number of rounds and their length, to fit a short time limit."""
        self._may_run_out = share < self._MIN_SHARE_OF_STEPS
        """Whether the dive may not end in time, so that a rougher tour is worth making first."""
        self._dive_after: int = round(self._ROUNDS_BEFORE_DIVE * self._effort)
        self._bounds: list[int] = []
        self.finished = False

    @property
    def delays_subproblems(self) -> bool:
        return len(self._bounds) < self._dive_after

    @property
    def step_s(self) -> float:
        return self._TIME_WITH_CUTS * self._n_steps * self._lp.step_s

    @property
    def _n_steps(self) -> int:
        return round(self._STEPS * self._effort * (1 if self.delays_subproblems else 2))

    def step(self, best: Ints) -> WorkerResult:
        lp, graph = self._lp, self._graph
        # Other threads look for cuts in the half-way flow while the second half of the round runs.
        if not lp.iterate(self._n_steps // 2, self.deadline):
            return WorkerResult()
        flow = lp.flow
        searches = [self._pool.submit(search) for search in self._separator.searches(flow)]
        if not lp.iterate(self._n_steps // 2, self.deadline):
            return WorkerResult()
        relaxation = RelaxationInfo.of(lp.cuts, lp.certificate())
        self._bounds.append(max([relaxation.certificate.bound, *self._bounds]))
        tour = dive = None
        if len(self._bounds) == self._ROUNDS_BEFORE_EARLY_TOUR and self._may_run_out:
            tour = _rounded(graph, self._links, lp, self.deadline)
        if len(self._bounds) == self._dive_after:
            rng, branch = self._rng.spawn(1)[0], self.deadline.branch()
            dive = DiveWorker(graph, self._links, copy.copy(lp), rng, branch, self._effort)
        lp.replace_idle_cuts(self._separator.violated_among([search.result() for search in searches], flow))
        self.deadline.spend(_CUTS_S_PER_ARC * graph.n_arcs)
        if len(self._bounds) > self._dive_after + self._PATIENCE:
            gain = self._bounds[-1] - self._bounds[-1 - self._PATIENCE]
            gap = min(graph.price(best) - self._bounds[-1], self._LIKELY_GAP * self._bounds[-1])
            self.finished = gain <= self._MIN_GAIN * gap
        return WorkerResult(tour, self._bounds[-1], relaxation, dive)


class DiveWorker:
    """Round the LP to a tour by repeatedly discounting each option in proportion to the flow that it carries."""

    _ROUNDS, _STEPS = 42, 70
    _ROUNDS_PER_STEP = 8
    _TIE_NOISE = 0.02
    _FIRST_PULL, _LAST_PULL = 0.04, 3.0
    """The first and last discount, as shares of a travel arc's mean cost."""

    def __init__(
        self,
        graph: FlowGraph,
        links: JunctionLinks,
        lp: FirstOrderLp,
        rng: np.random.Generator,
        deadline: Deadline,
        effort: float,
    ) -> None:
        self._graph, self._links, self._lp, self._rng, self.deadline = graph, links, lp, rng, deadline
        self._n_steps = round(self._STEPS * effort)
        n_rounds = round(self._ROUNDS * effort) if graph.has_free_directions else 1
        mean_cost = graph.cost[graph.n_options :].mean()
        self._pulls = (mean_cost * np.geomspace(self._LAST_PULL, self._FIRST_PULL, n_rounds)).tolist()
        self.step_s = self._ROUNDS_PER_STEP * self._n_steps * lp.step_s

    @property
    def finished(self) -> bool:
        return not self._pulls

    @property
    def delays_subproblems(self) -> bool:
        return not self.finished

    def step(self, best: Ints) -> WorkerResult:
        for _ in range(min(self._ROUNDS_PER_STEP, len(self._pulls))):
            if not self._lp.iterate(self._n_steps, self.deadline, self._pulled_costs(self._pulls.pop())):
                return WorkerResult()
        return WorkerResult(_rounded(self._graph, self._links, self._lp, self.deadline) if self.finished else None)

    def _pulled_costs(self, pull: float) -> Floats:
        n_options = self._graph.n_options
        cost = self._graph.cost.astype(np.float64)
        # The noise breaks ties between a street's two directions.
        cost[:n_options] -= pull * (self._lp.flow[:n_options] + self._rng.normal(0, self._TIE_NOISE, n_options))
        return cost


def _rounded(graph: FlowGraph, links: JunctionLinks, lp: FirstOrderLp, deadline: Deadline) -> Ints | None:
    tour = round_flow(graph, links, lp.flow)
    deadline.spend(_ROUNDING_S_PER_ARC * graph.n_arcs)
    return tour
