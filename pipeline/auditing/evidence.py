"""Match every vehicle's fixes, and count how often each probe was surely passed, and possibly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Floats, Ints, Records
from pipeline.auditing.matching.drawing import PIECE
from pipeline.auditing.matching.matcher import N_DRAWS, MatchedTrack, TrackMatcher
from pipeline.auditing.probes import StreetProbes
from pipeline.progress import Progress
from pipeline.sources.tracks import Fixes

SURE_SHARE = 0.9
"""What this share of the draws agree on is taken as proved."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the logs show."""

    tracks: list[MatchedTrack]
    """One for each vehicle."""
    sure: Ints
    possible: Ints
    """For each probe: how many working drives passed it in most of the draws, and in any."""

    @cached_property
    def pieces(self) -> Records:
        """The likeliest pieces of all the vehicles, by vehicle and then time."""
        return np.concatenate([np.zeros(0, dtype=PIECE), *(each.pieces for each in self.tracks)])

    @cached_property
    def vehicle(self) -> Ints:
        """Of each piece."""
        return np.repeat(np.arange(len(self.tracks)), np.array([len(each.pieces) for each in self.tracks], dtype=int))

    @cached_property
    def support(self) -> Floats:
        return np.concatenate([np.zeros(0), *(each.support for each in self.tracks)])

    @cached_property
    def length_m(self) -> Floats:
        return np.asarray(self.pieces["to_m"] - self.pieces["from_m"])


def gather_evidence(
    matcher: TrackMatcher, probes: StreetProbes, fixes: Fixes, service_kmh: float, progress: Progress
) -> Evidence:
    # For each draw, the change in the count from each probe to the next.
    changes = np.zeros((N_DRAWS, len(probes) + 1), dtype=np.int32)

    def count(draw: int, pieces: Records) -> None:
        first, n_probes = probes.passed_by(pieces)
        working = pieces["working"].astype(np.int32)
        np.add.at(changes[draw], first, working)
        np.subtract.at(changes[draw], first + n_probes, working)

    tracks = []
    for own in map(slice, fixes.starts[:-1], fixes.starts[1:]):
        lon_lat = np.column_stack([fixes.lon[own], fixes.lat[own]])
        tracks.append(matcher.match(lon_lat, fixes.time_s[own], fixes.working[own], service_kmh / 3.6, count))
        progress.count(int(own.stop), len(fixes), "fixes")
    depths = np.cumsum(changes, axis=1, out=changes)[:, :-1]
    depths.sort(axis=0)
    sure = depths[round((1 - SURE_SHARE) * N_DRAWS)]
    return Evidence(tracks, sure.astype(np.int64), depths[-1].astype(np.int64))
