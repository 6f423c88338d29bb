"""The map of a fleet, as its supervisor meets it. ``fleet_plan`` tells what each vehicle does."""

from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

import pipeline
from pipeline.export.maps.colours import BY_DAY, BY_NIGHT, DONE, LATE
from tests.browser import DESKTOP, PHONE, offline_page, settle
from tests.export.maps.looking import centre_of, colours_on, legend_colours, on_screen, pixels, rows, told
from tests.export.plans import NAMES, ODD_NAMES, REASON, A, B, C, D, E, X, fleet_plan

SNOWPLOW = Path(__file__).parents[3] / "configs" / "snowplow.yaml"
SERVED = [(A, B), (B, C), (C, D), (B, E)]
FIRST, THIRD = BY_DAY[0], BY_DAY[2]


def search(page, query):
    page.get_by_role("combobox", name="Find a street").fill(query)
    return page.locator("#matches li").all_text_contents()


def test_the_tables_give_each_vehicle_and_priority(open_map):
    page = open_map(fleet_plan())
    assert rows(page.locator("[data-vehicle]")) == [
        ["0.9", "1.0", "25%", "07:00", "Open"],
        ["0.4", "0.5", "50%", "06:30", "Open"],
        ["0.0", "0.0", "", "idle", "Open"],
    ]
    links = [link.get_attribute("href") for link in page.locator("[data-vehicle] a").all()]
    assert links == [f"crews/{number}/map.html" for number in (1, 3, 4)]
    assert rows(page.locator(".priorities tbody tr")) == [["0.4", "06:15", "06:20"], ["0.4", "none", "06:40"]]
    assert page.locator("td.late").all_inner_texts() == ["06:20"]


def test_routes_and_territories_have_their_vehicles_colour_until_one_is_chosen(open_map):
    page = open_map(fleet_plan())
    assert colours_on(page, SERVED, BY_DAY) == [{FIRST, THIRD}, {FIRST}, {FIRST}, {THIRD}]
    image = pixels(page)
    (red, _, blue), (warm, _, cool) = (
        image[on_screen(page, at)[::-1]] for at in ((10.001, 50.0005), (10.004, 50.0008))
    )
    assert blue > red
    assert warm > cool + 15

    page.get_by_role("button", name="Big Blue").first.click()
    assert colours_on(page, SERVED[1::2], BY_DAY) == [set(), {THIRD}]
    expect(page.locator(".chosen")).to_contain_text("220 m to serve · 1 stop · 10 min of waiting · beat Harbour")
    expect(page.get_by_role("link", name="Cue sheet")).to_have_attribute("href", "crews/3/cues.html")
    page.get_by_text("Show all").click()
    assert colours_on(page, SERVED[2:], BY_DAY) == [{FIRST}, {THIRD}]

    page.emulate_media(color_scheme="dark")
    assert colours_on(page, SERVED[2:], BY_NIGHT) == [{BY_NIGHT[0]}, {BY_NIGHT[2]}]


@pytest.mark.parametrize(
    ("by", "keys"),
    [
        ("Priority", ["Priority 1", "Priority 1", "Priority 2", "Priority 2"]),
        ("Planned time", ["06:00", "06:10", "06:30", "06:10"]),
    ],
)
def test_streets_take_the_colours_of_the_legend(open_map, by, keys):
    page = open_map(fleet_plan())
    page.locator(".colour-by").get_by_text(by).click()
    colours = legend_colours(page)
    assert len(set(colours.values())) == len(colours)
    assert colours_on(page, SERVED, colours.values()) == [{colours[key]} for key in keys]


def test_the_clock_moves_every_vehicle(open_map):
    page = open_map(fleet_plan())
    for time_s, status, first, third in [
        (150, "06:03 20% of the plan · 220 m 1 serving, 1 travelling, 1 finished", (A, B, 0.25), (A, B, 0.5)),
        (1260, "06:21 60% of the plan · 660 m 1 serving, 1 reloading, 1 finished", (C,), (B, E, 0.6)),
        (3000, "06:50 100% of the plan · 1.1 km 1 travelling, 2 finished", (D, A, 0.5), (E,)),
    ]:
        page.locator("#slider").fill(str(time_s))
        expect(page.locator(".status")).to_have_text(f"Planned {status}")
        for number, where in (("1", first), ("3", third)):
            assert centre_of(page.locator(".vehicle", has_text=number)) == pytest.approx(on_screen(page, *where), abs=2)
    page.locator("#slider").fill("1560")
    assert colours_on(page, SERVED[1:], BY_DAY) == [{FIRST}, set(), {THIRD}]
    page.get_by_label("Step forward").click()
    expect(page.locator("#clock")).to_have_text("06:30")


