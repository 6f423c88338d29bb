"""Turn audits of GPS logs into each vehicle's passes, halts, load and position."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd
from geopandas import GeoDataFrame

from pipeline.coverage import Coverage
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.previous import PreviousPlan
from pipeline.plan.summary import LogUsed
from pipeline.progress import Progress
from pipeline.replanning.logs.following import VehicleLogs, follow_vehicle, is_near
from pipeline.replanning.logs.halts import epoch_s
from pipeline.replanning.logs.lines import lines_audited
from pipeline.replanning.logs.trackers import match_trackers
from pipeline.replanning.passes import (
    OUTSIDER,
    Proof,
    ShiftProgress,
    VehicleProgress,
    not_set_off,
)
from pipeline.replanning.reported import add_reports
from pipeline.replanning.reports import ProgressReport


@dataclass(frozen=True, eq=False)
class _Audited:
    """What all the audits show, in tables."""

    lines: pd.DataFrame
    """As from ``lines_audited``."""
    drives: GeoDataFrame
    positions: GeoDataFrame
    """With ``seen_s``, in order of time."""
    logged: pd.DataFrame
    """By name: ``first_s``, ``last_s`` and ``route``."""


def read_audits(
    audits: Sequence[Coverage],
    trackers: Mapping[str, int],
    previous: PreviousPlan,
    style: ArgumentStyle,
    progress: Progress,
) -> tuple[ShiftProgress, list[LogUsed]]:
    """Return what the audits show of each vehicle, and how far each log has now been counted.

    ``trackers`` has the vehicle that the user gave for some names in the logs.
    """
    audited = _joined(audits, previous)
    counted_s = _counted_until(audited, previous)
    audited = _since(audited, counted_s)
    served, route = audited.lines[audited.lines["is_served"]], previous.plan.route
    listed = _listed_by_pages(served[~served["logged_as"].isin(audited.logged.index)], previous)
    served = served[~served["logged_as"].isin([report.source for report in listed.values()])]
    served_m = route["length_m"][served.index].groupby([served["logged_as"], route["vehicle"][served.index]]).sum()
    numbers = match_trackers(audited.logged, served_m, trackers, previous, style, progress)

    done_by = served["logged_as"].map(lambda name: numbers[name] if numbers.get(name) in previous.names else OUTSIDER)
    shift = {OUTSIDER: VehicleProgress((0.0, 0.0), [], 0.0, _proofs(served[done_by == OUTSIDER]))}
    for number in sorted(previous.names.keys() & numbers.values()):
        names = [name for name, its_number in numbers.items() if its_number == number]
        start = replace(not_set_off(previous, number), passes=_proofs(served[done_by == number]))
        drives, seen = (table[table["vehicle"].isin(names)] for table in (audited.drives, audited.positions))
        log = VehicleLogs(drives, seen, float(audited.logged["last_s"][names].max()))
        shift[number] = follow_vehicle(start, number, log, audited.lines["is_served"], previous)

    logs = []
    for name, number in numbers.items():
        until_s = max(audited.logged["last_s"][name], counted_s.get(name, -math.inf))
        until = datetime.datetime.fromtimestamp(until_s, audits[0].time_zone).isoformat()
        logs.append(LogUsed(name=name, vehicle=number or None, until=until))
    return add_reports(shift, listed, previous), logs


def _listed_by_pages(served: pd.DataFrame, previous: PreviousPlan) -> dict[int, ProgressReport]:
    """Return as reports the lines that an audit took from the crews' pages, under the names of their vehicles."""
    reports = {}
    for number, name in previous.names.items():
        own = served.join(previous.lines_of(number)["seq"], how="inner")
        if len(own := own[own["logged_as"] == name]):
            times_s = dict(zip(own["seq"].tolist(), own["time_s"].tolist(), strict=True))
            reports[number] = ProgressReport(name, number, 0, served=times_s, step_counts=False)
    return reports


def _joined(audits: Sequence[Coverage], previous: PreviousPlan) -> _Audited:
    """Join the audits' tables. Where several have a line, the earliest proof counts."""
    zone, is_of_plan = audits[0].time_zone, [each.summary["plan_id"] == previous.summary.plan_id for each in audits]
    lines = pd.concat([lines_audited(each, previous) for each in audits]).sort_values("time_s", kind="stable")
    drives = pd.concat([each.drives.assign(start=each.drives["start"].dt.tz_convert(zone)) for each in audits])
    positions = pd.concat([each.positions.assign(seen_s=epoch_s(each.positions["at"])) for each in audits])
    logged = pd.DataFrame(
        [
            (
                each["vehicle"],
                _seconds(each["first_at"]),
                _seconds(each["last_at"]),
                (each["planned_vehicle"] or 0) * own,
            )
            for audit, own in zip(audits, is_of_plan, strict=True)
            for each in audit.summary["vehicles"]
            if each["matched_fixes"]
        ],
        columns=["name", "first_s", "last_s", "route"],
    )
    return _Audited(
        lines[~lines.index.duplicated()],
        drives.drop_duplicates(["vehicle", "start", "length_m"]).sort_values("start", kind="stable"),
        positions.sort_values("seen_s", kind="stable"),
        logged.groupby("name", sort=False).agg({"first_s": "min", "last_s": "max", "route": "max"}),
    )


def _counted_until(audited: _Audited, previous: PreviousPlan) -> dict[str, float]:
    """Return, by name, the time up to which earlier re-plans have counted a log."""
    history, counted_s = previous.summary.replan, {}
    for log in history.logs or () if history else ():
        own = audited.drives.geometry[audited.drives["vehicle"] == log.name]
        if log.vehicle in previous.names and len(own):
            start = not_set_off(previous, log.vehicle)
            # A log that begins where this plan found the vehicle has none of the earlier work, whatever its clock says.
            if start.trail and is_near(own.iloc[0].coords[0], start.place):
                continue
        counted_s[log.name] = _seconds(log.until)
    return counted_s


def _since(audited: _Audited, counted_s: Mapping[str, float]) -> _Audited:
    """Leave out what was counted before. A line that was then found wanting is served only by a later drive."""
    lines, drives = audited.lines.copy(), audited.drives
    drives = drives[~(epoch_s(drives["end"]) <= drives["vehicle"].map(counted_s).to_numpy(dtype=float))]
    # The line that a vehicle was then on is not yet counted.
    new_from_s = pd.Series(epoch_s(drives["start"])).groupby(drives["vehicle"].to_numpy()).min()
    from_s = lines["logged_as"].map({name: new_from_s.get(name, math.inf) for name in counted_s}).astype(float)
    is_old = lines["time_s"] < from_s
    lines.loc[is_old, "time_s"] = lines["last_s"]
    # One later drive serves one line, though several may lie along it.
    is_taken = lines.assign(is_old=is_old).sort_values("is_old", kind="stable").duplicated(["time_s", "last_s"])
    is_stale = is_old & ((lines["last_s"] < from_s) | is_taken.reindex(lines.index))
    return replace(audited, lines=lines[~is_stale], drives=drives)


def _proofs(served: pd.DataFrame) -> dict[int, Proof]:
    return dict(
        zip(served.index.tolist(), map(Proof, served["time_s"].tolist(), served["logged_as"].tolist()), strict=True)
    )


def _seconds(moment: str) -> float:
    return datetime.datetime.fromisoformat(moment).timestamp()
