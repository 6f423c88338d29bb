"""The generalised TSP with its cost matrix left implicit.

A GTSP vertex is an option of the problem, and a cluster is a task. A step from option ``i`` to option ``j``
costs the shortest distance from the head of ``i`` to the tail of ``j``, plus the cost of ``j``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints, group_by
from pipeline.model.problem import Problem
from pipeline.solvers.paths import Adjacency, adjacency, distances_from, new_scratch, path_costs


class GtspVertices(NamedTuple):
    """The GTSP's vertices."""

    tail: Ints
    head: Ints
    cost: Ints
    task: Ints
    first_of_task: Ints


class SearchDirection(NamedTuple):
    """What a search needs to extend a path at one end: ahead along the arcs, or behind against them."""

    arcs: Adjacency
    opposite_arcs: Adjacency
    option_node: Ints
    """Where the search meets each option."""
    first_at_node: Ints
    option_at_node: Ints
    charge: Ints
    """What choosing each option adds to the distance to it."""


class DepotDistances(NamedTuple):
    """Each option's distance from the route's start, and to its end. Empty when the problem has neither."""

    from_start: Ints
    to_end: Ints


class GtspGraph(NamedTuple):
    """The GTSP's vertices, with the arcs from which any step's cost can be computed."""

    options: GtspVertices
    ahead: SearchDirection
    behind: SearchDirection
    depot: DepotDistances


def gtsp_graph(problem: Problem) -> GtspGraph:
    """Reduce a problem to its GTSP, without computing any step."""
    tail, head = problem.tail[problem.option_arc], problem.head[problem.option_arc]
    options = GtspVertices(tail, head, problem.option_cost.copy(), problem.option_task.copy(), problem.first_option)
    forward = adjacency(problem.tail, problem.head, path_costs(problem), problem.n_nodes)
    backward = adjacency(problem.head, problem.tail, path_costs(problem), problem.n_nodes)
    ahead = SearchDirection(forward, backward, tail, *group_by(tail, problem.n_nodes), options.cost)
    # A step pays for its destination. Behind the path that is always the path's first option, so the charge is 0.
    behind = SearchDirection(backward, forward, head, *group_by(head, problem.n_nodes), np.zeros_like(options.cost))
    if problem.start is None or problem.end is None:
        depot = DepotDistances(tail[:0], head[:0])
    else:
        scratch = new_scratch(forward)
        from_start = distances_from(forward, scratch, problem.start)[tail]
        depot = DepotDistances(from_start, distances_from(backward, scratch, problem.end)[head])
    return GtspGraph(options, ahead, behind, depot)


def step_costs(graph: GtspGraph, origins: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Yield rows of the cost matrix: each distinct node's positions in ``origins``, and its step to every option."""
    arcs, options = graph.ahead.arcs, graph.options
    scratch = new_scratch(arcs)
    first, rows = group_by(origins, len(scratch.distance))
    for node in np.unique(origins).tolist():
        yield rows[first[node] : first[node + 1]], distances_from(arcs, scratch, node)[options.tail] + options.cost
