"""Join segments end to end into streets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.kernels import kernel
from pipeline.streets.network.segments import Segments

_OPEN, _CLOSED, _NOT_A_STREET = range(3)


@dataclass(frozen=True, eq=False)
class Chains:
    """Street ``s`` is the steps ``steps[first[s]:first[s + 1]]``. Each segment is in one street."""

    first: Ints
    steps: Ints

    @property
    def street(self) -> Ints:
        """The street of each entry in ``steps``."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


def chain_segments(views: Sequence[Segments], breaks: Bools) -> Chains:
    """Run each street on until a junction or a change of rules in any view, or a node marked in ``breaks``."""
    onward = np.array([_onward(segments, breaks) for segments in views])
    return Chains(*_follow(np.where((onward == onward[0]).all(axis=0), onward[0], -1)))


def _onward(segments: Segments, breaks: Bools) -> Ints:
    """Return the step that follows each step on its street, or -1 where that ends."""
    numbers = {rules: number for number, rules in enumerate(segments.rules)}
    both_ways = [(numbers[rules], numbers.setdefault(rules.reversed(), len(numbers))) for rules in segments.rules]
    step_rule = np.array(both_ways)[segments.rule].ravel()
    node = segments.nodes.ravel()

    # What the vehicle cannot use makes no junction, so it is chained apart from what it can.
    layers = [_OPEN if not rules.closed else _CLOSED if rules.is_street else _NOT_A_STREET for rules in segments.rules]
    layer = np.repeat(np.array(layers)[segments.rule], 2)
    meeting = node * 3 + layer
    ends = np.bincount(meeting, minlength=3 * len(breaks))
    through = (ends[meeting] == 2) & ~breaks[node] & ((layer == _OPEN) | (ends[node * 3 + _OPEN] == 0))

    leaving = np.flatnonzero(through)
    one, other = leaving[np.argsort(meeting[leaving], kind="stable")].reshape(-1, 2).T
    alike = step_rule[one ^ 1] == step_rule[other]
    onward = np.full(len(node), -1)
    onward[one[alike] ^ 1], onward[other[alike] ^ 1] = other[alike], one[alike]
    return onward


@kernel
def _follow(onward: Ints) -> tuple[Ints, Ints]:
    """Gather the chains, given the step that follows each step, or -1 where a street ends."""
    n_segments = len(onward) // 2
    first = np.zeros(n_segments + 1, dtype=np.int64)
    steps = np.empty(n_segments, dtype=np.int64)
    taken = np.zeros(n_segments, dtype=np.bool_)
    n_streets = n_steps = 0
    for segment in range(n_segments):
        if taken[segment]:
            continue
        back = 2 * segment + 1
        while onward[back] >= 0 and onward[back] // 2 != segment:
            back = onward[back]
        is_ring = onward[back] >= 0
        step = 2 * segment if is_ring else back ^ 1
        while step >= 0 and not taken[step // 2]:
            taken[step // 2] = True
            steps[n_steps] = step
            n_steps += 1
            step = onward[step]
        n_streets += 1
        first[n_streets] = n_steps
    return first[: n_streets + 1], steps
