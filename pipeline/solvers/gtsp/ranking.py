"""Each node's tasks in order of nearness, so that thousands of tours need not repeat the same searches.

The table only saves time: where a row runs out or was never filled, a search gives the same answer.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.solvers.gtsp.graph import GtspGraph, GtspVertices, SearchDirection
from pipeline.solvers.gtsp.threads import in_threads
from pipeline.solvers.paths import FAR, NONE, Scratch, explore, new_scratch

_OPTION_BITS = 16
"""Options are stored in 16 bits, because reading rows is most of the work. A larger problem gets no table."""
_LONGEST_STEP = 2**32
"""Steps are stored in 32 bits. A longer one is left to the search."""
_MAX_ENTRIES = 80_000_000
"""Caps the table at 480 MB."""
_MIN_USEFUL_DEPTH = 256
_ROWS_PER_BATCH = 16


class NearestTable(NamedTuple):
    """For each node where an option ends, the cheapest option of each nearby task and its step, cheapest first."""

    row_of_node: Ints
    length: Ints
    """How much of each node's row is filled."""
    option: NDArray[np.uint16]
    step: NDArray[np.uint32]


def no_ranking(graph: GtspGraph) -> NearestTable:
    """Return an empty table, with which every step is found by a search."""
    zeros = np.zeros(len(graph.ahead.arcs.first) - 1, dtype=np.int64)
    return NearestTable(zeros, zeros, np.zeros((1, 1), dtype=np.uint16), np.zeros((1, 1), dtype=np.uint32))


def can_rank_all(graph: GtspGraph) -> bool:
    """Whether the table has room for every task in every row, so that no tour needs a search."""
    options = graph.options
    n_entries = len(np.unique(options.head)) * (len(options.first_of_task) - 1)
    return n_entries <= _MAX_ENTRIES and len(options.cost) <= 2**_OPTION_BITS


def rank_options(graph: GtspGraph, n_tours: int, should_stop: Callable[[], bool]) -> NearestTable:
    """Build the table until ``should_stop``. Its rows are as long as memory allows and ``n_tours`` tours justify."""
    options, ahead = graph.options, graph.ahead
    n_nodes, n_tasks = len(ahead.arcs.first) - 1, len(options.first_of_task) - 1
    origins = np.unique(options.head)
    depth = min(n_tasks, _MAX_ENTRIES // len(origins), 2 * n_tours)
    if depth < min(n_tasks, _MIN_USEFUL_DEPTH) or len(options.cost) > 2**_OPTION_BITS:
        return no_ranking(graph)
    most_nodes = FAR if depth == n_tasks else depth * n_nodes // n_tasks
    row_of_node, length = np.zeros((2, n_nodes), dtype=np.int64)
    row_of_node[origins] = np.arange(len(origins))
    option = np.empty((len(origins), depth), dtype=np.uint16)
    step = np.empty((len(origins), depth), dtype=np.uint32)

    def fill(nodes: Ints, scratch: Scratch) -> None:
        for node in nodes.tolist():
            row = np.sort(_steps_from(options, ahead, scratch, node, most_nodes))[:depth]
            option[row_of_node[node], : len(row)] = row & (2**_OPTION_BITS - 1)
            step[row_of_node[node], : len(row)] = row >> _OPTION_BITS
            length[node] = len(row)

    in_threads(fill, origins, _ROWS_PER_BATCH, lambda: new_scratch(ahead.arcs), should_stop)
    return NearestTable(row_of_node, length, option, step)


@kernel
def _steps_from(options: GtspVertices, ahead: SearchDirection, scratch: Scratch, source: int, most_nodes: int) -> Ints:
    """The cheapest step to each task that lies within a search of ``most_nodes`` nodes, unsorted.

    Each has its cost in the high bits and its option in the low ones, so that sorting applies the rule for ties.
    """
    frontier = min(explore(ahead.arcs, scratch, source, NONE, FAR, most_nodes), _LONGEST_STEP)
    tail, _, cost, _, first_of_task = options
    distance = scratch.distance
    steps = np.empty(len(first_of_task) - 1, dtype=np.int64)
    count = 0
    for task in range(len(steps)):
        best, best_step = NONE, frontier
        for option in range(first_of_task[task], first_of_task[task + 1]):
            if distance[tail[option]] + cost[option] < best_step:
                best, best_step = option, distance[tail[option]] + cost[option]
        if best != NONE:
            steps[count] = best_step << _OPTION_BITS | best
            count += 1
    return steps[:count]
