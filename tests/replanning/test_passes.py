"""Progress as a set of passes with times, from GPS logs, audits and the crews' lists, on a grid of 100 m blocks."""

import json
from collections import Counter
from itertools import pairwise

import pytest

import pipeline
from pipeline.errors import InputError
from tests.auditing.logs import clock, drive, write_log
from tests.towns import Town, full_grid

QUIET = {"quiet": True}


class Night:
    """A plan of a town, which starts at 06:00 as the made-up logs do."""

    def __init__(self, town, **keys):
        self.town = town
        town.config()
        depot = dict(zip(("lon", "lat"), town.places["A"], strict=True))
        self.config = {"streets.file": str(town.folder / "town.osm"), "depot": depot, "solver.method": "nn"}
        self.config |= {"start_time": "06:00"} | {key.replace("__", "."): value for key, value in keys.items()}
        self.plan = pipeline.plan_from_config(self.config, **QUIET)

    def log(self, *drives):
        return write_log(self.town.folder / "log.csv", [row for rows in drives for row in rows])

    def drive(self, stops, **how):
        return drive(self.town, stops, **how)

    def replan(self, *done, plan=None, **more):
        return pipeline.replan(self.config, plan or self.plan, done=done, **QUIET, **more)

    def blocks(self, table):
        lines = table[table["kind"] == "serve"] if "kind" in table else table[table.geom_type == "LineString"]
        spelt = (self.town.letters(line).replace("*", "") for line in lines.geometry)
        return Counter(a + b for line in spelt for a, b in pairwise(line))

    def walk(self, plan, vehicle=1):
        spelt = [self.town.letters(line) for line in plan.route.geometry[plan.route["vehicle"] == vehicle]]
        return spelt[0][0] + "".join(line[1:] for line in spelt)

    def saved(self, last_step, **more):
        record = {"format": 1, "plan_id": self.plan.summary["plan_id"], "vehicle": 1, "last_step": last_step}
        (path := self.town.folder / "progress.json").write_text(json.dumps(record | more), encoding="utf-8")
        return path


def passes(walk):
    return Counter(a + b for a, b in pairwise(walk))


def state(plan, vehicle=1):
    return next(each for each in plan.summary["replan"]["vehicles"] if each["vehicle"] == vehicle)


def warnings(plan):
    return " ".join(plan.summary["warnings"])


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    return Night(full_grid(tmp_path_factory.mktemp("one")), service__passes="both_sides")


@pytest.fixture(scope="module")
def two(tmp_path_factory):
    return Night(full_grid(tmp_path_factory.mktemp("two")), service__passes="both_sides", fleet=2)


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """One road of four blocks. A load is enough for half of its passes."""
    town = Town(tmp_path_factory.mktemp("road"), {letter: (100 * n, 0) for n, letter in enumerate("ABCDE")})
    keys = {"service__kg_per_km": 100, "vehicle__capacity_kg": 45, "service__passes": "both_sides"}
    return Night(town.way("AB BC CD DE"), **keys)


def test_a_log_gives_the_passes_their_times_and_the_vehicle_its_place(one):
    rest = one.replan(one.log(one.drive(["down", *"ABEH", "up", "I", "down", "F"])))
    assert one.blocks(rest.done) == passes("ABEH") + passes("IF")
    assert one.blocks(rest.done) + one.blocks(rest.route) == one.blocks(one.plan.route)
    times = dict(zip(map(one.town.letters, rest.done.geometry), rest.done["at"], strict=True))
    assert (times["AB"], times["IF"]) == (clock(0).isoformat(), clock(80).isoformat())
    assert set(zip(rest.done["vehicle"], rest.done["logged_as"], strict=True)) == {(1, "T1")}
    assert (one.walk(rest)[0], rest.summary["start_time"]) == ("F", "06:02")


def test_a_vehicle_in_the_middle_of_a_block_drives_on_and_serves_the_block_again(one):
    rest = one.replan(one.log(one.drive(["down", *"AB", (150, 0)])))
    assert state(rest)["place"] == pytest.approx(one.town.lon_lat(150, 0), abs=2e-5)
    assert one.walk(rest).startswith("*C")
    assert rest.summary["serve_m"] == pytest.approx(2300, abs=0.5)


