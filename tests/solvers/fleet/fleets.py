"""Seeded random fleets, their optima by exhaustive search, and a solve that verifies its result."""

import itertools
from dataclasses import replace

import numpy as np

from pipeline.model.fleet import ANY_TIME, NO_LIMIT, FleetProblem, Reload, Roads, Tasks, Vehicle
from pipeline.model.verify import verify_fleet
from pipeline.solvers import load_kernels, solve
from pipeline.solvers.interface import SolveParams
from tests.solvers.postman.problems import grid_links, pose, random_links, travel_costs, with_restricted_zones

DAY = 3000
FEATURES = ("loads", "priorities", "windows", "unlike", "beats", "distance", "total")


def solved(problem, seconds, method="auto", **options):
    params = SolveParams(method, seconds, **options)
    load_kernels(problem, params)
    solution = solve(problem, params)
    fleet = problem.with_fleet_of(len(solution.trips)) if options else problem
    return solution, verify_fleet(fleet, solution)


def with_shift(problem, shift):
    return replace(problem, vehicles=tuple(replace(vehicle, shift=shift) for vehicle in problem.vehicles))


def tiny(seed, features):
    rng = np.random.default_rng(seed)
    while True:
        ends = str(rng.choice(["depot", "depot", "fixed", "open"]))
        tour = pose(rng, random_links(rng, 4, 6), required=0.9, turns=seed % 2 == 1, banned=0.1, ends=ends)
        if tour.n_tasks >= 3:
            tour = with_restricted_zones(rng, tour) if "zones" in features else tour
            return fleet_for(rng, tour, int(rng.integers(1 if "loads" in features else 2, 4)), features)


def roads_of(tour, slowness=1, time=None):
    cost = tour.travel_cost * slowness
    option_cost = tour.option_cost * slowness
    times = (cost, option_cost) if time is None else (time, time[tour.option_arc] + 3)
    options = tour.option_task, tour.option_arc, option_cost, times[1]
    return Roads(tour.tail, tour.head, cost, times[0], *options, tour.junction, serve_only=tour.serve_only)


def fleet_for(rng, tour, n_vehicles, features):
    """Give a one-vehicle problem a fleet. Features: loads, priorities, windows, unlike, beats, distance and total."""
    n_tasks, tasks = tour.n_tasks, Tasks.plain(tour.n_tasks)
    time = rng.integers(1, 30, len(tour.tail)) if "distance" in features else None
    roads = tuple(roads_of(tour, slowness, time) for slowness in (1, 2)[: 1 + ("unlike" in features)])
    nodes = tour.tail[tour.option_arc].tolist()
    # Among restricted nodes, a vehicle leaves a site from another node than it arrives at.
    zones = tour.serve_only is not None
    leaves = tour.head[tour.option_arc].tolist() if zones else nodes
    vehicles = []
    for number in range(n_vehicles):
        start = int(rng.choice(leaves)) if "unlike" in features else tour.start
        vehicle = Vehicle(number % len(roads), start, tour.end, may_stay=start == tour.end)
        if "loads" in features:
            sites = Reload(nodes[0] if zones else tour.start, tour.start, 15), Reload(nodes[-1], leaves[-1], 40)
            vehicle = replace(vehicle, capacity=10, used=int(rng.integers(10)) * (number == 0), reloads=sites)
        if "beats" in features and number:
            vehicle = replace(vehicle, may_serve=rng.random(n_tasks) < 0.5)
        vehicles.append(vehicle)
    if "loads" in features:
        tasks = replace(tasks, demand=rng.integers(0, 8, n_tasks))
    if "priorities" in features:
        tasks = replace(tasks, priority=rng.choice([ANY_TIME, 0, 1, 1], n_tasks))
    if "windows" in features:
        timed = rng.random(n_tasks) < 0.4
        tasks = replace(tasks, opens=rng.integers(0, 400, n_tasks) * timed, open_for=np.where(timed, 200, NO_LIMIT))
    deadlines = (NO_LIMIT,) * (1 + ("priorities" in features))
    return FleetProblem(roads, tuple(vehicles), tasks, deadlines, time is None, "total" in features, DAY)


def grid_town(side, n_vehicles):
    """Two-way streets 100 m long that take 10 to drive and 20 to serve, with the depot in the middle."""
    ends = np.array(grid_links(side))
    tail, head = ends.ravel(), ends[:, ::-1].ravel()
    arcs, travel = np.arange(len(tail)), np.full(len(tail), 10)
    options = arcs // 2, arcs, 2 * travel, 2 * travel
    roads = Roads(tail, head, travel, travel, *options, np.arange(side * side), 10.0 * travel)
    place = 100 * np.stack(np.divmod(ends, side), axis=-1).mean(axis=1)
    depot = side * (side // 2) + side // 2
    vehicle = Vehicle(0, depot, depot, reloads=(Reload(depot, depot),))
    return FleetProblem((roads,), (vehicle,) * n_vehicles, replace(Tasks.plain(len(ends)), place=place))


def optimum(problem):
    """Try every share of the tasks, and every order, direction and reload. No vehicle misses a window."""
    costs = [_least_by_share(problem, vehicle) for vehicle in problem.vehicles]
    combine = sum if problem.minimise_total else max
    return min(
        combine(
            cost.get(frozenset(task for task, owner in enumerate(owners) if owner == number), np.inf)
            for number, cost in enumerate(costs)
        )
        for owners in itertools.product(range(len(costs)), repeat=problem.n_tasks)
    )


def _least_by_share(problem, vehicle):
    roads, tasks, least = problem.roads[vehicle.kind], problem.tasks, {}
    distance = np.full((roads.n_nodes,) * 2, np.inf)
    np.minimum.at(distance, (roads.tail, roads.head), travel_costs(roads))
    np.fill_diagonal(distance, 0)
    for node in range(roads.n_nodes):
        distance = np.minimum(distance, distance[:, [node]] + distance[[node]])
    options = [
        (task, roads.tail[arc], roads.head[arc], cost)
        for task, arc, cost in zip(roads.option_task.tolist(), roads.option_arc, roads.option_cost, strict=True)
        if vehicle.may_serve is None or vehicle.may_serve[task]
    ]
    seen = {}

    def go_on(done, node, paid, used, priority):
        if seen.get((done, node, used, priority), np.inf) <= paid:
            return
        seen[done, node, used, priority] = paid
        least[done] = min(least.get(done, np.inf), paid + distance[node, vehicle.end])
        for site in vehicle.reloads if used else ():
            go_on(done, site.leave, paid + distance[node, site.arrive] + site.time * problem.cost_is_time, 0, priority)
        for task, tail, head, cost in options:
            own, begins = tasks.priority[task], paid + distance[node, tail]
            if task in done or ANY_TIME < own < priority or used + tasks.demand[task] > vehicle.capacity:
                continue
            since = (begins - tasks.opens[task]) % problem.day
            begins += problem.day - since if since + cost > tasks.open_for[task] else 0
            go_on(done | {task}, head, begins + cost, used + tasks.demand[task], max(own, priority))

    go_on(frozenset(), vehicle.start, 0, vehicle.used, 0)
    return least
