"""A layer's table of attributes, read as text."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from pipeline.arrays import Bools
from pipeline.config import StreetsConfig
from pipeline.config.columns import value_key
from pipeline.errors import InputError
from pipeline.files.headings import Headings
from pipeline.files.spelling import did_you_mean
from pipeline.progress import Progress
from pipeline.sources.layers.gis import column_texts

_MOST_LISTED = 12


class Attributes:
    """Reads columns whatever the case and spacing of their headings, and records which were used."""

    def __init__(self, table: pd.DataFrame, label: str) -> None:
        self.headings = Headings(label, table.columns)
        self.n_rows = len(table)
        self._table = table
        self._cells: dict[str, list[str]] = {}

    @property
    def is_used(self) -> bool:
        """Whether any column has been used."""
        return self.headings.ignored != self.headings.all

    def cells(self, column: str) -> list[str]:
        """Return a column that exists, with an empty string for no value, without recording a use."""
        if column not in self._cells:
            self._cells[column] = column_texts(self._table, self.headings.matching(column))
        return self._cells[column]

    def take(self, column: str, purpose: str) -> list[str] | None:
        """Return a column and record what it is used for, or return None if there is no such column."""
        if not (spellings := self.headings.matching(column)):
            return None
        for heading in spellings:
            self.headings.use(heading, purpose)
        return self.cells(column)

    def take_named(self, column: str, key: str, streets: StreetsConfig, purpose: str) -> list[str]:
        """Return the column that ``streets.columns.KEY`` names, and record its use. It must exist."""
        if (cells := self.take(column, purpose)) is None:
            raise streets.error(
                f"streets.columns.{key}", f"{column!r} is not a column of the layer.{self.advice(column)}"
            )
        return cells

    def advice(self, column: str) -> str:
        """Return a sentence, with a leading space, on what may have been meant by a column that does not exist."""
        return did_you_mean(column, self.headings.all, 1) or f" It has {', '.join(self.headings.all) or 'no columns'}."

    def filled(self, column: str) -> Counter[str]:
        """Return how often each value occurs in a column, leaving out empty cells."""
        return Counter(filter(None, self.cells(column)))


def rows_having(
    cells: list[str], column: str, values: Sequence[str], error: Callable[[str], InputError], progress: Progress
) -> Bools:
    """Mark the cells that hold one of the values. It is an error if none does."""
    counts = Counter(cells)
    # OpenStreetMap lists several values with semicolons.
    keys_of = {cell: {value_key(part) for part in (cell, *cell.split(";"))} for cell in counts}
    present = set().union(*keys_of.values())
    if absent := [value for value in values if value_key(value) not in present]:
        common = ", ".join(f"{cell!r} ({count:,})" for cell, count in counts.most_common(_MOST_LISTED))
        advice = did_you_mean(absent[0], filter(None, counts), 1)
        problem = f"nothing has {' or '.join(map(repr, absent))} in {column!r}, whose commonest values are {common}."
        if len(absent) == len(values):
            raise error(problem + (advice or " Choose from those."))
        progress.warn(str(error(problem + advice)))
    wanted = set(map(value_key, values))
    chosen = {cell for cell, keys in keys_of.items() if keys & wanted}
    return np.fromiter((cell in chosen for cell in cells), dtype=np.bool_, count=len(cells))
