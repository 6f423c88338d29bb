"""Read what the crews report: a progress file saved from a crew's map, or ``VEHICLE:STEP`` as radioed in."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import BaseModel

from pipeline.errors import InputError
from pipeline.files.text import clean_text
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.previous import PreviousPlan
from pipeline.limits import MOST_TEXT_BYTES
from pipeline.plan.load import last_step
from pipeline.plan.records import Count, Versioned, read_record
from pipeline.progress import Progress
from pipeline.sources.tracks.crew_files import ServedLine

_RADIOED = re.compile(r"(?P<vehicle>[^/\\]+):\s*(?P<step>\d{1,9}|end)", re.IGNORECASE)


class _BlockedLine(BaseModel):
    """A line of the route that the crew marked as blocked."""

    seq: Count


class _ProgressFile(Versioned):
    """What a crew's map saves."""

    plan_id: str
    vehicle: Count
    last_step: Count
    blocked: list[_BlockedLine] | None = None
    served: list[ServedLine] | None = None


@dataclass(frozen=True)
class ProgressReport:
    """How far one crew has got."""

    source: str
    """The file or argument that it came from, for messages."""
    vehicle: int
    last_step: int
    """The last step that it completed, or 0."""
    blocked: frozenset[int] = frozenset()
    """The ``seq`` of each of its lines that it could not get through."""
    radioed: bool = False
    served: Mapping[int, float] | None = None
    """If its page lists them: the ``seq`` of each line served, with the seconds since 1970, or NaN."""
    step_counts: bool = True
    """Whether the passes up to ``last_step`` are done. They need not be if the same file lists the lines served."""


def read_reports(
    values: Sequence[str], previous: PreviousPlan, style: ArgumentStyle, progress: Progress
) -> dict[int, ProgressReport]:
    """Return one report for each vehicle that has any. Each value is a file's path, or ``VEHICLE:STEP``."""
    reports: dict[int, ProgressReport] = {}
    radioed: dict[int, ProgressReport] = {}
    for report in (report for value in values for report in _read(value, previous, style)):
        _check_against(previous, report)
        if report.radioed and (first := radioed.setdefault(report.vehicle, report)).last_step != report.last_step:
            raise InputError(
                f"{first.source} and {report.source} are for the same vehicle. Keep the one that is right."
            )
        earlier = reports.get(report.vehicle)
        reports[report.vehicle] = _merged(earlier, report, previous, progress) if earlier else report
    return reports


def read_lost(values: Sequence[str], previous: PreviousPlan, style: ArgumentStyle) -> set[int]:
    """Return the numbers of the lost vehicles. Each value is a number or a name, or several with commas between."""
    words = [word for value in values for word in value.split(",") if word.strip()]
    return {previous.vehicle_named(word, style.name("lost")) for word in words}


def _read(value: str, previous: PreviousPlan, style: ArgumentStyle) -> list[ProgressReport]:
    words = [_RADIOED.fullmatch(word.strip()) for word in clean_text(value).strip(",").split(",")]
    if all(words) and not is_there(value):
        return [_from_radio(word, previous, style) for word in words if word]
    if not is_there(value) and not Path(value).suffix[1:].isalpha():
        raise InputError(
            f"{style.with_value('done', value)} is neither a progress file nor VEHICLE:STEP. Name a GPS log, an "
            "audit's folder or a file saved from a crew's map, or write 3:41 if vehicle 3 has completed step 41."
        )
    return [_from_file(Path(value), previous, style)]


def is_there(value: str) -> bool:
    """Tell whether a value names a file or a folder."""
    try:
        return bool(value.strip()) and Path(value).exists()
    except OSError:
        return False


def _from_radio(word: re.Match[str], previous: PreviousPlan, style: ArgumentStyle) -> ProgressReport:
    source = style.with_value("done", word[0])
    vehicle = previous.vehicle_named(word["vehicle"], source)
    step = last_step(previous.plan, vehicle) if word["step"].lower() == "end" else int(word["step"])
    return ProgressReport(source, vehicle, step, radioed=True)


def _from_file(path: Path, previous: PreviousPlan, style: ArgumentStyle) -> ProgressReport:
    advice = "Save it again from the crew's map, or give VEHICLE:STEP."
    saved = read_record(path, _ProgressFile, "a progress file", advice, MOST_TEXT_BYTES)
    if saved.plan_id.strip().lower() != previous.summary.plan_id:
        replaced = previous.summary.replan and previous.summary.replan.of == saved.plan_id
        whose = "the plan that this one replaced" if replaced else f"another plan, {saved.plan_id[:40]!r}"
        raise InputError(
            f"{path} was saved from {whose}, so its steps are not those of {previous.folder or style.name('plan')}. "
            f"Give as {style.name('plan')} the {'folder' if previous.folder else 'plan'} that this crew is following, "
            "or have it save its progress again."
        )
    report = ProgressReport(
        str(path), saved.vehicle, saved.last_step, frozenset(each.seq for each in saved.blocked or ())
    )
    if saved.served is None:
        return report
    served = {line.seq: line.at.timestamp() if line.at else math.nan for line in saved.served}
    return replace(report, served=served, step_counts=False)


def _check_against(previous: PreviousPlan, report: ProgressReport) -> None:
    """Raise ``InputError`` if the report has a vehicle, step or line that the plan has not."""
    if report.vehicle not in previous.names:
        raise previous.no_such_vehicle(str(report.vehicle), report.source)
    name, last = previous.names[report.vehicle], last_step(previous.plan, report.vehicle)
    if report.last_step > last:
        raise InputError(
            f"{report.source}: {name} has no step {report.last_step}, as its route ends with step {last}. "
            f"Check the number on its cue sheet, or write {report.vehicle}:end if it has finished."
        )
    for mark, marked in ("blocked", report.blocked), ("served", report.served or ()):
        if unknown := set(marked) - set(previous.lines_of(report.vehicle)["seq"].tolist()):
            raise InputError(
                f"{report.source}: the route of {name} has no line {min(unknown)}, which is marked as {mark}. "
                "Save the file again from the crew's map."
            )


def _merged(one: ProgressReport, other: ProgressReport, previous: PreviousPlan, progress: Progress) -> ProgressReport:
    """Combine two reports from one vehicle: the later step, and the blocked and served lines of both."""
    further = max(one, other, key=lambda report: (report.last_step, report.step_counts))
    if one.last_step != other.last_step:
        progress.warn(
            f"{previous.names[one.vehicle]} reports both step {one.last_step} and step {other.last_step}. "
            f"Took the later step, from {further.source}, and the blocked streets of both."
        )
    served = None if one.served is other.served is None else {**(one.served or {}), **(other.served or {})}
    return replace(further, blocked=one.blocked | other.blocked, served=served)
