"""Hand whole blocks along a border from one route to another, to even out the routes or to shorten the border."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.dividing.block_territories import BlockTerritories
from pipeline.solvers.fleet.dividing.borders import WorkBalance, move_borders
from pipeline.solvers.fleet.dividing.tie_graph import PIECE_COST
from pipeline.solvers.fleet.improving.improver import TaskGroup
from pipeline.solvers.fleet.improving.subproblem import OutsideTerritory
from pipeline.solvers.fleet.objective import COST, END, FleetObjective
from pipeline.solvers.fleet.routes import TimedRoute, priority_levels, stats_of
from pipeline.solvers.fleet.routing.reloads import with_reloads

_TIE_COST_IN_TASKS = 0.6
"""What cutting a tie of 1 is worth in the annealer's score, in typical tasks."""
_HEAT_RANGE, _LAST_TEMPERATURE, _SWEEPS = (0.1, 1.0), 0.1, 30
"""Each proposal anneals the border from a random temperature, so that some move it far and others hardly at all."""
_TASKS_AROUND = 70
"""How many tasks near those that moved are annealed with them."""
_HEAT_EVERYWHERE, _SWEEPS_EVERYWHERE = 0.3, 100
_TASKS_NEARBY, _LARGEST_SHARE_OF_ROUTE = 20, 0.1
"""When all borders move, a block may go to a vehicle with one of so many nearest tasks, if it is no more of a route."""
_MENDING_WORTH = 60.0
"""For each pass that rejoins the rest of its block, in ties."""


class Handover(NamedTuple):
    """Valid routes in which some tasks have changed vehicle. They are put in roughly, and need annealing."""

    routes: list[TimedRoute]
    tasks: Ints
    """Those to anneal: the tasks that moved, and then the nearest others."""
    border_cost: float
    """How much worse the borders are, in the units of the annealer's score."""


def propose_handover(blocks: BlockTerritories, group: TaskGroup, places: Floats) -> Handover | None:
    """Move some of a group's blocks among its routes, on estimates. Return None if the borders are best left."""
    routes, numbers, tasks, objective, task_cost, seed = group
    others, rng, tie_cost = len(routes), np.random.default_rng(seed), _TIE_COST_IN_TASKS * task_cost
    before, owner = _owners(blocks, routes)
    movable = np.unique(blocks.of_task[tasks])
    movable = movable[owner[movable] != others]
    barred = np.pad(blocks.barred[np.ix_(movable, numbers)], ((0, 0), (0, 1)), constant_values=np.inf)
    # A split block goes to one of its vehicles, which must be able to serve all of it.
    is_able = barred[np.arange(len(movable)), owner[movable]] == 0
    movable, barred = movable[is_able], barred[is_able]
    balance = WorkBalance(
        _excess(stats_of(routes), objective, blocks.finish_columns),
        blocks.rate[list(numbers)],
        objective.stiffness[blocks.finish_columns] / tie_cost,
    )
    may_move = marked(movable, len(owner))[blocks.of_task]
    n_mended = np.count_nonzero(may_move & (owner[blocks.of_task] != before))
    temperatures = np.geomspace(rng.uniform(*_HEAT_RANGE), _LAST_TEMPERATURE, _SWEEPS)
    rise = move_borders(blocks.graph, movable, barred, owner, balance, temperatures, seed)
    after = owner[blocks.of_task]
    moves = may_move & (after != before)
    if not moves.any():
        return None
    changed = _exchanged(routes, before, np.where(moves, after, before), places)
    level = priority_levels(routes[0].vehicle.problem.tasks.priority)
    alike = np.flatnonzero(moves | (before != others) & (level == level[tasks[0]]))
    away = np.where(moves[alike], -1, KDTree(places[moves]).query(places[alike])[0])
    around = alike[np.argsort(away, kind="stable")[: moves.sum() + _TASKS_AROUND]]
    return Handover(changed, around, tie_cost * (rise - _MENDING_WORTH * n_mended))


