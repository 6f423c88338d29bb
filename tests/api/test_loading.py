"""A plan written to its folder and read back, whole or damaged."""

import json
import random
import shutil
from dataclasses import replace

import pandas as pd
import pytest
import shapely

import pipeline
from tests.replanning.test_reports import damaged
from tests.towns import full_grid

TABLES = ("route", "unserved", "streets", "events", "sites", "territories", "cues", "done")
LAYERS = [f"{name}.geojson" for name in ("route", "unserved", "events", "sites", "territories", "done")]
FILES = ["summary.json", *LAYERS, "crews/2/cues.csv", "background/streets.geojson", "background/title.json"]


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    """Plans by name, each with its folder. The fleet has reloads, a stop, a wait, breaches and odd street names."""
    folder = tmp_path_factory.mktemp("plans")
    town = full_grid(folder).way("AB", name="=1+1").way("BC", name='\'=a, "b"').way("DE", name="").way("EF", name="NA")
    (folder / "town.osm").write_text(town.xml(), encoding="utf-8")
    (folder / "stops.csv").write_text("name,lat,lon\n-Shop,{lat},{lon}\n".format(**town.point(30, 0)), encoding="utf-8")
    config = {"name": "Gridby <&>", "streets.file": folder / "town.osm", "depot": town.point(0, 0), "method": "nn"}
    windows = [{"names": ["HI"], "from": "07:00", "to": "09:00"}]
    service = {"kg_per_km": 100, "stops": folder / "stops.csv", "windows": windows}
    fleet = config | {"fleet": 2, "vehicle": {"capacity_kg": 35, "shift_h": 0.5}, "service": service}
    made = {"simple": pipeline.plan_from_config(config), "fleet": pipeline.plan_from_config(fleet)}
    made["replan"] = pipeline.replan(fleet, made["fleet"], done=["1:2", "2:2"])
    made["finished"] = pipeline.replan(config, made["simple"], done="1:end")
    return {name: (plan, pipeline.write_plan(plan, folder / name).parent) for name, plan in made.items()}


@pytest.fixture
def folder(plans, tmp_path):
    return shutil.copytree(plans["replan"][1], tmp_path / "copy")


def assert_same_table(loaded, fresh):
    assert type(loaded) is type(fresh)
    assert list(loaded.dtypes.items()) == list(fresh.dtypes.items())
    values = [pd.DataFrame(table.drop(columns="geometry", errors="ignore")) for table in (loaded, fresh)]
    pd.testing.assert_frame_equal(*values, rtol=0, atol=1e-9)
    if "geometry" in fresh:
        assert loaded.crs == fresh.crs
        assert shapely.equals_exact(loaded.geometry.to_numpy(), fresh.geometry.to_numpy(), 1e-12).all()


@pytest.mark.parametrize("name", ["simple", "fleet", "replan", "finished"])
def test_a_plan_comes_back_as_it_was(plans, name):
    fresh, folder = plans[name]
    loaded = pipeline.load_plan(folder)
    assert (loaded.name, loaded.credit) == (fresh.name, fresh.credit)
    for table in TABLES:
        assert_same_table(getattr(loaded, table), getattr(fresh, table))
    seconds = fresh.summary["seconds"] | {"export": loaded.summary["seconds"]["export"]}
    assert list(loaded.summary.items()) == list((fresh.summary | {"seconds": seconds, "credit": fresh.credit}).items())


def test_keys_and_columns_that_a_user_adds_are_kept(plans, tmp_path):
    plan = plans["simple"][0]
    summary = plan.summary | {"approved": {"by": "Ann"}, "vehicles": [plan.summary["vehicles"][0] | {"plate": "X1"}]}
    pipeline.write_plan(replace(plan, summary=summary, route=plan.route.assign(ward=7)), tmp_path)
    loaded = pipeline.load_plan(str(tmp_path))
    assert (loaded.summary["approved"], loaded.summary["vehicles"][0]["plate"]) == ({"by": "Ann"}, "X1")
    assert set(loaded.route["ward"]) == {7}


def test_a_folder_with_no_background_gives_the_streets_used_and_the_title_of_its_map(plans, folder):
    fresh = plans["replan"][0]
    shutil.rmtree(folder / "background")
    loaded = pipeline.load_plan(folder)
    assert loaded.name == "Gridby <&>"
    assert set(loaded.streets["name"]) == set(fresh.streets["name"])
    assert not loaded.streets.normalize().duplicated().any()
    assert list(loaded.streets.dtypes.items()) == list(fresh.streets.dtypes.items())
    (folder / "map.html").unlink()
    shutil.rmtree(folder / "crews")
    loaded = pipeline.load_plan(folder)
    assert (loaded.name, len(loaded.cues), list(loaded.cues)) == ("copy", 0, list(fresh.cues))


@pytest.mark.parametrize("name", FILES)
def test_a_missing_empty_or_cut_off_file_is_named(folder, name):
    path = folder / name
    whole = path.read_bytes()
    for content in (b"", whole[: len(whole) // 2], b"[]", b'{"features": [1]}', None):
        path.unlink() if content is None else path.write_bytes(content)
        with pytest.raises(pipeline.InputError, match=path.name):
            pipeline.load_plan(folder)


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith("json")])
def test_a_file_with_an_odd_value_is_refused_or_still_loads(plans, folder, name):
    rng, path = random.Random(3), folder / name
    whole = path.read_bytes()
    for _ in range(8):
        path.write_bytes(damaged(whole, rng))
        try:
            loaded = pipeline.load_plan(folder)
        except pipeline.InputError as error:
            assert "json" in str(error)
        else:
            assert len(loaded.route) == len(plans["replan"][0].route)


def test_a_cue_sheet_that_has_lost_a_step_is_named(folder):
    path = folder / "crews" / "1" / "cues.csv"
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))
    with pytest.raises(pipeline.InputError, match=r"cues\.csv does not hold what summary\.json"):
        pipeline.load_plan(folder)


def test_a_later_format_asks_for_an_upgrade(folder):
    (folder / "summary.json").write_text(json.dumps({"format": 2}), encoding="utf-8")
    with pytest.raises(pipeline.InputError, match="Upgrade"):
        pipeline.load_plan(folder)


@pytest.mark.parametrize(("directory", "told"), [("absent", "no folder absent. Give as `directory`"), (3, "type int")])
def test_a_wrong_directory_is_named(directory, told):
    with pytest.raises(pipeline.InputError, match=told):
        pipeline.load_plan(directory)
