"""What the crews report: a progress file saved from a crew's map, or ``VEHICLE:STEP`` as radioed in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from pipeline.errors import InputError
from pipeline.files.text import tidy
from pipeline.limits import MOST_TEXT_BYTES
from pipeline.progress import Progress
from pipeline.replanning.records import Count, Versioned, read_record
from pipeline.replanning.stored import StoredPlan

_RADIOED = re.compile(r"(?P<vehicle>[^/\\]+):\s*(?P<step>\d{1,9}|end)", re.IGNORECASE)


class _Block(BaseModel):
    seq: Count


class _ProgressFile(Versioned):
    plan_id: str
    vehicle: Count
    last_step: Count
    blocked: list[_Block] | None = None


@dataclass(frozen=True)
class Report:
    """How far one crew has got."""

    source: str
    vehicle: int
    last_step: int
    """The last that it completed, or 0."""
    blocked: frozenset[int] = frozenset()
    """The ``seq`` of each of its lines that it could not get through."""
    radioed: bool = False


def read_reports(values: Sequence[str], plan: StoredPlan, progress: Progress) -> dict[int, Report]:
    """Return one report for each vehicle that has any."""
    reports: dict[int, Report] = {}
    radioed: dict[int, Report] = {}
    for report in (report for value in values for report in _read(value, plan)):
        _check_against(plan, report)
        if report.radioed and (first := radioed.setdefault(report.vehicle, report)).last_step != report.last_step:
            raise InputError(
                f"{first.source} and {report.source} are for the same vehicle. Keep the one that is right."
            )
        earlier = reports.get(report.vehicle)
        reports[report.vehicle] = _merged(earlier, report, plan, progress) if earlier else report
    return reports


def read_lost(values: Sequence[str], plan: StoredPlan) -> set[int]:
    """Return the vehicles that are named or numbered, with commas between."""
    words = [word for value in values for word in value.split(",") if word.strip()]
    return {plan.vehicle_named(word, "--lost") for word in words}


def _read(value: str, plan: StoredPlan) -> list[Report]:
    words = [_RADIOED.fullmatch(word.strip()) for word in tidy(value).strip(",").split(",")]
    if all(words) and not _is_file(value):
        return [_radioed(word, plan) for word in words if word]
    if not _is_file(value) and Path(value).suffix.lower() != ".json":
        raise InputError(
            f"--done {value} is neither a progress file nor VEHICLE:STEP. "
            "Name a file saved from a crew's map, or write 3:41 if vehicle 3 has completed step 41."
        )
    return [_saved(Path(value), plan)]


def _is_file(value: str) -> bool:
    try:
        return Path(value).is_file()
    except OSError:
        return False


def _radioed(word: re.Match[str], plan: StoredPlan) -> Report:
    source = f"--done {word[0]}"
    vehicle = plan.vehicle_named(word["vehicle"], source)
    step = plan.last_step(vehicle) if word["step"].lower() == "end" else int(word["step"])
    return Report(source, vehicle, step, radioed=True)


def _saved(path: Path, plan: StoredPlan) -> Report:
    advice = "Save it again from the crew's map, or give VEHICLE:STEP."
    saved = read_record(path, _ProgressFile, "a progress file", advice, MOST_TEXT_BYTES)
    if saved.plan_id.strip().lower() != plan.summary.plan_id:
        replaced = plan.summary.replan and plan.summary.replan.of == saved.plan_id
        whose = "the plan that this one replaced" if replaced else f"another plan, {saved.plan_id[:40]!r}"
        raise InputError(
            f"{path} was saved from {whose}, so its steps are not those of {plan.folder}. "
            "Give as --plan the folder that this crew is following, or have it save its progress again."
        )
    return Report(str(path), saved.vehicle, saved.last_step, frozenset(block.seq for block in saved.blocked or ()))


def _check_against(plan: StoredPlan, report: Report) -> None:
    if report.vehicle not in plan.names:
        raise plan.no_such_vehicle(str(report.vehicle), report.source)
    name, last = plan.names[report.vehicle], plan.last_step(report.vehicle)
    if report.last_step > last:
        raise InputError(
            f"{report.source}: {name} has no step {report.last_step}, as its route ends with step {last}. "
            f"Check the number on its cue sheet, or write {report.vehicle}:end if it has finished."
        )
    if unknown := report.blocked - set(plan.lines_of(report.vehicle)["seq"].tolist()):
        raise InputError(
            f"{report.source}: the route of {name} has no line {min(unknown)}, which is marked as blocked. "
            "Save the file again from the crew's map."
        )


def _merged(one: Report, other: Report, plan: StoredPlan, progress: Progress) -> Report:
    further = max(one, other, key=lambda report: report.last_step)
    if one.last_step != other.last_step:
        progress.warn(
            f"{plan.names[one.vehicle]} reports both step {one.last_step} and step {other.last_step}. "
            f"Took the later step, from {further.source}, and the blocked streets of both."
        )
    return Report(further.source, one.vehicle, further.last_step, one.blocked | other.blocked)
