"""Turn prices with the defaults: 5 s towards the kerb, 20 s across traffic, 120 s to turn round."""

import pytest

from pipeline.streets.rules.driving_side import driving_side_at
from tests.towns import ENGLAND, Town, full_grid


@pytest.mark.parametrize(
    ("onward", "right_s", "left_s"), [("EH", 0, 0), ("EF", 5, 20), ("ED", 20, 5), ("EB", 120, 120)]
)
def test_prices_follow_the_driving_side(tmp_path, onward, right_s, left_s):
    assert full_grid(tmp_path).drive(f"BE {onward}") == right_s
    assert full_grid(tmp_path, ENGLAND).drive(f"BE {onward}") == left_s
    assert full_grid(tmp_path).drive(f"BE {onward}", turns__driving_side="left") == left_s


def test_a_bend_is_not_a_turn(tmp_path):
    assert full_grid(tmp_path).drive("BC CF") == 0


def test_a_bend_is_not_a_turn_where_only_a_service_road_joins(tmp_path):
    town = Town(tmp_path).way("AB BE").way("BC", highway="service")
    assert (town.drive("AB BE"), town.drive("CB BE")) == (0, 5)


def test_a_roundabout_is_never_turned_across(tmp_path):
    town = Town(tmp_path).way("BFHDB", junction="roundabout").way("AB FI")
    assert town.drive("AB BF FHDB BF FI") <= 10


def test_a_u_turn_needs_a_junction_or_a_turning_circle(tmp_path):
    town = full_grid(tmp_path)
    assert town.drive("BC CB") is None
    assert town.drive("AB BA", turns__u_turns="dead_ends") is None
    assert town.node("C", highway="turning_circle").drive("BC CB", turns__u_turns="dead_ends") == 120


def test_a_dead_end_is_turned_at_its_end_only(tmp_path):
    town = Town(tmp_path).way("AB BC CF")
    assert (town.drive("BC CB"), town.drive("CF FC")) == (None, 120)


def test_a_u_turn_is_allowed_where_the_way_on_never_comes_back(tmp_path):
    assert Town(tmp_path).way("AB").way("BC", oneway="yes").drive("AB BA") == 120


def test_a_u_turn_is_allowed_where_it_is_the_only_way_in(tmp_path):
    town = Town(tmp_path).way("AB").way("BEDA", oneway="yes")
    assert town.unserved(town.plan(profile="mail")) == {}
    assert town.drive("AB BA") == 120


def test_a_signed_ban_holds_even_at_a_dead_end(tmp_path):
    town = Town(tmp_path).way("AB BC BE").restrict("no_u_turn", "BE", "E", "BE")
    assert town.unserved(town.plan()) == {"BE": "turn bans leave no way in or out"}


def divided_road(folder, median_m):
    places = {"A": (0, 0), "B": (200, 0), "C": (400, 0), "S": (200, -100), "N": (200, 200), "M": (200, median_m / 2)}
    places |= {"D": (400, median_m), "E": (200, median_m), "F": (0, median_m)}
    return Town(folder, places).way("AB BCDE EFA", oneway="yes").way("SB EN")


def test_two_quick_turns_across_a_median_cost_one_u_turn(tmp_path):
    town = divided_road(tmp_path, 20).way("BE")
    assert town.drive("AB BE EFA") == 120
    assert (town.drive("AB BE EN"), town.drive("SB BE EFA")) == (20, 20)


def test_a_median_may_be_crossed_by_two_streets(tmp_path):
    assert divided_road(tmp_path, 20).way("BM ME").drive("AB BM ME EFA") == 120


def test_two_turns_a_block_apart_are_no_u_turn(tmp_path):
    assert divided_road(tmp_path, 80).way("BE").drive("AB BE EFA") == 40


def test_the_summary_counts_a_turn_across_a_median_once(tmp_path):
    town = divided_road(tmp_path, 20).way("BE").way("SB EN", highway="service")
    town.way("BCDE", highway="service", oneway="yes")
    summary = town.plan("A", objective="distance").summary
    assert summary["turns"] == {"near": 0, "across": 0, "u_turn": 1}
    assert summary["vehicles"][0]["duration_s"] == pytest.approx(440 / (20 / 3.6) + 120, abs=0.1)


def test_the_tip_of_a_divided_road_is_a_u_turn(tmp_path):
    town = Town(tmp_path, {"A": (0, 0), "B": (100, 0), "C": (200, -10), "D": (200, 10)})
    assert town.way("AB").way("BC CD DB", oneway="yes").drive("DB BC") == 120


LEFT = {
    "Hong Kong": (114.17, 22.30),
    "Sheung Shui": (114.128, 22.502),
    "Macau": (113.545, 22.195),
    "Nicosia": (33.36, 35.17),
    "Paramaribo": (-55.17, 5.85),
    "Nong Khai": (102.74, 17.875),
    "Charlotte Amalie": (-64.93, 18.34),
    "Tokyo": (139.70, 35.66),
    "Dover": (1.31, 51.13),
    "Valletta": (14.51, 35.90),
    "Auckland": (174.76, -36.85),
    "Kampala": (32.58, 0.31),
}
RIGHT = {
    "Shenzhen": (114.06, 22.545),
    "Zhuhai": (113.56, 22.27),
    "Gibraltar": (-5.35, 36.14),
    "Vientiane": (102.61, 17.97),
    "Cayenne": (-52.31, 4.93),
    "San Juan": (-66.11, 18.46),
    "Busan": (129.07, 35.18),
    "Calais": (1.85, 50.95),
    "Kigali": (30.06, -1.95),
    "Yangon": (96.16, 16.84),
}


@pytest.mark.parametrize(("side", "places"), [("left", LEFT), ("right", RIGHT)])
def test_the_driving_side_near_borders(side, places):
    assert {name: driving_side_at(*place) for name, place in places.items()} == dict.fromkeys(places, side)
