"""Moves in words. An *action* is what to do, such as ``Turn left onto``, and the street's name follows it."""

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.plan.cues.junctions import Junctions
from pipeline.plan.cues.moves import Moves
from pipeline.streets.network.directions import (
    street_of,
)

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_TURNS = {
    "straight": "Continue",
    "slight_left": "Bear left",
    "left": "Turn left",
    "sharp_left": "Turn sharp left",
    "slight_right": "Bear right",
    "right": "Turn right",
    "sharp_right": "Turn sharp right",
    "u_turn": "Make a U-turn",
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


def word_actions(junctions: Junctions, moves: Moves, firsts: Ints, serves: Bools, reloaded: Bools) -> list[str]:
    """Say what to do at the start of each of these lines. Those marked ``reloaded`` come straight after a reload."""
    network, ring, names = junctions.turn_graph.network, junctions.on_ring, junctions.names
    same_street = (names[moves.onto] == np.roll(names, 1)) & (names[moves.onto] != "")
    at_dead_end = junctions.is_dead_end[network.tail[junctions.directed]]
    actions = []
    for line, turn in zip(firsts.tolist(), moves.turn[firsts].tolist(), strict=True):
        # A driver who comes out of a yard may be facing any way, so left and right would mean nothing.
        if turn == "start" or (reloaded[line] and turn != "roundabout" and moves.onto[line] == line):
            bearing = network.departure[junctions.directed[line]]
            action = f"Head {_POINTS[round(bearing / 45) % 8]} on"
        elif turn == "roundabout":
            way_round = "Go full circle, and take" if moves.circles[line] else "At the roundabout take"
            action = f"{way_round} the {ordinal(moves.exit[line])} exit onto"
        elif ring[line] and ring[line - 1]:
            action = "Keep going round, toward" if moves.onto[line] > line else "Keep going round"
        elif ring[line - 1] and turn != "u_turn":
            action = "Leave the roundabout onto"
        elif turn == "u_turn" and moves.onto[line] > line:
            action = "Make a U-turn across the median onto"
        elif turn == "u_turn" and at_dead_end[line]:
            action = "At the dead end, turn round on"
        elif same_street[line] and turn == "straight" and serves[line] != serves[line - 1]:
            action = _at(junctions.cross_street[line], "Start serving on" if serves[line] else "Stop serving on")
        elif same_street[line] and turn == "u_turn":
            action = _at(junctions.cross_street[line], "Make a U-turn on")
        elif same_street[line]:
            action = f"{_TURNS[turn]} {'on' if turn == 'straight' else 'to stay on'}"
        else:
            action = f"{_TURNS[turn]} onto"
        actions.append(action)
    return actions


def _at(cross_street: str, action: str) -> str:
    """Say where, for an action that names no street but the one that the driver is on."""
    return f"At {cross_street}, {action[0].lower()}{action[1:]}" if cross_street else action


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
