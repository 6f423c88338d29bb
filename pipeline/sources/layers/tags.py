"""A centreline layer's columns, translated into the OSM tags that the rest of the pipeline reads."""

from collections import Counter
from collections.abc import Callable

import pandas as pd

from pipeline.config import StreetsConfig
from pipeline.config.columns import CodedColumn, value_key
from pipeline.config.values import LOWEST_PRIORITY, ROAD_CLASSES
from pipeline.files.spelling import did_you_mean, keyword, parse_number
from pipeline.files.table import parse_flag
from pipeline.progress import Progress
from pipeline.sources.extract import BEAT_TAG, PRIORITY_TAG, SERVE_TAG
from pipeline.sources.layers.gis import SHAPEFILE_HEADING_LETTERS, cell_text

_MOST_LISTED = 20
_MOST_LANES = 20
# F, T and N are left out on purpose: one city's "false", "true" and "no" are another's "from", "to" and "neither".
_USUAL_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1", "ft", "forward"), "forward"),
    **dict.fromkeys(("-1", "reverse", "tf", "backward"), "backward"),
    **dict.fromkeys(("no", "false", "0", "b", "both"), "both"),
}
_ONEWAY_TAGS = {
    "forward": {"oneway": "yes"},
    "backward": {"oneway": "-1"},
    "both": {"oneway": "no"},
    "closed": {"access": "no"},
}
_EXAMPLES = {
    "oneway": "forward: [...], backward: [...], both: [...]",
    "class": "primary: [...], residential: [...]",
    "serve": "yes: [...], no: [...]",
    "priority": "1: [...], 2: [...]",
}


def layer_tags(table: pd.DataFrame, streets: StreetsConfig, progress: Progress) -> list[dict[str, str]]:
    """Return the tags of each row. A column named as in OSM is used where the config names no other."""
    columns, reader = streets.columns, _ColumnReader(table, streets, progress)
    name = columns.name or reader.find_column("name")
    oneway = columns.oneway or _coded(reader.find_column("oneway", "one_way"))
    road_class = columns.road_class or _coded(reader.find_column("highway"))
    lanes = columns.lanes or reader.find_column("lanes")
    if oneway is None:
        progress.warn(
            "No column gives the one-way streets, so every street is taken as two-way. Name the column in "
            f"streets.columns.oneway; the layer has {reader.headings}."
        )

    tags = [{"highway": "residential", "oneway": "no"} for _ in range(len(table))]
    if name:
        _set(tags, "name", reader.cells("name", name))
    if lanes:
        _set(tags, "lanes", reader.lanes(lanes))
    if road_class:
        read_unlisted = _road_class if columns.road_class else keyword
        for row, meaning in zip(tags, reader.decode("class", road_class, read_unlisted, "residential"), strict=True):
            row.update({"access": "no"} if meaning == "closed" else {"highway": meaning or "residential"})
    if oneway:
        for row, meaning in zip(tags, reader.decode("oneway", oneway, _USUAL_ONEWAY.get, "two-way"), strict=True):
            row.update(_ONEWAY_TAGS[meaning or "both"])
    if columns.serve:
        _set(tags, SERVE_TAG, reader.decode("serve", columns.serve, _yes_or_no, "served if its class is"))
    if columns.priority:
        _set(tags, PRIORITY_TAG, reader.decode("priority", columns.priority, _priority, None))
    if columns.beat:
        _set(tags, BEAT_TAG, reader.cells("beat", columns.beat))
    return tags


def _coded(column: str | None) -> CodedColumn | None:
    return CodedColumn(column=column) if column else None


def _set(tags: list[dict[str, str]], key: str, values: list[str]) -> None:
    for row, value in zip(tags, values, strict=True):
        if value:
            row[key] = value


def _road_class(value: str) -> str | None:
    return keyword(value) if keyword(value) in ROAD_CLASSES else None


def _yes_or_no(value: str) -> str | None:
    return {True: "yes", False: "no", None: None}[parse_flag(value)]


