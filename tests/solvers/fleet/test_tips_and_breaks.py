from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.model.fleet import BreakRule
from pipeline.model.verify import verify_fleet
from pipeline.solvers import solve
from pipeline.solvers.fleet.breaks import least_break_time, time_steps
from pipeline.solvers.fleet.solutions import rank_of_solution
from pipeline.solvers.fleet.windows import NO_WINDOW
from pipeline.solvers.interface import SolveParams
from tests.solvers.fleet.fleets import FEATURES, fleet_for, grid_town, optimum, solved, tiny, with_shift
from tests.solvers.postman.problems import grid_links, pose


def resting(problem, rule):
    return replace(problem, vehicles=tuple(replace(vehicle, break_rule=rule) for vehicle in problem.vehicles))


@pytest.mark.parametrize(
    "features", ["loads tips", "loads tips total", "distance loads tips", "breaks", "loads tips breaks"]
)
@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_fleet_gets_the_optimum_of_exhaustive_search(seed, features):
    problem = tiny(seed, features.split())
    solution, timed = solved(problem, 20)
    assert not timed.breaches
    assert solution.lower_bound <= optimum(problem) == solution.cost


@pytest.mark.parametrize("seed", range(8))
def test_tips_and_breaks_combine_with_every_other_feature(seed):
    rng = np.random.default_rng(seed)
    tour = pose(rng, grid_links(11), one_way=0.1, turns=True, banned=0.1, ends=("depot", "open")[seed % 2])
    features = ["loads", "tips", "breaks", *(name for name in FEATURES if rng.random() < 0.5)]
    problem = fleet_for(rng, tour, 1 + seed % 3, features)
    roads = tuple(replace(each, allows_break=rng.random(len(each.tail)) < 0.5) for each in problem.roads)
    problem = resting(replace(problem, roads=roads), BreakRule(1500, 100, worked=700))
    solution, timed = solved(problem, 0.3)
    assert all((table.pauses.break_time > 0).any() for table in timed.vehicles if table.finish > 800)
    again = solve(problem, SolveParams("nn", 0.1), initial=solution)
    verify_fleet(problem, again)
    assert rank_of_solution(problem, again) <= rank_of_solution(problem, solution)


def test_one_vehicle_with_breaks_still_gets_a_proved_tour():
    # The tour takes 880, which is three spells of at most 320.
    problem, updates = resting(grid_town(5, 1), BreakRule(320, 50)), []
    solution = solve(problem, SolveParams("auto", 4), on_progress=updates.append)
    assert verify_fleet(problem, solution).cost == solution.lower_bound == 880 + 2 * 50
    assert all(verify_fleet(problem, update.best()).cost == update.cost for update in updates)


def test_breaks_count_against_the_shift_in_sizing_a_fleet():
    problem = with_shift(grid_town(5, 1), 900)
    assert len(solved(problem, 2, fewest_vehicles=True)[0].trips) == 1
    assert len(solved(resting(problem, BreakRule(600, 50)), 1, fewest_vehicles=True)[0].trips) == 2


def test_a_driver_who_is_due_a_break_gets_less_of_the_work():
    problem = grid_town(4, 2)
    tired = replace(problem.vehicles[0], break_rule=BreakRule(1000, 200, worked=1000))
    _, timed = solved(replace(problem, vehicles=(tired, problem.vehicles[1])), 1)
    assert abs(timed.vehicles[0].finish - timed.vehicles[1].finish) <= 40


def placed(rule, time, may_rest=None, windows=()):
    """Time some steps. ``windows`` holds a step, and the first and last time at which it may begin."""
    opens, leeway = np.zeros(len(time), dtype=np.int64), np.full(len(time), NO_WINDOW)
    for step, first, last in windows:
        opens[step], leeway[step] = first, last - first
    may_rest = np.array(may_rest or [1] * len(time), dtype=bool)
    times, in_time = time_steps(rule, np.array(time), may_rest, opens, leeway, 10_000, 5000)
    return times.breaks.tolist(), times.waits.tolist(), in_time


def test_a_break_is_taken_at_the_last_place_before_it_is_due():
    assert placed(BreakRule(30, 7), [10] * 7) == ([0, 0, 0, 7, 0, 0, 7], [0] * 7, True)
    assert placed(BreakRule(30, 7), [10] * 5, [1, 1, 1, 0, 0]) == ([0, 0, 7, 0, 0], [0] * 5, True)
    assert placed(BreakRule(30, 7), [10, 40, 10]) == ([0, 7, 7], [0] * 3, False)


def test_a_long_wait_is_the_break_and_a_short_one_is_work():
    assert placed(BreakRule(30, 7), [10] * 4, windows=[(1, 100, 200)]) == ([0, 90, 0, 0], [0] * 4, True)
    assert placed(BreakRule(30, 7), [10] * 3, windows=[(1, 16, 200)]) == ([0, 0, 7], [0, 6, 0], True)


@given(st.lists(st.integers(1, 30), min_size=1, max_size=9), st.integers(0, 30))
def test_no_other_placing_has_fewer_breaks_and_none_beats_the_bound(time, worked):
    def keeps_rule(chosen):
        spell = worked
        for step, own in enumerate(time):
            spell = own + (0 if chosen >> step & 1 else spell)
            if spell > 30:
                return False
        return True

    rule = BreakRule(30, 1, worked)
    fewest = min(chosen.bit_count() for chosen in range(1 << len(time)) if keeps_rule(chosen))
    assert least_break_time(rule, sum(time)) <= fewest == sum(placed(rule, time)[0])
