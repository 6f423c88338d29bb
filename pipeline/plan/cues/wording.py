"""Moves in words. An *action* is what to do, such as ``Turn left onto``, and the street's name follows it."""

import re

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.plan.cues.junctions import Junctions
from pipeline.plan.cues.landmarks import Landmarks
from pipeline.plan.cues.moves import Moves
from pipeline.streets.network.directions import opposite, street_of

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_TURNS = {
    "straight": "Continue",
    "slight_left": "Bear left",
    "left": "Turn left",
    "sharp_left": "Turn sharp left",
    "slight_right": "Bear right",
    "right": "Turn right",
    "sharp_right": "Turn sharp right",
}
_KINDS_OF_ROAD = {
    "motorway": "motorway",
    "trunk": "main road",
    "primary": "main road",
    "secondary": "main road",
    "residential": "street",
    "living_street": "street",
    "service": "service road",
    "track": "track",
    "pedestrian": "pedestrian street",
    "footway": "footpath",
    "path": "path",
    "steps": "steps",
    "cycleway": "cycle path",
    "bridleway": "bridle path",
}


def ordinal(number: int) -> str:
    """Word a place in a row.

    >>> [ordinal(number) for number in (1, 2, 3, 4, 11, 22)]
    ['1st', '2nd', '3rd', '4th', '11th', '22nd']
    """
    return f"{number}{'th' if 11 <= number % 100 <= 13 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def gerund(verb: str) -> str:
    """Return the form of a verb that follows "start".

    >>> [gerund(verb) for verb in ("serve", "plough", "plow", "grit", "sweep", "deliver")]
    ['serving', 'ploughing', 'plowing', 'gritting', 'sweeping', 'delivering']
    """
    if re.fullmatch("[^aeiou]*[aeiou][^aeiouwxy]", verb):
        return f"{verb}{verb[-1]}ing"
    return re.sub("(?<=[^e])e$", "", verb) + "ing"


def reload_word(verb: str) -> str:
    """Return what a vehicle that does this work goes to a reload site for."""
    return "tip" if verb in ("collect", "sweep") else "reload"


def word_halt(kind: str, place: str, verb: str) -> str:
    """Return the action of a reload, stop or break, which the name of its place follows."""
    action = {"reload": reload_word(verb), "break": "take a break"}.get(kind, kind).capitalize()
    return f"{action} at" if place else action


class Actions:
    """Says what to do at the start of each move of a route."""

    def __init__(
        self, junctions: Junctions, moves: Moves, serves: Bools, halted: Bools, reloaded: Bools, verb: str
    ) -> None:
        """``halted`` marks the lines that come straight after any event, and ``reloaded`` those after a reload."""
        self._junctions, self._moves, self._gerund = junctions, moves, gerund(verb)
        self._serves, self._halted, self._reloaded = serves, halted, reloaded
        names = junctions.names
        self._same_street = (names[moves.onto] == np.roll(names, 1)) & (names[moves.onto] != "")
        self._landmarks = Landmarks(junctions, moves.begins & (moves.turn != "straight"))

    def at(self, line: int) -> str:
        """Return the action of the move that begins with this line."""
        junctions, moves, turn = self._junctions, self._moves, self._moves.turn[line]
        # A driver who comes out of a yard may be facing any way, so left and right would mean nothing.
        if turn == "start" or (self._reloaded[line] and turn != "roundabout" and moves.onto[line] == line):
            bearing = junctions.turn_graph.network.departure[junctions.directed[line]]
            return f"Head {_POINTS[round(bearing / 45) % 8]} on"
        if moves.exit[line]:
            way_round = "Go full circle, and take" if moves.circles[line] else "At the roundabout take"
            way_in = "Make a U-turn into the roundabout, and take" if turn == "u_turn" else way_round
            return f"{way_in} the {ordinal(moves.exit[line])} exit onto"
        if turn == "u_turn" or moves.u_turn_end[line]:
            return self._u_turn(line)
        if junctions.on_ring[line] and junctions.on_ring[line - 1]:
            return "Keep going round, toward" if moves.onto[line] > line else "Keep going round"
        if junctions.on_ring[line - 1]:
            return "Leave the roundabout onto"
        return self._turn(line, turn)

    def _turn(self, line: int, turn: str) -> str:
        junctions, serves, same_street = self._junctions, self._serves, self._same_street[line]
        onto = "to stay on" if same_street else "onto"
        if junctions.at_mini_roundabout[line] and junctions.at_junction[line]:
            return _at(
                "At the mini-roundabout", f"{'Go straight ahead' if turn == 'straight' else _TURNS[turn]} {onto}"
            )
        if turn != "straight" and junctions.only_bends[line]:
            return f"Follow the bend {turn.rpartition('_')[2]} to stay on"
        if turn != "straight" or not same_street:
            return f"{_TURNS[turn]} {onto}"
        # This action names no street but the one that the driver is on, so it must say where.
        landmark = junctions.cross_street[line] and f"At {junctions.cross_street[line]}"
        if serves[line] != serves[line - 1]:
            return _at(landmark, f"{'Start' if serves[line] else 'Stop'} {self._gerund} on")
        return _at("" if self._halted[line] else landmark, "Continue on")

    def _u_turn(self, line: int) -> str:
        junctions, moves, network = self._junctions, self._moves, self._junctions.turn_graph.network
        last = moves.u_turn_end[line] or line
        first = max(last - junctions.turns_back[last], 1)
        place = self._landmarks.turning_place(first, last)
        landmark = place or self._landmarks.on_street(first, last)
        if not moves.u_turn_end[line]:
            return _at(landmark, "Complete the U-turn onto")
        if moves.turn[line] != "u_turn":
            return _at(landmark, f"{_TURNS[moves.turn[line]]} to begin a U-turn via")
        before, after = junctions.directed[[first - 1, last]]
        if after == opposite(before):
            return _at(landmark, "Turn round on" if place else "Make a U-turn on")
        if last > first and self._same_street[line] and not network.legal[opposite(before)]:
            return _at(landmark, "Make a U-turn across the median onto")
        side = "right" if junctions.angle[first : last + 1].sum() > 0 else "left"
        return _at(landmark, f"Make a U-turn to the {side} onto")


def _at(landmark: str, action: str) -> str:
    return f"{landmark}, {action[0].lower()}{action[1:]}" if landmark else action


def name_streets(junctions: Junctions, lines: Ints) -> list[str]:
    """Return the name of each line's street, or for one with no name, what it is and where it leads."""
    network, names = junctions.turn_graph.network, junctions.names
    named = np.flatnonzero(names != "")
    around = np.concatenate([[""], names[named], [""]])
    dead_ends = np.flatnonzero(junctions.is_dead_end[network.head[junctions.directed]])
    streets: list[str] = names[lines].tolist()
    for row in np.flatnonzero(names[lines] == "").tolist():
        line = lines[row]
        highway = network.rules[street_of(junctions.directed[line])].highway
        kind = "slip road" if highway.endswith("_link") else _KINDS_OF_ROAD.get(highway, "road")
        place = np.searchsorted(named, line)
        last, coming = around[place : place + 2]
        tip = np.searchsorted(dead_ends, line)
        if junctions.on_ring[line]:
            streets[row] = "the roundabout"
        elif tip < len(dead_ends) and dead_ends[tip] == line:
            streets[row] = f"unnamed {kind} (dead end)"
        elif coming and (coming != last or named[place] == line + 1):
            streets[row] = f"unnamed {kind} to {coming}"
        else:
            streets[row] = f"unnamed {kind} off {last}" if last else f"unnamed {kind}"
    return streets
