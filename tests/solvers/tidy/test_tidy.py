"""Tidying keeps a solution valid and within its allowance, whatever the loads, priorities and limits."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.verify import verify_fleet
from pipeline.solvers import solve
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.interface import SolveParams, StopToken
from pipeline.solvers.tidy import route, tidy
from pipeline.solvers.tidy.spans import NO_SHIFT, SpanGroups, TimeShift, span_penalty
from tests.towns import grid_town

SALT = {"service__kg_per_km": 100, "vehicle__capacity_kg": 900}
JOBS = {
    "plain": {},
    "once": {"service__passes": "once", "objective": "distance"},
    "priorities": {"service__priorities": [{"classes": ["secondary"], "within_h": 1}], "fleet": 2},
    "loads": SALT | {"service__end_empty": True},
    "windows": {"service__windows": [{"classes": ["secondary"], "from": "07:00", "to": "08:30"}]},
    "breaks": SALT | {"vehicle__break": {"after_h": 1, "minutes": 20}},
}


def counted():
    return Deadline.of_search(None, 1)


def shortest(folder, **keys):
    problem = grid_town(folder, 7).prepare(profile="snowplow", vehicle__service_kmh=8, **keys).formulation.problem
    return problem, solve(problem, SolveParams(time_limit_s=0.3))


def served(solution):
    return [np.concatenate([trip.route.tasks[trip.route.tasks >= 0] for trip in trips]) for trips in solution.trips]


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("allowance", [0, 0.05])
def test_each_route_stays_valid_and_within_its_allowance(tmp_path, job, allowance):
    problem, before = shortest(tmp_path, **JOBS[job])
    after = tidy(problem, before, allowance, 0, counted())
    old, new = verify_fleet(problem, before), verify_fleet(problem, after)
    assert all(now.cost <= (1 + allowance) * was.cost for was, now in zip(old.vehicles, new.vehicles, strict=True))
    assert len(new.breaches) <= len(old.breaches)
    assert list(map(sorted, served(after))) == list(map(sorted, served(before)))
    assert not allowance or not np.array_equal(served(after)[0], served(before)[0])


def test_a_shift_that_only_just_fits_is_kept(tmp_path):
    problem, before = shortest(tmp_path)
    problem = replace(problem, vehicles=(replace(problem.vehicles[0], shift=before.cost + 3000),))
    assert not verify_fleet(problem, tidy(problem, before, 0.2, 0, counted())).breaches


def test_a_large_route_is_tidied_in_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(route, "_MOST_OPTIONS_WHOLE", 60)
    monkeypatch.setattr(route, "_OPTIONS_IN_CELL", 60)
    problem, before = shortest(tmp_path, **SALT)
    after = tidy(problem, before, 0.05, 0, counted())
    assert verify_fleet(problem, after).cost <= 1.05 * before.cost
    assert not np.array_equal(served(after)[0], served(before)[0])


def test_a_vehicle_with_nothing_movable_keeps_its_trips(tmp_path):
    problem, before = shortest(tmp_path, fleet=2)
    after = tidy(problem, before, 0.05, 0, counted(), np.isin(np.arange(problem.n_tasks), served(before)[1]))
    assert [new is old for new, old in zip(after.trips, before.trips, strict=True)] == [True, False]


def test_it_repeats_for_a_seed_and_does_nothing_once_stopped(tmp_path):
    problem, before = shortest(tmp_path)
    first, again, other = (served(tidy(problem, before, 0.05, seed, counted()))[0].tolist() for seed in (1, 1, 2))
    assert first == again != other
    (stop := StopToken()).request()
    assert tidy(problem, before, 0.05, 0, Deadline.of_search(None, 1, stop)).trips == before.trips


def test_the_penalty_worked_on_paper():
    """A block of weight 1000, and a junction of weight 100. The slopes are 0.25, and 2.5 more from 0.6 to 1."""
    singles = lambda *values: np.array(values, dtype=np.float32)  # noqa: E731
    groups = SpanGroups(np.zeros(6, np.int32), singles(*[0] * 6), singles(1000), singles(100))
    times = singles(0, 900, 0, 100, 200, 7200)
    assert span_penalty(groups, times, NO_SHIFT) == pytest.approx(125 + 150, abs=2)
    # Everything from 500 s to 5000 s comes 900 s later, and the rest stays.
    assert span_penalty(groups, times, TimeShift(*singles(500, 5000, 9e6, 9e6, 900, -900, 0, 0))) == pytest.approx(
        1250 + 150, abs=2
    )
