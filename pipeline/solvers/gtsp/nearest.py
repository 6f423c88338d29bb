"""Find the nearest unused option: the one question that all seven heuristics ask."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.solvers.gtsp.network import Options, Side
from pipeline.solvers.paths import FAR, NONE, Scratch, begin_search, drop_least, push, spread

_WORK_BETWEEN_REFRESHES = 3
"""In whole-network searches."""


class Guide(NamedTuple):
    """Steers an A* search towards the options that are left."""

    at_least: Ints
    """A lower bound on the step from each node. Using options up only raises those steps, so it stays valid."""
    work: Ints
    """One number: the nodes reached since the bounds were last made exact."""


@kernel
def new_guide(n_nodes: int) -> Guide:
    return Guide(np.zeros(n_nodes, dtype=np.int64), np.zeros(1, dtype=np.int64))


@kernel
def use(options: Options, used: Bools, option: int) -> None:
    """Mark the option's whole cluster as used."""
    task = options.task[option]
    for sibling in range(options.first_of_task[task], options.first_of_task[task + 1]):
        used[sibling] = True


@kernel
def _refresh(side: Side, guide: Guide, scratch: Scratch, used: Bools) -> None:
    at_least = guide.at_least
    at_least.fill(FAR)
    for option in range(len(used)):
        if not used[option]:
            node = side.option_node[option]
            at_least[node] = min(at_least[node], side.charge[option])
    spread(side.opposite_arcs, scratch, at_least)
    guide.work[0] = 0


@kernel
def nearest(side: Side, guide: Guide, scratch: Scratch, used: Bools, source: int) -> tuple[int, int]:
    """Return the unused option with the least distance plus charge, the lowest among equals, and that sum."""
    if guide.work[0] > _WORK_BETWEEN_REFRESHES * len(guide.at_least):
        _refresh(side, guide, scratch, used)
    first, _, _, head, cost = side.arcs
    distance, _, reached, _, keys, nodes = scratch
    at_least, first_at_node, option_at_node, charge = (
        guide.at_least,
        side.first_at_node,
        side.option_at_node,
        side.charge,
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
    guide.work[0] += n_reached
    if best == NONE:
        raise ValueError("the problem's options do not lie in one strongly connected component")
    return best, best_step
