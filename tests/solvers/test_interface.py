"""What the dispatcher promises of every method: stopping, progress, initial solutions and threads."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from pipeline.methods import METHODS, SOLVER_PACKAGES
from pipeline.model.fleet import FleetProblem, FleetSolution, Reload, Roads, Tasks, Trip, Vehicle
from pipeline.model.problem import Problem
from pipeline.model.solution import Route, Solution
from pipeline.model.verify import VerificationError
from pipeline.solvers import check, load_kernels, solve
from pipeline.solvers.interface import STOPPED_EARLY, SolveParams, StopToken
from pipeline.solvers.tours import tour_through
from tests.solvers.postman.problems import grid_links, pose

NO_TIME, AMPLE_TIME, PATIENCE_S = 1e-9, 600, 120
every_method = pytest.mark.parametrize("method", METHODS)
every_shape = pytest.mark.parametrize(
    ("ends", "turns"), [(ends, turns) for ends in ("none", "depot", "fixed", "open") for turns in (False, True)]
)


def town(side=4, ends="depot", turns=True, seed=0):
    return pose(np.random.default_rng(seed), grid_links(side), one_way=0.15, turns=turns, banned=0.05, ends=ends)


def with_vehicles(tour, count=1, **vehicle):
    arcs = tour.tail, tour.head, tour.travel_cost, tour.travel_cost
    roads = Roads(*arcs, tour.option_task, tour.option_arc, tour.option_cost, tour.option_cost, tour.junction)
    fleet = (Vehicle(0, tour.start, tour.end, may_stay=tour.start == tour.end, **vehicle),) * count
    return FleetProblem((roads,), fleet, Tasks.plain(tour.n_tasks))


def shuffled_tour(problem):
    return tour_through(problem, np.random.default_rng(0).permutation(problem.first_option[:-1]))


def trip(route, reload=None):
    return Trip(route, np.zeros_like(route.arcs), reload)


def as_fleet(tour):
    return FleetSolution(((trip(tour.routes[0]),),), tour.cost)


def checked(problem, *args, **named):
    solution = solve(problem, *args, **named)
    check(problem, solution)
    return solution


@every_method
@pytest.mark.parametrize("n_vehicles", [None, 1, 2])
def test_a_stop_requested_before_the_start_still_gives_a_solution(method, n_vehicles):
    problem, stop = town(10), StopToken()
    stop.request()
    problem = with_vehicles(problem, n_vehicles) if n_vehicles else problem
    solution = checked(problem, SolveParams(method, AMPLE_TIME), stop)
    assert not solution.optimal
    if method == "auto":
        assert STOPPED_EARLY in solution.notes


@every_method
def test_another_thread_can_stop_a_search(method):
    problem, stop = town(12), StopToken()
    started, requested = threading.Event(), threading.Event()

    def pause(update):
        started.set()
        assert requested.wait(PATIENCE_S)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(checked, problem, SolveParams(method, AMPLE_TIME), stop, pause)
        assert started.wait(PATIENCE_S)
        stop.request()
        requested.set()
        solution = running.result(PATIENCE_S)
    # The other methods build a single tour here, and have finished it by their first report.
    if method in ("auto", "rnn"):
        assert "interrupted" in solution.notes[0]


def test_a_stop_token_calls_each_listener_once_whenever_it_was_added():
    stop, calls = StopToken(), []
    stop.on_request(lambda: calls.append("before"))
    assert (stop.is_requested, calls) == (False, [])
    stop.request()
    stop.request()
    stop.on_request(lambda: calls.append("after"))
    assert (stop.is_requested, calls) == (True, ["before", "after"])


@every_method
@pytest.mark.parametrize("kind", ["none", "depot", "open", "one vehicle"])
def test_every_update_carries_a_valid_solution_of_its_cost(method, kind):
    problem = with_vehicles(town()) if kind == "one vehicle" else town(ends=kind)
    updates, threads = [], set()

    def record(update):
        updates.append(update)
        threads.add(threading.current_thread())

    solution = checked(problem, SolveParams(method), on_progress=record)
    # They are built after the search has ended, which must not have changed them.
    for update in updates:
        best = update.best()
        check(problem, best)
        assert (best.cost, best.lower_bound) == (update.cost, update.lower_bound)
    costs = [update.cost for update in updates]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == solution.cost
    assert threads == {threading.current_thread()}


@every_shape
def test_an_optimal_initial_tour_is_kept_even_with_no_time(ends, turns):
    problem = town(5, ends, turns)
    best = checked(problem, SolveParams(time_limit_s=AMPLE_TIME))
    assert best.optimal
    for method in METHODS:
        updates = []
        assert checked(problem, SolveParams(method, NO_TIME), None, updates.append, best).cost == best.cost
        assert {update.best().cost for update in updates} == {best.cost}


@every_shape
def test_a_poor_initial_tour_does_not_hold_a_method_back(ends, turns):
    problem = town(ends=ends, turns=turns)
    poor = shuffled_tour(problem)
    for params in map(SolveParams, METHODS):
        assert checked(problem, params, initial=poor).cost == solve(problem, params).cost < poor.cost


@every_method
@pytest.mark.parametrize("ends", ["depot", "fixed", "open"])
def test_one_vehicle_keeps_its_initial_solution(method, ends):
    tour = town(ends=ends)
    problem, params = with_vehicles(tour), SolveParams(method, NO_TIME)
    best, poor = as_fleet(solve(tour)), as_fleet(shuffled_tour(tour))
    assert checked(problem, params, initial=best).cost == best.cost
    assert checked(problem, params, initial=poor).cost < poor.cost


@every_method
def test_an_initial_solution_that_gains_by_a_reload_is_kept(method):
    # The way back from node 1 costs 100, but a reload arrives at node 1 and leaves from node 0.
    problem = with_vehicles(Problem([0, 1], [1, 0], [1, 100], [0], [0], [1], [0, 0], 0, 0), reloads=(Reload(1, 0),))
    out, back = Route(*np.zeros((2, 1), dtype=np.int64)), Route(*np.zeros((2, 0), dtype=np.int64))
    initial = FleetSolution(((trip(out, reload=0), trip(back)),), 1)
    assert checked(problem, SolveParams(method), initial=initial).cost == 1


@every_method
def test_an_invalid_initial_solution_is_refused(method):
    problem, params = town(), SolveParams(method)
    valid = shuffled_tour(problem)
    (route,) = valid.routes
    cut_short = replace(valid, routes=(Route(route.arcs[:-1], route.tasks[:-1]),))
    for wrong in (cut_short, replace(valid, cost=valid.cost - 1)):
        with pytest.raises(VerificationError):
            solve(problem, params, initial=wrong)
        with pytest.raises(VerificationError):
            solve(with_vehicles(problem), params, initial=as_fleet(wrong))
    with pytest.raises(TypeError, match="a FleetSolution cannot solve a Problem"):
        solve(problem, params, initial=as_fleet(valid))


def test_separate_loops_are_refused_as_an_initial_tour():
    problem = Problem([0, 1, 0, 1], [0, 1, 1, 0], [1, 1, 9, 9], [0, 1], [0, 1], [1, 1], [0, 1])
    loops = Solution(tuple(Route(np.array([arc]), np.array([arc])) for arc in (0, 1)), 2)
    with pytest.raises(VerificationError, match="2 routes"):
        solve(problem, initial=loops)


def test_an_initial_solution_may_have_more_vehicles_only_when_the_fewest_are_sought():
    problem = with_vehicles(town())
    for_two = checked(problem.with_fleet_of(2), SolveParams("nn"))
    fewest = SolveParams("nn", fewest_vehicles=True)
    solution = solve(problem, fewest, initial=for_two)
    assert check(problem.with_fleet_of(len(solution.trips)), solution) == 0
    with pytest.raises(VerificationError, match="it costs"):
        solve(problem, fewest, initial=replace(for_two, cost=1))
    with pytest.raises(VerificationError, match="routes for 2 vehicles, not 1"):
        solve(problem, SolveParams("nn"), initial=for_two)


@every_method
def test_two_solves_at_once_do_not_affect_each_other(method):
    problems, params = [town(5, seed=seed) for seed in (1, 2)], SolveParams(method, AMPLE_TIME)
    both_running = threading.Barrier(2)

    def solve_together(problem):
        waited = []

        def meet(update):
            if not waited:
                waited.append(both_running.wait(PATIENCE_S))

        return checked(problem, params, on_progress=meet)

    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(solve_together, problems))
    for problem, solution in zip(problems, together, strict=True):
        assert solution.routes[0].arcs.tolist() == solve(problem, params).routes[0].arcs.tolist()


@pytest.mark.parametrize("n_vehicles", [None, 1, 2])
def test_a_new_method_needs_only_its_package_and_one_line(monkeypatch, n_vehicles):
    calls = []

    def in_order(problem, params, stop, on_progress, initial, within=None):
        calls.append("solve")
        return tour_through(problem, problem.first_option[:-1])

    package = SimpleNamespace(solve=in_order, load_kernels=calls.append)
    monkeypatch.setitem(sys.modules, "pipeline.solvers.in_order", package)
    monkeypatch.setitem(SOLVER_PACKAGES, "listed", "in_order")
    problem, params = with_vehicles(town(), n_vehicles) if n_vehicles else town(), SolveParams("listed")
    load_kernels(problem, params)
    checked(problem, params)
    assert set(calls) == {"listed", "solve"}


def test_an_unknown_method_is_named():
    with pytest.raises(ValueError, match="'knn' is not one of the methods auto, nn"):
        solve(town(), SolveParams("knn"))