def hand_over_everywhere(
    blocks: BlockTerritories,
    routes: list[TimedRoute],
    objective: FleetObjective,
    task_cost: float,
    places: Floats,
    seed: int,
) -> list[TimedRoute]:
    """Move blocks across all borders at once, on estimates, to even out a whole plan. The routes then need annealing.

    An estimate is good only for a small block that goes to a vehicle which already passes near it, so no other moves.
    """
    before, owner = _owners(blocks, routes)
    near = before[KDTree(places).query(places, _TASKS_NEARBY)[1]]
    stray = np.full(blocks.barred.shape, np.inf)
    stray[blocks.of_task[:, None], near] = 0
    stray += blocks.barred
    work = blocks.graph.work.sum(axis=1)
    is_small = work <= _LARGEST_SHARE_OF_ROUTE * work.sum() / len(routes)
    movable = np.flatnonzero(is_small & (stray[np.arange(len(owner)), owner] == 0))
    balance = WorkBalance(
        _excess(stats_of(routes), objective, blocks.finish_columns),
        blocks.rate,
        objective.stiffness[blocks.finish_columns] / (_TIE_COST_IN_TASKS * task_cost),
    )
    temperatures = np.geomspace(_HEAT_EVERYWHERE, _LAST_TEMPERATURE, _SWEEPS_EVERYWHERE)
    move_borders(blocks.graph, movable, stray[movable], owner, balance, temperatures, seed)
    after = np.where(marked(movable, len(owner))[blocks.of_task], owner[blocks.of_task], before)
    return _exchanged(routes, before, after, places)


def lone_tasks_on_border(blocks: BlockTerritories, routes: list[TimedRoute]) -> OutsideTerritory:
    """Let the annealer give a route any task that is a whole block by itself, and adjoins the route's territory."""
    graph, (of_task, owner) = blocks.graph, _owners(blocks, routes)
    node, beside = graph.node[graph.adjoins], owner[graph.other[graph.adjoins]]

    def outside(index: int, tasks: Ints) -> Floats:
        may_take = blocks.is_lone[tasks] & marked(node[beside == index], len(owner))[blocks.of_task[tasks]]
        return np.select([of_task[tasks] == index, may_take], [0, 1], np.inf)

    return outside


def border_rise(blocks: BlockTerritories, old: list[TimedRoute], new: list[TimedRoute], task_cost: float) -> float:
    """Return how much worse the borders between the new routes are, in the units of the annealer's score."""
    before, after = _owners(blocks, old)[1], _owners(blocks, new)[1]
    if np.array_equal(before, after):
        return 0
    rise = blocks.graph.border_cost(after) - blocks.graph.border_cost(before)
    # A new piece adds this much, and no saving in travel is worth one.
    return np.inf if rise > PIECE_COST / 2 else _TIE_COST_IN_TASKS * task_cost * rise


def _owners(blocks: BlockTerritories, routes: list[TimedRoute]) -> tuple[Ints, Ints]:
    """Return the index of each task's route, and of each node's last. All other routes count as one more."""
    of_task, of_node = np.full(len(blocks.of_task), len(routes)), np.zeros(len(blocks.barred), dtype=np.int64)
    for index, route in enumerate(routes):
        of_task[route.visits.task[route.visits.code >= 0]] = index
    np.maximum.at(of_node, blocks.of_task, of_task)
    return of_task, of_node


def _excess(stats: Ints, objective: FleetObjective, columns: Ints) -> Floats:
    """Return how much later than the mean each route finishes each priority. A short shift counts as a late start."""
    finish = stats[:, columns].astype(np.float64)
    finish[:, -1] += np.maximum(stats[:, END].max() - objective.limits[:, END], 0) * (stats[:, COST] == stats[:, END])
    return np.ascontiguousarray(finish - finish.mean(axis=0))


def _exchanged(routes: list[TimedRoute], before: Ints, after: Ints, places: Floats) -> list[TimedRoute]:
    """Return the routes with each task moved from the one that ``before`` gives to the one that ``after`` does."""
    moves = before != after
    return [
        _exchange(route, moves & (before == index), np.flatnonzero(moves & (after == index)), places)
        for index, route in enumerate(routes)
    ]


def _exchange(route: TimedRoute, is_given: Bools, taken: Ints, places: Floats) -> TimedRoute:
    """Return the route without the tasks that it gives, and with each taken one after the nearest of its priority."""
    vehicle, visits = route.vehicle, route.visits
    if not len(taken) and not is_given.any():
        return route
    kept = (visits.code >= 0) & ~is_given[visits.task]
    codes, priority, at = visits.code[kept], visits.priority[kept], places[visits.task[kept]]
    urgency = vehicle.problem.tasks.priority
    taken = taken[np.argsort(urgency[taken], kind="stable")]
    positions = []
    for task in taken.tolist():
        alike = np.flatnonzero((priority == urgency[task]) | (urgency[task] == ANY_TIME))
        if len(alike):
            positions.append(alike[np.square(at[alike] - places[task]).sum(axis=1).argmin()] + 1)
        else:
            positions.append(np.argmax(np.append(priority > urgency[task], True)))
    return with_reloads(
        vehicle.route(np.insert(codes, np.array(positions, dtype=np.int64), vehicle.first_option[taken]))
    )
