"""Stops and turnarounds, from a CSV file or a layer of points."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import shapely

from pipeline.config.values import MOST_KG, MOST_MINUTES, as_clock, as_closing_clock, as_degrees
from pipeline.errors import InputError
from pipeline.figures import format_count
from pipeline.files.spelling import keyword
from pipeline.files.table import Row, read_table
from pipeline.limits import MOST_STOPS, check_count
from pipeline.sources.layers.gis import GIS_SUFFIXES, cell_text, in_wgs84, read_layers, simple_parts

_DETAILS = {
    "name": ("stop_name",),
    "minutes": ("mins", "duration_min", "service_minutes"),
    "from": ("opens", "earliest"),
    "to": ("closes", "latest", "until"),
    "kg": ("weight_kg", "load_kg"),
    "side": (),
}
_COLUMNS = {"lat": ("latitude", "y"), "lon": ("longitude", "lng", "long", "x"), **_DETAILS}
_KERB_WORDS = ("kerb", "curb", "kerbside", "curbside")
_LARGEST_AMOUNT = {"minutes": MOST_MINUTES, "kg": MOST_KG}

T = TypeVar("T")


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


def read_stops(path: Path, start_time: datetime.time) -> list[Stop]:
    """Read a file of stops. A window with no ``from`` opens at ``start_time``, and one with no ``to`` ends at 24:00."""
    if not (rows := _rows(path, "stop")):
        raise InputError(f"{path.name} holds no stops. Add one for each point to visit, or remove service.stops.")
    return [_stop(row, number, start_time) for number, row in enumerate(rows, start=1)]


def read_turnarounds(path: Path) -> list[Turnaround]:
    """Read a file of places where any vehicle may turn round. Only their positions are used."""
    return [Turnaround(*_lon_lat(row), row.origin) for row in _rows(path, "turnaround")]


def _rows(path: Path, noun: str) -> list[Row]:
    is_layer = path.suffix.lower() in GIS_SUFFIXES
    rows = list(_features(path, noun)) if is_layer else read_table(path, _COLUMNS, required=("lat", "lon"))
    check_count(len(rows), MOST_STOPS, path.name, f"{noun}s", "Plan them in several parts.")
    return rows


def describe_stops(stops: list[Stop]) -> str:
    """Say how many stops have each detail, so that the user notices a column that was not recognised."""
    timed, windowed, loaded = (sum(bool(getattr(stop, key)) for stop in stops) for key in ("minutes", "window", "kg"))
    n_kerbside = sum(stop.kerbside for stop in stops)
    at_kerb = f", {n_kerbside:,} at the kerb" if n_kerbside else ""
    return (
        f"Read {format_count(len(stops), 'stop')}: "
        f"{timed:,} with minutes, {windowed:,} with a window (from, to), {loaded:,} with kg{at_kerb}."
    )


def _features(path: Path, noun: str) -> Iterator[Row]:
    """Yield each point of a GIS file as if it were a row of a table."""
    column_of = {heading: name for name, others in _DETAILS.items() for heading in (name, *others)}
    for layer in read_layers(path).values():
        parts, features = simple_parts(in_wgs84(layer, path.name, "Export it again in WGS 84."))
        empty = set(range(len(layer))) - set(features.tolist())
        if not_points := sorted(empty.union(features[shapely.get_dimensions(parts) != 0].tolist())):
            raise InputError(
                f"{path.name}, feature {not_points[0] + 1}: a {noun} must be a point. Redraw it, or delete it."
            )
        columns = [
            (column_of[keyword(str(heading))], [cell_text(cell) for cell in cells.tolist()])
            for heading, cells in layer.items()
            if keyword(str(heading)) in column_of
        ]
        for (lon, lat), feature in zip(shapely.get_coordinates(parts).tolist(), features.tolist(), strict=True):
            cells = {name: texts[feature] for name, texts in columns if texts[feature]}
            yield Row(f"{path.name}, feature {feature + 1}", cells | {"lat": f"{lat:.9f}", "lon": f"{lon:.9f}"}, None)


def _lon_lat(row: Row) -> tuple[float, float]:
    """Build the stop in one row. ``number`` names it if the row does not."""
    lat, lon = _cell(row, "lat", as_degrees), _cell(row, "lon", as_degrees)
    if abs(lat) > 90 or abs(lon) > 180:
        swapped = abs(lat) <= 180 and abs(lon) <= 90
        advice = "Are lat and lon swapped?" if swapped else "Give it in degrees of WGS 84, such as 45.52 and -73.61."
        raise row.error(f"lat {lat:.10g} and lon {lon:.10g} are no place on Earth. {advice}")
    return lon, lat


def _stop(row: Row, number: int, start_time: datetime.time) -> Stop:
    lon, lat = _lon_lat(row)
    window = None
    if row.cells.keys() & {"from", "to"}:
        window = (
            _cell(row, "from", as_clock) if "from" in row.cells else start_time,
            _cell(row, "to", as_closing_clock) if "to" in row.cells else datetime.time(),
        )
        if window[0] == window[1] != datetime.time():
            raise row.error(f"the window opens and closes at {window[0]:%H:%M}. Leave time between from and to.")
    name = row.cells.get("name", f"Stop {number}")
    return Stop(name, lon, lat, _amount(row, "minutes"), _amount(row, "kg"), window, row.origin, _is_kerbside(row))


def _is_kerbside(row: Row) -> bool:
    side = keyword(row.cells.get("side", "any"))
    if side not in (*_KERB_WORDS, "any"):
        raise row.error(f"side {row.cells['side']!r} is not kerb, curb or any. Write one of those, or leave it empty.")
    return side in _KERB_WORDS


def _cell(row: Row, column: str, read: Callable[[object], T]) -> T:
    text = row.text(column)
    try:
        return read(text)
    except ValueError as error:
        raise row.error(f"{column} {text!r} {error}") from None


def _amount(row: Row, column: str) -> float:
    amount = row.number(column) if column in row.cells else 0.0
    if not 0 <= amount <= _LARGEST_AMOUNT[column]:
        raise row.error(
            f"{column} {amount:.10g} is out of range. Write a number from 0 to {_LARGEST_AMOUNT[column]:,}."
        )
    return amount
