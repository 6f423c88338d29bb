"""The project's own parsers, on mangled input: each gives a sound value or an InputError, and nothing else.

``--hypothesis-profile thorough`` tries far more cases, and new ones each time.
"""

import csv
import datetime
import io
import math
import re

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from pipeline.config import Config, ServiceConfig, VehicleConfig, config_from_dict, load_config
from pipeline.config.messages import all_keys
from pipeline.errors import InputError
from pipeline.files.table import read_table
from pipeline.files.text import clean_text
from pipeline.sources.addresses.index import AddressIndex
from pipeline.sources.addresses.known import AddressPoint, KnownAddresses
from pipeline.sources.extract import build_extract
from pipeline.sources.instances import read_instance
from pipeline.sources.layers.geojson import read_geojson
from pipeline.sources.layers.stops import read_stops
from pipeline.streets.rules.access import node_obstacle
from pipeline.streets.rules.quantities import parse_length_m, parse_speed_kmh, parse_weight_t
from pipeline.streets.rules.ways import speed_limit_kmh, way_rules
from tests.workbooks import read_parts, workbook, write_parts

ODD_WORDS = [
    *("", " ", "0", "-1", "1e308", "1e-320", "nan", "inf", "9" * 19, "9" * 400, "9" * 5000, "99999999", "1,200"),
    *("²", "٣", "½", "\u0130", "\x00", "\x1a", "\x85", "\u2028", "\ufeff", "\r", "\n", "\t", "yes", "null", "24:00"),
    *"\"'()[]{},;:.#&*!|>%@\\~?",
    *("- ", "&a ", "*a", "<<: ", "---\n", "!!set ", '"\\ud800"', '"\\0"', "~nobody", "{}", "[[]]"),
]
odd_words = st.sampled_from(ODD_WORDS)

BENCHMARK = """NOMBRE : sample
VERTICES : 3
ARISTAS_REQ : 2
ARISTAS_NOREQ : 1
CAPACIDAD : 10
LISTA_ARISTAS_REQ :
( 1, 2) coste 3 99999999 demanda 4
( 2, 3) coste 2.5 demanda 7
LISTA_ARISTAS_NOREQ :
( 3, 1) coste 5 6
DEPOSITO : 1
"""
EDGE_LIST = 'from;to;cost;reverse_cost;directed;required\na;b;3,5;;yes;yes\nb;"c; d";2;4;no;no\n"c; d";a;1 200;;;yes\n'
STOPS = "name,lat,lon,minutes,from,to,kg\nSchool,50.001,10.002,5,9:00,2:30 pm,12.5\n,50,10,,,,\n"
CLERKS_STOPS = (
    "Customer;GPS;POINT_X;POINT_Y;Service time (s);Window;Weight (lb);Side\n"
    "A;50°0'4\" N, 10.5 E;;;1 min 30 s;9-11 am;12 lb;kerb\n"
    'B;"SRID=3857;POINT (1 2)";;;;;;\nC;;10,5;50,5;90;;;any\n'
)
KML = """<kml xmlns:g="g"><Folder><name>Stops</name><Placemark><name>A</name><ExtendedData><Data name="kg">
<value>5</value></Data></ExtendedData><MultiGeometry><Point><coordinates>10.5,50.5,0</coordinates></Point></MultiGeometry>
</Placemark><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 0,1 1,1 0,0</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark>
<Placemark><g:Track><g:coord>1 2 3</g:coord><g:coord>2 2 3</g:coord></g:Track></Placemark></Folder></kml>"""
OVERRIDES = "name,way,action,direction,priority,passes,ban_turn,onto\nElm,12,skip,,,,,\nOak,,,east,1,2,left,Elm\n"
GEOJSON = """{"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:4326"}}, "features": [
{"type": "Feature", "properties": {"a": 1}, "geometry": {"type": "LineString", "coordinates": [[1, 2], [3, 4, 5]]}},
{"geometries": [{"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}]}]}"""
CONFIG = """name: Sample
profile: snowplow
area: {bbox: {west: 9, south: 49, east: 11, north: 51}, buffer_m: 500}
streets.columns:
  oneway: {column: Way, forward: [1], both: ["0"]}
  priority: {column: Rank, 1: [A]}
service:
  classes: [primary, residential]
  priorities:
    - {classes: primary, within_h: 3}
  windows: [{names: [School Street], from: "09:00", to: 14h30}]
  reloads: [&yard {lat: 50, lon: 10}]
depot: *yard
vehicle: &truck {height_m: 3.6, exempt: [hgv]}
fleet:
  - {<<: *truck, name: Big, count: 2}
overrides: [{ways: [12], passes: 2}]
output.dir: out
"""


