"""Compile or load every kernel before the clock starts."""

from dataclasses import replace
from functools import cache

import numpy as np

from pipeline.model.fleet import Blocks, BreakRule, FleetProblem, Reload, Roads, Tasks, Vehicle
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.bounding.capacity_cuts import CapacityCuts
from pipeline.solvers.fleet.bounding.relaxation import relax
from pipeline.solvers.fleet.dividing.block_territories import BlockTerritories
from pipeline.solvers.fleet.dividing.prices import FinishEstimate, balance_prices
from pipeline.solvers.fleet.improving.annealing.annealer import CoolingSchedule, anneal
from pipeline.solvers.fleet.improving.subproblem import FleetSubproblem, no_territories
from pipeline.solvers.fleet.improving.trips.part import anneal_trips, travel_table
from pipeline.solvers.fleet.objective import objective_of, rank, total_score
from pipeline.solvers.fleet.routes import RoutingVehicle, stats_of
from pipeline.solvers.fleet.routing.reloads import with_reloads
from pipeline.solvers.fleet.routing.subgraph import nodes_around
from pipeline.solvers.fleet.solutions import trips_of
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.paths import FAR, spread


def _ring() -> RoutingVehicle:
    """Return a vehicle on a ring of three streets, which needs a reload and a break."""
    ring, ones = np.arange(3), np.ones(3, dtype=np.int64)
    roads = Roads(ring, np.roll(ring, -1), ones, ones, ring, ring, ones, ones, ring)
    spec = Vehicle(0, 0, 0, capacity=2, reloads=(Reload(0, 0),), break_rule=BreakRule(4, 1))
    problem = FleetProblem((roads,), (spec,), Tasks(ones, 0 * ones, 0 * ones, Tasks.plain(3).open_for))
    return RoutingVehicle(problem, spec, TravelPaths(roads))


def _without_breaks(vehicle: RoutingVehicle) -> RoutingVehicle:
    return replace(vehicle, spec=replace(vehicle.spec, break_rule=None))


@cache
def warm_up_routes() -> None:
    """Run the kernels that divide the tasks, build and time routes, and bound their cost."""
    vehicle, ring, ones = _ring(), np.arange(3), np.ones(3, dtype=np.int64)
    problem, route = vehicle.problem, with_reloads(vehicle.route(ring))
    _without_breaks(vehicle).route(ring)
    objective = objective_of(problem)
    rank(objective, stats_of([route]))
    total_score(objective, stats_of([route]))
    trips_of(route)
    nodes_around(route.vehicle.travel, 0, ring)
    blocks = Blocks(ring, np.array([[0, 1]]), np.ones(1), np.ones(1, dtype=np.bool_), 1.0)
    one_vehicle = np.ones((1, 1))
    territories = BlockTerritories(problem, blocks, np.zeros((3, 2)), ones[None] > 0, np.ones(3), np.ones(1), 0)
    territories.draw(np.zeros((3, 1)), one_vehicle, one_vehicle)
    balance_prices(np.eye(3), np.arange(1.0, 4), FinishEstimate(np.zeros(3), np.ones(3)), np.zeros(3))
    if relaxation := relax([vehicle], FAR, Deadline(0)):
        CapacityCuts(relaxation).candidates(np.zeros(relaxation.graph.n_arcs), np.zeros(4), np.random.default_rng(0))
    spread(vehicle.travel.forward, vehicle.travel.scratch, 0 * ones)


@cache
def warm_up_annealing() -> None:
    vehicle = _without_breaks(_ring())
    objective, route = objective_of(vehicle.problem), vehicle.route(np.array([0, 1, ~0, 2]))
    subproblem = FleetSubproblem([route], np.arange(3) > 0, no_territories, FAR)
    anneal(subproblem.problem, subproblem.start, objective, CoolingSchedule(1, 1), 1.0, 1, 0, Deadline(0))


@cache
def warm_up_trips() -> None:
    vehicle, tasks, deadline = _ring(), np.arange(3), Deadline.of_search(None, 1e-4)
    if table := travel_table(vehicle, tasks, deadline):
        anneal_trips(vehicle, [tasks[:2], tasks[2:]], table, lambda _: 1.0, 0, deadline)
