"""A table of overrides, one in each row, as a clerk keeps it."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from pipeline.files.headings import Headings, heading_key
from pipeline.files.sheet import TextSheet, Vocabulary, read_sheet
from pipeline.files.table import Table, refuse_misspelt, repeated_column, table_of
from pipeline.progress import Progress

_COLUMNS = {
    "names": ("name", "street", "street_name"),
    "ways": ("way", "way_id"),
    "polygon": (),
    "action": (),
    "direction": (),
    "priority": (),
    "passes": (),
    "ban_turn": (),
    "onto": (),
    "onto_ways": ("onto_way",),
}
# These are used only as spelt, since a column of notes such as Lanes is no misspelling of lines.
_FURTHER_COLUMNS = {
    "names": ("road", "road_name", "on_street"),
    "from": ("from_street", "from_road", "from_cross_street", "limit_from", "between", "from"),
    "to": ("to_street", "to_road", "to_cross_street", "limit_to", "and", "to"),
    "lines": ("lines",),
    "where": ("where",),
    "vehicle": ("vehicle",),
}
_SELECTORS = frozenset({"names", "from", "to", "ways", "polygon", "lines", "where"})
_TELLING_WORDS = (
    *("from", "to", "between", "limits", "cross", "block", "where", "location", "street", "road", "side", "oneway"),
    *("start", "end", "until", "date", "dates", "time", "hours", "window", "vehicle", "truck", "route", "status"),
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE_OR_TIME = re.compile(
    rf"(?:[a-z]+,? )?\d{{1,4}}[-/.:]\d\d?\b.*|\d\d? ?[ap]\.?m\.?|(?:[a-z]+,? )?(?:\d\d?[ -]{_MONTH}|{_MONTH}\.? \d\d?)"
    r"(?:,?[ -]\d{2,4})?",
    re.IGNORECASE,
)
# These headings may also stand over notes, such as the dates of a closure. Each test is given a column's filled cells.
_IS_NOTE: dict[str, Callable[[list[str]], bool]] = {
    **dict.fromkeys(
        ("from", "to"), lambda cells: 2 * sum(map(bool, map(_DATE_OR_TIME.fullmatch, cells))) >= max(len(cells), 1)
    ),
    "where": lambda cells: bool(cells) and not any("=" in cell for cell in cells),
    "lines": lambda cells: bool(cells) and not any(Path(cell).suffix for cell in cells),
}


def read_override_sheet(path: Path) -> Table:
    """Read the rows of a table of overrides. Their cells are named as an override's keys are."""
    column_of = {
        heading_key(heading): column
        for columns in (_FURTHER_COLUMNS, {column: (column, *others) for column, others in _COLUMNS.items()})
        for column, headings in columns.items()
        for heading in headings
    }
    vocabulary = Vocabulary(
        lambda cell: column_of.get(heading_key(cell)),
        lambda found: bool(_SELECTORS & set(found)) and bool(set(found) - _SELECTORS),
        "street, from, to, action, direction, priority, passes, vehicle, ban_turn, onto",
        "overrides",
    )
    sheet = read_sheet(path, vocabulary)
    positions: dict[str, int] = {}
    for column, others in _COLUMNS.items():
        if len(found := _positions(sheet, (column, *others))) > 1:
            raise repeated_column(sheet, column)
        if found:
            positions[column] = found[0]
    for column, headings in _FURTHER_COLUMNS.items():
        for position in _positions(sheet, headings):
            if not _holds_notes(sheet, column, position):
                positions.setdefault(column, position)
    # Beside a date in From, the date in To may read "until further notice".
    if "from" not in positions and _positions(sheet, _FURTHER_COLUMNS["from"]):
        positions.pop("to", None)
    absent = [own for column, others in _COLUMNS.items() if column not in positions for own in (column, *others)]
    refuse_misspelt(sheet, [heading for heading in sheet.headings if not vocabulary.column_of(heading)], absent)
    return table_of(sheet, positions)


def _positions(sheet: TextSheet, headings: Sequence[str]) -> list[int]:
    """Return the positions of the columns that have these headings, in the order of the headings."""
    own = list(map(heading_key, sheet.headings))
    return [position for key in map(heading_key, headings) for position in range(len(own)) if own[position] == key]


def _holds_notes(sheet: TextSheet, column: str, position: int) -> bool:
    cells = [row[position] for _, row in sheet.records if position < len(row) and row[position]]
    return column in _IS_NOTE and _IS_NOTE[column](cells)


def report_sheet(headings: Headings, progress: Progress) -> None:
    """Say which columns of a table of overrides were used, and warn of an ignored one that may matter."""
    advice = (
        "Each row holds for the whole plan, and for the whole street unless the columns From and To name cross streets."
    )
    headings.report(progress, _TELLING_WORDS, advice)
