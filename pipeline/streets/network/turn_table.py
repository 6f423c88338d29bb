"""The legal turns, as a table of transitions between states."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, find, ranges
from pipeline.config import TurnsConfig
from pipeline.streets.network.directions import directed_street, is_backward, opposite, street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.movements import Movements, Turn
from pipeline.streets.network.restrictions import Manoeuvre
from pipeline.streets.network.reversals import UTurnPlace, u_turn_places


@dataclass(frozen=True, eq=False)
class TurnTable:
    """One row for each legal turn, from the state ``source`` to the state ``target``.

    A *state* is a directed street, together with any streets before it that a rule depends on. Each directed street
    has one plain state. A rule over several streets, such as "not from A through B into C", adds a second state for B
    that only A leads into, and that has no turn into C.
    """

    directed: Ints
    """The directed street of each state."""
    source: Ints
    target: Ints
    kind: Ints
    duration_s: Floats
    completes: Ints
    """For a turn that ends a U-turn across a median, how many turns before it are part of that U-turn."""
    u_turn_place: Ints
    """The ``UTurnPlace`` of each turn."""

    @property
    def n_states(self) -> int:
        return len(self.directed)

    @property
    def reverses(self) -> Bools:
        """Whether each turn leads back along the same street."""
        return np.asarray(self.directed[self.source] == opposite(self.directed[self.target]))

    def find(self, source: Ints, target: Ints) -> Ints:
        """Return the turn between each pair of states, or -1 where there is none."""
        return find(self.source * self.n_states + self.target, source * self.n_states + target)

    def only_turns(self, kept: Bools) -> "TurnTable":
        columns = (self.source, self.target, self.kind, self.duration_s, self.completes, self.u_turn_place)
        return TurnTable(self.directed, *(column[kept] for column in columns))  # type: ignore[arg-type]

    def only_states(self, kept: Bools) -> "TurnTable":
        graph, number = self.only_turns(kept[self.source] & kept[self.target]), np.cumsum(kept) - 1
        return replace(graph, directed=self.directed[kept], source=number[graph.source], target=number[graph.target])

    def with_turns(self, source: Ints, target: Ints, duration_s: float, place: UTurnPlace) -> "TurnTable":
        """Add U-turns made at this kind of place or, with ``UTurnPlace.NONE``, ways straight on."""
        kind = Turn.U_TURN if place else Turn.STRAIGHT
        return TurnTable(
            self.directed,
            np.append(self.source, source),
            np.append(self.target, target),
            np.append(self.kind, np.full(len(source), kind)),
            np.append(self.duration_s, np.full(len(source), duration_s)),
            np.append(self.completes, np.zeros_like(source)),
            np.append(self.u_turn_place, np.full(len(source), place)),
        )

    def split(self, n_parts: Ints) -> "TurnTable":
        """Return the table after ``Network.split``, given each street's number of parts. Cuts allow no U-turn."""
        street, is_back = street_of(self.directed), is_backward(self.directed)
        counts = n_parts[street]
        state, passed = ranges(np.zeros_like(counts), counts)
        part = (np.cumsum(n_parts) - n_parts)[street[state]]
        part += np.where(is_back[state], counts[state] - 1 - passed, passed)
        last = np.cumsum(counts) - 1
        graph = replace(
            self,
            directed=directed_street(part, is_back[state]),
            source=last[self.source],
            target=(last + 1 - counts)[self.target],
        )
        later = np.flatnonzero(passed)
        return graph.with_turns(later - 1, later, 0, UTurnPlace.NONE)


def build_turn_table(
    network: Network, movements: Movements, bans: Collection[Manoeuvre], costs: TurnsConfig
) -> TurnTable:
    """List the turns that no ban forbids, with their prices. The turns of a crossover together cost one U-turn.

    The states are those of an Aho-Corasick automaton over the bans and the crossovers, so rules that overlap all hold.
    """
    n_directed, kind = network.n_directed, movements.kind
    price_s = np.array([0, costs.near_s, costs.across_s, costs.u_turn_s], dtype=np.float64)
    pairs, place = np.column_stack([movements.source, movements.target]), np.zeros_like(kind)
    place[kind == Turn.U_TURN] = u_turn_places(network, pairs[kind == Turn.U_TURN])
    plain = TurnTable(
        np.arange(n_directed), movements.source, movements.target, kind, price_s[kind], np.zeros_like(kind), place
    )
    crossovers = _crossovers(network, movements, plain)

    prefixes = sorted({path[:length] for path in (*bans, *crossovers) for length in range(2, len(path))})
    copies = {prefix: n_directed + number for number, prefix in enumerate(prefixes)}
    ruled = sorted({path[0] for path in (*bans, *crossovers)})
    first = np.searchsorted(movements.source, np.arange(n_directed + 1))
    rows: list[tuple[int, int, int, float, int, int]] = []
    for history, state in [*(((directed,), directed) for directed in ruled), *copies.items()]:
        for turn in range(first[history[-1]], first[history[-1] + 1]):
            onward = int(movements.target[turn])
            endings = [(*history[start:], onward) for start in range(len(history))]
            if any(ending in bans for ending in endings):
                continue
            target = next((copies[ending] for ending in endings if ending in copies), onward)
            if run := next((ending for ending in reversed(endings) if ending in crossovers), None):
                paid_s, run_place = crossovers[run]
                duration_s = max(costs.u_turn_s - paid_s, 0 if place[turn] else plain.duration_s[turn])
                rows.append((state, target, Turn.U_TURN, duration_s, len(run) - 2, run_place))
            else:
                rows.append((state, target, kind[turn], plain.duration_s[turn], 0, place[turn]))

    plain, added = plain.only_turns(~np.isin(movements.source, ruled)), np.array(rows, dtype=np.float64).reshape(-1, 6)
    source, target_state, added_kind, _, completes, added_place = added.astype(np.int64).T
    return TurnTable(
        np.array([*range(n_directed), *(prefix[-1] for prefix in prefixes)], dtype=np.int64),
        np.append(plain.source, source),
        np.append(plain.target, target_state),
        np.append(plain.kind, added_kind),
        np.append(plain.duration_s, added[:, 3]),
        np.append(plain.completes, completes),
        np.append(plain.u_turn_place, added_place),
    )


def _crossovers(network: Network, movements: Movements, plain: TurnTable) -> dict[Manoeuvre, tuple[float, int]]:
    """Return for each crossover the seconds that its turns before the last cost, and its ``UTurnPlace``.

    One that makes a hairpin on the way is left out, as that is already counted as its U-turn.
    """
    found: dict[Manoeuvre, tuple[float, int]] = {}
    for runs in movements.crossovers:
        earlier = plain.find(runs[:, :-2].ravel(), runs[:, 1:-1].ravel()).reshape(-1, runs.shape[1] - 2)
        once = (plain.kind[earlier] != Turn.U_TURN).all(axis=1)
        paid_s, places = plain.duration_s[earlier[once]].sum(axis=1), u_turn_places(network, runs[once])
        found |= zip(map(tuple, runs[once].tolist()), zip(paid_s.tolist(), places.tolist(), strict=True), strict=True)
    return found
