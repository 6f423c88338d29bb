"""Which pass a drive serves, and why the others are not served."""

import json

import pytest

import pipeline
from pipeline.errors import InputError
from tests.auditing.audits import audited, passes_of, reason, spelt
from tests.auditing.logs import clock, drive, write_log
from tests.towns import Town, full_grid

PLOUGH = {"profile": "snowplow"}


@pytest.fixture
def town(tmp_path):
    return full_grid(tmp_path)


def walk_of(town, plan, vehicle=1):
    lines = [town.letters(line) for line in plan.route.geometry[plan.route["vehicle"] == vehicle]]
    return lines[0][0] + "".join(line[1:] for line in lines)


def test_a_side_is_served_only_in_its_own_direction(town):
    coverage = audited(town, drive(town, "CBA"), **PLOUGH)
    assert spelt(town, coverage) == "BA CB"
    assert reason(town, coverage, "AB") == ("missed", "driven only the other way")
    assert reason(town, coverage, "GH") == ("missed", "not driven")


def test_a_street_to_serve_once_is_served_either_way(town):
    assert spelt(town, audited(town, drive(town, "CBA"))) == "AB BC"


def test_each_lane_needs_a_drive_of_its_own(town):
    town.way("AB", oneway="yes", lanes="3")
    coverage = audited(town, drive(town, "ABEDABC"), service__passes="every_lane")
    lanes = passes_of(town, coverage, "AB")
    assert lanes["reason"].tolist() == ["", "", "driven fewer times than required"]
    assert lanes["at"].tolist()[:2] == [clock(0), clock(80)]


def test_a_repeated_pass_has_its_first_and_last_times(town):
    rows = drive(town, "ABC") + drive(town, "ABE", vehicle="T2", start_s=900)
    (first,) = passes_of(town, audited(town, rows, **PLOUGH), "AB").itertuples()
    assert (first.vehicle, first.at, first.last_at, first.times) == ("T1", clock(0), clock(900), 2)


def test_only_driving_with_the_blade_down_counts(town):
    coverage = audited(town, drive(town, ["down", *"AB", "up", "C", "down", "F", (200, 150), "up", "I"]), **PLOUGH)
    assert spelt(town, coverage) == "AB CF"
    assert reason(town, coverage, "BC") == reason(town, coverage, "FI") == ("missed", "driven without working")
    assert coverage.summary["working_m"] == pytest.approx(250, abs=30)
    assert coverage.summary["working_m"] + coverage.summary["not_working_m"] == pytest.approx(400, abs=1)


def test_what_a_gap_could_hide_is_unknown_and_the_rest_is_missed(town):
    town.places["Z"] = town.lon_lat(0, 3000)
    town.way("GZ")
    rows = drive(town, "ABCFIHEDG")
    coverage = audited(town, rows[:9] + rows[27:], **PLOUGH)
    assert spelt(town, coverage) == "AB BC DG"
    assert reason(town, coverage, "FI") == ("unknown", "gap in the log")
    assert reason(town, coverage, "GZ") == ("missed", "not driven")


def test_a_tracker_that_sleeps_while_parked_leaves_no_doubt(town):
    coverage = audited(town, drive(town, "ABC") + drive(town, "CFI", start_s=1800), **PLOUGH)
    assert spelt(town, coverage) == "AB BC CF FI"
    assert spelt(town, coverage, "unknown") == ""


def test_with_a_plan_each_line_has_the_time_at_which_the_route_served_it(tmp_path):
    town = full_grid(tmp_path)
    plan = town.plan("A", solver__method="nn", service__priorities=[{"names": ["HI"]}])
    coverage = audited(town, drive(town, walk_of(town, plan)), plan)
    lines = plan.route[plan.route["kind"] == "serve"]
    assert coverage.passes["seq"].tolist() == lines["seq"].tolist()
    assert coverage.passes.geometry.tolist() == lines.geometry.tolist()
    assert coverage.passes["times"].max() > 1
    assert coverage.passes["at"].tolist() == [clock(20 * (seq - 1)) for seq in lines["seq"]]


def test_travel_along_a_street_that_the_crew_has_yet_to_come_to_is_not_its_pass(tmp_path):
    town = Town(tmp_path).way("AB BC")
    keys = {"service__priorities": [{"names": ["BC"]}]}
    plan = town.plan("A", solver__method="nn", **keys)
    assert plan.route["kind"].tolist()[:2] == ["travel", "serve"]
    coverage = audited(town, drive(town, "ABC"), plan, **keys)
    assert coverage.passes["reason"].tolist() == ["", "driven only as planned travel"]
    assert audited(town, drive(town, ["down", *"ABC"]), plan, **keys).summary["served_share"] == 1


