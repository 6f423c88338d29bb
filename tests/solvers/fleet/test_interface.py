"""The fleet solver's side of the solver interface: initial solutions, progress, and stopping."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.fleet import FleetProblem, FleetSolution, Roads, Tasks, Trip, Vehicle
from pipeline.model.solution import TRAVEL, Route
from pipeline.model.verify import verify_fleet
from pipeline.solvers import fleet, load_kernels, solve
from pipeline.solvers.fleet.improving import improver
from pipeline.solvers.fleet.routes import RoutingVehicle
from pipeline.solvers.fleet.solutions import rank_of_solution, trips_of
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.interface import STOPPED_EARLY, SolveParams, StopToken
from tests.solvers.fleet.fleets import FEATURES, fleet_for, grid_town, optimum, solved, with_shift
from tests.solvers.postman.problems import grid_links, pose

NO_TIME, LONG_S, PROMPT_S = 1e-6, 120, 15


def town_with(features, n_vehicles=3):
    rng = np.random.default_rng(0)
    tour = pose(rng, grid_links(8), one_way=0.1, turns=True, banned=0.1, ends="depot")
    return fleet_for(rng, tour, n_vehicles, features)


def watched(problem, params, initial=None):
    """Return the solution and every update."""
    updates = []
    load_kernels(problem, params)
    return fleet.solve(problem, params, StopToken(), updates.append, initial), updates


def assert_updates_verify(problem, updates):
    """Build each update's solution after the search has ended, and on other threads."""
    with ThreadPoolExecutor(2) as pool:
        for update, best in zip(updates, pool.map(lambda update: update.best(), updates), strict=True):
            assert verify_fleet(problem.with_fleet_of(len(best.trips)), best).cost == update.cost
            assert best.lower_bound == update.lower_bound


@pytest.mark.parametrize("method", ["auto", "nn"])
@pytest.mark.parametrize("features", [(), ("loads", "total"), FEATURES[:5], ("loads", "distance")])
def test_a_search_with_no_time_returns_nothing_worse_than_its_initial_solution(features, method):
    problem = town_with(features)
    initial, _ = solved(problem, 0.5)
    solution, updates = watched(problem, SolveParams(method, NO_TIME), initial)
    verify_fleet(problem, solution)
    assert rank_of_solution(problem, solution) <= rank_of_solution(problem, initial)
    assert updates[0].cost <= initial.cost


def test_the_search_goes_on_from_an_initial_solution(monkeypatch):
    problem = town_with(("loads", "total"))
    initial, _ = solved(problem, 0.5)
    starts, anneal_whole_plan = [], improver.FleetImprover.anneal_whole_plan

    def spy(self, *args, **options):
        starts.append(self._incumbent.cost)
        anneal_whole_plan(self, *args, **options)

    monkeypatch.setattr(improver.FleetImprover, "anneal_whole_plan", spy)
    solution = solve(problem, SolveParams("auto", 0.5), initial=initial)
    assert verify_fleet(problem, solution).cost <= starts[0] <= initial.cost


def test_an_initial_solution_with_needless_reloads_is_improved_to_the_optimum():
    town = grid_town(2, 1)
    spec = replace(town.vehicles[0], capacity=2)
    problem = replace(town, vehicles=(spec,), tasks=replace(town.tasks, demand=np.ones(4, dtype=np.int64)))
    codes = np.array([code for option in (0, 2, 4, 6) for code in (~0,) * 9 + (option, ~0)])
    route = RoutingVehicle(problem, spec, TravelPaths(problem.roads[0])).route(codes)
    initial = FleetSolution((trips_of(route),), int(route.stats[0]))
    solution = solve(problem, SolveParams("auto", 5), initial=initial)
    assert verify_fleet(problem, solution).cost == optimum(problem)


def test_an_initial_solution_is_kept_if_only_its_dearer_path_keeps_the_shift():
    # Arc 0 is the task. Back from it, arc 1 is cheap and slow, and arc 2 is dear and quick.
    tail, head, cost, duration = np.array([[0, 1, 1], [1, 0, 0], [1, 1, 5], [1, 50, 1]])
    roads = Roads(tail, head, cost, duration, *np.array([[0], [0], [1], [1]]), np.arange(2))
    problem = FleetProblem((roads,), (Vehicle(0, 0, 0, shift=10),), Tasks.plain(1), cost_is_time=False)
    trip = Trip(Route(np.array([0, 2]), np.array([0, TRAVEL])), np.zeros(2, dtype=np.int64))
    solution = solve(problem, SolveParams("auto", 1), initial=FleetSolution(((trip,),), 6))
    assert (solution.cost, verify_fleet(problem, solution).breaches) == (6, ())


