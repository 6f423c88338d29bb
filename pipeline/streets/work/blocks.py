"""Group the tasks into blocks, and say how much it matters that neighbouring blocks go to the same vehicle.

A tie of 1 is what it takes to part one street from the rest of an ordinary junction. Side streets are only loosely tied
at a main road, so the cheapest borders run along main roads. Rivers and railways need no rule: few streets cross them.
"""

import numpy as np
import scipy  # Its slow subpackage, spatial, is then loaded only if used.
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from pipeline.arrays import Floats, Ints, join
from pipeline.model.fleet import Blocks
from pipeline.streets.network.directions import backward, forward, of_opposite, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.work.tasks import Work

_LOCAL, _COLLECTOR, _ARTERIAL = range(3)
_SIDE_STREET_SHARE = np.array([1.0, 0.3, 0.15])
"""By the rank of a junction's largest road: what is left of the ties of the lesser streets that meet it there."""
_SAME_ROAD_TIE = 1.0
"""Added where a road carries on through a junction."""
_ONE_WAY_TIE = 0.5
"""Added where one one-way street leads into another, since a vehicle that serves only the first must travel on."""
_STRAIGHT_DEG = 30
"""A road with no name carries on if it bends by less than this."""
_CARRIAGEWAY_TIE, _WIDEST_MEDIAN_M, _LEAST_OPPOSED_DEG = 3.0, 50.0, 150
_CARRIAGEWAY_SAMPLES, _SAMPLES_SEARCHED = (0.1, 0.3, 0.5, 0.7, 0.9), 12
_GAP_TIE = 0.3
"""Between blocks that only streets with no work join."""

_Ties = tuple[Ints, Floats]
"""Pairs of blocks, as rows, and the strength of each."""


