"""Add up an audit's figures."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pipeline.arrays import Bools, Ints
from pipeline.auditing.evidence import Evidence
from pipeline.config import ServiceConfig
from pipeline.coverage.statuses import Status
from pipeline.coverage.summary import LoggedVehicle, PriorityCoverage, RouteCoverage, StatusTotals
from pipeline.sources.tracks import Fixes
from pipeline.streets.work.formulate import within_h


def status_totals(passes: pd.DataFrame) -> dict[str, Any]:
    """Return the fields of ``StatusTotals``."""
    length_m = {f"{each}_m": _total_m(passes[passes["status"] == each]) for each in Status}
    required_m = _total_m(passes)
    share = _share(length_m["served_m"], required_m)
    return StatusTotals(required_m=required_m, served_share=share, **length_m).model_dump()


def shortfall_totals(passes: pd.DataFrame) -> dict[str, float]:
    """Return the length that is not served for each reason, the longest first."""
    length_m = passes[passes["reason"] != ""].groupby("reason")["length_m"].sum().round(2)
    return dict(length_m.sort_values(ascending=False).items())


def priority_figures(passes: pd.DataFrame, service: ServiceConfig, start: datetime.datetime) -> list[PriorityCoverage]:
    figures = []
    for priority, own in passes.groupby("priority"):
        served, limit_h = own[own["status"] == Status.SERVED], within_h(service, priority)
        last = served["at"].max() if len(served) else None
        # A timestamp adds real hours, where a datetime would add those of the clock, which may change in the night.
        due = None if limit_h is None else pd.Timestamp(start) + pd.Timedelta(seconds=round(3600 * limit_h))
        figures.append(
            PriorityCoverage(
                **status_totals(own),
                priority=priority,
                last_served_at=last and last.isoformat(),
                done_at=last.isoformat() if last and len(served) == len(own) else None,
                within_h=limit_h,
                due_at=due and due.isoformat(),
                late_s=due and max((last - due).total_seconds() if last else 0, 0),
                on_time_m=due and _total_m(served[served["at"] <= due]),
            )
        )
    return figures


def route_figures(passes: pd.DataFrame, names: Mapping[int, str]) -> list[RouteCoverage]:
    return [
        RouteCoverage(**status_totals(passes[passes["planned_vehicle"] == number]), planned_vehicle=number, name=name)
        for number, name in names.items()
    ]


def vehicle_figures(
    passes: pd.DataFrame, fixes: Fixes, evidence: Evidence, working: Bools, route: Ints
) -> list[LoggedVehicle]:
    """``working`` is by piece, and ``route`` by vehicle."""
    served_m, required_m, starts = passes.groupby("vehicle")["length_m"].sum(), _total_m(passes), fixes.starts
    working_m, other_m = (
        np.bincount(evidence.vehicle, evidence.length_m * own, len(fixes.names)).round(2) for own in (working, ~working)
    )
    figures = []
    for number, (name, each) in enumerate(zip(fixes.names, evidence.tracks, strict=True)):
        first, end = starts[number : number + 2]
        figures.append(
            LoggedVehicle(
                vehicle=name,
                planned_vehicle=int(route[number]) or None,
                first_at=fixes.local_time(fixes.time_s[first]).isoformat(),
                last_at=fixes.local_time(fixes.time_s[end - 1]).isoformat(),
                fixes=int(end - first),
                matched_fixes=int(np.diff(each.track.fix, append=end - first)[each.matched].sum()),
                served_m=round(served_m.get(name, 0.0), 2),
                served_share=_share(served_m.get(name, 0.0), required_m),
                working_m=working_m[number],
                not_working_m=other_m[number],
                logs_work=bool(fixes.tells_work[number]),
            )
        )
    return figures


def _total_m(passes: pd.DataFrame) -> float:
    return round(float(passes["length_m"].sum()), 2)


def _share(part_m: float, whole_m: float) -> float:
    return round(part_m / whole_m, 6) if whole_m else 0.0
