"""Move the borders between territories, a whole block or group of blocks at a time, by simulated annealing.

The cost has four parts: the ties that borders cut, the territories' pieces, how far blocks stray from the middle of
their territory, and how unevenly the vehicles finish.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.kernels import SEED_RANGE, kernel
from pipeline.solvers.fleet.dividing.tie_graph import PIECE_COST, TieGraph, summed

_LARGEST_GROUP = 0.3
"""As a share of a vehicle's work."""
_LEAST_SHRINKING = 0.95
_SWEEPS, _FIRST_HEAT, _LAST_TEMPERATURE = 30, 0.6, 0.05
"""The first temperature is ``_FIRST_HEAT`` times the mean tie."""
_LOOSE_PULL, _LOOSE_HEAT = 0.1, 1.2
"""Every other try first lets territories drift, with this share of the cost of straying, to find distant borders."""
_UNEVEN_COST, _EVEN_ENOUGH = 0.3, 0.004
"""The cost of a vehicle having one typical node too many or, if that is more, this share of its work."""
_JUMP_CHANCE = 0.1
"""The chance of offering a node to any vehicle, rather than to a neighbour's."""
_MOST_SEARCHED = 150
"""A territory counts as cut in two if a search of this many nodes does not find the way round."""


class WorkBalance(NamedTuple):
    """How unevenly the vehicles finish. It costs ``weight * excess ** 2``, summed over vehicles and priorities."""

    excess: Floats
    """By vehicle and priority: how much later than it should the vehicle has finished it and all before it."""
    rate: Floats
    """By vehicle and priority: the cost of a unit of work."""
    weight: Floats
    """By priority."""


def redraw_borders(
    graph: TieGraph,
    stray_from: Callable[[Ints], Floats],
    owner: Ints,
    balance: WorkBalance,
    n_tries: int,
    rng: np.random.Generator,
) -> Ints:
    """Return the best owner of each node after some tries, each of which moves large groups and then smaller ones.

    ``stray_from(owner)`` is the cost of giving each node to each vehicle, given their present territories. It is
    infinite where that is not allowed. The weights of ``balance`` are relative, and are scaled to the nodes' size.
    """

    def cost(owner: Ints, balance: WorkBalance) -> float:
        uneven = (_scaled(balance, graph).weight * balance.excess**2).sum()
        return float(graph.border_cost(owner) + stray_from(owner)[np.arange(len(owner)), owner].sum() + uneven)

    least = cost(owner, balance)
    for number in range(n_tries):
        found, tried = owner.copy(), balance._replace(excess=balance.excess.copy())
        if 0 < number < n_tries - 1 and number % 2:
            found = _cycle(graph, _LOOSE_PULL * stray_from(found), found, tried, rng, _LOOSE_HEAT)
        found = _cycle(graph, stray_from(found), found, tried, rng, _FIRST_HEAT)
        if (found_cost := cost(found, tried)) < least:
            least, owner, balance = found_cost, found, tried
    return owner


def _cycle(
    graph: TieGraph, stray: Floats, owner: Ints, balance: WorkBalance, rng: np.random.Generator, heat: float
) -> Ints:
    """Move the borders on a coarser graph, and then on this one. ``owner`` and the excess may be overwritten."""
    group = graph.groups(owner, _LARGEST_GROUP * graph.work.sum() / stray.shape[1], rng)
    if (n_groups := group.max() + 1) < _LEAST_SHRINKING * len(owner):
        group_owner = np.zeros(n_groups, dtype=np.int64)
        group_owner[group] = owner
        owner = _cycle(graph.merged(group), summed(group, stray), group_owner, balance, rng, heat)[group]
    first = max(heat * graph.strength.sum() / max(len(graph.strength), 1), _LAST_TEMPERATURE)
    temperatures = np.geomspace(first, _LAST_TEMPERATURE, _SWEEPS)
    seed = int(rng.integers(SEED_RANGE))
    move_borders(graph, np.arange(len(owner)), stray, owner, _scaled(balance, graph), temperatures, seed)
    return owner


