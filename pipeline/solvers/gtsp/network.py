"""The generalised TSP with its cost matrix left implicit.

A GTSP vertex is an option of the problem, and a cluster is a task. A step from option ``i`` to option ``j``
costs the shortest distance from the head of ``i`` to the tail of ``j``, plus the cost of ``j``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints, group_by
from pipeline.model.problem import Problem
from pipeline.solvers.paths import Adjacency, adjacency, distances_from, new_scratch


class Options(NamedTuple):
    """The GTSP's vertices."""

    tail: Ints
    head: Ints
    cost: Ints
    task: Ints
    first_of_task: Ints


class Side(NamedTuple):
    """How one end of a growing path looks for its next option: ahead along the arcs, or behind against them."""

    arcs: Adjacency
    opposite_arcs: Adjacency
    option_node: Ints
    """Where the search meets each option."""
    first_at_node: Ints
    option_at_node: Ints
    charge: Ints
    """What choosing each option adds to the distance to it."""


class Depot(NamedTuple):
    """Each option's distance from the route's start, and to its end. Empty when the problem has neither."""

    from_start: Ints
    to_end: Ints


class Network(NamedTuple):
    options: Options
    ahead: Side
    behind: Side
    depot: Depot


def network_of(problem: Problem) -> Network:
    tail, head = problem.tail[problem.option_arc], problem.head[problem.option_arc]
    options = Options(tail, head, problem.option_cost.copy(), problem.option_task.copy(), problem.first_option)
    forward = adjacency(problem.tail, problem.head, problem.travel_cost, problem.n_nodes)
    backward = adjacency(problem.head, problem.tail, problem.travel_cost, problem.n_nodes)
    ahead = Side(forward, backward, tail, *group_by(tail, problem.n_nodes), options.cost)
    # A step is charged for its destination, which behind the path is the same whatever is chosen.
    behind = Side(backward, forward, head, *group_by(head, problem.n_nodes), np.zeros_like(options.cost))
    if problem.start is None or problem.end is None:
        depot = Depot(tail[:0], head[:0])
    else:
        scratch = new_scratch(forward)
        from_start = distances_from(forward, scratch, problem.start)[tail]
        depot = Depot(from_start, distances_from(backward, scratch, problem.end)[head])
    return Network(options, ahead, behind, depot)


def step_costs(network: Network, origins: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Spell the cost matrix out: yield the positions in ``origins`` of each node, and its step to every option."""
    arcs, options = network.ahead.arcs, network.options
    scratch = new_scratch(arcs)
    first, rows = group_by(origins, len(scratch.distance))
    for node in np.unique(origins).tolist():
        yield rows[first[node] : first[node + 1]], distances_from(arcs, scratch, node)[options.tail] + options.cost
