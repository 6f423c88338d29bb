"""Put the depot into a closed GTSP tour, and turn that tour into a route on the problem's arcs."""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.gtsp.graph import DepotDistances, GtspGraph
from pipeline.solvers.paths import new_scratch, shortest_paths
from pipeline.solvers.tours import tour_through


def to_solution(problem: Problem, graph: GtspGraph, tour: Ints, notes: tuple[str, ...] = ()) -> Solution:
    """Return the route that serves the tour's options in cyclic order, with any depot where it adds least."""
    options, arcs = graph.options, graph.ahead.arcs
    if problem.start is not None:
        gaps = shortest_paths(arcs, new_scratch(arcs), np.roll(options.head[tour], 1), options.tail[tour])[2]
        tour = np.roll(tour, -cheapest_depot_position(graph.depot, tour, gaps)[0])
    return replace(tour_through(problem, tour, arcs), notes=notes)


@kernel
def cheapest_depot_position(depot: DepotDistances, tour: Ints, gaps: Ints) -> tuple[int, int]:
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
