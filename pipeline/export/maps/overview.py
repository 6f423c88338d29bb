"""``map.html``: the supervisor's map of the whole plan, and the data that its scripts read."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

import folium
import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from pipeline.arrays import Ints
from pipeline.export.maps.colours import assign_colours, label_places
from pipeline.export.maps.deliveries import pack_deliveries
from pipeline.export.maps.encoding import (
    PageCoordinates,
    pack,
    pack_categories,
    pack_differences,
    pack_drives,
    pack_streets,
)
from pipeline.export.maps.page import offline_map
from pipeline.export.maps.panel import SidePanel
from pipeline.export.maps.places import PlaceGroup, encode_places, places_to_check
from pipeline.export.totals import describe_totals, start_clock_s
from pipeline.figures import Units
from pipeline.plan import Plan

_LATE_KINDS = ("", "shift", "deadline", "window")
_OUTLINE_TOLERANCE_DEGREES = 2e-5

_PACK_LINKS = {
    "phone": ("map.html", "Crew map"),
    "sheets": ("cues.html", "Cue sheet"),
    "table": ("cues.csv", "CSV"),
    "gpx": ("route.gpx", "GPX"),
}
_DELIVERY_LINKS = {"sheets": ("deliveries.html", "Delivery list"), "table": ("deliveries.csv", "Deliveries CSV")}


def plan_map(plan: Plan, units: Units = "metric") -> folium.Map:
    """Return an interactive map of a plan: its routes, totals, and the places to check.

    Parameters
    ----------
    plan : Plan
        The plan to show.
    units : {"metric", "imperial"}, default "metric"
        The units in which the map shows distances and loads.

    Returns
    -------
    folium.Map
        A notebook displays it, and its ``save`` method writes one HTML file that needs no network. It is the
        ``map.html`` of :func:`write_plan`, without the links to the crews' pages.

    Examples
    --------
    >>> import geopandas, shapely
    >>> import pipeline
    >>> line = shapely.LineString([(24.940, 60.170), (24.945, 60.170)])
    >>> streets = geopandas.GeoDataFrame({"name": ["Mill Lane"]}, geometry=[line], crs="EPSG:4326")
    >>> plan = pipeline.plan_from_gdf(streets, method="nn", quiet=True)
    >>> street_map = pipeline.plan_map(plan, units="imperial")
    >>> "Mill Lane" in street_map.get_root().render()
    True
    >>> street_map.save("map.html")  # doctest: +SKIP
    """
    return overview_map(plan, units, ())


def overview_map(plan: Plan, units: Units, pack_parts: Collection[str]) -> folium.Map:
    """Return the supervisor's map. It links to these parts of the crews' packs, in the folders beside it."""
    colours, totals = assign_colours(plan), describe_totals(plan, units)
    groups = places_to_check(plan, totals, units)
    return offline_map(
        "overview.html",
        name=plan.name,
        totals=totals,
        warnings=plan.summary["warnings"],
        panel=SidePanel(plan, totals, colours, units),
        groups=groups,
        pack_links=[link for part, link in _PACK_LINKS.items() if part in pack_parts],
        delivery_links=[link for part, link in _DELIVERY_LINKS.items() if part in pack_parts],
        data={**_page_data(plan, colours, groups), "units": units, "hasPacks": "phone" in pack_parts},
    )


def _page_data(plan: Plan, colours: dict[int, int], groups: list[PlaceGroup]) -> dict[str, Any]:
    """Return the plan as the page's scripts read it. A street's points are stored once, however often it is driven."""
    summary, route, unserved = plan.summary, plan.route, plan.unserved
    is_stop_done = (plan.done.geom_type == "Point").to_numpy()
    served_before, visited_before = plan.done[~is_stop_done], plan.done[is_stop_done]
    frames = (route, unserved, served_before)
    streets, (route_lines, (unserved_line, _), (done_line, _)) = pack_streets(plan.streets, *frames)
    coordinates = PageCoordinates.near(plan.streets, *frames)
    is_stop = plan.sites["kind"] == "stop"
    missed = plan.sites[is_stop & (plan.sites["reason"] != "")]
    events = plan.events.rename(columns={"start_s": "startS", "duration_s": "durationS"}).assign(
        late=_late(plan.events)
    )
    spots = np.concatenate([frame.geometry.to_numpy() for frame in (events, missed, visited_before)])
    return {
        **streets,
        "credit": plan.credit,
        "keepsLeft": summary["driving_side"] == "left",
        "startClockS": start_clock_s(plan),
        "vehicles": _vehicles(plan, colours, coordinates),
        "drives": _drives(route, route_lines),
        "priorities": [
            {"priority": each["priority"], "dueS": each["due_s"]} for each in summary["priorities"] if each["serve_m"]
        ],
        "unserved": {"line": pack(unserved_line), "reason": pack_categories(unserved["reason"])},
        "done": {
            "line": pack_differences(done_line),
            **_recorded_times(served_before),
            "lengthM": float(served_before["length_m"].sum()),
            "stops": len(visited_before),
        },
        "territories": _territories(plan.territories, coordinates),
        "events": coordinates.records(events, "vehicle", "kind", "name", "step", "startS", "durationS", "late"),
        "otherStops": [
            *coordinates.records(missed.assign(kind="missed"), "kind", "name", "reason"),
            *coordinates.records(visited_before.assign(kind="visited"), "kind", "name"),
        ],
        "spots": coordinates.lines(spots),
        "sites": [*coordinates.records(plan.sites[~is_stop], "kind", "name"), *_blocked(plan, coordinates)],
        "changes": _changes(plan.changes, coordinates),
        "places": encode_places(groups, coordinates.at),
        "deliveries": pack_deliveries(plan, coordinates),
    }


def _late(table: GeoDataFrame) -> np.ndarray:
    """Return each row's kind of breach, as an index into ``_LATE_KINDS``."""
    return np.asarray(pd.Index(_LATE_KINDS).get_indexer(table["late"]))


