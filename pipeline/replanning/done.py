"""Work out from the reports what is done, what is blocked, and the state of each vehicle."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Bools
from pipeline.keeping.previous import PreviousPlan
from pipeline.plan import columns
from pipeline.plan.summary import BlockedStreet, VehicleState
from pipeline.replanning.reports import ProgressReport

# How many of a vehicle's last points are kept. No turn restriction spans as many.
_TRAIL_POINTS = 100


@dataclass(frozen=True, eq=False)
class WorkDone:
    """What the crews have done and reported, under the previous plan and all before it."""

    done: GeoDataFrame
    """The passes served, as lines, and the stops visited, as points."""
    blocked: list[BlockedStreet]
    states: dict[int, VehicleState]
    """By vehicle number. ``worked_s`` is still as it was when the previous plan began, and ``since_break_s`` is the
    planned time from the last break to the end of the last step done."""
    reached_s: float
    """The latest planned time of any step that is done."""
    rested_at_s: dict[int, float]
    """By vehicle number: when its last break ended, on the previous plan's clock. It may be before that plan began."""

    @property
    def served(self) -> np.ndarray:
        return np.asarray(self.done.geometry[self.done.geom_type == "LineString"], dtype=object)

    @property
    def visited(self) -> GeoDataFrame:
        return self.done[self.done.geom_type == "Point"]


def find_work_done(previous: PreviousPlan, reports: Mapping[int, ProgressReport], *, reopen: bool = False) -> WorkDone:
    """Apply the reports to the previous plan. A vehicle with no report has done nothing.

    ``reopen`` forgets the streets that earlier re-plans closed as blocked.
    """
    history = previous.summary.replan
    began = {each.vehicle: each for each in history.vehicles} if history else {}
    done, states, reached_s = [previous.plan.done], {}, 0.0
    rested_at_s: dict[int, float] = {}
    blocked = list(history.blocked) if history and not reopen else []
    for vehicle in previous.summary.vehicles:
        number = vehicle.vehicle
        report = reports.get(number, ProgressReport("", number, 0))
        lines, events = previous.lines_of(number), previous.events_of(number)
        blocked_lines = lines[lines["seq"].isin(report.blocked)]
        for name, line in zip(blocked_lines["name"], blocked_lines.geometry, strict=True):
            blocked.append(BlockedStreet(name=name, vehicle=number, line=list(line.coords)))

        driven, passed = lines[lines["step"] <= report.last_step], events[events["step"] <= report.last_step]
        served = driven[(driven["kind"] == "serve") & ~_lines_not_served(driven, blocked_lines)]
        visited = passed[passed["kind"] == "stop"].assign(length_m=0.0)
        done += [part.assign(at="", planned_at="", logged_as="") for part in (served, visited)]
        own_reached_s = max([0.0, *_ends_s(driven), *_ends_s(passed)])
        reached_s = max(reached_s, own_reached_s)

        start = began.get(number) or VehicleState(vehicle=number, place=(vehicle.depot.lon, vehicle.depot.lat))
        reloaded = max(passed["step"][passed["kind"] == "reload"], default=0)
        has_to_tip = (events["kind"] == "reload").sum() > (passed["kind"] == "reload").sum()
        is_home = vehicle.end is not None and len(driven) == len(lines) > 0 and not has_to_tip
        used_kg = sum(part["kg"][part["step"] > reloaded].sum() for part in (served, visited))
        states[number] = _state_after(start, driven, used_kg, reloaded, is_home=is_home)
        unrested_s = start.worked_s if start.since_break_s is None else start.since_break_s
        rested_at_s[number] = max(_ends_s(passed[passed["kind"] == "break"]), default=-unrested_s)
        states[number].since_break_s = own_reached_s - rested_at_s[number]
    everything = columns.stack([table[[*columns.DONE, "geometry"]] for table in done], columns.DONE)
    return WorkDone(everything, blocked, states, float(reached_s), rested_at_s)


def _ends_s(rows: GeoDataFrame) -> list[float]:
    return list(rows["start_s"] + rows["duration_s"])


def _lines_not_served(driven: GeoDataFrame, blocked_lines: GeoDataFrame) -> Bools:
    """Mark each blocked line and all later passes of its street, since a crew reports a blocked street only once."""
    missed = np.zeros(len(driven), dtype=np.bool_)
    shapes = shapely.normalize(driven.geometry.to_numpy()) if len(blocked_lines) else None
    for row in blocked_lines.itertuples():
        missed |= shapely.equals_exact(shapes, row.geometry.normalize()) & (driven["seq"].to_numpy() >= row.seq)
    return missed


def _state_after(
    start: VehicleState, driven: GeoDataFrame, used_kg: float, reloaded: int, *, is_home: bool
) -> VehicleState:
    """Return a vehicle's state once it has driven these lines. ``reloaded`` is the step of its last reload, or 0.

    The trail is cleared at a reload and at the route's end, as a vehicle may leave those in any direction.
    """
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
