"""Recognise a U-turn however it is drawn, and say what kind of place it is made at."""

from enum import IntEnum

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join, marked
from pipeline.geometry import REVERSAL_DEG, deflection, metres_per_degree
from pipeline.streets.network.directions import of_opposite, opposite, per_direction, street_of
from pipeline.streets.network.graph import Network

_WIDEST_MEDIAN_M = 40.0
_LONGEST_CROSSOVER_M = 120.0
"""Far longer than a median is wide, since a crossover may leave at a shallow angle."""
_LONGEST_TIGHT_TURN_M = 25.0
"""Between two-way streets, a link this short makes a U-turn. A longer one is a trip round the block."""
_MOST_CROSSOVER_STREETS = 3
_KERB_SPAN_M = 3.0
"""A slip road may meet its road at a hairpin and curve away at once, which shows only over a short span."""
_CARRIAGEWAY_SPAN_M = (25.0, 45.0)
"""Where a carriageway's true heading is measured: beyond the stretch in which it converges on the other."""
_LEAST_TIP_DEG = 75
"""The bluntest that the tip of a median is drawn."""
_FOLLOWING_DEG = 70


class UTurnPlace(IntEnum):
    """Where a U-turn is made, from the safest kind of place to the most doubtful."""

    NONE = 0
    TURNING_PLACE = 1
    DEAD_END = 2
    LOCAL_JUNCTION = 3
    LOCAL_HAIRPIN = 4
    MAIN_ROAD_END = 5
    MAIN_ROAD_HAIRPIN = 6
    MAIN_ROAD_JUNCTION = 7
    MID_STREET = 8
    MAIN_ROAD_MID_STREET = 9

    @property
    def label(self) -> str:
        """As in the ``u_turn`` field of ``route.geojson``."""
        return self.name.lower() if self else ""


