"""The linear program of a flow graph, in as few variables and rows as it allows."""

import numpy as np

from pipeline.arrays import Floats
from pipeline.solvers.postman.bounds.certificate import FlowLimits, Transfers
from pipeline.solvers.postman.cuts.pool import Cuts
from pipeline.solvers.postman.graph import UNLIMITED, FlowGraph
from pipeline.solvers.postman.sparse import SparseRows, from_entries


class LinearProgram:
    """Minimise ``cost @ values`` with ``equations @ values == totals``; the first equations balance the nodes.

    A task with one option needs no variable, and one with two needs only the share of its second.
    """

    def __init__(self, graph: FlowGraph, transfers: Transfers | None = None) -> None:
        first, n_choices = graph.first_option[:-1], np.diff(graph.first_option)
        self.base = np.zeros(graph.n_arcs)
        self.base[first[n_choices <= 2]] = 1
        self.arcs = np.flatnonzero(self.base == 0)
        """The arc whose flow each variable is."""
        self._complement = first[n_choices == 2]
        self._paired = np.searchsorted(self.arcs, self._complement + 1)
        n_values = len(self.arcs)
        self._to_flow = from_entries(
            np.concatenate([self.arcs, self._complement]),
            np.concatenate([np.arange(n_values), self._paired]),
            np.repeat([1.0, -1.0], [n_values, len(self._paired)]),
            graph.n_arcs,
            n_values,
        )
        self.cost = self.in_values(graph.cost.astype(np.float64))
        self.fixed_cost = float(graph.cost @ self.base)

        arcs = np.arange(graph.n_arcs)
        many = np.flatnonzero((n_choices > 2)[graph.task[: graph.n_options]])
        tasks, task_row = np.unique(graph.task[many], return_inverse=True)
        entries = [
            (graph.head, arcs, np.ones(len(arcs))),
            (graph.tail, arcs, -np.ones(len(arcs))),
            (graph.n_nodes + task_row, many, np.ones(len(many))),
        ]
        if transfers is not None:
            share, options = transfers.amount / transfers.whole, np.arange(graph.n_options)
            entries += [(transfers.target, options, share), (transfers.source, options, -share)]
        row, column, value = map(np.concatenate, zip(*entries, strict=True))
        rows = from_entries(row, column, value, graph.n_nodes + len(tasks), graph.n_arcs)
        self.equations, self.totals = self.rows_of(Cuts(rows, np.repeat([0.0, 1.0], [graph.n_nodes, len(tasks)])))

    def flow(self, values: Floats) -> Floats:
        """Convert the variables' values to a flow on every arc."""
        flow: Floats = np.maximum(self.base + self._to_flow.times(values), 0)
        return flow

    def in_values(self, arc_cost: Floats) -> Floats:
        """Convert costs by arc to costs by variable."""
        cost = arc_cost[self.arcs]
        cost[self._paired] -= arc_cost[self._complement]
        return cost

    def rows_of(self, cuts: Cuts) -> tuple[SparseRows, Floats]:
        """Return the cuts' rows and right-hand sides in terms of the variables."""
        return cuts.rows.product(self._to_flow), -cuts.slack(self.base)

    def value_limits(self, limits: FlowLimits) -> tuple[Floats, Floats]:
        """Return the lower and upper limit of each variable."""
        lower, upper = limits.lower[self.arcs].astype(np.float64), limits.upper[self.arcs]
        lower[self._paired] = 1 - limits.upper[self._complement]
        return lower, np.where(upper < UNLIMITED, upper, np.inf)