def _scaled(balance: WorkBalance, graph: TieGraph) -> WorkBalance:
    tolerance = graph.work.sum() * max(1 / len(graph.work), _EVEN_ENOUGH / len(balance.rate)) * balance.rate.mean()
    return balance._replace(weight=balance.weight * _UNEVEN_COST / tolerance**2)


@kernel
def move_borders(
    graph: TieGraph, movable: Ints, stray: Floats, owner: Ints, balance: WorkBalance, temperatures: Floats, seed: int
) -> float:
    """Offer each movable node to another vehicle once at each temperature. Return the rise in the borders' cost.

    ``stray`` has a row for each movable node. ``owner`` and ``balance.excess`` are kept up to date. The rise is never
    understated: it gives no credit for joining two pieces.
    """
    np.random.seed(seed)
    seen_in, queue = np.zeros(len(owner), dtype=np.int64), np.zeros(len(owner), dtype=np.int64)
    n_searches, total = 0, 0.0
    for temperature in temperatures:
        for _ in range(len(movable)):
            row = np.random.randint(0, len(movable))
            node = movable[row]
            giver, first, last = owner[node], graph.first[node], graph.first[node + 1]
            if first == last or np.random.random() < _JUMP_CHANCE:
                taker = np.random.randint(0, stray.shape[1])
            else:
                taker = owner[graph.other[np.random.randint(first, last)]]
            if taker == giver or stray[row, taker] == np.inf:
                continue
            border, n_left, n_met = 0.0, 0, 0
            for tie in range(first, last):
                beside = owner[graph.other[tie]]
                if beside == giver:
                    border, n_left = border + graph.strength[tie], n_left + graph.adjoins[tie]
                elif beside == taker:
                    border, n_met = border - graph.strength[tie], n_met + graph.adjoins[tie]
            border += PIECE_COST * (min(n_left, 1) - min(n_met, 1))
            rise, given, taken = stray[row, taker] - stray[row, giver], 0.0, 0.0
            for level in range(len(balance.weight)):
                given += balance.rate[giver, level] * graph.work[node, level]
                taken += balance.rate[taker, level] * graph.work[node, level]
                squares = given * (given - 2 * balance.excess[giver, level])
                rise += balance.weight[level] * (squares + taken * (taken + 2 * balance.excess[taker, level]))
            allowed = -temperature * np.log(np.random.random())
            if n_left > 1 and rise + border < allowed:
                n_searches += 1
                border += PIECE_COST * _cuts_off(graph, owner, node, n_left, seen_in, n_searches, queue)
            if rise + border < allowed:
                owner[node], total, given, taken = taker, total + border, 0.0, 0.0
                for level in range(len(balance.weight)):
                    given += balance.rate[giver, level] * graph.work[node, level]
                    taken += balance.rate[taker, level] * graph.work[node, level]
                    balance.excess[giver, level] -= given
                    balance.excess[taker, level] += taken
    return total


@kernel
def _cuts_off(graph: TieGraph, owner: Ints, node: int, n_left: int, seen_in: Ints, search: int, queue: Ints) -> int:
    """Return how many more pieces the node's territory would have without it, where ``n_left`` nodes adjoin it.

    ``seen_in`` holds the last search that reached each node, negated while that search is still looking for it.
    """
    seen_in[node], n_pieces = search, 0
    for tie in range(graph.first[node], graph.first[node + 1]):
        if graph.adjoins[tie] and owner[graph.other[tie]] == owner[node]:
            seen_in[graph.other[tie]] = -search
    for start in graph.other[graph.first[node] : graph.first[node + 1]]:
        if seen_in[start] != -search:
            continue
        seen_in[start], queue[0], done, size = search, start, 0, 1
        n_pieces, n_left = n_pieces + 1, n_left - 1
        while n_left and done < min(size, _MOST_SEARCHED):
            for tie in range(graph.first[queue[done]], graph.first[queue[done] + 1]):
                other = graph.other[tie]
                if graph.adjoins[tie] and owner[other] == owner[node] and seen_in[other] != search:
                    n_left -= seen_in[other] == -search
                    seen_in[other], queue[size], size = search, other, size + 1
            done += 1
    return n_pieces - 1
