"""The crew pack: the files that go in the cab of each vehicle.

``route`` holds one vehicle's part of the plan, from which each file is written:

- ``phone`` writes ``map.html``, and ``table`` writes ``cues.csv`` and ``cues.xlsx``.
- ``sheet`` writes ``cues.html``, with a small map on each page from ``sketch``.
- ``gpx`` writes ``route.gpx``, and the shorter tracks into which ``legs`` cuts it.

``backdrop`` finds the streets to draw behind a route. ``assets/`` has the templates, styles and scripts.
"""

from pathlib import Path

from pipeline.export.crews.backdrop import Backdrop
from pipeline.export.crews.gpx import write_gpx
from pipeline.export.crews.phone import write_phone_page
from pipeline.export.crews.route import crew_routes
from pipeline.export.crews.sheet import cue_rows, write_sheet
from pipeline.export.crews.table import write_table
from pipeline.figures import Units
from pipeline.plan import Plan


def write_crews(plan: Plan, folder: Path, units: Units) -> None:
    """Write each vehicle's pack in a new subfolder, named by the vehicle's number."""
    backdrop = Backdrop(plan.streets)
    for route in crew_routes(plan, units):
        pack, rows = folder / str(route.number), cue_rows(route)
        pack.mkdir(parents=True)
        write_table(route, pack / "cues.csv")
        write_sheet(route, rows, backdrop, pack)
        write_gpx(route, pack)
        write_phone_page(route, rows, backdrop, pack)
