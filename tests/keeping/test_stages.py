"""Keeping a plan, on a grid of seven streets by seven."""

import itertools
import json
import random
import shutil
from collections import Counter
from pathlib import Path

import pytest
from typer.testing import CliRunner

import pipeline
from pipeline.cli.app import app
from pipeline.errors import InputError
from pipeline.keeping.arguments import KEYWORDS
from pipeline.keeping.stages import plan_keeping
from pipeline.replanning.stages import plan_the_rest
from tests.towns import ENGLAND, Town, full_grid

SIZE = 7
LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvw"
PLACES = {letter: (100 * (n % SIZE), 100 * (n // SIZE)) for n, letter in enumerate(LETTERS)}
BLOCKS = [
    a + b for (a, p), (b, q) in itertools.combinations(PLACES.items(), 2) if abs(p[0] - q[0]) + abs(p[1] - q[1]) == 100
]
BASE = {"depot": "Y", "fleet": 3, "service__passes": "both_sides", "solver__method": "nn"}
LOADS = {"service__kg_per_km": 100, "vehicle__capacity_kg": 250}
URGENT = {"overrides": [{"names": ["VW", "WX", "XY", "YZ", "Za"], "priority": 1}, {"names": ["AB"], "priority": 2}]}


class Kept:
    """A town with a plan, ``old``."""

    def __init__(self, folder, **keys):
        self.town, self.keys = Town(folder, PLACES).way(" ".join(BLOCKS)), BASE | keys
        self.old = self.town.plan(**self.keys)

    def keep(self, **changes):
        return plan_keeping(self.town.config(**self.keys | changes), self.old, style=KEYWORDS)

    def passes(self, plan, vehicle):
        lines = plan.route[(plan.route["vehicle"] == vehicle) & (plan.route["kind"] == "serve")]
        return [self.town.letters(line) for line in lines.geometry]

    def owners(self, plan):
        return {street: n for n in set(plan.route["vehicle"]) for street in self.passes(plan, n)}

    def assert_order_is_kept(self, plan):
        for number in set(plan.route["vehicle"]):
            was, now = self.passes(self.old, number), self.passes(plan, number)
            assert [each for each in now if each in was] == [each for each in was if each in now]


def changes(plan):
    return {each["vehicle"]: each for each in plan.summary["changes"]["vehicles"]}


def statuses(plan):
    return [each["status"] for each in changes(plan).values()]


def sheet(plan, vehicle):
    lines = plan.route[plan.route["vehicle"] == vehicle]
    return [lines[column].tolist() for column in ("geometry", "kind", "step", "trip")]


def hours(plan):
    return [each["duration_s"] / 3600 for each in plan.summary["vehicles"]]


def write_stops(town, *places):
    rows = [f"Shop {n},{town.point(*at)['lat']},{town.point(*at)['lon']}\n" for n, at in enumerate(places)]
    (town.folder / "stops.csv").write_text("name,lat,lon\n" + "".join(rows), encoding="utf-8")


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"fleet": 1, "solver__method": "auto", "depot": None, "service__passes": "once"},
        {"profile": "walk", "end": "anywhere", "objective": "distance"},
        {"profile": "snowplow", "solver__method": "auto", "solver__time_limit_s": 0.5, **LOADS, **URGENT},
        {"profile": "snowplow", "vehicle__break": {"after_h": 0.2, "minutes": 5}},
        {"service__end_empty": True, "vehicle__break": {"after_h": 0.1, "minutes": 5}, **LOADS},
        {"service__windows": [{"names": ["AB", "vw"], "from": "07:00", "to": "08:00"}]},
        {"vehicle__shift_h": 0.1},
    ],
)
def test_with_no_change_the_plan_is_the_same(tmp_path, keys):
    kept = Kept(tmp_path, **keys)
    plan = kept.keep()
    assert (plan.summary["plan_id"], plan.summary["cost"]) == (kept.old.summary["plan_id"], kept.old.summary["cost"])
    assert plan.events.equals(kept.old.events)
    assert (set(statuses(plan)), len(plan.changes)) == ({"unchanged"}, 0)


