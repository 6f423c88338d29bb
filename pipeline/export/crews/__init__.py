"""The crew pack: the files that go in the cab of each vehicle.

``route`` holds one vehicle's part of the plan, from which each file is written:

- ``phone`` writes ``map.html``, and ``table`` writes ``cues.csv``, ``deliveries.csv`` and their workbooks.
- ``sheet`` writes ``cues.html``, with a small map on each page from ``sketch``.
- ``delivery_list`` writes ``deliveries.html``, for a round of addresses.
- ``gpx`` writes ``route.gpx``, and the shorter tracks into which ``legs`` cuts it.

``backdrop`` finds the streets to draw behind a route. ``assets/`` has the templates, styles and scripts.
"""

from collections.abc import Collection
from functools import cached_property, lru_cache
from pathlib import Path

from pipeline.export.crews.backdrop import Backdrop
from pipeline.export.crews.delivery_list import write_delivery_list
from pipeline.export.crews.gpx import write_gpx
from pipeline.export.crews.route import CrewRoute, crew_route
from pipeline.export.crews.sheet import cue_rows, write_sheet
from pipeline.export.crews.table import write_tables
from pipeline.figures import Units
from pipeline.plan import Plan


class CrewPacks:
    """Writes each vehicle's pack in a subfolder, named by its number. Its pages link only to these ``formats``."""

    def __init__(self, plan: Plan, folder: Path, units: Units, formats: Collection[str]) -> None:
        self._plan, self._folder, self._units, self._formats = plan, folder, units, formats
        # One vehicle's parts are written in a row.
        self._route, self._rows = lru_cache(1)(self._new_route), lru_cache(1)(cue_rows)

    def write(self, vehicle: int, part: str) -> None:
        """Write one part of a pack: ``table``, ``gpx``, ``phone`` or ``sheets``."""
        route, pack = self._route(vehicle), self._folder / str(vehicle)
        pack.mkdir(parents=True, exist_ok=True)
        if part == "table":
            write_tables(route, pack)
        elif part == "gpx":
            write_gpx(route, pack)
        elif part == "sheets":
            write_sheet(route, self._rows(route), self._backdrop, pack)
            if route.has_addresses:
                write_delivery_list(route, pack)
        else:
            # Folium is slow to import, and only this part needs it.
            from pipeline.export.crews.phone import write_phone_page

            write_phone_page(route, self._rows(route), self._backdrop, pack)

    def _new_route(self, vehicle: int) -> CrewRoute:
        return crew_route(self._plan, vehicle, self._units, self._formats)

    @cached_property
    def _backdrop(self) -> Backdrop:
        return Backdrop(self._plan.streets)
