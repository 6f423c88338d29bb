"""``coverage.xlsx``: an audit as sheets for the office, in the town's units and on its clock."""

import datetime
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from pipeline.coverage import Coverage
from pipeline.coverage.statuses import Status
from pipeline.coverage.summary import AuditSummary
from pipeline.export.workbook import Cell, Columns, write_tables
from pipeline.figures import METRES_PER_FOOT, METRES_PER_MILE, Units

_SHORT_UNITS = {"metric": ("m", 1.0), "imperial": ("ft", METRES_PER_FOOT)}
_LONG_UNITS = {"metric": ("km", 1000.0), "imperial": ("mi", METRES_PER_MILE)}
_COMPASS = np.array(["east", "north", "west", "south"])


def write_coverage_workbook(coverage: Coverage, path: Path, units: Units) -> None:
    """Write a sheet each for the passes, the streets, the vehicles and the priorities, and one about the audit."""
    summary = AuditSummary.model_validate(coverage.summary)
    tables = {
        "Passes": _passes(coverage.passes, units),
        "Streets": _streets(coverage.passes, units),
        "Vehicles": _vehicles(summary, units),
        "Priorities": _priorities(summary, units),
        "About": _about(summary, units),
    }
    write_tables(tables, path)


def _passes(passes: pd.DataFrame, units: Units) -> Columns:
    lines = passes["geometry"].to_numpy()
    lon, lat = shapely.get_coordinates(shapely.line_interpolate_point(lines, 0.5, normalized=True)).round(6).T
    east, north = (
        shapely.get_coordinates(shapely.get_point(lines, -1)) - shapely.get_coordinates(shapely.get_point(lines, 0))
    ).T
    quarter = np.round(np.arctan2(north, east * np.cos(np.radians(lat))) / (np.pi / 2)).astype(int)
    unit, unit_m = _SHORT_UNITS[units]
    return {
        "name": passes["name"].tolist(),
        "direction": np.where(passes["either_way"], "either", _COMPASS[quarter]).tolist(),
        "status": list(map(str, passes["status"])),
        "at": _times(passes["at"]),
        "vehicle": passes["vehicle"].tolist(),
        "reason": list(map(str, passes["reason"])),
        "last_at": _times(passes["last_at"]),
        "times": passes["times"].tolist(),
        f"length_{unit}": (passes["length_m"] / unit_m).round(1).tolist(),
        **{name: passes[name].tolist() for name in ("priority", "highway", "planned_vehicle", "seq") if name in passes},
        "lat": lat.tolist(),
        "lon": lon.tolist(),
    }


def _streets(passes: pd.DataFrame, units: Units) -> Columns:
    """Return a row for each street's name, in alphabetical order."""
    lengths = {str(status): passes["length_m"].where(passes["status"] == status, 0.0) for status in Status}
    by_name = pd.DataFrame(passes[["name", "length_m", "at", "last_at"]]).assign(**lengths).groupby("name")
    totals = by_name[["length_m", *lengths]].sum()
    vehicles = passes[passes["vehicle"] != ""].groupby("name")["vehicle"].unique().map(", ".join)
    return {
        "name": [name or "(no name)" for name in totals.index],
        "served_pct": _percentages((totals[str(Status.SERVED)] / totals["length_m"]).fillna(0.0)),
        "first_at": _times(by_name["at"].min()),
        "last_at": _times(by_name["last_at"].max()),
        "vehicles": [vehicles.get(name, "") for name in totals.index],
        **_distances({"required": totals["length_m"], **{name: totals[name] for name in lengths}}, units),
    }


def _vehicles(summary: AuditSummary, units: Units) -> Columns:
    vehicles = summary.vehicles
    return {
        "vehicle": [each.vehicle for each in vehicles],
        **({"planned_vehicle": [each.planned_vehicle for each in vehicles]} if summary.plan_id else {}),
        "first_at": [_moment(each.first_at) for each in vehicles],
        "last_at": [_moment(each.last_at) for each in vehicles],
        **_distances(
            {name: [getattr(each, f"{name}_m") for each in vehicles] for name in ("served", "working", "not_working")},
            units,
        ),
        "served_pct": _percentages(each.served_share for each in vehicles),
        "logs_work": ["yes" if each.logs_work else "no" for each in vehicles],
        "fixes": [each.fixes for each in vehicles],
        "matched_fixes": [each.matched_fixes for each in vehicles],
    }


def _priorities(summary: AuditSummary, units: Units) -> Columns:
    levels, lengths = summary.priorities, ("required", "served", "missed", "unknown")
    return {
        "priority": [each.priority for each in levels],
        "served_pct": _percentages(each.served_share for each in levels),
        **{name: [_moment(getattr(each, name)) for each in levels] for name in ("due_at", "done_at", "last_served_at")},
        "late_min": [None if each.late_s is None else round(each.late_s / 60, 1) for each in levels],
        **_distances({name: [getattr(each, f"{name}_m") for each in levels] for name in lengths}, units),
    }


def _about(summary: AuditSummary, units: Units) -> Columns:
    names = ("required", "served", "missed", "unknown", "working", "not_working")
    distances = _distances({name: [getattr(summary, f"{name}_m")] for name in names}, units)
    rows: list[tuple[str, Cell]] = [
        ("name", summary.name),
        ("plan_id", summary.plan_id),
        ("time_zone", summary.time_zone),
        ("first_at", _moment(summary.first_at)),
        ("last_at", _moment(summary.last_at)),
        ("served_pct", _percentages([summary.served_share])[0]),
        *((name, values[0]) for name, values in distances.items()),
        *(("warning", warning) for warning in summary.warnings),
        ("credit", summary.credit),
    ]
    return {"item": [item for item, _ in rows], "value": [value for _, value in rows]}


def _distances(lengths_m: dict[str, Iterable[float]], units: Units) -> Columns:
    unit, unit_m = _LONG_UNITS[units]
    return {f"{name}_{unit}": [round(each / unit_m, 3) for each in values] for name, values in lengths_m.items()}


def _percentages(shares: Iterable[float]) -> list[float]:
    """Round down, so that 100 means all."""
    return [int(1000 * share + 1e-9) / 10 for share in shares]


def _times(times: pd.Series) -> list[Cell]:
    """Return the times on the local clock. NumPy gives None for NaT."""
    return list(times.dt.tz_localize(None).to_numpy("datetime64[s]").tolist())


def _moment(text: str | None) -> datetime.datetime | None:
    return datetime.datetime.fromisoformat(text) if text else None
