"""Explain why a street cannot be served."""

from collections.abc import Collection, Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pipeline.arrays import Bools, Floats, Ints, marked, reached
from pipeline.geometry import metres_per_degree
from pipeline.streets.network.directions import (
    backward,
    forward,
    opposite,
    per_direction,
    street_of,
)
from pipeline.streets.network.graph import ADDED, Network
from pipeline.streets.rules.reasons import SIZE_REASONS, Reason

# A dead end this near the outline of the data was probably cut off there. The test is skipped on small maps.
_EDGE_M = 200.0
_LEAST_WIDTH_FOR_AN_EDGE_M = 1000.0
_STRAY_SHARE = 0.003

_Links = tuple[Ints, Ints]


def explain_unserved(network: Network, in_main: Bools, directed: Ints) -> list[Reason]:
    """Give a reason for each of the directed streets, which lie outside the main network.

    Rules are lifted one after another; the first whose lifting connects a street is the reason.
    """
    reasons = {street: closed for street in directed.tolist() if (closed := network.rules[street_of(street)].closed)}
    left = np.array(sorted(set(directed.tolist()) - reasons.keys()), dtype=np.int64)
    if len(left):
        graph = _NodeGraph(network, in_main)
        for reason, connected in graph.lift_rules():
            explained = connected[graph.node[network.start_point[left]]]
            explained &= connected[graph.node[network.start_point[opposite(left)]]]
            reasons |= dict.fromkeys(left[explained].tolist(), reason)
            if not len(left := left[~explained]):
                break
    return [reasons.get(street, Reason.CUT_OFF) for street in directed.tolist()]


class _NodeGraph:
    """The streets node by node, without turn rules, since a closed street may join an open one in mid-block."""

    def __init__(self, network: Network, in_main: Bools) -> None:
        self._network = network
        self._raw = network.points.node
        n_nodes = int(self._raw.max()) + 1
        ends = network.start_point
        self._apart = ends[np.isin(self._raw[ends], [ADDED, *network.obstacles])]
        self.node = self._raw.copy()
        self.node[self._apart] = n_nodes + network.tail[np.searchsorted(ends, self._apart)]
        self._size = n_nodes + network.n_junctions
        self._main = self.node[ends[np.argmax(in_main)]]
        self._tail, self._head = self._segments(network.usable)

    def lift_rules(self) -> Iterator[tuple[Reason, Bools]]:
        """Yield each reason, with the nodes that are connected once it and those before it are lifted."""
        network = self._network
        does_not_fit = np.array([rules.closed in SIZE_REASONS for rules in network.rules])
        yield Reason.TURN_BANS, self._connected()
        outside = ~network.in_buffer & network.is_open
        self._add(self._to_main(self.node[outside[network.point_street]]))
        yield Reason.BEYOND_BUFFER, self._connected()
        self._add(self._through(set(Reason) - set(SIZE_REASONS)))
        yield Reason.BEHIND_BARRIER, self._connected()
        self._add(self._through(SIZE_REASONS), self._segments(per_direction(does_not_fit)))
        yield Reason.BEHIND_LIMIT, self._connected()
        self._add(self._segments(per_direction(~network.is_open)))
        yield Reason.BEHIND_CLOSED, self._connected()
        self._add(self._to_main(self._edge_nodes()))
        yield Reason.EDGE_OF_DATA, self._connected()
        yield Reason.NO_WAY_BACK, self._reached(self._tail, self._head)
        yield Reason.NO_WAY_IN, self._reached(np.append(self._tail, self._head), np.append(self._head, self._tail))

    def _add(self, *arcs: _Links) -> None:
        self._tail = np.concatenate([self._tail, *(tail for tail, _ in arcs)])
        self._head = np.concatenate([self._head, *(head for _, head in arcs)])

    def _reached(self, tail: Ints, head: Ints) -> Bools:
        return reached(tail, head, self._size, self._main)

    def _connected(self) -> Bools:
        return self._reached(self._tail, self._head) & self._reached(self._head, self._tail)

    def _segments(self, directed: Bools) -> _Links:
        points = self._network.segment_starts
        street = self._network.point_street[points]
        along, against = points[directed[forward(street)]], points[directed[backward(street)]]
        return self.node[np.append(along, against + 1)], self.node[np.append(along + 1, against)]

    def _to_main(self, nodes: Ints) -> _Links:
        return _both_ways(nodes, np.full(len(nodes), self._main))

    def _through(self, reasons: Collection[Reason]) -> _Links:
        lifted = [node for node, reason in self._network.obstacles.items() if reason in reasons]
        points = self._apart[np.isin(self._raw[self._apart], lifted)]
        return _both_ways(self.node[points], self._raw[points])

    def _edge_nodes(self) -> Ints:
        """Return the nodes where a street seems to end only because the data does."""
        network = self._network
        place = network.points.place * metres_per_degree(float(network.points.place[0, 1]))
        ends = network.start_point
        loose = np.bincount(self.node, minlength=self._size)[self.node[ends]] == 1
        # One carriageway of a main road never just stops.
        at_edge = per_direction([r.forward != r.backward and r.is_main_road for r in network.rules])
        junctions = place[ends[network.degree[network.tail] > 2]]
        if len(junctions) and np.ptp(junctions, axis=0).min() >= _LEAST_WIDTH_FOR_AN_EDGE_M:
            at_edge[loose] |= ~shapely.contains_xy(_interior(junctions), place[ends[loose]])
        at_cut = marked(ends[loose & at_edge], len(place)) | np.isin(self._raw, network.cut_nodes)
        return self.node[at_cut]


def _interior(junctions: Floats) -> BaseGeometry:
    """Return the area well inside the data. Extracts keep ways whole, so a few stray junctions are ignored."""
    low, high = np.quantile(junctions, [_STRAY_SHARE, 1 - _STRAY_SHARE], axis=0)
    return shapely.linestrings(np.clip(junctions, low, high)).convex_hull.buffer(-_EDGE_M)


def _both_ways(one: Ints, other: Ints) -> _Links:
    return np.append(one, other), np.append(other, one)
