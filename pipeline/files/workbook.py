"""Excel workbooks, read as the text that each cell stands for."""

import datetime
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import filterfalse
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.files.sheet_layout import NOT_CALCULATED, CellReader, SheetLayout
from pipeline.files.text import CHECK_THE_FILE, clean_text, opened, read_bytes
from pipeline.files.xml_text import check_xml, xml_as_utf8
from pipeline.limits import (
    MOST_ARCHIVE_FILES,
    MOST_CELLS,
    MOST_LINES,
    MOST_STYLE_ELEMENTS,
    MOST_WORKBOOK_BYTES,
    check_count,
    check_size,
)

__all__ = ["NOT_CALCULATED", "TrueNumber", "Worksheet", "is_workbook", "read_workbook"]

_ZIP_MARK, _OLD_OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Open it, and save or export it as an Excel Workbook (.xlsx) or as CSV."
_COPY_THE_TABLE = "Copy the table that you need into a new workbook."
# Each of these formats is a zip archive too, and is known by one of its files.
_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file",
    "Index/Document.iwa": "an Apple Numbers file",
    "Index.zip": "an Apple Numbers file",
    "xl/workbook.bin": "a binary Excel workbook",
}
_UNUSED_PART = re.compile(r"xl/(pivotCache|externalLinks|calcChain)")
_PART_WITH_CELLS = re.compile(rb"\A\s*(<\?.*?\?>\s*)?<(\w+:)?(worksheet|sst)\b", re.DOTALL)
_EMPTY_SHEET = b"<worksheet/>"
_SIGNIFICANT_DIGITS = 15
# Excel shows a time with no date, or a duration of a day or more, as a day in 1899 or January 1900.
_FIRST_REAL_DATE = datetime.datetime(1900, 2, 1)


class TrueNumber(str):
    """The digits of a cell that holds a number. Their decimal mark is a point, whatever is typed in cells of text."""

    __slots__ = ()


@dataclass(frozen=True)
class Worksheet:
    """One sheet of a workbook."""

    name: str
    is_hidden: bool
    layout: SheetLayout

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that is not empty, with its number. A cell that is merged downwards fills each of its rows."""
        merged: dict[int, tuple[int, str]] = {}
        for number, filled in sorted(self.layout.filled_rows.items()):
            cells = [filled.get(column, "") for column in range(self.layout.n_columns)]
            merged = {column: merge for column, merge in merged.items() if merge[0] >= number}
            for column, (_, text) in merged.items():
                cells[column] = text
            for column, last_row in self.layout.merged_down.get(number, ()):
                if column < len(cells):
                    merged[column] = last_row, cells[column]
            if any(cells):
                yield number, cells


def is_workbook(path: Path) -> bool:
    """Tell from its first bytes whether a file is a spreadsheet's own, rather than text."""
    with opened(path) as file:
        return file.read(len(_ZIP_MARK)) in (_ZIP_MARK, _OLD_OFFICE_MARK)


def read_workbook(path: Path) -> list[Worksheet]:
    """Return the sheets of an .xlsx or .xlsm file. Formulas give their saved values, and macros are never run."""
    # This import is slow, and most runs read no workbook.
    from openpyxl.reader.excel import ExcelReader

    data = read_bytes(path, MOST_WORKBOOK_BYTES)
    if data.startswith(_OLD_OFFICE_MARK):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(f"{path.name} is encrypted. Open it in Excel, and save a copy without a password.")
        raise InputError(f"{path.name} is in the format of Excel 97-2003, which cannot be read. {_SAVE_AS}")
    with _reading(path.name):
        parts = _checked_parts(zipfile.ZipFile(io.BytesIO(data)), path.name)
        # openpyxl is given only the parts that have been checked. It would be slow to read the cells.
        with zipfile.ZipFile(checked := io.BytesIO(), "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, _EMPTY_SHEET if _is_sheet(part) else part)
        reader = ExcelReader(checked, read_only=True, data_only=True, keep_links=False)
        reader.read()
        sources = {source.title: source for source in reader.wb.worksheets}
        listed = [(sheet, part.target) for sheet, part in reader.parser.find_sheets() if sheet.name in sources]
        layouts = {
            part: SheetLayout(parts[part], path.name, _cell_reader(sources[name], reader.shared_strings))
            for part, name in {part: sheet.name for sheet, part in listed}.items()
        }
    sheets = [Worksheet(clean_text(sheet.name), sheet.state != "visible", layouts[part]) for sheet, part in listed]
    if not sheets:
        raise InputError(f"{path.name} has no sheet that can be read. It may be in Strict Open XML. {_SAVE_AS}")
    n_cells = sum(len(sheet.layout.filled_rows) * sheet.layout.n_columns for sheet in sheets)
    check_count(n_cells, MOST_CELLS, path.name, "cells", _COPY_THE_TABLE)
    n_rows = sum(max(sheet.layout.filled_rows, default=0) for sheet in sheets)
    check_count(n_rows, MOST_LINES, path.name, "lines", _COPY_THE_TABLE)
    return sheets


@contextmanager
def _reading(label: str) -> Iterator[None]:
    """Turn the many errors that openpyxl raises on a damaged file into an InputError."""
    try:
        with warnings.catch_warnings():
            # openpyxl remarks on styles and validation rules, none of which changes what is read.
            warnings.simplefilter("ignore")
            yield
    except (
        *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, SyntaxError),
        *(ArithmeticError, AttributeError, LookupError, TypeError, ValueError),
    ):
        raise InputError(f"{label} is cut off, or is not an Excel workbook. {_SAVE_AS}") from None


