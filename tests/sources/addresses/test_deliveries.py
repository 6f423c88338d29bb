"""``service.addresses`` is read from tables, layers and OpenStreetMap."""

import json

import pytest
from geopandas import GeoDataFrame, points_from_xy
from pyproj import Transformer

from pipeline.config import config_from_dict
from pipeline.errors import InputError
from pipeline.run import read_source
from tests.sources.services import Listener, Services, grid, send
from tests.towns import GRID, Town

LON, LAT = 10.0005, 50.0001
X, Y = Transformer.from_crs(4326, 25832, always_xy=True).transform(LON, LAT)


def feature(properties, lon=LON):
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": [lon, LAT]}}


def read(folder, name, text=None, listener=None, area=None, **keys):
    if text is not None:
        (folder / name).write_text(text, encoding="utf-8")
    config = (
        Town(folder).way("AB", name="North Main Street").config(service__addresses={"file": name} | keys, area=area)
    )
    return read_source(config, listener or Listener()).addresses


E911 = {"PRIMARYNAME": "N MAIN ST", "PRIMARYADDRESS": "12A N MAIN ST", "HOUSE_NUMBER": 12, "SITETYPE": "HOUSE"}
NENA = "Add_Number,AddNum_Suf,St_PreDir,St_Name,St_PosTyp,Long,Lat"
OUTLINE = [[[LON + dx, LAT + dy] for dx, dy in ((-1e-5, -1e-5), (1e-5, -1e-5), (1e-5, 1e-5), (-1e-5, 1e-5))]]


