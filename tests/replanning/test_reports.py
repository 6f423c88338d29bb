"""Progress files as they come back from phones, mail and editors, whole or damaged."""

import json
import random
from pathlib import Path

import pytest

from pipeline.errors import InputError
from pipeline.keeping.arguments import FLAGS
from pipeline.keeping.previous import open_previous
from pipeline.plan.log import RunLog
from pipeline.progress import SILENT
from pipeline.replanning.done import find_work_done
from pipeline.replanning.reports import read_reports

ODD_VALUES = [None, True, -1, 0, 2, 1.5, 1e308, 10**30, float("nan"), "", "7", "\ud800", [], [[]], {}, [{"seq": 0}]]


@pytest.fixture
def plan(format_1):
    return open_previous(Path("plan"), FLAGS)


def said(plan, *values, log=SILENT):
    return {
        each.vehicle: (each.last_step, set(each.blocked)) for each in read_reports(values, plan, FLAGS, log).values()
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_on_windows_says_the_same(plan, encoding):
    text = Path("progress.json").read_text(encoding="utf-8")
    Path("progress (1).txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert said(plan, "progress (1).txt") == {1: (10, {11})}


@pytest.mark.parametrize("words", [["1:5", "3:22"], ["1:5, 3:end"], ["1: 05,", "vehicle 3:End"]])
def test_steps_as_radioed_in(plan, words):
    assert said(plan, *words) == {1: (5, set()), 3: (22, set())}


def test_a_later_call_moves_a_file_on_and_keeps_its_blocked_streets(plan):
    log = RunLog(SILENT)
    assert said(plan, "1:14", "progress.json", log=log) == {1: (14, {11})}
    assert "reports both step 14 and step 10" in log.warnings[0]


def with_odd_value(value, rng):
    """Replace or drop one member, at any depth."""
    if not isinstance(value, dict | list) or not value or rng.random() < 0.05:
        return rng.choice(ODD_VALUES)
    changed, key = value.copy(), rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    changed[key] = with_odd_value(value[key], rng)
    if rng.random() < 0.1:
        del changed[key]
    return changed


def damaged(data, rng):
    if rng.random() < 0.7:
        return json.dumps(with_odd_value(json.loads(data), rng)).encode()
    at = rng.randrange(len(data))
    return data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.randrange(20) :]


def test_a_damaged_progress_file_is_named_or_gives_a_step_of_the_plan(plan):
    rng, path, refusals = random.Random(1), Path("progress.json"), []
    whole = path.read_bytes()
    for _ in range(400):
        path.write_bytes(damaged(whole, rng))
        try:
            ((vehicle, (step, blocked)),) = said(plan, path.name).items()
        except InputError as error:
            refusals.append(str(error))
        else:
            assert vehicle == 1
            assert 0 <= step <= 24
            assert blocked <= set(range(1, 27))
    assert 100 < len(refusals) < 400
    assert all(path.name in refusal for refusal in refusals)


@pytest.mark.parametrize("name", ["summary.json", "route.geojson", "events.geojson", "done.geojson"])
def test_a_damaged_plan_is_refused_or_still_adds_up(format_1, name):
    rng, path = random.Random(2), Path("plan", name)
    whole = path.read_bytes()
    for _ in range(25):
        path.write_bytes(damaged(whole, rng))
        try:
            stored = open_previous(path.parent, FLAGS)
        except InputError as error:
            assert "json" in str(error)
        else:
            assert find_work_done(stored, {}).done["length_m"].sum() == pytest.approx(600, abs=0.2)
