"""Find the blocks and junctions that a subproblem can make tidier."""

import numpy as np

from pipeline.arrays import Bools, Ints, marked
from pipeline.model.fleet import Roads
from pipeline.solvers.fleet.routes import TimedRoute
from pipeline.solvers.tidy.spans import JUNCTION_MEMBERS, SpanGroups

LONGEST_ITEM_S = 8 * 3600
"""On the clock that measures spans, a longer route segment counts as this long."""
_BLOCK_WEIGHT, _JUNCTION_WEIGHT = 0.65, 1.8
"""What it is worth that no block be split, or no junction left behind, as multiples of the cost of the free visits."""
_MOST_BLOCK_FACTOR = 4
"""Where few streets have two passes, each weighs more, by up to this factor."""


def branching_junctions(roads: Roads) -> Bools:
    """Mark the junctions from which streets lead to three or more others."""
    size = int(roads.junction.max()) + 1
    tail, head = roads.junction[roads.tail], roads.junction[roads.head]
    pairs = np.unique(np.append(tail * size + head, head * size + tail)[np.tile(tail != head, 2)])
    return np.bincount(pairs // size, minlength=size) > 2


def span_groups(route: TimedRoute, counted: Bools, free: Bools, first: Ints, is_branching: Bools) -> SpanGroups:
    """Group the ``counted`` visits that lie beside a ``free`` one. Route segment ``s`` begins at visit ``first[s]``."""
    visits, junction = route.visits, route.vehicle.travel.roads.junction
    tail, head = junction[visits.enter], junction[visits.leave]
    is_near = marked(np.append(tail[free], head[free]), len(is_branching))
    passes = np.flatnonzero(counted & (is_near[tail] | is_near[head]))
    tail, head, total = tail[passes], head[passes], float(visits.cost[free].sum())

    # Each pass is paired with the next of its block.
    block = np.minimum(tail, head) * len(is_near) + np.maximum(tail, head)
    by_block = np.argsort(block, kind="stable")
    pairs = passes[np.stack([by_block[:-1], by_block[1:]])[:, np.diff(block[by_block]) == 0]]
    pair_cost = visits.cost[pairs].sum(axis=0)
    block_weight = _BLOCK_WEIGHT * pair_cost * min(total / max(pair_cost.sum(), 1), _MOST_BLOCK_FACTOR)

    # The passes that leave a junction come first, since one that arrives usually runs on into one of them.
    at, member = np.append(tail, head), np.tile(passes, 2)
    ends = np.flatnonzero((is_branching & is_near)[at])
    ends = ends[np.argsort(at[ends], kind="stable")]
    _, begin, count = np.unique(at[ends], return_index=True, return_counts=True)
    meeting = member[ends[begin + np.minimum(np.arange(JUNCTION_MEMBERS)[:, None], count - 1)]][:, count > 1]
    junction_weight = np.full(meeting.shape[1], _JUNCTION_WEIGHT * total / max(len(begin), 1))

    members = np.append(pairs, meeting)
    segment = np.searchsorted(first, members, side="right") - 1
    weights = block_weight.astype(np.float32), junction_weight.astype(np.float32)
    return SpanGroups(
        (segment + 1).astype(np.int32), _offsets_s(route, members, first, segment).astype(np.float32), *weights
    )


def _offsets_s(route: TimedRoute, members: Ints, first: Ints, segment: Ints) -> Ints:
    """Return how far into its route segment each member is served. A very long segment loses time from its middle."""
    start, scale = route.done_at - route.visits.time, route.vehicle.problem.cost_scale
    after_s = (start[members] - start[first[segment]]) // scale
    before_s = (route.done_at[first[segment + 1] - 1] - start[members]) // scale
    return np.asarray(np.minimum(after_s, np.maximum(LONGEST_ITEM_S - before_s, LONGEST_ITEM_S // 2)))
