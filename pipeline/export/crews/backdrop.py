"""The streets that the crews' maps are drawn on, indexed once for the whole fleet."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Floats, Ints, ranges
from pipeline.geometry import metres_per_degree

_MARGINS_M = (400, 200, 100, 50)


class Backdrop:
    """A spatial index of the streets, in flat coordinates: metres east and south of the first street's start."""

    def __init__(self, streets: GeoDataFrame) -> None:
        self.streets = streets
        geometries = streets.geometry.to_numpy()
        lon_lat, street = shapely.get_coordinates(geometries, return_index=True)
        self._origin = lon_lat[0]
        self._scale = metres_per_degree(float(lon_lat[:, 1].mean())) * [1, -1]
        self._points = self.flatten(lon_lat)
        self._sizes = shapely.get_num_points(geometries).astype(np.int64)
        self._first = np.cumsum(self._sizes) - self._sizes
        flat = shapely.linestrings(self._points, indices=street)
        self._length_m = shapely.length(flat)
        self._tree = shapely.STRtree(flat)

    def flatten(self, lon_lat: Floats) -> Floats:
        """Convert rows of ``(lon, lat)`` to flat coordinates."""
        # A town on the 180th meridian stays in one piece.
        return np.asarray(((lon_lat - self._origin + 180) % 360 - 180) * self._scale)

    def in_box(self, low: Floats, high: Floats, most: int) -> tuple[Floats, Ints]:
        """Return the flat points of the ``most`` longest streets in a box, and the number of points in each."""
        found = self._tree.query(shapely.box(*low, *high))
        if len(found) > most:
            found = found[np.argpartition(-self._length_m[found], most)[:most]]
        return self._points[ranges(self._first[found], self._sizes[found])[1]], self._sizes[found]

    def near(self, lon_lat: Floats, most: int) -> GeoDataFrame:
        """Return the streets around these points.

        The margin is the widest that gives at most ``most`` streets, or the narrowest if none does.
        """
        flat = self.flatten(lon_lat)
        for margin_m in _MARGINS_M:
            cells = np.unique(np.floor(flat / margin_m) @ [1, 1j])
            west, north = (cells.real - 1) * margin_m, (cells.imag - 1) * margin_m
            found = np.unique(self._tree.query(shapely.box(west, north, west + 3 * margin_m, north + 3 * margin_m))[1])
            if len(found) <= most:
                break
        return self.streets.iloc[found]