def find_blocks(network: Network, work: Work, metres: Floats, allowance: float) -> Blocks:
    """Make a block of each street that has passes, and of each stop. ``metres`` scales ``(lon, lat)``."""
    streets, of_pass = np.unique(work.street, return_inverse=True)
    stops = len(streets) + np.arange(len(work.stops))
    arms = np.column_stack([forward(streets), backward(streets)]).ravel()
    # An *end* is where a block meets a junction: two for each street, and then one for each stop.
    block = np.append(np.arange(len(arms)) // 2, stops)
    junction = np.append(network.tail[arms], _junctions_of_stops(network, work, metres))
    meeting = _ties_at_junctions(network, arms, block, junction)
    gaps = _ties_across_gaps(network, block, junction)
    medians = _ties_across_medians(network, streets, metres)
    pairs, strength = (np.concatenate(column) for column in zip(meeting, gaps, medians, strict=True))
    adjoins = np.arange(len(pairs)) < len(pairs) - len(medians[0])
    return Blocks(np.append(of_pass, stops), pairs, strength, adjoins, allowance)


def _junctions_of_stops(network: Network, work: Work, metres: Floats) -> Ints:
    if not work.stops:
        return np.zeros(0, dtype=np.int64)
    directed = np.flatnonzero(network.is_open[street_of(np.arange(network.n_directed))])
    places = np.array([(stop.site.lon, stop.site.lat) for stop in work.stops])
    tree = scipy.spatial.KDTree(network.points.place[network.start_point[directed]] * metres)
    nearest = tree.query(places * metres)[1]
    return np.asarray(network.tail[directed[nearest]])


def _ties_at_junctions(network: Network, arms: Ints, block: Ints, junction: Ints) -> _Ties:
    """Tie together the blocks that meet at each junction. ``arms`` are the directed streets of the first ends."""
    is_main = network.marks(lambda rules: rules.is_main_road)
    rank = np.select([network.of_classes(["tertiary"]), is_main], [_COLLECTOR, _ARTERIAL], _LOCAL)
    largest = np.full(network.n_junctions, _LOCAL)
    np.maximum.at(largest, network.tail, rank[street_of(np.arange(network.n_directed))])
    one, other = join(junction, junction, network.n_junctions)
    one, other = one[block[one] < block[other]], other[block[one] < block[other]]
    at = junction[one]
    strength = 1 / np.maximum(np.bincount(junction)[at] - 1, 1)

    are_streets = other < len(arms)
    first, second, at = arms[one[are_streets]], arms[other[are_streets]], at[are_streets]
    names, is_ring = network.names, network.marks(lambda rules: rules.is_ring)
    a, b = street_of(first), street_of(second)
    is_straight = _angle_deg(network.departure[first], network.departure[second]) > 180 - _STRAIGHT_DEG
    carries_on = (names[a] == names[b]) & ((names[a] != "") | is_straight) | is_ring[a] & is_ring[b]
    share = np.where(np.minimum(rank[a], rank[b]) < largest[at], _SIDE_STREET_SHARE[largest[at]], 1)
    flow = network.legal.astype(np.int64) - of_opposite(network.legal)
    leads_on = (flow[first] * flow[second] < 0) * strength[are_streets] * (1 + carries_on)
    strength[are_streets] = share * (strength[are_streets] + _SAME_ROAD_TIE * carries_on) + _ONE_WAY_TIE * leads_on
    return np.column_stack([block[one], block[other]]), strength


def _ties_across_gaps(network: Network, block: Ints, junction: Ints) -> _Ties:
    """Tie blocks that no chain of blocks joins, where each is the nearest to one end of a street with no work."""
    n_junctions, is_open = network.n_junctions, np.flatnonzero(network.is_open)
    size = n_junctions + int(block.max(initial=0)) + 1
    ends = csr_array((np.ones(len(block)), (junction, n_junctions + block)), shape=(size, size))
    island = connected_components(ends, directed=False)[1][n_junctions:]
    tail, head = network.tail[forward(is_open)], network.head[forward(is_open)]
    roads = csr_array((network.length_m[is_open] + 1, (tail, head)), shape=(n_junctions, n_junctions))
    source = dijkstra(roads, directed=False, indices=np.unique(junction), min_only=True, return_predecessors=True)[2]
    block_at = np.zeros(n_junctions, dtype=np.int64)
    block_at[junction] = block
    found = source[tail] >= 0
    pairs = block_at[np.column_stack([source[tail[found]], source[head[found]]])]
    pairs = np.unique(np.sort(pairs[island[pairs[:, 0]] != island[pairs[:, 1]]], axis=1), axis=0)
    return pairs, np.full(len(pairs), _GAP_TIE)


def _ties_across_medians(network: Network, streets: Ints, metres: Floats) -> _Ties:
    """Tie each block of a divided road to those of the same name that run beside it the other way."""
    ahead, back = network.legal[forward(streets)], network.legal[backward(streets)]
    blocks = np.flatnonzero((ahead != back) & (network.names[streets] != ""))
    if not len(blocks):
        return np.zeros((0, 2), dtype=np.int64), np.zeros(0)
    directed = np.where(ahead, forward(streets), backward(streets))[blocks]
    name = np.unique(network.names[streets[blocks]].astype(str), return_inverse=True)[1]
    owner = np.repeat(np.arange(len(blocks)), len(_CARRIAGEWAY_SAMPLES))
    along_m = np.outer(network.length_m[streets[blocks]], _CARRIAGEWAY_SAMPLES)
    places = network.places_along(directed[owner], along_m.ravel()) * metres
    east, north = np.reshape(np.gradient(places.reshape(len(blocks), -1, 2), axis=1), (-1, 2)).T
    heading = np.degrees(np.arctan2(east, north))
    # A third coordinate keeps each road's samples away from those of other roads.
    points = np.column_stack([places, 2 * _WIDEST_MEDIAN_M * name[owner]])
    near = scipy.spatial.KDTree(points).query(points, _SAMPLES_SEARCHED, distance_upper_bound=_WIDEST_MEDIAN_M)[1]
    near = np.where(near < len(points), near, np.arange(len(points))[:, None])
    opposed = _angle_deg(heading[:, None], heading[near]) > _LEAST_OPPOSED_DEG
    sample = np.flatnonzero(opposed.any(axis=1))
    pairs = blocks[owner[np.column_stack([sample, near[sample, opposed[sample].argmax(axis=1)]])]]
    return pairs, np.full(len(pairs), _CARRIAGEWAY_TIE / (2 * len(_CARRIAGEWAY_SAMPLES)))


def _angle_deg(one: Floats, other: Floats) -> Floats:
    """Return the angle between bearings, from 0 to 180."""
    return np.abs((one - other + 180) % 360 - 180)
