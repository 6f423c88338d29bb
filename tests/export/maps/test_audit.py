"""An audit's map, as a supervisor meets it. ``audits`` tells what happened. The logic is tested in ``modules/``."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from pipeline.export.maps.audit import audit_map
from pipeline.export.maps.colours import MISSED, SERVED, UNKNOWN
from tests.browser import DESKTOP, PHONE, offline_page
from tests.export.maps.audits import small_audit
from tests.export.maps.looking import answer_to, colours_on, is_colour, legend_colours, on_screen, pixels, rows, told
from tests.export.plans import ODD_NAMES, A, B, C, D, E


@pytest.fixture
def open_audit(browser, tmp_path):
    """The browser is in another time zone than the audit."""
    with ExitStack() as pages:

        def open_page(audit, device=DESKTOP):
            audit_map(audit).save(tmp_path / "map.html")
            return pages.enter_context(offline_page(browser, tmp_path / "map.html", **device, timezone_id="Asia/Tokyo"))

        yield open_page


def test_the_map_shows_each_status_and_replays_the_night(open_audit):
    page = open_audit(small_audit())
    assert page.locator(".totals dd").all_inner_texts() == ["60%", "220 m", "220 m", "1.1 km"]
    assert rows(page.locator(".priorities tbody tr")) == [
        ["0.7", "66.6%", "01:00", "00:12"],
        ["0.4", "50%", "none", "01:40"],
    ]
    assert rows(page.locator("[data-vehicle]")) == [["40%", "0.7", "0.0"], ["20%", "0.2", "0.0"]]
    for said in ("Priority 1 had 220 m missed at its deadline.", "would save 500 m (25%)", "3 rows have no time"):
        expect(page.locator("aside")).to_contain_text(said)

    statuses = (SERVED, MISSED, UNKNOWN)
    assert colours_on(page, [(A, B), (B, C), (C, D), (D, A)], statuses) == [
        {SERVED},
        {SERVED, MISSED},
        {UNKNOWN},
        set(),
    ]
    x, y = on_screen(page, B, C, 0.2)
    across = pixels(page)[y - 10 : y + 10, x - 20 : x + 25]
    served_x, missed_x = (np.nonzero(is_colour(across, colour))[1].mean() for colour in (SERVED, MISSED))
    assert served_x > missed_x + 5, "northbound keeps to the right"

    page.get_by_text("Since served").click()
    ages = legend_colours(page)
    assert colours_on(page, [(A, B), (B, E), (B, C)], ages.values()) == [
        {ages[key]} for key in ("< 1 h", "< 2 h", "longer")
    ]
    page.locator("#slider").fill(str(91 * 60))
    expect(page.locator(".status")).to_have_text("1 Nov 01:41 60% served · 660 m 1 working, 1 not seen")
    assert page.locator(".vehicle").all_inner_texts() == ["2"]
    assert colours_on(page, [(A, B), (B, E)], ages.values()) == [{ages["< 2 h"]}, {ages["< 15 min"]}]


def test_an_address_has_a_record_that_prints_alone(open_audit):
    page = open_audit(small_audit())
    assert answer_to(page, "5 north st")[1] == "Westbound: unknown Gap in the log"
    expect(page.locator("#answer")).to_contain_text("estimated from a range of house numbers")
    # The house is nearer to East Street.
    assert answer_to(page, "12 South St") == [
        "1 pass required: 1 served. Last served 1 Nov 01:30, 30 min before the logs end.",
        "1 Eastbound: served 1 Nov 00:10 by Truck 7, and last 1 Nov 01:30",
    ]
    page.keyboard.press("Tab")
    page.locator(".to-record").press("Enter")
    assert rows(page.locator("#record tbody tr")) == [
        ["Sun 1 Nov 2026, 00:10:00 EDT (UTC-04:00)", "Truck 7", "Eastbound", "Yes", "night.csv"],
        ["Sun 1 Nov 2026, 01:30:00 EST (UTC-05:00)", "Truck 7", "Eastbound", "Yes", "night.csv"],
    ]
    page.emulate_media(media="print")
    printed = page.locator("body").inner_text()
    assert printed.startswith("Record of service")
    for said in ("From West Street to East Street", "America/New_York", "It is not evidence", "Files: night.csv"):
        assert said in printed
    page.emulate_media(media="screen")
    page.keyboard.press("Escape")
    expect(page.locator(".to-record")).to_be_focused()


def test_on_a_phone_odd_names_stay_text_and_everything_fits(open_audit):
    markup = ODD_NAMES[1] + ODD_NAMES[5] + ODD_NAMES[0] + "\"'>"
    page = open_audit(small_audit([markup] * 6, markup), PHONE)
    page.get_by_role("button", name="1 warning").tap()
    expect(page.locator("#warnings + ul")).to_be_in_viewport()
    for part in ("html", "aside"):
        assert page.locator(part).evaluate("(part) => part.scrollWidth") == PHONE["viewport"]["width"]
    page.get_by_role("button", name="Map", exact=True).tap()
    page.touchscreen.tap(*on_screen(page, B, E))
    assert markup in told(page)[1]
    page.locator(".to-record").tap()
    assert page.locator("#record-title").text_content() == markup
    assert page.locator("#record td").all_text_contents()[1::3] == [markup, markup]
    assert page.evaluate("window.hacked") is None
    expect(page.locator("img")).to_have_count(0)


def test_a_pass_that_no_fixes_show_is_not_passed_off_as_logged(open_audit):
    audit = small_audit()
    page = open_audit(replace(audit, drives=audit.drives[:0], summary=audit.summary | {"vehicles": []}))
    assert answer_to(page, "east")[1:] == [
        "Missed: 220 m Driven only the other way",
        "Served 1 Nov 00:12 Truck 7, on the word of the crew's page, with no fixes · 220 m",
    ]
