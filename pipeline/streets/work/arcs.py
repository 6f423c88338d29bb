"""Turn a turn graph into the plain nodes and arcs that the solvers route on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, find, join, marked
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.network.turn_table import TurnTable

ANYWHERE = -1
"""Stands in for the end junction of a route that may end anywhere."""


@dataclass(frozen=True, eq=False)
class Arcs:
    """A directed graph. Its arcs are, in order: streets; turns; links into and out of sites; loops that serve stops."""

    state: Ints
    """The state in ``turn_graph.turns`` that each of the streets' arcs drives."""
    tail: Ints
    head: Ints
    turn_s: Floats
    """The time of each arc that drives no street."""
    junction: Ints
    leave: dict[int, int]
    """By junction: the node from which a vehicle sets off there, in any legal direction."""
    arrive: dict[int, int]
    """By junction: the node at which a vehicle halts there."""
    has_turns: bool
    """If not, each junction is one node."""
    loop_stop: Ints
    """The stop that each of the last arcs serves."""

    def exit_of(self, state: int) -> int:
        """Return the node that a vehicle is at once it has driven this state."""
        return int(self.head[np.searchsorted(self.state, state)])


def turn_arcs(turn_graph: TurnGraph, kept: Bools, starts: Collection[int], ends: Collection[int], stops: Ints) -> Arcs:
    """Give each kept state an entry node and an exit node, and join them by the legal turns.

    No arc leads into a site's ``leave`` node or out of its ``arrive`` node, so a passing vehicle cannot use a site to
    turn round.
    """
    network, turns = turn_graph.network, turn_graph.turns.only_states(kept)
    begins, finishes = network.tail[turns.directed], network.head[turns.directed]
    entries = 2 * np.arange(turns.n_states)
    exits = entries + 1
    leave = {junction: 2 * turns.n_states + number for number, junction in enumerate(sorted(starts))}
    arrive = {junction: 2 * turns.n_states + len(leave) + number for number, junction in enumerate(sorted(ends))}
    tails, heads = [entries, exits[turns.source]], [exits, entries[turns.target]]
    for junction, node in leave.items():
        heads.append(entries[begins == junction])
        tails.append(np.full(len(heads[-1]), node))
    for junction, node in arrive.items():
        tails.append(exits if junction == ANYWHERE else exits[finishes == junction])
        heads.append(np.full(len(tails[-1]), node))
    tail, head = np.concatenate(tails), np.concatenate(heads)
    sites = [network.n_junctions if junction == ANYWHERE else junction for junction in (*leave, *arrive)]
    arcs = Arcs(
        state=np.flatnonzero(kept),
        tail=tail,
        head=head,
        turn_s=np.pad(turns.duration_s, (0, len(tail) - turns.n_states - len(turns.source))),
        junction=np.append(np.column_stack([begins, finishes]).ravel(), sites),
        leave=leave,
        arrive=arrive,
        has_turns=True,
        loop_stop=stops[:0],
    )
    # A stop is made on arriving at its junction or, at a depot, before setting off.
    return _with_stops(arcs, stops, np.append(exits, entries[np.isin(begins, list(leave))]))


def junction_arcs(
    turn_graph: TurnGraph, kept: Bools, starts: Collection[int], ends: Collection[int], stops: Ints
) -> Arcs:
    """Give each junction one node: where all turns are legal and free, nothing more is needed."""
    network, directed = turn_graph.network, turn_graph.turns.directed[kept]
    junction, tail = np.unique(network.tail[directed], return_inverse=True)
    head, nodes = np.searchsorted(junction, network.head[directed]), np.arange(len(junction))
    node_of = {site: int(np.searchsorted(junction, site)) for site in (*starts, *ends)}
    if ANYWHERE in ends:
        node_of[ANYWHERE] = len(nodes)
        tail, head = np.append(tail, nodes), np.append(head, np.full(len(nodes), len(nodes)))
        junction = np.append(junction, network.n_junctions)
    turn_s = np.zeros(len(tail) - len(directed))
    arcs = Arcs(np.flatnonzero(kept), tail, head, turn_s, junction, node_of, node_of, False, stops[:0])
    return _with_stops(arcs, stops, nodes)


def _with_stops(arcs: Arcs, stops: Ints, nodes: Ints) -> Arcs:
    """Add a loop for each stop at each of these nodes that lies at its junction."""
    stop, found = join(stops, arcs.junction[nodes], int(max(arcs.junction.max(), stops.max(initial=0))) + 1)
    tail, head = np.append(arcs.tail, nodes[found]), np.append(arcs.head, nodes[found])
    return replace(arcs, tail=tail, head=head, turn_s=np.pad(arcs.turn_s, (0, len(stop))), loop_stop=stop)


def state_after(turn_graph: TurnGraph, driven: Sequence[int]) -> int | None:
    """Return the state of a vehicle that has just driven these directed streets; None if it is off the main network."""
    turns = turn_graph.turns
    states = turns.directed[:0]
    for directed in driven:
        onward = turns.target[np.isin(turns.source, states) & (turns.directed[turns.target] == directed)]
        states = onward if len(onward) else np.flatnonzero(turns.directed == directed)
    # The lowest state assumes the least about the streets before, and nothing more is known of them.
    return int(states.min()) if len(states) else None


def states_worth_keeping(graph: TurnTable, turn_cost: Ints, needed: Bools) -> Bools:
    """Mark the states to keep: all but the dead ends that have no ``needed`` state and are no help in turning.

    A dead end is dropped only if each way in and out of it can be replaced by one direct turn that
    costs no more, so the best route's cost, and any bound on it, are unchanged.
    """
    size = graph.n_states
    kept = np.ones(size, dtype=np.bool_)
    source, target, cost, reverses = graph.source, graph.target, turn_cost, graph.reverses
    while True:
        lone = (np.bincount(source, minlength=size)[source] == 1) & (np.bincount(target, minlength=size)[target] == 1)
        tips = np.flatnonzero(lone & reverses & ~needed[source] & ~needed[target])
        inward, outward = source[tips], target[tips]
        entry_tip, entry = join(inward, target, size)
        exit_tip, way_out = join(outward, source, size)
        one, other = join(entry_tip, exit_tip, len(tips))
        tip, entry, way_out = entry_tip[one], entry[one], way_out[other]
        direct = find(source * size + target, source[entry] * size + target[way_out])
        replaceable = (direct >= 0) & (cost[direct] <= cost[entry] + cost[tips[tip]] + cost[way_out])
        shuttles = (source[entry] == outward[tip]) | (target[way_out] == inward[tip])
        useless = ~marked(tip[~replaceable & ~shuttles], len(tips))
        if not useless.any():
            return kept
        kept[inward[useless]] = kept[outward[useless]] = False
        live = kept[source] & kept[target]
        source, target, cost, reverses = source[live], target[live], cost[live], reverses[live]
