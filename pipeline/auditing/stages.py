"""The stages of an audit, in order."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from pipeline.arrays import Ints, marked
from pipeline.auditing import figures, tables
from pipeline.auditing.checks import refuse_other_place, warn_of_weak_logs
from pipeline.auditing.clock import replanned_s, shift_start
from pipeline.auditing.evidence import Evidence, gather_evidence
from pipeline.auditing.following import NO_ROUTE, align_with_routes, routes_driven
from pipeline.auditing.gaps import find_unseen
from pipeline.auditing.house_numbers import read_house_numbers
from pipeline.auditing.judging import Verdicts, judge_passes
from pipeline.auditing.matching.matcher import TrackMatcher
from pipeline.auditing.probes import StreetProbes
from pipeline.auditing.reports import add_reported, excuse_unlogged, warn_of_reported
from pipeline.auditing.required import RequiredPasses, highways, legal_directions, passes_of_config, passes_of_plan
from pipeline.auditing.saving import based_at_yard, estimate_saving
from pipeline.auditing.speeds import measure_speeds, moving_times_s, speeds_as_config
from pipeline.config import Config
from pipeline.coverage import Coverage
from pipeline.coverage.statuses import Shortfall
from pipeline.coverage.summary import AuditSummary
from pipeline.errors import InputError
from pipeline.figures import format_count
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.matching import split_at_former_junctions
from pipeline.keeping.previous import PreviousPlan, open_previous
from pipeline.kernels import announcing_compilation
from pipeline.plan import Plan
from pipeline.plan.build import street_table
from pipeline.plan.log import RunLog
from pipeline.plan.records import FORMAT
from pipeline.plan.summarise import PlanSettings
from pipeline.progress import SILENT, Progress
from pipeline.run import load_job, with_addresses
from pipeline.sources.addresses.known import KnownAddresses
from pipeline.sources.load import Source
from pipeline.sources.tracks import Fixes, LogOptions, read_tracks
from pipeline.sources.tracks.zones import zone_at
from pipeline.streets.network.directions import street_of
from pipeline.streets.work.job import Job


def audit_logs(
    config: Config,
    paths: Sequence[Path],
    followed: Plan | Path | None,
    options: LogOptions,
    *,
    style: ArgumentStyle,
    with_saving: bool = True,
    progress: Progress = SILENT,
) -> Coverage:
    """Read GPS logs and audit them. The command ``audit`` and ``pipeline.audit`` both call this.

    ``followed`` is the crews' plan or its folder. ``style`` is how messages name the inputs.
    """
    log = RunLog(progress)
    with log.timed("logs", "Reading the logs"):
        previous = None if followed is None else open_previous(followed, style.name("plan"))
        fixes = read_tracks(paths, options, log)
    with_house_numbers = "map" in config.output.all_formats
    return audit_fixes(config, fixes, previous, log, with_saving=with_saving, with_house_numbers=with_house_numbers)


def audit_fixes(
    config: Config,
    fixes: Fixes,
    previous: PreviousPlan | None,
    progress: Progress = SILENT,
    *,
    with_saving: bool = True,
    with_house_numbers: bool = True,
) -> Coverage:
    """Find which passes the fixes show to be served: those of a plan or, with none, those that the config asks for.

    ``with_saving`` plans the same passes, where there is no plan. ``with_house_numbers`` is for the map's search.
    """
    log = RunLog(progress)
    if isinstance(progress, RunLog):
        log.warnings, log.seconds = list(progress.warnings), dict(progress.seconds)
    config = previous.continued_in(config) if previous else config
    source, job, required = _load_work(config, fixes, previous, log)
    network = job.network
    if not len(fixes) and fixes.zone is datetime.UTC:
        fixes = replace(fixes, zone=zone_at(*network.points.place.mean(axis=0)))
    times_s = fixes.time_s if len(fixes) else np.array([each.time_s for each in fixes.reported])
    first, last = fixes.local_time(times_s.min()), fixes.local_time(times_s.max())

    with log.timed("match", "Matching the fixes to the streets"), announcing_compilation(log):
        is_asked = marked(street_of(required.part_directed), network.n_streets)
        matcher, probes = TrackMatcher(network, legal_directions(job), is_asked), StreetProbes(network, required)
        evidence = gather_evidence(matcher, probes, fixes, config.vehicle.service_kmh, log)
        refuse_other_place(fixes, evidence, network, config.output.units)
        warn_of_weak_logs(fixes, evidence, is_asked, log)
    with log.timed("judge", "Finding what was served"):
        route = np.full(len(fixes.names), NO_ROUTE)
        if previous:
            route = routes_driven(evidence, required, fixes.names, previous.names)
        unseen = find_unseen(evidence.tracks, route, probes, required, matcher.scale)
        alignment = align_with_routes(evidence, required, route, fixes.tells_work)
        verdicts = judge_passes(required, probes, evidence, alignment, replanned_s(previous, last), unseen)
        passes = _pass_table(required, verdicts, evidence, route, fixes, previous, log)
        working = np.where(fixes.tells_work[evidence.vehicle], evidence.pieces["working"], verdicts.serving)
        moving_s, drives = moving_times_s(evidence), tables.drive_table(network, evidence, working, fixes)
        speeds = measure_speeds(evidence, highways(network)[street_of(evidence.pieces["directed"])], working, moving_s)
        vehicles = figures.vehicle_figures(passes, fixes, evidence, working, route)
    saving = None
    if with_saving and not previous:
        job = based_at_yard(job, config, fixes, log)
        saving = estimate_saving(config, job, required, evidence, verdicts, working, moving_s, log)
    addresses = read_house_numbers(source, log) if with_house_numbers else KnownAddresses()

    start = shift_start(config, previous, passes, first, log)
    summary = AuditSummary(
        **figures.status_totals(passes),
        format=FORMAT,
        name=config.name,
        plan_id=previous.summary.plan_id if previous else None,
        verb=PlanSettings(config.name, "", "", config.service, config.fleet_config, config.area.edge).verb,
        driving_side=job.turn_graphs[0].driving_side,
        time_zone=str(fixes.zone),
        logs=list(fixes.files),
        first_at=first.isoformat(),
        last_at=last.isoformat(),
        started_at=start.isoformat(),
        fixes=len(fixes),
        matched_fixes=sum(each.matched_fixes for each in vehicles),
        working_m=round(evidence.length_m[working].sum(), 2),
        not_working_m=round(evidence.length_m[~working].sum(), 2),
        not_served=figures.shortfall_totals(passes),
        unservable_m=round(required.unservable_m, 2),
        done_before_m=round(previous.plan.done["length_m"].sum(), 2) if previous else 0,
        priorities=figures.priority_figures(passes, config.service, start),
        vehicles=vehicles,
        routes=figures.route_figures(passes, previous.names) if previous else [],
        speeds=speeds,
        speeds_yaml=speeds_as_config(speeds),
        saving=saving,
        seconds=log.seconds,
        warnings=log.warnings,
        credit=source.extract.credit,
    )
    return Coverage(
        name=summary.name,
        passes=passes,
        drives=drives,
        positions=tables.position_table(network, evidence, route, fixes),
        streets=street_table(network),
        summary=summary.model_dump(mode="json"),
        credit=summary.credit,
        time_zone=fixes.zone,
        addresses=addresses,
    )


def _load_work(
    config: Config, fixes: Fixes, previous: PreviousPlan | None, log: RunLog
) -> tuple[Source, Job, RequiredPasses]:
    """Read the streets, and list the passes to audit on them."""
    plan_id = previous.summary.plan_id if previous else None
    if not len(fixes) and all(each.plan_id != plan_id for each in fixes.reported):
        raise InputError(
            "The logs have no fixes, only lists of lines served from the crews' pages. "
            "Give the plan that those pages belong to."
        )
    source, job = load_job(config, log, default_depot=previous.default_depot(config) if previous else None)
    if previous is None:
        job = with_addresses(job, source, config, log)
        return source, job, passes_of_config(job, config.service)
    previous.check_overlaps(job.network.points.place)
    job = with_addresses(split_at_former_junctions(job, previous.plan.route.geometry.to_numpy()), source, config, log)
    with log.timed("plan", "Finding the plan's streets"):
        return source, job, passes_of_plan(job, config.service, previous.plan)


def _pass_table(
    required: RequiredPasses,
    verdicts: Verdicts,
    evidence: Evidence,
    route: Ints,
    fixes: Fixes,
    previous: PreviousPlan | None,
    log: RunLog,
) -> GeoDataFrame:
    found = verdicts.passes.assign(vehicle=np.array([*fixes.names, ""], dtype=object)[verdicts.passes["vehicle"]])
    reported = add_reported(found, required.table, fixes.reported, route, previous)
    warn_of_reported(fixes.reported, len(reported), previous, log)
    if previous:
        logged = {each.vehicle for each in fixes.reported if each.plan_id == previous.summary.plan_id}
        # With a log for every vehicle, a route that none follows was simply not driven.
        if len(logged) + sum(each.near_streets.any() for each in evidence.tracks) < len(previous.names):
            excuse_unlogged(found, required.table, {*logged, *route.tolist()}, previous, log)
    if (n_gone := int((found["reason"] == Shortfall.NO_STREET).sum())) > 0:
        log.warn(
            f"The config's streets lack {format_count(n_gone, 'line')} of the plan, whose status is unknown. "
            "Give the config that the plan was made from."
        )
    return tables.pass_table(required.table, found, fixes.zone)
