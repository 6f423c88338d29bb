import dataclasses
import errno
import re
import shutil
import sqlite3
from contextlib import closing

import geopandas
import pytest

from pipeline import InputError, load_plan, write_plan
from pipeline.export import geojson, write
from pipeline.export.folder import check_writable
from tests.export.plans import BEND, ODD_NAMES, REASON, B, C, X, fleet_plan, frame, read_json, small_plan
from tests.towns import full_grid

LAYERS = {f"{name}.geojson" for name in ("route", "unserved", "events", "sites", "territories")}
FILES = {*LAYERS, "summary.json", "map.html", "plan.gpkg", "overview.png"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_writes_every_file_and_returns_the_map(tmp_path):
    folder = tmp_path / "new földer" / "plan"
    assert write_plan(small_plan(), str(folder)) == folder / "map.html"
    assert set(contents(folder)) == FILES


def test_a_replan_has_its_done_work_written_and_the_next_plan_removes_it(tmp_path):
    write_plan(fleet_plan(), tmp_path)
    counts = {"done": 1, "events": 3, "sites": 4, "territories": 2}
    assert {name: len(geopandas.read_file(tmp_path / f"{name}.geojson")) for name in counts} == counts
    write_plan(small_plan(), tmp_path)
    assert set(contents(tmp_path)) == FILES


def test_route_keeps_order_direction_and_properties(tmp_path, monkeypatch):
    monkeypatch.setattr(geojson, "_FEATURES_PER_BATCH", 4)
    write_plan(small_plan(), tmp_path)
    features = read_json(tmp_path / "route.geojson")["features"]
    assert [feature["properties"]["seq"] for feature in features] == [1, 2, 3, 4, 5, 6]
    properties = {"vehicle": 1, "seq": 2, "kind": "serve", "name": "East Street", "length_m": 220}
    assert features[1] == {
        "type": "Feature",
        "properties": {**properties, "step": 2, "start_s": 60, "duration_s": 60, "priority": 1, "late": ""},
        "geometry": {"type": "LineString", "coordinates": [list(B), list(BEND), list(C)]},
    }


def test_coordinates_have_seven_decimals_in_every_hemisphere(tmp_path):
    lines = frame(["name"], [(None, [(-179.123456789, -0.0000001), (0.1 + 0.2, 0.0)])])
    geojson.write_features(lines, tmp_path / "lines.geojson", "")
    (feature,) = read_json(tmp_path / "lines.geojson")["features"]
    assert feature["geometry"]["coordinates"] == [[-179.1234568, -0.0000001], [0.3, 0]]
    assert feature["properties"] == {"name": None}


def test_gdal_reads_odd_names_as_typed(tmp_path):
    write_plan(small_plan(ODD_NAMES), tmp_path)
    assert set(geopandas.read_file(tmp_path / "route.geojson")["name"]) == set(ODD_NAMES[:5])
    unserved = geopandas.read_file(tmp_path / "unserved.geojson").iloc[0]
    assert (unserved["name"], unserved["reason"], list(unserved.geometry.coords)) == (ODD_NAMES[5], REASON, [C, X])


def test_unserved_may_be_empty(tmp_path):
    write_plan(small_plan(complete=True), tmp_path)
    assert read_json(tmp_path / "unserved.geojson")["features"] == []


def test_every_file_has_the_credit(tmp_path):
    write_plan(small_plan(credit="© Town of Łódź"), tmp_path)
    assert all("© Town of Łódź".encode() in content for content in contents(tmp_path).values())


def test_summary_gains_the_time_of_writing_and_the_plan_is_not_changed(tmp_path):
    plan = small_plan()
    write_plan(plan, tmp_path, units="imperial")
    summary = read_json(tmp_path / "summary.json")
    assert summary["serve_m"] == 1100
    assert list(summary["seconds"]) == ["solve", "export"]
    assert plan.summary == small_plan().summary


def test_the_same_plan_gives_the_same_map(tmp_path):
    assert (
        write_plan(small_plan(), tmp_path / "a").read_bytes() == write_plan(small_plan(), tmp_path / "b").read_bytes()
    )


def test_other_files_in_the_folder_are_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    write_plan(small_plan(), tmp_path)
    write_plan(small_plan(complete=True), tmp_path)
    assert contents(tmp_path)["notes.txt"] == b"mine"
    assert read_json(tmp_path / "summary.json")["unserved_m"] == 0


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_while_writing_leaves_the_previous_plan(tmp_path, monkeypatch, failure, raised):
    def fail(*_):
        raise failure

    write_plan(small_plan(), tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(write, "_write_text", fail)
    with pytest.raises(raised):
        write_plan(small_plan(ODD_NAMES), tmp_path)
    assert contents(tmp_path) == before


def test_a_folder_named_like_an_output_is_refused_and_kept(tmp_path):
    (tmp_path / "map.html").mkdir()
    (tmp_path / "map.html" / "mine.txt").touch()
    with pytest.raises(InputError, match="is a folder, not a file"):
        write_plan(small_plan(), tmp_path)
    assert (tmp_path / "map.html" / "mine.txt").exists()


def test_checking_a_folder_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "not" / "yet", write.plan_files(["map"]))
    assert contents(tmp_path) == {}


def test_a_name_that_is_not_unicode_is_still_written(tmp_path):
    page = write_plan(dataclasses.replace(small_plan(), name="Montr\udce9al"), tmp_path)
    assert b"<title>Montr?al</title>" in page.read_bytes()


def test_an_error_in_python_names_the_argument(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="choose another folder with the argument 'directory'"):
        write_plan(small_plan(), tmp_path / "file" / "plan")


@pytest.mark.parametrize("mode", ["wal", "persist"])
@pytest.mark.parametrize("is_deleted", [False, True])
def test_the_logs_that_qgis_left_go_with_their_geopackage(tmp_path, mode, is_deleted):
    write_plan(fleet_plan(), tmp_path / "open")
    with closing(sqlite3.connect(tmp_path / "open" / "plan.gpkg")) as database:
        database.executescript(f"PRAGMA journal_mode={mode}; CREATE TABLE notes AS SELECT 'mine'; DROP TABLE route;")
        # A copy made now is what a crash would leave.
        folder = shutil.copytree(tmp_path / "open", tmp_path / "plan")
    if is_deleted:
        (folder / "plan.gpkg").unlink()
    left = {path.name for path in folder.glob("plan.gpkg*")}
    assert left - {"plan.gpkg"}
    write_plan(small_plan(), folder)
    assert (set(contents(folder)), set(contents(folder / "set-aside" / "1"))) == (FILES, left)
    assert len(geopandas.read_file(folder / "plan.gpkg", layer="route")) == 6
    if not is_deleted:
        with closing(sqlite3.connect(folder / "set-aside" / "1" / "plan.gpkg")) as database:
            assert database.execute("SELECT * FROM notes").fetchall() == [("mine",)]


def test_empty_logs_go_with_a_geopackage_that_is_replaced(tmp_path):
    write_plan(small_plan(), tmp_path)
    (tmp_path / "plan.gpkg-wal").touch()
    (tmp_path / "plan.gpkg-shm").write_bytes(bytes(32_768))
    write_plan(small_plan(), tmp_path)
    assert set(contents(tmp_path)) == FILES
    assert not (tmp_path / "set-aside").exists()


def test_only_the_chosen_formats_are_written_and_no_page_links_to_the_others(tmp_path):
    plan, folder = full_grid(tmp_path).plan("A"), tmp_path / "plan"
    write_plan(plan, folder)
    write_plan(plan, folder, formats=["map", "sheets"])
    assert set(contents(folder)) == {*LAYERS, "summary.json", "map.html"}
    assert {path.name for path in (folder / "crews" / "1").iterdir()} == {"cues.csv", "cues.html"}
    for page in folder.rglob("*.html"):
        links = re.findall(r'<a href="([\w/]+\.\w+)"', page.read_text(encoding="utf-8"))
        assert links
        assert all((page.parent / link).exists() for link in links)


def test_a_plan_of_data_files_alone_can_be_given_every_format_later(tmp_path):
    plan = full_grid(tmp_path).plan("A")
    assert write_plan(plan, tmp_path / "bare", formats=[]) == tmp_path / "bare" / "summary.json"
    write_plan(load_plan(tmp_path / "bare"), tmp_path / "later")
    write_plan(plan, tmp_path / "at once")
    for name in ("cues.html", "route.gpx", "map.html"):
        assert len({(tmp_path / own / "crews" / "1" / name).read_bytes() for own in ("later", "at once")}) == 1
