"""A plan's addresses, and what was recorded before a re-plan, on the supervisor's map."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from pipeline.export.maps.colours import BY_DAY
from pipeline.plan.columns import DELIVERIES, with_dtypes
from tests.export.maps.looking import answer_to, centre_of, is_colour, on_screen, pixels, told
from tests.export.plans import ODD_NAMES, fleet_plan, frame

SCHOOL, FAR_OFF = (10.00075, 50.0003), "too far from any street that can be reached"


def mail_plan():
    columns = ["address", "name", "vehicle", "order", "seq", "step", "start_s", "along_m", "reason", "doubt", "note"]
    undelivered = [None] * 6
    deliveries = [
        ("2 SOUTH ST", "School", 1, 1, 1, 1, 150.0, 55.0, "", "", ODD_NAMES[5], SCHOOL),
        ("24 Mill Lane", "", 1, 2, 3, 4, 2100.0, 110.0, "", "no such street", "", (10.0015, 50.0022)),
        ("1 Dead End", "", 3, 1, 2, 2, 1200.0, 110.0, "", "", "", (10.0045, 49.9998)),
        ("3 Shed Row", "", *undelivered, "left out by the filter", "", "", (10.001, 50.001)),
        ("9 Hill Top", "", *undelivered, FAR_OFF, "", "", (10.005, 50.0015)),
    ]
    plan = fleet_plan()
    counts = {"delivered": 3, "doubtful": 1, "not_delivered": {"left out by the filter": 1, FAR_OFF: 1}}
    return replace(
        plan,
        deliveries=with_dtypes(frame(columns, deliveries), {column: DELIVERIES[column] for column in columns}),
        summary=plan.summary | {"addresses": counts | {"boxes": 3, "delivery_s": 36.0}},
        done=plan.done.assign(at="2026-01-15T05:41:30+01:00"),
    )


def test_an_address_is_found_with_its_round_or_its_reason(open_map):
    page = open_map(mail_plan())
    assert answer_to(page, "west street") == ["Served before this plan, as recorded: 15 Jan 05:41"]
    assert answer_to(page, "9 hill top") == [f"Not delivered to: {FAR_OFF}"]
    school = ["1 Planned for 06:03 Vehicle 1 · delivery 1 of 2 step 1", f"Note: {ODD_NAMES[5]}"]
    assert answer_to(page, "2 South Street") == answer_to(page, "school") == school
    x, y = on_screen(page, SCHOOL)
    assert centre_of(page.locator(".found-door")) == pytest.approx((x, y), abs=2)
    assert is_colour(pixels(page)[y : y + 1, x : x + 1], BY_DAY[0]).all()
    page.mouse.click(x, y)
    assert told(page) == school

    page.get_by_role("button", name="1 doubtful address").click()
    page.get_by_role("button", name="24 Mill Lane").click()
    assert told(page) == ["Doubtful match: no such street", "1 Planned for 06:35 step 4"]
    page.get_by_role("button", name="1 not delivered to").click()
    expect(page.locator(":focus")).to_contain_text("Too far")
