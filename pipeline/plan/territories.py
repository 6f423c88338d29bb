"""Draw each vehicle's territory: the area that is nearest to its work."""

from collections.abc import Sequence

import numpy as np
import scipy  # Its slow subpackage, spatial, is then loaded only if used.
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Floats, Ints, ranges
from pipeline.geometry import DECIMALS, metres_per_degree
from pipeline.plan import WGS84
from pipeline.plan.steps import Itinerary

_LEAST_SPACING_M = 25.0
_MOST_SAMPLES = 30_000
_MARGIN_SHARE, _LEAST_MARGIN_M, _MOST_MARGIN_M = 0.02, 50.0, 400.0
"""How far a territory reaches beyond its work, as a share of the whole plan's width."""
# Points that belong to no vehicle bound the outer cells. They lie on a grid, up to this many margins from the work.
_RING_REACH = 4
_JITTER_M = 0.2


def draw_territories(itineraries: Sequence[Itinerary]) -> GeoDataFrame:
    """Return a polygon for each vehicle that has work, of the area nearer to that work than to any other's."""
    lines = [each.lines.geometry.to_numpy()[each.lines["kind"] == "serve"] for each in itineraries]
    stops = [each.events.geometry.to_numpy()[each.events["kind"] == "stop"] for each in itineraries]
    owner = np.repeat(np.tile(np.arange(len(itineraries)), 2), [len(own) for own in (*lines, *stops)])
    polygons: dict[int, shapely.Geometry] = {}
    if len(itineraries) > 1 and len(owner):
        work = np.concatenate([*lines, *stops])
        origin = shapely.get_coordinates(work[0])[0]
        scale = metres_per_degree(origin[1])
        places, sample = _samples(shapely.transform(work, lambda places: (places - origin) * scale))
        for position, area in _nearest_areas(places, owner[sample]).items():
            polygon = shapely.set_precision(shapely.transform(area, lambda xy: xy / scale + origin), 10**-DECIMALS)
            polygons[position] = shapely.orient_polygons(polygon)
    vehicles = [itineraries[position].vehicle for position in polygons]
    columns = {
        "vehicle": np.array([vehicle.number for vehicle in vehicles], dtype=np.int64),
        "name": np.array([vehicle.name for vehicle in vehicles], dtype=object),
    }
    return GeoDataFrame(columns, geometry=list(polygons.values()), crs=WGS84)


def _samples(work: np.ndarray) -> tuple[Floats, Ints]:
    """Sample the lines and points of ``work``. Return the distinct samples, and the index in ``work`` of each."""
    length_m = shapely.length(work)
    spacing_m = max(length_m.sum() / _MOST_SAMPLES, _LEAST_SPACING_M)
    counts = np.maximum(np.rint(length_m / spacing_m), 1).astype(np.int64)
    item, number = ranges(np.zeros_like(counts), counts)
    points, on_line = work[item], shapely.get_dimensions(work)[item] == 1
    share = (number + 0.5) / counts[item]
    points[on_line] = shapely.line_interpolate_point(points[on_line], share[on_line], normalized=True)
    places, first = np.unique(shapely.get_coordinates(points).round(), axis=0, return_index=True)
    return places, item[first]


def _nearest_areas(places: Floats, owner: Ints) -> dict[int, shapely.Geometry]:
    """Return the union of each owner's Voronoi cells. A ring of unowned points keeps the outer cells small."""
    margin_m = float(np.clip(_MARGIN_SHARE * np.ptp(places, axis=0).max(), _LEAST_MARGIN_M, _MOST_MARGIN_M))
    around = np.stack(np.meshgrid(*[np.arange(-_RING_REACH, _RING_REACH + 1)] * 2), axis=-1).reshape(-1, 2)
    squares = np.unique(np.rint(places / margin_m), axis=0)
    ring = np.unique((squares[:, None] + around).reshape(-1, 2), axis=0) * margin_m
    ring = ring[scipy.spatial.KDTree(places).query(ring)[0] > 2 * margin_m]
    # Jitter the points: four on one circle, as in any grid, give cells whose shared corner differs by rounding.
    everything = np.vstack([places, ring])
    everything += np.random.default_rng(0).uniform(-_JITTER_M, _JITTER_M, everything.shape)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(everything), ordered=True))[: len(places)]
    owners = np.unique(owner).tolist()
    joined = [shapely.coverage_union_all(cells[owner == each]) for each in owners]
    return dict(zip(owners, shapely.coverage_simplify(joined, margin_m / 4), strict=True))
