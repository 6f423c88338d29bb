"""Columns that are found without being named, as the common data models have them."""

import pytest
import shapely

from pipeline.config import load_config
from pipeline.errors import InputError
from pipeline.run import prepare, read_source
from tests.sources.layers.test_centrelines import BLOCK, layer, load, tag
from tests.sources.services import Listener

STEMS, TYPES = ["Main", "Oak", "Elm", "Broadway"], ["St", "Ave", "Ct", None]
FULL = ["N Main St", "Oak Ave", "Elm Ct", "Broadway"]
COMPASS = ["N", None, None, None]


def read(**table):
    return load(layer(BLOCK, **table), heard := Listener()), heard


@pytest.mark.parametrize(
    "table",
    [
        {"STREETNAME": STEMS, "FULLNAME": FULL, "FROMSTREET": FULL[::-1]},
        {"St_PreDir": COMPASS, "St_Name": STEMS, "St_PosTyp": TYPES, "St_PosDir": [None] * 4},
        {"NAME": STEMS, "PREFIX": COMPASS, "TYPE": TYPES},
        {"Street_Name": STEMS, "Street": FULL, "Street_Type": TYPES},
        {"PREDIR": COMPASS, "RD_NAME": ["Main St", *FULL[1:]]},
        {"PREDIR": COMPASS, "RD_NAME": FULL},
        {"NAME": STEMS, "MAPTEXT": FULL},
        {"TO_STREET": FULL[::-1], "L_STNAME_C": FULL},
        {"XYZ": FULL, "OWNERNAME": ["City"] * 4},
        {"FULLSTREET": FULL},
    ],
    ids=" ".join,
)
def test_the_full_name_is_found_or_composed(table):
    assert tag(read(**table)[0], "name") == FULL


def test_a_name_may_be_joined_from_columns_in_the_config():
    frame = layer(BLOCK, A=COMPASS, B=STEMS, C=TYPES)
    assert tag(load(frame, columns={"name": ["A", "B", "C"]}), "name") == FULL


def test_a_column_called_name_still_names_a_street_beside_a_fuller_one():
    assert tag(read(name=STEMS, FULLNAME=FULL)[0], "alt_name") == STEMS


def test_a_layer_with_no_names_says_so():
    extract, heard = read(FROM_STREET=FULL, ID=[1, 2, 3, 4])
    assert tag(extract, "name") == [None] * 4
    assert any("streets.columns.name. It has FROM_STREET, ID." in warning for warning in heard.warnings)


@pytest.mark.parametrize(
    "table",
    [
        {"ONEWAYDIR": ["FT", "TF", "B", None]},
        {"Direction": [1, -1, 0, 0]},
        {"TRAFFICDIR": ["Same direction", "Opposite direction", "Both directions", "Unknown"]},
        {"directionality": ["inDirection", "inOppositeDirection", "bothDirections", "bothDirections"]},
        {"DIR": COMPASS, "ONE_WAY": ["From-To", "To-From", "Two-way", "Two way"]},
    ],
    ids=" ".join,
)
def test_one_way_codes_that_leave_no_doubt_are_read(table):
    assert tag(read(**table)[0], "oneway") == ["yes", "-1", "no", "no"]


@pytest.mark.parametrize(
    "codes", [["F", "T", "B", "B"], [1, 2, 0, 0], [-1, -1, 0, 0], ["Y", "Y", "N", "N"], ["FT", "TF", "B", "N"]], ids=str
)
@pytest.mark.parametrize("heading", ["TRAFFIC_DIR", "Direction"])
def test_doubtful_one_way_codes_are_offered_and_never_used(heading, codes):
    extract, heard = read(**{heading: codes})
    assert tag(extract, "oneway") == ["no"] * 4
    assert any(f"\nstreets.columns.oneway: {{column: {heading}, " in warning for warning in heard.warnings)


def test_a_one_way_flag_is_followed_with_a_warning():
    extract, heard = read(ONEWAY=["yes", "no", "no", "no"])
    assert tag(extract, "oneway") == ["yes", "no", "no", "no"]
    assert "one code for all one-way streets" in heard.warnings[0]


@pytest.mark.parametrize(
    ("table", "classes"),
    [
        (
            {"ROADCLASS": ["Major Arterial", "Minor Arterial", "Collector", "Alley"]},
            "primary secondary tertiary service",
        ),
        ({"MTFCC": ["S1100", "S1630", "S1400", "S1710"]}, "motorway primary_link residential path"),
        ({"F_SYSTEM": [3, 4, 6, 7]}, "primary secondary tertiary residential"),
        ({"function": ["A Road", "B Road", "Minor Road", "Local Road"]}, "primary secondary unclassified residential"),
        ({"ST_TYPE": ["Lane", "Alley", "Trail", "Highway"]}, "residential " * 4),
        ({"FUNC_CLASS": [1, 2, 3, 4]}, "residential " * 4),
    ],
)
def test_classes_are_read_from_words_and_national_codes(table, classes):
    assert tag(read(**table)[0], "highway") == classes.split()


def test_a_found_class_yields_to_the_config():
    frame = layer(BLOCK, CLASS=["Trail", "Trail", "Local", "Private"], PLOUGH=["Y", "N", "Y", "Y"])
    assert tag(load(frame, columns={"serve": "PLOUGH"}), "highway") == ["residential", "path", "residential", "service"]
    assert tag(load(frame, columns={"class": "none"}), "highway") == ["residential"] * 4


