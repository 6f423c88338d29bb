import json
import math
import socket
from pathlib import Path

import osmnx
import pytest
import shapely

from pipeline.config import config_from_dict, load_config
from pipeline.errors import InputError, ServiceError
from pipeline.geometry import area_km2
from pipeline.run import plan_routes, read_source
from tests.sources.services import Listener, place, send, stall

ROOT = Path(__file__).parents[3]
STATION = place("Gridby station", 1, category="railway", importance=0.9)
TOWN = place("Gridby, Bavaria", 7, half_deg=0.003)
DISTRICT = place("Gridby district", 8, half_deg=0.02, importance=0.3)
NAMESAKE = place("Gridby, Ohio", 9, lon=-83, lat=40, half_deg=0.01, importance=0.7)


def load(progress=None, refresh=False, **keys):
    return read_source(config_from_dict({"area.place": "Gridby"} | keys), progress or Listener(), refresh=refresh)


def test_the_choice_its_size_and_the_other_matches_are_printed(services):
    services.places = [DISTRICT, TOWN, NAMESAKE, STATION]
    source = load(progress := Listener())
    assert source.outline.bounds == pytest.approx((9.999, 49.999, 10.005, 50.005))
    # 0.006 degrees are 667 m of latitude, and 430 m of longitude at 50 degrees north.
    assert progress.notes[0] == "Place: Gridby, Bavaria (boundary: town, 0.287 km², R7)"
    assert [line.split(" (")[0] for line in progress.notes[1].splitlines()[1:]] == [
        "    1. Gridby station",
        "    2. Gridby, Ohio",
        "    4. Gridby district",
    ]
    assert [(request.method, request.path) for request in services.requests] == [
        ("GET", "/search"),
        ("POST", "/api/interpreter"),
    ]
    assert services.requests[0].user_agent.startswith("postman-pipeline")


@pytest.mark.parametrize("match", [2, "2", "R8", "r8", "relation/8", "https://www.openstreetmap.org/relation/8"])
def test_another_match_is_chosen_by_number_or_id(services, match):
    services.places = [TOWN, DISTRICT]
    assert load(**{"area.match": match}).outline.bounds[0] == pytest.approx(9.982)


def test_an_id_that_the_search_missed_is_looked_up(services):
    services.script = [send([TOWN]), send([DISTRICT | {"importance": None}])]
    assert load(**{"area.match": "R8"}).outline.bounds[0] == pytest.approx(9.982)
    assert (services.requests[1].path, services.requests[1].fields["osm_ids"]) == ("/lookup", "R8")


@pytest.mark.parametrize(("match", "message"), [(3, r"(?s)past the last match.*1\. Gridby"), ("W5", "W5 is not a")])
def test_a_match_that_does_not_exist(services, match, message):
    with pytest.raises(InputError, match=message):
        load(**{"area.match": match})


def test_a_point_asks_for_a_radius_and_is_not_swapped_for_a_namesake(services):
    services.places = [place("Gridby village", 2, category="place", importance=0.8), NAMESAKE]
    with pytest.raises(InputError, match=r"(?s)only a point.*area\.radius_m.*2\. Gridby, Ohio"):
        load()
    circle = load(**{"area.radius_m": 500}).outline
    assert area_km2(circle) == pytest.approx(math.pi * 0.25, rel=0.001)
    assert circle.centroid.distance(shapely.Point(10.002, 50.002)) < 1e-6


def test_a_misspelt_place_is_bad_input_and_is_asked_afresh(services):
    services.script = [send([])]
    with pytest.raises(InputError, match=r"area\.place 'Gridby' was not found.*spelling"):
        load()
    assert len(load().extract.way_id) == 40


def test_a_second_run_asks_nothing_until_it_is_refreshed(services):
    load(depot="1 High Street")
    load(depot="1 High Street", profile="walk")
    assert len(services.requests) == 3
    load(depot="1 High Street", refresh=True)
    assert len(services.requests) == 6


def test_an_address_is_the_match_in_the_area(services):
    here = place("1, High Street, Gridby", 3, lon=10.001, lat=50.003, category="building", importance=0.1)
    services.script = [None, None, send([NAMESAKE, here]), send([])]
    with pytest.raises(InputError, match="end '9 Low Street' was not found"):
        load(depot="1 High Street & Co #2", end={"address": "9 Low Street"})
    depot = load(progress := Listener(), depot="1 High Street & Co #2").points["depot"]
    assert (depot.lat, depot.lon) == (50.003, 10.001)
    assert services.requests[2].fields["q"] == "1 High Street & Co #2"
    assert "Depot: 1, High Street, Gridby" in progress.notes[-1]


