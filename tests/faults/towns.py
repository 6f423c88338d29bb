"""Plan the small towns in this folder, as drawn and turned to other angles. Each shows a fault that was once made."""

import json
import math
import re
import shutil
from pathlib import Path

import pytest

from pipeline.config import load_config
from pipeline.geometry import metres_per_degree
from pipeline.run import plan_routes

FOLDER = Path(__file__).parent
any_angle = pytest.mark.parametrize("angle", [0, 73, 221])


def plan_town(name, folder, angle=0, **changes):
    """Plan a town turned anticlockwise about its depot. ``a__b`` is the config key ``a.b``."""
    shutil.copytree(FOLDER / name, folder, dirs_exist_ok=True)
    depot = load_config(folder / "area.yaml").depot
    east_m, north_m = metres_per_degree(depot.lat)

    def turn(lon, lat):
        place = complex((float(lon) - depot.lon) * east_m, (float(lat) - depot.lat) * north_m)
        place *= complex(math.cos(math.radians(angle)), math.sin(math.radians(angle)))
        return round(depot.lon + place.real / east_m, 7), round(depot.lat + place.imag / north_m, 7)

    for path in folder.iterdir():
        path.write_text(_turned(path.suffix, path.read_text(encoding="utf-8"), turn), encoding="utf-8")
    config = load_config(folder / "area.yaml", {key.replace("__", "."): value for key, value in changes.items()})
    return plan_routes(config)


def _turned(suffix, text, turn):
    if suffix == ".geojson":
        return re.sub(r"\[\s*([\d.]+),\s*([\d.]+)\s*\]", lambda found: json.dumps(turn(found[1], found[2])), text)

    def lat_then_lon(found):
        lon, lat = turn(found[3], found[1])
        return f"{lat:.7f}{found[2]}{lon:.7f}"

    return re.sub(r"""(\d+\.\d+)(["'] lon=["']|,\s*(?:lon: )?|\s+lon: )(\d+\.\d+)""", lat_then_lon, text)


def driven(plan, kind=None):
    """Return the names of the streets that the route drives, or only of those that it serves or travels."""
    return set(plan.route["name"][plan.route["kind"] == kind] if kind else plan.route["name"])


def reasons(plan):
    return dict(zip(plan.unserved["name"], plan.unserved["reason"], strict=True))


def total_m(plan):
    return plan.summary["serve_m"] + plan.summary["travel_m"]


def about(length_m):
    return pytest.approx(length_m, rel=0.004, abs=1)
