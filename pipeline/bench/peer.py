"""PyVRP, a general vehicle routing solver, run on the paper's reduction for comparison.

Each GTSP vertex is a client, and each cluster a group of which exactly one client is visited.
"""

from importlib.util import find_spec
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline.arrays import Ints
from pipeline.errors import InputError
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers import solve
from pipeline.solvers.gtsp.depot import to_solution
from pipeline.solvers.gtsp.graph import GtspGraph, gtsp_graph, step_costs
from pipeline.solvers.interface import SolveParams
from pipeline.solvers.paths import distances_from, new_scratch
from pipeline.solvers.tours import options_served

if TYPE_CHECKING:
    import pyvrp

PEER = "pyvrp"
_MAX_CLIENTS = 16_000
_BYTES_PER_PAIR = 24
"""PyVRP's two matrices, and the one that it copies."""


class UnsuitedError(InputError):
    """The peer cannot take this problem: its dense matrices would not fit in memory, or it is not one tour."""


def check_peer_can_run(time_limit_s: float | None) -> None:
    """Raise ``InputError`` unless PyVRP is installed and there is a time limit."""
    if find_spec("pyvrp") is None:
        raise InputError('The method pyvrp needs PyVRP. In the source folder, run: pip install ".[peer]"')
    if time_limit_s is None:
        raise InputError("The method pyvrp searches until it is stopped. Give --time-limit, such as 30.")


def solve_with_peer(problem: Problem, time_limit_s: float, seed: int) -> Solution:
    """Run PyVRP from NN's tour for the whole time limit.

    Building its matrices is not counted against the limit, since on a large graph that could use all of it.
    """
    import pyvrp
    from pyvrp.stop import MaxRuntime

    if (size := len(problem.option_arc)) > _MAX_CLIENTS:
        raise UnsuitedError(
            f"its matrices for {size:,} GTSP vertices would take {_BYTES_PER_PAIR * size**2 / 1e9:,.0f} GB, "
            f"and at most {_MAX_CLIENTS:,} vertices are tried"
        )
    nearest_neighbour = solve(problem, SolveParams("nn"))
    if not problem.n_tasks:
        return nearest_neighbour
    graph = gtsp_graph(problem)
    tour = options_served(problem, nearest_neighbour.routes).tolist()
    # With no depot, the tour's first junction serves as one: every tour passes it, so no tour is ruled out.
    anchor = int(graph.options.tail[tour[0]])
    start, end = (anchor, anchor) if problem.start is None or problem.end is None else (problem.start, problem.end)
    data = _problem_data(graph, start, end)
    result = pyvrp.solve(
        data,
        stop=MaxRuntime(time_limit_s),
        seed=seed,
        collect_stats=False,
        initial_solution=pyvrp.Solution(data, [tour]),
    )
    (route,) = result.best.routes()
    visits = np.array([activity.idx for activity in route.schedule() if activity.is_client()], dtype=np.int64)
    return to_solution(problem, graph, visits, (f"PyVRP made {result.num_iterations:,} iterations.",))


def _distances(graph: GtspGraph, start: int, end: int) -> Ints:
    """Return the GTSP's cost matrix, with the depot last.

    Every tour pays each cluster's least cost once, so that is subtracted. The order of tours by cost is unchanged, and
    PyVRP then picks each client's neighbours by distance rather than by the length of their links.
    """
    options, backward = graph.options, graph.behind.arcs
    unavoidable = np.minimum.reduceat(options.cost, options.first_of_task[:-1])[options.task]
    matrix = np.zeros((len(options.cost) + 1,) * 2, dtype=np.int64)
    for rows, costs in step_costs(graph, np.append(options.head, start)):
        matrix[rows, :-1] = costs - unavoidable
    matrix[:-1, -1] = distances_from(backward, new_scratch(backward), end)[options.head]
    np.fill_diagonal(matrix, 0)
    return matrix


def _problem_data(graph: GtspGraph, start: int, end: int) -> "pyvrp.ProblemData":
    """Build PyVRP's model, with one vehicle."""
    import pyvrp

    # PyVRP's stubs ask for an array type that NumPy does not have.
    distances: Any = _distances(graph, start, end)
    durations: Any = np.zeros(distances.shape, dtype=np.int64)
    first_of_task = graph.options.first_of_task.tolist()
    clients: list[pyvrp.Client] = []
    groups: list[pyvrp.ClientGroup] = []
    for first, stop in pairwise(first_of_task):
        if stop - first == 1:
            clients.append(pyvrp.Client(first))
        else:
            clients += [pyvrp.Client(option, required=False, group=len(groups)) for option in range(first, stop)]
            groups.append(pyvrp.ClientGroup(list(range(first, stop))))
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(len(distances))],
        clients=clients,
        depots=[pyvrp.Depot(len(clients))],
        vehicle_types=[pyvrp.VehicleType()],
        distance_matrices=[distances],
        duration_matrices=[durations],
        groups=groups,
    )
