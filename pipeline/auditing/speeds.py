"""The speeds that crews really make, by road class."""

import numpy as np
import pandas as pd

from pipeline.arrays import Bools, Floats
from pipeline.auditing.evidence import SURE_SHARE, Evidence
from pipeline.config.values import ROAD_CLASSES
from pipeline.coverage.summary import MeasuredSpeeds

_LEAST_MEASURED_M = 500.0


def moving_times_s(evidence: Evidence) -> Floats:
    """Return how long each piece took, less the time that the vehicle was seen to stand."""
    times_s = [np.zeros(0)]
    for each in evidence.tracks:
        arrive_s, leave_s = each.track.arrive_s, each.track.leave_s
        stood_s = np.cumsum(leave_s - arrive_s)
        clock_s = np.column_stack([arrive_s, leave_s]).ravel()
        moving_s = np.repeat(leave_s - stood_s, 2)
        start_s, end_s = (np.interp(each.pieces[time], clock_s, moving_s) for time in ("start_s", "end_s"))
        times_s.append(end_s - start_s)
    return np.concatenate(times_s)


def measure_speeds(evidence: Evidence, highway: np.ndarray, working: Bools, moving_s: Floats) -> list[MeasuredSpeeds]:
    """Return the speeds on each class, the most driven first. The last three arguments are by piece."""
    pieces = pd.DataFrame({"highway": highway, "working": working, "m": evidence.length_m, "s": moving_s})
    pieces = pieces[evidence.support >= SURE_SHARE]
    totals = pieces.groupby(["highway", "working"]).sum().reset_index()
    speeds = []
    for road_class, own in totals.groupby(totals["highway"].map(lambda name: name.removesuffix("_link"))):
        (service_m, service_s), (travel_m, travel_s) = (
            own[own["working"] == kind][["m", "s"]].sum() for kind in (1, 0)
        )
        if road_class in ROAD_CLASSES and max(service_m, travel_m) >= _LEAST_MEASURED_M:
            speeds.append(
                MeasuredSpeeds(
                    highway=road_class,
                    service_kmh=_speed_kmh(service_m, service_s),
                    travel_kmh=_speed_kmh(travel_m, travel_s),
                    service_m=round(service_m, 2),
                    travel_m=round(travel_m, 2),
                )
            )
    return sorted(speeds, key=lambda each: -each.service_m - each.travel_m)


def _speed_kmh(length_m: float, duration_s: float) -> float | None:
    return round(3.6 * length_m / duration_s, 1) if length_m >= _LEAST_MEASURED_M and duration_s > 0 else None


def speeds_as_config(speeds: list[MeasuredSpeeds]) -> str:
    """Return the lines that give a config these speeds."""
    lines = ["vehicle:", "  speeds:"]
    for each in speeds:
        known = each.model_dump(include={"service_kmh", "travel_kmh"}, exclude_none=True)
        lines.append(f"    {each.highway}: {{{', '.join(f'{key}: {kmh:g}' for key, kmh in known.items())}}}")
    return "\n".join(lines) + "\n" if speeds else ""