@pytest.mark.parametrize(("block", "keys"), [("BC", {}), ("Zg", LOADS), ("IJ", URGENT)])
def test_a_closure_changes_only_the_crews_that_drove_there(tmp_path, block, keys):
    kept = Kept(tmp_path, **keys)
    plan = kept.keep(overrides=[*keys.get("overrides", []), {"names": [block], "action": "close"}])
    drove = set(kept.old.route["vehicle"][kept.old.route["name"] == block])
    assert block not in set(plan.route["name"])
    assert len(drove) < 3
    for number in {1, 2, 3} - drove:
        assert (sheet(plan, number), changes(plan)[number]["status"]) == (sheet(kept.old, number), "unchanged")
    for number in drove:
        first = kept.old.route["step"][(kept.old.route["name"] == block) & (kept.old.route["vehicle"] == number)].min()
        assert 1 <= changes(plan)[number]["first_step"] <= first
    assert sum(each["lost"]["length_m"] for each in changes(plan).values()) == pytest.approx(200, abs=1)
    assert {name for each in changes(plan).values() for name in each["lost"]["streets"]} == {block}
    assert kept.owners(plan).items() <= kept.owners(kept.old).items()


def test_travel_that_is_not_the_cheapest_is_kept(tmp_path):
    kept = Kept(tmp_path)
    # Turns now cost so much that other paths are cheaper.
    assert kept.keep(turns__across_s=300).summary["plan_id"] == kept.old.summary["plan_id"]


def test_a_new_street_goes_whole_to_the_crew_that_passes_it(tmp_path):
    kept = Kept(tmp_path)
    kept.town.places["x"] = kept.town.lon_lat(100, -80)
    kept.town.way("Bx")
    plan = kept.keep()
    owners = kept.owners(plan)
    assert owners["Bx"] == owners["xB"] in {owners[street] for street in ("AB", "BA", "BC", "CB", "BI", "IB")}
    assert Counter(statuses(plan)) == {"unchanged": 2, "changed": 1}
    assert changes(plan)[owners["Bx"]]["gained"] == {
        "length_m": pytest.approx(160, abs=1),
        "streets": ["Bx"],
        "stops": [],
    }
    kept.assert_order_is_kept(plan)


@pytest.mark.parametrize("has_depot", [True, False])
def test_newer_data_with_moved_nodes_and_new_names_and_numbers_changes_no_route(tmp_path, has_depot):
    kept, rng = Kept(tmp_path, depot="Y" if has_depot else None), random.Random(1)
    before = kept.town.walk(kept.old)
    moved = {letter: (x + rng.uniform(-3, 3), y + rng.uniform(-3, 3)) for letter, (x, y) in PLACES.items()}
    kept.town = Town(tmp_path, moved).way(" ".join(block[::-1] for block in reversed(BLOCKS)))
    plan = kept.keep()
    assert kept.town.walk(plan).replace("*", "") == before
    assert len(plan.changes) == 0


def test_a_moved_street_that_a_new_one_splits_is_served_as_before(tmp_path):
    kept = Kept(tmp_path)
    town, was = kept.town, {number: kept.passes(kept.old, number) for number in (1, 2, 3)}
    town.places |= {"x": town.lon_lat(130, 2), "y": town.lon_lat(130, -50)}
    del town.ways["BC"]
    town.way("Bx xC xy")
    plan = kept.keep()
    for number, passes in was.items():
        split = " ".join(passes).replace("BC", "Bx xC").replace("CB", "Cx xB").split()
        assert [each for each in kept.passes(plan, number) if "y" not in each] == split


def test_a_street_made_one_way_is_driven_only_that_way(tmp_path):
    kept = Kept(tmp_path)
    kept.town.way("IJ", oneway="yes")
    plan = kept.keep()
    assert "JI" not in map(kept.town.letters, plan.route.geometry)
    assert "unchanged" in statuses(plan)


