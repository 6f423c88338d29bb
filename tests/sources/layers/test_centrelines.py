import json
import zipfile
from itertools import pairwise

import geopandas as gpd
import pytest
import shapely

from pipeline.config import config_from_dict
from pipeline.errors import InputError
from pipeline.run import plan_routes, read_source
from tests.sources.services import Listener

UTM = "EPSG:32632"
ONEWAY = {"column": "Direction", "forward": ["1"], "backward": ["-1"], "both": ["0"]}
COLUMNS = {"name": "Street", "oneway": ONEWAY}
BLOCK = [[(0, 0), (100, 0)], [(100, 0), (100, 100)], [(0, 100), (100, 100)], [(0, 100), (0, 0)]]
BLOCK_TABLE = {"Street": ["Rue Émile", "Cœur St", "C", "D"], "Direction": [1, 1, -1, 0]}


def layer(lines, **table):
    """Lines given in metres from a point in Germany."""
    shapes = [shapely.LineString(line) if isinstance(line, list) else line for line in lines]
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes).translate(570_000, 5_540_000), crs=UTM)


def load(frame=None, progress=None, **streets):
    return read_source(config_from_dict({"streets": streets}), progress or Listener(), streets=frame).extract


def runs(extract):
    return [extract.way_nodes[a:b].tolist() for a, b in pairwise(extract.way_first)]


def tag(extract, key):
    return [tags.get(key) for tags in extract.way_tags]


def save(frame, folder, form):
    if form == "wgs84.geojson":
        frame = frame.to_crs(4326)
    path = folder / form
    if form.endswith(".zip"):
        frame.to_file(folder / "roads.shp")
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("__MACOSX/GIS/._roads.shp", "junk")
            archive.writestr("metadata.json", "{}")
            for part in folder.glob("roads.*"):
                archive.write(part, f"GIS/ROADS{part.suffix.upper()}")
    else:
        frame.to_file(path, **({"encoding": "cp1252"} if "1252" in form else {}))
    if "no-cpg" in form:
        path.with_suffix(".cpg").unlink()
    return path


@pytest.mark.parametrize(
    "form", ["wgs84.geojson", "utm.geojson", "a.gpkg", "a.shp", "no-cpg.shp", "1252.shp", "1252-no-cpg.shp", "a.zip"]
)
def test_every_format_gives_the_same_streets(tmp_path, form):
    expected = load(layer(BLOCK, **BLOCK_TABLE), columns=COLUMNS)
    extract = load(file=save(layer(BLOCK, **BLOCK_TABLE), tmp_path, form), columns=COLUMNS)
    assert tag(extract, "name") == BLOCK_TABLE["Street"]
    assert tag(extract, "oneway") == ["yes", "yes", "-1", "no"]
    assert runs(extract) == runs(expected)
    assert extract.node_lon == pytest.approx(expected.node_lon, abs=2e-7)
    assert len(extract.node_id) == 4
    assert extract.node_lat == pytest.approx(50.01, abs=0.01)


