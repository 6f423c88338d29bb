"""A destination street is entered only for the work on it or beyond it."""

import pytest

from tests.towns import Town

# The ring road is 1,000 m round. The lane from B to E would save 400 m between them, and G hangs off its middle.
RING = {"A": (0, 0), "B": (200, 0), "C": (400, 0), "D": (400, 100), "E": (200, 100), "F": (0, 100)}
PLACES = RING | {"M": (200, 50), "G": (260, 50)}


def ring(folder):
    return Town(folder, PLACES).way("BAFE BCDE", highway="service").way("BME", access="destination", highway="service")


def plan_to_far_side(town, **keys):
    return town.plan("B", end=dict(zip(("lon", "lat"), town.places["E"], strict=True)), objective="distance", **keys)


def test_it_is_no_short_cut_even_when_it_is_served(tmp_path):
    town = ring(tmp_path).way("BME", access="destination")
    plan = town.plan("B", objective="distance", service__passes="once", turns__u_turns="dead_ends")
    assert plan.route["name"].tolist().count("BME") == 1
    assert plan.summary["cost"] == pytest.approx(100 + 500, abs=1)


def test_it_leads_to_the_work_beyond_it(tmp_path):
    town = ring(tmp_path).way("MG")
    plan = plan_to_far_side(town)
    assert (town.walk(plan), len(plan.unserved)) == ("BMGME", 0)


@pytest.mark.parametrize(
    ("keys", "cost_m"), [({}, 500), ({"vehicle__exempt": ["private"]}, 100), ({"profile": "walk"}, 100)]
)
def test_whom_the_sign_binds(tmp_path, keys, cost_m):
    town = Town(tmp_path, PLACES | {"H": (200, 160)}).way("BAFE BCDE", highway="service").way("EH")
    town.way("BME", access="destination", highway="service")
    assert plan_to_far_side(town, **keys).summary["cost"] == pytest.approx(cost_m + 120, abs=1)