@pytest.mark.parametrize(
    ("name", "text", "keys"),
    [
        ("e911.geojson", json.dumps({"type": "FeatureCollection", "features": [feature(E911)]}), {}),
        ("oa.csv", f"LON,LAT,NUMBER,STREET,UNIT,CITY,ID,HASH\n{LON},{LAT},12A,N MAIN ST,,X,,af", {}),
        ("oa.geojson", 2 * (json.dumps(feature({"number": "12A", "street": "N MAIN ST", "unit": ""})) + "\n"), {}),
        ("ng911.csv", f"{NENA}\n12.0,A,N,MAIN,ST,{LON},{LAT}", {}),
        ("plane.csv", f"x;y;address\n{X};{Y};12A N MAIN ST", {"crs": "EPSG:25832"}),
        ("own.csv", f"lat,lon,a,b,c\n{LAT},{LON},12A,N MAIN,ST", {"columns": {"number": "A", "street": ["b", "c"]}}),
        ("roofs.json", json.dumps(feature(E911) | {"geometry": {"type": "Polygon", "coordinates": OUTLINE}}), {}),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_the_usual_layouts_give_the_same_address(tmp_path, name, text, keys):
    point = read(tmp_path, name, text, **keys)[-1]
    assert (point.label, point.lon, point.lat) == ("12A N MAIN ST", pytest.approx(LON), pytest.approx(LAT))


def test_one_layer_of_a_database_is_read_within_the_area(tmp_path):
    for layer, street in (("doors", "Main St"), ("hydrants", "Elm St")):
        table = {"address": [f"1 {street}", f"3 {street}"], "FLATS": [0, 4]}
        frame = GeoDataFrame(table, geometry=points_from_xy([11, LON], [LAT, LAT]), crs=4326)
        frame.to_crs(25832).to_file(tmp_path / "town.gpkg", layer=layer)
    area = {"bbox": {"west": 9.9, "south": 49.9, "east": 10.1, "north": 50.1}}
    (point,) = read(tmp_path, "town.gpkg", area=area, layer="Doors", columns={"boxes": "flats"})
    assert (point.label, point.boxes) == ("3 Main St", 4)


ROWS = "lat,lon,address,kind,status" + "".join(
    f"\n{LAT},{LON},{row}" for row in ("1 A St,House,built", "2 A St,Shed,built", "3 A St,House,")
)


@pytest.mark.parametrize(
    ("keys", "wanted", "warning"),
    [
        ({"skip": {"Kind": "shed"}}, [True, False, True], None),
        ({"skip": {"kind": "shed", "status": [""]}}, [True, False, False], None),
        ({"where": {"kind": "house", "status": "built"}}, [True, False, False], None),
        ({"skip": {"kind": "shedd"}}, [True, True, True], "Did you mean 'Shed'?"),
    ],
)
def test_the_filter(tmp_path, keys, wanted, warning):
    points = read(tmp_path, "a.csv", ROWS, listener := Listener(), **keys)
    assert [point.is_wanted for point in points] == wanted
    assert [warning in text for text in listener.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (ROWS, {"where": {"kind": "hut"}}, "nothing has 'hut' in 'kind'"),
        (ROWS, {"skip": {"knd": "shed"}}, "skip names 'knd', which is no column of a.csv. Did you mean 'kind'"),
        (ROWS, {"columns": {"boxes": "kind"}}, "a.csv, line 2: boxes 'House' is not a number"),
        (ROWS, {"crs": "moon"}, "crs is not a known CRS"),
        ("address,lat,lon", {}, "a.csv has no address"),
        (f"address,boxes,lat,lon\n1 A St,1.5,{LAT},{LON}", {}, "line 2: boxes 1.5 is out of range"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_a_mistake_is_named(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "a.csv", text, **keys)


def test_openstreetmap_gives_nodes_buildings_and_interpolated_numbers(tmp_path):
    places = {"a": (0, 10), "b": (80, 10), "c": (41, 12), "k": (10, -10), "l": (20, -10), "m": (20, -20), "s": (50, -9)}
    town = Town(tmp_path, GRID | places).way("AB", name="Elm Road")
    for node, number in zip("abc", ("1", "9", "5"), strict=True):
        town.node(node, addr__housenumber=number, addr__street="Elm Road")
    town.node("s", addr__housenumber="4", building="shed")
    town.ways["ab"] = {"addr:interpolation": "odd"}
    house = {"housenumber": "2", "housename": "Rose Court", "street": "Elm Road", "flats": "1-6"}
    town.ways["klmk"] = {f"addr:{key}": value for key, value in house.items()}
    points = read_source(town.config(service__addresses={"file": "osm", "skip": {"building": "shed"}})).addresses
    by_number = {point.number: point for point in points}
    assert sorted(point.number for point in points) == list("1234579")
    assert (by_number["2"].boxes, by_number["2"].label, by_number["4"].is_wanted) == (6, "2 Elm Road", False)
    assert (by_number["7"].lon, by_number["7"].lat) == pytest.approx(town.lon_lat(60, 10), abs=1e-7)


def test_osm_is_downloaded_once_and_an_area_without_addresses_is_an_error(tmp_path):
    house = {"type": "node", "id": 101, "lon": LON, "lat": LAT, "tags": {"addr:housenumber": "12"}}
    with Services() as services:
        services.script = [send({"elements": elements}) for elements in ([house], grid(), [])]
        servers = {"overpass_url": services.url, "nominatim_url": services.url, "cache_dir": tmp_path}
        keys = {"streets": servers, "service.addresses": "OSM"}
        box = {"west": 9.999, "south": 49.999, "east": 10.005, "north": 50.005}
        for _ in range(2):
            assert [each.label for each in read_source(config_from_dict(keys | {"area.bbox": box})).addresses] == ["12"]
        assert len(services.requests) == 2
        with pytest.raises(InputError, match=r"OpenStreetMap has no address\. Name a file"):
            read_source(config_from_dict(keys | {"area.bbox": box | {"east": 10.006}}))


@pytest.mark.parametrize(("profile", "is_told"), [("mail", True), ("snowplow", False)])
def test_mail_without_addresses_says_how_to_add_them(tmp_path, profile, is_told):
    read_source(Town(tmp_path).way("AB").config(profile=profile), listener := Listener())
    assert any("service.addresses" in note for note in listener.notes) == is_told


def test_a_feature_that_is_not_drawn_is_looked_up_in_the_street_data(tmp_path):
    town = Town(tmp_path, GRID | {"h": (40, 9)}).way("AB", name="Elm Road")
    town.node("h", addr__housenumber="4", addr__street="Elm Road")
    features = [feature({"SITE": address}) | {"geometry": None} for address in ("4 ELM RD", "6 ELM RD")]
    (tmp_path / "a.geojson").write_text(json.dumps(features), encoding="utf-8")
    source = read_source(town.config(service__addresses={"file": "a.geojson", "columns": {"address": "site"}}))
    assert [(point.label, point.lon) for point in source.addresses] == [
        ("4 ELM RD", pytest.approx(town.places["h"][0]))
    ]
    assert ["'6 ELM RD' was not found" in text for text in source.not_found] == [True]
