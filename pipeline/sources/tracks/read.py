"""Read many GPS logs into one set of fixes."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from pipeline.errors import InputError
from pipeline.files.headings import heading_key, listing
from pipeline.files.long_table import Batch, table_batches
from pipeline.files.spelling import did_you_mean, name_key
from pipeline.files.text import first_letter
from pipeline.limits import MOST_FIXES, MOST_LOG_BYTES, SPLIT_THE_LOG, check_count
from pipeline.progress import SILENT, Progress
from pipeline.sources.tracks.clocks import needs_zone, settle_times
from pipeline.sources.tracks.columns import given_keys, vocabulary
from pipeline.sources.tracks.crew_files import is_progress_file, read_crew_record
from pipeline.sources.tracks.fixes import Fixes, ReportedPass, Unused
from pipeline.sources.tracks.gpx import gpx_batches
from pipeline.sources.tracks.json_logs import json_batches, read_json_log
from pipeline.sources.tracks.log import Log, parse_log
from pipeline.sources.tracks.merging import merge_logs, split_by_vehicle
from pipeline.sources.tracks.options import NO_COLUMN, LogOptions
from pipeline.sources.tracks.work_states import BLANK
from pipeline.sources.tracks.zones import zone_at

_LOG_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".gpx", ".geojson", ".json", ".jsonl", ".ndjson")
_ARCHIVE_SUFFIXES = (".zip", ".gz", ".bz2", ".7z", ".rar", ".kmz")
_TELLING_WORDS = ("plow", "plough", "blade", "spreader", "broom", "aux", "pto")


@dataclass
class _Findings:
    """What has been read so far."""

    logs: list[Log] = field(default_factory=list)
    reported: list[ReportedPass] = field(default_factory=list)
    unused: list[Unused] = field(default_factory=list)
    """Whole files."""


def read_tracks(paths: Sequence[Path], options: LogOptions | None = None, progress: Progress = SILENT) -> Fixes:
    """Read GPS logs, and the logs in any folders among them. ``docs/gps-logs.md`` describes what is accepted.

    ``progress`` is told what was assumed and what was left out. Raises an InputError if a file is damaged or
    ambiguous, or if nothing at all can be used.
    """
    options = options or LogOptions()
    options.check()
    found = _Findings()
    files = _files_among(paths, found)
    n_with_stem = Counter(path.stem for path in files)
    for number, path in enumerate(files):
        n_before = len(found.logs)
        _read_file(path, f"{path.parent.name}/{path.stem}" if n_with_stem[path.stem] > 1 else path.stem, options, found)
        for log in found.logs[n_before:]:
            log.file = number
        check_count(sum(len(log.rows) for log in found.logs), MOST_FIXES, "The set of logs", "fixes", SPLIT_THE_LOG)
    _report_columns(found.logs, options, progress)

    logs = [log for log in found.logs if len(log.rows)]
    town_zone = _town_zone(logs)
    if options.zone is None:
        _report_zone([log for log in logs if needs_zone(log)], town_zone, options, progress)
    parts = []
    for index, log in enumerate(logs):
        parts += split_by_vehicle(log, index, settle_times(log, options.zone or town_zone, options, progress))
        log.rows = log.rows[:0].copy()
    # A log may be kept in UTC, but the shift is worked by the town's clocks.
    shown_in = town_zone if options.zone is None or str(options.zone) in ("UTC", "Etc/UTC") else options.zone
    fixes = merge_logs(parts, logs, shown_in, options, progress)

    unused = (*found.unused, *(each for log in found.logs for each in log.unused.values()))
    if not len(fixes) and not found.reported:
        causes = " ".join(map(str, unused[:5])) or "No log was given."
        raise InputError(f"{causes} That leaves no fix. Give a log that has a time, a latitude and a longitude.")
    for each in unused:
        progress.warn(str(each))
    return replace(fixes, unused=unused, reported=tuple(found.reported), files=tuple(path.name for path in files))


def logs_in(folder: Path) -> list[Path]:
    """Return the files directly in a folder whose names could be those of logs. There is at least one."""
    logs = [each for each in _entries(folder) if each.suffix.lower() in _LOG_SUFFIXES and each.is_file()]
    if not logs:
        raise InputError(f"The folder {folder} has no GPS log in it. Name files in GPX, CSV, Excel or GeoJSON.")
    return logs


def _entries(folder: Path) -> list[Path]:
    """Return what is in a folder, except hidden files and Excel's locks."""
    return [each for each in sorted(folder.glob("*")) if not each.name.startswith((".", "~$"))]


