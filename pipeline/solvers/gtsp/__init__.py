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
from pipeline.solvers.gtsp.loneliness import favour_lonely
from pipeline.solvers.gtsp.network import network_of
from pipeline.solvers.gtsp.openings import MOST_OPENINGS, cheapest_steps, every_option, start_option
from pipeline.solvers.gtsp.ranking import no_ranking
from pipeline.solvers.gtsp.repeated import best_tour
from pipeline.solvers.gtsp.tours import grow_ahead, grow_both_ways
from pipeline.solvers.gtsp.walks import solution_of
from pipeline.solvers.interface import OnProgress, SearchUpdate, SolveParams, StopToken, ignore_progress
from pipeline.solvers.paths import new_scratch

_LONELINESS_SHARE_OF_TIME = 0.5


def solve(
    problem: Problem, params: SolveParams, stop: StopToken, on_progress: OnProgress[Solution], initial: Solution | None
) -> Solution:
    """Solve with one of the paper's heuristics. One tour is always finished, whatever the time limit.

    They build tours and never improve one, so ``initial`` is only kept if they find nothing cheaper.
    The seed matters only where time or memory is short, and a sample of the starts is taken.
    """
    if params.method not in PAPER_METHODS:
        raise ValueError(f"{params.method!r} is not one of {PAPER_METHODS}")

    def report(update: SearchUpdate[Solution]) -> None:
        if initial is not None and initial.cost < update.cost:
            update = SearchUpdate(initial.cost, None, lambda: replace(initial, lower_bound=None), update.starts)
        on_progress(update)

    deadline = Deadline(np.inf if params.time_limit_s is None else params.time_limit_s, stop)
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
    network = network_of(problem)
    if not problem.n_tasks:
        return solution_of(problem, network, np.empty(0, dtype=np.int64))
    start = start_option(network)

    notes: tuple[str, ...] = ()
    if method == "rnn":
        tour, notes = best_tour(problem, network, every_option(network), start, deadline, seed, on_progress)
    elif method == "rinn":
        openings = cheapest_steps(network, MOST_OPENINGS)
        tour, notes = best_tour(problem, network, openings, 0, deadline, seed, on_progress)
    else:
        weighted = network
        if method in ("nln", "denln"):
            measuring = deadline.portion(_LONELINESS_SHARE_OF_TIME)
            weighted, notes = favour_lonely(network, seed, lambda: measuring.passed)
        options, ahead, behind, _ = weighted
        if method in ("denn", "denln"):
            tour = grow_both_ways(options, ahead, behind, new_scratch(ahead.arcs), start)
        else:
            opening = cheapest_steps(network, 1)[0] if method == "inn" else np.array([start], dtype=np.int64)
            tour, _ = grow_ahead(options, ahead, no_ranking(network), new_scratch(ahead.arcs), opening)

    return solution_of(problem, network, tour, notes)
