"""Priorities, loads, windows, stops and broken limits. The answers are worked on paper."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.export.totals import describe_totals
from pipeline.run import plan_routes
from tests.plan.checks import ROUND, about, check_plan, hours, served_by, star, zigzag
from tests.towns import Town, full_grid


def stops_file(town, *stops, headings="name,minutes"):
    rows = [",".join(map(str, (*town.lon_lat(*place), *cells))) for place, *cells in stops]
    (town.folder / "stops.csv").write_text("\n".join([f"lon,lat,{headings}", *rows]))
    return "stops.csv"


def test_an_urgent_street_is_served_first_though_it_lies_beyond_another(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", highway="primary")
    plan = town.plan("A", end="anywhere", service__priorities=[{"classes": "primary", "within_h": 0.5}], **ROUND)
    assert town.walk(plan) == "ABCBA"
    assert [each["done_s"] for each in plan.summary["priorities"]] == about([30, 60])
    assert describe_totals(plan, "metric").priorities == [
        "Priority 1: 100 m, planned to finish at 06:00, 30 min inside its 0.5 h",
        "Priority 2: 100 m, planned to finish at 06:01",
    ]


def test_urgent_streets_are_shared_out(tmp_path):
    town = Town(tmp_path).way("ED EH", highway="primary").way("EF EB")
    summary = town.plan("E", fleet=2, service__priorities=[{"classes": "primary"}], **ROUND).summary
    assert [each["done_s"] for each in summary["priorities"]] == about([20, 50])


def test_an_override_outranks_the_class_and_keeps_its_number(tmp_path):
    town = Town(tmp_path).way("ED EH", highway="primary").way("EF")
    keys = {"service__priorities": [{"classes": "primary"}], "overrides": [{"names": "EH", "priority": 5}]}
    route = town.plan("E", **keys, **ROUND).route
    assert route[route["kind"] == "serve"][["name", "priority"]].to_numpy().tolist() == [
        ["ED", 1],
        ["EH", 5],
        ["EF", 6],
    ]


def test_a_vehicle_reloads_at_the_depot_before_it_runs_out(tmp_path):
    # Each arm takes 1 kg.
    keys = {"service": {"kg_per_km": 10, "reload_minutes": 1}, "vehicle__capacity_kg": 2.1}
    plan = star(tmp_path).plan("E", **keys, **ROUND)
    assert plan.summary["cost"] == about(4 * 30 + 60)
    assert plan.route["trip"].tolist() == [1, 1, 1, 1, 2, 2, 2, 2]
    (reload,) = plan.events.itertuples()
    assert (reload.kind, reload.name, reload.after_seq) == ("reload", "the depot", 4)
    assert (reload.start_s, reload.duration_s, reload.kg) == about((60, 60, 2))
    assert plan.cues["turn"][plan.cues["step"] == reload.step].tolist() == ["reload"]


@pytest.mark.parametrize(("minutes", "site", "cost"), [(1, "Barn", 120 + 60), (5, "the depot", 60 + 60 + 100)])
def test_a_reload_site_is_used_only_where_it_saves_time(tmp_path, minutes, site, cost):
    town = zigzag(tmp_path)
    barn = town.point(100, 100) | {"name": "Barn", "minutes": minutes}
    keys = {"service": {"kg_per_km": 10, "reload_minutes": 1, "reloads": [barn]}, "vehicle__capacity_kg": 2.1}
    plan = town.plan("A", **keys, **ROUND)
    assert (plan.events["name"].tolist(), plan.summary["cost"]) == ([site], about(cost))


def test_a_street_that_needs_more_than_a_load_is_listed(tmp_path):
    town = Town(tmp_path).way("AB BCF")
    plan = town.plan("A", service__kg_per_km=10, vehicle__capacity_kg=1.5, **ROUND)
    assert town.unserved(plan) == {"BCF": "needs more than a full load"}
    with pytest.raises(InputError, match=r"can serve none of the work \(needs more than a full load"):
        town.prepare("A", service__kg_per_km=10, vehicle__capacity_kg=0.5)


@pytest.mark.parametrize(
    ("start", "opens", "closes", "wait_s"),
    [("06:00", "06:10", "07:00", 600), ("23:50", "00:00", "01:00", 600), ("00:30", "22:00", "01:00", 0)],
)
def test_a_vehicle_waits_for_a_window_which_may_cross_midnight(tmp_path, start, opens, closes, wait_s):
    windows = [{"names": "AB", "from": opens, "to": closes}]
    plan = Town(tmp_path).way("AB").plan("A", start_time=start, end="anywhere", service__windows=windows, **ROUND)
    serve = plan.route[plan.route["kind"] == "serve"].iloc[0]
    assert (serve["start_s"], plan.summary["cost"]) == about((wait_s, wait_s + 20))
    assert plan.events["kind"].tolist() == ["wait"] * bool(wait_s)
    assert not plan.summary["breaches"]


def test_other_streets_are_served_while_a_window_is_shut(tmp_path):
    windows = [{"names": "EH", "from": "06:02", "to": "06:03"}]
    plan = star(tmp_path).plan("E", end="anywhere", service__windows=windows, **ROUND)
    last = plan.route.iloc[-1]
    assert (last["name"], last["start_s"], plan.summary["cost"]) == ("EH", about(120), about(140))


def test_stops_alone_are_visited_in_mid_block_within_their_windows(tmp_path):
    town = full_grid(tmp_path)
    stops = [((50, -5), "Bakery", 1, "06:02", "06:30"), ((205, 150), "School", 2, "", "06:03")]
    file = stops_file(town, *stops, headings="name,minutes,from,to")
    plan = town.plan("A", service={"classes": [], "stops": file}, **ROUND)
    # Both lie on one loop of 800 m. The bakery, 50 m from its end, opens too late to come first.
    assert plan.events["name"].tolist() == ["School", "Bakery"]
    assert plan.events["start_s"].iloc[1] == about(75 + 120)
    assert (plan.summary["serve_m"], plan.summary["cost"]) == about((0, 80 + 180))
    assert plan.sites["moved_m"].tolist() == about([0, 5, 5])


def test_stops_are_made_while_serving_and_use_the_load(tmp_path):
    town = Town(tmp_path).way("AB")
    file = stops_file(town, ((30, 0), "a", 1, 2), ((30, 0), "b", 1, 2), ((0, 0), "c", 1, 0), headings="name,minutes,kg")
    plan = town.plan("A", service={"stops": file, "reload_minutes": 0}, vehicle__capacity_kg=4, **ROUND)
    (vehicle,) = plan.summary["vehicles"]
    assert [vehicle[key] for key in ("stops", "reloads", "kg", "duration_s")] == about([3, 0, 4, 30 + 180])
    assert served_by(town, plan) == {1: ["*A", "*B"]}


def test_a_stop_is_put_where_all_vehicles_can_make_it_unless_that_is_far(tmp_path):
    town = Town(tmp_path).way("AB").way("BE", highway="footway")
    file = stops_file(town, ((99, 10), "Kerb", 0), ((99, 90), "Park", 0))
    sites = town.plan("A", fleet=[{}, {"mode": "foot"}], service__stops=file, **ROUND).sites
    assert sites["moved_m"][sites["kind"] == "stop"].tolist() == about([10, 1])


def test_a_stop_that_no_vehicle_can_carry_is_named(tmp_path):
    town = Town(tmp_path).way("AB")
    file = stops_file(town, ((30, 0), "Piano", 300), headings="name,kg")
    plan = town.plan("A", service__stops=file, vehicle__capacity_kg=20, **ROUND)
    assert plan.summary["warnings"] == ["Piano (stops.csv, line 2) is not visited: needs more than a full load."]
    assert plan.summary["stops"] == {"visited": 0, "unvisited": 1}


def test_a_stop_with_lat_and_lon_swapped_is_refused(tmp_path):
    (tmp_path / "stops.csv").write_text("lat,lon\n50,10\n10,50\n")
    with pytest.raises(InputError, match=r"stops.csv, line 3: the stop .* Are lat and lon swapped"):
        star(tmp_path).prepare(service__stops="stops.csv")


def test_a_broken_shift_is_marked_with_what_would_work(tmp_path):
    plan = star(tmp_path).plan("E", vehicle__shift_h=0.02, **ROUND | {"solver__time_limit_s": 5})
    (breach,) = plan.summary["breaches"]
    assert breach["text"].endswith(" at 06:02, 48 s past its shift of 0.02 h.")
    assert plan.route["late"].tolist() == [""] * 4 + ["shift"] * 4
    assert plan.summary["advice"] == [
        "2 vehicles would keep every limit. Set fleet: 2.",
        "These routes would fit shift_h: 0.05.",
    ]


def test_a_missed_deadline_is_marked(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", highway="primary")
    plan = town.plan("A", service__priorities=[{"classes": "primary", "within_h": hours(18)}], **ROUND)
    (breach,) = plan.summary["breaches"]
    assert (breach["kind"], breach["priority"], breach["name"], breach["late_s"]) == ("deadline", 1, "BC", about(12))
    assert plan.summary["priorities"][0]["late_s"] == about(12)


def test_a_window_too_short_for_its_street_is_marked(tmp_path):
    windows = [{"names": "ABCFI", "from": "06:00", "to": "06:01"}]
    summary = Town(tmp_path).way("ABCFI").plan("A", service__windows=windows, **ROUND).summary
    assert [breach["kind"] for breach in summary["breaches"]] == ["window"]
    assert summary["advice"] == ["ABCFI takes 1 min, which is longer than its window. Widen the window."]


@settings(max_examples=20)
@given(data=st.data())
def test_everything_holds_together_with_turn_rules(tmp_path_factory, data):
    town = full_grid(tmp_path_factory.mktemp("town")).way("DE EF", highway="primary").way("GH", oneway="yes")
    town.way("CF", maxheight="3").restrict("no_left_turn", "BE", "E", "DE")
    maybe = lambda values: data.draw(st.none() | values)  # noqa: E731
    place = st.tuples(st.integers(-20, 220), st.integers(-20, 220))
    point = place.map(lambda at: town.point(*at))
    vehicle = st.fixed_dictionaries(
        {},
        optional={
            "mode": st.sampled_from(["truck", "foot"]),
            "height_m": st.just(4),
            "capacity_kg": st.integers(2, 6),
            "shift_h": st.sampled_from([0.1, 1]),
            "depot": point,
        },
    )
    stops = [(at, "Stop", data.draw(st.integers(0, 2))) for at in data.draw(st.lists(place, max_size=3))]
    service = {
        "kg_per_km": 10,
        "passes": maybe(st.just("both_sides")),
        "priorities": maybe(st.sampled_from([0.02, 1]).map(lambda h: [{"classes": "primary", "within_h": h}])),
        "windows": maybe(
            st.sampled_from(["06:06", "07:00"]).map(lambda to: {"names": "HI", "from": "06:05", "to": to})
        ),
        "reloads": maybe(point.map(lambda at: at | {"minutes": 1})),
        "stops": stops_file(town, *stops) if stops else None,
    }
    config = town.config(
        fleet=data.draw(st.lists(vehicle, min_size=1, max_size=3)),
        service=service,
        end=maybe(st.just("anywhere") | point),
        objective=maybe(st.just("distance")),
        solver={"time_limit_s": 0.05, "method": maybe(st.just("nn"))},
    )
    plan = plan_routes(config)
    check_plan(config, plan)
    assert plan.summary["stops"] == {"visited": len(stops), "unvisited": 0}
    asked_m = plan.summary["serve_m"] + plan.summary["unserved_m"]
    assert asked_m == about(1200) if not service["passes"] else asked_m in (about(2300), about(2400))
    for number, member in enumerate(config.fleet_config.vehicles, start=1):
        lines = plan.route[plan.route["vehicle"] == number]
        assert not (member.config.height_m and "CF" in set(lines["name"]))
        for _, trip in lines.groupby("trip") if member.config.mode != "foot" else ():
            walk = "".join(town.letters(line)[1:] for line in trip.geometry).replace("*", "")
            assert "BED" not in walk
            assert "HG" not in walk
