from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from pipeline.model.fleet import NO_LIMIT
from pipeline.model.solution import TRAVEL
from pipeline.model.verify import verify_fleet
from pipeline.solvers import load_kernels, solve
from pipeline.solvers.interface import SolveParams
from tests.solvers.fleet.fleets import fleet_for, grid_town, optimum
from tests.solvers.postman.problems import grid_links, pose, random_links

FEATURES = ("loads", "priorities", "windows", "unlike", "beats", "distance", "total")


def solved(problem, seconds, method="auto", **options):
    params = SolveParams(method, seconds, **options)
    load_kernels(problem, params)
    solution = solve(problem, params)
    fleet = problem.with_fleet_of(len(solution.trips)) if options else problem
    return solution, verify_fleet(fleet, solution)


def with_shift(problem, shift):
    return replace(problem, vehicles=tuple(replace(vehicle, shift=shift) for vehicle in problem.vehicles))


def tiny(seed, features):
    rng = np.random.default_rng(seed)
    while True:
        ends = str(rng.choice(["depot", "depot", "fixed", "open"]))
        tour = pose(rng, random_links(rng, 4, 6), required=0.9, turns=seed % 2 == 1, banned=0.1, ends=ends)
        if tour.n_tasks >= 3:
            return fleet_for(rng, tour, int(rng.integers(1 if "loads" in features else 2, 4)), features)


@pytest.mark.parametrize(
    "features",
    [
        "",
        "loads",
        "loads total",
        "windows",
        "unlike beats",
        "distance loads",
        "priorities total",
        "loads windows unlike",
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_fleet_gets_the_optimum_of_exhaustive_search(seed, features):
    problem = tiny(seed, features.split())
    solution, timed = solved(problem, 20)
    assert not timed.breaches
    assert solution.cost == optimum(problem)


@pytest.mark.parametrize("seed", range(16))
def test_any_mix_of_features_gives_a_valid_plan_and_a_true_bound(seed):
    rng = np.random.default_rng(seed)
    features = [name for name in FEATURES if rng.random() < 0.5 and name != "windows"]
    problem = tiny(100 + seed, features)
    solution, _ = solved(problem, 0.1)
    assert (solution.lower_bound or 0) <= optimum(problem) <= solution.cost


@pytest.mark.parametrize("method", ["auto", "nn"])
@pytest.mark.parametrize("seed", range(3))
def test_every_feature_at_once_on_a_town_with_turn_bans(seed, method):
    rng = np.random.default_rng(seed)
    tour = pose(rng, grid_links(12), one_way=0.1, turns=True, banned=0.1, ends="depot")
    problem = fleet_for(rng, tour, 4, FEATURES[: 5 + seed % 2])
    _, timed = solved(problem, 1, method)
    # With no shift to keep, a vehicle can always wait for a window to come round again.
    assert not timed.breaches


def test_territories_are_level_and_hardly_overlap():
    problem = grid_town(24, 4)
    solution, timed = solved(problem, 3)
    serving = 20 * problem.n_tasks
    assert serving / 4 <= solution.lower_bound <= solution.cost <= 1.12 * serving / 4
    areas = [ConvexHull(problem.tasks.place[table.tasks[table.tasks != TRAVEL]]).volume for table in timed.vehicles]
    assert sum(areas) < 1.3 * 2300**2


def test_urgent_streets_in_one_corner_are_shared_out():
    town = grid_town(14, 3)
    urgent = (town.tasks.place < 750).all(axis=1)
    problem = replace(town, tasks=replace(town.tasks, priority=1 - urgent), deadlines=(NO_LIMIT,) * 2)
    _, timed = solved(problem, 2)
    # One vehicle alone would need 20 for each.
    assert timed.priority_done[0] < 0.5 * 20 * urgent.sum()


def test_fewest_vehicles_for_a_shift():
    # Serving takes 40 x 20 = 800, so two vehicles cannot keep a shift of 399.
    solution, timed = solved(with_shift(grid_town(5, 1), 399), 2, fewest_vehicles=True)
    assert (len(solution.trips), timed.breaches) == (3, ())


def test_a_shift_that_cannot_be_kept_comes_with_the_fleet_that_would():
    solution, timed = solved(with_shift(grid_town(5, 2), 399), 2)
    assert {breach.kind for breach in timed.breaches} == {"shift"}
    assert solution.vehicles_needed == 3


def test_no_fleet_is_advised_where_one_street_alone_is_too_far():
    # A corner street takes 30 to reach, 20 to serve and 40 to come back from.
    solution, timed = solved(with_shift(grid_town(5, 2), 89), 2)
    assert timed.breaches
    assert solution.vehicles_needed is None


def test_spare_vehicles_stay_at_the_depot():
    solution, _ = solved(grid_town(2, 7), 2)
    # The two far streets each take 10 + 20 + 20.
    assert solution.cost == 50
    assert solution.optimal
    assert sum(map(bool, solution.trips)) <= 4


@pytest.mark.parametrize(("shift", "needed"), [(10_000, None), (500, 2)])
def test_one_vehicle_with_a_shift_still_gets_a_proved_tour(shift, needed):
    # Serving takes 800. The 12 odd junctions pair up along the rim: 4 pairs next to each other, 2 round a corner.
    solution, timed = solved(with_shift(grid_town(5, 1), shift), 4)
    assert solution.cost == solution.lower_bound == 800 + 4 * 10 + 2 * 20
    assert (bool(timed.breaches), solution.vehicles_needed) == (bool(needed), needed)


def test_a_search_for_the_fewest_says_when_time_ran_out():
    # Serving alone would fit 2 vehicles, but with the 80 of travel that any plan needs it takes 3.
    hasty, timed = solved(with_shift(grid_town(5, 1), 410), 1e-6, fewest_vehicles=True)
    assert not timed.breaches
    assert "fewer vehicles may do" in hasty.notes[0]
