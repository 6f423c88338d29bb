"""Group the lines of a route into moves: one thing to do at a junction, and the stretch that follows."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.plan.cues.junctions import Junctions

_SHORT_GAP_M = 300.0


@dataclass(frozen=True, eq=False)
class Moves:
    """Each array has an entry for every line. Only those that ``begins`` marks are read."""

    begins: Bools
    turn: np.ndarray
    onto: Ints
    """The line whose street the cue names: past the roundabout or the median, if there is one."""
    exit: Ints
    """On a roundabout, the number of the exit that the route takes, or 0."""
    circles: Bools
    """Whether the route goes all the way round before it takes that exit."""
    passes_driveway: Bools
    """Whether it passes a driveway on the way to that exit, which is not counted."""
    u_turn_end: Ints
    """Where a U-turn begins, the first line of the way back. Elsewhere 0."""


def find_moves(junctions: Junctions, serves: Bools, new_work: Bools, halts: Bools, new_caution: Bools) -> Moves:
    """Begin a move where the driver needs telling, where the work changes, and where they set off after ``halts``.

    A new caution begins a move too, unless it lies within a roundabout or a U-turn.
    """
    count = len(serves)
    forced = halts | new_work
    forced[0] = True
    moves = Moves(
        begins=forced | new_caution | junctions.needs_telling | (serves & _takes_new_name(junctions)),
        turn=junctions.turn.copy(),
        onto=np.arange(count),
        exit=np.zeros(count, dtype=np.int64),
        circles=np.zeros(count, dtype=np.bool_),
        passes_driveway=np.zeros(count, dtype=np.bool_),
        u_turn_end=np.where(junctions.turns_back == 0, np.arange(count), 0),
    )
    _join_u_turns(moves, junctions, forced)
    _join_roundabouts(moves, junctions, forced, halts)
    moves.turn[0], moves.exit[0] = "start", 0
    return moves


def with_short_gaps(junctions: Junctions, serves: Bools, halts: Bools, length_m: Floats) -> Bools:
    """Mark the lines that deliver, and the short stretches with no address that share a move with them.

    The house numbers tell a carrier where to stop, so a step for every gap between houses would only be noise.
    """
    unmarked = np.zeros(len(serves), dtype=np.bool_)
    begins = find_moves(junctions, ~unmarked, unmarked, halts, unmarked).begins
    move, stretch = np.cumsum(begins), np.cumsum(begins | (serves != np.roll(serves, 1)))
    is_short = np.bincount(stretch, length_m)[stretch] < _SHORT_GAP_M
    return np.asarray(serves | (is_short & (np.bincount(move, serves)[move] > 0)))


def _takes_new_name(junctions: Junctions) -> Bools:
    """Mark the lines that begin another street, where an unnamed piece such as a bridge is part of the one before."""
    named = junctions.names != ""
    last_named = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0))
    return np.asarray(named & (junctions.names != np.roll(junctions.names[last_named], 1)), dtype=np.bool_)


def _join_u_turns(moves: Moves, junctions: Junctions, forced: Bools) -> None:
    """Make one move of the turns across a median. If the work changes on the way, one begins it and another ends it."""
    for back in np.flatnonzero(junctions.turns_back > 0).tolist():
        first = back - junctions.turns_back[back]
        is_free = first > 0 and moves.onto[first - 1] < first and moves.turn[first] != "u_turn"
        if is_free:
            moves.begins[first], moves.u_turn_end[first] = True, back
        if is_free and not forced[first + 1 : back + 1].any():
            moves.begins[first + 1 : back + 1] = False
            moves.turn[first], moves.onto[first:back] = "u_turn", back
            continue
        moves.begins[back], moves.turn[back] = True, "u_turn"
        if is_free and moves.turn[first] == "straight":
            moves.turn[first] = "slight_right" if junctions.angle[first] > 0 else "slight_left"


def _join_roundabouts(moves: Moves, junctions: Junctions, forced: Bools, halts: Bools) -> None:
    """Make one move of the way in, round and out, with a further cue only where the work changes."""
    ring, count, arms = junctions.on_ring, len(forced), junctions.arms
    was_on_ring, is_u_turn = np.append(False, ring[:-1]), moves.turn == "u_turn"
    stays = ring & was_on_ring
    moves.begins[stays], moves.turn[stays] = forced[stays], "straight"
    leaves = ~ring & was_on_ring
    moves.begins[leaves], moves.turn[leaves & ~is_u_turn] = True, f"slight_{junctions.turn_graph.driving_side}"

    exits, driveways = _count_exits(junctions, stays)
    junction = junctions.turn_graph.network.tail[junctions.directed]
    sets_off = ~stays | halts
    ends = np.append(np.flatnonzero(~ring | sets_off), count)
    firsts = np.flatnonzero(ring & sets_off)
    for first, out in zip(firsts.tolist(), ends[np.searchsorted(ends, firsts, side="right")].tolist(), strict=True):
        moves.begins[first] = True
        if first == 0 or out == count or halts[out] or not leaves[out]:
            continue
        moves.turn[first] = "u_turn" if is_u_turn[first] else "roundabout"
        moves.begins[out] = forced[first + 1 : out + 1].any() or is_u_turn[out]
        passed = slice(first + stays[first], out + 1)
        moves.onto[first:out], moves.exit[first] = out, 1 + exits[passed].sum()
        moves.circles[first] = junction[first] in junction[first + 1 : out]
        moves.passes_driveway[first] = driveways[passed].any()

    # The way in and an early exit may meet the roundabout at one point, so that none of it is driven.
    touches = junctions.beside(arms.is_ring & arms.leads_away) & ~ring & ~was_on_ring
    touches &= (junctions.turns_back < 0) & (np.maximum.accumulate(moves.u_turn_end) < np.arange(count))
    moves.begins[touches], moves.turn[touches], moves.exit[touches] = True, "roundabout", 1 + exits[touches]


def _count_exits(junctions: Junctions, stays: Bools) -> tuple[Ints, Ints]:
    """Count the roads, and then the driveways, that leave a roundabout at the start of each line.

    Where the route joins or leaves it, only those count that the driver passes: they lie further toward the kerb.
    """
    arms = junctions.arms
    toward_kerb = 1 if junctions.turn_graph.driving_side == "right" else -1
    is_passed = stays[arms.line] | (toward_kerb * (arms.angle - junctions.angle[arms.line]) > 0)
    counted = arms.leads_away & ~arms.is_ring & is_passed
    roads, driveways = (arms.line[counted & (arms.is_driveway == kind)] for kind in (False, True))
    return np.bincount(roads, minlength=len(stays)), np.bincount(driveways, minlength=len(stays))
