"""A city's own centreline layer, as street data."""

from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.exceptions import CRSError

from pipeline.config import StreetsConfig
from pipeline.errors import InputError
from pipeline.files.spelling import name_key
from pipeline.progress import Progress
from pipeline.sources.extract import WAYS_TAG, Extract, build_extract
from pipeline.sources.layers.gis import Geometries, in_wgs84, read_layers, simple_parts
from pipeline.sources.layers.joining import join_lines
from pipeline.sources.layers.tags import layer_tags


def read_street_layer(path: Path, streets: StreetsConfig) -> GeoDataFrame:
    """Return the file's one layer of lines, or the one that ``streets.layer`` names."""
    layers = read_layers(path, streets.layer)
    if wanted := streets.layer:
        chosen = [name for name in layers if name_key(name) == name_key(wanted)]
        if not chosen:
            raise streets.error(
                "streets.layer", f"{wanted!r} is not in {path.name}. Choose one of {', '.join(layers)}."
            )
    else:
        chosen = [name for name, layer in layers.items() if (shapely.get_dimensions(layer.geometry.array) == 1).any()]
        if len(chosen) > 1:
            raise streets.error("streets.file", f"has the line layers {', '.join(chosen)}. Name one in streets.layer.")
        if not chosen:
            raise _no_lines(path.name)
    return layers[chosen[0]]


def layer_geometries(layer: GeoDataFrame, label: str, streets: StreetsConfig) -> Geometries:
    """Return a layer's geometries in WGS 84. ``streets.crs``, if given, replaces the layer's own CRS."""
    if layer.active_geometry_name is None:
        raise _no_lines(label)
    if streets.crs:
        try:
            layer = layer.set_crs(CRS.from_user_input(streets.crs), allow_override=True)
        except CRSError:
            problem = f"{streets.crs!r} is not a known CRS. Write its code, such as EPSG:2249."
            raise streets.error("streets.crs", problem) from None
    return in_wgs84(layer, label, "Name the right one in streets.crs, such as EPSG:2249.")


def extract_from_layer(layer: GeoDataFrame, label: str, streets: StreetsConfig, progress: Progress) -> Extract:
    """Translate centrelines into ways. A way's id is its feature's number in the layer, from 1."""
    parts, rows = simple_parts(layer_geometries(layer, label, streets))
    is_line = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)
    lines, rows = parts[is_line], rows[is_line]
    if not len(lines):
        raise _no_lines(label)
    features, tag_row = np.unique(rows, return_inverse=True)
    if len(features) < len(layer):
        progress.warn(f"{len(layer) - len(features):,} of the features in {label} are not lines, and are left out.")
    tags = layer_tags(layer.drop(columns=layer.active_geometry_name).iloc[features], streets, progress)

    joined = join_lines(lines, streets.snap_m, at_vertices=streets.join == "vertices")
    if joined.gaps_closed:
        progress.note(f"Joined {joined.gaps_closed:,} line ends across gaps of up to {streets.snap_m:g} m.")
    if joined.crossings_at_vertices:
        progress.warn(
            f"Lines cross at {joined.crossings_at_vertices:,} shared vertices where none of them ends, and these are "
            "taken as bridges. If they are junctions, set streets.join: vertices."
        )
    progress.warn(
        f"{label} is a centreline layer, which carries no turn restrictions. Add any that matter as overrides."
    )

    ways = {}
    for part, (row, tag, nodes) in enumerate(zip(rows.tolist(), tag_row.tolist(), joined.lines, strict=True)):
        if len(nodes) > 1:
            way = len(layer) + part + 1 if row + 1 in ways else row + 1
            ways[way] = (nodes, tags[tag] | {WAYS_TAG: str(row + 1)})
    if not ways:
        raise InputError(f"Every line in {label} is shorter than streets.snap_m. Check its CRS, and streets.crs.")
    return build_extract(joined.nodes, {}, ways, [], f"Street data from {label}")


def _no_lines(label: str) -> InputError:
    return InputError(f"{label} holds no lines. Streets must be centrelines; an outline belongs in area.boundary.")
