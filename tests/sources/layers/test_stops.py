"""Files of stops, as people save them."""

import datetime
import json

import pytest

from pipeline.errors import InputError
from pipeline.sources.layers.stops import describe_stops, read_stops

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
        ("a.csv", "lat,lon,minutes\n50,10,-1\n", "line 2: minutes -1 is out of range"),
        ("a.csv", "lat,lon,to\n50,10,noon\n", "line 2: to 'noon' is not a time of day"),
        ("a.geojson", layer({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}), "a stop must be a point"),
    ],
)
def test_a_bad_stop_is_refused_with_its_place(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, text)
