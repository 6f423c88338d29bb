"""Polygons from GIS files: the area's boundary, and those that select streets."""

from pathlib import Path
from typing import TypeAlias

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.files.headings import Headings
from pipeline.progress import SILENT, Progress
from pipeline.sources.layers.gis import KML_SUFFIXES, in_wgs84, read_layers, simple_parts

Polygonal: TypeAlias = shapely.Polygon | shapely.MultiPolygon


def read_boundary(path: Path, progress: Progress = SILENT) -> Polygonal:
    """Return the union of a file's polygons, in WGS 84, with their holes.

    If the file has no polygons, its closed lines are used as outlines.
    """
    read = read_layers(path)
    layers = {
        name: simple_parts(in_wgs84(layer, path.name, "Export it again in WGS 84, or with its .prj file."))[0]
        for name, layer in read.items()
    }
    polygons = {name: parts[shapely.get_dimensions(parts) == 2] for name, parts in layers.items()}
    polygons = {name: parts for name, parts in polygons.items() if len(parts)}
    # The layers of a KML file are just folders. In other formats they hold different things, such as wards and parks.
    if len(polygons) > 1 and path.suffix.lower() not in KML_SUFFIXES:
        raise InputError(f"{path.name} has several polygon layers: {', '.join(polygons)}. Export one of them alone.")
    if polygons:
        shapes = np.concatenate(list(polygons.values()))
    else:
        rings = [line for parts in layers.values() for line in parts if line.is_closed and len(line.coords) > 3]
        shapes = np.array([shapely.build_area(shapely.union_all(rings))])
    boundary = valid_polygons(shapely.union_all(valid_polygons(shapes)))
    if not boundary.area:
        raise InputError(f"{path.name} holds no polygon. Draw the area as a polygon, not as points or open lines.")
    if len(shapes) > 1:
        progress.note(f"The {len(shapes):,} polygons of {path.name} are taken together, as one area.")
    used = [read[name] for name in polygons or read]
    Headings(path.name, (each for layer in used for each in layer if each != layer.active_geometry_name)).report(
        progress
    )
    return boundary


def valid_polygons(shapes: Polygonal) -> Polygonal:
    """Repair polygons that were drawn with crossing edges or overlapping parts."""
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)
