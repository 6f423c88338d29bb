"""``run_search`` turns the first Ctrl-C into a request to stop, and raises the second."""

import signal
import threading

import numpy as np
import pytest

from pipeline import search
from pipeline.methods import METHODS
from pipeline.progress import SILENT, Progress
from pipeline.search import run_search
from pipeline.solvers import check
from pipeline.solvers.interface import SolveParams, StopToken
from tests.solvers.postman.problems import grid_links, pose

PATIENCE_S = 60
PROBLEM = pose(np.random.default_rng(0), grid_links(12), one_way=0.15, turns=True, banned=0.05, ends="depot")


def interrupt_until_stopped(stop):
    heard = threading.Event()
    stop.on_request(heard.set)
    signal.raise_signal(signal.SIGINT)
    assert heard.wait(PATIENCE_S)


@pytest.mark.parametrize("method", METHODS)
def test_the_first_interrupt_keeps_the_best_solution(method, ctrl_c):
    stop, costs = StopToken(), []

    class Interrupter(Progress):
        def search(self, cost, lower_bound):
            costs.append(cost)
            if not stop.is_requested:
                interrupt_until_stopped(stop)

    solution = run_search(PROBLEM, SolveParams(method, 600), Interrupter(), stop)
    check(PROBLEM, solution)
    assert stop.is_requested
    assert solution.cost == min(costs)


def test_a_second_interrupt_is_raised_without_waiting_for_the_solver(monkeypatch, ctrl_c):
    released, ended = threading.Event(), threading.Event()

    def slow_to_stop(problem, params, stop, on_progress):
        interrupt_until_stopped(stop)
        signal.raise_signal(signal.SIGINT)
        released.wait(PATIENCE_S)
        ended.set()

    monkeypatch.setattr(search, "solve", slow_to_stop)
    with pytest.raises(KeyboardInterrupt):
        run_search(PROBLEM, SolveParams(), SILENT)
    assert not ended.is_set()
    released.set()


def test_a_solvers_error_is_raised_in_the_caller():
    with pytest.raises(ValueError, match="knn"):
        run_search(PROBLEM, SolveParams("knn"), SILENT)
