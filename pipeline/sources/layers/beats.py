"""Read existing beats, the areas that each vehicle already serves, from a layer of polygons."""

import re
from collections.abc import Iterator

import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from pipeline.config.columns import value_key
from pipeline.config.service import BeatsConfig
from pipeline.errors import InputError
from pipeline.files.headings import Headings, has_word, heading_key
from pipeline.files.spelling import did_you_mean, name_key
from pipeline.progress import SILENT, Progress
from pipeline.sources.layers.boundary import Polygonal, valid_polygons
from pipeline.sources.layers.gis import KML_SUFFIXES, column_texts, in_wgs84, read_layers, simple_parts

_USUAL_COLUMNS = ("vehicle", "truck", "beat", "route", "name", "zone", "district", "number")
# Failing those, a heading that has one of these words, the likeliest first.
_LABEL_WORDS = (
    *("vehicle", "truck", "beat", "route", "label", "zone", "district", "plow", "plough", "territory", "sector"),
    *("secteur", "section", "ward", "name", "nom", "number", "num", "no", "nr", "code", "id"),
)
_TELLING_WORDS = ("vehicle", "truck", "beat", "route", "label", "zone", "district")
# What GIS programs add by themselves, and measures.
_NEVER_A_LABEL = re.compile(
    r"(object|global|f|o|g|ogcf)id\d*|shape.*|.*(length|len|acres|sqmi|miles|km|perimeter|date|user|editor|creator)\d*"
    r"|(fill|stroke|style).*|.*colou?r"
)
_NEVER_A_LABEL_VALUE = re.compile(r"-?\d+[.,]\d*[1-9]\d*|\d{4}-\d\d-\d\d.*|\{?[\da-fA-F-]{36}\}?|.{41,}")


def read_beats(beats: BeatsConfig, progress: Progress = SILENT) -> dict[str, Polygonal]:
    """Return each beat's area by its name. Polygons that share a name are one beat.

    They are in the file's order, unless their names differ only in a number, as in Zone 2 and Zone 1.
    """
    spelling: dict[str, str] = {}
    parts: dict[str, list[Polygonal]] = {}
    for name, polygon in _named_polygons(beats, progress):
        parts.setdefault(spelling.setdefault(value_key(name), name), []).append(polygon)
    return {name: shapely.union_all(valid_polygons(parts[name])) for name in _in_order(list(parts))}


def _in_order(names: list[str]) -> list[str]:
    """Sort names such as Zone 2 by their numbers. Plain numbers are matched to vehicles later, whatever their order."""
    numbered = {name: found for name in names if (found := re.fullmatch(r"(\D+)(\d{1,9})", name))}
    if len(numbered) < len(names) or len({heading_key(found[1]) for found in numbered.values()}) > 1:
        return names
    return sorted(names, key=lambda name: int(numbered[name][2]))


def _named_polygons(beats: BeatsConfig, progress: Progress) -> Iterator[tuple[str, Polygonal]]:
    """Yield each polygon with its beat's name. If no column gives names, features are numbered from 1."""
    layers, before = _layers(beats), 0
    for layer_name, layer in layers.items():
        label = f"{beats.file.name}, layer {layer_name!r}" if len(layers) > 1 else beats.file.name
        parts, features = simple_parts(in_wgs84(layer, label, "Export it again in WGS 84, or with its .prj file."))
        is_polygon = shapely.get_dimensions(parts) == 2
        zones = sorted(set(features[is_polygon].tolist()))
        names = _names(layer.drop(columns=layer.active_geometry_name).iloc[zones], label, beats, progress)
        name_of = dict(zip(zones, names or [str(before + zone + 1) for zone in zones], strict=True))
        for polygon, feature in zip(parts[is_polygon], features[is_polygon].tolist(), strict=True):
            if not name_of[feature]:
                raise InputError(f"{label}, feature {feature + 1}: this beat has no name or number. Add one.")
            yield name_of[feature], polygon
        before += len(layer)


def _layers(beats: BeatsConfig) -> dict[str, GeoDataFrame]:
    """Return the polygon layers to read: the one that the config names, or the only one, or all of a KML file."""
    layers = {
        name: layer
        for name, layer in read_layers(beats.file, beats.layer).items()
        if (shapely.get_dimensions(layer.geometry.array) == 2).any() or (beats.layer and not len(layer))
    }
    if not layers:
        raise InputError(f"{beats.file.name} holds no polygon. Draw each beat as a polygon, not as points or lines.")
    if beats.layer:
        if chosen := {
            name: layer for name, layer in layers.items() if name_key(name) == name_key(beats.layer) and len(layer)
        }:
            return chosen
        raise beats.error(
            "service.beats.layer", f"{beats.layer!r} is not a layer of polygons. Choose one of {', '.join(layers)}."
        )
    # The layers of a KML file are just folders, so all of them are read.
    if len(layers) > 1 and beats.file.suffix.lower() not in KML_SUFFIXES:
        raise beats.error("service.beats", f"has the polygon layers {', '.join(layers)}. Name one in its key layer.")
    return layers


def _names(table: DataFrame, label: str, beats: BeatsConfig, progress: Progress) -> list[str] | None:
    """Return each feature's beat, or None if no column seems to give it. Say which column that was."""
    # A map of stops and zones has the stops' columns too, which are empty here.
    headings = Headings(label, (heading for heading in table if any(column_texts(table, [str(heading)]))))
    wanted = (beats.column,) if beats.column else _USUAL_COLUMNS
    spellings = next(filter(None, map(headings.matching, wanted)), [])
    if beats.column and not spellings:
        advice = did_you_mean(beats.column, headings.all, 1) or f" It has {', '.join(headings.all) or 'no columns'}."
        raise beats.error("service.beats.column", f"{beats.column!r} is not a filled column of the layer.{advice}")
    spellings = spellings or _likely_label(table, headings, progress)
    for heading in spellings:
        headings.use(heading, "beat")
    advice = "If it names the beats, write service.beats: {file: ..., column: ...}."
    headings.report(progress, () if beats.column else _TELLING_WORDS, advice)
    if not spellings and len(table) > 1:
        say = progress.warn if headings.all else progress.note
        say(f"No column of {label} names the beats, so they are numbered in order. Set service.beats.column.")
    return column_texts(table, spellings) if spellings else None


def _likely_label(table: DataFrame, headings: Headings, progress: Progress) -> list[str]:
    """Return the spellings of the column that seems to label the zones, by its heading or else by its values alone."""
    fitting = []
    for heading in {heading_key(heading): heading for heading in headings.all}.values():
        values = column_texts(table, headings.matching(heading))
        is_label = all(value and not _NEVER_A_LABEL_VALUE.fullmatch(value) for value in values)
        if is_label and len(set(values)) >= min(2, len(values)) and not _NEVER_A_LABEL.fullmatch(heading_key(heading)):
            fitting.append((heading, values))
    for word in _LABEL_WORDS:
        for heading, _ in fitting:
            if has_word(heading, [word]) or (len(word) > 3 and heading_key(heading).startswith(word)):
                return headings.matching(heading)
    counting = [heading for heading, values in fitting if _count_from_one(values)]
    if len(counting) != 1 or len(table) < 2:
        return []
    progress.warn(
        f"The beats of {headings.label} are numbered by its column {counting[0]!r}, which counts from 1. "
        "If another column names them, give that in service.beats.column."
    )
    return headings.matching(counting[0])


def _count_from_one(values: list[str]) -> bool:
    """Tell whether the values are 1, 2, 3 and so on, each once, in any order."""
    return sorted(map(value_key, values)) == sorted(str(number + 1) for number in range(len(values)))
