"""Finding where a layer's lines meet.

Ends that nearly meet become one node, and so does an end with the middle of a line that it touches. Lines that
only cross stay apart, as at a bridge.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from pipeline.arrays import Floats, Ints
from pipeline.sources.layers.gis import WGS84, Geometries

# Points this near are the same point, whatever a change of CRS or rounding did to them.
_SAME_M = 0.02


@dataclass(frozen=True)
class Joined:
    """Lines as runs of shared nodes."""

    nodes: dict[int, tuple[float, float]]
    """Longitude and latitude by id."""
    lines: list[list[int]]
    """For each line, its node ids: fewer than two if it shrank to a point."""
    gaps_closed: int
    crossings_at_vertices: int
    """How many points lie in the middle of several lines that were left unjoined there."""


def join_lines(lines: Geometries, snap_m: float, *, at_vertices: bool) -> Joined:
    """Give shared nodes to lines in WGS 84. With ``at_vertices``, any vertex that lines share also joins them."""
    lon_lat, line_of = shapely.get_coordinates(lines, return_index=True)
    lon, lat = np.median(lon_lat, axis=0)
    to_metres = Transformer.from_crs(WGS84, f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84", always_xy=True)
    xy = np.column_stack(to_metres.transform(*lon_lat.T))
    first = np.searchsorted(line_of, np.arange(len(lines) + 1))
    snap_m = max(snap_m, _SAME_M)

    # A node is named by one of the vertices that it stands for.
    node = _copies_share_nodes(lon_lat, first)
    ends = np.concatenate([first[:-1], first[1:] - 1])
    node[ends] = ends[_gather(xy[ends], snap_m)]
    inserted = _attach_to_middles(np.unique(node[ends]), node, xy, lon_lat, line_of, first, snap_m)
    moved = np.column_stack(to_metres.transform(*lon_lat[node[ends]].T)) - xy[ends]
    lon_lat = lon_lat.round(7)

    runs = _runs(node, inserted, first)
    crossings = _merge_coincident(runs, lon_lat, set(node[ends].tolist()), at_vertices)
    used = sorted({vertex for run in runs for vertex in run})
    return Joined(
        nodes={vertex + 1: (x, y) for vertex, (x, y) in zip(used, lon_lat[used].tolist(), strict=True)},
        lines=[[vertex + 1 for vertex in run] for run in runs],
        gaps_closed=int((np.hypot(*moved.T) > _SAME_M).sum()),
        crossings_at_vertices=crossings,
    )


def _copies_share_nodes(lon_lat: Floats, first: Ints) -> Ints:
    """Return each vertex's node, such that a line drawn twice, in either direction, is one street."""
    node = np.arange(len(lon_lat))
    seen: dict[bytes, Ints] = {}
    for start, stop in pairwise(first):
        points = lon_lat[start:stop].round(7)
        if (reverse := seen.get(points[::-1].tobytes())) is not None:
            node[start:stop] = reverse[::-1]
        else:
            node[start:stop] = seen.setdefault(points.tobytes(), np.arange(start, stop))
    return node


def _gather(points: Floats, snap_m: float) -> Ints:
    """Return for each point the one that stands for its cluster: the position that most of the cluster shares."""
    places, example, place_of, shared_by = np.unique(
        points, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    pairs = KDTree(places).query_pairs(snap_m, output_type="ndarray")
    gaps_m = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    cluster_of: dict[int, list[int]] = {}
    for a, b in pairs[np.lexsort((pairs[:, 1], pairs[:, 0], gaps_m))].tolist():
        members = sorted({*cluster_of.get(a, [a]), *cluster_of.get(b, [b])})
        # Without a limit on its size, a curve drawn as many tiny lines would collapse into one point.
        if np.ptp(places[members], axis=0).max() <= 2 * snap_m:
            cluster_of.update(dict.fromkeys(members, members))
    leader = np.arange(len(places))
    for place, members in cluster_of.items():
        leader[place] = members[int(shared_by[members].argmax())]
    gathered: Ints = example[leader[place_of.ravel()]]
    return gathered


def _attach_to_middles(
    junctions: Ints, node: Ints, xy: Floats, lon_lat: Floats, line_of: Ints, first: Ints, snap_m: float
) -> dict[int, list[tuple[float, int]]]:
    """Move each end that touches a line's middle onto it, in ``lon_lat``.

    Returns, by the vertex that starts a segment, the ends to insert there and how far along it each lies.
    """
    starts = np.flatnonzero(line_of[:-1] == line_of[1:])
    tree = shapely.STRtree(shapely.linestrings(np.stack([xy[starts], xy[starts + 1]], axis=1)))
    near, segment = tree.query(shapely.points(xy[junctions]), "dwithin", snap_m)
    end, start = junctions[near], starts[segment]
    step = xy[start + 1] - xy[start]
    share = (((xy[end] - xy[start]) * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-12)).clip(0, 1)
    gap_m = np.hypot(*(xy[start] + share[:, None] * step - xy[end]).T)

    # A line is near its own end, of course. It touches itself only further along, as the loop of a P does.
    along_m = np.concatenate([[0.0], np.hypot(*np.diff(xy, axis=0).T).cumsum()])
    at_m = along_m[start] + share * np.hypot(*step.T)
    touches = np.ones(len(end), dtype=bool)
    for tip in (first[line_of[start]], first[line_of[start] + 1] - 1):
        touches &= (node[tip] != end) | (np.abs(at_m - along_m[tip]) > 4 * snap_m)

    inserted: dict[int, list[tuple[float, int]]] = defaultdict(list)
    lines_met: dict[int, set[int]] = defaultdict(set)
    drawn = lon_lat.copy()
    for hit in np.flatnonzero(touches)[np.argsort(gap_m[touches], kind="stable")]:
        vertex, before, line = int(end[hit]), int(start[hit]), int(line_of[start[hit]])
        if line in lines_met[vertex]:
            continue
        if not lines_met[vertex]:
            lon_lat[vertex] = drawn[before] + share[hit] * (drawn[before + 1] - drawn[before])
        lines_met[vertex].add(line)
        inserted[before].append((float(share[hit]), vertex))
    return inserted


def _runs(node: Ints, inserted: dict[int, list[tuple[float, int]]], first: Ints) -> list[list[int]]:
    nodes = node.tolist()
    runs = []
    for start, stop in pairwise(first.tolist()):
        run = []
        for vertex in range(start, stop):
            run.append(nodes[vertex])
            if vertex in inserted:
                run.extend(end for _, end in sorted(inserted[vertex]))
        runs.append(run)
    return runs


def _merge_coincident(runs: list[list[int]], lon_lat: Floats, ends: set[int], at_vertices: bool) -> int:
    """Make one node of those that share a position with an end, or of all that share one. Count the rest."""
    _, place_of = np.unique(lon_lat, axis=0, return_inverse=True)
    places = place_of.ravel().tolist()
    joined = {places[end]: end for end in sorted(ends)}
    passing: dict[int, set[int]] = defaultdict(set)
    for run in runs:
        merged: list[int] = []
        for vertex in run:
            place = places[vertex]
            if merged and places[merged[-1]] == place:
                continue
            merged.append(joined.setdefault(place, vertex) if at_vertices else joined.get(place, vertex))
            passing[place].add(merged[-1])
        run[:] = merged
    return sum(len(nodes) > 1 for nodes in passing.values())
