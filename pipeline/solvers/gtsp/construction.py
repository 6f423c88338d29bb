"""Grow a tour by nearest neighbours, at one end or at both."""

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.solvers.gtsp.graph import GtspVertices, SearchDirection
from pipeline.solvers.gtsp.nearest import mark_used, nearest, new_bounds
from pipeline.solvers.gtsp.ranking import NearestTable
from pipeline.solvers.paths import NONE, Scratch

_BLOCK = 8
"""Entries of the ranking that are tested together, without branching."""


@kernel
def grow_ahead(
    options: GtspVertices, ahead: SearchDirection, ranking: NearestTable, scratch: Scratch, prefix: Ints
) -> tuple[Ints, Ints]:
    """Extend ``prefix`` to a whole tour by nearest neighbours.

    Returns the tour, and the cost of the step into each option, which is left at 0 for those of the prefix.
    """
    tour = np.empty(len(options.first_of_task) - 1, dtype=np.int64)
    steps = np.zeros(len(tour), dtype=np.int64)
    used = np.zeros(len(options.head), dtype=np.bool_)
    passed = np.zeros(len(ranking.length), dtype=np.int64)
    bounds = new_bounds(len(ranking.length))
    for position in range(len(prefix)):
        tour[position] = prefix[position]
        mark_used(options, used, prefix[position])
    position = _follow_ranking(options, ranking, used, passed, tour, steps, len(prefix))
    while position < len(tour):
        tour[position], steps[position] = nearest(ahead, bounds, scratch, used, options.head[tour[position - 1]])
        mark_used(options, used, tour[position])
        position = _follow_ranking(options, ranking, used, passed, tour, steps, position + 1)
    return tour, steps


@kernel
def _follow_ranking(
    options: GtspVertices, ranking: NearestTable, used: Bools, passed: Ints, tour: Ints, steps: Ints, position: int
) -> int:
    """Extend the tour from ``position`` by the table until a row runs out, and return the position reached.

    ``passed`` holds how many entries of each node's row are known to be used. RNN spends most of its time here, so the
    loop makes no calls, tests a block at a time, and has unsigned indices, which Numba need not check.
    """
    _, head, _, task, first_of_task = options
    row_of_node, length, ranked_option, ranked_step = ranking
    while position < len(tour):
        node = head[tour[position - 1]]
        row, rank, filled = np.uint64(row_of_node[node]), passed[node], length[node]
        while rank + _BLOCK <= filled:
            all_used = True
            for offset in range(_BLOCK):
                all_used &= used[ranked_option[row, np.uint64(rank + offset)]]
            if not all_used:
                break
            rank += _BLOCK
        while rank < filled and used[ranked_option[row, np.uint64(rank)]]:
            rank += 1
        passed[node] = rank
        if rank == filled:
            break
        option = ranked_option[row, rank]
        tour[position], steps[position] = option, ranked_step[row, rank]
        for sibling in range(first_of_task[task[option]], first_of_task[task[option] + 1]):
            used[sibling] = True
        position += 1
    return position


@kernel
def grow_both_ends(
    options: GtspVertices, ahead: SearchDirection, behind: SearchDirection, scratch: Scratch, start: int
) -> Ints:
    """Grow a tour from ``start`` at whichever end has the cheaper step; ahead, if they are equal."""
    n_tasks, n_nodes = len(options.first_of_task) - 1, len(scratch.distance)
    path = np.empty(2 * n_tasks, dtype=np.int64)
    first = last = n_tasks
    path[first] = start
    used = np.zeros(len(options.head), dtype=np.bool_)
    mark_used(options, used, start)
    bounds_ahead, bounds_behind = new_bounds(n_nodes), new_bounds(n_nodes)
    after, step_after, before, step_before = NONE, 0, NONE, 0
    for _ in range(n_tasks - 1):
        # Each end's nearest option stays valid until either end uses its cluster.
        if after == NONE or used[after]:
            after, step_after = nearest(ahead, bounds_ahead, scratch, used, options.head[path[last]])
        if before == NONE or used[before]:
            before, step_before = nearest(behind, bounds_behind, scratch, used, options.tail[path[first]])
            step_before += ahead.charge[path[first]]
        if step_after <= step_before:
            last += 1
            path[last] = after
            mark_used(options, used, after)
        else:
            first -= 1
            path[first] = before
            mark_used(options, used, before)
    return path[first : last + 1]
