"""The places on the streets at which each fix may have been taken."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pipeline.arrays import Floats, Ints, ranges
from pipeline.kernels import lean_kernel
from pipeline.streets.network.graph import Network

SEARCH_M = 50.0
"""A fix is never matched to a street that is further away."""
MOST_NEAR = 10
"""How many places are tried for each fix, each in both directions."""
WILD_SHARE, WILD_FACTOR = 0.02, 2.5
"""This share of fixes has an error that is so many times the usual one."""
_LONGEST_CHORD_M = 40.0
_CELL_M = SEARCH_M + _LONGEST_CHORD_M / 2
_CELLS_IN_A_COLUMN = 1 << 24
_SAME_PLACE_M = 15.0
# Lanes lie to the side of the mapped line, so even a perfect receiver is this far out.
_LEAST_ERROR_M, _MOST_ERROR_M = 6.0, 20.0
# The median distance to the nearest street, in standard errors. Some fixes are nearer to another street than their own.
_MEDIAN_IN_ERRORS = 0.6
# Vehicles wait at junctions, so a fix is as likely to be taken at one as on this much street.
_JUNCTION_AS_M = 8.0


class StreetGrid(NamedTuple):
    """The streets on a flat map, as short straight *chords* in order along each street, and a grid to find them by."""

    start: Floats
    heading: Floats
    """A unit vector."""
    length_m: Floats
    street: Ints
    along_m: Floats
    """From the street's first point to the chord's."""
    cells: Ints
    """Ascending: the cell in which each chord of ``by_cell`` has its middle."""
    by_cell: Ints


class NearPlaces(NamedTuple):
    """A row for each fix, with its nearest places on the streets."""

    chord: Ints
    """-1 where there are no more."""
    along_m: Floats
    """From the street's first point. It is beyond either end for a fix that is."""
    aside_m: Floats
    """To the left of the street."""
    away_m: Floats


class FixCandidates(NamedTuple):
    """A row for each fix. Columns ``2 * n`` and ``2 * n + 1`` are its near place ``n``, forward and backward."""

    directed: Ints
    """-1 where there are no more."""
    along_m: Floats
    """From the start of the directed street."""
    along_cost: Floats
    """Of lying so near to either end of the street, or beyond it."""
    aside_m: Floats
    bearing: Floats
    """In radians, of the street's forward direction, to whose left ``aside_m`` is measured."""


def build_grid(network: Network, scale: Floats) -> StreetGrid:
    """Index the streets. ``scale`` turns degrees into metres."""
    points = network.segment_starts[network.segment_m[network.segment_starts] > 0]
    n_chords = np.ceil(network.segment_m[points] / _LONGEST_CHORD_M).astype(np.int64)
    segment, part = ranges(np.zeros_like(n_chords), n_chords)
    point, place = points[segment], network.points.place * scale
    vector = (place[point + 1] - place[point]) / n_chords[segment, None]
    start, street = place[point] + part[:, None] * vector, network.point_street[point]
    length_m = network.segment_m[point] / n_chords[segment]
    before_m = np.cumsum(length_m) - length_m
    along_m = before_m - before_m[np.searchsorted(street, street)]
    cells = _cell_of(start + vector / 2)
    by_cell = np.argsort(cells, kind="stable")
    return StreetGrid(start, vector / np.hypot(*vector.T)[:, None], length_m, street, along_m, cells[by_cell], by_cell)


def _cell_of(place: Floats) -> Ints:
    column, row = np.floor(place / _CELL_M).astype(np.int64).T
    return np.asarray(column * _CELLS_IN_A_COLUMN + row)


def find_near_places(grid: StreetGrid, place: Floats) -> NearPlaces:
    """Return the nearest point of each street near each place. A street that bends back may have several."""
    shape = len(place), MOST_NEAR
    near = NearPlaces(np.full(shape, -1), np.zeros(shape), np.zeros(shape), np.full(shape, np.inf))
    columns = _cell_of(place)[:, None] + _CELLS_IN_A_COLUMN * np.arange(-1, 2)
    _search(grid, place, np.searchsorted(grid.cells, columns - 1), np.searchsorted(grid.cells, columns + 2), near)
    return near


