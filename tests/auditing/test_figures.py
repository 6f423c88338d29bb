"""The figures of an audit, on drives that can be added up on paper."""

import datetime

import pytest
import yaml

import pipeline
from pipeline.auditing.clock import nearest_moment
from pipeline.coverage.summary import AuditSummary
from pipeline.coverage.wording import describe_coverage
from tests.auditing.audits import audited
from tests.auditing.logs import clock, drive, write_log
from tests.towns import Town, full_grid


def words(coverage):
    return describe_coverage(AuditSummary.model_validate(coverage.summary), "metric")


def test_priorities_stand_against_their_deadlines(tmp_path):
    town = full_grid(tmp_path)
    priorities = [{"names": ["AB"], "within_h": 1}, {"names": ["GH"], "within_h": 1}, {"within_h": 3}]
    rows = drive(town, "ABC", start_s=600) + drive(town, "GH", vehicle="T2", start_s=5400)
    coverage = audited(town, rows, service__priorities=priorities)
    assert words(coverage)["Priorities"] == [
        "Priority 1: 100 m of 100 m (100%), done at 06:10, 50 min inside its 1 h",
        "Priority 2: 100 m of 100 m (100%), done at 07:30, 30 min past its 1 h",
        "Priority 3: 100 m of 1.0 km (10%), last served at 06:10, due by 09:00",
    ]
    assert [each["on_time_m"] for each in coverage.summary["priorities"]] == pytest.approx([100, 0, 100], abs=0.1)
    shares = {each["vehicle"]: each["served_share"] for each in coverage.summary["vehicles"]}
    assert shares == pytest.approx({"T1": 2 / 12, "T2": 1 / 12}, abs=0.001)


def test_a_shift_that_began_before_midnight_counts_from_that_day():
    assert nearest_moment(datetime.time(23), clock(-5 * 3600)) == clock(-7 * 3600)


def test_the_speeds_are_measured_on_the_move_and_can_be_pasted(tmp_path):
    town = Town(tmp_path, {"A": (0, 0), "B": (1000, 0), "C": (2000, 0)}).way("AB").way("BC", highway="primary")
    rows = drive(town, ["down", "A", (500, 0), 300, "B"], speed_ms=4)
    rows += drive(town, ["down", *"BC"], speed_ms=8, vehicle="T2") + drive(
        town, ["up", *"CB"], speed_ms=12, vehicle="T3"
    )
    speeds = town.config(**yaml.safe_load(audited(town, rows).summary["speeds_yaml"])).vehicle
    assert speeds.speeds_on("primary") == pytest.approx((28.8, 43.2), rel=0.02)
    assert speeds.speeds_on("residential") == pytest.approx((14.4, speeds.travel_kmh), rel=0.03)


def test_the_saving_is_that_of_planning_only_what_was_served(tmp_path):
    town = full_grid(tmp_path)
    # The block needs 400 m, and the crew goes back and forth on one side of it.
    coverage = audited(town, drive(town, "ABEBEDA"), with_saving=True)
    saving = coverage.summary["saving"]
    lengths = [saving[key] for key in ("served_m", "driven_m", "planned_m", "saved_m")]
    assert lengths == pytest.approx([400, 600, 400, 200], abs=1)
    assert (saving["driven_s"], saving["planned_s"]) == (120, 80)
    assert words(coverage)["Saving"][-1] == "Planning would save 200 m (33.3%)."


def test_with_no_depot_the_plan_to_compare_starts_where_the_log_does(tmp_path):
    town = full_grid(tmp_path)
    log = write_log(tmp_path / "log.csv", drive(town, [(10, 0), *"BA"]))
    town.config()
    coverage = pipeline.audit(
        {"streets": {"file": tmp_path / "town.osm"}}, log, method="nn", objective="distance", quiet=True
    )
    assert len(coverage.passes) == 12
    assert coverage.summary["saving"]["planned_m"] == pytest.approx(200, abs=1)


def test_ploughing_a_street_again_is_not_counted_as_waste(tmp_path):
    town = full_grid(tmp_path)
    saving = audited(town, drive(town, ["down", *"ABEDABEDA"]), with_saving=True).summary["saving"]
    assert (saving["repeated_m"], saving["saved_m"]) == pytest.approx((400, 0), abs=1)


def test_a_vehicle_is_last_where_it_was_matched(tmp_path):
    town = full_grid(tmp_path)
    (last,) = audited(town, drive(town, ["A", "B", (100, 60), 120])).positions.itertuples()
    assert last.geometry.coords[0] == pytest.approx(town.lon_lat(100, 60), abs=1e-4)
    assert (last.name, last.heading_deg) == ("BE", 0)
    assert abs((last.at - clock(152)).total_seconds()) < 5
