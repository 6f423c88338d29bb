"""Say where a U-turn is made, by something that the driver can see."""

import numpy as np

from pipeline.arrays import Bools
from pipeline.figures import METRES_PER_FOOT, format_distance
from pipeline.plan.cues.junctions import Junctions
from pipeline.streets.network.directions import street_of
from pipeline.streets.rules.reasons import Reason


class Landmarks:
    """The landmarks of one route. Each is worded to open a sentence, as in ``At Oak Street``."""

    def __init__(self, junctions: Junctions, turns_off: Bools) -> None:
        """``turns_off`` marks the lines into which the driver is told to turn, and the first."""
        self._junctions, self._network = junctions, junctions.turn_graph.network
        network, names = self._network, junctions.names
        self._junction = network.tail[junctions.directed]
        self._circles = set(network.turning_circles.tolist())
        self._line_m = np.append(0, np.cumsum(network.length_m[street_of(junctions.directed)]))
        # The street that the route has just left is as good a landmark as one that it crosses.
        left = np.where(junctions.keeps_name, "", np.roll(names, 1))
        self._passed = np.where(junctions.cross_street != "", junctions.cross_street, left * turns_off)
        self._last_seen = np.maximum.accumulate(np.arange(len(names)) * (turns_off | (self._passed != "")))

    def turning_place(self, first: int, last: int) -> str:
        """Name the place that is meant for turning round, or return an empty string if there is none.

        The U-turn takes in the starts of the lines from ``first`` to ``last``.
        """
        listed = self._junctions.turn_graph.turnarounds
        for line in range(first, last + 1):
            junction = int(self._junction[line])
            if listed.get(junction):
                return f"At {listed[junction]}"
            if self._junctions.at_mini_roundabout[line]:
                return "At the mini-roundabout"
            if junction in self._circles and junction not in listed:
                return "At the turning circle"
        if not self._junctions.is_dead_end[junction]:
            return f"At the turnaround {self._distance(first)}" if junction in listed else ""
        node = self._network.points.node[self._network.start_point[self._junctions.directed[last]]]
        obstacle = self._network.obstacles.get(int(node))
        if obstacle is None:
            return "At the dead end"
        return "At the barrier" if obstacle == Reason.BEHIND_BARRIER else ""

    def on_street(self, first: int, last: int) -> str:
        """Place a U-turn by a cross street, or else by its distance past the last one.

        Returns an empty string if it leads onto a street with another name, which is then its landmark.
        """
        junctions, names = self._junctions, self._junctions.names
        before, onto = names[first - 1], names[last]
        if onto not in (before, ""):
            return ""
        if seen := [
            name for name in (*junctions.cross_street[first : last + 1], *names[first:last]) if name not in (before, "")
        ]:
            return f"At {seen[0]}"
        return f"{'At the junction' if junctions.at_junction[first] else 'About'} {self._distance(first)}"

    def _distance(self, line: int) -> str:
        seen = self._last_seen[max(line - 1, 0)]
        if self._passed[seen]:
            origin = f"past {self._passed[seen]}"
        else:
            origin = "after the last turn" if seen else "from the start"
        return f"{_in_both_units(self._line_m[line] - self._line_m[seen])} {origin}"


def _in_both_units(length_m: float) -> str:
    """Word a rough length. A cue's words are fixed with the plan, while its pages can change their units.

    >>> _in_both_units(82), _in_both_units(1), _in_both_units(2480)
    ('80 m (270 ft)', '5 m (10 ft)', '2.5 km (1.5 mi)')
    """
    if length_m >= 1000:
        return f"{format_distance(length_m)} ({format_distance(length_m, 'imperial')})"
    return f"{max(5 * round(length_m / 5), 5)} m ({max(10 * round(length_m / METRES_PER_FOOT / 10), 10):,} ft)"
