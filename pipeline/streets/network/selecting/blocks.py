"""Find a block: the part of a street from one cross street to another, or to its end."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import shapely

from pipeline.arrays import Bools, Floats, Ints, marked, strong_components
from pipeline.config import Override
from pipeline.errors import InputError
from pipeline.streets.network.selecting.flat_streets import FlatStreets
from pipeline.streets.network.selecting.street_graph import GAP, StreetGraph
from pipeline.streets.network.selecting.ways import WayIndex

COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}
_SIDE = "(north|east|south|west|[nesw])(?:erly|ern)?"
_END = re.compile(
    rf"(?:the )?(?:{_SIDE}\.? )?(?:end|dead[ -]?end|cul[ -]de[ -]sac|terminus|end of (?:road|street))", re.I
)
_QUALIFIED = re.compile(rf"(.+?) ?\({_SIDE}\.?(?: (?:end|leg|side|junction|intersection))?\)", re.I)
# A cross street that does not join the street, as at a bridge or a slip road, must come this near.
_REACH_M = 30.0
# Places this near are one junction, and pieces this near are carriageways of one road.
_ROAD_WIDTH_M = 80.0
# Where a carriageway has no node at the cross street, a segment that runs this far into the block is part of it.
_LEAST_OVERLAP_M = 10.0
_MOST_LISTED = 12

_Edge = tuple[int, int]


@dataclass(frozen=True)
class _BlockEnd:
    """One end of a block."""

    nodes: set[int] | None
    """Where the cross street meets the street, or None for the street's own end."""
    side: str | None
    """The compass point that says which of several is meant."""


@dataclass(frozen=True, eq=False)
class _Stretch:
    """Edges that lead from one limit to the other, with the nodes at those limits."""

    edges: list[_Edge]
    starts: set[int]
    ends: set[int]


