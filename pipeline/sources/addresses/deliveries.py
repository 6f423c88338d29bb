"""The addresses to deliver to, as any source gives them, and the filter that leaves some out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pipeline.config.addresses import AddressesConfig
from pipeline.errors import InputError
from pipeline.progress import Progress
from pipeline.sources.layers.attributes import rows_having

MOST_BOXES = 10_000


@dataclass(frozen=True, slots=True)
class DeliveryPoint:
    """One address, before it is placed on a street."""

    label: str
    """All of it, without its town."""
    lon: float
    lat: float
    number: str = ""
    street: str = ""
    """These two are empty if the source has them only in ``label``, or not at all."""
    unit: str = ""
    boxes: int = 1
    seconds: float | None = None
    kg: float | None = None
    note: str = ""
    name: str = ""
    """Of the shop or customer there."""
    is_building: bool = False
    """Whether it is mapped as a building of its own, which no other building can repeat."""
    is_wanted: bool = True
    """False if the filter leaves it out."""
    has_address: bool = True
    """False if ``label`` is only a name for the point."""


def written_address(number: str, street: str, unit: str) -> str:
    """Join the parts of an address.

    >>> written_address("12", "Main St", "3"), written_address("12", "Main St", "Apt 3")
    ('12 Main St, unit 3', '12 Main St, Apt 3')
    """
    named_unit = unit if " " in unit or unit.startswith("#") or len(unit) > 4 else unit and f"unit {unit}"
    return ", ".join(filter(None, (f"{number} {street}".strip(), named_unit)))


def filtered(
    points: Sequence[DeliveryPoint], cells: Callable[[str], list[str]], config: AddressesConfig, progress: Progress
) -> list[DeliveryPoint]:
    """Mark the points that ``where`` and ``skip`` leave out. ``cells`` gives a column's value for each point."""
    wanted = np.ones(len(points), dtype=np.bool_)
    for column, values in config.where.items() if points else ():
        wanted &= rows_having(cells(column), column, values, partial(_error, config, "where"), progress)
    for column, values in config.skip.items() if points else ():
        try:
            wanted &= ~rows_having(cells(column), column, values, partial(_error, config, "skip"), progress)
        except InputError as nothing_to_skip:
            progress.warn(str(nothing_to_skip))
    return [point if keep else replace(point, is_wanted=False) for point, keep in zip(points, wanted, strict=True)]


def _error(config: AddressesConfig, key: str, problem: str) -> InputError:
    return config.error(f"service.addresses.{key}", f"does not fit the addresses: {problem}")
