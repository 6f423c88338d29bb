"""A peer to measure against: PyVRP, a general vehicle routing solver, on the paper's reduction.

Each GTSP vertex is a client, and each cluster a group of which exactly one client is visited.
"""

from importlib.util import find_spec
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline.arrays import Ints
from pipeline.errors import InputError
from pipeline.model.problem import Problem
from pipeline.model.solution import TRAVEL, Solution
from pipeline.solvers import solve
from pipeline.solvers.gtsp.network import Network, network_of, step_costs
from pipeline.solvers.gtsp.walks import solution_of
from pipeline.solvers.interface import SolveParams
from pipeline.solvers.paths import distances_from, new_scratch

if TYPE_CHECKING:
    import pyvrp

PEER = "pyvrp"
_MOST_CLIENTS = 16_000
_BYTES_PER_PAIR = 24
"""PyVRP's two matrices, and the one that it copies."""


class UnsuitedError(InputError):
    """The peer cannot take this problem: its dense matrices would not fit in memory, or it is not one tour."""


def check_peer_can_run(time_limit_s: float | None) -> None:
    if find_spec("pyvrp") is None:
        raise InputError('The method pyvrp needs PyVRP. In the source folder, run: pip install ".[peer]"')
    if time_limit_s is None:
        raise InputError("The method pyvrp searches until it is stopped. Give --time-limit, such as 30.")


def solve_with_peer(problem: Problem, time_limit_s: float, seed: int) -> Solution:
    """Search from NN's tour for the whole time limit. Setting up is extra: on large graphs it could use all of it."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    if (size := len(problem.option_arc)) > _MOST_CLIENTS:
        raise UnsuitedError(
            f"its matrices for {size:,} GTSP vertices would take {_BYTES_PER_PAIR * size**2 / 1e9:,.0f} GB, "
            f"and at most {_MOST_CLIENTS:,} vertices are tried"
        )
    nearest_neighbour = solve(problem, SolveParams("nn"))
    if not problem.n_tasks:
        return nearest_neighbour
    network = network_of(problem)
    tour = _options_served(problem, nearest_neighbour)
    # With no depot, the tour's first junction serves as one: every tour passes it, so none is lost.
    anchor = int(network.options.tail[tour[0]])
    start, end = (anchor, anchor) if problem.start is None or problem.end is None else (problem.start, problem.end)
    data = _problem_data(network, start, end)
    result = pyvrp.solve(
        data,
        stop=MaxRuntime(time_limit_s),
        seed=seed,
        collect_stats=False,
        initial_solution=pyvrp.Solution(data, [tour]),
    )
    (route,) = result.best.routes()
    visits = np.array([activity.idx for activity in route.schedule() if activity.is_client()], dtype=np.int64)
    return solution_of(problem, network, visits, (f"PyVRP made {result.num_iterations:,} iterations.",))


def _options_served(problem: Problem, solution: Solution) -> list[int]:
    pairs = zip(problem.option_task.tolist(), problem.option_arc.tolist(), strict=True)
    option_of = {pair: option for option, pair in enumerate(pairs)}
    (route,) = solution.routes
    return [
        option_of[step] for step in zip(route.tasks.tolist(), route.arcs.tolist(), strict=True) if step[0] != TRAVEL
    ]


def _distances(network: Network, start: int, end: int) -> Ints:
    """The GTSP's matrix, with the depot last.

    Every tour pays each cluster's least cost once, so that is left out. It changes no tour's rank, and
    lets PyVRP pick each client's neighbours by how near they are rather than how short.
    """
    options, backward = network.options, network.behind.arcs
    unavoidable = np.minimum.reduceat(options.cost, options.first_of_task[:-1])[options.task]
    matrix = np.zeros((len(options.cost) + 1,) * 2, dtype=np.int64)
    for rows, costs in step_costs(network, np.append(options.head, start)):
        matrix[rows, :-1] = costs - unavoidable
    matrix[:-1, -1] = distances_from(backward, new_scratch(backward), end)[options.head]
    np.fill_diagonal(matrix, 0)
    return matrix


def _problem_data(network: Network, start: int, end: int) -> "pyvrp.ProblemData":
    import pyvrp

    # PyVRP's stubs ask for an array type that NumPy does not have.
    distances: Any = _distances(network, start, end)
    durations: Any = np.zeros(distances.shape, dtype=np.int64)
    first_of_task = network.options.first_of_task.tolist()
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
