"""How an audit's tables are stored, and how to read them back from its folder."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pydantic import AwareDatetime, TypeAdapter, ValidationError

from pipeline.coverage import Coverage
from pipeline.coverage.summary import AuditSummary
from pipeline.errors import InputError
from pipeline.files.swap import locked
from pipeline.limits import MOST_MAP_TEXT_BYTES
from pipeline.plan.columns import STREETS, ColumnTypes
from pipeline.plan.load import STREETS_FILE, SUMMARY_FILE, add_up_to
from pipeline.plan.read_tables import DamagedTableError, read_layer
from pipeline.plan.records import Amount, Count, Finite, read_record
from pipeline.sources.tracks.zones import parse_zone

LAYER_FILES = {
    "passes": "coverage.geojson",
    "drives": "drives.geojson",
    "positions": "positions.geojson",
    "streets": STREETS_FILE,
}
"""The file of each table of a ``Coverage``."""

_PART_OF_AN_AUDIT = "part of an audit"
_COPY_AGAIN = "Copy the audit's folder again, whole and as it was written, or run the audit again."
_NULL_IF_EMPTY = ("vehicle", "reason")

_PASSES: ColumnTypes = {
    "name": str,
    "highway": str,
    "length_m": Amount,
    "priority": Count,
    "status": Literal["served", "missed", "unknown"],
    "times": Count,
}
_PLANNED: ColumnTypes = {"planned_vehicle": Count, "seq": Count}
_DRIVES: ColumnTypes = {"vehicle": str, "name": str, "length_m": Amount, "drive": Count, "log": str}
_POSITIONS: ColumnTypes = {"vehicle": str, "name": str, "planned_vehicle": Count}

_TIME = TypeAdapter[Any](list[AwareDatetime | None])
_TEXT = TypeAdapter[Any](list[str | None])
_FLAG = TypeAdapter[Any](list[bool])
_NUMBER = TypeAdapter[Any](list[Finite | None])
# The columns of types that no table of a plan has.
_OTHER_COLUMNS = {
    "passes": {"either_way": _FLAG, "at": _TIME, "last_at": _TIME, "vehicle": _TEXT, "reason": _TEXT},
    "drives": {"start": _TIME, "end": _TIME, "working": _FLAG, "certain": _FLAG},
    "positions": {"at": _TIME, "heading_deg": _NUMBER},
    "streets": {},
}


def as_stored(table: GeoDataFrame) -> GeoDataFrame:
    """Return a table with its times in ISO 8601, and with null where there is no time, vehicle or reason."""
    times = {name: iso_times(table[name]) for name in table if isinstance(table[name].dtype, pd.DatetimeTZDtype)}
    texts = {name: np.where(table[name] == "", None, table[name]) for name in _NULL_IF_EMPTY if name in table}
    return table.assign(**times, **texts)


def iso_times(times: pd.Series) -> np.ndarray:
    """Return times as text, to the second and with their offsets, or None for NaT."""
    local, utc = (each.to_numpy("datetime64[s]") for each in (times.dt.tz_localize(None), times.dt.tz_convert(None)))
    is_known, texts = ~np.isnat(local), np.full(len(times), None, dtype=object)
    offsets_min, offset_of = np.unique((local - utc)[is_known].astype(np.int64) // 60, return_inverse=True)
    endings = [f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in offsets_min.tolist()]
    texts[is_known] = np.datetime_as_string(local[is_known]).astype(object) + np.array(endings, dtype=object)[offset_of]
    return texts


def load_audit(folder: Path) -> Coverage:
    """Read the audit in a folder. The addresses that its map can search for are not stored."""
    with locked(folder):
        summary = read_record(folder / SUMMARY_FILE, AuditSummary, _PART_OF_AN_AUDIT, _COPY_AGAIN, MOST_MAP_TEXT_BYTES)
        try:
            zone = parse_zone(summary.time_zone)
        except ValueError:
            raise _damaged(folder / SUMMARY_FILE, "its time_zone is not known") from None
        passes = _read(folder, "passes", {**_PASSES, **(_PLANNED if summary.plan_id else {})}, "LineString", zone)
        if not add_up_to(passes["length_m"], summary.required_m):
            raise _damaged(folder / LAYER_FILES["passes"], f"it does not hold what {SUMMARY_FILE} beside it says")
        return Coverage(
            name=summary.name,
            passes=passes,
            drives=_read(folder, "drives", _DRIVES, "LineString", zone),
            positions=_read(folder, "positions", _POSITIONS, "Point", zone),
            streets=_read(folder, "streets", STREETS, "LineString", zone),
            summary=summary.model_dump(mode="json"),
            credit=summary.credit,
            time_zone=zone,
        )


def _read(folder: Path, layer: str, columns: Mapping[str, Any], shape: str, zone: datetime.tzinfo) -> GeoDataFrame:
    path = folder / LAYER_FILES[layer]
    try:
        table = read_layer(path, columns, (shape,))
    except DamagedTableError as error:
        raise _damaged(path, error.cause) from None
    for name, kind in _OTHER_COLUMNS[layer].items():
        try:
            stored = table[name].astype(object).where(table[name].notna(), None).tolist() if len(table) else []
            values = kind.validate_python(stored)
        except (KeyError, ValidationError):
            raise _damaged(path, f"the {name} of a feature is missing or wrong") from None
        if kind is _TIME:
            table[name] = pd.to_datetime(values, utc=True).as_unit("s").tz_convert(zone)
        elif kind is _TEXT:
            table[name] = pd.Series([text or "" for text in values], dtype=str)
        else:
            table[name] = np.array(values, dtype=bool if kind is _FLAG else float)
    return table


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is not {_PART_OF_AN_AUDIT}: {cause}. {_COPY_AGAIN}")
