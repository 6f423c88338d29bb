"""Make up the GPS logs of drives through a small town."""

import csv
from datetime import datetime, timedelta

import numpy as np

from pipeline.geometry import metres_per_degree

START = datetime.fromisoformat("2026-01-15T06:00:00+01:00")


def drive(town, stops, *, vehicle="T1", start_s=0, every_s=5, speed_ms=5, noise_m=0, seed=0):
    """Return the rows of a drive in straight lines.

    Each stop is a node's letter, metres ``(east, north)``, a number of seconds to stand, or ``"up"`` or ``"down"`` for
    the blade.
    """
    scale, places, times_s, blades, blade = metres_per_degree(town.origin[1]), [], [], [], None
    for stop in stops:
        if stop in ("up", "down"):
            blade = stop
            continue
        stands = isinstance(stop, int)
        places.append(places[-1] if stands else town.places[stop] if isinstance(stop, str) else town.lon_lat(*stop))
        leg_m = np.hypot(*(np.subtract(places[-1], places[max(len(places) - 2, 0)]) * scale))
        times_s.append(round((times_s[-1] if times_s else 0) + (stop if stands else leg_m / speed_ms), 1))
        blades.append(blade)
    random, rows = np.random.default_rng(seed), []
    for second in np.append(np.arange(0, times_s[-1], every_s), times_s[-1]):
        lon, lat = [np.interp(second, times_s, axis) for axis in np.transpose(places)] + random.normal(
            0, noise_m, 2
        ) / scale
        row = {"vehicle": vehicle, "time": clock(start_s + second).isoformat(), "lat": lat, "lon": lon}
        rows.append(
            row | ({"blade": blades[min(np.searchsorted(times_s, second, "right"), len(blades) - 1)]} if blade else {})
        )
    return rows


def clock(seconds):
    return START + timedelta(seconds=float(seconds))


def write_log(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path
