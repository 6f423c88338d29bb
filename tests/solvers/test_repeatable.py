"""With no time limit, the result depends on neither the clock, the threads' timing nor the number of cores."""

import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.fleet import NO_LIMIT, BreakRule, FleetSolution
from pipeline.solvers import check, load_kernels, solve
from pipeline.solvers.deadline import Deadline, WorkClock
from pipeline.solvers.interface import STOPPED_EARLY, SolveParams, StopToken
from pipeline.solvers.postman import search
from tests.solvers.fleet.fleets import grid_town, with_shift
from tests.solvers.postman.problems import grid_links, pose


def one_tour(side):
    return pose(
        np.random.default_rng(1),
        grid_links(side),
        one_way=0.1,
        required=0.9,
        windy=False,
        turns=True,
        banned=0.05,
        ends="depot",
    )


def with_loads_and_priorities(town):
    rng = np.random.default_rng(2)
    tasks = replace(town.tasks, demand=rng.integers(1, 5, town.n_tasks), priority=rng.integers(0, 2, town.n_tasks))
    vehicles = tuple(replace(vehicle, capacity=150) for vehicle in town.vehicles)
    return replace(town, tasks=tasks, vehicles=vehicles, deadlines=(NO_LIMIT, NO_LIMIT))


def with_windows(town):
    rng = np.random.default_rng(3)
    timed = rng.random(town.n_tasks) < 0.3
    opens, open_for = rng.integers(0, 3, town.n_tasks) * 400 * timed, np.where(timed, 900, NO_LIMIT)
    return replace(town, tasks=replace(town.tasks, opens=opens, open_for=open_for))


def with_breaks(town):
    return replace(town, vehicles=(replace(town.vehicles[0], break_rule=BreakRule(500, 50)),))


CASES = {
    "branch and cut": (lambda: one_tour(14), {}, 0.2),
    "first-order LP": (lambda: one_tour(15), {}, 0.4),
    "small fleet": (lambda: grid_town(9, 3), {}, 0.4),
    "loads and priorities": (lambda: with_loads_and_priorities(grid_town(19, 4)), {}, 1),
    "windows": (lambda: with_windows(grid_town(10, 3)), {}, 0.6),
    "fewest vehicles": (lambda: with_shift(grid_town(12, 1), 1300), {"fewest_vehicles": True}, 0.5),
    "advice": (lambda: with_shift(grid_town(12, 2), 1300), {}, 0.5),
    "a fleet by rnn": (lambda: grid_town(12, 3), {"method": "rnn"}, 0.2),
    "a fleet by nln": (lambda: grid_town(12, 3), {"method": "nln"}, 0.2),
}


def allow_work(monkeypatch, nominal_s):
    """Set the work that a search with no time limit gets. Return a list that receives each such search's clock."""
    clocks = []

    def of_search(time_limit_s, default_s, stop):
        assert time_limit_s is None
        clocks.append(WorkClock())
        return Deadline(nominal_s, stop, clocks[-1])

    monkeypatch.setattr(Deadline, "of_search", of_search)
    return clocks


def use_cores(monkeypatch, n_cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(n_cores), raising=False)


def disturb(monkeypatch):
    """Make the clock leap by up to a minute at each reading, and hold up some of the threads' jobs."""
    chance, now, submit = random.Random(0), [0.0], ThreadPoolExecutor.submit

    def leap():
        now[0] += chance.uniform(0, 60)
        return now[0]

    def submit_late(pool, work, *arguments):
        pause_s = chance.choice([0, 0, 0.01])
        return submit(pool, lambda: time.sleep(pause_s) or work(*arguments))

    monkeypatch.setattr(time, "monotonic", leap)
    monkeypatch.setattr(ThreadPoolExecutor, "submit", submit_late)


def outcome(problem, params):
    found = solve(problem, params)
    if isinstance(found, FleetSolution):
        check(problem.with_fleet_of(len(found.trips)), found)
        routes, needed = [trip.route for trips in found.trips for trip in trips], found.vehicles_needed
    else:
        check(problem, found)
        routes, needed = found.routes, None
    return [route.arcs.tolist() for route in routes], found.cost, found.lower_bound, found.notes, needed


@pytest.mark.parametrize("case", CASES)
def test_the_plan_depends_on_the_work_allowed_and_not_on_the_machine(case, monkeypatch):
    make_problem, options, nominal_s = CASES[case]
    problem, params = make_problem(), SolveParams(seed=5, **options)
    load_kernels(problem, params)
    if case == "first-order LP":
        monkeypatch.setattr(search, "_MAX_SIMPLEX_NODES", 0)
    clocks = allow_work(monkeypatch, nominal_s)
    use_cores(monkeypatch, 1)
    calm = outcome(problem, params)
    with monkeypatch.context() as patch:
        use_cores(patch, 5)
        disturb(patch)
        assert outcome(problem, params) == calm
    assert bool(calm[-1]) == (case == "advice")
    # The allowance does bind, so a search that read the clock would have been cut off elsewhere.
    assert clocks[0].now_s > 0.8 * nominal_s
    allow_work(monkeypatch, nominal_s / 100)
    assert outcome(problem, params) != calm


@pytest.mark.parametrize("problem", [one_tour(15), grid_town(19, 4)], ids=["tour", "fleet"])
def test_a_stop_ends_counted_work_and_keeps_the_best(problem, monkeypatch):
    allow_work(monkeypatch, 1e6)
    load_kernels(problem, SolveParams())
    stop, costs = StopToken(), []

    def stop_at_the_third(update):
        costs.append(update.cost)
        if len(costs) == 3:
            stop.request()

    found = solve(problem, SolveParams(), stop, stop_at_the_third)
    check(problem, found)
    assert STOPPED_EARLY in found.notes
    assert found.cost <= costs[2]


def test_parallel_work_is_charged_as_on_two_cores():
    deadline = Deadline(20, clock=WorkClock())

    def work(branch, nominal_s):
        branch.spend(nominal_s)
        return branch.seconds_left

    with ThreadPoolExecutor(4) as pool:
        assert deadline.map(pool, work, [5, 2, 2, 3]) == [15, 18, 18, 17]
    # One core does the 5, and the other 2 + 2 + 3.
    assert deadline.seconds_left == 13
    assert deadline.affordable(100, each_s=2) == 6


def test_a_time_limit_takes_no_notice_of_counted_work():
    deadline = Deadline.of_search(1000, default_s=1)
    deadline.spend(5000)
    assert not deadline.passed
    assert deadline.affordable(100, each_s=5000) == 100


def test_only_charged_work_uses_up_a_search_with_no_time_limit(monkeypatch):
    disturb(monkeypatch)
    deadline = Deadline.of_search(None, default_s=10)
    deadline.spend(4)
    assert deadline.seconds_left == 6


def test_cancelling_reaches_branches_made_before_and_after():
    deadline = Deadline.of_search(None, default_s=10)
    before = deadline.portion(0.5).branch()
    deadline.cancel()
    assert before.passed
    assert deadline.lasting(5).passed
    assert not deadline.stop.is_requested


def test_the_prices_of_territories_do_not_depend_on_the_threads_of_blas():
    code = """
import numpy as np
from pipeline.solvers.fleet.dividing.prices import FinishEstimate, balance_prices
places = np.random.default_rng(0).random((4000, 2))
cost = np.square(places[:110, None] - places).sum(axis=2)
print(balance_prices(cost, np.ones(4000), FinishEstimate(np.zeros(110), np.ones(110)), np.zeros(110))[0].tolist())
"""
    one, two = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"OPENBLAS_NUM_THREADS": threads})
        for threads in "12"
    )
    assert one == two
