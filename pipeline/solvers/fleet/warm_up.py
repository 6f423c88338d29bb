"""Compile or load every kernel before the clock starts."""

from dataclasses import replace
from functools import cache

import numpy as np

from pipeline.model.fleet import Blocks, BreakRule, FleetProblem, Reload, Roads, Tasks, Vehicle
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.dividing.block_territories import BlockTerritories
from pipeline.solvers.fleet.dividing.prices import FinishEstimate, balance_prices
from pipeline.solvers.fleet.improving.annealing.annealer import CoolingSchedule, anneal
from pipeline.solvers.fleet.improving.subproblem import FleetSubproblem, no_territories
from pipeline.solvers.fleet.objective import objective_of, rank, total_score
from pipeline.solvers.fleet.routes import RoutingVehicle, stats_of
from pipeline.solvers.fleet.routing.reloads import with_reloads
from pipeline.solvers.fleet.routing.subgraph import nodes_around
from pipeline.solvers.fleet.solutions import trips_of
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.paths import FAR


@cache
def warm_up(*, annealing: bool) -> None:
    """Call the kernels on a tiny problem: a ring of three streets that needs a reload and a break."""
    ring, ones = np.arange(3), np.ones(3, dtype=np.int64)
    roads = Roads(ring, np.roll(ring, -1), ones, ones, ring, ring, ones, ones, ring)
    spec = Vehicle(0, 0, 0, capacity=2, reloads=(Reload(0, 0),), break_rule=BreakRule(4, 1))
    problem = FleetProblem((roads,), (spec,), Tasks(ones, 0 * ones, 0 * ones, Tasks.plain(3).open_for))
    route = with_reloads(RoutingVehicle(problem, spec, TravelPaths(roads)).route(ring))
    RoutingVehicle(problem, replace(spec, break_rule=None), route.vehicle.travel).route(ring)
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
    if annealing:
        subproblem = FleetSubproblem([route], ring > 0, no_territories, FAR)
        anneal(subproblem.problem, subproblem.start, objective, CoolingSchedule(1, 1), 1.0, 1, 0, Deadline(0))
