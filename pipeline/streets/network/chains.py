"""Join segments end to end into streets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.geometry import REVERSAL_DEG, bearings_and_lengths, deflection
from pipeline.kernels import kernel
from pipeline.streets.network.directions import forward, opposite, per_direction, segment_of
from pipeline.streets.network.segments import Segments

# A way that the vehicle cannot use makes no junction on one that it can, so each group is chained separately.
_GROUPS = _OPEN, _CLOSED, _NOT_A_STREET = range(3)
_STREET_ENDS = -1


@dataclass(frozen=True, eq=False)
class Chains:
    """Street ``s`` is the directed segments ``directed[first[s]:first[s + 1]]``. Each segment is in one street."""

    first: Ints
    directed: Ints

    @property
    def street(self) -> Ints:
        """The street of each entry in ``directed``."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


def chain_segments(views: Sequence[Segments], node_place: Floats, breaks: Bools, sharpest_deg: Floats) -> Chains:
    """Extend each street until a node marked in ``breaks``, or a junction or change of rules in any vehicle's view.

    A street also ends at a node where it bends by that node's ``sharpest_deg`` or more.
    """
    onward = np.array([_onward(segments, node_place, breaks, sharpest_deg) for segments in views])
    agreed = np.where((onward == onward[0]).all(axis=0), onward[0], _STREET_ENDS)
    every = np.arange(len(agreed))
    return Chains(*_follow(agreed, segment_of(every), opposite(every), forward(np.arange(len(views[0].way)))))


def _onward(segments: Segments, node_place: Floats, breaks: Bools, sharpest_deg: Floats) -> Ints:
    """Return the directed segment that follows each on the same street, or ``_STREET_ENDS``."""
    numbers = {rules: number for number, rules in enumerate(segments.rules)}
    both_ways = [(numbers[rules], numbers.setdefault(rules.reversed(), len(numbers))) for rules in segments.rules]
    directed_rule = np.array(both_ways)[segments.rule].ravel()
    node = segments.nodes.ravel()

    groups = [_OPEN if not rules.closed else _CLOSED if rules.is_street else _NOT_A_STREET for rules in segments.rules]
    group = per_direction(np.array(groups)[segments.rule])
    meeting = node * len(_GROUPS) + group
    n_ends = np.bincount(meeting, minlength=len(_GROUPS) * len(breaks))
    meets_open = n_ends[node * len(_GROUPS) + _OPEN] > 0
    leaving = np.flatnonzero((n_ends[meeting] == 2) & ~breaks[node] & ((group == _OPEN) | ~meets_open))
    one, other = leaving[np.argsort(meeting[leaving], kind="stable")].reshape(-1, 2).T
    alike = directed_rule[opposite(one)] == directed_rule[other]

    # Two carriageways that meet at a point are two streets, so that the U-turn between them is seen.
    is_one_way = segments.open[one] != segments.open[opposite(one)]
    limit_deg = np.minimum(sharpest_deg[node[one]], np.where(is_one_way, REVERSAL_DEG, np.inf))
    pairs = np.flatnonzero(alike & np.isfinite(limit_deg) & (group[one] == _OPEN))
    one_bearing, other_bearing = (
        bearings_and_lengths(node_place[node[side[pairs]]], node_place[node[opposite(side[pairs])]])[0]
        for side in (one, other)
    )
    alike[pairs] = np.abs(deflection(one_bearing + 180, other_bearing)) < limit_deg[pairs]

    onward = np.full(len(node), _STREET_ENDS)
    onward[opposite(one[alike])], onward[opposite(other[alike])] = other[alike], one[alike]
    return onward


@kernel
def _follow(onward: Ints, segment: Ints, reverse: Ints, seeds: Ints) -> tuple[Ints, Ints]:
    """Return the fields of ``Chains``. The first three arguments have an entry for each directed segment.

    From each seed that is in no street yet, walk back to where its street begins, and then forward to its end.
    """
    first = np.zeros(len(seeds) + 1, dtype=np.int64)
    chained = np.empty(len(seeds), dtype=np.int64)
    taken = np.zeros(len(seeds), dtype=np.bool_)
    n_streets = n_chained = 0
    for seed in seeds:
        if taken[segment[seed]]:
            continue
        back = reverse[seed]
        while onward[back] != _STREET_ENDS and segment[onward[back]] != segment[seed]:
            back = onward[back]
        is_ring = onward[back] != _STREET_ENDS
        directed = seed if is_ring else reverse[back]
        while directed != _STREET_ENDS and not taken[segment[directed]]:
            taken[segment[directed]] = True
            chained[n_chained] = directed
            n_chained += 1
            directed = onward[directed]
        n_streets += 1
        first[n_streets] = n_chained
    return first[: n_streets + 1], chained
