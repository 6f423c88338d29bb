"""A step's kerb and caution, and the job's verb, in every file of the pack."""

import numpy as np
import pytest

import pipeline
from tests.export.crews.packs import Pack, choose
from tests.export.crews.test_files import names, read_gpx
from tests.export.crews.test_gps import Drive
from tests.export.crews.test_sheet import cells
from tests.towns import Town

CAUTION = "Caution: a height limit that cannot be read (maxheight=<b>low)."
KERB = "Salt the left kerb."


@pytest.fixture(scope="module")
def salting(tmp_path_factory):
    """Both kerbs of a one-way block. Its second street, at step 2, has a limit that cannot be read."""
    folder = tmp_path_factory.mktemp("salting")
    town = (
        Town(folder)
        .way("AB ED DA", oneway="yes")
        .way("BE", oneway="yes", maxheight="<b>low")
        .way("BC EH DG", highway="track")
    )
    plan = town.plan("A", profile="snowplow", service={"one_way_passes": 2, "kg_per_km": 1}, solver__method="nn")
    pipeline.write_plan(plan, folder / "plan")
    return Pack(plan, folder / "plan" / "crews" / "1")


def test_the_table_and_the_track_have_them(salting):
    row = salting.rows[1]
    assert (row["note"], row["caution"]) == (KERB, CAUTION)
    assert row["instruction"] == f"Turn left onto BE. {KERB} {CAUTION}"
    assert names(read_gpx(salting.folder / "route.gpx"), "wpt") == ["Start", CAUTION, CAUTION, "End"]


def test_a_loaded_plan_writes_the_same_pack(salting, tmp_path):
    loaded = pipeline.load_plan(salting.folder.parents[1])
    assert loaded.cues.equals(salting.plan.cues)
    pipeline.write_plan(loaded, tmp_path / "again")
    for name in ("cues.csv", "cues.html", "route.gpx"):
        assert (tmp_path / "again" / "crews" / "1" / name).read_bytes() == (salting.folder / name).read_bytes()


def test_the_sheet_has_them(phone, salting):
    assert cells(phone(salting.folder / "cues.html"))[1][2:4] == [salting.rows[1]["instruction"], "Salt"]


def test_the_phone_shows_them_at_their_step(phone, salting):
    page = phone(salting.map)
    assert page.inner_text("#alert") == ""
    page.click("#next")
    assert [page.inner_text(part) for part in ("#work", "#note", "#alert")] == ["Salt", KERB, CAUTION]


def test_by_gps_a_caution_is_spoken_before_its_street_and_shown_all_along_it(phone, salting):
    drive = Drive(phone, salting)
    choose(drive.page, "Speak the cues")
    drive.feed(np.arange(0, 95, 5))
    assert drive.page.evaluate("spoken")[-1].endswith(f"turn left onto BE. {CAUTION} {KERB}")
    drive.feed(np.arange(95, 190, 5))
    assert [drive.page.inner_text(part) for part in ("#now-note", "#alert")] == [KERB, CAUTION]
