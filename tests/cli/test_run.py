"""``run``, from the arguments to the files, the screen and the exit status."""

import os
import re
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pipeline.cli import app
from tests.cli.towns import write_town
from tests.export.plans import read_json
from tests.sources.services import Services, grid, place, send

SAMPLE = Path(__file__).parents[2] / "configs" / "area.yaml"


@pytest.fixture(autouse=True)
def _work_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def start_process(*arguments, **environment):
    command = [sys.executable, "-m", "pipeline", *map(str, arguments)]
    return subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def fail_planning_with(monkeypatch, error):
    def fail(*_args, **_kwargs):
        raise error

    monkeypatch.setattr("pipeline.run.plan_routes", fail)


def test_a_plan_that_breaks_a_limit_is_written_and_exits_4(tmp_path):
    result = program("run", write_town(tmp_path, "vehicle.shift_h: 0.01"), "--out", "plan", "--time-limit", 0.5)
    assert result.exit_code == 4, result.output
    assert re.search(r"Late +Vehicle 1 is planned to finish at 06:01, .* past its shift of 0.01 h", result.stdout)
    assert "These routes would fit shift_h: 0.05." in result.stdout
    assert read_json(tmp_path / "plan" / "summary.json")["breaches"][0]["kind"] == "shift"


def test_one_block_is_driven_round_and_summed_up(tmp_path):
    result = program("run", write_town(tmp_path, "name: Gridville"), "--out", "plan")
    assert result.exit_code == 0, result.output
    # At 50° north, 0.001° is 71.7 m east and 111.2 m north.
    for line in (
        "Served +366 m",
        "Travelled +0 m",
        "Unserved +29 m",
        "1 street, 29 m: cut off",
        "Not asked +1 street, 57 m: class service",
        "from 06:00 to 06:0",
    ):
        assert re.search(line, result.stdout), result.stdout
    assert result.stdout.startswith("Gridville\n")
    assert result.stdout.endswith(f"no route is better.\nMap: {(tmp_path / 'plan' / 'map.html').resolve()}\n")
    assert "Writing the files..." in result.stderr
    assert "\x1b" not in result.output
    assert read_json(tmp_path / "plan" / "summary.json")["serve_m"] == pytest.approx(365.8, abs=0.1)


def test_the_sample_is_planned(tmp_path):
    result = program("run", SAMPLE, "--out", tmp_path, "--time-limit", 2)
    assert result.exit_code == 0, result.output
    summary = read_json(tmp_path / "summary.json")
    assert 0 < summary["lower_bound"] <= summary["cost"]
    served = [f for f in read_json(tmp_path / "route.geojson")["features"] if f["properties"]["kind"] == "serve"]
    assert sum(f["properties"]["length_m"] for f in served) == pytest.approx(summary["serve_m"], rel=1e-3)


def test_options_outrank_the_config(tmp_path):
    config = write_town(tmp_path, "solver: {method: auto}\noutput: {dir: unused, units: imperial}")
    result = program("run", config, "--method", "LNN", "--profile", "mail", "--seed", 3, "--out", "[b]old")
    assert result.exit_code == 0, result.output
    assert re.search("Served +2,401 ft", result.stdout)
    assert "[b]old" in result.stdout
    assert read_json(tmp_path / "[b]old" / "summary.json")["method"] == "nln"
    assert not (tmp_path / "unused").exists()


@pytest.mark.parametrize("arguments", [("--quiet", "run"), ("run", "-q")])
def test_quiet_leaves_the_result(tmp_path, arguments):
    result = program(*arguments, write_town(tmp_path), "--method", "nn")
    assert "Map: " in result.stdout
    assert all(line.startswith("Warning: ") for line in result.stderr.splitlines())


