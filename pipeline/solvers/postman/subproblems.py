"""Improve a tour by solving one part of it again, as a small postman problem of its own.

Each connected piece of the tour outside the subproblem becomes one hub node, with a task for each time that the tour
enters or leaves it. So any solution of the subproblem fits back into a whole tour. Subproblems are chosen where the LP
shows the most to gain, and grow as the gains shrink.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, marked, members
from pipeline.kernels import kernel
from pipeline.model.solution import TRAVEL
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.certificate import Certificate
from pipeline.solvers.postman.branch_and_cut import BranchAndCut
from pipeline.solvers.postman.cuts.pool import Cuts
from pipeline.solvers.postman.graph import FlowGraph, flow_graph, grouped, pieces_at
from pipeline.solvers.postman.sparse import SparseRows, sparse_rows

_FIRST_TURN_NODES, _FIRST_PLAIN_NODES = 300, 80
"""The size of the first subproblems, in a graph with turns and in one without."""
_FIRST_TURN_SOLVES, _FIRST_PLAIN_SOLVES = 12, 25
"""The LP solves allowed for each of those."""
_SOLVES_GROWTH, _MAX_SOLVES = 1.2, 150
"""How those grow with the size, and the most."""
_QUICK_NODES, _QUICK_SOLVES, _QUICK_SHARE = 120, 8, 0.6
"""With turns, rounding leaves much of the gap at a few junctions. A quick first sweep takes those with this share."""
_CORE_SHARE = 0.7
"""The share of a subproblem's junctions, from its centre outward, that count as covered for this sweep."""
_GROWTH, _MAX_GROWTH = 1.35, 8
"""The factor by which subproblems grow at a time, and in all."""
_GOOD_GAIN = 0.3
"""Subproblems grow after a sweep that gains less than this share of the gap."""
_MIN_GAIN = 0.002
"""A sweep that gains less than this share of the gap is idle."""
_PATIENCE = 3
"""Idle sweeps to allow while branch and cut keeps offering new flows."""
_MAX_NEIGHBOURS = 64
"""A subproblem spreads to at most this many neighbours of a junction. An open route's end has far more."""
_MIN_GAP = 0.01
"""No subproblem is centred on a junction with a smaller part of the gap."""
_MIN_ORDER_WEIGHT = 0.2
"""Each junction's gap is scaled by a random factor from this to 1, so that sweeps differ."""
_FLOW_TOLERANCE = 1e-6
_SEED_RANGE = 1 << 32
_SETUP_S, _SETUP_S_PER_ARC = 0.002, 1e-8
"""The nominal time of setting up a subproblem: a fixed part, and a part for each arc of the whole graph."""


class TourChange(NamedTuple):
    """The difference between a subproblem's best solution and the tour, and the nominal time that it took."""

    arcs: Ints
    traversals: Ints
    """How many to add to each arc; it balances at every node."""
    nominal_s: float


class TourSubproblem(NamedTuple):
    """A part of the tour to solve again, with a budget of LP solves."""

    free: Bools
    """The arcs whose flow may change. They include all of a task's options, or none."""
    n_solves: int
    seed: int


def solve_subproblem(
    graph: FlowGraph, tour: Ints, subproblem: TourSubproblem, relaxation: "RelaxationInfo | None", deadline: Deadline
) -> TourChange:
    """Look for a cheaper tour that differs only on the free arcs, starting from the relaxation's cuts."""
    free, n_solves, seed = subproblem
    arcs = np.flatnonzero(free)
    deadline.spend(_SETUP_S + _SETUP_S_PER_ARC * graph.n_arcs)
    if not tour[arcs].any():
        return TourChange(arcs[:0], arcs[:0], 0)
    local, place = _subproblem_graph(graph, tour, free, arcs)
    before = np.ones(local.n_arcs, dtype=np.int64)
    before[place] = tour[arcs]
    known = None
    if relaxation is not None:
        rows, least = relaxation.cuts_on(arcs, tour)
        known = Cuts(sparse_rows(rows.first, place[rows.column], rows.value, local.n_arcs), least)
    search = BranchAndCut(local, before, known, np.random.default_rng(seed), deadline)
    list(islice(search.solves(), n_solves))
    difference = (search.tour - before)[place]
    return TourChange(arcs[difference != 0], difference[difference != 0], search.n_solves * search.solve_s)


