"""Turn compact cells into territories of whole blocks, in one piece and with natural borders."""

import numpy as np
from scipy.spatial.distance import cdist

from pipeline.arrays import Bools, Floats, Ints
from pipeline.model.fleet import Blocks, FleetProblem
from pipeline.solvers.fleet.dividing.borders import WorkBalance, redraw_borders
from pipeline.solvers.fleet.dividing.tie_graph import summed, tie_graph
from pipeline.solvers.fleet.objective import COST, FIRST_PRIORITY, objective_of
from pipeline.solvers.fleet.routes import priority_levels

_SPREAD_COST, _OUTSIDE_COST = 1.0, 0.1
"""For all of a territory lying a squared radius from its own middle, and outside its vehicle's cell. Both are in ties,
for each block across a territory."""
_FARTHEST_STRAY = 20.0
"""In squared radii. Cells that cannot be levelled have prices that would outweigh everything else."""
_FEWEST_TRIES, _MOST_TRIES, _NODES_IN_TRIES = 2, 12, 30_000
"""The first drawing of a small town has more tries than a city's. Later drawings have the fewest."""
_PASSES_FOR_HALF_THE_ALLOWANCE = 10
_CYCLE_S, _CYCLE_S_PER_NODE = 0.003, 6e-6
"""The nominal time of a cycle from large groups to single blocks. Every other try has two."""


class BlockTerritories:
    """Gives each block to one vehicle. Each drawing starts from the last, so that corrections move few borders."""

    def __init__(
        self,
        problem: FleetProblem,
        blocks: Blocks,
        places: Floats,
        can_serve: Bools,
        work: Floats,
        unit_cost: Floats,
        seed: int,
    ) -> None:
        self.graph, self.of_task = tie_graph(blocks, problem.tasks.priority, can_serve, work)
        self.is_lone = np.bincount(self.of_task)[self.of_task] == 1
        """Whether each task is a node by itself, as a stop is, or the one pass of a one-way street."""
        self._places = summed(self.of_task, places) / np.bincount(self.of_task)[:, None]
        self.allowance = blocks.allowance
        self.barred = np.where(summed(self.of_task, ~can_serve.T) > 0, np.inf, 0)
        """By node and vehicle: infinite if the vehicle cannot serve the node, and otherwise 0."""
        self.finish_columns = FIRST_PRIORITY + np.unique(priority_levels(problem.tasks.priority))
        """The statistic that says when each priority is finished. The last ends with the route."""
        self.finish_columns[-1] = COST
        self.rate = np.repeat(unit_cost[:, None], len(self.finish_columns), axis=1)
        """By vehicle and priority: the cost of a unit of work."""
        # As in the annealer's score, a minute counts for more in a priority that is soon finished.
        done = np.cumsum(self.graph.work.sum(axis=0))
        self._weight = objective_of(problem).weights[self.finish_columns] * done[-1] / done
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
        across, node_work = np.sqrt(n_nodes / n_vehicles), graph.work.sum(axis=1)
        outside_cell = _OUTSIDE_COST * across * strayed + self.barred
        in_cell = outside_cell.argmin(axis=1)
        spread = (node_work * self._from_middles(in_cell)[np.arange(n_nodes), in_cell]).sum()
        spread_cost = _SPREAD_COST * across * n_vehicles / max(spread, 1) * node_work[:, None]

        def stray_from(owner: Ints) -> Floats:
            return np.asarray(outside_cell + spread_cost * self._from_middles(owner))

        owner, n_tries = self._owner, _FEWEST_TRIES
        if owner is None:
            owner, n_tries = in_cell, min(max(_NODES_IN_TRIES // n_nodes, _FEWEST_TRIES), _MOST_TRIES)
        work = np.column_stack([np.bincount(owner, column, n_vehicles) for column in graph.work.T])
        balance = WorkBalance(np.cumsum(rate * (work - targets), axis=1), rate, self._weight)
        self._owner = redraw_borders(graph, stray_from, owner, balance, n_tries, self._rng)
        self.drawing_s = (n_tries + (n_tries - 1) // 2) * (_CYCLE_S + _CYCLE_S_PER_NODE * n_nodes)
        return self._owner[self.of_task]

    def surcharge(self, owner: Ints) -> float:
        """Return the share of a plan's cost that its split blocks count for, which is less than the allowance."""
        of_node = np.zeros(len(self.barred), dtype=np.int64)
        of_node[self.of_task] = owner
        n_apart = int(np.count_nonzero(of_node[self.of_task] != owner))
        return self.allowance * n_apart / (n_apart + _PASSES_FOR_HALF_THE_ALLOWANCE)

    def _from_middles(self, owner: Ints) -> Floats:
        """Return the squared distance from each node to the middle of each territory, or 0 for one that is empty."""
        work, n_vehicles = self.graph.work.sum(axis=1), self.barred.shape[1]
        total = np.bincount(owner, work, n_vehicles)
        sums = np.column_stack([np.bincount(owner, work * axis, n_vehicles) for axis in self._places.T])
        return np.asarray(cdist(self._places, sums / np.maximum(total, 1)[:, None], "sqeuclidean") * (total > 0))
