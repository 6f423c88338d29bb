"""Files of stops, as people save them."""

import datetime
import json
import math
import zipfile
from types import SimpleNamespace

import pytest
from pyproj import CRS

from pipeline.errors import InputError
from pipeline.sources.layers.stops import describe_stops, read_stops, read_turnarounds
from tests.sources.services import Listener

POINT = {"type": "Point", "coordinates": [10.25, 50.5]}


def read(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return read_stops(folder / name, datetime.time(6))


def layer(geometry, **properties):
    feature = {"type": "Feature", "geometry": geometry, "properties": properties}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "name,lat,lon,minutes,from,to\nCafé,50.5,10.25,2.5,09:00,14:30\n"),
        ("a.csv", "Stops\r\n\r\nLongitude;Latitude;Stop name;Mins;Opens;Closes\r\n10,25;50,5;Café;2,5;9:00:00;2:30 PM"),
        ("a.geojson", layer(POINT, Name="Café", minutes=2.5, earliest="9:00", latest="14:30", note="ring twice")),
    ],
)
def test_a_stop_reads_the_same_however_it_is_saved(tmp_path, name, text):
    (stop,) = read(tmp_path, name, text)
    assert (stop.name, stop.lon, stop.lat, stop.minutes) == ("Café", 10.25, 50.5, 2.5)
    assert stop.window == (datetime.time(9), datetime.time(14, 30))


def test_half_a_window_runs_from_the_start_or_until_midnight(tmp_path):
    stops = read(tmp_path, "a.csv", "lat,lon,from,to\n50,10,,08:00\n50,10,20:00,\n50,10,,\n")
    assert [stop.window and [time.hour for time in stop.window] for stop in stops] == [[6, 8], [20, 0], None]
    assert describe_stops(stops) == "Read 3 stops: 0 with minutes, 2 with a window (from, to), 0 with kg."


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "lat,lon\n", "holds no stops"),
        ("a.csv", "lat,lon\n139.7,35.7\n", "line 2: .* Are lat and lon swapped"),
        ("a.csv", "name,Coordinates\nA,north of town\n", "line 2: point 'north of town' is not a place"),
        ("a.csv", "name,Notes\nA,B\n", "no column says where each row is"),
        ("a.csv", "lat,lon,minutes\n50,10,-1\n", "line 2: minutes -1 is out of range"),
        ("a.csv", "lat,lon,to\n50,10,noon\n", "line 2: to 'noon' is not a time of day"),
        ("a.geojson", layer({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}), "a stop must be a point"),
    ],
)
def test_a_bad_stop_is_refused_with_its_place(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, text)


@pytest.mark.parametrize(
    "text",
    [
        'GPS\n"(45.51, -73.51)"',
        "Coordinates\n45.51, -73.51",
        "Name;Coordinates\nA;45,51, -73,51",
        "Name,Position\nA,45.51 -73.51",
        '"lon, lat"\n"-73.51,45.51"',
        'Location\n"12 Main St\nTown\n(45.51, -73.51)"',
        "Name;GPS\nA;45°30'36\"N 73°30'36\"W",
        "Name;GPS\nA;W 73.51 N 45.51",
        "Name;Latitude (deg);Longitude (deg)\nA;45° 30.6' N;73.51 W",
        "stop_lat,stop_lon\n45.51,-73.51",
        "the_geom\nPOINT Z (-73.51 45.51 12)",
        "X,Y,LATITUDE,LONGITUDE\n-8183095.8,5702149.8,45.51,-73.51",
        "WKT\nSRID=3857;POINT(-8183095.768 5702170.000)",
    ],
)
def test_every_way_of_writing_a_place(tmp_path, text):
    # Web Mercator's y for 45.51 degrees, from its formula.
    y = 6378137 * math.log(math.tan(math.radians(45 + 45.51 / 2)))
    (stop,) = read(tmp_path, "a.csv", text.replace("5702170.000", f"{y:.3f}"))
    assert (stop.lon, stop.lat) == pytest.approx((-73.51, 45.51), abs=1e-7)


def test_projected_coordinates_need_a_crs(tmp_path):
    # The false origin of UTM zone 32 lies on the equator, at 9 degrees east.
    text = 'POINT_X,POINT_Y\n"500,000.0",0\n'
    with pytest.raises(InputError, match=r"line 2: x 500000 and y 0 are not degrees.*a\.prj"):
        read(tmp_path, "a.csv", text)
    streets = SimpleNamespace(crs=CRS(32632))
    (stop,) = read_stops(tmp_path / "a.csv", datetime.time(), said := Listener(), streets)
    assert (stop.lon, stop.lat) == pytest.approx((9, 0))
    assert "UTM zone 32N, like the streets" in said.notes[-1]
    for crs in ("EPSG:32633", CRS(32633).to_wkt("WKT1_ESRI")):
        (tmp_path / "a.prj").write_text(crs)
        assert read_stops(tmp_path / "a.csv", datetime.time(), streets=streets)[0].lon == pytest.approx(15)