class BlockFinder:
    """Finds blocks among the segments of one network."""

    def __init__(self, streets: FlatStreets, index: WayIndex, note: Callable[[str], None]) -> None:
        self._streets, self._index, self._note = streets, index, note

    def segments(self, override: Override, within: Bools) -> Bools:
        """Mark the segments of an override's block. Where it could be several, it is the one in ``within``.

        Several names are each a street with such a block or, failing that, one street that changes its name.
        """
        named = [self._of_ways(self._index.named(name, override.error, however_spelt=True)) for name in override.names]
        try:
            found = [self._block(name, own, override, within) for name, own in zip(override.names, named, strict=True)]
        except InputError as first_error:
            if len(named) == 1:
                raise
            try:
                found = [self._block(override.names[0], np.any(named, axis=0), override, within)]
            except InputError:
                raise first_error from None
            if not all(own[found[0]].any() for own in named):
                raise
        return marked(np.concatenate(found), len(within))

    def _of_ways(self, ways: Bools) -> Bools:
        """Mark the ways' segments, without the pavements and driveways that share a street's name."""
        chosen: Bools = ways[self._streets.way]
        return next((own for kind in self._streets.preferred if (own := chosen & kind).any()), chosen)

    def _block(self, name: str, chosen: Bools, override: Override, within: Bools) -> Ints:
        streets, own = self._streets, np.flatnonzero(chosen)
        if not len(own):
            raise override.error(f"{name!r} lies outside the street data. Check the area.")
        street = StreetGraph(own, streets.nodes[own], streets.xy[own], streets.one_way[own])
        written = override.from_street or "", override.to_street or ""
        start, end = sorted((self._limit(text, name, street, chosen, override) for text in written), key=_is_end)
        if start.nodes is None:
            return own
        if end.nodes is None:
            street.join_gaps(leaving={node for node in street.graph if self._is_dead_end(node)})
            stretches = self._to_the_end(street, start.nodes, end.side)
        else:
            street.join_gaps()
            stretches = _between(street, start.nodes, end.nodes)
        blocks = [block for block in _as_blocks(street, stretches) if within[_segments(street, block)].any()]
        blocks = _farthest(street, blocks, [block.starts for block in blocks], start.side)
        blocks = _farthest(street, blocks, [block.ends for block in blocks], end.side)

        what = f"{name!r} from {written[0]!r} to {written[1]!r}"
        if not blocks:
            raise override.error(
                f"found no stretch of {what}. If the street changes its name on the way, list both names."
            )
        if len(blocks) > 1 and not (override.polygon or override.lines):
            raise override.error(f"{what} could be {_choices(street, blocks, written, is_open=end.nodes is None)}")
        limits = {node for block in blocks for node in block.starts | block.ends}
        if not (start.side or end.side) and any(
            not _are_near(street, {node}, limits) for node in start.nodes | (end.nodes or set())
        ):
            self._note(f"Took {what} to end at their nearest junctions, of which there are more than two.")
        found = np.concatenate([_segments(street, block) for block in blocks])
        # Of two ways that are drawn over each other, the graph holds one.
        return own[np.isin(streets.pair[own], streets.pair[found])]

    def _limit(self, written: str, name: str, street: StreetGraph, chosen: Bools, override: Override) -> _BlockEnd:
        if at_end := _END.fullmatch(written):
            return _BlockEnd(None, _compass_point(at_end[1]))
        side = None
        if qualified := _QUALIFIED.fullmatch(written):
            written, side = qualified[1], _compass_point(qualified[2])
        candidates = self._index.candidates(written)
        if not candidates:
            self._index.named(written, lambda problem: override.error(problem + self._cross_streets(name, chosen)))
        meetings = self._meetings(candidates, street, chosen)
        if not meetings:
            raise override.error(f"{written!r} does not meet {name!r}.{self._cross_streets(name, chosen)}")
        # North and South 5th Avenue may be one crossing.
        if any(not _are_near(street, one, other) for one, other in combinations(meetings.values(), 2)):
            raise override.error(f"{written!r} could be {' or '.join(map(repr, meetings))}. Write the name in full.")
        return _BlockEnd(street.cut_across(set().union(*meetings.values())), side)

    def _meetings(self, candidates: dict[str, Bools], street: StreetGraph, chosen: Bools) -> dict[str, set[int]]:
        """Return where each of these streets joins the street or, if none does, where each passes close to it."""
        roads = {other: self._of_ways(ways) & ~chosen for other, ways in candidates.items()}
        with_paths = {other: ways[self._streets.way] & ~chosen for other, ways in candidates.items()}
        for crossing in (roads, with_paths):
            if joined := {
                other: nodes for other, own in crossing.items() if (nodes := self._shared_nodes(own, chosen))
            }:
                return joined
        lines = {other: shapely.multilinestrings(self._streets.xy[own]) for other, own in roads.items() if own.any()}
        return {other: nodes for other, own in lines.items() if (nodes := street.cut_near(own, _REACH_M))}

    def _shared_nodes(self, crossing: Bools, chosen: Bools) -> set[int]:
        """Return the street's nodes that are on a cross street, or on a roundabout that the cross street joins."""
        nodes = self._streets.nodes
        touched = np.flatnonzero(np.isin(self._ring_of_node, self._ring_of_node[nodes[crossing]]))
        return set(np.intersect1d(touched, nodes[chosen]).tolist())

    @cached_property
    def _ring_of_node(self) -> Ints:
        """A label that the nodes of one roundabout share, and no others do."""
        tail, head = self._streets.nodes[self._streets.roundabout].T
        return strong_components(np.append(tail, head), np.append(head, tail), len(self._degree))

    @cached_property
    def _degree(self) -> Ints:
        nodes = self._streets.nodes
        return np.bincount(nodes[self._streets.preferred[0]].ravel(), minlength=nodes.max() + 1)

    def _is_dead_end(self, node: int) -> bool:
        return node >= 0 and self._degree[node] <= 1

    def _cross_streets(self, name: str, chosen: Bools) -> str:
        streets = self._streets
        meets = np.isin(streets.nodes, streets.nodes[chosen]).any(axis=1) & ~chosen
        others = sorted(set(streets.network.names[streets.street[meets]]) - {""})
        more = f" and {len(others) - _MOST_LISTED:,} more" if len(others) > _MOST_LISTED else ""
        listed = f" {name!r} meets {', '.join(others[:_MOST_LISTED])}{more}." if others else ""
        return f"{listed} For the end of the street, write end."

    def _to_the_end(self, street: StreetGraph, starts: set[int], side: str | None) -> list[_Stretch]:
        """Return the parts that lead away from a cross street and do not come back to it, dead ends for preference."""
        stretches, dead_ends = [], []
        for edges in _parts(street.graph, starts):
            nodes = {node for edge in edges for node in edge}
            if (met := nodes & starts) and nodes - starts and np.ptp(street.places(met), axis=0).max() <= _ROAD_WIDTH_M:
                along_m = nx.multi_source_dijkstra_path_length(street.graph.edge_subgraph(edges), met, None, "length_m")
                tip = max(along_m, key=along_m.__getitem__)
                stretches.append(_Stretch(edges, met, {tip}))
                if self._degree[tip] <= sum(own != GAP for _, _, own in street.graph.edges(tip, data="segment")):
                    dead_ends.append(stretches[-1])
        return stretches if side else dead_ends or stretches


def _is_end(limit: _BlockEnd) -> bool:
    return limit.nodes is None


def _compass_point(word: str | None) -> str | None:
    return next(point for point in COMPASS if point[0] == word[0].lower()) if word else None


def _parts(graph: nx.Graph, cuts: set[int]) -> list[list[_Edge]]:
    """Return the edges of each part into which these nodes cut a street. A part that is only a gap is left out."""
    inner = graph.subgraph(set(graph) - cuts)
    parts = [list(graph.edges(nodes)) for nodes in nx.connected_components(inner)]
    parts += [[edge] for edge in graph.subgraph(cuts).edges]
    return [edges for edges in parts if any(graph.edges[edge]["segment"] != GAP for edge in edges)]


