"""Group the lines of a route into moves: one thing to do at a junction, and the stretch that follows."""

from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Ints, marked
from pipeline.plan.cues.junctions import Junctions
from pipeline.streets.network.directions import (
    street_of,
)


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


def find_moves(junctions: Junctions, serves: Bools, halts: Bools) -> Moves:
    """Begin a move where the driver needs telling, where the work changes, and where they set off after ``halts``."""
    count = len(serves)
    forced = halts | (serves != np.roll(serves, 1))
    forced[0] = True
    begins = forced | junctions.needs_telling | (serves & _takes_new_name(junctions))
    moves = Moves(begins, junctions.turn.copy(), np.arange(count), np.zeros(count, np.int64), np.zeros(count, np.bool_))
    _join_u_turns(moves, junctions, forced)
    _join_roundabouts(moves, junctions, forced, halts)
    moves.turn[0], moves.exit[0] = "start", 0
    return moves


def _takes_new_name(junctions: Junctions) -> Bools:
    """Mark the lines that begin another street, where an unnamed piece such as a bridge is part of the one before."""
    named = junctions.names != ""
    last_named = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0))
    return np.asarray(named & (junctions.names != np.roll(junctions.names[last_named], 1)), dtype=np.bool_)


def _join_u_turns(moves: Moves, junctions: Junctions, forced: Bools) -> None:
    """Make one move of the turns across a median. They stay apart if the work changes on the way."""
    for back in np.flatnonzero(junctions.turns_back > 0).tolist():
        first = back - junctions.turns_back[back]
        if first > 0 and moves.onto[first - 1] < first and not forced[first + 1 : back + 1].any():
            moves.begins[first : back + 1] = False
            moves.begins[first], moves.turn[first], moves.onto[first:back] = True, "u_turn", back


def _join_roundabouts(moves: Moves, junctions: Junctions, forced: Bools, halts: Bools) -> None:
    """Make one move of the way in, round and out, with a further cue only where the work changes."""
    ring, count = junctions.on_ring, len(forced)
    kerb = junctions.turn_graph.driving_side
    stays = ring & np.roll(ring, 1)
    moves.begins[stays], moves.turn[stays] = forced[stays], "straight"
    leaves = ~ring & np.roll(ring, 1) & (junctions.turns_back != 0)
    moves.begins[leaves], moves.turn[leaves] = True, f"slight_{kerb}"

    exits_passed = _count_exits(junctions, leaves)
    junction = junctions.turn_graph.network.tail[junctions.directed]
    sets_off = ~stays | halts | marked(np.array([0]), count)
    ends = np.append(np.flatnonzero(~ring | sets_off), count)
    firsts = np.flatnonzero(ring & sets_off)
    for first, out in zip(firsts.tolist(), ends[np.searchsorted(ends, firsts, side="right")].tolist(), strict=True):
        moves.begins[first] = True
        if first == 0 or out == count or halts[out] or not leaves[out]:
            continue
        moves.turn[first], moves.begins[out] = "roundabout", forced[out]
        moves.onto[first:out], moves.exit[first] = out, 1 + exits_passed[first + 1 : out + 1].sum()
        moves.circles[first] = junction[first] in junction[first + 1 : out]

    # The way in and the first exit may meet the roundabout at one point, so that none of it is driven.
    arms = junctions.arms
    touches = (
        junctions.beside(junctions.is_ring[street_of(arms.directed)] & arms.can_be_taken) & ~ring & ~np.roll(ring, 1)
    )
    touches &= (junctions.turns_back < 0) & (moves.turn != "u_turn")
    moves.begins[touches], moves.turn[touches], moves.exit[touches] = True, "roundabout", 1


def _count_exits(junctions: Junctions, leaves: Bools) -> Ints:
    """Count the exits that can be taken at the start of each line. Where it leaves, only those that come first."""
    arms = junctions.arms
    toward_kerb = 1 if junctions.turn_graph.driving_side == "right" else -1
    comes_first = toward_kerb * (arms.angle - junctions.angle[arms.line]) > 0
    counted = arms.can_be_taken & ~junctions.is_ring[street_of(arms.directed)] & (comes_first | ~leaves[arms.line])
    return np.bincount(arms.line[counted], minlength=len(leaves))
