"""Capacity cuts: the streets at a set of junctions with no refill need so many trips, and each goes in and out."""

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, group_by, marked, ranges
from pipeline.kernels import kernel
from pipeline.solvers.fleet.bounding.relaxation import FleetRelaxation
from pipeline.solvers.paths import drop_least, push
from pipeline.solvers.postman.cuts.pool import Cuts
from pipeline.solvers.postman.sparse import from_entries, sparse_rows

_JUNCTIONS_GROWN = 200_000
"""The sets of one search have at most about this many junctions in all."""
_MOST_SEEDS = 100
_SETS_PER_SEED = 8
_LEAST_VIOLATION = 0.1
_KEY_SCALE = 1e6


class CapacityCuts:
    """Grows sets from random junctions, and keeps those that the flow crosses too seldom."""

    def __init__(self, relaxation: FleetRelaxation) -> None:
        graph = relaxation.graph
        origin, target = graph.junction[graph.tail], graph.junction[graph.head]
        arcs, self._capacity = np.flatnonzero(origin != target), relaxation.capacity
        signs, ends = np.repeat([1.0, -1.0], len(arcs)), np.append(origin[arcs], target[arcs])
        self._incidence = from_entries(ends, np.tile(arcs, 2), signs, graph.n_junctions, graph.n_arcs)
        self._is_site = marked(target[relaxation.refills], graph.n_junctions)
        # Each arc is listed at both its junctions. A task's demand goes with its first option.
        demand = np.zeros(graph.n_arcs, dtype=np.int64)
        demand[graph.first_option[:-1]] = relaxation.demand
        self._first, slots = group_by(np.append(origin, target[arcs]), graph.n_junctions)
        self._arc = np.append(np.arange(graph.n_arcs), arcs)[slots]
        self._other, self._demand = np.append(target, origin[arcs])[slots], demand[self._arc]
        refills = np.flatnonzero(relaxation.refills)
        self.all_trips = Cuts(
            sparse_rows(np.array([0, len(refills)]), refills, None, graph.n_arcs),
            np.array([-(-relaxation.demand.sum() // relaxation.capacity)], dtype=np.float64),
        )
        """The cut that asks for enough refills in all."""

    def candidates(self, flow: Floats, remoteness: Floats, rng: np.random.Generator) -> Cuts:
        """Return cuts that the flow violates. ``remoteness`` is the LP's price of a load at each junction."""
        n_seeds = int(np.clip(_JUNCTIONS_GROWN // len(self._is_site), 2, _MOST_SEEDS))
        seeds = rng.permutation(np.flatnonzero(~self._is_site))[:n_seeds]
        arrays = self._first, self._other, flow[self._arc], self._demand, self._is_site
        members, sizes, n_trips = [seeds[:0]], [seeds[:0]], [seeds[:0]]
        scale = max(float(np.ptp(remoteness)), 1e-9)
        for number, seed in enumerate(seeds.tolist()):
            # Half of the sets follow the contours of the price, along which the LP is only just feasible.
            bias = remoteness * (number % 2 * len(remoteness) / scale) + 0.1 * rng.random(len(remoteness))
            order, trips, violation = _grow(*arrays, self._capacity, bias, seed)
            by_trips = np.lexsort((-violation, trips))
            best = by_trips[np.diff(trips[by_trips], prepend=-1) != 0]
            best = rng.permutation(best[violation[best] > _LEAST_VIOLATION])[:_SETS_PER_SEED]
            members.append(order[ranges(0 * best, best + 1)[1]])
            sizes.append(best + 1)
            n_trips.append(trips[best])
        inside, first = np.concatenate(members), np.append(0, np.cumsum(np.concatenate(sizes)))
        in_set = sparse_rows(first, inside, None, len(self._is_site))
        return Cuts(in_set.product(self._incidence).absolute(), 2.0 * np.concatenate(n_trips))


@kernel
def _grow(
    first: Ints, other: Ints, flow: Floats, demand: Ints, is_site: Bools, capacity: int, bias: Floats, seed: int
) -> tuple[Ints, Ints, Floats]:
    """Grow a set by the junction that adds least to its border, less its ``bias``.

    Returns the junctions in order and, for the set after each, its trips and by how much its cut is violated.
    """
    n_junctions = len(is_site)
    order, trips, violation = np.empty(n_junctions, np.int64), np.empty(n_junctions, np.int64), np.empty(n_junctions)
    added, inside = np.zeros(n_junctions), np.zeros(n_junctions, np.bool_)
    for junction in range(n_junctions):
        for slot in range(first[junction], first[junction + 1]):
            added[junction] += flow[slot] * (other[slot] != junction)
    keys, queued = np.zeros(len(other) + 2, np.int64), np.zeros(len(other) + 2, np.int64)
    queued[0] = seed
    n_queued, size, load, border = 1, 0, 0, 0.0
    while n_queued:
        junction = queued[0]
        n_queued -= 1
        drop_least(keys, queued, n_queued)
        if inside[junction]:
            continue
        for slot in range(first[junction], first[junction + 1]):
            neighbour = other[slot]
            if inside[neighbour]:
                continue
            load += demand[slot]
            if neighbour != junction and not is_site[neighbour]:
                added[neighbour] -= 2 * flow[slot]
                push(keys, queued, n_queued, int(_KEY_SCALE * (added[neighbour] - bias[neighbour])), neighbour)
                n_queued += 1
        inside[junction], order[size], trips[size] = True, junction, -(-load // capacity)
        border += added[junction]
        violation[size] = 2 * trips[size] - border
        size += 1
    return order[:size], trips[:size], violation[:size]
