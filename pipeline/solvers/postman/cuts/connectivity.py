"""Connectivity cuts: a tour that serves one task inside a set of nodes, and another outside, leaves the set."""

import numpy as np

from pipeline.arrays import Floats, Ints, group_by
from pipeline.kernels import kernel
from pipeline.solvers.postman.cuts.min_cut import CutGraph, cut_graph, min_cut
from pipeline.solvers.postman.cuts.pool import Cuts, combine, covering, no_cuts
from pipeline.solvers.postman.graph import FlowGraph, components

_MIN_DEMAND = 0.2
"""Cuts are sought only around options that carry at least this much flow."""
_NOISE_MARGIN = 4
"""A cut must be violated by this many times the LP's noise."""


class ConnectivityCuts:
    """Finds connectivity cuts by minimum cuts between the served options."""

    def __init__(self, graph: FlowGraph) -> None:
        self._graph = graph
        options = np.arange(graph.n_options)
        first = graph.first_option[graph.task[options]]
        one_end = np.concatenate([graph.tail[options], graph.tail[options]])
        other_end = np.concatenate([graph.head[options], graph.tail[first]])
        whole_tasks = components(graph.n_nodes, one_end, other_end)
        self._groupings = [whole_tasks] if np.ptp(whole_tasks[graph.tail[options]]) else []
        if graph.has_turns and graph.n_options > graph.n_tasks:
            # With turns, a loop can also be cut off along one side of its streets.
            self._groupings.append(np.arange(graph.n_nodes))

    def candidates(self, flow: Floats, noise: float, rng: np.random.Generator) -> Cuts:
        """Return cuts that the flow is likely to violate."""
        graph = self._graph
        found = [no_cuts(graph.n_arcs)]
        full = flow >= 1 - noise
        for grouping in self._groupings:
            # No violated cut crosses an arc that is driven in full.
            group = components(graph.n_nodes, grouping[graph.tail[full]], grouping[graph.head[full]])[grouping]
            tail, head = group[graph.tail], group[graph.head]
            arcs = np.flatnonzero((flow > noise) & (tail != head))
            # A balanced flow leaves a set as often as it enters, so directions can be ignored.
            support = cut_graph(graph.n_nodes, tail[arcs], head[arcs], flow[arcs] / 2)
            task, served = graph.task[: graph.n_options], flow[: graph.n_options]
            same = np.unique(task * graph.n_nodes + tail[: graph.n_options], return_inverse=True)[1]
            demand = np.bincount(same, served)[same].astype(np.float64)
            # Neighbouring tasks have nearby numbers, so each search starts beside those already tried.
            options = np.flatnonzero(demand >= min(_MIN_DEMAND, demand.max()))[:: rng.choice((1, -1))]
            options = np.roll(options, rng.integers(len(options)))
            options = options[np.argsort(-demand[options].round(1), kind="stable")]
            # The side that holds the first option is never listed, so that should be the largest.
            part = components(graph.n_nodes, tail[arcs], head[arcs])[tail[options]]
            root = options[np.argmax(part == np.bincount(part).argmax())]
            members = group_by(group, graph.n_nodes)
            first, crossing = _cut_off_sets(
                graph, support, group, *members, root, options, demand - _NOISE_MARGIN * noise
            )
            found.append(covering(first, crossing, graph.n_arcs))
        return combine(*found)


@kernel
def _cut_off_sets(
    graph: FlowGraph,
    support: CutGraph,
    group: Ints,
    first_member: Ints,
    members: Ints,
    root: int,
    options: Ints,
    demand: Floats,
) -> tuple[Ints, Ints]:
    """Find each set of nodes that cannot send an option's demand to the root, and return the arcs of its cut.

    Cut ``i`` has the arcs from ``first[i]`` up to ``first[i + 1]``. Each option that has been tried becomes a sink,
    which keeps later searches short.
    """
    is_sink, inside = np.zeros(len(group), dtype=np.bool_), np.zeros(len(group), dtype=np.bool_)
    is_sink[group[graph.tail[root]]] = True
    first, arcs = [0], [root][:0]
    for option in options:
        source, task = group[graph.tail[option]], graph.task[option]
        if is_sink[source]:
            continue
        _, side = min_cut(support, source, is_sink, demand[option])
        is_sink[source] = True
        if not len(side):
            continue
        inside[side] = True
        for part in side:
            for node in members[first_member[part] : first_member[part + 1]]:
                for arc in graph.arcs_out[graph.first_out[node] : graph.first_out[node + 1]]:
                    if not inside[group[graph.head[arc]]] or graph.task[arc] == graph.task[root]:
                        arcs.append(arc)
        # The tour need not leave if this task is served outside the set, or the root's task inside it.
        for arc in range(graph.first_option[task], graph.first_option[task + 1]):
            if not inside[group[graph.tail[arc]]] and not inside[group[graph.head[arc]]]:
                arcs.append(arc)
        inside[side] = False
        first.append(len(arcs))
    return np.array(first), np.array(arcs)