@st.composite
def mangled(draw, text):
    """The text with a few spans replaced by odd words, stray bytes or other parts of itself."""
    data = text.encode()
    places = st.sampled_from(range(len(data)))
    pieces = odd_words.map(str.encode) | st.binary(max_size=3) | places.map(lambda at: text.encode()[at : at + 30])
    for at, length, piece in draw(st.lists(st.tuples(places, st.integers(0, 8), pieces), min_size=1, max_size=3)):
        data = data[:at] + piece + data[at + length :]
    return data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def attempt(read, path, data):
    """Return what a reader makes of the data, or None if it refuses in a message that names the file."""
    path.write_bytes(data)
    try:
        return read(path)
    except InputError as error:
        assert path.name in str(error)
        return None


def read_overrides(path):
    return config_from_dict({"overrides": path}).overrides


def read_day_stops(path):
    return read_stops(path, Config().start_time)


def numbers_in(value):
    if isinstance(value, dict | tuple):
        return [n for item in (value.values() if isinstance(value, dict) else value) for n in numbers_in(item)]
    return [value] if isinstance(value, float) else []


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_instance, BENCHMARK),
        (read_instance, EDGE_LIST),
        (read_day_stops, STOPS),
        (read_day_stops, CLERKS_STOPS),
        (read_overrides, OVERRIDES),
        (read_geojson, GEOJSON),
        (load_config, CONFIG),
    ],
    ids=range(7),
)
def test_the_samples_are_whole(folder, read, text):
    assert attempt(read, folder / "sample", text.encode()) is not None


@given(mangled(BENCHMARK) | mangled(EDGE_LIST))
def test_benchmark_files_and_edge_lists(folder, data):
    if graph := attempt(read_instance, folder / "graph.txt", data):
        assert all(cost >= 0 for link in graph.links for cost in link.both_costs)
        assert graph.problem.travel_cost.min() >= 0


def check_stops(path, data):
    for stop in attempt(read_day_stops, path, data) or []:
        assert abs(stop.lat) <= 90
        assert abs(stop.lon) <= 180
        assert 0 <= stop.minutes + stop.kg < math.inf


@given(mangled(STOPS) | mangled(CLERKS_STOPS))
def test_stops(folder, data):
    check_stops(folder / "stops.csv", data)


@given(mangled(KML))
def test_kml(folder, data):
    assert attempt(read_day_stops, folder / "stops.kml", KML.encode())[0].kg == 5
    check_stops(folder / "stops.kml", data)


@pytest.fixture(scope="module")
def workbook_parts(folder):
    book = workbook([["lat", "lon", "from", "kg", "sum"], [50.5, 10, datetime.time(9), "5 lb", "=A2"], [51, 11]])
    book.active.merge_cells("C2:C3")
    book.save(folder / "whole.xlsx")
    assert len(read_day_stops(folder / "whole.xlsx")) == 2
    return read_parts(folder / "whole.xlsx")


