"""Addresses with their places on the streets, in arrays."""

from dataclasses import dataclass, fields
from enum import StrEnum

import numpy as np

from pipeline.arrays import Bools, Floats, Ints

NO_STREET = -1


class NotDelivered(StrEnum):
    """Why an address has no place on the streets. Its street may also go unserved, for a ``Reason``."""

    FILTERED = "left out by the filter"
    DUPLICATE = "the same address is listed already"
    SKIPPED_STREET = "its street is not to be served"
    CUT_OFF = "its street cannot be reached"
    DONE = "delivered before this plan"
    TOO_FAR = "too far from any street that can be reached"


@dataclass(frozen=True, eq=False)
class PlacedAddresses:
    """One entry for each address in the area, in the order of its source. Text is in arrays of objects."""

    label: np.ndarray
    """As its source writes it, such as ``10 COUNTRY CMNS``."""
    number: np.ndarray
    """The house number, such as ``10`` or ``12A``. It may be a house's name, or empty."""
    street_name: np.ndarray
    """The street in its address, as the map spells it if the map has it. If it names none, that which it is on."""
    point: Floats
    """One ``(lon, lat)`` row each: where its source put it."""
    street: Ints
    """The street that it is served from, or ``NO_STREET``."""
    on_right: Bools
    """Whether it is on the right of that street, when that is driven forward."""
    along_m: Floats
    """From the street's first point to where it is served."""
    seconds: Floats
    kg: Floats
    """These two are for all of its boxes together."""
    boxes: Ints
    note: np.ndarray
    name: np.ndarray
    """Of the shop or customer there, or empty."""
    doubt: np.ndarray
    """Why its place should be checked, or empty."""
    reason: np.ndarray
    """Why it has no street, or empty."""

    def __len__(self) -> int:
        return len(self.street)

    @property
    def is_placed(self) -> Bools:
        return np.asarray(self.street != NO_STREET)

    def take(self, addresses: Ints | Bools) -> "PlacedAddresses":
        return PlacedAddresses(*(getattr(self, column.name)[addresses] for column in fields(self)))
