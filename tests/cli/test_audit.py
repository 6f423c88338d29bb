import json
from collections import Counter

from typer.testing import CliRunner

from pipeline.cli import app
from tests.auditing.logs import drive, write_log
from tests.towns import full_grid


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_the_sample_can_be_audited_straight_after_init(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    invoke("init")
    result = invoke(
        "audit", "configs/area.yaml", "--tracks", "data/helsinki-made-up-log.csv", "--out", "a", "--no-saving"
    )
    assert result.exit_code == 0, result.output
    assert "Made-up 1: served" in result.stdout
    assert "service_kmh" in result.stdout
    features = json.loads((tmp_path / "a/coverage.geojson").read_bytes())["features"]
    statuses = Counter(feature["properties"]["status"] for feature in features)
    assert statuses["served"] > statuses["missed"] > 0 < statuses["unknown"]
    assert (tmp_path / "a/map.html").exists()


def test_several_logs_are_audited_against_a_plan_which_is_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town = full_grid(tmp_path)
    town.config()
    (tmp_path / "town.yaml").write_text("streets: {file: town.osm}\nsolver: {method: nn}\noutput: {formats: []}")
    logs = [write_log(tmp_path / f"{walk}.csv", drive(town, walk, vehicle=walk)) for walk in ("ABC", "GHI")]
    invoke("run", "town.yaml", "--out", "plan")
    result = invoke("audit", "--tracks", *logs, "town.yaml", "--plan", "plan", "--out", "audit")
    assert "400 m of 1.2 km (33.3%)" in result.stdout
    features = json.loads((tmp_path / "audit/coverage.geojson").read_bytes())["features"]
    served = [feature["properties"] for feature in features if feature["properties"]["status"] == "served"]
    assert {"name", "length_m", "at", "vehicle", "seq", "planned_vehicle"} <= set(served[0])
    assert {each["at"] for each in served} == {"2026-01-15T06:00:00+01:00", "2026-01-15T06:00:20+01:00"}
    assert invoke("audit", "town.yaml", "--tracks", *logs, "--plan", "plan", "--out", "plan").exit_code == 2
    assert (tmp_path / "plan/route.geojson").exists()
