"""Turn the crews' own reports into passes: the lines that a page lists as served, and those up to a step."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Bools
from pipeline.keeping.previous import PreviousPlan
from pipeline.replanning.passes import (
    TRAIL_POINTS,
    Proof,
    ShiftProgress,
    VehicleProgress,
    end_of_work_done,
    not_set_off,
    starting_state,
    trail_through,
)
from pipeline.replanning.reports import ProgressReport


def add_reports(logged: ShiftProgress, reports: Mapping[int, ProgressReport], previous: PreviousPlan) -> ShiftProgress:
    """Return what the logs show, with what each crew's report adds to it."""
    return {
        **logged,
        **{
            number: _with_report(logged.get(number) or not_set_off(previous, number), report, previous)
            for number, report in reports.items()
        },
    }


def _with_report(logged: VehicleProgress, report: ProgressReport, previous: PreviousPlan) -> VehicleProgress:
    """Add a report. Its last step counts only beyond the part of the route that a log or a list speaks for."""
    lines, events = previous.lines_of(report.vehicle), previous.events_of(report.vehicle)
    to_serve = lines[(lines["kind"] == "serve") & ~blocked_passes(lines, report.blocked)]
    times_s = report.served or {}
    listed = to_serve[to_serve["seq"].isin(list(times_s))]
    passes = {row: Proof(times_s[seq]) for row, seq in listed["seq"].items()} | dict(logged.passes)

    listed_s, listed_seq = max(((at, seq) for seq, at in times_s.items() if not math.isnan(at)), default=(math.nan, 0))
    listed_seq = listed_seq or max(times_s, default=0)
    after_seq = max(logged.after_seq, end_of_work_done(lines, events, passes, logged.halts))
    known_seq = max(after_seq, listed_seq)
    step_seq = int(lines["seq"][lines["step"] <= report.last_step].to_numpy().max(initial=0))
    beyond = to_serve[(to_serve["seq"] > known_seq) & (to_serve["seq"] <= step_seq)]
    beyond = beyond[~beyond.index.isin(list(passes))]
    # A list of served lines has no travel in it, so the last step still says how far on the crew has driven.
    step_holds = step_seq >= known_seq and (report.step_counts or beyond.empty)
    if step_holds:
        passes |= dict.fromkeys(beyond.index, Proof())
        after_seq = step_seq

    is_logged = not math.isnan(logged.seen_s)
    step_is_later = step_holds and (not is_logged or len(beyond) > 0 or (report.radioed and step_seq > known_seq))
    reached_seq = step_seq if step_is_later else listed_seq
    is_made = (events["step"] <= report.last_step) & (events["after_seq"] <= max(after_seq, reached_seq))
    is_made |= (events["kind"] == "reload") & (events["after_seq"] < listed_seq)
    halts = dict.fromkeys(events.index[is_made], Proof()) | dict(logged.halts)

    progress = replace(logged, passes=passes, halts=halts, after_seq=after_seq, blocked=report.blocked)
    progress = replace(progress, used_kg=_used_kg(logged, progress, lines, events))
    if step_is_later or not is_logged or listed_s > logged.seen_s:
        progress = _placed_after(progress, reached_seq, previous, report.vehicle)
    return replace(progress, seen_s=float(np.fmax(logged.seen_s, listed_s)))


def blocked_passes(lines: GeoDataFrame, blocked: frozenset[int]) -> Bools:
    """Mark each blocked line and all later passes of its street, since a crew reports a blocked street only once."""
    missed = np.zeros(len(lines), dtype=np.bool_)
    shapes = shapely.normalize(lines.geometry.to_numpy()) if blocked else None
    for row in lines[lines["seq"].isin(blocked)].itertuples():
        missed |= shapely.equals_exact(shapes, row.geometry.normalize()) & (lines["seq"].to_numpy() >= row.seq)
    return missed


def _used_kg(logged: VehicleProgress, progress: VehicleProgress, lines: GeoDataFrame, events: GeoDataFrame) -> float:
    """Return the load used, once the passes and halts that a report adds have followed those that were logged."""
    passes = lines.loc[[row for row in progress.passes if row not in logged.passes]]
    halts = events.loc[[row for row in progress.halts if row not in logged.halts]]
    reloaded = max(halts["step"][(halts["kind"] == "reload") & (halts["after_seq"] >= logged.after_seq)], default=0)
    used_kg = sum(part["kg"][part["step"] > reloaded].sum() for part in (passes, halts[halts["kind"] == "stop"]))
    return float(used_kg + (0 if reloaded else logged.used_kg))


def _placed_after(progress: VehicleProgress, seq: int, previous: PreviousPlan, number: int) -> VehicleProgress:
    """Put a vehicle at the end of one of its lines, or at its start for 0.

    The trail is cleared at a reload and at the route's end, as a vehicle may leave those in any direction.
    """
    lines, events, start = previous.lines_of(number), previous.events_of(number), starting_state(previous, number)
    driven, reloads = lines[lines["seq"] <= seq], events[events["kind"] == "reload"]
    made = reloads[reloads.index.isin(list(progress.halts)) & (reloads["after_seq"] <= seq)]
    since = driven.geometry[driven["seq"] > max(made["after_seq"], default=0)].to_numpy()[-TRAIL_POINTS:]
    trail = trail_through([*([] if len(made) else start.trail), *shapely.get_coordinates(since).tolist()])
    has_end = any(each.end for each in previous.summary.vehicles if each.vehicle == number)
    is_home = has_end and len(driven) == len(lines) > 0 and len(made) == len(reloads)
    place = driven.geometry.iloc[-1].coords[-1] if len(driven) else start.place
    return replace(progress, place=place, trail=[] if is_home else trail)
