"""Many vehicles with a few tasks each, some of which spend much of their shift on getting there."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.verify import verify_fleet
from pipeline.run import solve_params
from pipeline.solvers import solve
from pipeline.solvers.fleet.dividing.survey import share_of_a_route
from tests.towns import grid_town


def test_distant_work_claims_more_of_the_fleet():
    # In routes of 20, one vehicle does the near work, and two with stems of 10 do as much far away.
    claim = share_of_a_route(np.array([20.0, 20.0]), np.array([0.0, 10.0]), np.ones(3))
    assert claim.tolist() == pytest.approx([20, 40])


def test_rounds_from_a_corner_are_level_and_keep_their_shifts(tmp_path):
    town = grid_town(tmp_path, 13)
    keys = {"profile": "walk", "order": "tidy", "service__passes": "both_sides", "fleet": "auto", "vehicle__shift_h": 2}
    config = town.config(chr(0x100), **keys)
    problem = replace(town.prepare(chr(0x100), **keys).formulation.problem, by_address=True)
    solution = solve(problem, solve_params(config, fewest_vehicles=True))
    problem = problem.with_fleet_of(len(solution.trips))
    schedule = verify_fleet(problem, solution)
    finish = np.array([table.finish for table in schedule.vehicles])
    assert problem.has_small_territories
    assert not schedule.breaches
    # Serving takes 15.6 h, and the walk to the middle of the town and back takes 0.48 h.
    assert len(finish) <= 11
    assert finish.max() < 1.03 * finish.mean()
