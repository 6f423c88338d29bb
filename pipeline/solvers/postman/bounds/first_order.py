"""Solve the LP of a whole city by the restarted Halpern primal-dual hybrid gradient method (PDHG).

Simplex and interior-point methods take minutes at this size, and HiGHS's PDLP starts again after every round of cuts.
Here a step takes linear time, and the iterate is kept when cuts or costs change.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import lean_kernel, unsigned
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.certificate import Certificate, Duals, FlowLimits, Transfers, certify
from pipeline.solvers.postman.bounds.program import LinearProgram
from pipeline.solvers.postman.cuts.pool import Cuts, combine
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.sparse import SparseRows, stacked

_STEP_SIZE = 0.99
"""As a share of the largest step that is sure to converge."""
_DUAL_SCALE = 3.0
"""How far a dual has to move, in mean travel costs, for each unit that a flow moves."""
_MOST_REBALANCING, _WEIGHT_RANGE = 3, (0.1, 100)
"""The most by which that scale changes at a time, and in all."""
_STEP_S_PER_ENTRY = 5e-9
"""The nominal time of a step, for each entry of the matrix."""
_SHARE_CHARGED = 0.6
"""That time is generous, so that the rounds fit a time limit on a slow machine. Counted work pays this share of it."""
_ENTRIES_PER_ARC = 4
_SLACK_TO_DROP = 0.1
_POINT, _ANCHOR, _MOVED, _REFLECTED = range(4)
"""The rows of a side's iterates."""


class _LpSide(NamedTuple):
    """The primal or the dual side of the LP. Each moves along ``drift - matrix @ other side``, within its limits.

    Its items are sorted by their number of entries, which lets the processor predict the inner loop.
    """

    order: Ints
    """The variable or row that each item is."""
    first: NDArray[np.uint32]
    other: NDArray[np.uint32]
    coefficient: NDArray[np.float32]
    drift: NDArray[np.float32]
    step: NDArray[np.float32]
    lower: NDArray[np.float32]
    upper: NDArray[np.float32]


class FirstOrderLp:
    """An approximate LP solution, starting from ``flow`` and ``potential``, that ``iterate`` improves."""

    def __init__(
        self, graph: FlowGraph, cuts: Cuts, flow: Floats, potential: Floats, transfers: Transfers | None = None
    ) -> None:
        self._graph, self._program, self._transfers = graph, LinearProgram(graph, transfers), transfers
        self._limits = FlowLimits.none(graph)
        self._values = flow[self._program.arcs]
        self._equation_duals = np.zeros(len(self._program.totals))
        self._equation_duals[: graph.n_nodes] = potential
        self._price = np.zeros(cuts.size)
        self._cuts = cuts
        self._primal_weight = max(float(graph.cost[graph.n_options :].mean()), 1.0) * _DUAL_SCALE
        self._weight_range = self._primal_weight * _WEIGHT_RANGE[0], self._primal_weight * _WEIGHT_RANGE[1]
        self._moved = 1.0, 1.0
        self._sides: tuple[_LpSide, _LpSide] | None = None

    @property
    def cuts(self) -> Cuts:
        return self._cuts

    @property
    def flow(self) -> Floats:
        return self._program.flow(self._values)

    @property
    def potential(self) -> Floats:
        return self._equation_duals[: self._graph.n_nodes]

    @property
    def step_s(self) -> float:
        """Roughly how long one step takes."""
        return _STEP_S_PER_ENTRY * (_ENTRIES_PER_ARC * self._graph.n_arcs + len(self._cuts.rows.value))

    def replace_idle_cuts(self, new: Cuts) -> None:
        """Add the new cuts, and drop those that have no price and are slack."""
        kept: Bools = (self._price > 0) | (self._cuts.slack(self.flow) < _SLACK_TO_DROP)
        self._cuts = combine(self._cuts.select(kept), new)
        self._price = np.concatenate([self._price[kept], np.zeros(new.size)])
        self._sides = None

    def iterate(self, n_steps: int, deadline: Deadline, arc_cost: Floats | None = None) -> bool:
        """Move toward the optimum for the graph's costs, or for the ones given. Return False if cancelled."""
        program = self._program
        values, duals = self._sides = self._sides or self._build()
        cost = program.cost if arc_cost is None else program.in_values(arc_cost)
        # Single precision would lose small costs beside large potentials, so iterate on the change in the duals.
        start = np.concatenate([self._equation_duals, self._price])
        values = values._replace(drift=(self._matrix.weighted_sum(start) - cost)[values.order].astype(np.float32))
        lowest = np.concatenate([np.full(len(program.totals), -np.inf), -self._price]).astype(np.float32)
        duals = duals._replace(lower=lowest[duals.order])
        x, y = (np.tile(first.astype(np.float32), (4, 1)) for first in (self._values[values.order], 0 * start))
        _halpern(values, duals, x, y, n_steps, deadline.cancelled)
        self._moved = _length(values, x[_MOVED] - x[_ANCHOR]), _length(duals, y[_MOVED])
        self._values, moved_duals = np.empty(len(cost)), np.empty(len(start))
        self._values[values.order], moved_duals[duals.order] = x[_MOVED], y[_MOVED]
        self._equation_duals, price = np.split(start + moved_duals, [len(program.totals)])
        self._price = np.where(moved_duals[len(program.totals) :] > lowest[len(program.totals) :], price, 0)
        deadline.spend(_SHARE_CHARGED * n_steps * self.step_s)
        return not deadline.cancelled[0]

    def rebalance(self) -> None:
        """Lengthen the steps of the side that last moved further, as PDLP does."""
        primal, dual = self._moved
        factor = np.clip(np.sqrt(dual / primal) if primal else np.inf, 1 / _MOST_REBALANCING, _MOST_REBALANCING)
        self._primal_weight = float(np.clip(self._primal_weight * factor, *self._weight_range))
        self._sides = None

    def certificate(self) -> Certificate:
        """Prove a bound from the current duals."""
        return certify(self._graph, self._cuts, Duals(self.potential, self._price), self._limits, self._transfers)

    def _build(self) -> tuple[_LpSide, _LpSide]:
        """Return the primal and dual sides for the current cuts."""
        program = self._program
        rows, least = program.rows_of(self._cuts)
        self._matrix = matrix = stacked([program.equations, rows])
        unlimited = np.full(matrix.height, np.inf)
        lower, upper = program.value_limits(self._limits)
        columns, totals = matrix._replace(value=-matrix.value).transposed(), np.concatenate([program.totals, least])
        value_order, row_order = (np.argsort(side.lengths, kind="stable") for side in (columns, matrix))
        return (
            _lp_side(columns, value_order, row_order, program.cost, 1 / self._primal_weight, lower, upper),
            _lp_side(matrix, row_order, value_order, totals, self._primal_weight, -unlimited, unlimited),
        )


