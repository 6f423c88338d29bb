"""An edge list: a table with one row per link."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files.spelling import name_key
from pipeline.files.table import Row, read_table
from pipeline.limits import MOST_STREETS
from pipeline.model.graph import Link
from pipeline.progress import SILENT, Progress

_COLUMNS = {
    "from": ("source", "u", "tail", "start", "from_node", "node1"),
    "to": ("target", "v", "head", "end", "to_node", "node2"),
    "cost": ("weight",),
    "reverse_cost": ("reverse", "reversecost", "cost_reverse", "back_cost"),
    "directed": ("oneway", "one_way"),
    "required": ("serve",),
}
_TELLING_WORDS = ("cost", "reverse", "direction", "directed", "oneway", "required", "serve", "demand")


def read_edge_list(path: Path, progress: Progress = SILENT) -> list[Link]:
    """Return a link per row. Vertex names stay text, so ``007`` and ``7`` are two vertices."""
    rows = read_table(path, _COLUMNS, required=("from", "to", "cost"), most_rows=MOST_STREETS)
    if not rows:
        raise InputError(f"{path.name} has a header but no links. Add a row for each link.")
    advice = f"The columns that are read are {', '.join(_COLUMNS)}."
    rows.headings.report(progress, _TELLING_WORDS, advice)
    _check_blanks_in_required(rows)
    return [_link(row) for row in rows]


def spelling_remark(links: Iterable[Link]) -> str:
    """Return a remark if two vertex names look like one name spelt two ways, or else an empty string."""
    first_spelling: dict[str, str] = {}
    for name in dict.fromkeys(str(end) for link in links for end in (link.source, link.target)):
        earlier = first_spelling.setdefault(name_key(name).rstrip("."), name)
        if earlier != name:
            return f"{earlier!r} and {name!r} are taken as two vertices. If they are one, spell them alike."
    return ""


def _link(row: Row) -> Link:
    directed = row.flag("directed", default=False)
    has_reverse_cost = "reverse_cost" in row.cells and not directed
    return Link(
        source=row.text("from"),
        target=row.text("to"),
        cost=_cost(row, "cost"),
        reverse_cost=_cost(row, "reverse_cost") if has_reverse_cost else None,
        directed=directed,
        required=row.flag("required", default=True),
    )


def _cost(row: Row, column: str) -> float:
    if (cost := row.number(column)) < 0:
        raise row.error(
            f"{column} {row.cells[column]!r} is negative. Give 0 or more; for a one-way link, write yes under directed."
        )
    return cost


def _check_blanks_in_required(rows: list[Row]) -> None:
    """Refuse a ``required`` column that holds only yes and blanks.

    A blank normally means yes, but someone who ticked only the required rows meant no.
    """
    answers = {row.flag("required", default=True) for row in rows if "required" in row.cells}
    blank = next((row for row in rows if "required" not in row.cells), None)
    if answers == {True} and blank:
        raise blank.error("required is empty here and yes in other rows, so it may mean either. Write yes or no.")
