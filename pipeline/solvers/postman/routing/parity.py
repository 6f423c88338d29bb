"""Make every junction even with a T-join, then choose directions with a min-cost flow that keeps it so."""

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.solvers.postman.graph import UNLIMITED, FlowGraph, components
from pipeline.solvers.postman.links import NO_ARC, JunctionLinks
from pipeline.solvers.postman.routing.min_cost_flow import BalancedFlow, min_cost_flow
from pipeline.solvers.postman.routing.t_join import (
    EXACT_JUNCTIONS,
    MAX_WEIGHT,
    approximate_join,
    exact_unit,
    lightest_join,
)

_NO_ARC_COST = 1 << 60
"""The cost of ``NO_ARC``."""
_TOLL_FACTOR = 100
"""A link into an open route's end gets this many times the largest weight, so that a T-join uses few."""
_MAX_CONFIDENCE = 1.02
"""The weight for changing a link's travel if it is already whole. It falls to just above 0 at a fraction of a half."""


def parity_bound(graph: FlowGraph, links: JunctionLinks) -> tuple[Ints, int]:
    """Return cheap travel per link that makes every junction even, and a lower bound on any tour.

    The travel of any tour makes every junction even, and costs at least each link's cheaper direction. So the minimum
    T-join adds to the bound. On a large graph it is found exactly only if the problem is undirected.
    """
    weight = np.minimum(*_link_costs(graph, links))
    serving = int(np.minimum.reduceat(graph.cost[: graph.n_options], graph.first_option[:-1]).sum())
    into_end = _into_open_end(graph, links)
    undirected = not graph.has_turns and graph.n_options >= 2 * graph.n_tasks - 1 and _tasks_are_joined(graph)
    if not undirected and len(links.odd) > EXACT_JUNCTIONS:
        toll = into_end * _TOLL_FACTOR * weight.max(initial=0)
        return approximate_join(links.low, links.high, (weight + toll).astype(np.float64), links.odd), serving
    # Rounded down to fit the matching, the weights still give a bound.
    unit = exact_unit(links.low, links.high, weight, len(links.odd))
    toll = MAX_WEIGHT * into_end
    tolled = weight // unit + toll
    counts = lightest_join(links.low, links.high, tolled, links.odd)
    # Every tour pays the toll exactly once, so it changes no comparison between them.
    return counts, serving + unit * int(tolled @ counts - toll.max(initial=0))


def even_travel(graph: FlowGraph, links: JunctionLinks, fractional: Floats) -> Ints:
    """Round a fractional flow's travel per link so that every junction is even, changing it little."""
    totals = links.totals(fractional)
    counts = np.rint(totals).astype(np.int64)
    up, down = _link_costs(graph, links)
    cost = np.where(np.maximum(up, down) < _NO_ARC_COST, (up + down) / 2, np.minimum(up, down))
    confidence = _MAX_CONFIDENCE - 2 * np.abs(totals - counts)
    ends = np.concatenate([links.low, links.high])[np.tile(counts % 2 == 1, 2)]
    odd = links.odd ^ (np.bincount(ends, minlength=len(links.odd)) % 2 == 1)
    weight = np.where(_into_open_end(graph, links), cost.max(initial=0), cost) * confidence
    change = approximate_join(links.low, links.high, weight, odd)
    rounded: Ints = counts + change * np.where((totals < counts) & (counts > 0), -1, 1)
    return rounded


def orient(graph: FlowGraph, links: JunctionLinks, counts: Ints) -> BalancedFlow | None:
    """Return the cheapest flow that balances at every junction and has the parity of ``counts`` on each link.

    Reversing a traversal, or adding two, moves two units of excess. So the flow is solved in units of two.
    """
    origin, target = graph.junction[graph.tail], graph.junction[graph.head]
    serving = np.arange(graph.n_options)
    # Going there and back is never needed for balance, only to link separate groups of tasks.
    group = components(len(links.odd), origin[serving], target[serving])
    traversals = np.where(
        (counts % 2 == 0) & (group[links.low] != group[links.high]), np.minimum(counts, 2), counts % 2
    )
    up = np.concatenate([_cheapest_option(graph, (origin <= target)[serving]), np.repeat(links.up_arc, traversals)])
    down = np.concatenate([_cheapest_option(graph, (origin > target)[serving]), np.repeat(links.down_arc, traversals)])
    cost = np.append(graph.cost, _NO_ARC_COST)  # NO_ARC indexes the last
    chosen, reverse = np.where(cost[up] <= cost[down], (up, down), (down, up))
    flow = np.bincount(chosen, minlength=graph.n_arcs)
    excess = np.bincount(target[chosen], minlength=len(group)) - np.bincount(origin[chosen], minlength=len(group))

    chosen, reverse = chosen[reverse != NO_ARC], reverse[reverse != NO_ARC]
    extra = np.concatenate([links.up_arc, links.down_arc])
    extra = extra[extra != NO_ARC]
    moves = np.concatenate([reverse, extra])
    balanced = min_cost_flow(
        origin[moves],
        target[moves],
        np.concatenate([cost[reverse] - cost[chosen], 2 * cost[extra]]),
        np.concatenate([np.ones_like(reverse), np.full(len(extra), UNLIMITED)]),
        excess // 2,
    )
    if balanced is None:
        return None
    reversed_, doubled = np.split(balanced.flow, [len(reverse)])
    np.add.at(flow, reverse, reversed_)
    np.subtract.at(flow, chosen, reversed_)
    flow[extra] += 2 * doubled
    return BalancedFlow(flow, balanced.potential // 2)


def _tasks_are_joined(graph: FlowGraph) -> bool:
    """Whether the serving arcs alone form one connected piece."""
    tail, head = graph.tail[: graph.n_options], graph.head[: graph.n_options]
    return not np.ptp(components(graph.n_nodes, tail, head)[tail])


def _link_costs(graph: FlowGraph, links: JunctionLinks) -> tuple[Ints, Ints]:
    """Return each link's cheapest cost from ``low`` to ``high``, and back."""
    cost = np.append(graph.cost, _NO_ARC_COST)
    return cost[links.up_arc], cost[links.down_arc]


def _into_open_end(graph: FlowGraph, links: JunctionLinks) -> Bools:
    """Mark the links into an open route's end. They cost nothing, so a T-join would use them to pair any junctions.

    The end is recognised as the one junction whose only exit is a task: the free return.
    """
    origin, target = graph.junction[graph.tail], graph.junction[graph.head]
    end = np.bincount(origin, minlength=len(links.odd)) == 1
    end[origin[graph.n_options :]] = end[target[: graph.n_options]] = False
    marked: Bools = (end[links.low] | end[links.high]) & (end.sum() == 1)
    return marked


def _cheapest_option(graph: FlowGraph, allowed: Bools) -> Ints:
    """Return each task's cheapest allowed option, or ``NO_ARC``."""
    options = np.flatnonzero(allowed)
    options = options[np.argsort(-graph.cost[options], kind="stable")]
    cheapest = np.full(graph.n_tasks, NO_ARC)
    cheapest[graph.task[options]] = options
    return cheapest
