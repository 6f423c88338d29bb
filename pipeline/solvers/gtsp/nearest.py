"""Find the nearest unused option by A* search. All seven heuristics are built on this."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.solvers.gtsp.graph import GtspVertices, SearchDirection
from pipeline.solvers.paths import FAR, NONE, Scratch, begin_search, drop_least, push, spread

_WORK_BETWEEN_REFRESHES = 3
"""The A* bounds are recomputed once searches have reached this many times the graph's nodes."""


class AStarBounds(NamedTuple):
    """The heuristic that steers an A* search towards the unused options."""

    at_least: Ints
    """A lower bound on the cheapest step from each node. Using an option only raises that cost, so it stays valid."""
    work: Ints
    """One number: the nodes reached since the bounds were last made exact."""


@kernel
def new_bounds(n_nodes: int) -> AStarBounds:
    """Return bounds of 0, with which A* is Dijkstra's search."""
    return AStarBounds(np.zeros(n_nodes, dtype=np.int64), np.zeros(1, dtype=np.int64))


@kernel
def mark_used(options: GtspVertices, used: Bools, option: int) -> None:
    """Mark the option's whole cluster as used."""
    task = options.task[option]
    for sibling in range(options.first_of_task[task], options.first_of_task[task + 1]):
        used[sibling] = True


@kernel
def _refresh(direction: SearchDirection, bounds: AStarBounds, scratch: Scratch, used: Bools) -> None:
    """Make the bounds exact, by one backward search from all the unused options."""
    at_least = bounds.at_least
    at_least.fill(FAR)
    for option in range(len(used)):
        if not used[option]:
            node = direction.option_node[option]
            at_least[node] = min(at_least[node], direction.charge[option])
    spread(direction.opposite_arcs, scratch, at_least)
    bounds.work[0] = 0


@kernel
def nearest(
    direction: SearchDirection, bounds: AStarBounds, scratch: Scratch, used: Bools, source: int
) -> tuple[int, int]:
    """Return the unused option with the least distance plus charge, and that sum. Ties go to the lowest number."""
    if bounds.work[0] > _WORK_BETWEEN_REFRESHES * len(bounds.at_least):
        _refresh(direction, bounds, scratch, used)
    first, _, _, head, cost = direction.arcs
    distance, _, reached, _, keys, nodes = scratch
    at_least, first_at_node, option_at_node, charge = (
        bounds.at_least,
        direction.first_at_node,
        direction.option_at_node,
        direction.charge,
    )
    begin_search(scratch, source)
    size, n_reached = 1, 1
    best, best_step = NONE, FAR
    while size and keys[0] <= best_step:
        key, node = keys[0], nodes[0]
        size -= 1
        drop_least(keys, nodes, size)
        so_far = distance[node]
        if key > so_far + at_least[node]:
            continue
        for index in range(first_at_node[node], first_at_node[node + 1]):
            option = option_at_node[index]
            step = so_far + charge[option]
            if not used[option] and (step < best_step or (step == best_step and option < best)):
                best, best_step = option, step
        for index in range(first[node], first[node + 1]):
            neighbour, further = head[index], so_far + cost[index]
            if further < distance[neighbour] and further + at_least[neighbour] <= best_step:
                if distance[neighbour] == FAR:
                    reached[n_reached] = neighbour
                    n_reached += 1
                distance[neighbour] = further
                push(keys, nodes, size, further + at_least[neighbour], neighbour)
                size += 1
    scratch.n_reached[0] = n_reached
    bounds.work[0] += n_reached
    if best == NONE:
        raise ValueError("the problem's options do not lie in one strongly connected component")
    return best, best_step
