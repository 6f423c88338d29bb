"""Following by GPS. The positions come from the plan's own lines, and the page is read as a driver sees it."""

import numpy as np
import pytest
import shapely

from pipeline.geometry import metres_per_degree
from tests.export.crews.packs import choose, go_to, shown_step

RECEIVER = """
navigator.geolocation.watchPosition = (listener) => ((window.listener = listener), 1);
window.spoken = [];
speechSynthesis.speak = (utterance) => spoken.push(utterance.text);
"""
FEED = """([places, accuracy]) => places.map(([longitude, latitude]) => {
    listener({ coords: { longitude, latitude, accuracy, speed: null } });
    return [Number(byId("step-number").textContent.split(" ")[1]), byId("lost").hidden ? 0 : 1];
})"""


class Drive:
    """A page with GPS on, and the route in metres."""

    def __init__(self, phone, pack):
        self.page, self.rows = phone(pack.map, before=RECEIVER), pack.rows
        places = shapely.get_coordinates(pack.plan.route.geometry.to_numpy())
        self.scale = metres_per_degree(places[0, 1])
        self.line = shapely.LineString(places * self.scale)
        self.starts_m = np.array([float(row["at_m"]) for row in self.rows])
        self.page.click("#gps")

    def feed(self, along_m, error_m=0.0, accuracy_m=10):
        """Return the step shown after each position, and whether the page warns of being off route."""
        share = np.asarray(along_m) / self.starts_m[-1]
        flat = shapely.get_coordinates(shapely.line_interpolate_point(self.line, share, normalized=True))
        return np.array(self.page.evaluate(FEED, [((flat + error_m) / self.scale).tolist(), accuracy_m])).T

    def noisily(self, along_m, seed):
        return self.feed(along_m, np.random.default_rng(seed).normal(0, 10, (len(along_m), 2)))

    def step_at(self, along_m):
        return np.maximum(self.starts_m.searchsorted(along_m, "right"), 1)


@pytest.mark.parametrize(("seed", "speed_ms"), [(0, 3), (1, 6), (2, 12)])
def test_a_noisy_drive_completes_a_route_with_overlaps_in_order(phone, village, seed, speed_ms):
    drive = Drive(phone, village)
    assert village.plan.route["name"].value_counts().min() >= 2
    along_m = np.append(np.arange(0, drive.starts_m[-1], speed_ms), [drive.starts_m[-1]] * 5)
    steps, warned = drive.noisily(along_m, seed)
    assert (np.diff(steps) >= 0).all()
    assert set(steps) == set(range(1, len(drive.rows) + 1))
    assert (steps <= drive.step_at(along_m + 60)).all()
    assert (steps >= drive.step_at(along_m - 60)).all()
    assert not warned.any()


def test_a_noisy_drive_keeps_its_place_on_real_streets(phone, helsinki):
    drive = Drive(phone, helsinki)
    along_m = np.arange(0, 6000, 6.0)
    steps, warned = drive.noisily(along_m, seed=0)
    assert (np.diff(steps) >= 0).all()
    assert (steps <= drive.step_at(along_m + 80)).all()
    assert (steps >= drive.step_at(along_m - 80)).all()
    assert not warned.any()


def test_standing_where_the_route_both_starts_and_ends_completes_nothing(phone, village):
    steps, _ = Drive(phone, village).noisily(np.zeros(600), seed=3)
    assert set(steps) == {1}


def test_a_dead_end_that_is_passed_by_is_not_counted_as_done(phone, village):
    drive, route = Drive(phone, village), village.plan.route
    into = route.index[route["name"] == "BC"][0]
    mouth_m = route["length_m"][:into].sum()
    steps, warned = drive.feed(np.append(np.arange(0, mouth_m, 5), mouth_m + 200 + np.arange(0, 90, 5)))
    assert steps.max() <= route["step"][into]
    assert warned[-1]