def _checked_parts(archive: zipfile.ZipFile, label: str) -> dict[str, bytes]:
    """Return the XML parts of a workbook by name, after checking them against the limits."""
    names = set(archive.namelist())
    for name, kind in _OTHER_FORMATS.items():
        if name in names:
            raise InputError(f"{label} is {kind}, which cannot be read. {_SAVE_AS}")
    entries = [
        entry
        for entry in archive.infolist()
        if entry.filename.lower().endswith((".xml", ".rels")) and not _UNUSED_PART.match(entry.filename)
    ]
    check_count(len(entries), MOST_ARCHIVE_FILES, label, "parts", _COPY_THE_TABLE)
    check_size(sum(entry.file_size for entry in entries), MOST_WORKBOOK_BYTES, f"{label}, unpacked,", _COPY_THE_TABLE)
    parts = {entry.filename: xml_as_utf8(archive.read(entry), label) for entry in entries}
    n_elements = {True: 0, False: 0}
    for part in parts.values():
        n_elements[bool(_PART_WITH_CELLS.match(part[:1000]))] += part.count(b"<") - part.count(b"</")
    # A cell of text takes two elements in its sheet, and two more in the shared strings.
    check_count(n_elements[True] // 4, MOST_CELLS, label, "cells", _COPY_THE_TABLE)
    check_count(n_elements[False], MOST_STYLE_ELEMENTS, label, "elements of formatting", CHECK_THE_FILE)
    # A sheet is checked as it is read.
    for part in filterfalse(_is_sheet, parts.values()):
        check_xml(part, label)
    return parts


def _is_sheet(part: bytes) -> bool:
    found = _PART_WITH_CELLS.match(part[:1000])
    return found is not None and found[3] == b"worksheet"


def _cell_reader(sheet: Any, shared_texts: Sequence[object]) -> CellReader:
    """Return the function that gives a cell's text. ``sheet`` is openpyxl's, which knows the workbook's styles."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format
    from openpyxl.utils.datetime import from_excel, from_ISO8601

    @cache
    def shared_text(number: str) -> str:
        return _plain_text(str(shared_texts[int(number)]))

    @cache
    def number_style(style: str) -> tuple[bool, bool, int]:
        """Return whether a style shows a time, whether that is a duration, and the width that it pads with zeros."""
        code = ReadOnlyCell(sheet, 1, 1, None, style_id=int(style or 0)).number_format
        # A format such as 00000 shows a postcode's or a label's leading zeros.
        return is_date_format(code), is_timedelta_format(code), len(code) if re.fullmatch("0{2,20}", code) else 0

    def read_cell(stored: str, kind: str, style: str) -> str:
        if kind == "n":
            is_time, is_duration, width = number_style(style)
            if is_time:
                with suppress(OverflowError, ValueError):
                    return _time_text(from_excel(float(stored), sheet.parent.epoch, is_duration))
            # A number keeps all of its digits, however few the sheet shows.
            is_whole = stored.lstrip("-").isdecimal()
            digits = str(int(stored)) if is_whole else f"{float(stored):.{_SIGNIFICANT_DIGITS}g}"
            return TrueNumber(digits.zfill(width))
        if kind == "s":
            return shared_text(stored)
        if kind == "b":
            return "TRUE" if int(stored) else "FALSE"
        return _time_text(from_ISO8601(stored)) if kind == "d" else _plain_text(stored)

    return read_cell


def _plain_text(text: str) -> str:
    return clean_text(re.sub("_x00(0D|0A|09)_", " ", text))


def _time_text(value: object) -> str:
    """Return a date, a time of day or a duration, to the second."""
    if isinstance(value, datetime.datetime) and value >= _FIRST_REAL_DATE:
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, datetime.datetime):
        value -= datetime.datetime(1899, 12, 31)
    elif isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
