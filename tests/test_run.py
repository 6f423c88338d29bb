"""Whole runs: what a Plan holds, and what is refused."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from pipeline.config import config_from_dict
from pipeline.errors import InputError
from pipeline.progress import Progress
from pipeline.run import plan_routes
from tests.towns import GRID, Town, full_grid

SAMPLE = Path(__file__).parents[1] / "data" / "helsinki.osm.pbf"


class Listener(Progress):
    def __init__(self):
        self.notes, self.warnings = [], []

    def note(self, text):
        self.notes.append(text)

    def warn(self, text):
        self.warnings.append(text)


def check_adds_up(plan):
    route, summary = plan.route, plan.summary
    lines = route.geometry.to_numpy()
    assert shapely.equals_exact(shapely.get_point(lines, -1), shapely.get_point(np.roll(lines, -1), 0)).all()
    assert route["duration_s"].sum() == pytest.approx(summary["cost"], abs=1e-4)
    assert route["start_s"].iloc[-1] + route["duration_s"].iloc[-1] == pytest.approx(summary["cost"], abs=1e-4)
    assert route["length_m"][route["kind"] == "serve"].sum() == pytest.approx(summary["serve_m"], rel=1e-4)
    assert plan.unserved["length_m"].sum() == pytest.approx(summary["unserved_m"], rel=1e-3)


@pytest.mark.parametrize("profile", ["postman", "snowplow", "mail", "walk"])
def test_the_sample_is_one_closed_route_that_adds_up(profile):
    check_adds_up(plan_routes(config_from_dict({"streets.file": SAMPLE, "profile": profile, "solver.method": "nn"})))


@pytest.mark.parametrize(("file", "side"), [("oslo-east.osm.pbf", "right"), ("newport-wales.osm.pbf", "left")])
def test_a_real_city_is_nearly_all_served(shared, file, side):
    plan = plan_routes(config_from_dict({"streets.file": shared / "data" / "osm" / file, "solver.method": "nn"}))
    check_adds_up(plan)
    assert plan.summary["driving_side"] == side
    assert plan.summary["unserved_m"] < 0.06 * plan.summary["serve_m"]


def test_times_worked_on_paper(tmp_path):
    # 100 m takes 18 s to serve and 9 s to travel, and the far end takes a U-turn.
    plan = Town(tmp_path).way("AB").plan("A")
    assert plan.summary["cost"] == pytest.approx(18 + 120 + 9, abs=0.02)
    assert plan.summary["turns"] == {"near": 0, "across": 0, "u_turn": 1}
    assert plan.route[["vehicle", "seq", "trip", "priority"]].to_numpy().tolist() == [[1, 1, 1, 1], [1, 2, 1, 1]]
    assert list(plan.summary["seconds"]) == ["read", "streets", "pose", "compile", "solve", "verify"]


def test_the_driving_side_and_the_depots_move_are_reported(tmp_path):
    town, listener = full_grid(tmp_path), Listener()
    plan = plan_routes(town.config(town.point(50, -20), end=town.point(50, -400)), progress=listener)
    assert listener.notes[:2] == [
        "Traffic keeps right.",
        "The depot moved 20 m, to the nearest point of the main network.",
    ]
    assert listener.warnings == plan.summary["warnings"]
    assert listener.warnings[0].startswith("The end moved 400 m")


def test_a_truck_is_warned_of_each_limit_that_its_size_was_not_held_against(tmp_path):
    town = Town(tmp_path).way("AB", maxheight="3.5").way("BC", maxweight="7.5").node("C", maxwidth="2.5")
    town.way("GH", maxheight="2")
    limits = lambda **keys: [text.split(" (")[0] for text in town.plan(**keys).summary["warnings"]]  # noqa: E731
    expected = ["height limit of 3.5 m on AB", "weight limit of 7.5 t on BC", "width limit of 2.5 m on BC"]
    assert limits(profile="snowplow") == [f"The route passes a {limit}" for limit in expected]
    assert len(limits(profile="snowplow", vehicle__height_m=3)) == 2
    assert limits() == []


def test_a_swapped_depot_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"depot \{lat: 10.0, lon: 50.0\} is .* km from the streets. Are lat and lon"):
        full_grid(tmp_path).prepare({"lat": 10, "lon": 50})


@pytest.mark.parametrize("east_m", [500, 50_000])
def test_an_area_with_no_streets_is_refused(tmp_path, east_m):
    town = full_grid(tmp_path)
    with pytest.raises(InputError, match=r"area\.bbox"):
        town.prepare(area__bbox=town.box(east_m, 0, east_m + 100, 100))


@pytest.mark.parametrize(
    ("ways", "tags", "message"),
    [
        ("", {}, "streets.file"),
        ("AB", {"highway": "footway"}, "streets.file has no streets"),
        ("AB", {"highway": "service"}, "service.classes leaves nothing to serve. Choose from the area's service"),
        ("AB", {"access": "private"}, "vehicle may use none of the streets to serve .closed to the public"),
        ("AB", {"oneway": "yes"}, "both enter and leave"),
    ],
)
def test_nothing_to_serve_is_refused_with_its_cause(tmp_path, ways, tags, message):
    with pytest.raises(InputError, match=message):
        Town(tmp_path, GRID).way(ways, **tags).prepare()


def test_a_route_too_long_for_any_shift_says_how_many_vehicles_were_meant(tmp_path):
    def advice(**keys):
        plan = town.plan("A", vehicle={"service_kmh": 1, "travel_kmh": 1} | keys.pop("vehicle", {}), **keys)
        return [text for text in plan.summary["warnings"] if "more than any shift" in text]

    # A ring of 20 km takes 20 hours, which is two and a half shifts.
    town = Town(tmp_path, {"A": (0, 0), "B": (5000, 0), "C": (5000, 5000), "D": (0, 5000)})
    town.way("AB").way("BC").way("CD").way("DA")
    (text,) = advice()
    assert "About 3 vehicles" in text
    assert "fleet: 3" in text
    assert not advice(vehicle={"service_kmh": 2})
    assert not advice(vehicle={"shift_h": 24})