@given(st.data())
def test_a_workbook_with_one_value_changed(folder, workbook_parts, data):
    name = data.draw(st.sampled_from(["xl/worksheets/sheet1.xml"] * 9 + sorted(workbook_parts)))
    text = workbook_parts[name].decode()
    start, end = data.draw(st.sampled_from([found.span() for found in re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+', text)]))
    word = data.draw(odd_words | st.sampled_from(["A1", "Z9", "A1:XFD1048576", "d", "s", "b", "e", "1", "2"]))
    write_parts(file := io.BytesIO(), workbook_parts | {name: text[:start] + word + text[end:]})
    check_stops(folder / "stops.xlsx", file.getvalue())


DOORS = [(10.0005, 50.0001), (10.001, 50)]
ADDRESSES = ["Flat 2, 12a Main St, Town, VT 05753", "Main Street 12 B, 12345 Town", "Main St & Oak Ave"]


@given(st.one_of(*map(mangled, ADDRESSES)))
def test_addresses(data):
    ways = {1: ((1, 2), {"name": "Main Street"}), 2: ((2, 3), {"name": "Oak Avenue"})}
    extract = build_extract({1: (10, 50), 2: (10.001, 50), 3: (10.001, 50.001)}, {}, ways, [], "")
    index = AddressIndex(extract, KnownAddresses([AddressPoint("Main Street", "12", 10.0005, 50.0001)]))
    try:
        assert index.locate(clean_text(data.decode(errors="replace"))).door in [pytest.approx(at) for at in DOORS]
    except ValueError as error:
        assert re.search("street|house number|do not meet", str(error), re.IGNORECASE)


@given(mangled(OVERRIDES))
def test_overrides(folder, data):
    for override in attempt(read_overrides, folder / "winter.csv", data) or []:
        assert override.names or override.ways


@given(mangled(GEOJSON))
def test_geojson(folder, data):
    if (layer := attempt(read_geojson, folder / "layer.geojson", data)) is not None:
        assert all(map(math.isfinite, layer.get_coordinates().to_numpy().ravel()))


@given(mangled(CONFIG))
def test_the_text_of_a_config(folder, data):
    if config := attempt(load_config, folder / "area.yaml", data):
        assert all(map(math.isfinite, numbers_in(config.model_dump())))


KEYS = list(all_keys(Config))
last_parts = st.sampled_from([key.rpartition(".")[2] for key in KEYS])
values = st.recursive(
    odd_words, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(last_parts, inner, max_size=2), max_leaves=4
)


@given(st.sampled_from(KEYS), values)
def test_any_value_under_any_key(folder, key, value):
    if config := attempt(load_config, folder / "area.yaml", yaml.safe_dump({key: value}).encode()):
        assert all(map(math.isfinite, numbers_in(config.model_dump())))


cells = st.text('aé1 ,;|"\n', min_size=1, max_size=6).map(lambda text: f"x{text}x")


@given(
    st.lists(st.tuples(cells, cells), max_size=4), st.sampled_from(",;\t|"), st.sampled_from(["utf-8-sig", "utf-16"])
)
def test_a_table_reads_back_as_the_csv_module_wrote_it(folder, rows, delimiter, encoding):
    with (folder / "table.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([("one", "two"), *rows])
    read = read_table(folder / "table.csv", {"one": (), "two": ()})
    assert [(row.text("one"), row.text("two")) for row in read] == [
        tuple(" ".join(cell.split()) for cell in row) for row in rows
    ]


TAG_KEYS = [
    f"{key}{suffix}"
    for key in ("access", "hgv", "oneway", "lanes", "maxheight", "maxweight", "maxspeed", "barrier", "postman:priority")
    for suffix in ("", ":forward", ":conditional")
]
TAG_VALUES = ["3.5 m", "12'6\"", "20,000 lbs", "DE:zone30", "2;3", "no @ (weight>7.5 t); yes @ (Mo-Fr 07:00-09:00)"]
tag_values = odd_words | st.one_of(*map(mangled, TAG_VALUES)).map(lambda data: data.decode(errors="replace"))


@given(tag_values)
def test_quantities(text):
    for parse in (parse_length_m, parse_weight_t, parse_speed_kmh):
        assert 0 <= (parse(text) or 0) < math.inf


@given(
    # OpenStreetMap cuts a value at 255 characters.
    st.dictionaries(st.sampled_from(TAG_KEYS), tag_values.map(lambda text: text[:255]), min_size=1, max_size=4),
    st.sampled_from(["car", "truck", "bike", "foot"]),
)
def test_tags(tags, mode):
    vehicle = VehicleConfig(mode=mode, height_m=3, weight_t=10)
    rules = way_rules({"highway": "residential"} | tags, vehicle, ServiceConfig(passes="every_lane"))
    assert 1 <= sum(rules.passes) <= 40
    assert (rules.closed is None) == (rules.forward or rules.backward)
    assert speed_limit_kmh(tags, vehicle, ":forward") > 0
    node_obstacle(tags, vehicle)
