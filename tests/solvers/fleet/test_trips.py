"""One vehicle's trips from its depot, which are annealed by themselves."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.fleet import Reload, Tasks
from pipeline.solvers.fleet.improving import trips
from tests.solvers.fleet.fleets import fleet_for, grid_town, optimum, solved
from tests.solvers.postman.problems import grid_links, pose, random_links


def with_loads(problem, demand, capacity, reload_time=0):
    first = problem.vehicles[0]
    vehicle = replace(first, capacity=capacity, reloads=(Reload(first.end, first.start, reload_time),))
    problem = replace(problem, vehicles=(vehicle,), tasks=replace(Tasks.plain(problem.n_tasks), demand=demand))
    assert problem.has_independent_trips
    return problem


@pytest.mark.parametrize("seed", range(12))
def test_a_few_tasks_get_the_optimum_of_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    tour = pose(rng, random_links(rng, 5, 8), required=1, turns=seed % 2 == 1, banned=0.05, ends="depot")
    problem = with_loads(fleet_for(rng, tour, 1, []), rng.integers(4, 9, tour.n_tasks), 12, 20 * (seed % 3))
    assert solved(problem, None)[0].cost == optimum(problem)


def test_a_grid_that_splits_into_full_loads_is_planned_near_its_bound():
    solution, timed = solved(with_loads(grid_town(15, 1), np.ones(420, dtype=np.int64), 30), 3)
    assert len(timed.vehicles[0].loads) <= 15
    assert solution.cost <= 1.08 * solution.lower_bound


def test_a_town_too_large_for_one_table_is_annealed_in_parts(monkeypatch):
    monkeypatch.setattr(trips, "_MOST_ROWS", 150)
    rng = np.random.default_rng(0)
    tour = pose(rng, grid_links(12), one_way=0.1, turns=True, banned=0.1, ends="depot")
    problem = with_loads(fleet_for(rng, tour, 1, []), rng.integers(1, 9, tour.n_tasks), 80)
    assert solved(problem, 2)[0].cost < 0.97 * solved(problem, 1, "nn")[0].cost
