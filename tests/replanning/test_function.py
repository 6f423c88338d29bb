"""``pipeline.replan`` as a script calls it."""

import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pipeline

pytestmark = pytest.mark.usefixtures("format_1")


def replan(plan="plan", **arguments):
    return pipeline.replan("town.yaml", plan, quiet=True, **arguments)


@pytest.mark.parametrize("done", ["progress.json", Path("progress.json"), (Path("progress.json"), "3:0")])
def test_done_is_one_report_or_several(done):
    assert replan(done=done).summary["replan"]["done_m"] == pytest.approx(1000, abs=0.1)


@pytest.mark.parametrize("lost", [3, "Vehicle 3", [np.int64(3)], {"3", 2}])
def test_lost_is_numbers_or_names(lost):
    assert [each["vehicle"] for each in replan(Path("plan"), done="1:2", lost=lost).summary["vehicles"]] == [1]


@pytest.mark.parametrize("now", ["6:55", datetime.time(6, 55)])
def test_now_is_text_or_a_time(now):
    assert replan(done="1:2", now=now).summary["start_time"] == "06:55"


def test_a_plan_in_memory_is_replanned_as_its_folder_is_and_is_not_changed():
    first = replan(done=["progress.json", "3:4"])
    pipeline.write_plan(first, "next")
    summary, route = repr(first.summary), first.route.copy()
    plans = [replan(plan, done=["1:3", "3:2"], reopen=True) for plan in (first, "next", pipeline.load_plan("next"))]
    assert all(plan.summary["replan"] == plans[0].summary["replan"] for plan in plans)
    assert all(plan.done.equals(plans[0].done) for plan in plans)
    assert (first.summary["unserved_m"] > 0, plans[0].summary["unserved_m"]) == (True, 0)
    assert (repr(first.summary), first.route.equals(route)) == (summary, True)
    with pytest.raises(pipeline.InputError, match="not those of `plan`"):
        replan(first, done="progress.json")
    with pytest.raises(pipeline.InputError, match="summary of `plan` cannot be used: it has no format"):
        replan(replace(first, summary={}))


def test_notes_and_warnings_name_arguments(capsys):
    pipeline.replan("town.yaml", "plan", done="1:2", fleet=3)
    pipeline.replan("town.yaml", "plan", done="1:2", now="20:00", fleet=1)
    shown = capsys.readouterr().err
    for words in ("the time with `now`", "name the lost with `lost`", '`now` value "20:00"', "name it with `lost`"):
        assert words in shown
    assert "--" not in shown


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ({"done": "4"}, '`done` value "4" is neither'),
        ({"done": ["1:99"]}, '`done` value "1:99": Vehicle 1 has no step 99'),
        ({"done": [1]}, "An item of done is of type int"),
        ({"done": {1: 20}}, "done is of type dict"),
        ({"lost": [7]}, "`lost`: the plan in plan has no vehicle 7"),
        ({"lost": [1, 3]}, "`lost` leaves no vehicle"),
        ({"lost": True}, "lost is of type bool"),
        ({"now": "soon"}, '`now` value "soon" is not a time of day'),
        ({"now": 6.15}, "now is of type float"),
        ({"plan": "absent"}, "Give as `plan` the folder"),
        ({"plan": None}, "plan is of type NoneType"),
        ({"flet": 2}, "fleet"),
    ],
)
def test_an_error_names_the_argument(arguments, told):
    with pytest.raises(pipeline.InputError, match=told) as raised:
        replan(**arguments)
    assert "--" not in str(raised.value)
