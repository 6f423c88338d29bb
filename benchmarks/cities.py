"""Plan whole cities through the command line, and record each run's gap, time and memory.

    python -m benchmarks.cities baltimore.osm.pbf porto.osm.pbf --time-limit 60 --out outputs/cities

Each run keeps its config and its outputs. Runs add up in cities.csv, and growth.png plots the last of each.
"""

import argparse
import csv
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from benchmarks.runs import plan

COLUMNS = ("city", "profile", "method", "limit_s", "serve_km", "gap_percent", "solve_s", "other_s", "memory_mb")


def run_city(streets: Path, profile: str, method: str, limit_s: float, out: Path) -> dict[str, object]:
    city = streets.name.split(".")[0]
    folder = out / f"{city}-{profile}-{method}-{limit_s:g}"
    settings = {"profile": profile, "order": "shortest"}
    summary, total_s, memory = plan(streets, settings, folder, "--method", method, "--time-limit", limit_s)
    solve_s = summary["seconds"]["solve"]
    gap = "" if summary["gap"] is None else round(100 * summary["gap"], 3)
    figures = round(summary["serve_m"] / 1000), gap, round(solve_s, 1), round(total_s - solve_s, 1), memory >> 20
    return dict(zip(COLUMNS, (city, profile, method, limit_s, *figures), strict=True))


def plot_growth(table: Path, picture: Path) -> None:
    """Plot time and memory against size, for the postman profile."""
    with table.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if (row["profile"], row["method"]) == ("postman", "auto")]
    if not rows:
        return
    rows = sorted({row["city"]: row for row in rows}.values(), key=lambda row: float(row["serve_km"]))
    size_km = [float(row["serve_km"]) for row in rows]
    figure = Figure(figsize=(10, 4), layout="constrained")
    seconds, memory = figure.subplots(1, 2)
    for axes, column, label, marker in (
        (seconds, "solve_s", "solving", "o"),
        (seconds, "other_s", "all else: start-up, reading, writing", "s"),
        (memory, "memory_mb", "peak memory", "o"),
    ):
        axes.plot(size_km, [float(row[column]) for row in rows], marker, label=label)
    named: list[tuple[float, float]] = []
    for row, km in zip(rows, size_km, strict=True):
        mb = float(row["memory_mb"])
        # Cities of like size and memory would have their names printed over each other.
        if not any(km < 3 * other_km and abs(mb - other_mb) < 0.1 * mb for other_km, other_mb in named):
            named.append((km, mb))
            memory.annotate(row["city"], (km, mb), (0, -13), textcoords="offset points", ha="center", fontsize=8)
    for axes, unit in ((seconds, "seconds"), (memory, "MB")):
        axes.set(xscale="log", xlabel="km of streets served", ylabel=unit, ylim=(0, None), xmargin=0.15)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(picture, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("streets", nargs="*", type=Path, help="OpenStreetMap files")
    parser.add_argument("--profiles", default="postman,snowplow")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--out", type=Path, default=Path("outputs/cities"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    table = arguments.out / "cities.csv"
    with table.open("a", encoding="utf-8", newline="", buffering=1) as file:
        writer = csv.DictWriter(file, COLUMNS)
        if not file.tell():
            writer.writeheader()
        for streets in arguments.streets:
            for profile in arguments.profiles.split(","):
                row = run_city(streets, profile, arguments.method, arguments.time_limit, arguments.out)
                writer.writerow(row)
                print(*row.values(), sep="\t", flush=True)
    plot_growth(table, arguments.out / "growth.png")


if __name__ == "__main__":
    main()
