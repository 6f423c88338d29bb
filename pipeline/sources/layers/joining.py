"""Find the junctions of a centreline layer.

Line ends that are within the snap distance of each other become one node. An end that is that close to the middle of a
line joins it there. Lines that only cross stay apart, as at a bridge.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy  # Its slow subpackage, spatial, is then loaded only if used.
import shapely
from pyproj import Transformer

from pipeline.arrays import Floats, Ints
from pipeline.geometry import DECIMALS
from pipeline.sources.layers.gis import WGS84, Geometries

# Points this close count as one: reprojection and rounding can move a point this far.
_SAME_M = 0.02
# In multiples of the snap distance: the widest cluster of ends, and the shortest loop that a line can close on itself.
_WIDEST_CLUSTER = 2
_SHORTEST_LOOP = 4


@dataclass(frozen=True)
class JoinedLines:
    """A layer's lines as lists of nodes. Lines that meet share a node."""

    nodes: dict[int, tuple[float, float]]
    """Longitude and latitude by id."""
    lines: list[list[int]]
    """For each line, its node ids: fewer than two if it shrank to a point."""
    gaps_closed: int
    """How many line ends were moved to meet another line."""
    crossings_at_vertices: int
    """How many vertices are shared by the middles of several lines, but were not made junctions."""


def join_lines(lines: Geometries, snap_m: float, *, at_vertices: bool) -> JoinedLines:
    """Join WGS 84 lines where they meet. With ``at_vertices``, they also join at any vertex that they share."""
    lon_lat, line_of = shapely.get_coordinates(lines, return_index=True)
    lon, lat = np.median(lon_lat, axis=0)
    to_metres = Transformer.from_crs(WGS84, f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84", always_xy=True)
    xy = np.column_stack(to_metres.transform(*lon_lat.T))
    first = np.searchsorted(line_of, np.arange(len(lines) + 1))
    snap_m = max(snap_m, _SAME_M)

    # node[v] is the vertex that represents vertex v. Vertices with the same representative are one node.
    node = _copies_share_nodes(lon_lat, first)
    ends = np.concatenate([first[:-1], first[1:] - 1])
    node[ends] = ends[_cluster_ends(xy[ends], snap_m)]
    inserted = _attach_to_middles(np.unique(node[ends]), node, xy, lon_lat, line_of, first, snap_m)
    moved = np.column_stack(to_metres.transform(*lon_lat[node[ends]].T)) - xy[ends]
    lon_lat = lon_lat.round(DECIMALS)

    node_lists = _node_lists(node, inserted, first)
    crossings = _merge_coincident(node_lists, lon_lat, set(node[ends].tolist()), at_vertices)
    used = sorted({vertex for line_nodes in node_lists for vertex in line_nodes})
    return JoinedLines(
        nodes={vertex + 1: (x, y) for vertex, (x, y) in zip(used, lon_lat[used].tolist(), strict=True)},
        lines=[[vertex + 1 for vertex in line_nodes] for line_nodes in node_lists],
        gaps_closed=int((np.hypot(*moved.T) > _SAME_M).sum()),
        crossings_at_vertices=crossings,
    )


def _copies_share_nodes(lon_lat: Floats, first: Ints) -> Ints:
    """Return each vertex's node. A line that is drawn twice, in either direction, uses the same nodes both times."""
    node = np.arange(len(lon_lat))
    seen: dict[bytes, Ints] = {}
    for start, stop in pairwise(first):
        points = lon_lat[start:stop].round(DECIMALS)
        if (reverse := seen.get(points[::-1].tobytes())) is not None:
            node[start:stop] = reverse[::-1]
        else:
            node[start:stop] = seen.setdefault(points.tobytes(), np.arange(start, stop))
    return node


def _cluster_ends(points: Floats, snap_m: float) -> Ints:
    """Cluster nearby points, and return for each the index of a point at its cluster's commonest position."""
    places, example, place_of, shared_by = np.unique(
        points, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    pairs = scipy.spatial.KDTree(places).query_pairs(snap_m, output_type="ndarray")
    gaps_m = np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)
    cluster_of: dict[int, list[int]] = {}
    for a, b in pairs[np.lexsort((pairs[:, 1], pairs[:, 0], gaps_m))].tolist():
        members = sorted({*cluster_of.get(a, [a]), *cluster_of.get(b, [b])})
        # Without a limit on its size, a curve drawn as many tiny lines would collapse into one point.
        if np.ptp(places[members], axis=0).max() <= _WIDEST_CLUSTER * snap_m:
            cluster_of.update(dict.fromkeys(members, members))
    leader = np.arange(len(places))
    for place, members in cluster_of.items():
        leader[place] = members[int(shared_by[members].argmax())]
    representative: Ints = example[leader[place_of.ravel()]]
    return representative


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
    along_xy = xy[start + 1] - xy[start]
    share = (
        ((xy[end] - xy[start]) * along_xy).sum(axis=1) / np.maximum((along_xy * along_xy).sum(axis=1), 1e-12)
    ).clip(0, 1)
    gap_m = np.hypot(*(xy[start] + share[:, None] * along_xy - xy[end]).T)

    # Every end is near its own line. That counts as touching only further along, as in the loop of a P.
    along_m = np.concatenate([[0.0], np.hypot(*np.diff(xy, axis=0).T).cumsum()])
    at_m = along_m[start] + share * np.hypot(*along_xy.T)
    touches = np.ones(len(end), dtype=bool)
    for tip in (first[line_of[start]], first[line_of[start] + 1] - 1):
        touches &= (node[tip] != end) | (np.abs(at_m - along_m[tip]) > _SHORTEST_LOOP * snap_m)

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


def _node_lists(node: Ints, inserted: dict[int, list[tuple[float, int]]], first: Ints) -> list[list[int]]:
    """Return the nodes of each line in order, including the ends that were attached to its middle."""
    nodes = node.tolist()
    node_lists = []
    for start, stop in pairwise(first.tolist()):
        line_nodes = []
        for vertex in range(start, stop):
            line_nodes.append(nodes[vertex])
            if vertex in inserted:
                line_nodes.extend(end for _, end in sorted(inserted[vertex]))
        node_lists.append(line_nodes)
    return node_lists


def _merge_coincident(node_lists: list[list[int]], lon_lat: Floats, ends: set[int], at_vertices: bool) -> int:
    """Merge, in place, the nodes at the same position as a line end, or with ``at_vertices`` at any position.

    Returns how many positions still have more than one node.
    """
    _, place_of = np.unique(lon_lat, axis=0, return_inverse=True)
    places = place_of.ravel().tolist()
    joined = {places[end]: end for end in sorted(ends)}
    passing: dict[int, set[int]] = defaultdict(set)
    for line_nodes in node_lists:
        merged: list[int] = []
        for vertex in line_nodes:
            place = places[vertex]
            if merged and places[merged[-1]] == place:
                continue
            merged.append(joined.setdefault(place, vertex) if at_vertices else joined.get(place, vertex))
            passing[place].add(merged[-1])
        line_nodes[:] = merged
    return sum(len(nodes) > 1 for nodes in passing.values())
