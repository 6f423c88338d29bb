"""The paper's method: reduce to the asymmetric generalised TSP, and apply one of seven nearest-neighbour rules.

M. K. Gordenko and S. M. Avdoshin, "The Mixed Chinese Postman Problem", Proc. ISP RAS 29(4), 2017.
Wherever steps tie, the lowest-numbered option wins.
"""

from dataclasses import replace

import numpy as np

from pipeline.methods import PAPER_METHODS
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.gtsp.construction import grow_ahead, grow_both_ends
from pipeline.solvers.gtsp.depot import to_solution
from pipeline.solvers.gtsp.graph import gtsp_graph
from pipeline.solvers.gtsp.loneliness import favour_lonely
from pipeline.solvers.gtsp.multi_start import best_tour
from pipeline.solvers.gtsp.ranking import no_ranking
from pipeline.solvers.gtsp.starts import MAX_STARTS, cheapest_steps, every_option, start_option
from pipeline.solvers.interface import OnProgress, SearchUpdate, SolveParams, StopToken, ignore_progress
from pipeline.solvers.paths import new_scratch

_LONELINESS_SHARE_OF_TIME = 0.5
_SETUP_S, _SETUP_S_PER_ARC = 0.001, 1e-6
"""The nominal time of the reduction, one tour and its route."""


def solve(
    problem: Problem,
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[Solution],
    initial: Solution | None,
    within: Deadline | None = None,
) -> Solution:
    """Solve with one of the paper's heuristics. One tour is always finished, whatever the time limit.

    They construct tours and cannot improve one, so ``initial`` is returned only if it is cheaper than theirs. The seed
    matters only when there is too little time or memory to try everything, and a sample is taken.
    """
    if params.method not in PAPER_METHODS:
        raise ValueError(f"{params.method!r} is not one of {PAPER_METHODS}")

    def report(update: SearchUpdate[Solution]) -> None:
        if initial is not None and initial.cost < update.cost:
            update = SearchUpdate(initial.cost, None, lambda: replace(initial, lower_bound=None), update.starts)
        on_progress(update)

    deadline = within or Deadline.of_search(params.time_limit_s, np.inf, stop)
    found = _build_tour(problem, params.method, params.seed % 2**64, deadline, report)
    if initial is not None and initial.cost < found.cost:
        found = Solution(initial.routes, initial.cost, notes=found.notes)
    on_progress(SearchUpdate(found.cost, None, lambda: found))
    return found


def load_kernels(method: str) -> None:
    """Solve a ring of four streets, which calls every kernel that the method uses."""
    ring = np.arange(4)
    problem = Problem(ring, np.roll(ring, -1), ring + 1, ring, ring, ring + 1, ring)
    solve(problem, SolveParams(method), StopToken(), ignore_progress, None)


def _build_tour(
    problem: Problem, method: str, seed: int, deadline: Deadline, on_progress: OnProgress[Solution]
) -> Solution:
    """Run the heuristic that ``method`` names."""
    graph = gtsp_graph(problem)
    if not problem.n_tasks:
        return to_solution(problem, graph, np.empty(0, dtype=np.int64))
    start = start_option(graph)
    deadline.spend(_SETUP_S + _SETUP_S_PER_ARC * problem.n_arcs)

    notes: tuple[str, ...] = ()
    if method == "rnn":
        tour, notes = best_tour(problem, graph, every_option(graph), start, deadline, seed, on_progress)
    elif method == "rinn":
        prefixes = cheapest_steps(graph, MAX_STARTS)
        tour, notes = best_tour(problem, graph, prefixes, 0, deadline, seed, on_progress)
    else:
        weighted = graph
        if method in ("nln", "denln"):
            weighted, notes = favour_lonely(graph, seed, deadline.portion(_LONELINESS_SHARE_OF_TIME))
        options, ahead, behind, _ = weighted
        if method in ("denn", "denln"):
            tour = grow_both_ends(options, ahead, behind, new_scratch(ahead.arcs), start)
        else:
            prefix = cheapest_steps(graph, 1)[0] if method == "inn" else np.array([start], dtype=np.int64)
            tour, _ = grow_ahead(options, ahead, no_ranking(graph), new_scratch(ahead.arcs), prefix)

    return to_solution(problem, graph, tour, notes)
