"""The graph of blocks and their ties, and coarser graphs whose nodes are groups of blocks."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pipeline.arrays import Bools, Floats, Ints, group_by
from pipeline.model.fleet import Blocks
from pipeline.solvers.fleet.routes import priority_levels

PIECE_COST = 20.0
"""For each piece of a territory, in the units of a tie."""
_RATING_NOISE = 0.3
"""Varies the groups from one coarsening to the next."""


class TieGraph(NamedTuple):
    """Node ``n`` has the ties from ``first[n]`` up to ``first[n + 1]``. Each tie is listed at both its nodes."""

    first: Ints
    other: Ints
    strength: Floats
    adjoins: Bools
    work: Floats
    """By node and priority."""

    @property
    def node(self) -> Ints:
        """The node at which each tie is listed."""
        return np.repeat(np.arange(len(self.work)), np.diff(self.first))

    def border_cost(self, owner: Ints) -> float:
        """Return the strength of the ties that are cut, plus the cost of the territories' pieces."""
        node, size = self.node, len(owner)
        is_cut = owner[node] != owner[self.other]
        whole = self.adjoins & ~is_cut
        links = csr_array((np.ones(whole.sum()), (node[whole], self.other[whole])), shape=(size, size))
        return float(self.strength[is_cut].sum() / 2 + PIECE_COST * connected_components(links, directed=False)[0])

    def merged(self, group: Ints) -> "TieGraph":
        """Return the graph with one node for each group."""
        return _graph(group[self.node], group[self.other], self.strength, self.adjoins, summed(group, self.work))

    def groups(self, owner: Ints, most_work: float, rng: np.random.Generator) -> Ints:
        """Number small groups of adjoining nodes that have one owner, and are strongly tied for their size."""
        node, other, work = self.node, self.other, self.work.sum(axis=1)
        may_merge = self.adjoins & (owner[node] == owner[other]) & (work[node] + work[other] <= most_work)
        node, other = node[may_merge], other[may_merge]
        rating = self.strength[may_merge] / np.sqrt(work[other]) * rng.lognormal(0, _RATING_NOISE, len(node))
        best_rating, itself = np.zeros(len(work)), np.arange(len(work))
        np.maximum.at(best_rating, node, rating)
        chosen, is_best = itself.copy(), rating == best_rating[node]
        chosen[node[is_best]] = other[is_best]
        # Nodes that choose each other merge. Of the rest, a random half may join a node that stays, so no chains form.
        is_mutual = chosen[chosen] == itself
        stays = np.where(is_mutual, itself <= chosen, rng.random(len(work)) < 1 / 2)
        return np.unique(np.where(~stays & stays[chosen], chosen, itself), return_inverse=True)[1]


def tie_graph(blocks: Blocks, priority: Ints, can_serve: Bools, work: Floats) -> tuple[TieGraph, Ints]:
    """Return the graph of the blocks, and each task's node. ``can_serve`` is by vehicle and task.

    A block that no one vehicle can serve is split, with a node for each task.
    """
    n_blocks = int(max(blocks.of_task.max(), blocks.pairs.max(initial=0))) + 1
    is_split = summed(blocks.of_task, ~can_serve.T).min(axis=1)[blocks.of_task] > 0
    key = np.where(is_split, n_blocks + np.arange(len(work)), blocks.of_task)
    of_task = np.unique(key, return_inverse=True)[1]
    node = np.full(n_blocks, -1)
    node[blocks.of_task] = of_task
    pairs = node[blocks.pairs]
    kept = (pairs >= 0).all(axis=1)
    # The parts of a split block are tied to the one that has the block's ties.
    parts = np.column_stack([of_task[is_split], node[blocks.of_task[is_split]]])
    pairs = np.concatenate([pairs[kept], parts])
    strength = np.append(blocks.strength[kept], np.ones(len(parts)))
    adjoins = np.append(blocks.adjoins[kept], np.ones(len(parts), dtype=np.bool_))
    level = np.unique(priority_levels(priority), return_inverse=True)[1]
    by_level = summed(of_task, work[:, None] * (level[:, None] == np.arange(level.max() + 1)))
    return _graph(pairs.ravel(), pairs[:, ::-1].ravel(), strength.repeat(2), adjoins.repeat(2), by_level), of_task


def summed(group: Ints, rows: Floats | Bools) -> Floats:
    """Add up the rows of each group."""
    members = csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    return np.ascontiguousarray(members @ rows, dtype=np.float64)


def _graph(node: Ints, other: Ints, strength: Floats, adjoins: Bools, work: Floats) -> TieGraph:
    """Build a graph from ties that are listed in both directions, and may be repeated."""
    kept, size = node != other, len(work)
    pairs, tie = np.unique(node[kept] * size + other[kept], return_inverse=True)
    strengths, n_adjoining = (np.bincount(tie, by[kept], len(pairs)).astype(np.float64) for by in (strength, adjoins))
    return TieGraph(group_by(pairs // size, size)[0], pairs % size, strengths, n_adjoining > 0, work)
