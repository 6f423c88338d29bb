"""Costs that favour lonely options, for NLN and DENLN.

An option's loneliness is its mean step to all the others. The means are mirrored, so that the loneliest
gets the lowest, and each step is averaged with the mirrored value of its destination. Shifting or scaling
all steps alike changes no choice, so sums stand in for means here, and the arithmetic stays exact.
"""

import threading
from collections.abc import Callable

import numpy as np

from pipeline.arrays import Ints, group_by
from pipeline.solvers.gtsp.network import Network, Side
from pipeline.solvers.gtsp.threads import in_threads
from pipeline.solvers.paths import Scratch, distances_from, new_scratch

_MOST_ARC_VISITS = 100_000_000
"""Allows a search from every node of a graph of 3,000 vertices and 15,000 edges."""
_LEAST_SEARCHES = 32


def favour_lonely(network: Network, seed: int, should_stop: Callable[[], bool]) -> tuple[Network, tuple[str, ...]]:
    """Return the network with its steps reweighted, and a note if loneliness came from a sample."""
    totals, n_measured = _total_steps(network, seed, should_stop)
    n_options = len(totals)
    weight = max(1, min(n_measured, n_options - 1))
    ahead = _scaled(network.ahead, weight)
    ahead = ahead._replace(charge=ahead.charge + totals.max() - totals)
    notes = (f"Loneliness was measured against a sample of {n_measured:,} of the {n_options:,} GTSP vertices.",)
    return network._replace(ahead=ahead, behind=_scaled(network.behind, weight)), notes * (n_measured < n_options)


def _scaled(side: Side, weight: int) -> Side:
    return side._replace(
        arcs=side.arcs._replace(cost=side.arcs.cost * weight),
        opposite_arcs=side.opposite_arcs._replace(cost=side.opposite_arcs.cost * weight),
        charge=side.charge * weight,
    )


def _total_steps(network: Network, seed: int, should_stop: Callable[[], bool]) -> tuple[Ints, int]:
    """Sum each option's steps to the others, or to a sample of them. Also returns how many were measured against."""
    options, backward = network.options, network.behind.arcs
    first, leaving = group_by(options.tail, len(backward.first) - 1)
    nodes = np.random.default_rng(seed).permutation(np.unique(options.tail))
    nodes = nodes[: max(_LEAST_SEARCHES, _MOST_ARC_VISITS // len(backward.arc))]
    totals, step_to_itself = np.zeros((2, len(options.cost)), dtype=np.int64)
    measured: list[int] = []
    lock = threading.Lock()

    def measure(batch: Ints, scratch: Scratch) -> None:
        for node in batch.tolist():
            targets = leaving[first[node] : first[node + 1]]
            distance = distances_from(backward, scratch, node)[options.head]
            step_to_itself[targets] = distance[targets] + options.cost[targets]
            steps = distance * len(targets) + options.cost[targets].sum()
            with lock:
                np.add(totals, steps, out=totals)
                measured.append(len(targets))

    in_threads(measure, nodes, 1, lambda: new_scratch(backward), lambda: bool(measured) and should_stop())
    n_measured = sum(measured)
    # In a sample, leaving out the step to itself would make the sampled options look less lonely than the rest.
    return (totals - step_to_itself if n_measured == len(totals) else totals), n_measured
