"""The backward pass: follow a lattice's links from the last fix to the first, to draw one whole drive."""

import math

import numpy as np

from pipeline.arrays import Bools, Floats, Records
from pipeline.auditing.matching.candidates import FixCandidates
from pipeline.auditing.matching.lattice import LEAVING_COST, OFF_STREET, MatchLattice
from pipeline.auditing.matching.track import ThinnedTrack
from pipeline.kernels import lean_kernel

PIECE = np.dtype(
    [(name, np.int32) for name in ("directed", "drive")]
    + [(name, np.float64) for name in ("from_m", "to_m", "start_s", "end_s")]
    + [("working", np.bool_)],
    align=True,
)
"""A *piece* is a directed street, or a part of one, that is driven in one go, either working or not. Pieces with the
same ``drive`` join end to end."""
LIKELIEST = -1.0
"""In place of a random number: take the likeliest choice."""
# A working fix this near to a junction may belong to the street on its other side.
_CLEAR_OF_JUNCTION_M = 10.0


@lean_kernel
def draw_drive(
    lattice: MatchLattice,
    track: ThinnedTrack,
    candidates: FixCandidates,
    length_m: Floats,
    chances: Floats,
    works_in_doubt: bool,
    pieces: Records,
    matched: Bools,
) -> int:
    """Write a drive's pieces, last first, and return their number. Mark the fixes that its walks join in ``matched``.

    ``chances`` has a random number from 0 to 1 for each fix, in two rows. ``works_in_doubt`` is whether a street
    counts as worked if work began or ended somewhere near it.
    """
    fix, n_pieces, drive = len(lattice.cost) - 1, 0, 0
    state = _choose_state(lattice.cost[fix], 0.0, chances[0, fix])
    while fix > 0:
        link = lattice.links[_choose_link(lattice, fix, state, chances[1, fix])]
        if state == OFF_STREET or link["n_streets"] == 0:
            leaving_cost = LEAVING_COST if track.follows[fix] else 0.0
            fix, drive = fix - 1, drive + 1
            state = _choose_state(lattice.cost[fix], leaving_cost, chances[0, fix])
            continue
        from_fix, from_state = link["from_fix"], link["from_state"]
        streets = lattice.streets[link["first"] : link["first"] + link["n_streets"]]
        from_m, to_m = candidates.along_m[from_fix, from_state], candidates.along_m[fix, state]
        if streets[0] != candidates.directed[from_fix, from_state]:
            from_m = length_m[streets[0]] - from_m
        n_pieces = _add_walk(
            track, length_m, from_fix, fix, streets, from_m, to_m, works_in_doubt, drive, pieces, n_pieces
        )
        matched[fix] = matched[from_fix] = True
        fix, state = from_fix, from_state
    return n_pieces


@lean_kernel
def _add_walk(
    track: ThinnedTrack,
    length_m: Floats,
    from_fix: int,
    fix: int,
    streets: np.ndarray,
    from_m: float,
    to_m: float,
    works_in_doubt: bool,
    drive: int,
    pieces: Records,
    n_pieces: int,
) -> int:
    """Add the walk between two fixes, from ``from_m`` along its first street to ``to_m`` along its last."""
    last, walk_m = len(streets) - 1, to_m - from_m
    for directed in streets[:last]:
        walk_m += float(length_m[directed])
    pace = (track.arrive_s[fix] - track.leave_s[from_fix]) / max(walk_m, 1e-6)
    worked, works, end_s = track.working[from_fix], track.working[fix], track.arrive_s[fix]
    for position in range(last, -1, -1):
        directed = streets[position]
        begin_m, end_m = from_m if position == 0 else 0.0, to_m if position == last else length_m[directed]
        start_s = track.leave_s[from_fix] if position == 0 else end_s - pace * (end_m - begin_m)
        working = worked
        if worked != works:
            # Work that is seen on a street is taken to have gone on to its end, or since its start.
            is_seen = position == 0 and from_m > _CLEAR_OF_JUNCTION_M
            if works:
                is_seen = position == last and float(length_m[directed]) - to_m > _CLEAR_OF_JUNCTION_M
            working = is_seen or works_in_doubt
        piece = pieces[max(n_pieces - 1, 0)]
        goes_on = n_pieces > 0 and position == last and piece["drive"] == drive and piece["directed"] == directed
        if not (goes_on and piece["working"] == working):
            piece, n_pieces = pieces[n_pieces], n_pieces + 1
            piece["directed"], piece["drive"], piece["working"] = directed, drive, working
            piece["to_m"], piece["end_s"] = end_m, end_s
        piece["from_m"], piece["start_s"], end_s = begin_m, start_s, start_s
    return n_pieces


@lean_kernel
def _choose_state(cost: Floats, leaving_cost: float, chance: float) -> int:
    """Choose the state in which a drive ends, where ending on a street costs ``leaving_cost``."""
    chosen, least = OFF_STREET, cost[OFF_STREET] - leaving_cost
    for state in range(OFF_STREET):
        if cost[state] < least:
            chosen, least = state, cost[state]
    if chance == LIKELIEST:
        return chosen
    total = math.exp(least - cost[OFF_STREET] + leaving_cost)
    for state in range(OFF_STREET):
        total += math.exp(least - cost[state])
    left = chance * total
    for state in range(OFF_STREET):
        left -= math.exp(least - cost[state])
        if left < 0:
            return state
    return OFF_STREET


@lean_kernel
def _choose_link(lattice: MatchLattice, fix: int, state: int, chance: float) -> int:
    """Choose one of the links that lead to a state. Off the streets there are none, and any number is returned."""
    links, chosen, most, total = lattice.links, 0, 0.0, 0.0
    for number in range(lattice.first_link[fix], lattice.first_link[fix + 1]):
        if links[number]["state"] == state:
            weight = links[number]["weight"]
            total += weight
            if chance == LIKELIEST:
                if weight > most:
                    chosen, most = number, weight
            elif chance * total < weight:
                # One random number serves for every link, since what is left of it is still uniform.
                chosen, chance = number, chance * total / weight
            else:
                chance = (chance * total - weight) / (total - weight)
    return chosen
