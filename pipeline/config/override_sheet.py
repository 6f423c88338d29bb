"""A table of overrides, one in each row, as a clerk keeps it."""

import re
from collections.abc import Callable
from pathlib import Path

from pipeline.files.table import Table, read_table

_COLUMNS = {
    "names": ("name", "street", "street_name", "road", "road_name", "on_street"),
    "from": ("from_street", "from_road", "from_cross_street", "between"),
    "to": ("to_street", "to_road", "to_cross_street", "and"),
    "ways": ("way", "way_id"),
    "polygon": (),
    "lines": (),
    "where": (),
    "action": (),
    "direction": (),
    "priority": (),
    "passes": (),
    "vehicle": ("truck",),
    "ban_turn": (),
    "onto": (),
    "onto_ways": ("onto_way",),
}
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE_OR_TIME = re.compile(
    rf"(?:[a-z]+,? )?\d{{1,4}}[-/.:]\d\d?\b.*|\d\d? ?[ap]\.?m\.?|(?:[a-z]+,? )?(?:\d\d?[ -]{_MONTH}|{_MONTH}\.? \d\d?)"
    r"(?:,?[ -]\d{2,4})?",
    re.IGNORECASE,
)
# These headings may also stand over notes, such as the dates of a closure. Each test says whether a cell is no note.
_IS_SELECTOR: dict[str, Callable[[str], object]] = {
    "from": lambda cell: not _DATE_OR_TIME.fullmatch(cell),
    "to": lambda cell: not _DATE_OR_TIME.fullmatch(cell),
    "where": lambda cell: "=" in cell,
    "lines": lambda cell: Path(cell).suffix,
}


def read_override_sheet(path: Path) -> Table:
    """Read the rows of a table of overrides. Their cells are named as an override's keys are."""
    table = read_table(path, _COLUMNS)
    notes = {
        column
        for column, is_selector in _IS_SELECTOR.items()
        if (cells := [row.cells[column] for row in table if column in row.cells]) and not any(map(is_selector, cells))
    }
    if notes & {"from", "to"}:
        # An end date may read "until further notice".
        notes |= {"from", "to"}
    return read_table(path, {key: others for key, others in _COLUMNS.items() if key not in notes}) if notes else table
