from dataclasses import replace

import numpy as np
from scipy.spatial import ConvexHull

from pipeline.model.fleet import NO_LIMIT
from pipeline.model.solution import TRAVEL
from pipeline.solvers.fleet.dividing.territories import territories_of
from pipeline.solvers.fleet.routes import RoutingVehicle
from pipeline.solvers.fleet.travel import TravelPaths
from tests.solvers.fleet.fleets import grid_town, solved


def test_territories_are_level_and_hardly_overlap():
    problem = grid_town(24, 4)
    solution, timed = solved(problem, 3)
    serving = 20 * problem.n_tasks
    assert serving / 4 <= solution.lower_bound <= solution.cost <= 1.12 * serving / 4
    areas = [ConvexHull(problem.tasks.place[table.tasks[table.tasks != TRAVEL]]).volume for table in timed.vehicles]
    assert sum(areas) < 1.3 * 2300**2


def test_urgent_streets_in_one_corner_are_shared_out():
    town = grid_town(14, 3)
    urgent = (town.tasks.place < 750).all(axis=1)
    problem = replace(town, tasks=replace(town.tasks, priority=1 - urgent), deadlines=(NO_LIMIT,) * 2)
    _, timed = solved(problem, 2)
    # One vehicle alone would need 20 for each.
    assert timed.priority_done[0] < 0.5 * 20 * urgent.sum()


def test_existing_routes_define_territories_with_a_border_between_them():
    problem = grid_town(12, 2)
    places, vehicle = problem.tasks.place, RoutingVehicle(problem, problem.vehicles[0], TravelPaths(problem.roads[0]))
    west, east = np.flatnonzero(places[:, 0] <= 500), np.flatnonzero(places[:, 0] > 500)
    territories = territories_of([vehicle.route(vehicle.first_option[tasks]) for tasks in (west, east)], places)
    assert territories.tasks_of(0).tolist() == west.tolist()
    assert not territories.distance_outside(0, west).any()
    assert territories.distance_outside(0, east[places[east, 0] == 550]).max() < 50
    assert territories.distance_outside(0, east[places[east, 0] == 1100]).min() >= 300
