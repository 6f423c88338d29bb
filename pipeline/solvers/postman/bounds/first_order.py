"""The relaxation of a whole city, by the restarted Halpern primal-dual hybrid gradient method.

Simplex and interior point take minutes at this size, and HiGHS's PDLP starts afresh after every round of
cuts. This takes time linear in the city per step, and keeps its iterate when cuts or costs change.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from pipeline.arrays import Bools, Floats
from pipeline.kernels import kernel
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.certificate import Certificate, Duals, Limits, certify
from pipeline.solvers.postman.bounds.program import Program
from pipeline.solvers.postman.cuts.pool import Cuts, combine
from pipeline.solvers.postman.graph import FlowGraph

_STEP = 0.99
_DUAL_REACH = 3.0
"""How far a dual has to move, in mean travel costs, for each unit that a flow moves."""
_STEP_S_PER_ENTRY = 5e-9


class _Side(NamedTuple):
    """The values, or the duals. Each moves along ``drift - matrix @ other side``, within its limits."""

    first: NDArray[np.uint32]
    other: NDArray[np.uint32]
    coefficient: NDArray[np.float32]
    drift: NDArray[np.float32]
    step: NDArray[np.float32]
    lower: NDArray[np.float32]
    upper: NDArray[np.float32]


class FirstOrder:
    def __init__(self, graph: FlowGraph, cuts: Cuts, flow: Floats, potential: Floats, deadline: Deadline) -> None:
        self._cancelled = deadline.cancelled
        self._graph, self._program = graph, Program(graph)
        self._limits = Limits.none(graph)
        self._values = flow[self._program.arcs]
        self._equation_duals = np.zeros(len(self._program.totals))
        self._equation_duals[: graph.n_nodes] = potential
        self._price = np.zeros(cuts.size)
        self._cuts = cuts
        self._balance = max(float(graph.cost[graph.n_options :].mean()), 1.0) * _DUAL_REACH
        self._sides: tuple[_Side, _Side] | None = None

    @property
    def cuts(self) -> Cuts:
        return self._cuts

    @property
    def flow(self) -> Floats:
        return self._program.flow(self._values)

    @property
    def step_s(self) -> float:
        """Roughly how long one step takes."""
        return _STEP_S_PER_ENTRY * (4 * self._graph.n_arcs + int(self._cuts.rows.nnz))

    def replace_idle_cuts(self, new: Cuts) -> None:
        """Add cuts, and drop those that have no price and room to spare."""
        kept: Bools = (self._price > 0) | (self._cuts.slack(self.flow) < 0.1)
        self._cuts = combine(self._cuts.select(kept), new)
        self._price = np.concatenate([self._price[kept], np.zeros(new.size)])
        self._sides = None

    def iterate(self, n_steps: int, arc_cost: Floats | None = None) -> bool:
        """Move toward the optimum for the graph's costs, or for the ones given. Return False if cancelled."""
        program = self._program
        values, duals = self._sides = self._sides or self._build()
        cost = program.cost if arc_cost is None else program.in_values(arc_cost)
        # Single precision would lose small costs beside large potentials, so the steps move differences.
        start = np.concatenate([self._equation_duals, self._price])
        values = values._replace(drift=(self._matrix.T @ start - cost).astype(np.float32))
        lowest = np.concatenate([np.full(len(program.totals), -np.inf), -self._price]).astype(np.float32)
        duals = duals._replace(lower=lowest)
        moved_values, moved_duals = _halpern(
            values, duals, self._values.astype(np.float32), np.zeros(len(start), np.float32), n_steps, self._cancelled
        )
        self._values = moved_values.astype(np.float64)
        self._equation_duals, price = np.split(start + moved_duals, [len(program.totals)])
        self._price = np.where(moved_duals[len(program.totals) :] > duals.lower[len(program.totals) :], price, 0)
        return not self._cancelled[0]

    def certificate(self) -> Certificate:
        duals = Duals(self._equation_duals[: self._graph.n_nodes], self._price)
        return certify(self._graph, self._cuts, duals, self._limits)

    def _build(self) -> tuple[_Side, _Side]:
        program = self._program
        rows, least = program.rows_of(self._cuts)
        self._matrix = matrix = vstack([program.equations, rows], format="csr")
        unlimited = np.full(matrix.shape[0], np.inf)
        lower, upper = program.value_limits(self._limits)
        values = _side(-matrix.T.tocsr(), program.cost, 1 / self._balance, lower, upper)
        return values, _side(matrix, np.concatenate([program.totals, least]), self._balance, -unlimited, unlimited)


def _side(matrix: csr_array, drift: Floats, scale: float, lower: Floats, upper: Floats) -> _Side:
    # Pock and Chambolle's diagonal step sizes converge for any matrix.
    step = _STEP * scale / np.maximum(abs(matrix).sum(axis=1), 1)
    floats = (part.astype(np.float32) for part in (matrix.data, drift, step, lower, upper))
    return _Side(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), *floats)


@partial(kernel, fastmath={"reassoc", "contract", "nsz"})
def _half_step(
    side: _Side,
    point: NDArray[np.float32],
    anchor: NDArray[np.float32],
    other: NDArray[np.float32],
    pull: np.float32,
    moved: NDArray[np.float32],
    reflected: NDArray[np.float32],
) -> None:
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
    values: _Side,
    duals: _Side,
    first_values: NDArray[np.float32],
    first_duals: NDArray[np.float32],
    n_steps: int,
    cancelled: Bools,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Take reflected steps, each pulled back a little less toward the first point."""
    x, moved_x, reflected_x = first_values.copy(), first_values.copy(), first_values.copy()
    y, moved_y, reflected_y = first_duals.copy(), first_duals.copy(), first_duals.copy()
    for step in range(n_steps):
        if cancelled[0]:
            break
        pull = np.float32(1 / (step + 2))
        _half_step(values, x, first_values, y, pull, moved_x, reflected_x)
        _half_step(duals, y, first_duals, reflected_x, pull, moved_y, reflected_y)
    return moved_x, moved_y
