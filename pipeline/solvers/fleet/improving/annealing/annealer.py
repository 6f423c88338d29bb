"""Simulated annealing: repeat ruin and recreate, and accept worse routes less often as the temperature falls."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import SEED_RANGE, lean_kernel
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.improving.annealing.recreate import choose_options, drop_idle_reloads, insert
from pipeline.solvers.fleet.improving.annealing.ruin import ruin
from pipeline.solvers.fleet.improving.annealing.state import (
    AnnealingProblem,
    AnnealingRoutes,
    new_routes,
    refresh,
)
from pipeline.solvers.fleet.improving.overload import OverloadPrice
from pipeline.solvers.fleet.objective import FIRST_PRIORITY, FleetObjective, PenaltyShape, rank
from pipeline.solvers.fleet.travel import UNKNOWN

_MOVES_PER_TEMPERATURE, _FEWEST_TEMPERATURES = 1000, 20
_FIRST_OVERLOAD_PRICE = 2
"""Overloading by a typical task's demand at first costs this many typical tasks."""
_FEASIBLE_SHARE = 0.3
"""The price of overloading is steered so that the routes fit their vehicles about this often."""
_PRICE_FACTOR = 1.1
_USES_UNKNOWN_PATH = UNKNOWN // 2
"""A statistic this large comes from a leg that is missing from the travel tables."""
_MOVE_S, _MOVE_S_PER_ITEM = 3e-6, 5.5e-8
"""The nominal time of a move: a fixed part, and a part for each item of the problem."""
_SLOWER_WITH_PRIORITIES, _SLOWER_WITH_WINDOWS = 2, 4.5
"""With either, a route is timed again after each insertion."""


class CoolingSchedule(NamedTuple):
    """Temperatures fall geometrically from ``first`` to ``last``. Both are multiples of a typical task's cost."""

    first: float
    last: float


class OptionSequences(NamedTuple):
    """Each vehicle's options in order, from its start to its end. Row ``v`` has ``sizes[v]`` of them."""

    options: Ints
    sizes: Ints

    def copy(self) -> "OptionSequences":
        return OptionSequences(self.options.copy(), self.sizes.copy())


