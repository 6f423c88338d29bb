"""An empty, cut-off or wrong-format file of each kind that is read: status 2, and the file's name."""

import bz2
import csv
import gzip
import random
import shutil
import zipfile

import geopandas as gpd
import networkx as nx
import osmium
import pytest
import shapely
from typer.testing import CliRunner

from pipeline.cli import app
from pipeline.config import load_config
from pipeline.run import prepare
from tests.towns import full_grid
from tests.workbooks import workbook

KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>
9,49 11,49 11,51 9,51 9,49</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>"""
# A text file that stops at the end of a value is a whole file. Half of each of these stops inside something.
TEXTS = {
    "area.yaml": "streets: {file: town.osm, credit: The town}",
    "winter.csv": 'name,action,note\nAB,skip,"the contractor clears this one"\n',
    "stops.csv": "lat,lon\n50.000100,10.00010\n",
    "turn.csv": "lat,lon\n50.000100,10.00010\n",
    "edges.csv": "from,to,cost\nmill,church,4\nchurch,mill,3\n",
    "bench.txt": "ARISTAS_REQ : 4\nLISTA_ARISTAS_REQ :\n" + "(1, 2) coste 3 4\n" * 4,
    "best.tsv": "instance\tbest\nbench.txt\t14\n",
    "ward.kml": KML,
}
STREETS = ["town.osm", "town.osm.gz", "town.osm.bz2", "town.osm.pbf", "town.graphml"]
LAYERS = ["roads.geojson", "roads.gpkg", "roads.shp", "roads.zip"]
USES = {
    "area.yaml": "run area.yaml",
    "edges.csv": "solve edges.csv --method nn",
    "bench.txt": "solve bench.txt --method nn",
    "best.tsv": "bench . --methods nn",
    **{name: f"streets.file: {name}" for name in STREETS + LAYERS},
    **dict.fromkeys(("roads.shx", "roads.dbf", "roads.prj"), "streets.file: roads.shp"),
    **{name: f"area.boundary: {name}" for name in ("ward.geojson", "ward.kml", "ward.kmz")},
    **{name: f"service.stops: {name}" for name in ("stops.csv", "stops.geojson")},
    "stops.xlsx": "service.stops: stops.xlsx",
    "winter.xlsx": "overrides: winter.xlsx",
    "edges.xlsx": "solve edges.xlsx --method nn",
    "turn.csv": "turns.turnarounds: turn.csv",
    "roads.gdb.zip": "streets.file: roads.gdb.zip",
    **{f"roads.gdb/a0000000{part}": "streets.file: roads.gdb" for part in ("1.gdbtable", "9.gdbtable", "9.gdbtablx")},
    "beats.geojson": "service.beats: beats.geojson",
    "skip.geojson": "overrides: [{polygon: skip.geojson, action: add}]",
    "winter.csv": "overrides: winter.csv",
}
DAMAGES = {
    "empty": lambda data: b"",
    "cut off": lambda data: data[: len(data) // 2],
    "noise": lambda data: random.Random(0).randbytes(2000),
    "a web page": lambda data: b"<!DOCTYPE html>\n<html><body><h1>404 Not Found</h1></body></html>\n",
    "other JSON": lambda data: b'{"error": {"code": 499, "message": "Token Required"}}',
}


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    town = full_grid(folder)
    for name, text in (TEXTS | {"town.osm": town.xml()}).items():
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "town.osm.gz").write_bytes(gzip.compress(town.xml().encode()))
    (folder / "town.osm.bz2").write_bytes(bz2.compress(town.xml().encode()))
    with osmium.SimpleWriter(folder / "town.osm.pbf") as writer:
        osmium.apply(folder / "town.osm", writer)

    graph = nx.MultiDiGraph(crs="EPSG:4326")
    graph.add_nodes_from((ord(letter), {"x": str(x), "y": str(y)}) for letter, (x, y) in town.places.items())
    graph.add_edges_from(tuple(map(ord, way[::step])) for way in town.ways for step in (1, -1))
    nx.write_graphml(graph, folder / "town.graphml")

    lines = [shapely.LineString(map(town.places.get, way)) for way in town.ways]
    ward, stop = [shapely.box(9, 49, 11, 51)], [shapely.Point(10, 50)]
    layers = dict.fromkeys(LAYERS[:3], lines) | {f"{name}.geojson": ward for name in ("ward", "beats", "skip")}
    for name, shapes in (layers | {"stops.geojson": stop}).items():
        gpd.GeoDataFrame({"name": ["1"] * len(shapes)}, geometry=shapes, crs=4326).to_file(folder / name)
    for name, parts in {"roads.zip": ("roads.shp", "roads.shx", "roads.prj"), "ward.kmz": ("ward.kml",)}.items():
        with zipfile.ZipFile(folder / name, "w") as archive:
            for part in parts:
                archive.write(folder / part, part)
    gpd.read_file(folder / "roads.gpkg").to_file(folder / "roads.gdb", driver="OpenFileGDB")
    shutil.make_archive(folder / "roads.gdb", "zip", folder / "roads.gdb")
    for name in ("stops", "winter", "edges"):
        workbook(csv.reader(TEXTS[f"{name}.csv"].splitlines())).save(folder / f"{name}.xlsx")
    return folder


@pytest.fixture
def folder(whole_files, tmp_path, monkeypatch):
    shutil.copytree(whole_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command_for(folder, name):
    if ":" not in USES[name]:
        return USES[name].split()
    streets = "" if USES[name].startswith("streets") else "streets.file: town.osm"
    (folder / "plan.yaml").write_text(f"{streets}\n{USES[name]}", encoding="utf-8")
    return ["run", "plan.yaml"]


@pytest.mark.parametrize("name", USES)
def test_a_whole_file_is_read_and_a_damaged_one_is_named(folder, name):
    command = command_for(folder, name)
    if command[0] == "run":
        assert prepare(load_config(command[1])).extract.way_id.size == 12
    else:
        assert CliRunner().invoke(app, command).exit_code == 0
    whole = (folder / name).read_bytes()
    for kind, damage in DAMAGES.items():
        (folder / name).write_bytes(damage(whole))
        result = CliRunner().invoke(app, command)
        assert result.exit_code == 2, (kind, result.output)
        assert name.rpartition("/")[2] in result.stderr.partition("Error:")[2], (kind, result.stderr)