@pytest.mark.parametrize(
    ("place", "table", "columns", "limits"),
    [
        ((-71, 42), {"SPEEDLIMIT": [25, 25, 40, 0]}, {}, ["25 mph", "25 mph", "40 mph", None]),
        ((-81, 46), {"SPEEDLIMIT": [50, 50, 40, -1]}, {}, ["50", "50", "40", None]),
        ((-2, 52), {"SPEED": [30, 60, 60, 60]}, {}, ["30 mph", "60 mph", "60 mph", "60 mph"]),
        ((10, 50), {"SPEED": [30, 30, 30, 15]}, {}, ["30", "30", "30", "15"]),
        ((-71, 42), {"SPEED_KPH": [30, 30, "25 MPH", 30]}, {}, ["30", "30", "25 mph", "30"]),
        ((-71, 42), {"V": [30] * 4}, {"speed_limit": {"column": "V", "unit": "km/h"}}, ["30"] * 4),
        ((-71, 42), {"SPEED": [1, 2, 3, 27]}, {}, [None] * 4),
    ],
)
def test_speed_limits_get_their_unit(place, table, columns, limits):
    frame = layer(BLOCK, **table).to_crs(4326)
    frame.geometry = frame.translate(place[0] - 10, place[1] - 50)
    assert tag(load(frame, columns=columns), "maxspeed") == limits


@pytest.mark.parametrize(
    "headings",
    [
        "FROMLEFT TOLEFT FROMRIGHT TORIGHT",
        "FromAddr_L ToAddr_L FromAddr_R ToAddr_R",
        "LFROMADD LTOADD RFROMADD RTOADD",
        "L_F_ADD L_T_ADD R_F_ADD R_T_ADD",
        "L_HNUMF L_HNUML R_HNUMF R_HNUML",
        "LeftFromAd LeftToAddr RightFromA RightToAdd",
    ],
)
def test_address_ranges_become_tags(headings):
    numbers = [[1, 0, -1, 199], [99, 0, -1, 101], [0, None, 202, "100A"], [98, None, 0, 198]]
    extract, _ = read(**dict(zip(headings.split(), numbers, strict=True)))
    assert [tag(extract, f"addr:{end}:{side}") for side in ("left", "right") for end in ("from", "to")] == [
        ["1", None, None, "199"],
        ["99", None, None, "101"],
        ["2", None, "202", "100"],
        ["98", None, "202", "198"],
    ]


def test_the_parts_of_a_feature_share_its_range_by_length():
    parts = shapely.MultiLineString([[(0, 0), (300, 0)], [(300, 0), (300, 100)]])
    extract = load(layer([parts], L_FROM=[1], L_TO=[79], R_FROM=[80], R_TO=[2]))
    assert [tag(extract, f"addr:{key}") for key in ("from:left", "to:left", "from:right", "to:right")] == [
        *(["1", "61"], ["59", "79"]),
        *(["80", "20"], ["22", "2"]),
    ]


def test_otherwise_covers_empty_cells_and_warns_of_a_misspelt_code():
    frame = layer(BLOCK, ROUTE=["North", "South", None, "East"])
    serve = {"column": "ROUTE", "yes": ["North", "Suoth"], "otherwise": "no"}
    assert tag(load(frame, heard := Listener(), columns={"serve": serve}), "postman:serve") == ["yes", "no", "no", "no"]
    assert "lists 'Suoth', which the column 'ROUTE' does not hold. Did you mean 'South'?" in heard.warnings[0]
    with pytest.raises(InputError, match="has otherwise: maybe, which is not one of yes, no"):
        load(frame, columns={"serve": serve | {"otherwise": "maybe"}})


ODD_CODES = ["a, b: [c]", 'say "#1"', "null", "Côte-d'Or"]


@pytest.mark.parametrize(
    ("key", "table", "tag_key", "expected"),
    [
        ("oneway", {"Way: 1": ["F", "T", "B", "B"]}, "oneway", ["yes", "-1", "no", "no"]),
        ("class", {"Kind": ["Collector", *ODD_CODES[:2], ODD_CODES[3]]}, "highway", ["tertiary", *["residential"] * 3]),
        ("serve", {"Who": ["N", *ODD_CODES[:2], "1,200"]}, "postman:serve", ["no", "yes", "yes", "yes"]),
        ("priority", {"Rank": ["2", "A", "B", None]}, "postman:priority", ["2", "1", "1", None]),
    ],
)
def test_the_mapping_in_an_error_can_be_pasted(tmp_path, key, table, tag_key, expected):
    frame = layer(BLOCK, **table)
    with pytest.raises(InputError) as refusal:
        load(frame, columns={key: next(iter(table))})
    (tmp_path / "area.yaml").write_text(str(refusal.value).splitlines()[-1], encoding="utf-8")
    assert tag(read_source(load_config(tmp_path / "area.yaml"), streets=frame).extract, tag_key) == expected


def test_the_override_in_a_warning_can_be_pasted_and_columns_are_reported_once(tmp_path):
    frame = layer(BLOCK, **{"St. Status": ["Active", "Future, or planned", "Active", "Active"], "PLOW": [1, 2, 1, 1]})
    (config := tmp_path / "area.yaml").write_text("name: Town\n")
    prepare(load_config(config), heard := Listener(), streets=frame)
    assert sum(note.startswith("Columns of") for note in heard.notes) == 1
    assert any("'PLOW' was ignored, but may matter" in warning for warning in heard.warnings)
    config.write_text("overrides:\n" + next(own for own in heard.warnings if "where: {" in own).splitlines()[-1])
    network = prepare(load_config(config), streets=frame).formulation.job.network
    assert network.length_m[~network.is_open].sum() == pytest.approx(100, abs=1)