def test_the_chart_rises_as_streets_are_done(open_map):
    page = open_map(fleet_plan())

    def shares(curve, minutes):
        points = [tuple(map(float, pair.split())) for pair in curve.get_attribute("d")[1:].split("L")]
        none, everything = (float(line.get_attribute("d").split()[1].split("H")[0]) for line in grid[:3:2])
        heights = [min(points, key=lambda point: abs(point[0] / points[-1][0] - at / 60))[1] for at in minutes]
        return [round((none - height) / (none - everything), 2) for height in heights]

    grid = page.locator("#chart .grid").all()
    # A fifth of the work was done before this plan.
    assert shares(page.locator("#chart .all"), (5, 15, 22, 30, 45)) == [0.2, 0.4, 0.6, 0.8, 1]
    urgent, rest = page.locator("#chart .priority").all()
    assert shares(urgent, (5, 15, 22)) == [0, 0.5, 1]
    assert shares(rest, (22, 30, 45)) == [0, 0.5, 1]
    chart = page.locator("#chart").bounding_box()
    due = centre_of(page.locator("#chart .due"))
    assert due[0] == pytest.approx(chart["x"] + chart["width"] / 4, abs=2)
    page.mouse.click(*due)
    expect(page.locator("#clock")).to_have_text("06:15")


def test_search_says_who_does_a_street_and_when(open_map):
    page = open_map(fleet_plan(("Southwest Boulevard", "Töölönkatu", "O'Neil Road", "渋谷通り", *NAMES[4:])))
    for query, name in [
        ("sw blvd", "Southwest Boulevard"),
        ("TOOLON", "Töölönkatu"),
        ("oneil rd.", "O'Neil Road"),
        ("谷通", "渋谷通り"),
        ("clinic", "Clinic"),
    ]:
        assert search(page, query) == [name]
    assert search(page, "nowhere") == []
    expect(page.locator("#answer")).to_have_text("No street or stop has that name.")

    for query, answer in [
        ("toolonkatu", "1 Planned 06:10 to 06:20 Vehicle 1 · 220 m, after its deadline step 2"),
        ("far lane", f"Unserved: {REASON}"),
        ("渋谷", "Served before this plan"),
        ("dead end", "3 Planned 06:15 to 06:25 Big Blue · 220 m step 2"),
    ]:
        search(page, query)
        page.keyboard.press("Enter")
        assert told(page, "#answer") == [answer]
    expect(page.locator("#answer a")).to_have_attribute("href", "crews/3/map.html#step=2")
    assert colours_on(page, [(B, E), (C, D)], BY_DAY) == [{THIRD}, set()]
    page.keyboard.press("Escape")
    expect(page.locator("#answer .card, .highlight")).to_have_count(0)


def test_broken_limits_are_marked_with_the_advice(open_map):
    page = open_map(fleet_plan())
    expect(page.locator(".alert")).to_contain_text("4 vehicles would keep every limit.")
    assert colours_on(page, SERVED, [LATE]) == [set(), {LATE}, set(), set()]
    assert centre_of(page.locator("#map .breach")) == pytest.approx(on_screen(page, B), abs=2)
    assert page.locator("[data-vehicle]:has(.breach) .chip").all_inner_texts() == ["1"]
    page.locator(".alert .row").click()
    said = "Vehicle 1 finishes priority 1 at 06:20, 5 min past its deadline."
    assert told(page) == ["A limit is broken", said, "1 step 2"]


def test_a_replan_shows_what_was_done_and_its_sites_tell_of_their_visits(open_map):
    page = open_map(fleet_plan())
    said = "Re-planned at 06:00. Already done: 220 m. Out of service: Vehicle 2. Blocked: Far Lane."
    expect(page.locator(".replan")).to_have_text(said)
    assert colours_on(page, [(D, A), (C, X)], [DONE]) == [{DONE}, set()]
    for where, fact in [
        ((C,), "1 Reload of 10 min planned for 06:20 step 3"),
        ((E,), "3 Stop of 5 min planned for 06:25 step 3"),
        ((X,), "Not visited: too far away"),
        ((C, X), "Reported blocked"),
    ]:
        page.mouse.click(*on_screen(page, *where))
        assert told(page) == [fact]
        page.locator(".leaflet-popup-close-button").click()
        expect(page.locator(".leaflet-popup")).to_have_count(0)
        settle(page)