def test_routes_are_told_by_what_was_driven_and_one_with_no_log_is_unknown(town):
    plan = town.plan("A", solver__method="nn", fleet=2, **PLOUGH)
    coverage = audited(town, drive(town, walk_of(town, plan, 2), vehicle="Big Blue"), plan, **PLOUGH)
    assert coverage.positions[["vehicle", "planned_vehicle"]].to_numpy().tolist() == [["Big Blue", 2]]
    assert coverage.summary["routes"][1]["served_share"] == 1
    assert set(coverage.summary["not_served"]) == {"no log of its vehicle"}
    assert "No log follows the route of Vehicle 1" in coverage.summary["warnings"][-1]


def test_a_drive_from_before_a_replan_does_not_serve_what_was_left(tmp_path):
    town = Town(tmp_path).way("AB BE ED DA", oneway="yes")
    keys = {"service": {"passes": "both_sides", "one_way_passes": 2}}
    config = keys | {"streets": {"file": tmp_path / "town.osm"}, "solver": {"method": "nn"}}
    plan = town.plan("A", solver__method="nn", **keys)
    step = plan.route["step"].iloc[1]
    rest = pipeline.replan(config, plan, done=f"1:{step}", quiet=True)
    assert sorted(map(town.letters, rest.done.geometry)) == ["AB", "BE"]
    coverage = audited(town, drive(town, "ABEDA"), rest, **keys)
    assert spelt(town, coverage) == "DA ED"
    assert coverage.summary["done_before_m"] == pytest.approx(200, abs=1)


def test_a_line_that_is_now_two_streets_needs_both_and_one_that_is_gone_is_unknown(tmp_path):
    town = Town(tmp_path).way("ABC CF")
    plan = town.plan("A", solver__method="nn")
    del town.ways["CF"]
    coverage = audited(town.way("BE"), drive(town, "ABE"), plan)
    assert coverage.passes["reason"].tolist() == ["driven only in part", "not in the street data"]


def test_a_crews_own_list_counts_only_with_its_plan_and_never_against_fixes(town):
    plan = town.plan("A", solver__method="nn")
    served = [{"seq": 1, "at": clock(0).isoformat()}]
    record = {"format": 1, "plan_id": plan.summary["plan_id"], "vehicle": 1, "last_step": 1, "served": served}
    (path := town.folder / "progress.json").write_text(json.dumps(record), encoding="utf-8")
    config = {"streets": {"file": town.folder / "town.osm"}}
    coverage = pipeline.audit(config, path, plan=plan, quiet=True)
    (line,) = coverage.passes[coverage.passes["status"] == "served"].itertuples()
    assert (line.seq, line.at, line.vehicle) == (1, clock(0), "Vehicle 1")
    assert "on the word of a crew's page" in coverage.summary["warnings"][-1]
    with pytest.raises(InputError, match="Give the plan"):
        pipeline.audit(config, path, quiet=True)
    log = write_log(town.folder / "log.csv", drive(town, walk_of(town, plan)[2:5]))
    assert pipeline.audit(config, [path, log], plan=plan, quiet=True).passes["status"][0] == "missed"


@pytest.mark.parametrize("with_plan", [False, True])
def test_a_job_of_stops_alone_has_drives_and_no_passes(town, with_plan):
    (town.folder / "stops.csv").write_text("lon,lat\n{},{}\n".format(*town.places["C"]), encoding="utf-8")
    keys = {"service__stops": "stops.csv", "service__classes": []}
    plan = town.plan("A", solver__method="nn", **keys) if with_plan else None
    coverage = audited(town, drive(town, "ABC"), plan, with_saving=True, **keys)
    assert coverage.passes.empty
    assert coverage.drives["name"].tolist() == ["AB", "BC"]
    assert pipeline.write_audit(coverage, town.folder / "audit").exists()


def test_a_round_of_addresses_requires_only_their_sides(town):
    (town.folder / "doors.csv").write_text("lon,lat\n{},{}\n".format(*town.lon_lat(150, -10)), encoding="utf-8")
    coverage = audited(town, drive(town, "ABCFEDA"), with_saving=True, profile="mail", service__addresses="doors.csv")
    assert spelt(town, coverage) == "BC"
    assert coverage.summary["served_share"] == 1
    assert coverage.summary["saving"]["served_m"] == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("moved", "advice"),
    [
        (lambda row: {"lat": row["lat"] + 1}, r"is 111\.\d km away. Check that the logs and the config"),
        (lambda row: {"lat": row["lon"], "lon": row["lat"]}, "Are lat and lon swapped"),
        (lambda row: {"lon": -row["lon"]}, "lost its sign"),
    ],
)
def test_a_log_from_another_place_is_refused(town, moved, advice):
    with pytest.raises(InputError, match=f"No fix in log.csv is on the config's streets.*{advice}"):
        audited(town, [row | moved(row) for row in drive(town, "GHI")])


def test_one_vehicle_from_another_place_is_only_a_warning(town):
    away = [row | {"lat": row["lat"] + 1} for row in drive(town, "ABC", vehicle="T2")]
    coverage = audited(town, drive(town, "ABC") + away)
    assert spelt(town, coverage) == "AB BC"
    assert any("T2" in warning for warning in coverage.summary["warnings"])
