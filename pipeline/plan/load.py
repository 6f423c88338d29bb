"""Read a plan back from the folder that ``run``, ``replan`` or ``write_plan`` wrote, in any release."""

import html
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.errors import InputError
from pipeline.files.contents import contents_of
from pipeline.files.swap import locked
from pipeline.limits import MOST_MAP_TEXT_BYTES, MOST_TEXT_BYTES
from pipeline.plan import WGS84, Plan, columns
from pipeline.plan.read_tables import COPY_AGAIN, PART_OF_A_PLAN, read_cues, read_layer
from pipeline.plan.records import Versioned, read_record
from pipeline.plan.summary import AddressCounts, Summary

SUMMARY_FILE = "summary.json"
MAP_FILE = "map.html"
CREWS_FOLDER = "crews"
STREETS_FILE = "background/streets.geojson"
TITLE_FILE = "background/title.json"

_LINES, _POINTS, _POLYGONS = ("LineString",), ("Point",), ("Polygon", "MultiPolygon")
# Each length in the files is rounded to a centimetre.
_ROUNDING_M = 0.011
# The map's title comes before its scripts and data, which may be many megabytes.
_MAP_HEAD_BYTES = 8192


class PlanTitle(Versioned):
    """The contents of ``background/title.json``."""

    name: str


def load_plan(directory: str | os.PathLike[str]) -> Plan:
    """Read the plan in an output folder.

    Parameters
    ----------
    directory : str or path
        A folder written by :func:`write_plan` or by the commands ``run`` and ``replan``, in this release or an
        earlier one.

    Returns
    -------
    Plan
        With the columns and dtypes of a fresh plan. ``summary`` is all of ``summary.json``.

    Raises
    ------
    InputError
        If a file is missing, is damaged, or disagrees with ``summary.json``. The message names the file.

    Notes
    -----
    Folders of the first release have no ``background/``. Their ``streets`` are then only those that the plan drives,
    leaves unserved or lists as done, with an empty ``highway``. Their ``name`` is the title of ``map.html``, or else
    the folder's name. Without ``crews/``, ``cues`` is empty.

    Examples
    --------
    >>> import pipeline
    >>> plan = pipeline.plan_from_config("town.yaml", quiet=True)
    >>> map_file = pipeline.write_plan(plan, "outputs/town")
    >>> loaded = pipeline.load_plan("outputs/town")
    >>> loaded.name, loaded.route.equals(plan.route)
    ('Town', True)
    """
    if not isinstance(directory, str | os.PathLike):
        raise InputError(f"directory is of type {type(directory).__name__}. Pass the path of a plan's folder.")
    return read_folder(Path(directory), "`directory`")


def read_folder(folder: Path, argument: str, *, routes_only: bool = False) -> Plan:
    """Read a plan's folder. ``argument`` is how an error refers to the argument or flag that named it.

    ``routes_only`` reads only what re-planning needs, ``summary``, ``route``, ``events``, ``done`` and
    ``deliveries``, and leaves the other tables empty.
    """
    if contents_of(folder) == "audit":
        raise InputError(
            f"{folder} holds an audit, not a plan. Give as {argument} the folder that run or replan wrote."
        )
    if not (folder / SUMMARY_FILE).exists():
        cause = f"{folder} has no {SUMMARY_FILE}" if folder.is_dir() else f"There is no folder {folder}"
        raise InputError(f"{cause}. Give as {argument} the folder that run or replan wrote.")
    with locked(folder):
        summary = read_record(folder / SUMMARY_FILE, Summary, PART_OF_A_PLAN, COPY_AGAIN, MOST_MAP_TEXT_BYTES)
        plan = _read_routes(folder, summary)
        return plan if routes_only else _read_the_rest(folder, summary, plan)


def last_step(plan: Plan, vehicle: int) -> int:
    """Return the number of the last step on a vehicle's cue sheet, "End of the route"."""
    # A wait is not a step of its own. A vehicle with nothing to do still has step 1, "Start".
    tables = plan.route, plan.events[plan.events["kind"] != "wait"]
    return max(int(table["step"][table["vehicle"] == vehicle].to_numpy().max(initial=1)) for table in tables) + 1


def _read_routes(folder: Path, summary: Summary) -> Plan:
    route = read_layer(folder / "route.geojson", columns.ROUTE, _LINES)
    route = route.sort_values(["vehicle", "seq"], ignore_index=True)
    events = read_layer(folder / "events.geojson", columns.EVENTS, _POINTS)
    numbers = [vehicle.vehicle for vehicle in summary.vehicles]
    _check(folder / "route.geojson", route["vehicle"].isin(numbers).all())
    _check(folder / "events.geojson", events["vehicle"].isin(numbers).all())
    for vehicle in summary.vehicles:
        lengths_m = route["length_m"][route["vehicle"] == vehicle.vehicle]
        n_events = ((events["vehicle"] == vehicle.vehicle) & events["kind"].isin(["reload", "stop"])).sum()
        _check(folder / "route.geojson", add_up_to(lengths_m, vehicle.distance_m))
        _check(folder / "events.geojson", n_events == vehicle.reloads + vehicle.stops)

    done = columns.empty_layer(columns.DONE)
    if history := summary.replan:
        done = read_layer(folder / "done.geojson", columns.DONE, _LINES + _POINTS)
        n_stops = (done.geom_type == "Point").sum()
        _check(folder / "done.geojson", add_up_to(done["length_m"], history.done_m) and n_stops == history.done_stops)
    deliveries = columns.empty_layer(columns.DELIVERIES)
    if counts := summary.addresses:
        deliveries = read_layer(folder / "deliveries.geojson", columns.DELIVERIES, _POINTS)
        _check(folder / "deliveries.geojson", _agree(deliveries, counts, route))
    return Plan(
        name=folder.resolve().name,
        route=route,
        unserved=columns.empty_layer(columns.UNSERVED),
        streets=columns.empty_layer(columns.STREETS),
        summary=summary.as_dict(),
        credit=summary.credit or "",
        events=events,
        done=done,
        deliveries=deliveries,
    )


