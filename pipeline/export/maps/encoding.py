"""Lines and numbers packed small enough for a whole city to fit in a page. ``modules/packed.js`` unpacks them."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike, NDArray

from pipeline.arrays import Floats, Ints
from pipeline.geometry import DECIMALS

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


def pack_categories(column: ArrayLike) -> dict[str, Any]:
    """Encode a column that has few distinct texts."""
    numbers, texts = pd.factorize(np.asarray(column, dtype=object))
    return {"texts": texts.tolist(), "numbers": pack(numbers)}


def pack_texts(texts: Iterable[str]) -> dict[str, Any]:
    """Encode texts that share many words, as addresses do. Each word is stored once.

    >>> pack_texts(["2 Oak Road", "4 Oak Road"])["words"]
    ['2', 'Oak', 'Road', '4']
    """
    split = [text.split(" ") for text in texts]
    words: dict[str, int] = {}
    numbers = [words.setdefault(word, len(words)) for text in split for word in text]
    return {"words": list(words), "sizes": pack([len(text) for text in split]), "numbers": pack(numbers)}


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
    """Encode WGS 84 LineStrings or Points, with longitudes shifted to lie near ``near_lon`` or else the first."""
    lon, lat = shapely.get_coordinates(geometries).T
    x, y = _web_mercator(near_longitude(lon, lon[:1] if near_lon is None else near_lon), lat)
    sizes = shapely.get_num_coordinates(geometries)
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


@dataclass(frozen=True)
class PageCoordinates:
    """Converts positions for a page, keeping them on the same side of the 180th meridian as its streets."""

    first_lon: float

    @classmethod
    def near(cls, streets: GeoDataFrame, *others: GeoDataFrame) -> Self:
        """Return those of the page for which ``pack_streets`` was given these tables."""
        return cls(next(frame for frame in (*others, streets) if len(frame)).geometry.iloc[0].coords[0][0])

    def at(self, lon: float, lat: float) -> tuple[float, float]:
        """Return ``(lat, lon)``, in Leaflet's order."""
        return round(lat, DECIMALS), round(float(near_longitude(lon, self.first_lon)), DECIMALS)

    def lines(self, geometries: NDArray[Any]) -> dict[str, Any]:
        return pack_lines(geometries, self.first_lon)

    def records(self, points: GeoDataFrame, *columns: str) -> list[dict[str, Any]]:
        """Return a dict for each point, with these columns and with its position under ``at``."""
        rows = zip(points[list(columns)].fillna("").to_dict("records"), points.geometry, strict=True)
        return [{**row, "at": self.at(point.x, point.y)} for row, point in rows]


def pack_addresses(names: Iterable[str], doors: NDArray[Any], coordinates: PageCoordinates) -> dict[str, Any]:
    """Encode addresses for a page's search. A door is a Point, or a LineString that starts at it."""
    return {"names": pack_texts(names), "doors": coordinates.lines(doors)}


def pack_drives(
    lines: tuple[Ints, NDArray[np.bool_]], serves: ArrayLike, start_s: Floats, end_s: Floats, ticks_per_s: int
) -> dict[str, Any]:
    """Encode what vehicles drive, for a page to replay. ``lines`` is the pair that ``pack_streets`` gave for it."""
    # Rounding both ends alike makes each line end exactly when the next begins.
    start, end = (np.rint(np.round(times_s * ticks_per_s, 4)) for times_s in (start_s, end_s))
    return {
        "line": pack_differences(lines[0]),
        "reverse": pack(lines[1]),
        "serves": pack(serves),
        "start": pack_differences(start),
        "duration": pack(end - start),
        "ticksPerS": ticks_per_s,
    }


def _web_mercator(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Return whole pixel coordinates at ``GRID_ZOOM``."""
    northing = np.arcsinh(np.tan(np.radians(np.clip(lat, -_MAX_MERCATOR_LAT, _MAX_MERCATOR_LAT))))
    return np.rint((0.5 + lon / 360) * _WORLD_PX), np.rint((0.5 - northing / (2 * np.pi)) * _WORLD_PX)
