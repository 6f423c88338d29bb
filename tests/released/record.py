"""Record a release's public surface, and the files that it writes for a few blocks of the Helsinki sample.

Run it once for each release, with a checkout of that release first on the path, and never edit what it writes::

    PYTHONPATH=RELEASE:. python -P -m tests.released.record tests/released/COMMIT/helsinki
"""

import contextlib
import json
import sys
from pathlib import Path

import osmium
from typer.testing import CliRunner

from pipeline.cli import app
from tests.released import surface
from tests.sources.services import Services, place

SAMPLE = Path(__file__).parents[2] / "data" / "helsinki.osm.pbf"
LON, LAT = 24.9465, 60.1665
CONFIG = """\
area: {{place: "Kaartinkaupunki, Helsinki", buffer_m: 150}}
profile: snowplow
streets: {{overpass_url: "{url}/api/interpreter", nominatim_url: "{url}", cache_dir: cache}}
service:
  kg_per_km: 100
  stops: stops.csv
  priorities: [{{classes: [primary, secondary, tertiary, unclassified], within_h: 3}}]
vehicle: {{capacity_kg: 60, shift_h: 0.1}}
overrides: [{{names: [Kasarmikatu], action: skip}}]
fleet: 2
start_time: 4:30
solver: {{method: nn, time_limit_s: 1}}
"""
STOPS = f"name,lat,lon,minutes\nKiosk,{LAT},{LON},5\n"
_PATHS = {"footway", "cycleway", "path", "steps", "pedestrian", "corridor", "platform", "elevator"}
_DATA_FILES = {".geojson", ".json", ".csv"}
_LIMITS_BROKEN = 4


def plan_and_replan(first, second):
    """Plan ``area.yaml`` and re-plan it, so that every output field occurs."""
    _command(f"run area.yaml --out {first}")
    plan_id = json.loads(Path(first, "summary.json").read_bytes())["plan_id"]
    lines = [feature["properties"] for feature in json.loads(Path(first, "route.geojson").read_bytes())["features"]]
    blocked = [line for line in lines if (line["vehicle"], line["kind"]) == (1, "serve")][-1]
    # A phone saves this file, so it is written here as docs/replan.md describes it.
    progress = {"format": 1, "plan_id": plan_id, "vehicle": 1, "last_step": 5}
    progress["blocked"] = [{key: blocked[key] for key in ("seq", "step", "name")}]
    Path("progress.json").write_text(json.dumps(progress | {"saved_at": "2026-01-15T05:19:30.000Z"}), "utf-8")
    _command(f"replan area.yaml --plan {first} --done progress.json 2:3 --lost 2 --out {second}")


def _command(line):
    result = CliRunner().invoke(app, line.split())
    assert result.exit_code == _LIMITS_BROKEN, result.output


def _sample_roads():
    """Return the sample's roads as Overpass would send them."""
    elements = []
    for each in osmium.FileProcessor(SAMPLE):
        common = {"id": each.id, "tags": dict(each.tags)}
        if each.is_node():
            elements.append({"type": "node", "lon": each.lon, "lat": each.lat, **common})
        elif each.is_way() and each.tags.get("highway", "path") not in _PATHS:
            elements.append({"type": "way", "nodes": [node.ref for node in each.nodes], **common})
        elif each.is_relation():
            kinds = {"n": "node", "w": "way", "r": "relation"}
            members = [{"role": m.role, "type": kinds[m.type], "ref": m.ref} for m in each.members]
            elements.append({"type": "relation", "members": members, **common})
    nodes = {each["id"] for each in elements if each["type"] == "node"}
    elements = [each for each in elements if nodes.issuperset(each.get("nodes", ()))]
    ways = {each["id"] for each in elements if each["type"] == "way"}
    return [e for e in elements if all(m["ref"] in ways for m in e.get("members", ()) if m["type"] == "way")]


def record(folder):
    folder.mkdir(parents=True)
    with Services() as server, contextlib.chdir(folder):
        server.places = [place("Kaartinkaupunki, Helsinki", 7, LON, LAT, half_deg=0.0012)]
        server.elements = _sample_roads()
        Path("area.yaml").write_text(CONFIG.format(url=server.url), "utf-8")
        Path("stops.csv").write_text(STOPS, "utf-8")
        plan_and_replan("plan", "replan")
        lines = sorted(surface.interface() | surface.outputs("plan", "replan"))
        Path("surface.txt").write_text("\n".join(lines) + "\n", "utf-8")
        # Nothing reads the maps and tracks back, and they are large.
        for path in [*Path("plan").rglob("*"), *Path("replan").rglob("*")]:
            if path.is_file() and path.suffix not in _DATA_FILES:
                path.unlink()


if __name__ == "__main__":
    record(Path(sys.argv[1]))
