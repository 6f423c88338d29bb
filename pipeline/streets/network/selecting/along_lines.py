"""Find the streets that run along lines which were drawn on another map.

Each line is sampled, and each sample is matched to a street that runs its way. The matches are chosen together, by
Viterbi's algorithm, so that a line keeps to streets that join up and does not hop to a nearer one beside them.
"""

from dataclasses import dataclass, fields
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

from pipeline.arrays import Bools, Floats, Ints, join, marked, ranges
from pipeline.kernels import kernel
from pipeline.limits import CLIP_IT, MOST_POINTS, check_count
from pipeline.streets.network.selecting.flat_streets import FlatStreets
from pipeline.streets.rules.ways import SIDE_ROADS

REACH_M = 25.0
"""How far a line may lie from its street."""
_OTHER_CARRIAGEWAY_M = 45.0
_SAMPLE_M = 5.0
_SAMPLES_AT_ONCE = 20_000
# cos 35°
_LEAST_ALIGNMENT = 0.82
# Costs are in metres of distance from the line, for one sample.
_SIDE_ROAD_COST = 8.0
_ASKEW_COST = 40.0
_UNMATCHED_COST = REACH_M + _SIDE_ROAD_COST + 2
_NEXT_STREET_COST = 4.0
_HOP_COST = 60.0
# A line that stops or overshoots within this distance of a junction was drawn to the junction.
_LOOSE_END_M = 25.0
_LONGEST_LINK_M = 60.0


@dataclass(frozen=True, eq=False)
class _Matches:
    """Pairs of a sample and a street near it, in order of sample."""

    sample: Ints
    street: Ints
    along_m: Floats
    """Where the sample lies along the street."""
    gap_m: Floats
    alignment: Floats
    """The cosine of the angle between the line and the street, which is negative if they are drawn opposite ways."""

    def take(self, chosen: Ints | Bools) -> "_Matches":
        return _Matches(*(getattr(self, column.name)[chosen] for column in fields(self)))


