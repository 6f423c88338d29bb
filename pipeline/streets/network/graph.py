"""The street network as one vehicle sees it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats, Ints, marked, ranges
from pipeline.geometry import bearings_and_lengths
from pipeline.streets.network.directions import (
    backward,
    forward,
    in_either_direction,
    is_backward,
    of_opposite,
    per_direction,
    street_of,
)
from pipeline.streets.network.side_roads import OtherRoads
from pipeline.streets.rules.fit import Caution
from pipeline.streets.rules.reasons import Reason
from pipeline.streets.rules.ways import Rules

ADDED = -1
"""In ``Points.node``: the point was added to split a street."""
# Bearings are measured over this length: long enough to get past a flared kerb, and too short to reach the next bend.
_BEARING_SPAN_M = 15.0


@dataclass(frozen=True, eq=False)
class Points:
    """The points of all streets, laid end to end. ``node`` and ``way`` are positions in the extract."""

    place: Floats
    """One ``(lon, lat)`` row per point."""
    node: Ints
    way: Ints
    """The way that runs from this point to the next, or at a street's last point, from the one before."""
    limit_kmh: Floats
    """One row per point: the speed limits on that way, along the street and against it."""
    allows_stopping: Bools
    """Whether a site may be placed on that way."""

    def take(self, points: Ints) -> "Points":
        return Points(*(getattr(self, column.name)[points] for column in fields(self)))


