"""Lines and numbers packed small enough for a whole city to fit in a page. ``assets/lines.js`` unpacks them."""

import base64
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike, NDArray

from pipeline.arrays import Floats, Ints

GRID_ZOOM = 20
"""Points are whole Web Mercator pixels at this zoom: 15 cm at the equator, and less elsewhere."""
_WORLD_PX = 256 * 2**GRID_ZOOM
_MAX_MERCATOR_LAT = 85.0511
_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary")


def pack(integers: ArrayLike) -> str:
    """Encode signed integers as zigzag LEB128 in Base64, in which small numbers take one byte.

    >>> list(base64.b64decode(pack([0, -1, 1, 64])))
    [0, 1, 2, 128, 1]
    """
    signed = np.asarray(integers, dtype=np.int64).ravel()
    unsigned = (signed << 1) ^ (signed >> 63)
    n_bytes = max(1, -(-int(unsigned.max(initial=0)).bit_length() // 7))
    digits = np.empty((len(unsigned), n_bytes), dtype=np.uint8)
    used = np.ones(digits.shape, dtype=bool)
    for place in range(n_bytes):
        rest = unsigned >> (7 * place)
        digits[:, place] = (rest & 127) | ((rest > 127) << 7)
        if place:
            used[:, place] = rest > 0
    return base64.b64encode(digits[used].tobytes()).decode("ascii")


def pack_differences(integers: ArrayLike) -> str:
    """Encode each integer as its difference from the one before, which is small along a street or a route."""
    return pack(np.diff(np.asarray(integers, dtype=np.int64), prepend=0))


def share_lines(geometries: NDArray[Any]) -> tuple[Ints, Ints, NDArray[np.bool_]]:
    """Find the distinct lines among LineStrings, counting a line and its reverse as one.

    Returns three arrays: for each distinct line, the index of its first geometry; for each geometry, the number of its
    line; and for each geometry, whether it runs opposite to that line.
    """
    forward, backward = shapely.to_wkb(geometries), shapely.to_wkb(shapely.reverse(geometries))
    flipped = backward < forward
    numbers: dict[bytes, int] = {}
    keys = np.where(flipped, backward, forward)
    line = np.fromiter((numbers.setdefault(key, len(numbers)) for key in keys), dtype=np.int64, count=len(keys))
    first = np.unique(line, return_index=True)[1]
    return first, line, flipped != flipped[first][line]


def near_longitude(lon: ArrayLike, other_lon: ArrayLike) -> Floats:
    """Shift longitudes by 360° to lie near ``other_lon``, so that a town on the 180th meridian is not split.

    >>> near_longitude([179.5, -179.5], 179).tolist()
    [179.5, 180.5]
    """
    return np.asarray(np.subtract(lon, 360 * np.round(np.subtract(lon, other_lon) / 360)), dtype=np.float64)


def pack_lines(geometries: NDArray[Any], near_lon: float | None = None) -> dict[str, Any]:
    """Encode WGS 84 LineStrings, with longitudes shifted to lie near ``near_lon`` or else the first point."""
    lon, lat = shapely.get_coordinates(geometries).T
    x, y = _web_mercator(near_longitude(lon, lon[:1] if near_lon is None else near_lon), lat)
    sizes = shapely.get_num_points(geometries)
    return {"zoom": GRID_ZOOM, "sizes": pack(sizes), "x": pack_differences(x), "y": pack_differences(y)}


def pack_streets(
    streets: GeoDataFrame, *others: GeoDataFrame
) -> tuple[dict[str, Any], list[tuple[Ints, NDArray[np.bool_]]]]:
    """Encode the background streets and the tables drawn over them, storing each distinct line once.

    Returns a dict with the page's ``names`` and ``lines``, and a pair of arrays for each table in ``others``: the line
    of each row, and whether the row runs opposite to that line.
    """
    frames = (*others, streets)
    geometries = np.concatenate([frame.geometry.to_numpy() for frame in frames])
    first, line, reverse = share_lines(geometries)
    name, names = pd.factorize(np.concatenate([frame["name"].fillna("").to_numpy(object) for frame in frames])[first])
    *in_others, in_streets = np.split(np.arange(len(line)), np.cumsum([len(frame) for frame in others]))
    main_road = np.zeros(len(first), dtype=bool)
    main_road[line[in_streets]] = streets["highway"].isin(_MAIN_ROADS)
    lines = {**pack_lines(geometries[first]), "name": pack(name), "mainRoad": pack(main_road)}
    return {"names": names.tolist(), "lines": lines}, [(line[rows], reverse[rows]) for rows in in_others]


def _web_mercator(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Return whole pixel coordinates at ``GRID_ZOOM``."""
    northing = np.arcsinh(np.tan(np.radians(np.clip(lat, -_MAX_MERCATOR_LAT, _MAX_MERCATOR_LAT))))
    return np.rint((0.5 + lon / 360) * _WORLD_PX), np.rint((0.5 - northing / (2 * np.pi)) * _WORLD_PX)
