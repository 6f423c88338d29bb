"""Points along the streets to serve, at which drives are counted.

A street is driven as often as the least driven of its probes. So two halves add up to a pass, and one half does not.
"""

import numpy as np

from pipeline.arrays import Floats, Ints, Records, marked, ranges
from pipeline.auditing.required import RequiredPasses
from pipeline.streets.network.directions import forward, is_backward, per_direction, street_of
from pipeline.streets.network.graph import Network

_SPACING_M = 25.0
# The fixes cannot show whether a vehicle turned round at a street's end or just before it.
_UNCHECKED_END_M, _UNCHECKED_END_SHARE = 25.0, 0.25


class StreetProbes:
    """The probes of each *side*: a directed street or, where either direction serves, a street's forward one."""

    def __init__(self, network: Network, required: RequiredPasses) -> None:
        self._network, self._same_as = network, required.same_as
        directed = required.same_as
        self.side_of: Ints = np.where(per_direction(required.either_way), forward(street_of(directed)), directed)
        """For each directed street, the side that driving it serves."""
        length_m = per_direction(network.length_m)
        self._first_m = np.minimum(_UNCHECKED_END_M, _UNCHECKED_END_SHARE * length_m)
        n_spaces = np.ceil((length_m - 2 * self._first_m) / _SPACING_M).astype(np.int64)
        self._apart_m = np.maximum((length_m - 2 * self._first_m) / np.maximum(n_spaces, 1), 1e-9)
        self._count = (n_spaces + 1) * marked(self.side_of[required.part_directed], network.n_directed)
        self._first = np.cumsum(self._count) - self._count
        self.side: Ints = np.repeat(np.arange(network.n_directed), self._count)
        """Of each probe."""

    def __len__(self) -> int:
        return len(self.side)

    def places(self) -> Floats:
        """Return the ``(lon, lat)`` of each probe."""
        side, number = ranges(np.zeros_like(self._count), self._count)
        return self._network.places_along(side, self._first_m[side] + number * self._apart_m[side])

    def passed_by(self, pieces: Records) -> tuple[Ints, Ints]:
        """Return the first probe that each piece passes, and how many."""
        side = self.side_of[pieces["directed"]]
        from_m, to_m, length_m = pieces["from_m"], pieces["to_m"], self._network.length_m[street_of(side)]
        is_against = is_backward(self._same_as[pieces["directed"]]) != is_backward(side)
        from_m, to_m = np.where(is_against, length_m - to_m, from_m), np.where(is_against, length_m - from_m, to_m)
        first = np.ceil((from_m - self._first_m[side]) / self._apart_m[side]).clip(0, self._count[side])
        end = (np.floor((to_m - self._first_m[side]) / self._apart_m[side]) + 1).clip(first, self._count[side])
        return self._first[side] + first.astype(np.int64), (end - first).astype(np.int64)

    def depths(self, pieces: Records) -> Ints:
        """Return how many of the pieces pass each probe."""
        return np.bincount(ranges(*self.passed_by(pieces))[1], minlength=len(self))

    def least(self, by_probe: Ints) -> Ints:
        """Return the least value among the probes of each side, or 0 where it has none."""
        least = np.zeros(len(self._count), dtype=np.int64)
        least[self._count > 0] = np.minimum.reduceat(by_probe, self._first[self._count > 0])
        return least
