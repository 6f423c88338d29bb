"""The stages of re-planning, in order."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats
from pipeline.config import Config, Point
from pipeline.errors import InputError
from pipeline.figures import format_count, format_distance
from pipeline.plan import Plan
from pipeline.plan.log import RunLog
from pipeline.progress import Progress
from pipeline.replanning.clock import Now, find_now
from pipeline.replanning.coverage import verify_coverage
from pipeline.replanning.done import Situation, assess
from pipeline.replanning.history import History, Named, VehicleState
from pipeline.replanning.left import length_off_streets_m, passes_left, split_where_done_ends, visits_left
from pipeline.replanning.overlap import Pieces
from pipeline.replanning.reports import Report
from pipeline.replanning.roster import Roster, match_fleet
from pipeline.replanning.starts import place_vehicles
from pipeline.replanning.stored import StoredPlan
from pipeline.run import formulate_job, load_job, solve_and_plan
from pipeline.solvers.interface import StopToken
from pipeline.streets.work.job import Job, default_name
from pipeline.streets.work.tasks import asked_passes

_WORTH_A_WARNING_M = 5.0


def plan_the_rest(
    config: Config,
    stored: StoredPlan,
    reports: Mapping[int, Report],
    log: RunLog,
    *,
    lost: Collection[int] = (),
    time: datetime.time | None = None,
    reopen: bool = False,
    stop: StopToken | None = None,
) -> Plan:
    """Plan what the reports leave undone, from where the vehicles are, on the streets that the config now gives."""
    situation = assess(stored, reports, reopen=reopen)
    now = find_now(stored, situation.reached_s, config.start_time, time, log)
    config = _with_depot(config, stored)
    source, job = load_job(config, log, blocked=lambda start, end: _is_blocked(start, end, situation, stored))

    with log.timed("match", "Finding what is left"):
        roster = match_fleet(config, job.vehicles, stored, lost, log)
        _report(situation, roster, reports, job, config, log)
        standing, all_visits = _standing(roster, situation, now), job.stops
        job = replace(
            split_where_done_ends(job, situation.served),
            vehicles=tuple(replace(seat.vehicle, number=seat.number, name=seat.name) for seat in roster.seats),
            stops=visits_left(job.stops, situation.visited),
            elapsed_s=now.elapsed_s,
        )
        job = place_vehicles(job, standing, config.output.units, log)
        asked = asked_passes(job)
        formulation = formulate_job(job, config, passes_left(job.network, asked, situation.served))

    plan = replace(solve_and_plan(config, source.extract, formulation, log, stop=stop), done=situation.done)
    with log.timed("coverage", "Checking that done and planned work serve everything"):
        verify_coverage(job.network, asked, all_visits, plan)
    history = History(
        of=stored.summary.plan_id,
        shift_began=f"{now.shift_began:%H:%M}",
        elapsed_s=now.elapsed_s,
        done_m=round(float(situation.done["length_m"].sum()), 2),
        done_stops=len(situation.visited),
        vehicles=list(standing.values()),
        lost=[Named(vehicle=number, name=name) for number, name in roster.lost.items()],
        blocked=situation.blocked,
    )
    return replace(plan, summary={**plan.summary, "replan": history.model_dump(mode="json")})


def _with_depot(config: Config, stored: StoredPlan) -> Config:
    """A depot that was left to the planner stays where it was, though a closure may move the streets' middle."""
    if config.depot:
        return config
    members = enumerate(config.fleet_config.vehicles, start=1)
    homeless = {member.name or default_name(number) for number, member in members if not member.entry.depot}
    depot = max(stored.summary.vehicles, key=lambda vehicle: vehicle.name in homeless).depot
    return config.model_copy(update={"depot": Point(lat=depot.lat, lon=depot.lon)})


def _is_blocked(start: Floats, end: Floats, situation: Situation, stored: StoredPlan) -> Bools:
    """Mark the blocked ones among all the pieces of the street data. It is the first sight of that data."""
    places = np.append(start, end, axis=0)
    extent = shapely.box(*places.min(axis=0), *places.max(axis=0))
    if len(stored.route) and not stored.route.intersects(extent).any():
        raise InputError(
            f"The plan in {stored.folder} lies outside this config's streets. Give the config that it was made from."
        )
    if not situation.blocked:
        return np.zeros(len(start), dtype=np.bool_)
    lines = np.array([shapely.LineString(block.line) for block in situation.blocked])
    return Pieces(start, end, np.arange(len(start))).beneath(lines)


def _standing(roster: Roster, situation: Situation, now: Now) -> dict[int, VehicleState]:
    """A vehicle that joins now is at its depot, with a full load and a whole shift."""
    standing = {}
    for seat in roster.seats:
        if earlier := situation.standing.get(seat.number):
            worked_s = now.elapsed_s if now.is_new_shift else max(earlier.worked_s + now.since_plan_s, 0)
            standing[seat.number] = earlier.model_copy(update={"worked_s": float(worked_s)})
        else:
            standing[seat.number] = VehicleState(
                vehicle=seat.number, place=(seat.vehicle.depot.lon, seat.vehicle.depot.lat)
            )
    return standing


def _report(
    situation: Situation, roster: Roster, reports: Mapping[int, Report], job: Job, config: Config, progress: Progress
) -> None:
    silent = [seat.name for seat in roster.seats if seat.number in situation.standing.keys() - reports.keys()]
    if silent:
        progress.warn(f"With no report, these are taken not to have set off: {', '.join(silent)}.")
    if situation.blocked:
        names = ", ".join(dict.fromkeys(block.name or "an unnamed street" for block in situation.blocked))
        progress.note(f"Closed {format_count(len(situation.blocked), 'blocked street')}: {names}.")
    if (astray_m := length_off_streets_m(job.network, situation.served)) > _WORTH_A_WARNING_M:
        progress.warn(
            f"{format_distance(astray_m, config.output.units)} of the work done lies on none of the config's streets. "
            "Where the street data has changed, streets are planned again."
        )
