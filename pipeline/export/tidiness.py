"""Say how tidy a plan is, what that cost, and what is proved of it, in a supervisor's words."""

from typing import Any

from pipeline.figures import Units, describe_gap, format_distance, format_duration


def describe_tidiness(summary: dict[str, Any], units: Units) -> list[str]:
    """Return a sentence on work that is left half done, and one on the cost of tidying, where there is either."""
    if "split" not in summary or not summary["serve_m"]:
        return []
    streets = f"{_share(summary['split'], 'street waits', 'streets wait')} over 30 minutes between passes"
    junctions = f"{_share(summary['left_behind'], 'junction is', 'junctions are')} left half done for over an hour"
    sentences = [f"{streets.capitalize()}, and {junctions}."]
    if (added := summary["cost"] - summary["shortest_cost"]) > 0:
        amount = format_duration(max(added, 1)) if summary["objective"] == "time" else format_distance(added, units)
        longest = "the longest route of " * (len(summary["vehicles"]) > 1)
        percent = f"{added / summary['shortest_cost']:.1%}"
        cause = "Keeping the crews' order" if "changes" in summary else "The tidy order"
        sentences.append(f"{cause} adds {amount} ({percent}) to {longest}the shortest plan found.")
    return sentences


def describe_bound(summary: dict[str, Any]) -> str:
    """Say what is proved. A tidy plan's gap was spent on purpose, so its bound is given as a time instead."""
    is_fleet, bound = len(summary["vehicles"]) > 1, summary.get("lower_bound")
    if not bound or summary["objective"] != "time" or summary.get("shortest_cost", summary["cost"]) >= summary["cost"]:
        return describe_gap(summary["gap"], optimal=summary["optimal"], fleet=is_fleet)
    least = format_duration(bound // 60 * 60 or int(bound))
    return f"Proved: no {'plan for this fleet can finish in' if is_fleet else 'route can take'} less than {least}."


def _share(share: float, singular: str, plural: str) -> str:
    if not share:
        return f"no {singular}"
    return f"{'under 1%' if share < 0.01 else f'{share:.0%}'} of {plural}"
