"""A crew's map, driven by its buttons."""

import dataclasses
import io
import json
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from pipeline.cli import app
from pipeline.export import write_plan
from tests.browser import PHONE, settle
from tests.export.crews.packs import ODD_NAMES, choose, go_to, shown_step, write_crews
from tests.export.plans import read_json
from tests.towns import Town

NO_STORAGE = """Object.defineProperty(window, "localStorage", {
    get() { throw new DOMException("denied", "SecurityError"); } });"""


def instruction(page):
    return " ".join(page.inner_text("#instruction").split())


def save(page, folder):
    with page.expect_download() as saving:
        page.click("#save")
    path = folder / saving.value.suggested_filename
    saving.value.save_as(path)
    return path


def mark_blocked(page):
    page.click("#blocked")
    page.click("#block-mark")


def pixels(page, selector="body"):
    settle(page)
    return np.asarray(Image.open(io.BytesIO(page.locator(selector).screenshot())).convert("RGB")).astype(int)


@contextmanager
def hosting(folder):
    """Serve a folder on this machine, which a browser trusts as it does HTTPS."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_next_and_back_go_through_the_steps_of_the_sheet(phone, village):
    page, rows = phone(village.map), village.rows
    assert page.is_disabled("#back")
    for row in rows[:-1]:
        assert (shown_step(page), instruction(page)) == (int(row["step"]), row["instruction"])
        assert page.inner_text("#work") == {"serve": "Deliver", "travel": "Just drive"}[row["kind"]]
        assert page.inner_text("#amount") == f"{float(row['distance_m']):.0f} m"
        page.click("#next")
    assert instruction(page) == "End of the route"
    assert page.is_disabled("#next")
    page.click("#back")
    assert shown_step(page) == len(rows) - 1


def test_the_map_follows_and_names_the_streets(phone, helsinki):
    page = phone(helsinki.map)
    for row in helsinki.rows[40:200:50]:
        go_to(page, row["step"])
        settle(page)
        assert page.text_content(".pin.now") == row["step"]
        assert page.evaluate("(place) => map.getBounds().contains(place)", [float(row["lat"]), float(row["lon"])])
        assert set(page.locator(".street-name").all_text_contents()) & set(helsinki.plan.streets["name"])


def test_the_two_passes_of_a_street_are_drawn_apart_and_fade_when_done(phone, tmp_path):
    town = Town(tmp_path).way("AD", name="")
    write_crews(town.plan("A", solver__method="nn"), tmp_path / "crews", "metric")
    page = phone(tmp_path / "crews" / "1" / "map.html")

    def columns_of(colour):
        """Return how far east of the middle of the street this colour lies."""
        found = (np.abs(pixels(page, "#map") - colour).sum(axis=2) < 10).sum(axis=0) > 20
        return np.flatnonzero(found) - page.evaluate(
            "(place) => map.latLngToContainerPoint(place).x", town.point(0, 50)
        )

    serve, travel = (20, 80, 158), (238, 138, 0)
    # Northward first, keeping right.
    assert columns_of(travel).max() < 0 < columns_of(serve).min()
    page.click("#next")
    assert len(columns_of(travel)) > 0
    assert len(columns_of(serve)) == 0


def test_progress_survives_a_reload_and_stays_with_its_plan_and_vehicle(phone, village, tmp_path):
    def write(folder, **changes):
        summary = village.plan.summary | changes
        number = summary["vehicles"][0]["vehicle"]
        tables = {name: getattr(village.plan, name).assign(vehicle=number) for name in ("route", "cues")}
        write_crews(dataclasses.replace(village.plan, summary=summary, **tables), tmp_path / folder, "metric")
        file.write_bytes((tmp_path / folder / str(number) / "map.html").read_bytes())

    file = tmp_path / "map.html"
    write("first")
    page = phone(file)
    go_to(page, 4)
    mark_blocked(page)
    other_vehicle = [village.plan.summary["vehicles"][0] | {"vehicle": 2}]
    for folder, changes, step in (
        ("a", {}, 4),
        ("b", {"plan_id": "0"}, 1),
        ("c", {"vehicles": other_vehicle}, 1),
        ("d", {}, 4),
    ):
        write(folder, **changes)
        page.reload()
        assert (shown_step(page), page.locator(".barred").count()) == (step, int(step == 4))


def test_starting_again_can_be_undone(phone, village):
    page = phone(village.map)
    go_to(page, 5)
    mark_blocked(page)
    page.click("#more")
    page.click("#start-again")
    assert (shown_step(page), page.locator(".barred").count()) == (1, 0)
    page.get_by_role("button", name="Undo").click()
    assert (shown_step(page), page.locator(".barred").count()) == (5, 1)


def test_a_link_to_a_step_changes_no_progress(phone, village):
    page = phone(village.map, fragment="#step=6")
    page.click("#next")
    assert shown_step(page) == 7
    with page.expect_event("load"):
        page.get_by_role("button", name="Drive from step 1").click()
    assert shown_step(page) == 1


def test_the_saved_progress_is_replanned_round_the_blocked_street(phone, village, tmp_path):
    route = village.plan.route
    write_plan(village.plan, tmp_path / "plan")
    page = phone(tmp_path / "plan" / "crews" / "1" / "map.html")
    spur = route[route["name"].isin(["BC", "EH"]) & (route["step"] > 3)].iloc[0]
    go_to(page, spur["step"])
    page.click("#blocked")
    assert page.inner_text("#block-street") == spur["name"]
    page.click("#block-mark")
    assert "blocked" in page.inner_text("#alert")
    saved = save(page, tmp_path)
    record = read_json(saved)
    assert record.pop("saved_at").endswith("Z")
    assert record == {
        "format": 1,
        "plan_id": village.plan.summary["plan_id"],
        "vehicle": 1,
        "last_step": spur["step"] - 1,
        "blocked": [{"seq": spur["seq"], "step": spur["step"], "name": spur["name"]}],
    }

    config = village.folder.parents[1] / "area.yaml"
    arguments = ["replan", config, "--plan", tmp_path / "plan", "--done", saved, "--out", tmp_path / "rest"]
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    rest, unserved = (
        [feature["properties"] for feature in read_json(tmp_path / "rest" / name)["features"]]
        for name in ("route.geojson", "unserved.geojson")
    )
    left = route[(route["step"] >= spur["step"]) & (route["kind"] == "serve") & (route["name"] != spur["name"])]
    assert sorted(line["name"] for line in rest if line["kind"] == "serve") == sorted(left["name"])
    assert spur["name"] not in {line["name"] for line in rest}
    assert {line["name"] for line in unserved} == {spur["name"]}
    assert shown_step(phone(tmp_path / "rest" / "crews" / "1" / "map.html")) == 1


def test_a_street_is_blocked_by_a_tap_on_the_map_and_opened_again(phone, village, tmp_path):
    page = phone(village.map)
    page.click("#more")
    page.click("#whole-route")
    for blocked in (["EH"], []):
        page.click("#blocked")
        page.click("#zoom-out")
        page.wait_for_function("map.getZoom() < 18")
        settle(page)
        middle = village.plan.route.set_index("name").geometry["EH"].iloc[0].centroid
        place = page.evaluate(
            "(place) => map.panTo(place, {animate: false}).latLngToContainerPoint(place)", [middle.y, middle.x]
        )
        page.click("#map", position=place)
        page.click("#block-mark")
        assert [each["name"] for each in read_json(save(page, tmp_path))["blocked"]] == blocked


def test_a_phone_that_can_share_is_handed_the_file(phone, village):
    page = phone(
        village.map, before="navigator.canShare = () => true; navigator.share = async (what) => (window.sent = what)"
    )
    page.click("#next")
    page.click("#save")
    page.get_by_role("button", name="Send…").click()
    assert json.loads(page.evaluate("sent.files[0].text()"))["last_step"] == 1


def test_the_page_says_when_it_cannot_save_and_still_steps(phone, village):
    page = phone(village.map, before=NO_STORAGE + "URL.createObjectURL = undefined;")
    assert "Saving in this browser is unavailable" in page.inner_text("#notices")
    page.click("#next")
    page.click("#save")
    assert "Saving a file is unavailable in this browser. Instead, radio in 1:1" in page.inner_text("#notices")


@pytest.mark.parametrize("kept", ["{", "7", '{"last_step": 999, "blocked": [null, {"seq": -1}]}'])
def test_damaged_storage_is_ignored(phone, village, kept):
    page = phone(village.map, before=f"Storage.prototype.getItem = () => {json.dumps(kept)}")
    assert (shown_step(page), page.locator(".barred").count()) == (1, 0)


def test_without_scripts_the_page_says_so_and_lists_the_steps(browser, odd_names):
    with browser.new_context(java_script_enabled=False, offline=True, **PHONE) as context:
        page = context.new_page()
        page.goto(odd_names.map.as_uri())
        assert "GPS and saving are unavailable" in page.inner_text("body")
        assert set(page.locator("#plain li b").all_inner_texts()) == ODD_NAMES | {""}
        assert not page.is_visible("#next")


def test_odd_names_are_as_typed_and_run_nothing(phone, odd_names, tmp_path):
    page = phone(odd_names.map)
    shown = []
    for _ in ODD_NAMES:
        shown.append(page.text_content("#street"))
        mark_blocked(page)
        page.click("#next")
    assert set(shown) == ODD_NAMES
    assert [each["name"] for each in read_json(save(page, tmp_path))["blocked"]] == shown
    settle(page)
    labels = set(page.locator(".street-name").all_text_contents())
    assert labels
    assert labels <= ODD_NAMES
    assert page.evaluate("window.hacked") is None


def test_reloads_stops_waits_and_broken_limits_are_shown(phone, errands):
    page = phone(errands.map)
    assert errands.plan.summary["breaches"][0]["text"] in page.inner_text("#notices")
    go_to(page, errands.step_of("stop"))
    assert (instruction(page), page.inner_text("#amount")) == ("Stop at Clinic", "5 min")
    go_to(page, errands.step_of("reload"))
    assert (instruction(page).split()[0], page.inner_text("#amount")) == ("Reload", "10 min")
    go_to(page, next(row["step"] for row in errands.rows if float(row["wait_s"])))
    assert page.inner_text("#alert") == "Wait until 09:00."


def test_units_and_the_night_theme_are_choices_that_last(phone, errands):
    page = phone(errands.map)
    assert page.inner_text("#amount") == "328 ft"
    assert pixels(page, "#cab").mean() > 150
    choose(page, "Metric", "Night")
    assert pixels(page, "#cab").mean() < 70
    page.reload()
    assert page.inner_text("#amount") == "100 m"
    assert pixels(page, "#cab").mean() < 70


@pytest.mark.parametrize(("width", "height"), [(320, 520), (740, 340), (1280, 800)])
def test_the_buttons_and_the_map_fit_any_screen(phone, odd_names, width, height):
    page = phone(odd_names.map, viewport={"width": width, "height": height})
    for _ in ODD_NAMES:
        button, view = (page.locator(part).bounding_box() for part in ("#next", "#map"))
        assert button["height"] >= 60
        assert button["x"] + button["width"] <= width
        assert button["y"] + button["height"] <= height
        assert min(view["width"], view["height"]) >= 150
        page.click("#next")


def test_a_vehicle_with_nothing_to_do_has_a_page_that_works(phone, tmp_path):
    plan = Town(tmp_path).way("AB").plan("A", fleet=2, solver__method="nn")
    write_crews(plan, tmp_path / "crews", "metric")
    (idle,) = {1, 2} - set(plan.route["vehicle"])
    page = phone(tmp_path / "crews" / str(idle) / "map.html")
    page.click("#next")
    assert instruction(page) == "End of the route"


def test_a_hosted_page_can_be_kept_and_then_opens_without_its_host(browser, village):
    with browser.new_context(**PHONE) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        with hosting(village.folder.parents[1]) as host:
            page.goto(f"{host}/crews/1/map.html")
            page.locator("#notices").get_by_role("button", name="Keep on this phone").click()
            page.get_by_text("This phone can now open this page with no signal.").wait_for()
            page.click("#next")
        context.new_cdp_session(page).send("Network.clearBrowserCache")
        page.reload()
        assert shown_step(page) == 2
        assert not faults


def test_online_tiles_are_asked_for_only_once_chosen(browser, village, tmp_path):
    with hosting(tmp_path) as host, browser.new_context(**PHONE) as context:
        text = village.map.read_text(encoding="utf-8")
        tiles = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
        assert tiles in text
        (tmp_path / "map.html").write_text(text.replace(tiles, f"{host}/tile.png?{{z}}"), encoding="utf-8")
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{host}/map.html")
        settle(page)
        assert asked == [f"{host}/map.html"]
        choose(page, "Online map tiles")
        page.get_by_text("The online map needs a signal").wait_for()
        assert asked[-1].startswith(f"{host}/tile.png")
