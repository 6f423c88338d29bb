"""Turn a turn graph into the plain nodes and arcs that the solvers route on."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, find, join, marked
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.network.turn_table import TurnTable

ANYWHERE = -1
"""Stands in for the end junction of a route that may end anywhere."""
NONE = -1


class Halts(NamedTuple):
    """Where vehicles set off and halt."""

    starts: Collection[int]
    ends: Collection[int]
    """These two hold junctions."""
    under_way: Collection[int]
    """The states that vehicles have just driven, when they are re-planned."""
    stop: Ints
    stop_state: Ints
    """These two hold pairs: a stop, and a state at whose end it may be made."""


@dataclass(frozen=True, eq=False)
class Arcs:
    """A directed graph. An arc drives a street, makes a turn, enters or leaves a site, or makes a stop."""

    tail: Ints
    head: Ints
    state: Ints
    """The state in ``turn_graph.turns`` whose street each arc drives, or ``NONE``."""
    stop: Ints
    """The stop that each arc makes, or ``NONE``."""
    turn_s: Floats
    serves: Bools
    """Whether each arc may serve its street or stop."""
    travels: Bools
    """Whether each arc may be driven without serving."""
    junction: Ints
    """Of each node."""
    leave: Mapping[int, int]
    """By junction: the node from which a vehicle sets off there, in any legal direction."""
    arrive: Mapping[int, int]
    """By junction: the node at which a vehicle halts there."""
    after_state: Mapping[int, int]
    """By state in ``Halts.under_way``: the node at which the vehicle stands. Empty if each junction is one node."""
    n_mid_street: int = 0
    """How many of the nodes, the last, lie in mid-street. A street that has them is driven by several arcs."""

    def is_mid_street(self, nodes: Ints) -> Bools:
        return nodes >= len(self.junction) - self.n_mid_street

    @cached_property
    def ends_street(self) -> Bools:
        """Whether each arc drives a street to its end."""
        return np.asarray((self.state != NONE) & ~self.is_mid_street(self.head))


class _ArcList:
    """Collects the columns of ``Arcs``, a batch at a time."""

    def __init__(self) -> None:
        self._batches: list[tuple[np.ndarray, ...]] = []

    def add(
        self,
        tail: Ints | int,
        head: Ints | int,
        *,
        state: Ints | int = NONE,
        stop: Ints | int = NONE,
        turn_s: Floats | float = 0.0,
        serves: Bools | bool = False,
        travels: Bools | bool = True,
    ) -> None:
        self._batches.append(tuple(np.broadcast_arrays(tail, head, state, stop, turn_s, serves, travels)))

    def columns(self) -> list[np.ndarray]:
        return [np.concatenate(column) for column in zip(*self._batches, strict=True)]


def turn_arcs(turn_graph: TurnGraph, turns: TurnTable, states: Ints, restricted: Bools, halts: Halts) -> Arcs:
    """Give each state an entry node and an exit node, and join them by the turns.

    ``turns`` is a part of the graph's table, whose states are ``states`` in the whole table.

    A ``restricted`` state may be driven only on the way to or from work among such states. So it has two copies:
    one that leads in from outside but never out, and one that leads out. Only serving leads from one to the other.

    No arc leads into a site's ``leave`` node or out of its ``arrive`` node, so a passing vehicle cannot use a site to
    turn round.
    """
    network, twice = turn_graph.network, np.flatnonzero(restricted)
    entry, exit_ = np.arange(2 * turns.n_states).reshape(-1, 2).T
    entry_after, exit_after = entry.copy(), exit_.copy()
    entry_after[twice], exit_after[twice] = 2 * turns.n_states + np.arange(2 * len(twice)).reshape(-1, 2).T
    begins, finishes = network.tail[turns.directed], network.head[turns.directed]
    state_ends = np.column_stack([begins, finishes])
    junction = np.concatenate([state_ends.ravel(), state_ends[twice].ravel()])
    leave = {site: len(junction) + number for number, site in enumerate(sorted(halts.starts))}
    arrive = {site: len(junction) + len(leave) + number for number, site in enumerate(sorted(halts.ends))}
    junction = np.append(junction, [network.n_junctions if site == ANYWHERE else site for site in (*leave, *arrive)])

    arcs = _ArcList()
    arcs.add(entry, exit_after, state=states, serves=True, travels=~restricted)
    arcs.add(entry[twice], exit_[twice], state=states[twice])
    arcs.add(entry_after[twice], exit_after[twice], state=states[twice])
    arcs.add(exit_after[turns.source], entry[turns.target], turn_s=turns.duration_s)
    inner = restricted[turns.source] & restricted[turns.target]
    for exits, entries in ((exit_, entry), (exit_after, entry_after)):
        arcs.add(exits[turns.source[inner]], entries[turns.target[inner]], turn_s=turns.duration_s[inner])
    # A site counts as work among restricted states only if no open street meets it.
    for site, node in leave.items():
        here = begins == site
        arcs.add(node, np.union1d(entry[here], entry_after[here & restricted[here].all()]))
    for site, node in arrive.items():
        here = (finishes == site) | (site == ANYWHERE)
        arcs.add(np.union1d(exit_after[here], exit_[here & restricted[here].all()]), node)

    # A stop is made on arriving at its junction or, where a vehicle sets off, before it does.
    state = find(states, halts.stop_state)
    stop, state = halts.stop[state >= 0], state[state >= 0]
    # A stop that can be made from an open street gives no right to enter a restricted one.
    own = ~restricted[state] | ~np.isin(stop, stop[~restricted[state]])
    stop, state = stop[own], state[own]
    arcs.add(exit_[state], exit_after[state], stop=stop, serves=True, travels=~restricted[state])
    stops, first = np.unique(stop, return_index=True)
    setting_off = np.flatnonzero(np.isin(begins, list(leave)) & ~restricted)
    at_start, found = join(finishes[state[first]], begins[setting_off], network.n_junctions)
    arcs.add(entry[setting_off[found]], entry[setting_off[found]], stop=stops[at_start], serves=True)

    under_way = np.array(list(halts.under_way), dtype=np.int64)
    after_state = dict(zip(under_way.tolist(), exit_after[find(states, under_way)].tolist(), strict=True))
    tail, head, arc_state, arc_stop, turn_s, serves, travels = arcs.columns()
    return Arcs(tail, head, arc_state, arc_stop, turn_s, serves, travels, junction, leave, arrive, after_state)


def junction_arcs(turn_graph: TurnGraph, states: Ints, halts: Halts) -> Arcs:
    """Give each junction one node: where all turns are legal and free, nothing more is needed."""
    network, directed = turn_graph.network, turn_graph.turns.directed
    junction = np.unique(network.tail[directed[states]])
    node_of = {site: int(np.searchsorted(junction, site)) for site in (*halts.starts, *halts.ends)}
    arcs = _ArcList()
    street_ends = (np.searchsorted(junction, end[directed[states]]) for end in (network.tail, network.head))
    arcs.add(*street_ends, state=states, serves=True)
    stops, first = np.unique(halts.stop, return_index=True)
    stop_nodes = np.searchsorted(junction, network.head[directed[halts.stop_state[first]]])
    if ANYWHERE in halts.ends:
        node_of[ANYWHERE] = len(junction)
        arcs.add(np.arange(len(junction)), len(junction))
        junction = np.append(junction, network.n_junctions)
    arcs.add(stop_nodes, stop_nodes, stop=stops, serves=True)
    tail, head, arc_state, arc_stop, turn_s, serves, travels = arcs.columns()
    return Arcs(tail, head, arc_state, arc_stop, turn_s, serves, travels, junction, node_of, node_of, {})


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
