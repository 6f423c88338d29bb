"""KML, as Google's My Maps and Google Earth save it. GDAL would drop its addresses, and some builds its data too."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.files.text import CHECK_THE_FILE, clean_text
from pipeline.files.xml_text import read_xml
from pipeline.limits import CLIP_IT, MOST_COLUMNS, MOST_LAYER_CELLS, MOST_LAYERS, MOST_POINTS, check_count

_OWN_COLUMNS = {"name": "Name", "description": "description", "address": "address"}
_CONTAINERS = ("kml", "Document", "Folder")
_COLLECTIONS = {"Point": shapely.MultiPoint, "LineString": shapely.MultiLineString, "Polygon": shapely.MultiPolygon}


@dataclass
class _Folder:
    name: str = ""
    rows: list[dict[str, str]] = field(default_factory=list)
    geometries: list[shapely.Geometry | None] = field(default_factory=list)


def read_kml(path: Path, only: str | None = None) -> dict[str, GeoDataFrame]:
    """Return each folder that has placemarks as a layer, by its name.

    ``only`` may name a folder with a number after it, such as ``Zones 1``. The layer is then given that name.
    """
    document = read_xml(path, "Placemark")
    if b"<kml" not in document and b":kml" not in document:
        raise InputError(f"{path.name} is XML, but not KML. Give it its right suffix, or export it again.")
    check_count(document.count(b",") // 2, MOST_POINTS, path.name, "points", CLIP_IT)
    try:
        folders = [folder for folder in _folders(document, path.name) if folder.rows]
    except ElementTree.ParseError as error:
        raise InputError(f"{path.name} is not valid KML ({error}). Export it again.") from None
    if not folders and b"NetworkLink" in document:
        raise InputError(
            f"{path.name} holds only a link to a map on the web. Export it again without 'Keep data up to date'."
        )
    check_count(len(folders), MOST_LAYERS, path.name, "folders", CHECK_THE_FILE)
    layers: dict[str, GeoDataFrame] = {}
    n_cells = 0
    for number, folder in enumerate(folders):
        n_columns = len(set().union(*folder.rows))
        check_count(n_columns, MOST_COLUMNS, path.name, "columns", CHECK_THE_FILE)
        check_count(n_cells := n_cells + n_columns * len(folder.rows), MOST_LAYER_CELLS, path.name, "cells", CLIP_IT)
        name = folder.name or path.stem
        if name in layers or (only and clean_text(only).casefold() == f"{name} {number}".casefold()):
            name = f"{name} {number}"
        table = DataFrame(folder.rows, dtype=object).drop(columns="geometry", errors="ignore")
        layers[name] = GeoDataFrame(table, geometry=folder.geometries, crs="EPSG:4326")
    return layers


def _folders(document: bytes, label: str) -> list[_Folder]:
    """Return every folder in the order in which it opens, with the placemarks that are directly in it."""
    folders, tags, n_placemarks = [_Folder()], [""], 0
    open_folders = folders.copy()
    for event, element in ElementTree.iterparse(io.BytesIO(document), ("start", "end")):
        if event == "start":
            element.tag = element.tag.rpartition("}")[2]
            tags.append(element.tag)
            if element.tag in _CONTAINERS:
                folders.append(_Folder())
                open_folders.append(folders[-1])
            continue
        tags.pop()
        if element.tag in _CONTAINERS:
            open_folders.pop()
        elif element.tag == "name" and tags[-1] in _CONTAINERS:
            open_folders[-1].name = clean_text(element.text or "")
        elif element.tag == "Placemark":
            n_placemarks += 1
            open_folders[-1].rows.append(_cells(element))
            try:
                open_folders[-1].geometries.append(_collected(list(_shapes(element))))
            except (ValueError, shapely.errors.ShapelyError):
                raise InputError(
                    f"{label}, placemark {n_placemarks}: its coordinates cannot be read. Redraw it, or delete it."
                ) from None
            element.clear()
    return folders


def _cells(placemark: Element) -> dict[str, str]:
    """Return a placemark's name, description, address and extended data, by heading."""
    cells = {
        heading: text for tag, heading in _OWN_COLUMNS.items() if (text := clean_text(placemark.findtext(tag, "")))
    }
    for data in (*placemark.iter("Data"), *placemark.iter("SimpleData")):
        heading = data.get("name", "")
        cells[heading] = cells.get(heading) or data.findtext("value", data.text or "")
    return cells


def _shapes(parent: Element) -> Iterator[shapely.Geometry]:
    """Yield the simple geometries in a placemark or a multi-geometry. Those with too few points are left out."""
    for element in parent:
        if element.tag in ("MultiGeometry", "MultiTrack"):
            yield from _shapes(element)
        elif element.tag == "Polygon":
            outer, inner = (
                [ring for ring in map(_points, element.iterfind(f"{side}BoundaryIs/LinearRing")) if len(ring) > 2]
                for side in ("outer", "inner")
            )
            yield from (shapely.Polygon(shell, inner) for shell in outer)
        elif element.tag == "Point":
            yield from map(shapely.Point, _points(element)[:1])
        elif element.tag in ("LineString", "LinearRing", "Track") and len(points := _points(element)) > 1:
            yield shapely.LineString(points)


def _points(element: Element) -> Floats:
    """Return a row of ``(lon, lat)`` for each of an element's positions."""
    positions = [
        each.split(",") for each in re.sub(r" ?, ?", ",", clean_text(element.findtext("coordinates", ""))).split()
    ]
    positions += [(coord.text or "").split() for coord in element.iterfind("coord")]
    points = np.array([(float(lon), float(lat)) for lon, lat, *_ in positions]).reshape(-1, 2)
    if not np.isfinite(points).all() or any(len(position) > 3 for position in positions):
        raise ValueError
    return points


def _collected(shapes: list[shapely.Geometry]) -> shapely.Geometry | None:
    if len(shapes) < 2:
        return shapes[0] if shapes else None
    kinds = {shape.geom_type for shape in shapes}
    return (_COLLECTIONS[kinds.pop()] if len(kinds) == 1 else shapely.GeometryCollection)(shapes)
