"""Turn any LP solver's approximate duals into a bound that holds exactly.

Give each cut a price of at least 0 and each node a potential. An arc's reduced cost is its cost, less the
prices of its cuts, plus the potential of its tail, less that of its head. Whatever those numbers are, a
tour costs at least the cuts' prices times their right-hand sides, plus its own reduced cost. That is done
here in integers, so neither a solver's tolerance nor rounding can make the bound too high.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.kernels import kernel
from pipeline.solvers.postman.cuts.pool import Cuts
from pipeline.solvers.postman.graph import UNLIMITED, FlowGraph

_INTEGER_BITS = 57
"""Scaled sums stay below 2 to this power, so that 64-bit arithmetic cannot overflow."""
_MAX_SCALE_BITS = 30
_CLOSED_OPTION = 1 << 60
"""The reduced cost of an option that the limits rule out."""
_MAX_THRESHOLD = 1 << 62
"""Keeps a Python integer within 64 bits."""


class Duals(NamedTuple):
    """A potential for each node and a price for each cut."""

    potential: Floats
    price: Floats


class FlowLimits(NamedTuple):
    """The least and most flow on each arc. Serving arcs are limited only from above."""

    lower: Ints
    upper: Ints

    @staticmethod
    def none(graph: FlowGraph) -> "FlowLimits":
        """Return the limits that every tour keeps."""
        return FlowLimits(np.zeros_like(graph.cost), np.where(graph.task < 0, UNLIMITED, 1))


class Transfers(NamedTuple):
    """By option: serving it also moves ``amount / whole`` of a unit of flow from one node to another."""

    source: Ints
    target: Ints
    amount: Ints
    whole: int


class Certificate(NamedTuple):
    """A proof, in integers, that no tour costs less than ``total / scale``."""

    total: int
    reduced: Ints
    """By arc: what driving it once, above its lower limit or instead of its task's best option, adds to ``total``."""
    price: Ints
    scale: int
    """Divide ``total``, ``reduced`` and ``price`` by this to get costs."""

    @property
    def bound(self) -> int:
        return -(-self.total // self.scale)

    def excluded_arcs(self, cost_to_beat: int) -> Ints:
        """Return the arcs that every tour cheaper than ``cost_to_beat`` leaves at their lower limit."""
        return np.flatnonzero(self.reduced > min((cost_to_beat - 1) * self.scale - self.total, _MAX_THRESHOLD))


def certify(
    graph: FlowGraph, cuts: Cuts, duals: Duals, limits: FlowLimits, transfers: Transfers | None = None
) -> Certificate:
    """Prove a bound on every tour that keeps to the limits."""
    potential, price = np.nan_to_num(duals.potential), np.maximum(np.nan_to_num(duals.price), 0)
    by_arc = cuts.rows.transposed()
    sizes = graph.cost + np.abs(potential[graph.tail]) + np.abs(potential[graph.head]) + by_arc.times(price)
    traversals = 1 + np.where(limits.upper < UNLIMITED, limits.upper, limits.lower)
    bits = _INTEGER_BITS - math.ceil(math.log2(sizes @ traversals + price @ cuts.least + 2))
    if bits < 0:  # the sums could overflow, so prove only a bound of 0
        return Certificate(0, np.zeros_like(graph.cost), np.zeros(cuts.size, dtype=np.int64), 1)
    scale = 1 << min(bits, _MAX_SCALE_BITS)
    whole_price = (price * scale).astype(np.int64)
    columns = by_arc.first, by_arc.column.astype(np.int64), by_arc.value.astype(np.int64)
    whole_potential = np.rint(potential * scale).astype(np.int64)
    reduced = _repair(graph, scale, whole_potential, whole_price, limits.upper, *columns)

    options, travel = slice(graph.n_options), slice(graph.n_options, None)
    if transfers is not None:
        # Dividing first rounds down, and cannot overflow.
        fall = whole_potential[transfers.source] - whole_potential[transfers.target]
        reduced[options] += fall // transfers.whole * transfers.amount
    open_options = np.where(limits.upper[options] > 0, reduced[options], _CLOSED_OPTION)
    best = np.minimum.reduceat(open_options, graph.first_option[:-1])
    reduced[options] -= best[graph.task[options]]
    cheapest_flow = np.where(reduced[travel] < 0, limits.upper[travel], limits.lower[travel])
    total = int(whole_price @ cuts.least.astype(np.int64)) + int(best.sum()) + int(reduced[travel] @ cheapest_flow)
    return Certificate(total, reduced, whole_price, scale)


@kernel
def _repair(
    graph: FlowGraph, scale: int, potential: Ints, price: Ints, upper: Ints, first: Ints, cut: Ints, coefficient: Ints
) -> Ints:
    """Lower prices, or else potentials, until no unlimited arc has a negative reduced cost. Return those costs.

    A potential falls only along an arc that is in no priced cut. Such arcs never cost less than 0, so the loop ends.
    """
    n_nodes = len(potential)
    queue, queued = np.arange(n_nodes), np.ones(n_nodes, dtype=np.bool_)
    front, n_queued = 0, n_nodes
    while n_queued:
        node = queue[front]
        front, n_queued, queued[node] = (front + 1) % n_nodes, n_queued - 1, False
        for arc in graph.arcs_out[graph.first_out[node] : graph.first_out[node + 1]]:
            if upper[arc] < UNLIMITED:
                continue
            head = graph.head[arc]
            deficit = potential[head] - potential[node] - scale * graph.cost[arc]
            for entry in range(first[arc], first[arc + 1]):
                deficit += coefficient[entry] * price[cut[entry]]
            for entry in range(first[arc], first[arc + 1]):
                if deficit <= 0:
                    break
                decrease = min(price[cut[entry]], -(-deficit // coefficient[entry]))
                price[cut[entry]] -= decrease
                deficit -= decrease * coefficient[entry]
            if deficit > 0:
                potential[head] -= deficit
                if not queued[head]:
                    queue[(front + n_queued) % n_nodes], queued[head] = head, True
                    n_queued += 1
    reduced = scale * graph.cost + potential[graph.tail] - potential[graph.head]
    for arc in range(len(reduced)):
        for entry in range(first[arc], first[arc + 1]):
            reduced[arc] -= coefficient[entry] * price[cut[entry]]
    return reduced