def _priority(value: str) -> str | None:
    return value if value.isdecimal() and 1 <= int(value) <= LOWEST_PRIORITY else None


class _ColumnReader:
    """Reads a layer's columns, whatever the case and spacing of their headings and values."""

    def __init__(self, table: pd.DataFrame, streets: StreetsConfig, progress: Progress) -> None:
        self.table = table
        self.streets = streets
        self.progress = progress
        self.headings = ", ".join(map(str, table.columns)) or "no columns"

    def find_column(self, *names: str) -> str | None:
        """Return the first heading that is one of these names, or None."""
        return next((str(heading) for heading in self.table.columns if keyword(str(heading)) in names), None)

    def cells(self, key: str, column: str) -> list[str]:
        """Return a column as text, with an empty string for no value. Errors name ``streets.columns.KEY``."""
        headings = [str(heading) for heading in self.table.columns]
        # Features of one GeoJSON file may spell a heading differently, and a Shapefile cuts it to ten letters.
        found = [n for n, heading in enumerate(headings) if keyword(heading) == keyword(column)] or [
            n for n, heading in enumerate(headings) if keyword(heading) == keyword(column[:SHAPEFILE_HEADING_LETTERS])
        ]
        if not found:
            advice = did_you_mean(column, headings, 1) or f" It has {self.headings}."
            raise self.streets.error(f"streets.columns.{key}", f"{column!r} is not a column of the layer.{advice}")
        found.sort(key=lambda n: headings[n] != column)
        spellings = [[cell_text(cell) for cell in self.table.iloc[:, n].tolist()] for n in found]
        return [next(filter(None, cells), "") for cells in zip(*spellings, strict=True)]

    def decode(
        self, key: str, coded: CodedColumn, read_unlisted: Callable[[str], str | None], default: str | None
    ) -> list[str]:
        """Return the meaning of each row's code, or an empty string for none. An unknown code is an error.

        ``read_unlisted`` reads the codes if the config lists none. ``default`` says, for a warning, how empty cells are
        treated.
        """
        cells = self.cells(key, coded.column)
        counts = Counter(cells)
        listed = {value_key(value): meaning for meaning, values in coded.meanings.items() for value in values}
        meaning_of = {cell: (listed.get if listed else read_unlisted)(value_key(cell)) for cell in counts}
        if unknown := [cell for cell in counts if cell and not meaning_of[cell]]:
            found = _listing([f"{cell!r} ({count:,})" for cell, count in counts.most_common() if cell])
            raise self.streets.error(
                f"streets.columns.{key}",
                f"does not say what {_listing(list(map(repr, unknown)))} means in the column {coded.column!r}. "
                f"The values found, with their counts, are {found}. List each under its meaning, as in "
                f"{key}: {{column: {coded.column}, {_EXAMPLES[key]}}}.",
            )
        if default and counts[""] and not meaning_of[""]:
            self.progress.warn(
                f"The column {coded.column!r} is empty for {counts['']:,} of {len(cells):,} lines. "
                f"Each is taken as {default}."
            )
        return [meaning_of[cell] or "" for cell in cells]

    def lanes(self, column: str) -> list[str]:
        """Return each row's number of lanes, or an empty string. Other values draw a warning."""
        cells = self.cells("lanes", column)
        counts = {cell: _lane_count(cell) for cell in set(cells)}
        if invalid := sorted(cell for cell, count in counts.items() if cell and not count):
            self.progress.warn(
                f"The column {column!r} holds {_listing(list(map(repr, invalid)))}, which is not a number of lanes. "
                "Those streets are taken to have one lane in each legal direction."
            )
        return [counts[cell] for cell in cells]


def _lane_count(cell: str) -> str:
    try:
        count = parse_number(cell)
    except ValueError:
        return ""
    return str(int(count)) if count.is_integer() and 1 <= count <= _MOST_LANES else ""


def _listing(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more