@pytest.mark.parametrize(
    ("reply", "cause", "requests"),
    [
        (send(b"", 429), "HTTP 429", 4),
        (send(b"", 504), "HTTP 504", 4),
        (send(b"<h1>Access blocked</h1>", 403), "Access blocked", 1),
        (send(b"<html>Sign in to the Wi-Fi</html>"), "error page.*Wi-Fi", 4),
        (send(b'[{"lat"', length=500), "cut off", 4),
        (send({"error": "broken"}), "other than a list of places", 2),
        (send(b"", 302, Location="/elsewhere"), "not followed", 1),
        (stall, "stalled", 2),
    ],
)
def test_the_geocoder_gives_up_with_the_cause(services, cache_dir, reply, cause, requests):
    services.always = reply
    with pytest.raises(ServiceError, match=f"Nominatim.*{cause}.*streets.nominatim_url"):
        load(**{"streets.timeout_s": 0.5 if reply is stall else 60})
    assert len(services.requests) == requests
    assert not list(cache_dir.rglob("*.gz"))


@pytest.mark.parametrize("script", [[], [send(b"", 403)]])
def test_osmnx_is_left_as_it_was_found(services, monkeypatch, tmp_path, script):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(osmnx.settings, "nominatim_key", "for-another-server")
    before, look_up = dict(vars(osmnx.settings)), socket.getaddrinfo
    services.script = list(script)
    try:
        load()
    except ServiceError:
        assert script
    assert vars(osmnx.settings) == before
    assert socket.getaddrinfo is look_up
    assert "key" not in services.requests[0].fields
    assert list(tmp_path.iterdir()) == []


def test_a_place_clips_a_local_file_and_downloads_nothing(services):
    sample = {"streets.file": ROOT / "data/helsinki.osm.pbf", "area.buffer_m": 0}
    with pytest.raises(InputError, match=r"no streets in helsinki\.osm\.pbf\. Remove streets\.file"):
        load(**sample)
    services.places = [place("Kluuvi", 5, lon=24.945, lat=60.17, half_deg=0.002)]
    assert len(load(refresh=True, **sample).extract.way_id) > 100
    assert {request.path for request in services.requests} == {"/search"}


def test_following_the_comment_in_the_sample_config_plans_another_city(services, tmp_path):
    lines = (ROOT / "configs/area.yaml").read_text(encoding="utf-8").splitlines()
    comment = next(number for number, line in enumerate(lines) if "replace the line above" in line)
    lines[comment - 1] = lines[comment + 1].removeprefix("# ")
    (tmp_path / "area.yaml").write_text("\n".join(lines), encoding="utf-8")
    config = load_config(tmp_path / "area.yaml", {"solver.method": "nn"})
    plan = plan_routes(config)
    assert services.requests[0].fields["q"] == "Outremont, Montreal"
    assert (plan.name, config.output.dir.name) == ("Outremont", "outremont")
    assert plan.route.query("kind == 'serve'")["name"].nunique() == 40


def test_the_real_replies_for_outremont(services, shared):
    replies = [(shared / f"data/replies/outremont.{name}.json").read_bytes() for name in ("nominatim", "overpass")]
    services.script = [send(reply) for reply in replies]
    source = load(progress := Listener(), **{"area.place": "Outremont, Montreal"})
    assert source.outline.equals(shapely.geometry.shape(json.loads(replies[0])[0]["geojson"]))
    assert (
        progress.notes[0] == "Place: Outremont, Montreal, Quebec, Canada (boundary: administrative, 3.8 km², R8803553)"
    )
    assert len(progress.notes[1].splitlines()) == 1 + 4
    assert (len(source.extract.node_id), len(source.extract.way_id)) == (2984, 676)


def spot(name, category, kind, lon=10.001, importance=0.0):
    return place(f"{name}, Gridby, 91234", 3, lon=lon, category=category, importance=importance) | {"type": kind}


HOUSE = spot("12, Mill Lane", "place", "house")
MILL_LANE = spot("Mill Lane", "highway", "residential", lon=10.003, importance=0.4)
YARD = spot("Works Yard, 12, Mill Lane", "amenity", "depot", lon=10.05)


@pytest.mark.parametrize(
    ("address", "matches", "chosen", "warning"),
    [
        ("12 Mill Lane", [HOUSE, MILL_LANE], HOUSE, None),
        ("12 Mill Lane", [MILL_LANE, HOUSE], HOUSE, None),
        ("12 Mill Lane", [MILL_LANE, YARD], YARD, None),
        ("12 Mill Lane", [YARD, HOUSE], HOUSE, None),
        ("12 Mill Lane", [HOUSE | {"lon": "11"}, MILL_LANE], MILL_LANE, "a whole street"),
        ("Mill Lane, Gridby", [MILL_LANE, spot("Mill Lane Cafe", "amenity", "cafe")], MILL_LANE, "a whole street"),
        ("Works Yard", [spot("Works Yard", "landuse", "industrial"), MILL_LANE], HOUSE, None),
        ("1 No Lane, Gridby", [spot("Gridby", "place", "town")], HOUSE, "a town or district"),
        ("1 No Lane, 91234", [spot("91234", "place", "postcode")], HOUSE, "a postcode"),
    ],
)
def test_the_house_wins_and_a_rough_match_draws_a_warning(services, address, matches, chosen, warning):
    services.script = [None, None, send(matches)]
    depot = load(progress := Listener(), depot=address).points["depot"]
    assert depot.lon == float(chosen["lon"])
    assert [f"matched only {warning}," in text for text in progress.warnings] == [True] * bool(warning)
