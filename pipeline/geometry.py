"""Lengths, areas, bearings and containment on the globe, for geometries in degrees."""

import math

import numpy as np
import shapely
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from pipeline.arrays import Bools, Floats

REVERSAL_DEG = 150
"""A change of heading this large is a U-turn."""
DECIMALS = 7
"""The decimal places of every coordinate that is written, in degrees. The last is about a centimetre."""
_GEOD = Geod(ellps="WGS84")
# A street whose centreline lies on the boundary counts as inside, whatever the rounding.
_ON_THE_LINE_M = 0.05


def bearings_and_lengths(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Return degrees clockwise from north, and geodesic metres, between rows of ``(lon, lat)``."""
    bearing, _, length_m = _GEOD.inv(start[:, 0], start[:, 1], end[:, 0], end[:, 1])
    return np.asarray(bearing), np.asarray(length_m)


def distance_m(start: Floats, end: Floats) -> float:
    """Return the geodesic distance between two ``(lon, lat)``."""
    return float(_GEOD.inv(*start.tolist(), *end.tolist())[2])


def metres_per_degree(lat: float) -> Floats:
    """Return what to multiply ``(lon, lat)`` by for a flat map in metres that is true at this latitude."""
    flattening = 1 - _GEOD.es * math.sin(math.radians(lat)) ** 2
    radii_m: Floats = (
        np.array([math.cos(math.radians(lat)), (1 - _GEOD.es) / flattening]) * _GEOD.a / math.sqrt(flattening)
    )
    return np.radians(radii_m)


def deflection(heading: Floats, new_heading: Floats) -> Floats:
    """Return the change of heading in degrees, from -180 to 180: positive is to the right."""
    return (new_heading - heading + 180) % 360 - 180


class Outline:
    """A polygon in WGS 84, against which lines are measured in metres."""

    def __init__(self, polygon: BaseGeometry) -> None:
        self._scale = metres_per_degree(polygon.centroid.y)
        self._polygon = self._flat(polygon).buffer(_ON_THE_LINE_M, join_style="mitre")
        shapely.prepare(self._polygon)

    def holds_half(self, lines: np.ndarray) -> Bools:
        """Mark the lines of which at least half is inside."""
        flat = self._flat(lines)
        inside: Bools = shapely.contains_properly(self._polygon, flat)
        crossing = ~inside & shapely.intersects(self._polygon, flat)
        inner_m = shapely.length(shapely.intersection(flat[crossing], self._polygon))
        inside[crossing] = inner_m >= shapely.length(flat[crossing]) / 2
        return inside

    def _flat(self, geometry: BaseGeometry | np.ndarray) -> BaseGeometry:
        return shapely.transform(geometry, lambda places: places * self._scale)


Bounds = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""

# The shortest degree of latitude, so that a widened box is never too small.
_DEGREE_M = 110_574


def area_km2(shape: shapely.Geometry) -> float:
    """Return the area of a polygon, less its holes."""
    return float(_GEOD.geometry_area_perimeter(shapely.orient_polygons(shape))[0]) / 1e6


def circle(lon: float, lat: float, radius_m: float) -> shapely.Polygon:
    """Return the polygon of all places within a radius of a point."""
    bearings = np.arange(0.0, 360.0, 3.0)
    same = np.ones_like(bearings)
    lons, lats, _ = _GEOD.fwd(lon * same, lat * same, bearings, radius_m * same)
    return shapely.Polygon(np.column_stack([lons, lats]))


def widened(bounds: Bounds, margin_m: float) -> Bounds:
    """Return a box that reaches at least ``margin_m`` beyond ``bounds`` on every side."""
    west, south, east, north = bounds
    lat_margin = margin_m / _DEGREE_M
    south, north = max(south - lat_margin, -90.0), min(north + lat_margin, 90.0)
    lon_margin = lat_margin / max(math.cos(math.radians(max(-south, north))), 1e-6)
    return max(west - lon_margin, -180.0), south, min(east + lon_margin, 180.0), north


def extent_m(bounds: Bounds) -> tuple[float, float]:
    """Return roughly how wide and how tall a box is."""
    west, south, east, north = bounds
    return (east - west) * _DEGREE_M * math.cos(math.radians((south + north) / 2)), (north - south) * _DEGREE_M
