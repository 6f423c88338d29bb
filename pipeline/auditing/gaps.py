"""Find where a vehicle may have been while its log was silent, or while its fixes fitted no street."""

from collections.abc import Iterator

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.auditing.following import NO_ROUTE
from pipeline.auditing.matching.candidates import SEARCH_M
from pipeline.auditing.matching.matcher import MatchedTrack
from pipeline.auditing.probes import StreetProbes
from pipeline.auditing.required import RequiredPasses

# Unseen, a vehicle may have gone this much faster than usual.
_HASTE = 1.3
# A tracker that is switched off between shifts can take this far to find the satellites again.
_BETWEEN_SHIFTS_S, _COLD_START_M = 3 * 3600, 1000.0
# In a longer gap a vehicle could be anywhere in the town, and is taken to have kept to its own route, if it has one.
_ANYWHERE_S = 600.0


def find_unseen(
    tracks: list[MatchedTrack], route: Ints, probes: StreetProbes, required: RequiredPasses, scale: Floats
) -> tuple[Bools, Bools]:
    """Mark the probes that are within reach of a gap in a log, and those near fixes that could not be matched."""
    place = probes.places() * scale
    by_east = np.argsort(place[:, 0])
    place, (in_gap, unmatched) = place[by_east], np.zeros((2, len(probes)), dtype=np.bool_)
    for each, number in zip(tracks, route.tolist(), strict=True):
        own_streets = required.routes["directed"].to_numpy()[required.routes["route"].to_numpy() == number]
        is_own = marked(probes.side_of[own_streets], len(probes.side_of))[probes.side[by_east]] | (number == NO_ROUTE)
        for start, end, reach_m, silent_s in _gaps(each):
            found = _within_reach(place, start, end, reach_m)
            in_gap[by_east[found[is_own[found]] if silent_s > _ANYWHERE_S else found]] = True
        for start, end in _unmatched_steps(each):
            unmatched[by_east[_within_reach(place, start, end, float(np.hypot(*(end - start))) + SEARCH_M)]] = True
    return in_gap, unmatched


def long_gaps(each: MatchedTrack) -> list[float]:
    """Return the seconds of each gap in a log in which its vehicle could have gone anywhere."""
    return [silent_s for *_, silent_s in _gaps(each) if silent_s > _ANYWHERE_S]


def _gaps(each: MatchedTrack) -> Iterator[tuple[Floats, Floats, float, float]]:
    """Yield the places on either side of each gap, how far the vehicle could drive in it, and its seconds."""
    track = each.track
    for after in np.flatnonzero(~track.follows)[1:].tolist():
        start, end = track.place[after - 1 : after + 1]
        silent_s, moved_m = track.arrive_s[after] - track.leave_s[after - 1], float(np.hypot(*(end - start)))
        if silent_s < _BETWEEN_SHIFTS_S or moved_m > _COLD_START_M:
            yield start, end, max(_HASTE * track.speed_ms[after] * silent_s, moved_m + SEARCH_M), silent_s
    # Just before the first fix and after the last, the vehicle was out of sight for up to one step.
    for end_fix, step in ((0, 1), (-1, -1)) if len(track.fix) > 1 else ():
        if track.follows[step] and track.working[end_fix] and track.leave_s[end_fix] == track.arrive_s[end_fix]:
            step_s = track.arrive_s[step] - track.leave_s[step - 1]
            yield track.place[end_fix], track.place[end_fix], 2 * track.speed_ms[step] * step_s, step_s


def _unmatched_steps(each: MatchedTrack) -> Iterator[tuple[Floats, Floats]]:
    """Yield the ends of each working step near the streets that is part of no drive."""
    track, pieces = each.track, each.pieces
    middle_s = (track.leave_s[:-1] + track.arrive_s[1:]) / 2
    is_driven = np.searchsorted(pieces["start_s"], middle_s, "right") > np.searchsorted(pieces["end_s"], middle_s)
    matters = (track.working[:-1] | track.working[1:]) & (each.near_streets[:-1] | each.near_streets[1:])
    for before in np.flatnonzero(track.follows[1:] & matters & ~is_driven).tolist():
        yield track.place[before], track.place[before + 1]


def _within_reach(place: Floats, start: Floats, end: Floats, reach_m: float) -> Ints:
    """Return the places, which ascend eastward, that a path so long from ``start`` to ``end`` can touch."""
    middle = (start[0] + end[0]) / 2
    first, last = np.searchsorted(place[:, 0], [middle - reach_m / 2, middle + reach_m / 2])
    near = place[first:last]
    return np.asarray(first + np.flatnonzero(np.hypot(*(near - start).T) + np.hypot(*(near - end).T) <= reach_m))
