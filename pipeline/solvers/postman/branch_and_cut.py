"""Branch and cut, a few LP solves at a time. It solves small problems, and subproblems of large ones, exactly.

HiGHS's own MIP search would need every connectivity cut in advance, and its bound depends on tolerances. Here a branch
is closed only by an exact certificate.
"""

import heapq
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.certificate import Certificate
from pipeline.solvers.postman.bounds.simplex import LpOptimum, SimplexLp
from pipeline.solvers.postman.branching import Branch, Brancher
from pipeline.solvers.postman.cuts.pool import Cuts, combine, no_cuts
from pipeline.solvers.postman.cuts.separator import Separator
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.links import links_of
from pipeline.solvers.postman.routing.rounding import round_flow

_NOISE = 1e-6
"""A flow this near to an integer counts as that integer."""
_SOLVE_S, _SOLVE_S_PER_NODE = 0.001, 1e-5
"""The nominal time of one LP solve: a fixed part, and a part for each node."""
_CUTS_S, _CUTS_S_PER_ARC = 0.0025, 1e-6
"""What is charged for the cuts, certificate and rounding that go with a solve. The LP charges for itself."""
_FEW_CUTS = 20
"""At the root, zero-half cuts are sought once the cheaper families give fewer than this."""
_ROUND_EVERY, _DROP_CUTS_EVERY = 4, 3
"""How often, in nodes or rounds of cuts, to round the flow to a tour and to drop slack cuts."""
_PLAIN_NODE_WEIGHT = 3
"""A node of a graph without turns has about this many times the arcs of one with turns."""
_ROOT_PROGRESS, _BRANCH_PROGRESS = (8, 0.02), (1, 0.1)
"""Pairs of ``(rounds, share)``: cutting goes on while the last ``rounds`` have closed this share of the gap."""


@dataclass(order=True)
class _BranchNode:
    """A node of the search tree: the branches that lead to it, and a bound on the tours below it."""

    value: float
    """The expected LP value, which orders the search. Only ``bound`` is proved."""
    number: int
    bound: int = field(compare=False)
    branches: tuple[Branch, ...] = field(compare=False)


