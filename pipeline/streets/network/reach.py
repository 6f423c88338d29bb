"""Find the main network: the streets that a vehicle can both reach and leave."""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Bools, marked, strong_components
from pipeline.streets.network.directions import street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.network.turn_table import TurnTable


def main_network(graph: TurnGraph) -> TurnGraph:
    """Keep the part, strongly connected by legal turns, with the most to serve. It is empty if none has any.

    U-turns of last resort count as legal, so no street is lost to a rule on U-turns. Those that only join states
    which allowed turns already connect can never be needed, and are dropped.
    """
    graph = replace(graph, turns=graph.turns.only_states(_most_to_serve(graph.network, graph.turns)))
    turns, allowed = graph.turns, graph.last_resort == 0
    component = strong_components(turns.source[allowed], turns.target[allowed], turns.n_states)
    joins_two = (component[turns.source] != component[turns.target]) | (turns.n_states == 1)
    return replace(graph, turns=turns.only_turns(allowed | joins_two))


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
