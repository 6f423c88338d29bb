"""Progress in one form, whatever reported it: a set of passes with times, and a position."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.keeping.previous import PreviousPlan
from pipeline.plan.records import Position
from pipeline.plan.summary import VehicleState

OUTSIDER = 0
"""Stands for the number of any vehicle that is in a log, and not in the plan."""
# No turn restriction spans as many points.
TRAIL_POINTS = 100


class Proof(NamedTuple):
    """What recorded a pass or a halt. A crew's word alone has neither a time nor a log."""

    time_s: float = math.nan
    """Seconds since 1970."""
    logged_as: str = ""


@dataclass(frozen=True)
class VehicleProgress:
    """What one vehicle has done under the plan that it is following, and where that has left it."""

    place: Position
    trail: list[Position]
    """The last points that it drove through. Empty if it may leave in any direction."""
    used_kg: float
    passes: Mapping[int, Proof] = field(default_factory=dict)
    """By row of the plan's route. They may be lines of any vehicle's."""
    halts: Mapping[int, Proof] = field(default_factory=dict)
    """The stops, reloads and breaks that it has made, by row of the plan's events."""
    after_seq: int = 0
    """Its own route goes on after this line. Any pass up to there that is not done was skipped."""
    seen_s: float = math.nan
    """When it was last known to be at ``place``, in seconds since 1970."""
    rested_s: float = math.nan
    """When a log shows that its last break ended."""
    blocked: frozenset[int] = frozenset()
    """The ``seq`` of each of its lines that it could not get through."""


ShiftProgress = Mapping[int, VehicleProgress]
"""By vehicle number, for those that have reported."""


def starting_state(previous: PreviousPlan, number: int) -> VehicleState:
    """Return a vehicle's state when the previous plan began."""
    history = previous.summary.replan
    if began := next((each for each in history.vehicles if each.vehicle == number), None) if history else None:
        return began
    depot = next(each.depot for each in previous.summary.vehicles if each.vehicle == number)
    return VehicleState(vehicle=number, place=(depot.lon, depot.lat))


def not_set_off(previous: PreviousPlan, number: int) -> VehicleProgress:
    """Return the progress of a vehicle that has done nothing."""
    start = starting_state(previous, number)
    return VehicleProgress(start.place, start.trail, start.used_kg)


def trail_through(places: Iterable[Iterable[float]]) -> list[Position]:
    """Return the last of these places, without repeats."""
    points = [(lon, lat) for lon, lat in places]
    return [place for place, before in zip(points, [None, *points], strict=False) if place != before][-TRAIL_POINTS:]


def end_of_work_done(lines: pd.DataFrame, events: pd.DataFrame, passes: Iterable[int], halts: Iterable[int]) -> int:
    """Return the ``seq`` that best parts a route into the work that is done and the work that is not.

    So a few passes that were skipped lie behind it, and a few that were made early lie ahead.
    """
    serving, stops = lines[lines["kind"] == "serve"], events[events["kind"] == "stop"]
    gain = np.zeros(int(lines["seq"].to_numpy().max(initial=0)) + 1)
    for table, seq, done in (serving, "seq", passes), (stops, "after_seq", halts):
        sign = np.where(table.index.isin(list(done)), 1, -1)
        np.add.at(gain, table[seq].to_numpy(), sign * (table["duration_s"].to_numpy() + 1))
    return int(np.cumsum(gain).argmax())