@pytest.mark.parametrize(
    ("config", "told"),
    [
        ("vehicle: {service_kph: 20}", ["line 2", "service_kph", "service_kmh"]),
        ("turns: {u_turn_s: slow}", ["line 2", "turns.u_turn_s", "slow", "number"]),
        ("area: {boundary: ward.geojson}", ["line 2", "area.boundary", "ward.geojson"]),
        ("depot: {lat: 10.0, lon: 50.0}", ["line 2", "depot", "swapped"]),
        ("area: {bbox: {west: 11, south: 51, east: 11.1, north: 51.1}}", ["line 2", "area.bbox", "no street"]),
    ],
    ids=["unknown key", "wrong type", "missing file", "swapped lat and lon", "no streets"],
)
def test_a_bad_config_exits_2_and_writes_nothing(tmp_path, config, told):
    result = program("run", write_town(tmp_path, config), "--out", "plan")
    assert result.exit_code == 2
    message = result.stderr.partition("Error: ")[2]
    assert all(words in message for words in told), message
    assert result.stdout == ""
    assert not (tmp_path / "plan").exists()


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ([], "Give a config file"),
        (["absent.yaml"], "absent.yaml"),
        (["town.yaml", "--method", "best"], "Choose one of auto"),
        (["town.yaml", "--profile", "snowblow"], "snowplow"),
        (["town.yaml", "--time-limit", "-1"], "above 0"),
        (["town.yaml", "--time-limit", "nan"], "above 0"),
        (["town.yaml", "--seed", "-1"], "--seed"),
        (["town.yaml", "--out", "town.osm/plan"], "is not a folder"),
    ],
)
def test_bad_arguments_exit_2_before_any_planning(tmp_path, monkeypatch, arguments, told):
    write_town(tmp_path)
    fail_planning_with(monkeypatch, AssertionError("planning began"))
    result = program("run", *arguments)
    assert result.exit_code == 2
    assert told in result.stderr


@pytest.fixture
def services(monkeypatch):
    with Services() as server:
        monkeypatch.setenv("POSTMAN_NOMINATIM_URL", server.url)
        monkeypatch.setenv("POSTMAN_OVERPASS_URL", f"{server.url}/api/interpreter")
        server.places = [place("Gridby, Elsewhere", 6, lon=20.0, half_deg=0.003), place("Gridby, Bavaria", 7)]
        server.elements = grid()
        yield server


def test_a_place_is_downloaded_once_unless_refreshed(tmp_path, services):
    arguments = ("run", "--place", "Gridby", "--match", 2, "--radius", 500, "--profile", "snowplow", "--method", "nn")
    for extra, downloads in ([], 1), ([], 1), (["--refresh"], 2):
        result = program(*arguments, *extra)
        assert result.exit_code == 0, result.output
        assert sum(request.method == "POST" for request in services.requests) == downloads
    # Both sides of twenty blocks each way.
    serve_m = read_json(tmp_path / "outputs" / "gridby" / "summary.json")["serve_m"]
    assert serve_m == pytest.approx(2 * 20 * (71.7 + 111.2), rel=1e-3)


def test_a_service_that_refuses_exits_3(services):
    services.always = send(b"Forbidden", status=403)
    result = program("run", "--place", "Gridby")
    assert result.exit_code == 3
    assert "403" in result.stderr


@pytest.mark.parametrize(
    ("error", "status", "told"),
    [
        (KeyboardInterrupt(), 130, "Interrupted."),
        (MemoryError(), 1, "smaller area"),
        (PermissionError(13, "Permission denied", "town.osm"), 2, "town.osm: Permission denied"),
        (ZeroDivisionError("[/oops]"), 1, "ZeroDivisionError: [/oops]"),
    ],
)
def test_a_traceback_is_shown_only_when_asked_for(tmp_path, monkeypatch, error, status, told):
    fail_planning_with(monkeypatch, error)
    for flags in ([], ["--verbose"]):
        result = program("run", write_town(tmp_path), *flags)
        assert result.exit_code == status
        assert told in result.stderr
        assert ("Traceback" in result.stderr) == bool(flags)


def test_version_and_help():
    assert program("--version").stdout == f"postman-pipeline {version('postman-pipeline')}\n"
    assert re.findall(r"^  (\w+)  ", program("--help").stdout, re.MULTILINE) == [
        "init",
        "run",
        "replan",
        "audit",
        "solve",
        "bench",
        "compare",
    ]


@pytest.mark.skipif(not str(SAMPLE).isascii(), reason="Python cannot start from this checkout in an ASCII locale")
def test_a_console_and_locale_without_unicode(tmp_path):
    config = write_town(tmp_path, "name: 渋谷\noutput: {dir: plan}", name="道玄坂")
    legacy = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "cp1252"}
    with start_process("run", config, "--method", "nn", **legacy) as process:
        results, log = process.communicate()
    assert process.returncode == 0, log
    assert results.startswith(rb"\u6e0b\u8c37")
    assert all("道玄坂".encode() in (tmp_path / "plan" / name).read_bytes() for name in ("route.geojson", "map.html"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_during_the_search_writes_the_best_route(tmp_path, ctrl_c):
    with start_process("run", write_town(tmp_path, size=40), "--time-limit", 300, "--out", "plan") as process:
        assert any(line.startswith(b"  best ") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        results, log = process.communicate()
    assert process.returncode == 0, log
    assert b"Map: " in results
    assert read_json(tmp_path / "plan" / "summary.json")["seconds"]["solve"] < 150
