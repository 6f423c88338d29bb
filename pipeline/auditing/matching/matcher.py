"""Match tracks to the streets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Records
from pipeline.auditing.matching.candidates import build_grid, find_near_places, list_candidates, usual_error_m
from pipeline.auditing.matching.drawing import LIKELIEST, PIECE, draw_drive
from pipeline.auditing.matching.lattice import build_lattice
from pipeline.auditing.matching.track import ThinnedTrack, thin_track
from pipeline.auditing.matching.turns import price_turns
from pipeline.geometry import metres_per_degree
from pipeline.streets.network.graph import Network

N_DRAWS = 30
"""How many drives are drawn at random, each as often as the model finds it likely."""
_FIXES_AT_A_TIME = 20_000

DrawListener = Callable[[int, Records], None]
"""Is given the number of a draw, and some of its pieces."""


@dataclass(frozen=True, eq=False)
class MatchedTrack:
    """What one vehicle most likely drove."""

    track: ThinnedTrack
    pieces: Records
    """Of the type ``PIECE``, in order."""
    support: Floats
    """For each piece, the share of the draws that drive its street then, in its direction."""
    matched: Bools
    """Whether each fix of ``track`` is part of a drive."""
    near_streets: Bools
    """Whether each has any street near it."""


class TrackMatcher:
    """Matches any number of tracks to one network."""

    def __init__(self, network: Network, legal: Bools, is_asked: Bools) -> None:
        """``legal`` marks the directed streets that vehicles may drive, and ``is_asked`` the streets to serve."""
        self.scale = metres_per_degree(float(network.points.place[:, 1].mean()))
        self._street_m = network.length_m
        self._grid = build_grid(network, self.scale)
        self._turns = price_turns(network, legal, is_asked, self.scale)

    def match(
        self, lon_lat: Floats, time_s: Floats, working: Bools, service_ms: float, on_draw: DrawListener
    ) -> MatchedTrack:
        """Match one vehicle's fixes, which are in order of time. The same fixes always give the same result."""
        track = thin_track(lon_lat * self.scale, time_s, working, service_ms)
        matched, near_streets = np.zeros((2, len(track.fix)), dtype=np.bool_)
        parts = list(self._match_parts(track, matched, near_streets, on_draw))
        pieces, support = (np.concatenate(column) for column in zip(*parts, strict=True))
        return MatchedTrack(track, pieces, support, matched, near_streets)

    def _match_parts(
        self, track: ThinnedTrack, matched: Bools, near_streets: Bools, on_draw: DrawListener
    ) -> Iterator[tuple[Records, Floats]]:
        """Yield the likeliest pieces of each part of a track, with their support. Parts keep the memory bounded."""
        random, start = np.random.default_rng(0), 0
        while True:
            part = track.part(start, start + _FIXES_AT_A_TIME)
            near = find_near_places(self._grid, part.place)
            near_streets[start : start + len(part.fix)] = (near.chord >= 0).any(axis=1)
            error_m = usual_error_m(near)
            candidates = list_candidates(self._grid, near, self._street_m, error_m)
            lattice = build_lattice(self._turns, part, candidates, error_m)
            n_fixes, model = len(lattice.cost), (lattice, part, candidates, self._turns.length_m)
            room = np.empty(lattice.links["n_streets"][: lattice.first_link[n_fixes]].sum() + 1, dtype=PIECE)

            n_pieces = draw_drive(*model, np.full((2, n_fixes), LIKELIEST), False, room, matched[start:])
            likeliest = room[:n_pieces][::-1].copy()
            # Drift can make a vehicle seem to creep backward.
            likeliest["to_m"] = np.maximum(likeliest["to_m"], likeliest["from_m"])
            agreeing, unused = np.zeros(n_pieces), np.empty(n_fixes, np.bool_)
            for draw in range(N_DRAWS):
                n_pieces = draw_drive(*model, random.random((2, n_fixes)), draw % 2 == 1, room, unused)
                on_draw(draw, room[:n_pieces])
                agreeing += _also_driven(likeliest, room[:n_pieces])
            likeliest["drive"] = start + n_fixes - likeliest["drive"]
            yield likeliest, agreeing / N_DRAWS
            if start + n_fixes == len(track.fix):
                return
            start += n_fixes - 1


def _also_driven(pieces: Records, others: Records) -> Bools:
    """Mark the pieces whose directed street one of the others drives at about the same time."""
    if not len(pieces) or not len(others):
        return np.zeros(len(pieces), dtype=np.bool_)
    slack_s, origin_s = 15.0, pieces["start_s"][0]
    span_s = 4 * (max(abs(each["end_s"] - origin_s).max() for each in (pieces, others)) + slack_s)

    def on_one_axis(each: Records, time: str) -> Floats:
        return np.asarray(each["directed"] * span_s + (each[time] - origin_s))

    begun = np.searchsorted(np.sort(on_one_axis(others, "start_s")), on_one_axis(pieces, "end_s") + slack_s)
    ended = np.searchsorted(np.sort(on_one_axis(others, "end_s")), on_one_axis(pieces, "start_s") - slack_s)
    return np.asarray(begun > ended)