def _length(side: _LpSide, move: NDArray[Any]) -> float:
    """Return the length of a move, in units of the side's steps."""
    return float(np.sqrt(np.square(move, dtype=np.float64) @ (1 / side.step)))


def _lp_side(
    matrix: SparseRows, order: Ints, other_order: Ints, drift: Floats, scale: float, lower: Floats, upper: Floats
) -> _LpSide:
    matrix, place = matrix.take(order), np.empty(len(other_order), dtype=np.uint32)
    place[other_order] = np.arange(len(other_order))
    # Pock and Chambolle's diagonal step sizes converge for any matrix.
    step = _STEP_SIZE * scale / np.maximum(matrix.absolute().times(np.ones(matrix.width)), 1)
    floats = (part.astype(np.float32) for part in (matrix.value, drift[order], step, lower[order], upper[order]))
    return _LpSide(order, matrix.first.astype(np.uint32), place[matrix.column], *floats)


@partial(lean_kernel, fastmath={"reassoc", "contract", "nsz", "nnan"})
def _half_step(side: _LpSide, iterates: NDArray[np.float32], other: NDArray[np.float32], pull: np.float32) -> None:
    """Take a projected gradient step on one side, and reflect it.

    The point becomes the reflection, moved a share ``pull`` of the distance back to the anchor. The loops are kept
    apart so that the last two run on vectors.
    """
    _, first, column, coefficient, drift, step, lower, upper = side
    point, anchor, moved, reflected = iterates[_POINT], iterates[_ANCHOR], iterates[_MOVED], iterates[_REFLECTED]
    for item in range(len(point)):
        gradient, entry, end = drift[item], unsigned(first[item]), unsigned(first[item + 1])
        # Two entries at a time: most items have so few that a general loop spends longer in setting up.
        while entry + unsigned(1) < end:
            second = entry + unsigned(1)
            gradient -= coefficient[entry] * other[column[entry]] + coefficient[second] * other[column[second]]
            entry = second + unsigned(1)
        if entry < end:
            gradient -= coefficient[entry] * other[column[entry]]
        moved[item] = gradient
    for item in range(len(point)):
        moved[item] = min(max(point[item] + step[item] * moved[item], lower[item]), upper[item])
    for item in range(len(point)):
        reflected[item] = mirror = moved[item] + moved[item] - point[item]
        point[item] = mirror + pull * (anchor[item] - mirror)


@lean_kernel
def _halpern(
    values: _LpSide, duals: _LpSide, x: NDArray[np.float32], y: NDArray[np.float32], n_steps: int, cancelled: Bools
) -> None:
    """Run Halpern's iteration on the iterates of the values, ``x``, and of the duals, ``y``."""
    for step in range(n_steps):
        if cancelled[0]:
            break
        pull = np.float32(1 / (step + 2))
        _half_step(values, x, y[_POINT], pull)
        _half_step(duals, y, x[_REFLECTED], pull)
