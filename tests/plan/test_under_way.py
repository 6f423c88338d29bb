"""A job whose vehicles are already out, as ``replan`` poses it. The answers are worked on paper."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.plan.log import RunLog
from pipeline.progress import SILENT
from pipeline.run import formulate_job, load_job, solve_and_plan
from pipeline.streets.network.snapping import snap
from pipeline.streets.work.tasks import asked_passes
from tests.plan.checks import ROUND, about, hours, star


def plan_from_h(town, config, done=(), heading=True, elapsed_s=0, **standing):
    """Plan for a vehicle that is half-way from E to H."""
    log = RunLog(SILENT)
    source, job = load_job(config, log)
    segments = job.turn_graphs[0].streets_in_main[job.network.point_street]
    turn_graphs, (start,) = snap(job.turn_graphs, np.array([town.lon_lat(100, 150)]), segments)
    network = turn_graphs[0].network
    spelt = [town.letters(line) for line in network.lines(np.arange(2 * network.n_streets))]
    vehicle = replace(job.vehicles[0], start=start, arrived_by=(spelt.index("E*"),) * heading, **standing)
    job = replace(job, turn_graphs=turn_graphs, vehicles=(vehicle,), elapsed_s=elapsed_s)
    passes = asked_passes(job)
    passes[np.isin(network.names, done)] = 0
    return solve_and_plan(config, source.extract, formulate_job(job, config, passes), log)


@pytest.mark.parametrize(("heading", "walk"), [(True, "*H*E"), (False, "*E")])
def test_with_nothing_left_a_vehicle_drives_on_and_goes_home(tmp_path, heading, walk):
    town = star(tmp_path)
    assert town.walk(plan_from_h(town, town.config("E", **ROUND), list(town.ways), heading)) == walk


def test_a_vehicle_keeps_its_number_its_load_and_its_clock(tmp_path):
    town = star(tmp_path)
    keys = {"service": {"kg_per_km": 10, "reload_minutes": 1}, "vehicle": {"capacity_kg": 3, "shift_h": hours(3600)}}
    standing = {"number": 7, "used_kg": 2.5, "worked_s": 3660, "elapsed_s": 3660}
    plan = plan_from_h(town, town.config("E", **keys, **ROUND), ["EH", "ED", "EF"], **standing)
    # 15 s to the depot, a reload, and one arm.
    assert (plan.summary["start_time"], plan.summary["cost"]) == ("07:01", about(15 + 60 + 30))
    assert (plan.events["vehicle"].tolist(), plan.events["kg"].tolist()) == ([7], [2.5])
    assert plan.summary["breaches"][0]["late_s"] == about(60 + 105)


def test_a_blocked_street_is_not_driven_and_is_listed(tmp_path):
    town, log = star(tmp_path), RunLog(SILENT)
    config = town.config("E", **ROUND)
    source, job = load_job(config, log, blocked=lambda _, end: (end == town.places["H"]).all(axis=1))
    plan = solve_and_plan(config, source.extract, formulate_job(job, config), log)
    assert (town.unserved(plan), plan.summary["cost"]) == ({"EH": "reported blocked by a crew"}, about(90))
