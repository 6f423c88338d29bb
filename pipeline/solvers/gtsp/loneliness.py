"""Costs that favour lonely options, for NLN and DENLN.

An option's loneliness is the mean cost of a step from it to each of the others. The means are mirrored about the middle
of their range, so that the loneliest option gets the lowest value. Each step's cost is then averaged with the value of
its destination. Shifting or scaling all steps alike changes no choice, so the code uses sums in place of means and
stays in integers.
"""

import threading

import numpy as np

from pipeline.arrays import Ints, group_by
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.gtsp.graph import GtspGraph, SearchDirection
from pipeline.solvers.gtsp.threads import in_threads
from pipeline.solvers.paths import Scratch, distances_from, new_scratch

_MAX_ARC_VISITS = 100_000_000
"""Allows a search from every node of a graph of 3,000 vertices and 15,000 edges."""
_MIN_SEARCHES = 32
_SEARCH_S, _SEARCH_S_PER_ARC = 3e-5, 4e-8
"""The nominal time of measuring against one node."""


def favour_lonely(graph: GtspGraph, seed: int, deadline: Deadline) -> tuple[GtspGraph, tuple[str, ...]]:
    """Return the graph with its steps reweighted, and a note if loneliness came from a sample."""
    totals, n_measured = _total_steps(graph, seed, deadline)
    n_options = len(totals)
    weight = max(1, min(n_measured, n_options - 1))
    ahead = _scaled(graph.ahead, weight)
    ahead = ahead._replace(charge=ahead.charge + totals.max() - totals)
    notes = (f"Loneliness was measured against a sample of {n_measured:,} of the {n_options:,} GTSP vertices.",)
    return graph._replace(ahead=ahead, behind=_scaled(graph.behind, weight)), notes * (n_measured < n_options)


def _scaled(direction: SearchDirection, weight: int) -> SearchDirection:
    """Multiply every cost by ``weight``."""
    return direction._replace(
        arcs=direction.arcs._replace(cost=direction.arcs.cost * weight),
        opposite_arcs=direction.opposite_arcs._replace(cost=direction.opposite_arcs.cost * weight),
        charge=direction.charge * weight,
    )


def _total_steps(graph: GtspGraph, seed: int, deadline: Deadline) -> tuple[Ints, int]:
    """Sum each option's steps to the others, or to a sample of them. Also returns how many were measured against."""
    options, backward = graph.options, graph.behind.arcs
    first, leaving = group_by(options.tail, len(backward.first) - 1)
    nodes = np.random.default_rng(seed).permutation(np.unique(options.tail))
    nodes = nodes[: max(_MIN_SEARCHES, _MAX_ARC_VISITS // len(backward.arc))]
    search_s = _SEARCH_S + _SEARCH_S_PER_ARC * len(backward.arc)
    nodes = nodes[: max(deadline.affordable(len(nodes), search_s), 1)]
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

    in_threads(measure, nodes, 1, lambda: new_scratch(backward), lambda: bool(measured) and deadline.passed)
    deadline.spend(len(nodes) * search_s)
    n_measured = sum(measured)
    # In a sample, leaving out the step to itself would make the sampled options look less lonely than the rest.
    return (totals - step_to_itself if n_measured == len(totals) else totals), n_measured
