"""Find what would mislead a driver, from a route's geometry and the raw map, without the planner's own judgement.

Each function returns positions in ``Walk.place``. Only the test of whether a U-turn had another way uses the planner's
table of legal turns.
"""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import osmium
import shapely

from pipeline import Plan
from pipeline.arrays import Bools, Floats, Ints, reached, strong_components
from pipeline.config import load_config
from pipeline.geometry import bearings_and_lengths, deflection
from pipeline.plan.log import RunLog
from pipeline.progress import SILENT
from pipeline.run import load_job
from pipeline.streets.network.movements import Turn
from pipeline.streets.network.turn_table import TurnTable

_MAIN_ROADS = {"motorway", "trunk", "primary", "secondary", "tertiary"}
_STREETS = _MAIN_ROADS | {"unclassified", "residential", "living_street", "road"}
_ROADS = _STREETS | {"service", "track"}
_REVERSAL_DEG, _TURN_DEG = 150, 60
_SPAN_M, _KERB_SPAN_M = 15.0, 3.0
"""A heading is measured over both of these lengths. A shorter one would show slips of the mapper's hand."""
_MEDIAN_M = 40.0
_LONGEST_U_TURN_M = _LONGEST_LOOP_M = 120.0


def _keys(places: Floats) -> Ints:
    """Give each ``(lon, lat)`` one number."""
    lon, lat = np.rint(np.asarray(places).reshape(-1, 2) * 1e7).astype(np.int64).T
    return lon * 2**31 + lat


class MappedRoads:
    """What an OpenStreetMap file says of each place on its roads."""

    def __init__(self, path: Path) -> None:
        segments, main, ring, circles = set(), [], [], []
        self._one_way = nx.DiGraph()
        for item in osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway")):
            kind = item.tags["highway"].removesuffix("_link")
            if item.is_node() and kind in ("turning_circle", "turning_loop"):
                circles.append((item.lon, item.lat))
            elif item.is_way() and kind in _ROADS and item.tags.get("area") != "yes":
                keys = _keys([(node.lon, node.lat) for node in item.nodes if node.location.valid()]).tolist()
                pairs = [(min(pair), max(pair)) for pair in pairwise(keys) if pair[0] != pair[1]]
                segments.update(pairs)
                main += keys * (kind in _MAIN_ROADS)
                ring += keys * (item.tags.get("junction") in ("roundabout", "circular"))
                if item.tags.get("oneway", "no") != "no":
                    places = np.array([(node.lon, node.lat) for node in item.nodes if node.location.valid()])
                    self._add_one_way(places[::-1] if item.tags["oneway"] == "-1" else places)
        ends, count = np.unique(list(segments), return_counts=True)
        self._junctions, self._main, self._ring, self._circles = ends[count > 2], main, ring, _keys(np.array(circles))

    def _add_one_way(self, places: Floats) -> None:
        if len(places) > 1:
            keys, length_m = _keys(places).tolist(), bearings_and_lengths(places[:-1], places[1:])[1]
            self._one_way.add_weighted_edges_from(zip(keys[:-1], keys[1:], length_m, strict=True))

    def is_junction(self, places: Floats) -> Bools:
        return np.isin(_keys(places), self._junctions)

    def is_main(self, places: Floats) -> Bools:
        return np.isin(_keys(places), self._main)

    def is_on_roundabout(self, places: Floats) -> Bools:
        return np.isin(_keys(places), self._ring)

    def is_turning_circle(self, places: Floats) -> Bools:
        return np.isin(_keys(places), self._circles)

    def is_one_way(self, starts: Floats, ends: Floats) -> Bools:
        return np.array(list(map(self._one_way.has_edge, _keys(starts).tolist(), _keys(ends).tolist())))

    def is_on_loop(self, start: Floats, end: Floats) -> bool:
        """Whether a segment is part of a short one-way loop, such as a roundabout that is not tagged as one."""
        tail, head = _keys(np.array([start, end])).tolist()
        way_round = nx.single_source_dijkstra_path_length
        return self._one_way.has_edge(tail, head) and tail in way_round(self._one_way, head, _LONGEST_LOOP_M)


