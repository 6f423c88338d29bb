"""An audit's ``map.html``, and the data that ``modules/audit/`` reads."""

import datetime
from functools import cache
from itertools import pairwise
from typing import Any

import folium
import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from pipeline.arrays import Floats, Ints
from pipeline.coverage import Coverage
from pipeline.coverage.statuses import Status
from pipeline.coverage.summary import AuditSummary
from pipeline.export.maps.audit_panel import AuditPanel
from pipeline.export.maps.encoding import (
    PageCoordinates,
    pack,
    pack_addresses,
    pack_categories,
    pack_differences,
    pack_drives,
    pack_streets,
)
from pipeline.export.maps.page import offline_map
from pipeline.export.maps.places import PlaceGroup, encode_places, streets_by_reason
from pipeline.figures import Units, format_distance
from pipeline.sources.addresses.known import KnownAddresses
from pipeline.street_names import StreetNames

_NEVER = -1
_DAY_S = 24 * 3600


def audit_map(coverage: Coverage, units: Units = "metric") -> folium.Map:
    """Return the map of an audit. Its ``save`` method writes one HTML file that needs no network."""
    panel = AuditPanel(AuditSummary.model_validate(coverage.summary), units)
    groups = _not_served(coverage.passes, units)
    data = _page_data(coverage, panel, groups)
    return offline_map("audit.html", name=coverage.name, panel=panel, groups=groups, data=data)


def _not_served(passes: GeoDataFrame, units: Units) -> list[PlaceGroup]:
    """Return a group of streets for each reason, the missed before the unknown."""
    groups = []
    for status in (Status.MISSED, Status.UNKNOWN):
        rows, label = passes[passes["status"] == status], status.capitalize()
        places = streets_by_reason(rows, units)
        for reason, length_m in rows.groupby("reason")["length_m"].sum().sort_values(ascending=False).items():
            amount = format_distance(length_m, units)
            groups.append(PlaceGroup(label, reason.capitalize(), amount, f"{label}: {reason}", places[reason]))
    return groups


