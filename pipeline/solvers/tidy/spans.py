"""The penalty on work that is left half done, and how it changes when parts of a route trade places.

A *group* is work that belongs together: two passes of one block, or the passes that meet at one junction. Its *span* is
the time from its first member to its last. Times are whole seconds in ``float32``, so that the loops run on vector
instructions and still give the same result on every machine.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.kernels import inline_kernel, lean_kernel, unsigned
from pipeline.model.fleet import LEFT_BEHIND_S, SPLIT_S

Singles = NDArray[np.float32]
JUNCTION_MEMBERS = 4

# A span is measured as a share of its limit. The penalty rises steeply as that nears 1. It also rises gently from 0 to
# well past the limit, which draws together work that is still far apart.
_STEEP_FROM, _STEEP_TO, _GENTLE_TO = np.float32(0.6), np.float32(1), np.float32(4)
_STEEP, _GENTLE = np.float32(1 / (_STEEP_TO - _STEEP_FROM)), np.float32(0.25)
_PER_BLOCK_LIMIT, _PER_JUNCTION_LIMIT = np.float32(1 / SPLIT_S), np.float32(1 / LEFT_BEHIND_S)
_ZERO = np.float32(0)


class SpanGroups(NamedTuple):
    """The blocks and junctions whose spans count.

    Their members are listed in one row: the first of every block, the second of every block, the first of every
    junction, and so on.
    """

    item: NDArray[np.int32]
    offset_s: Singles
    """By member: the item that serves it, and how long after that item begins."""
    block_weight: Singles
    junction_weight: Singles


class TimeShift(NamedTuple):
    """What a move does to the route's times: each one from ``at_k`` on gains ``by_k``."""

    at_1: np.float32
    at_2: np.float32
    at_3: np.float32
    at_4: np.float32
    by_1: np.float32
    by_2: np.float32
    by_3: np.float32
    by_4: np.float32


NO_SHIFT = TimeShift(*np.zeros(8, dtype=np.float32))


@inline_kernel
def _shifted(time_s: np.float32, shift: TimeShift) -> np.float32:
    early = (shift.by_1 if time_s >= shift.at_1 else _ZERO) + (shift.by_2 if time_s >= shift.at_2 else _ZERO)
    late = (shift.by_3 if time_s >= shift.at_3 else _ZERO) + (shift.by_4 if time_s >= shift.at_4 else _ZERO)
    return time_s + early + late


# The built-in min and max take care over NaN, which keeps a loop off the vector instructions.
@inline_kernel
def _least(one: np.float32, other: np.float32) -> np.float32:
    return one if one < other else other


@inline_kernel
def _most(one: np.float32, other: np.float32) -> np.float32:
    return one if one > other else other


@inline_kernel
def _penalty(share: np.float32, weight: np.float32) -> int:
    steep = _least(_most(share, _STEEP_FROM), _STEEP_TO) - _STEEP_FROM
    return int(np.int32(weight * (_STEEP * steep + _GENTLE * _least(share, _GENTLE_TO))))


@lean_kernel
def span_penalty(groups: SpanGroups, member_s: Singles, shift: TimeShift) -> int:
    """Return the penalty on all the groups, if the members were served at these times with this shift."""
    total, n_blocks, count = 0, len(groups.block_weight), len(groups.junction_weight)
    first, second = member_s[:n_blocks], member_s[n_blocks:]
    for block in range(n_blocks):
        span = abs(_shifted(first[block], shift) - _shifted(second[block], shift))
        total += _penalty(span * _PER_BLOCK_LIMIT, groups.block_weight[block])
    first = member_s[2 * n_blocks :]
    second, third, fourth = first[count:], first[2 * count :], first[3 * count :]
    for junction in range(count):
        a, b = _shifted(first[junction], shift), _shifted(second[junction], shift)
        c, d = _shifted(third[junction], shift), _shifted(fourth[junction], shift)
        span = _most(_most(a, b), _most(c, d)) - _least(_least(a, b), _least(c, d))
        total += _penalty(span * _PER_JUNCTION_LIMIT, groups.junction_weight[junction])
    return total


@lean_kernel
def shift_times(times_s: Singles, shift: TimeShift) -> None:
    """Apply a shift in place."""
    for index in range(len(times_s)):
        times_s[index] = _shifted(times_s[index], shift)


@lean_kernel
def time_members(groups: SpanGroups, item_start_s: Singles, member_s: Singles) -> None:
    """Set the members' times from those of their items."""
    for member in range(len(member_s)):
        member_s[member] = item_start_s[unsigned(groups.item[member])] + groups.offset_s[member]


def untidy_share(groups: SpanGroups, member_s: Singles) -> float:
    """Return the share of blocks that are split, or of junctions that are left behind, whichever is greater."""
    blocks, junctions = np.split(member_s, [2 * len(groups.block_weight)])
    kinds = (
        (blocks.reshape(2, -1), groups.block_weight, SPLIT_S),
        (junctions.reshape(JUNCTION_MEMBERS, -1), groups.junction_weight, LEFT_BEHIND_S),
    )
    return max(
        float(weight[np.ptp(times_s, axis=0) > limit_s].sum() / max(weight.sum(), 1))
        for times_s, weight, limit_s in kinds
    )
