"""Tipping away from the depot and before the end, and a driver's break."""

import datetime

import pytest

import pipeline
from pipeline.errors import InputError
from tests.faults.towns import any_angle, plan_town
from tests.plan.checks import ROUND, about, check_plan, hours, star, zigzag
from tests.replanning.shift import Shift
from tests.towns import Town

ROW = {letter: (100 * number, 0) for number, letter in enumerate("ABCDEFG")}


def checked(town, depot, **keys):
    plan = town.plan(depot, **ROUND | keys)
    check_plan(town.config(depot, **ROUND | keys), plan)
    return plan


def events(plan, kind, *columns):
    return plan.events[plan.events["kind"] == kind][list(columns)].to_numpy().tolist()


def collecting(town, tip="I"):
    """Each block yields 100 kg, which takes a minute to tip."""
    site = dict(zip(("lon", "lat"), town.places[tip], strict=True)) | {"name": "Tip", "minutes": 1}
    keys = {"kg_per_km": 1000, "reloads": [site], "reload_at_depot": False, "end_empty": True}
    return {f"service__{key}": value for key, value in keys.items()}


def rest(after_s, minutes=1):
    return {"after_h": hours(after_s), "minutes": minutes}


@any_angle
def test_refuse_is_tipped_at_the_landfill_alone_and_the_last_load_too(tmp_path, angle):
    plan = plan_town("refuse-final-tip", tmp_path, angle, solver__time_limit_s=0.3)
    tips, served = plan.events, plan.route[plan.route["kind"] == "serve"]
    assert tips[["kind", "name"]].to_numpy().tolist() == [["reload", "Landfill"]] * 2
    assert tips["kg"].max() <= 700
    assert tips["kg"].sum() == pytest.approx(served["kg"].sum())
    assert tips["after_seq"].max() > served["seq"].max()
    assert plan.sites["kind"].tolist() == ["depot", "reload"]


@pytest.mark.parametrize(("end", "cost"), [("depot", 180), ("anywhere", 140), ("H", 150), ("I", 140)])
def test_one_vehicle_with_no_capacity_tips_once_before_any_kind_of_end(tmp_path, end, cost):
    town = zigzag(tmp_path)
    end = dict(zip(("lon", "lat"), town.places[end], strict=True)) if end in town.places else end
    plan = checked(town, "A", end=end, **collecting(town))
    assert events(plan, "reload", "start_s", "kg") == [pytest.approx([80, 400], abs=0.5)]
    assert (plan.summary["cost"], plan.summary["optimal"]) == (about(cost), True)


def test_the_last_load_may_be_tipped_at_the_depot_with_no_more_driving(tmp_path):
    town = zigzag(tmp_path)
    plan = checked(town, "A", service__kg_per_km=1000, service__end_empty=True, service__reload_minutes=1)
    assert town.walk(plan) == "ABEHIHEBA"
    assert events(plan, "reload", "name", "start_s") == [["the depot", about(120)]]


def test_the_search_counts_the_way_to_the_tip(tmp_path):
    town = star(tmp_path)
    for tip in "DFBH":
        plan = checked(town, "E", end="anywhere", **collecting(town, tip))
        assert (town.walk(plan)[-1], plan.summary["cost"]) == (tip, about(3 * 30 + 20 + 60))


def test_each_vehicle_of_an_automatic_fleet_tips_within_its_shift(tmp_path):
    # Alone it takes 3 * 30 + 20 + 60 + 10 = 180 s. Of two, one takes 120 s and the other 140 s.
    town = star(tmp_path)
    plan = checked(town, "E", fleet="auto", vehicle__shift_h=hours(150), **collecting(town, "H"))
    assert sorted(each["duration_s"] for each in plan.summary["vehicles"]) == about([120, 140])
    assert [each["reloads"] for each in plan.summary["vehicles"]] == [1, 1]


def test_with_no_reload_site_one_load_must_be_enough(tmp_path):
    town, keys = zigzag(tmp_path), {"service__kg_per_km": 1000, "service__reload_at_depot": False}
    assert checked(town, "A", vehicle__capacity_kg=401, **keys).summary["cost"] == about(120)
    with pytest.raises(InputError, match=r"reload_at_depot is false .* more than its load of 300 kg\. Add a site"):
        town.plan("A", vehicle__capacity_kg=300, **keys)
    with pytest.raises(InputError, match="end_empty needs a place to tip"):
        town.plan("A", service__end_empty=True, **keys)


def test_with_nothing_collected_nothing_is_tipped(tmp_path):
    plan = checked(zigzag(tmp_path), "A", service__end_empty=True)
    assert plan.events.empty
    assert any("nothing is collected" in warning for warning in plan.summary["warnings"])


@pytest.mark.parametrize("end", ["depot", "anywhere"])
def test_a_truck_with_a_load_and_no_work_left_still_tips(tmp_path, end):
    town = Town(tmp_path, ROW).way("AB").way("BC", highway="service")
    shift = Shift(town, end=end, **ROUND | collecting(town, "C"))
    plan = shift.replan(f"1:{shift.step_of('AB')[0]}")
    assert shift.walk() == {"depot": "BCBA", "anywhere": "BC"}[end]
    assert events(plan, "reload", "name", "kg") == [["Tip", pytest.approx(100, abs=0.1)]]


