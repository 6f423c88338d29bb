"""Work out from the progress what is done, what is blocked, what lies ahead, and the state of each vehicle."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from pipeline.figures import format_clock
from pipeline.keeping.previous import PreviousPlan
from pipeline.keeping.stages import RoutesToKeep
from pipeline.plan import columns
from pipeline.plan.summary import BlockedStreet, VehicleState
from pipeline.replanning.clock import RecordedTimes, seconds_of_day
from pipeline.replanning.passes import Proof, ShiftProgress, not_set_off, starting_state
from pipeline.replanning.reported import blocked_passes


@dataclass(frozen=True, eq=False)
class WorkDone:
    """What the crews have done and reported, under the previous plan and all before it."""

    done: GeoDataFrame
    """The passes served, as lines, and the stops visited, as points."""
    lines: pd.DataFrame
    """The rows of the previous plan's route that are served."""
    ahead: RoutesToKeep
    blocked: list[BlockedStreet]
    states: dict[int, VehicleState]
    """By vehicle number. ``worked_s`` is still as it was when the previous plan began. ``since_break_s`` is the
    planned time from the last break to the end of the last step done, or 0 if the vehicle's times were recorded."""
    reached_s: float
    """The latest planned time of any step that is done."""
    rested_at_s: dict[int, float]
    """By vehicle number: when its last break ended, on the previous plan's clock. It may be before that plan began."""
    recorded: RecordedTimes | None
    skipped_m: float
    """The length of the passes that lie behind their vehicles, and are not done."""

    @property
    def served(self) -> np.ndarray:
        return np.asarray(self.done.geometry[self.done.geom_type == "LineString"], dtype=object)

    @property
    def visited(self) -> GeoDataFrame:
        return self.done[self.done.geom_type == "Point"]


def find_work_done(
    previous: PreviousPlan, shift: ShiftProgress, zone: datetime.tzinfo = datetime.UTC, *, reopen: bool = False
) -> WorkDone:
    """Apply the progress to the previous plan. A vehicle with none has done nothing.

    Times are written in ``zone``. ``reopen`` forgets the streets that earlier re-plans closed as blocked.
    """
    history, plan = previous.summary.replan, previous.plan
    blocked = list(history.blocked) if history and not reopen else []
    states, reached_s, rested_at_s, skipped_m = {}, {}, {}, 0.0
    served = _with_proofs(plan.route, {number: each.passes for number, each in shift.items()})
    for number in previous.names:
        progress, start = shift.get(number) or not_set_off(previous, number), starting_state(previous, number)
        lines, events = previous.lines_of(number), previous.events_of(number)
        for line in lines[lines["seq"].isin(progress.blocked)].itertuples():
            blocked.append(BlockedStreet(name=line.name, vehicle=number, line=list(line.geometry.coords)))
        halts = events.loc[list(progress.halts)]
        behind = lines[lines["seq"] <= progress.after_seq]
        reached_s[number] = max([0.0, *_ends_s(behind), *_ends_s(halts[halts["after_seq"] <= progress.after_seq])])
        is_skipped = (behind["kind"] == "serve") & ~behind.index.isin(served.index)
        skipped_m += behind["length_m"][is_skipped & ~blocked_passes(behind, progress.blocked)].sum()
        unrested_s = start.worked_s if start.since_break_s is None else start.since_break_s
        rested_at_s[number] = max(_ends_s(halts[halts["kind"] == "break"]), default=-unrested_s)
        states[number] = VehicleState(
            vehicle=number,
            place=progress.place,
            trail=progress.trail,
            used_kg=round(progress.used_kg, 3),
            worked_s=start.worked_s,
            since_break_s=max(reached_s[number] - rested_at_s[number], 0) if math.isnan(progress.seen_s) else 0,
        )

    halts = _with_proofs(plan.events, {number: each.halts for number, each in shift.items()})
    new = columns.stack([served, halts[halts["kind"] == "stop"].assign(length_m=0.0)], {})
    return WorkDone(
        done=columns.stack([plan.done[[*columns.DONE, "geometry"]], _as_done(new, previous, zone)], columns.DONE),
        lines=served,
        ahead=_routes_ahead(previous, shift, reached_s),
        blocked=blocked,
        states=states,
        reached_s=float(max(reached_s.values())),
        rested_at_s=rested_at_s,
        recorded=_recorded_times(new, shift, zone),
        skipped_m=float(skipped_m),
    )


