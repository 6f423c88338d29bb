"""Turn a GTSP tour back into a walk on the problem's arcs."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.model.problem import Problem
from pipeline.model.solution import TRAVEL, Route, Solution
from pipeline.solvers.gtsp.network import Depot, Network
from pipeline.solvers.paths import new_scratch, shortest_paths


def solution_of(problem: Problem, network: Network, tour: Ints, notes: tuple[str, ...] = ()) -> Solution:
    """Join the tour's options by shortest paths. A depot is put in wherever it adds least."""
    options, arcs = network.options, network.ahead.arcs
    scratch = new_scratch(arcs)
    sources, targets = np.roll(options.head[tour], 1), options.tail[tour]
    travelled, ends, gaps = shortest_paths(arcs, scratch, sources, targets)
    if problem.start is not None and problem.end is not None:
        tour = np.roll(tour, -cheapest_cut(network.depot, tour, gaps)[0])
        sources, targets = np.append(problem.start, options.head[tour]), np.append(options.tail[tour], problem.end)
        travelled, ends, gaps = shortest_paths(arcs, scratch, sources, targets)
        serve_at = ends[:-1]
    else:
        # Begin with the first option, and end with the way back to it.
        way_back = ends[:1].sum()
        travelled, serve_at = np.roll(travelled, -way_back), ends - way_back
    route = Route(
        arcs=np.insert(travelled, serve_at, problem.option_arc[tour]),
        tasks=np.insert(np.full_like(travelled, TRAVEL), serve_at, options.task[tour]),
    )
    return Solution((route,), int(gaps.sum() + options.cost[tour].sum()), notes=notes)


@kernel
def cheapest_cut(depot: Depot, tour: Ints, gaps: Ints) -> tuple[int, int]:
    """Return the position before which the depot adds least, the earliest among equals, and what it adds.

    ``gaps`` holds the distance travelled to each option from the one before it.
    """
    best, least = 0, 0
    if len(depot.from_start):
        for position in range(len(tour)):
            added = depot.to_end[tour[position - 1]] + depot.from_start[tour[position]] - gaps[position]
            if position == 0 or added < least:
                best, least = position, added
    return best, least