def test_the_search_for_the_fewest_starts_from_a_larger_initial_fleet():
    problem = with_shift(grid_town(5, 1), 399)
    three, five = (solved(problem.with_fleet_of(size), 0.5)[0] for size in (3, 5))
    for initial, seconds in (three, NO_TIME), (five, 2):
        solution, updates = watched(problem, SolveParams("auto", seconds, fewest_vehicles=True), initial)
        assert not verify_fleet(problem.with_fleet_of(3), solution).breaches
        assert len(updates[0].best().trips) == len(initial.trips)


def test_one_vehicle_with_a_shift_starts_from_its_initial_tour():
    problem = with_shift(town_with((), 1), 10**6)
    initial, _ = solved(problem, 2)
    solution, updates = watched(problem, SolveParams("auto", NO_TIME), initial)
    assert verify_fleet(problem, solution).cost <= initial.cost
    assert max(update.cost for update in updates) <= initial.cost


def test_one_vehicle_with_a_shift_reports_its_tours_and_bound_as_it_searches():
    problem = with_shift(town_with((), 1), 10**6)
    solution, updates = watched(problem, SolveParams("auto", 2))
    assert_updates_verify(problem, updates)
    costs = [update.cost for update in updates]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == solution.cost
    assert 0 < updates[-1].lower_bound <= solution.lower_bound


@pytest.mark.parametrize("features", [(), FEATURES[:5], ("loads", "distance", "total")])
def test_every_update_builds_a_valid_plan_at_its_cost(features):
    problem = town_with(features)
    solution, updates = watched(problem, SolveParams("auto", 0.5))
    assert_updates_verify(problem, updates)
    assert updates[-1].cost == solution.cost


@pytest.mark.parametrize("shift", [250, 399, 89])
def test_updates_in_the_search_for_the_fewest_are_valid_and_end_with_the_result(shift):
    problem = with_shift(grid_town(5, 1), shift)
    solution, updates = watched(problem, SolveParams("auto", 1, fewest_vehicles=True))
    assert_updates_verify(problem, updates)
    assert (updates[-1].cost, len(updates[-1].best().trips)) == (solution.cost, len(solution.trips))


def test_the_fleets_tried_for_advice_are_not_reported():
    solution, updates = watched(with_shift(grid_town(5, 2), 399), SolveParams("auto", 2))
    assert solution.vehicles_needed == 3
    assert {len(update.best().trips) for update in updates} == {2}


@pytest.mark.parametrize(("side", "fewest"), [(14, False), (24, False), (24, True)])
def test_a_stop_from_another_thread_ends_the_search_with_a_valid_plan(side, fewest):
    problem = with_shift(grid_town(side, 1), 6000) if fewest else grid_town(side, 4)
    params, stop = SolveParams("auto", LONG_S, fewest_vehicles=fewest), StopToken()
    load_kernels(problem, params)
    threading.Timer(0.5, stop.request).start()
    began = time.monotonic()
    solution = solve(problem, params, stop)
    assert time.monotonic() - began < PROMPT_S
    assert STOPPED_EARLY in solution.notes
    verify_fleet(problem.with_fleet_of(len(solution.trips)), solution)


def test_an_interrupt_on_the_calling_thread_stops_the_workers_but_not_the_callers_token(monkeypatch):
    problem, params, stop = grid_town(5, 2), SolveParams("auto", LONG_S), StopToken()
    load_kernels(problem, params)

    def interrupted(self, deadline, is_enough):
        is_running = threading.Event()

        def work_until_deadline():
            is_running.set()
            while not deadline.passed:
                time.sleep(0.01)

        self._pool.submit(work_until_deadline)
        is_running.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(improver.FleetImprover, "anneal_whole_plan", interrupted)
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        solve(problem, params, stop)
    assert time.monotonic() - began < PROMPT_S
    assert not stop.is_requested