def _between(street: StreetGraph, starts: set[int], ends: set[int]) -> list[_Stretch]:
    """Return the parts that lead from one cross street to the other without meeting either again."""
    likely: list[_Stretch] = []
    unlikely: list[_Stretch] = []
    for edges in _parts(street.graph, starts | ends):
        part = street.graph.edge_subgraph(edges)
        first, last = starts & set(part), ends & set(part)
        if starts == ends and first:
            # A crescent, or a loop, from a street back to the same street. A short one may only cross its median.
            if len(first) > 1 or part.degree[min(first)] > 1:
                (likely if part.size("length_m") > _ROAD_WIDTH_M else unlikely).append(_Stretch(edges, first, last))
        elif first and last and first != last:
            # It is less likely meant if it starts or ends where the two cross streets meet each other.
            only_first, only_last = first - last, last - first
            edges = _without_branches(street, part, only_first or first, only_last or last)
            (likely if only_first and only_last else unlikely).append(_Stretch(edges, first, last))
    return likely or unlikely


def _without_branches(street: StreetGraph, part: nx.Graph, starts: set[int], ends: set[int]) -> list[_Edge]:
    """Return the shortest way through a part and whatever keeps beside it, such as the other side of an island."""
    along_m, paths = nx.multi_source_dijkstra(part, starts, weight="length_m")
    path = paths[min(ends, key=along_m.__getitem__)]
    edges, spine = list(pairwise(path)), shapely.linestrings(street.places(path))
    anchors = starts | ends | set(path)
    for branch in _parts(nx.restricted_view(part, [], edges), anchors):
        nodes = {node for edge in branch for node in edge}
        is_carriageway = len(nodes & anchors) > 1 and all(part.edges[edge]["one_way"] for edge in branch)
        if is_carriageway or shapely.dwithin(spine, shapely.points(street.places(nodes)), _ROAD_WIDTH_M).all():
            edges += branch
    return edges


def _are_near(street: StreetGraph, one: set[int], other: set[int]) -> bool:
    return bool(np.hypot(*(street.places(one)[:, None] - street.places(other)).T).min() <= _ROAD_WIDTH_M)


def _as_blocks(street: StreetGraph, stretches: Sequence[_Stretch]) -> list[_Stretch]:
    """Merge the stretches that are carriageways of one road: they start and end together, and stay side by side."""
    beside = nx.empty_graph(len(stretches))
    for (n, one), (m, other) in combinations(enumerate(stretches), 2):
        if _are_near(street, one.starts, other.starts) and _are_near(street, one.ends, other.ends):
            shapes = [shapely.multilinestrings(street.lines(own.edges)) for own in (one, other)]
            is_divided = all(street.graph.edges[own.edges[0]]["one_way"] for own in (one, other))
            if is_divided or shapely.hausdorff_distance(*shapes) <= _ROAD_WIDTH_M / 2:
                beside.add_edge(n, m)
    groups = [[stretches[n] for n in sorted(group)] for group in nx.connected_components(beside)]
    return [
        _Stretch(
            [edge for own in group for edge in own.edges],
            {node for own in group for node in own.starts},
            {node for own in group for node in own.ends},
        )
        for group in groups
    ]


def _farthest(street: StreetGraph, blocks: list[_Stretch], limits: list[set[int]], side: str | None) -> list[_Stretch]:
    """Keep the blocks whose limit lies farthest to one side, if a side is given."""
    if not side:
        return blocks
    reach_m = [(street.places(nodes) @ COMPASS[side]).max() for nodes in limits]
    return [block for block, own_m in zip(blocks, reach_m, strict=True) if own_m > max(reach_m) - 1]


def _segments(street: StreetGraph, block: _Stretch) -> Ints:
    whole_m: Counter[int] = Counter()
    inside_m: Counter[int] = Counter()
    for lengths_m, edges in ((whole_m, street.graph.edges), (inside_m, block.edges)):
        for data in map(street.graph.edges.__getitem__, edges):
            lengths_m[data["segment"]] += data["length_m"]
    kept = [own for own in inside_m if own != GAP and inside_m[own] >= min(_LEAST_OVERLAP_M, whole_m[own] / 2)]
    return np.array(kept, dtype=np.int64)


def _choices(street: StreetGraph, blocks: list[_Stretch], written: tuple[str, str], *, is_open: bool) -> str:
    """Say how many stretches fit, and how to choose among them."""
    spreads_m: list[Floats] = [
        np.ptp([street.places(own).mean(axis=0) for own in nodes], axis=0)
        for nodes in ([block.starts for block in blocks], [block.ends for block in blocks])
    ]
    limit = int(spreads_m[1].max() >= spreads_m[0].max())
    advice = "Name other cross streets, or add a polygon."
    if spreads_m[limit].max() > 1:
        sides = ("east", "west") if spreads_m[limit].argmax() == 0 else ("north", "south")
        cross = sorted(written, key=lambda text: bool(_END.fullmatch(text)))[limit]
        forms = [f"{side} end" if is_open and limit else f"{cross} ({side})" for side in sides]
        advice = f"Write {forms[0]!r} or {forms[1]!r}, or add a polygon."
    return f"any of {len(blocks)} stretches. {advice}"
