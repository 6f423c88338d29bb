"""A mixed multigraph with no geometry or turns, and its ``Problem``."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from pipeline.arrays import Bools, Floats, Ints
from pipeline.errors import InputError
from pipeline.model.problem import Problem
from pipeline.model.solution import TRAVEL, Route

_MAX_DIGITS = 9
"""Decimal costs keep this many digits, counted on the largest, which leaves the LP room for its tolerances."""
_LARGEST_TOTAL = 1e13
"""Keeps every sum that a solver forms within 64 bits."""


class Link(NamedTuple):
    """A link of a ``Graph``: an edge (two-way) or an arc (one-way).

    Parameters
    ----------
    source, target : hashable
        The names of the vertices that it joins.
    cost : float
        The cost from ``source`` to ``target``, 0 or more. ``math.inf`` closes that direction.
    reverse_cost : float, optional
        The cost from ``target`` to ``source``. By default it equals ``cost``. Ignored if ``directed``.
    directed : bool, default False
        Whether the link is one-way.
    required : bool, default True
        Whether a route must serve the link. Any link may be used for travel.
    demand : float, default 0
        The load that serving it uses, in a graph with a capacity.

    Examples
    --------
    >>> from pipeline import Link
    >>> Link("Mill", "Church", 4, reverse_cost=6).both_costs
    (4, 6)
    >>> Link("Church", "School", 3, directed=True).both_costs
    (3, inf)
    """

    source: Hashable
    target: Hashable
    cost: float
    reverse_cost: float | None = None
    directed: bool = False
    required: bool = True
    demand: float = 0

    @property
    def both_costs(self) -> tuple[float, float]:
        """The cost forward and the cost backward."""
        if self.directed:
            return self.cost, math.inf
        return self.cost, self.cost if self.reverse_cost is None else self.reverse_cost


class Step(NamedTuple):
    """One link of a route on a ``Graph``, in the direction driven.

    Attributes
    ----------
    link : int
        The link's position in ``Graph.links``, counted from 1.
    source, target : hashable
        The vertices where the step begins and ends.
    serves : bool
        True if the step serves the link, and False if it only travels along it.

    Examples
    --------
    A dead end is served in one direction and travelled in the other.

    >>> from pipeline import Graph, Link, reduce_to_gtsp
    >>> for step in reduce_to_gtsp(Graph([Link("a", "b", 2)])).walk([0]):
    ...     print(step)
    Step(link=1, source='a', target='b', serves=True)
    Step(link=1, source='b', target='a', serves=False)
    """

    link: int
    source: Hashable
    target: Hashable
    serves: bool


class Graph:
    """A mixed multigraph to plan routes on, with no map and no turn rules.

    Parameters
    ----------
    links : iterable of Link
        The edges and arcs. Parallel links and loops are allowed.
    depot : hashable, optional
        The vertex where routes begin and end. Without one, a tour may begin anywhere.
    capacity : float, optional
        The demand that one load can serve. Vehicles reload at the depot, so this needs one.

    Attributes
    ----------
    links : tuple of Link
        The links, in the order given.
    vertices : tuple
        The names of the vertices, in order of first appearance.

    Raises
    ------
    InputError
        If no link is required, a cost or demand is out of range, or no closed walk covers the required links and
        the depot.

    Examples
    --------
    >>> from pipeline import Graph, Link
    >>> graph = Graph([Link("a", "b", 2), Link("b", "c", 3), Link("c", "a", 4, directed=True)], depot="a")
    >>> graph.vertices
    ('a', 'b', 'c')
    """

    def __init__(self, links: Iterable[Link], depot: Hashable | None = None, capacity: float | None = None) -> None:
        self.links, self.depot, self.capacity = tuple(links), depot, capacity
        required = np.array([link.required for link in self.links], dtype=np.bool_)
        if not required.any():
            raise InputError("No link is required, so there is nothing to plan. Mark at least one as required.")
        numbers: dict[Hashable, int] = {}
        ends = np.array([[numbers.setdefault(name, len(numbers)) for name in link[:2]] for link in self.links])
        self.vertices = tuple(numbers)
        costs = np.array([link.both_costs for link in self.links], dtype=np.float64)
        self._check_costs(costs, required)
        self._check_demands()

        # Each open direction is an arc: in the order of the links, and forward before backward.
        link, backward = np.nonzero(np.isfinite(costs))
        tail, head = ends[link, backward], ends[link, 1 - backward]
        inside = self._component_of_tasks(tail, head, link, required[link])
        kept = inside[tail] & inside[head]
        self._arc_link: Ints = link[kept]
        self._arc_backward: Ints = backward[kept]
        self._arc_cost: Floats = costs[link, backward][kept]
        node = np.cumsum(inside) - 1
        start = None if depot is None else int(node[self._depot_within(inside)])
        scale = scale_for(self._arc_cost)
        travel_cost = np.rint(self._arc_cost * scale).astype(np.int64)
        option_arc = np.flatnonzero(required[self._arc_link])
        self.problem = Problem(
            tail=node[tail[kept]],
            head=node[head[kept]],
            travel_cost=travel_cost,
            option_task=(np.cumsum(required) - 1)[self._arc_link[option_arc]],
            option_arc=option_arc,
            option_cost=travel_cost[option_arc],
            junction=np.arange(inside.sum()),
            start=start,
            end=start,
            cost_scale=scale,
        )
        """One node per vertex that a tour can use, and one task per required link."""

    @cached_property
    def is_rounded(self) -> bool:
        """Whether some cost has more digits than the problem keeps."""
        return not _are_whole(self._arc_cost * self.problem.cost_scale)

    def in_own_units(self, cost: int) -> float:
        """Convert one of the problem's integer costs to the unit of the links. Whole costs stay integers."""
        return cost if self.problem.cost_scale == 1 else cost / self.problem.cost_scale

    def steps(self, route: Route) -> list[Step]:
        """Convert a route of ``problem`` to a list of ``Step``, one for each link driven."""
        steps = []
        for arc, task in zip(route.arcs.tolist(), route.tasks.tolist(), strict=True):
            index = int(self._arc_link[arc])
            source, target = self.links[index][:2]
            if self._arc_backward[arc]:
                source, target = target, source
            steps.append(Step(index + 1, source, target, task != TRAVEL))
        return steps

    def _name(self, index: int) -> str:
        return f"link {index + 1} ({self.links[index].source} to {self.links[index].target})"

    def _check_costs(self, costs: Floats, required: Bools) -> None:
        if len(wrong := np.argwhere(~(costs >= 0))):
            index, side = wrong[0]
            raise InputError(f"The cost of {self._name(index)} is {costs[index, side]:g}. Give a cost of 0 or more.")
        is_open = np.isfinite(costs)
        if len(closed := np.flatnonzero(required & ~is_open.any(axis=1))):
            raise InputError(
                f"There is no tour: {self._name(closed[0])} is required, but closed in both directions. "
                "Open it, or mark it as not required."
            )
        if (total := costs[is_open].sum()) > _LARGEST_TOTAL:
            raise InputError(
                f"The costs add up to {total:.3g}, and at most {_LARGEST_TOTAL:g} can be handled. "
                "Give them in a larger unit."
            )

    def _check_demands(self) -> None:
        if self.capacity is None:
            return
        if self.depot is None:
            raise InputError("There is a capacity, but no depot to reload at. Name the depot's vertex.")
        if not 0 < self.capacity <= _LARGEST_TOTAL:
            raise InputError(f"The capacity is {self.capacity:g}. Give one above 0, and at most {_LARGEST_TOTAL:g}.")
        for index, link in enumerate(self.links):
            if link.required and not 0 <= link.demand <= self.capacity:
                raise InputError(
                    f"The demand of {self._name(index)} is {link.demand:g}, and one load is {self.capacity:g}. "
                    "Give a demand from 0 up to the capacity: split the link, or raise the capacity."
                )

    def _depot_within(self, inside: Bools) -> int:
        """Return the depot's vertex number. Raises ``InputError`` unless it is among the vertices marked ``inside``."""
        if self.depot not in self.vertices:
            raise InputError(f"The depot, {self.depot}, is on no link. Add a link to it, or choose another depot.")
        if not inside[number := self.vertices.index(self.depot)]:
            raise InputError(
                f"There is no tour: no walk leads from the depot, {self.depot}, to the required links and back. "
                "Add a link that joins them, or choose another depot."
            )
        return number

    def _component_of_tasks(self, tail: Ints, head: Ints, link: Ints, required: Bools) -> Bools:
        """Mark the vertices of the strongly connected component that holds every required link."""
        size = len(self.vertices)
        arcs = coo_array((np.ones(len(tail)), (tail, head)), shape=(size, size)).tocsr()
        _, component = connected_components(arcs, connection="strong")
        within = required & (component[tail] == component[head])
        if not within.any():
            raise InputError(
                f"There is no tour: {self._name(link[required][0])} cannot be reached again from its own end. "
                "Add a link that leads back, or make it two-way."
            )
        _, one_per_link = np.unique(link[within], return_index=True)
        main = np.bincount(component[tail[within][one_per_link]]).argmax()
        inside: Bools = component == main
        served = within & inside[tail]
        if len(lost := np.flatnonzero(required & ~served)):
            anchor, arc = np.flatnonzero(served)[0], lost[0]
            here, there = self._name(link[anchor]), self._name(link[arc])
            if tail[arc] in breadth_first_order(arcs, tail[anchor], return_predecessors=False):
                cause = f"{there} has no way back, so {here} cannot be reached from it"
            else:
                cause = f"{there} cannot be reached from {here}"
            count = len(np.unique(link[lost]))
            others = f" In all, {count} required links are cut off." if count > 1 else ""
            raise InputError(
                f"There is no tour: {cause}.{others} Add a link that joins them, or mark it as not required."
            )
        return inside


def _are_whole(values: Floats) -> bool:
    return bool(np.allclose(values, np.rint(values), rtol=1e-13, atol=0))


def scale_for(costs: Floats) -> int:
    """Return the least power of ten that makes every cost an integer, or the greatest allowed if none does."""
    room = min(10**_MAX_DIGITS / max(costs.max(), 1e-9), _LARGEST_TOTAL / max(costs.sum(), 1e-9))
    scale = 1
    while not _are_whole(costs * scale) and scale * 10 <= room:
        scale *= 10
    return scale
