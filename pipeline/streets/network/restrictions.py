"""Turn restrictions, read as sequences of nodes that the vehicle must not drive."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pipeline.arrays import find
from pipeline.config import VehicleConfig
from pipeline.geometry import bearings_and_lengths, deflection
from pipeline.sources.extract import MODE_KEYS, Extract, Restriction, Tags
from pipeline.streets.network.directions import backward, forward
from pipeline.streets.network.graph import Network
from pipeline.streets.network.segments import Segments
from pipeline.streets.rules.conditions import read_tag, tag_word

Manoeuvre = tuple[int, ...]
"""Consecutive nodes, or consecutive directed streets."""

_OLD_TIME_KEYS = ("hour_on", "hour_off", "day_on", "day_off", "time")
_U_TURN_SIGN_DEG = 135
# The range of heading changes that each sign can mean, in degrees.
_DEFLECTIONS = {"left_turn": (-170, -20), "right_turn": (20, 170), "straight_on": (-45, 45)}


@dataclass
class Bans:
    """The manoeuvres that restrictions forbid, and the ids of the broken and the part-time restrictions."""

    paths: set[Manoeuvre] = field(default_factory=set)
    """Positions of nodes in the extract."""
    broken: list[int] = field(default_factory=list)
    timed: list[int] = field(default_factory=list)
    """Part-time restrictions that are taken as always in force."""
    alternating: list[int] = field(default_factory=list)
    """Part-time restrictions that are left to the driver, since together they would leave no way on."""
    alternating_nodes: list[int] = field(default_factory=list)

    @property
    def turn_nodes(self) -> list[int]:
        """The nodes where a banned manoeuvre makes its first or last turn. A street must end at each."""
        return [node for path in self.paths for node in (path[1], path[-2])]

    def on(self, network: Network) -> set[Manoeuvre]:
        """Return the bans as sequences of directed streets."""
        node, starts = network.points.node, network.segment_starts
        starts = starts[np.isin(node[starts], [node for path in self.paths for node in path])]
        directed: dict[tuple[int, int], tuple[int, bool]] = {}
        for point, street in zip(starts.tolist(), network.point_street[starts].tolist(), strict=True):
            directed[node[point], node[point + 1]] = (forward(street), point == network.first[street])
            directed[node[point + 1], node[point]] = (backward(street), point + 2 == network.first[street + 1])
        driven = ([directed[segment] for segment in pairwise(path)] for path in self.paths)
        return {(path[0][0], *(street for street, begins in path[1:] if begins)) for path in driven}


def read_restrictions(extract: Extract, segments: Segments, vehicle: VehicleConfig) -> Bans:
    """Apply each restriction that binds the vehicle. One that cannot be followed is counted and skipped."""
    bans, ways = Bans(), _RestrictedWays(extract, segments)
    part_time: defaultdict[Manoeuvre, list[tuple[int, set[Manoeuvre]]]] = defaultdict(list)
    for restriction in extract.restrictions:
        for sign, is_timed in signs(restriction.tags, vehicle).items():
            paths = ways.banned_by(restriction, sign)
            if paths is None:
                bans.broken.append(restriction.id)
            elif not is_timed:
                bans.paths.update(paths)
            else:
                for approach in {path[:2] for path in paths}:
                    part_time[approach].append((restriction.id, {path for path in paths if path[:2] == approach}))

    for approach, rules in part_time.items():
        ids, banned = zip(*rules, strict=True)
        at_some_time, at_every_time = set.union(*banned), set.intersection(*banned)
        exits = set(ways.ways_on(approach)) - bans.paths
        # Rules for different hours may between them ban every exit, although one is open at any given time.
        if exits - at_every_time and not exits - at_some_time:
            bans.paths |= at_every_time
            bans.alternating += ids
            bans.alternating_nodes.append(approach[-1])
        else:
            bans.paths |= at_some_time
            bans.timed += ids
    return bans


def signs(tags: Tags, vehicle: VehicleConfig) -> dict[str, bool]:
    """Return the signs of a restriction that bind the vehicle, such as ``no_left_turn``, and whether each is timed."""
    modes = [mode for mode in MODE_KEYS[vehicle.mode] if mode != "hgv" or "hgv" not in vehicle.exempt]
    excepted = {mode.strip() for mode in tag_word(tags, "except").replace(",", ";").split(";")}
    if excepted & set(MODE_KEYS[vehicle.mode]) - ({"motorcar"} if vehicle.mode == "truck" else set()):
        return {}
    only_for = tag_word(tags, "type").partition(":")[2].removesuffix("conditional")
    general = only_for in modes if only_for else vehicle.mode != "foot"
    keys = [f"restriction:{mode}" for mode in modes] + ["restriction"] * general
    readings = [read_tag(tags, key, vehicle) for key in keys]
    found = {sign: True for reading in readings for sign in reading.part_time}
    if usual := next((reading.usual for reading in readings if reading.usual), None):
        found[usual] = any(key in tags for key in _OLD_TIME_KEYS)
    return {sign: timed for sign, timed in found.items() if sign.startswith(("no_", "only_")) and "on_red" not in sign}


class _RestrictedWays:
    """The ways that restrictions name, and where the vehicle may drive from each of their nodes."""

    def __init__(self, extract: Extract, segments: Segments) -> None:
        self._extract = extract
        rules = extract.restrictions
        way_ids = sorted({way for rule in rules for way in (*rule.from_ways, *rule.via_ways, *rule.to_ways)})
        node = find(extract.node_id, extract.way_nodes)
        self._ways = {
            way_id: list(_without_repeats(node[extract.way_first[way] : extract.way_first[way + 1]].tolist()))
            for way_id, way in zip(way_ids, find(extract.way_id, np.array(way_ids)).tolist(), strict=True)
            if way >= 0
        }
        via_ids = [via for rule in rules for via in rule.via_nodes]
        self._nodes = dict(zip(via_ids, find(extract.node_id, np.array(via_ids)).tolist(), strict=True))
        tail, head = segments.nodes.ravel(), segments.nodes[:, ::-1].ravel()
        near = segments.open & np.isin(tail, [node for way in self._ways.values() for node in way])
        self._exits: dict[int, list[int]] = {}
        for start, end in zip(tail[near].tolist(), head[near].tolist(), strict=True):
            self._exits.setdefault(start, []).append(end)

    def banned_by(self, restriction: Restriction, sign: str) -> list[Manoeuvre] | None:
        """Return the open paths that a sign bans, or None if its restriction is broken."""
        signed = [path for via in self._vias(restriction) for path in self._signed(restriction, via, sign)]
        if not signed:
            return None
        if sign.startswith("no_"):
            return [path for path in signed if self._is_open(path)]
        approached = [path for path in signed if self._is_open(path[:2])]
        allowed = [path for path in approached if self._is_open(path)]
        if approached and not allowed:
            return None
        prefixes = {path[:length] for path in allowed for length in range(2, len(path) + 1)}
        part_way = {path[:length] for path in allowed for length in range(3, len(path) - 1)}
        return [
            (*prefix, onward)
            for prefix in prefixes.difference(allowed)
            for onward in self._exits[prefix[-1]]
            if (*prefix, onward) not in prefixes and not (prefix in part_way and self._turns_mid_street(prefix, onward))
        ]

    def ways_on(self, approach: Manoeuvre) -> list[Manoeuvre]:
        """Return each open way on from the end of an approach, other than turning back."""
        return [(*approach, onward) for onward in self._exits.get(approach[-1], ()) if onward != approach[-2]]

    def _is_open(self, path: Manoeuvre) -> bool:
        return all(end in self._exits.get(start, ()) for start, end in pairwise(path))

    def _turns_mid_street(self, prefix: Manoeuvre, onward: int) -> bool:
        """Return whether this is a U-turn between junctions: to ban it would only split the street."""
        return onward == prefix[-2] and len(self._exits[prefix[-1]]) <= 2

    def _vias(self, restriction: Restriction) -> list[Manoeuvre]:
        """Return the via member as a run of nodes; via ways are joined end to end, and returned both ways round."""
        if not restriction.via_ways:
            nodes = {self._nodes[via] for via in restriction.via_nodes}
            return [tuple(nodes)] if len(nodes) == 1 and min(nodes) >= 0 else []
        parts = [self._ways.get(way, []) for way in dict.fromkeys(restriction.via_ways)]
        if any(len(part) < 2 or min(part) < 0 for part in parts):
            return []
        run = parts.pop(0)
        while parts:
            part = next((part for part in parts if {part[0], part[-1]} & {run[0], run[-1]}), None)
            if part is None:
                return []
            parts.remove(part)
            if run[-1] not in (part[0], part[-1]):
                run = run[::-1]
            run = run + (part if part[0] == run[-1] else part[::-1])[1:]
        return [tuple(run), tuple(run[::-1])]

    def _signed(self, restriction: Restriction, via: Manoeuvre, sign: str) -> Iterator[Manoeuvre]:
        """Yield the manoeuvres that the sign shows: a node before the via, the via, and a node after it."""
        for from_way in restriction.from_ways:
            entries = self._beside(from_way, via[0])
            for to_way in restriction.to_ways:
                paths = [(before, *via, after) for before in entries for after in self._beside(to_way, via[-1])]
                if len(paths) > 1:
                    # A member runs through the via instead of ending there, so choose by the sign's direction.
                    drivable = [path for path in paths if self._is_open(path)]
                    pictured = [path for path in paths if self._looks_like(path, sign.partition("_")[2])]
                    paths = pictured or (drivable if len(drivable) == 1 else [])
                yield from paths

    def _beside(self, way_id: int, node: int) -> list[int]:
        pairs = pairwise(self._ways.get(way_id, ()))
        return [b if a == node else a for a, b in pairs if node in (a, b) and min(a, b) >= 0]

    def _looks_like(self, path: Manoeuvre, manoeuvre: str) -> bool:
        place = np.column_stack([self._extract.node_lon[list(path)], self._extract.node_lat[list(path)]])
        bearing = bearings_and_lengths(place[:-1], place[1:])[0]
        turned = float(deflection(bearing[0], bearing[-1]))
        if manoeuvre == "u_turn":
            return abs(turned) > _U_TURN_SIGN_DEG
        least, most = _DEFLECTIONS.get(manoeuvre, (-180, 180))
        return least <= turned <= most


def _without_repeats(nodes: list[int]) -> Iterator[int]:
    return (node for before, node in pairwise([None, *nodes]) if node is not None and node != before)
