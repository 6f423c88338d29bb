"""The legal turns, as a table of transitions between states."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, find, ranges
from pipeline.config import TurnsConfig
from pipeline.streets.network.directions import directed_street, is_backward, opposite, street_of
from pipeline.streets.network.movements import Movements, Turn
from pipeline.streets.network.restrictions import Manoeuvre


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
        columns = (self.source, self.target, self.kind, self.duration_s, self.completes)
        return TurnTable(self.directed, *(column[kept] for column in columns))  # type: ignore[arg-type]

    def only_states(self, kept: Bools) -> "TurnTable":
        graph, number = self.only_turns(kept[self.source] & kept[self.target]), np.cumsum(kept) - 1
        return replace(graph, directed=self.directed[kept], source=number[graph.source], target=number[graph.target])

    def with_turns(self, source: Ints, target: Ints, kind: Turn, duration_s: float) -> "TurnTable":
        return TurnTable(
            self.directed,
            np.append(self.source, source),
            np.append(self.target, target),
            np.append(self.kind, np.full(len(source), kind)),
            np.append(self.duration_s, np.full(len(source), duration_s)),
            np.append(self.completes, np.zeros_like(source)),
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
        return graph.with_turns(later - 1, later, Turn.STRAIGHT, 0)


def build_turn_table(
    n_directed: int,
    turns: Movements,
    bans: Collection[Manoeuvre],
    median_u_turns: Collection[Manoeuvre],
    costs: TurnsConfig,
) -> TurnTable:
    """Leave out banned sequences of directed streets, and price those in ``median_u_turns`` as U-turns.

    The states are those of an Aho-Corasick automaton over both sets, so rules that overlap all hold.
    """
    price_s = np.array([0, costs.near_s, costs.across_s, costs.u_turn_s], dtype=np.float64)
    plain = TurnTable(
        np.arange(n_directed), turns.source, turns.target, turns.kind, price_s[turns.kind], np.zeros_like(turns.kind)
    )
    first = np.searchsorted(turns.source, np.arange(n_directed + 1))
    prefixes = sorted({path[:length] for path in (*bans, *median_u_turns) for length in range(2, len(path))})
    copies = {prefix: n_directed + number for number, prefix in enumerate(prefixes)}

    def turn_between(source: int, target: int) -> int:
        return int(first[source] + np.searchsorted(turns.target[first[source] : first[source + 1]], target))

    ruled = sorted({path[0] for path in (*bans, *median_u_turns)})
    rows: list[tuple[int, int, int, float, int]] = []
    for history, state in [*(((directed,), directed) for directed in ruled), *copies.items()]:
        for turn in range(first[history[-1]], first[history[-1] + 1]):
            onward = int(turns.target[turn])
            endings = [(*history[start:], onward) for start in range(len(history))]
            if any(ending in bans for ending in endings):
                continue
            target = next((copies[ending] for ending in endings if ending in copies), onward)
            if back := next((ending for ending in reversed(endings) if ending in median_u_turns), None):
                paid_s = sum(plain.duration_s[turn_between(*back[i : i + 2])] for i in range(len(back) - 2))
                duration_s = max(costs.u_turn_s - paid_s, plain.duration_s[turn])
                rows.append((state, target, Turn.U_TURN, duration_s, len(back) - 2))
            else:
                rows.append((state, target, turns.kind[turn], plain.duration_s[turn], 0))

    plain, added = plain.only_turns(~np.isin(turns.source, ruled)), np.array(rows, dtype=np.float64).reshape(-1, 5)
    source, target_state, kind, _, completes = added.astype(np.int64).T
    return TurnTable(
        np.array([*range(n_directed), *(prefix[-1] for prefix in prefixes)], dtype=np.int64),
        np.append(plain.source, source),
        np.append(plain.target, target_state),
        np.append(plain.kind, kind),
        np.append(plain.duration_s, added[:, 3]),
        np.append(plain.completes, completes),
    )
