"""Plan a box for a fleet, close one block at a time with --keep, and measure how much of the plan stays.

    python -m benchmarks.keep portland.osm.pbf -122.650 45.508 -122.625 45.524 --out outputs/keep

All is measured from route.geojson. A pass *stays* if the same vehicle makes it, and makes the same pass next. A crew
is *untouched* if it did not drive the block, and it must then drive the same lines with the same step numbers.
"""

import argparse
import json
import random
from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import mean

from benchmarks.replan import Feature, features, served
from benchmarks.runs import plan

_LEAST_BLOCK_M = 40


def points(line: Feature) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, line["geometry"]["coordinates"]))


def of_vehicle(route: list[Feature], vehicle: int) -> list[Feature]:
    return [line for line in route if line["properties"]["vehicle"] == vehicle]


def successions(route: list[Feature], vehicle: int) -> Counter[object]:
    """Count each pair of one of a vehicle's passes and its next."""
    return Counter(pairwise([*map(points, served(of_vehicle(route, vehicle))), None]))


def sheet(route: list[Feature], vehicle: int) -> list[object]:
    return [
        (points(line), line["properties"]["kind"], line["properties"]["step"]) for line in of_vehicle(route, vehicle)
    ]


def measure(before: list[Feature], after: list[Feature], block: Feature) -> dict[str, float]:
    """Compare two plans. The closed block's own passes count among those that do not stay."""
    vehicles, shapes = {line["properties"]["vehicle"] for line in before}, {points(block), points(block)[::-1]}
    stay = {vehicle: (successions(before, vehicle) & successions(after, vehicle)).total() for vehicle in vehicles}
    touching = [line for line in before if points(line) in shapes]
    others = vehicles - {line["properties"]["vehicle"] for line in served(touching)}
    untouched = vehicles - {line["properties"]["vehicle"] for line in touching}
    n_of_others = sum(successions(before, vehicle).total() for vehicle in others)
    return {
        "passes that stay, %": 100 * sum(stay.values()) / len(served(before)),
        "of the other crews', %": 100 * sum(stay[vehicle] for vehicle in others) / n_of_others if others else 100,
        "untouched crews": len(untouched),
        "with the same sheet": sum(sheet(before, vehicle) == sheet(after, vehicle) for vehicle in untouched),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("streets", type=Path, help="an OpenStreetMap file")
    parser.add_argument("box", type=float, nargs=4, help="west, south, east and north")
    parser.add_argument("--vehicles", type=int, default=4)
    parser.add_argument("--closures", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="for choosing the blocks")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--out", type=Path, default=Path("outputs/keep"))
    arguments = parser.parse_args()
    box = dict(zip(("west", "south", "east", "north"), arguments.box, strict=True))
    settings = {"profile": "snowplow", "fleet": arguments.vehicles, "area": {"bbox": box}}
    options = [] if arguments.time_limit is None else ["--time-limit", arguments.time_limit]
    first = arguments.out.resolve() / "first"
    plan(arguments.streets, settings, first, *options)
    before = features(first / "route.geojson")
    blocks = [line for line in served(before) if line["properties"]["length_m"] >= _LEAST_BLOCK_M]

    rows = []
    for number, block in enumerate(random.Random(arguments.seed).sample(blocks, arguments.closures), start=1):
        folder, closed = first.with_name(f"closure-{number}"), first.with_name(f"closure-{number}.geojson")
        closed.write_text(json.dumps({"type": "FeatureCollection", "features": [block | {"properties": {}}]}), "utf-8")
        overrides = {"overrides": [{"lines": str(closed), "action": "close"}]}
        summary, *_ = plan(arguments.streets, settings | overrides, folder, "--keep", first, *options)
        row = measure(before, features(folder / "route.geojson"), block)
        rows.append(row | {"a fresh plan saves, %": 100 * summary["changes"]["fresh_saving"] / summary["cost"]})
    print(f"{'':<24}{'least':>8}{'mean':>8}{'most':>8}")
    for label in rows[0]:
        values = [row[label] for row in rows]
        print(f"{label:<24}{min(values):>8.2f}{mean(values):>8.2f}{max(values):>8.2f}")


if __name__ == "__main__":
    main()