class ReversalFinder:
    """Tells whether a vehicle that arrives along one directed street, and leaves along another, has turned round."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._is_ring = per_direction(network.marks(lambda rules: rules.is_ring))
        is_one_way = per_direction(network.marks(lambda rules: rules.forward != rules.backward))
        self._is_carriageway = is_one_way & ~self._is_ring
        self._length_m = per_direction(network.length_m)
        self._name = per_direction(np.unique(network.names.astype(np.str_), return_inverse=True)[1])

        scale, every = metres_per_degree(float(network.points.place[:, 1].mean())), np.arange(network.n_directed)
        near_m, far_m = _CARRIAGEWAY_SPAN_M
        reach = np.minimum(0.99 * self._length_m / far_m, 1)
        near, self._far = (network.places_along(every, reach * span_m) * scale for span_m in (near_m, far_m))
        self._far_departure: Floats = np.degrees(np.arctan2(*(self._far - near).T))

    def is_hairpin(self, source: Ints, target: Ints) -> Bools:
        """Mark the movements that turn round at one junction: a hairpin, or the tip of a median."""
        network = self._network
        at_kerb = network.bearings(_KERB_SPAN_M)
        is_sharp = np.abs(deflection(of_opposite(at_kerb)[source] + 180, at_kerb[target])) >= REVERSAL_DEG
        circles = self._is_ring[source] & self._is_ring[target]
        reverses = is_sharp | (self._turns_back(source, target) & ~circles)
        return np.asarray(reverses & ~self._is_switchback(source, target))

    def crossovers(self, source: Ints, target: Ints, angle: Floats) -> list[Ints]:
        """Find the runs of directed streets that turn round through one or more short links.

        The arguments list all movements. Returns an array for each number of links, with one row for each run: the
        street before, the links, and the street after. A run ends as soon as it has turned round.
        """
        onward = (target != opposite(source)) & ~self._is_ring[source] & ~self._is_ring[target]
        follows = self._follows_road(source, target, angle)[onward]
        source, target = source[onward], target[onward]
        runs, leaves_at_once = np.column_stack([source, target]), ~follows
        has_left, linked_m, found = leaves_at_once, np.zeros(len(runs)), []
        for _ in range(_MOST_CROSSOVER_STREETS):
            linked_m = linked_m + self._length_m[runs[:, -1]]
            from_carriageway_m = np.where(leaves_at_once, _LONGEST_CROSSOVER_M, _WIDEST_MEDIAN_M)
            longest_m = np.where(self._is_carriageway[runs[:, 0]], from_carriageway_m, _LONGEST_TIGHT_TURN_M)
            short = np.flatnonzero(linked_m <= longest_m)
            run, movement = join(runs[short, -1], source, self._network.n_directed)
            run = short[run]
            runs = np.column_stack([runs[run], target[movement]])
            linked_m, leaves_at_once, has_left = linked_m[run], leaves_at_once[run], has_left[run] | ~follows[movement]

            turned = self._turns_back(runs[:, 0], runs[:, -1])
            found.append(runs[turned & has_left & self._is_tight(runs, linked_m)])
            going = ~turned & (runs[:, :-1] != runs[:, -1:]).all(axis=1)
            runs, linked_m, leaves_at_once, has_left = (
                runs[going],
                linked_m[going],
                leaves_at_once[going],
                has_left[going],
            )
        return found

    def _is_switchback(self, source: Ints, target: Ints) -> Bools:
        """Mark the movements along a two-way road that has no junction there, and so only bends, however sharply."""
        network, junction = self._network, self._network.head[source]
        runs_on = (network.degree[junction] <= 2) & (self._name[source] == self._name[target])
        is_two_way = ~self._is_carriageway[source] & ~self._is_carriageway[target]
        # Local roads that meet at a track may be two arms of a fork. A main road is built to be driven round.
        meets_other_road = np.bincount(network.tail, minlength=network.n_junctions) > network.degree
        meets_other_road[network.other_roads.junction] = True
        is_main_road = network.marks(lambda rules: rules.is_main_road)[street_of(source)]
        return np.asarray(runs_on & is_two_way & (is_main_road | ~meets_other_road[junction]))

    def _turns_back(self, before: Ints, after: Ints) -> Bools:
        network = self._network
        change = np.abs(deflection(network.arrival[before], network.departure[after]))
        far_change = np.abs(deflection(self._far_departure[opposite(before)] + 180, self._far_departure[after]))
        rounds_median = (change >= _LEAST_TIP_DEG) & (far_change >= REVERSAL_DEG) & self._flank_median(before, after)
        return np.asarray((change >= REVERSAL_DEG) | rounds_median)

    def _flank_median(self, before: Ints, after: Ints) -> Bools:
        """Mark the pairs of one-way streets that lie near enough to be the two sides of a divided road."""
        east, north = (self._far[after] - self._far[opposite(before)]).T
        bearing = np.radians(self._far_departure[opposite(before)])
        apart_m = np.abs(east * np.cos(bearing) - north * np.sin(bearing))
        return np.asarray(self._is_carriageway[before] & self._is_carriageway[after] & (apart_m <= _WIDEST_MEDIAN_M))

    def _is_tight(self, runs: Ints, linked_m: Floats) -> Bools:
        """Mark the runs that turn round within the width of a divided road, rather than round a block."""
        before, after = runs[:, 0], runs[:, -1]
        between_carriageways = self._is_carriageway[before] & self._is_carriageway[after]
        is_short = linked_m <= np.where(between_carriageways, _WIDEST_MEDIAN_M, _LONGEST_TIGHT_TURN_M)
        # Coming back out by the street that led in is a trip round a loop.
        return np.asarray((is_short | self._flank_median(before, after)) & (street_of(before) != street_of(after)))

    def _follows_road(self, source: Ints, target: Ints, angle: Floats) -> Bools:
        """Mark the movements that keep to the same road: it has the same name, and is the straightest way on."""
        least = np.full(self._network.n_directed, np.inf)
        np.minimum.at(least, source, np.abs(angle))
        is_straightest = np.abs(angle) <= np.minimum(least[source], _FOLLOWING_DEG)
        return np.asarray(is_straightest & (self._name[source] == self._name[target]))


def u_turn_places(network: Network, runs: Ints) -> Ints:
    """Return the ``UTurnPlace`` of each U-turn, given as a row of directed streets."""
    junctions = network.head[runs[:, :-1]]

    def at_any(streets: Bools) -> Bools:
        return np.asarray(marked(network.tail[per_direction(streets)], network.n_junctions)[junctions].any(axis=1))

    on_main_road = at_any(network.marks(lambda rules: rules.is_main_road))
    is_hairpin, degree = runs[:, -1] != opposite(runs[:, 0]), network.degree[junctions[:, 0]]
    # Turning back at the edge of a roundabout cuts across its flow.
    is_mid_street = (degree == 2) | at_any(network.is_open & network.marks(lambda rules: rules.roundabout))
    n_ways_on = np.bincount(network.tail[network.legal], minlength=network.n_junctions)[junctions[:, 0]] - 1
    is_dead_end = (degree <= 2) & (n_ways_on == 0)
    kinds = [is_hairpin, is_dead_end, is_mid_street]
    place = UTurnPlace
    local = np.select(kinds, [place.LOCAL_HAIRPIN, place.DEAD_END, place.MID_STREET], place.LOCAL_JUNCTION)
    main = [place.MAIN_ROAD_HAIRPIN, place.MAIN_ROAD_END, place.MAIN_ROAD_MID_STREET]
    # A side street that only ends against a closed main road is an ordinary dead end.
    on_main_road &= is_hairpin | (degree > 1) | network.marks(lambda rules: rules.is_main_road)[street_of(runs[:, 0])]
    found = np.where(on_main_road, np.select(kinds, main, place.MAIN_ROAD_JUNCTION), local)
    return np.where(np.isin(junctions, network.turning_circles).any(axis=1), place.TURNING_PLACE, found)


_LAST_RESORTS = {
    "anywhere": [],
    "junctions": [{UTurnPlace.MID_STREET}, {UTurnPlace.MAIN_ROAD_MID_STREET}],
    "quiet": [
        {UTurnPlace.MAIN_ROAD_HAIRPIN},
        {UTurnPlace.MAIN_ROAD_JUNCTION},
        # A main road that seems to end has often only run off the map.
        {UTurnPlace.MAIN_ROAD_END},
        {UTurnPlace.MID_STREET},
        {UTurnPlace.MAIN_ROAD_MID_STREET},
    ],
    "dead_ends": [
        {UTurnPlace.LOCAL_HAIRPIN},
        {UTurnPlace.LOCAL_JUNCTION},
        {UTurnPlace.MAIN_ROAD_HAIRPIN},
        {UTurnPlace.MAIN_ROAD_JUNCTION},
        {UTurnPlace.MID_STREET},
        {UTurnPlace.MAIN_ROAD_MID_STREET},
    ],
}
"""For each rule, the places where a U-turn is made only if there is no other way, from the least bad."""


def last_resort_ranks(rule: str) -> Ints:
    """Return a rank for each ``UTurnPlace``: 0 where the rule allows a U-turn, and higher the worse a last resort."""
    ranks = np.zeros(len(UTurnPlace), dtype=np.int64)
    for rank, places in enumerate(_LAST_RESORTS[rule], start=1):
        ranks[list(places)] = rank
    return ranks
