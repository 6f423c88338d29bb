"""Work on the whole problem, cut into steps that run beside the windows.

A step's size is set in *nominal seconds*, worked out from the size of the problem and never read from a
clock, so that the same seed always gives the same sequence of results.
"""

import copy
from concurrent.futures import Executor
from typing import NamedTuple, Protocol

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.first_order import FirstOrder
from pipeline.solvers.postman.branch_and_cut import BranchAndCut
from pipeline.solvers.postman.cuts.separator import Separator
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.links import Links
from pipeline.solvers.postman.opening import Opening
from pipeline.solvers.postman.routing.rounding import round_flow
from pipeline.solvers.postman.sweep import Guide


class Finding(NamedTuple):
    tour: Ints | None = None
    bound: int = 0
    guide: Guide | None = None
    new_lane: "Lane | None" = None


class Lane(Protocol):
    @property
    def step_s(self) -> float:
        """The nominal seconds that the next step takes."""

    @property
    def finished(self) -> bool: ...

    @property
    def holds_windows(self) -> bool:
        """Whether a much better tour is coming, so that polishing the present one would be wasted."""

    def step(self, best: Ints) -> Finding: ...


class ExactLane:
    """Branch and cut on the whole problem, until it ends or stops closing the gap."""

    _TRIAL_SPLITS = 4
    _SOLVES_BEFORE_WINDOWS = 4
    _FIRST_REVIEW_S = 12.0
    _LEAST_GAIN = 0.05

    def __init__(self, graph: FlowGraph, opening: Opening, rng: np.random.Generator, deadline: Deadline) -> None:
        self._search = BranchAndCut(graph, opening.tour, None, rng, deadline, self._TRIAL_SPLITS)
        self._n_solves = int(np.clip(0.25 / self._search.solve_s, 2, 40))
        self.step_s = self._n_solves * self._search.solve_s
        self.finished, self.holds_windows = False, True
        self._spent_s, self._review_s, self._reviewed_gap = 0.0, self._FIRST_REVIEW_S, np.inf

    def step(self, best: Ints) -> Finding:
        search = self._search
        search.offer(best)
        search.advance(self._n_solves)
        self._spent_s += self.step_s
        self.holds_windows = search.n_solves < self._SOLVES_BEFORE_WINDOWS
        self.finished = search.finished
        if self._spent_s >= self._review_s:
            gap = search.cost - search.bound
            self.finished |= gap > (1 - self._LEAST_GAIN) * self._reviewed_gap
            self._review_s, self._reviewed_gap = 2 * self._review_s, gap
        return Finding(search.tour, search.bound, Guide(*search.root, search.flow) if search.root else None)


class CutLane:
    """Rounds of first-order steps and cuts, for a problem too large for simplex. It starts a dive on the way."""

    _NOISE = 0.01
    _ROUNDS_BEFORE_DIVE = 10
    _ROUNDS_BEFORE_EARLY_TOUR = 2
    _STEPS = 250
    _SHARE_OF_TIME = 0.13
    _PATIENCE, _LEAST_GAIN = 4, 0.02

    def __init__(
        self,
        graph: FlowGraph,
        links: Links,
        opening: Opening,
        rng: np.random.Generator,
        deadline: Deadline,
        helper: Executor,
    ) -> None:
        self._graph, self._links, self._rng, self._helper = graph, links, rng, helper
        self._separator = Separator(graph, links, rng, self._NOISE)
        self._lp = FirstOrder(
            graph, self._separator.first_cuts(), opening.tour.astype(np.float64), opening.potential, deadline
        )
        affordable = self._SHARE_OF_TIME * deadline.limit_s / self._lp.step_s
        self._haste: float = float(np.clip(affordable / (self._ROUNDS_BEFORE_DIVE * self._STEPS), 0.1, 1)) ** 0.5
        """Scales both the number of rounds and their length, to fit a short time limit."""
        self._dive_after: int = round(self._ROUNDS_BEFORE_DIVE * self._haste)
        self._bounds: list[int] = []
        self.finished = False

    @property
    def holds_windows(self) -> bool:
        return len(self._bounds) < self._dive_after

    @property
    def step_s(self) -> float:
        return 1.5 * self._n_steps * self._lp.step_s  # the cuts take the rest

    @property
    def _n_steps(self) -> int:
        return round(self._STEPS * self._haste * (1 if self.holds_windows else 2))

    def step(self, best: Ints) -> Finding:
        lp, graph = self._lp, self._graph
        # Cuts are sought half-way through a round, while the rest of it runs.
        if not lp.iterate(self._n_steps // 2):
            return Finding()
        new_cuts = self._helper.submit(self._separator.broken, lp.flow)
        if not lp.iterate(self._n_steps // 2):
            return Finding()
        guide = Guide(lp.cuts, lp.certificate())
        self._bounds.append(max([guide.certificate.bound, *self._bounds]))
        tour = round_flow(graph, self._links, lp.flow) if len(self._bounds) == self._ROUNDS_BEFORE_EARLY_TOUR else None
        dive = None
        if len(self._bounds) == self._dive_after:
            dive = DiveLane(graph, self._links, copy.copy(lp), self._rng.spawn(1)[0], self._haste)
        lp.replace_idle_cuts(new_cuts.result())
        if len(self._bounds) > self._dive_after + self._PATIENCE:
            gain = self._bounds[-1] - self._bounds[-1 - self._PATIENCE]
            self.finished = gain <= self._LEAST_GAIN * (graph.price(best) - self._bounds[-1])
        return Finding(tour, self._bounds[-1], guide, dive)


class DiveLane:
    """Settle every street's direction at once, by making each cheaper the more the LP already favours it."""

    _ROUNDS, _STEPS = 30, 100
    _ROUNDS_PER_STEP = 6
    _FIRST_PULL, _LAST_PULL = 0.03, 0.6
    """As shares of a travel arc's mean cost."""

    def __init__(self, graph: FlowGraph, links: Links, lp: FirstOrder, rng: np.random.Generator, haste: float) -> None:
        self._graph, self._links, self._lp, self._rng = graph, links, lp, rng
        self._n_steps = round(self._STEPS * haste)
        n_rounds = round(self._ROUNDS * haste) if graph.n_options > 1.1 * graph.n_tasks else 1
        mean_cost = graph.cost[graph.n_options :].mean()
        self._pulls = (mean_cost * np.geomspace(self._LAST_PULL, self._FIRST_PULL, n_rounds)).tolist()
        self.step_s = self._ROUNDS_PER_STEP * self._n_steps * lp.step_s

    @property
    def finished(self) -> bool:
        return not self._pulls

    @property
    def holds_windows(self) -> bool:
        return not self.finished

    def step(self, best: Ints) -> Finding:
        for _ in range(min(self._ROUNDS_PER_STEP, len(self._pulls))):
            if not self._lp.iterate(self._n_steps, self._pulled_costs(self._pulls.pop())):
                return Finding()
        return Finding(round_flow(self._graph, self._links, self._lp.flow) if self.finished else None)

    def _pulled_costs(self, pull: float) -> Floats:
        n_options = self._graph.n_options
        cost = self._graph.cost.astype(np.float64)
        # The noise breaks ties between a street's two directions.
        cost[:n_options] -= pull * (self._lp.flow[:n_options] + self._rng.normal(0, 0.02, n_options))
        return cost