class LineMatcher:
    """Matches lines to the streets of one network."""

    def __init__(self, streets: FlatStreets) -> None:
        self._streets, self._network = streets, streets.network
        self._segments = np.flatnonzero(streets.is_street & (streets.length_m > 0))
        self._tree = shapely.STRtree(shapely.linestrings(streets.xy[self._segments]))
        before_m = np.cumsum(streets.length_m) - streets.length_m
        self._start_m = before_m - before_m[np.searchsorted(streets.street, streets.street)]
        self._junctions = self._network.tail.reshape(-1, 2)

    def match(self, lines: np.ndarray) -> tuple[Bools, Floats, Floats]:
        """Mark the segments along lines in WGS 84. Also return the metres of each that follow no street, and in all."""
        flat = shapely.transform(lines, lambda places: places * self._streets.scale)
        length_m = shapely.length(flat)
        margin = np.array([-1, -1, 1, 1]) * _OTHER_CARRIAGEWAY_M
        corners = self._streets.xy.reshape(-1, 2)
        inside = shapely.clip_by_rect(flat, *np.append(corners.min(axis=0), corners.max(axis=0)) + margin)
        parts, line_of_part = shapely.get_parts(inside, return_index=True)
        part, xy, heading, step_m = _samples(parts)
        if not len(part):
            return np.zeros(len(self._streets.way), dtype=np.bool_), length_m, length_m
        near = self._near(xy, heading)
        matched = self._follow(near.take(near.gap_m <= REACH_M), part)
        chosen = self._covered(matched, part) | self._covered(self._other_carriageways(matched, near, len(part)), part)
        chosen |= self._links(matched, part, marked(self._streets.street[chosen], self._network.n_streets))
        followed_m = np.bincount(line_of_part[part[matched.sample]], step_m[matched.sample], len(lines))
        return chosen, length_m - followed_m, length_m

    def _near(self, xy: Floats, heading: Floats) -> _Matches:
        """Pair each sample with the nearest point of every street close by that runs its way."""
        streets, found = self._streets, []
        for first in range(0, len(xy), _SAMPLES_AT_ONCE):
            points = shapely.points(xy[first : first + _SAMPLES_AT_ONCE])
            sample, hit = self._tree.query(points, "dwithin", _OTHER_CARRIAGEWAY_M)
            sample, segment = sample + first, self._segments[hit]
            start, run = streets.xy[segment, 0], np.diff(streets.xy[segment], axis=1)[:, 0]
            size_m = np.hypot(*run.T)
            share = (((xy[sample] - start) * run).sum(axis=1) / size_m**2).clip(0, 1)
            pairs = _Matches(
                sample,
                streets.street[segment],
                self._start_m[segment] + share * streets.length_m[segment],
                np.hypot(*(start + share[:, None] * run - xy[sample]).T),
                (run * heading[sample]).sum(axis=1) / size_m,
            )
            pairs = pairs.take(np.abs(pairs.alignment) >= _LEAST_ALIGNMENT)
            found.append(_nearest(pairs, pairs.sample * self._network.n_streets + pairs.street))
        return _Matches(*(np.concatenate([getattr(own, column.name) for own in found]) for column in fields(_Matches)))

    def _follow(self, near: _Matches, part: Ints) -> _Matches:
        """Choose at most one street for each sample."""
        is_side_road = self._network.of_classes(SIDE_ROADS)[near.street]
        cost = near.gap_m + _SIDE_ROAD_COST * is_side_road + _ASKEW_COST * (1 - np.abs(near.alignment))
        # Each sample also has the choice of no street, which comes first.
        first = np.searchsorted(near.sample, np.arange(len(part) + 1))
        pair = np.insert(np.arange(len(cost)), first[:-1], -1)
        chosen = _cheapest_sequence(
            first + np.arange(len(first)),
            np.insert(near.street, first[:-1], -1),
            np.insert(cost, first[:-1], _UNMATCHED_COST),
            part,
            self._junctions,
        )
        return near.take(pair[chosen][pair[chosen] >= 0])

    def _other_carriageways(self, matched: _Matches, near: _Matches, n_samples: int) -> _Matches:
        """Return the streets of the same name and class that run beside the matched ones."""
        network = self._network
        own, other = join(matched.sample, near.sample, n_samples)
        one, twin = matched.take(own), near.take(other)
        kinds = np.unique([f"{rules.highway} {rules.name}" for rules in network.rules], return_inverse=True)[1]
        one_way = marked(self._streets.street[self._streets.one_way], network.n_streets)
        is_divided = one_way[one.street] & one_way[twin.street]
        is_beside = (twin.along_m > 0.01) & (twin.along_m < network.length_m[twin.street] - 0.01)
        twins = twin.take(
            (kinds[one.street] == kinds[twin.street])
            & (network.names[twin.street] != "")
            & (one.street != twin.street)
            & is_beside
            & (one.along_m > 0.01)
            & (one.along_m < network.length_m[one.street] - 0.01)
            # A layer may not say which streets are one-way.
            & (is_divided | (twin.gap_m <= REACH_M))
        )
        return _nearest(twins, twins.sample)

    def _covered(self, matched: _Matches, part: Ints) -> Bools:
        """Mark the segments that runs of matched samples pass along."""
        streets, length_m = self._streets, self._network.length_m
        if not len(matched.sample):
            return np.zeros(len(streets.way), dtype=np.bool_)
        matched = matched.take(np.lexsort((matched.sample, matched.street)))
        breaks = (np.diff(matched.street) != 0) | (np.diff(part[matched.sample]) != 0)
        breaks |= np.abs(np.diff(matched.along_m)) > 2 * _LOOSE_END_M
        starts = np.flatnonzero(np.append(True, breaks))
        street = matched.street[starts]
        low_m = np.maximum(np.minimum.reduceat(matched.along_m, starts) - _SAMPLE_M / 2, 0)
        high_m = np.minimum(np.maximum.reduceat(matched.along_m, starts) + _SAMPLE_M / 2, length_m[street])
        # Several lines may share a street between them.
        total_m = np.bincount(street, high_m - low_m, len(length_m))
        counts = (total_m >= np.minimum(length_m / 2, _LOOSE_END_M + _SAMPLE_M))[street]
        street, low_m, high_m = street[counts], low_m[counts], high_m[counts]
        low_m[low_m < _LOOSE_END_M] = 0
        high_m = np.where(high_m > length_m[street] - _LOOSE_END_M, length_m[street], high_m)

        run, segment = join(street, streets.street, len(length_m))
        start_m = self._start_m[segment]
        overlap_m = np.minimum(high_m[run], start_m + streets.length_m[segment]) - np.maximum(low_m[run], start_m)
        inside_m = np.bincount(segment, overlap_m.clip(0), len(streets.way))
        return np.asarray((inside_m > 0) & (inside_m >= streets.length_m / 2))

    def _links(self, matched: _Matches, part: Ints, chosen: Bools) -> Bools:
        """Mark the short streets that join those which a line follows in turn, as at a jog or a roundabout."""
        network, junctions = self._network, self._junctions
        matched = matched.take(chosen[matched.street])
        before, after = matched.street[:-1], matched.street[1:]
        steps = (np.diff(part[matched.sample]) == 0) & (np.diff(matched.sample) * _SAMPLE_M <= _LONGEST_LINK_M)
        steps &= ~(junctions[before][:, :, None] == junctions[after][:, None, :]).any(axis=(1, 2))
        short = np.flatnonzero(network.marks(lambda rules: rules.is_street) & (network.length_m <= _LONGEST_LINK_M))
        graph = nx.Graph()
        for street in short[np.argsort(-network.length_m[short])].tolist():
            graph.add_edge(*junctions[street].tolist(), street=street, weight=network.length_m[street])
        links: list[int] = []
        for one, other in set(zip(before[steps].tolist(), after[steps].tolist(), strict=True)):
            if starts := {junction for junction in junctions[one].tolist() if junction in graph}:
                along_m, paths = nx.multi_source_dijkstra(graph, starts, cutoff=_LONGEST_LINK_M)
                if ends := [junction for junction in junctions[other].tolist() if junction in paths]:
                    path = paths[min(ends, key=along_m.__getitem__)]
                    links += [graph.edges[edge]["street"] for edge in pairwise(path)]
        return np.isin(self._streets.street, links)


