"""GIS files of every supported format, read into GeoDataFrames."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import ProjError

from pipeline.arrays import Ints
from pipeline.errors import InputError
from pipeline.files.spelling import name_key
from pipeline.files.text import clean_text, opened
from pipeline.limits import CLIP_IT, MOST_LAYERS, MOST_POINTS, MOST_STREETS, check_count
from pipeline.scratch import scratch_folder
from pipeline.sources.layers.archive import unpack
from pipeline.sources.layers.geodatabase import CATALOGUE, GEODATABASE_PARTS, check_geodatabase
from pipeline.sources.layers.geojson import read_geojson
from pipeline.sources.layers.kml import read_kml
from pipeline.sources.layers.shapefile import SIDECARS, check_shapefile, read_shapefile

Geometries = NDArray[np.object_]

WGS84 = "EPSG:4326"
_LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".kml")
GIS_SUFFIXES = (*_LAYER_SUFFIXES, ".gdb", ".zip", ".kmz")
KML_SUFFIXES = (".kml", ".kmz")
_BLANKS = ("", "<null>", "null")
_SQLITE_MARK = b"SQLite format 3\x00"


def read_layers(path: Path, only: str | None = None) -> dict[str, GeoDataFrame]:
    """Return a file's layers by name, each in its own CRS, which may be unset.

    With ``only``, a database's other layers are left empty, so that their size does not matter.
    """
    suffix = path.suffix.lower()
    if suffix not in GIS_SUFFIXES:
        raise InputError(f"{path.name} is not in a GIS format that can be read. Use one of {', '.join(GIS_SUFFIXES)}.")
    if suffix == ".gdb":
        check_geodatabase(path)
        with _gdal(path.name):
            return _read_database(path, only)
    with opened(path) as file:
        head = file.read(len(_SQLITE_MARK))
    if not head:
        raise InputError(f"{path.name} is empty. Download or export it again.")
    if suffix in (".geojson", ".json"):
        return {path.stem: read_geojson(path)}
    if suffix in (".zip", ".kmz"):
        return _read_archive(path, only)
    if suffix == ".kml":
        return read_kml(path, only)
    with _gdal(path.name):
        if suffix == ".shp":
            check_shapefile(path)
            _check_features(path, 0, path.name)
            return {path.stem: read_shapefile(path)}
        # Otherwise GDAL would try all of its drivers, some of which open further files or contact servers.
        if head != _SQLITE_MARK:
            raise InputError(f"{path.name} is not a GeoPackage. Give it its right suffix, or export it again.")
        return _read_database(path, only)


@contextmanager
def _gdal(label: str) -> Iterator[None]:
    """Silence GDAL's warnings in the block, and turn its errors into an InputError that names the file."""
    try:
        with warnings.catch_warnings():
            # GDAL remarks on measures, ring winding and the like, none of which changes what is read.
            warnings.simplefilter("ignore")
            yield
    except (DataSourceError, DataLayerError, ProjError, ValueError, shapely.errors.ShapelyError) as error:
        cause = str(error).partition(";")[0].rstrip(". ")
        raise InputError(f"{label} cannot be read ({cause}). Download or export it again.") from None


def _check_features(path: Path, layer: int, label: str) -> None:
    count = pyogrio.read_info(path, layer=layer, force_feature_count=True)["features"]
    check_count(count, MOST_STREETS, label, "features", CLIP_IT)


def _read_database(path: Path, only: str | None) -> dict[str, GeoDataFrame]:
    """Read a GeoPackage or a File Geodatabase. Its tables without geometry are passed over."""
    layers, listed = {}, pyogrio.list_layers(path)
    check_count(len(listed), MOST_LAYERS, path.name, "layers", "Export the one that you need.")
    for index, (name, geometry_type) in enumerate(listed):
        if geometry_type and only and name_key(name) != name_key(only):
            layers[name] = GeoDataFrame(geometry=[])
        elif geometry_type:
            _check_features(path, index, f"The layer {name!r} of {path.name}")
            layers[name] = pyogrio.read_dataframe(path, layer=index, on_invalid="fix")
    return layers


def _read_archive(path: Path, only: str | None) -> dict[str, GeoDataFrame]:
    """Return the layers of every GIS file in a zip archive."""
    layers: dict[str, GeoDataFrame] = {}
    with scratch_folder() as scratch:
        unpacked = unpack(path, _LAYER_SUFFIXES + SIDECARS + GEODATABASE_PARTS, scratch)
        files = [file for file in unpacked if file.suffix in _LAYER_SUFFIXES]
        files += [file.parent for file in unpacked if file.name == CATALOGUE]
        # If the archive has other layers, a .json file in it is taken to be the portal's metadata.
        for file in [file for file in files if file.suffix != ".json"] or files:
            try:
                found = read_layers(file, only)
            except InputError as error:
                raise InputError(f"In {path.name}: {error}") from None
            for name, layer in found.items():
                layers[f"{name} {len(layers) + 1}" if name in layers else name] = layer
    if not layers:
        raise InputError(
            f"{path.name} holds no Shapefile, GeoPackage, File Geodatabase, GeoJSON or KML. Check what is in it."
        )
    return layers


def in_wgs84(layer: GeoDataFrame, label: str, advice: str) -> Geometries:
    """Return a layer's geometries in WGS 84. A layer with no CRS is assumed to be in WGS 84 already.

    Errors name the layer by ``label``, and end with ``advice`` if its CRS seems wrong.
    """
    geometry = layer.geometry
    check_count(len(layer), MOST_STREETS, label, "features", CLIP_IT)
    check_count(shapely.get_num_coordinates(geometry.to_numpy()).sum(), MOST_POINTS, label, "points", CLIP_IT)
    if geometry.crs is not None and geometry.crs != CRS(WGS84):
        try:
            geometry = geometry.to_crs(WGS84)
        except ProjError:
            raise InputError(f"{label} has a CRS that is not tied to the Earth. {advice}") from None
    geometries: Geometries = shapely.force_2d(geometry.to_numpy())
    lon, lat = shapely.get_coordinates(geometries).T
    if (off_earth := ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90))).any():
        x, y = shapely.get_coordinates(layer.geometry.to_numpy())[off_earth.argmax()]
        if abs(x) <= 90 and abs(y) <= 180:
            raise InputError(f"{label} has the point ({x:g}, {y:g}). Longitude must come first: are the two swapped?")
        raise InputError(f"{label} has the point ({x:.1f}, {y:.1f}), so its CRS is missing or wrong. {advice}")
    return geometries


def simple_parts(geometries: Geometries) -> tuple[Geometries, Ints]:
    """Split multi-part geometries and collections, dropping empty parts. Also return the row of each part."""
    parts, rows = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        rows = rows[index]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[present], rows[present]


def cell_text(cell: object) -> str:
    """Return a cell of a layer as text. A missing value gives an empty string."""
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    text = clean_text(str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell))
    return "" if text.casefold() in _BLANKS else text


def column_texts(layer: pd.DataFrame, spellings: Sequence[str]) -> list[str]:
    """Return a column as text. The features of one file may spell its heading in several ways, so give them all."""
    own = list(map(str, layer.columns))
    columns = [layer.iloc[:, n].tolist() for wanted in spellings for n, heading in enumerate(own) if heading == wanted]
    return [next(filter(None, map(cell_text, cells)), "") for cells in zip(*columns, strict=True)]
