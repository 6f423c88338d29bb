"""Read existing beats, the areas that each vehicle already serves, from a layer of polygons."""

from collections.abc import Iterator

import shapely
from geopandas import GeoDataFrame

from pipeline.config.columns import value_key
from pipeline.config.service import BeatsConfig
from pipeline.errors import InputError
from pipeline.files.spelling import did_you_mean, keyword, name_key
from pipeline.sources.layers.boundary import Polygonal, valid_polygons
from pipeline.sources.layers.gis import (
    KML_SUFFIXES,
    SHAPEFILE_HEADING_LETTERS,
    cell_text,
    in_wgs84,
    read_layers,
    simple_parts,
)

_USUAL_COLUMNS = ("vehicle", "truck", "beat", "route", "name", "zone", "district", "number")


def read_beats(beats: BeatsConfig) -> dict[str, Polygonal]:
    """Return each beat's area by its name, in the file's order. Polygons that share a name are one beat."""
    spelling: dict[str, str] = {}
    parts: dict[str, list[Polygonal]] = {}
    for name, polygon in _named_polygons(beats):
        parts.setdefault(spelling.setdefault(value_key(name), name), []).append(polygon)
    return {name: shapely.union_all(valid_polygons(polygons)) for name, polygons in parts.items()}


def _named_polygons(beats: BeatsConfig) -> Iterator[tuple[str, Polygonal]]:
    """Yield each polygon with its beat's name. If no column gives names, features are numbered from 1."""
    label, before = beats.file.name, 0
    for layer in _layers(beats):
        parts, features = simple_parts(in_wgs84(layer, label, "Export it again in WGS 84, or with its .prj file."))
        is_polygon = shapely.get_dimensions(parts) == 2
        names = _names(layer, beats) or [str(before + number + 1) for number in range(len(layer))]
        for polygon, feature in zip(parts[is_polygon], features[is_polygon].tolist(), strict=True):
            if not names[feature]:
                raise InputError(f"{label}, feature {before + feature + 1}: this beat has no name or number. Add one.")
            yield names[feature], polygon
        before += len(layer)


def _layers(beats: BeatsConfig) -> list[GeoDataFrame]:
    """Return the polygon layers to read: the one that the config names, or the only one, or all of a KML file."""
    layers = {
        name: layer
        for name, layer in read_layers(beats.file).items()
        if (shapely.get_dimensions(layer.geometry.array) == 2).any()
    }
    if not layers:
        raise InputError(f"{beats.file.name} holds no polygon. Draw each beat as a polygon, not as points or lines.")
    if beats.layer:
        if chosen := [layer for name, layer in layers.items() if name_key(name) == name_key(beats.layer)]:
            return chosen
        raise beats.error("service.beats.layer", f"{beats.layer!r} is not there. Choose one of {', '.join(layers)}.")
    # The layers of a KML file are just folders, so all of them are read.
    if len(layers) > 1 and beats.file.suffix.lower() not in KML_SUFFIXES:
        raise beats.error("service.beats", f"has the polygon layers {', '.join(layers)}. Name one in its key layer.")
    return list(layers.values())


def _names(layer: GeoDataFrame, beats: BeatsConfig) -> list[str] | None:
    """Return each feature's beat, or None if no column seems to give it."""
    table = layer.drop(columns=layer.active_geometry_name)
    candidates = (beats.column, beats.column[:SHAPEFILE_HEADING_LETTERS]) if beats.column else _USUAL_COLUMNS
    for wanted in map(keyword, candidates):
        spellings = [map(cell_text, cells) for heading, cells in table.items() if keyword(str(heading)) == wanted]
        names = [next(filter(None, cells), "") for cells in zip(*spellings, strict=True)]
        if any(names):
            return names
    if beats.column:
        headings = list(map(str, table.columns))
        advice = did_you_mean(beats.column, headings, 1) or f" It has {', '.join(headings) or 'no columns'}."
        raise beats.error("service.beats.column", f"{beats.column!r} is not a filled column of the layer.{advice}")
    return None
