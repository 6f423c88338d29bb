"""Time the waiting around the search, beside an earlier release.

    python -m benchmarks.waiting
    python -m benchmarks.waiting porto.osm.pbf milan.osm.pbf --only cities --time-limit 20

A first run starts with no compiled kernel. Each city is planned for the profile postman, under `order: shortest`, and
the release gets --release-factor times the limit. The two programs take turns, so run nothing else meanwhile.
"""

import argparse
import compileall
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.runs import check_out, command, plan

PARTS = ("sample", "snowplow", "cities")
_ROOT = Path(__file__).parents[1]


class Program(NamedTuple):
    """A copy of the program, and the folder for what it writes."""

    source: Path
    out: Path
    is_release: bool

    def run_config(self, name: str, *, is_first: bool) -> tuple[float, float]:
        """Plan one of the program's own configs. Return the seconds in all, and those of the search."""
        kernels, folder = self.out / "kernels", self.out / name
        if is_first and kernels.exists():
            shutil.rmtree(kernels)
        seconds, _ = command("run", f"configs/{name}.yaml", "--out", folder, program=self.source, kernels=kernels)
        return seconds, json.loads((folder / "summary.json").read_bytes())["seconds"]["solve"]

    def run_city(self, streets: Path, limit_s: float) -> tuple[float, float, float]:
        """Plan a city. Return the seconds outside the search, the peak memory in MB, and the gap in percent."""
        # The release has no key for the order, and always plans the shortest.
        settings = {"profile": "postman"} | ({} if self.is_release else {"order": "shortest"})
        folder = self.out / streets.name.split(".")[0]
        if folder.exists():
            shutil.rmtree(folder)
        summary, seconds, memory = plan(streets, settings, folder, "--time-limit", limit_s, program=self.source)
        return seconds - summary["seconds"]["solve"], memory / 2**20, 100 * summary["gap"]


class Row(NamedTuple):
    """One figure, for the release and for this program."""

    work: str
    unit: str
    release: float
    ours: float

    def __str__(self) -> str:
        decimals = {"s": 1, "MB": 0, "%": 2}[self.unit]
        figures = [f"{value:,.{decimals}f} {self.unit}".replace(" %", "%") for value in (self.release, self.ours)]
        ratio = f"{self.ours / self.release:.2f}" if self.release else ""
        return f"| {' | '.join([self.work, *figures, ratio])} |"


def sample_rows(programs: list[Program], n_later: int) -> Iterator[Row]:
    yield Row("the sample, first run", "s", *(program.run_config("area", is_first=True)[0] for program in programs))
    turns = [[program.run_config("area", is_first=False)[0] for program in programs] for _ in range(n_later)]
    yield Row(f"the sample, later runs: median of {n_later}", "s", *map(median, zip(*turns, strict=True)))


def snowplow_row(programs: list[Program]) -> Row:
    runs = [program.run_config("snowplow", is_first=True) for program in programs]
    outside_s = [total_s - search_s for total_s, search_s in runs]
    return Row("`configs/snowplow.yaml`, first run: all but the search", "s", *outside_s)


def city_rows(programs: list[Program], streets: Path, limits_s: list[float]) -> Iterator[Row]:
    city = streets.name.split(".")[0]
    runs = [program.run_city(streets, limit_s) for program, limit_s in zip(programs, limits_s, strict=True)]
    outside_s, memory_mb, gap = zip(*runs, strict=True)
    yield Row(f"{city}: all but the search", "s", *outside_s)
    yield Row(f"{city}: peak memory", "MB", *memory_mb)
    yield Row(f"{city}: gap, the release in {limits_s[0]:g} s and now in {limits_s[1]:g} s", "%", *gap)


def rows(arguments: argparse.Namespace) -> Iterator[Row]:
    out = arguments.out.resolve()
    programs = [Program(check_out(arguments.release, out), out / "release", True), Program(_ROOT, out / "now", False)]
    for program in programs:
        # An installed package comes with its bytecode.
        compileall.compile_dir(program.source / "pipeline", quiet=1)
    if "sample" in arguments.only:
        yield from sample_rows(programs, arguments.later_runs)
    if "snowplow" in arguments.only:
        yield snowplow_row(programs)
    if "cities" in arguments.only and arguments.streets:
        for program in programs:
            program.run_city(_ROOT / "data" / "helsinki.osm.pbf", 1)  # This compiles the kernels.
        limits_s = [arguments.release_factor * arguments.time_limit, arguments.time_limit]
        for streets in arguments.streets:
            yield from city_rows(programs, streets, limits_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("streets", nargs="*", type=Path, help="OpenStreetMap files")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--release", default="811c381", help="the commit to compare with")
    parser.add_argument("--later-runs", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=20, help="seconds of search for each city")
    parser.add_argument("--release-factor", type=float, default=3)
    parser.add_argument("--out", type=Path, default=Path("outputs/waiting"))
    arguments = parser.parse_args()
    print(f"| Work | {arguments.release} | Now | Ratio |\n|---|---|---|---|", flush=True)
    for row in rows(arguments):
        print(row, flush=True)


if __name__ == "__main__":
    main()
