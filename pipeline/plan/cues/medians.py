"""Name the short links across a divided road as a driver would."""

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints, join
from pipeline.geometry import deflection
from pipeline.streets.network.directions import opposite, per_direction, street_of
from pipeline.streets.network.graph import Network

_WIDEST_MEDIAN_M = 40.0
_LEAST_CROSSING_DEG = 30
_RUNS_ON_DEG = 55


def names_as_seen(network: Network, directed: Ints, angle: Floats) -> np.ndarray:
    """Return the name of each line. ``angle`` is the change of heading into it.

    A link across a median is often mapped with the divided road's name, or with none. To a driver it is part of the
    side street that it continues, and the turn onto the divided road comes at its far end.
    """
    names: np.ndarray = network.names[street_of(directed)]
    short = 1 + np.flatnonzero(network.length_m[street_of(directed[1:-1])] <= _WIDEST_MEDIAN_M)
    number, known = pd.factorize(network.names)
    near, far = (_carriageways(network, ends, number) for ends in (directed[short], opposite(directed[short])))
    links, roads = np.divmod(np.intersect1d(near, far), network.n_streets)
    for line, road in zip(short[links].tolist(), known[roads].tolist(), strict=True):
        if names[line] not in (road, ""):
            continue
        if abs(angle[line]) <= _RUNS_ON_DEG and names[line - 1] != road:
            names[line] = names[line - 1]
        elif abs(angle[line + 1]) <= _RUNS_ON_DEG and names[line + 1] != road:
            names[line] = names[line + 1]
    return names


def _carriageways(network: Network, links: Ints, name_number: Ints) -> Ints:
    """Pair each link with the names of the one-way streets that lie across its start. Each pair is one number."""
    one_way = network.marks(lambda rules: rules.forward != rules.backward and not rules.is_ring and bool(rules.name))
    arms = np.flatnonzero(per_direction(one_way))
    link, arm = join(network.tail[links], network.tail[arms], network.n_junctions)
    apart_deg = np.abs(deflection(network.departure[links[link]], network.departure[arms[arm]]))
    crosses = np.minimum(apart_deg, 180 - apart_deg) >= _LEAST_CROSSING_DEG
    return np.asarray(link[crosses] * network.n_streets + name_number[street_of(arms[arm[crosses]])])
