"""The fleet's bound holds against exhaustive search, and counts what is worked out on paper here."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.fleet import NO_LIMIT, FleetProblem, Reload, Roads, Tasks, Vehicle
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.bounding.linear import rising_bounds
from pipeline.solvers.fleet.bounding.relaxation import relax
from pipeline.solvers.fleet.routes import RoutingVehicle
from pipeline.solvers.fleet.travel import TravelPaths
from tests.solvers.fleet.fleets import grid_town, optimum, solved, tiny


def bound(problem, cost_to_beat):
    """The LP's bound alone, for plans that cost at most this."""
    travels, deadline = list(map(TravelPaths, problem.roads)), Deadline.of_search(None, 5)
    relaxation = relax(
        [RoutingVehicle(problem, own, travels[own.kind]) for own in problem.vehicles], cost_to_beat, deadline
    )
    # Far more than the cost, so that the rounds would not stop at it on their way to a false bound.
    return max(rising_bounds(relaxation, 5 * cost_to_beat, np.random.default_rng(0), deadline))


def road(lengths, served, slowness=1):
    """A two-way road from the depot, 0, of which these streets are served at the speed of travel."""
    ends = np.column_stack([np.arange(len(lengths)), np.arange(len(lengths)) + 1])
    cost, arcs = slowness * np.repeat(lengths, 2), (2 * np.array(served)[:, None] + [0, 1]).ravel()
    options = np.arange(len(arcs)) // 2, arcs, cost[arcs], cost[arcs]
    return Roads(ends.ravel(), ends[:, ::-1].ravel(), cost, cost, *options, np.arange(len(lengths) + 1))


@pytest.mark.parametrize(
    "features",
    [
        "loads",
        "loads total",
        "loads tips",
        "priorities",
        "loads priorities total",
        "unlike",
        "unlike beats priorities",
        "unlike loads distance",
        "zones loads priorities",
        "zones unlike tips loads",
    ],
)
def test_no_plan_is_cheaper_than_the_bound(features):
    shares = []
    for seed in range(200, 212):
        problem = tiny(seed, features.split())
        best = int(optimum(problem))
        shares.append(bound(problem, best) / best)
    assert max(shares) <= 1
    assert np.mean(shares) > 0.6


def test_every_trip_to_reload_is_counted():
    # Three streets of 10 lie beyond one of 100, and a load serves two. The far two take 260, and the near one 220.
    vehicle = Vehicle(0, 0, 0, capacity=2, reloads=(Reload(0, 0, 50),))
    tasks = replace(Tasks.plain(3), demand=np.ones(3, dtype=np.int64))
    problem = FleetProblem((road([100, 10, 10, 10], [1, 2, 3]),), (vehicle,), tasks)
    assert bound(problem, 530) == optimum(problem) == 260 + 50 + 220


def test_the_way_back_to_a_later_priority_is_counted():
    # Out to the far street first (60), back for the next priority at the near end (60), out again (50) and home (50).
    tasks = replace(Tasks.plain(3), priority=np.array([1, 2, 0]))
    problem = FleetProblem((road([10, 30, 10, 10], [0, 2, 3]),), (Vehicle(0, 0, 0),), tasks, (NO_LIMIT,) * 3)
    assert bound(problem, 1000) == optimum(problem) == 60 + 60 + 50 + 50


def test_each_vehicle_drives_from_the_depot():
    # The town is 1,000 from the depot, which one tour would drive only there and back.
    town = grid_town(9, 4)
    roads, depot = town.roads[0], town.roads[0].n_nodes
    far = {"tail": [depot, 40], "head": [40, depot], "travel_cost": [1000] * 2, "travel_time": [1000] * 2}
    roads = replace(roads, **{name: np.append(getattr(roads, name), more) for name, more in far.items()})
    roads = replace(roads, junction=np.arange(depot + 1), length_m=None)
    problem = replace(town, roads=(roads,), vehicles=(Vehicle(0, depot, depot),) * 4)
    # The 144 streets take 720 for each vehicle. A route within 800 of serving leaves work for all four.
    assert bound(problem, 800) >= 2000 + 720


def test_a_slow_and_a_fast_vehicle_share_the_work_by_their_speeds():
    town = grid_town(8, 1)
    fast, names = town.roads[0], ("travel_cost", "travel_time", "option_cost", "option_time")
    slow = replace(fast, **{name: 3 * getattr(fast, name) for name in names})
    problem = replace(town, roads=(fast, slow), vehicles=(town.vehicles[0], replace(town.vehicles[0], kind=1)))
    solution, _ = solved(problem, 2)
    # Serving 112 streets takes the fast one 2,240, and it does three quarters of the work.
    assert 2240 * 3 / 4 <= solution.lower_bound <= solution.cost <= 1.1 * solution.lower_bound
