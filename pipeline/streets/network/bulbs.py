"""Find the small loops at the ends of cul-de-sacs. Each has one kerb, so it is served once, with the traffic."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from pipeline.arrays import group_by
from pipeline.streets.network.directions import is_backward, opposite, per_direction, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.rules.ways import SIDE_ROADS, Passes, Rules

_LONGEST_BULB_M = 100.0


def with_bulbs(network: Network, driving_side: str, *, on_foot: bool) -> Network:
    """Mark each bulb in the rules of its streets, and ask for one pass round it. A vehicle keeps to the kerb side."""
    rules = list(network.rules)
    for loop in _small_loops(network):
        directed = np.array(loop)
        ring = shapely.linearrings(shapely.get_coordinates(network.lines(directed)))
        # Where traffic keeps right it circles anticlockwise. A loop that is signed the other way keeps its direction.
        ways_round = [directed, opposite(directed)][:: 1 if shapely.is_ccw(ring) == (driving_side == "right") else -1]
        if (driven := next((way for way in ways_round if network.legal[way].all()), None)) is not None:
            for street, is_back in zip(street_of(driven).tolist(), is_backward(driven).tolist(), strict=True):
                own = _as_bulb(rules[street].reversed() if is_back else rules[street], on_foot)
                rules[street] = own.reversed() if is_back else own
    return replace(network, rules=rules)


def _as_bulb(rules: Rules, on_foot: bool) -> Rules:
    """Return the rules of a bulb's street, given its rules in the direction of the traffic."""
    once = int(any(rules.passes))
    if on_foot and rules.backward:
        return rules._replace(passes=Passes(either=once))
    return rules._replace(bulb=True, backward=False, passes=Passes(forward=once))


def _small_loops(network: Network) -> Iterator[list[int]]:
    """Yield the directed streets of each short loop that meets other streets at one junction. Alleys do not count."""
    is_road = network.is_open & ~network.marks(lambda rules: rules.highway in SIDE_ROADS or rules.roundabout)
    roads = np.flatnonzero(per_direction(is_road))
    first, leaving = group_by(network.tail[roads], network.n_junctions)
    degree = np.diff(first)
    is_short = network.length_m[street_of(roads)] <= _LONGEST_BULB_M
    may_close = (network.head[roads] == network.tail[roads]) | (degree[network.head[roads]] == 2)
    for start in roads[is_short & may_close & (degree[network.tail[roads]] > 2)].tolist():
        loop, length_m = [start], network.length_m[street_of(start)]
        while degree[junction := network.head[loop[-1]]] == 2 and length_m <= _LONGEST_BULB_M:
            one, other = roads[leaving[first[junction] : first[junction] + 2]].tolist()
            loop.append(other if one == opposite(loop[-1]) else one)
            length_m += network.length_m[street_of(loop[-1])]
        # Each loop is found from both of its ends.
        if junction == network.tail[start] and 0 < length_m <= _LONGEST_BULB_M and start < opposite(loop[-1]):
            yield loop