@pytest.mark.parametrize("east_m", [97, 103])
def test_a_vehicle_almost_at_a_junction_starts_there_and_drives_on(one, east_m):
    rest = one.replan(one.log(one.drive(["down", (east_m - 75, 0), (east_m, 0)])))
    assert one.walk(rest)[:2] in ("BC", "BE")
    assert "*" not in one.walk(rest)


def test_an_audit_says_the_same_as_its_log_with_a_plan_or_without(one, tmp_path):
    log = one.log(one.drive(["down", *"ABCFED"]))
    expected = one.replan(log)
    for plan in one.plan, None:
        coverage = pipeline.audit(one.config, log, plan=plan, saving=False, **QUIET)
        pipeline.write_audit(coverage, tmp_path, formats=[])
        rest = one.replan(tmp_path if plan else coverage)
        assert rest.done.equals(expected.done)
        assert rest.route.equals(expected.route)


def test_the_whole_nights_log_can_be_given_to_each_replan(one):
    first = one.replan(one.log(one.drive(["down", *"ABC"])))
    second = one.replan(one.log(one.drive(["down", *"ABCFE"])), plan=first)
    assert one.blocks(second.done) == passes("ABCFE")
    assert second.done["at"].tolist()[:2] == first.done["at"].tolist()
    assert second.summary["replan"]["logs"] == [{"name": "T1", "vehicle": 1, "until": clock(80).isoformat()}]
    assert (one.walk(second)[0], second.summary["replan"]["elapsed_s"]) == ("E", 120)


def test_a_standing_plan_driven_at_another_hour_counts_from_then(one):
    first = one.replan(one.log(one.drive(["down", *"ABC"], start_s=13 * 3600)))
    assert (first.summary["start_time"], first.summary["replan"]["shift_began"]) == ("19:01", "19:00")
    assert "far from its planned time" in warnings(first)
    assert one.replan("1:0", plan=first, now="19:30").summary["replan"]["elapsed_s"] == 1800


def test_a_name_is_matched_by_its_streets_and_work_counts_whoever_did_it(two):
    own, others = two.walk(two.plan, 2)[:7], two.walk(two.plan, 1)[:4]
    log = two.log(two.drive(["down", *own], vehicle="A331"))
    rest = two.replan(log)
    assert (set(rest.done["vehicle"]), two.walk(rest, 2)[0], two.walk(rest, 1)[0]) == ({2}, own[-1], "A")
    assert "taken not to have set off: Vehicle 1" in warnings(rest)

    log = two.log(two.drive(["down", *others], vehicle="2"), two.drive(["down", *own], vehicle="Hired"))
    rest = two.replan(log, tracker={"hired": "none"})
    assert two.blocks(rest.done[rest.done["vehicle"] == 2]) >= passes(others) - passes(own)
    assert two.blocks(rest.done).keys() == (passes(own) + passes(others)).keys()
    assert (set(rest.done["vehicle"]), two.walk(rest, 2)[0]) == ({0, 2}, others[-1])
    with pytest.raises(InputError, match=r"no vehicle Hire on these streets\. Did you mean 'Hired'"):
        two.replan(log, tracker={"Hire": 1})


@pytest.mark.parametrize(
    ("stops", "used_kg"), [("ABC", 20), ([*"ABA", 900, "up", "B", "down", "C"], 10), ("ABABC", 40)]
)
def test_the_load_is_what_has_been_spread_since_the_truck_stood_at_the_depot(road, stops, used_kg):
    rest = road.replan(road.log(road.drive(["down", *stops])))
    assert state(rest)["used_kg"] == pytest.approx(used_kg, abs=0.1)


