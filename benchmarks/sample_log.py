"""Make up the GPS log that comes with the sample. No real vehicle drove it.

    python -m benchmarks.sample_log

Two crews each go to the nearest street that is left, as drivers with no plan might. They skip a few blocks, and one
tracker falls silent for a while.
"""

import csv
import datetime
from pathlib import Path

import numpy as np
import shapely

import pipeline
from pipeline.geometry import metres_per_degree

ROOT = Path(__file__).parents[1]
START = datetime.datetime.fromisoformat("2026-01-15T06:00:00+02:00")
EVERY_S, ERROR_M, SERVICE_MS, TRAVEL_MS = 5, 4.0, 5.0, 8.0
SKIPPED_SHARE, MOST_SKIPPED_LINES = 0.3, 20
SILENT_FIXES = range(300, 324)


def without_some_loops(lines: list, random: np.random.Generator) -> list:
    """Leave out a few parts of a route that end where they begin."""
    kept = []
    while lines:
        ends = [line.geometry.coords[-1] for line in lines[:MOST_SKIPPED_LINES]]
        start = lines[0].geometry.coords[0]
        loop = lines[: ends.index(start) + 1] if start in ends else []
        if kept and any(line.kind == "serve" for line in loop) and random.random() < SKIPPED_SHARE:
            lines = lines[len(loop) :]
        else:
            kept, lines = [*kept, lines[0]], lines[1:]
    return kept


def fixes_along(lines: list, random: np.random.Generator) -> list[tuple[str, str, str, str]]:
    """Return the time, latitude, longitude and blade of each fix of a drive."""
    usual_ms = np.array([SERVICE_MS if line.kind == "serve" else TRAVEL_MS for line in lines])
    durations_s = [line.length_m for line in lines] / (usual_ms * random.uniform(0.8, 1.2, len(lines)))
    ends_s, fixes = np.cumsum(durations_s), []
    for second in range(0, int(ends_s[-1]), EVERY_S):
        at = np.searchsorted(ends_s, second, "right")
        point = shapely.line_interpolate_point(
            lines[at].geometry, 1 - (ends_s[at] - second) / durations_s[at], normalized=True
        )
        lon, lat = point.coords[0] + random.normal(0, ERROR_M, 2) / metres_per_degree(point.y)
        time = (START + datetime.timedelta(seconds=second)).isoformat()
        fixes.append((time, f"{lat:.5f}", f"{lon:.5f}", "down" if lines[at].kind == "serve" else "up"))
    return fixes


def main() -> None:
    plan = pipeline.plan_from_config(ROOT / "configs/area.yaml", method="nn", fleet=2, quiet=True)
    random = np.random.default_rng(0)
    with (ROOT / "data/helsinki-made-up-log.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("vehicle", "time", "lat", "lon", "blade"))
        for vehicle, route in plan.route.groupby("vehicle"):
            fixes = fixes_along(without_some_loops(list(route.itertuples()), random), random)
            logged = [fix for number, fix in enumerate(fixes) if vehicle == 1 or number not in SILENT_FIXES]
            writer.writerows((f"Made-up {vehicle}", *fix) for fix in logged)


if __name__ == "__main__":
    main()
