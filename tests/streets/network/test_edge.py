"""What is served where streets meet the area's outline."""

import pytest

from tests.towns import Town, full_grid


def served_m(plan, name):
    return plan.route["length_m"][(plan.route["name"] == name) & (plan.route["kind"] == "serve")].sum()


@pytest.mark.parametrize(("outside_m", "top_m"), [(0, 200), (9, 200), (11, 0)])
def test_a_street_along_the_outline_is_inside_within_10_m(tmp_path, outside_m, top_m):
    town = full_grid(tmp_path)
    plan = town.plan("A", area__bbox=town.box(-50, -50, 250, 200 - outside_m))
    assert served_m(plan, "GH") + served_m(plan, "HI") == pytest.approx(top_m, abs=0.5)
    assert served_m(plan, "EH") == pytest.approx(100 if top_m else 100 - outside_m, abs=0.5)


def test_a_road_that_dips_in_and_out_is_served_in_each_part(tmp_path):
    places = {"A": (0, 0), "B": (0, 400), "C": (300, 400), "D": (300, 0)}
    town = Town(tmp_path, places).way("ABCD AD")
    plan = town.plan("A", area__bbox=town.box(-50, -50, 350, 120))
    assert (served_m(plan, "ABCD"), len(plan.unserved)) == (pytest.approx(240, abs=1), 0)


def test_under_half_a_street_is_served_whole_or_reported(tmp_path):
    places = {"A": (0, 0), "B": (100, 0), "C": (0, 150), "D": (100, 400)}
    town = Town(tmp_path, places).way("AB AC BD")
    plan = town.plan("A", area__bbox=town.box(-50, -50, 150, 100), area__edge="half")
    assert town.served(plan) in (["AB", "AC"], ["AB", "CA"], ["AC", "BA"], ["BA", "CA"])
    assert (list(plan.unserved["name"]), plan.summary["unserved_m"]) == (["BD"], pytest.approx(100, abs=1))
