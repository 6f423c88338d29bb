"""Find when a vehicle passed a place, and how long it stood there, from the lines that an audit says it drove."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Floats
from pipeline.geometry import metres_per_degree

_EPOCH = pd.Timestamp(0, tz="UTC")
_SLOWEST_MPS = 0.5


def epoch_s(times: pd.Series) -> Floats:
    """Return times as seconds since 1970, with NaN for NaT."""
    return np.asarray((times - _EPOCH).dt.total_seconds(), dtype=float)


@dataclass(frozen=True)
class Call:
    """One time that a vehicle came by a place."""

    arrived_s: float
    left_s: float
    stood_s: float
    is_last: bool
    """Whether it has not driven away since."""


class DrivenLines:
    """The lines that one vehicle drove, in order. Each lasts until the next begins, and the last until ``until_s``."""

    def __init__(self, drives: GeoDataFrame, until_s: float) -> None:
        lines = drives.geometry.to_numpy()
        self._scale = metres_per_degree(lines[0].coords[0][1])
        self._lines = shapely.transform(lines, lambda places: places * self._scale)
        self._tree = shapely.STRtree(self._lines)
        self._start_s = epoch_s(drives["start"])
        self._end_s = np.append(self._start_s[1:], max(until_s, epoch_s(drives["end"])[-1]))
        # Where the log has a gap, the vehicle was driving for at least as long as the jump takes.
        jump_m = shapely.distance(shapely.get_point(self._lines[:-1], -1), shapely.get_point(self._lines[1:], 0))
        length_m, taken_s = drives["length_m"].to_numpy() + np.append(jump_m, 0), self._end_s - self._start_s
        usual_mps = max(float(np.median(length_m / taken_s.clip(1))), _SLOWEST_MPS)
        self._stood_s = taken_s - length_m / usual_mps

    def calls_at(self, point: shapely.Point, within_m: float) -> list[Call]:
        """Return each unbroken run of lines that come this near to a point, in order."""
        flat = shapely.transform(point, lambda places: places * self._scale)
        near = np.sort(self._tree.query(flat, "dwithin", within_m))
        bounds = [*np.flatnonzero(np.diff(near, prepend=-2) > 1).tolist(), len(near)]
        runs = (near[first:end] for first, end in pairwise(bounds))
        return [
            Call(
                self._start_s[run[0]],
                self._end_s[run[-1]],
                max(self._stood_s[run].sum(), 0),
                run[-1] == len(self._lines) - 1,
            )
            for run in runs
        ]

    def last_rest_s(self, least_s: float) -> float:
        """Return when the vehicle last moved on after standing this long, or NaN if it never did so."""
        # A halt at a junction is shared by the lines on either side.
        (rests,) = np.nonzero(self._stood_s + np.append(0, self._stood_s[:-1]).clip(0) >= least_s)
        rests = rests[self._stood_s[rests] >= least_s / 2]
        return float(self._end_s[rests[-1]]) if len(rests) else np.nan
