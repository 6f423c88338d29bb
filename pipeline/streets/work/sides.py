"""Fold addresses into passes: one for each side of a street that has any, or several if one load is too small."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.streets.addresses.placed import PlacedAddresses
from pipeline.streets.network.directions import directed_street

NO_PASS = -1


@dataclass(frozen=True, eq=False)
class Sides:
    """The addresses that passes deliver to. A side is known by the directed street that has it at the kerb."""

    addresses: PlacedAddresses
    pass_of: Ints
    """For each address, or ``NO_PASS``. Passes are numbered in order of their sides."""
    crossing_s: float
    may_zigzag: bool

    def total(self, by_address: Floats | Ints) -> Floats:
        """Add up a value over the addresses of each pass."""
        own = self.pass_of != NO_PASS
        return np.bincount(self.pass_of[own], by_address[own]).astype(np.float64)

    def only(self, passes: Bools) -> "Sides":
        number = np.append(np.where(passes, np.cumsum(passes) - 1, NO_PASS), NO_PASS)
        return replace(self, pass_of=number[self.pass_of])

    def in_street_order(self, group_of_pass: Ints) -> Ints:
        """Return the addresses that have a pass: by its group, and then from the street's first point to its last."""
        own = np.flatnonzero(self.pass_of != NO_PASS)
        return own[np.lexsort((self.pass_of[own], self.addresses.along_m[own], group_of_pass[self.pass_of[own]]))]

    def changes_of_side(self, street_of_pass: Ints) -> Ints:
        """Return, for each pass, how often a zigzag along its street would cross the road."""
        rows = self.in_street_order(street_of_pass)
        street, on_right = self.addresses.street[rows], self.addresses.on_right[rows]
        crosses = (street[1:] == street[:-1]) & (on_right[1:] != on_right[:-1])
        return np.bincount(street[1:][crosses], minlength=street_of_pass.max(initial=0) + 1)[street_of_pass]


def passes_by_side(addresses: PlacedAddresses, driving_side: str) -> tuple[Ints, Ints]:
    """Return each side that has addresses, and the position among them of each address's side."""
    placed = np.flatnonzero(addresses.is_placed)
    side = directed_street(addresses.street[placed], addresses.on_right[placed] != (driving_side == "right"))
    pass_of = np.full(len(addresses), NO_PASS)
    directed, pass_of[placed] = np.unique(side, return_inverse=True)
    return directed, pass_of


def split_into_loads(sides: Sides, grams: Ints, room_g: Ints) -> tuple[Ints, Sides]:
    """Cut each side into runs of addresses that fit its ``room_g``. Return each run's side, and the runs as passes.

    An address that is too heavy by itself is set apart, so that its neighbours are still served.
    """
    rows = sides.in_street_order(np.arange(len(room_g)))
    side, run = sides.pass_of[rows], np.zeros(len(rows), dtype=np.int64)
    current, n_loads, load_g = NO_PASS, 0, 0
    for at in np.flatnonzero((sides.total(grams) > room_g)[side]).tolist():
        if side[at] != current:
            current, n_loads, load_g = side[at], 1, 0
        if grams[rows[at]] > room_g[current]:
            continue
        if load_g + grams[rows[at]] > room_g[current]:
            n_loads, load_g = n_loads + 1, 0
        run[at], load_g = n_loads, load_g + grams[rows[at]]
    pass_of = sides.pass_of.copy()
    runs, pass_of[rows] = np.unique(side * (len(rows) + 1) + run, return_inverse=True)
    return runs // (len(rows) + 1), replace(sides, pass_of=pass_of)
