"""The forward pass of the hidden Markov model: link each fix's candidates to earlier ones by every likely walk."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints, Records
from pipeline.auditing.matching.candidates import MOST_NEAR, WILD_FACTOR, WILD_SHARE, FixCandidates
from pipeline.auditing.matching.track import ThinnedTrack
from pipeline.auditing.matching.turns import TurnCosts
from pipeline.kernels import kernel, lean_kernel

OFF_STREET = 2 * MOST_NEAR
"""The state, after a fix's candidates, of being in a yard or on a road that the data lacks."""
NONE = -1
LEAVING_COST = 7.0
"""Of leaving the streets, and again of joining them."""
_OFF_STREET_COST, _OFF_STREET_COST_PER_M = 2.5, 0.04
_STRAY_FIX_COST, _MOST_STRAY_FIXES = 9.0, 2
_MID_STREET_TURN_COST = 5.5
_SLOW_COST, _STANDING_COST = 1.2, -0.3
_SPEED_SPREAD = 0.3
"""The standard deviation of the logarithm of a speed above the usual one."""
# A receiver's error drifts: this share of it is kept from one fix to the next, and fades over this time.
_DRIFT_SHARE, _DRIFT_S = 0.9, 30.0
_MOST_DRIFT = 3.5
"""In standard errors. Fixes that keep further from a street are not drifting: they are in a car park beside it."""
_BEAM = 8.0
"""A walk that costs this much more than the best is dropped."""
_MOST_WALKS, _MOST_LINKS, _MOST_STREETS = 4000, 96, 100
"""For one fix: the walks tried, the links kept, and the streets in one link."""

_WALK = np.dtype(
    [(name, np.int64) for name in ("directed", "before", "n_streets", "fix", "state")]
    + [(name, np.float64) for name in ("start_m", "cost")]
)
"""A walk from the candidate ``state`` of ``fix``: the walk ``before``, and one more street, ``start_m`` on."""
_ARRIVAL = np.dtype([("walk", np.int64), ("state", np.int64), ("cost", np.float64)])
_LINK = np.dtype(
    [(name, np.int32) for name in ("state", "from_fix", "from_state", "first", "n_streets")] + [("weight", np.float32)]
)
"""A way to reach a state, weighted by its probability. With no streets, it is a break in the drive."""


class MatchLattice(NamedTuple):
    """The states of each fix, and the links that lead to them."""

    cost: Floats
    """A row for each fix: the cost of all that has been seen so far, and of being in each state."""
    first_link: Ints
    links: Records
    streets: np.ndarray
    """The directed streets of all the links."""


def build_lattice(turns: TurnCosts, track: ThinnedTrack, candidates: FixCandidates, error_m: float) -> MatchLattice:
    """Return the lattice of the track or, if its links would take too much memory, of its first fixes."""
    n_fixes = len(track.fix)
    lattice = MatchLattice(
        np.full((n_fixes, OFF_STREET + 1), np.inf),
        np.zeros(n_fixes + 1, dtype=np.int64),
        np.empty(n_fixes * _MOST_LINKS, dtype=_LINK),
        np.empty(_MOST_LINKS * (2 * _MOST_STREETS + 4 * n_fixes), dtype=np.int32),
    )
    walks, arrivals = np.empty(_MOST_WALKS, dtype=_WALK), np.empty(_MOST_WALKS, dtype=_ARRIVAL)
    n_done = _forward(turns, track, candidates, error_m, lattice, walks, arrivals)
    return lattice._replace(cost=lattice.cost[:n_done])


@kernel
def _forward(
    turns: TurnCosts,
    track: ThinnedTrack,
    candidates: FixCandidates,
    error_m: float,
    lattice: MatchLattice,
    walks: Records,
    arrivals: Records,
) -> int:
    """Fill the lattice, and return for how many fixes there was room."""
    n_streets = 0
    for fix in range(len(track.fix)):
        if n_streets + _MOST_LINKS * _MOST_STREETS > len(lattice.streets):
            return fix
        n_arrivals = _arrive_by_breaks(turns, track, candidates, error_m, lattice.cost, fix, arrivals)
        if n_arrivals:
            n_arrivals = _arrive_by_walks(
                turns, track, candidates, error_m, lattice.cost, fix, walks, arrivals, n_arrivals
            )
        n_streets = _keep_links(lattice, fix, walks, arrivals[:n_arrivals], n_streets)
    return len(track.fix)


