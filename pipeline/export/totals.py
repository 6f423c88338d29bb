"""A plan's totals in words, for the screen and the map alike."""

from dataclasses import dataclass
from datetime import time
from typing import Any

from pipeline.export.changes import describe_changes
from pipeline.export.tidiness import describe_bound, describe_tidiness
from pipeline.export.u_turns import find_u_turns
from pipeline.figures import (
    Units,
    format_clock,
    format_count,
    format_distance,
    format_duration,
    format_mass,
)
from pipeline.plan import Plan


@dataclass(frozen=True)
class Totals:
    """The figures of a plan, each as text in the reader's units."""

    served: str
    travelled: str
    duration: str
    clock: str
    turns: str
    doubtful_u_turns: str | None
    not_at_door: str | None
    """These two are None when there are none."""
    gap: str
    tidiness: list[str]
    unserved: str | None
    """None when all that was asked for is served."""
    unserved_by_reason: dict[str, str]
    not_asked_by_class: dict[str, str]
    stops: str | None
    """None when the plan has no stops."""
    addresses: list[str]
    """How many are delivered to, and then a line for each reason that others are not. Empty without addresses."""
    vehicles: list[str]
    """A line for each vehicle of a fleet, and for a lone one that carries a load, waits or takes a break."""
    priorities: list[str]
    """A line for each priority, unless there is only one and it has no deadline."""
    changes: list[str]
    """For a kept plan or a re-plan: a line for each vehicle, and one on what a fresh plan would save."""
    breaches: list[str]
    advice: list[str]


def describe_totals(plan: Plan, units: Units) -> Totals:
    """Return the figures of a plan as text."""
    summary, turns = plan.summary, plan.summary["turns"]
    is_doubtful, n_distant = find_u_turns(plan)["is_doubtful"], len(summary.get("not_at_door") or [])
    n_doubtful, u_turns = int(is_doubtful.sum()), format_count(turns["u_turn"], "U-turn")
    # A plan that records no kinds cannot say that none is doubtful.
    if len(is_doubtful):
        u_turns += f" ({n_doubtful:,} doubtful)" if n_doubtful else " (none doubtful)"
    start_s = start_clock_s(plan)
    vehicles, priorities = summary["vehicles"], summary.get("priorities", [])
    duration_s = max(vehicle["duration_s"] for vehicle in vehicles)
    lists_vehicles = len(vehicles) > 1 or any(vehicles[0].get(key) for key in ("kg", "wait_s", "breaks"))
    lists_priorities = len(priorities) > 1 or any(priority["within_h"] for priority in priorities)
    return Totals(
        served=format_distance(summary["serve_m"], units),
        travelled=format_distance(summary["travel_m"], units),
        duration=format_duration(duration_s),
        clock=f"{format_clock(start_s)} to {format_clock(start_s + duration_s)}",
        turns=f"{turns['near'] + turns['across']:,} at corners, {turns['u_turn']:,} back the same way"
        if all(vehicle.get("mode") == "foot" for vehicle in vehicles) and summary.get("addresses")
        else f"{turns['near']:,} toward the kerb, {turns['across']:,} across traffic, {u_turns}",
        doubtful_u_turns=format_count(n_doubtful, "doubtful U-turn") if n_doubtful else None,
        not_at_door=f"{format_count(n_distant, 'stop')} not reached at the door" if n_distant else None,
        gap=describe_bound(summary),
        tidiness=describe_tidiness(summary, units),
        unserved=format_distance(summary["unserved_m"], units) if len(plan.unserved) else None,
        unserved_by_reason=_longest_first(summary["unserved"], units),
        not_asked_by_class=_longest_first(summary["not_asked"], units),
        stops=_describe_stops(summary.get("stops", {}), n_distant),
        addresses=_describe_addresses(summary["addresses"]) if summary.get("addresses") else [],
        vehicles=[_describe_vehicle(vehicle, start_s, units) for vehicle in vehicles] if lists_vehicles else [],
        priorities=[_describe_priority(priority, start_s, units) for priority in priorities]
        if lists_priorities
        else [],
        changes=describe_changes(summary, units),
        breaches=[breach["text"] for breach in summary.get("breaches", [])],
        advice=summary.get("advice", []),
    )


def _describe_stops(counts: dict[str, int], n_distant: int) -> str | None:
    visited, unvisited = counts.get("visited", 0), counts.get("unvisited", 0)
    distant = f" ({n_distant:,} not reached at the door)" * bool(n_distant)
    return f"{visited:,} visited{distant}{f', {unvisited:,} not' * bool(unvisited)}" if visited or unvisited else None


def _describe_addresses(counts: dict[str, Any]) -> list[str]:
    doubtful = f" ({counts['doubtful']:,} to check)" * bool(counts["doubtful"])
    left = sorted(counts["not_delivered"].items(), key=lambda item: -item[1])
    return [f"{counts['delivered']:,} in the plan{doubtful}", *(f"{count:,} not: {reason}" for reason, count in left)]


def _describe_vehicle(vehicle: dict[str, Any], start_s: int, units: Units) -> str:
    parts = [format_distance(vehicle["distance_m"], units)]
    parts += [f"{count:,} address{'es' * (count > 1)}"] if (count := vehicle.get("addresses")) else []
    parts += [format_count(vehicle["stops"], "stop")] if vehicle["stops"] else []
    parts += [f"uses {format_mass(vehicle['kg'], units)}"] if vehicle["kg"] else []
    parts += [format_count(vehicle["reloads"], "reload")] if vehicle["reloads"] else []
    parts += [format_count(vehicle["breaks"], "break")] if vehicle.get("breaks") else []
    parts += [f"waits {format_duration(vehicle['wait_s'])}"] if vehicle["wait_s"] else []
    parts.append(f"planned to finish at {format_clock(start_s + vehicle['duration_s'])}")
    parts += [f"{format_duration(max(vehicle['late_s'], 1))} past its shift"] if vehicle["late_s"] else []
    return f"{vehicle['name']}: {', '.join(parts) if vehicle['duration_s'] else 'nothing to do'}"


def _describe_priority(priority: dict[str, Any], start_s: int, units: Units) -> str:
    length, done = format_distance(priority["serve_m"], units), format_clock(start_s + priority["done_s"])
    text = f"Priority {priority['priority']}: {length}, planned to finish at {done}"
    if priority["within_h"] is None:
        return text
    margin_s = abs(priority["due_s"] - priority["done_s"])
    side = "past" if priority["late_s"] else "inside"
    return f"{text}, {format_duration(max(margin_s, 1))} {side} its {priority['within_h']:g} h"


def start_clock_s(plan: Plan) -> int:
    """Return when the route starts, in seconds after midnight."""
    start = time.fromisoformat(plan.summary["start_time"])
    return 3600 * start.hour + 60 * start.minute


def _longest_first(groups: dict[str, dict[str, Any]], units: Units) -> dict[str, str]:
    ranked = sorted(groups.items(), key=lambda item: -item[1]["length_m"])
    return {
        label: f"{format_count(group['streets'], 'street')}, {format_distance(group['length_m'], units)}"
        for label, group in ranked
    }
