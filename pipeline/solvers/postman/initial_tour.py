"""The first tour and bound, found without an LP. They are equal on undirected and on directed postman problems."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.errors import InputError
from pipeline.solvers.postman.bounds.certificate import Duals, FlowLimits, certify
from pipeline.solvers.postman.cuts.pool import no_cuts
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.links import JunctionLinks
from pipeline.solvers.postman.routing.parity import orient, parity_bound
from pipeline.solvers.postman.routing.rounding import tour_in_directions


class InitialTour(NamedTuple):
    """A tour, a proved lower bound, and node potentials from which to start the LP."""

    tour: Ints
    bound: int
    potential: Floats
    """An estimate of the LP's duals. It is good over long distances, where a first-order method converges slowest."""


def build_initial_tour(graph: FlowGraph, links: JunctionLinks) -> InitialTour:
    """Make every junction even, choose directions, then add travel to balance the flow and join its loops."""
    counts, bound = parity_bound(graph, links)
    even = orient(graph, links, counts)
    preference = -graph.cost if even is None else even.flow
    tour, potential = tour_in_directions(graph, preference.astype(np.float64), graph.cost, must_join=True)
    if tour is None:
        raise InputError("No route can serve everything: some of the streets cannot be reached from the others.")
    if even is not None and graph.has_free_directions:
        # Potentials computed with the directions fixed would differ far more than the LP's duals do.
        potential = even.potential[graph.junction]
    duals = Duals(potential.astype(np.float64), np.zeros(0))
    flow_bound = certify(graph, no_cuts(graph.n_arcs), duals, FlowLimits.none(graph)).bound
    return InitialTour(tour, max(bound, flow_bound), duals.potential)
