"""Cutting an area into boxes small enough for one Overpass query each."""

import math
from collections.abc import Iterator

import shapely

from pipeline.geometry import Bounds, extent_m, widened
from pipeline.sources.layers.boundary import Polygonal

LONGEST_SIDE_M = 12_000
# About 5 m. Simplifying first makes a detailed boundary quick to buffer.
_SIMPLIFY_DEGREES = 5e-5
# Tiles are rounded outward to this grid of about 10 m.
_GRID_PER_DEGREE = 1e4


def with_buffer(area: Polygonal, buffer_m: float) -> Polygonal:
    """Return a polygon that contains every point within ``buffer_m`` of the area."""
    _, south, _, north = widened(area.bounds, buffer_m)
    lon_scale = max(math.cos(math.radians(max(-south, north))), 0.01)
    # The extra 1% and 10 m make up for what rounded corners and simplifying cut off.
    buffer_deg = widened((0, 0, 0, 0), buffer_m * 1.01 + 10)[3]
    flat = (
        shapely.transform(area, lambda points: points * (lon_scale, 1)).simplify(_SIMPLIFY_DEGREES).buffer(buffer_deg)
    )
    return shapely.transform(flat, lambda points: points / (lon_scale, 1)).intersection(shapely.box(-180, -90, 180, 90))


def tiles_over(shape: Polygonal) -> Iterator[Bounds]:
    """Yield boxes that cover a shape, and as little as they can of the gaps between its parts."""
    if shape.is_empty:
        return
    if max(extent_m(shape.bounds)) <= LONGEST_SIDE_M:
        yield _rounded_outward(shape.bounds)
        return
    for half in halves(shape.bounds):
        parts = shapely.get_parts(shape.intersection(shapely.box(*half)))
        yield from tiles_over(shapely.union_all(parts[shapely.area(parts) > 0]))


def halves(bounds: Bounds) -> tuple[Bounds, Bounds]:
    """Cut a box across its longer side."""
    west, south, east, north = bounds
    width_m, height_m = extent_m(bounds)
    if width_m > height_m:
        middle = round((west + east) / 2, 6)
        return (west, south, middle, north), (middle, south, east, north)
    middle = round((south + north) / 2, 6)
    return (west, south, east, middle), (west, middle, east, north)


def _rounded_outward(bounds: Bounds) -> Bounds:
    west, south, east, north = (degrees * _GRID_PER_DEGREE for degrees in bounds)
    west, south = math.floor(west) / _GRID_PER_DEGREE, math.floor(south) / _GRID_PER_DEGREE
    return west, south, math.ceil(east) / _GRID_PER_DEGREE, math.ceil(north) / _GRID_PER_DEGREE
