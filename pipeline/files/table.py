"""CSV tables, as spreadsheets in any country save them."""

import csv
import difflib
import io
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files.headings import Headings
from pipeline.files.spelling import keyword, parse_number
from pipeline.files.text import CHECK_THE_FILE, read_text, tidy
from pipeline.limits import MOST_COLUMNS, MOST_LINES, MOST_ROWS, check_count

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_ROWS = 30
# An unknown heading this similar to a missing column, from 0 to 1, is taken for a misspelling of it.
_MISSPELLING_SIMILARITY = 0.8
_FILLED_LINE = re.compile(rf"[^\s{_DELIMITERS}].*")
_YES = frozenset({"yes", "y", "true", "t", "1", "1.0", "x", "oui", "vrai", "ja", "wahr", "si", "sí", "verdadero"})
_NO = frozenset({"no", "n", "false", "f", "0", "0.0", "non", "faux", "nein", "falsch", "falso"})


def parse_flag(text: str) -> bool | None:
    """Read yes or no in its usual spellings. Anything else gives None."""
    word = tidy(text).casefold()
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

    def number(self, column: str) -> float:
        """Return a cell that must hold a number."""
        try:
            return parse_number(self.text(column), self.decimal_mark)
        except ValueError as error:
            raise self.error(f"{column} {self.cells[column]!r} {error}") from None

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
    """Read the rows of a CSV file, whatever its encoding and delimiter.

    ``columns`` maps each column's name to the other headings that it may have. Titles above the header, empty
    rows and other columns are passed over, but a heading that looks like a misspelt column is an error.
    """
    text = read_text(path)
    check_count(text.count("\n"), MOST_LINES, path.name, "lines", CHECK_THE_FILE)
    filled_lines = sum(1 for _ in islice(_FILLED_LINE.finditer(text), most_rows + 2))
    check_count(filled_lines - 1, most_rows, path.name, "rows", "Check that it is the right file, or plan it in parts.")
    column_of = {keyword(heading): name for name, others in columns.items() for heading in (name, *others)}
    delimiter, header_line, headings = _find_header(text, path.name, column_of)
    names = [column_of.get(keyword(heading)) for heading in headings]
    _check_header(f"{path.name}, line {header_line}", headings, names, column_of, required)

    records, header = [], list(map(keyword, headings))
    for line, cells in _records(text, delimiter, path.name):
        if line <= header_line or (keyword(cells[0]) == header[0] and list(map(keyword, cells)) == header):
            continue
        origin = f"{path.name}, line {line}"
        if any(cells[len(headings) :]):
            raise InputError(
                f"{origin}: the row has more cells than the header's {len(headings)}. "
                f"Put quotes around any value that contains {delimiter!r}."
            )
        if filled := {name: cell for name, cell in zip(names, cells, strict=False) if name and cell}:
            records.append((origin, filled))
    mark = _decimal_mark([cell for _, filled in records for cell in filled.values()], delimiter)
    columns_read = Headings(path.name, headings)
    for heading, name in zip(headings, names, strict=True):
        if name:
            columns_read.use(heading, name)
    return Table((Row(origin, filled, mark) for origin, filled in records), columns_read)


def _records(text: str, delimiter: str, label: str, *, checked: bool = True) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that is neither empty nor a comment, with the line on which it starts."""
    reader = csv.reader(io.StringIO(text + "\n\x00"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == ["\x00"]:
                return
            # The NUL that was appended above ends up inside a cell only if a quote was never closed.
            if cells and "\x00" in cells[-1]:
                raise csv.Error
            check_count(len(cells), MOST_COLUMNS, f"{label}, line {line},", "columns", CHECK_THE_FILE)
            trimmed = [cell and tidy(cell) for cell in cells]
            if any(trimmed) and not (trimmed[0].startswith("#") and not any(trimmed[1:])):
                yield line, trimmed
            line = reader.line_num + 1
    except csv.Error:
        if checked:
            raise InputError(
                f"{label}, line {line}: a quote is opened and never closed, or a cell is far too long. Mend that line."
            ) from None


def _find_header(text: str, label: str, column_of: Mapping[str, str]) -> tuple[str, int, list[str]]:
    """Return the delimiter, line and cells of the first row that names the most columns."""
    best, most = None, 0
    for delimiter in _DELIMITERS:
        rows = _records(text, delimiter, label, checked=False)
        for _, (line, cells) in zip(range(_HEADER_WITHIN_ROWS), rows, strict=False):
            known = len({column_of[keyword(cell)] for cell in cells if keyword(cell) in column_of})
            if known > most:
                best, most = (delimiter, line, cells), known
    if best is None:
        expected = ", ".join(dict.fromkeys(column_of.values()))
        raise InputError(f"{label} has no header row. Add a first line that names its columns, from: {expected}.")
    return best


def _check_header(
    origin: str, headings: list[str], names: list[str | None], column_of: Mapping[str, str], required: Collection[str]
) -> None:
    """Raise an InputError if a column is repeated, seems misspelt, or is required and missing."""
    absent = [heading for heading, name in column_of.items() if name not in names]
    for heading, name in zip(headings, names, strict=True):
        if name and names.count(name) > 1:
            raise InputError(f"{origin}: two columns both give {name}. Delete or rename one.")
        if not name and (
            near := difflib.get_close_matches(keyword(heading), absent, 1, cutoff=_MISSPELLING_SIMILARITY)
        ):
            raise InputError(f"{origin}: there is no column {heading!r}. Did you mean {near[0]!r}? If not, rename it.")
    for name in required:
        if name not in names:
            raise InputError(f"{origin}: the column {name!r} is missing; found {', '.join(headings)}. Add it.")


def _decimal_mark(cells: list[str], delimiter: str) -> str | None:
    """Return the decimal mark that the table's unambiguous numbers use, or None if they disagree.

    If there are no such numbers, a table separated by semicolons is assumed to use decimal commas.
    """
    found = (re.fullmatch(r"[+-]?(?:\d+([.,])(?:\d{1,2}|\d{4,})|(?:0|\d{4,})([.,])\d+)", cell) for cell in cells)
    marks = {match[1] or match[2] for match in found if match}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    return "," if delimiter == ";" else None
