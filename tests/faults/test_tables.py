"""A town's own stops, zones and file formats."""

import datetime

import pytest

from pipeline.config import load_config
from pipeline.errors import InputError
from pipeline.run import plan_routes, read_source
from tests.faults.towns import FOLDER
from tests.sources.services import Listener

LIBRARY, SCHOOL = ("Library", 10.0015, 50.0001), ("School", 10.0012, 50.0039)


def config(name, **changes):
    return load_config(FOLDER / name / "area.yaml", {key.replace("__", "."): value for key, value in changes.items()})


def stops(name, file=None, said=None):
    changes = {"service__stops": FOLDER / name / file} if file else {}
    return read_source(config(name, **changes), said or Listener()).stops


def places(found):
    return [(stop.name, stop.lon, stop.lat) for stop in found]


def test_each_zone_goes_to_the_vehicle_of_its_label():
    route = plan_routes(config("beats-label")).route
    park_avenue = route[(route["kind"] == "serve") & (route["name"] == "Park Avenue")]
    assert set(park_avenue["vehicle"]) == {1}
    assert set(route["vehicle"][(route["kind"] == "serve") & (route["name"] == "Oak Avenue")]) == {2}


def test_a_clerks_headings_are_read():
    (stop,) = stops("stops-headings-ignored", said=(said := Listener()))
    assert (stop.name, stop.minutes, stop.window) == ("Library", 20, (datetime.time(9), datetime.time(10)))
    assert said.notes[0] == (
        "Columns of stops.csv: used Customer as name, Latitude as lat, Longitude as lon, Service Time as minutes, "
        "Window Start as from, Window End as to."
    )
    assert not said.warnings


def test_a_duration_with_no_unit_is_in_minutes():
    (stop,) = stops("stops-heading-message", said=(said := Listener()))
    assert stop.minutes == 20
    assert "Duration as minutes" in said.notes[0]


@pytest.mark.parametrize(
    ("file", "count"), [("onecell.csv", 2), ("wkt.csv", 2), ("latlon1.csv", 2), ("pointxy.csv", 1), ("hubxy.csv", 1)]
)
def test_each_way_of_giving_coordinates(file, count):
    assert places(stops("stops-one-cell", file)) == [LIBRARY, SCHOOL][:count]


@pytest.mark.parametrize(("name", "file"), [("stops-one-cell", "address.csv"), ("mymaps", "mymaps-addr.kml")])
def test_addresses_on_streets_without_numbers_are_told_why_not(name, file):
    with pytest.raises(InputError, match=r"(?s)has no house numbers.*'12 Main Street' \(Library\).*'3 Mill Lane'"):
        stops(name, file)


def test_stops_from_a_workbook_are_visited():
    assert plan_routes(config("stops-xlsx")).summary["stops"] == {"visited": 3, "unvisited": 0}


def test_one_map_gives_both_stops_and_zones():
    source = read_source(config("mymaps", service__beats=FOLDER / "mymaps/mymaps.kml"), said := Listener())
    assert places(source.stops) == [LIBRARY, SCHOOL]
    assert [stop.minutes for stop in source.stops] == [5, 10]
    assert list(source.beats) == ["West", "East"]
    assert not said.warnings


@pytest.mark.parametrize("file", ["town.gdb", "town.gdb.zip"])
def test_a_file_geodatabase_is_read(file):
    plan = plan_routes(config("gdb", streets__file=FOLDER / "gdb" / file))
    assert plan.summary["serve_m"] == pytest.approx(2625, rel=0.005)
