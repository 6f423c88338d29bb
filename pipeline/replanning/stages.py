"""The stages of re-planning, in order."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats
from pipeline.config import Config
from pipeline.coverage import Coverage
from pipeline.figures import Units, format_count, format_distance, format_duration
from pipeline.keeping.addresses import without_delivered
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.fleet import MatchedFleet, match_fleet
from pipeline.keeping.matching import line_ends, split_at, split_at_former_junctions
from pipeline.keeping.overlap import LineSegments
from pipeline.keeping.previous import PreviousPlan, open_previous
from pipeline.keeping.stages import solve_keeping
from pipeline.plan import Plan
from pipeline.plan.log import RunLog
from pipeline.plan.summary import LogUsed, ReplanHistory, Summary, VehicleLabel, VehicleState
from pipeline.progress import SILENT, Progress
from pipeline.replanning.clock import ShiftClock, read_clock
from pipeline.replanning.coverage import verify_coverage
from pipeline.replanning.done import WorkDone, find_work_done
from pipeline.replanning.inputs import ShiftReport, read_progress
from pipeline.replanning.passes import ShiftProgress
from pipeline.replanning.remaining import length_off_streets_m, passes_left, stops_left
from pipeline.replanning.reports import read_lost
from pipeline.replanning.starts import place_vehicles
from pipeline.run import formulate_job, load_job, solve_and_plan, with_addresses
from pipeline.solvers.interface import StopToken
from pipeline.sources.tracks import LogOptions
from pipeline.streets.work.job import Job
from pipeline.streets.work.tasks import asked_passes

# Warn if more than this length of the work done lies on no street.
_WORTH_A_WARNING_M = 5.0
# Warn of a vehicle that was last seen this long before the others, and of work this long before the rest.
_STALE_S, _OTHER_SHIFT_S = 15 * 60, 8 * 3600


class _ReplanLog(RunLog):
    """Says each thing once, though the streets are read twice when there are logs to audit."""

    def __init__(self, listener: Progress) -> None:
        super().__init__(listener)
        self._notes: set[str] = set()

    def note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.add(text)
            super().note(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            super().warn(text)


def plan_the_rest(
    config: Config,
    followed: Plan | Path,
    done: Sequence[str | Coverage],
    *,
    lost: Sequence[str] = (),
    now: datetime.time | None = None,
    reopen: bool = False,
    fresh: bool = False,
    trackers: Sequence[str] = (),
    log_options: LogOptions | None = None,
    style: ArgumentStyle,
    progress: Progress = SILENT,
    stop: StopToken | None = None,
) -> Plan:
    """Plan what the crews have not done, from where their vehicles are, on the streets that the config now gives.

    The command ``replan`` and ``pipeline.replan`` both call this, and the latter describes the arguments.
    ``followed`` is the crews' plan or its folder. ``style`` is how messages name the inputs.
    """
    log = _ReplanLog(progress)
    with log.timed("progress", "Reading the plan and the crews' progress"):
        previous = open_previous(followed, style.name("plan"))
        lost_numbers = read_lost(lost, previous, style)
    shift = read_progress(done, trackers, log_options or LogOptions(), config, previous, style, log)
    work, configured_start = find_work_done(previous, shift.progress, shift.zone, reopen=reopen), config.start_time
    clock = read_clock(previous, work.reached_s, work.recorded, configured_start, now, style, log)
    config = previous.continued_in(config).model_copy(update={"start_time": clock.shift_began})
    source, job = load_job(
        config,
        log,
        blocked=lambda start, end: _is_blocked(start, end, work, previous),
        default_depot=previous.default_depot(config),
    )

    with log.timed("match", "Finding what is left"):
        matched = match_fleet(config.fleet_config, job.vehicles, previous, lost_numbers, style.name("lost"), log)
        _report(work, matched, shift.progress, job, config.output.units, log)
        _warn_of_old_records(matched, shift, log)
        states, all_stops, ahead = _starting_states(matched, work, shift.progress, clock), job.stops, work.ahead
        job = split_at(job, line_ends(work.served))
        job = replace(
            job if fresh else split_at_former_junctions(job, ahead.route.geometry.to_numpy()),
            vehicles=tuple(replace(each.vehicle, number=each.number, name=each.name) for each in matched.active),
            stops=stops_left(job.stops, work.visited),
            elapsed_s=clock.elapsed_s,
        )
        job = place_vehicles(job, states, config.output.units, log)
        job = without_delivered(with_addresses(job, source, config, log), previous.plan.deliveries, work.lines)
        asked = asked_passes(job)
        formulation = formulate_job(job, config, passes_left(job.network, asked, work.served))

    if fresh:
        plan = solve_and_plan(config, source.extract, formulation, log, stop=stop)
    else:
        plan = solve_keeping(config, source.extract, formulation, ahead, log, stop)
    plan = replace(plan, done=work.done)
    with log.timed("coverage", "Checking that done and planned work serve everything"):
        verify_coverage(job.network, asked, all_stops, plan)
    summary = Summary.model_validate(plan.summary)
    summary.replan = ReplanHistory(
        of=previous.summary.plan_id,
        shift_began=f"{clock.shift_began:%H:%M}",
        elapsed_s=clock.elapsed_s,
        done_m=round(float(work.done["length_m"].sum()), 2),
        done_stops=len(work.visited),
        vehicles=list(states.values()),
        lost=[VehicleLabel(vehicle=number, name=name) for number, name in matched.lost.items()],
        blocked=work.blocked,
        logs=_logs_counted(previous, shift) or None,
        configured_start=None if configured_start == clock.shift_began else f"{configured_start:%H:%M}",
    )
    return log.added_to(replace(plan, summary=summary.as_dict()))


def _logs_counted(previous: PreviousPlan, shift: ShiftReport) -> list[LogUsed]:
    """Return how far each log has been counted, by this re-plan or an earlier one."""
    earlier = previous.summary.replan.logs or () if previous.summary.replan else ()
    return list({each.name: each for each in (*earlier, *shift.logs)}.values())


def _is_blocked(start: Floats, end: Floats, work: WorkDone, previous: PreviousPlan) -> Bools:
    """Mark which segments of the street data are blocked.

    This is the earliest point at which the streets are known, so a plan of another area is refused here too.
    """
    previous.check_overlaps(np.append(start, end, axis=0))
    if not work.blocked:
        return np.zeros(len(start), dtype=np.bool_)
    lines = np.array([shapely.LineString(block.line) for block in work.blocked])
    return LineSegments(start, end, np.arange(len(start))).beneath(lines)


def _starting_states(
    matched: MatchedFleet, work: WorkDone, shift: ShiftProgress, clock: ShiftClock
) -> dict[int, VehicleState]:
    """Return the state in which each vehicle starts. A new one is at its depot, with a full load and a whole shift."""
    states = {}
    for each in matched.active:
        if earlier := work.states.get(each.number):
            worked_s = clock.elapsed_s if clock.is_new_shift else max(earlier.worked_s + clock.since_plan_s, 0)
            logged_rest_s = shift[each.number].rested_s - clock.plan_epoch_s if each.number in shift else math.nan
            rested_at_s = np.fmax(work.rested_at_s[each.number], logged_rest_s)
            # Unless a log shows when the break ended, take the longer of the times by the plan and by the clock.
            since_break_s = max(earlier.since_break_s or 0, clock.since_plan_s - rested_at_s)
            since_break_s = round(float(worked_s if clock.is_new_shift else since_break_s), 2)
            states[each.number] = earlier.model_copy(
                update={"worked_s": float(worked_s), "since_break_s": since_break_s}
            )
        else:
            states[each.number] = VehicleState(
                vehicle=each.number, place=(each.vehicle.depot.lon, each.vehicle.depot.lat), since_break_s=0.0
            )
    return states


def _report(
    work: WorkDone,
    matched: MatchedFleet,
    shift: ShiftProgress,
    job: Job,
    units: Units,
    progress: Progress,
) -> None:
    """Tell the user of vehicles with no report, of work skipped or blocked, and of done work on no street."""
    silent = [each.name for each in matched.active if each.number in work.states.keys() - shift.keys()]
    if silent:
        progress.warn(f"With no report, these are taken not to have set off: {', '.join(silent)}.")
    if work.skipped_m:
        progress.note(
            f"{format_distance(work.skipped_m, units)} that the crews have gone past was missed or is unknown, "
            "and is planned again."
        )
    if work.blocked:
        names = ", ".join(dict.fromkeys(block.name or "an unnamed street" for block in work.blocked))
        progress.note(f"Closed {format_count(len(work.blocked), 'blocked street')}: {names}.")
    if (off_streets_m := length_off_streets_m(job.network, work.served)) > _WORTH_A_WARNING_M:
        progress.warn(
            f"{format_distance(off_streets_m, units)} of the work done lies on none of the config's streets. "
            "Where the street data has changed, streets are planned again."
        )


def _warn_of_old_records(matched: MatchedFleet, shift: ShiftReport, progress: Progress) -> None:
    """Warn of a vehicle whose position may be out of date, and of logs that reach back to an earlier shift."""

    def moment(time_s: float) -> str:
        return f"{datetime.datetime.fromtimestamp(time_s, shift.zone):%Y-%m-%d %H:%M}"

    seen_s = {each.name: shift.progress[each.number].seen_s for each in matched.active if each.number in shift.progress}
    latest_s = max((at for at in seen_s.values() if not math.isnan(at)), default=math.nan)
    for name, at in seen_s.items():
        if latest_s - at > _STALE_S:
            progress.warn(
                f"{name} was last seen at {moment(at)}, {format_duration(latest_s - at)} before the latest record. "
                "Its route begins where it then was."
            )
    times_s = np.sort([proof.time_s for each in shift.progress.values() for proof in each.passes.values()])
    if len(pauses := np.flatnonzero(np.diff(times_s) > _OTHER_SHIFT_S)):
        progress.warn(
            f"Work up to {moment(times_s[pauses[-1]])} counts as done, though a long pause follows it. "
            "If it belongs to an earlier shift, give only the logs of this one."
        )
