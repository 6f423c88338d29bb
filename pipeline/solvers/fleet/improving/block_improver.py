"""Improve a plan whose territories are made of whole blocks.

The annealer moves a task to another vehicle only if it is a block by itself. Other work changes vehicle by a hand-over
of blocks before annealing. Either change is kept if the routes gain more than the borders lose. A plan that this
restriction may harm too much is also annealed without it.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from pipeline.arrays import Floats
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.dividing.block_territories import BlockTerritories
from pipeline.solvers.fleet.dividing.territories import territories_of
from pipeline.solvers.fleet.improving.handover import (
    border_rise,
    hand_over_everywhere,
    lone_tasks_on_border,
    propose_handover,
)
from pipeline.solvers.fleet.improving.improver import MOST_RUNS, FleetImprover, TaskGroup, typical_task_cost
from pipeline.solvers.fleet.improving.subproblem import OutsideTerritory
from pipeline.solvers.fleet.incumbent import FleetIncumbent
from pipeline.solvers.fleet.objective import COST, PenaltyShape, rank, total_score
from pipeline.solvers.fleet.routes import TimedRoute, stats_of

_TASKS_WITHOUT_GAIN, _MOST_SWEEPS_WITHOUT_GAIN = 4000, 20
"""A sweep of a small plan tries few hand-overs, so it is repeated until this many tasks are covered with no gain."""
_LEAST_GAIN = 2e-4
_SHARE_FOR_HANDOVERS = 0.6
"""Of the time for annealing a small plan as a whole."""
_SHARE_BEFORE_LIFTING, _SHARE_FOR_LIFTING = 0.5, 0.6
_WITHIN_REACH = 1.05
"""Lifting the restriction is not expected to mend a plan that would overrun a limit by this factor if it were level."""
_FEW_TASKS_EACH = 40
"""With no more tasks than this for each vehicle, whole blocks can cost much even where the routes are level."""
_BREACH_LEFT = 0.5
"""A plan without the restriction is taken if it leaves no more than this share of the breaches."""
_MOST_WITHOUT_HANDOVER = 0.8
"""The chance of leaving a border to the annealer, where all its tasks are blocks by themselves."""
_BORDER_S, _BORDER_S_PER_TASK, _HANDOVER_S_PER_VISIT = 0.001, 1e-7, 2e-6
"""Nominal times: to weigh a change of border, and to rebuild the routes of a hand-over."""
_EVERYWHERE_S_PER_TASK = 3e-5
"""The nominal time of a hand-over along all borders."""

_Stage = Callable[[FleetImprover, Deadline, Callable[[], bool]], None]


class BlockImprover(FleetImprover):
    """A ``FleetImprover`` that keeps blocks whole and territories in one piece."""

    def __init__(
        self,
        incumbent: FleetIncumbent,
        places: Floats,
        pool: Executor,
        rng: np.random.Generator,
        blocks: BlockTerritories,
    ) -> None:
        super().__init__(incumbent, places, pool, rng)
        self._blocks, tasks = blocks, self._problem.tasks
        self._is_timed_stop = (tasks.priority == ANY_TIME) & (tasks.open_for < self._problem.day)

    def anneal_subproblems(self, deadline: Deadline, is_enough: Callable[[], bool]) -> None:
        self._sweep(deadline.portion(_SHARE_BEFORE_LIFTING), is_enough)
        self._lift(FleetImprover.anneal_subproblems, deadline, is_enough)
        self._sweep(deadline, is_enough)

    def anneal_whole_plan(self, deadline: Deadline, is_enough: Callable[[], bool], most_runs: int = MOST_RUNS) -> None:
        restricted = deadline.portion(_SHARE_BEFORE_LIFTING if self._may_gain_by_lifting() else 1)
        self._sweep(restricted.portion(_SHARE_FOR_HANDOVERS), is_enough, most_runs)
        super().anneal_whole_plan(restricted, is_enough, most_runs)
        if self._lift(partial(FleetImprover.anneal_whole_plan, most_runs=most_runs), deadline, is_enough):
            super().anneal_whole_plan(deadline, is_enough, most_runs)

    def _level_once(self, routes: list[TimedRoute], shape: PenaltyShape, deadline: Deadline) -> None:
        """Hand blocks over along every border at once, on estimates, and then anneal each route by itself."""
        objective, task_cost = self._objective(routes, shape), typical_task_cost(routes)
        (seed,) = self._seeds(1)
        routes[:] = hand_over_everywhere(self._blocks, routes, objective, task_cost, self._places, seed)
        deadline.spend(_EVERYWHERE_S_PER_TASK * len(self._places))
        own = {(number,): route.visits.task[route.visits.code >= 0] for number, route in enumerate(routes)}
        self._anneal_groups(routes, {number: served for number, served in own.items() if len(served)}, deadline)

    def _sweep(self, deadline: Deadline, is_enough: Callable[[], bool], patience: int = MOST_RUNS) -> None:
        """Anneal subproblems, with hand-overs, until several sweeps in a row gain almost nothing."""
        patience = min(patience, 1 + _TASKS_WITHOUT_GAIN // len(self._places), _MOST_SWEEPS_WITHOUT_GAIN)
        n_without_gain = 0
        while n_without_gain < patience and not deadline.passed and not is_enough():
            before = self._incumbent.rank
            super().anneal_subproblems(deadline, is_enough)
            gained = any(old - new > _LEAST_GAIN * old for old, new in zip(before, self._incumbent.rank, strict=True))
            n_without_gain = 0 if gained else n_without_gain + 1

    def _may_gain_by_lifting(self) -> bool:
        """Return whether the restriction may be why the plan breaches a limit, or costs more than is allowed."""
        incumbent = self._incumbent
        stats = stats_of(incumbent.routes)
        is_uneven = stats[:, COST].max() > (1 + self._blocks.allowance) * stats[:, COST].mean()
        is_close = not incumbent.keeps_limits and incumbent.overrun_if_level < _WITHIN_REACH
        is_tiny = len(self._places) <= _FEW_TASKS_EACH * len(stats)
        return bool(is_uneven or is_close or is_tiny or any(route.is_held_up for route in incumbent.routes))

    def _lift(self, stage: _Stage, deadline: Deadline, is_enough: Callable[[], bool]) -> bool:
        """Run a stage that moves single tasks, and take its plan only if the gain is worth split blocks."""
        if deadline.passed or is_enough() or not self._may_gain_by_lifting():
            return False
        incumbent, (breach, longest, _) = self._incumbent, self._incumbent.rank
        territories = territories_of(incumbent.routes, self._places)
        free = FleetIncumbent(incumbent.objective, incumbent.routes, territories, lambda _: None)
        improver = FleetImprover(free, self._places, self._pool, self._rng)
        stage(improver, deadline.portion(_SHARE_FOR_LIFTING), lambda: breach > 0 and free.keeps_limits)
        mends_breaches = breach > 0 and free.rank[0] <= _BREACH_LEFT * breach
        is_worth_it = mends_breaches or (1 + self._blocks.allowance) * free.rank[1] < longest
        if is_worth_it:
            incumbent.offer(free.routes)
        return is_worth_it

    def _anneal_group(
        self, deadline: Deadline, group: TaskGroup, outside: OutsideTerritory | None = None
    ) -> list[TimedRoute]:
        anneal, blocks = partial(super()._anneal_group, deadline), self._blocks
        old, _, tasks, objective, task_cost, seed = group
        if len(old) == 1 or self._is_timed_stop[tasks].any():
            return anneal(group)
        deadline.spend(_BORDER_S + _BORDER_S_PER_TASK * len(self._places))
        handover = None
        if np.random.default_rng(seed).random() > _MOST_WITHOUT_HANDOVER * blocks.is_lone[tasks].mean():
            handover = propose_handover(blocks, group, self._places)
        if handover is None:
            found = anneal(group, lone_tasks_on_border(blocks, old))
            border_cost = border_rise(blocks, old, found, task_cost)
        else:
            deadline.spend(_HANDOVER_S_PER_VISIT * sum(len(route.legs) for route in old))
            found = anneal(group._replace(routes=handover.routes, tasks=handover.tasks))
            border_cost = handover.border_cost
        before, after = stats_of(old), stats_of(found)
        gain = total_score(objective, before) - total_score(objective, after)
        # Better borders may cost time, but never a limit.
        is_harmless = gain >= 0 or rank(objective, after)[0] <= rank(objective, before)[0]
        return found if gain >= border_cost and is_harmless else old

    def _outside_territory(self, numbers: list[int]) -> OutsideTerritory:
        """Let no task change vehicle but a stop with a window, for which only a distant vehicle may be free."""
        return lambda _, tasks: np.where(self._is_timed_stop[tasks], 0, np.inf)
