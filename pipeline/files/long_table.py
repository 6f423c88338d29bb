"""Read a table of millions of rows a batch at a time, from a CSV file, a workbook or a stream of records."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import StringIO
from itertools import chain, islice, takewhile, zip_longest
from pathlib import Path

from pipeline.files.csv_text import csv_records, unclosed_quote
from pipeline.files.sheet import HeaderRow, Vocabulary, find_csv_header, find_header, no_header
from pipeline.files.text import clean_text, text_blocks
from pipeline.files.workbook import is_workbook, read_workbook

BATCH_ROWS = 20_000
_HEAD_LETTERS = 200_000
_END_MARK = "\x00"

_Rows = Iterable[tuple[int, list[str]]]


@dataclass(frozen=True)
class Batch:
    """Some rows of a table, column by column. The cells are as they were written, and may need trimming."""

    label: str
    """The file, with the sheet if it has several."""
    headings: Sequence[str]
    columns: Sequence[Sequence[str]]
    numbers: Sequence[int]
    """Where each row is in the file."""
    numbered: str
    """What ``numbers`` counts, such as ``line``."""
    too_wide: Sequence[int] = ()
    """The numbers of rows that were left out, as they have more cells than the header."""
    titles: Sequence[Sequence[str]] = ()
    """The rows above the header."""
    sheet: str = ""
    """The sheet's name, in a workbook that has several such tables."""


def table_batches(path: Path, vocabulary: Vocabulary, most_bytes: int, advice: str) -> Iterator[Batch]:
    """Yield the rows of a CSV file, or of each sheet of a workbook that has the columns needed.

    ``most_bytes`` limits a CSV file, and ``advice`` ends the error for one that is larger.
    """
    if is_workbook(path):
        return _workbook_batches(path, vocabulary)
    return _csv_batches(text_blocks(path, most_bytes, advice), path.name, vocabulary)


def record_batches(records: Iterable[tuple[int, Mapping[str, str]]], label: str, numbered: str) -> Iterator[Batch]:
    """Yield numbered records as rows. A batch has the headings of its own records, and of all before them."""
    headings: dict[str, str] = {}
    records = iter(records)
    while taken := list(islice(records, BATCH_ROWS)):
        for _, record in taken:
            headings.update(record)
        columns = [[record.get(heading, "") for _, record in taken] for heading in headings]
        yield Batch(label, list(headings), columns, [number for number, _ in taken], numbered)


def _csv_batches(blocks: Iterator[str], label: str, vocabulary: Vocabulary) -> Iterator[Batch]:
    first = next(blocks, "")
    head = first[:_HEAD_LETTERS]
    delimiter, header = find_csv_header(head, label, vocabulary)
    titles = _titles(csv_records(head, delimiter, label, checked=False), header)
    rows = _csv_rows(chain([first], blocks), delimiter, label)
    return _batches(rows, header, label, "line", titles)


def _csv_rows(blocks: Iterable[str], delimiter: str, label: str) -> _Rows:
    """Yield each row with the line on which it starts."""
    lines = chain(chain.from_iterable(map(StringIO, blocks)), [_END_MARK])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END_MARK):
                # The mark joins another line's cell only if a quote was never closed.
                if cells != [_END_MARK]:
                    raise csv.Error
            else:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise unclosed_quote(label, line) from None


def _workbook_batches(path: Path, vocabulary: Vocabulary) -> Iterator[Batch]:
    sheets = read_workbook(path)
    found = [(sheet, header) for sheet in sheets if (header := find_header(sheet.records(), vocabulary))]
    if not found:
        raise no_header(path.name, vocabulary)
    usable = [(sheet, header) for sheet, header in found if header.is_enough]
    chosen = [(sheet, header) for sheet, header in usable if not sheet.is_hidden] or usable or found[:1]
    for sheet, header in chosen:
        label = f"{path.name}, sheet {sheet.name!r}" if len(sheets) > 1 else path.name
        titles = _titles(sheet.records(), header)
        yield from _batches(sheet.records(), header, label, "row", titles, sheet.name if len(chosen) > 1 else "")


def _titles(rows: _Rows, header: HeaderRow) -> list[list[str]]:
    return [cells for _, cells in takewhile(lambda row: row[0] < header.line, rows)]


def _batches(
    rows: _Rows, header: HeaderRow, label: str, numbered: str, titles: list[list[str]], sheet: str = ""
) -> Iterator[Batch]:
    """Group the rows below a header. Empty rows, comments and repeats of the header are passed over."""
    width, folded = len(header.cells), [cell.casefold() for cell in header.cells]

    def is_data(cells: list[str]) -> bool:
        if not (first := cells[0].strip().casefold()):
            return bool("".join(cells).strip())
        if first == folded[0]:
            return [clean_text(cell).casefold() for cell in cells[:width]] != folded
        return first[0] != "#" or len(cells) == width

    below = (row for row in rows if row[0] > header.line and row[1] and is_data(row[1]))
    while taken := list(islice(below, BATCH_ROWS)):
        too_wide = {number for number, cells in taken if len(cells) > width and "".join(cells[width:]).strip()}
        kept = [row for row in taken if row[0] not in too_wide] if too_wide else taken
        columns = list(islice(zip_longest(*(cells for _, cells in kept), fillvalue=""), width))
        columns += [("",) * len(kept)] * (width - len(columns))
        numbers = [number for number, _ in kept]
        yield Batch(label, header.cells, columns, numbers, numbered, sorted(too_wide), titles, sheet)
