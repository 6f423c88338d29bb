"""What a driver sees on the way into each street of a route, and whether they need telling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join, marked
from pipeline.geometry import deflection
from pipeline.streets.network.directions import opposite, per_direction, street_of
from pipeline.streets.network.movements import STRAIGHT_DEG, Turn
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.ways import SIDE_ROADS

_SLIGHT_DEG = 55
_SHARP_DEG = 135
_BEND_DEG = 70
# Another street competes with the route unless it turns off this much more: further still if it has the same name.
_FORK_DEG = 15
_NAMESAKE_FORK_DEG = 35


@dataclass(frozen=True, eq=False)
class Arms:
    """The streets that the route passes by, but for the way back: one entry for each, ordered by ``line``."""

    line: Ints
    """The line that the route takes instead."""
    directed: Ints
    angle: Floats
    can_be_taken: Bools
    """Whether it is legal to turn into it, even if it leads out of the main network."""


@dataclass(frozen=True, eq=False)
class Junctions:
    """Each array has an entry for every line of a route, which tells of the way into it. The first has no way in."""

    turn_graph: TurnGraph
    states: Ints

    @cached_property
    def directed(self) -> Ints:
        return self.turn_graph.turns.directed[self.states]

    @cached_property
    def before(self) -> Ints:
        """The directed street that leads into each line."""
        return np.append(self.directed[:1], self.directed[:-1])

    @cached_property
    def names(self) -> np.ndarray:
        return self.turn_graph.network.names[street_of(self.directed)]

    @cached_property
    def angle(self) -> Floats:
        """The change of heading in degrees: positive is to the right."""
        network = self.turn_graph.network
        return deflection(network.arrival[self.before], network.departure[self.directed])

    @cached_property
    def on_ring(self) -> Bools:
        """Whether each line is part of a roundabout. To a walker, who may go either way, none is."""
        return self.is_ring[street_of(self.directed)]

    @cached_property
    def is_ring(self) -> Bools:
        """Whether each street of the network is part of a roundabout."""
        return np.array(
            [rules.roundabout and rules.forward != rules.backward for rules in self.turn_graph.network.rules]
        )

    @cached_property
    def turns_back(self) -> Ints:
        """Where a line is the first of the way back, the lines that the U-turn takes up before it. Elsewhere -1."""
        turns = self.turn_graph.turns
        taken = np.append(-1, turns.find(self.states[:-1], self.states[1:]))
        found = np.flatnonzero(taken >= 0)
        u_turns = found[turns.kind[taken[found]] == Turn.U_TURN]
        across = np.where(self.directed == opposite(self.before), 0, -1)
        across[u_turns] = turns.completes[taken[u_turns]]
        return across

    @cached_property
    def arms(self) -> Arms:
        network, turns = self.turn_graph.network, self.turn_graph.turns
        streets = np.flatnonzero(per_direction([rules.is_street for rules in network.rules]))
        line, arm = join(network.tail[self.directed], network.tail[streets], network.n_junctions)
        arm = streets[arm]
        other = (line > 0) & (arm != self.directed[line]) & (arm != opposite(self.before[line]))
        line, arm = line[other], arm[other]
        size = network.n_directed
        in_network = np.isin(self.states[line - 1] * size + arm, turns.source * size + turns.directed[turns.target])
        angle = deflection(network.arrival[self.before[line]], network.departure[arm])
        return Arms(line, arm, angle, in_network | (network.legal & ~self.turn_graph.in_main)[arm])

    @cached_property
    def is_dead_end(self) -> Bools:
        """Whether each junction looks like one: no closed street runs on from it, and the data was not cut there."""
        network = self.turn_graph.network
        cut = network.tail[np.isin(network.points.node[network.start_point], network.cut_nodes)]
        return np.asarray((np.bincount(network.tail) == 1) & ~marked(cut, network.n_junctions))

    @cached_property
    def cross_street(self) -> np.ndarray:
        """The name of another street at the start of each line, or an empty one."""
        arms, found = self.arms, np.full(len(self.states), "", dtype=object)
        names = self.turn_graph.network.names[street_of(arms.directed)]
        other = (names != "") & (names != self.names[arms.line])
        found[arms.line[other]] = names[other]
        return found

    def beside(self, chosen_arms: Bools) -> Bools:
        """Mark the lines at whose start one of these arms lies."""
        return marked(self.arms.line[chosen_arms], len(self.states))

    @cached_property
    def keeps_name(self) -> Bools:
        return np.asarray(self.names == self.turn_graph.network.names[street_of(self.before)], dtype=np.bool_)

    @cached_property
    def needs_telling(self) -> Bools:
        """Whether a driver who follows the road, and has no cue, could go wrong."""
        size = np.abs(self.angle)
        runs_on = self.keeps_name & (size <= np.where(self.names == "", STRAIGHT_DEG, _BEND_DEG))
        has_choice = self.beside(self.arms.can_be_taken)
        # A driver cannot be sure that the other roads are closed to them, as under a low bridge.
        turns_off = self.beside(self._is_road) & (size > STRAIGHT_DEG) & ~self.keeps_name
        follows_bend = self.keeps_name & (self.names != "") & ~self.beside(self._is_road & self._leads_away)
        tempted = self.beside(self._competes) | (~runs_on & (has_choice | self.beside(self._leads_away & self._ahead)))
        return np.asarray((tempted & ~follows_bend) | turns_off | (self.turns_back == 0))

    @cached_property
    def turn(self) -> np.ndarray:
        """The word for each turn, such as ``slight_left``. Where the road only bends it is ``straight``."""
        arms, size = self.arms, np.abs(self.angle)
        forks = self.beside(self._competes)
        grade = np.digitize(size, [STRAIGHT_DEG, _SLIGHT_DEG, _SHARP_DEG], right=True)
        rightward = self.angle > 0
        # In a fork what counts is the side of the other branch, and of two turns to one side, which is the sharper.
        other_left = self.beside(self._competes & (arms.angle < self.angle[arms.line]))
        other_right = self.beside(self._competes & (arms.angle >= self.angle[arms.line]))
        keeps = forks & (grade == 0) & (other_left != other_right)
        rightward[keeps], grade[keeps] = other_left[keeps], 1
        alike = self._leads_away & (arms.angle * self.angle[arms.line] > 0) & (grade[arms.line] == 2)
        alike &= (np.abs(arms.angle) > _SLIGHT_DEG) & (np.abs(arms.angle) <= _SHARP_DEG)
        wider = np.abs(arms.angle) < size[arms.line]
        grade += self.beside(alike & wider) & (size > 105)
        grade -= self.beside(alike & ~wider) & (size < 75)
        words = np.array(
            [["straight", f"slight_{side}", side, f"sharp_{side}"] for side in ("left", "right")], dtype=object
        )
        turn: np.ndarray = words[rightward.astype(np.int64), grade * self.needs_telling]
        turn[self.turns_back == 0] = "u_turn"
        return turn

    @cached_property
    def _leads_away(self) -> Bools:
        """Whether each arm is open in that direction, whatever bans the turn into it."""
        return self.turn_graph.network.legal[self.arms.directed]

    @cached_property
    def _ahead(self) -> Bools:
        return np.asarray(np.abs(self.arms.angle) < np.abs(self.angle[self.arms.line]))

    @cached_property
    def _is_namesake(self) -> Bools:
        names = self.turn_graph.network.names
        return np.asarray(
            names[street_of(self.arms.directed)] == names[street_of(self.before[self.arms.line])], dtype=np.bool_
        )

    @cached_property
    def _is_road(self) -> Bools:
        """Whether each arm looks as much a road as the route does: an alley beside a street does not."""
        minor = np.array([rules.highway in SIDE_ROADS for rules in self.turn_graph.network.rules])
        line = self.arms.line
        on_minor = minor[street_of(self.directed)] | minor[street_of(self.before)]
        return np.asarray(~minor[street_of(self.arms.directed)] | on_minor[line] | self._is_namesake)

    @cached_property
    def _competes(self) -> Bools:
        """Whether each arm could be taken for the way ahead."""
        margin = np.where(self._is_namesake, _NAMESAKE_FORK_DEG, _FORK_DEG)
        near = np.abs(self.arms.angle) < np.minimum(np.abs(self.angle[self.arms.line]) + margin, _BEND_DEG)
        return np.asarray(near & self.arms.can_be_taken & self._is_road)
