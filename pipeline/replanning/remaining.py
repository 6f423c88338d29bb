"""Subtract the work that is done from the work that is asked for.

Work is matched by its exact geometry, and any that cannot be matched for certain is planned again.
"""

from collections.abc import Sequence

import numpy as np
from geopandas import GeoDataFrame

from pipeline.arrays import Ints
from pipeline.keeping.matching import match_stops
from pipeline.keeping.overlap import LineSegments
from pipeline.streets.network.graph import Network
from pipeline.streets.work.job import PlacedStop


def passes_left(network: Network, asked: Ints, done: np.ndarray) -> Ints:
    """Subtract the done lines from ``asked``, which has each street's passes either way, forward and backward."""
    segments = LineSegments.of_streets(network, asked.sum(axis=1) > 0)
    street = segments.line
    found = LineSegments.of(done).under(segments)
    forward, backward, in_all = (
        np.bincount(found.other[counted], minlength=len(street))
        for counted in (found.direction >= 0, found.direction <= 0, slice(None))
    )
    # Where streets are drawn on top of one another, done passes count toward the lowest-numbered street first.
    shared = segments.under(segments)
    earlier = street[shared.own] < street[shared.other]
    earlier_asked, segment, agrees = (
        asked[street[shared.own[earlier]]],
        shared.other[earlier],
        shared.direction[earlier] >= 0,
    )
    np.subtract.at(forward, segment, np.where(agrees, earlier_asked[:, 1], earlier_asked[:, 2]))
    np.subtract.at(backward, segment, np.where(agrees, earlier_asked[:, 2], earlier_asked[:, 1]))
    np.subtract.at(in_all, segment, earlier_asked.sum(axis=1))

    credit = np.zeros((len(street), 3), dtype=np.int64)
    for column, made in ((1, forward), (2, backward), (0, in_all)):
        credit[:, column] = np.minimum(made, in_all - credit.sum(axis=1)).clip(0, asked[street, column])
    # Two nodes in one place make a segment with no direction, which counts only if the street has no other.
    counts = (segments.length_m > 0) | (network.length_m[street] == 0)
    left = np.zeros_like(asked)
    np.maximum.at(left, street[counts], (asked[street] - credit)[counts])
    return left


def length_off_streets_m(network: Network, done: np.ndarray) -> float:
    """Return how much of the done lines lies on no street."""
    lines = LineSegments.of(done)
    return float(np.delete(lines.length_m, LineSegments.of_streets(network).under(lines).other).sum())


def stops_left(stops: Sequence[PlacedStop], visited: GeoDataFrame) -> tuple[PlacedStop, ...]:
    """Return the stops that are not yet visited."""
    matched = set(match_stops(stops, visited).tolist())
    return tuple(stop for number, stop in enumerate(stops) if number not in matched)
