"""Work out from the reports what is done, what is blocked, and how each vehicle stands."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Bools
from pipeline.replanning.history import Blocked, VehicleState
from pipeline.replanning.reports import Report
from pipeline.replanning.stored import StoredPlan

# More than any turn restriction runs through.
_TRAIL_POINTS = 100
_DONE_COLUMNS = ["vehicle", "name", "length_m", "geometry"]


@dataclass(frozen=True, eq=False)
class Situation:
    """Where the work stands."""

    done: GeoDataFrame
    """The passes served, as lines, and the stops visited, as points, under this plan and those before it."""
    blocked: list[Blocked]
    standing: dict[int, VehicleState]
    """Of each vehicle in the plan. ``worked_s`` is still as it was when that plan began."""
    reached_s: float
    """The latest time in the plan of any step that is done."""

    @property
    def served(self) -> np.ndarray:
        return np.asarray(self.done.geometry[self.done.geom_type == "LineString"], dtype=object)

    @property
    def visited(self) -> GeoDataFrame:
        return self.done[self.done.geom_type == "Point"]


def assess(plan: StoredPlan, reports: Mapping[int, Report], *, reopen: bool = False) -> Situation:
    """A vehicle with no report has done nothing. ``reopen`` forgets the streets blocked before this plan."""
    history = plan.summary.replan
    began = {each.vehicle: each for each in history.vehicles} if history else {}
    done, standing, reached_s = [plan.done], {}, 0.0
    blocked = list(history.blocked) if history and not reopen else []
    for vehicle in plan.summary.vehicles:
        number = vehicle.vehicle
        report = reports.get(number, Report("", number, 0))
        lines, events = plan.lines_of(number), plan.events_of(number)
        barred = lines[lines["seq"].isin(report.blocked)]
        for name, line in zip(barred["name"], barred.geometry, strict=True):
            blocked.append(Blocked(name=name, vehicle=number, line=list(line.coords)))

        driven, passed = lines[lines["step"] <= report.last_step], events[events["step"] <= report.last_step]
        served = driven[(driven["kind"] == "serve") & ~_from_blocked_on(driven, barred)]
        visited = passed[passed["kind"] == "stop"].assign(length_m=0.0)
        done += [served, visited]
        reached_s = max([reached_s, *(end_s for part in (driven, passed) for end_s in _ends_s(part))])

        start = began.get(number) or VehicleState(vehicle=number, place=(vehicle.depot.lon, vehicle.depot.lat))
        reloaded = max(passed["step"][passed["kind"] == "reload"], default=0)
        is_home = vehicle.end is not None and len(driven) == len(lines) > 0
        used_kg = sum(part["kg"][part["step"] > reloaded].sum() for part in (served, visited))
        standing[number] = _moved_on(start, driven, used_kg, reloaded, is_home=is_home)
    tables = [table[_DONE_COLUMNS] for table in done]
    everything = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    return Situation(everything, blocked, standing, float(reached_s))


def _ends_s(steps: GeoDataFrame) -> list[float]:
    return list(steps["start_s"] + steps["duration_s"])


def _from_blocked_on(driven: GeoDataFrame, barred: GeoDataFrame) -> Bools:
    """Mark the blocked lines, and later ones on the same stretch: a crew marks a street once, not each pass of it."""
    missed = np.zeros(len(driven), dtype=np.bool_)
    shapes = shapely.normalize(driven.geometry.to_numpy()) if len(barred) else None
    for row in barred.itertuples():
        missed |= shapely.equals_exact(shapes, row.geometry.normalize()) & (driven["seq"].to_numpy() >= row.seq)
    return missed


def _moved_on(
    start: VehicleState, driven: GeoDataFrame, used_kg: float, reloaded: int, *, is_home: bool
) -> VehicleState:
    """``reloaded`` is the step of the last reload, or 0. A reload site or an end may be left in either direction."""
    since = shapely.get_coordinates(driven.geometry[driven["step"] > reloaded].to_numpy()[-_TRAIL_POINTS:])
    trail = [*([] if reloaded else start.trail), *map(tuple, since.tolist())]
    trail = [place for place, before in zip(trail, [None, *trail], strict=False) if place != before]
    return VehicleState(
        vehicle=start.vehicle,
        place=driven.geometry.iloc[-1].coords[-1] if len(driven) else start.place,
        trail=[] if is_home else trail[-_TRAIL_POINTS:],
        used_kg=round(float(used_kg + (0 if reloaded else start.used_kg)), 3),
        worked_s=start.worked_s,
    )
