"""``coverage.gpkg``: an audit's layers in one file, which QGIS opens in the map's colours."""

from collections.abc import Mapping
from pathlib import Path

from geopandas import GeoDataFrame

from pipeline.coverage.statuses import Status
from pipeline.export.geopackage import StyledLayer, write_layers
from pipeline.export.maps.colours import DONE, MISSED, SERVED, TEXT, UNKNOWN

_COLOURS = {Status.SERVED: SERVED, Status.UNKNOWN: UNKNOWN, Status.MISSED: MISSED}


def write_coverage_geopackage(tables: Mapping[str, GeoDataFrame], path: Path, credit: str) -> None:
    """Write the passes, drives and positions, from the tables as they are stored."""
    by_status = [
        (status.capitalize(), f"status = '{status}'", {"line_color": colour, "line_width": "0.8"})
        for status, colour in _COLOURS.items()
    ]
    by_work = [
        ("Not working", "NOT working", {"line_color": DONE, "line_width": "0.2", "line_style": "dash"}),
        ("Working", "working", {"line_color": TEXT, "line_width": "0.2"}),
    ]
    layers: dict[str, StyledLayer] = {
        "coverage": (tables["passes"], "LineString", by_status),
        "drives": (tables["drives"], "LineString", by_work),
        "positions": (tables["positions"], "Point", [("Last seen", "", {"color": TEXT})]),
    }
    write_layers(layers, path, credit)
