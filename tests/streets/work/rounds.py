"""Towns with houses, and the shortest round by a search of every walk, which shares nothing with the planner."""

import heapq
import math
from itertools import combinations, pairwise
from typing import NamedTuple

from tests.towns import GERMANY, Town

SERVICE_MS, TRAVEL_MS, DELIVERY_S, CROSSING_S = 1.0, 1.25, 12, 10
KEYS = {
    "profile": "mail",
    "vehicle__service_kmh": 3.6 * SERVICE_MS,
    "vehicle__travel_kmh": 3.6 * TRAVEL_MS,
    "turns": {"near_s": 0, "across_s": 0, "u_turn_s": 0},
    "service__addresses": "houses.csv",
}
_SETBACK_M = 8


class House(NamedTuple):
    """It is on the left or right of a straight way such as ``AB``, some metres from its first node."""

    way: str
    along_m: float
    side: str
    kg: float = 0


class MailTown(Town):
    def __init__(self, folder, places, origin=GERMANY):
        super().__init__(folder, places, origin)
        self.metres, self.houses = places, {}

    def build(self, *houses):
        for house in houses:
            self.houses[f"{len(self.houses) + 1} {house.way}"] = house
        return self

    def config(self, depot=None, **keys):
        rows = ["address,lon,lat,kg"]
        for address, house in self.houses.items():
            (x, y), (to_x, to_y) = (self.metres[node] for node in house.way)
            east, north = (to_x - x) / self.length_m(house.way), (to_y - y) / self.length_m(house.way)
            right_m = _SETBACK_M if house.side == "right" else -_SETBACK_M
            lon, lat = self.lon_lat(
                x + east * house.along_m + north * right_m, y + north * house.along_m - east * right_m
            )
            rows.append(f"{address},{lon},{lat},{house.kg}")
        (self.folder / "houses.csv").write_text("\n".join(rows), encoding="utf-8")
        return super().config(depot, **KEYS | keys)

    def length_m(self, way):
        return math.dist(*(self.metres[node] for node in way))


def shortest_round_s(town, depot, mode, *, may_zigzag, kerb="right"):
    """Search every walk by Dijkstra's method, over the place reached and the sides done. Turns are free."""
    sides = frozenset((house.way, house.side) for house in town.houses.values())
    queue, seen = [(0.0, depot, ())], set()
    while True:
        time_s, node, done = heapq.heappop(queue)
        if node == depot and sides == set(done):
            return time_s + DELIVERY_S * len(town.houses)
        if (node, done) in seen:
            continue
        seen.add((node, done))
        for way, tags in town.ways.items():
            is_one_way = tags.get("oneway") == "yes" and mode != "foot"
            if node == way[0] or (node == way[1] and not is_one_way):
                onward, left = way.replace(node, ""), sorted(side for side in sides - set(done) if side[0] == way)
                heapq.heappush(queue, (time_s + town.length_m(way) / TRAVEL_MS, onward, done))
                at_kerb = {side for side in left if (side[1] == kerb) == (node == way[0])}
                choices = [((side,), 0) for side in left if side in at_kerb or is_one_way or mode == "foot"]
                if may_zigzag and tags["highway"] == "residential" and (mode != "car" or is_one_way):
                    houses = sorted(house for house in town.houses.values() if house.way == way)
                    n_crossings = sum(one.side != other.side for one, other in pairwise(houses))
                    choices += [(both, n_crossings) for both in combinations(left, 2)]
                    if mode == "bike" and not is_one_way and n_crossings:
                        far = [side for side in left if side not in at_kerb]
                        choices += [((side,), 2 * sum(house.side == side[1] for house in houses)) for side in far]
                for served, n_crossings in choices:
                    taken_s = town.length_m(way) / SERVICE_MS + CROSSING_S * n_crossings
                    heapq.heappush(queue, (time_s + taken_s, onward, tuple(sorted({*done, *served}))))