def _agree(deliveries: GeoDataFrame, counts: AddressCounts, route: GeoDataFrame) -> bool:
    """Tell whether all the addresses are there, and each that is delivered to is on a line of the route."""
    delivered, keys = deliveries[deliveries["reason"] == ""], ["vehicle", "seq", "step"]
    return (
        (len(delivered), len(deliveries) - len(delivered)) == (counts.delivered, sum(counts.not_delivered.values()))
        and not delivered.isna()[list(columns.DELIVERIES)].any(axis=None)
        and len(delivered[keys].astype("int64").merge(route[keys])) == len(delivered)
    )


def _read_the_rest(folder: Path, summary: Summary, plan: Plan) -> Plan:
    unserved = read_layer(folder / "unserved.geojson", columns.UNSERVED, _LINES)
    _check(folder / "unserved.geojson", add_up_to(unserved["length_m"], summary.unserved_m))
    sites = read_layer(folder / "sites.geojson", columns.SITES, _POINTS)
    n_stops = summary.stops.visited + summary.stops.unvisited
    _check(folder / "sites.geojson", (sites["kind"] == "depot").any() and (sites["kind"] == "stop").sum() == n_stops)
    territories = read_layer(folder / "territories.geojson", columns.TERRITORIES, _POLYGONS)
    numbers = [vehicle.vehicle for vehicle in summary.vehicles]
    _check(folder / "territories.geojson", territories["vehicle"].isin(numbers).all())
    plan = replace(plan, unserved=unserved, sites=sites, territories=territories, cues=_cues(folder, plan, numbers))
    if summary.changes:
        changes = read_layer(folder / "changes.geojson", columns.CHANGES, _LINES + _POINTS)
        _check(folder / "changes.geojson", len(changes) == summary.changes.stretches)
        plan = replace(plan, changes=changes)

    if not any((folder / name).exists() for name in (STREETS_FILE, TITLE_FILE)):
        return replace(plan, name=_title_of_map(folder / MAP_FILE) or plan.name, streets=_streets_used(plan))
    title = read_record(folder / TITLE_FILE, PlanTitle, PART_OF_A_PLAN, COPY_AGAIN, MOST_TEXT_BYTES)
    streets = read_layer(folder / STREETS_FILE, columns.STREETS, _LINES)
    return replace(plan, name=title.name, streets=streets if len(streets) else _streets_used(plan))


def _cues(folder: Path, plan: Plan, vehicles: list[int]) -> pd.DataFrame:
    if not (folder / CREWS_FOLDER).is_dir():
        return columns.with_dtypes(pd.DataFrame(columns=list(columns.CUES)), columns.CUES)
    sheets = []
    for vehicle in vehicles:
        path = folder / CREWS_FOLDER / str(vehicle) / "cues.csv"
        lines = plan.route[plan.route["vehicle"] == vehicle]
        sheet = read_cues(path, vehicle, lines["step"].to_numpy())
        has_every_step = len(sheet) == last_step(plan, vehicle) and (sheet["step"] == sheet.index + 1).all()
        _check(path, has_every_step and add_up_to(sheet["distance_m"], lines["length_m"].sum()))
        sheets.append(sheet)
    return columns.stack(sheets, columns.CUES)


def _title_of_map(path: Path) -> str | None:
    """Return the title of a map page, if it is there to be read."""
    with suppress(OSError), path.open("rb") as page:
        if title := re.search(rb"<title>(.*?)</title>", page.read(_MAP_HEAD_BYTES), re.DOTALL):
            return html.unescape(title[1].decode(errors="replace"))
    return None


def _streets_used(plan: Plan) -> GeoDataFrame:
    """Make a background out of the plan's own lines, with each street once."""
    tables = plan.route, plan.unserved, plan.done[plan.done.geom_type == "LineString"]
    names, lines = (np.concatenate([table[key].to_numpy(object) for table in tables]) for key in ("name", "geometry"))
    if not len(lines):
        # The maps take their position from the first street, so a plan that never leaves the depot still needs one.
        names, lines = np.array([""]), shapely.linestrings([[plan.sites.geometry.iloc[0].coords[0]] * 2])
    is_first = ~pd.Index(shapely.to_wkb(shapely.normalize(lines)), dtype=object).duplicated()
    streets = GeoDataFrame({"name": names[is_first], "highway": ""}, geometry=lines[is_first], crs=WGS84)
    return columns.with_dtypes(streets, columns.STREETS)


def add_up_to(lengths_m: pd.Series, total_m: float) -> bool:
    """Tell whether stored lengths make a total, allowing for their rounding."""
    return bool(abs(lengths_m.sum() - total_m) <= _ROUNDING_M * (len(lengths_m) + 1))


def _check(path: Path, agrees_with_summary: bool) -> None:
    """Refuse a file that is well formed, but has lost rows or comes from another plan."""
    if not agrees_with_summary:
        raise InputError(f"{path} does not hold what summary.json beside it says. {COPY_AGAIN}")
