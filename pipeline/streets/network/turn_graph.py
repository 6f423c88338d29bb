"""A street network together with its legal turns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, find, marked
from pipeline.geometry import metres_per_degree
from pipeline.streets.network.directions import in_either_direction, opposite, per_direction, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.reversals import UTurnPlace, last_resort_ranks
from pipeline.streets.network.turn_table import TurnTable


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """Where one kind of vehicle can go: its streets, and the legal turns between them."""

    network: Network
    turns: TurnTable
    """Once the graph is built, only those of the main network, in which every state leads to every other."""
    driving_side: str
    u_turn_s: float
    u_turn_rule: str
    """A value of ``turns.u_turns``, or ``anywhere`` for a walker."""
    turns_anywhere: bool
    """Whether no turn rule binds the vehicle at all, as for most walkers."""
    turnarounds: Mapping[int, str] = field(default_factory=dict)
    """The name, perhaps empty, of each junction that is in ``turns.turnarounds``."""

    @property
    def last_resort(self) -> Ints:
        """For each turn: 0 if it is always allowed, or else its rank as a last resort. Higher is worse."""
        turns, n_directed = self.turns, self.network.n_directed
        rank = last_resort_ranks(self.u_turn_rule)[turns.u_turn_place]
        if self.u_turn_rule == "junctions":
            # A car may also turn round wherever a street has no other way out, or no other way in.
            source, target, onward = turns.directed[turns.source], turns.directed[turns.target], ~turns.reverses
            rank *= marked(source[onward], n_directed)[source] & marked(target[onward], n_directed)[target]
        return rank

    @cached_property
    def in_main(self) -> Bools:
        """Whether each directed street is in the main network."""
        return marked(self.turns.directed, self.network.n_directed)

    @cached_property
    def streets_in_main(self) -> Bools:
        """Whether each street is in the main network in some direction."""
        return in_either_direction(self.in_main)

    def central_start(self, middle: Floats | None = None) -> int:
        """Return a directed street that begins at the junction nearest ``middle``, or the middle of the work."""
        network = self.network
        served = np.flatnonzero(self.in_main & per_direction(network.of_interest))
        place = network.points.place[network.start_point[served]]
        if middle is None:
            middle = np.average(place, axis=0, weights=network.length_m[street_of(served)] + 1e-9)
        away_m = np.hypot(*((place - middle) * metres_per_degree(middle[1])).T)
        may_halt = network.points.allows_stopping[network.start_point[served]]
        return int(served[np.lexsort((away_m, network.degree[network.tail[served]] < 3, ~may_halt))[0]])

    def with_points(self, after: Ints, places: Floats) -> "TurnGraph":
        """Insert points into the streets, as ``Network.with_points`` does."""
        return replace(self, network=self.network.with_points(after, places)) if len(after) else self

    def split(self, cuts: Ints) -> "TurnGraph":
        """Cut streets as ``Network.split`` does, and renumber the turns to match."""
        if not len(cuts):
            return self
        n_parts = 1 + np.bincount(self.network.point_street[cuts], minlength=self.network.n_streets)
        network, turns = self.network.split(cuts), self.turns.split(n_parts)
        graph = replace(self, network=network, turns=turns)
        if self.turns_anywhere:
            return graph.with_u_turns(np.arange(self.network.n_junctions, network.n_junctions), UTurnPlace.MID_STREET)
        return graph

    def with_u_turns(self, cuts: Ints, place: UTurnPlace) -> "TurnGraph":
        """Add U-turns at junctions that ``split`` has made, and that have none yet."""
        turns, network = self.turns, self.network
        at_cut = np.isin(network.head[turns.directed], cuts) & ~marked(turns.source[turns.reverses], turns.n_states)
        arriving = np.flatnonzero(at_cut)
        # The first state of a directed street is the one that depends on no street before it.
        directed, plain_state = np.unique(turns.directed, return_index=True)
        back = find(directed, opposite(turns.directed[arriving]))
        added = turns.with_turns(arriving[back >= 0], plain_state[back[back >= 0]], self.u_turn_s, place)
        return replace(self, turns=added)
