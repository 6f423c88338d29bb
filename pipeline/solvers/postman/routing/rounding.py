"""Build tours: a first one from nothing, and better ones from an LP's fractional flow."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.solvers.postman.graph import UNLIMITED, FlowGraph
from pipeline.solvers.postman.links import JunctionLinks
from pipeline.solvers.postman.routing.join import join_loops
from pipeline.solvers.postman.routing.min_cost_flow import BalancedFlow, min_cost_flow
from pipeline.solvers.postman.routing.parity import even_travel, orient
from pipeline.solvers.postman.routing.switching import has_chained_options, switch_options

_DISCOUNT, _DISCOUNT_WITH_TURNS = 0.9, 0.3
"""An arc that the fractional flow uses in full is this much cheaper to add. With turns, true costs matter more."""
_TOLERANCE = 1e-6


class TourAndPotential(NamedTuple):
    """A tour, or None if none was found, and the node potentials of the flow that balanced it."""

    tour: Ints | None
    potential: Ints


def round_flow(graph: FlowGraph, links: JunctionLinks, fractional: Floats) -> Ints | None:
    """Return a tour that resembles the fractional flow, if one is found."""
    discount = _DISCOUNT_WITH_TURNS if graph.has_turns else _DISCOUNT
    weight = np.rint(graph.cost * (1 - discount * np.minimum(fractional, 1))).astype(np.int64)
    whole = np.rint(fractional).astype(np.int64)
    serves_all = np.all(np.add.reduceat(whole[: graph.n_options], graph.first_option[:-1]) == 1)
    if np.abs(fractional - whole).max() < _TOLERANCE and serves_all and not _excess(graph, whole).any():
        return join_loops(graph, whole, weight)
    if graph.has_turns and not has_chained_options(graph):
        return tour_in_directions(graph, fractional, weight).tour
    even = orient(graph, links, even_travel(graph, links, fractional))
    if not graph.has_turns:
        return None if even is None else join_loops(graph, even.flow, weight)
    # Chains give a junction several nodes even where turns are free, and the LP then favours neither direction.
    preferences = [fractional] if even is None else [fractional, even.flow.astype(np.float64)]
    tours = (tour_in_directions(graph, preference, weight).tour for preference in preferences)
    return min((tour for tour in tours if tour is not None), key=graph.price, default=None)


def tour_in_directions(
    graph: FlowGraph, preference: Floats, weight: Ints, *, must_join: bool = False
) -> TourAndPotential:
    """Serve each task by its most preferred option, add the lightest travel that balances, and join the loops."""
    options = np.lexsort((-preference[: graph.n_options], graph.task[: graph.n_options]))
    flow = np.zeros(graph.n_arcs, dtype=np.int64)
    flow[options[graph.first_option[:-1]]] = 1
    if (balanced := balanced_flow(graph, flow, weight)) is None:
        return TourAndPotential(None, np.zeros(graph.n_nodes, dtype=np.int64))
    flow, potential = balanced
    if has_chained_options(graph):
        switch_options(graph, flow, weight, potential)
    reduced = weight + potential[graph.tail] - potential[graph.head]
    return TourAndPotential(join_loops(graph, flow, reduced, must_join=must_join), potential)


def balanced_flow(graph: FlowGraph, served: Ints, weight: Ints) -> BalancedFlow | None:
    """Add the lightest travel that balances a flow on the options, or return None if no travel does."""
    travel = slice(graph.n_options, None)
    capacity = np.full(graph.n_arcs - graph.n_options, UNLIMITED)
    found = min_cost_flow(graph.tail[travel], graph.head[travel], weight[travel], capacity, _excess(graph, served))
    return found and found._replace(flow=np.append(served[: graph.n_options], found.flow))


def _excess(graph: FlowGraph, flow: Ints) -> Ints:
    """Return the flow into each node, less the flow out of it."""
    arriving, leaving = (np.bincount(end, flow, graph.n_nodes) for end in (graph.head, graph.tail))
    return (arriving - leaving).astype(np.int64)
