"""Convert between a route, arc by arc, and the list of options that it serves."""

from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Ints, find
from pipeline.model.fleet import Roads
from pipeline.model.problem import Problem
from pipeline.model.solution import TRAVEL, Route, Solution
from pipeline.solvers.paths import Adjacency, adjacency, new_scratch, path_costs, shortest_paths


def options_served(graph: Problem | Roads, routes: Sequence[Route]) -> Ints:
    """Return the option that each serving step of these routes uses, in order."""
    none = np.zeros(0, dtype=np.int64)
    arcs = np.concatenate([none, *(route.arcs for route in routes)])
    tasks = np.concatenate([none, *(route.tasks for route in routes)])
    serves, n_arcs = tasks != TRAVEL, len(graph.tail)
    return find(graph.option_task * n_arcs + graph.option_arc, tasks[serves] * n_arcs + arcs[serves])


def tour_through(problem: Problem, options: Ints, arcs: Adjacency | None = None) -> Solution:
    """Return the tour that serves these options in order, with shortest paths between them.

    ``arcs`` is the adjacency of the problem's travel arcs, for a caller that already has it.
    """
    arcs = arcs or adjacency(problem.tail, problem.head, path_costs(problem), problem.n_nodes)
    served = problem.option_arc[options]
    tails, heads = problem.tail[served], problem.head[served]
    if problem.start is None or problem.end is None:
        # A closed tour begins with its first option, so the path before that is empty.
        sources, targets = np.append(tails[:1], heads), np.append(tails, tails[:1])
    else:
        sources, targets = np.append(problem.start, heads), np.append(tails, problem.end)
    travelled, ends, lengths = shortest_paths(arcs, new_scratch(arcs), sources, targets)
    route = Route(
        arcs=np.insert(travelled, ends[:-1], served),
        tasks=np.insert(np.full_like(travelled, TRAVEL), ends[:-1], problem.option_task[options]),
    )
    return Solution((route,), int(lengths.sum() + problem.option_cost[options].sum()))
