"""One vehicle's fixes, made ready for matching."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import lean_kernel

STANDING_M = 12.0
"""A fix this near to the last one that was kept shows no movement."""
# Once a vehicle has stood for so long, its fixes may drift this far from their mean.
_PARKED_S, _PARKED_M = 15.0, 25.0
# In a longer time, a vehicle may have been to the end of a street and back.
_TOO_SHORT_TO_RETURN_S = 10.0
_LONG_STEP_S, _LONGEST_STEP_S = 65.0, 300.0
# A long step is followed only if the straight line takes this share of its time, and so leaves little for a detour.
_DIRECT_SHARE = 0.6
_SHORTEST_HALT_S = 4.0
_SPARSE_S = 20.0
# Between sparse fixes, a route that turns often is about this much longer than the straight line.
_WINDING = 1.15


class ThinnedTrack(NamedTuple):
    """The fixes that show movement. A *step* leads to each from the one before."""

    fix: Ints
    """Its position among the vehicle's fixes."""
    place: Floats
    """A row of metres east and north."""
    arrive_s: Floats
    leave_s: Floats
    """These two differ where the vehicle stood."""
    working: Bools
    speed_ms: Floats
    """The usual speed around each step."""
    follows: Bools
    """False for the first fix, and for one after a gap in the log."""

    def part(self, start: int, end: int) -> "ThinnedTrack":
        return ThinnedTrack._make(column[start:end] for column in self)


def thin_track(place: Floats, time_s: Floats, working: Bools, service_ms: float) -> ThinnedTrack:
    """Drop the fixes that show no movement. ``service_ms`` is the speed to expect where the fixes cannot show it."""
    kept = np.zeros(len(time_s), dtype=np.bool_)
    _mark_moves(place, time_s, working, kept)
    fix = np.flatnonzero(kept)
    last_seen = np.append(fix[1:], len(kept)) - 1
    crept_m = np.hypot(*(place[last_seen] - place[fix]).T)
    place, arrive_s, last_seen_s = place[fix], time_s[fix], time_s[last_seen]
    step_m = np.hypot(*np.diff(place, axis=0).T)
    speed_ms = _usual_speeds(step_m, np.diff(arrive_s), service_ms)

    silent_s = arrive_s[1:] - last_seen_s[:-1]
    # Many trackers fall silent while the vehicle stands.
    slept = (silent_s > _LONG_STEP_S) & (step_m < _PARKED_M)
    leave_s = last_seen_s.copy()
    leave_s[:-1] = np.where(slept, arrive_s[1:] - (step_m + 1) / speed_ms, last_seen_s[:-1] - crept_m[:-1] / speed_ms)
    leave_s = np.where(leave_s - arrive_s < _SHORTEST_HALT_S, arrive_s, leave_s)
    is_direct = (step_m >= _DIRECT_SHARE * speed_ms * silent_s) & (silent_s <= _LONGEST_STEP_S)
    follows = np.append(False, (silent_s <= _LONG_STEP_S) | slept | is_direct)
    return ThinnedTrack(fix, place, arrive_s, leave_s, working[fix], np.append(service_ms, speed_ms), follows)


def _usual_speeds(step_m: Floats, step_s: Floats, service_ms: float) -> Floats:
    """Return the vehicle's median speed for each step, or that of the steps around it where they are faster."""
    speed_ms = step_m / step_s
    moves = (step_m > STANDING_M) & (step_s <= _LONGEST_STEP_S)
    if not moves.any():
        return np.full(len(step_m), service_ms)
    # Weighing by distance keeps the drift of a parked vehicle from counting for much.
    usual_ms = float(np.quantile(speed_ms[moves], 0.4, weights=step_m[moves], method="inverted_cdf"))
    if (interval_s := np.median(step_s[moves])) > _SPARSE_S:
        usual_ms = max(_WINDING * usual_ms, service_ms if interval_s > _LONG_STEP_S else 0)
    return np.asarray(np.maximum(median_filter(speed_ms, 5, mode="mirror"), usual_ms))


@lean_kernel
def _mark_moves(place: Floats, time_s: Floats, working: Bools, kept: Bools) -> None:
    """Mark the first fix, each that has moved from the last one marked, and each at which work starts or stops."""
    last, was_near, east, north = 0, False, place[0, 0], place[0, 1]
    kept[0] = True
    for fix in range(1, len(time_s)):
        is_near = math.hypot(place[fix, 0] - place[last, 0], place[fix, 1] - place[last, 1]) < STANDING_M
        if was_near and time_s[fix - 1] - time_s[last] >= _PARKED_S:
            is_near = math.hypot(place[fix, 0] - east, place[fix, 1] - north) < _PARKED_M
        stands = is_near and (was_near or time_s[fix] - time_s[fix - 1] <= _TOO_SHORT_TO_RETURN_S)
        if not stands or working[fix] != working[last]:
            kept[fix], last = True, fix
        # The mean place since the last fix that was marked.
        east += (place[fix, 0] - east) / (fix - last + 1)
        north += (place[fix, 1] - north) / (fix - last + 1)
        was_near = is_near
