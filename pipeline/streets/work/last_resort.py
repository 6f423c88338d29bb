"""Keep only the U-turns of last resort that the work cannot do without."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from pipeline.arrays import Bools, Floats, Ints, group_by, marked, strong_components
from pipeline.streets.network.turn_table import TurnTable

_LEAST_PENALTY_M, _PENALTY_PER_RANK = 1e6, 30.0
"""Weights that rank paths by their worst U-turn first, and only then by their length."""


class Needs(NamedTuple):
    """What the vehicles must reach, as pairs. A *need* is met by any one of its states."""

    need: Ints
    state: Ints


def busiest_component(turns: TurnTable, usable: Bools, needs: Needs) -> Bools:
    """Mark the strongly connected part, by the usable turns, that meets the most needs. It may be empty."""
    source, target = turns.source[usable], turns.target[usable]
    component = strong_components(source, target, turns.n_states)
    has_cycle = marked(component[source[component[source] == component[target]]], turns.n_states)
    met_in = np.unique(needs.need * turns.n_states + component[needs.state]) % turns.n_states
    size = np.bincount(component, minlength=turns.n_states) / (turns.n_states + 1)
    best = np.argmax((np.bincount(met_in, minlength=turns.n_states) + size) * has_cycle)
    return np.asarray((component == best) & has_cycle[best])


def needed_turns(turns: TurnTable, rank: Ints, length_m: Floats, needs: Needs) -> tuple[Bools, Bools]:
    """Return the turns to keep, and the states that they connect. ``length_m`` is by state, and ``rank`` by turn.

    Every need is met, and no last resort that is kept could be dropped without losing a state that meets one.
    """
    allowed = rank == 0
    if allowed.all():
        return allowed, np.ones(turns.n_states, dtype=np.bool_)
    home = busiest_component(turns, allowed, needs)
    has_home = bool(home.any())
    if not has_home:
        home[needs.state[0]] = True
    weight = length_m[turns.target] + 1e-3 + np.where(allowed, 0, _LEAST_PENALTY_M * _PENALTY_PER_RANK ** (rank - 1.0))
    graph = csr_array((weight, (turns.source, turns.target)), shape=(turns.n_states,) * 2)
    there_m, came_from, _ = dijkstra(graph, indices=np.flatnonzero(home), min_only=True, return_predecessors=True)
    back_m, goes_to, _ = dijkstra(graph.T, indices=np.flatnonzero(home), min_only=True, return_predecessors=True)

    by_ease = np.lexsort(((there_m + back_m)[needs.state], needs.need))
    chosen = needs.state[by_ease[np.unique(needs.need[by_ease], return_index=True)[1]]]
    kept = allowed.copy()
    if not has_home:
        # No allowed turns form a circuit, so close the easiest one through the home state.
        closing = np.flatnonzero(home[turns.target])
        closing = closing[np.argmin(there_m[turns.source[closing]] + weight[closing])]
        kept[closing], chosen = True, np.append(chosen, turns.source[closing])
    inward, outward = _on_paths(chosen, came_from), _on_paths(chosen, goes_to)
    kept[turns.find(came_from[inward].astype(np.int64), inward)] = True
    kept[turns.find(outward, goes_to[outward].astype(np.int64))] = True
    _drop_spare_turns(turns, kept, rank, home, marked(chosen, turns.n_states))

    component = strong_components(turns.source[kept], turns.target[kept], turns.n_states)
    return kept, component == component[np.argmax(home)]


def _on_paths(states: Ints, previous: Ints) -> Ints:
    """Return the states on the paths of a shortest-path tree from these states to its roots, without the roots."""
    seen = previous < 0
    is_root = seen.copy()
    while len(states := np.unique(states[~seen[states]])):
        seen[states] = True
        states = previous[states]
    return np.flatnonzero(seen & ~is_root)


def _drop_spare_turns(turns: TurnTable, kept: Bools, rank: Ints, home: Bools, chosen: Bools) -> None:
    """Unmark in ``kept`` each last resort that the chosen states can do without, trying the worst first.

    Paths that were found one by one may each turn round at a place of their own, where one place would serve all.
    Each piece of the network outside ``home`` is checked by itself, so the work stays small.
    """
    outer = np.flatnonzero(kept & ~(home[turns.source] & home[turns.target]))
    source, target = turns.source[outer], turns.target[outer]
    within = ~home[source] & ~home[target]
    links = csr_array((np.ones(within.sum()), (source[within], target[within])), shape=(turns.n_states,) * 2)
    n_pieces, piece = connected_components(links, directed=False)
    piece_of_turn = piece[np.where(home[source], target, source)].astype(np.int64)
    first, members = group_by(piece_of_turn, n_pieces)

    for number in np.flatnonzero(np.bincount(piece_of_turn[rank[outer] > 0]) > 1).tolist():
        own = outer[members[first[number] : first[number + 1]]]
        ends = np.array([turns.source[own], turns.target[own]])
        # All of home becomes node 0.
        states, nodes = np.unique(np.where(home[ends], -1, ends), return_inverse=True)
        tail, head = nodes.reshape(2, -1)
        must_stay = (states >= 0) & chosen[states]
        for turn in own[np.argsort(-rank[own], kind="stable")][: np.count_nonzero(rank[own])].tolist():
            kept[turn] = False
            component = strong_components(tail[kept[own]], head[kept[own]], len(states))
            kept[turn] = np.any(component[must_stay] != component[0])
