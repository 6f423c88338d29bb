"""A street network together with its legal turns."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join, marked
from pipeline.geometry import metres_per_degree
from pipeline.streets.network.directions import in_either_direction, opposite, per_direction, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.movements import Turn
from pipeline.streets.network.turn_table import TurnTable


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """Where one kind of vehicle can go: its streets, and the legal turns between them."""

    network: Network
    turns: TurnTable
    """Of the main network alone, in which every state can be reached from every other."""
    driving_side: str
    u_turn_anywhere_s: float | None = None
    """The time to turn round, for a vehicle that no turn rule binds and that may do so anywhere."""

    @cached_property
    def in_main(self) -> Bools:
        """Whether each directed street is in the main network."""
        return marked(self.turns.directed, self.network.n_directed)

    @cached_property
    def streets_in_main(self) -> Bools:
        """Whether each street is in the main network in some direction."""
        return in_either_direction(self.in_main)

    def central_start(self) -> int:
        """Return a directed street that begins at the junction nearest the middle of what is to be served."""
        network = self.network
        served = np.flatnonzero(self.in_main & per_direction(network.of_interest))
        place = network.points.place[network.start_point[served]]
        middle = np.average(place, axis=0, weights=network.length_m[street_of(served)] + 1e-9)
        away_m = np.hypot(*((place - middle) * metres_per_degree(middle[1])).T)
        return int(served[np.lexsort((away_m, network.degree[network.tail[served]] < 3))[0]])

    def with_points(self, after: Ints, places: Floats) -> "TurnGraph":
        """Insert points into the streets, as ``Network.with_points`` does."""
        return replace(self, network=self.network.with_points(after, places)) if len(after) else self

    def split(self, cuts: Ints) -> "TurnGraph":
        """Cut streets as ``Network.split`` does, and renumber the turns to match."""
        if not len(cuts):
            return self
        n_parts = 1 + np.bincount(self.network.point_street[cuts], minlength=self.network.n_streets)
        network, turns = self.network.split(cuts), self.turns.split(n_parts)
        if self.u_turn_anywhere_s is not None:
            arriving = np.flatnonzero(network.head[turns.directed] >= self.network.n_junctions)
            state, back = join(opposite(turns.directed[arriving]), turns.directed, network.n_directed)
            turns = turns.with_turns(arriving[state], back, Turn.U_TURN, self.u_turn_anywhere_s)
        return replace(self, network=network, turns=turns)
