"""Refuse logs from another place, and warn of those that say less than they seem to."""

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Bools, Floats
from pipeline.auditing.evidence import Evidence
from pipeline.auditing.gaps import long_gaps
from pipeline.errors import InputError
from pipeline.figures import Units, format_count, format_distance, format_duration
from pipeline.geometry import distance_m, metres_per_degree
from pipeline.plan.log import RunLog
from pipeline.sources.tracks import Fixes
from pipeline.streets.network.directions import street_of
from pipeline.streets.network.graph import Network

_NEAR_M = 1000.0
_FIXES_TRIED = 1000
_SPARSE_S = 45.0
_LEAST_MATCHED_SHARE = 0.5


def refuse_other_place(fixes: Fixes, evidence: Evidence, network: Network, units: Units) -> None:
    """Raise an InputError if no fix is on or near the streets."""
    if not len(fixes) or any(each.near_streets.any() for each in evidence.tracks):
        return
    lon_lat = np.column_stack([fixes.lon, fixes.lat])[:: max(len(fixes) // _FIXES_TRIED, 1)]
    fix, away_m = _nearest(lon_lat, network)
    advice = "Check that the logs and the config are of the same place."
    if np.abs(lon_lat[:, 0]).max() <= 90 and _nearest(lon_lat[:, ::-1], network)[1] <= _NEAR_M < away_m:
        advice = "Are lat and lon swapped?"
    elif _nearest(lon_lat * [-1, 1], network)[1] <= _NEAR_M < away_m:
        advice = "Has the longitude lost its sign?"
    logs = fixes.files[0] if len(fixes.files) == 1 else "the logs"
    raise InputError(
        f"No fix in {logs} is on the config's streets. The nearest, at ({fix[1]:.5f}, {fix[0]:.5f}), is "
        f"{format_distance(away_m, units)} away. {advice}"
    )


def _nearest(lon_lat: Floats, network: Network) -> tuple[Floats, float]:
    """Return the place that is nearest to the streets, and how far away it is."""
    points = network.points.place
    scale = metres_per_degree(float(points[:, 1].mean()))
    away_m, point = KDTree(points * scale).query(lon_lat * scale)
    return lon_lat[away_m.argmin()], distance_m(lon_lat[away_m.argmin()], points[point[away_m.argmin()]])


def warn_of_weak_logs(fixes: Fixes, evidence: Evidence, is_asked: Bools, log: RunLog) -> None:
    """Warn of each vehicle that was elsewhere, or that has fixes that are too few or too poor.

    ``is_asked`` marks the streets to serve.
    """
    if len(fixes) and is_asked.any() and not is_asked[street_of(evidence.pieces["directed"])].any():
        log.warn("No vehicle drove on any street to serve. Check that the logs are of this area, and of this shift.")
    warnings = []
    for number, (name, each) in enumerate(zip(fixes.names, evidence.tracks, strict=True)):
        if not each.near_streets.any():
            warnings.append(f"Vehicle {name} was never on the config's streets.")
            continue
        intervals_s = np.diff(fixes.time_s[slice(*fixes.starts[number : number + 2])])
        if len(intervals_s) and (interval_s := float(np.median(intervals_s))) > _SPARSE_S:
            warnings.append(
                f"Vehicle {name} has a fix only every {interval_s:,.0f} s, which leaves much unknown. "
                "Set its tracker to 10 s or less."
            )
        elif each.matched[each.near_streets].mean() < _LEAST_MATCHED_SHARE:
            warnings.append(f"Most fixes of vehicle {name} follow no street, though they are near one.")
        elif gaps_s := long_gaps(each):
            warnings.append(
                f"The log of vehicle {name} has {format_count(len(gaps_s), 'long gap')}, of "
                f"{format_duration(sum(gaps_s))} in all. What it could have driven then is unknown, not missed."
            )
    log.warn_of_all(warnings)
