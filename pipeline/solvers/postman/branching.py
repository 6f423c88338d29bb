"""Choose what to branch on in a fractional flow, and impose a branch on the LP."""

from collections.abc import Generator
from typing import Literal, NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.solvers.postman.bounds.certificate import FlowLimits
from pipeline.solvers.postman.bounds.simplex import LpOptimum, SimplexLp
from pipeline.solvers.postman.cuts.pool import Cuts, covering
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.links import JunctionLinks

_FRACTIONAL = 1e-6
_MAX_SPLITS = 200
_SLACK_TO_DROP = 0.01
_GAIN_OFFSET = 0.1
"""Added to both gains before they are multiplied, so that a gain of 0 does not hide the other."""


class Branch(NamedTuple):
    """A limit on an arc's flow, or on the travel along a link."""

    on: Literal["arc", "link"]
    item: int
    at_least: bool
    traversals: int


Choice = list[tuple[float, Branch]]
"""Two cases that cover every tour, each with its expected LP value; the one to try first comes first."""


class Brancher:
    """Strong branching. A *split* is a pair of branches that between them allow every tour."""

    def __init__(self, graph: FlowGraph, links: JunctionLinks, lp: SimplexLp, n_trials: int) -> None:
        """``n_trials`` is how many new splits to try out on the LP before each choice."""
        self._graph, self._links, self._lp, self._n_trials = graph, links, lp, n_trials
        self._row_of_link: dict[int, int] = {}
        """The LP's rows that ask for travel on a link. Outside their branch, their right-hand side is 0."""
        self._branches: tuple[Branch, ...] = ()
        self._excluded = np.zeros(0, dtype=np.int64)
        self._gains: dict[tuple[str, int], Floats] = {}

    def enter(self, branches: tuple[Branch, ...], excluded: Ints) -> None:
        """Impose the branches, and rule out travel on arcs that no better tour drives."""
        self._branches, self._excluded = branches, excluded[excluded >= self._graph.n_options]
        self._impose(branches)

    def valid_cuts(self) -> Cuts:
        """Return the LP's cuts that hold for every tour."""
        return self._lp.cuts.select(self._is_cut())

    def drop_slack_cuts(self, flow: Floats) -> None:
        """Remove from the LP the cuts that the flow satisfies with slack."""
        slack = (self._lp.cuts.slack(flow) > _SLACK_TO_DROP) & self._is_cut()
        earlier = np.cumsum(slack)
        self._row_of_link = {link: row - int(earlier[row]) for link, row in self._row_of_link.items()}
        self._lp.drop(slack)

    def choose(self, relaxed: LpOptimum, cost_to_beat: int) -> Generator[None, None, Choice]:
        """Return the split that raises both branches most, pausing after each trial. An integer flow has none."""
        splits = self._splits(relaxed.flow)
        if not splits:
            return []
        if not self._n_trials:
            return [(relaxed.value, branch) for branch in splits[0]]
        for split in [split for split in splits if split[0][:2] not in self._gains][: self._n_trials]:
            gains = []
            for branch in sorted(split):
                self._impose((*self._branches, branch))
                trial = self._lp.solve()
                gains.append(min(trial.value if trial else np.inf, cost_to_beat) - relaxed.value)
                yield
            self._gains[split[0][:2]] = np.maximum(gains, 0)
        tried = [split for split in splits if split[0][:2] in self._gains]
        best = max(tried, key=lambda split: float(np.prod(self._gains[split[0][:2]] + _GAIN_OFFSET)))
        gain = self._gains[best[0][:2]]
        return sorted((relaxed.value + gain[int(branch.at_least)], branch) for branch in best)

    def _splits(self, flow: Floats) -> list[tuple[Branch, Branch]]:
        """List the splits, the costliest and most fractional first. In each, the branch nearer the flow is first."""
        graph, links = self._graph, self._links
        travel = links.totals(flow)
        partial = np.flatnonzero((travel > _FRACTIONAL) & (travel < 1 - _FRACTIONAL))
        on: Literal["arc", "link"]
        if len(partial):
            on, items, amount = "link", partial, travel[partial]
            cost = graph.cost[np.maximum(links.up_arc, links.down_arc)[partial]]
        else:
            items = np.flatnonzero(np.abs(flow - np.rint(flow)) > _FRACTIONAL)
            on, amount, cost = "arc", flow[items], graph.cost[items]
        share = amount % 1
        splits = []
        for index in np.argsort(-np.minimum(share, 1 - share) * (cost + 1), kind="stable")[:_MAX_SPLITS]:
            item, floor = int(items[index]), int(amount[index])
            down, up = Branch(on, item, False, floor), Branch(on, item, True, floor + 1)
            splits.append((up, down) if share[index] >= 0.5 else (down, up))
        return splits

    def _impose(self, branches: tuple[Branch, ...]) -> None:
        """Set the LP's limits and link rows to exactly these branches."""
        graph = self._graph
        lower, upper = FlowLimits.none(graph)
        crossed = set()
        for on, item, at_least, traversals in branches:
            if on == "link" and at_least:
                crossed.add(item)
            elif on == "link":
                upper[self._arcs_along(item)] = 0
            elif not at_least:
                upper[item] = min(upper[item], traversals)
            elif item < graph.n_options:
                rivals = np.arange(*graph.first_option[graph.task[item] : graph.task[item] + 2])
                upper[rivals[rivals != item]] = 0
            else:
                lower[item] = traversals
        # Only travel is ruled out, and never against a branch, so that the limits cannot contradict each other.
        upper[self._excluded] = lower[self._excluded]
        self._lp.restrict(FlowLimits(lower, upper))
        for link in sorted(crossed - self._row_of_link.keys()):
            arcs = self._arcs_along(link)
            self._row_of_link[link] = self._lp.cuts.size
            self._lp.add(covering(np.array([0, len(arcs)]), arcs, graph.n_arcs))
        rows = np.array(list(self._row_of_link.values()), dtype=np.int64)
        least = np.array([link in crossed for link in self._row_of_link], dtype=np.float64)
        changed = self._lp.cuts.least[rows] != least
        self._lp.demand(rows[changed], least[changed])

    def _arcs_along(self, link: int) -> Ints:
        arcs: Ints = np.sort(self._links.arcs[self._links.link == link])
        return arcs

    def _is_cut(self) -> Bools:
        is_cut = np.ones(self._lp.cuts.size, dtype=np.bool_)
        is_cut[list(self._row_of_link.values())] = False
        return is_cut
