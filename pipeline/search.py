"""Run a solver interactively: show its progress, and keep its best solution after Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar, overload

from pipeline.memory import return_freed_memory
from pipeline.model.fleet import FleetProblem, FleetSolution
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.progress import Progress
from pipeline.solvers import solve
from pipeline.solvers.interface import AnyProblem, AnySolution, SearchUpdate, SolveParams, StopToken

# On Windows, a wait with no time-out cannot be interrupted.
_POLL_S = 0.1

_Result = TypeVar("_Result")


@overload
def run_search(problem: Problem, params: SolveParams, progress: Progress, stop: StopToken | None = ...) -> Solution: ...
@overload
def run_search(
    problem: FleetProblem, params: SolveParams, progress: Progress, stop: StopToken | None = ...
) -> FleetSolution: ...
def run_search(
    problem: AnyProblem, params: SolveParams, progress: Progress, stop: StopToken | None = None
) -> AnySolution:
    """Solve as ``run_interruptibly`` does, and show the search's progress."""
    token = stop or StopToken()

    def show(update: SearchUpdate[Any]) -> None:
        if update.starts:
            progress.count(*update.starts, "starts")
        bound = update.lower_bound
        progress.search(update.cost / problem.cost_scale, None if bound is None else bound / problem.cost_scale)

    solution = run_interruptibly(lambda: solve(problem, params, token, show), token)
    return_freed_memory()
    return solution


def run_interruptibly(work: Callable[[], _Result], token: StopToken) -> _Result:
    """Do work that watches the token on another thread, and wait for it.

    The first ``KeyboardInterrupt``, from Ctrl-C or a notebook's stop button, becomes a request to stop. A second one
    is raised as usual. No signal handler is installed, so any thread may call this.
    """
    outcome: Future[_Result] = Future()

    def search() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        # As a daemon, it does not hold the program open after a second Ctrl-C.
        threading.Thread(target=search, name="search", daemon=True).start()
        _wait_for(outcome)
    except KeyboardInterrupt:
        token.request()
        _wait_for(outcome)
    return outcome.result()


def _wait_for(outcome: Future[_Result]) -> None:
    while not outcome.done():
        wait([outcome], _POLL_S)