@dataclass(frozen=True, eq=False)
class Network:
    """A mixed multigraph of streets with their full geometry, closed streets included.

    A *directed street* is a street driven in one direction: see ``directions``. Here every street end has a junction
    number, even where only two meet. Each side of a barrier has a junction of its own, so nothing passes it.
    """

    points: Points
    first: Ints
    """Street ``s`` has the points from ``first[s]`` up to ``first[s + 1]``."""
    rules: Sequence[Rules]
    """Of each street. Forward is the order of its points."""
    tail: Ints
    """The junction where each directed street begins."""
    in_area: Bools
    in_buffer: Bools
    """Whether each street is in the area or near enough to be travelled."""
    turning_circles: Ints
    """The junctions that are mapped as places to turn round."""
    mini_roundabouts: Ints
    """Junctions."""
    other_roads: OtherRoads
    obstacles: Mapping[int, Reason]
    """Why the vehicle cannot pass a node."""
    cut_nodes: Ints
    """The nodes where the data ends in mid-street."""
    way_cautions: Mapping[int, tuple[Caution, ...]]
    node_cautions: Mapping[int, tuple[Caution, ...]]
    """These two hold what the driver must check, by position in the extract."""

    @property
    def n_streets(self) -> int:
        return len(self.rules)

    @property
    def n_directed(self) -> int:
        return 2 * self.n_streets

    @cached_property
    def n_junctions(self) -> int:
        return int(self.tail.max()) + 1

    @cached_property
    def head(self) -> Ints:
        """The junction where each directed street ends."""
        return of_opposite(self.tail)

    @cached_property
    def start_point(self) -> Ints:
        """The point where each directed street begins."""
        return np.column_stack([self.first[:-1], self.first[1:] - 1]).ravel()

    @cached_property
    def point_street(self) -> Ints:
        return np.repeat(np.arange(self.n_streets), np.diff(self.first))

    @cached_property
    def segment_starts(self) -> Ints:
        """The first point of each segment: every point but the last of its street."""
        return np.flatnonzero(np.diff(self.point_street) == 0)

    @cached_property
    def legal(self) -> Bools:
        """Whether the vehicle may drive each directed street."""
        return np.array([(rules.forward, rules.backward) for rules in self.rules], dtype=np.bool_).ravel()

    @cached_property
    def usable(self) -> Bools:
        """Whether each directed street is legal and within the buffer."""
        return np.asarray(self.legal & per_direction(self.in_buffer))

    @cached_property
    def is_open(self) -> Bools:
        """Whether the vehicle may drive each street in some direction."""
        return in_either_direction(self.legal)

    @cached_property
    def degree(self) -> Ints:
        """How many ends of open streets meet at each junction."""
        return np.bincount(self.tail[per_direction(self.is_open)], minlength=self.n_junctions)

    @cached_property
    def passes(self) -> Ints:
        """One row per street: the passes asked for in either direction, forward, and backward."""
        return np.array([rules.passes for rules in self.rules], dtype=np.int64) * self.in_area[:, None]

    @cached_property
    def of_interest(self) -> Bools:
        """Mark the streets to serve or, in a plan of stops alone, the area's open streets."""
        asked: Bools = self.passes.sum(axis=1) > 0
        return asked if asked.any() else self.in_area & self.is_open

    @cached_property
    def priority(self) -> Ints:
        """Of each street: 1 is the most urgent."""
        return np.array([rules.priority or 1 for rules in self.rules], dtype=np.int64)

    @cached_property
    def names(self) -> np.ndarray:
        return np.array([rules.name for rules in self.rules], dtype=object)

    @cached_property
    def segment_m(self) -> Floats:
        """The distance from each point to the next of its street."""
        segment_m = np.zeros(self.first[-1])
        place = self.points.place
        segment_m[self.segment_starts] = bearings_and_lengths(
            place[self.segment_starts], place[self.segment_starts + 1]
        )[1]
        return segment_m

    @cached_property
    def length_m(self) -> Floats:
        return np.add.reduceat(self.segment_m, self.first[:-1])

    @cached_property
    def _along_m(self) -> Floats:
        """The distance to each point from the first, with all streets laid end to end."""
        return np.cumsum(self.segment_m) - self.segment_m

    def places_along(self, directed: Ints, distance_m: Floats) -> Floats:
        """Return the ``(lon, lat)`` that lies a distance along each directed street, which must be no longer."""
        start = self.start_point[directed]
        along_m = self._along_m[start] + np.where(is_backward(directed), -distance_m, distance_m)
        places = np.column_stack([np.interp(along_m, self._along_m, axis) for axis in self.points.place.T])
        # One street ends at the same distance as the next begins, so interpolation cannot tell the two apart.
        places[distance_m <= 0] = self.points.place[start[distance_m <= 0]]
        return places

    def bearings(self, span_m: float) -> Floats:
        """Return the bearing on which each directed street leaves its junction, measured over up to ``span_m``."""
        ahead = self.places_along(np.arange(self.n_directed), per_direction(np.minimum(self.length_m / 2, span_m)))
        return bearings_and_lengths(self.points.place[self.start_point], ahead)[0]

    @cached_property
    def departure(self) -> Floats:
        """The bearing on which each directed street leaves its junction, in degrees."""
        return self.bearings(_BEARING_SPAN_M)

    @cached_property
    def arrival(self) -> Floats:
        """The bearing on which each directed street reaches its junction, in degrees."""
        return of_opposite(self.departure) + 180

    def marks(self, test: Callable[[Rules], bool]) -> Bools:
        """Mark the streets whose rules pass a test."""
        return np.fromiter(map(test, self.rules), dtype=np.bool_, count=self.n_streets)

    def duration_s(self, speed_kmh: float) -> Floats:
        """Return the time to drive each directed street at this speed, or at its limit where that is lower."""
        segment_s = 3.6 * self.segment_m[:, None] / np.minimum(self.points.limit_kmh, speed_kmh)
        return np.add.reduceat(segment_s, self.first[:-1]).ravel()

    def lines(self, directed: Ints) -> np.ndarray:
        """Return a LineString for each of the directed streets."""
        counts = np.diff(self.first)[street_of(directed)]
        line, offset = ranges(np.zeros_like(counts), counts)
        points = self.start_point[directed][line] + np.where(is_backward(directed[line]), -offset, offset)
        return np.asarray(shapely.linestrings(self.points.place[points], indices=line), dtype=object)

    def middles(self) -> Floats:
        """Return the ``(lon, lat)`` half-way along each street."""
        return self.places_along(forward(np.arange(self.n_streets)), self.length_m / 2)

    def of_classes(self, classes: Collection[str]) -> Bools:
        """Mark the streets of these road classes, with their ``_link`` roads."""
        highways, highway = self._highways
        return np.array([own in classes or own.removesuffix("_link") in classes for own in highways])[highway]

    @cached_property
    def _highways(self) -> tuple[list[str], Ints]:
        numbers: dict[str, int] = {}
        highway = np.array([numbers.setdefault(rules.highway, len(numbers)) for rules in self.rules])
        return list(numbers), highway

    def on_ways(self, ways: Bools) -> Bools:
        """Mark the streets that run along any of the marked ways."""
        return marked(self.point_street[ways[self.points.way]], self.n_streets)

    def cautions(self, streets: Ints) -> list[tuple[int, Caution]]:
        """Return each caution on these streets, with the point where it applies."""
        points = np.flatnonzero(marked(streets, self.n_streets)[self.point_street])
        found = []
        for place_of, cautions in ((self.points.way, self.way_cautions), (self.points.node, self.node_cautions)):
            for point in points[np.isin(place_of[points], list(cautions))].tolist():
                found += [(point, caution) for caution in cautions[place_of[point]]]
        return found

    def with_points(self, after: Ints, places: Floats) -> "Network":
        """Insert each place as a new point, just after the matching point of ``after``, which must be ascending."""
        points = self.points.take(np.insert(np.arange(self.first[-1]), after + 1, after))
        added = after + 1 + np.arange(len(after))
        points.place[added], points.node[added] = places, ADDED
        return replace(self, points=points, first=self.first + np.searchsorted(after, self.first))

    def split(self, cuts: Ints) -> "Network":
        """Cut streets at inner points, which ascend.

        A street's parts are numbered consecutively, so later streets get higher numbers. Each cut becomes a junction,
        numbered after all those that exist.
        """
        points = self.points.take(np.insert(np.arange(self.first[-1]), cuts, cuts))
        ends = cuts + np.arange(len(cuts))
        points.way[ends], points.allows_stopping[ends] = points.way[ends - 1], points.allows_stopping[ends - 1]
        cut = self.point_street[cuts]
        streets = np.insert(np.arange(self.n_streets), cut, cut)
        return replace(
            self,
            points=points,
            first=np.sort(np.append(self.first + np.searchsorted(cuts, self.first), ends + 1)),
            rules=[self.rules[street] for street in streets.tolist()],
            tail=np.insert(
                self.tail, np.repeat(backward(cut), 2), np.repeat(self.n_junctions + np.arange(len(cut)), 2)
            ),
            in_area=self.in_area[streets],
            in_buffer=self.in_buffer[streets],
        )
