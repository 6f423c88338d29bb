"""The places to check, as a supervisor meets them. ``plan_to_check`` tells where they are."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from playwright.sync_api import expect

import pipeline
from pipeline.streets.network.reversals import UTurnPlace
from tests.browser import PHONE, settle
from tests.export.maps.looking import centre_of, on_screen, told
from tests.export.plans import NAMES, ODD_NAMES, B, C, D, E, frame, plan_to_check, small_plan
from tests.faults.towns import plan_town

RELEASED = Path(__file__).parents[2] / "released" / "811c381" / "helsinki"


def group(page, title):
    return page.locator(".places", has=page.locator("> summary", has_text=title))


def words(locator):
    return [" ".join(text.split()) for text in locator.all_inner_texts()]


def opened(page, title):
    listed = group(page, title)
    if listed.get_attribute("open") is None:
        listed.locator("> summary").click()
    return listed


def comb(kinds):
    """A plan with a U-turn of each of these kinds, a minute apart, on a grid of 60 columns."""
    corners = [(10 + 0.001 * (n % 60), 50 + 0.001 * (n // 60)) for n in range(len(kinds))]
    rows = [
        (n + 1, n + 1, 60.0 * n, f"Lane {n + 1}", kind, [(lon, lat), (lon + 0.0005, lat)])
        for n, (kind, (lon, lat)) in enumerate(zip(kinds, corners, strict=True))
    ]
    route = frame(["seq", "step", "start_s", "name", "u_turn"], rows)
    route = route.assign(vehicle=1, duration_s=60.0, priority=1, late="", kind="serve", length_m=36.0)
    return replace(small_plan(complete=True, start_time="00:00"), route=route)


def test_u_turns_are_listed_by_kind_with_the_doubtful_first(open_map):
    page = open_map(comb([place.label for place in UTurnPlace] + ["on_a_ferry"]))
    assert words(page.locator("aside h2:has(+ .places), .places > summary")) == [
        "Doubtful U-turns",
        "Of the kind on_a_ferry 1 U-turn",
        "On a main road, between junctions 1 U-turn",
        "At a junction with a main road 1 U-turn",
        "Across a main road's median, or at its hairpin 1 U-turn",
        "On a main road, where it ends or leaves the map 1 U-turn",
        "On a local street, between junctions 1 U-turn",
        "Routine U-turns",
        "Across a local street's median, or at its hairpin 1 U-turn",
        "At a junction of local streets 1 U-turn",
        "At a dead end 1 U-turn",
        "At a turning circle or turnaround 1 U-turn",
    ]
    expect(page.locator("header")).to_contain_text("6 doubtful U-turns")


def test_each_row_goes_to_its_place(open_map):
    page = open_map(plan_to_check())
    for title, row, where, facts in [
        ("with a main road", "West Street 1 step 5 · planned 06:40", (D,), ["1 Planned for 06:40 step 5"]),
        ("At a dead end", "Dead End 3 step 2 · planned 06:15", (B,), ["3 Planned for 06:15 step 2"]),
        (
            "Limits that could not",
            "North Street A height limit of 3.2 m 1 step 4 · planned 06:30",
            (C, D),
            ["A height limit of 3.2 m", "1 Planned for 06:30 step 4"],
        ),
        (
            "the door",
            "Clinic 400 m from its door 3 step 3 · planned 06:25",
            (E,),
            ["400 m from its door", "3 Planned for 06:25 step 3"],
        ),
        ("breaks", "South Street 10 min 3 step 2 · planned 06:05", (B,), ["10 min", "3 Planned for 06:05 step 2"]),
    ]:
        page.evaluate("void map.setView([49, 9], 14, {animate: false})")
        rows = opened(page, title).locator(".row")
        assert words(rows) == [row]
        rows.click()
        assert told(page)[1:] == facts
        settle(page)
        marker = page.locator(".place-marker.current")
        expect(marker).to_be_in_viewport()
        assert centre_of(marker) == pytest.approx(on_screen(page, *where), abs=2)
    expect(page.locator(".card a")).to_have_attribute("href", "crews/3/map.html#step=2")


def test_markers_and_rows_follow_the_legend_and_the_chosen_vehicle(open_map):
    page = open_map(plan_to_check())
    doubtful = page.locator("#map .u-turn:not(.routine)")
    doubtful.click()
    assert told(page) == ["U-turn at a junction with a main road", "1 Planned for 06:40 step 5"]
    expect(page.locator("[aria-current=true]")).to_contain_text("West Street")
    page.locator(".leaflet-popup-close-button").click()
    expect(page.locator("[aria-current=true], .current")).to_have_count(0)

    for count in (0, 1):
        page.locator(".legend").get_by_text("U-turn").click()
        expect(doubtful).to_have_count(count)
    page.locator("[data-vehicle='3'] button").click()
    expect(doubtful).to_have_count(0)
    expect(page.locator("#map .door")).to_have_count(1)
    assert words(group(page, "with a main road").locator(".row")) == ["None for this vehicle."]
    assert words(group(page, "Not visited").locator(".row")) == ["Cabin Too far away"]


def test_the_clock_and_the_totals_know_breaks_and_the_jobs_verb(open_map):
    page = open_map(plan_to_check())
    expect(page.locator(".totals div").first).to_have_text("To plough880 m")
    page.locator("#slider").fill("400")
    expect(page.locator("#doing")).to_have_text("1 serving, 1 on a break, 1 finished")
    page.locator("[data-vehicle='3'] button").click()
    expect(page.locator("#doing")).to_have_text("On a break")
    expect(page.locator(".chosen")).to_contain_text("220 m to plough")


def test_a_break_may_come_before_any_street(open_map):
    plan = plan_to_check()
    page = open_map(replace(plan, events=plan.events.assign(vehicle=[4, 4, 3])))
    assert words(opened(page, "breaks").locator(".row")) == ["Before setting out 10 min 4 step 2 · planned 06:05"]


def test_thousands_of_dead_ends_stay_light_and_can_be_found(open_map):
    page = open_map(comb(["dead_end"] * 3000 + ["mid_street"]))
    expect(page.locator(".place-marker")).to_have_count(1)
    dead_ends = opened(page, "At a dead end")
    expect(page.locator("#map .routine").first).to_be_visible()
    assert page.locator("body *").count() < 1500

    dead_ends.get_by_role("button", name="Next").click()
    expect(dead_ends.locator(".pager span")).to_have_text("11 to 20 of 3,000")
    assert words(dead_ends.locator(".row"))[0] == "Lane 11 1 step 11 · planned 00:10"
    dead_ends.get_by_label("Filter by name").fill("LANE 2999")
    dead_ends.locator(".row").click()
    assert told(page) == ["U-turn at a dead end", "1 Planned for 01:58 on day 3 step 2999"]

    # The marker of a place that the filter hides still leads to its row.
    page.locator(".place-marker[title^='Lane 3000:']").dispatch_event("click")
    expect(dead_ends.locator(".pager span")).to_have_text("2,991 to 3,000 of 3,000")


def test_the_keyboard_goes_through_the_places_and_back_to_the_list(open_map):
    page = open_map(comb(["main_road_end"] * 12))
    focused = page.locator(":focus")
    page.get_by_role("button", name="12 doubtful U-turns").press("Enter")
    # Past the advice, the filter, Previous and Next, to the tenth row.
    for key in ["Tab"] * 14 + ["Enter"]:
        page.keyboard.press(key)
    expect(focused).to_have_attribute("aria-label", "Lane 10: U-turn on a main road, where it ends or leaves the map")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".card .to-copy").first).to_have_text("50.000000,10.009000")
    settle(page)
    # Next is pressed once more than there are places left.
    for key in ("Tab", "Tab", "Enter", "Enter", "Enter"):
        page.keyboard.press(key)
    assert told(page)[1:] == ["1 Planned for 00:11 step 12"]
    page.keyboard.press("Escape")
    expect(page.locator(".card")).to_have_count(0)
    assert words(focused) == ["Lane 12 1 step 12 · planned 00:11"]


def test_on_a_phone_the_card_leads_to_the_next_place(open_map):
    page = open_map(comb(["main_road_end"] * 2), **PHONE)
    page.get_by_role("button", name="2 doubtful U-turns").tap()
    assert page.locator("aside").evaluate("(part) => part.scrollWidth") == PHONE["viewport"]["width"]
    page.get_by_role("button", name="Lane 1").tap()
    expect(page.locator("aside")).to_be_hidden()
    settle(page)
    page.locator(".card").get_by_role("button", name="Next").tap()
    assert told(page)[1:] == ["1 Planned for 00:01 step 2"]
    page.locator(".card").get_by_text("What to do").tap()
    for part in (".leaflet-popup", ".place-marker.current"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)


def test_a_card_gives_every_visit_to_its_spot_and_a_long_limit_is_one_place(open_map):
    plan = small_plan((NAMES[0], *NAMES[:1] * 2, *NAMES[3:]))
    route = plan.route.assign(u_turn=["dead_end", "", "", "", "dead_end", ""], caution=["a", "a", "a", "", "a", "b"])
    page = open_map(replace(plan, route=route))
    assert words(opened(page, "Limits").locator(".visit")) == [
        "1 step 1 · planned 23:58",
        "1 step 5 · planned 00:02 on day 2",
        "1 step 6 · planned 00:03 on day 2",
    ]
    opened(page, "At a dead end").locator(".row").first.click()
    assert told(page)[1:] == ["1 Planned for 23:58 step 1", "1 Also planned for 00:02 on day 2 step 5"]


def test_odd_names_stay_text_in_rows_cards_and_settings(open_map):
    markup = "".join(ODD_NAMES).replace("\u2028", "") + "\"'>"
    page = open_map(plan_to_check([markup] * 6, text=markup))
    for title in ("Limits that could not", "the door", "breaks", "with a main road"):
        row = opened(page, title).locator(".row")
        assert row.locator("bdi").text_content() == markup
        row.click()
        told(page)
        assert page.locator(".card strong").text_content() == markup
        assert page.locator(".current").get_attribute("title").startswith(markup)
    setting = page.locator(".card .to-copy").last.text_content()
    assert yaml.safe_load(setting) == [{"names": [markup], "ban_turn": "u_turn"}]
    assert page.evaluate("window.hacked") is None
    expect(page.locator("img, b")).to_have_count(0)


def test_what_a_card_advises_changes_the_plan(open_map, tmp_path):
    """The truck turns round the tip of a median, since that is allowed here and costs nothing."""
    town, rule = "dead-ends-allows-median-u-turn", {"turns__u_turns": "junctions", "turns__u_turn_s": 0}
    page = open_map(plan_town(town, tmp_path, **rule))
    group(page, "main road's median").locator(".row").first.click()
    position, ban = page.locator(".card .to-copy").all_text_contents()

    banned = plan_town(town, tmp_path, overrides=yaml.safe_load(ban), **rule)
    assert "main_road_hairpin" not in set(banned.route["u_turn"])
    (tmp_path / "given").mkdir()
    (turnarounds := tmp_path / "given" / "places.csv").write_text(f"lat,lon\n{position}\n")
    accepted = plan_town(town, tmp_path / "town", turns__turnarounds=str(turnarounds), **rule)
    assert set(accepted.route["u_turn"]) == {"", "turning_place"}


@pytest.mark.parametrize("folder", ["plan", "replan"])
def test_a_folder_that_records_no_kinds_still_draws(open_map, tmp_path, folder):
    page = open_map(pipeline.load_plan(shutil.copytree(RELEASED / folder, tmp_path / folder)))
    expect(page.locator("canvas.leaflet-tile").first).to_be_visible()
    expect(page.locator(".totals dt").first).to_have_text("To serve")
    expect(page.locator(".u-turn")).to_have_count(0)
    assert "doubtful" not in page.locator("body").inner_text()
