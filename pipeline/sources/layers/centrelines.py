"""A city's own centreline layer, as street data."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.exceptions import CRSError

from pipeline.arrays import Ints
from pipeline.config import StreetsConfig
from pipeline.errors import InputError
from pipeline.files.spelling import name_key
from pipeline.progress import Progress
from pipeline.sources.extract import WAYS_TAG, Extract, build_extract
from pipeline.sources.layers.address_ranges import range_tags
from pipeline.sources.layers.attributes import Attributes
from pipeline.sources.layers.gis import Geometries, in_wgs84, read_layers, simple_parts
from pipeline.sources.layers.joining import join_lines
from pipeline.sources.layers.status import warn_of_unbuilt_roads
from pipeline.sources.layers.tags import LayerTags


@dataclass(frozen=True, eq=False)
class LayerExtract(Extract):
    """Street data from a layer, which keeps the layer's columns so that an override can select by them."""

    attributes: Attributes
    way_row: Ints
    """Each way's row of ``attributes``."""
    serve_column: str | None
    telling_words: tuple[str, ...]
    """An ignored column with one of these in its heading may matter."""

    def report_columns(self, progress: Progress) -> None:
        """Say which columns were used and which were ignored, and warn of those that may matter."""
        advice = "Name a column in streets.columns, or select by it in an override's where."
        warn_of_unbuilt_roads(self.attributes, progress)
        self.attributes.headings.report(progress, self.telling_words, advice)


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
    attributes = Attributes(layer.drop(columns=layer.active_geometry_name).iloc[features], label)
    lon, lat = np.median(shapely.get_coordinates(lines), axis=0)
    tags = LayerTags(attributes, streets, progress, lon, lat)
    ranges = range_tags(attributes, streets, lines, tag_row)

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

    ways, way_row = {}, {}
    for part, (row, tag, nodes) in enumerate(zip(rows.tolist(), tag_row.tolist(), joined.lines, strict=True)):
        if len(nodes) > 1:
            way = len(layer) + part + 1 if row + 1 in ways else row + 1
            ways[way] = (nodes, tags.rows[tag] | ranges[part] | {WAYS_TAG: str(row + 1)})
            way_row[way] = tag
    if not ways:
        raise InputError(f"Every line in {label} is shorter than streets.snap_m. Check its CRS, and streets.crs.")
    extract = build_extract(joined.nodes, {}, ways, [], f"Street data from {label}")
    return LayerExtract(
        **{own.name: getattr(extract, own.name) for own in fields(extract)},
        attributes=attributes,
        way_row=np.array([way_row[way] for way in extract.way_id.tolist()]),
        serve_column=streets.columns.serve.column if streets.columns.serve else None,
        telling_words=tags.telling_words,
    )


def _no_lines(label: str) -> InputError:
    return InputError(f"{label} holds no lines. Streets must be centrelines; an outline belongs in area.boundary.")