def with_column(folder, heading, *cells):
    (folder / "a.csv").write_text("\n".join([f"lat;lon;{heading}", *(f"50.5;10.5;{cell}" for cell in cells)]), "utf-8")
    return read_stops(folder / "a.csv", datetime.time(6), said := Listener())[0], said.warnings


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Service time (s)", "90", "minutes", 1.5),
        ("Hours", "1.5", "minutes", 90),
        ("Duration (h:mm)", "1:15", "minutes", 75),
        ("minutes", "1 h 5 min", "minutes", 65),
        ("Weight (lb)", "1000", "kg", 453.59237),
        ("Weight", "2 short tons", "kg", 1814.36948),
        ("Hours", "9 am - 2:30 pm", "window", (datetime.time(9), datetime.time(14, 30))),
        ("Due by", "2026-01-05 08:00", "window", (datetime.time(6), datetime.time(8))),
        ("Side", "Curb-side", "kerbside", True),
        ("Kerbside?", "yes", "kerbside", True),
        ("Address", "12 Main St", "name", "12 Main St"),
        ("Location", "Town hall", "name", "Town hall"),
    ],
)
def test_headings_and_units_as_clerks_write_them(tmp_path, heading, cell, field, value):
    stop, warnings = with_column(tmp_path, heading, cell)
    assert (getattr(stop, field), warnings) == (value, [])


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Start", "Oak Ave"), ("Side", "north"), ("Load (bags)", "3"), ("Ankunft", "09:00"), ("Service Time", "9:30 AM")],
)
def test_a_column_that_may_matter_is_not_dropped_in_silence(tmp_path, heading, cell):
    stop, (warning,) = with_column(tmp_path, heading, cell)
    assert (stop.minutes, stop.kg, stop.window, stop.kerbside) == (0, 0, None, False)
    assert f"{heading!r} was ignored" in warning


@pytest.mark.parametrize(("heading", "cell"), [("Weight", "40"), ("Duration", "300")])
def test_a_doubtful_unit_draws_a_warning(tmp_path, heading, cell):
    assert f"{heading!r} names no unit" in with_column(tmp_path, heading, cell)[1][0]


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("side", ("kerb", "left"), "line 3: side 'left' is not kerb, curb or any"),
        ("Load (tons)", ("3",), "does not say which ton"),
        ("Duration", ("0:20",), "does not say what its parts are"),
        ("from", ("2026-01-05 09:00", "2026-01-06 09:00"), "line 3: this window is on 2026-01-06"),
        ("Window", ("9:00-10:00", "9:00-10:00, 14:00-15:00"), "line 3: .* is not one window"),
        ("Minuts", ("5",), "Did you mean 'minutes'"),
        ("LAT", ("50",), "two columns both give lat"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, heading, cells, message):
    with pytest.raises(InputError, match=message):
        with_column(tmp_path, heading, *cells)


def my_map(folder, **folders):
    shapes = {
        "point": "<Point><coordinates>10, 50</coordinates></Point>",
        "line": "<LineString><coordinates>10,50 11,51</coordinates></LineString>",
    }
    marks = {
        name: "".join(f"<Placemark><name>{name}</name>{shapes[kind]}</Placemark>" for kind in kinds.split())
        for name, kinds in folders.items()
    }
    body = "".join(f"<Folder><name>{name}</name>{own}</Folder>" for name, own in marks.items())
    with zipfile.ZipFile(folder / "map.kmz", "w") as archive:
        archive.writestr("doc.kml", f"<kml><Document>{body}</Document></kml>")
    return folder / "map.kmz"


def test_the_folders_of_a_map_are_told_apart(tmp_path):
    path = my_map(tmp_path, Schools="point line", Halls="point", Turnarounds="point", Routes="line")
    stops = read_stops(path, datetime.time(), said := Listener())
    assert [stop.name for stop in stops] == ["Schools", "Halls"]
    assert "'Turnarounds' were not read as stops" in said.warnings[0]
    assert "'Schools': passed over 1 shape" in said.warnings[1]
    assert [place.name for place in read_turnarounds(path)] == ["Turnarounds"]
    path = my_map(tmp_path, Depot="point", Stops="point")
    assert [stop.name for stop in read_stops(path, datetime.time())] == ["Stops"]
