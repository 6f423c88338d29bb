"""Find the addresses that no number of rounds could deliver to within a shift."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pipeline.arrays import Bools
from pipeline.model.fleet import FleetProblem
from pipeline.streets.addresses.placed import NO_STREET, PlacedAddresses
from pipeline.streets.work.formulate import Formulation

BEYOND_A_SHIFT = "no round can serve its side of the street and end within the shift"
"""A reason. A re-plan reads it back, so its words must not change."""


def beyond_a_shift(formulation: Formulation) -> Bools:
    """Mark the addresses that the first vehicle could not deliver to in its shift, even with nothing else to do."""
    work = formulation.eligibility.served
    if work.sides is None:
        return np.zeros(0, dtype=np.bool_)
    return np.append(_too_long_alone(formulation.problem)[: work.n_passes], False)[work.sides.pass_of]


def with_reason(addresses: PlacedAddresses, chosen: Bools, reason: str) -> PlacedAddresses:
    """Return the addresses with the chosen ones taken off their streets, for this reason."""
    street = np.where(chosen, NO_STREET, addresses.street)
    return replace(addresses, street=street, reason=np.where(chosen, reason, addresses.reason))


def _too_long_alone(problem: FleetProblem) -> Bools:
    vehicle = problem.vehicles[0]
    roads = problem.roads[vehicle.kind]
    arcs = np.argsort(roads.travel_time, kind="stable")
    arcs = arcs if roads.serve_only is None else arcs[~roads.serve_only[arcs]]
    # A sparse matrix would add up parallel arcs, so keep only the quickest.
    arcs = arcs[np.unique(roads.tail[arcs] * roads.n_nodes + roads.head[arcs], return_index=True)[1]]
    graph = csr_array((roads.travel_time[arcs] + 1e-9, (roads.tail[arcs], roads.head[arcs])), (roads.n_nodes,) * 2)
    there, back = dijkstra(graph, indices=vehicle.start), dijkstra(graph.T, indices=vehicle.end)
    least = np.full(problem.n_tasks, np.inf)
    alone = there[roads.tail[roads.option_arc]] + roads.option_time + back[roads.head[roads.option_arc]]
    np.minimum.at(least, roads.option_task, alone)
    return least > vehicle.shift
