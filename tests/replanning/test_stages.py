"""Re-planning, on towns small enough to follow by their letters."""

import datetime
import random
from collections import Counter

import pytest
import shapely
from geopandas import GeoDataFrame

from pipeline.errors import InputError
from pipeline.model.verify import VerificationError
from pipeline.replanning import stages
from tests.replanning.shift import Shift
from tests.towns import ENGLAND, GRID, Town, full_grid

BLOCKS = ["AB", "BC", "DE", "EF", "GH", "HI", "AD", "DG", "BE", "EH", "CF", "FI"]
STOPS = [("Shop", (30, 0)), ("", (100, 40)), ("Shop", (60, 100)), ("", (0, 50))]
NAMED = [{"name": "Plough", "count": 2}, {"name": "Tractor"}]


def ring(folder):
    """A one-way ring, whose only route from A is A B E D A: a step for each street, and then the end."""
    return Town(folder).way("AB BE ED DA", oneway="yes")


def either_way(blocks):
    return Counter("".join(sorted(block)) for block in blocks.elements())


def test_the_rest_of_a_ring_is_planned_from_where_the_vehicle_stands(tmp_path):
    shift = Shift(ring(tmp_path))
    plan = shift.replan("1:2")
    assert (shift.walk(), shift.town.served(plan)) == ("EDA", ["DA", "ED"])
    assert sorted(shift.blocks(plan.done)) == ["AB", "BE"]
    assert plan.summary["replan"]["done_m"] == pytest.approx(200, abs=0.5)
    # Two blocks at 20 km/h and a turn take 56 s.
    assert plan.summary["start_time"] == "06:01"


@pytest.mark.parametrize("report", ["1:4", "1:5", "1:end", "Vehicle 1:END"])
def test_nothing_is_left_after_the_last_street(tmp_path, report):
    plan = Shift(ring(tmp_path)).replan(report)
    assert (len(plan.route), len(plan.done), plan.summary["cost"]) == (0, 4, 0)


def test_a_vehicle_with_nothing_left_drives_home(tmp_path):
    shift = Shift(ring(tmp_path).way("ED DA", oneway="yes", highway="service"))
    plan = shift.replan("1:2")
    assert (shift.walk(), plan.summary["serve_m"]) == ("EDA", 0)


