"""Find the table in a CSV file or a workbook: its sheet, its header and its rows."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files.csv_text import DELIMITERS, csv_records, read_csv_text
from pipeline.files.headings import heading_key, listing
from pipeline.files.spelling import parse_number
from pipeline.files.workbook import NOT_CALCULATED, Worksheet, is_workbook, read_workbook
from pipeline.limits import MOST_ROWS, PLAN_IN_PARTS, check_count

_Records = Iterable[tuple[int, list[str]]]

_HEADER_WITHIN_ROWS = 30
_TOTAL_LABELS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")
_ROUNDED_SUM = 0.51
# "#12 Main Street" and Excel's "#N/A" are values.
_COMMENT = re.compile(r"#(?!\d|N/A$|[A-Z/0]+[!?]$)")


@dataclass(frozen=True)
class TextSheet:
    """A table's headings and cells, as text, before any column is given a meaning."""

    label: str
    header_origin: str
    headings: list[str]
    records: list[tuple[str, list[str]]]
    """Each row's origin, such as ``stops.csv, line 4``, and a cell for each heading."""
    decimal_mark: str | None = None
    """The mark to assume if no number shows which is used."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Vocabulary:
    """The columns that a kind of table may have, by which its header is known."""

    column_of: Callable[[str], str | None]
    """Gives the column that a heading names."""
    is_enough: Callable[[Collection[str]], bool]
    """Tells whether a table with these columns can be used."""
    examples: str
    subject: str = ""
    """What the rows are, such as ``stops``. A workbook's sheet of that name is preferred."""


@dataclass(frozen=True)
class HeaderRow:
    """A row that may be a table's header, and how well it fits a vocabulary."""

    line: int
    cells: list[str]
    is_enough: bool
    n_known: int

    @property
    def fit(self) -> tuple[bool, int]:
        return self.is_enough, self.n_known


def read_sheet(path: Path, vocabulary: Vocabulary, most_rows: int = MOST_ROWS) -> TextSheet:
    """Read a table. Titles above its header, repeats of the header, comments and empty rows are passed over."""
    sheet = (_from_workbook if is_workbook(path) else _from_csv)(path, vocabulary, most_rows)
    if len(sheet.records) > 2 and _ends_in_totals([cells for _, cells in sheet.records]):
        sheet.warnings.append(f"{sheet.records.pop()[0]} holds the totals of the rows above it, and was passed over.")
    return sheet


def _ends_in_totals(rows: list[list[str]]) -> bool:
    """Tell whether the last row is labelled as a total and holds only sums. A stop may well be named Total."""
    (_, label), *sums = ((position, cell) for position, cell in enumerate(rows[-1]) if cell)
    try:
        return heading_key(label) in _TOTAL_LABELS and all(
            cell == NOT_CALCULATED
            or math.isclose(
                parse_number(cell),
                sum(parse_number(row[position]) for row in rows[:-1] if any(row[position : position + 1])),
                abs_tol=_ROUNDED_SUM,
            )
            for position, cell in sums
        )
    except ValueError:
        return False


def find_csv_header(text: str, label: str, vocabulary: Vocabulary) -> tuple[str, HeaderRow]:
    """Return the delimiter and the header of CSV text, of which the first rows are enough."""
    headers = {
        delimiter: header
        for delimiter in DELIMITERS
        if (header := find_header(csv_records(text, delimiter, label, checked=False), vocabulary))
    }
    if not headers:
        raise no_header(label, vocabulary)
    delimiter = max(headers, key=lambda delimiter: headers[delimiter].fit)
    if len(headers[delimiter].cells) == 1:
        # A table of one column has no delimiter, so a comma in it is part of an address or of "lat, lon".
        delimiter = min((each for each in headers if headers[each] == headers[delimiter]), key=text.count)
    return delimiter, headers[delimiter]


def _from_csv(path: Path, vocabulary: Vocabulary, most_rows: int) -> TextSheet:
    text, records = read_csv_text(path, most_rows), []
    delimiter, header = find_csv_header(text, path.name, vocabulary)
    for line, cells in _below(header, csv_records(text, delimiter, path.name)):
        origin, width = f"{path.name}, line {line}", len(header.cells)
        if any(cells[width:]):
            raise InputError(
                f"{origin}: the row has more cells than the header's {width}. "
                f"Put quotes around any value that contains {delimiter!r}."
            )
        records.append((origin, cells[:width]))
    return TextSheet(
        path.name, f"{path.name}, line {header.line}", header.cells, records, "," if delimiter == ";" else None
    )


def _from_workbook(path: Path, vocabulary: Vocabulary, most_rows: int) -> TextSheet:
    sheets = read_workbook(path)
    found = [(sheet, header) for sheet in sheets if (header := find_header(sheet.records(), vocabulary))]
    if not found:
        raise no_header(path.name, vocabulary)

    def rank(pair: tuple[Worksheet, HeaderRow]) -> tuple[int, ...]:
        sheet, header = pair
        is_named = heading_key(sheet.name).rstrip("s") == vocabulary.subject.rstrip("s") != ""
        has_rows = max(sheet.layout.filled_rows) > header.line
        return header.is_enough, not sheet.is_hidden, is_named, has_rows, min(header.n_known, 2)

    sheet, header = max(found, key=rank)
    label = f"{path.name}, sheet {sheet.name!r}" if len(sheets) > 1 else path.name
    check_count(sum(row > header.line for row in sheet.layout.filled_rows), most_rows, label, "rows", PLAN_IN_PARTS)
    rows = list(_below(header, sheet.records()))
    warnings = []
    if others := [repr(other.name) for other, its in found if other is not sheet and its.is_enough]:
        warnings.append(
            f"{path.name}: only the sheet {sheet.name!r} was read, and not {listing(others)}. "
            "To read another in its place, hide this one. To read them all, copy their rows onto one sheet."
        )
    if hidden := [str(number) for number, _ in rows if number in sheet.layout.hidden_rows]:
        warnings.append(
            f"{label}: rows that are hidden or filtered out were read too ({listing(hidden)}). "
            "Delete those that are not wanted."
        )
    records = [(f"{label}, row {number}", cells) for number, cells in rows]
    return TextSheet(label, f"{label}, row {header.line}", header.cells, records, None, warnings)


def find_header(records: _Records, vocabulary: Vocabulary) -> HeaderRow | None:
    """Return the first of the rows that name the most columns, or None if no row near the top names any."""
    headers = []
    for line, cells in islice(_without_comments(records), _HEADER_WITHIN_ROWS):
        if known := {vocabulary.column_of(cell) or "" for cell in cells if cell} - {""}:
            headers.append(HeaderRow(line, cells, vocabulary.is_enough(known), len(known)))
    return max(headers, key=lambda header: header.fit, default=None)


def _without_comments(records: _Records) -> Iterator[tuple[int, list[str]]]:
    return ((line, cells) for line, cells in records if not _COMMENT.match(cells[0]) or any(cells[1:]))


def _below(header: HeaderRow, records: _Records) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows below a header, except those that repeat it."""
    folded = [cell.casefold() for cell in header.cells]
    for line, cells in _without_comments(records):
        if line > header.line and not (cells[0].casefold() == folded[0] and list(map(str.casefold, cells)) == folded):
            yield line, cells


def no_header(label: str, vocabulary: Vocabulary) -> InputError:
    """Return the error for a file in which no row names a column."""
    return InputError(
        f"{label} has no header row. Add a first line that names its columns, from: {vocabulary.examples}."
    )
