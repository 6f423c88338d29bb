"""Connectivity cuts: a tour that serves one task inside a set of nodes, and another outside, leaves the set."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.kernels import kernel, lean_kernel
from pipeline.solvers.postman.cuts.min_cut import CutGraph, cut_graph, min_cut
from pipeline.solvers.postman.cuts.pool import Cuts, covering, no_cuts
from pipeline.solvers.postman.graph import FlowGraph, components, grouped

_MIN_DEMAND = 0.2
"""Cuts are sought only around options that carry at least this much flow."""
_DEMAND_LEVELS = 10
"""Options are tried in the order of their flow, rounded to this many levels."""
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

    def searches(self, flow: Floats, noise: float, rng: np.random.Generator) -> list[Callable[[], Cuts]]:
        """Return independent searches for cuts that the flow is likely to violate."""
        full = (flow >= 1 - noise).nonzero()[0]
        return [partial(self._search, grouping, full, flow, noise, rng.random()) for grouping in self._groupings]

    def _search(self, grouping: Ints, full: Ints, flow: Floats, noise: float, chance: float) -> Cuts:
        graph = self._graph
        # No violated cut crosses an arc that is driven in full.
        group = components(graph.n_nodes, grouping[graph.tail[full]], grouping[graph.head[full]])[grouping]
        demand = np.empty(graph.n_options)
        _add_up_demands(graph.first_option, group[graph.tail[: graph.n_options]], flow, np.zeros(graph.n_nodes), demand)
        options = (demand >= min(_MIN_DEMAND, demand.max())).nonzero()[0]
        place = group[graph.tail[options]]
        if (place == place[0]).all():
            return no_cuts(len(flow))
        tail, head = group[graph.tail], group[graph.head]
        arcs = ((flow > noise) & (tail != head)).nonzero()[0]
        # A balanced flow leaves a set as often as it enters, so directions can be ignored.
        support = cut_graph(graph.n_nodes, tail[arcs], head[arcs], flow[arcs] / 2)
        # Neighbouring tasks have nearby numbers, so each search starts beside those already tried.
        start, is_reversed = divmod(int(chance * 2 * len(options)), 2)
        options = np.concatenate([options[start:], options[:start]])[:: -1 if is_reversed else 1]
        level = np.rint(_DEMAND_LEVELS * np.maximum(1 - demand[options], 0)).astype(np.int64)
        options = options[grouped(level, _DEMAND_LEVELS + 1)[1]]
        # The side that holds the first option is never listed, so that should be the largest.
        part = components(graph.n_nodes, tail[arcs], head[arcs])[tail[options]]
        root = options[(part == np.bincount(part).argmax()).argmax()]
        members, least = grouped(group, graph.n_nodes), demand - _NOISE_MARGIN * noise
        return covering(*_cut_off_sets(graph, support, group, *members, root, options, least), graph.n_arcs)


@lean_kernel
def _add_up_demands(first_option: Ints, group: Ints, flow: Floats, by_group: Floats, demand: Floats) -> None:
    """Give each option the flow on all those of its task that begin in the same group. ``by_group`` is all 0."""
    for task in range(len(first_option) - 1):
        for option in range(first_option[task], first_option[task + 1]):
            by_group[group[option]] += flow[option]
        for option in range(first_option[task], first_option[task + 1]):
            demand[option] = by_group[group[option]]
        for option in range(first_option[task], first_option[task + 1]):
            by_group[group[option]] = 0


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
        n_side = min_cut(support, source, is_sink, demand[option])[1]
        is_sink[source] = True
        if not n_side:
            continue
        side = support.queue[:n_side]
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