def _drives(route: GeoDataFrame, lines: tuple[Ints, NDArray[np.bool_]]) -> dict[str, Any]:
    """Pack every line of the routes, whether it is served or travelled."""
    start_s, duration_s, length_m = (route[key].to_numpy(np.float64) for key in ("start_s", "duration_s", "length_m"))
    return {
        **pack_drives(lines, route["kind"] == "serve", start_s, start_s + duration_s, ticks_per_s=10),
        "priority": pack(route["priority"]),
        "late": pack(_late(route)),
        "step": pack_differences(route["step"]),
        "lengthDm": pack(np.rint(length_m * 10)),
    }


def _recorded_times(done: GeoDataFrame) -> dict[str, Any]:
    """Number the minutes at which earlier passes were recorded, in order from 1. A pass with no record has 0."""
    recorded = done["at"].tolist() if "at" in done else [""] * len(done)
    moments = {text: moment for text in set(recorded) if (moment := _moment(text))}
    labels = {text: f"{moment.day} {moment:%b %H:%M}" for text, moment in moments.items()}
    in_order = dict.fromkeys(labels[text] for text in sorted(moments, key=lambda text: moments[text].timestamp()))
    numbers = {label: number for number, label in enumerate(in_order, start=1)}
    return {"at": pack([numbers.get(labels.get(text, ""), 0) for text in recorded]), "times": list(in_order)}


def _moment(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _vehicles(plan: Plan, colours: dict[int, int], coordinates: PageCoordinates) -> list[dict[str, Any]]:
    labels, counts = label_places(plan), plan.route["vehicle"].value_counts()
    return [
        {
            "number": (number := vehicle["vehicle"]),
            "name": vehicle["name"],
            "colour": colours[number],
            "durationS": vehicle["duration_s"],
            "driveCount": int(counts.get(number, 0)),
            "labelAt": coordinates.at(*labels[number]) if number in labels else None,
        }
        for vehicle in plan.summary["vehicles"]
    ]


def _territories(territories: GeoDataFrame, coordinates: PageCoordinates) -> dict[str, Any]:
    parts, territory = shapely.get_parts(territories.geometry.to_numpy(), return_index=True)
    rings, part = shapely.get_rings(shapely.simplify(parts, _OUTLINE_TOLERANCE_DEGREES), return_index=True)
    return {"rings": coordinates.lines(rings), "owners": territories["vehicle"].to_numpy()[territory[part]].tolist()}


def _changes(changes: GeoDataFrame, coordinates: PageCoordinates) -> list[dict[str, Any]]:
    stretches = []
    for row in changes.itertuples():
        path = [coordinates.at(*place) for place in row.geometry.coords]
        stretches.append({"vehicle": row.vehicle, "kind": row.kind, "path": path if len(path) > 1 else 2 * path})
    return stretches


def _blocked(plan: Plan, coordinates: PageCoordinates) -> list[dict[str, Any]]:
    """Return a marker at the middle of each street that a re-plan was told is blocked."""
    streets = plan.summary["replan"]["blocked"] if "replan" in plan.summary else []
    middles = (shapely.LineString(street["line"]).interpolate(0.5, normalized=True) for street in streets)
    return [
        {"kind": "blocked", "name": street["name"], "at": coordinates.at(middle.x, middle.y)}
        for street, middle in zip(streets, middles, strict=True)
    ]
