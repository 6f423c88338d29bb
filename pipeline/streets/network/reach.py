"""Find the main network, and the U-turns that a vehicle may make in it."""

import numpy as np

from pipeline.arrays import Bools, marked, reached, strong_components
from pipeline.streets.network.directions import street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.turn_table import TurnTable


def main_network(network: Network, graph: TurnTable, may_turn_round: Bools) -> TurnTable:
    """Return the part, strongly connected by legal turns, with the most to serve. It is empty if none has any.

    ``may_turn_round`` marks the junctions where a U-turn is always legal. Elsewhere one is kept only
    if it is the only way out of a street, or into it, that connects with the rest.
    """
    graph = graph.only_states(_most_to_serve(network, graph))
    if not graph.n_states:
        return graph
    source, target, n_directed = graph.directed[graph.source], graph.directed[graph.target], network.n_directed
    onward = ~graph.reverses
    has_exit, has_entry = marked(source[onward], n_directed), marked(target[onward], n_directed)
    legal = onward | may_turn_round[network.head[source]] | ~has_exit[source] | ~has_entry[target]
    at_junction = network.degree[network.head[source]] > 2

    # A street may have ways on, all of which circle without ever leading back.
    anchor = int(np.argmax(_most_to_serve(network, graph.only_turns(legal))))
    while True:
        leads_back = reached(graph.target[legal], graph.source[legal], graph.n_states, anchor)
        is_reached = reached(graph.source[legal], graph.target[legal], graph.n_states, anchor)
        way_out = ~leads_back[graph.source] & leads_back[graph.target]
        way_in = is_reached[graph.source] & ~is_reached[graph.target]
        connected = marked(graph.directed[leads_back & is_reached], n_directed)
        needed = ~legal & ((way_out & ~connected[source]) | (way_in & ~connected[target]))
        if not needed.any():
            return graph.only_turns(legal).only_states(leads_back & is_reached)
        legal |= needed & at_junction if (needed & at_junction).any() else needed


def _most_to_serve(network: Network, graph: TurnTable) -> Bools:
    """Mark the states of the strongly connected component with the greatest length of passes."""
    component = strong_components(graph.source, graph.target, graph.n_states)
    circling = marked(component[graph.source[component[graph.source] == component[graph.target]]], graph.n_states)
    passes = network.passes if network.passes.any() else np.outer(network.of_interest, (1, 0, 0))
    passes_m = passes * network.length_m[:, None]
    worth_m = np.zeros(graph.n_states)
    for item, item_m in ((street_of(graph.directed), passes_m[:, 0]), (graph.directed, passes_m[:, 1:].ravel())):
        # A street counts once in a component, however many states it has there.
        holder, held = np.divmod(np.unique(component * len(item_m) + item), len(item_m))
        worth_m += np.bincount(holder, item_m[held], minlength=graph.n_states)
    worth_m *= circling
    return np.asarray((component == np.argmax(worth_m)) & (worth_m[component] > 0))
