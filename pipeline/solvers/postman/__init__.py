"""The default method, ``auto``: an initial tour, then better tours and a rising lower bound until the two meet.

``circulation`` restates the problem as a flow, ``initial_tour`` finds a first solution, and ``search`` runs the
``workers`` and ``subproblems`` that improve it. docs/methods.md describes the method.
"""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.problem import Problem
from pipeline.model.solution import Route, Solution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.interface import STOPPED_EARLY, OnProgress, SearchUpdate, SolveParams, StopToken
from pipeline.solvers.postman.circulation import Circulation
from pipeline.solvers.postman.search import PostmanSearch
from pipeline.solvers.postman.warm_up import warm_up_cuts, warm_up_tours

_TASKS_PER_SECOND = 150
_SHORTEST_S, _LONGEST_S = 20, 600
_SETUP_S, _SETUP_S_PER_ARC = 0.002, 9e-6
"""The nominal time of restating the problem, building the initial tour, and reading the route from the last."""


def default_time_limit_s(n_tasks: int) -> float:
    """Return the nominal seconds of work that a search with no time limit gets, which grow with the tasks."""
    return min(max(n_tasks / _TASKS_PER_SECOND, _SHORTEST_S), _LONGEST_S)


def solve(
    problem: Problem,
    params: SolveParams,
    stop: StopToken,
    on_progress: OnProgress[Solution],
    initial: Solution | None,
    within: Deadline | None = None,
) -> Solution:
    """Return the best tour found when it is proved optimal, when time runs out, or when a stop is requested."""
    if not problem.n_tasks and problem.start == problem.end:
        return Solution((Route(*np.zeros((2, 0), dtype=np.int64)),), 0, 0)
    load_kernels(params.method)
    default_s = default_time_limit_s(problem.n_tasks)
    # The search cancels its deadline as it ends, so it needs one of its own.
    deadline = within.portion(1) if within else Deadline.of_search(params.time_limit_s, default_s, stop)
    circulation = Circulation(problem)
    unit = circulation.cost_unit

    def solution_of(tour: Ints, cost: int, bound: int) -> Solution:
        return Solution((circulation.route(tour),), cost * unit, bound * unit)

    def report(tour: Ints, cost: int, bound: int) -> None:
        on_progress(SearchUpdate(cost * unit, bound * unit, lambda: solution_of(tour, cost, bound)))

    search = PostmanSearch(circulation.graph, params.seed, deadline, report)
    deadline.spend(_SETUP_S + _SETUP_S_PER_ARC * problem.n_arcs)
    search.run(None if initial is None else circulation.tour(initial))
    solution = solution_of(search.tour, search.cost, search.bound)
    return replace(solution, notes=(STOPPED_EARLY,)) if stop.is_requested else solution


def load_kernels(method: str) -> None:
    """Compile the kernels, or load them from the cache."""
    warm_up_tours()
    warm_up_cuts()
