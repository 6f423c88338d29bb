"""Grow a tour by nearest neighbours, at one end or at both."""

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.solvers.gtsp.nearest import nearest, new_guide, use
from pipeline.solvers.gtsp.network import Options, Side
from pipeline.solvers.gtsp.ranking import Ranking
from pipeline.solvers.paths import NONE, Scratch

_BLOCK = 8


@kernel
def grow_ahead(options: Options, ahead: Side, ranking: Ranking, scratch: Scratch, opening: Ints) -> tuple[Ints, Ints]:
    """Continue the options of ``opening`` to a whole tour.

    Also returns the cost of the step into each option, left at 0 for those of the opening.
    """
    tour = np.empty(len(options.first_of_task) - 1, dtype=np.int64)
    steps = np.zeros(len(tour), dtype=np.int64)
    used = np.zeros(len(options.head), dtype=np.bool_)
    passed = np.zeros(len(ranking.length), dtype=np.int64)
    guide = new_guide(len(ranking.length))
    for position in range(len(opening)):
        tour[position] = opening[position]
        use(options, used, opening[position])
    position = _follow_ranking(options, ranking, used, passed, tour, steps, len(opening))
    while position < len(tour):
        tour[position], steps[position] = nearest(ahead, guide, scratch, used, options.head[tour[position - 1]])
        use(options, used, tour[position])
        position = _follow_ranking(options, ranking, used, passed, tour, steps, position + 1)
    return tour, steps


@kernel
def _follow_ranking(
    options: Options, ranking: Ranking, used: Bools, passed: Ints, tour: Ints, steps: Ints, position: int
) -> int:
    """Fill the tour from ``position`` until a row runs out, and return where that was.

    ``passed`` holds how much of each node's row is known to be used. RNN spends its time here, so the loop
    makes no calls, tests a block at a time, and has unsigned indices, which Numba need not check for wrapping.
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
def grow_both_ways(options: Options, ahead: Side, behind: Side, scratch: Scratch, start: int) -> Ints:
    """Grow a tour from ``start`` at whichever end has the cheaper step; ahead, if they are equal."""
    n_tasks, n_nodes = len(options.first_of_task) - 1, len(scratch.distance)
    path = np.empty(2 * n_tasks, dtype=np.int64)
    first = last = n_tasks
    path[first] = start
    used = np.zeros(len(options.head), dtype=np.bool_)
    use(options, used, start)
    guide_ahead, guide_behind = new_guide(n_nodes), new_guide(n_nodes)
    after, step_after, before, step_before = NONE, 0, NONE, 0
    for _ in range(n_tasks - 1):
        # An end's choice stands until its cluster is used, by that end or by the other.
        if after == NONE or used[after]:
            after, step_after = nearest(ahead, guide_ahead, scratch, used, options.head[path[last]])
        if before == NONE or used[before]:
            before, step_before = nearest(behind, guide_behind, scratch, used, options.tail[path[first]])
            step_before += ahead.charge[path[first]]
        if step_after <= step_before:
            last += 1
            path[last] = after
            use(options, used, after)
        else:
            first -= 1
            path[first] = before
            use(options, used, before)
    return path[first : last + 1]