def test_a_shapefile_with_no_prj_needs_its_crs(tmp_path):
    path = save(layer(BLOCK), tmp_path, "a.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"CRS is missing.*streets\.crs"):
        load(file=path)
    assert load(file=path, crs=UTM).node_lat == pytest.approx(50.01, abs=0.01)
    with pytest.raises(InputError, match=r"streets\.crs 'UTM' is not a known CRS"):
        load(file=path, crs="UTM")


def test_one_of_several_layers_must_be_named(tmp_path):
    layer(BLOCK).to_file(tmp_path / "city.gpkg", layer="Roads")
    layer([shapely.box(0, 0, 9, 9)]).to_file(tmp_path / "city.gpkg", layer="parks")
    assert len(load(file=tmp_path / "city.gpkg").way_id) == 4
    layer(BLOCK[:1]).to_file(tmp_path / "city.gpkg", layer="rails")
    with pytest.raises(InputError, match=r"Roads, rails.*streets\.layer"):
        load(file=tmp_path / "city.gpkg")
    assert len(load(file=tmp_path / "city.gpkg", layer="roads").way_id) == 4


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.zip", "a.kml", "a.graphml"])
@pytest.mark.parametrize("content", [b"", b"<html>Not found</html>", b'{"error": 1}', b"\x00\x01\xff" * 50])
def test_a_file_that_is_not_what_it_says_is_named(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        load(file=tmp_path / name)


@pytest.mark.parametrize(
    ("side", "shared_nodes"),
    [
        pytest.param([(100.6, 0.3), (200, 0)], 1, id="ends nearly meet"),
        pytest.param([(102, 0), (200, 0)], 0, id="ends too far apart"),
        pytest.param([(30, 0), (30, 80)], 1, id="end on the middle"),
        pytest.param([(30, 0.8), (30, 80)], 1, id="undershoot"),
        pytest.param([(30, -0.8), (30, 80)], 1, id="overshoot"),
        pytest.param([(50, 0), (50, 80)], 1, id="end on a vertex"),
        pytest.param([(20, 0.3), (45, 40), (70, -0.3)], 2, id="crescent"),
        pytest.param([(30, -80), (30, 80)], 0, id="bridge"),
        pytest.param([(50, -80), (50, 0), (50, 80)], 0, id="bridge with a vertex above the road"),
        pytest.param([(100, 0), (50, 0), (0, 0)], 3, id="drawn twice"),
    ],
)
def test_where_lines_join(side, shared_nodes):
    main, other = runs(load(layer([[(0, 0), (50, 0), (100, 0)], side])))
    assert len(set(main) & set(other)) == shared_nodes
    assert len(set(main)) == len(main)


def test_ends_enter_a_line_in_order_and_leave_it_straight():
    sides = [[(x, y), (x, 50 * y)] for x, y in ((80, 0.5), (20, 0.5), (50, -0.7), (50, 0.7))]
    extract = load(layer([[(0, 0), (100, 0)], *sides]))
    main, *others = runs(extract)
    assert [main.index(other[0]) for other in others] == [3, 1, 2, 2]
    points = shapely.points(extract.node_lon, extract.node_lat)[extract.node_id.searchsorted(main)]
    assert shapely.LineString([points[0], points[-1]]).distance(points).max() < 2e-7


def test_shared_vertices_are_pointed_out_and_join_on_request():
    cross = layer([[(0, 0), (50, 0), (100, 0)], [(50, -80), (50, 0), (50, 80)]])
    assert len(load(cross, progress := Listener()).node_id) == 6
    assert any("streets.join: vertices" in warning for warning in progress.warnings)
    assert len(load(cross, join="vertices").node_id) == 5


def test_a_line_may_end_on_itself():
    (run,) = runs(load(layer([[(0, 0), (0, 100), (40, 100), (40, 60), (0.4, 60)]])))
    assert run[-1] == run[1]


def test_a_curve_of_tiny_lines_stays_long_and_connected():
    extract = load(layer([[(x / 2, 0), (x / 2 + 0.5, 0)] for x in range(200)]))
    chain = runs(extract)
    assert len(chain) > 30
    assert all(set(a) & set(b) for a, b in pairwise(chain))


def test_each_part_of_a_multiline_is_a_way_and_other_features_are_counted():
    parts = shapely.MultiLineString(BLOCK[:2])
    extract = load(layer([shapely.Point(5, 5), parts, None, BLOCK[2]], name=list("abcd")), progress := Listener())
    assert sorted(zip(tag(extract, "name"), tag(extract, "postman:ways"), strict=True)) == [
        ("b", "2"),
        ("b", "2"),
        ("d", "4"),
    ]
    assert "2 of the features" in progress.warnings[0]


def test_all_six_columns_in_any_case_and_spacing():
    table = {
        " STREET": [" High  St ", None, "<Null>", "no"],
        "dir": ["ft", " TF", "B", "N"],
        "Kind": [1.0, 2.0, 2.0, 9.0],
        "Lanes": ["2", 4.0, 0, None],
        "Rank": ["Red", "blue", None, "blue"],
        "Plough": ["Y", "no", True, 0],
    }
    columns = {
        "name": "Street",
        "oneway": {"column": "DIR", "forward": "FT", "backward": "TF", "both": "B", "closed": "N"},
        "class": {"column": "kind", "primary": [1], "residential": ["2", "9"]},
        "lanes": "lanes",
        "priority": {"column": "Rank", 1: ["red"], 2: ["Blue"]},
        "serve": "Plough",
    }
    extract = load(layer(BLOCK, **table), columns=columns)
    assert tag(extract, "name") == ["High St", None, None, "no"]
    assert tag(extract, "oneway")[:3] == ["yes", "-1", "no"]
    assert tag(extract, "access") == [None, None, None, "no"]
    assert tag(extract, "highway") == ["primary", "residential", "residential", "residential"]
    assert tag(extract, "lanes") == ["2", "4", None, None]
    assert tag(extract, "postman:priority") == ["1", "2", None, "2"]
    assert tag(extract, "postman:serve") == ["yes", "no", "yes", "no"]


def test_an_unmapped_oneway_value_lists_the_values_found():
    with pytest.raises(InputError, match=r"oneway does not say what '2' means.*'0' \(2\), '1' \(1\), '2' \(1\)"):
        load(layer(BLOCK, Direction=["0", "0", "1", "2"]), columns={"oneway": ONEWAY})


def test_oneway_letters_that_cities_use_differently_are_not_guessed():
    with pytest.raises(InputError, match="what 'F', 'T' means"):
        load(layer(BLOCK, oneway=["B", "B", "F", "T"]))


def test_a_missing_oneway_value_is_two_way_with_a_warning():
    frame = layer(BLOCK, Direction=["1", None, " ", "0"])
    assert tag(load(frame, progress := Listener(), columns={"oneway": ONEWAY}), "oneway") == ["yes", "no", "no", "no"]
    assert "empty for 2 of 4 lines. Each is taken as two-way" in progress.warnings[0]
    assert "no turn restrictions" in progress.warnings[-1]


def test_a_misspelt_column_gets_a_suggestion():
    with pytest.raises(InputError, match=r"streets\.columns\.name 'Stret' is not a column.*'Street'"):
        load(layer(BLOCK, **BLOCK_TABLE), columns={"name": "Stret"})


def test_layer_keys_are_refused_for_an_osm_file(tmp_path):
    (tmp_path / "town.osm").touch()
    with pytest.raises(InputError, match=r"streets\.columns is for a centreline layer"):
        load(file=tmp_path / "town.osm", columns=COLUMNS)


def test_a_one_way_block_is_driven_its_own_way_round():
    config = config_from_dict({"streets.columns": COLUMNS})
    route = plan_routes(config, streets=layer(BLOCK, **BLOCK_TABLE)).route
    assert route["length_m"].sum() == pytest.approx(400, abs=1)
    assert shapely.LinearRing(shapely.get_coordinates(route.geometry)).is_ccw


def test_cambridge_keeps_every_direction(shared):
    path = shared / "data/gis/cambridge-ma.geojson"
    extract = load(file=path, columns=COLUMNS)
    directions = [feature["properties"].get("Direction") for feature in json.loads(path.read_bytes())["features"]]
    meaning = {"1": "yes", "-1": "-1", "0": "no", None: "no"}
    assert all(tags["oneway"] == meaning[directions[int(tags["postman:ways"]) - 1]] for tags in extract.way_tags)
    assert len(extract.way_id) > 0.99 * len(directions)
