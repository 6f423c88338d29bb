"""Tables whose columns are known by name, from CSV files and Excel workbooks."""

import difflib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pipeline.errors import InputError
from pipeline.files.csv_text import decimal_mark_of
from pipeline.files.headings import Headings, heading_key
from pipeline.files.sheet import TextSheet, Vocabulary, read_sheet
from pipeline.files.spelling import keyword, parse_number
from pipeline.files.text import clean_text
from pipeline.files.workbook import NOT_CALCULATED, TrueNumber
from pipeline.limits import MOST_ROWS

T = TypeVar("T")

# An unknown heading this similar to a missing column, from 0 to 1, is taken for a misspelling of it.
_MISSPELLING_SIMILARITY = 0.8
_YES = frozenset({"yes", "y", "true", "t", "1", "1.0", "x", "oui", "vrai", "ja", "wahr", "si", "sí", "verdadero"})
_NO = frozenset({"no", "n", "false", "f", "0", "0.0", "non", "faux", "nein", "falsch", "falso"})


def parse_flag(text: str) -> bool | None:
    """Read yes or no in its usual spellings. Anything else gives None."""
    word = clean_text(text).casefold()
    return True if word in _YES else False if word in _NO else None


@dataclass(frozen=True)
class Row:
    """One row of a table. ``cells`` maps each column to its trimmed text, and omits empty cells."""

    origin: str
    """The file and line, such as ``streets.csv, line 4``."""
    cells: Mapping[str, str]
    decimal_mark: str | None

    def error(self, problem: str) -> InputError:
        """Return an error that names this row."""
        return InputError(f"{self.origin}: {problem}")

    def text(self, column: str) -> str:
        """Return a cell that must be filled."""
        if column not in self.cells:
            raise self.error(f"{column} is empty. Fill it in, or delete the row.")
        return self.cells[column]

    def parsed(self, column: str, parse: Callable[[str], T]) -> T:
        """Return a cell as ``parse`` reads it. Its ValueError's message continues a sentence about the value."""
        try:
            return parse(self.text(column))
        except ValueError as error:
            raise self.error(f"{column} {self.cells[column][:200]!r} {error}") from None

    def number(self, column: str) -> float:
        """Return a cell that must hold a number."""
        return self.parsed(column, lambda text: parse_number(text, self.mark_in(column)))

    def mark_in(self, column: str) -> str | None:
        """Return the decimal mark that a cell uses, if that is known."""
        return "." if isinstance(self.cells.get(column), TrueNumber) else self.decimal_mark

    def flag(self, column: str, default: bool) -> bool:
        """Return a cell that holds yes or no, or ``default`` if it is empty."""
        flag = parse_flag(self.cells[column]) if column in self.cells else default
        if flag is None:
            raise self.error(f"{column} {self.cells[column]!r} is neither yes nor no. Write one of those.")
        return flag


class Table(list[Row]):
    """The rows of a table. ``headings`` can report which of its columns they hold."""

    def __init__(self, rows: Iterable[Row], headings: Headings) -> None:
        super().__init__(rows)
        self.headings = headings


def read_table(
    path: Path, columns: Mapping[str, Sequence[str]], required: Collection[str] = (), most_rows: int = MOST_ROWS
) -> Table:
    """Read the rows of a workbook, or of a CSV file, whatever its encoding and delimiter.

    ``columns`` maps each column's name to the other headings that it may have. Titles above the header, empty
    rows and other columns are passed over, but a heading that looks like a misspelt column is an error.
    """
    column_of = {heading_key(heading): name for name, others in columns.items() for heading in (name, *others)}
    vocabulary = Vocabulary(lambda cell: column_of.get(heading_key(cell)), set(required).issubset, ", ".join(columns))
    sheet = read_sheet(path, vocabulary, most_rows)
    positions: dict[str, int] = {}
    for position, name in enumerate(map(vocabulary.column_of, sheet.headings)):
        if name and positions.setdefault(name, position) != position:
            raise repeated_column(sheet, name)
    absent = [heading for name, others in columns.items() if name not in positions for heading in (name, *others)]
    refuse_misspelt(sheet, [heading for heading in sheet.headings if not vocabulary.column_of(heading)], absent)
    for name in required:
        if name not in positions:
            found = ", ".join(filter(None, sheet.headings))
            raise InputError(f"{sheet.header_origin}: the column {name!r} is missing; found {found}. Add it.")
    return table_of(sheet, positions)


def table_of(sheet: TextSheet, positions: Mapping[str, int], purposes: Mapping[str, str] | None = None) -> Table:
    """Return the rows that have a value in the columns at these positions, which are given by name.

    The table's headings report each column by its name, or by its entry in ``purposes``.
    """
    headings = Headings(sheet.label, sheet.headings, sheet.warnings)
    for name, position in positions.items():
        headings.use(sheet.headings[position], (purposes or {}).get(name, name))
    records = []
    for origin, cells in sheet.records:
        filled = {name: cells[n] for name, n in positions.items() if n < len(cells) and cells[n]}
        if NOT_CALCULATED in filled.values():
            raise InputError(f"{origin}: a formula has no saved value. Open the file in a spreadsheet, and save it.")
        if filled:
            records.append((origin, filled))
    typed = (cell for _, filled in records for cell in filled.values() if not isinstance(cell, TrueNumber))
    mark = decimal_mark_of(typed, sheet.decimal_mark)
    return Table((Row(origin, filled, mark) for origin, filled in records), headings)


def repeated_column(sheet: TextSheet, name: str) -> InputError:
    """Return the error for a header that gives one column twice."""
    return InputError(f"{sheet.header_origin}: two columns both give {name}. Delete or rename one.")


def refuse_misspelt(sheet: TextSheet, unknown: Iterable[str], absent: Collection[str]) -> None:
    """Raise an InputError if one of the ``unknown`` headings seems to be a misspelling of an ``absent`` one."""
    for heading in unknown:
        if near := difflib.get_close_matches(keyword(heading), absent, 1, cutoff=_MISSPELLING_SIMILARITY):
            raise InputError(
                f"{sheet.header_origin}: the heading {heading!r} is not known. Did you mean {near[0]!r}? "
                "If not, rename it."
            )