class Walk:
    """One vehicle's route as a single line of points."""

    def __init__(self, plan: Plan) -> None:
        self.route = route = plan.route
        place, line = shapely.get_coordinates(route.geometry, return_index=True)
        moves = np.append(np.diff(place, axis=0).any(axis=1), True)
        self.place, line = place[moves], line[moves]
        self.seq = line + 1
        """Of the line that leaves each point."""
        length_m = bearings_and_lengths(self.place[:-1], self.place[1:])[1]
        self.along_m = np.append(0, np.cumsum(length_m))
        self.line_start = np.searchsorted(line, np.arange(len(route)))
        self.u_turn_lines = np.flatnonzero(route["u_turn"] != "")
        self.u_turns = self.line_start[self.u_turn_lines]
        """The points at which the plan counts a U-turn."""
        self.step_turn = plan.cues.set_index("step")["turn"].loc[route["step"]].to_numpy()[line]
        step = route["step"].to_numpy()[line]
        self.into_step_m = self.along_m - self.along_m[np.searchsorted(step, step)]

    def headings(self, points: Ints, span_m: float) -> tuple[Floats, Floats]:
        """Return the bearings on which the route reaches and leaves these inner points, over a span of it."""
        # A span stops half way to the next junction, so that it does not take in another turn.
        bounds_m = np.append(self.along_m[self.line_start], self.along_m[-1])
        here_m = self.along_m[points]
        ends_m = bounds_m[np.searchsorted(bounds_m, here_m) - 1], bounds_m[np.searchsorted(bounds_m, here_m, "right")]
        behind, ahead = (
            np.column_stack([np.interp(at_m, self.along_m, axis) for axis in self.place.T])
            for at_m in (here_m + np.clip((end_m - here_m) / 2, -span_m, span_m) for end_m in ends_m)
        )
        return bearings_and_lengths(behind, self.place[points])[0], bearings_and_lengths(self.place[points], ahead)[0]

    def turn_deg(self, points: Ints) -> Floats:
        """Return the change of heading at these inner points, by whichever measure makes it greater."""
        return np.max(
            [np.abs(deflection(*self.headings(points, span_m))) for span_m in (_KERB_SPAN_M, _SPAN_M)], axis=0
        )

    @property
    def inner(self) -> Ints:
        return np.arange(1, len(self.place) - 1)


def uncounted_reversals(walk: Walk, roads: MappedRoads) -> Ints:
    """Find where the route turns round and the plan counts no U-turn.

    That is: back along a segment; by 150° or more at a junction, or between two one-way streets; or from a one-way
    street into another that heads back, across a link of up to 40 m. Going round a roundabout or a loop is no reversal.
    """
    inner, place = walk.inner, walk.place
    one_way = roads.is_one_way(place[:-1], place[1:])
    on_ring, at_junction = roads.is_on_roundabout(place), roads.is_junction(place)
    goes_back = (place[inner - 1] == place[inner + 1]).all(axis=1)
    may_reverse = (at_junction[inner] & ~on_ring[inner]) | (one_way[inner - 1] & one_way[inner])
    first = last = inner[goes_back | (may_reverse & (walk.turn_deg(inner) >= _REVERSAL_DEG))]

    corners = inner[at_junction[inner] & ~on_ring[inner] & (walk.turn_deg(inner) >= _TURN_DEG / 2)]
    leaves, joins = corners[:-1], corners[1:]
    change = deflection(walk.headings(leaves, _SPAN_M)[0], walk.headings(joins, _SPAN_M)[1])
    crosses = (walk.along_m[joins] - walk.along_m[leaves] <= _MEDIAN_M) & one_way[leaves - 1] & one_way[joins]
    crosses &= (np.abs(change) >= _REVERSAL_DEG) & (np.cumsum(on_ring)[joins] == np.cumsum(on_ring)[leaves])
    crosses[crosses] = [not roads.is_on_loop(*place[at : at + 2]) for at in leaves[crosses]]
    first, last = np.append(first, leaves[crosses]), np.append(last, joins[crosses])

    # A U-turn of several turns is counted at one of them.
    counted_m = np.append(walk.along_m[walk.u_turns], np.inf)
    next_counted_m = counted_m[np.searchsorted(counted_m, walk.along_m[first])]
    return first[next_counted_m > walk.along_m[last]]


