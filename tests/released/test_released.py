"""All that release 811c381 offered is still there, and all that it wrote still opens."""

import csv
import json
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import pipeline
from pipeline.cli import app
from tests.released import surface
from tests.released.record import plan_and_replan

HELSINKI = Path(__file__).with_name("811c381") / "helsinki"
OUTPUT_FACTS = ("file ", "field ", "member ")


@pytest.fixture(autouse=True)
def _no_requests(monkeypatch):
    """Everything must come from the release's cache."""

    def refuse(*_args, **_kwargs):
        pytest.fail("A request was about to be made, so the release's cache was not used.")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


def work_in_a_copy(source, tmp_path, monkeypatch):
    """Copy only the contents, since the source may be read-only."""
    for file in filter(Path.is_file, source.rglob("*")):
        (tmp_path / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, tmp_path / file.relative_to(source))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["helsinki", "outremont"])
def released(request, tmp_path, monkeypatch):
    is_own = request.param == "helsinki"
    source = HELSINKI if is_own else request.getfixturevalue("shared") / "released" / "811c381"
    work_in_a_copy(source, tmp_path, monkeypatch)


def read(path):
    return json.loads(Path(path).read_bytes())


def recorded_facts():
    return set(Path("surface.txt").read_text("utf-8").splitlines())


def test_every_name_argument_command_flag_and_key_is_still_there(released):
    recorded = {fact for fact in recorded_facts() if not fact.startswith(OUTPUT_FACTS)}
    assert {fact.split()[0] for fact in recorded} >= {"name", "argument", "command", "flag", "key"}
    assert sorted(recorded - surface.interface()) == []


def served(plan):
    return plan.route.geometry[plan.route["kind"] == "serve"].union_all()


def passes_of(plan):
    """Return each pass that is done, planned or listed as unserved."""
    tables = plan.done[plan.done.geom_type == "LineString"], plan.route[plan.route["kind"] == "serve"], plan.unserved
    return [line for table in tables for line in table.geometry]


def assert_no_pass_is_lost_or_repeated(old, new):
    """Streets that run just outside the outline are now work too, so the new plan may have more."""
    probes = shapely.line_interpolate_point(passes_of(old), 0.37, normalized=True)
    before, after = (
        np.bincount(shapely.STRtree(passes_of(plan)).query(probes, "dwithin", 2e-7)[0], minlength=len(probes))
        for plan in (old, new)
    )
    assert after.tolist() == before.tolist()


def rows_of(file):
    if file.suffix == ".csv":
        return list(csv.DictReader(file.read_text("utf-8").splitlines(keepends=True)))
    return [feature["properties"] | {"geometry": feature["geometry"]} for feature in read(file)["features"]]


def test_every_output_file_and_field_is_still_written(tmp_path, monkeypatch):
    work_in_a_copy(HELSINKI, tmp_path, monkeypatch)
    plan_and_replan("new", "new-2")
    recorded = {fact for fact in recorded_facts() if fact.startswith(OUTPUT_FACTS)}
    assert "field summary.json replan.blocked.line" in recorded
    assert sorted(recorded - surface.outputs("new", "new-2")) == []
    for old, new in ("plan", "new"), ("replan", "new-2"):
        keys = list(read(f"{old}/summary.json"))
        assert [key for key in read(f"{new}/summary.json") if key in keys] == keys


def test_the_config_and_cache_plan_the_same_work_into_the_old_folder(released):
    plan = pipeline.plan_from_config("area.yaml", area={"edge": "half"}, method="nn", time_limit_s=0.5, quiet=True)
    # Streets that run just outside the outline are now served too.
    assert served(plan).buffer(2e-7).covers(served(pipeline.load_plan("plan")))
    pipeline.write_plan(plan, "plan")
    assert not Path("plan/set-aside").exists()


def test_the_plan_loads_and_is_written_again_with_every_value(released):
    plan = pipeline.load_plan("plan")
    assert json.dumps(plan.summary) == json.dumps(read("plan/summary.json"))
    assert (plan.name, plan.credit) == ("plan", "© OpenStreetMap contributors")
    assert set(plan.streets["name"]) == {*plan.route["name"], *plan.unserved["name"]}
    assert "leaflet" in pipeline.plan_map(plan).get_root().render()
    pipeline.write_plan(plan, "again")
    for file in (*Path("plan").glob("*.geojson"), *Path("plan").glob("crews/*/cues.csv")):
        old, new = rows_of(file), rows_of(Path("again", *file.parts[1:]))
        assert [{key: row[key] for key in was} for was, row in zip(old, new, strict=True)] == old, file


def test_the_plan_and_progress_file_are_replanned_by_the_command_and_the_function(released):
    words = "replan area.yaml --plan plan --done progress.json 2:3 --out next --method nn --time-limit 0.5"
    result = CliRunner().invoke(app, words.split())
    assert result.exit_code in (0, 4), result.output
    plan = pipeline.load_plan("plan")
    rest = pipeline.replan("area.yaml", plan, done=["progress.json", "2:3"], method="nn", time_limit_s=0.5, quiet=True)
    assert rest.summary["replan"] == read("next/summary.json")["replan"]
    assert rest.summary["area_edge"] == "half"
    assert_no_pass_is_lost_or_repeated(plan, rest)


def test_a_released_replan_loads_and_is_replanned_in_turn(tmp_path, monkeypatch):
    work_in_a_copy(HELSINKI, tmp_path, monkeypatch)
    plan = pipeline.load_plan("replan")
    assert json.dumps(plan.summary) == json.dumps(read("replan/summary.json"))
    rest = pipeline.replan("area.yaml", plan, done="1:end", lost=2, quiet=True)
    assert len(rest.done) > len(plan.done)
    assert_no_pass_is_lost_or_repeated(plan, rest)


def test_a_config_that_sets_the_edge_outranks_the_plan(released):
    rest = pipeline.replan("area.yaml", "plan", area={"edge": "cut"}, method="nn", time_limit_s=0.5, quiet=True)
    assert rest.summary["area_edge"] == "cut"
