"""``overview.png``: the whole plan on one sheet, for a report or a message."""

import math
import textwrap
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from pipeline.arrays import Floats
from pipeline.export.maps import colours
from pipeline.export.maps.encoding import near_longitude
from pipeline.export.maps.panel import SidePanel
from pipeline.export.totals import describe_totals
from pipeline.export.u_turns import find_u_turns
from pipeline.figures import METRES_PER_FOOT, METRES_PER_MILE, Units
from pipeline.geometry import metres_per_degree
from pipeline.plan import Plan

_SIZE_IN, _DPI = (12, 8), 150
_MAP_SHARE = 0.72
_MUTED = "#566270"
_MOST_ROWS = 40
# Keeps a tiny plan from being magnified without limit.
_LEAST_METRES_PER_INCH = 20
_THINNEST_PT, _THICKEST_PT = 0.35, 2.6
_TERRITORY_OPACITY = 0.11
_LINE_SPACING = 1.35
_POINTS_PER_INCH = 72
_REGULAR_FONT_WEIGHT = 400
# Agg refuses a path that crosses too many pixels.
_LINES_PER_PATH = 2_000
_LEAST_ROW_HEIGHT = 0.0165
"""The least height of a row of the table, as a share of the sheet."""


def write_picture(plan: Plan, path: Path, units: Units) -> None:
    """Draw the routes by vehicle, beside the totals and the table of vehicles."""
    panel = SidePanel(plan, describe_totals(plan, units), colours.assign_colours(plan), units)
    words = plan.name + plan.credit + "".join(vehicle.name for vehicle in panel.vehicles)
    settings = {"font.family": _fonts_for(words), "text.parse_math": False, "text.color": colours.TEXT, "font.size": 9}
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=_SIZE_IN, dpi=_DPI)
        _PictureMap(figure.add_axes((1 - _MAP_SHARE, 0, _MAP_SHARE, 1)), plan).draw(panel)
        _draw_panel(figure, panel)
        figure.savefig(path, metadata={"Title": _printable(plan.name), "Copyright": _printable(plan.credit)})


