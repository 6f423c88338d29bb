"""Draw the ground that each vehicle looks after."""

from collections.abc import Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from pipeline.arrays import Floats, Ints, ranges
from pipeline.geometry import DECIMALS, metres_per_degree
from pipeline.plan import WGS84
from pipeline.plan.steps import Itinerary

_LEAST_SPACING_M = 25.0
_MOST_SAMPLES = 30_000
_MARGIN_SHARE, _LEAST_MARGIN_M, _MOST_MARGIN_M = 0.02, 50.0, 400.0
"""How far a territory reaches beyond its work, as a share of the whole plan's width."""


def draw_territories(itineraries: Sequence[Itinerary]) -> GeoDataFrame:
    """Give each vehicle the ground that is nearer to its work than to another's, and not far from it."""
    lines = [each.lines.geometry.to_numpy()[each.lines["kind"] == "serve"] for each in itineraries]
    stops = [each.events.geometry.to_numpy()[each.events["kind"] == "stop"] for each in itineraries]
    owner = np.repeat(np.tile(np.arange(len(itineraries)), 2), [len(own) for own in (*lines, *stops)])
    polygons: dict[int, shapely.Geometry] = {}
    if len(itineraries) > 1 and len(owner):
        work = np.concatenate([*lines, *stops])
        origin = shapely.get_coordinates(work[0])[0]
        scale = metres_per_degree(origin[1])
        places, sample = _samples(shapely.transform(work, lambda places: (places - origin) * scale))
        for position, ground in _ground(places, owner[sample]).items():
            polygon = shapely.set_precision(shapely.transform(ground, lambda xy: xy / scale + origin), 10**-DECIMALS)
            polygons[position] = shapely.orient_polygons(polygon)
    vehicles = [itineraries[position].vehicle for position in polygons]
    columns = {
        "vehicle": np.array([vehicle.number for vehicle in vehicles], dtype=np.int64),
        "name": np.array([vehicle.name for vehicle in vehicles], dtype=object),
    }
    return GeoDataFrame(columns, geometry=list(polygons.values()), crs=WGS84)


def _samples(work: np.ndarray) -> tuple[Floats, Ints]:
    """Return distinct places along the lines and at the points, and which of those each stands for."""
    length_m = shapely.length(work)
    spacing_m = max(length_m.sum() / _MOST_SAMPLES, _LEAST_SPACING_M)
    counts = np.maximum(np.rint(length_m / spacing_m), 1).astype(np.int64)
    item, number = ranges(np.zeros_like(counts), counts)
    points, on_line = work[item], shapely.get_dimensions(work)[item] == 1
    share = (number + 0.5) / counts[item]
    points[on_line] = shapely.line_interpolate_point(points[on_line], share[on_line], normalized=True)
    places, first = np.unique(shapely.get_coordinates(points).round(), axis=0, return_index=True)
    return places, item[first]


def _ground(places: Floats, owner: Ints) -> dict[int, shapely.Geometry]:
    """Join each owner's Voronoi cells. A fence of places that nobody owns keeps the outer cells small."""
    margin_m = float(np.clip(_MARGIN_SHARE * np.ptp(places, axis=0).max(), _LEAST_MARGIN_M, _MOST_MARGIN_M))
    around = np.stack(np.meshgrid(*[np.arange(-4, 5)] * 2), axis=-1).reshape(-1, 2)
    squares = np.unique(np.rint(places / margin_m), axis=0)
    fence = np.unique((squares[:, None] + around).reshape(-1, 2), axis=0) * margin_m
    fence = fence[KDTree(places).query(fence)[0] > 2 * margin_m]
    # Four places on one circle, as in any grid, would give cells whose corners differ by rounding.
    everything = np.vstack([places, fence])
    everything += np.random.default_rng(0).uniform(-0.2, 0.2, everything.shape)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(everything), ordered=True))[: len(places)]
    owners = np.unique(owner).tolist()
    joined = [shapely.coverage_union_all(cells[owner == each]) for each in owners]
    return dict(zip(owners, shapely.coverage_simplify(joined, margin_m / 4), strict=True))
