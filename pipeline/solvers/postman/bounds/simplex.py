"""The relaxation in HiGHS, whose dual simplex re-solves quickly after a new cut or limit."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.certificate import Certificate, Duals, FlowLimits, certify
from pipeline.solvers.postman.bounds.program import LinearProgram
from pipeline.solvers.postman.cuts.pool import Cuts, combine
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.sparse import SparseRows

_Status = highspy.HighsModelStatus
_DEVEX = 1
_MEAN_SCALED_COST = 100
"""Costs are scaled to this mean, to suit HiGHS's tolerances."""
_RUN_S, _RUN_S_PER_ENTRY = 1e-4, 3.3e-7
_PIVOT_S, _PIVOT_S_PER_ENTRY = 2e-6, 1.6e-9
"""The nominal time of starting HiGHS, and of each iteration: a fixed part, and a part for each entry of the matrix."""


class LpOptimum(NamedTuple):
    """An optimal fractional flow and its cost."""

    flow: Floats
    value: float


class SimplexLp:
    """The LP of a flow graph, with its current ``cuts`` and ``limits``."""

    def __init__(self, graph: FlowGraph, cuts: Cuts, deadline: Deadline) -> None:
        self._graph, self._deadline = graph, deadline
        self._program = program = LinearProgram(graph)
        self._cost_unit = max(float(graph.cost.mean()), 1.0) / _MEAN_SCALED_COST
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]  # its stubs lack methods that we use
        highs = self._highs
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("presolve", "off")
        # Steepest edge would compute its weights afresh after every change of rows.
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        highs.setOptionValue("simplex_scale_strategy", 0)
        self.limits = FlowLimits.none(graph)
        self._value_limits = program.value_limits(self.limits)
        n_values = len(program.cost)
        highs.addVars(n_values, *self._value_limits)
        highs.changeColsCost(n_values, np.arange(n_values, dtype=np.int32), program.cost / self._cost_unit)
        self._add_rows(program.equations, program.totals, program.totals)
        self._n_equations = len(program.totals)
        self.cuts = cuts.select(np.zeros(cuts.size, dtype=np.bool_))
        self.add(cuts)

    def add(self, cuts: Cuts) -> None:
        self._add_rows(*self._program.rows_of(cuts), np.full(cuts.size, np.inf))
        self.cuts = combine(self.cuts, cuts)

    def drop(self, unwanted: Bools) -> None:
        rows = (self._n_equations + np.flatnonzero(unwanted)).astype(np.int32)
        self._highs.deleteRows(len(rows), rows)
        self.cuts = self.cuts.select(~unwanted)

    def restrict(self, limits: FlowLimits) -> None:
        """Replace the limits on the flow."""
        lower, upper = self._program.value_limits(limits)
        changed = np.flatnonzero((lower != self._value_limits[0]) | (upper != self._value_limits[1]))
        self._highs.changeColsBounds(len(changed), changed.astype(np.int32), lower[changed], upper[changed])
        self.limits, self._value_limits = limits, (lower, upper)

    def demand(self, which: Ints, least: Floats) -> None:
        """Change the right-hand sides of some cuts."""
        self.cuts = self.cuts._replace(least=self.cuts.least.copy())
        self.cuts.least[which] = least
        lower = -self.cuts.select(which).slack(self._program.base)
        rows = (self._n_equations + which).astype(np.int32)
        self._highs.changeRowsBounds(len(rows), rows, lower, np.full(len(rows), np.inf))

    def solve(self) -> LpOptimum | None:
        """Return the optimum, or None if there is none or time ran out."""
        highs, deadline = self._highs, self._deadline
        n_entries = highs.getNumNz()
        pivot_s = _PIVOT_S + _PIVOT_S_PER_ENTRY * n_entries
        highs.setOptionValue("time_limit", highs.getRunTime() + max(deadline.real_seconds_left, 0.0))
        highs.setOptionValue("simplex_iteration_limit", deadline.affordable(highspy.kHighsIInf, pivot_s))
        highs.run()
        n_pivots = max(highs.getInfo().simplex_iteration_count, 0)
        deadline.spend(_RUN_S + _RUN_S_PER_ENTRY * n_entries + n_pivots * pivot_s)
        if highs.getModelStatus() not in (_Status.kOptimal, _Status.kModelEmpty):
            return None
        flow = self._program.flow(np.array(highs.getSolution().col_value))
        # BLAS splits a long dot product among the cores, so its last bits would depend on how many there are.
        return LpOptimum(flow, float((self._graph.cost * flow).sum()))

    def certificate(self) -> Certificate:
        """Prove a bound from the last optimum."""
        return certify(self._graph, self.cuts, self.duals(), self.limits)

    def duals(self) -> Duals:
        return self._split(np.array(self._highs.getSolution().row_dual) * self._cost_unit)

    def proves_no_tour(self) -> bool:
        """Check HiGHS's claim of infeasibility exactly: with all costs 0, its dual ray must prove a bound above 0."""
        if self._highs.getModelStatus() != _Status.kInfeasible:
            return False
        _, found, ray = self._highs.getDualRay()
        free = self._graph._replace(cost=np.zeros_like(self._graph.cost))
        return bool(found) and certify(free, self.cuts, self._split(ray), self.limits).total > 0

    def _split(self, by_row: Floats) -> Duals:
        return Duals(by_row[: self._graph.n_nodes], by_row[self._n_equations :])

    def _add_rows(self, rows: SparseRows, lower: Floats, upper: Floats) -> None:
        starts = rows.first[:-1].astype(np.int32)
        self._highs.addRows(len(lower), lower, upper, len(rows.value), starts, rows.column, rows.value)
