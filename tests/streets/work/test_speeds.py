"""Speeds by road class."""

import pytest

from tests.plan.checks import ROUND
from tests.towns import Town


def test_each_class_is_served_and_travelled_at_its_own_speed(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", highway="primary").way("CF", highway="primary_link")
    town.way("FI", highway="secondary", maxspeed="12")
    speeds = {
        "primary_link": {"travel_kmh": 9},
        "primary": {"service_kmh": 36, "travel_kmh": 72},
        "secondary": {"service_kmh": 6},
    }
    route = town.plan("A", vehicle__speeds=speeds, **ROUND).route
    assert route["name"].tolist() == ["AB", "BC", "CF", "FI", "FI", "CF", "BC", "AB"]
    assert route["duration_s"].tolist() == pytest.approx([20, 10, 10, 60, 30, 40, 5, 10], abs=0.1)


def test_vehicles_that_differ_only_by_class_take_the_streets_that_suit_them(tmp_path):
    town = Town(tmp_path).way("ED").way("EF", highway="primary")
    fleet = [{"speeds": {road: {"service_kmh": 36}}} for road in ("primary", "residential")]
    plan = town.plan("E", fleet=fleet, **ROUND)
    assert dict(zip(plan.route["vehicle"], plan.route["name"], strict=True)) == {1: "EF", 2: "ED"}
    assert plan.summary["cost"] == pytest.approx(20, abs=0.1)
