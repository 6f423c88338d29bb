"""Restate a ``Problem`` as a circulation on a ``FlowGraph``, and convert tours between the two."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from pipeline.arrays import Ints, group_by
from pipeline.model.problem import Problem
from pipeline.model.solution import TRAVEL, Route, Solution
from pipeline.solvers.first_pass import serve_early
from pipeline.solvers.paths import path_costs
from pipeline.solvers.postman.graph import flow_graph
from pipeline.solvers.postman.routing.walks import euler_walk, flow_through
from pipeline.solvers.postman.shrink import shrink_travel
from pipeline.solvers.tours import options_served

_RETURN = -1
"""Stands in for the arc of the free return from the end to the start."""


class Circulation:
    """A problem as a circulation. A route with ends gets one more task, the free return from end to start."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        arc, task, cost = problem.option_arc, problem.option_task, problem.option_cost
        tail, head = problem.tail[arc], problem.head[arc]
        if problem.start is not None and problem.end is not None:
            arc, task, cost = np.append(arc, _RETURN), np.append(task, problem.n_tasks), np.append(cost, 0)
            tail, head = np.append(tail, problem.end), np.append(head, problem.start)
        keep = np.zeros(problem.n_nodes, dtype=np.bool_)
        keep[tail] = keep[head] = True
        travelled = np.arange(problem.n_arcs) if problem.serve_only is None else np.flatnonzero(~problem.serve_only)
        self._shortcuts = travel = shrink_travel(problem.tail, problem.head, problem.travel_cost, travelled, keep)

        inner = problem.head != problem.end  # an open route's end is next to everything
        number = nearby_numbering(problem.tail[inner], problem.head[inner], problem.junction)
        task_place = number[tail[np.searchsorted(task, task)]]
        serving, travelling = np.lexsort((task, task_place)), np.argsort(number[travel.tail], kind="stable")
        cost = np.concatenate([cost[serving], travel.cost[travelling]])
        self.cost_unit = max(int(np.gcd.reduce(cost)), 1)
        """The problem's cost for each unit of the graph's. Coarser units let bounds round up further."""
        self.graph = flow_graph(
            number[np.concatenate([tail[serving], travel.tail[travelling]])],
            number[np.concatenate([head[serving], travel.head[travelling]])],
            cost // self.cost_unit,
            task[serving],
            problem.junction[np.argsort(number)],
        )
        self._arc_of_option = np.argsort(serving)
        self._path = np.concatenate([arc[serving], travel.path[travelling]])
        self._task = np.concatenate([task[serving], np.full(len(travelling), TRAVEL)])

    def tour(self, solution: Solution) -> Ints:
        """Return a tour of the graph that serves the solution's options in the same order, and so costs no more."""
        options = options_served(self._problem, solution.routes)
        if self._problem.start is not None:
            options = np.append(options, len(self._problem.option_arc))  # the free return
        return flow_through(self.graph, self._arc_of_option[options])

    def route(self, tour: Ints) -> Route:
        """Order the tour's arcs into a route, from the problem's start if it has one."""
        walk = euler_walk(self.graph, tour)
        if len(returns := np.flatnonzero(self._path[walk] == _RETURN)):
            walk = np.roll(walk, -returns[0])[1:]
        arcs, step = self._shortcuts.expand(self._path[walk])
        problem = self._problem
        surcharge = problem.option_cost - path_costs(problem)[problem.option_arc]
        options_on_arc = group_by(problem.option_arc, problem.n_arcs)
        return Route(arcs, serve_early(arcs, self._task[walk][step], *options_on_arc, problem.option_task, surcharge))


def nearby_numbering(tail: Ints, head: Ints, junction: Ints) -> Ints:
    """Number the nodes so that neighbours lie close in memory, which the big LP's speed depends on."""
    size = int(junction.max()) + 1
    order = reverse_cuthill_mckee(csr_array((np.ones(len(tail)), (junction[tail], junction[head])), shape=(size, size)))
    return np.argsort(np.argsort(np.argsort(order)[junction], kind="stable"))
