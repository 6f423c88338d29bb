"""A table as an Excel workbook, with typed cells and a heading row that stays in view.

The XML is written directly, because openpyxl makes an object for each cell and a city's route has millions.
"""

import datetime
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from string import ascii_uppercase
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

Cell = str | float | datetime.timedelta | datetime.datetime | None
"""A timedelta is the time since the first midnight, and is shown as a time of day. A datetime keeps its own clock."""
Columns = Mapping[str, Sequence[Cell]]
"""Columns of equal length, by heading."""

_COLUMN_LETTERS = [first + last for first in ("", *ascii_uppercase) for last in ascii_uppercase]
_ROWS_PER_SHEET = 1_048_575
_LONGEST_TEXT = 32_767
_WIDEST_COLUMN = 60
_ROWS_MEASURED = 2_000
_DAY = datetime.timedelta(days=1)
_EXCEL_DAY_0 = datetime.datetime(1899, 12, 30)
# Excel writes a character that XML cannot hold as _x0001_, so text that looks like that is escaped too.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONSHIPS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_HEADING, _TEXT, _CLOCK, _DATE_AND_TIME = 1, 2, 3, 4
# The formats 49 and 20 are Excel's own for text and h:mm. With quotePrefix, text stays text even after an edit.
_STYLES = f"""<styleSheet {_MAIN}>
<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="5"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" quotePrefix="1"/>
<xf numFmtId="20" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""


def write_workbook(columns: Columns, title: str, path: Path) -> None:
    """Write a workbook of one table."""
    write_tables({title: columns}, path)


def write_tables(tables: Mapping[str, Columns], path: Path) -> None:
    """Write each table on a sheet with its title. Rows beyond Excel's limit go on further sheets."""
    starts = {
        f"{title} {n}" if first else title: (columns, first)
        for title, columns in tables.items()
        for n, first in enumerate(range(0, max(1, *map(len, columns.values())), _ROWS_PER_SHEET), 1)
    }
    sheets = [f"worksheets/sheet{n}.xml" for n in range(1, len(starts) + 1)]
    texts: dict[str, int] = {}
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in _package(sheets, list(starts)).items():
            archive.writestr(name, _DECLARATION + xml)
        for sheet, (columns, first) in zip(sheets, starts.values(), strict=True):
            part = {heading: cells[first : first + _ROWS_PER_SHEET] for heading, cells in columns.items()}
            archive.writestr(f"xl/{sheet}", "".join([_DECLARATION, *_sheet(part, texts)]))
        items = "".join(f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in texts)
        archive.writestr("xl/sharedStrings.xml", f"{_DECLARATION}<sst {_MAIN}>{items}</sst>")


def _package(sheets: list[str], titles: list[str]) -> dict[str, str]:
    """Return the files that list the workbook's parts, and its styles, by name."""
    parts = dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    kinds = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in ({"workbook.xml": "sheet.main"} | parts).items()
    )
    tabs = "".join(f'<sheet name="{title}" sheetId="{n}" r:id="rId{n}"/>' for n, title in enumerate(titles, 1))
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{kinds}</Types>',
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONSHIPS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{tabs}</sheets></workbook>",
        "xl/styles.xml": _STYLES,
    }


def _relationships(parts: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONSHIPS}/{kind}" Target="{name}"/>'
        for n, (name, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _sheet(columns: Columns, texts: dict[str, int]) -> Iterator[str]:
    """Yield a sheet's XML in pieces. Each new text is added to ``texts``, with its number."""
    letters = _COLUMN_LETTERS[: len(columns)]
    extent = f"A1:{letters[-1]}{max(map(len, columns.values())) + 1}"
    yield f'<worksheet {_MAIN}><dimension ref="{extent}"/><sheetViews><sheetView workbookViewId="0">'
    yield '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>'
    for n, (heading, cells) in enumerate(columns.items(), 1):
        yield f'<col min="{n}" max="{n}" width="{_width(heading, cells)}" customWidth="1"/>'
    yield '</cols><sheetData><row r="1">'
    for letter, heading in zip(letters, columns, strict=True):
        yield f'<c r="{letter}1" s="{_HEADING}" t="s"><v>{texts.setdefault(heading, len(texts))}</v></c>'
    for number, row in enumerate(zip(*columns.values(), strict=True), 2):
        xml = "".join([_cell(f"{letter}{number}", cell, texts) for letter, cell in zip(letters, row, strict=True)])
        yield f'</row><row r="{number}">{xml}'
    yield "</row></sheetData></worksheet>"


def _cell(place: str, cell: Cell, texts: dict[str, int]) -> str:
    if isinstance(cell, str):
        return f'<c r="{place}" s="{_TEXT}" t="s"><v>{texts.setdefault(cell, len(texts))}</v></c>' if cell else ""
    if isinstance(cell, datetime.timedelta):
        return f'<c r="{place}" s="{_CLOCK}"><v>{cell / _DAY}</v></c>'
    if isinstance(cell, datetime.datetime):
        return f'<c r="{place}" s="{_DATE_AND_TIME}"><v>{(cell.replace(tzinfo=None) - _EXCEL_DAY_0) / _DAY}</v></c>'
    return f'<c r="{place}"><v>{cell}</v></c>' if cell is not None and math.isfinite(cell) else ""


def _width(heading: str, cells: Sequence[Cell]) -> int:
    """Return a column's width in characters, from a sample of its cells."""
    sample = [heading, *cells[:: len(cells) // _ROWS_MEASURED + 1], *cells[-1:]]
    longest = max(len("00:00" if isinstance(cell, datetime.timedelta) else str(cell)) for cell in sample)
    return min(longest + 2, _WIDEST_COLUMN)


def _escaped(text: str) -> str:
    return escape(_UNSAFE.sub(lambda unsafe: f"_x{ord(unsafe[0]):04X}_", text[:_LONGEST_TEXT]))
