"""Blocks, lines, columns and vehicles in overrides, on towns drawn in metres."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline.config import config_from_dict
from pipeline.errors import InputError
from pipeline.run import plan_routes, prepare
from pipeline.streets.work.beats import given_to_vehicles
from tests.sources.layers.test_centrelines import BLOCK, layer
from tests.sources.services import Listener
from tests.towns import Town, full_grid


def selected(town, heard=None, **selectors):
    """Return the segments that an override selects, each as its two letters in order."""
    overrides = [{key.rstrip("_"): value for key, value in selectors.items()} | {"priority": 1}]
    network = prepare(town.config(overrides=overrides), heard or Listener()).formulation.job.network
    pairs = set()
    for line in network.lines(2 * (network.priority == 1).nonzero()[0]):
        letters = town.letters(line).replace("*", "")
        pairs |= {"".join(sorted(letters[n : n + 2])) for n in range(len(letters) - 1)}
    return " ".join(sorted(pairs))


def block(town, start, end, name="Main Street", heard=None):
    return selected(town, heard, names=name, from_=start, to=end)


@pytest.fixture(params=[0, 73])
def draw(request, tmp_path):
    """Draw a town that is turned about its origin."""
    turn = complex(math.cos(math.radians(request.param)), math.sin(math.radians(request.param)))
    return lambda **places: Town(
        tmp_path, {letter: ((z := complex(*place) * turn).real, z.imag) for letter, place in places.items()}
    )


ROW = {letter: (200 * n, 0) for n, letter in enumerate("ABCDE")}
NORTH = {letter: (200 * n, 150) for n, letter in enumerate("abcde")}


def comb(town, **cross_streets):
    for nodes, name in cross_streets.items():
        town.way(nodes, name=name)
    return town


def test_a_block_is_the_same_from_either_end_and_however_it_is_written(draw):
    town = comb(draw(**ROW, **NORTH).way("ABCDE", name="Main Street"), Bb="Oak Avenue", Cc="Ash Road", Dd="5th Avenue")
    assert block(town, "Oak Avenue", "5th Avenue") == block(town, "FIFTH AV", "oak", "MAIN ST") == "BC CD"


def test_of_two_streets_that_a_name_fits_the_one_that_meets_is_meant(draw):
    town = comb(draw(**ROW, **NORTH).way("ABC", name="Main Street"), Bb="Oak Avenue", bc="Oak Court", Aa="Elm Road")
    assert block(town, "Oak", "Elm") == "AB"


@pytest.mark.parametrize("tags", [{"oneway": "yes"}, {}])
def test_both_carriageways_are_cut_where_a_cross_street_meets_only_one(draw, tags):
    other = {letter: (200 * n + 3, -20) for n, letter in enumerate("PQRST")}
    town = draw(**ROW, **NORTH, **other).way("EDCBA PQRST", name="Main Street", **tags).way("AP ET")
    assert block(comb(town, Bb="Oak", Dd="Elm"), "Oak", "Elm") == "BC CD QR RS"


def test_both_sides_of_an_island_are_in_the_block_but_a_long_fork_is_not(draw):
    town = draw(**ROW, **NORTH, P=(500, -15), Q=(400, -400)).way("ABCDE CPD CQ", name="Main Street")
    assert block(comb(town, Bb="Oak", Ee="Elm"), "Oak", "Elm") == "BC CD CP DE DP"


def test_a_block_stops_short_of_a_jogged_or_divided_cross_street(draw):
    town = draw(**ROW, **NORTH, P=(230, 0), Q=(230, -150)).way("ABPCD", name="Main Street")
    assert block(comb(town, Bb="Oak", PQ="Oak", Dd="Elm"), "Oak", "Elm") == "CD CP"


def test_of_two_junctions_on_one_side_the_nearer_is_taken_and_noted(draw):
    town = comb(draw(**ROW, **NORTH).way("ABCDE", name="Main Street"), BbcC="Oak Crescent", Ee="Elm")
    assert block(town, "Oak Crescent", "Elm", heard=(heard := Listener())) == "CD DE"
    assert sum("nearest junctions" in note for note in heard.notes) == 1
    assert block(town, "Oak Crescent", "Oak Crescent") == "BC"
    assert block(town, "Main Street", "Main Street", "Oak Crescent") == "Bb Cc bc"


def test_a_junction_on_each_side_must_be_chosen_as_the_error_says(tmp_path):
    town = Town(tmp_path, ROW | NORTH | {"P": (400, -150)}).way("ABCDE", name="Main Street")
    comb(town, BbcdD="Oak Crescent", CP="Elm")
    with pytest.raises(InputError, match=r"2 stretches. Write 'Oak Cres \(east\)' or 'Oak Cres \(west\)'"):
        block(town, "Elm", "Oak Cres")
    assert block(town, "Elm", "Oak Cres (east)") == "CD"
    assert block(town, "Oak Cres (W leg)", "Elm") == "BC"


def test_the_end_is_the_dead_end_with_its_bulb(draw):
    town = draw(**ROW, **NORTH, P=(620, 15), Q=(620, -15)).way("ABCD DPQD", name="Main Street")
    comb(town, Bb="Oak", Aa="Elm", ab="Ash")
    assert block(town, "Oak", "end") == block(town, "Cul-de-sac", "Oak") == "BC CD DP DQ PQ"


def test_two_dead_ends_are_told_apart_by_the_compass(tmp_path):
    town = comb(Town(tmp_path, ROW | NORTH).way("ABCD", name="Main Street"), Bb="Oak")
    with pytest.raises(InputError, match="'east end' or 'west end'"):
        block(town, "Oak", "END")
    assert (block(town, "Oak", "west end"), block(town, "Oak", "E end")) == ("AB", "BC CD")


def test_a_block_goes_on_across_a_gap_and_a_jog(draw):
    town = draw(**ROW, **NORTH, P=(600, -40), Q=(800, -40), R=(1000, -40)).way("AB CD PQR", name="Main Street")
    comb(town, Aa="Oak", BC="Mill Bridge", dDP="Ash", QE="Elm")
    assert block(town, "Oak", "Elm") == "AB CD PQ"


def test_a_cross_street_may_be_across_a_roundabout_or_on_a_bridge(draw):
    ring = {"P": (340, 0), "Q": (400, -60), "R": (460, 0), "S": (400, 60)}
    town = draw(**ROW, **NORTH, **ring, T=(200, -150)).way("ABP RD", name="Main Street")
    comb(town.way("PQRSP", junction="roundabout", name="Main Street"), Sc="Elm", bT="Ring Road", cb="Ash")
    assert block(town, "Ring Road", "Elm") == "BP"


def test_several_names_are_parallel_streets_or_one_that_changes_its_name(tmp_path):
    town = Town(tmp_path, ROW | NORTH).way("ABC", name="First").way("CDE", name="High").way("abc", name="Second")
    comb(town, Aa="Oak", Bb="Elm", Dd="Ash")
    assert block(town, "Oak", "Elm", ["First", "Second"]) == "AB ab"
    assert block(town, "Elm", "Ash", ["First", "High"]) == "BC CD"


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ({"from": "Oak", "to": "Far Lane"}, "'Far Lane' does not meet 'Main Street'. 'Main Street' meets Elm, Oak."),
        ({"from": "Oak", "to": "Elk"}, "no street is named 'Elk'.*meets Elm, Oak"),
        ({"from": "Oak"}, "only one of from and to"),
        ({"from": "Oak", "to": "Oak"}, "found no stretch"),
        ({"where": {"surfce": "gravel"}}, "no way has the tag 'surfce'. Did you mean 'surface'"),
        ({"where": {"surface": "gravl"}}, "nothing has 'gravl' in 'surface'.*Did you mean 'gravel'"),
        ({"where": "gravel"}, "names no column"),
        ({"vehicle": 2}, "gives streets to the vehicle '2', but the fleet is 'Vehicle 1'"),
    ],
)
def test_a_selector_that_cannot_be_followed_says_why(tmp_path, override, message):
    town = Town(tmp_path, ROW | NORTH).way("ABC", name="Main Street", surface="gravel")
    comb(town, Aa="Oak", Bb="Elm", ab="Far Lane")
    with pytest.raises(InputError, match=message):
        town.prepare(overrides=[{"names": "Main Street", "action": "skip"} | override])


def test_a_turn_is_banned_only_out_of_the_block(tmp_path):
    town = (
        Town(tmp_path).way("DEF", name="Main Street").way("BEH", name="Oak").way("ADG", name="Elm").way("ABC CFI GHI")
    )
    overrides = [{"names": "MAIN ST", "from": "Elm", "to": "Oak", "ban_turn": "left", "onto": "OAK"}]
    assert town.drive("DE EH", overrides=overrides) is None
    assert town.drive("FE EB", overrides=overrides) is not None


def test_abbreviations_are_taken_in_priorities_and_windows(tmp_path):
    town = Town(tmp_path).way("AB", name="North 5th Avenue").way("BC", name="Saint John Street")
    windows = [{"names": ["N FIFTH AV"], "from": "06:00", "to": "23:00"}]
    job = town.prepare("A", service__priorities=[{"names": ["ST JOHN ST"]}], service__windows=windows).formulation.job
    assert {(r.name, r.priority, bool(r.window)) for r in job.network.rules} == {
        ("North 5th Avenue", 2, True),
        ("Saint John Street", 1, False),
    }


def test_an_exact_name_warns_of_its_other_spelling(tmp_path):
    town = Town(tmp_path).way("AB", name="Main St").way("BC", name="Main Street")
    assert selected(town, heard := Listener(), names="Main St") == "AB"
    assert any("'Main Street' as well as 'Main St'" in warning for warning in heard.warnings)


def write_lines(town, *lines, **columns):
    features = [
        {
            "type": "Feature",
            "properties": {column: values[n] for column, values in columns.items()},
            "geometry": {"type": "LineString", "coordinates": [town.lon_lat(*point) for point in line]},
        }
        for n, line in enumerate(lines)
    ]
    (town.folder / "routes.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return "routes.geojson"


@pytest.mark.parametrize(("east", "north"), [(0, 0), (12, 9), (-14, 11), (7, -16)])
def test_a_line_from_another_map_catches_no_cross_street(tmp_path, east, north):
    town = full_grid(tmp_path)
    line = [(x + east, y + north) for x, y in ((0, 100), (100, 100), (100, 200), (200, 200))]
    assert selected(town, lines=write_lines(town, line)) == "DE EH HI"


def test_a_line_keeps_to_its_street_past_a_nearer_one_and_through_a_jog(tmp_path):
    places = ROW | {"P": (160, 14), "Q": (240, 14), "R": (400, -12), "S": (600, -12), "T": (200, 100)}
    town = Town(tmp_path, places).way("ABC CR RS").way("PQ PT TQ TA")
    assert selected(town, lines=write_lines(town, [(0, 9), (600, 0)])) == "AB BC CR RS"


def test_a_line_takes_both_carriageways_but_not_the_road_beside_them(tmp_path):
    places = ROW | {"P": (0, -30), "Q": (400, -30), "R": (0, 18), "S": (400, 18)}
    town = Town(tmp_path, places).way("CA PQ", name="Main Street", oneway="yes").way("RAP SCQ RS")
    assert selected(town, lines=write_lines(town, [(0, 2), (400, 2)])) == "AC PQ"


def test_a_line_that_ends_in_mid_street_takes_only_its_part(tmp_path):
    town = Town(tmp_path, ROW).way("ABCDE")
    assert selected(town, lines=write_lines(town, [(190, 5), (420, 5)])) == "BC"


def test_lines_that_follow_no_street_are_reported(tmp_path):
    town = full_grid(tmp_path)
    lines = write_lines(town, [(0, 3), (100, 3)], [(0, 900), (100, 900)], street=["Near", "Far"], rank=[1, 2])
    assert selected(town, heard := Listener(), lines=lines) == "AB"
    assert sum("all of feature 2 ('Far')" in warning and "Near" not in warning for warning in heard.warnings) == 1
    with pytest.raises(InputError, match=r"no street runs along the lines of routes\.geojson"):
        selected(town, lines=lines, where={"rank": 2})


def test_where_needs_every_tag_and_any_of_its_values(tmp_path):
    town = Town(tmp_path).way("AB", surface="Gravel", lit="no").way("BC", surface="dirt;grass", lit="no")
    town.way("CF", surface="gravel").way("FI", lit="no")
    assert selected(town, where={"surface": ["gravel", "dirt"], "LIT": "no"}) == "AB BC"
    assert selected(town, where="surface = gravel, dirt; lit = no") == "AB BC"
    assert selected(town, where={"lit": ""}) == "CF"


def test_where_adds_a_track_but_opens_nothing_that_is_closed(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", highway="track", ref="7").way("BE", access="private", ref="7")
    plan = town.way("AD", highway="steps", ref="7").plan("A", overrides=[{"where": {"ref": 7}, "action": "add"}])
    assert (town.walk(plan), list(town.unserved(plan))) == ("ABCBA", ["BE"])


def test_a_skipped_street_is_not_blamed_on_its_class(tmp_path):
    plan = Town(tmp_path).way("AB BC").plan("A", overrides=[{"names": "BC", "action": "skip"}])
    assert list(plan.summary["not_asked"]) == ["skipped by an override"]


@pytest.mark.parametrize(("vehicle", "number"), [(1, 1), (2, 2), ("big truck", 2)])
def test_a_vehicle_gets_its_streets_and_still_shares_the_rest(tmp_path, vehicle, number):
    overrides = [{"names": ["AB", "HI"], "vehicle": vehicle}]
    fleet = [{"name": "Small"}, {"name": "Big Truck"}]
    ready = full_grid(tmp_path).prepare("E", overrides=overrides, fleet=fleet).formulation
    names = ready.job.network.names[ready.eligibility.served.street]
    for name, may_serve in zip(names, ready.eligibility.may_serve.T.tolist(), strict=True):
        assert may_serve == ([number == 1, number == 2] if name in ("AB", "HI") else [True, True])


def test_a_vehicle_outranks_a_beat():
    streets = layer(BLOCK, name=list("ABCD"), Beat=[1, 1, 2, 2])
    keys = {"streets.columns.beat": "Beat", "overrides": [{"names": "A", "vehicle": 2}], "solver.time_limit_s": 0.2}
    served = plan_routes(config_from_dict(keys), streets=streets).route.query("kind == 'serve'")
    assert dict(zip(served["name"], served["vehicle"], strict=True)) == {"A": 2, "B": 1, "C": 2, "D": 2}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_sheet_takes_every_selector(tmp_path, suffix):
    town = Town(tmp_path).way("ABC", name="Main Street").way("AD", name="Oak").way("BE", name="Elm", surface="dirt")
    town.way("DE", name="Ash").way("CF EF DG")
    rows = [
        ["Road", "From", "To", "From Street", "To Street", "Where", "Lines", "Lanes", "Action"],
        ["MAIN ST", "2025-01-06", "until further notice", "Oak", "Elm", "", "", "2", "skip"],
        ["", "Jan 6", "", "", "", "surface = dirt", "", "2", "skip"],
        ["", "", "", "", "", "", write_lines(town, [(3, 100), (3, 200)]), "2", "skip"],
    ]
    frame, path = pd.DataFrame(rows[1:], columns=rows[0]), tmp_path / f"sheet{suffix}"
    frame.to_csv(path, index=False) if suffix == ".csv" else frame.to_excel(path, index=False)
    network = prepare(town.config(overrides=[path.name]), heard := Listener()).formulation.job.network
    skipped = network.lines(2 * (~network.passes.any(axis=1)).nonzero()[0])
    assert sorted(map(town.letters, skipped)) == ["AB", "BE", "DG"]
    assert any("columns 'From', 'To' were ignored" in warning for warning in heard.warnings)


def test_a_sheet_whose_where_holds_notes_is_read_with_a_warning(tmp_path):
    (tmp_path / "sheet.csv").write_text("Street,Where,Action\nAB,by the school,skip\n")
    prepare(Town(tmp_path).way("AB BC").config(overrides=["sheet.csv"]), heard := Listener())
    assert any("'Where' was ignored" in warning for warning in heard.warnings)


def test_the_streets_of_a_lost_vehicle_go_to_the_others():
    streets = layer(BLOCK, name=list("ABCD"))
    keys = {"fleet": 2, "overrides": [{"names": "A", "vehicle": 2}], "solver.time_limit_s": 0.2}
    job = prepare(config_from_dict(keys), streets=streets).formulation.job
    everything = np.ones((1, job.network.n_streets), dtype=bool)
    left = replace(job, vehicles=job.vehicles[:1])
    assert given_to_vehicles(everything, everything, left, np.arange(job.network.n_streets)).all()
