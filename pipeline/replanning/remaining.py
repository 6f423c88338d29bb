"""Subtract the work that is done from the work that is asked for.

Streets may now be split at other points than in the previous plan: a closure removes a junction, and a depot adds
one. So work is matched by its geometry, and any that cannot be matched for certain is planned again.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Ints
from pipeline.geometry import distance_m
from pipeline.replanning.overlap import SAME_PLACE_M, LineSegments
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import snap
from pipeline.streets.work.job import Job, PlacedStop

_SAME_STOP_M = 1.0
# A stop moves to another street when its own is closed.
_MOVED_STOP_M = 250.0
# The length of a degree of longitude at the northernmost towns, for a search radius that is never too small.
_LEAST_M_PER_DEGREE = 20_000


def split_where_done_ends(job: Job, done: np.ndarray) -> Job:
    """Split the streets at the ends of the done lines, so that no street is done for only part of its length."""
    network = job.network
    ends = np.unique(shapely.get_coordinates(shapely.get_point(done[:, None], [0, -1])), axis=0)
    segments = LineSegments.of_streets(network)
    end, segment, share = segments.through(ends)
    nearest = network.segment_starts[segment] + (share > 0.5)
    at_point = np.abs(share - (share > 0.5)) * segments.length_m[segment] <= SAME_PLACE_M
    cuts = np.setdiff1d(nearest[at_point], network.start_point)
    turn_graphs = tuple(turn_graph.split(cuts) for turn_graph in job.turn_graphs) if len(cuts) else job.turn_graphs
    if len(between := np.setdiff1d(end, end[at_point])):
        anywhere = np.ones(len(turn_graphs[0].network.point_street), dtype=np.bool_)
        turn_graphs, _ = snap(turn_graphs, ends[between], anywhere)
    return replace(job, turn_graphs=turn_graphs)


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
    """Return the stops that are not yet visited. Each visited point accounts for the nearest stop of its name.

    A point with a made-up name accounts for any stop that is left at its place, since that may now have a name.
    """
    by_name: defaultdict[str, list[int]] = defaultdict(list)
    for number, stop in enumerate(stops):
        for name in {"", _given_name(stop.given.name)}:
            by_name[name].append(number)
    places = np.array([(stop.site.lon, stop.site.lat) for stop in stops]).reshape(-1, 2)
    trees = {name: shapely.STRtree(shapely.points(places[numbers])) for name, numbers in by_name.items()}
    matched: set[int] = set()
    points = zip(map(_given_name, visited["name"]), visited.geometry, strict=True)
    for name, point in sorted(points, key=lambda pair: not pair[0]):
        if name not in trees:
            continue
        most_m = _MOVED_STOP_M if name else _SAME_STOP_M
        near = [by_name[name][at] for at in trees[name].query(point, "dwithin", most_m / _LEAST_M_PER_DEGREE)]
        away_m = {number: distance_m(places[number], np.array(point.coords[0])) for number in sorted(near)}
        if candidates := [number for number in away_m if number not in matched and away_m[number] <= most_m]:
            matched.add(min(candidates, key=away_m.__getitem__))
    return tuple(stop for number, stop in enumerate(stops) if number not in matched)


def _given_name(name: str) -> str:
    """Return a stop's name, or "" for a made-up one such as "Stop 7", which changes when its file is edited."""
    return "" if re.fullmatch(r"Stop \d+", name) else name
