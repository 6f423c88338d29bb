import numpy as np
import pytest

from tests.solvers.fleet.fleets import FEATURES, fleet_for, grid_town, optimum, solved, tiny, with_shift
from tests.solvers.postman.problems import grid_links, pose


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