def usual_error_m(near: NearPlaces) -> float:
    """Estimate the standard error of the fixes, along one axis, from how far they lie from the streets."""
    away_m = near.away_m.min(axis=1)
    away_m = away_m[np.isfinite(away_m)]
    # A short track says little, so it starts from a few fixes of a good receiver.
    median_m = np.median(np.append(away_m, np.full(20, _MEDIAN_IN_ERRORS * _LEAST_ERROR_M)))
    return float(np.clip(median_m / _MEDIAN_IN_ERRORS, _LEAST_ERROR_M, _MOST_ERROR_M))


def list_candidates(grid: StreetGrid, near: NearPlaces, street_m: Floats, error_m: float) -> FixCandidates:
    """Make a candidate of each near place in each direction. ``street_m`` is the length of each street."""
    fix, column = np.nonzero(near.chord >= 0)
    chord, forward_m = near.chord[fix, column], near.along_m[fix, column]
    street = grid.street[chord]
    length_m, bearing = street_m[street], np.arctan2(*grid.heading[chord].T)
    shape = len(near.chord), 2 * MOST_NEAR
    found = FixCandidates(np.full(shape, -1), np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape))
    for backward, along_m in enumerate((forward_m, length_m - forward_m)):
        chance = (1 - WILD_SHARE) * _chance_along(along_m, length_m, error_m)
        chance += WILD_SHARE * _chance_along(along_m, length_m, WILD_FACTOR * error_m)
        values = 2 * street + backward, along_m.clip(0, length_m), -np.log(chance + 1e-12), near.aside_m[fix, column]
        for table, value in zip(found, (*values, bearing), strict=True):
            table[fix, 2 * column + backward] = value
    return found


def _chance_along(along_m: Floats, length_m: Floats, error_m: float) -> Floats:
    """Return how well a street explains a fix so far along it, where a long street explains one in its middle by 1."""
    to_end = (length_m - along_m) / error_m
    waiting = _JUNCTION_AS_M / (error_m * math.sqrt(2 * math.pi)) * np.exp(-(to_end**2) / 2)
    return np.asarray(ndtr(to_end) - ndtr(-along_m / error_m) + waiting)


@lean_kernel
def _search(grid: StreetGrid, place: Floats, first: Ints, last: Ints, near: NearPlaces) -> None:
    """Fill ``near``. ``first`` and ``last`` bound the chords of three columns of cells around each fix."""
    start, heading, length_m, street = grid.start, grid.heading, grid.length_m, grid.street
    for fix in range(len(place)):
        for column in range(3):
            for chord in grid.by_cell[first[fix, column] : last[fix, column]]:
                east, north = place[fix, 0] - start[chord, 0], place[fix, 1] - start[chord, 1]
                ahead_m = east * heading[chord, 0] + north * heading[chord, 1]
                aside_m = north * heading[chord, 0] - east * heading[chord, 1]
                beyond_m = max(-ahead_m, ahead_m - length_m[chord], 0.0)
                if aside_m**2 + beyond_m**2 > SEARCH_M**2:
                    continue
                away_m = math.hypot(aside_m, beyond_m)
                if ahead_m < 0 and chord > 0 and street[chord - 1] == street[chord]:
                    continue
                if ahead_m > length_m[chord] and chord + 1 < len(street) and street[chord + 1] == street[chord]:
                    east, north = place[fix, 0] - start[chord + 1, 0], place[fix, 1] - start[chord + 1, 1]
                    if east * heading[chord + 1, 0] + north * heading[chord + 1, 1] >= 0:
                        continue
                    # The fix is outside a bend, and nearest to its corner.
                    ahead_m, aside_m = length_m[chord], math.copysign(away_m, aside_m)
                _keep_if_nearer(grid, near, fix, chord, grid.along_m[chord] + ahead_m, aside_m, away_m)


@lean_kernel
def _keep_if_nearer(
    grid: StreetGrid, near: NearPlaces, fix: int, chord: int, along_m: float, aside_m: float, away_m: float
) -> None:
    """Let a place replace one beside it on the same street or, if there is none, the furthest."""
    rival = 0
    for column in range(MOST_NEAR):
        other = near.chord[fix, column]
        is_same_street = other >= 0 and grid.street[other] == grid.street[chord]
        if is_same_street and abs(near.along_m[fix, column] - along_m) < _SAME_PLACE_M:
            rival = column
            break
        if near.away_m[fix, column] > near.away_m[fix, rival]:
            rival = column
    if away_m < near.away_m[fix, rival]:
        near.chord[fix, rival], near.along_m[fix, rival] = chord, along_m
        near.aside_m[fix, rival], near.away_m[fix, rival] = aside_m, away_m