def _files_among(paths: Sequence[Path], found: _Findings) -> list[Path]:
    """Return each file once, with the logs that are directly in each folder."""
    files: dict[Path, Path] = {}
    for path in paths:
        inside = logs_in(path) if path.is_dir() else [path]
        if path.is_dir():
            others = sorted(set(_entries(path)).difference(inside))
            found.unused += [Unused(each.name, "it is not a GPS log") for each in others]
        files |= {each.resolve(): each for each in inside}
    return list(files.values())


def _read_file(path: Path, stem: str, options: LogOptions, found: _Findings) -> None:
    """Read a file by what it holds, whatever its name."""
    letter = first_letter(path)
    if path.suffix.lower() in _ARCHIVE_SUFFIXES:
        raise InputError(f"{path.name} is an archive. Unpack it, and name the logs or their folder.")
    batches: Iterator[Batch] = iter(())
    why_empty = "it has no fixes"
    if letter == "<":
        batches = gpx_batches(path)
    elif letter in ("{", "[") or (letter and path.suffix.lower().endswith("json")):
        content = read_json_log(path)
        if is_progress_file(content):
            record = read_crew_record(content, path.name)
            if not record.track and record.reported:
                found.reported += record.reported
                return
            batches, why_empty = record.batches(path.name), "it has the crew's last step, but no track and no times"
        else:
            batches = json_batches(content, path.name)
    elif letter:
        batches = table_batches(path, vocabulary(options), MOST_LOG_BYTES, SPLIT_THE_LOG)
    logs = [parse_log(table, stem, options) for _, table in groupby(batches, key=lambda batch: batch.label)]
    for log in logs:
        if letter == "<" and options.zone is None:
            # The standard of GPX says so.
            log.stated_zone = datetime.UTC
    found.logs += logs
    found.unused += [Unused(path.name, why_empty)] * (not logs)


def _report_columns(logs: list[Log], options: LogOptions, progress: Progress) -> None:
    """Say once for each layout how it was read. Raises an InputError if no log has a column that the user named."""
    headings = list(dict.fromkeys(heading for log in logs for heading in log.headings.all))
    for role, texts in options.headings.items():
        for text in texts:
            if (
                headings
                and name_key(text) != NO_COLUMN
                and set(given_keys(text)).isdisjoint(map(heading_key, headings))
            ):
                hint = did_you_mean(text, headings) or f" They have {listing(headings)}."
                raise InputError(f"{options.example('columns', f'{role}={text}')}: no log has that column.{hint}")
    advice = f"If one says when the vehicle was working, give {options.example('columns', 'working=HEADING')}."
    for log in {tuple(log.headings.all): log for log in reversed(logs)}.values():
        is_settled = "working" in options.headings or (log.rows["work"] != BLANK).any()
        log.headings.report(progress, () if is_settled else _TELLING_WORDS, advice)
    if unknown := list(dict.fromkeys(repr(text[:40]) for log in logs for text in log.unknown_states)):
        progress.warn(
            f"These states are not known, and were taken as not working: {listing(unknown)}. "
            f"List those that mean work with {options.example('columns', 'working=HEADING:STATE,STATE')}."
        )


def _town_zone(logs: list[Log]) -> datetime.tzinfo:
    """Return the zone at the middle of the fixes."""
    if not logs:
        return datetime.UTC
    lon, lat = (float(np.median(np.concatenate([log.rows[key] for log in logs]))) for key in ("lon", "lat"))
    return zone_at(lon, lat)


def _report_zone(logs: list[Log], zone: datetime.tzinfo, options: LogOptions, progress: Progress) -> None:
    """Say which zone is taken for the times that state none. It is a guess, unless their heading says "local"."""
    if logs:
        is_guess = any("local" not in log.time_heading.lower() for log in logs)
        (progress.warn if is_guess else progress.note)(
            f"The times in {listing([log.label for log in logs])} state no zone, so they were taken as local time in "
            f"{zone}, where the fixes lie. If not, give their zone, as in {options.example('time_zone', 'UTC')}."
        )
