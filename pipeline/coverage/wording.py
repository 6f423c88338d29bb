"""An audit's figures in words, for the screen and the map alike."""

import math
from datetime import datetime

from pipeline.coverage.statuses import Shortfall, Status
from pipeline.coverage.summary import AuditSummary, LoggedVehicle, PriorityCoverage, Saving, StatusTotals
from pipeline.figures import Units, format_count, format_distance, format_duration


def describe_coverage(summary: AuditSummary, units: Units) -> dict[str, list[str]]:
    """Return the lines under each label. A label may have none."""
    start, priorities = datetime.fromisoformat(summary.started_at), summary.priorities
    lists_priorities = len(priorities) > 1 or any(each.within_h for each in priorities)
    first = datetime.fromisoformat(summary.first_at)
    return {
        "Served": [_describe_served(summary, units)],
        "Missed": _describe_shortfalls(summary, Status.MISSED, summary.missed_m, units),
        "Unknown": _describe_shortfalls(summary, Status.UNKNOWN, summary.unknown_m, units),
        "Left out": [
            f"{format_distance(length_m, units)} {why}"
            for length_m, why in (
                (summary.done_before_m, "done before this re-plan"),
                (summary.unservable_m, "that no vehicle can legally serve"),
            )
            if length_m
        ],
        "Priorities": [_describe_priority(each, start, units) for each in priorities if lists_priorities],
        "Vehicles": [_describe_vehicle(each, units) for each in summary.vehicles if len(summary.vehicles) > 1],
        "Routes": [
            f"{each.name}: {_describe_served(each, units)}" for each in summary.routes if len(summary.routes) > 1
        ],
        "Distance": [
            f"{format_distance(summary.working_m, units)} working, {format_distance(summary.not_working_m, units)} not"
        ],
        "Logs": [
            f"{first:%Y-%m-%d %H:%M} to {_clock(summary.last_at, first)} ({summary.time_zone})",
            f"{summary.matched_fixes:,} of {summary.fixes:,} fixes are on the streets",
        ],
        "Saving": _describe_saving(summary.saving, units) if summary.saving else [],
    }


def format_share(share: float) -> str:
    """Format a share as a percentage, rounded down so that only all is 100%.

    >>> format_share(0.9996), format_share(0.29), format_share(1)
    ('99.9%', '29%', '100%')
    """
    return f"{math.floor(1000 * share + 1e-9) / 10:g}%"


def _describe_served(totals: StatusTotals, units: Units) -> str:
    served, required = (format_distance(length_m, units) for length_m in (totals.served_m, totals.required_m))
    return f"{served} of {required} ({format_share(totals.served_share)})" if totals.required_m else "nothing to serve"


def _describe_shortfalls(summary: AuditSummary, status: Status, length_m: float, units: Units) -> list[str]:
    own = {reason for reason in Shortfall if reason.status == status}
    reasons = [f"{format_distance(part_m, units)}: {why}" for why, part_m in summary.not_served.items() if why in own]
    return [format_distance(length_m, units), *reasons] if len(reasons) > 1 else reasons or ["none"]


def _describe_priority(priority: PriorityCoverage, start: datetime, units: Units) -> str:
    text = f"Priority {priority.priority}: {_describe_served(priority, units)}"
    if priority.last_served_at is None:
        return text
    text += f", {'done' if priority.done_at else 'last served'} at {_clock(priority.last_served_at, start)}"
    if priority.due_at is None:
        return text
    if priority.late_s:
        return f"{text}, {format_duration(priority.late_s)} past its {priority.within_h:g} h"
    if priority.done_at is None:
        return f"{text}, due by {_clock(priority.due_at, start)}"
    margin = datetime.fromisoformat(priority.due_at) - datetime.fromisoformat(priority.done_at)
    return f"{text}, {format_duration(margin.total_seconds())} inside its {priority.within_h:g} h"


def _describe_vehicle(vehicle: LoggedVehicle, units: Units) -> str:
    served, working, other = (
        format_distance(length_m, units) for length_m in (vehicle.served_m, vehicle.working_m, vehicle.not_working_m)
    )
    share = format_share(vehicle.served_share)
    return f"{vehicle.vehicle}: served {served} ({share}), drove {working} working and {other} not"


def _describe_saving(saving: Saving, units: Units) -> list[str]:
    driven, planned, saved = (
        format_distance(length_m, units) for length_m in (saving.driven_m, saving.planned_m, abs(saving.saved_m))
    )
    verdict = f"Planning would save {saved} ({format_share(saving.saved_share)})."
    if saving.saved_m <= 0:
        verdict = f"The crews drove {saved} less than this plan, which keeps every rule of the config."
    return [
        f"Driven: {driven}, {format_duration(saving.driven_s)} on the move",
        f"The same passes, planned for {format_count(saving.vehicles, 'vehicle')}: {planned}, "
        f"{format_duration(saving.planned_s)} at the same speeds",
        verdict,
    ]


def _clock(at: str, since: datetime) -> str:
    """Return a time of day, with its date if that is not the date of ``since``."""
    time = datetime.fromisoformat(at)
    return f"{time:%H:%M}" if time.date() == since.date() else f"{time:%H:%M on %Y-%m-%d}"
