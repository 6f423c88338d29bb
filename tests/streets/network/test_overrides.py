import json

import pytest
import shapely

from pipeline.errors import InputError
from tests.towns import Town, full_grid


def polygon(town, *box_m):
    shape = shapely.box(*town.box(*box_m).values())
    (town.folder / "zone.geojson").write_text(json.dumps(shape.__geo_interface__), encoding="utf-8")
    return "zone.geojson"


def test_a_skipped_street_is_still_travelled(tmp_path):
    town = Town(tmp_path).way("AB BC CF")
    plan = town.plan("A", overrides=[{"names": " bc ", "action": "skip"}])
    assert (town.walk(plan), plan.summary["serve_m"], len(plan.unserved)) == ("ABCFCBA", pytest.approx(200, abs=0.1), 0)


def test_a_closed_street_is_listed_and_not_driven(tmp_path):
    town = Town(tmp_path).way("AB BE ED DA")
    plan = town.plan("A", overrides=[{"ways": [town.way_id("AB")], "action": "close"}])
    assert (town.walk(plan), town.unserved(plan)) == ("ADEBEDA", {"AB": "closed by an override"})


def test_a_way_id_selects_only_its_part_of_a_street(tmp_path):
    town = Town(tmp_path).way("AB BC", name="High Street")
    assert town.served(town.plan("A", overrides=[{"ways": [town.way_id("BC")], "action": "skip"}])) in (["AB"], ["BA"])


@pytest.mark.parametrize(
    "tags", [{"highway": "service"}, {"access": "private"}, {"highway": "service", "service": "driveway"}]
)
def test_add_serves_a_named_street_whatever_it_is(tmp_path, tags):
    town = Town(tmp_path).way("AB").way("BC", **tags)
    assert town.walk(town.plan("A", overrides=[{"names": "BC", "action": "add"}])) == "ABCBA"


def test_add_leaves_out_a_pavement_of_the_same_name(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", highway="service", name="Yard").way("BE", highway="footway", name="Yard")
    assert town.walk(town.plan("A", overrides=[{"names": "Yard", "action": "add"}])) == "ABCBA"


def test_add_does_not_lift_a_height_limit(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", maxheight="2")
    plan = town.plan("A", overrides=[{"names": "BC", "action": "add"}], vehicle__height_m=3)
    assert town.unserved(plan) == {"BC": "too low for this vehicle"}


def test_add_by_polygon_opens_nothing_that_is_closed(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", highway="service").way("BE", access="private").way("AD", highway="path")
    plan = town.plan("A", overrides=[{"polygon": polygon(town, -10, -10, 210, 210), "action": "add"}])
    assert (town.walk(plan), list(town.unserved(plan))) == ("ABCBA", ["BE"])


def test_a_polygon_selects_the_streets_that_are_half_inside(tmp_path):
    town = Town(tmp_path).way("ABCF BE")
    plan = town.plan("A", overrides=[{"polygon": polygon(town, 30, -10, 160, 40), "action": "skip"}])
    assert sorted(min(name, name[::-1]) for name in town.served(plan)) == ["BCF", "BE"]


@pytest.mark.parametrize(
    ("direction", "walk"), [("forward", "ABEDA"), ("backward", "ADEBA"), ("east", "ABEDA"), ("west", "ADEBA")]
)
def test_direction(tmp_path, direction, walk):
    town = Town(tmp_path).way("AB", oneway="yes").way("BE ED DA")
    assert town.walk(town.plan("A", overrides=[{"names": "AB", "direction": direction}])) == walk


def test_a_compass_direction_suits_ways_drawn_either_way(tmp_path):
    town = Town(tmp_path).way("AB CB", name="High").way("CFEDA")
    assert town.walk(town.plan("A", overrides=[{"names": "High", "direction": "west"}])) == "ADEFCBA"


def test_passes_and_priority_and_the_later_override_wins(tmp_path):
    town = Town(tmp_path).way("AB BC").way("CF", postman__priority="2")
    overrides = [{"names": "AB", "passes": "both_sides", "priority": 2}, {"names": "AB", "passes": 2, "priority": 1}]
    plan = town.plan("A", overrides=overrides)
    assert town.served(plan)[:4] == ["AB", "AB", "BA", "BA"]
    assert dict(zip(plan.route["name"], plan.route["priority"], strict=True)) == {"AB": 1, "CF": 2, "BC": 3}


@pytest.mark.parametrize(
    ("ban", "left_open"),
    [
        ({"ban_turn": "left"}, "BFH"),
        ({"ban_turn": "right"}, "BDH"),
        ({"ban_turn": "straight"}, "BDF"),
        ({"ban_turn": "u_turn"}, "DFH"),
        ({"ban_turn": "any", "onto": ["DE", "EH"]}, "BF"),
    ],
)
def test_ban_turn(tmp_path, ban, left_open):
    town, overrides = full_grid(tmp_path), [{"names": "BE"} | ban]
    assert "".join(node for node in "BDFH" if town.drive(f"BE E{node}", overrides=overrides) is not None) == left_open


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ({"names": "Hihg Street", "action": "skip"}, "no street is named 'Hihg Street'. Did you mean 'High Street'"),
        ({"ways": [77], "action": "close"}, "no way 77"),
        ({"names": "High Street", "ways": [2], "action": "skip"}, "matches all of its selectors"),
        ({"polygon": "zone.geojson", "action": "skip"}, "matches all of its selectors"),
        ({"names": "High Street", "direction": "north"}, "way 1 runs neither north"),
        ({"names": "High Street", "ban_turn": "left", "onto": "FI"}, "no turn matches"),
    ],
)
def test_an_override_that_matches_nothing_is_an_error(tmp_path, override, message):
    town = Town(tmp_path).way("AB", name="High Street").way("BC CF FI")
    polygon(town, 500, 500, 600, 600)
    with pytest.raises(InputError, match=message):
        town.prepare(overrides=[override])
