"""Choose who takes the work that has no vehicle, and which work a vehicle that is added takes from the others."""

import heapq
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.solvers.keeping.blocks import BlockGraph
from pipeline.solvers.keeping.inserting import with_task
from pipeline.solvers.keeping.routes import KeptRoute

NOBODY = -1
_SMALL_SHARE = 0.1
"""New work of up to this share of a mean route goes to one vehicle, and more is shared."""
_RUN_VISITS = 9
"""Distances are averaged over this many visits in a row, so that work changes hands in runs."""
_MOST_BEHIND = 0.6
"""A vehicle takes no block to which another is nearer by more than this share of the depth of the work being shared."""
_SMOOTHING_ROUNDS = 3
_MOST_DONORS = 4
_MOST_SPREAD = 2.0
"""An added vehicle's share lies within the circle that holds this many shares."""


def owners(routes: Sequence[KeptRoute]) -> Ints:
    """Return the vehicle that serves each task, or ``NOBODY``."""
    owner = np.full(routes[0].vehicle.problem.n_tasks, NOBODY)
    for number, route in enumerate(routes):
        owner[route.tasks] = number
    return owner


def distance_from_work(blocks: BlockGraph, routes: Sequence[KeptRoute], number: int) -> Floats:
    """Return how far each block is from a vehicle's work or, if it has none, from its start."""
    tasks = routes[number].tasks
    return blocks.distance_from(blocks.of_task[tasks] if len(tasks) else blocks.start_of(number))


def in_runs(blocks: BlockGraph, routes: Sequence[KeptRoute], distance: Floats) -> Floats:
    """Return the blocks' distances, each averaged with those that are served just before and after it."""
    tasks = np.concatenate([route.tasks for route in routes])
    along = [uniform_filter1d(distance[blocks.of_task[route.tasks]], _RUN_VISITS, mode="nearest") for route in routes]
    return blocks.total(tasks, np.concatenate(along)) / np.maximum(blocks.total(tasks, np.ones(len(tasks))), 1)


def share_out(blocks: BlockGraph, routes: Sequence[KeptRoute], owner: Ints, *, fairly: bool) -> Ints:
    """Return ``owner`` with a vehicle for every task. Unless ``fairly``, a small piece goes where it adds least."""
    owner, able = owner.copy(), np.array([route.vehicle.can_serve for route in routes])
    of_block = np.full(blocks.count, NOBODY)
    of_block[blocks.of_task[owner != NOBODY]] = owner[owner != NOBODY]
    _give(owner, of_block[blocks.of_task], able)
    _give(owner, np.where(able.sum(axis=0) == 1, able.argmax(axis=0), NOBODY), able)
    if not fairly:
        for cluster in blocks.clusters(np.flatnonzero(owner == NOBODY)):
            if blocks.task_cost[cluster].sum() <= _SMALL_SHARE * blocks.task_cost.sum() / len(routes):
                owner[cluster] = _cheapest_neighbour(blocks, routes, cluster, np.asarray(able[:, cluster].all(axis=1)))
    if (owner == NOBODY).any():
        distance = np.array([distance_from_work(blocks, routes, number) for number in range(len(routes))])
        _give(owner, _grow_inward(blocks, routes, owner, able, distance)[blocks.of_task], able)
        left = np.flatnonzero(owner == NOBODY)
        owner[left] = np.where(able[:, left], distance[:, blocks.of_task[left]], np.inf).argmin(axis=0)
    return owner


def _give(owner: Ints, wanted: Ints, able: Bools) -> None:
    tasks = np.flatnonzero((owner == NOBODY) & (wanted != NOBODY))
    tasks = tasks[able[wanted[tasks], tasks]]
    owner[tasks] = wanted[tasks]


def _cheapest_neighbour(blocks: BlockGraph, routes: Sequence[KeptRoute], tasks: Ints, able: Bools) -> int:
    near = blocks.around(tasks)
    neighbours = [
        number for number in np.flatnonzero(able).tolist() if near[blocks.of_task[routes[number].tasks]].any()
    ]
    if len(neighbours) < 2:
        return int(next(iter(neighbours), NOBODY))
    return int(min(neighbours, key=lambda each: with_task(routes[each], int(tasks[0])).score - routes[each].score))


def _overhead(blocks: BlockGraph, routes: Sequence[KeptRoute]) -> float:
    """Return what the routes cost for each unit that their serving costs."""
    serving = sum(blocks.task_cost[route.tasks].sum() for route in routes)
    return float(np.clip(sum(route.cost for route in routes) / max(serving, 1), 1, 3))