@pytest.mark.parametrize("seed", range(8))
def test_done_and_planned_make_each_pass_once_whatever_befalls(tmp_path, seed):
    rng, town = random.Random(seed), full_grid(tmp_path)
    passes, size = rng.choice(["once", "both_sides"]), rng.randint(1, 3)
    loads = {"service__kg_per_km": 100, "vehicle__capacity_kg": 45} if seed % 3 == 0 else {}
    keys = {"fleet": size, "service__passes": passes, "end": rng.choice(["depot", "anywhere"]), **loads}
    shift = Shift(town, rng.choice("ABE"), profile="walk" if seed % 8 == 7 else "postman", **keys)
    asked, done, lost = shift.blocks(shift.plan.route), Counter(), set()
    for closed in ([], rng.sample(["EF", "EH"], 1), ["EF", "EH"]):
        steps = {number: rng.randint(0, max([0, *shift.lines(number)["step"]]) // 2) for number in shift.numbers}
        walked = {number: shift.walk(number, step) for number, step in steps.items()}
        done += sum((shift.blocks(shift.lines(*each)) for each in steps.items()), Counter())
        lost |= set(rng.sample(list(steps), rng.randint(0, len(steps) > 1)))
        overrides = [{"names": closed, "action": "close"}] if closed else []
        plan = shift.replan(*(f"{number}:{step}" for number, step in steps.items()), lost=lost, overrides=overrides)

        made = done + shift.blocks(plan.route) + shift.blocks(plan.unserved)
        assert made == asked if passes == "both_sides" else either_way(made) == either_way(asked)
        assert shift.blocks(plan.done) == done
        assert set(either_way(shift.blocks(plan.unserved))) <= set(closed)
        assert shift.numbers.keys() == set(range(1, size + 1)) - lost
        for number in shift.numbers:
            onward = shift.walk(number)
            assert not (onward and walked[number]) or onward[0] == walked[number][-1]
            assert not any(street in onward or street[::-1] in onward for street in closed)


def test_a_turn_ban_holds_across_the_change_of_plan(tmp_path):
    town = full_grid(tmp_path).way("AB", oneway="yes").way("AD", oneway="-1")
    shift = Shift(town.restrict("only_straight_on", "AB", "B", "BC"))
    # All that is left is BE, which begins where the vehicle stands.
    shift.replan("1:1", overrides=[{"names": [name for name in BLOCKS if name != "BE"], "action": "skip"}])
    assert shift.walk().startswith("BC")


def test_a_ban_through_a_street_remembers_the_way_that_the_vehicle_came(tmp_path):
    town = Town(tmp_path).way("AB BE ED DA EH HG GD EF FI IH", oneway="yes").way("CB", highway="service")
    only_ed = [{"names": ["EH", "HG", "GD", "EF", "FI", "IH"], "action": "skip"}]
    shift = Shift(town, overrides=only_ed)
    town.restrict("no_left_turn", "AB", "BE", "ED")
    shift.replan(f"1:{shift.step_of('BE')[0]}")
    assert shift.walk()[:2] in ("EH", "EF")


def test_a_closure_that_joins_two_streets_leaves_the_half_that_is_not_done(tmp_path):
    shift = Shift(Town(tmp_path).way("ABE BC CF FE ED DA", oneway="yes"))
    assert shift.walk().startswith("ABCFED")
    plan = shift.replan(f"1:{shift.step_of('ED')[0]}", overrides=[{"names": ["BC"], "action": "close"}])
    assert (shift.town.served(plan), len(plan.unserved)) == (["BE", "DA"], 0)


def test_work_that_ends_at_a_depot_in_mid_block_is_found_when_the_depot_moves(tmp_path):
    town = ring(tmp_path)
    shift = Shift(town, town.point(30, 0))
    plan = shift.replan("1:2", depot="D")
    assert town.served(plan) == ["A*", "DA", "ED"]
    assert plan.summary["serve_m"] == pytest.approx(230, abs=0.5)


def test_each_lane_is_counted(tmp_path):
    shift = Shift(Town(tmp_path).way("AB BE ED DA", oneway="yes", lanes="3"), service__passes="every_lane")
    before = shift.blocks(shift.lines(1, 5))
    plan = shift.replan("1:5")
    assert before.total() == 5
    assert before + shift.blocks(plan.route) == {"AB": 3, "BE": 3, "ED": 3, "DA": 3}


def test_of_two_streets_on_top_of_one_another_one_is_still_served(tmp_path):
    town = Town(tmp_path, GRID | {"X": (100, 50), "Y": (100, 50)}).way("AB BXE BYE ED DA", oneway="yes")
    shift = Shift(town)
    step = shift.plan.route["step"][shift.plan.route["name"].isin(["BXE", "BYE"])].min()
    plan = shift.replan(f"1:{step}")
    assert (plan.route["name"].isin(["BXE", "BYE"]) & (plan.route["kind"] == "serve")).sum() == 1


def test_a_street_whose_data_has_moved_is_planned_again(tmp_path):
    shift = Shift(ring(tmp_path))
    shift.town.places["B"] = shift.town.lon_lat(105, -5)
    assert shift.town.served(shift.replan("1:3")) == ["AB", "BE", "DA"]
    assert shift.warned("200 m of the work done lies on none of the config's streets")


def test_a_blocked_street_is_closed_to_all_until_it_is_reopened(tmp_path):
    shift = Shift(full_grid(tmp_path), service__passes="both_sides")
    step, seq = min(shift.step_of("EH"), shift.step_of("HE"))
    plan = shift.replan((1, step, seq))
    blocked = {"EH": "reported blocked by a crew", "HE": "reported blocked by a crew"}
    assert shift.town.unserved(plan) == blocked
    assert not {"EH", "HE"} & shift.blocks(plan.done).keys()
    assert shift.town.unserved(shift.replan("1:1")) == blocked
    assert "EH" not in shift.walk()
    assert "HE" not in shift.walk()
    assert {"EH", "HE"} <= shift.blocks(shift.replan("1:0", reopen=True).route).keys()


def test_a_vehicle_that_a_closure_cuts_off_starts_nearby_with_a_warning(tmp_path):
    shift = Shift(Town(tmp_path).way("AB BE ED DA", oneway="yes").way("BC"))
    shift.replan(f"1:{shift.step_of('BC')[0]}", overrides=[{"names": ["BC"], "action": "close"}])
    assert shift.walk()[0] == "B"
    assert shift.warned("begins 100 m away")


def test_a_depot_that_was_left_out_stays_where_it_was(tmp_path):
    shift = Shift(full_grid(tmp_path), None)
    assert shift.walk()[-1] == "E"
    shift.replan("1:0", overrides=[{"names": [name for name in BLOCKS if name != "AB"], "action": "skip"}])
    assert shift.walk()[-1] == "E"


def test_the_load_that_is_gone_stays_gone_until_a_reload(tmp_path):
    shift = Shift(ring(tmp_path), service__kg_per_km=100, vehicle__capacity_kg=31)
    first_trip = shift.lines()[(shift.lines()["trip"] == 1) & (shift.lines()["kind"] == "serve")]
    plan = shift.replan(f"1:{first_trip['step'].iloc[0]}")
    assert plan.summary["replan"]["vehicles"][0]["used_kg"] == pytest.approx(10, abs=0.1)
    assert plan.route["kg"][plan.route["trip"] == 1].sum() <= 21
    (step,) = plan.events["step"]
    assert shift.replan(f"1:{step}").summary["replan"]["vehicles"][0]["used_kg"] == 0


def test_visited_stops_are_struck_off_though_the_file_has_changed(tmp_path):
    town, stops = ring(tmp_path), tmp_path / "stops.csv"
    rows = [f"{name},{town.point(*at)['lat']},{town.point(*at)['lon']},7\n" for name, at in STOPS]
    stops.write_text("name,lat,lon,kg\n" + "".join(rows), encoding="utf-8")
    shift = Shift(town, service__stops="stops.csv", vehicle__capacity_kg=100)
    stops.write_text("name,lat,lon,kg\n" + "".join(rows[::-1]), encoding="utf-8")
    plan = shift.replan(f"1:{shift.plan.events['step'][1]}")
    assert sorted(plan.events["name"]) == ["Shop", "Stop 1"]
    assert (plan.summary["replan"]["done_stops"], plan.summary["replan"]["vehicles"][0]["used_kg"]) == (2, 14)
    assert len(shift.replan("1:end").events) == 0


def test_shifts_deadlines_and_windows_keep_to_the_clock(tmp_path):
    window = {"names": ["DA"], "from": "07:30", "to": "09:00"}
    priority = {"classes": ["residential"], "within_h": 2}
    shift = Shift(ring(tmp_path), vehicle__shift_h=1.6, service__windows=[window], service__priorities=[priority])
    summary = shift.replan("1:0", time=datetime.time(7)).summary
    assert (summary["start_time"], summary["priorities"][0]["due_s"], summary["breaches"]) == ("07:00", 3600, [])
    assert shift.lines()["start_s"][shift.lines()["kind"] == "serve"].max() >= 1800 - 20
    summary = shift.replan("1:0", time=datetime.time(7, 40)).summary
    assert [breach["kind"] for breach in summary["breaches"]] == ["shift"]
    # A new start_time is a new shift.
    assert shift.replan("1:0", start_time="08:00").summary["breaches"] == []


def test_the_clock_runs_past_midnight(tmp_path):
    plan = Shift(ring(tmp_path), start_time="23:00").replan("1:1", time=datetime.time(0, 30))
    assert (plan.summary["start_time"], plan.summary["replan"]["elapsed_s"]) == ("00:30", 5400)


@pytest.mark.parametrize(
    ("before", "after", "lost", "numbers", "warning"),
    [
        (3, 3, {1}, {2: "Vehicle 2", 3: "Vehicle 3"}, None),
        (3, 2, {1}, {2: "Vehicle 2", 3: "Vehicle 3"}, None),
        (3, 2, (), {1: "Vehicle 1", 2: "Vehicle 2"}, "Vehicle 3 is taken as lost"),
        (2, 3, {1}, {2: "Vehicle 2", 3: "Vehicle 3"}, None),
        (2, "auto", {1}, {2: "Vehicle 2"}, None),
        (NAMED, NAMED[1:], (), {3: "Tractor"}, None),
        (NAMED, [{"name": "tractor"}, {"name": "Plough"}], {1}, {2: "Plough 2", 3: "Tractor"}, None),
        (NAMED, [{"name": "Spare"}, NAMED[0]], (), {1: "Plough 1", 2: "Plough 2", 4: "Spare"}, None),
    ],
)
def test_vehicles_keep_their_numbers(tmp_path, before, after, lost, numbers, warning):
    shift = Shift(full_grid(tmp_path), fleet=before, vehicle__shift_h=8)
    shift.replan(*(f"{number}:1" for number in shift.numbers), lost=lost, fleet=after)
    assert shift.numbers == numbers
    assert shift.warned(warning) if warning else not shift.warned("lost")


def test_a_lost_vehicle_stays_out_until_the_config_has_room_for_it(tmp_path):
    shift = Shift(full_grid(tmp_path), fleet=3)
    shift.replan("1:1", "2:1", "3:1", lost={2}, fleet=2)
    shift.replan("1:1")
    assert list(shift.numbers) == [1, 3]
    assert shift.warned("taken not to have set off: Vehicle 3")
    shift.replan("1:1", "3:1", fleet=3)
    assert list(shift.numbers) == [1, 2, 3]
    assert shift.warned("Vehicle 2 is back at work")


def test_beats_are_kept_and_a_lost_vehicles_beat_is_shared_out(tmp_path):
    town = full_grid(tmp_path)
    strips = {"West": (-10, 60), "Middle": (60, 160), "East": (160, 210)}
    boxes = [shapely.box(*town.box(west, -10, east, 210).values()) for west, east in strips.values()]
    GeoDataFrame({"beat": list(strips)}, geometry=boxes, crs=4326).to_file(tmp_path / "beats.geojson")
    shift = Shift(town, service__beats={"file": "beats.geojson", "column": "beat"})
    west, middle, east = (either_way(shift.blocks(shift.lines(number))) for number in (1, 2, 3))
    shift.replan("west:0", "east:0", lost={2})
    assert shift.numbers == {1: "West", 3: "East"}
    first, third = (either_way(shift.blocks(shift.lines(number))) for number in (1, 3))
    assert (first >= west, third >= east, first + third) == (True, True, west + middle + east)


def test_the_last_vehicle_cannot_be_lost(tmp_path):
    with pytest.raises(InputError, match="leaves no vehicle"):
        Shift(ring(tmp_path)).replan("1:1", lost={1})


def test_a_config_for_another_town_is_refused(tmp_path):
    shift = Shift(ring(tmp_path))
    shift.town = full_grid(tmp_path, ENGLAND)
    with pytest.raises(InputError, match="lies outside this config's streets"):
        shift.replan("1:1")


@pytest.mark.parametrize(("passes", "slip"), [("once", "drop"), ("both_sides", "drop"), ("both_sides", "swap")])
def test_the_check_finds_a_pass_that_is_neither_done_nor_planned(tmp_path, monkeypatch, passes, slip):
    def faulty(*arguments):
        left = real(*arguments)
        street = left.sum(axis=1).argmax()
        left[street] = 0 if slip == "drop" else (0, 2, 0)
        return left

    real = stages.passes_left
    monkeypatch.setattr(stages, "passes_left", faulty)
    with pytest.raises(VerificationError, match="neither done nor planned"):
        Shift(full_grid(tmp_path), service__passes=passes).replan("1:2")


def test_the_check_finds_a_stop_that_is_neither_done_nor_planned(tmp_path, monkeypatch):
    town = ring(tmp_path)
    (tmp_path / "stops.csv").write_text("lat,lon\n{lat},{lon}\n".format(**town.point(0, 50)), encoding="utf-8")
    monkeypatch.setattr(stages, "stops_left", lambda *_: ())
    with pytest.raises(VerificationError, match="only 0 of the 1 stops"):
        Shift(town, service__stops="stops.csv").replan("1:1")


def test_a_visited_stop_that_has_since_been_given_a_name_is_struck_off(tmp_path):
    town, stops = ring(tmp_path), tmp_path / "stops.csv"
    stops.write_text("lat,lon\n{lat},{lon}\n".format(**town.point(0, 50)), encoding="utf-8")
    shift = Shift(town, service__stops="stops.csv")
    stops.write_text("name,lat,lon\nLibrary,{lat},{lon}\n".format(**town.point(0, 50)), encoding="utf-8")
    assert shift.replan("1:end").summary["stops"]["visited"] == 0