def _ends_s(rows: GeoDataFrame) -> list[float]:
    return list(rows["start_s"] + rows["duration_s"])


def _with_proofs(table: GeoDataFrame, proofs: Mapping[int, Mapping[int, Proof]]) -> GeoDataFrame:
    """Return the rows that are done, with ``done_by``, ``time_s`` and ``logged_as``. The earliest record counts."""
    rows = [(row, number, *proof) for number, own in proofs.items() for row, proof in own.items()]
    found = pd.DataFrame(rows, columns=["row", "done_by", *Proof._fields]).astype({"row": int, "time_s": float})
    found = found.sort_values("time_s", kind="stable").drop_duplicates("row").set_index("row").sort_index()
    return table.loc[found.index].assign(**{name: found[name] for name in found})


def _as_done(rows: GeoDataFrame, previous: PreviousPlan, zone: datetime.tzinfo) -> GeoDataFrame:
    """Return rows of the route and the events as rows of ``done``."""
    began_s = seconds_of_day(datetime.time.fromisoformat(previous.summary.start_time))
    done = rows.assign(
        vehicle=rows["done_by"],
        at=[
            "" if math.isnan(at) else datetime.datetime.fromtimestamp(round(at), zone).isoformat()
            for at in rows["time_s"]
        ],
        planned_at=[format_clock(began_s + start_s) for start_s in rows["start_s"]],
    )
    return done[[*columns.DONE, "geometry"]]


def _routes_ahead(previous: PreviousPlan, shift: ShiftProgress, reached_s: Mapping[int, float]) -> RoutesToKeep:
    """Return the part of each route that the vehicle has not come to. It lacks any pass there that is done."""
    route, events = previous.plan.route, previous.plan.events
    after_seq = {number: shift[number].after_seq if number in shift else 0 for number in previous.names}
    route = route[route["seq"] > route["vehicle"].map(after_seq)]
    is_made = events.index.isin([row for each in shift.values() for row in each.halts])
    is_over = (events["kind"] == "wait") & (
        events["start_s"] + events["duration_s"] <= events["vehicle"].map(reached_s)
    )
    events = events[(events["after_seq"] >= events["vehicle"].map(after_seq)) & ~is_made & ~is_over]
    durations_s = {}
    for vehicle in previous.summary.vehicles:
        starts_s = [each for table in (route, events) for each in table["start_s"][table["vehicle"] == vehicle.vehicle]]
        durations_s[vehicle.vehicle] = round(vehicle.duration_s - min(starts_s, default=vehicle.duration_s), 2)
    # With those lines left out, the legs that led to them no longer join up, and so are found again.
    route = route[~route.index.isin([row for each in shift.values() for row in each.passes])]
    return RoutesToKeep(previous, route, events, durations_s, is_under_way=True)


def _recorded_times(done: GeoDataFrame, shift: ShiftProgress, zone: datetime.tzinfo) -> RecordedTimes | None:
    """Return the first and last times that a log or a page recorded, if any did."""
    timed = done[done["time_s"].notna()].sort_values("time_s", kind="stable")
    times_s = [*timed["time_s"].iloc[-1:], *(each.seen_s for each in shift.values() if not math.isnan(each.seen_s))]
    if not times_s:
        return None
    last = datetime.datetime.fromtimestamp(max(times_s), zone)
    if timed.empty:
        return RecordedTimes(last, last, None)
    return RecordedTimes(datetime.datetime.fromtimestamp(timed["time_s"].iloc[0], zone), last, timed["start_s"].iloc[0])
