import dataclasses
import struct
import zipfile

import geopandas
import pytest

from pipeline import InputError, write_plan
from pipeline.export.shapefile import write_shapefile
from tests.export.plans import BEND, B, C, fleet_plan, small_plan


def written(plan, folder):
    write_shapefile(plan, folder / "routes.shp.zip")
    return geopandas.read_file(folder / "routes.shp.zip")


def test_it_is_written_only_when_asked_for(tmp_path):
    write_plan(small_plan(), tmp_path / "a!.zip", also="Shapefile")
    with zipfile.ZipFile(tmp_path / "a!.zip" / "routes.shp.zip") as archive:
        assert archive.namelist() == [f"routes.{suffix}" for suffix in ("cpg", "dbf", "prj", "shp", "shx")]
        assert archive.comment.decode() == small_plan().credit
        # Each field's entry in a dBASE header has 32 bytes, with its name, its type and its width.
        fields = list(struct.iter_unpack("11sc4xB15x", archive.read("routes.dbf")[32:128]))
    assert [(name.rstrip(b"\0"), *rest) for name, *rest in fields] == [
        (b"Group", b"C", 30),
        (b"Route", b"C", 30),
        (b"Segment", b"C", 254),
    ]
    write_plan(small_plan(), tmp_path / "a!.zip")
    assert not list(tmp_path.rglob("routes*"))


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"also=\['shapefil'\] is not one of map, .* Did you mean 'shapefile'"):
        write_plan(small_plan(), tmp_path, also=["shapefil"])


def test_each_route_has_the_streets_that_it_serves(tmp_path):
    lines = written(fleet_plan(), tmp_path)
    assert lines.crs.to_epsg() == 4326
    assert lines[["vehicle", "seq"]].to_numpy().tolist() == [[1, 1], [1, 2], [1, 3], [3, 2]]
    assert lines.iloc[1][["Group", "Route", "Segment"]].tolist() == ["Squareton", "Vehicle 1", "2 East Street"]
    assert lines["Route"][3] == "3 Big Blue"
    assert list(lines.geometry[1].coords) == [B, BEND, C]


def test_passes_of_one_street_are_counted_and_a_route_of_stops_has_its_travel(tmp_path):
    plan = fleet_plan()
    route = plan.route.assign(kind=["serve", "serve", "serve", "travel", "travel", "travel"])
    route.loc[2, "geometry"] = route.geometry[1].reverse()
    lines = written(dataclasses.replace(plan, route=route), tmp_path)
    assert lines[["vehicle", "seq", "Passcount"]].to_numpy().tolist() == [[1, 1, 1], [1, 2, 2], [3, 1, 1], [3, 2, 1]]


def test_long_names_are_cut_at_a_whole_letter(tmp_path):
    lines = written(fleet_plan(text="a" + "渋谷" * 20), tmp_path)
    assert (lines["Group"][0], lines["Route"][3]) == ("a渋谷渋谷渋谷渋谷渋", "3 a渋谷渋谷渋谷渋谷渋")


def test_a_plan_with_nothing_left_to_drive_has_no_lines(tmp_path):
    plan = fleet_plan()
    assert written(dataclasses.replace(plan, route=plan.route[:0]), tmp_path).empty