def uncued_turns(walk: Walk, roads: MappedRoads) -> Ints:
    """Find the turns of over 60° at a junction that no cue tells of, alone or as part of a roundabout or U-turn."""
    inner = walk.inner
    points = inner[roads.is_junction(walk.place[inner]) & (walk.turn_deg(inner) > _TURN_DEG)]
    turn, into_step_m = walk.step_turn[points], walk.into_step_m[points]
    is_cued = (into_step_m == 0) & (turn != "straight")
    is_cued |= roads.is_on_roundabout(walk.place[points]) & np.isin(turn, ["roundabout", "straight", "start"])
    is_cued |= (turn == "u_turn") & (into_step_m <= _LONGEST_U_TURN_M)
    return points[~is_cued]


def needless_main_road_u_turns(walk: Walk, roads: MappedRoads, config: Path) -> Ints:
    """Find the U-turns on main roads whose two streets are also joined by a legal way with no such U-turn.

    That way may be of any length, and may turn round at dead ends, turning circles and other junctions. If the
    U-turn serves a link across a median, so must the other way.
    """
    _, job = load_job(load_config(config), RunLog(SILENT))
    network, turns = job.turn_graphs[0].network, job.turn_graphs[0].turns
    start = network.points.place[network.start_point]
    before, after = turns.directed[turns.source], turns.directed[turns.target]
    # A U-turn across a median began where its last link did.
    on_main_road = roads.is_main(start[after]) | ((turns.completes > 0) & roads.is_main(start[before]))
    is_mid_street = (network.degree[network.tail[after]] == 2) & turns.reverses
    is_doubtful = (turns.kind == Turn.U_TURN) & (on_main_road | is_mid_street) & ~roads.is_turning_circle(start[after])
    source, target = turns.source[~is_doubtful], turns.target[~is_doubtful]

    taken = _turns_taken(
        turns, shapely.to_wkb(network.lines(turns.directed)), shapely.to_wkb(walk.route.geometry.array)
    )
    driven = turns.directed[[turns.source[taken[0]], *turns.target[taken]]]
    component = strong_components(source, target, turns.n_states)
    is_quiet = component == np.bincount(component).argmax()
    found, places, is_served = [], walk.place[walk.u_turns], (walk.route["kind"] == "serve").to_numpy()
    for line in walk.u_turn_lines[roads.is_main(places) & ~roads.is_turning_circle(places)].tolist():
        first = line - 1 - turns.completes[taken[line - 1]]
        states = np.append(turns.source[taken[first]], np.flatnonzero(is_quiet & (turns.directed == driven[first])))
        for later in [*(link for link in range(first + 1, line) if is_served[link]), line]:
            onward = np.any([reached(source, target, turns.n_states, state) for state in states], axis=0)
            states = np.flatnonzero(onward & (turns.directed == driven[later]))
        if len(states):
            found.append(walk.line_start[line])
    return np.array(found, dtype=np.int64)


def _turns_taken(turns: TurnTable, line_of_state: np.ndarray, lines: np.ndarray) -> list[int]:
    """Return the turn out of each line but the last. Streets may be drawn on top of each other, so all are followed."""
    onward = defaultdict(list)
    for turn, (source, target) in enumerate(zip(turns.source.tolist(), turns.target.tolist(), strict=True)):
        onward[source, line_of_state[target]].append((target, turn))
    reached_by = [dict.fromkeys((state for state, line in enumerate(line_of_state) if line == lines[0]), -1)]
    for line in lines[1:]:
        reached_by.append(dict(pair for state in reached_by[-1] for pair in onward[state, line]))
    state, taken = next(iter(reached_by[-1])), []
    for by in reversed(reached_by[1:]):
        taken.append(by[state])
        state = turns.source[taken[-1]]
    return taken[::-1]