def test_under_way_the_coming_turn_is_shown_with_the_distance_to_it(phone, village):
    drive = Drive(phone, village)
    drive.feed(np.arange(0, 61, 5))
    page, (first, second) = drive.page, drive.rows[:2]
    assert page.inner_text("#now").split() == ["Deliver", first["street"]]
    assert " ".join(page.inner_text("#instruction").split()) == second["instruction"]
    assert page.inner_text("#amount-is") == "In"
    assert float(page.inner_text("#amount").split()[0]) == pytest.approx(float(first["distance_m"]) - 60, abs=10)


def test_leaving_the_route_warns_once_and_coming_back_carries_on(phone, village):
    drive = Drive(phone, village)
    choose(drive.page, "Speak the cues")
    drive.feed([0, 10, 20])
    steps, warned = drive.feed([20] * 30, -np.linspace(0, 150, 30)[:, None])
    assert (set(steps), warned[0], warned[-1]) == ({1}, 0, 1)
    assert drive.page.inner_text("#lost-text").startswith("Off route: 21")
    assert drive.page.evaluate("spoken").count("Off route.") == 1
    steps, warned = drive.feed(np.arange(20, drive.starts_m[1] + 40, 5))
    assert (steps[-1], warned.any()) == (2, False)


def test_a_later_street_is_rejoined_only_at_the_drivers_word(phone, helsinki):
    drive = Drive(phone, helsinki)
    # Of the first places along the route, the furthest from its start.
    along_m = max(range(0, 2000, 20), key=lambda m: drive.line.interpolate(m).distance(drive.line.interpolate(0)))
    steps, warned = drive.feed([along_m] * 4)
    assert (set(steps), warned[-1]) == ({1}, 1)
    drive.page.click("#rejoin")
    assert drive.step_at(along_m - 60) <= shown_step(drive.page) <= drive.step_at(along_m)
    assert "count as done" in drive.page.inner_text("#notices")
    drive.page.get_by_role("button", name="Undo").click()
    assert shown_step(drive.page) == 1


def test_a_rough_position_is_not_followed(phone, village):
    drive = Drive(phone, village)
    steps, _ = drive.feed(np.arange(0, 400, 10), accuracy_m=200)
    assert set(steps) == {1}
    assert "too rough" in drive.page.inner_text("#notices")


def test_a_reload_and_a_stop_are_shown_on_arrival(phone, errands):
    drive = Drive(phone, errands)
    steps, _ = drive.feed(np.arange(0, drive.starts_m[-1], 5))
    assert {errands.step_of("reload"), errands.step_of("stop"), errands.step_of("end")} <= set(steps)


def test_cues_are_spoken_only_by_choice_and_each_turn_once(phone, village):
    drive = Drive(phone, village)
    drive.feed([0, 5, 10, 15, 20, 25, 30, 35])
    assert drive.page.evaluate("spoken") == []
    drive.page.reload()
    choose(drive.page, "Speak the cues")
    drive.feed(np.arange(0, drive.starts_m[-1], 5))
    first, *spoken = drive.page.evaluate("spoken")
    assert first.startswith(f"{drive.rows[0]['instruction']}. Deliver for ")
    turns = [text.split(", ", 1)[1].lower() for text in spoken if text.startswith("In ")]
    assert turns == [f"{row['instruction']}.".lower() for row in drive.rows[1:]]


def test_the_browsers_own_positions_are_followed_from_any_step_and_after_a_reload(phone, village):
    page = phone(village.map, permissions=["geolocation"])
    go_to(page, 3)
    page.click("#gps")
    page.reload()
    route = village.plan.route
    for line in route[route["step"].isin([3, 4])].geometry:
        for share in np.arange(0, 0.9, 0.2):
            point = line.interpolate(share, normalized=True)
            page.context.set_geolocation({"longitude": point.x, "latitude": point.y, "accuracy": 5})
            page.wait_for_selector(".you")
    page.get_by_text("Step 4 of").wait_for()


@pytest.mark.parametrize("before", ["", "delete Navigator.prototype.geolocation"])
def test_the_page_says_when_gps_is_denied(phone, village, before):
    page = phone(village.map, before=before)
    page.click("#gps")
    page.get_by_text("GPS is unavailable: this page may not use it.").wait_for()
    assert page.get_attribute("#gps", "aria-pressed") == "false"
