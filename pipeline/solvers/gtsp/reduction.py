"""The paper's reduction with an explicit cost matrix, for study and for use with other GTSP solvers."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.model.graph import Graph, Step
from pipeline.model.solution import Route, Solution
from pipeline.solvers.gtsp.depot import to_solution
from pipeline.solvers.gtsp.graph import gtsp_graph, step_costs

_MAX_VERTICES = 16_000
"""The matrix for this many takes 2 GB."""


class Vertex(NamedTuple):
    """A vertex of the GTSP: one direction of a required link. Links count from 1."""

    link: int
    source: Hashable
    target: Hashable


class Reduction:
    """An asymmetric generalised TSP. A tour visits one vertex of each cluster, and returns to the first."""

    def __init__(self, graph: Graph) -> None:
        problem = graph.problem
        self._graph = graph
        self._gtsp = gtsp_graph(problem)
        self.vertices = tuple(Vertex(*step[:3]) for step in graph.steps(Route(problem.option_arc, problem.option_task)))
        """In the order of the links, and forward before backward."""
        self.clusters = tuple(tuple(range(*ends)) for ends in pairwise(problem.first_option.tolist()))
        """For each required link, the positions of its one or two ``vertices``."""

    @cached_property
    def matrix(self) -> Floats:
        """The cost of the step from each vertex to each other, in the unit of the links. The diagonal is infinite."""
        size = len(self.vertices)
        if size > _MAX_VERTICES:
            raise InputError(
                f"The cost matrix of {size:,} vertices would take {8e-9 * size**2:.1f} GB, and at most "
                f"{_MAX_VERTICES:,} are spelt out. The heuristics need no matrix: use `solve`."
            )
        matrix = np.empty((size, size))
        for rows, costs in step_costs(self._gtsp, self._gtsp.options.head):
            matrix[rows] = costs / self._graph.problem.cost_scale
        np.fill_diagonal(matrix, np.inf)
        return matrix

    def cost(self, tour: Iterable[int]) -> float:
        """The cost of a tour, given as positions in ``vertices``, with its closing step."""
        return self._graph.in_own_units(self._solution(tour).cost)

    def walk(self, tour: Iterable[int]) -> list[Step]:
        """The closed walk that serves the tour's links in order, with a shortest path from each to the next."""
        return self._graph.steps(self._solution(tour).routes[0])

    def _solution(self, tour: Iterable[int]) -> Solution:
        """Check that the tour visits each cluster once, and return its route."""
        order = np.array(list(tour), dtype=np.int64)
        if len(unknown := order[(order < 0) | (order >= len(self.vertices))]):
            raise InputError(f"There is no vertex {unknown[0]}. Give positions from 0 to {len(self.vertices) - 1}.")
        visits = np.bincount(self._gtsp.options.task[order], minlength=len(self.clusters))
        if len(wrong := np.flatnonzero(visits != 1)):
            raise InputError(
                f"The tour visits the cluster {self.clusters[wrong[0]]} {visits[wrong[0]]} times. "
                "List one vertex of each cluster, and do not repeat the first at the end."
            )
        return to_solution(self._graph.problem, self._gtsp, order)


def reduce_to_gtsp(graph: Graph) -> Reduction:
    """Reduce the postman problem on a mixed multigraph to the asymmetric generalised TSP.

    Each arc becomes a vertex and each edge two, and each link is a cluster. The step from the vertex
    for a→b to the vertex for c→d costs the shortest distance from b to c, plus the cost of c→d.

    Parameters
    ----------
    graph : Graph
        The mixed multigraph. Links that are not required get no vertex, but shortest paths may use them.

    Returns
    -------
    Reduction
        The GTSP. It has ``vertices``, ``clusters`` and a cost ``matrix``, which is built on first use and refused
        above 16,000 vertices. For a tour, given as positions in ``vertices``, ``cost(tour)`` returns its cost and
        ``walk(tour)`` its list of ``Step``.

    Examples
    --------
    >>> from pipeline import Graph, Link, reduce_to_gtsp
    >>> gtsp = reduce_to_gtsp(Graph([Link("a", "b", 2), Link("a", "b", 3, directed=True)]))
    >>> gtsp.clusters
    ((0, 1), (2,))
    >>> gtsp.matrix[2].tolist()
    [4.0, 2.0, inf]
    >>> gtsp.cost([2, 1]), [step.link for step in gtsp.walk([2, 1])]
    (5, [2, 1])
    """
    return Reduction(graph)
