"""One named street as a small graph, which can be cut at any point and joined across its gaps."""

from collections.abc import Collection, Iterable
from itertools import count

import networkx as nx
import numpy as np
import scipy  # Its slow subpackage, spatial, is then loaded only if used.
import shapely

from pipeline.arrays import Bools, Floats, Ints

GAP = -1
"""An edge's ``segment``, where the edge joins two pieces of the street that do not meet."""
_SAME_PLACE_M = 0.5
# The farthest that the other carriageway may be, if both are known to be one-way, and if they are not.
_WIDEST_MEDIAN_M = 60.0
_WIDEST_UNMARKED_MEDIAN_M = 30.0
# A street may go on after a step to one side, or after a longer gap straight ahead.
_LONGEST_JOG_M = 150.0
_LONGEST_GAP_M = 1000.0
_SECOND_CARRIAGEWAY_M = 30.0
# Cosines of the angle between the way in which a piece ends and the way to the next.
_STRAIGHT_AHEAD = 0.7
_NOT_BEHIND = -0.3


class StreetGraph:
    """Nodes have ``xy`` in metres. Edges have ``segment``, ``length_m`` and ``one_way``.

    The nodes that cutting adds have negative numbers.
    """

    def __init__(self, segments: Ints, nodes: Ints, xy: Floats, one_way: Bools) -> None:
        """``nodes`` and ``xy`` hold both ends of each segment."""
        self.graph: nx.Graph = nx.Graph()
        self._added = count(-1, -1)
        self.graph.add_nodes_from(
            (node, {"xy": place}) for node, place in zip(nodes.ravel().tolist(), xy.reshape(-1, 2), strict=True)
        )
        for segment, (start, end), single in zip(segments.tolist(), nodes.tolist(), one_way.tolist(), strict=True):
            self._join(start, end, segment, single)

    def _join(self, start: int, end: int, segment: int, one_way: bool) -> None:
        length_m = float(np.hypot(*np.diff(self.places([start, end]), axis=0)[0]))
        self.graph.add_edge(start, end, segment=segment, length_m=length_m, one_way=one_way)

    def places(self, nodes: Iterable[int]) -> Floats:
        return np.array([self.graph.nodes[node]["xy"] for node in nodes]).reshape(-1, 2)

    def lines(self, edges: Iterable[tuple[int, int]]) -> np.ndarray:
        return np.asarray(shapely.linestrings(self.places(node for edge in edges for node in edge).reshape(-1, 2, 2)))

    def cut_near(self, other: shapely.Geometry, reach_m: float) -> set[int]:
        """Return a node at the point nearest to ``other``, if that is within reach."""
        edges = list(self.graph.edges)
        lines = self.lines(edges)
        gaps_m = shapely.distance(lines, other)
        if gaps_m[nearest := int(gaps_m.argmin())] > reach_m:
            return set()
        return {self._cut(edges[nearest], np.array(shapely.shortest_line(lines[nearest], other).coords[0]))}

    def _cut(self, edge: tuple[int, int], place: Floats) -> int:
        gaps_m = np.hypot(*(self.places(edge) - place).T)
        if gaps_m.min() < _SAME_PLACE_M:
            return edge[int(gaps_m.argmin())]
        node, data = next(self._added), self.graph.edges[edge]
        self.graph.add_node(node, xy=place)
        self.graph.remove_edge(*edge)
        for end in edge:
            self._join(end, node, data["segment"], data["one_way"])
        return node

    def cut_across(self, nodes: Collection[int]) -> set[int]:
        """Return these nodes, and a node opposite each on any other carriageway."""
        found = set(nodes)
        for node in sorted(nodes):
            while (opposite := self._opposite(node, found)) is not None:
                found.add(opposite)
        return found

    def _opposite(self, node: int, found: set[int]) -> int | None:
        """Cut the nearest edge that is close to a node, but far along the street from it and from the cuts near it."""
        place, edges = self.places([node])[0], list(self.graph.edges)
        lines, point = self.lines(edges), shapely.Point(place)
        gaps_m = shapely.distance(lines, point)
        is_one_way = any(one_way for _, _, one_way in self.graph.edges(node, data="one_way"))
        along_m = nx.multi_source_dijkstra_path_length(self.graph, found, 3 * _WIDEST_MEDIAN_M, "length_m")
        for near in np.argsort(gaps_m)[: (gaps_m <= _WIDEST_MEDIAN_M).sum()].tolist():
            edge = edges[near]
            if gaps_m[near] > _WIDEST_UNMARKED_MEDIAN_M and not (is_one_way and self.graph.edges[edge]["one_way"]):
                continue
            foot = np.array(shapely.shortest_line(lines[near], point).coords[0])
            by_street_m = min(along_m.get(end, np.inf) + np.hypot(*(self.places([end])[0] - foot)) for end in edge)
            if by_street_m > 2 * gaps_m[near] + 2 * _SAME_PLACE_M:
                return self._cut(edge, foot)
        return None

    def join_gaps(self, leaving: Collection[int] = ()) -> None:
        """Join the ends of pieces that carry on from each other, but not at the nodes in ``leaving``."""
        outward = {node: way for node in self.graph if node not in leaving and (way := self._outward(node)) is not None}
        if len(ends := list(outward)) < 2:
            return
        piece = {node: number for number, own in enumerate(nx.connected_components(self.graph)) for node in own}
        places, ahead = self.places(ends), []
        links = []
        for one, other in sorted(scipy.spatial.KDTree(places).query_pairs(_LONGEST_GAP_M)):
            start, end, step = ends[one], ends[other], places[other] - places[one]
            gap_m = max(float(np.hypot(*step)), _SAME_PLACE_M)
            facing = min(outward[start] @ step, -outward[end] @ step) / gap_m
            apart = piece[start] != piece[end]
            if facing >= _STRAIGHT_AHEAD and (apart or self._ends_one_way(start, end)):
                ahead.append((gap_m, start, end))
            elif apart and facing >= _NOT_BEHIND and gap_m <= _LONGEST_JOG_M:
                links.append((start, end))
        nearest_m: dict[int, float] = {}
        for gap_m, start, end in sorted(ahead):
            if gap_m <= min(nearest_m.setdefault(node, gap_m) for node in (start, end)) + _SECOND_CARRIAGEWAY_M:
                links.append((start, end))
        for start, end in links:
            if not self.graph.has_edge(start, end):
                self._join(start, end, GAP, one_way=False)

    def _ends_one_way(self, *nodes: int) -> bool:
        return all(one_way for _, _, one_way in self.graph.edges(nodes, data="one_way"))

    def _outward(self, node: int) -> Floats | None:
        """Return the way in which the street would go on from a node where it ends, or None at any other node."""
        arms = self.places([node]) - self.places(self.graph[node])
        mean: Floats = (arms / np.maximum(np.hypot(*arms.T), 1e-9)[:, None]).mean(axis=0)
        # Two carriageways that meet at a point end there too.
        return mean / size if (size := np.hypot(*mean)) > 0.8 else None