class _PictureMap:
    """The map part of the picture. Its coordinates are metres from the plan's first point."""

    def __init__(self, axes: Axes, plan: Plan) -> None:
        self.axes, self.plan = axes, plan
        shown = [frame for frame in (plan.route, plan.unserved, plan.done) if len(frame)] or [plan.streets]
        lon_lat = np.concatenate([shapely.get_coordinates(frame.geometry) for frame in shown])
        self.origin = lon_lat[0]
        points = self.project(lon_lat)
        size_in = np.multiply(_SIZE_IN, (_MAP_SHARE, 1))
        centre, metres_per_in = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0) / (size_in - 1)
        self.span_m = size_in * max(metres_per_in.max(), _LEAST_METRES_PER_INCH)
        self.corner = centre - self.span_m / 2
        # The wider the area, the thinner its lines.
        self.width_pt = float(np.clip(250 / self.span_m[0] ** 0.6, _THINNEST_PT, _THICKEST_PT))
        xlim, ylim = zip(self.corner, self.corner + self.span_m, strict=True)
        axes.set(xlim=xlim, ylim=ylim, xticks=[], yticks=[], facecolor=colours.LAND)
        axes.spines[:].set_visible(False)

    def project(self, lon_lat: Floats) -> Floats:
        """Convert rows of ``(lon, lat)`` to the map's coordinates."""
        unwrapped = np.column_stack([near_longitude(lon_lat[:, 0], self.origin[0]), lon_lat[:, 1]])
        return np.asarray((unwrapped - self.origin) * metres_per_degree(self.origin[1]))

    def draw(self, panel: SidePanel) -> None:
        """Draw every layer from the bottom up, and then the legend, the scale bar and the credit."""
        plan, route = self.plan, self.plan.route
        colour_of = {vehicle.number: colours.BY_DAY[vehicle.colour] for vehicle in panel.vehicles}
        for vehicle, territory in zip(plan.territories["vehicle"], plan.territories.geometry, strict=True):
            rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(territory)))
            outline = Outline.make_compound_path(*(Outline(self.project(np.array(ring.coords))) for ring in rings))
            self.axes.add_artist(
                PathPatch(outline, facecolor=colour_of[vehicle], alpha=_TERRITORY_OPACITY, linewidth=0)
            )
        self.lines(plan.streets, colours.STREET, 0.8)
        legend = [
            self.lines(route[(route["late"] != "") & (route["kind"] == "serve")], colours.LATE, 4, "Late"),
            self.lines(plan.done[plan.done.geom_type != "Point"], colours.DONE, 1, "Already done"),
        ]
        # A plan with only stops serves no street, so its travel is drawn in the vehicles' colours.
        is_work = (route["kind"] == "serve") | (not plan.summary["serve_m"])
        travel = colours.TRAVEL if len(colour_of) == 1 else _MUTED
        legend.append(self.lines(route[~is_work], travel, 0.5, "Travelled only", linestyle="--"))
        for vehicle, own in route[is_work].groupby("vehicle"):
            self.lines(own, colour_of[vehicle], 1)
        legend.append(self.lines(plan.unserved, colours.UNSERVED, 1.7, "Unserved"))
        self.lines(plan.unserved, colours.LAND, 0.7, linestyle=(0, (0.01, 2.4)), dash_capstyle="round")
        for vehicle, stops in plan.events[plan.events["kind"] == "stop"].groupby("vehicle"):
            self.points(stops, "o", colour_of[vehicle], 2 + 2 * self.width_pt)
        sites, u_turns, distant = plan.sites, find_u_turns(plan), plan.summary.get("not_at_door") or []
        not_at_door = GeoDataFrame(geometry=[shapely.Point(stop["lon"], stop["lat"]) for stop in distant])
        doubtful, sign_pt = u_turns[u_turns["is_doubtful"]], 3 + 2 * self.width_pt
        legend += [
            self.points(doubtful, "D", colours.DOUBTFUL, sign_pt, "Doubtful U-turn", edge=colours.TEXT),
            self.points(not_at_door, "^", colours.UNSERVED, 9, "Stop not at its door"),
            self.points(sites[sites["reason"] != ""], "X", colours.UNSERVED, 9, "Stop not visited"),
            self.points(sites[sites["kind"] == "reload"], "o", colours.TEXT, 9, "Reload"),
            self.points(sites[sites["kind"] == "end"], "D", colours.TEXT, 8, "End"),
            self.points(sites[sites["kind"] == "depot"], "s", colours.TEXT, 9, "Depot"),
        ]
        for vehicle, place in colours.label_places(plan).items():
            x, y = self.project(np.array([place]))[0]
            self.axes.text(x, y, str(vehicle), va="center", **_badge_style(colour_of[vehicle], 9))
        self.axes.legend(handles=[key for key in reversed(legend) if key], loc="upper right", edgecolor="none")
        self.scale_bar(panel.units)
        credit = _shortened(plan.credit, 100)
        self.axes.text(0.992, 0.01, credit, transform=self.axes.transAxes, ha="right", color=_MUTED, size=8)

    def lines(self, features: GeoDataFrame, colour: str, weight: float, label: str = "", **more: Any) -> Line2D | None:
        """Draw lines, and return their entry in the legend if there are any."""
        geometries = features.geometry.to_numpy()
        for first in range(0, len(geometries), _LINES_PER_PATH):
            lon_lat, line = shapely.get_coordinates(geometries[first : first + _LINES_PER_PATH], return_index=True)
            x, y = np.insert(self.project(lon_lat), np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0).T
            width_pt = weight * self.width_pt
            self.axes.add_artist(Line2D(x, y, color=colour, linewidth=width_pt, solid_capstyle="round", **more))
        return Line2D([], [], color=colour, linewidth=2 * weight, label=label, **more) if len(features) else None

    def points(
        self, features: GeoDataFrame, marker: str, colour: str, size_pt: float, label: str = "", edge: str = "white"
    ) -> Line2D | None:
        """Draw points, and return their entry in the legend if there are any."""
        x, y = self.project(shapely.get_coordinates(features.geometry)).T
        (drawn,) = self.axes.plot(x, y, marker, color=colour, markersize=size_pt, markeredgecolor=edge, label=label)
        return drawn if len(features) else None

    def scale_bar(self, units: Units) -> None:
        """Draw a bar of a round length, up to a fifth of the map's width."""
        most_m = self.span_m[0] / 5
        small, large = (
            (("ft", METRES_PER_FOOT), ("mi", METRES_PER_MILE)) if units == "imperial" else (("m", 1), ("km", 1e3))
        )
        unit, unit_m = large if most_m >= large[1] else small
        power = 10 ** math.floor(math.log10(most_m / unit_m))
        count = max(power * digit for digit in (1, 2, 5) if digit == 1 or power * digit * unit_m <= most_m)
        x, y = self.corner + 0.02 * self.span_m
        self.axes.plot([x, x + count * unit_m], [y, y], color=colours.TEXT, marker="|", linewidth=1.2)
        self.axes.text(x + count * unit_m / 2, y + 0.008 * self.span_m[1], f"{count:,} {unit}", ha="center")


