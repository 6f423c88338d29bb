import geopandas as gpd
import pytest
import shapely

from pipeline.config.service import BeatsConfig
from pipeline.errors import InputError
from pipeline.sources.layers.beats import read_beats
from pipeline.sources.layers.gis import read_layers

SHAPES = [
    "POINT (10.5 50.25)",
    "MULTILINESTRING ((0 0, 1 1), (2 2, 3 2))",
    "POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 1 2, 2 2, 1 1))",
    "GEOMETRYCOLLECTION (POINT (1 2), LINESTRING (0 0, 1 1))",
]


def test_what_gdal_writes_is_read_back(tmp_path):
    written = gpd.GeoDataFrame({"Name": list("abcé"), "kg": [1, 2, 3, 4]}, geometry=shapely.from_wkt(SHAPES), crs=4326)
    written.to_file(tmp_path / "map.kml", driver="KML", layer="Winter")
    read = read_layers(tmp_path / "map.kml")["Winter"]
    assert (list(read["Name"]), list(read["kg"])) == (list("abcé"), list("1234"))
    assert list(read.normalize()) == list(written.normalize())


@pytest.mark.parametrize("layer", ["zones", "Zones 1"])
def test_a_folder_is_chosen_by_its_name_with_or_without_its_number(tmp_path, layer):
    ring = "<outerBoundaryIs><LinearRing><coordinates>0,0 0,1 1,1</coordinates></LinearRing></outerBoundaryIs>"
    folders = "".join(
        f"<Folder><name>{name}s</name><Placemark><name>{name}</name><Polygon>{ring}</Polygon></Placemark></Folder>"
        for name in ("Ward", "Zone")
    )
    (tmp_path / "map.kml").write_text(f"<kml><Document>{folders}</Document></kml>")
    assert list(read_beats(BeatsConfig(file=tmp_path / "map.kml", layer=layer))) == ["Zone"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<NetworkLink><Link><href>map.kml</href></Link></NetworkLink>", "only a link"),
        ("<Placemark><Point><coordinates>10,5,50,5</coordinates></Point></Placemark>", "placemark 1: its coordinates"),
    ],
)
def test_a_map_that_cannot_be_read_says_why(tmp_path, body, message):
    (tmp_path / "map.kml").write_text(f"<kml>{body}</kml>")
    with pytest.raises(InputError, match=message):
        read_layers(tmp_path / "map.kml")
