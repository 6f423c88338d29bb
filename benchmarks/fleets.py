"""Plan a city for a fleet of snowploughs, and compare the longest route with an even share of one vehicle's.

    python -m benchmarks.fleets portland.osm.pbf --vehicles 8 --time-limit 120
    python -m benchmarks.fleets columbus.osm.pbf --vehicles 40 --time-limit 300 --salt

With --salt, main roads come first and each truck spreads 70 kg/km from 10 t. There is then no one-vehicle run.
"""

import argparse
from pathlib import Path

from benchmarks.runs import plan

SALTING = {
    "vehicle": {"capacity_kg": 10_000},
    "service": {"kg_per_km": 70, "priorities": [{"classes": ["trunk", "primary", "secondary"]}]},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("streets", type=Path, help="an OpenStreetMap file")
    parser.add_argument("--vehicles", type=int, default=8)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--salt", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("outputs/fleets"))
    arguments = parser.parse_args()
    streets, size, limit = arguments.streets, arguments.vehicles, ("--time-limit", arguments.time_limit)
    city = streets.name.split(".")[0]
    settings = {"profile": "snowplow", "order": "shortest", "fleet": size} | (SALTING if arguments.salt else {})
    fleet, total_s, memory = plan(streets, settings, arguments.out / f"{city}-{size}", *limit)
    durations_s = [vehicle["duration_s"] for vehicle in fleet["vehicles"]]
    figures = {
        "km served": fleet["serve_m"] / 1000,
        "longest route, h": max(durations_s) / 3600,
        "longest above the mean, %": 100 * (max(durations_s) * size / sum(durations_s) - 1),
        "proved gap, %": 100 * fleet["gap"],
        "solving, s": fleet["seconds"]["solve"],
        "all else, s": total_s - fleet["seconds"]["solve"],
        "memory, MB": memory >> 20,
    }
    if not arguments.salt:
        alone, *_ = plan(streets, {"profile": "snowplow", "order": "shortest"}, arguments.out / f"{city}-1", *limit)
        figures["longest / (one vehicle's / N)"] = max(durations_s) * size / alone["vehicles"][0]["duration_s"]
    print(*(f"{label:<32}{value:,.3f}" for label, value in figures.items()), sep="\n")


if __name__ == "__main__":
    main()
