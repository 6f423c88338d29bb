"""Parse the rows of one GPS log, and leave out those that cannot be used."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from pipeline.arrays import Bools, Floats, Records
from pipeline.files.headings import Headings
from pipeline.files.long_table import Batch
from pipeline.files.table import parse_flag
from pipeline.files.text import clean_text
from pipeline.limits import MOST_FIXES, SPLIT_THE_LOG, check_count
from pipeline.sources.layers.coordinates import parse_angle, parse_point
from pipeline.sources.tracks.columns import LogColumns, find_columns, is_lon_first
from pipeline.sources.tracks.fixes import Unused
from pipeline.sources.tracks.options import LogOptions
from pipeline.sources.tracks.times import WRITTEN_TIME, has_time, parse_times
from pipeline.sources.tracks.work_states import BLANK, OFF, UNKNOWN
from pipeline.sources.tracks.zones import parse_zone, zone_in_heading

ROW = np.dtype(
    [
        *(("number", np.int32), ("vehicle", np.int32), ("zone", np.int16), ("work", np.int8)),
        *(("lon", float), ("lat", float), ("time", WRITTEN_TIME)),
    ]
)
"""A row of a log. ``vehicle`` and ``zone`` are indices into the log's own lists, and ``work`` is a work state."""

# A receiver with no fix reports 0, 0. This is about 100 m.
_NULL_ISLAND_DEG = 0.001
_VEHICLE_TITLE = re.compile(r"(?:device|vehicle|unit|asset|truck)(?: name)? ?[:\t][:\t ]*([^\t]+).*", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")


@dataclass(eq=False)
class Log:
    """The usable rows of one file or sheet, in their order there."""

    label: str
    numbered: str
    own_name: str
    """The vehicle of rows that name none: from a title, or else the sheet's or the file's name."""
    rows: Records = field(default_factory=lambda: np.empty(0, dtype=ROW))
    vehicles: dict[str, int] = field(default_factory=dict)
    """The names in the rows, with their indices. An empty name stands for ``own_name``."""
    zones: dict[str, int] = field(default_factory=dict)
    """The zones in the rows, in the same way. An empty name stands for ``stated_zone``."""
    stated_zone: datetime.tzinfo | None = None
    time_heading: str = ""
    file: int = 0
    """Which of all the files it is from."""
    headings: Headings = field(default_factory=lambda: Headings("", ()))
    unknown_states: dict[str, None] = field(default_factory=dict)
    """The values of its work columns that could not be understood."""
    unused: dict[str, Unused] = field(default_factory=dict)
    """By reason."""

    def leave_out(self, numbers: Sequence[int] | np.ndarray, reason: str) -> None:
        """Record that the rows with these numbers cannot be used."""
        if len(numbers):
            before = self.unused.get(reason, Unused(self.label, reason, 0, f"{self.numbered} {min(numbers)}"))
            self.unused[reason] = Unused(self.label, reason, before.count + len(numbers), before.first)

    def without(self, rows: Records, faults: dict[str, Bools]) -> Records:
        """Return the rows that have none of these faults, and record each other one under its first."""
        is_kept = np.ones(len(rows), dtype=np.bool_)
        for reason, has_fault in faults.items():
            self.leave_out(rows["number"][has_fault & is_kept], reason)
            is_kept &= ~has_fault
        return rows if is_kept.all() else rows[is_kept]


def parse_log(batches: Iterable[Batch], file_stem: str, options: LogOptions) -> Log:
    """Parse the batches of one table. There is at least one."""
    log, parts, n_rows = None, [], 0
    columns, headings = None, None
    for batch in batches:
        log = log or Log(batch.label, batch.numbered, _vehicle_in_titles(batch) or batch.sheet or file_stem)
        log.leave_out(batch.too_wide, "with more cells than the header")
        if not batch.numbers:
            continue
        if columns is None or batch.headings != headings:
            columns, headings = find_columns(batch, options), batch.headings
            log.headings, log.time_heading = columns.described(batch), headings[columns.time]
            date_heading = "" if columns.date is None else headings[columns.date]
            log.stated_zone = zone_in_heading(log.time_heading) or zone_in_heading(date_heading)
        parts.append(_parse_batch(batch, columns, log))
        n_rows += len(parts[-1])
        check_count(n_rows, MOST_FIXES, log.label, "fixes", SPLIT_THE_LOG)
    assert log is not None
    log.rows = np.concatenate([log.rows, *parts])
    if log.numbered in ("line", "row") and "" in log.vehicles:
        _name_the_nameless(log)
    return log


def _parse_batch(batch: Batch, columns: LogColumns, log: Log) -> Records:
    def cells(position: int | None) -> Sequence[str]:
        return ("",) * len(batch.numbers) if position is None else batch.columns[position]

    rows = np.empty(len(batch.numbers), dtype=ROW)
    rows["number"] = batch.numbers
    rows["vehicle"] = _by_value(cells(columns.vehicle), partial(_index_in, log.vehicles))
    rows["zone"] = _by_value(cells(columns.zone), partial(_zone_index, log.zones))
    if columns.point is None:
        rows["lon"], rows["lat"] = _degrees(cells(columns.lon), "EW"), _degrees(cells(columns.lat), "NS")
    else:
        lon_first = is_lon_first(batch.headings[columns.point])
        rows["lon"], rows["lat"] = _by_value(cells(columns.point), partial(_lon_lat, lon_first=lon_first)).T
    times = cells(columns.time)
    if columns.date is not None:
        dates = _by_value(cells(columns.date), lambda text: _MIDNIGHT.sub("", text.strip()))
        times = [time and f"{date} {time}" for date, time in zip(dates.tolist(), times, strict=True)]
    rows["time"] = parse_times(times)
    rows["work"] = _work_states(batch, columns, log)
    lon, lat = np.abs(rows["lon"]), np.abs(rows["lat"])
    faults = {
        "with no place": np.isnan(lon) | np.isnan(lat),
        "at 0, 0": (np.maximum(lon, lat) < _NULL_ISLAND_DEG),
        "whose place is not in degrees": (lon > 180) | (lat > 90),
        "that the tracker marked as not valid": _by_value(cells(columns.valid), lambda text: parse_flag(text) is False),
        "with no date and time that can be read": ~has_time(rows["time"]),
        "whose time zone is not known": (rows["zone"] < 0) & np.isnan(rows["time"]["offset_s"]),
    }
    return log.without(rows, faults)


def _by_value(cells: Sequence[str], read: Callable[[str], object]) -> np.ndarray:
    """Read each distinct value of a column once, and return the result for each cell."""
    value_of, values = pd.factorize(np.array(cells, dtype=object))
    return np.asarray(np.array([read(value) for value in values])[value_of])


def _index_in(indices: dict[str, int], text: str) -> int:
    # A spreadsheet may save vehicle 12 as 12.0.
    name = re.sub(r"^(\d+)\.0$", r"\1", clean_text(text))
    return indices.setdefault(name, len(indices))


def _zone_index(indices: dict[str, int], text: str) -> int:
    try:
        if clean_text(text) not in ("", *indices):
            parse_zone(clean_text(text))
    except ValueError:
        return -1
    return indices.setdefault(clean_text(text), len(indices))


def _degrees(cells: Sequence[str], compass: str) -> Floats:
    with suppress(ValueError):
        return np.array(cells, dtype=float)
    return np.array([_angle(cell, compass) for cell in cells])


def _angle(text: str, compass: str) -> float:
    try:
        return float(text.replace(",", ".").removesuffix("°") or "nan")
    except ValueError:
        with suppress(ValueError):
            return parse_angle(clean_text(text).lstrip("'"), compass)
    return np.nan


def _lon_lat(text: str, *, lon_first: bool) -> tuple[float, float]:
    with suppress(ValueError):
        point = parse_point(clean_text(text), lon_first=lon_first)
        return point.x, point.y
    return np.nan, np.nan


def _work_states(batch: Batch, columns: LogColumns, log: Log) -> np.ndarray:
    """Return ``ON`` where any tool is on, and otherwise ``OFF`` unless every cell is blank."""
    states = np.full(len(batch.numbers), BLANK)
    for position, column in columns.work.items():
        own = _by_value(batch.columns[position], column.state)
        for row in np.flatnonzero(own == UNKNOWN).tolist():
            log.unknown_states[clean_text(batch.columns[position][row])] = None
        states = np.maximum(states, np.where(own == UNKNOWN, OFF, own))
    return states


def _vehicle_in_titles(batch: Batch) -> str:
    """Return the vehicle that a report names above its table, as in ``Device: Truck 4``."""
    found = (_VEHICLE_TITLE.fullmatch("\t".join(filter(None, cells))) for cells in batch.titles)
    return next((each[1].strip() for each in found if each), "")


def _name_the_nameless(log: Log) -> None:
    """Deal with rows that name no vehicle, in a table whose other rows do.

    A report may name each vehicle only on its first row. Otherwise there is no telling whose they are.
    """
    vehicle = log.rows["vehicle"]
    is_named = vehicle != log.vehicles[""]
    if not is_named.any():
        return
    if is_named[0] and len(np.unique(vehicle[is_named])) == is_named.sum():
        vehicle[:] = vehicle[is_named][np.cumsum(is_named) - 1]
    else:
        log.rows = log.without(log.rows, {"with no vehicle": ~is_named})
