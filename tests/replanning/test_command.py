"""``replan`` as a user gives it, on a stored plan and progress file of format 1."""

import csv
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pipeline.cli.app import app

pytestmark = pytest.mark.usefixtures("format_1")


def replan(*words, plan="plan", out="next"):
    return CliRunner().invoke(app, ["replan", "town.yaml", "--plan", plan, "--out", out, *words])


def read(path):
    return json.loads(Path(path).read_bytes())


def properties(path):
    return [feature["properties"] for feature in read(path)["features"]]


def test_format_1_is_still_read_and_written():
    result = replan("--done", "progress.json", "3:4")
    assert result.exit_code == 0, result.output
    assert "Already done: 1.2 km. Out: Vehicle 2." in result.stdout
    summary = read("next/summary.json")
    history = summary["replan"]
    assert (history["done_m"], summary["serve_m"], summary["unserved_m"]) == pytest.approx((1200, 1100, 100), abs=0.1)
    assert (history["of"], summary["start_time"], summary["stops"]["visited"]) == ("f5becd8bc907", "06:20", 2)
    assert [each["used_kg"] for each in history["vehicles"]] == pytest.approx([10, 30], abs=0.01)
    assert [(each["name"], each["reason"]) for each in properties("next/unserved.geojson")] == [
        ("CF", "reported blocked by a crew")
    ]
    assert sorted(path.name for path in Path("next/crews").iterdir()) == ["1", "3"]

    stored = read("plan/summary.json")
    assert stored.keys() <= summary.keys()
    assert stored["replan"].keys() <= history.keys()
    assert stored["vehicles"][0].keys() <= summary["vehicles"][0].keys()
    for name in ("route", "events", "done"):
        assert properties(f"plan/{name}.geojson")[0].keys() <= properties(f"next/{name}.geojson")[0].keys()


def test_steps_are_those_of_the_cue_sheet_and_a_finished_job_leaves_an_empty_plan():
    assert replan("--done", "1:0,3:0").exit_code == 0
    sheets = {
        vehicle: list(csv.DictReader(Path(f"next/crews/{vehicle}/cues.csv").read_text("utf-8-sig").splitlines()))
        for vehicle in (1, 3)
    }
    assert "has no step" in replan("--done", f"1:{len(sheets[1]) + 1}", plan="next", out="last").stderr
    result = replan("--done", f"1:{len(sheets[1])}", "--done", f"3:{len(sheets[3])}", plan="next", out="last")
    assert result.exit_code == 0, result.output
    assert "Already done: 2.4 km and 2 stops." in result.stdout
    assert properties("last/route.geojson") == []


def test_a_shift_that_cannot_be_kept_is_written_with_status_4():
    config = Path("town.yaml")
    config.write_text(config.read_text("utf-8").replace("vehicle: {", "vehicle: {shift_h: 1, "), encoding="utf-8")
    result = replan("--done", "1:2", "3:2", "--lost", "vehicle 3", "--now", "6:55", "--time-limit", "0.5")
    assert result.exit_code == 4, result.output
    assert [(each["kind"], each["vehicle"]) for each in read("next/summary.json")["breaches"]] == [("shift", 1)]


def assert_refused(result, message):
    assert result.exit_code == 2, result.output
    assert message in " ".join(result.stderr.split())
    assert not Path("next").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--done 1:25", "Vehicle 1 has no step 25, as its route ends with step 24"),
        ("--done 2:1", "has no vehicle 2. It has 1, 3."),
        ("--done 1:3 1:4", "are for the same vehicle"),
        ("--done 1:-3", "neither a progress file nor VEHICLE:STEP"),
        ("--done 1:3 4", "--done 4 is neither"),
        ("--done absent.json", "There is no file absent.json"),
        ("--done plan/summary.json", "is not a progress file: it has no vehicle"),
        ("--done 1:3 --lost 7", "--lost: the plan in plan has no vehicle 7"),
        ("--done 1:3 --now soon", "--now soon is not a time of day"),
        ("--done 1:3 --plan .", "has no summary.json"),
        ("--done 1:3 --plan absent", "There is no folder absent"),
        ("--done 1:3 --out ./plan", "Choose another folder"),
    ],
)
def test_a_slip_in_the_command_is_named(words, message):
    assert_refused(replan(*words.split()), message)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"plan_id": "0123456789ab"}, "was saved from another plan"),
        ({"plan_id": "69fac72ffd42"}, "was saved from the plan that this one replaced"),
        ({"format": 2}, "is in format 2, and this release reads format 1"),
        ({"last_step": 99}, "has no step 99"),
        ({"last_step": True}, "last_step is wrong"),
        ({"blocked": [{"seq": 99}]}, "has no line 99"),
    ],
)
def test_a_progress_file_that_does_not_fit_is_named(change, message):
    Path("progress.json").write_text(json.dumps(read("progress.json") | change), encoding="utf-8")
    assert_refused(replan("--done", "progress.json"), message)


@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize(
    "name", ["progress.json", "plan/summary.json", "plan/route.geojson", "plan/events.geojson", "plan/done.geojson"]
)
def test_an_empty_or_cut_off_file_is_named(name, share):
    data = Path(name).read_bytes()
    Path(name).write_bytes(data[: int(share * len(data))])
    result = replan("--done", "progress.json")
    assert_refused(result, Path(name).name)
    assert_refused(result, "cut off" if share else "empty")


@pytest.mark.parametrize("name", ["route.geojson", "events.geojson", "done.geojson"])
def test_a_layer_that_has_lost_a_feature_is_named(name):
    layer = read(f"plan/{name}")
    Path("plan", name).write_text(json.dumps(layer | {"features": layer["features"][1:]}), encoding="utf-8")
    assert_refused(replan("--done", "1:1"), f"{name} does not hold what summary.json beside it says")
