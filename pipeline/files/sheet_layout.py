"""Read a sheet's XML in one pass: its cells, its true size, and what is merged or hidden."""

import re
from collections.abc import Callable
from functools import lru_cache

from pipeline.files.text import CHECK_THE_FILE
from pipeline.files.xml_text import XmlReader
from pipeline.limits import MOST_COLUMNS, check_count

NOT_CALCULATED = "=?"
"""Stands for a formula whose value was not saved."""
CellReader = Callable[[str, str, str], str]
"""Gives a cell's text from its stored value, its type and the number of its style."""

_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,10})")


class SheetLayout(XmlReader):
    """The contents and layout of one sheet. Rows count from 1, and columns from 0."""

    def __init__(self, xml: bytes, label: str, read_cell: CellReader) -> None:
        super().__init__(label)
        self.filled_rows: dict[int, dict[int, str]] = {}
        """The text of each cell that has a value or a formula, by row and column."""
        self.n_columns = 0
        self.hidden_rows: set[int] = set()
        self.merged_down: dict[int, list[tuple[int, int]]] = {}
        """By its first row, the column and the last row of each cell that is merged with those below it."""
        self._read_cell = read_cell
        self._row, self._column, self._n_in_row = 0, -1, 0
        self._cell: dict[str, str] = {}
        self._text: list[str] = []
        self._value = ""
        self._has_formula = self._is_phonetic = False
        self.parser.buffer_text, self.parser.CharacterDataHandler = True, self._text.append
        self.feed(xml, is_last=True)

    def enter(self, name: str, attributes: dict[str, str]) -> None:
        XmlReader.enter(self, name, attributes)
        element = name.rpartition(":")[2] if ":" in name else name
        if element in ("v", "t"):
            self._text.clear()
        elif element == "c":
            self._n_in_row += 1
            if self._n_in_row > MOST_COLUMNS:
                check_count(self._n_in_row, MOST_COLUMNS, self.label, "columns", CHECK_THE_FILE)
            self._column = _column_of(attributes["r"].rstrip("0123456789")) if "r" in attributes else self._column + 1
            self._cell, self._value, self._has_formula = attributes, "", False
        elif element == "f":
            self._has_formula = True
        elif element == "row":
            self._row, self._column, self._n_in_row = int(float(attributes.get("r", self._row + 1))), -1, 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden_rows.add(self._row)
        elif element == "rPh":
            self._is_phonetic = True
        elif element == "mergeCell":
            corners = attributes["ref"].split(":")
            (column, first), (_, last) = _position(corners[0]), _position(corners[-1])
            if last > first:
                self.merged_down.setdefault(first, []).append((column, last))

    def leave(self, name: str) -> None:
        XmlReader.leave(self, name)
        element = name.rpartition(":")[2] if ":" in name else name
        if element in ("v", "t"):
            self._value += "" if self._is_phonetic else "".join(self._text)
        elif element == "rPh":
            self._is_phonetic = False
        elif element == "c":
            kind = self._cell.get("t", "n")
            if self._value or (self._has_formula and kind != "str"):
                text = self._read_cell(self._value, kind, self._cell.get("s", "0")) if self._value else NOT_CALCULATED
                self.filled_rows.setdefault(self._row, {})[self._column] = text
                if self._column >= self.n_columns:
                    self.n_columns = self._column + 1


@lru_cache(MOST_COLUMNS)
def _column_of(letters: str) -> int:
    return _position(f"{letters}1")[0]


def _position(reference: str) -> tuple[int, int]:
    """Return the column and row of a reference such as ``B7``."""
    if not (found := _REFERENCE.fullmatch(reference.upper())):
        raise ValueError(reference)
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1, int(found[2])
