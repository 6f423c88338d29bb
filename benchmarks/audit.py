"""Measure the audit: its accuracy on simulated drives, its matching of real ones, and its time and memory.

    python -m benchmarks.audit accuracy --drive drive.py baltimore.osm.pbf oslo-east.osm.pbf --out outputs/audit
    python -m benchmarks.audit taxis porto.osm.pbf porto-taxis.csv --out outputs/audit
    python -m benchmarks.audit night --drive drive.py columbus.osm.pbf --out outputs/audit

The simulator is a script that takes PLAN_DIR OUT_DIR SECONDS NOISE_M SEED. It writes a log, tracks.csv, and truth.csv,
which says for each vehicle and seq whether that line was driven, and at what time. Plans in --out are used again.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import pipeline
from benchmarks.runs import command, plan, read_box
from pipeline.geometry import metres_per_degree

NOISE_M = 6
NIGHT_TRUCKS, NIGHT_FIXES, NIGHT_INTERVAL_S = 40, 300_000, 4
NEAR_STREET_M, TAXI_INTERVAL_S = 30, 15


def planned(streets: str, profile: str, fleet: int, out: Path) -> Path:
    """Return the folder of a plan, which holds its config as area.yaml."""
    file, settings = read_box(streets)
    folder = out / f"{file.name.split('.')[0]}-{profile}-{fleet}"
    if not (folder / "summary.json").exists():
        plan(file, settings | {"profile": profile, "fleet": fleet}, folder, "--time-limit", 10 + fleet)
    return folder


def driven(simulator: Path, folder: Path, every_s: int, seed: int) -> Path:
    """Return the folder of a simulated drive of a plan."""
    drive = folder.with_name(f"{folder.name}-{every_s}s-{seed}")
    if not (drive / "truth.csv").exists():
        subprocess.run([sys.executable, simulator, folder, drive, *map(str, (every_s, NOISE_M, seed))], check=True)
    return drive


def score(coverage: pipeline.Coverage, route: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    """Return an audit's errors, as percentages of length.

    A pass counts as driven if its street was driven often enough, in a direction that serves it. That may have been
    as travel, since the simulator's log has no blade to tell the two apart.
    """
    passes = coverage.passes.sort_values("status", key=lambda status: status != "served", kind="stable")
    lines = route.merge(truth, on=["vehicle", "seq"])
    counts, shapes = lines.geometry[lines["driven"] == 1].to_wkb().value_counts(), passes.geometry.to_wkb()
    against = passes.geometry.reverse().to_wkb().map(counts).fillna(0) * passes["either_way"]
    was_driven = shapes.groupby(shapes).cumcount() < shapes.map(counts).fillna(0) + against
    off_s = pd.Series([np.nan])
    if "seq" in passes:
        timed = passes.merge(truth, left_on=["planned_vehicle", "seq"], right_on=["vehicle", "seq"])
        off_s = (timed["at"] - pd.to_datetime(timed["time"], utc=True)).dt.total_seconds().abs()

    def percent(among: pd.Series, status: str) -> float:
        return 100 * passes["length_m"][among & (passes["status"] == status)].sum() / passes["length_m"][among].sum()

    return {
        "km": passes["length_m"].sum() / 1000,
        "driven_found": percent(was_driven, "served"),
        "driven_missed": percent(was_driven, "missed"),
        "skipped_served": percent(~was_driven, "served"),
        "skipped_missed": percent(~was_driven, "missed"),
        "time_error_p95_s": off_s.quantile(0.95),
    }


def accuracy(arguments: argparse.Namespace) -> pd.DataFrame:
    rows = []
    for streets in arguments.streets:
        for profile in arguments.profiles.split(","):
            folder = planned(streets, profile, arguments.fleet, arguments.out)
            followed = pipeline.load_plan(folder)
            # The same depot splits the same street, so that the passes have the plan's shapes with a plan or without.
            depot = {axis: followed.summary["depot"][axis] for axis in ("lat", "lon")}
            settings = {"saving": False, "quiet": True, "depot": depot, "output": {"formats": []}}
            for every_s in (5, 30):
                drive = driven(arguments.drive, folder, every_s, arguments.seed)
                for given in (followed, None):
                    coverage = pipeline.audit(folder / "area.yaml", drive / "tracks.csv", plan=given, **settings)
                    case = {"plan": given is not None, "every_s": every_s, "city": followed.name, "profile": profile}
                    rows.append(case | score(coverage, followed.route, pd.read_csv(drive / "truth.csv")))
    return pd.DataFrame(rows).sort_values(["plan", "every_s"], ascending=[False, True], kind="stable")


def taxis(arguments: argparse.Namespace) -> pd.DataFrame:
    """Match the trips of the ECML/PKDD 2015 data, each as a vehicle. A fix is matched only if a walk joins it."""
    trips = pd.read_csv(arguments.trips, dtype={"TRIP_ID": str})
    rows = [
        (trip.TRIP_ID, trip.TIMESTAMP + TAXI_INTERVAL_S * number, lat, lon)
        for trip in trips.itertuples()
        for number, (lon, lat) in enumerate(json.loads(trip.POLYLINE))
    ]
    fixes = pd.DataFrame(rows, columns=["vehicle", "time", "lat", "lon"])
    fixes.to_csv(log := arguments.out / "taxi-log.csv", index=False)
    config = {"streets": {"file": arguments.streets}, "output": {"formats": []}}
    coverage = pipeline.audit(config, log, saving=False, quiet=True)

    scale = metres_per_degree(fixes["lat"].mean())
    streets, drives = (
        shapely.transform(each.geometry, lambda xy: xy * scale) for each in (coverage.streets, coverage.drives)
    )
    points = shapely.points(fixes[["lon", "lat"]].to_numpy() * scale)
    near = np.unique(shapely.STRtree(streets).query(points, "dwithin", NEAR_STREET_M)[0])
    # This does not take the audit's word: the fix must lie beside a line that its taxi drove within a step of its time.
    fix, line = shapely.STRtree(drives).query(points, "dwithin", 2 * NEAR_STREET_M)
    start_s, end_s = (coverage.drives[time].astype("int64").to_numpy()[line] for time in ("start", "end"))
    time_s, is_own = (
        fixes["time"].to_numpy()[fix],
        coverage.drives["vehicle"].to_numpy()[line] == fixes["vehicle"].to_numpy()[fix],
    )
    on_drive = fix[is_own & (start_s - TAXI_INTERVAL_S < time_s) & (time_s < end_s + TAXI_INTERVAL_S)]
    n_drives = coverage.drives.groupby("vehicle")["drive"].nunique()
    figures = {
        "fixes": len(fixes),
        "near_a_street": len(near),
        "on_a_drive_percent": 100 * np.isin(near, on_drive).mean(),
        "matched_percent_of_all": 100 * coverage.summary["matched_fixes"] / len(fixes),
        "trips_in_one_drive_percent": 100 * (n_drives == 1).mean(),
    }
    return pd.DataFrame([figures])


def night(arguments: argparse.Namespace) -> pd.DataFrame:
    """Time the command on a night's log, and on that of several nights. Each is timed with a plan and with none."""
    folder, rows = planned(arguments.streets, "snowplow", NIGHT_TRUCKS, arguments.out), []
    fixes = pd.read_csv(
        driven(arguments.drive, folder, NIGHT_INTERVAL_S, arguments.seed) / "tracks.csv", parse_dates=["time"]
    )
    fixes = fixes.sort_values("time", kind="stable")[:NIGHT_FIXES]
    for n_nights in map(int, arguments.nights.split(",")):
        nights = [fixes.assign(time=fixes["time"] + pd.Timedelta(days=day)) for day in range(n_nights)]
        if not (log := arguments.out / f"{folder.name}-{n_nights}-nights.csv").exists():
            pd.concat(nights).to_csv(log, index=False)
        for given in (["--plan", folder], []):
            out = arguments.out / "night"
            seconds, memory = command("audit", folder / "area.yaml", "--tracks", log, "--out", out, *given)
            stages = json.loads((out / "summary.json").read_bytes())["seconds"]
            case = {"fixes": n_nights * len(fixes), "plan": bool(given), "seconds": seconds, "memory_mb": memory >> 20}
            rows.append(case | {f"{stage}_s": stages.get(stage, 0) for stage in ("logs", "match", "saving", "export")})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    parsers = {measure: commands.add_parser(measure.__name__) for measure in (accuracy, taxis, night)}
    for measure, own in parsers.items():
        own.set_defaults(measure=measure)
        own.add_argument("streets", nargs="+" if measure is accuracy else None, help="OpenStreetMap data")
        own.add_argument("--out", type=Path, default=Path("outputs/audit"))
        if measure is not taxis:
            own.add_argument("--drive", type=Path, required=True, help="the simulator")
            own.add_argument("--seed", type=int, default=0)
    parsers[accuracy].add_argument("--profiles", default="snowplow")
    parsers[accuracy].add_argument("--fleet", type=int, default=4)
    parsers[taxis].add_argument("trips", type=Path)
    parsers[night].add_argument("--nights", default="1,10", help="how many nights each log has")
    arguments = parser.parse_args()
    arguments.out = arguments.out.resolve()
    arguments.out.mkdir(parents=True, exist_ok=True)
    table = arguments.measure(arguments).round(2)
    table.to_csv(arguments.out / f"{arguments.measure.__name__}.csv", index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    main()
