"""Compile or load every kernel before the clock starts."""

from functools import cache

import numpy as np

from pipeline.model.problem import Problem
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.first_order import FirstOrderLp
from pipeline.solvers.postman.circulation import Circulation
from pipeline.solvers.postman.cuts.separator import Separator
from pipeline.solvers.postman.graph import flow_graph, pieces_at
from pipeline.solvers.postman.initial_tour import build_initial_tour
from pipeline.solvers.postman.links import links_of
from pipeline.solvers.postman.routing.rounding import round_flow
from pipeline.solvers.postman.subproblems import SubproblemSelector

# A row of three streets. The middle one is not served, so there are loops to join.
_TAIL, _HEAD = np.array([[0, 1, 2, 3, 1, 2], [1, 0, 3, 2, 2, 1]])
_COST, _OPTION_TASK = np.ones(6, dtype=np.int64), np.array([0, 0, 1, 1])


@cache
def warm_up_tours() -> None:
    """Run the kernels that build a tour."""
    circulation = Circulation(Problem(_TAIL, _HEAD, _COST, _OPTION_TASK, np.arange(4), _COST[:4], np.arange(4)))
    graph, links = circulation.graph, links_of(circulation.graph)
    tour = build_initial_tour(graph, links).tour
    circulation.route(tour)
    round_flow(graph, links, tour / 4)


@cache
def warm_up_cuts() -> None:
    """Run the kernels that search: those of the LP, the cuts and the subproblems."""
    arcs, rng = np.append(np.arange(4), np.arange(6)), np.random.default_rng(0)
    graph = flow_graph(_TAIL[arcs], _HEAD[arcs], _COST[arcs], _OPTION_TASK, np.arange(4))
    tour, separator = np.array([1, 0, 1, 0, 0, 1, 0, 1, 1, 1]), Separator(graph, links_of(graph), rng, 0.01)
    lp = FirstOrderLp(graph, separator.first_cuts(), tour.astype(np.float64), np.zeros(4))
    lp.iterate(1, Deadline(0))
    separator.violated_zero_half(lp.flow, separator.violated(lp.flow))
    SubproblemSelector(graph, rng).next_subproblem(tour, 0, None)
    pieces_at(graph, tour, tour < 0, np.arange(4))
