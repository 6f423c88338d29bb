"""Plans that are made once, by the whole pipeline, and written out."""

import json
from contextlib import ExitStack
from pathlib import Path

import pytest

from pipeline.config import config_from_dict, load_config
from pipeline.run import plan_routes
from tests.browser import PHONE, offline_page
from tests.export.crews.packs import Pack, write_crews
from tests.towns import Town

ROOT = Path(__file__).parents[3]


def _pack(plan, folder, units="metric"):
    write_crews(plan, folder / "crews", units)
    return Pack(plan, folder / "crews" / "1")


@pytest.fixture(scope="session")
def helsinki(tmp_path_factory):
    """Both sides of the sample's streets: real junctions, and every street driven more than once."""
    keys = {"streets.file": "data/helsinki.osm.pbf", "profile": "snowplow", "solver.method": "nn"}
    return _pack(plan_routes(config_from_dict(keys, ROOT)), tmp_path_factory.mktemp("helsinki"))


@pytest.fixture(scope="session")
def odd_names(tmp_path_factory):
    config = load_config(ROOT / "tests" / "cases" / "odd-names" / "area.yaml")
    return _pack(plan_routes(config), tmp_path_factory.mktemp("odd-names"))


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    """Both sides of a closed loop with a dead end. Its config is ``area.yaml``, beside ``crews``."""
    folder = tmp_path_factory.mktemp("village")
    town = Town(folder).way("AB BE ED DA BC EH")
    (folder / "town.osm").write_text(town.xml(), encoding="utf-8")
    keys = {"profile": "mail", "streets": {"file": "town.osm"}, "depot": town.point(0, 0), "solver": {"method": "nn"}}
    (folder / "area.yaml").write_text(json.dumps(keys), encoding="utf-8")
    return _pack(plan_routes(load_config(folder / "area.yaml")), folder)


@pytest.fixture(scope="session")
def errands(tmp_path_factory):
    """A route in miles with a reload, a stop, a wait for a window, and a shift that is too short for them."""
    folder = tmp_path_factory.mktemp("errands")
    town = Town(folder).way("AB BE EH HI").way("BC", name="School Street")
    (folder / "stops.csv").write_text("lon,lat,name,minutes\n{},{},Clinic,5\n".format(*town.lon_lat(100, 150)))
    service = {
        "kg_per_km": 10,
        "reload_minutes": 10,
        "stops": "stops.csv",
        "windows": [{"names": "School Street", "from": "09:00", "to": "10:00"}],
    }
    plan = town.plan("A", service=service, vehicle={"capacity_kg": 3.1, "shift_h": 2}, solver__method="nn")
    return _pack(plan, folder, "imperial")


@pytest.fixture
def phone(browser):
    """Opens a file on a phone with no network. The test fails if the page logs an error or asks for anything."""
    with ExitStack() as pages:
        yield lambda file, **options: pages.enter_context(
            offline_page(browser, file, **{**PHONE, "device_scale_factor": 1, **options})
        )
