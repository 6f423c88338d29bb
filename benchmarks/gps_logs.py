"""Time the reading of made-up GPS logs, in each format and at several sizes.

    python -m benchmarks.gps_logs --fixes 300000 3000000 --formats csv traccar gpx

Each is read in a process of its own. The seconds leave out Python's start and imports, and the memory includes them.
"""

import argparse
import datetime
import json
import multiprocessing
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

from pipeline.export.workbook import write_workbook
from pipeline.scratch import scratch_folder
from pipeline.sources.tracks import read_tracks

VEHICLES, EVERY_S = 40, 5
START = datetime.datetime(2026, 1, 15, 3)
_POLL_S = 0.02

Fix = tuple[str, datetime.datetime, float, float]


def fixes_of(vehicle: int, n_fixes: int) -> Iterator[Fix]:
    for number in range(n_fixes // VEHICLES):
        at = START + datetime.timedelta(seconds=EVERY_S * number)
        yield f"Truck {vehicle}", at, round(41.5 + abs(number % 600 - 300) / 3001, 6), round(-93.7 + vehicle / 301, 6)


def all_fixes(n_fixes: int) -> Iterator[Fix]:
    """Yield the fixes by time, as a server lists them."""
    for at_once in zip(*(fixes_of(vehicle, n_fixes) for vehicle in range(VEHICLES)), strict=True):
        yield from at_once


def write_csv(folder: Path, n_fixes: int) -> None:
    with (folder / "log.csv").open("w", encoding="utf-8") as file:
        file.write("vehicle,time,lat,lon\n")
        file.writelines(f"{name},{at.isoformat()}-06:00,{lat},{lon}\n" for name, at, lat, lon in all_fixes(n_fixes))


def write_traccar(folder: Path, n_fixes: int) -> None:
    """Write local times, decimal commas, and a blade."""
    with (folder / "log.csv").open("w", encoding="utf-8") as file:
        file.write("deviceId;fixTime;valid;latitude;longitude;speed;course;accuracy;blade\n")
        rows = (f"{name};{at};true;{lat};{lon};12.5;270;4.0;down\n" for name, at, lat, lon in all_fixes(n_fixes))
        file.writelines(row.replace(".", ",") for row in rows)


def write_gpx(folder: Path, n_fixes: int) -> None:
    for vehicle in range(VEHICLES):
        points = (
            f'<trkpt lat="{lat}" lon="{lon}"><time>{at.isoformat()}Z</time></trkpt>\n'
            for _, at, lat, lon in fixes_of(vehicle, n_fixes)
        )
        (folder / f"{vehicle}.gpx").write_text(f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>", "utf-8")


def write_geojson(folder: Path, n_fixes: int) -> None:
    for vehicle in range(VEHICLES):
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [lon, lat]},
                "properties": {"vehicle": name, "time": f"{at.isoformat()}Z"},
            }
            for name, at, lat, lon in fixes_of(vehicle, n_fixes)
        ]
        layer = {"type": "FeatureCollection", "features": features}
        (folder / f"{vehicle}.geojson").write_text(json.dumps(layer), encoding="utf-8")


def write_excel(folder: Path, n_fixes: int) -> None:
    columns = dict(zip(("vehicle", "time", "lat", "lon"), zip(*all_fixes(n_fixes), strict=True), strict=True))
    write_workbook(columns, "Log", folder / "log.xlsx")


WRITERS = {"csv": write_csv, "traccar": write_traccar, "gpx": write_gpx, "geojson": write_geojson, "excel": write_excel}


def read(folder: Path) -> tuple[int, float, int]:
    """Return the number of fixes, the seconds, and the most bytes held."""
    process, ended, held = psutil.Process(), threading.Event(), [0]

    def watch() -> None:
        while not ended.wait(_POLL_S):
            held.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    began = time.perf_counter()
    n_fixes = len(read_tracks([folder]))
    ended.set()
    return n_fixes, time.perf_counter() - began, max(held)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fixes", type=int, nargs="+", default=[300_000])
    parser.add_argument("--formats", nargs="+", choices=WRITERS, default=list(WRITERS))
    arguments = parser.parse_args()
    for name in arguments.formats:
        for n_fixes in arguments.fixes:
            with scratch_folder() as folder, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                WRITERS[name](folder, n_fixes)
                n_read, seconds, memory = pool.submit(read, folder).result()
            print(f"{name:<8}{n_read:>11,} fixes{seconds:>7.1f} s{memory / 1e6:>7,.0f} MB", flush=True)


if __name__ == "__main__":
    main()