def _subproblem_graph(graph: FlowGraph, tour: Ints, free: Bools, arcs: Ints) -> tuple[FlowGraph, Ints]:
    """Return the subproblem's graph, and the index in it of each of the free ``arcs``."""
    nodes, ends = np.unique(np.concatenate([graph.tail[arcs], graph.head[arcs]]), return_inverse=True)
    tail, head, size = ends[: len(arcs)], ends[len(arcs) :], len(nodes)
    hub = size + pieces_at(graph, tour, free, nodes)
    crossings = []
    for first, at_node in ((graph.first_out, graph.arcs_out), (graph.first_in, graph.arcs_in)):
        node, incident = members(first, at_node, nodes)
        crossings.append(node.repeat(tour[incident] * ~free[incident]))
    exits, entries = crossings
    n_crossings, n_options = len(exits) + len(entries), int(arcs.searchsorted(graph.n_options))
    local = flow_graph(
        np.concatenate([exits, hub[entries], tail]),
        np.concatenate([hub[exits], entries, head]),
        np.concatenate([np.zeros(n_crossings, dtype=np.int64), graph.cost[arcs]]),
        np.concatenate([np.arange(n_crossings), n_crossings + graph.task[arcs[:n_options]]]),
        np.concatenate([graph.junction[nodes], graph.n_nodes + np.arange(size)]),
    )
    return local, n_crossings + np.arange(len(arcs))


class RelaxationInfo(NamedTuple):
    """The latest cuts and duals of the whole problem's LP, which guide the choice of subproblems."""

    cuts: Cuts
    cuts_by_arc: SparseRows
    certificate: Certificate
    flow: Floats | None = None
    """A recent LP optimum, where the problem is small enough for simplex."""

    @staticmethod
    def of(cuts: Cuts, certificate: Certificate, flow: Floats | None = None) -> "RelaxationInfo":
        return RelaxationInfo(cuts, cuts.rows.transposed(), certificate, flow)

    def cuts_on(self, arcs: Ints, tour: Ints) -> Cuts:
        """Return what the cuts ask of these arcs, in their order, if every other keeps its flow in the tour."""
        by_arc = self.cuts_by_arc.take(arcs)
        touched, number = np.unique(by_arc.column.astype(np.int64), return_inverse=True)
        whole, rows = (
            self.cuts.select(touched),
            sparse_rows(by_arc.first, number, by_arc.value, len(touched)).transposed(),
        )
        slack = np.add.reduceat(whole.rows.value * tour[whole.rows.column], whole.rows.first[:-1]) - whole.least
        least = rows.times(tour[arcs]) - slack
        return Cuts(rows, least).select(least > 0)

    def gap_by_junction(self, graph: FlowGraph, tour: Ints) -> Floats:
        """Split the gap between the tour and the bound among the junctions, by reduced costs and the cuts' slack."""
        rows, proof = self.cuts.rows, self.certificate
        by_arc = proof.reduced.astype(np.float64) * tour
        by_arc += rows.weighted_sum(proof.price * self.cuts.slack(tour) / np.maximum(rows.lengths, 1))
        return np.bincount(graph.junction[graph.tail], by_arc, graph.n_junctions) / proof.scale


