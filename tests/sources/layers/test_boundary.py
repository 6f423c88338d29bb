import json
import zipfile

import geopandas as gpd
import pytest
import shapely

from pipeline.errors import InputError
from pipeline.sources.layers.boundary import read_boundary

WARD = shapely.box(10, 50, 10.1, 50.1).difference(shapely.box(10.04, 50.04, 10.06, 50.06))
ISLAND = shapely.box(10.2, 50, 10.25, 50.05)


def ring(line):
    points = "\n".join(f"{x},{y},0" for x, y in line.coords)
    return f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"


KML = f"""<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>Côte</name><Placemark><Polygon><outerBoundaryIs>{ring(WARD.exterior)}</outerBoundaryIs>
<innerBoundaryIs>{ring(WARD.interiors[0])}</innerBoundaryIs></Polygon></Placemark></Folder>
<Folder><name>Côte</name><Placemark><MultiGeometry><Point><coordinates>11,51</coordinates></Point>
<Polygon><outerBoundaryIs>{ring(ISLAND.exterior)}</outerBoundaryIs></Polygon></MultiGeometry></Placemark></Folder>
</Document></kml>"""


def assert_is_ward_and_island(path):
    assert read_boundary(path).symmetric_difference(WARD | ISLAND).area < 1e-9


def geojson(folder, document):
    path = folder / "ward.geojson"
    path.write_text(document if isinstance(document, str) else json.dumps(document), encoding="utf-8")
    return path


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.shp.zip"])
def test_holes_and_parts_in_any_crs(tmp_path, name):
    gpd.GeoDataFrame(geometry=[WARD, ISLAND], crs=4326).to_crs(25832).to_file(tmp_path / name)
    assert_is_ward_and_island(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_kml_and_kmz(tmp_path, encoding):
    (tmp_path / "a.kml").write_text(KML, encoding=encoding)
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.write(tmp_path / "a.kml", "doc.kml")
    assert_is_ward_and_island(tmp_path / "a.kml")
    assert_is_ward_and_island(tmp_path / "a.kmz")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_geojson_in_any_encoding(tmp_path, encoding):
    feature = {"type": "Feature", "properties": {"name": "Côte"}, "geometry": shapely.geometry.mapping(WARD | ISLAND)}
    (tmp_path / "a.json").write_text(json.dumps(feature, ensure_ascii=False), encoding=encoding)
    assert_is_ward_and_island(tmp_path / "a.json")


def test_an_outline_drawn_as_closed_lines(tmp_path):
    assert_is_ward_and_island(geojson(tmp_path, shapely.to_geojson((WARD | ISLAND).boundary)))


def test_a_bow_tie_keeps_both_wings(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    assert read_boundary(geojson(tmp_path, shapely.to_geojson(bow_tie))).area == pytest.approx(2)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"type": "Point", "coordinates": [10, 50]}, "holds no polygon"),
        ({"type": "FeatureCollection", "features": []}, "holds no polygon"),
        ({"type": "Polygon", "coordinates": [[1, 2]]}, "feature 1"),
        ({"type": "FeatureCollection", "features": [], "properties": {"exceededTransferLimit": True}}, "incomplete"),
        (shapely.to_geojson(shapely.box(35, 139, 36, 140)), "swapped"),
        (shapely.to_geojson(shapely.box(5e5, 5e6, 6e5, 6e6)), "CRS is missing"),
        ('{"type": "Polygon",\n "coordinates": [[[1, 2]', "line 2"),
        ('{"type": "Point", "type": "Polygon"}', "'type' twice"),
    ],
)
def test_what_is_no_boundary(tmp_path, document, message):
    with pytest.raises(InputError, match=f"ward.geojson.*{message}"):
        read_boundary(geojson(tmp_path, document))
