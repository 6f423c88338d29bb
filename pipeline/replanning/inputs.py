"""Sort the values of ``done`` by their form, and read them all into one set of passes."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import shapely

from pipeline.config import Config
from pipeline.coverage import Coverage
from pipeline.coverage.load import load_audit
from pipeline.errors import InputError
from pipeline.files.contents import contents_of
from pipeline.files.text import first_letter, read_text
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.previous import PreviousPlan
from pipeline.limits import MOST_MAP_TEXT_BYTES
from pipeline.plan.log import RunLog
from pipeline.plan.summary import LogUsed
from pipeline.replanning.logs.audits import read_audits
from pipeline.replanning.logs.trackers import read_trackers
from pipeline.replanning.passes import ShiftProgress
from pipeline.replanning.reported import add_reports
from pipeline.replanning.reports import is_there, read_reports
from pipeline.sources.tracks import LogOptions, read_tracks
from pipeline.sources.tracks.read import logs_in
from pipeline.sources.tracks.zones import zone_at

_OF_A_PROGRESS_FILE = re.compile(r'"(plan_id|last_step)"')
_OF_A_LOG = re.compile(r'"[^"]{0,40}(lat|coord|features)', re.IGNORECASE)
_HAS_A_TRACK = re.compile(r'"track"\s*:\s*\[\s*\{')
_PARTS_OF_AN_AUDIT = ("coverage.geojson", "coverage.xlsx", "coverage.gpkg", "summary.json", "map.html")


@dataclass
class _DoneInputs:
    """What was given as done. A progress file that has a track is both a report and a log."""

    reports: list[str] = field(default_factory=list)
    """Progress files, and ``VEHICLE:STEP``."""
    logs: list[Path] = field(default_factory=list)
    audits: list[Coverage | Path] = field(default_factory=list)


@dataclass(frozen=True)
class ShiftReport:
    """All that is known of the shift so far."""

    progress: ShiftProgress
    logs: list[LogUsed]
    zone: datetime.tzinfo
    """The town's, if any of the progress has a time."""


def read_progress(
    values: Sequence[str | Coverage],
    trackers: Sequence[str],
    options: LogOptions,
    config: Config,
    previous: PreviousPlan,
    style: ArgumentStyle,
    log: RunLog,
) -> ShiftReport:
    """Read every value of ``done``. ``trackers`` and ``options`` are what the user has said about the logs."""
    options.check()
    inputs = _sorted(values, style)
    reports = read_reports(inputs.reports, previous, style, log)
    shift = ShiftReport({}, [], datetime.UTC)
    if inputs.logs or inputs.audits:
        given = read_trackers(trackers, previous, style)
        audits = _audits_of(inputs, options, config, previous, log)
        shift = ShiftReport(*read_audits(audits, given, previous, style, log), audits[0].time_zone)
    elif any(report.served for report in reports.values()):
        depot = previous.summary.depot
        shift = replace(shift, zone=options.zone or zone_at(depot.lon, depot.lat))
    return replace(shift, progress=add_reports(shift.progress, reports, previous))


def _audits_of(
    inputs: _DoneInputs, options: LogOptions, config: Config, previous: PreviousPlan, log: RunLog
) -> list[Coverage]:
    """Return the audits that were given, and one of all the logs."""
    # A re-plan from the crews' words alone need not wait for the matcher to load.
    from pipeline.auditing.stages import audit_fixes

    with log.timed("logs", "Reading the logs"):
        audits = [each if isinstance(each, Coverage) else load_audit(each) for each in inputs.audits]
        fixes = read_tracks(inputs.logs, options, log) if inputs.logs else None
    for audit in audits:
        _refuse_other_place(audit, previous)
    if fixes is not None:
        audits.append(audit_fixes(config, fixes, previous, log, with_saving=False, with_house_numbers=False))
    return audits


def _refuse_other_place(audit: Coverage, previous: PreviousPlan) -> None:
    route = previous.plan.route
    if len(route) and not route.intersects(shapely.box(*audit.streets.total_bounds)).any():
        raise InputError(
            f"The audit {audit.name!r} is of other streets than the plan {previous.where}. "
            "Give an audit of this plan, or its GPS logs."
        )


def _sorted(values: Sequence[str | Coverage], style: ArgumentStyle) -> _DoneInputs:
    """Tell each value's form by what it holds. Anything unclear is left for the reader of reports to explain."""
    inputs = _DoneInputs()
    for value in values:
        if isinstance(value, Coverage):
            inputs.audits.append(value)
        elif not is_there(value):
            inputs.reports.append(value)
        elif (path := Path(value)).is_dir():
            _add_folder(path, inputs, style)
        elif path.name in _PARTS_OF_AN_AUDIT and contents_of(path.parent) == "audit":
            inputs.audits.append(path.parent)
        else:
            _add_file(path, inputs)
    return inputs


def _add_folder(folder: Path, inputs: _DoneInputs, style: ArgumentStyle) -> None:
    contents = contents_of(folder)
    if contents == "plan":
        raise InputError(
            f"{style.with_value('done', folder)} is a plan, which does not say what was done. "
            "Give GPS logs, an audit's folder, progress files or VEHICLE:STEP."
        )
    if contents == "audit":
        inputs.audits.append(folder)
        return
    for path in logs_in(folder):
        _add_file(path, inputs)


def _add_file(path: Path, inputs: _DoneInputs) -> None:
    if first_letter(path) not in ("{", "[") and path.suffix.lower() != ".json":
        inputs.logs.append(path)
        return
    text = read_text(path, MOST_MAP_TEXT_BYTES)
    is_report = _OF_A_PROGRESS_FILE.search(text) or not _OF_A_LOG.search(text)
    if is_report:
        inputs.reports.append(str(path))
    if not is_report or _HAS_A_TRACK.search(text):
        inputs.logs.append(path)
