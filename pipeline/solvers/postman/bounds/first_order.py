"""Solve the LP of a whole city by the restarted Halpern primal-dual hybrid gradient method (PDHG).

Simplex and interior-point methods take minutes at this size, and HiGHS's PDLP starts again after every round of cuts.
Here a step takes linear time, and the iterate is kept when cuts or costs change.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from pipeline.arrays import Bools, Floats
from pipeline.kernels import kernel
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.certificate import Certificate, Duals, FlowLimits, certify
from pipeline.solvers.postman.bounds.program import LinearProgram
from pipeline.solvers.postman.cuts.pool import Cuts, combine
from pipeline.solvers.postman.graph import FlowGraph

_STEP_SIZE = 0.99
"""As a share of the largest step that is sure to converge."""
_DUAL_SCALE = 3.0
"""How far a dual has to move, in mean travel costs, for each unit that a flow moves."""
_STEP_S_PER_ENTRY = 5e-9
"""The nominal time of a step, for each entry of the matrix."""
_SHARE_CHARGED = 0.6
"""That time is generous, so that the rounds fit a time limit on a slow machine. Counted work pays this share of it."""
_ENTRIES_PER_ARC = 4
_SLACK_TO_DROP = 0.1


class _LpSide(NamedTuple):
    """The primal or the dual side of the LP. Each moves along ``drift - matrix @ other side``, within its limits."""

    first: NDArray[np.uint32]
    other: NDArray[np.uint32]
    coefficient: NDArray[np.float32]
    drift: NDArray[np.float32]
    step: NDArray[np.float32]
    lower: NDArray[np.float32]
    upper: NDArray[np.float32]


class FirstOrderLp:
    """An approximate LP solution, starting from ``flow`` and ``potential``, that ``iterate`` improves."""

    def __init__(self, graph: FlowGraph, cuts: Cuts, flow: Floats, potential: Floats) -> None:
        self._graph, self._program = graph, LinearProgram(graph)
        self._limits = FlowLimits.none(graph)
        self._values = flow[self._program.arcs]
        self._equation_duals = np.zeros(len(self._program.totals))
        self._equation_duals[: graph.n_nodes] = potential
        self._price = np.zeros(cuts.size)
        self._cuts = cuts
        self._primal_weight = max(float(graph.cost[graph.n_options :].mean()), 1.0) * _DUAL_SCALE
        self._sides: tuple[_LpSide, _LpSide] | None = None

    @property
    def cuts(self) -> Cuts:
        return self._cuts

    @property
    def flow(self) -> Floats:
        return self._program.flow(self._values)

    @property
    def step_s(self) -> float:
        """Roughly how long one step takes."""
        return _STEP_S_PER_ENTRY * (_ENTRIES_PER_ARC * self._graph.n_arcs + int(self._cuts.rows.nnz))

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
        values = values._replace(drift=(self._matrix.T @ start - cost).astype(np.float32))
        lowest = np.concatenate([np.full(len(program.totals), -np.inf), -self._price]).astype(np.float32)
        duals = duals._replace(lower=lowest)
        moved_values, moved_duals = _halpern(
            values,
            duals,
            self._values.astype(np.float32),
            np.zeros(len(start), np.float32),
            n_steps,
            deadline.cancelled,
        )
        self._values = moved_values.astype(np.float64)
        self._equation_duals, price = np.split(start + moved_duals, [len(program.totals)])
        self._price = np.where(moved_duals[len(program.totals) :] > duals.lower[len(program.totals) :], price, 0)
        deadline.spend(_SHARE_CHARGED * n_steps * self.step_s)
        return not deadline.cancelled[0]

    def certificate(self) -> Certificate:
        """Prove a bound from the current duals."""
        duals = Duals(self._equation_duals[: self._graph.n_nodes], self._price)
        return certify(self._graph, self._cuts, duals, self._limits)

    def _build(self) -> tuple[_LpSide, _LpSide]:
        """Return the primal and dual sides for the current cuts."""
        program = self._program
        rows, least = program.rows_of(self._cuts)
        self._matrix = matrix = vstack([program.equations, rows], format="csr")
        unlimited = np.full(matrix.shape[0], np.inf)
        lower, upper = program.value_limits(self._limits)
        values = _lp_side(-matrix.T.tocsr(), program.cost, 1 / self._primal_weight, lower, upper)
        return values, _lp_side(
            matrix, np.concatenate([program.totals, least]), self._primal_weight, -unlimited, unlimited
        )


def _lp_side(matrix: csr_array, drift: Floats, scale: float, lower: Floats, upper: Floats) -> _LpSide:
    # Pock and Chambolle's diagonal step sizes converge for any matrix.
    step = _STEP_SIZE * scale / np.maximum(abs(matrix).sum(axis=1), 1)
    floats = (part.astype(np.float32) for part in (matrix.data, drift, step, lower, upper))
    return _LpSide(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), *floats)


@partial(kernel, fastmath={"reassoc", "contract", "nsz"})
def _half_step(
    side: _LpSide,
    point: NDArray[np.float32],
    anchor: NDArray[np.float32],
    other: NDArray[np.float32],
    pull: np.float32,
    moved: NDArray[np.float32],
    reflected: NDArray[np.float32],
) -> None:
    """Take a projected gradient step on one side, into ``moved``, and reflect it, into ``reflected``.

    ``point`` becomes the reflection, moved a share ``pull`` of the distance back to ``anchor``.
    """
    for item in range(len(point)):
        gradient = side.drift[item]
        for entry in range(side.first[item], side.first[item + 1]):
            gradient -= side.coefficient[entry] * other[side.other[entry]]
        new = min(max(point[item] + side.step[item] * gradient, side.lower[item]), side.upper[item])
        mirror = new + new - point[item]
        moved[item], reflected[item] = new, mirror
        point[item] = mirror + pull * (anchor[item] - mirror)


@kernel
def _halpern(
    values: _LpSide,
    duals: _LpSide,
    first_values: NDArray[np.float32],
    first_duals: NDArray[np.float32],
    n_steps: int,
    cancelled: Bools,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Run Halpern's iteration, anchored at the first point, and return the last values and duals."""
    x, moved_x, reflected_x = first_values.copy(), first_values.copy(), first_values.copy()
    y, moved_y, reflected_y = first_duals.copy(), first_duals.copy(), first_duals.copy()
    for step in range(n_steps):
        if cancelled[0]:
            break
        pull = np.float32(1 / (step + 2))
        _half_step(values, x, first_values, y, pull, moved_x, reflected_x)
        _half_step(duals, y, first_duals, reflected_x, pull, moved_y, reflected_y)
    return moved_x, moved_y