def test_a_moved_depot_changes_no_order(tmp_path):
    kept = Kept(tmp_path)
    plan = kept.keep(depot="A")
    assert [kept.passes(plan, n) for n in (1, 2, 3)] == [kept.passes(kept.old, n) for n in (1, 2, 3)]
    assert set(plan.changes["kind"]) == {"rerouted"}


def test_a_stop_that_moves_is_made_on_the_way(tmp_path):
    write_stops(Town(tmp_path), (130, 0), (600, 550))
    kept = Kept(tmp_path, service__stops="stops.csv")
    assert kept.keep().summary["plan_id"] == kept.old.summary["plan_id"]
    write_stops(kept.town, (170, 0), (600, 550))
    plan = kept.keep()
    assert sorted(plan.events["name"]) == ["Shop 0", "Shop 1"]
    assert hours(plan) == pytest.approx(hours(kept.old), abs=0.002)


def test_a_street_that_is_given_to_a_vehicle_is_all_that_moves(tmp_path):
    kept = Kept(tmp_path)
    was = kept.owners(kept.old)
    taker = min({1, 2, 3} - {was["BC"], was["CB"]})
    plan = kept.keep(overrides=[{"names": ["BC"], "vehicle": taker}])
    assert kept.owners(plan) == was | {"BC": taker, "CB": taker}


def test_a_street_that_becomes_urgent_stays_with_its_vehicle(tmp_path):
    kept = Kept(tmp_path)
    plan = kept.keep(overrides=[{"names": [block], "priority": 1 + (block != "BC")} for block in BLOCKS])
    assert kept.owners(plan) == kept.owners(kept.old)
    assert kept.passes(plan, kept.owners(plan)["BC"])[0] in ("BC", "CB")


@pytest.mark.parametrize(("size", "status"), [(4, "added"), (2, "removed")])
@pytest.mark.parametrize("keys", [{}, LOADS | URGENT])
def test_a_change_of_fleet_is_shared_fairly_and_changes_no_order(tmp_path, size, status, keys):
    kept = Kept(tmp_path, service__reload_minutes=1, **keys)
    plan = kept.keep(fleet=size)
    assert statuses(plan)[-1] == status
    assert max(hours(plan)) < 1.15 * sum(hours(plan)) / size
    kept.assert_order_is_kept(plan)
    was, now = kept.owners(kept.old), kept.owners(plan)
    assert all(now[street] == now[street[::-1]] for street in now if was[street] == was[street[::-1]])


def test_vehicles_are_matched_by_name_and_else_by_number(tmp_path):
    kept = Kept(tmp_path, fleet=[{"name": "Ada"}, {"name": "Bo"}, {"name": "Cy"}])
    plan = kept.keep(fleet=[{"name": "Cy"}, {"name": "Dot"}, {"name": "Ada"}])
    assert [(each["vehicle"], each["name"]) for each in plan.summary["vehicles"]] == [(1, "Ada"), (2, "Dot"), (3, "Cy")]
    assert plan.summary["plan_id"] == kept.old.summary["plan_id"]
    assert statuses(kept.keep(fleet=[{"name": "Ada"}, {"name": "Cy"}]))[1] == "removed"


def test_a_shorter_shift_moves_little_and_is_kept(tmp_path):
    kept = Kept(tmp_path)
    plan = kept.keep(fleet=[{"shift_h": 0.9 * hours(kept.old)[0]}, {}, {}])
    assert (plan.summary["breaches"], statuses(plan).count("unchanged")) == ([], 1)
    assert 0 < changes(plan)[1]["lost"]["length_m"] < 0.3 * kept.old.summary["vehicles"][0]["serve_m"]


def test_a_new_window_is_met(tmp_path):
    kept = Kept(tmp_path, vehicle__shift_h=2)
    last = "".join(sorted(kept.passes(kept.old, 1)[-1]))
    plan = kept.keep(service__windows=[{"names": [last], "from": "06:00", "to": "06:08"}])
    assert plan.summary["breaches"] == []
    assert plan.route["start_s"][(plan.route["name"] == last) & (plan.route["kind"] == "serve")].max() < 480


