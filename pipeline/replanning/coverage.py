"""Check that the work done and the work planned together serve everything.

The check matches lines to streets by itself, so that it can catch a fault in ``remaining.py`` or ``overlap.py``.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from pipeline.arrays import Floats, Ints
from pipeline.geometry import metres_per_degree
from pipeline.model.verify import VerificationError
from pipeline.plan import Plan
from pipeline.streets.network.directions import forward
from pipeline.streets.network.graph import Network
from pipeline.streets.work.job import PlacedStop

_ON_LINE_M = 0.1
# A street may be split half a metre from where it was before, so shorter segments cannot be told apart.
_SHORTEST_M = 2.0
_PROBE_SHARES = (0.4, 0.6)


def verify_coverage(network: Network, asked: Ints, stops: Sequence[PlacedStop], plan: Plan) -> None:
    """Raise ``VerificationError`` unless every pass and stop asked for is done, planned, or listed with a reason.

    ``asked`` has a row for each street: its passes in either direction, forward, and backward. Passes are counted
    along every segment of every street, on the lines that will be written.
    """
    points = network.segment_starts
    points = points[asked[network.point_street[points]].any(axis=1) & (network.segment_m[points] >= _SHORTEST_M)]
    start, end = network.points.place[points], network.points.place[points + 1]
    probes = _SegmentProbes(start, end, metres_per_degree(float(network.points.place[:, 1].mean())))

    streets = np.arange(network.n_streets)
    either = probes.count(network.lines(np.repeat(forward(streets), asked[:, 0])))
    one_way = probes.count(network.lines(np.repeat(np.arange(network.n_directed), asked[:, 1:].ravel())))
    is_line = plan.done.geom_type == "LineString"
    tables = plan.done[is_line], plan.route[plan.route["kind"] == "serve"], plan.unserved
    made = probes.count(np.concatenate([table.geometry.to_numpy() for table in tables]))
    short = (made < one_way).any(axis=0) | (made.sum(axis=0) < (either + one_way).sum(axis=0))
    if short.any():
        name = network.names[network.point_street[points[short][0]]] or "an unnamed street"
        lon, lat = start[short][0].tolist()
        raise VerificationError(f"a pass of {name} at ({lat}, {lon}) is neither done nor planned")

    unvisited = (plan.sites["kind"] == "stop") & (plan.sites["reason"] != "")
    accounted = int((~is_line).sum() + (plan.events["kind"] == "stop").sum() + unvisited.sum())
    if accounted < len(stops):
        raise VerificationError(f"only {accounted} of the {len(stops)} stops are done or planned")


class _SegmentProbes:
    """Two points on each segment. A line through both runs along the segment, and their order gives its direction."""

    def __init__(self, start: Floats, end: Floats, scale: Floats) -> None:
        self._scale = scale
        self._first, self._second = (shapely.points((start + share * (end - start)) * scale) for share in _PROBE_SHARES)

    def count(self, lines: np.ndarray) -> Ints:
        """Return how many of the lines run along each segment, and in a second row how many run against it."""
        lines = shapely.transform(lines, lambda places: places * self._scale)
        segment, line = shapely.STRtree(lines).query(self._first, "dwithin", _ON_LINE_M)
        on_both = shapely.dwithin(lines[line], self._second[segment], _ON_LINE_M)
        segment, found = segment[on_both], lines[line[on_both]]
        first, second = (shapely.line_locate_point(found, places[segment]) for places in (self._first, self._second))
        size = len(self._first)
        return np.stack([np.bincount(segment[runs], minlength=size) for runs in (first < second, first >= second)])