class BranchAndCut:
    """A search that can be paused. ``tour`` and ``cost`` are the incumbent, and ``solves`` runs the search.

    ``known`` holds valid cuts to start from. ``n_trial_splits`` is the number of strong-branching trials at each node.
    """

    def __init__(
        self,
        graph: FlowGraph,
        tour: Ints,
        known: Cuts | None,
        rng: np.random.Generator,
        deadline: Deadline,
        n_trial_splits: int = 0,
    ) -> None:
        self.tour, self.cost = tour, graph.price(tour)
        self.root: tuple[Cuts, Certificate] | None = None
        """The cuts, and what they prove, before any branching."""
        self.flow: Floats | None = None
        """The latest LP optimum."""
        self.n_solves = 0
        self.solve_s = _SOLVE_S + _SOLVE_S_PER_NODE * graph.n_nodes * (1 if graph.has_turns else _PLAIN_NODE_WEIGHT)
        """Roughly how long one LP solve and its cuts take."""
        self._graph, self._deadline, self._links = graph, deadline, links_of(graph)
        self._separator = Separator(graph, self._links, rng, _NOISE)
        first = self._separator.first_cuts()
        self._lp = SimplexLp(graph, first if known is None else combine(first, known), deadline)
        self._brancher = Brancher(graph, self._links, self._lp, n_trial_splits)
        self._reports_bound = bool(n_trial_splits)
        self._numbers = count()
        self._open: list[_BranchNode] = []
        self._current: _BranchNode | None = _BranchNode(0, next(self._numbers), 0, ())
        self._n_explored = 0
        self._undecided = self.cost
        """The least bound of any branch that could be neither closed nor split."""

    @property
    def bound(self) -> int:
        """The proved lower bound on every tour."""
        nodes = self._open if self._current is None else [*self._open, self._current]
        return min([self.cost, self._undecided, *(node.bound for node in nodes)])

    @property
    def finished(self) -> bool:
        return self._current is None

    def offer(self, tour: Ints | None) -> None:
        """Make the tour the incumbent if it is cheaper."""
        if tour is not None and (cost := self._graph.price(tour)) < self.cost:
            self.tour, self.cost = tour, cost

    def solves(self) -> Iterator[None]:
        """Return the search, which pauses after each LP solve. Once the deadline passes, it pauses without working.

        The caller holds it. Held here, it would make a cycle that keeps the LP in memory until garbage is collected.
        """
        steps = self._search()
        while not self.finished:
            if not self._deadline.passed:
                next(steps, None)
                self.n_solves += 1
                self._deadline.spend(_CUTS_S + _CUTS_S_PER_ARC * self._graph.n_arcs)
            yield

    def _search(self) -> Iterator[None]:
        """Dive from the most promising open branch, pausing after each LP solve."""
        while node := self._current:
            children: list[_BranchNode] = []
            relaxed = (yield from self._tighten(node)) if node.bound < self.cost else None
            if relaxed is not None:
                for value, branch in (yield from self._brancher.choose(relaxed, self.cost)):
                    children.append(_BranchNode(value, next(self._numbers), node.bound, (*node.branches, branch)))
                yield
                if not children:
                    self._undecided = min(self._undecided, node.bound)
            for child in children[1:]:
                heapq.heappush(self._open, child)
            self._current = children[0] if children else heapq.heappop(self._open) if self._open else None

    def _tighten(self, node: _BranchNode) -> Generator[None, None, LpOptimum | None]:
        """Raise the node's bound by rounds of cuts. Return the last optimum if the node must be split."""
        at_root = not node.branches
        excluded = self.root[1].excluded_arcs(self.cost) if self.root else np.zeros(0, dtype=np.int64)
        self._brancher.enter(node.branches, excluded)
        self._n_explored += 1
        values: list[float] = []
        while relaxed := self._lp.solve():
            self.flow = flow = relaxed.flow
            values.append(relaxed.value)
            if self._is_closed(node, relaxed, must_prove=self._reports_bound):
                return None
            # An integer flow has nothing to branch on, so cuts are added until it is a tour.
            whole = np.abs(flow - np.rint(flow)).max() < _NOISE
            new = self._new_cuts(flow, at_root) if whole or self._still_rising(values, at_root) else no_cuts(len(flow))
            if new.size:
                worth_rounding = at_root and len(values).bit_count() == 1
            else:
                worth_rounding = at_root or whole or self._n_explored % _ROUND_EVERY == 0
            if worth_rounding:
                self.offer(round_flow(self._graph, self._links, flow))
            lacks_root_proof = at_root and not new.size and not self._reports_bound
            if self._is_closed(node, relaxed, must_prove=lacks_root_proof):
                return None
            if (len(values) if new.size else self._n_explored - 1) % _DROP_CUTS_EVERY == 0:
                self._brancher.drop_slack_cuts(flow)
            if not new.size:
                return relaxed
            self._lp.add(new)
            yield
        if not self._lp.proves_no_tour():
            self._undecided = min(self._undecided, node.bound)
        return None

    def _is_closed(self, node: _BranchNode, relaxed: LpOptimum, *, must_prove: bool) -> bool:
        """Whether the node's bound meets the cost. Proving takes time, so it is skipped where it cannot show that."""
        if node.bound < self.cost and (must_prove or relaxed.value > self.cost - 1):
            certificate = self._lp.certificate()
            node.bound = max(node.bound, certificate.bound)
            if not node.branches:
                self.root = self._lp.cuts, certificate
        return node.bound >= self.cost

    def _still_rising(self, values: list[float], at_root: bool) -> bool:
        """Whether the last rounds of cuts closed enough of the gap to be worth more."""
        rounds, share = _ROOT_PROGRESS if at_root else _BRANCH_PROGRESS
        return len(values) <= rounds or values[-1] - values[-1 - rounds] > share * (self.cost - values[-1])

    def _new_cuts(self, flow: Floats, at_root: bool) -> Cuts:
        """Return cuts that the flow violates. Zero-half cuts are slow to find, so they are tried last."""
        new = self._separator.violated(flow)
        if new.size < (_FEW_CUTS if at_root else 1):
            new = combine(new, self._separator.violated_zero_half(flow, self._brancher.valid_cuts())).violated_by(
                flow, 0
            )
        return new
