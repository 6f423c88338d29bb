"""Bound a relaxation by its linear program, in rounds of first-order steps and cuts.

With loads, the LP has two copies of the graph, *full* and *empty*. A vehicle that is a third full drives a third of the
way in one and two thirds in the other. Serving moves the task's share of a load from full to empty, and only a refill
leads back. So the LP pays to carry every load from a site, without a cut for each distance.
"""

from collections.abc import Iterator

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.bounding.capacity_cuts import CapacityCuts
from pipeline.solvers.fleet.bounding.relaxation import FleetRelaxation
from pipeline.solvers.paths import FAR, adjacency, new_scratch, spread
from pipeline.solvers.postman.bounds.certificate import Duals, FlowLimits, Transfers, certify
from pipeline.solvers.postman.bounds.first_order import FirstOrderLp
from pipeline.solvers.postman.cuts.pool import Cuts, combine, no_cuts
from pipeline.solvers.postman.cuts.separator import Separator
from pipeline.solvers.postman.graph import FlowGraph, grouped_graph
from pipeline.solvers.postman.links import links_of
from pipeline.solvers.postman.routing.rounding import balanced_flow
from pipeline.solvers.postman.sparse import selecting

_STEPS = 400
_RADIUS_QUANTILES = (0, 0.03, 0.15, 0.4, 0.7, 1)
_NOISE = 0.01
_PATIENCE, _MIN_GAIN = 8, 0.02
"""The rounds stop when this many raise the bound by less than this share of the gap."""
_SETTLED = 0.1
_CUTS_S, _CUTS_S_PER_ARC = 0.01, 2e-6


def rising_bounds(
    relaxation: FleetRelaxation, cost_to_beat: int, rng: np.random.Generator, deadline: Deadline
) -> Iterator[int]:
    """Yield the best bound on a plan's cost after each round, until it levels off or meets ``cost_to_beat``."""
    graph, has_loads = relaxation.graph, relaxation.demand.any()
    separator = Separator(graph, links_of(graph), rng, _NOISE)
    capacity_cuts = CapacityCuts(relaxation) if has_loads else None
    copies, original, transfers = _full_and_empty(relaxation) if has_loads else (graph, np.arange(graph.n_arcs), None)
    add_copies = selecting(original, graph.n_arcs)

    def on_copies(cuts: Cuts) -> Cuts:
        return Cuts(cuts.rows.product(add_copies), cuts.least)

    flow, potential = _first_point(graph)
    if transfers is not None:
        flow, potential = flow[original] / 2, _radial_potential(relaxation, copies, transfers, potential)
    lp = FirstOrderLp(copies, on_copies(separator.first_cuts()), flow, potential, transfers)
    bounds = [-(-lp.certificate().bound // relaxation.divisor)]
    yield bounds[0]
    while not deadline.passed and lp.iterate(min(_STEPS, 1 + int(deadline.seconds_left / lp.step_s)), deadline):
        bounds.append(max(-(-lp.certificate().bound // relaxation.divisor), bounds[-1]))
        yield bounds[-1]
        gap = cost_to_beat - bounds[-1]
        # Until the LP has nearly settled, its bound may stand still and then leap.
        has_settled = copies.cost @ lp.flow / relaxation.divisor - bounds[-1] <= _SETTLED * gap
        has_levelled = (
            has_settled and len(bounds) > _PATIENCE and bounds[-1] - bounds[-1 - _PATIENCE] <= _MIN_GAIN * gap
        )
        if gap <= 0 or has_levelled or deadline.passed:
            return
        flow = add_copies.times(lp.flow)
        found = separator.violated(flow)
        if capacity_cuts:
            remoteness = np.zeros(graph.n_junctions)
            remoteness[graph.junction] = lp.potential[::2] - lp.potential[1::2]
            loaded = combine(capacity_cuts.all_trips, capacity_cuts.candidates(flow, remoteness, rng))
            found = combine(found, loaded.violated_by(flow, _NOISE))
        lp.rebalance()
        lp.replace_idle_cuts(on_copies(found))
        deadline.spend(_CUTS_S + _CUTS_S_PER_ARC * graph.n_arcs)


def _first_point(graph: FlowGraph) -> tuple[Floats, Floats]:
    """Return a flow and potentials from which to start the LP."""
    share = np.zeros(graph.n_arcs)
    share[: graph.n_options] = 1 / np.diff(graph.first_option)[graph.task[: graph.n_options]]
    if not graph.has_free_directions:
        served = np.zeros(graph.n_arcs, dtype=np.int64)
        served[graph.first_option[:-1]] = 1
        if (balanced := balanced_flow(graph, served, graph.cost)) is not None:
            return balanced.flow.astype(np.float64), balanced.potential.astype(np.float64)
    return share, np.zeros(graph.n_nodes)


def _radial_potential(relaxation: FleetRelaxation, copies: FlowGraph, transfers: Transfers, base: Floats) -> Floats:
    """Return potentials that charge each load for its way from a site and back, up to the radius that proves most.

    A first-order method takes thousands of steps to learn such long distances.
    """
    graph, distances = relaxation.graph, []
    for tail, head in ((graph.tail, graph.head), (graph.head, graph.tail)):
        arcs, labels = adjacency(tail, head, graph.cost, graph.n_nodes), np.full(graph.n_nodes, FAR)
        labels[graph.head[relaxation.refills]] = 0
        spread(arcs, new_scratch(arcs), labels)
        distances.append(labels)
    radial = np.column_stack(distances).ravel()
    signs, cuts, limits = np.tile([1, -1], graph.n_nodes), no_cuts(copies.n_arcs), FlowLimits.none(copies)
    best, best_bound = np.repeat(base, 2), -FAR
    for radius in np.quantile(radial[radial < FAR], _RADIUS_QUANTILES):
        potential = np.repeat(base, 2) + signs * np.minimum(radial, radius)
        if (bound := certify(copies, cuts, Duals(potential, np.zeros(0)), limits, transfers).bound) < best_bound:
            break
        best, best_bound = potential, bound
    return best


def _full_and_empty(relaxation: FleetRelaxation) -> tuple[FlowGraph, Ints, Transfers]:
    """Return the graph with both copies, the arc of which each of its arcs is a copy, and what serving moves."""
    graph = relaxation.graph
    original = np.repeat(np.arange(graph.n_arcs), 2)
    is_empty = np.tile([False, True], graph.n_arcs)
    tail = 2 * graph.tail[original] + is_empty
    head = 2 * graph.head[original] + (is_empty & ~relaxation.refills[original])
    options = slice(2 * graph.n_options)
    task = graph.task[original[options]]
    copies = grouped_graph(tail, head, graph.cost[original], task, np.repeat(graph.junction, 2))
    # Any load lies between two extremes: full before the task, and empty after it.
    node = np.where(is_empty, graph.tail[original], graph.head[original])[options]
    return copies, original, Transfers(2 * node, 2 * node + 1, relaxation.demand[task], relaxation.capacity)