def test_a_truck_that_is_home_with_a_load_tips_where_it_stands(tmp_path):
    shift = Shift(zigzag(tmp_path), service__kg_per_km=1000, service__end_empty=True, **ROUND)
    plan = shift.replan(f"1:{shift.lines()['step'].max()}")
    assert plan.route.empty
    assert events(plan, "reload", "name", "start_s") == [["the depot", 0]]
    assert shift.replan("1:end").events.empty


def row(folder, **tags):
    """Six blocks in a row. The fourth, DE, has these tags."""
    return Town(folder, ROW).way("AB BC CD EF FG").way("DE", **tags)


def test_a_break_repeats_and_shifts_every_later_time(tmp_path):
    plan = checked(row(tmp_path), "A", end="anywhere", vehicle__break=rest(45))
    assert events(plan, "break", "start_s", "duration_s") == [about([40, 60]), about([140, 60])]
    (figures,) = plan.summary["vehicles"]
    assert (figures["breaks"], figures["break_s"], figures["duration_s"]) == (2, 120, about(240))
    assert plan.summary["optimal"]


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"tunnel": "yes"}, {"highway": "primary_link"}])
def test_no_break_is_taken_at_a_bridge_tunnel_or_ramp(tmp_path, tags):
    plan = checked(row(tmp_path, **tags), "A", end="anywhere", vehicle__break=rest(85))
    assert events(plan, "break", "start_s") == [about([40])]


def test_a_break_that_cannot_be_in_time_is_reported(tmp_path):
    plan = row(tmp_path, bridge="yes").plan("A", end="anywhere", vehicle__break=rest(45), **ROUND)
    (breach,) = plan.summary["breaches"]
    assert (breach["kind"], breach["name"], breach["late_s"]) == ("break", "EF", about(15))
    assert "break.after_h" in plan.summary["advice"][0]
    assert plan.summary["lower_bound"] == about(120)


def test_a_break_counts_against_the_shift_and_in_the_advice(tmp_path):
    plan = checked(star(tmp_path), "E", vehicle__shift_h=hours(150), vehicle__break=rest(70), solver__time_limit_s=1)
    assert [(each["kind"], each["late_s"]) for each in plan.summary["breaches"]] == [("shift", about(30))]
    assert plan.summary["vehicles_needed"] == 2


def test_each_entry_of_a_fleet_may_have_its_own_break_or_none(tmp_path):
    fleet = [{"name": "Inherits"}, {"name": "Own", "break": rest(35, 0.1)}, {"name": "None", "break": "none"}]
    config = star(tmp_path).config("E", fleet=fleet, vehicle__break=rest(3600, 45))
    assert [each.config.break_rule and each.config.break_rule.minutes for each in config.fleet_config.vehicles] == [
        45,
        0.1,
        None,
    ]
    plan = checked(star(tmp_path), "E", fleet=fleet[1:], vehicle__break=rest(3600, 45))
    assert [each["breaks"] for each in plan.summary["vehicles"]] == [1, 0]


def test_a_long_wait_for_a_window_is_taken_as_the_break(tmp_path):
    windows = [{"names": ["DE", "EF", "FG"], "from": "06:10", "to": "07:00"}]
    plan = checked(
        row(tmp_path), "A", end="anywhere", start_time="06:00", service__windows=windows, vehicle__break=rest(65)
    )
    assert plan.events[["start_s", "duration_s"]].to_numpy().tolist() == [about([60, 540])]
    assert (plan.events["kind"].tolist(), plan.summary["cost"]) == (["break"], about(660))


@pytest.mark.parametrize("given", [{"after_h": 4}, {"after_h": 0, "minutes": 5}, {"after_h": 4, "minutes": 0}, 45])
def test_a_break_needs_both_of_its_figures(tmp_path, given):
    with pytest.raises(InputError, match=r"vehicle\.break"):
        star(tmp_path).config("E", vehicle__break=given)


def test_breaks_and_tips_come_back_from_a_folder(tmp_path):
    town = zigzag(tmp_path)
    plan = checked(town, "A", end="anywhere", vehicle__break=rest(90), **collecting(town))
    pipeline.write_plan(plan, tmp_path / "out")
    loaded = pipeline.load_plan(tmp_path / "out")
    assert loaded.events["kind"].tolist() == ["break", "reload"]
    assert loaded.summary["vehicles"] == plan.summary["vehicles"]
    assert loaded.cues["instruction"].tolist() == plan.cues["instruction"].tolist()


def test_a_replan_carries_over_the_time_since_the_last_break(tmp_path):
    # Each block takes a minute. The break falls after four, and ends at 06:14.
    keys = ROUND | {"vehicle__service_kmh": 6, "vehicle__break": rest(250, 10), "start_time": "06:00"}
    shift = Shift(row(tmp_path), end="anywhere", **keys | {"solver__method": "auto"})
    plan = shift.replan(f"1:{shift.step_of('BC')[0]}", time=datetime.time(6, 3))
    assert plan.summary["replan"]["vehicles"][0]["since_break_s"] == 180
    assert events(plan, "break", "start_s") == [about([60])]

    plan = shift.replan(f"1:{shift.step_of('DE')[0]}", time=datetime.time(6, 15))
    assert plan.summary["replan"]["vehicles"][0]["since_break_s"] == about(60)
    assert plan.events.empty

    plan = shift.replan("1:0", time=datetime.time(6, 25))
    assert (events(plan, "break", "start_s"), plan.summary["breaches"]) == ([[0]], [])
