"""Which column labels a layer's zones."""

import geopandas as gpd
import pytest
import shapely

from pipeline.config.service import BeatsConfig
from pipeline.sources.layers.beats import read_beats
from tests.sources.services import Listener


def west_to_east(folder, columns, name="zones.geojson", **options):
    zones = [shapely.box(10, 50, 11, 51), shapely.box(11, 50, 12, 51)]
    gpd.GeoDataFrame(columns, geometry=zones, crs=4326).to_file(folder / name, **options)
    beats = read_beats(BeatsConfig(file=folder / name), said := Listener())
    return sorted(beats, key=lambda beat: beats[beat].centroid.x), list(beats), said.warnings


@pytest.mark.parametrize("heading", ["LABEL", "ZONE_NO", "PlowZone", "ROUTENUM", "Ward", "id", "Truck #"])
def test_a_label_is_found_among_measures_and_ids(tmp_path, heading):
    columns = {"OBJECTID": [1, 2], "ZONE_AREA": [3.67, 3.01], "Shape_Leng": [2, 1], heading: [2.0, 1.0], "z": "x"}
    labels, _, warnings = west_to_east(tmp_path, columns)
    assert labels == ["2", "1"]
    assert all("ZONE_AREA" in warning for warning in warnings)


def test_zones_in_a_geodatabase(tmp_path):
    assert west_to_east(tmp_path, {"LABEL": ["B", "A"]}, "town.gdb", driver="OpenFileGDB")[0] == ["B", "A"]


def test_names_that_differ_by_a_number_are_put_in_order(tmp_path):
    assert west_to_east(tmp_path, {"name": ["Zone 10", "Zone 9"]})[1] == ["Zone 9", "Zone 10"]


@pytest.mark.parametrize(
    ("columns", "labels", "warning"),
    [
        ({"Bezirk": [2, 1]}, ["2", "1"], "numbered by its column 'Bezirk'"),
        ({"Homes": [700, 650]}, ["1", "2"], "so they are numbered in order"),
        ({"Name": ["West", "East"], "LABEL": [2, 1]}, ["West", "East"], "'LABEL' was ignored"),
    ],
)
def test_a_doubtful_choice_draws_a_warning(tmp_path, columns, labels, warning):
    found, _, (said,) = west_to_east(tmp_path, columns)
    assert found == labels
    assert warning in said