def _samples(lines: np.ndarray) -> tuple[Ints, Floats, Floats, Floats]:
    """Return each sample's line, place, unit heading, and the metres that it stands for."""
    length_m = shapely.length(lines)
    counts = np.ceil(length_m / _SAMPLE_M).astype(np.int64)
    check_count(int(counts.sum()), MOST_POINTS, "The file of lines", f"steps of {_SAMPLE_M:g} m", CLIP_IT)
    line, number = ranges(np.zeros_like(counts), counts)
    if not len(line):
        return line, np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(0)
    points, owner = shapely.get_coordinates(lines, return_index=True)
    along_m = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    step_m = length_m[line] / counts[line]
    from_m = along_m[np.searchsorted(owner, line)] + number * step_m
    start, end = (
        np.column_stack([np.interp(at, along_m, axis) for axis in points.T]) for at in (from_m, from_m + step_m)
    )
    return line, (start + end) / 2, (end - start) / np.maximum(np.hypot(*(end - start).T), 1e-9)[:, None], step_m


def _nearest(pairs: _Matches, group: Ints) -> _Matches:
    """Keep the nearest pair of each group, in the groups' order."""
    order = np.lexsort((pairs.gap_m, group))
    return pairs.take(order[np.unique(group[order], return_index=True)[1]])


@kernel
def _cheapest_sequence(first: Ints, street: Ints, cost: Floats, line: Ints, junctions: Ints) -> Ints:
    """Choose one of the options ``first[s]:first[s + 1]`` for each sample, at the least cost along each line.

    An option's street is -1 for none. A change of street costs little if the two share one of their ``junctions``.
    """
    total = cost.copy()
    previous = np.full(len(cost), -1)
    for sample in range(1, len(line)):
        for option in range(first[sample], first[sample + 1]):
            least = np.inf
            for earlier in range(first[sample - 1], first[sample]):
                one, other = street[earlier], street[option]
                change = _HOP_COST
                if one == other or line[sample] != line[sample - 1]:
                    change = 0.0
                elif one < 0 or other < 0:
                    change = _HOP_COST / 2
                else:
                    for end in range(2):
                        if junctions[one, end] == junctions[other, 0] or junctions[one, end] == junctions[other, 1]:
                            change = _NEXT_STREET_COST
                if total[earlier] + change < least:
                    least, previous[option] = total[earlier] + change, earlier
            total[option] += least
    chosen = np.empty(len(line), dtype=np.int64)
    chosen[-1] = first[-2] + np.argmin(total[first[-2] :])
    for sample in range(len(line) - 1, 0, -1):
        chosen[sample - 1] = previous[chosen[sample]]
    return chosen
