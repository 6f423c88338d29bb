"""What has changed in a kept plan or a re-plan, in words."""

from typing import Any

from pipeline.figures import Units, format_count, format_distance, format_duration

_STREETS_NAMED = 2
_WORTH_SAVING = 0.001
"""A smaller share of the cost is reported as no saving."""


def describe_changes(summary: dict[str, Any], units: Units) -> list[str]:
    """Return a line for each vehicle and one for a fresh plan, or nothing if the plan was made afresh."""
    if not (changes := summary.get("changes")):
        return []
    lines = [f"{each['name']}: {describe_change(each, units)}" for each in changes["vehicles"]]
    return [*lines, describe_fresh_plan(summary, units)]


def describe_change(change: dict[str, Any], units: Units) -> str:
    """Say what has changed for one vehicle."""
    if change["status"] == "unchanged":
        return "unchanged"
    parts = [f"changed from step {change['first_step']:,}" if change["status"] == "changed" else change["status"]]
    for verb, work in ("gains", change["gained"]), ("loses", change["lost"]):
        if work["streets"] or work["stops"]:
            parts.append(f"{verb} {_describe_work(work, units)}")
    if change["status"] == "changed":
        before, after = (format_duration(change[key]) for key in ("before_s", "after_s"))
        parts += ["same work"] * (len(parts) == 1)
        parts.append(f"still takes {after}" if before == after else f"takes {after}, not {before}")
    elif change["after_s"]:
        parts.append(f"takes {format_duration(change['after_s'])}")
    return "; ".join(parts)


def _describe_work(work: dict[str, Any], units: Units) -> str:
    parts = []
    if streets := [name or "unnamed streets" for name in work["streets"]]:
        more = len(streets) - _STREETS_NAMED
        named = ", ".join(streets[:_STREETS_NAMED]) + f" and {more:,} more" * (more > 0)
        parts.append(f"{format_distance(work['length_m'], units)} ({named})")
    return " and ".join(parts + [format_count(len(work["stops"]), "stop")] * bool(work["stops"]))


def describe_fresh_plan(summary: dict[str, Any], units: Units) -> str:
    """Say what a plan that keeps nothing would save."""
    saving, by_time = summary["changes"]["fresh_saving"], summary["objective"] == "time"
    gains = []
    if saving > _WORTH_SAVING * summary["cost"]:
        amount = format_duration(saving) if by_time else format_distance(saving, units)
        where = " on the longest route" * (len(summary["vehicles"]) > 1)
        gains.append(f"save {amount} ({saving / summary['cost']:.1%}){where}")
    if (broken := summary["changes"]["fresh_breaches"]) != len(summary["breaches"]):
        gains.append(f"break {format_count(broken, 'limit')}" if broken else "keep every limit")
    return f"A fresh plan would {' and '.join(gains) or 'save nothing'}."
