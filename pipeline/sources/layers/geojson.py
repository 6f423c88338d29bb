"""GeoJSON, read with each property exactly as it was written."""

import math
import re
from pathlib import Path
from typing import Any

import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame
from pyproj import CRS
from pyproj.exceptions import CRSError

from pipeline.errors import InputError
from pipeline.files.json_text import parse_json
from pipeline.files.text import read_text
from pipeline.limits import CLIP_IT, MOST_MAP_TEXT_BYTES, MOST_STREETS, check_count

_TYPES = {
    name.lower(): name for name in ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
}
# OpenAddresses writes its GeoJSON so.
_FEATURE_ON_EACH_LINE = re.compile(r"\s*\{.*\}[^\S\n]*\n\s*\{")


def read_geojson(path: Path) -> GeoDataFrame:
    """Read a feature collection, a geometry, or a feature on each line. The CRS is set only if the file names one."""
    text = read_text(path, MOST_MAP_TEXT_BYTES)
    check_count(text.count('"Feature"'), MOST_STREETS, path.name, "features", CLIP_IT)
    if _FEATURE_ON_EACH_LINE.match(text):
        text = "[" + re.sub(r"\}(?=[^\S\n]*\n\s*\{)", "},", text) + "]"
    document = parse_json(text, path.name)
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list) or (isinstance(document, dict) and "type" not in document):
        raise InputError(f"{path.name} is JSON, but not GeoJSON. Export the layer again as GeoJSON or GeoPackage.")
    # An ArcGIS server sends its first thousand or so features as if they were all.
    if isinstance(document, dict) and any(
        isinstance(part, dict) and part.get("exceededTransferLimit") for part in (document, document.get("properties"))
    ):
        raise InputError(f"{path.name} is incomplete: its server stopped at a limit. Use the portal's full download.")
    geometries, properties = [], []
    for number, feature in enumerate(features, 1):
        try:
            bare = "coordinates" in feature or "geometries" in feature
            geometries.append(_geometry(feature if bare else feature["geometry"]))
            properties.append(dict(feature.get("properties") or {}))
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
            raise InputError(
                f"{path.name}, feature {number}: its geometry is missing or is not valid GeoJSON. "
                "Mend or delete that feature, or export the layer again."
            ) from None
    table = DataFrame(properties, dtype=object, index=range(len(properties))).drop(columns="geometry", errors="ignore")
    return GeoDataFrame(table, geometry=geometries, crs=_crs(document, path.name))


def _geometry(member: Any) -> shapely.Geometry | None:
    """Convert a GeoJSON geometry to Shapely's, or to None if it is null or a line of one point."""
    if member is None:
        return None
    if "geometries" in member:
        return shapely.GeometryCollection([_geometry(part) for part in member["geometries"] if part])
    kind, coordinates = _TYPES[member["type"].strip().lower()], _xy_only(member["coordinates"])
    # Some exported files have lines of a single point. Shapely refuses those, and they are not streets.
    if kind == "LineString" and len(coordinates) < 2:
        return None
    if kind == "MultiLineString":
        coordinates = [part for part in coordinates if len(part) > 1]
    return shapely.geometry.shape({"type": kind, "coordinates": coordinates})


def _xy_only(coordinates: list[Any]) -> list[Any]:
    """Drop heights and measures from nested positions."""
    if coordinates and not isinstance(coordinates[0], list):
        x, y = map(float, coordinates[:2])
        if not math.isfinite(x + y):
            raise ValueError
        return [x, y]
    return [_xy_only(part) for part in coordinates]


def _crs(document: Any, label: str) -> CRS | None:
    """Return the CRS that the document names, or None if it names none."""
    member = document.get("crs") if isinstance(document, dict) else None
    if not member:
        return None
    try:
        named = member["properties"]
        return CRS.from_user_input(named["name"] if "name" in named else named["code"])
    except (CRSError, LookupError, TypeError):
        raise InputError(f"{label} names a CRS that is not known: {member}. Export it again in WGS 84.") from None
