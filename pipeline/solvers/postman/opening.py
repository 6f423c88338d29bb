"""The first tour and bound, found with no LP. They meet on undirected and on directed postman problems."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.errors import InputError
from pipeline.solvers.postman.bounds.certificate import Duals, Limits, certify
from pipeline.solvers.postman.cuts.pool import no_cuts
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.links import Links
from pipeline.solvers.postman.routing.parity import orient, parity_bound
from pipeline.solvers.postman.routing.rounding import tour_in_directions


class Opening(NamedTuple):
    tour: Ints
    bound: int
    potential: Floats
    """A guess at the LP's duals, good over long distances, where a first-order method is slowest."""


def open_search(graph: FlowGraph, links: Links) -> Opening:
    counts, bound = parity_bound(graph, links)
    even = orient(graph, links, counts)
    preference = -graph.cost if even is None else even.flow
    tour, potential = tour_in_directions(graph, preference.astype(np.float64), graph.cost)
    if tour is None:
        raise InputError("No route can serve everything: some of the streets cannot be reached from the others.")
    if even is not None and graph.n_options > 1.1 * graph.n_tasks:
        # Where directions are free, potentials that take them as fixed are far too steep.
        potential = even.potential[graph.junction]
    duals = Duals(potential.astype(np.float64), np.zeros(0))
    flow_bound = certify(graph, no_cuts(graph.n_arcs), duals, Limits.none(graph)).bound
    return Opening(tour, max(bound, flow_bound), duals.potential)