def test_a_plan_of_stops_alone_is_measured_in_stops(open_map):
    plan = fleet_plan()
    summary = {key: value for key, value in plan.summary.items() if key != "replan"} | {"serve_m": 0, "priorities": []}
    page = open_map(replace(plan, route=plan.route.assign(kind="travel"), summary=summary, done=plan.done[:0]))
    expect(page.locator(".totals div").first).to_have_text("Stops1")
    for time_s, amount in (("1700", "· 0 of 1 stops"), ("1800", "· 1 of 1 stops")):
        page.locator("#slider").fill(time_s)
        expect(page.locator("#amount")).to_have_text(amount)


def test_odd_names_stay_text(open_map):
    markup = ODD_NAMES[1] + ODD_NAMES[5] + ODD_NAMES[0] + "\"'>"
    page = open_map(fleet_plan(ODD_NAMES, text=markup))
    assert "<" not in page.locator("#plan-data").text_content()
    assert page.title() == markup
    for part in ("h1", "aside ul li", ".alert p", ".alert .row small", "[data-vehicle='3'] bdi"):
        assert page.locator(part).text_content() == markup
    assert page.locator(".places", has_text="Not visited").locator("bdi").text_content() == markup
    for part in (".leaflet-control-attribution", ".replan", "[data-vehicle='3'] + .more"):
        assert markup in page.locator(part).text_content()
    assert set(page.locator(".street-name").all_text_contents()) == set(ODD_NAMES)
    for marker in (".place.reload", "#map .breach"):
        page.locator(marker).dispatch_event("click")
        expect(page.locator(".leaflet-popup").last).to_contain_text(markup)
    for name in (*ODD_NAMES, markup):
        assert search(page, name)[0] == name
        page.keyboard.press("Enter")
    page.locator("[data-vehicle='3'] button").click()
    page.locator("#slider").fill("1600")
    assert page.locator("#doing").text_content() == f"Stopped at {markup}"
    assert page.locator("#show-all bdi").text_content() == markup
    assert page.evaluate("window.hacked") is None
    expect(page.locator("img")).to_have_count(0)


def test_on_a_phone_everything_fits_and_the_details_lead_back_to_the_map(open_map):
    page = open_map(fleet_plan(text="A very long name " * 9), **PHONE)
    assert page.locator("#map").bounding_box()["height"] > 0.65 * PHONE["viewport"]["height"]
    for part in ("#slider", "#query", ".legend"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Details").tap()
    for part in ("html", "aside"):
        assert page.locator(part).evaluate("(part) => part.scrollWidth") == PHONE["viewport"]["width"]
    page.get_by_text(REASON).tap()
    page.get_by_role("button", name="Far Lane").first.tap()
    expect(page.locator("aside")).to_be_hidden()
    assert told(page) == [f"Unserved: {REASON}", "215 m"]


def test_a_map_made_alone_links_to_no_pack():
    assert 'href="crews/' not in pipeline.plan_map(fleet_plan()).get_root().render()


def test_every_link_of_a_real_plan_leads_to_a_file(browser, tmp_path):
    plan = pipeline.plan_from_config(SNOWPLOW, method="nn", quiet=True)
    served = plan.route[plan.route["kind"] == "serve"]
    name = served["name"][served["name"] != ""].mode()[0]
    with offline_page(browser, pipeline.write_plan(plan, tmp_path), **DESKTOP) as page:
        search(page, name)
        page.keyboard.press("Enter")
        steps = {link.get_attribute("href") for link in page.locator("#answer a").all()}
        files = {link.get_attribute("href") for link in page.locator("aside a").all()}
    first_steps = served[served["name"] == name].groupby("vehicle")["step"].min()
    assert steps == {f"crews/{vehicle}/map.html#step={step}" for vehicle, step in first_steps.items()}
    assert len(files) == 4 * len(plan.summary["vehicles"])
    assert all((tmp_path / file).is_file() for file in files)