@lean_kernel
def _arrive_by_breaks(
    turns: TurnCosts,
    track: ThinnedTrack,
    candidates: FixCandidates,
    error_m: float,
    cost: Floats,
    fix: int,
    arrivals: Records,
) -> int:
    """Price being off the streets, and list an arrival from there at each candidate. Return their number."""
    off_cost, joining_cost = 0.0, -LEAVING_COST / 2
    if fix and track.follows[fix]:
        off_cost, joining_cost = cost[fix - 1, OFF_STREET], LEAVING_COST
        for state in range(OFF_STREET):
            off_cost = min(off_cost, cost[fix - 1, state] + LEAVING_COST)
        step_m = math.hypot(
            track.place[fix, 0] - track.place[fix - 1, 0], track.place[fix, 1] - track.place[fix - 1, 1]
        )
        off_cost += _OFF_STREET_COST + _OFF_STREET_COST_PER_M * step_m
    cost[fix, OFF_STREET] = off_cost
    n_arrivals = 0
    for state in range(OFF_STREET):
        directed = candidates.directed[fix, state]
        if directed != NONE:
            arrival = arrivals[n_arrivals]
            fix_cost = candidates.along_cost[fix, state] + _error_cost(candidates.aside_m[fix, state] / error_m)
            arrival["walk"], arrival["state"] = NONE, state
            arrival["cost"] = off_cost + joining_cost + turns.joining_cost[directed] + fix_cost
            n_arrivals += 1
    return n_arrivals


@kernel
def _arrive_by_walks(
    turns: TurnCosts,
    track: ThinnedTrack,
    candidates: FixCandidates,
    error_m: float,
    cost: Floats,
    fix: int,
    walks: Records,
    arrivals: Records,
    n_arrivals: int,
) -> int:
    """Extend walks from earlier candidates, cheapest first, and list those that arrive. Return the new number."""
    best = math.inf
    for arrival in arrivals[:n_arrivals]:
        best = min(best, arrival["cost"])
    n_walks = _start_walks(turns, track, candidates, cost, fix, walks)
    waiting = [(walks[number]["cost"], number) for number in range(n_walks)]
    heapq.heapify(waiting)
    while waiting:
        least, number = heapq.heappop(waiting)
        if least > best + _BEAM:
            break
        walk = walks[number]
        directed, from_fix = walk["directed"], walk["fix"]
        usual_m = track.speed_ms[fix] * (track.arrive_s[fix] - track.leave_s[from_fix])
        for stray in range(from_fix + 1, fix):
            usual_m -= track.speed_ms[fix] * (track.leave_s[stray] - track.arrive_s[stray])
        entered_m = max(-walk["start_m"], 0.0)
        for state in range(directed % 2, OFF_STREET, 2):
            if candidates.directed[fix, state] == directed and n_arrivals < len(arrivals):
                along_m = candidates.along_m[fix, state]
                total = walk["cost"] + turns.cost_per_m[directed] * max(along_m - entered_m, 0.0)
                total += _distance_cost(walk["start_m"] + along_m, usual_m, error_m)
                total += _fix_cost(track, candidates, error_m, from_fix, walk["state"], fix, state)
                if total <= best + _BEAM:
                    arrival = arrivals[n_arrivals]
                    arrival["walk"], arrival["state"], arrival["cost"] = number, state, total
                    best, n_arrivals = min(best, total), n_arrivals + 1

        end_m = walk["start_m"] + turns.length_m[directed]
        end_cost = walk["cost"] + turns.cost_per_m[directed] * (turns.length_m[directed] - entered_m)
        ahead_m = math.hypot(turns.end[directed, 0] - track.place[fix, 0], turns.end[directed, 1] - track.place[fix, 1])
        haste_cost = _haste_cost(end_m + max(ahead_m - 2 * error_m, 0.0), usual_m, error_m)
        for turn in range(turns.first[directed], turns.first[directed + 1]):
            least = end_cost + turns.cost[turn] + haste_cost
            if least <= best + _BEAM and n_walks < len(walks) and walk["n_streets"] < _MOST_STREETS:
                longer = walks[n_walks]
                longer["directed"], longer["before"], longer["n_streets"] = (
                    turns.onto[turn],
                    number,
                    walk["n_streets"] + 1,
                )
                longer["fix"], longer["state"] = from_fix, walk["state"]
                longer["start_m"], longer["cost"] = end_m, end_cost + turns.cost[turn]
                heapq.heappush(waiting, (least, n_walks))
                n_walks += 1
    return n_arrivals


