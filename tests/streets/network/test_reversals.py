"""Turning round: what counts as a U-turn at any angle, and where each rule allows one."""

import cmath
import math

import pytest

from tests.towns import Town

any_angle = pytest.mark.parametrize("angle", [0, 37, 200])
TRUCK = {"profile": "snowplow"}


def turned(places, angle):
    spun = {letter: complex(*place) * cmath.rect(1, math.radians(angle)) for letter, place in places.items()}
    return {letter: (place.real, place.imag) for letter, place in spun.items()}


def u_turns(town, plan):
    """Return the node at which each U-turn ends, with its kind of place."""
    made = plan.route[plan.route["u_turn"] != ""]
    return sorted((town.letters(line)[0], place) for line, place in zip(made.geometry, made["u_turn"], strict=True))


@any_angle
@pytest.mark.parametrize("shift_m", [-30, 0, 30, 70])
def test_a_crossover_at_any_slant_is_one_u_turn(tmp_path, angle, shift_m):
    places = {"A": (0, 0), "B": (300, 0), "C": (600, 0), "D": (600, 200)}
    places |= {"E": (600, 18), "F": (300 + shift_m, 18), "G": (0, 18), "H": (-200, 100), "I": (-200, -100)}
    town = Town(tmp_path, turned(places, angle)).way("ABC EFG", oneway="yes", highway="primary", name="Boulevard")
    town.way("BF", oneway="yes", highway="primary_link").way("CDE GHIA", oneway="yes")
    assert town.drive("AB BF FG") == 120


@any_angle
@pytest.mark.parametrize(("deflection", "cost_s"), [(145, 5), (155, 120)])
def test_a_hairpin_between_two_way_streets(tmp_path, angle, deflection, cost_s):
    tip = cmath.rect(200, math.radians(-deflection))
    places = {"A": (-200, 0), "B": (0, 0), "C": (200, 0), "D": (tip.real, tip.imag)}
    assert Town(tmp_path, turned(places, angle)).way("ABC BD").drive("AB BD") == cost_s


def test_a_switchback_is_only_a_bend(tmp_path):
    town = Town(tmp_path, {"A": (0, 0), "B": (200, 0), "C": (0, 30)}).way("ABC")
    assert u_turns(town, town.plan("A", **TRUCK)) == [("C", "dead_end")]


@pytest.mark.parametrize("arm", [{"highway": "track"}, {"access": "private"}])
@pytest.mark.parametrize(("road", "hairpins"), [("unclassified", 2), ("secondary", 0)])
def test_a_local_hairpin_is_a_u_turn_even_if_the_third_arm_is_closed(tmp_path, arm, road, hairpins):
    town = Town(tmp_path, {"A": (0, 0), "B": (200, 0), "C": (0, 30), "D": (300, 0)})
    town.way("AB BC", highway=road, name="Hill Road").way("BD", **arm)
    at_the_tip = [place for node, place in u_turns(town, town.plan("A", **TRUCK)) if node == "B"]
    assert at_the_tip == hairpins * ["local_hairpin"]


# A main road runs from A to E. The area ends at *, and there is a side road further on.
#
#                    F
#                    |
#   A --- B --*-- C - D ------ E
HIGHWAY = {"A": (0, 0), "B": (200, 0), "C": (400, 0), "D": (500, 0), "E": (1500, 0), "F": (500, 300), "G": (400, -300)}


def highway(folder, **side_road):
    town = Town(folder, HIGHWAY).way("ABCDE", highway="primary").way("DF", **side_road).way("CG", oneway="yes")
    return town, {"area__bbox": town.box(-50, -50, 300, 50), "area__buffer_m": 2000}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"profile": "mail"}, ("C", "main_road_junction")),
        (TRUCK, ("F", "dead_end")),
        (TRUCK | {"turns__u_turns": "junctions"}, ("C", "main_road_junction")),
        ({"profile": "mail", "turns__u_turns": "dead_ends"}, ("F", "dead_end")),
    ],
)
def test_a_truck_drives_on_to_a_quiet_place(tmp_path, keys, expected):
    town, area = highway(tmp_path)
    assert u_turns(town, town.plan("A", **area, **keys)) == [expected]


@pytest.mark.parametrize("rule", ["quiet", "dead_ends"])
def test_a_main_road_is_turned_on_where_there_is_no_other_way(tmp_path, rule):
    town, area = highway(tmp_path, access="private")
    town.restrict("no_u_turn", "ABCDE", "E", "ABCDE")
    plan = town.plan("A", **area, **TRUCK, turns__u_turns=rule)
    assert u_turns(town, plan) == [("C", "main_road_junction")]
    assert (plan.summary["serve_m"], len(plan.unserved)) == (pytest.approx(600, abs=1), 0)


def test_a_listed_turnaround_is_used_even_in_mid_block(tmp_path):
    town, area = highway(tmp_path)
    near, far = town.point(340, 15), town.point(340, 900)
    (tmp_path / "places.csv").write_text("lat,lon\n" + "".join(f"{at['lat']},{at['lon']}\n" for at in (near, far)))
    plan = town.plan("A", **area, **TRUCK, turns__turnarounds="places.csv")
    assert u_turns(town, plan) == [("*", "turning_place")]
    assert plan.summary["travel_m"] == pytest.approx(80, abs=1)
    assert any(text.startswith("Ignored 1 turnaround over 100 m") for text in plan.summary["warnings"])


@pytest.mark.parametrize(("side_m", "loop_passes"), [(24, 1), (26, 2)])
def test_a_loop_is_a_bulb_up_to_100_m(tmp_path, side_m, loop_passes):
    places = {"A": (-200, -200), "B": (0, 0), "C": (side_m, 0), "D": (side_m, side_m), "E": (0, side_m)}
    town = Town(tmp_path, places).way("AB BCDEB")
    served = town.served(town.plan("A", **TRUCK))
    assert served == ["AB", "BA", "BCDEB", "BEDCB"][: 2 + loop_passes]
