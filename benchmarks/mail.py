"""Plan a town's addresses as walking rounds, and measure what planning by address saves.

    python -m benchmarks.mail newport-wales.osm.pbf
    python -m benchmarks.mail addison-vermont.osm.gz:-73.28,44.15,-73.23,44.19 --addresses vergennes.geojson

The rounds are planned with default settings and no time limit. For the saving, one van and one walker each do the whole
town: by address, and along both sides of every street. The time at the doors is the same, and is added to the latter.
"""

import argparse
from pathlib import Path
from typing import Any

from benchmarks.runs import plan, read_box

_FREE_TURNS = {"turns": {"near_s": 0, "across_s": 0, "u_turn_s": 0}}
"""A walker pays for no turn in a round by address, so neither may the one that it is compared with."""


def measure_rounds(streets: Path, settings: dict[str, Any], shift_h: float, out: Path) -> dict[str, float]:
    walkers = {"fleet": "auto", "vehicle": {"mode": "foot", "shift_h": shift_h}}
    summary, seconds, memory = plan(streets, settings | walkers, out / "rounds")
    hours = [vehicle["duration_s"] / 3600 for vehicle in summary["vehicles"]]
    return {
        "addresses delivered to": summary["addresses"]["delivered"],
        "addresses with a reason": sum(summary["addresses"]["not_delivered"].values()),
        "rounds": len(hours),
        "longest round, h": max(hours),
        "longest above the mean, %": 100 * (max(hours) * len(hours) / sum(hours) - 1),
        "proved gap, %": 100 * summary["gap"],
        "whole run, s": seconds,
        "memory, MB": memory >> 20,
    }


def measure_saving(streets: Path, settings: dict[str, Any], mode: str, limit_s: float, out: Path) -> dict[str, float]:
    settings = settings | {"order": "shortest", "vehicle": {"mode": mode}, "output": {"formats": []}}
    settings |= _FREE_TURNS if mode == "foot" else {}
    variants = {"by address": settings["service"], "both sides": {}}
    if mode == "foot":
        variants["no zigzags"] = settings["service"] | {"zigzag": False}
    summaries = {
        name: plan(streets, settings | {"service": service}, out / f"{mode} {name}", "--time-limit", limit_s)[0]
        for name, service in variants.items()
    }
    hours = {name: summary["cost"] / 3600 for name, summary in summaries.items()}
    hours["both sides"] += summaries["by address"]["addresses"]["delivery_s"] / 3600
    figures = {}
    for name, summary in summaries.items():
        figures[f"{mode}, {name}, h"] = hours[name]
        figures[f"{mode}, {name}, km"] = (summary["serve_m"] + summary["travel_m"]) / 1000
        figures[f"{mode}, {name}, proved gap, %"] = 100 * summary["gap"]
    return figures | {f"{mode}, time saved, %": 100 * (1 - hours["by address"] / hours["both sides"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("streets", help="an OpenStreetMap file, or FILE:west,south,east,north")
    parser.add_argument("--addresses", type=Path, help="by default, those of the streets' file")
    parser.add_argument("--shift-h", type=float, default=4)
    parser.add_argument("--only", choices=["rounds", "saving"])
    parser.add_argument("--time-limit", type=float, default=20, help="for each tour of the saving")
    parser.add_argument("--out", type=Path, default=Path("outputs/mail"))
    arguments = parser.parse_args()
    streets, area = read_box(arguments.streets)
    addresses = str(arguments.addresses.resolve()) if arguments.addresses else "osm"
    settings, figures = area | {"profile": "mail", "service": {"addresses": addresses}}, {}
    if arguments.only != "saving":
        figures |= measure_rounds(streets, settings, arguments.shift_h, arguments.out)
    for mode in ("car", "foot") if arguments.only != "rounds" else ():
        figures |= measure_saving(streets, settings, mode, arguments.time_limit, arguments.out)
    print(*(f"{label:<36}{value:,.2f}" for label, value in figures.items()), sep="\n")


if __name__ == "__main__":
    main()
