"""Stops and turnarounds, from a table or a layer of points."""

import datetime
import math
import re
import statistics
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.config.values import MOST_KG, MOST_MINUTES
from pipeline.errors import InputError
from pipeline.figures import format_count
from pipeline.files.headings import heading_key, heading_words
from pipeline.files.table import Row, Table
from pipeline.files.units import KILOGRAM, MINUTE
from pipeline.progress import SILENT, Progress
from pipeline.sources.layers.placing import RowLocator, StreetLookup, address_of
from pipeline.sources.layers.point_sheet import PointRequest, PointSheet
from pipeline.sources.layers.points import read_point_sheets
from pipeline.sources.layers.stop_cells import parse_closing, parse_opening, parse_side, parse_window, split_date
from pipeline.sources.layers.stop_columns import DETAIL_ROLES, column_values

_AMOUNTS = {"minutes": (MINUTE, MOST_MINUTES), "kg": (KILOGRAM, MOST_KG)}
_TELLING_WORDS = (
    *("from", "to", "start", "end", "open", "opens", "opening", "close", "closing", "window", "earliest", "latest"),
    *("until", "due", "deadline", "time", "hours", "duration", "minutes", "mins", "day", "days", "priority", "vehicle"),
    *("truck", "weight", "load", "demand", "quantity", "kg", "lb", "lbs", "tons", "side", "kerb", "curb"),
)
_NAME_WORDS = ("name", "label", "customer")
_RENAME_IT = "If it holds a stop's name, minutes, from, to, kg or side (kerb or any), give it that heading."
# Stops that typically take this many minutes were more likely given in seconds, or as a time of day.
_DOUBTFUL_MINUTES = 120


@dataclass(frozen=True)
class Stop:
    """A point that must be visited."""

    name: str
    lon: float
    lat: float
    minutes: float
    kg: float
    window: tuple[datetime.time, datetime.time] | None
    """When it opens and closes."""
    origin: str
    """Where it was read, for errors: the file, and the line or feature."""
    kerbside: bool = False
    """Whether the vehicle must arrive with the stop on its kerb side."""


@dataclass(frozen=True)
class Turnaround:
    """A place where any vehicle may turn round."""

    lon: float
    lat: float
    origin: str
    name: str = ""


def read_stops(
    path: Path, start_time: datetime.time, progress: Progress = SILENT, streets: StreetLookup | None = None
) -> list[Stop]:
    """Read a file of stops. A window with no ``from`` opens at ``start_time``, and one with no ``to`` ends at 24:00.

    ``streets`` places addresses and projected coordinates. A stop whose address is not found draws a warning.
    """
    rows: list[tuple[PointSheet, Row]] = []
    unplaced: list[Stop] = []
    for sheet in read_point_sheets(path, PointRequest("stop", DETAIL_ROLES), progress):
        table = sheet.table()
        _check_one_day(table)
        own = [_stop(sheet, row, number, start_time) for number, row in enumerate(table, start=len(rows) + 1)]
        table.headings.report(progress, _telling_words(sheet), _RENAME_IT)
        _warn_of_units(sheet, own, progress)
        rows += [(sheet, row) for row in table]
        unplaced += own
    if not rows:
        raise InputError(f"{path.name} holds no stops. Add one for each point to visit, or remove service.stops.")
    places = RowLocator(path, "stop", streets, progress).locate(rows)
    return [replace(stop, lon=at[0], lat=at[1]) for stop, at in zip(unplaced, places, strict=True) if at]


def read_turnarounds(path: Path, progress: Progress = SILENT, streets: StreetLookup | None = None) -> list[Turnaround]:
    """Read a file of places where any vehicle may turn round. Only their positions and names are used."""
    rows: list[tuple[PointSheet, Row]] = []
    for sheet in read_point_sheets(path, PointRequest("turnaround", ("name",)), progress):
        table = sheet.table()
        advice = "Any vehicle may turn at each of its places, at any time."
        table.headings.report(progress, ("vehicle", "truck", "from", "to", "hours", "status", "allowed"), advice)
        rows += [(sheet, row) for row in table]
    places = RowLocator(path, "turnaround", streets, progress).locate(rows)
    return [
        Turnaround(*at, row.origin, row.cells.get("name", "")) for (_, row), at in zip(rows, places, strict=True) if at
    ]


def describe_stops(stops: list[Stop]) -> str:
    """Say how many stops have each detail, so that the user notices a column that was not recognised."""
    timed, windowed, loaded = (sum(bool(getattr(stop, key)) for stop in stops) for key in ("minutes", "window", "kg"))
    n_kerbside = sum(stop.kerbside for stop in stops)
    at_kerb = f", {n_kerbside:,} at the kerb" if n_kerbside else ""
    return (
        f"Read {format_count(len(stops), 'stop')}: "
        f"{timed:,} with minutes, {windowed:,} with a window (from, to), {loaded:,} with kg{at_kerb}."
    )


def _stop(sheet: PointSheet, row: Row, number: int, start_time: datetime.time) -> Stop:
    """Build the stop in one row, but for its place. ``number`` names it if the row does not."""
    name = row.cells.get("name") or address_of(row) or f"Stop {number}"
    is_kerbside = row.parsed("side", parse_side) if "side" in row.cells else row.flag("kerbside", default=False)
    minutes, kg = (sheet.amount(row, role, *own) if role in row.cells else 0.0 for role, own in _AMOUNTS.items())
    return Stop(name, math.nan, math.nan, minutes, kg, _window(row, start_time), row.origin, is_kerbside)


def _window(row: Row, start_time: datetime.time) -> tuple[datetime.time, datetime.time] | None:
    if not row.cells.keys() & {"window", "from", "to"}:
        return None
    opens, closes = row.parsed("window", parse_window) if "window" in row.cells else (start_time, datetime.time())
    opens = row.parsed("from", parse_opening) if "from" in row.cells else opens
    closes = row.parsed("to", parse_closing) if "to" in row.cells else closes
    if opens == closes != datetime.time():
        raise row.error(f"the window opens and closes at {opens:%H:%M}. Leave time between from and to.")
    return opens, closes


def _check_one_day(table: Table) -> None:
    """Refuse windows on different dates, which would otherwise be planned as if they were on one day."""
    first = ""
    for row in table:
        date = split_date(row.cells.get("from", row.cells.get("to", "")))[0]
        if date and date != (first := first or date):
            advice = "Plan each day's stops apart or, if these times are not windows, rename their columns."
            raise row.error(f"this window is on {date}, and another on {first}. {advice}")


def _warn_of_units(sheet: PointSheet, stops: list[Stop], progress: Progress) -> None:
    """Warn where a column names no unit, and the one that was assumed may well be wrong."""
    if statistics.median([stop.minutes for stop in stops if stop.minutes] or [0]) >= _DOUBTFUL_MINUTES:
        sheet.warn_of_unit("minutes", MINUTE, "s", progress)
    sheet.warn_of_unit("kg", KILOGRAM, "lb", progress)


def _telling_words(sheet: PointSheet) -> list[str]:
    """Return the words that make an ignored column worth a warning. So does a column of times, whatever its heading."""
    words = [*_TELLING_WORDS, *(() if "name" in sheet.positions else _NAME_WORDS)]
    for position, heading in enumerate(sheet.sheet.headings):
        values = column_values(sheet.sheet, position) if heading else []
        if values and all(re.match(r"\d\d?:\d\d", value) for value in values):
            words += [heading_key(heading), *heading_words(heading)[:1]]
    return words
