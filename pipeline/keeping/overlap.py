"""Find which segments of two sets of lines lie on one another, wherever the lines of each set begin and end."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.geometry import metres_per_degree
from pipeline.streets.network.graph import Network

SAME_PLACE_M = 0.03
"""A point that splits a street is rounded to 7 decimals, and so lies up to 8 mm off it."""
# Where along a segment to test it. The middle is avoided, as a depot often splits a street exactly there.
_PROBE_SHARE = 0.382


@dataclass(frozen=True, eq=False)
class LineSegments:
    """Straight segments, whose ends are rows of ``(lon, lat)``."""

    start: Floats
    end: Floats
    line: Ints
    """The line that each is part of."""

    @classmethod
    def of(cls, lines: np.ndarray) -> "LineSegments":
        """Return the segments of an array of LineStrings."""
        places, line = shapely.get_coordinates(lines, return_index=True)
        joined = line[:-1] == line[1:]
        return cls(places[:-1][joined], places[1:][joined], line[1:][joined])

    @classmethod
    def of_streets(cls, network: Network, streets: Bools | None = None) -> "LineSegments":
        """Return the segments of all streets, or of those marked. Each one's ``line`` is its street."""
        points, place = network.segment_starts, network.points.place
        if streets is not None:
            points = points[streets[network.point_street[points]]]
        return cls(place[points], place[points + 1], network.point_street[points])

    @cached_property
    def length_m(self) -> Floats:
        return np.asarray(np.hypot(*((self.end - self.start) * self._scale).T))

    @cached_property
    def _scale(self) -> Floats:
        return metres_per_degree(float(self.start[:, 1].mean()) if len(self.start) else 0.0)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(np.stack([self.start, self.end], axis=1) * self._scale))

    def near(self, line: shapely.LineString) -> "LineSegments":
        """Return the segments that touch a line."""
        found = self._tree.query(shapely.transform(line, lambda places: places * self._scale), "dwithin", SAME_PLACE_M)
        return LineSegments(self.start[found], self.end[found], self.line[found])

    def through(self, places: Floats, within_m: float = SAME_PLACE_M) -> tuple[Ints, Ints, Floats]:
        """Return each pair of a place and a segment through it, and how far along the segment it is, from 0 to 1."""
        place, segment = self._tree.query(shapely.points(places * self._scale), "dwithin", within_m)
        along = (self.end - self.start)[segment] * self._scale
        offset = (places[place] - self.start[segment]) * self._scale
        return place, segment, (offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12)

    def beneath(self, lines: np.ndarray) -> Bools:
        """Mark the segments on which any part of the lines lies."""
        return marked(self.under(LineSegments.of(lines)).own, len(self.line))

    def under(self, others: "LineSegments") -> "SegmentOverlaps":
        """Find the segments on which each of the others lies. One that spans several is paired with just one."""
        other, own, share = self.through(others.start + _PROBE_SHARE * (others.end - others.start))
        along = (self.end - self.start)[own] * self._scale
        other_along = (others.end - others.start)[other] * self._scale
        longer_m = np.maximum(np.hypot(*along.T), np.hypot(*other_along.T))
        offset_m = np.abs(along[:, 0] * other_along[:, 1] - along[:, 1] * other_along[:, 0]) / np.maximum(
            longer_m, 1e-6
        )
        kept = (share >= 0) & (share < 1) & (offset_m <= SAME_PLACE_M)
        direction = np.sign((along * other_along).sum(axis=1)).astype(np.int64)
        return SegmentOverlaps(own[kept], other[kept], share[kept], direction[kept])


@dataclass(frozen=True, eq=False)
class SegmentOverlaps:
    """Pairs of segments that lie on one another."""

    own: Ints
    """An index into the segments that were searched."""
    other: Ints
    """An index into those that were looked for."""
    share: Floats
    """How far along the segment ``own`` the segment ``other`` lies, from 0 to 1."""
    direction: Ints
    """1 where they run in the same direction, -1 where they do not, and 0 where one has no length."""
