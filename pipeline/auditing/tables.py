"""The tables of a ``Coverage``."""

import datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Bools, Floats, Ints, Records, ranges
from pipeline.auditing.evidence import SURE_SHARE, Evidence
from pipeline.coverage.statuses import Shortfall, Status
from pipeline.geometry import DECIMALS, bearings_and_lengths
from pipeline.plan import WGS84
from pipeline.sources.tracks import Fixes
from pipeline.streets.network.directions import is_backward, street_of
from pipeline.streets.network.graph import Network

_HEADING_SPAN_M = 5.0
_PASS_COLUMNS = ("name", "highway", "length_m", "priority", "either_way")
_FOUND_COLUMNS = ("status", "at", "vehicle", "last_at", "times", "reason")


def pass_table(required: GeoDataFrame, found: pd.DataFrame, zone: datetime.tzinfo) -> GeoDataFrame:
    """Join the required passes to what was found of each, in which vehicles have their names."""
    status = {"": str(Status.SERVED)} | {str(each): str(each.status) for each in Shortfall}
    table = required.assign(
        status=found["reason"].map(status),
        at=_local_times(found["at_s"].to_numpy(), zone),
        vehicle=found["vehicle"],
        last_at=_local_times(found["last_s"].to_numpy(), zone),
        times=found["times"],
        reason=found["reason"],
    ).astype(dict.fromkeys(("name", "highway", "status", "vehicle", "reason"), str))
    return table[[*_PASS_COLUMNS, *_FOUND_COLUMNS, *table.columns.intersection(["planned_vehicle", "seq"]), "geometry"]]


def drive_table(network: Network, evidence: Evidence, working: Bools, fixes: Fixes) -> GeoDataFrame:
    moves = evidence.length_m > 0
    pieces, vehicle = evidence.pieces[moves], evidence.vehicle[moves]
    is_new_drive = (np.diff(vehicle, prepend=-1) != 0) | (np.diff(pieces["drive"], prepend=-1) != 0)
    values = {
        "vehicle": np.array(fixes.names, dtype=object)[vehicle],
        "name": network.names[street_of(pieces["directed"])],
        "length_m": evidence.length_m[moves].round(2),
        "start": _local_times(pieces["start_s"], fixes.zone),
        "end": _local_times(pieces["end_s"], fixes.zone),
        "working": working[moves],
        "certain": evidence.support[moves] >= SURE_SHARE,
        "drive": np.cumsum(is_new_drive),
        "log": np.array(fixes.files, dtype=object)[fixes.file[_fixes_before(fixes, vehicle, pieces["start_s"])]],
    }
    return GeoDataFrame(values, geometry=_lines(network, pieces), crs=WGS84).astype(
        dict.fromkeys(("vehicle", "name", "log"), str)
    )


def _fixes_before(fixes: Fixes, vehicle: Ints, time_s: Floats) -> Ints:
    """Return each vehicle's last fix at or before a time. The vehicles ascend."""
    found, starts = np.zeros(len(vehicle), dtype=np.int64), fixes.starts
    for number, (first, end) in enumerate(pairwise(np.searchsorted(vehicle, np.arange(len(starts))))):
        own_s = fixes.time_s[starts[number] : starts[number + 1]]
        found[first:end] = starts[number] + np.searchsorted(own_s[1:], time_s[first:end], "right")
    return found


def position_table(network: Network, evidence: Evidence, route: Ints, fixes: Fixes) -> GeoDataFrame:
    """Return where each vehicle was at the end of its last drive."""
    moves = np.flatnonzero(evidence.length_m > 0)
    last = moves[np.diff(evidence.vehicle[moves], append=-1) != 0]
    pieces, vehicle = evidence.pieces[last], evidence.vehicle[last]
    directed, to_m = pieces["directed"].astype(np.int64), pieces["to_m"]
    place, behind = _places(network, directed, to_m), _places(network, directed, (to_m - _HEADING_SPAN_M).clip(0))
    tracks = [evidence.tracks[each] for each in vehicle.tolist()]
    # It may have stood there for a while.
    at_s = [each.track.leave_s[np.flatnonzero(each.matched)[-1]] for each in tracks]
    values = {
        "vehicle": np.array(fixes.names, dtype=object)[vehicle],
        "at": _local_times(np.array(at_s), fixes.zone),
        "heading_deg": bearings_and_lengths(behind, place)[0].round(1) % 360,
        "name": network.names[street_of(directed)],
        "planned_vehicle": route[vehicle],
    }
    return GeoDataFrame(values, geometry=shapely.points(place), crs=WGS84).astype({"vehicle": str, "name": str})


def _local_times(time_s: Floats, zone: datetime.tzinfo) -> pd.DatetimeIndex:
    return pd.to_datetime(time_s.round(), unit="s", utc=True).as_unit("s").tz_convert(zone)


def _places(network: Network, directed: Ints, along_m: Floats) -> Floats:
    """Return the place so far along each directed street. Either end is exactly the street's own point."""
    places = network.places_along(directed, along_m).round(DECIMALS)
    at_end = along_m >= network.length_m[street_of(directed)]
    places[at_end] = network.points.place[network.start_point[directed[at_end] ^ 1]]
    return places


def _lines(network: Network, pieces: Records) -> np.ndarray:
    """Return the line of each piece. Those of a whole street share one object."""
    directed, lines = pieces["directed"].astype(np.int64), np.empty(len(pieces), dtype=object)
    is_whole = (pieces["from_m"] <= 0) & (pieces["to_m"] >= network.length_m[street_of(directed)])
    if is_whole.any():
        distinct, which = np.unique(directed[is_whole], return_inverse=True)
        lines[is_whole] = network.lines(distinct)[which]
    if not is_whole.all():
        lines[~is_whole] = _cut_lines(
            network, directed[~is_whole], pieces["from_m"][~is_whole], pieces["to_m"][~is_whole]
        )
    return lines


def _cut_lines(network: Network, directed: Ints, from_m: Floats, to_m: Floats) -> np.ndarray:
    counts = np.diff(network.first)[street_of(directed)]
    line, offset = ranges(np.zeros_like(counts), counts)
    start = network.start_point[directed][line]
    point = start + np.where(is_backward(directed[line]), -offset, offset)
    laid_out_m = np.cumsum(network.segment_m) - network.segment_m
    along_m = np.abs(laid_out_m[point] - laid_out_m[start])
    is_inner = (along_m > from_m[line]) & (along_m < to_m[line]) & (offset < counts[line] - 1)
    places = [
        _places(network, directed, from_m),
        network.points.place[point[is_inner]],
        _places(network, directed, to_m),
    ]
    line = np.concatenate([np.arange(len(directed)), line[is_inner], np.arange(len(directed))])
    order = np.argsort(line, kind="stable")
    return np.asarray(shapely.linestrings(np.concatenate(places)[order], indices=line[order]))
