"""The default method: a route at once, then better routes and a rising lower bound until they meet."""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.problem import Problem
from pipeline.model.solution import Route, Solution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.interface import STOPPED_EARLY, OnProgress, SearchUpdate, SolveParams, StopToken
from pipeline.solvers.postman.search import Search
from pipeline.solvers.postman.translation import Translation
from pipeline.solvers.postman.warm_up import warm_up

_TASKS_PER_SECOND = 150
_SHORTEST_S, _LONGEST_S = 20, 600


def default_time_limit_s(n_tasks: int) -> float:
    return min(max(n_tasks / _TASKS_PER_SECOND, _SHORTEST_S), _LONGEST_S)


def solve(
    problem: Problem, params: SolveParams, stop: StopToken, on_progress: OnProgress[Solution], initial: Solution | None
) -> Solution:
    """Return the best tour found when it is proved optimal, when time runs out, or when a stop is requested."""
    if not problem.n_tasks and problem.start == problem.end:
        return Solution((Route(*np.zeros((2, 0), dtype=np.int64)),), 0, 0)
    warm_up()
    limit_s = default_time_limit_s(problem.n_tasks) if params.time_limit_s is None else params.time_limit_s
    deadline = Deadline(limit_s, stop)
    translation = Translation(problem)
    unit = translation.cost_unit

    def solution_of(tour: Ints, cost: int, bound: int) -> Solution:
        return Solution((translation.route(tour),), cost * unit, bound * unit)

    def report(tour: Ints, cost: int, bound: int) -> None:
        on_progress(SearchUpdate(cost * unit, bound * unit, lambda: solution_of(tour, cost, bound)))

    search = Search(translation.graph, params.seed, deadline, report)
    search.run(None if initial is None else translation.tour(initial))
    solution = solution_of(search.tour, search.cost, search.bound)
    return replace(solution, notes=(STOPPED_EARLY,)) if stop.is_requested else solution


def load_kernels(method: str) -> None:
    warm_up()