def _draw_panel(figure: Figure, panel: SidePanel) -> None:
    """Draw the title, the totals and the table of vehicles. Positions are shares of the sheet."""
    left, y = 0.018, 0.97
    totals = [f"{label}: {figure or 'none'}" for label, figure in panel.headline.items()]
    broken = [f"This plan breaks its limits. {' '.join(panel.totals.advice)}"] if panel.totals.breaches else []
    doubts = [doubt for doubt in (panel.totals.doubtful_u_turns, panel.totals.not_at_door) if doubt]
    to_check = [f"To check in map.html: {', and '.join(doubts)}."] if doubts else []
    for texts, columns, size, weight, colour in (
        ([_shortened(panel.plan.name, 75)], 24, 15, "bold", colours.TEXT),
        ([panel.shift], 46, 9, "normal", _MUTED),
        (["   ".join(totals[:2]), "   ".join(totals[2:])], 48, 9, "normal", colours.TEXT),
        (broken, 46, 9, "normal", colours.UNSERVED),
        (to_check, 46, 9, "normal", colours.TEXT),
        ([*panel.totals.tidiness, panel.totals.gap], 46, 9, "normal", _MUTED),
    ):
        if lines := [line for text in texts for line in textwrap.wrap(_printable(text), columns)]:
            figure.text(
                left, y, "\n".join(lines), va="top", size=size, linespacing=_LINE_SPACING, weight=weight, color=colour
            )
            y -= (_LINE_SPACING * size * len(lines) + 7) / (_POINTS_PER_INCH * _SIZE_IN[1])

    rows = panel.vehicles[: min(_MOST_ROWS, int(y / _LEAST_ROW_HEIGHT) - 3)]
    height, edges = min(0.03, y / (len(rows) + 3)), (0.135, 0.175, 0.215, 0.268)
    for x, title in zip(edges, (panel.distance_unit, "Hours", "Travel", "Finish"), strict=True):
        figure.text(x, y - height, title, ha="right", color=_MUTED, size=8)
    for position, row in enumerate(rows, start=2):
        at = y - position * height
        figure.text(
            left + 0.008,
            at + 0.0045,
            str(row.number),
            va="center",
            **_badge_style(colours.BY_DAY[row.colour], 8 if height > 0.025 else 5.5),
        )
        figure.text(left + 0.022, at, _shortened(row.own_name, 11), size=8)
        for x, text in zip(
            edges, (row.distance, row.hours, row.travel_share, "! " * row.is_late + row.finish), strict=True
        ):
            figure.text(x, at, text, ha="right", size=8, color=colours.UNSERVED if text[:1] == "!" else colours.TEXT)
    if left_out := len(panel.vehicles) - len(rows):
        figure.text(left, y - (len(rows) + 2) * height, f"And {left_out} more, in map.html.", color=_MUTED, size=8)


def _badge_style(colour: str, size: float) -> dict[str, Any]:
    """Return Matplotlib's text settings for a vehicle's number in a coloured circle."""
    box = {"boxstyle": "circle,pad=0.25", "facecolor": colour, "edgecolor": "white", "linewidth": 0.8}
    return {"ha": "center", "size": size, "weight": "bold", "color": colours.ink_on(colour), "bbox": box}


def _printable(text: str) -> str:
    return " ".join(text.encode(errors="replace").decode().replace("\0", "").splitlines())


def _shortened(text: str, most: int) -> str:
    return _printable(text if len(text) <= most else text[: most - 1] + "…")


def _fonts_for(text: str) -> list[str]:
    """Return Matplotlib's default font, followed by installed fonts that have the letters which it lacks."""
    families = ["DejaVu Sans"]
    missing = (
        set(map(ord, _printable(text))) - font_manager.get_font(font_manager.findfont(families[0])).get_charmap().keys()
    )
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        if missing and font.weight == _REGULAR_FONT_WEIGHT and not font.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):
                if found := missing & font_manager.get_font(font.fname).get_charmap().keys():
                    families.append(font.name)
                    missing -= found
    return families