class SubproblemSelector:
    """Chooses subproblems in *sweeps*. A sweep puts each junction with something to gain near the centre of one."""

    def __init__(self, graph: FlowGraph, rng: np.random.Generator, n_at_once: int = 1) -> None:
        self._graph, self._rng = graph, rng
        origin, target = graph.junction[graph.tail], graph.junction[graph.head]
        self._first_arc, self._arcs_out = grouped(origin, graph.n_junctions)
        n_junctions = graph.n_junctions
        origin, target = origin[origin != target], target[origin != target]
        pairs = np.unique(np.append(origin * n_junctions + target, target * n_junctions + origin))
        self._first, self._neighbours = grouped(pairs // n_junctions, n_junctions)[0], pairs % n_junctions
        self._n_nodes = np.bincount(graph.junction)
        self._seeds: list[int] = []
        self._covered = np.zeros(n_junctions, dtype=np.bool_)
        self._size = float(_FIRST_TURN_NODES if graph.has_turns else _FIRST_PLAIN_NODES)
        self._largest = min(self._size * _MAX_GROWTH, graph.n_nodes / 2)
        self._n_solves = float(_FIRST_TURN_SOLVES if graph.has_turns else _FIRST_PLAIN_SOLVES)
        self._n_at_once = n_at_once
        self._n_idle_sweeps = self._n_since_gain = 0
        self._cost_before_sweep: int | None = None
        self._is_quick = graph.has_turns
        self._size, self.finished = min(self._size, self._largest), False

    def next_subproblem(self, tour: Ints, bound: int, relaxation: RelaxationInfo | None) -> TourSubproblem | None:
        """Return the next subproblem, or None once sweeps at the largest size have stopped gaining."""
        while not self.finished:
            if not self._seeds:
                self._n_since_gain += 1
                self._begin_sweep(tour, bound, relaxation)
                if relaxation is not None and relaxation.flow is not None:
                    return self._on_support(tour, relaxation.flow)
            elif not self._covered[seed := self._seeds.pop()]:
                self._n_since_gain += 1
                return self._around(seed)
        return None

    def _begin_sweep(self, tour: Ints, bound: int, relaxation: RelaxationInfo | None) -> None:
        """Adjust the size to what the last sweep gained, and list the centres for the next."""
        cost = self._graph.price(tour)
        if self._cost_before_sweep is not None and self._is_quick:
            self._is_quick = False
        elif self._cost_before_sweep is not None:
            gain = (self._cost_before_sweep - cost) / max(cost - bound, 1)
            self._n_idle_sweeps = self._n_idle_sweeps + 1 if self._size >= self._largest and gain < _MIN_GAIN else 0
            self._n_since_gain *= gain < _MIN_GAIN
            patience = _PATIENCE if relaxation and relaxation.flow is not None else 0
            # With many cores, whole sweeps may still be running, and their gains are not yet known.
            self.finished = self._n_idle_sweeps > patience and self._n_since_gain > 2 * self._n_at_once
            if gain < _GOOD_GAIN:
                self._size = min(self._size * _GROWTH, self._largest)
                self._n_solves = min(self._n_solves * _SOLVES_GROWTH, _MAX_SOLVES)
        self._cost_before_sweep = cost
        gap = np.ones(len(self._covered)) if relaxation is None else relaxation.gap_by_junction(self._graph, tour)
        seeds = np.flatnonzero(gap > _MIN_GAP)
        if self._is_quick:
            seeds = seeds[np.argsort(-gap[seeds], kind="stable")]
            seeds = seeds[: 1 + np.cumsum(gap[seeds]).searchsorted(_QUICK_SHARE * gap[seeds].sum())]
        self._seeds = seeds[np.argsort(gap[seeds] * self._rng.uniform(_MIN_ORDER_WEIGHT, 1, len(seeds)))].tolist()
        self._covered[:] = False

    def _on_support(self, tour: Ints, flow: Floats) -> TourSubproblem:
        """Free every option, and the travel that the tour or the LP uses. This finds changes that span the graph."""
        free = (self._graph.task != TRAVEL) | (tour > 0) | (flow > _FLOW_TOLERANCE)
        return TourSubproblem(free, 2 * int(self._n_solves), int(self._rng.integers(_SEED_RANGE)))

    def _around(self, seed: int) -> TourSubproblem:
        """Free the arcs among the junctions nearest to ``seed``."""
        size, n_solves = (
            (min(_QUICK_NODES, self._size), _QUICK_SOLVES) if self._is_quick else (self._size, self._n_solves)
        )
        junctions = _nearest_junctions(self._first, self._neighbours, self._n_nodes, seed, int(size))
        self._covered[junctions[: int(len(junctions) * _CORE_SHARE) + 1]] = True
        inside = marked(junctions, len(self._covered))
        arcs = members(self._first_arc, self._arcs_out, junctions)[1]
        free = marked(arcs[inside[self._graph.junction[self._graph.head[arcs]]]], self._graph.n_arcs)
        return TourSubproblem(free, int(n_solves), int(self._rng.integers(_SEED_RANGE)))


@kernel
def _nearest_junctions(first: Ints, neighbours: Ints, n_nodes: Ints, seed: int, wanted: int) -> Ints:
    """Return the junctions nearest the seed, nearest first, until they hold the wanted number of nodes."""
    taken = np.zeros(len(n_nodes), dtype=np.bool_)
    taken[seed] = True
    found, size, scanned = [seed], n_nodes[seed], 0
    while scanned < len(found) and size < wanted:
        around = neighbours[first[found[scanned]] : first[found[scanned] + 1]]
        scanned += 1
        for junction in around[:_MAX_NEIGHBOURS]:
            if not taken[junction]:
                taken[junction] = True
                found.append(junction)
                size += n_nodes[junction]
    return np.array(found)
