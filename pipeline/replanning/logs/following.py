"""Follow one vehicle through its logs: its stops, reloads and breaks, its load, and where it is now."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.geometry import distance_m
from pipeline.keeping.previous import PreviousPlan
from pipeline.plan.records import Position
from pipeline.replanning.logs.halts import Call, DrivenLines, epoch_s
from pipeline.replanning.passes import (
    TRAIL_POINTS,
    Proof,
    VehicleProgress,
    end_of_work_done,
    trail_through,
)

_AT_STOP_M, _AT_SITE_M = 15.0, 50.0
# How long a vehicle stood can be told only to within this.
_TIMING_ERROR_S = 10.0
_PARKED_S = 60.0
_LEAST_SHARE_OF_HALT, _LEAST_SHARE_OF_BREAK = 0.5, 0.9


@dataclass(frozen=True, eq=False)
class VehicleLogs:
    """One vehicle's rows of the audits' ``drives`` and ``positions``, in order of time."""

    drives: GeoDataFrame
    positions: GeoDataFrame
    last_s: float
    """The time of its last fix."""


def follow_vehicle(
    progress: VehicleProgress, number: int, logs: VehicleLogs, is_served: pd.Series, previous: PreviousPlan
) -> VehicleProgress:
    """Add to a vehicle's passes all else that its logs show.

    ``is_served`` is True for each row of the plan's route that any vehicle has served, and False where it may have.
    """
    lines, events, drives = previous.lines_of(number), previous.events_of(number), logs.drives
    if drives.empty or logs.positions.empty:
        return replace(progress, seen_s=logs.last_s)
    driven, name = DrivenLines(drives, logs.last_s), drives["vehicle"].iloc[-1]
    began_s = _began_s(progress, driven) if previous.summary.replan else -math.inf
    stops = _stops_made(events[events["kind"] == "stop"], driven, began_s, name)
    own = lines.assign(
        served_s=pd.Series({row: proof.time_s for row, proof in progress.passes.items()}, dtype=float),
        in_doubt=lines.index.isin(is_served.index[~is_served]),
    )
    reloads, reloaded_s = _reloads_made(events[events["kind"] == "reload"], own, driven, began_s)

    after_seq = end_of_work_done(lines, events, is_served.index[is_served], stops)
    reload_seqs = events["after_seq"][list(reloads)].tolist()
    after_seq = max([after_seq, *(seq for seq in reload_seqs if _only_travels(lines, after_seq, seq))])

    in_doubt = own[own["in_doubt"] & own["seq"].between(max(reload_seqs, default=0) + 1, after_seq)]
    # Salt has probably gone on the lines in doubt too, and certainly on every street that was worked twice.
    on_passes_kg = _kg_since(previous.plan.route, progress.passes, reloaded_s) + in_doubt["kg"].sum()
    worked_m = drives["length_m"][drives["working"] & (epoch_s(drives["start"]) >= np.fmax(reloaded_s, began_s))].sum()
    kg_per_m = lines["kg"].sum() / max(lines["length_m"][lines["kind"] == "serve"].sum(), 1)
    used_kg = max(on_passes_kg, worked_m * kg_per_m) + _kg_since(events, stops, reloaded_s)
    used_kg += progress.used_kg if math.isnan(reloaded_s) else 0.0

    last_drive = drives[(drives["drive"] == drives["drive"].iloc[-1]) & (drives["vehicle"] == name)]
    trail = trail_through(shapely.get_coordinates(last_drive.geometry.to_numpy()[-TRAIL_POINTS:]).tolist())
    place: Position = logs.positions.geometry.iloc[-1].coords[0]
    is_finished = _only_travels(lines, after_seq, math.inf) and len(stops) == (events["kind"] == "stop").sum()
    site = _site_parked_at(place, driven, previous, number, is_finished=is_finished)
    breaks_s = events["duration_s"][events["kind"] == "break"]
    return replace(
        progress,
        place=site or place,
        trail=[] if site else trail,
        used_kg=float(used_kg),
        halts=stops | reloads,
        after_seq=after_seq,
        seen_s=float(logs.positions["seen_s"].iloc[-1]),
        rested_s=driven.last_rest_s(_LEAST_SHARE_OF_BREAK * breaks_s.min()) if len(breaks_s) else math.nan,
    )


def is_near(one: Position, other: Position) -> bool:
    """Tell whether two places are near enough to be in one yard."""
    return distance_m(np.array(one), np.array(other)) <= _AT_SITE_M


def _kg_since(table: GeoDataFrame, proofs: Mapping[int, Proof], reloaded_s: float) -> float:
    """Return the load of the rows that were done after a reload, or of them all if there was none."""
    return float(table["kg"][[row for row, proof in proofs.items() if not proof.time_s < reloaded_s]].sum())


def _began_s(progress: VehicleProgress, driven: DrivenLines) -> float:
    """Return when a vehicle set off under a re-plan: its last time at the start before its first pass."""
    calls_s = [call.arrived_s for call in driven.calls_at(shapely.Point(progress.place), _AT_SITE_M)]
    first_s = min([proof.time_s for proof in progress.passes.values()] or calls_s, default=math.inf)
    return max((at for at in calls_s if at <= first_s), default=-math.inf)


def _stayed(call: Call, duration_s: float) -> bool:
    return call.stood_s >= _LEAST_SHARE_OF_HALT * duration_s - _TIMING_ERROR_S


def _stops_made(stops: GeoDataFrame, driven: DrivenLines, began_s: float, name: str) -> dict[int, Proof]:
    """Return the vehicle's own stops at which it stood for long enough. Another's may be just a red light."""
    made = {}
    for row, point, duration_s in zip(stops.index, stops.geometry, stops["duration_s"], strict=True):
        calls = [
            call
            for call in driven.calls_at(point, _AT_STOP_M)
            if call.arrived_s >= began_s and _stayed(call, duration_s)
        ]
        if calls:
            made[row] = Proof((calls[0].arrived_s + calls[0].left_s - calls[0].stood_s) / 2, name)
    return made


def _reloads_made(
    reloads: GeoDataFrame, lines: GeoDataFrame, driven: DrivenLines, began_s: float
) -> tuple[dict[int, Proof], float]:
    """Return the planned reloads that were made, and the time of the last reload of any kind, or NaN.

    A vehicle has reloaded if it stood at the site. So has one that only called there between two trips, if it has
    served more of those than one load allows. ``lines`` are its own, with ``served_s`` and ``in_doubt``.
    """
    served_s, spread_kg = lines["served_s"], lines["kg"] * (lines["served_s"].notna() | lines["in_doubt"])
    bounds = [0, *reloads["after_seq"], math.inf]
    made, times_s = {}, []
    load_kg = lines["kg"].groupby(lines["trip"]).sum().max()
    for n, reload in enumerate(reloads.itertuples()):
        # The middles of the trips on either side. A trip with nothing served has NaN, which fails every comparison.
        before_s, after_s = (served_s[lines["seq"].between(bounds[k] + 1, bounds[k + 1])].median() for k in (n, n + 1))
        calls = [call for call in driven.calls_at(reload.geometry, _AT_SITE_M) if call.arrived_s >= began_s]
        stays = [call for call in calls if _stayed(call, max(reload.duration_s, 2 * _PARKED_S))]
        since_s = -math.inf if _only_travels(lines, bounds[n], bounds[n + 1]) else before_s
        between = [call for call in calls if since_s < call.left_s and call.arrived_s < after_s]
        must_have = spread_kg[lines["seq"].between(bounds[n] + 1, bounds[n + 2])].sum() > load_kg
        own = [call for call in stays if call.left_s > since_s and not call.arrived_s > after_s]
        own = own or (between if must_have else [])
        if own:
            times_s.append(_nearest_to_change(own, served_s, lines, bounds[n + 1]))
            made[reload.Index] = Proof(times_s[-1])
        times_s += [(call.arrived_s + call.left_s) / 2 for call in stays]
    return made, max(times_s, default=math.nan)


def _nearest_to_change(calls: list[Call], served_s: pd.Series, lines: GeoDataFrame, after_seq: float) -> float:
    """Return the time of the call that best parts the passes planned before a reload from those planned after it."""
    is_before = lines["seq"] <= after_seq
    times_s = [(call.arrived_s + call.left_s) / 2 for call in calls]
    return min(times_s, key=lambda at: (served_s[is_before] > at).sum() + (served_s[~is_before] < at).sum())


def _only_travels(lines: GeoDataFrame, after_seq: float, until_seq: float) -> bool:
    """Tell whether a part of a route has no pass."""
    return not (lines["kind"][lines["seq"].between(after_seq + 1, until_seq)] == "serve").any()


def _site_parked_at(
    place: Position, driven: DrivenLines, previous: PreviousPlan, number: int, *, is_finished: bool
) -> Position | None:
    """Return the depot, end or reload site at which a vehicle has stopped. It may leave that in any direction."""
    vehicle = next(each for each in previous.summary.vehicles if each.vehicle == number)
    events = previous.events_of(number)
    sites = [(site.lon, site.lat) for site in (vehicle.end, vehicle.depot) if site]
    for site in sites + [point.coords[0] for point in events.geometry[events["kind"] == "reload"]]:
        if is_near(place, site) and any(
            call.is_last and (is_finished or call.stood_s >= _PARKED_S)
            for call in driven.calls_at(shapely.Point(site), _AT_SITE_M)
        ):
            return site
    return None