@lean_kernel
def _start_walks(
    turns: TurnCosts, track: ThinnedTrack, candidates: FixCandidates, cost: Floats, fix: int, walks: Records
) -> int:
    """Start a walk each way from each candidate of the last few fixes, and return their number."""
    n_walks = 0
    for from_fix in range(fix - 1, max(fix - 2 - _MOST_STRAY_FIXES, -1), -1):
        if not track.follows[from_fix + 1]:
            break
        for state in range(OFF_STREET):
            if cost[from_fix, state] == math.inf:
                continue
            for turns_round in range(2):
                directed = candidates.directed[from_fix, state] ^ turns_round
                along_m = candidates.along_m[from_fix, state]
                so_far = cost[from_fix, state] + _STRAY_FIX_COST * (fix - 1 - from_fix)
                if turns_round:
                    along_m = turns.length_m[directed] - along_m
                    so_far += _MID_STREET_TURN_COST + turns.joining_cost[directed] / 2
                walk = walks[n_walks]
                walk["directed"], walk["before"], walk["n_streets"] = directed, NONE, 1
                walk["fix"], walk["state"], walk["start_m"], walk["cost"] = from_fix, state, -along_m, so_far
                n_walks += 1
    return n_walks


@lean_kernel
def _keep_links(lattice: MatchLattice, fix: int, walks: Records, arrivals: Records, n_streets: int) -> int:
    """Store the best arrivals as links, and add them up into the cost of each state. Return the streets now stored."""
    best, cost = math.inf, lattice.cost[fix]
    for arrival in arrivals:
        best = min(best, arrival["cost"])
    most, n_kept = best + _BEAM, len(arrivals)
    while n_kept > _MOST_LINKS and most > best + 0.5:
        most, n_kept = most - 0.5, 0
        for arrival in arrivals:
            n_kept += arrival["cost"] <= most
    first = last = lattice.first_link[fix]
    for arrival in arrivals:
        if arrival["cost"] > most or last - first == _MOST_LINKS:
            continue
        link, number, state = lattice.links[last], arrival["walk"], arrival["state"]
        link["state"], link["weight"], link["n_streets"] = state, math.exp(best - arrival["cost"]), 0
        cost[state] = best - math.log(math.exp(best - cost[state]) + link["weight"])
        if number != NONE:
            link["from_fix"], link["from_state"] = walks[number]["fix"], walks[number]["state"]
            link["first"], link["n_streets"] = n_streets, walks[number]["n_streets"]
            while number != NONE:
                lattice.streets[n_streets + walks[number]["n_streets"] - 1] = walks[number]["directed"]
                number = walks[number]["before"]
            n_streets += link["n_streets"]
        last += 1
    lattice.first_link[fix + 1] = last
    return n_streets


@lean_kernel
def _fix_cost(
    track: ThinnedTrack, candidates: FixCandidates, error_m: float, from_fix: int, from_state: int, fix: int, state: int
) -> float:
    """Return the cost of a fix's error: the mean of that of the error itself, and that of its change since the last."""
    aside, before = candidates.aside_m[fix, state] / error_m, candidates.aside_m[from_fix, from_state] / error_m
    kept = _DRIFT_SHARE * math.exp((track.arrive_s[from_fix] - track.arrive_s[fix]) / _DRIFT_S)
    kept *= math.cos(candidates.bearing[fix, state] - candidates.bearing[from_fix, from_state])
    spread = math.sqrt(1 - kept**2)
    change_cost = _error_cost((aside - kept * before) / spread) + math.log(spread)
    if abs(aside) > _MOST_DRIFT:
        change_cost = _error_cost(aside)
    return float(candidates.along_cost[fix, state] + (_error_cost(aside) + change_cost) / 2)


@lean_kernel
def _error_cost(errors: float) -> float:
    """Return the cost of lying so many standard errors out."""
    return min(errors**2 / 2, (errors / WILD_FACTOR) ** 2 / 2 - math.log(WILD_SHARE / WILD_FACTOR))


@lean_kernel
def _distance_cost(distance_m: float, usual_m: float, error_m: float) -> float:
    """Return the cost of covering a distance in a time that usually covers ``usual_m``. Drift may make it negative."""
    if distance_m >= usual_m:
        return _haste_cost(distance_m, usual_m, error_m)
    standing = _STANDING_COST + (distance_m / error_m) ** 2 / 4
    if distance_m < 0:
        return standing
    return min(standing, _SLOW_COST, ((usual_m - distance_m) / (_SPEED_SPREAD * usual_m + error_m)) ** 2 / 2)


@lean_kernel
def _haste_cost(distance_m: float, usual_m: float, error_m: float) -> float:
    """Return the cost of covering more than the usual distance, or 0."""
    return (math.log(max((distance_m + error_m) / (usual_m + error_m), 1.0)) / _SPEED_SPREAD) ** 2 / 2
