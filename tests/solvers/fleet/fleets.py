"""Seeded random fleets, their optima by exhaustive search, and a solve that verifies its result."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from pipeline.model.fleet import ANY_TIME, NO_LIMIT, BreakRule, FleetProblem, Reload, Roads, Tasks, Vehicle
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
    """Give a one-vehicle problem a fleet. Features are those of ``FEATURES``, breaks, and with loads, tips."""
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
        if "tips" in features:
            # Now and then there is no capacity, or a site where the route may end.
            sites = (replace(sites[0], may_stay=bool(rng.integers(2))), sites[1])
            vehicle = replace(vehicle, ends_empty=True, reloads=sites, capacity=int(rng.choice([10, 10, NO_LIMIT])))
        if "breaks" in features:
            vehicle = replace(vehicle, break_rule=BreakRule(90, 25, worked=int(rng.integers(60))))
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
    costs = [(_least_with_breaks if each.break_rule else _least_by_share)(problem, each) for each in problem.vehicles]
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
        if not (vehicle.ends_empty and used):
            least[done] = min(least.get(done, np.inf), paid + distance[node, vehicle.end])
        for site in vehicle.reloads if used else ():
            reloaded = paid + distance[node, site.arrive] + site.time * problem.cost_is_time
            if site.may_stay:
                least[done] = min(least.get(done, np.inf), reloaded)
            go_on(done, site.leave, reloaded, 0, priority)
        for task, tail, head, cost in options:
            own, begins = tasks.priority[task], paid + distance[node, tail]
            if task in done or ANY_TIME < own < priority or used + tasks.demand[task] > vehicle.capacity:
                continue
            since = (begins - tasks.opens[task]) % problem.day
            begins += problem.day - since if since + cost > tasks.open_for[task] else 0
            go_on(done | {task}, head, begins + cost, used + tasks.demand[task], max(own, priority))

    go_on(frozenset(), vehicle.start, 0, vehicle.used, 0)
    return least


def _least_with_breaks(problem, vehicle):
    """Try every walk, arc by arc, with a break at any node. It knows of loads, but no priorities, windows or beats."""
    roads, rule, demand = problem.roads[vehicle.kind], vehicle.break_rule, problem.tasks.demand.tolist()
    moves = [[] for _ in range(roads.n_nodes)]  # (head, time, task)
    for tail, head, time in zip(roads.tail, roads.head.tolist(), travel_costs(roads).tolist(), strict=True):
        moves[tail].append((head, time, None))
    for task, arc, time in zip(roads.option_task.tolist(), roads.option_arc, roads.option_time.tolist(), strict=True):
        moves[roads.tail[arc]].append((int(roads.head[arc]), time, task))
    least, least_worked, heap = {}, {}, [(0, rule.worked, vehicle.start, vehicle.used, False, ())]
    while heap:
        clock, worked, node, used, may_stay, done = heapq.heappop(heap)
        if worked >= least_worked.get((node, used, may_stay, done), rule.after + 1):
            continue
        least_worked[node, used, may_stay, done] = worked
        if (node == vehicle.end or may_stay) and not (vehicle.ends_empty and used):
            least.setdefault(frozenset(done), clock)
        heapq.heappush(heap, (clock + rule.time, 0, node, used, may_stay, done))
        for site in vehicle.reloads if used else ():
            if site.arrive == node:
                heapq.heappush(heap, (clock + site.time, worked + site.time, site.leave, 0, site.may_stay, done))
        for head, time, task in moves[node]:
            if task is None:
                heapq.heappush(heap, (clock + time, worked + time, head, used, False, done))
            elif task not in done and used + demand[task] <= vehicle.capacity:
                more = tuple(sorted([*done, task]))
                heapq.heappush(heap, (clock + time, worked + time, head, used + demand[task], False, more))
    return least