def anneal(
    problem: AnnealingProblem,
    start: OptionSequences,
    objective: FleetObjective,
    cooling: CoolingSchedule,
    task_cost: float,
    n_moves: int | None,
    seed: int,
    deadline: Deadline,
    whole_plan: PenaltyShape | None = None,
) -> OptionSequences:
    """Return the best routes found in ``n_moves`` moves or, if that is None, by the deadline.

    ``task_cost`` is the cost of a typical task. Pass ``whole_plan`` if the problem holds every vehicle: routes are then
    compared by their exact rank, and penalties of that shape follow the worst route as it improves.
    """
    demand = problem.options["demand"]
    overload_price = _FIRST_OVERLOAD_PRICE * task_cost / np.median(demand[demand > 0]) if demand.any() else task_cost
    annealer = _FleetAnnealer(problem, objective, start, float(overload_price), exact=whole_plan is not None)
    rng, span_s, move_s = np.random.default_rng(seed), deadline.seconds_left, _move_s(problem, objective)
    batch = _MOVES_PER_TEMPERATURE
    if n_moves is not None:
        batch = min(batch, n_moves // _FEWEST_TEMPERATURES + 1)
    annealer.run(0, 0, 0)
    progress = n_made = 0.0
    while progress < 1 and not deadline.passed:
        temperature = task_cost * cooling.first * (cooling.last / cooling.first) ** progress
        annealer.run(batch, temperature, int(rng.integers(SEED_RANGE)))
        if whole_plan is not None:
            annealer.objective = objective.penalising_worst(annealer.best_stats, whole_plan)
        n_made += batch
        deadline.spend(batch * move_s)
        progress = 1 - deadline.seconds_left / span_s if n_moves is None else n_made / n_moves
    return annealer.best


def _move_s(problem: AnnealingProblem, objective: FleetObjective) -> float:
    """Return the nominal time of one move."""
    has_priorities = objective.limits.shape[1] > FIRST_PRIORITY + 1
    slower = _SLOWER_WITH_WINDOWS if problem.has_windows else _SLOWER_WITH_PRIORITIES if has_priorities else 1
    return _MOVE_S + slower * _MOVE_S_PER_ITEM * len(problem.neighbours)


class _MoveScratch(NamedTuple):
    """The working arrays of a move. A kernel that allocated its own would take longer to compile."""

    removed: Ints
    keys: Floats
    disturbed: Bools
    changed: Bools
    stale: Bools
    every: Bools
    path_cost: Ints
    came_by: Ints


def _new_scratch(problem: AnnealingProblem, n_positions: int) -> _MoveScratch:
    n_items, most_options = len(problem.neighbours), max(np.diff(problem.first_option).max(), 1)
    by_item = np.zeros(n_items, dtype=np.int64), np.zeros(n_items), np.zeros(n_items, dtype=np.bool_)
    changed, stale, every = np.ones((3, len(problem.vehicles)), dtype=np.bool_)
    path_cost, came_by = np.zeros((2, n_positions, most_options), dtype=np.int64)
    return _MoveScratch(*by_item, changed, stale, every, path_cost, came_by)


class _FleetAnnealer:
    """The state of one run. Routes may be overloaded at a price, but ``best`` never is.

    The best routes are chosen by rank if ``exact``, and otherwise by score.
    """

    def __init__(
        self,
        problem: AnnealingProblem,
        objective: FleetObjective,
        start: OptionSequences,
        overload_price: float,
        *,
        exact: bool,
    ) -> None:
        self._problem, self.objective, self._exact = problem, objective, exact
        self._routes = new_routes(problem, objective, *start)
        self._accepted, self.best = start.copy(), start.copy()
        self._best_rank, self.best_stats = np.full(3, np.inf), np.zeros_like(self._routes.stats)
        self._scratch = _new_scratch(problem, start.options.shape[1])
        self._price = OverloadPrice(overload_price, _FEASIBLE_SHARE, _PRICE_FACTOR)

    def run(self, n_moves: int, temperature: float, seed: int) -> None:
        """Make moves at one temperature, then adjust the price of overloading."""
        state = self._routes, self._accepted, self.best, self._best_rank, self.best_stats, self._scratch
        n_fitting = _run(
            self._problem, self.objective, *state, self._exact, self._price.value, n_moves, float(temperature), seed
        )
        self._price.steer(n_fitting, n_moves)


@lean_kernel
def _run(
    problem: AnnealingProblem,
    objective: FleetObjective,
    routes: AnnealingRoutes,
    accepted: OptionSequences,
    best: OptionSequences,
    best_rank: Floats,
    best_stats: Ints,
    scratch: _MoveScratch,
    exact: bool,
    overload_price: float,
    n_moves: int,
    temperature: float,
    seed: int,
) -> int:
    """Make the moves, and return how many of them left no vehicle overloaded.

    ``accepted`` holds the routes last accepted, to go back to after a rejected move. Move 0 only scores the routes.
    """
    np.random.seed(seed)
    removed, keys, disturbed, changed, stale, every, path_cost, came_by = scratch
    n_vehicles = len(problem.vehicles)
    for vehicle in range(n_vehicles):
        changed[vehicle], stale[vehicle] = True, False
        refresh(problem, objective, routes, vehicle)
    current, overload, n_fitting = np.inf, 0, 0
    for move in range(n_moves + 1):
        if move:
            disturbed[:], changed[:] = False, False
            n_removed = ruin(problem, routes, removed, disturbed, changed)
            for vehicle in range(n_vehicles):
                if changed[vehicle] or stale[vehicle]:
                    refresh(problem, objective, routes, vehicle)
                    stale[vehicle] = False
            _sort_removed(problem, removed, keys, n_removed)
            for index in range(n_removed):
                insert(problem, objective, routes, removed[index], overload_price, disturbed, changed)
            for vehicle in range(n_vehicles):
                if changed[vehicle]:
                    drop_idle_reloads(problem, routes, vehicle)
                    choose_options(problem, routes, vehicle, disturbed, path_cost, came_by)
                    refresh(problem, objective, routes, vehicle)
        score, excess = 0.0, 0
        for vehicle in range(n_vehicles):
            score, excess = score + routes.totals[vehicle]["score"], excess + routes.totals[vehicle]["overload"]
        if not excess:
            found = rank(objective, routes.stats) if exact else (0.0, score, 0.0)
            if found < (best_rank[0], best_rank[1], best_rank[2]) and _knows_all_paths(routes.stats):
                best_rank[0], best_rank[1], best_rank[2] = found
                _store(routes, best, every)
                for vehicle, stat in np.ndindex(best_stats.shape):
                    best_stats[vehicle, stat] = routes.stats[vehicle, stat]
        if score + overload_price * excess < current - temperature * np.log(np.random.random()):
            current, overload = score + overload_price * excess, excess
            _store(routes, accepted, changed)
            _note_owners(problem, routes, changed)
        else:
            _restore(routes, accepted, changed)
            for vehicle in range(n_vehicles):
                stale[vehicle] |= changed[vehicle]
        n_fitting += not overload
    return n_fitting


@lean_kernel
def _knows_all_paths(stats: Ints) -> bool:
    n_unknown = 0
    for vehicle, stat in np.ndindex(stats.shape):
        if stats[vehicle, stat] >= _USES_UNKNOWN_PATH:
            n_unknown += 1
    return not n_unknown


@lean_kernel
def _sort_removed(problem: AnnealingProblem, removed: Ints, keys: Floats, n_removed: int) -> None:
    """Sort the removed items by a random row of ``orders`` or, a third of the time, shuffle them."""
    order = np.random.randint(len(problem.orders) + len(problem.orders) // 2)
    for index in range(n_removed):
        item = removed[index]
        key = np.random.random() + (problem.orders[order, item] if order < len(problem.orders) else 0)
        while index and keys[index - 1] > key:
            removed[index], keys[index] = removed[index - 1], keys[index - 1]
            index -= 1
        removed[index], keys[index] = item, key


@lean_kernel
def _note_owners(problem: AnnealingProblem, routes: AnnealingRoutes, changed: Bools) -> None:
    """Record which vehicle now has each item of the changed routes."""
    for vehicle in range(len(changed)):
        for position in range(routes.totals[vehicle]["size"] * (changed[vehicle] and len(changed) > 1)):
            item = problem.options[routes.positions[vehicle, position]["option"]]["item"]
            if item >= 0:
                routes.owners[item] = vehicle


@lean_kernel
def _store(routes: AnnealingRoutes, sequences: OptionSequences, changed: Bools) -> None:
    """Copy the changed routes into ``sequences``."""
    for vehicle in range(len(changed)):
        if changed[vehicle]:
            sequences.sizes[vehicle] = routes.totals[vehicle]["size"]
            for position in range(sequences.sizes[vehicle]):
                sequences.options[vehicle, position] = routes.positions[vehicle, position]["option"]


@lean_kernel
def _restore(routes: AnnealingRoutes, sequences: OptionSequences, changed: Bools) -> None:
    """Copy the changed routes back from ``sequences``."""
    for vehicle in range(len(changed)):
        if changed[vehicle]:
            routes.totals[vehicle]["size"] = sequences.sizes[vehicle]
            for position in range(sequences.sizes[vehicle]):
                routes.positions[vehicle, position]["option"] = sequences.options[vehicle, position]
