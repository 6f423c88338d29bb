"""Find an earlier plan's lines and stops on today's streets, by geometry.

Streets may now be split at other points: a closure removes a junction, and a depot adds one. Newer data may also have
moved their nodes a little.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from pipeline.arrays import Bools, Floats, Ints, join, marked
from pipeline.geometry import distance_m, metres_per_degree
from pipeline.keeping.overlap import SAME_PLACE_M, LineSegments
from pipeline.streets.network.directions import directed_street, forward, per_direction, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import snap
from pipeline.streets.work.job import Job, PlacedStop
from pipeline.streets.work.sites import SAME_JUNCTION_M

MOVED_M = 10.0
"""A street that is drawn this near to where it was is the same street."""
_SHAPE_SHARES = (0.0, 1 / 3, 2 / 3, 1.0)
_LEAST_ALIGNMENT = 0.7
"""The cosine of the greatest angle between a street and the line that it is part of."""
_CLEARLY_NEARER_M = 1.0
_SAME_STOP_M = 1.0
# A stop moves to another street when its own is closed.
_MOVED_STOP_M = 250.0
# The length of a degree of longitude at the northernmost towns, for a search radius that is never too small.
_LEAST_M_PER_DEGREE = 20_000


def line_ends(lines: np.ndarray) -> Floats:
    """Return each place at which any of the lines begins or ends."""
    return np.unique(shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1])), axis=0)


def split_at_former_junctions(job: Job, lines: np.ndarray) -> Job:
    """Split the streets where these lines end and no junction is near, so that each line is still whole streets."""
    network, ends = job.network, line_ends(lines)
    scale = metres_per_degree(float(network.points.place[:, 1].mean()))
    is_open = np.any([each.network.is_open for each in job.turn_graphs], axis=0)
    junctions = KDTree(network.points.place[network.start_point[per_direction(is_open)]] * scale)
    return split_at(job, ends[junctions.query(ends * scale)[0] > SAME_JUNCTION_M])


def split_at(job: Job, ends: Floats) -> Job:
    """Split the streets at those of the places that lie on one."""
    network = job.network
    segments = LineSegments.of_streets(network)
    end, segment, share = segments.through(ends)
    nearest = network.segment_starts[segment] + (share > 0.5)
    at_point = np.abs(share - (share > 0.5)) * segments.length_m[segment] <= SAME_PLACE_M
    cuts = np.setdiff1d(nearest[at_point], network.start_point)
    turn_graphs = tuple(turn_graph.split(cuts) for turn_graph in job.turn_graphs) if len(cuts) else job.turn_graphs
    if len(between := np.setdiff1d(end, end[at_point])):
        anywhere = np.ones(len(turn_graphs[0].network.point_street), dtype=np.bool_)
        turn_graphs, _ = snap(turn_graphs, ends[between], anywhere)
    return replace(job, turn_graphs=turn_graphs)


class StreetMatcher:
    """Matches lines to today's directed streets.

    ``label`` gives each directed street the number of the first that has its shape, since a plan's lines cannot tell
    apart streets that are drawn on top of one another.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._scale = network, metres_per_degree(float(network.points.place[:, 1].mean()))
        shapes = self._shapes(network.lines(np.arange(network.n_directed)))
        self._shape, self._first, inverse = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
        self.label: Ints = self._first[inverse.ravel()]
        self._tree = KDTree(self._shape)

    def streets_along(self, lines: np.ndarray) -> tuple[Ints, Ints]:
        """Return each pair of a line and the label of a street that it drives, in the order of driving."""
        if not len(lines):
            return self.label[:0], self.label[:0]
        shapes, first, inverse = np.unique(self._shapes(lines), axis=0, return_index=True, return_inverse=True)
        away_m, nearest = self._tree.query(shapes, p=np.inf)
        is_mutual = KDTree(shapes).query(self._shape[nearest], p=np.inf)[0] >= away_m
        whole = np.flatnonzero(is_mutual & (away_m <= MOVED_M))
        moved = whole[away_m[whole] > SAME_PLACE_M]
        whole = np.setdiff1d(whole, moved[self._has_nearer(shapes[moved], self._first[nearest[moved]])])
        line, label = whole, self._first[nearest[whole]]
        if len(changed := np.flatnonzero(away_m > SAME_PLACE_M)):
            part_of, part = self._parts(lines[first[changed]], street_of(label[away_m[whole] <= SAME_PLACE_M]))
            # A line that is all but one whole street can have only a short piece more, which meets that street.
            network, main = self._network, np.full(len(shapes), -1)
            main[line] = label
            main = main[changed[part_of]]
            meets = (network.head[part] == network.tail[main]) | (network.tail[part] == network.head[main])
            is_piece = meets & (network.length_m[street_of(part)] <= 2 * MOVED_M) & (street_of(part) != street_of(main))
            is_further = ~np.isin(part, label) & ((main < 0) | is_piece)
            line, label = np.append(line, changed[part_of[is_further]]), np.append(label, part[is_further])
            middles = shapely.points(self._middles[street_of(label)] * self._scale)
            by_place = np.argsort(shapely.line_locate_point(self._flat(lines[first[line]]), middles), kind="stable")
            line, label = line[by_place], label[by_place]
        given, pair = join(inverse.ravel(), line, len(shapes))
        return given, label[pair]

    def _has_nearer(self, shapes: Floats, directed: Ints) -> Bools:
        """Mark the shapes whose inner points both lie clearly nearer to other streets than to these."""
        if not len(shapes):
            return np.zeros(0, dtype=np.bool_)
        points = shapely.points(shapes.reshape(len(shapes), -1, 2)[:, 1:-1])
        own_m = shapely.distance(points, self._streets.geometries[street_of(directed), None])
        return np.asarray((own_m > self._least_m(points.ravel()).reshape(own_m.shape) + _CLEARLY_NEARER_M).all(axis=1))

    @cached_property
    def _streets(self) -> shapely.STRtree:
        return shapely.STRtree(self._flat(self._network.lines(forward(np.arange(self._network.n_streets)))))

    def _least_m(self, points: np.ndarray) -> Floats:
        return np.asarray(self._streets.query_nearest(points, return_distance=True, all_matches=False)[1])

    def _parts(self, lines: np.ndarray, settled: Ints) -> tuple[Ints, Ints]:
        """Return each pair of a line and the label of a street whose middle is on it, or has been moved off it."""
        network, segments = self._network, LineSegments.of(lines)
        streets = np.flatnonzero(~marked(settled, network.n_streets))
        probe, segment, share = segments.through(self._middles[streets], MOVED_M)
        street, along = streets[probe], (segments.end - segments.start)[segment] * self._scale
        foot = segments.start[segment] * self._scale + share.clip(0, 1)[:, None] * along
        away_m = np.hypot(*(foot - self._middles[street] * self._scale).T)
        ahead, behind = (
            network.places_along(forward(street), part * network.length_m[street]) for part in (0.55, 0.45)
        )
        heading = (ahead - behind) * self._scale
        alignment = (heading * along).sum(axis=1) / np.maximum(np.hypot(*heading.T) * np.hypot(*along.T), 1e-9)
        # A street that only runs beside the line has a nearer one between.
        fits = (np.abs(alignment) >= _LEAST_ALIGNMENT) & (
            away_m <= self._least_m(shapely.points(foot)) + _CLEARLY_NEARER_M
        )
        label = self.label[directed_street(street, alignment < 0)]
        by_distance = np.flatnonzero(fits)[np.argsort(away_m[fits], kind="stable")]
        best = by_distance[np.unique(label[by_distance], return_index=True)[1]]
        return segments.line[segment[best]], label[best]

    @cached_property
    def _middles(self) -> Floats:
        return self._network.middles()

    def _flat(self, lines: np.ndarray) -> np.ndarray:
        return np.asarray(shapely.transform(lines, lambda places: places * self._scale))

    def _shapes(self, lines: np.ndarray) -> Floats:
        """Return a row for each line: a few evenly spaced points of it, in metres."""
        points = shapely.line_interpolate_point(self._flat(lines)[:, None], _SHAPE_SHARES, normalized=True)
        return np.asarray(shapely.get_coordinates(points).reshape(len(lines), -1))


