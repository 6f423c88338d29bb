"""An audit's folder: what other programs read from it, what is read back, and what it may never replace."""

import datetime
import json
import shutil
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pyogrio
import pytest

import pipeline
from pipeline.coverage.load import iso_times, load_audit
from pipeline.errors import InputError
from tests.auditing.logs import drive, write_log
from tests.towns import full_grid

FORMULA = "=cmd|' /C calc'!A0"


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    """Return a plan of the grid, an audit in which two blocks are served, and the audit's folder."""
    town = full_grid(tmp_path_factory.mktemp("town"))
    plan, log = town.plan("A", solver__method="nn"), drive(town, ["down", *"ABC"], vehicle=FORMULA)
    config = {"streets.file": str(town.folder / "town.osm")}
    coverage = pipeline.audit(config, write_log(town.folder / "log.csv", log), plan=plan, quiet=True)
    pipeline.write_audit(coverage, town.folder / "audit", units="imperial", formats=["workbook", "geopackage"])
    return plan, coverage, town.folder / "audit"


def test_coverage_has_a_line_for_each_pass_of_the_plan(audited):
    plan, _, folder = audited
    features = json.loads((folder / "coverage.geojson").read_bytes())["features"]
    lines = plan.route[plan.route["kind"] == "serve"]
    assert [(each["properties"]["seq"], list(map(tuple, each["geometry"]["coordinates"]))) for each in features] == [
        (seq, list(line.coords)) for seq, line in zip(lines["seq"], lines.geometry, strict=True)
    ]
    found = {each["properties"]["name"]: each["properties"] for each in features}
    assert [[found[name][key] for key in ("status", "at", "vehicle", "planned_vehicle")] for name in ("BC", "HI")] == [
        ["served", "2026-01-15T06:00:20+01:00", FORMULA, 1],
        ["missed", None, None, 1],
    ]


def test_the_workbook_has_real_times_and_text_that_stays_text(audited):
    book = openpyxl.load_workbook(audited[2] / "coverage.xlsx")
    assert book.sheetnames == ["Passes", "Streets", "Vehicles", "Priorities", "About"]
    headings, *rows = book["Passes"].rows
    row = {
        heading.value: cell for heading, cell in zip(headings, next(r for r in rows if r[0].value == "BC"), strict=True)
    }
    assert row["at"].value == datetime.datetime(2026, 1, 15, 6, 0, 20)
    assert (row["vehicle"].value, row["vehicle"].data_type, row["length_ft"].value) == (FORMULA, "s", 328.1)
    streets = pd.read_excel(audited[2] / "coverage.xlsx", "Streets").set_index("name")
    assert streets.loc[["AB", "AD"], ["served_pct", "missed_mi"]].to_numpy().tolist() == [[100, 0], [0, 0.062]]


def test_the_geopackage_has_the_same_passes(audited):
    _, coverage, folder = audited
    assert pyogrio.list_layers(folder / "coverage.gpkg")[:, 0].tolist() == [
        "coverage",
        "drives",
        "positions",
        "layer_styles",
    ]
    stored = pyogrio.read_dataframe(folder / "coverage.gpkg", "coverage")
    assert stored["status"].tolist() == coverage.passes["status"].tolist()
    assert sorted(stored["at"].dropna()) == ["2026-01-15T06:00:00+01:00", "2026-01-15T06:00:20+01:00"]


def test_the_folder_reads_back_as_it_was_written(audited):
    _, coverage, folder = audited
    loaded = load_audit(folder)
    for name in ("passes", "drives", "positions"):
        pd.testing.assert_frame_equal(getattr(loaded, name).to_wkt(), getattr(coverage, name).to_wkt(), check_like=True)
    assert loaded.summary | {"seconds": {}} == coverage.summary | {"seconds": {}}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("coverage.geojson", '"served"', '"done"', "status of feature . is missing or wrong"),
        ("coverage.geojson", "+01:00", "", "the at of a feature is missing or wrong"),
        ("summary.json", '"required_m": 1', '"required_m": 2', "does not hold what summary.json beside it says"),
        ("summary.json", '"format": 1', '"format": 2', "Upgrade"),
        ("drives.geojson", "\n]}", "", "not part of an audit: it is cut off"),
    ],
)
def test_a_damaged_folder_is_refused(audited, tmp_path, name, old, new, message):
    path = shutil.copytree(audited[2], tmp_path / "copy") / name
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        load_audit(path.parent)


@pytest.mark.parametrize("keeps_records", [True, False])
def test_an_audit_and_a_plan_never_replace_each_other(audited, tmp_path, keeps_records):
    plan, coverage, folder = audited
    pipeline.write_plan(plan, tmp_path / "plan", formats=[])
    shutil.copytree(folder, tmp_path / "audit")
    for name in () if keeps_records else ("plan", "audit"):
        shutil.rmtree(tmp_path / name / ".postman")

    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file() and path.name != "lock"}

    before = files()
    with pytest.raises(InputError, match="holds a plan, which this audit would replace"):
        pipeline.write_audit(coverage, tmp_path / "plan", formats=[])
    with pytest.raises(InputError, match="holds an audit, which this plan would replace"):
        pipeline.write_plan(plan, tmp_path / "audit", formats=[])
    assert files() == before


def test_each_time_has_the_offset_of_its_own_moment():
    times = pd.Series(pd.to_datetime(["2025-11-02T03:30Z", None, "2025-11-02T05:00Z"], utc=True))
    assert iso_times(times.dt.tz_convert(ZoneInfo("America/St_Johns"))).tolist() == [
        "2025-11-02T01:00:00-02:30",
        None,
        "2025-11-02T01:30:00-03:30",
    ]
