"""Take the work that is done away from the work that is asked for.

The streets may be cut differently than when the work was planned: closing one takes a junction away, and a depot
adds one. So work is matched by where it lies, and wherever that leaves doubt it is planned again.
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
from pipeline.replanning.overlap import SAME_PLACE_M, Pieces
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import snap
from pipeline.streets.work.job import Job, PlacedStop

_SAME_STOP_M = 1.0
# A stop moves to another street when its own is closed.
_MOVED_STOP_M = 250.0
# Of longitude, as far north as there are towns.
_LEAST_M_PER_DEGREE = 20_000


def split_where_done_ends(job: Job, done: np.ndarray) -> Job:
    """Split each street that a done line ends inside, so that every street is served alike all along."""
    network = job.network
    ends = np.unique(shapely.get_coordinates(shapely.get_point(done[:, None], [0, -1])), axis=0)
    pieces = Pieces.of_streets(network)
    end, piece, share = pieces.through(ends)
    nearest = network.segment_starts[piece] + (share > 0.5)
    at_point = np.abs(share - (share > 0.5)) * pieces.length_m[piece] <= SAME_PLACE_M
    cuts = np.setdiff1d(nearest[at_point], network.start_point)
    turn_graphs = tuple(turn_graph.split(cuts) for turn_graph in job.turn_graphs) if len(cuts) else job.turn_graphs
    if len(between := np.setdiff1d(end, end[at_point])):
        turn_graphs, _ = snap(turn_graphs, ends[between], np.ones(turn_graphs[0].network.n_streets, dtype=np.bool_))
    return replace(job, turn_graphs=turn_graphs)


def passes_left(network: Network, asked: Ints, done: np.ndarray) -> Ints:
    """Return ``asked``, a row of passes either way, forward and backward for each street, less the done lines."""
    pieces = Pieces.of_streets(network, asked.sum(axis=1) > 0)
    street = pieces.line
    found = Pieces.of(done).under(pieces)
    forward, backward, in_all = (
        np.bincount(found.other[counted], minlength=len(street))
        for counted in (found.sense >= 0, found.sense <= 0, slice(None))
    )
    # Of streets that are drawn on top of one another, the first takes the credit first.
    shared = pieces.under(pieces)
    earlier = street[shared.own] < street[shared.other]
    rival, piece, agrees = asked[street[shared.own[earlier]]], shared.other[earlier], shared.sense[earlier] >= 0
    np.subtract.at(forward, piece, np.where(agrees, rival[:, 1], rival[:, 2]))
    np.subtract.at(backward, piece, np.where(agrees, rival[:, 2], rival[:, 1]))
    np.subtract.at(in_all, piece, rival.sum(axis=1))

    credit = np.zeros((len(street), 3), dtype=np.int64)
    for column, made in ((1, forward), (2, backward), (0, in_all)):
        credit[:, column] = np.minimum(made, in_all - credit.sum(axis=1)).clip(0, asked[street, column])
    # Two nodes in one place make a piece with no direction, which counts only if the street has no other.
    counts = (pieces.length_m > 0) | (network.length_m[street] == 0)
    left = np.zeros_like(asked)
    np.maximum.at(left, street[counts], (asked[street] - credit)[counts])
    return left


def length_off_streets_m(network: Network, done: np.ndarray) -> float:
    """Return how much of the done lines lies on no street."""
    lines = Pieces.of(done)
    return float(np.delete(lines.length_m, Pieces.of_streets(network).under(lines).other).sum())


def visits_left(visits: Sequence[PlacedStop], visited: GeoDataFrame) -> tuple[PlacedStop, ...]:
    """Strike off one stop for each that was visited: the nearest with its name."""
    waiting: defaultdict[str, list[int]] = defaultdict(list)
    for number, visit in enumerate(visits):
        waiting[_given_name(visit.given.name)].append(number)
    places = np.array([(visit.site.lon, visit.site.lat) for visit in visits]).reshape(-1, 2)
    trees = {name: shapely.STRtree(shapely.points(places[numbers])) for name, numbers in waiting.items()}
    struck: set[int] = set()
    for name, point in zip(map(_given_name, visited["name"]), visited.geometry, strict=True):
        if name not in trees:
            continue
        most_m = _MOVED_STOP_M if name else _SAME_STOP_M
        near = [waiting[name][at] for at in trees[name].query(point, "dwithin", most_m / _LEAST_M_PER_DEGREE)]
        away_m = {number: distance_m(places[number], np.array(point.coords[0])) for number in sorted(near)}
        if candidates := [number for number in away_m if number not in struck and away_m[number] <= most_m]:
            struck.add(min(candidates, key=away_m.__getitem__))
    return tuple(visit for number, visit in enumerate(visits) if number not in struck)


def _given_name(name: str) -> str:
    """A stop with no name is called after its row, which changes when the file is edited."""
    return "" if re.fullmatch(r"Stop \d+", name) else name
