"""Move places onto the streets, and split the streets there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats, Ints
from pipeline.geometry import DECIMALS, bearings_and_lengths, metres_per_degree
from pipeline.streets.network.graph import Network
from pipeline.streets.network.turn_graph import TurnGraph

# A site this near to one of a street's own points, or to another site, uses that point rather than adding one.
_SAME_POINT_M = 0.5
# A place this near to a street is off it only by rounding, and keeps its coordinates.
_ROUNDING_M = 0.02


@dataclass(frozen=True)
class Site:
    """A place, moved onto a street."""

    junctions: tuple[int, ...]
    """Its junction in each turn graph. Later splits leave these numbers as they are."""
    lon: float
    lat: float
    moved_m: float


def snap(turn_graphs: Sequence[TurnGraph], wanted: Floats, segments: Bools) -> tuple[tuple[TurnGraph, ...], list[Site]]:
    """Move each ``(lon, lat)`` to the nearest place on the marked segments, and split every turn graph there.

    ``segments`` has an entry for each point of the network, for the segment that starts there.
    """
    network = turn_graphs[0].network
    before, share, place = nearest_places(network, wanted, segments)
    along_m = share * network.segment_m[before]
    is_new = np.minimum(along_m, network.segment_m[before] - along_m) >= _SAME_POINT_M
    adding, taken = _distinct(before, along_m, np.flatnonzero(is_new))
    after = before[adding]

    own = before + np.rint(share).astype(np.int64)
    point = np.where(is_new, after[taken] + taken + 1 if len(after) else 0, own + np.searchsorted(after, own))
    turn_graphs = [turn_graph.with_points(after, place[adding]) for turn_graph in turn_graphs]
    network = turn_graphs[0].network
    end = np.searchsorted(network.start_point, point)
    at_end = network.start_point[end] == point
    cuts = np.unique(point[~at_end])
    junctions = np.column_stack(
        [
            np.where(
                at_end, turn_graph.network.tail[end], turn_graph.network.n_junctions + np.searchsorted(cuts, point)
            )
            for turn_graph in turn_graphs
        ]
    )
    found = network.points.place[point]
    rows = zip(junctions.tolist(), found.tolist(), bearings_and_lengths(wanted, found)[1].tolist(), strict=True)
    sites = [Site(tuple(numbers), lon, lat, moved_m) for numbers, (lon, lat), moved_m in rows]
    return tuple(turn_graph.split(cuts) for turn_graph in turn_graphs), sites


def nearest_places(network: Network, wanted: Floats, segments: Bools) -> tuple[Ints, Floats, Floats]:
    """Find the nearest place on the marked segments to each wanted ``(lon, lat)``.

    Returns the first point of its segment, how far along that segment it lies (from 0 to 1), and its ``(lon, lat)``.
    """
    points = network.segment_starts[segments[network.segment_starts]]
    place = network.points.place
    scale = metres_per_degree(float(place[points, 1].mean()))
    lines = shapely.linestrings(np.stack([place[points], place[points + 1]], axis=1) * scale)
    before = points[shapely.STRtree(lines).query_nearest(shapely.points(wanted * scale), all_matches=False)[1]]
    start, run = place[before], place[before + 1] - place[before]
    offset, along = (wanted - start) * scale, run * scale
    share = np.clip((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12), 0, 1)
    on_street = np.hypot(*(offset - share[:, None] * along).T) < _ROUNDING_M
    return before, share, np.where(on_street[:, None], wanted, start + share[:, None] * run).round(DECIMALS)


def _distinct(before: Ints, along_m: Floats, places: Ints) -> tuple[Ints, Ints]:
    """Merge places that nearly coincide. Return those that remain, in order, and the one that stands for each place."""
    kept: list[int] = []
    taken = np.zeros(len(before), dtype=np.int64)
    for place in places[np.lexsort((along_m[places], before[places]))].tolist():
        if not kept or before[place] != before[kept[-1]] or along_m[place] - along_m[kept[-1]] >= _SAME_POINT_M:
            kept.append(place)
        taken[place] = len(kept) - 1
    return np.array(kept, dtype=np.int64), taken


def places_to_halt(network: Network, streets: Bools) -> Bools:
    """Mark the segments of these streets on which a site may be placed, or all of theirs if there are none."""
    on_streets = streets[network.point_street]
    allowed = on_streets & network.points.allows_stopping
    return allowed if allowed[network.segment_starts].any() else on_streets