def _page_data(coverage: Coverage, panel: AuditPanel, groups: list[PlaceGroup]) -> dict[str, Any]:
    """Return the audit as the page reads it. Times are in seconds from the whole minute before the first drive."""
    summary, passes = panel.summary, coverage.passes
    numbers = {vehicle.name: vehicle.number for vehicle in panel.vehicles}
    owner = coverage.drives["vehicle"].map(numbers).to_numpy(np.int64)
    drives = coverage.drives.iloc[np.argsort(owner, kind="stable")]
    start_s, end_s = _epoch_s(drives["start"]), _epoch_s(drives["end"])
    times_s = np.concatenate([start_s, end_s, _epoch_s(passes["at"].dropna()), [_parsed_s(summary.last_at)]])
    first_s, last_s = 60 * int(times_s.min() // 60), int(times_s.max())
    streets, (pass_lines, drive_lines) = pack_streets(coverage.streets, passes, drives)
    coordinates = PageCoordinates.near(coverage.streets, passes, drives)
    counts = drives["vehicle"].value_counts()
    return {
        **streets,
        "credit": coverage.credit,
        "units": panel.units,
        "keepsLeft": summary.driving_side == "left",
        "zone": _zone(coverage.time_zone, first_s, last_s),
        "durationS": last_s - first_s,
        "vehicles": [
            {
                "number": vehicle.number,
                "name": _vehicle_name(vehicle.name),
                "colour": vehicle.colour,
                "driveCount": int(counts.get(vehicle.name, 0)),
                "logsWork": vehicle.logged.logs_work,
            }
            for vehicle in panel.vehicles
        ],
        "drives": {
            **pack_drives(drive_lines, drives["working"], start_s - first_s, end_s - first_s, ticks_per_s=1),
            "certain": pack(drives["certain"]),
            "piece": pack_differences(drives["drive"]),
            "log": pack_categories(drives["log"]),
        },
        "passes": _passes(passes, pass_lines, drives, first_s),
        "priorities": [
            {"priority": each.priority, "dueS": None if each.due_at is None else _parsed_s(each.due_at) - first_s}
            for each in summary.priorities
        ],
        "places": encode_places(groups, coordinates.at),
        **_addresses(coverage.addresses, streets["names"], coordinates),
    }


def _passes(
    passes: GeoDataFrame, lines: tuple[Ints, NDArray[np.bool_]], drives: GeoDataFrame, first_s: int
) -> dict[str, Any]:
    at_s, last_at_s = (np.nan_to_num(_epoch_s(passes[key]) - first_s, nan=_NEVER) for key in ("at", "last_at"))
    # A pass that no drive made is served on the word of a crew's page.
    driven = set(zip(drives["vehicle"].tolist(), (_epoch_s(drives["start"]) - first_s).tolist(), strict=True))
    return {
        "line": pack_differences(lines[0]),
        "reverse": pack(lines[1]),
        "eitherWay": pack(passes["either_way"]),
        "priority": pack(passes["priority"]),
        "lengthDm": pack(np.rint(passes["length_m"].to_numpy(np.float64) * 10)),
        "status": pack_categories(passes["status"]),
        "reason": pack_categories(passes["reason"]),
        "vehicle": pack_categories([_vehicle_name(name) for name in passes["vehicle"].tolist()]),
        "hasFixes": pack([each in driven for each in zip(passes["vehicle"].tolist(), at_s.tolist(), strict=True)]),
        "atS": pack_differences(at_s),
        "untilLastS": pack(np.maximum(last_at_s - at_s, 0)),
    }


def _vehicle_name(logged: str) -> str:
    """A bare number would not read as a name in a sentence."""
    return f"Vehicle {logged}" if logged.isdecimal() else logged


def _addresses(known: KnownAddresses, street_names: list[str], coordinates: PageCoordinates) -> dict[str, Any]:
    """Pack the houses, street by street so that each is near the last, and the ranges of house numbers."""
    in_map = StreetNames(street_names)

    @cache
    def as_in_map(street: str) -> str:
        alike = in_map.candidates(street)
        return alike[0][0] if len(alike) == 1 and street not in alike[0] else street

    # A building and its shops repeat one address. Its namesake in the next village is another.
    distinct = {(each.street, round(each.lon, 2), round(each.lat, 2), each.house): each for each in known.points}
    houses = [distinct[key] for key in sorted(distinct)]
    doors = shapely.points(np.reshape([(each.lon, each.lat) for each in houses], (-1, 2)))
    return {
        "addresses": {
            **pack_addresses((f"{each.house} {as_in_map(each.street)}" for each in houses), doors, coordinates),
            "streets": pack_categories([as_in_map(each.street) for each in houses]),
        },
        "ranges": {
            "streets": pack_categories([as_in_map(each.street) for each in known.ranges]),
            "numbers": pack([(each.first, each.last, each.step) for each in known.ranges]),
            "lines": coordinates.lines(np.array([shapely.LineString(each.lon_lat) for each in known.ranges], object)),
        },
    }


def _zone(zone: datetime.tzinfo, first_s: int, last_s: int) -> dict[str, Any]:
    """Return a zone's offsets between two times, so that the page needs no zones of the browser's."""

    def offset(epoch_s: int) -> dict[str, Any]:
        time = datetime.datetime.fromtimestamp(epoch_s, zone)
        name = time.tzname() or ""
        offset_s = int((time.utcoffset() or datetime.timedelta()).total_seconds())
        return {"offsetS": offset_s, "abbreviation": name if name.isalpha() and name != "UTC" else ""}

    offsets = [{"fromS": 0, **offset(first_s)}]
    for day_start_s, day_end_s in pairwise([*range(first_s, last_s, _DAY_S), last_s]):
        if (after := offset(day_end_s)) != offset(day_start_s):
            # Clocks change on a whole minute.
            change_s = next(time_s for time_s in range(day_start_s, day_end_s + 1, 60) if offset(time_s) == after)
            offsets.append({"fromS": change_s - first_s, **after})
    return {"startEpochS": first_s, "offsets": offsets}


def _epoch_s(times: pd.Series) -> Floats:
    """Return seconds since 1970, and NaN where there is no time."""
    seconds = (pd.to_datetime(times, utc=True) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    return np.asarray(seconds, dtype=np.float64)


def _parsed_s(time: str) -> float:
    return datetime.datetime.fromisoformat(time).timestamp()
