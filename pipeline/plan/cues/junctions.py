"""What a driver sees on the way into each street of a route, and whether they need telling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, marked
from pipeline.geometry import deflection
from pipeline.plan.cues.arms import Arms, find_arms, is_ring
from pipeline.plan.cues.corners import corner_angles
from pipeline.plan.cues.medians import names_as_seen
from pipeline.streets.network.directions import opposite, street_of
from pipeline.streets.network.movements import STRAIGHT_DEG, Turn
from pipeline.streets.network.side_roads import FORK_DEG
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.ways import SIDE_ROADS

_SLIGHT_DEG = 55
_SHARP_DEG = 135
_BEND_DEG = 70
# A road of another name competes with the route unless it turns off this much more.
_OTHER_NAME_FORK_DEG = 15
# A road this near to dead ahead is "straight on" if the route turns by this much, or for a minor road by this much.
_DEAD_AHEAD_DEG, _TURNS_AWAY_DEG, _TURNS_FROM_MINOR_DEG = 20, 30, 45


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
        return names_as_seen(self.turn_graph.network, self.directed, self.angle)

    @cached_property
    def angle(self) -> Floats:
        """The change of heading in degrees: positive is to the right."""
        network = self.turn_graph.network
        return deflection(network.arrival[self.before], network.departure[self.directed])

    @cached_property
    def on_ring(self) -> Bools:
        """Whether each line is part of a roundabout."""
        return self.turn_graph.network.marks(is_ring)[street_of(self.directed)]

    @cached_property
    def at_mini_roundabout(self) -> Bools:
        """To a walker, who is not bound to go round it, there is none."""
        network = self.turn_graph.network
        is_driven = self.turn_graph.u_turn_rule != "anywhere"
        return np.isin(network.tail[self.directed], network.mini_roundabouts) & is_driven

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
        return find_arms(self.turn_graph, self.states)

    @cached_property
    def at_junction(self) -> Bools:
        """Whether a third road of any kind meets the route."""
        goes_back = self.directed == opposite(self.before)
        return np.asarray(np.bincount(self.arms.line, minlength=len(self.states)) > goes_back)

    @cached_property
    def is_dead_end(self) -> Bools:
        """Whether each junction of the network looks like one: no road runs on from it, and the data was not cut."""
        network, roads = self.turn_graph.network, self.turn_graph.network.other_roads
        cut = network.tail[np.isin(network.points.node[network.start_point], network.cut_nodes)]
        runs_on = marked(np.append(cut, roads.junction[~roads.is_minor]), network.n_junctions)
        return np.asarray((np.bincount(network.tail) == 1) & ~runs_on)

    @cached_property
    def cross_street(self) -> np.ndarray:
        """The name of another street at the start of each line, or an empty one. Minor roads come last."""
        arms, found = self.arms, np.full(len(self.states), "", dtype=object)
        other = (arms.name != "") & (arms.name != self.names[arms.line]) & ~self._is_namesake
        for chosen in (other & arms.is_minor, other & ~arms.is_minor):
            found[arms.line[chosen]] = arms.name[chosen]
        return found

    def beside(self, chosen_arms: Bools) -> Bools:
        """Mark the lines at whose start one of these arms lies."""
        return marked(self.arms.line[chosen_arms], len(self.states))

    @cached_property
    def keeps_name(self) -> Bools:
        return np.asarray(self.names == np.append(self.names[:1], self.names[:-1]), dtype=np.bool_)

    @cached_property
    def only_bends(self) -> Bools:
        """Whether the road itself goes this way, past nothing but a driveway, or a minor road off to one side."""
        return self.keeps_name & ~self.beside(self._is_road | (self._ahead & ~self.arms.is_driveway))

    @cached_property
    def needs_telling(self) -> Bools:
        """Whether a driver who follows the road, and has no cue, could go wrong."""
        return np.asarray(self._could_stray | (self._corner != 0))

    @cached_property
    def turn(self) -> np.ndarray:
        """The word for each turn, such as ``slight_left``. Where nothing needs telling it is ``straight``."""
        arms, size = self.arms, np.abs(self.angle)
        grade = np.digitize(size, [STRAIGHT_DEG, _SLIGHT_DEG, _SHARP_DEG], right=True)
        rightward = self.angle > 0
        # In a fork what counts is the side of the other branch, and of two turns to one side, which is the sharper.
        branch = self._competes | self._is_straight_on
        other_left = self.beside(branch & (arms.angle < self.angle[arms.line]))
        other_right = self.beside(branch & (arms.angle >= self.angle[arms.line]))
        keeps = (grade == 0) & (other_left != other_right)
        rightward[keeps], grade[keeps] = other_left[keeps], 1
        kinks = (grade == 0) & (self._corner != 0)
        rightward[kinks], grade[kinks] = self._corner[kinks] > 0, 1
        alike = arms.leads_away & ~arms.is_driveway & (arms.angle * self.angle[arms.line] > 0) & (grade[arms.line] == 2)
        alike &= (np.abs(arms.angle) > _SLIGHT_DEG) & (np.abs(arms.angle) <= _SHARP_DEG)
        grade += self.beside(alike & self._ahead) & (size > 105)
        grade -= self.beside(alike & ~self._ahead) & (size < 75)
        words = np.array(
            [["straight", f"slight_{side}", side, f"sharp_{side}"] for side in ("left", "right")], dtype=object
        )
        turn: np.ndarray = words[rightward.astype(np.int64), grade * self.needs_telling]
        turn[self.turns_back == 0] = "u_turn"
        return turn

    @cached_property
    def _could_stray(self) -> Bools:
        """Whether the other roads at a junction make a cue necessary, however gentle the turn."""
        arms, size = self.arms, np.abs(self.angle)
        runs_on = self.keeps_name & (size <= np.where(self.names == "", STRAIGHT_DEG, _BEND_DEG))
        has_choice = self.beside(arms.can_be_taken | (arms.leads_away & self._ahead & ~arms.is_driveway))
        turns_off = self.beside(self._is_road) & (size > STRAIGHT_DEG) & ~self.keeps_name
        follows_bend = self.keeps_name & (self.names != "") & ~self.beside(self._is_road & arms.leads_away)
        tempted = self.beside(self._competes | self._is_straight_on) | (~runs_on & has_choice & ~follows_bend)
        return np.asarray(tempted | turns_off | (self.turns_back == 0) | (self.at_mini_roundabout & self.at_junction))

    @cached_property
    def _corner(self) -> Floats:
        """The change of heading where it is so great that it is always cued, and elsewhere 0."""
        is_cued = self._could_stray & (np.abs(self.angle) > STRAIGHT_DEG)
        return corner_angles(self.turn_graph.network, self.directed, self.at_junction, is_cued)

    @cached_property
    def _ahead(self) -> Bools:
        return np.asarray(np.abs(self.arms.angle) < np.abs(self.angle[self.arms.line]))

    @cached_property
    def _is_straight_on(self) -> Bools:
        """Whether each arm lies dead ahead where the route turns away. Its traffic may well be coming this way."""
        off_deg, size = np.abs(self.arms.angle), np.abs(self.angle[self.arms.line])
        least_deg = np.where(self._is_road, _TURNS_AWAY_DEG, _TURNS_FROM_MINOR_DEG)
        return np.asarray((off_deg <= _DEAD_AHEAD_DEG) & (size > least_deg) & ~self.arms.is_driveway)

    @cached_property
    def _is_namesake(self) -> Bools:
        return np.asarray(self.arms.name == self.names[self.arms.line - 1], dtype=np.bool_)

    @cached_property
    def _is_road(self) -> Bools:
        """Whether each arm looks as much a road as the route does: an alley beside a street does not."""
        arms, minor = self.arms, self.turn_graph.network.of_classes(SIDE_ROADS)
        on_minor = (minor[street_of(self.directed)] | minor[street_of(self.before)])[arms.line]
        return np.asarray(~arms.is_minor | (on_minor & ~arms.is_driveway) | (self._is_namesake & (arms.name != "")))

    @cached_property
    def _competes(self) -> Bools:
        """Whether each arm could be taken for the way ahead. The driver cannot be sure that it is closed to them."""
        margin = np.where(self._is_namesake, FORK_DEG, _OTHER_NAME_FORK_DEG)
        near = np.abs(self.arms.angle) < np.minimum(np.abs(self.angle[self.arms.line]) + margin, _BEND_DEG)
        return np.asarray(near & self.arms.leads_away & self._is_road)
