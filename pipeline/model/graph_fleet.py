"""Formulate a ``Graph`` as a problem for one tour, for trips with a capacity, or for several vehicles."""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Ints
from pipeline.errors import InputError
from pipeline.limits import MOST_VEHICLES
from pipeline.model.fleet import NO_LIMIT, FleetProblem, FleetSolution, Reload, Roads, Tasks, Vehicle
from pipeline.model.graph import Graph, Step, scale_for
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution


def with_depot(graph: Graph, name: str | None = None) -> Graph:
    """Return the graph with the named depot. With no name it keeps its own, else takes vertex 1, else its first."""
    if name is None and graph.depot is not None:
        return graph
    named = (vertex for vertex in graph.vertices if str(vertex) == (name or "1"))
    return Graph(graph.links, next(named, name or graph.vertices[0]), graph.capacity)


def formulate_graph(graph: Graph, vehicles: int | None = None) -> Problem | FleetProblem:
    """Return the problem of minimising the longest route of ``vehicles``, or the total cost if that is None."""
    tour = graph.problem
    if vehicles is None and graph.capacity is None:
        return tour
    if vehicles is not None and not 1 <= vehicles <= MOST_VEHICLES:
        raise InputError(f"There cannot be {vehicles:,} vehicles. Give a number from 1 to {MOST_VEHICLES}.")
    if tour.start is None:
        raise InputError("Several vehicles need a depot to start from. Name its vertex.")
    roads = Roads(
        tail=tour.tail,
        head=tour.head,
        travel_cost=tour.travel_cost,
        travel_time=tour.travel_cost,
        option_task=tour.option_task,
        option_arc=tour.option_arc,
        option_cost=tour.option_cost,
        option_time=tour.option_cost,
        junction=tour.junction,
    )
    demand, capacity = _loads(graph)
    reloads = () if graph.capacity is None else (Reload(tour.start, tour.start),)
    fleet = (Vehicle(0, tour.start, tour.start, capacity=capacity, reloads=reloads),) * (vehicles or 1)
    tasks = replace(Tasks.plain(tour.n_tasks), demand=demand)
    return FleetProblem((roads,), fleet, tasks, minimise_total=vehicles is None, cost_scale=tour.cost_scale)


def _loads(graph: Graph) -> tuple[Ints, int]:
    """Return the demands and the capacity as integers. Any rounding is up for demands and down for the capacity."""
    if graph.capacity is None:
        return np.zeros(graph.problem.n_tasks, dtype=np.int64), NO_LIMIT
    amounts = np.array([graph.capacity, *(link.demand for link in graph.links if link.required)], dtype=np.float64)
    scaled = np.round(amounts * scale_for(amounts), 3)
    capacity = int(scaled[0])
    return np.minimum(np.ceil(scaled[1:]), capacity).astype(np.int64), capacity


def trips_of(graph: Graph, solution: Solution | FleetSolution) -> list[list[list[Step]]]:
    """Convert a solution to steps: for each vehicle, a list of trips, each a list of ``Step``."""
    if isinstance(solution, Solution):
        return [[graph.steps(route)] for route in solution.routes]
    return [[graph.steps(trip.route) for trip in trips if len(trip.route.arcs)] for trips in solution.trips]
