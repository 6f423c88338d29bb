"""Keeping routes on seeded random problems, where each arc is its own label."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.solution import TRAVEL
from pipeline.model.verify import verify_fleet
from pipeline.solvers.interface import SolveParams
from pipeline.solvers.keeping import _followed, keep_routes
from pipeline.solvers.keeping.earlier import GONE, NO_LABEL, NO_RELOAD, EarlierRoute, EarlierRoutes
from tests.solvers.fleet.fleets import fleet_for, grid_town, solved, tiny
from tests.solvers.postman.problems import grid_links, pose

PARAMS = SolveParams("nn", 0.05)
FEATURES = [
    (),
    ("loads", "priorities"),
    ("loads", "tips", "breaks"),
    ("windows", "unlike", "beats"),
    ("distance", "loads", "zones"),
]


def as_earlier(trips):
    steps = []
    for trip in trips:
        steps += [(arc, task, NO_RELOAD) for arc, task in zip(trip.route.arcs, trip.route.tasks, strict=True)]
        steps += [] if trip.reload is None else [(NO_LABEL, TRAVEL, trip.reload)]
    broken = frozenset({("shift", None), ("window", None)})
    return EarlierRoute(*np.array(steps, dtype=np.int64).reshape(-1, 3).T, broken)


def kept(problem, routes, **flags):
    labels = tuple(np.arange(len(roads.tail)) for roads in problem.roads)
    solution = keep_routes(problem, EarlierRoutes(labels, tuple(routes), **flags), PARAMS)
    return solution, verify_fleet(problem, solution)


def driven(solution):
    return [[(t.route.arcs.tolist(), t.route.tasks.tolist(), t.reload) for t in trips] for trips in solution.trips]


def random_problem(seed, features):
    if seed % 2 or "zones" in features:
        return tiny(seed, features)
    rng = np.random.default_rng(seed)
    return fleet_for(rng, pose(rng, grid_links(6), required=0.9, turns=seed % 4 == 0, ends="depot"), 3, features)


@pytest.mark.parametrize("features", FEATURES)
@pytest.mark.parametrize("seed", range(6))
def test_routes_that_still_hold_are_returned_and_any_others_are_made_valid(seed, features):
    problem, rng = random_problem(seed, features), np.random.default_rng(seed)
    first, _ = solved(problem, 0.05, "nn")
    routes = list(map(as_earlier, first.trips))
    again, _ = kept(problem, routes)
    assert (driven(again), again.cost) == (driven(first), first.cost)

    def damaged(route):
        task = np.where((route.task >= 0) & (rng.random(len(route.task)) < 0.3), GONE, route.task)
        stays = rng.random(len(task)) < 0.8
        return EarlierRoute(route.label[stays], task[stays], route.reload[stays])

    kept(problem, map(damaged, routes))
    kept(problem, [None] * len(routes))
    kept(replace(problem, vehicles=(*problem.vehicles, problem.vehicles[0])), [*routes, None])
    if len(routes) > 1:
        kept(replace(problem, vehicles=problem.vehicles[:-1]), routes[:-1], has_lost_vehicle=True, evens_out_all=True)
    hurried = tuple(replace(vehicle, shift=first.cost * 9 // 10) for vehicle in problem.vehicles)
    kept(replace(problem, vehicles=hurried), [replace(route, broken=frozenset()) for route in routes])


def test_a_task_that_is_driven_past_is_served_there():
    problem = grid_town(5, 1)
    first, _ = solved(problem, 0.05, "nn")
    route = as_earlier(first.trips[0])
    task = route.task.copy()
    task[np.flatnonzero(task >= 0)[7]] = TRAVEL
    assert kept(problem, [replace(route, task=task)])[0].cost <= first.cost


def test_one_vehicle_that_is_now_late_has_only_its_ending_planned_again():
    problem = grid_town(5, 1)
    first, _ = solved(problem, 0.05, "nn")
    route, roads = as_earlier(first.trips[0]), problem.roads[0]
    there = np.flatnonzero(roads.tail == problem.vehicles[0].end)[0]
    wasteful = EarlierRoute(
        np.append(route.label, [there, there ^ 1] * 10),
        np.append(route.task, [TRAVEL] * 20),
        np.append(route.reload, [NO_RELOAD] * 20),
    )
    limited = replace(problem, vehicles=(replace(problem.vehicles[0], shift=first.cost + 100),))
    solution, schedule = kept(limited, [wasteful])
    assert schedule.breaches == ()
    assert solution.trips[0][0].route.arcs[:30].tolist() == route.label[:30].tolist()


def test_a_route_keeps_its_legs_when_a_trial_makes_its_vehicle_remember_others():
    problem = random_problem(2, ())
    labels = tuple(np.arange(len(roads.tail)) for roads in problem.roads)
    earlier = EarlierRoutes(labels, tuple(map(as_earlier, solved(problem, 0.05, "nn")[0].trips)))
    route, untouched = _followed(problem, earlier)[0], _followed(problem, earlier)[0]
    route.vehicle.remember(*route.visits.code[:2].tolist(), np.zeros(9, dtype=np.int64))
    assert route.steps.arc.tolist() == untouched.steps.arc.tolist()
