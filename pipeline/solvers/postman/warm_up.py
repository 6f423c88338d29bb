"""Compile or load every kernel before the clock starts."""

from functools import cache

import numpy as np

from pipeline.model.problem import Problem
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.first_order import FirstOrderLp
from pipeline.solvers.postman.circulation import Circulation
from pipeline.solvers.postman.cuts.separator import Separator
from pipeline.solvers.postman.initial_tour import build_initial_tour
from pipeline.solvers.postman.links import links_of
from pipeline.solvers.postman.routing.rounding import round_flow
from pipeline.solvers.postman.subproblems import SubproblemSelector


@cache
def warm_up() -> None:
    """Run every kernel on a row of three streets. The middle one is not served, so there are loops to join."""
    tail, head = np.array([[0, 1, 2, 3, 1, 2], [1, 0, 3, 2, 2, 1]])
    cost = np.ones(6, dtype=np.int64)
    circulation = Circulation(Problem(tail, head, cost, np.array([0, 0, 1, 1]), np.arange(4), cost[:4], np.arange(4)))
    graph, rng = circulation.graph, np.random.default_rng(0)
    links = links_of(graph)
    initial = build_initial_tour(graph, links)
    circulation.route(initial.tour)
    round_flow(graph, links, initial.tour / 4)
    separator = Separator(graph, links, rng, 0.01)
    lp = FirstOrderLp(graph, separator.first_cuts(), initial.tour.astype(np.float64), initial.potential)
    lp.iterate(1, Deadline(0))
    separator.violated_zero_half(lp.flow, separator.violated(lp.flow))
    SubproblemSelector(graph, rng).next_subproblem(initial.tour, 0, None)
