"""Plan cities for a snowplough, and count the manoeuvres that would mislead its driver. Each count should be 0.

    python -m benchmarks.manoeuvres milan.osm.pbf newport.osm.pbf --time-limit 60 --beside 811c381

With --beside, that commit plans each city too, and the last columns say how the route has changed since,
before it is tidied.
The faults are listed, each with its place, in faults.csv in each plan's folder.
"""

import argparse
import csv
from pathlib import Path

import pipeline
from benchmarks.misleading import MappedRoads, Walk, needless_main_road_u_turns, uncounted_reversals, uncued_turns
from benchmarks.runs import check_out, plan

_SETTINGS = {"profile": "snowplow"}


def count_faults(streets: Path, folder: Path) -> dict[str, object]:
    walk, roads = Walk(pipeline.load_plan(folder)), MappedRoads(streets)
    faults = {
        "uncounted reversals": uncounted_reversals(walk, roads),
        "needless main-road U-turns": needless_main_road_u_turns(walk, roads, folder / "area.yaml"),
        "turns with no cue": uncued_turns(walk, roads),
    }
    with (folder / "faults.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(fault, walk.seq[at], *walk.place[at, ::-1]) for fault, points in faults.items() for at in points]
        csv.writer(file).writerows([("fault", "seq", "lat", "lon"), *rows])
    on_main_road = roads.is_main(walk.place[walk.u_turns]) & ~roads.is_turning_circle(walk.place[walk.u_turns])
    totals = {"U-turns": len(walk.u_turns), "on main roads": int(on_main_road.sum())}
    return totals | {fault: len(points) for fault, points in faults.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("streets", nargs="+", type=Path, help="OpenStreetMap files")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--u-turns", default="quiet", help="the rule to plan with")
    parser.add_argument("--beside", metavar="COMMIT", help="an earlier release, which plans with its own rules")
    parser.add_argument("--out", type=Path, default=Path("outputs/manoeuvres"))
    arguments = parser.parse_args()
    limit = "--time-limit", arguments.time_limit
    for streets in arguments.streets:
        folder = arguments.out / streets.name.split(".")[0]
        summary, *_ = plan(streets, _SETTINGS | {"turns": {"u_turns": arguments.u_turns}}, folder, *limit)
        row = {"km served": round(summary["serve_m"] / 1000), **count_faults(streets, folder)}
        if arguments.beside:
            program = check_out(arguments.beside, arguments.out)
            before, *_ = plan(streets, _SETTINGS, Path(f"{folder}-{arguments.beside}"), *limit, program=program)
            row["served"] = f"{summary['serve_m'] / before['serve_m'] - 1:+.2%}"
            row["route time"] = f"{summary['shortest_cost'] / before['cost'] - 1:+.2%}"
        print(folder.name, *(f"{label}: {value}" for label, value in row.items()), sep="\t", flush=True)


if __name__ == "__main__":
    main()