def _grow_inward(blocks: BlockGraph, routes: Sequence[KeptRoute], owner: Ints, able: Bools, distance: Floats) -> Ints:
    """Return a vehicle for each block with no owner. In turn, the least loaded takes the nearest at its border."""
    loose, overhead = np.flatnonzero(owner == NOBODY), _overhead(blocks, routes)
    work, taker = overhead * blocks.total(loose), np.full(blocks.count, NOBODY)
    may_take = [(work > 0) & ~marked(blocks.of_task[loose[~own[loose]]], blocks.count) for own in able]
    behind = distance - distance.min(axis=0)
    in_reach = behind <= _MOST_BEHIND * distance.min(axis=0)[work > 0].max()
    may_take = [
        own & (near | ~marked(owner[owner != NOBODY], len(routes))[number])
        for number, (own, near) in enumerate(zip(may_take, in_reach, strict=True))
    ]
    distance = distance + behind
    borders, loads = [], []
    for number, route in enumerate(routes):
        own = np.flatnonzero(owner == number)
        first = np.flatnonzero(may_take[number] & blocks.around(own))
        if not len(own) and may_take[number].any():
            first = np.array([np.where(may_take[number], distance[number], np.inf).argmin()])
        borders.append(sorted(zip(distance[number, first].tolist(), first.tolist(), strict=True)))
        promised = blocks.task_cost[own].sum() - blocks.task_cost[route.tasks].sum()
        loads.append((route.cost + overhead * promised, number))
    heapq.heapify(loads)
    while loads:
        load, number = heapq.heappop(loads)
        border = borders[number]
        while border and taker[border[0][1]] != NOBODY:
            heapq.heappop(border)
        if border:
            block = heapq.heappop(border)[1]
            taker[block] = number
            for other in blocks.next_to(block):
                if may_take[number][other] and taker[other] == NOBODY:
                    heapq.heappush(border, (distance[number, other], other))
            heapq.heappush(loads, (load + work[block], number))
    return _with_smooth_borders(blocks, taker, owner, np.array(may_take))


def _with_smooth_borders(blocks: BlockGraph, taker: Ints, owner: Ints, may_take: Bools) -> Ints:
    """Give each block that was taken to the vehicle that has the most of those next to it."""
    holder = taker.copy()
    holder[blocks.of_task[owner != NOBODY]] = owner[owner != NOBODY]
    for block in np.tile(np.flatnonzero(taker != NOBODY), _SMOOTHING_ROUNDS).tolist():
        votes = np.bincount(holder[blocks.next_to(block)] + 1, minlength=len(may_take) + 1)[1:] * may_take[:, block]
        if votes.max() > votes[holder[block]]:
            holder[block] = votes.argmax()
    return np.where(taker != NOBODY, holder, NOBODY)


def share_for(blocks: BlockGraph, routes: Sequence[KeptRoute], number: int, n_waiting: int) -> Ints:
    """Return the tasks that an added vehicle takes. ``n_waiting`` more such vehicles have yet to take theirs.

    The share grows from one block. In turn, the most loaded vehicle at its border gives up its nearest block.
    """
    owner, overhead, tasks = owners(routes), _overhead(blocks, routes), np.arange(len(blocks.of_task))
    donor = np.full(blocks.count, NOBODY)
    donor[blocks.of_task] = owner
    donor[blocks.of_task[~routes[number].vehicle.can_serve | (owner == number)]] = NOBODY
    if (donor == NOBODY).all():
        return tasks[:0]
    work, loads = overhead * blocks.total(tasks), np.array([route.cost for route in routes], dtype=np.float64)
    fair = loads.sum() / len(routes)
    seed = _seed(blocks, routes, number, donor)
    distance = in_runs(blocks, routes, blocks.distance_from(np.array([seed])))
    by_distance = np.flatnonzero(donor != NOBODY)[np.argsort(distance[donor != NOBODY], kind="stable")]
    is_open = marked(by_distance[np.cumsum(work[by_distance]) <= _MOST_SPREAD * fair], blocks.count)

    borders: dict[int, list[tuple[float, int]]] = {donor[seed]: [(0.0, seed)]}
    taken, is_open[seed] = [], False
    while borders:
        giver = max(borders, key=lambda each: loads[each])
        block = heapq.heappop(borders[giver])[1]
        if loads[number] + work[block] / 2 > (fair if n_waiting else min(fair, loads[giver])):
            break
        taken.append(block)
        loads[[number, giver]] += work[block], -work[block]
        for other in blocks.next_to(block):
            if is_open[other]:
                is_open[other] = False
                heapq.heappush(borders.setdefault(donor[other], []), (distance[other], other))
        if not borders[giver]:
            del borders[giver]
    return np.flatnonzero(np.isin(blocks.of_task, taken))


def _seed(blocks: BlockGraph, routes: Sequence[KeptRoute], number: int, donor: Ints) -> int:
    """Return a block of the longest route that is near to several other routes, and to the vehicle's start."""
    donors = np.unique(donor[donor != NOBODY]).tolist()
    longest = max(donors, key=lambda each: routes[each].cost)
    own = np.flatnonzero(donor == longest)
    from_start = blocks.distance_from(blocks.start_of(number))[own]
    if len(donors) == 1:
        # Half of one territory is compact if it grows from an edge: the edge that this vehicle is the nearer to.
        from_other = blocks.distance_from(blocks.start_of(longest))[own]
        return int(own[np.argmin(from_start - 2 * from_other)])
    to_others = np.sort([distance_from_work(blocks, routes, each)[own] for each in donors], axis=0)[:_MOST_DONORS]
    return int(own[np.argmin(to_others.sum(axis=0) + from_start / 4)])
