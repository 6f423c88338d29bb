"""What openpyxl's quick reader does not tell of a sheet: its true size, and its merged and hidden cells."""

import re
from xml.parsers import expat

from pipeline.files.text import CHECK_THE_FILE
from pipeline.limits import MOST_COLUMNS, check_count

_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,10})")


class SheetLayout:
    """The layout of one sheet, from its XML, which must have been checked. Rows count from 1, and columns from 0."""

    def __init__(self, xml: bytes, label: str) -> None:
        self._label = label
        self.filled_rows: set[int] = set()
        self.n_columns = 0
        self.hidden_rows: set[int] = set()
        self.merged_down: dict[int, list[tuple[int, int]]] = {}
        """By its first row, the column and the last row of each cell that is merged with those below it."""
        self.uncalculated: dict[int, list[int]] = {}
        """By row, the columns that hold a formula with no saved value."""
        self._row, self._column, self._n_in_row = 0, -1, 0
        self._element = ""
        self._may_be_empty = self._has_formula = self._has_value = False
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._enter, self._leave
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)

    def _enter(self, name: str, attributes: dict[str, str]) -> None:
        self._element = name.rpartition(":")[2]
        if self._element == "c":
            self._n_in_row += 1
            check_count(self._n_in_row, MOST_COLUMNS, self._label, "columns", CHECK_THE_FILE)
            self._column = _position(attributes["r"])[0] if "r" in attributes else self._column + 1
            self._may_be_empty, self._has_formula, self._has_value = attributes.get("t") == "str", False, False
        elif self._element == "f":
            self._has_formula = True
        elif self._element == "row":
            self._row, self._column, self._n_in_row = int(float(attributes.get("r", self._row + 1))), -1, 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden_rows.add(self._row)
        elif self._element == "mergeCell":
            corners = attributes["ref"].split(":")
            (column, first), (_, last) = _position(corners[0]), _position(corners[-1])
            if last > first:
                self.merged_down.setdefault(first, []).append((column, last))

    def _text(self, _: str) -> None:
        self._has_value |= self._element in ("v", "t")

    def _leave(self, name: str) -> None:
        self._element = ""
        if name.rpartition(":")[2] != "c":
            return
        is_uncalculated = self._has_formula and not (self._has_value or self._may_be_empty)
        if is_uncalculated:
            self.uncalculated.setdefault(self._row, []).append(self._column)
        if is_uncalculated or self._has_value:
            self.filled_rows.add(self._row)
            self.n_columns = max(self.n_columns, self._column + 1)


def _position(reference: str) -> tuple[int, int]:
    """Return the column and row of a reference such as ``B7``."""
    if not (found := _REFERENCE.fullmatch(reference.upper())):
        raise ValueError(reference)
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1, int(found[2])
