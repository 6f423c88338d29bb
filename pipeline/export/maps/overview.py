"""``map.html``: the supervisor's map of the whole plan, and the data that its scripts read."""

from collections.abc import Collection
from typing import Any

import folium
import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.export.maps.colours import BY_DAY, BY_NIGHT, assign_colours, ink_on, label_places
from pipeline.export.maps.encoding import near_longitude, pack, pack_differences, pack_lines, pack_streets
from pipeline.export.maps.page import offline_map
from pipeline.export.maps.panel import SidePanel
from pipeline.export.maps.places import PlaceGroup, encode_places, places_to_check
from pipeline.export.totals import describe_totals, start_clock_s
from pipeline.figures import Units
from pipeline.geometry import DECIMALS
from pipeline.plan import Plan

_LATE_KINDS = ("", "shift", "deadline", "window")
_OUTLINE_TOLERANCE_DEGREES = 2e-5

_PACK_LINKS = {
    "phone": ("map.html", "Crew map"),
    "sheets": ("cues.html", "Cue sheet"),
    "table": ("cues.csv", "CSV"),
    "gpx": ("route.gpx", "GPX"),
}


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
        palette=list(zip(BY_DAY, BY_NIGHT, strict=True)),
        ink_on=ink_on,
        pack_links=[link for part, link in _PACK_LINKS.items() if part in pack_parts],
        data={**_page_data(plan, colours, groups), "units": units, "hasPacks": "phone" in pack_parts},
    )


def _page_data(plan: Plan, colours: dict[int, int], groups: list[PlaceGroup]) -> dict[str, Any]:
    """Return the plan as the page's scripts read it. A street's points are stored once, however often it is driven."""
    summary, route, unserved = plan.summary, plan.route, plan.unserved
    is_stop_done = (plan.done.geom_type == "Point").to_numpy()
    served_before, visited_before = plan.done[~is_stop_done], plan.done[is_stop_done]
    frames = (route, unserved, served_before)
    streets, ((line, reverse), (unserved_line, _), (done_line, _)) = pack_streets(plan.streets, *frames)
    coordinates = _PageCoordinates(
        next(frame for frame in (*frames, plan.streets) if len(frame)).geometry.iloc[0].coords[0][0]
    )
    reason, reasons = pd.factorize(unserved["reason"])
    is_stop = plan.sites["kind"] == "stop"
    missed = plan.sites[is_stop & (plan.sites["reason"] != "")]
    events = plan.events.rename(columns={"start_s": "startS", "duration_s": "durationS"}).assign(
        late=_late(plan.events)
    )
    stop_points = np.concatenate(
        [shapely.get_coordinates(frame.geometry) for frame in (events, missed, visited_before)]
    )
    return {
        **streets,
        "credit": plan.credit,
        "keepsLeft": summary["driving_side"] == "left",
        "startClockS": start_clock_s(plan),
        "vehicles": _vehicles(plan, colours, coordinates),
        "passes": {"line": pack_differences(line), "reverse": pack(reverse), **_passes(route)},
        "priorities": [
            {"priority": each["priority"], "dueS": each["due_s"]} for each in summary["priorities"] if each["serve_m"]
        ],
        "unserved": {"line": pack(unserved_line), "reason": pack(reason), "reasons": reasons.tolist()},
        "done": {
            "line": pack_differences(done_line),
            "lengthM": float(served_before["length_m"].sum()),
            "stops": len(visited_before),
        },
        "territories": _territories(plan.territories, coordinates),
        "events": coordinates.records(events, "vehicle", "kind", "name", "step", "startS", "durationS", "late"),
        "otherStops": [
            *coordinates.records(missed.assign(kind="missed"), "kind", "name", "reason"),
            *coordinates.records(visited_before.assign(kind="visited"), "kind", "name"),
        ],
        "spots": coordinates.lines(shapely.linestrings(np.stack([stop_points, stop_points], axis=1))),
        "sites": [*coordinates.records(plan.sites[~is_stop], "kind", "name"), *_blocked(plan, coordinates)],
        "changes": _changes(plan.changes, coordinates),
        "places": encode_places(groups, coordinates.at),
    }


