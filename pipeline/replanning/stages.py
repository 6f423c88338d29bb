"""The stages of re-planning, in order."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats
from pipeline.config import Config
from pipeline.figures import Units, format_count, format_distance
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.fleet import MatchedFleet, match_fleet
from pipeline.keeping.matching import line_ends, split_at, split_at_former_junctions
from pipeline.keeping.overlap import LineSegments
from pipeline.keeping.previous import PreviousPlan, open_previous
from pipeline.keeping.stages import RoutesToKeep, solve_keeping
from pipeline.plan import Plan
from pipeline.plan.log import RunLog
from pipeline.plan.summary import ReplanHistory, Summary, VehicleLabel, VehicleState
from pipeline.progress import SILENT, Progress
from pipeline.replanning.clock import ShiftClock, read_clock
from pipeline.replanning.coverage import verify_coverage
from pipeline.replanning.done import WorkDone, find_work_done
from pipeline.replanning.remaining import length_off_streets_m, passes_left, stops_left
from pipeline.replanning.reports import ProgressReport, read_lost, read_reports
from pipeline.replanning.starts import place_vehicles
from pipeline.run import formulate_job, load_job, solve_and_plan
from pipeline.solvers.interface import StopToken
from pipeline.streets.work.job import Job
from pipeline.streets.work.tasks import asked_passes

# Warn if more than this length of the work done lies on no street.
_WORTH_A_WARNING_M = 5.0


def plan_the_rest(
    config: Config,
    followed: Plan | Path,
    done: Sequence[str],
    *,
    lost: Sequence[str] = (),
    now: datetime.time | None = None,
    reopen: bool = False,
    fresh: bool = False,
    style: ArgumentStyle,
    progress: Progress = SILENT,
    stop: StopToken | None = None,
) -> Plan:
    """Plan what the crews have not done, from where their vehicles are, on the streets that the config now gives.

    The command ``replan`` and ``pipeline.replan`` both call this, and the latter describes the arguments.
    ``followed`` is the crews' plan or its folder. ``style`` is how messages name the inputs.
    """
    log = RunLog(progress)
    with log.timed("progress", "Reading the plan and the crews' progress"):
        previous = open_previous(followed, style.name("plan"))
        reports, lost_numbers = read_reports(done, previous, style, log), read_lost(lost, previous, style)
    work = find_work_done(previous, reports, reopen=reopen)
    clock = read_clock(previous, work.reached_s, config.start_time, now, style, log)
    config = previous.continued_in(config)
    source, job = load_job(
        config,
        log,
        blocked=lambda start, end: _is_blocked(start, end, work, previous),
        default_depot=previous.default_depot(config),
    )

    with log.timed("match", "Finding what is left"):
        matched = match_fleet(config.fleet_config, job.vehicles, previous, lost_numbers, style.name("lost"), log)
        _report(work, matched, reports, job, config.output.units, log)
        states, all_stops = _starting_states(matched, work, clock), job.stops
        ahead = _routes_ahead(previous, reports)
        job = split_at(job, line_ends(work.served))
        job = replace(
            job if fresh else split_at_former_junctions(job, ahead.route.geometry.to_numpy()),
            vehicles=tuple(replace(each.vehicle, number=each.number, name=each.name) for each in matched.active),
            stops=stops_left(job.stops, work.visited),
            elapsed_s=clock.elapsed_s,
        )
        job = place_vehicles(job, states, config.output.units, log)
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
    )
    return log.added_to(replace(plan, summary=summary.as_dict()))


def _routes_ahead(previous: PreviousPlan, reports: Mapping[int, ProgressReport]) -> RoutesToKeep:
    """Return the part of each route that comes after its last step done."""
    last_step = {number: reports[number].last_step if number in reports else 0 for number in previous.names}
    route, events = (
        table[table["step"] > table["vehicle"].map(last_step)] for table in (previous.plan.route, previous.plan.events)
    )
    durations_s = {}
    for vehicle in previous.summary.vehicles:
        starts_s = [each for table in (route, events) for each in table["start_s"][table["vehicle"] == vehicle.vehicle]]
        durations_s[vehicle.vehicle] = round(vehicle.duration_s - min(starts_s, default=vehicle.duration_s), 2)
    return RoutesToKeep(previous, route, events, durations_s, is_under_way=True)


def _is_blocked(start: Floats, end: Floats, work: WorkDone, previous: PreviousPlan) -> Bools:
    """Mark which segments of the street data are blocked.

    This is the earliest point at which the streets are known, so a plan of another area is refused here too.
    """
    previous.check_overlaps(np.append(start, end, axis=0))
    if not work.blocked:
        return np.zeros(len(start), dtype=np.bool_)
    lines = np.array([shapely.LineString(block.line) for block in work.blocked])
    return LineSegments(start, end, np.arange(len(start))).beneath(lines)


def _starting_states(matched: MatchedFleet, work: WorkDone, clock: ShiftClock) -> dict[int, VehicleState]:
    """Return the state in which each vehicle starts. A new one is at its depot, with a full load and a whole shift."""
    states = {}
    for each in matched.active:
        if earlier := work.states.get(each.number):
            worked_s = clock.elapsed_s if clock.is_new_shift else max(earlier.worked_s + clock.since_plan_s, 0)
            # When the break really ended is not known, so take the longer of the times by the plan and by the clock.
            since_break_s = max(earlier.since_break_s or 0, clock.since_plan_s - work.rested_at_s[each.number])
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
    reports: Mapping[int, ProgressReport],
    job: Job,
    units: Units,
    progress: Progress,
) -> None:
    """Tell the user of vehicles with no report, of blocked streets, and of done work that matches no street."""
    silent = [each.name for each in matched.active if each.number in work.states.keys() - reports.keys()]
    if silent:
        progress.warn(f"With no report, these are taken not to have set off: {', '.join(silent)}.")
    if work.blocked:
        names = ", ".join(dict.fromkeys(block.name or "an unnamed street" for block in work.blocked))
        progress.note(f"Closed {format_count(len(work.blocked), 'blocked street')}: {names}.")
    if (off_streets_m := length_off_streets_m(job.network, work.served)) > _WORTH_A_WARNING_M:
        progress.warn(
            f"{format_distance(off_streets_m, units)} of the work done lies on none of the config's streets. "
            "Where the street data has changed, streets are planned again."
        )