def match_stops(stops: Sequence[PlacedStop], visits: GeoDataFrame, unnamed_m: float = _SAME_STOP_M) -> Ints:
    """Return for each visit the nearest stop of its name that no other has taken, or -1.

    A visit with a made-up name matches any stop that is left at its place, since that may now have a name.
    """
    by_name: defaultdict[str, list[int]] = defaultdict(list)
    for number, stop in enumerate(stops):
        for name in {"", _given_name(stop.given.name)}:
            by_name[name].append(number)
    places = np.array([(stop.site.lon, stop.site.lat) for stop in stops]).reshape(-1, 2)
    trees = {name: shapely.STRtree(shapely.points(places[numbers])) for name, numbers in by_name.items()}
    matched, is_taken = np.full(len(visits), -1), np.zeros(len(stops), dtype=np.bool_)
    names, points = list(map(_given_name, visits["name"])), visits.geometry.tolist()
    for visit in sorted(range(len(names)), key=lambda visit: not names[visit]):
        if (name := names[visit]) not in trees:
            continue
        most_m, point = _MOVED_STOP_M if name else unnamed_m, points[visit]
        near = [by_name[name][at] for at in trees[name].query(point, "dwithin", most_m / _LEAST_M_PER_DEGREE)]
        away_m = {number: distance_m(places[number], np.array(point.coords[0])) for number in sorted(near)}
        if candidates := [number for number in away_m if not is_taken[number] and away_m[number] <= most_m]:
            matched[visit] = min(candidates, key=away_m.__getitem__)
            is_taken[matched[visit]] = True
    return matched


def _given_name(name: str) -> str:
    """Return a stop's name, or "" for a made-up one such as "Stop 7", which changes when its file is edited."""
    return "" if re.fullmatch(r"Stop \d+", name) else name
