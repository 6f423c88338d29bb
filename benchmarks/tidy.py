"""Plan boxes of cities for one snowplough, shortest and tidy, and draw each route coloured by time.

    python -m benchmarks.tidy portland.osm.pbf:-122.650,45.508,-122.630,45.524

A box is west,south,east,north, and may be left out. The picture is tidy.png, in the output folder.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import pipeline
from benchmarks.runs import plan, read_box

_ORDERS = ("shortest", "tidy")
_HEADINGS = "| Box | Served | Split | Left behind | Turns across | Added time | Search | Tidying |"
_KERB_M = 9.0
"""How far to one side each pass is drawn."""


def draw_by_time(axes: Axes, folder: Path, title: str) -> None:
    route = pipeline.load_plan(folder).route
    served = route[route["kind"] == "serve"].to_crs(route.estimate_utm_crs())
    lines = [shapely.get_coordinates(line) for line in shapely.offset_curve(served.geometry.array, -_KERB_M)]
    axes.add_collection(LineCollection(lines, array=served["start_s"], cmap="turbo", linewidths=1.3))
    axes.set(aspect="equal", title=title)
    axes.autoscale()
    axes.axis("off")


def figures_of(summary: dict[str, Any]) -> list[float]:
    return [summary["split"], summary["left_behind"], summary["turns"]["across"], summary["cost"]]


def row(name: str, served: str, before: list[float], after: list[float], times: str) -> str:
    shares = " | ".join(f"{was:.0%} to {now:.0%}" for was, now in zip(before[:2], after[:2], strict=True))
    across, added = f"{before[2]:,.0f} to {after[2]:,.0f}", after[3] / before[3] - 1
    return f"| {name} | {served} | {shares} | {across} | {added:.1%} | {times} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("boxes", nargs="+", metavar="FILE[:BOX]", help="an OpenStreetMap file, and a box of it")
    parser.add_argument("--out", type=Path, default=Path("outputs/tidy"))
    arguments = parser.parse_args()
    figure = Figure(figsize=(11, 5 * len(arguments.boxes)), layout="constrained")
    print(_HEADINGS, "|---" * (_HEADINGS.count("|") - 1) + "|", sep="\n")
    found = []
    for given, pair in zip(arguments.boxes, figure.subplots(len(arguments.boxes), 2, squeeze=False), strict=True):
        file, area = read_box(given)
        city, summaries = file.name.split(".")[0], []
        for order, axes in zip(_ORDERS, pair, strict=True):
            folder = arguments.out / f"{len(found) + 1}-{city}-{order}"
            summaries.append(plan(file, area | {"profile": "snowplow", "order": order}, folder)[0])
            draw_by_time(axes, folder, f"{order}: {summaries[-1]['cost'] / 3600:.1f} h, from blue to red")
        found.append(list(map(figures_of, summaries)))
        # Both runs make the same search, so the difference is the tidying.
        search_s, both_s = (summary["seconds"]["solve"] for summary in summaries)
        served = f"{summaries[0]['serve_m'] / 1000:,.0f} km"
        print(row(city, served, *found[-1], f"{search_s:.1f} s | {both_s - search_s:.1f} s"), flush=True)
    print(row("mean", "", *np.mean(found, axis=0).tolist(), " | "))
    figure.savefig(arguments.out / "tidy.png", dpi=90)


if __name__ == "__main__":
    main()