class _PageCoordinates:
    """Converts positions for the page, keeping them on the same side of the 180th meridian as the streets."""

    def __init__(self, first_lon: float) -> None:
        self.first_lon = first_lon

    def at(self, lon: float, lat: float) -> tuple[float, float]:
        """Return ``(lat, lon)``, in Leaflet's order."""
        return round(lat, DECIMALS), round(float(near_longitude(lon, self.first_lon)), DECIMALS)

    def lines(self, geometries: np.ndarray) -> dict[str, Any]:
        return pack_lines(geometries, self.first_lon)

    def records(self, points: GeoDataFrame, *columns: str) -> list[dict[str, Any]]:
        """Return a dict for each point, with these columns and with its position under ``at``."""
        rows = zip(points[list(columns)].fillna("").to_dict("records"), points.geometry, strict=True)
        return [{**row, "at": self.at(point.x, point.y)} for row, point in rows]


def _late(table: GeoDataFrame) -> np.ndarray:
    """Return each row's kind of breach, as an index into ``_LATE_KINDS``."""
    return np.asarray(pd.Index(_LATE_KINDS).get_indexer(table["late"]))


def _passes(route: GeoDataFrame) -> dict[str, str]:
    """Pack the attributes of every line of the routes, whether it is served or travelled."""
    start_s, duration_s, length_m = (route[key].to_numpy(np.float64) for key in ("start_s", "duration_s", "length_m"))
    # Times are in tenths of a second. Rounding both ends alike makes each line end exactly when the next begins.
    start_ds, end_ds = (np.rint(np.round(times_s * 10, 4)) for times_s in (start_s, start_s + duration_s))
    return {
        "serves": pack(route["kind"] == "serve"),
        "priority": pack(route["priority"]),
        "late": pack(_late(route)),
        "step": pack_differences(route["step"]),
        "lengthDm": pack(np.rint(length_m * 10)),
        "startDs": pack_differences(start_ds),
        "durationDs": pack(end_ds - start_ds),
    }


def _vehicles(plan: Plan, colours: dict[int, int], coordinates: _PageCoordinates) -> list[dict[str, Any]]:
    labels, counts = label_places(plan), plan.route["vehicle"].value_counts()
    return [
        {
            "number": (number := vehicle["vehicle"]),
            "name": vehicle["name"],
            "colour": colours[number],
            "durationS": vehicle["duration_s"],
            "passCount": int(counts.get(number, 0)),
            "labelAt": coordinates.at(*labels[number]) if number in labels else None,
        }
        for vehicle in plan.summary["vehicles"]
    ]


def _territories(territories: GeoDataFrame, coordinates: _PageCoordinates) -> dict[str, Any]:
    parts, territory = shapely.get_parts(territories.geometry.to_numpy(), return_index=True)
    rings, part = shapely.get_rings(shapely.simplify(parts, _OUTLINE_TOLERANCE_DEGREES), return_index=True)
    return {"rings": coordinates.lines(rings), "owners": territories["vehicle"].to_numpy()[territory[part]].tolist()}


def _changes(changes: GeoDataFrame, coordinates: _PageCoordinates) -> list[dict[str, Any]]:
    stretches = []
    for row in changes.itertuples():
        path = [coordinates.at(*place) for place in row.geometry.coords]
        stretches.append({"vehicle": row.vehicle, "kind": row.kind, "path": path if len(path) > 1 else 2 * path})
    return stretches


def _blocked(plan: Plan, coordinates: _PageCoordinates) -> list[dict[str, Any]]:
    """Return a marker at the middle of each street that a re-plan was told is blocked."""
    streets = plan.summary["replan"]["blocked"] if "replan" in plan.summary else []
    middles = (shapely.LineString(street["line"]).interpolate(0.5, normalized=True) for street in streets)
    return [
        {"kind": "blocked", "name": street["name"], "at": coordinates.at(middle.x, middle.y)}
        for street, middle in zip(streets, middles, strict=True)
    ]