def test_an_automatic_fleet_grows_only_when_it_must(tmp_path):
    kept = Kept(tmp_path)
    assert statuses(kept.keep(fleet="auto", vehicle__shift_h=8)) == ["unchanged"] * 3
    plan = kept.keep(fleet="auto", vehicle__shift_h=0.8 * min(hours(kept.old)))
    assert (statuses(plan)[-1], plan.summary["breaches"]) == ("added", [])


def test_the_saving_is_that_of_a_fresh_plan(tmp_path):
    kept = Kept(tmp_path, fleet=1, solver__method="auto", order="shortest")
    closed = [{"names": ["IJ", "Yf"], "action": "close"}]
    summary, fresh = kept.keep(overrides=closed).summary, kept.town.plan(**kept.keys, overrides=closed).summary
    assert fresh["optimal"]
    assert summary["changes"]["fresh_cost"] == summary["lower_bound"] == fresh["cost"]
    assert summary["changes"]["fresh_saving"] == pytest.approx(summary["cost"] - fresh["cost"])
    assert summary["gap"] == pytest.approx(summary["cost"] / fresh["cost"] - 1)


@pytest.mark.parametrize("lost", [[], ["2"]])
def test_a_replan_keeps_the_order_of_what_is_left(tmp_path, lost):
    kept = Kept(tmp_path)
    plan = plan_the_rest(kept.town.config(**kept.keys), kept.old, ["1:9", "2:5", "3:12"], lost=lost, style=KEYWORDS)
    kept.assert_order_is_kept(plan)
    if lost:
        assert max(hours(plan)) < 1.15 * min(hours(plan))
    else:
        assert statuses(plan) == ["unchanged"] * 3
        rest = kept.old.route[kept.old.route["step"] > kept.old.route["vehicle"].map({1: 9, 2: 5, 3: 12})]
        assert plan.route.geometry.tolist() == rest.geometry.tolist()


def test_a_fresh_replan_keeps_nothing(tmp_path):
    kept = Kept(tmp_path)
    plan = plan_the_rest(kept.town.config(**kept.keys), kept.old, ["1:9"], fresh=True, style=KEYWORDS)
    assert "changes" not in plan.summary


def test_a_plan_of_other_streets_is_refused(tmp_path):
    kept = Kept(tmp_path)
    kept.town = full_grid(tmp_path, ENGLAND)
    with pytest.raises(InputError, match="lies outside this config's streets"):
        kept.keep(depot="A")
    kept.town = Town(tmp_path, {letter: (x + 50, y + 50) for letter, (x, y) in PLACES.items()}).way(" ".join(BLOCKS))
    with pytest.raises(InputError, match="drives almost none of this config's streets"):
        kept.keep()


def test_the_command_keeps_a_released_plan_in_its_own_folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "released" / "811c381" / "helsinki", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    old, words = pipeline.load_plan("plan"), ["run", "area.yaml", "--out", "plan", "--method", "nn", "--keep"]
    refused = CliRunner().invoke(app, [*words, "cache"])
    assert "cache has no summary.json. Give as --keep the folder" in " ".join(refused.output.split())
    assert (refused.exit_code, pipeline.load_plan("plan").summary) == (2, old.summary)

    result = CliRunner().invoke(app, [*words, "plan"])
    assert result.exit_code in (0, 4), result.output
    assert "Changes    Vehicle 1: " in result.stdout
    assert "A fresh plan would" in result.stdout
    plan = pipeline.load_plan("plan")
    assert (plan.summary["changes"]["of"], plan.summary["area_edge"]) == (old.summary["plan_id"], "half")
    assert [each["lost"]["length_m"] for each in changes(plan).values()] == [0, 0]
    assert len(plan.changes) == len(json.loads(Path("plan/changes.geojson").read_bytes())["features"])
    again = pipeline.plan_from_config("area.yaml", keep="plan", method="nn", quiet=True)
    assert again.summary["plan_id"] == plan.summary["plan_id"]
    with pytest.raises(InputError, match="keep is of type bool"):
        pipeline.plan_from_config("area.yaml", keep=True)
