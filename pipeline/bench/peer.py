"""PyVRP, a general vehicle routing solver, run on the paper's reduction for comparison.

Each GTSP vertex is a client, and each cluster a group of which exactly one client is visited. A trip with a
capacity is one of PyVRP's routes. Each core runs a search with its own seed, and the best result is kept.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from multiprocessing import get_context
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pipeline.arrays import Ints
from pipeline.errors import InputError
from pipeline.model.fleet import NO_LIMIT, FleetProblem, FleetSolution
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.processes import core_count
from pipeline.solvers import solve
from pipeline.solvers.fleet.improving.trips import route_of_trips
from pipeline.solvers.fleet.routes import RoutingVehicle, cost_of
from pipeline.solvers.fleet.solutions import trips_of
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.gtsp.depot import to_solution
from pipeline.solvers.gtsp.graph import GtspGraph, gtsp_graph, step_costs
from pipeline.solvers.interface import AnyProblem, AnySolution, SolveParams
from pipeline.solvers.paths import distances_from, new_scratch
from pipeline.solvers.tours import options_served

if TYPE_CHECKING:
    import pyvrp

PEER = "pyvrp"
_MAX_CLIENTS = 16_000
_BYTES_PER_PAIR = 24
"""PyVRP's two matrices, and the one that it copies."""


class UnsuitedError(InputError):
    """The peer cannot take this problem: its matrices would not fit in memory, or it is a fleet's."""


def check_peer_can_run(time_limit_s: float | None) -> None:
    """Raise ``InputError`` unless PyVRP is installed and there is a time limit."""
    if find_spec("pyvrp") is None:
        raise InputError('The method pyvrp needs PyVRP. In the source folder, run: pip install ".[peer]"')
    if time_limit_s is None:
        raise InputError("The method pyvrp searches until it is stopped. Give --time-limit, such as 30.")


class _Result(NamedTuple):
    """What one search found: its cost in PyVRP's terms, and each trip's options."""

    cost: int
    trips: list[Ints]
    n_iterations: int


def solve_with_peer(problem: AnyProblem, time_limit_s: float, seed: int) -> AnySolution:
    """Run PyVRP from NN's solution for the whole time limit.

    Building its matrices is not counted against the limit, since on a large graph that could use all of it.
    """
    if isinstance(problem, FleetProblem) and not (problem.minimise_total and problem.has_independent_trips):
        raise UnsuitedError("it is set up for one tour or for trips from a depot, with no fleet or clock")
    tour = problem if isinstance(problem, Problem) else problem.for_one(problem.vehicles[0])
    if (size := len(tour.option_arc)) > _MAX_CLIENTS:
        raise UnsuitedError(
            f"its matrices for {size:,} GTSP vertices would take {_BYTES_PER_PAIR * size**2 / 1e9:,.0f} GB, "
            f"and at most {_MAX_CLIENTS:,} vertices are tried"
        )
    first = solve(problem, SolveParams("nn"))
    if not problem.n_tasks:
        return first
    routes = first.routes if isinstance(first, Solution) else [trip.route for trip in first.trips[0]]
    trips = [options_served(tour, [route]) for route in routes]
    loads = (np.zeros(tour.n_tasks, dtype=np.int64), NO_LIMIT)
    if isinstance(problem, FleetProblem):
        loads = problem.tasks.demand, problem.vehicles[0].capacity
    # Each search holds its own matrices, and together they keep to the limit on memory.
    n_searches = min(core_count(), _MAX_CLIENTS**2 // size**2)
    with ProcessPoolExecutor(n_searches, get_context("spawn")) as pool:
        results = list(pool.map(partial(_search, tour, *loads, trips, time_limit_s), range(seed, seed + n_searches)))
    best = min(results, key=lambda result: result.cost)
    notes = (f"PyVRP made {sum(result.n_iterations for result in results):,} iterations.",)
    if isinstance(problem, Problem):
        return to_solution(problem, gtsp_graph(problem), best.trips[0], notes)
    route = route_of_trips(RoutingVehicle(problem, problem.vehicles[0], TravelPaths(problem.roads[0])), best.trips)
    return FleetSolution((trips_of(route),), cost_of([route]), notes=notes)


def _search(tour: Problem, demand: Ints, capacity: int, trips: list[Ints], time_limit_s: float, seed: int) -> _Result:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    graph = gtsp_graph(tour)
    # With no depot, the tour's first junction serves as one: every tour passes it, so no tour is ruled out.
    anchor = int(graph.options.tail[trips[0][0]])
    start, end = (anchor, anchor) if tour.start is None or tour.end is None else (tour.start, tour.end)
    has_loads = capacity < NO_LIMIT
    fleet = pyvrp.VehicleType(2 * len(trips), [capacity]) if has_loads else pyvrp.VehicleType()
    data = _problem_data(graph, start, end, demand[:, None][:, : int(has_loads)], fleet)
    first = pyvrp.Solution(data, [trip.tolist() for trip in trips])
    result = pyvrp.solve(data, stop=MaxRuntime(time_limit_s), seed=seed, collect_stats=False, initial_solution=first)
    visits = [[step.idx for step in route.schedule() if step.is_client()] for route in result.best.routes()]
    return _Result(result.best.distance(), [np.array(own, dtype=np.int64) for own in visits], result.num_iterations)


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


def _problem_data(
    graph: GtspGraph, start: int, end: int, loads: Ints, fleet: "pyvrp.VehicleType"
) -> "pyvrp.ProblemData":
    """Build PyVRP's model. ``loads`` has a row for each task, which is empty if there is no capacity."""
    import pyvrp

    # PyVRP's stubs ask for an array type that NumPy does not have.
    distances: Any = _distances(graph, start, end)
    durations: Any = np.zeros(distances.shape, dtype=np.int64)
    first_of_task = graph.options.first_of_task.tolist()
    clients: list[pyvrp.Client] = []
    groups: list[pyvrp.ClientGroup] = []
    for (first, stop), load in zip(pairwise(first_of_task), loads.tolist(), strict=True):
        if stop - first == 1:
            clients.append(pyvrp.Client(first, delivery=load))
        else:
            clients += [
                pyvrp.Client(option, delivery=load, required=False, group=len(groups)) for option in range(first, stop)
            ]
            groups.append(pyvrp.ClientGroup(list(range(first, stop))))
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(len(distances))],
        clients=clients,
        depots=[pyvrp.Depot(len(clients))],
        vehicle_types=[fleet],
        distance_matrices=[distances],
        duration_matrices=[durations],
        groups=groups,
    )