@pytest.mark.parametrize(("stands_s", "n_done"), [(0, 0), (240, 1)])
def test_a_stop_is_made_only_by_standing_at_it(tmp_path, stands_s, n_done):
    town = full_grid(tmp_path)
    (tmp_path / "stops.csv").write_text("name,lon,lat,minutes\nSchool,{},{},5\n".format(*town.lon_lat(150, 0)))
    night = Night(town, service__stops=str(tmp_path / "stops.csv"))
    rest = night.replan(night.log(night.drive(["down", *"AB", (150, 0), stands_s, *"CFI"])))
    assert (rest.summary["replan"]["done_stops"], rest.summary["stops"]["visited"]) == (n_done, 1 - n_done)


def test_the_user_is_told_how_much_was_skipped(one, capsys):
    seqs = one.plan.route["seq"][one.plan.route["kind"] == "serve"].iloc[[0, 1, 3, 4]]
    pipeline.replan(one.config, one.plan, done=one.saved(0, served=listed(*seqs)))
    assert "100 m that the crews have gone past was missed or is unknown" in capsys.readouterr().err


def test_a_long_halt_in_the_log_is_the_drivers_break(tmp_path):
    night = Night(full_grid(tmp_path), vehicle__break={"after_h": 0.04, "minutes": 10})
    rest = night.replan(night.log(night.drive(["down", *"AB", (150, 0), 600, *"CFI"])))
    assert rest.summary["replan"]["elapsed_s"] == 720
    assert state(rest)["since_break_s"] == pytest.approx(80, abs=15)


def listed(*seqs):
    return [{"seq": seq, "at": f"2026-01-15T05:{10 + n}:00.000Z"} for n, seq in enumerate(seqs)]


@pytest.mark.parametrize("last_step", [0, 12])
def test_the_lines_that_a_page_lists_outrank_its_last_step(one, last_step):
    lines = one.plan.route[one.plan.route["kind"] == "serve"].iloc[[0, 1, 4]]
    rest = one.replan(one.saved(last_step, served=listed(*lines["seq"])))
    assert rest.done.geometry.tolist() == lines.geometry.tolist()
    assert rest.done["at"].tolist() == [f"2026-01-15T06:{minute}:00+01:00" for minute in (10, 11, 12)]
    assert (tuple(state(rest)["place"]), rest.summary["start_time"]) == (lines.geometry.iloc[-1].coords[-1], "06:12")
    assert one.blocks(rest.done) + one.blocks(rest.route) == one.blocks(one.plan.route)


def test_an_audit_of_a_pages_list_says_the_same_as_the_list(one):
    saved = one.saved(0, served=listed(*one.plan.route["seq"][one.plan.route["kind"] == "serve"][:3]))
    by_audit, by_list = one.replan(pipeline.audit(one.config, saved, plan=one.plan, **QUIET)), one.replan(saved)
    assert by_audit.done.equals(by_list.done)
    assert state(by_audit) == state(by_list)


def test_a_step_radioed_in_adds_only_what_lies_beyond_the_list(one):
    lines = one.plan.route[one.plan.route["kind"] == "serve"]
    step = lines["step"].iloc[9]
    rest = one.replan(one.saved(0, served=listed(*lines["seq"].iloc[[0, 1, 3]])), f"1:{step}")
    expected = lines[lines["step"] <= step].drop(lines.index[2])
    assert rest.done.geometry.tolist() == expected.geometry.tolist()
    assert (rest.done["at"] != "").sum() == 3
    assert rest.done["planned_at"].iloc[0] == "06:00"


def test_the_track_in_a_progress_file_is_a_log(one):
    track = [{"at": row["time"], "lat": row["lat"], "lon": row["lon"]} for row in one.drive(one.walk(one.plan)[:4])]
    rest = one.replan(one.saved(0, track=track))
    assert (one.blocks(rest.done), one.walk(rest)[0]) == (passes(one.walk(one.plan)[:4]), one.walk(one.plan)[3])


def test_what_cannot_be_progress_is_refused(one, tmp_path):
    with pytest.raises(InputError, match="has no line 999, which is marked as served"):
        one.replan(one.saved(0, served=listed(999)))
    with pytest.raises(InputError, match=r"There is no file trucks\.gpx"):
        one.replan("trucks.gpx")
    pipeline.write_plan(one.plan, tmp_path, formats=[])
    with pytest.raises(InputError, match="is a plan, which does not say what was done"):
        one.replan(tmp_path)
