"""Turn compact cells into territories of whole blocks, in one piece and with natural borders."""

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.model.fleet import Blocks, FleetProblem
from pipeline.solvers.fleet.dividing.borders import WorkBalance, redraw_borders
from pipeline.solvers.fleet.dividing.tie_graph import summed, tie_graph
from pipeline.solvers.fleet.objective import COST, FIRST_PRIORITY, objective_of
from pipeline.solvers.fleet.routes import priority_levels

_STRAY_COST = 1.5
"""For a whole territory lying a squared radius outside its cell, as a multiple of the number of blocks across it."""
_FARTHEST_STRAY = 20.0
"""In squared radii. Cells that cannot be levelled have prices that would outweigh everything else."""
_FEWEST_CYCLES, _MOST_CYCLES, _NODES_IN_CYCLES = 2, 12, 30_000
_LATER_CYCLES = 2
_CYCLE_S, _CYCLE_S_PER_NODE = 0.003, 6e-6


class BlockTerritories:
    """Gives each block to one vehicle. Each drawing starts from the last, so that corrections move few borders."""

    def __init__(
        self, problem: FleetProblem, blocks: Blocks, can_serve: Bools, work: Floats, unit_cost: Floats, seed: int
    ) -> None:
        self.graph, self.of_task = tie_graph(blocks, problem.tasks.priority, can_serve, work)
        self.is_lone = np.bincount(self.of_task)[self.of_task] == 1
        """Whether each task is a node by itself, as a stop is, or the one pass of a one-way street."""
        self.allowance = blocks.allowance
        self.barred = np.where(summed(self.of_task, ~can_serve.T) > 0, np.inf, 0)
        """By node and vehicle: infinite if the vehicle cannot serve the node, and otherwise 0."""
        self.finish_columns = FIRST_PRIORITY + np.unique(priority_levels(problem.tasks.priority))
        """The statistic that says when each priority is finished. The last ends with the route."""
        self.finish_columns[-1] = COST
        self.rate = np.repeat(unit_cost[:, None], len(self.finish_columns), axis=1)
        """By vehicle and priority: the cost of a unit of work."""
        self._weight = objective_of(problem).weights[self.finish_columns]
        self._work, self._rng = work, np.random.default_rng(seed)
        self._owner: Ints | None = None
        self.drawing_s = 0.0
        """The nominal time that the last drawing took."""

    def draw(self, outside: Floats, targets: Floats, rate: Floats) -> Ints:
        """Return each task's vehicle.

        ``outside`` is how far each task lies outside each vehicle's cell. ``targets`` and ``rate`` are by vehicle and
        priority: the work that the vehicle should have, and the cost of a unit of it.
        """
        graph, (n_nodes, n_vehicles), self.rate = self.graph, self.barred.shape, rate
        share = self._work * n_vehicles / self._work.sum()
        strayed = summed(self.of_task, np.minimum(outside, _FARTHEST_STRAY) * share[:, None])
        stray = _STRAY_COST * np.sqrt(n_nodes / n_vehicles) * strayed + self.barred
        owner, n_cycles = self._owner, _LATER_CYCLES
        if owner is None:
            owner, n_cycles = stray.argmin(axis=1), min(max(_NODES_IN_CYCLES // n_nodes, _FEWEST_CYCLES), _MOST_CYCLES)
        work = np.column_stack([np.bincount(owner, column, n_vehicles) for column in graph.work.T])
        balance = WorkBalance(np.cumsum(rate * (work - targets), axis=1), rate, self._weight)
        self._owner = redraw_borders(graph, stray, owner, balance, n_cycles, self._rng)
        self.drawing_s = n_cycles * (_CYCLE_S + _CYCLE_S_PER_NODE * n_nodes)
        return self._owner[self.of_task]
