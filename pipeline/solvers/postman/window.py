"""Re-solve one part of a tour as a small postman problem of its own.

Each connected piece of the tour outside the window becomes one hub node, with a task for every pass into
it and out of it. So any tour of the window, put back, is again a whole tour.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pipeline.arrays import Bools, Ints
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.branch_and_cut import BranchAndCut
from pipeline.solvers.postman.cuts.pool import Cuts
from pipeline.solvers.postman.graph import FlowGraph, components, flow_graph


class Change(NamedTuple):
    arcs: Ints
    passes: Ints
    """How many to add to each arc; it balances at every node."""
    nominal_s: float


class Window(NamedTuple):
    free: Bools
    """The arcs whose flow may change. They include all of a task's options, or none."""
    n_solves: int
    seed: int


def improve_window(graph: FlowGraph, tour: Ints, part: Window, known: Cuts | None, deadline: Deadline) -> Change:
    """Look for a cheaper tour that differs only inside the window, starting from the known cuts."""
    free, n_solves, seed = part
    arcs = np.flatnonzero(free)
    if not tour[arcs].any():
        return Change(arcs[:0], arcs[:0], 0)
    window, place = _window_graph(graph, tour, arcs, np.flatnonzero((tour > 0) & ~free))
    before = np.ones(window.n_arcs, dtype=np.int64)
    before[place] = tour[arcs]
    if known is not None:
        least = known.least - known.rows @ np.where(free, 0, tour)
        rows = known.rows[least > 0][:, arcs]
        known = Cuts(
            csr_array((rows.data, place[rows.indices], rows.indptr), (rows.shape[0], window.n_arcs)), least[least > 0]
        )
    search = BranchAndCut(window, before, known, np.random.default_rng(seed), deadline)
    search.advance(n_solves)
    difference = (search.tour - before)[place]
    return Change(arcs[difference != 0], difference[difference != 0], search.n_solves * search.solve_s)


def _window_graph(graph: FlowGraph, tour: Ints, arcs: Ints, fixed: Ints) -> tuple[FlowGraph, Ints]:
    """Return the window's graph, and where each of the free arcs lies in it."""
    hub = graph.n_nodes + components(graph.n_nodes, graph.tail[fixed], graph.head[fixed])
    in_window = np.zeros(graph.n_nodes, dtype=np.bool_)
    in_window[graph.tail[arcs]] = in_window[graph.head[arcs]] = True
    exits, entries = (np.repeat(end[fixed], tour[fixed] * in_window[end[fixed]]) for end in (graph.tail, graph.head))
    n_passes, n_options = len(exits) + len(entries), int(np.searchsorted(arcs, graph.n_options))
    window = flow_graph(
        np.concatenate([exits, hub[entries], graph.tail[arcs]]),
        np.concatenate([hub[exits], entries, graph.head[arcs]]),
        np.concatenate([np.zeros(n_passes, dtype=np.int64), graph.cost[arcs]]),
        np.concatenate([np.arange(n_passes), n_passes + graph.task[arcs[:n_options]]]),
        np.concatenate([graph.junction, graph.n_nodes + np.arange(graph.n_nodes)]),
    )
    return window, n_passes + np.arange(len(arcs))
