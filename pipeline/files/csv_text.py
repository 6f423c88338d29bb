"""Split CSV text into cells, as spreadsheets in any country save it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files.text import CHECK_THE_FILE, clean_text, read_text
from pipeline.limits import MOST_COLUMNS, MOST_LINES, PLAN_IN_PARTS, check_count

DELIMITERS = ",;\t|"
_FILLED_LINE = re.compile(rf"[^\s{DELIMITERS}].*")


def read_csv_text(path: Path, most_rows: int) -> str:
    """Return a CSV file's text, after checking its length against the limits."""
    text = read_text(path)
    check_count(text.count("\n"), MOST_LINES, path.name, "lines", CHECK_THE_FILE)
    filled_lines = sum(1 for _ in islice(_FILLED_LINE.finditer(text), most_rows + 2))
    check_count(filled_lines - 1, most_rows, path.name, "rows", PLAN_IN_PARTS)
    return text


def csv_records(text: str, delimiter: str, label: str, *, checked: bool = True) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that is not empty, with the line on which it starts. Unless ``checked``, a bad line ends them."""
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
            if any(trimmed := [cell and clean_text(cell) for cell in cells]):
                yield line, trimmed
            line = reader.line_num + 1
    except csv.Error:
        if checked:
            raise unclosed_quote(label, line) from None


def unclosed_quote(label: str, line: int) -> InputError:
    """Return the error for a row that does not end."""
    return InputError(
        f"{label}, line {line}: a quote is opened and never closed, or a cell is far too long. Mend that line."
    )


def decimal_mark_of(cells: Iterable[str], usual: str | None) -> str | None:
    """Return the decimal mark of the unambiguous numbers: None if they disagree, and ``usual`` if there are none."""
    found = (re.fullmatch(r"[+-]?(?:\d+([.,])(?:\d{1,2}|\d{4,})|(?:0|\d{4,})([.,])\d+)", cell) for cell in cells)
    marks = {match[1] or match[2] for match in found if match}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    return usual
