"""Where tours begin. Each start is a *prefix*: the first option of a tour, or its first two."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.solvers.gtsp.graph import GtspGraph, GtspVertices, SearchDirection
from pipeline.solvers.paths import FAR, NONE, Scratch, explore, new_scratch

MAX_STARTS = 1_000_000
"""Caps RINN's starts. Where many links cost nothing, the number of tied steps is quadratic."""


def start_option(graph: GtspGraph) -> int:
    """The option nearest to the depot, or the first if there is no depot."""
    from_start = graph.depot.from_start
    return int(np.argmin(from_start + graph.options.cost)) if len(from_start) else 0


def every_option(graph: GtspGraph) -> Ints:
    """Return one prefix for each option, in order."""
    return np.arange(len(graph.options.cost), dtype=np.int64).reshape(-1, 1)


def cheapest_steps(graph: GtspGraph, at_most: int) -> Ints:
    """The steps between two clusters that tie for cheapest, ordered by origin and then by destination."""
    options, ahead = graph.options, graph.ahead
    if options.task[-1] == 0:
        return every_option(graph)[:at_most]
    steps = _cheapest_steps(options, ahead, new_scratch(ahead.arcs), at_most)
    return steps[np.lexsort((steps[:, 1], steps[:, 0]))[:at_most]]


@kernel
def _cheapest_steps(options: GtspVertices, ahead: SearchDirection, scratch: Scratch, enough: int) -> Ints:
    """Return the (origin, destination) pairs that tie for cheapest. It stops collecting ties once it has ``enough``."""
    _, head, cost, task, _ = options
    steps = np.empty((enough + len(cost), 2), dtype=np.int64)
    count, cheapest, least_cost = 0, FAR, cost.min()
    for origin in range(len(cost)):
        # With enough ties in hand, only a cheaper step is of interest.
        wanted = cheapest if count < enough else cheapest - 1
        explore(ahead.arcs, scratch, head[origin], NONE, wanted - least_cost, FAR)
        for node in scratch.reached[: scratch.n_reached[0]]:
            for index in range(ahead.first_at_node[node], ahead.first_at_node[node + 1]):
                destination = ahead.option_at_node[index]
                step = scratch.distance[node] + cost[destination]
                if step <= wanted and task[destination] != task[origin]:
                    if step < cheapest:
                        count, cheapest = 0, step
                    wanted = cheapest
                    steps[count, 0], steps[count, 1] = origin, destination
                    count += 1
    return steps[:count]
