import datetime
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.config import Address, Config, Point, config_from_dict, load_config
from pipeline.config.messages import all_keys
from pipeline.errors import InputError

ROOT = Path(__file__).parents[2]
CLEAN = """\
name: Côte Nord
area:
  place: Outremont, Montreal
streets:
  file: data/town.osm
service:
  passes: both_sides
depot: {lat: 45.52, lon: -73.612}
start_time: "06:30"
vehicle:
  height_m: 3.6
  exempt: [hgv]
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/town.osm").touch()

    def load(text, changes=None, encoding="utf-8"):
        (tmp_path / "area.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "area.yaml", changes)

    return load


def test_values_are_typed_and_paths_follow_the_file(load, tmp_path):
    config = load(CLEAN)
    assert config.streets.file == (tmp_path / "data/town.osm").resolve()
    assert config.depot == Point(lat=45.52, lon=-73.612)
    assert config.start_time == datetime.time(6, 30)
    assert config.output.dir == Path("outputs/côte-nord").resolve()
    assert config_from_dict(config.model_dump(by_alias=True)).model_dump() == config.model_dump()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n  ", "\n\t"),
        ("\n  ", "\n\u00a0\u00a0"),
        ('"06:30"', "6:30"),
        ('"06:30"', "6:30 AM"),
        ('"06:30"', "\u201c06:30\u201d"),
        ("data/town.osm", r".\Data\TOWN.osm"),
        ("data/town.osm", r'"data\town.osm"'),
        ("data/town.osm", r'"data\\town.osm"'),
        (" 3.6", " 3,6"),
        (" 3.6", ' " 3.6"'),
        ("45.52, lon: -73.612", "45,52, lon: -73,612"),
        ("passes: both_sides", "Passes : Both sides"),
        ("height_m", "Height-M"),
        ("[hgv]", "HGV"),
        ("  exempt", "\texempt"),
        ("area:\n  place: Outremont, Montreal", "area.place: Outremont, Montreal"),
        ("area:\n  place: Outremont, Montreal", "area: {place: Outremont, Montreal}"),
        ("  height_m: 3.6", "  <<: {height_m: 3.6}\n  width_m:"),
        ("name:", "---\nformat: 1\nfleet: 1\nturns:\nname:"),
    ],
)
def test_other_ways_of_typing_it_give_the_same_config(load, old, new):
    assert load(CLEAN.replace(old, new), encoding="utf-16").model_dump() == load(CLEAN).model_dump()


@pytest.mark.parametrize("name", ["no", "On", "010", "1.50", "12:30", "2024-01-02", "1e3", "null"])
def test_names_stay_as_typed(load, name):
    assert load(f"overrides:\n- names: [{name}]\n  action: skip").overrides[0].names == (name,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vehicle:\n  hieght_m: 3", "line 2: vehicle.hieght_m is not a key. Did you mean 'height_m'?"),
        ("area:\nplace: Oslo", "line 2: place is not a key here. Did you mean area.place?"),
        ("depot: {lat: 1, lng: 2}", "line 1: depot.lng is not a key."),
        ("vehicle:\n  service_kmh: fast", "line 2: vehicle.service_kmh 'fast' is not a number."),
        ("vehicle.weight_t: -3", "line 1: vehicle.weight_t -3 is out of range. Write a number that is more than 0."),
        ("area.buffer_m: 1,000", "area.buffer_m '1,000' could mean 1000 or 1."),
        ("profile: snowplough", "Did you mean 'snowplow'?"),
        ("service:\n  classes:\n  - primary\n  - residental", "line 4: service.classes 'residental' is not one of"),
        ("vehicle: truck", "vehicle 'truck' must hold keys, from: mode,"),
        ("streets.file: data/twn.osm", "Did you mean 'town.osm'?"),
        ("streets.file: data", "streets.file 'data' is a folder."),
        ("streets.overpass_url: localhost/api", "is not a web address"),
        ("name: a\n\nName: b", "line 3: name is given twice, here and on line 1."),
        ("area.place: a\narea:\n  place: b", "line 3: area.place is given twice"),
        ("depot: {lat: 139.7, lon: 35.7}", "Are lat and lon swapped?"),
        ("depot: 45.5, -73.6", "is not a point. Write it as {lat:"),
        ("depot: [45.5, -73.6]", "is not a point. Write it as {lat:"),
        ("depot: auto", "depot 'auto' is not a point or a full address."),
        ("end: anywere", "end 'anywere' is not depot, anywhere"),
        ("area.bbox: {west: 2, south: 0, east: 1, north: 1}", "area.bbox has west 2.0, which is not less than east"),
        ("area: {place: a, boundary: data/town.osm}", "area has both place and boundary."),
        ("start_time: 390", "is not a time of day"),
        ("format: 2", "Upgrade postman-pipeline"),
        ("fleet: 251", "fleet 251 is not from 1 to 250 vehicles."),
        ("fleet: many", "is not a number of vehicles, auto, or a list"),
        ("fleet: auto", "Add vehicle.shift_h, or within_h"),
        ("fleet:\n- {name: a}\n- {name: A}", "has two vehicles named"),
        ("fleet:\n- {name: a}\n- {hieght_m: 3}", "line 3: fleet.hieght_m is not a key. Did you mean 'height_m'?"),
        ("fleet:\n- beats: North", "line 2: fleet.beats needs beats to choose from."),
        ("service.windows: {from: 9:00, to: 10:00}", "service.windows selects no street."),
        ("service.windows:\n- {names: a, from: 9:00}", "line 2: service.windows.to is missing"),
        ("service.windows:\n- {names: a, form: 9:00, to: 10:00}", "Did you mean 'from'?"),
        ("service.priorities: [primary]", "must hold keys"),
        ("streets.columns.oneway: {column: D, forward: [1], both: [1.0]}", "under both forward and both"),
        ("streets.columns.oneway: {column: D, foward: [1]}", "Did you mean 'forward'?"),
        ("overrides:\n- {names: a, action: skip}\n- {names: b}", "line 3: overrides changes nothing."),
        ("overrides:\n- action: skip", "overrides selects no street."),
        ("overrides:\n- ways: 1,234\n  action: skip", "could be one number or several"),
        ("overrides: closed.csv", "overrides 'closed.csv' does not exist"),
        ("name: a\ndepot: {lat: 1\nend: depot", "line 2: this is not valid YAML"),
        ("name: a\n---\nname: b", "line 3: a second config"),
        ("area: &a {bbox: *a}", "Check its YAML anchors"),
        ("# nothing", "holds no keys"),
    ],
)
def test_a_bad_config_names_the_line_the_key_and_the_cause(load, text, message):
    with pytest.raises(InputError, match=f"^area.yaml.*{re.escape(message)}"):
        load(text)


def test_a_later_stage_can_blame_a_key(load):
    assert str(load(CLEAN).error("depot", "is far away.")) == "area.yaml, line 8: depot is far away."


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ("postman", ("car", (), 20, 40, "once", 120)),
        ("snowplow", ("truck", ("hgv",), 24, 40, "both_sides", 120)),
        ("mail", ("car", (), 10, 40, "both_sides", 120)),
        ("walk", ("foot", (), 4, 5, "once", 0)),
    ],
)
def test_profiles(profile, expected):
    config = config_from_dict({"profile": profile})
    vehicle = config.vehicle
    speeds = vehicle.service_kmh, vehicle.travel_kmh
    assert (vehicle.mode, vehicle.exempt, *speeds, config.service.passes, config.turns.u_turn_s) == expected


def test_keys_outrank_the_profile_and_speeds_follow_the_mode():
    vehicle = config_from_dict(
        {"profile": "snowplow", "vehicle": {"exempt": [], "mode": "bike", "travel_kmh": 9}}
    ).vehicle
    assert (vehicle.exempt, vehicle.service_kmh, vehicle.travel_kmh) == ((), 12, 9)


def test_changes_outrank_the_file(load):
    changes = {"solver.seed": 3, "solver.method": None, "output.dir": Path("here"), "area.place": "Oslo"}
    config = load("solver: {seed: 1, method: LNN}\narea.boundary: data/town.osm", changes | {"profile": "walk"})
    assert (config.solver.seed, config.solver.method, config.output.dir) == (3, "nln", Path("here").resolve())
    assert (config.name, config.area.boundary, config.vehicle.mode) == ("Oslo", None, "foot")


def test_the_environment_gives_defaults_only(load, monkeypatch):
    monkeypatch.setenv("POSTMAN_OVERPASS_URL", "nonsense")
    assert load("streets.overpass_url: http://127.0.0.1:2").streets.overpass_url == "http://127.0.0.1:2"
    with pytest.raises(InputError, match=r"^POSTMAN_OVERPASS_URL: streets\.overpass_url 'nonsense'"):
        load("name: a")


def test_the_depot_may_be_an_address(load):
    assert load("depot: 1431 Van Horne, Montreal").depot == Address(address="1431 Van Horne, Montreal")


def test_a_csv_gives_the_same_overrides_as_the_config(load, tmp_path):
    (tmp_path / "data/local.csv").write_text(
        "Winter changes\n\nStreet;Way ID;Polygon;Action;Passes;Ban turn;Onto;Note\n"
        "Côte St;;;Skip;;;;works\n;12, 13;town.osm;;2;;;\nno;;;;;Left;Oak Ave;\n",
        encoding="cp1252",
    )
    from_csv = load("overrides: data/local.csv").overrides
    from_yaml = load(
        "overrides:\n- {names: Côte St, action: skip}\n- {ways: [12, 13], polygon: data/town.osm, passes: 2}\n"
        "- {names: [no], ban_turn: left, onto: Oak Ave}"
    ).overrides
    assert [override.model_dump() for override in from_csv] == [override.model_dump() for override in from_yaml]
    assert (from_csv[1].ways, from_csv[1].passes) == ((12, 13), 2)
    assert str(from_csv[2].error("oops")) == "local.csv, line 6: oops"
    assert str(from_yaml[2].error("oops")) == "area.yaml, line 4: oops"


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.name)
def test_each_ready_config_names_streets(path):
    config = load_config(path)
    assert config.area.place or config.streets.file


def test_the_reference_lists_every_key():
    reference = (ROOT / "docs/config.md").read_text(encoding="utf-8")
    named = {word for code in re.findall(r"`([^`\n]+)`", reference) for word in re.findall(r"\w+", code)}
    assert {key.rpartition(".")[2] for key in all_keys(Config)} - named == {"meanings"}


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["column", "lat", "names", 1]), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("section", ["area", "streets", "service", "overrides", "depot", "vehicle", "solver", ""])
@given(data=st.data())
def test_any_value_for_any_key_gives_a_config_or_an_input_error(section, data):
    key = data.draw(st.sampled_from([key for key in all_keys(Config) if key.startswith(section)]))
    try:
        config_from_dict({key: data.draw(ANYTHING)})
    except InputError as error:
        assert key.partition(".")[0] in str(error)


def test_a_config_with_no_place_or_file_is_named_streets():
    config = config_from_dict({"area.bbox": {"west": 10, "south": 50, "east": 11, "north": 51}})
    assert (config.name, config.output.dir.name) == ("Streets", "streets")
