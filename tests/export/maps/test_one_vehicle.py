"""The map of one route, as a user meets it: opened from a file in a browser with no network."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from pipeline.export.maps.colours import BY_DAY, TRAVEL, UNSERVED
from tests.browser import PHONE
from tests.export.maps.looking import centre_of, colours_on, is_colour, on_screen, pixels
from tests.export.plans import A, B, C, D, E, W, X, small_plan, vehicle

SERVE, MAIN_ROAD = BY_DAY[0], "#bdbdb7"
KINDS = (SERVE, TRAVEL, UNSERVED, MAIN_ROAD)


def test_each_street_is_drawn_in_its_place_and_style(open_map):
    page = open_map(small_plan())
    page.evaluate("void map.setZoom(17, {animate: false})")
    drawn = colours_on(page, [(A, B), (C, D), (C, X), (A, W)], KINDS)
    assert drawn == [{SERVE, TRAVEL}, {SERVE}, {UNSERVED}, {MAIN_ROAD}]

    page.locator(".legend").get_by_text("To travel").click()
    page.locator(".legend").get_by_text("Unserved").click()
    assert colours_on(page, [(A, B), (C, X)], KINDS) == [{SERVE}, set()]

    page.locator(".legend").get_by_text("To travel").click()
    page.evaluate("void map.setZoom(14, {animate: false})")
    x, y = on_screen(page, A, B)
    red, _, blue = pixels(page)[y - 3 : y + 4, x - 4 : x + 4].mean(axis=(0, 1))
    assert blue > red, "from afar, travel must not hide a served street"


def test_lines_stay_in_place_and_are_not_stretched_between_whole_zooms(open_map):
    page = open_map(small_plan())
    page.evaluate("new Promise((done) => map.once('zoomend', () => done()).setZoom(16.75))")
    assert colours_on(page, [(C, D), (C, X)], KINDS) == [{SERVE}, {UNSERVED}]
    assert page.locator("canvas.leaflet-tile").last.bounding_box()["width"] == 512


def test_arrows_point_the_way_of_driving(open_map):
    page = open_map(small_plan())
    image = pixels(page)
    for start, end, forward in [(B, E, 1), (C, D, -1)]:
        (left, y), (right, _) = sorted([on_screen(page, start, end, 0.1), on_screen(page, start, end, 0.9)])
        height = is_colour(image[y - 12 : y + 12, left:right], SERVE).sum(axis=0)[::forward]
        # An arrowhead is widest near its tail. Its outline makes a gap in the line at each end.
        tail = 16 + height[16:-16].argmax()
        assert height[tail] > np.median(height) + 2
        assert height[tail : tail + 16].argmin() > height[tail : tail - 16 : -1].argmin() + 2


@pytest.mark.parametrize(("side", "south"), [("right", True), ("left", False)])
def test_a_second_pass_is_drawn_on_the_driving_side(open_map, side, south):
    page = open_map(small_plan(driving_side=side))
    x, y = on_screen(page, A, B)
    rows, _ = np.nonzero(is_colour(pixels(page)[y - 20 : y + 20, x - 40 : x + 40], TRAVEL))
    assert (rows.mean() > 20) == south


def test_totals_ends_and_every_pass_of_a_street(open_map):
    page = open_map(small_plan(warnings=["A low bridge is on the route."]))
    assert page.locator(".totals dd").all_inner_texts() == ["1.1 km", "220 m", "6 min", "215 m"]
    expect(page.locator("aside")).to_contain_text("at most 1.24% above the best possible")
    expect(page.locator("aside")).to_contain_text("A low bridge is on the route.")
    expect(page.locator(".alert, .priorities, .replan")).to_have_count(0)
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("© OpenStreetMap contributors")
    for label, point in (("Depot", A), ("End", E)):
        assert centre_of(page.locator(".place", has_text=label)) == pytest.approx(on_screen(page, point), abs=2)
    page.mouse.click(*on_screen(page, A, B))
    told = page.locator(".leaflet-popup .fact > span:not(.chip)").all_inner_texts()
    assert told == ["Service planned for 23:58", "Travel planned for 00:02 on day 2"]


def test_imperial_units_and_nothing_unserved(open_map):
    page = open_map(small_plan(complete=True, optimal=True), units="imperial")
    assert page.locator(".totals dd").all_inner_texts() == ["0.7 mi", "722 ft", "6 min", "None"]
    assert page.locator(".vehicles th").nth(1).inner_text() == "mi"
    assert page.locator("[data-vehicle] td").all_inner_texts() == ["0.8", "0.1", "17%", "00:04 +1", "Open"]
    page.locator("#slider").fill("240")
    expect(page.locator(".status")).to_contain_text("00:02 on day 2 80% of the plan · 0.5 mi")
    expect(page.locator(".leaflet-control-scale")).to_contain_text("ft")


def test_stepping_shows_what_is_done_in_either_direction(open_map):
    page = open_map(small_plan())
    page.locator("#slider").fill("240")
    expect(page.locator("#doing")).to_have_text("Travelling South Street")
    assert colours_on(page, [(C, D), (B, E)], [SERVE]) == [{SERVE}, set()]

    page.get_by_label("Step back").click(click_count=2)
    expect(page.locator("#doing")).to_have_text("Serving North Street")
    assert colours_on(page, [(C, D)], [SERVE]) == [set()]
    assert centre_of(page.locator(".vehicle")) == pytest.approx(on_screen(page, C), abs=2)

    page.get_by_label("Step forward").click()
    assert colours_on(page, [(C, D)], [SERVE]) == [{SERVE}]


def test_play_runs_to_the_end_and_stops(open_map):
    page = open_map(small_plan())
    page.get_by_label("Play", exact=True).click()
    expect(page.locator("#doing")).to_contain_text("Serving")
    page.get_by_label("Playing speed").select_option("1000")
    expect(page.locator("#so-far")).to_have_text("100% of the plan")
    expect(page.get_by_label("Play", exact=True)).to_be_visible()
    expect(page.locator(".vehicle")).to_have_count(0)


def test_a_plan_with_nothing_to_drive_still_opens(open_map):
    plan = small_plan(complete=True, vehicles=[vehicle(1, 0.0, 0.0, 0.0)], priorities=[])
    page = open_map(replace(plan, route=plan.route[:0]))
    expect(page.locator("[data-vehicle]")).to_contain_text("idle")
    expect(page.locator(".place.depot")).to_be_in_viewport()


def test_a_town_on_the_180th_meridian_is_in_one_piece(open_map):
    def moved(table):
        shapes = shapely.transform(table.geometry.to_numpy(), lambda at: (at + np.array([349.998, 0])) % 360 - (180, 0))
        return table.set_geometry(shapes)

    plan = small_plan()
    tables = {name: moved(getattr(plan, name)) for name in ("route", "unserved", "streets", "sites")}
    page = open_map(replace(plan, **tables), **PHONE)
    assert page.evaluate("map.getZoom()") > 14
    expect(page.locator(".place.depot")).to_be_in_viewport()
    expect(page.locator(".place.end")).to_be_in_viewport()
