"""Build one vehicle's route, by solving a postman problem for each priority in turn."""

from collections.abc import Callable

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.model.fleet import NO_LIMIT, Roads
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.fleet.routes import RoutingVehicle, TimedRoute, priority_levels
from pipeline.solvers.fleet.routing.interleaving import interleave
from pipeline.solvers.fleet.routing.reloads import with_reloads
from pipeline.solvers.fleet.routing.subgraph import nodes_around
from pipeline.solvers.tours import options_served

SolveTour = Callable[[Problem], Solution]

_ACCESS_NODES = 40
"""A tour may begin at this many nodes nearest to the vehicle's start, and finish at as many nearest to its end."""
_FEWEST_TO_SOLVE = 4
"""Fewer tasks than this in one window are left in any order."""


def candidate_routes(vehicle: RoutingVehicle, tasks: Ints, places: Floats, solve_tour: SolveTour) -> list[TimedRoute]:
    """Return a route that ignores windows and, if that one waits or is late, a second that follows them."""
    plain = _build_route(vehicle, tasks, places, solve_tour, by_window=False)
    if not plain.is_held_up:
        return [plain]
    return [plain, _build_route(vehicle, tasks, places, solve_tour, by_window=True)]


def _build_route(
    vehicle: RoutingVehicle, tasks: Ints, places: Floats, solve_tour: SolveTour, *, by_window: bool
) -> TimedRoute:
    """Join one tour for each priority, and insert reloads. ``by_window`` gives each window a tour of its own."""
    all_tasks = vehicle.problem.tasks
    priority = priority_levels(all_tasks.priority[tasks])
    codes, node, clock = np.zeros(0, dtype=np.int64), vehicle.spec.start, 0
    for level in np.unique(priority).tolist():
        own, is_last = tasks[priority == level], level == priority.max()
        if by_window:
            windows = np.column_stack(
                [all_tasks.opens[own] * (all_tasks.open_for[own] < NO_LIMIT), all_tasks.open_for[own]]
            )
            group = np.unique(windows, axis=0, return_inverse=True)[1].ravel()
            parts = [own[group == number] for number in range(group.max() + 1)]
            tours = [
                _tour(vehicle, part, places, node, is_last, solve_tour)
                if len(part) >= _FEWEST_TO_SOLVE
                else vehicle.first_option[part]
                for part in parts
            ]
            codes = np.append(codes, interleave(vehicle, tours, node, clock))
            so_far = with_reloads(vehicle.route(codes))
            clock = int(so_far.done_at[so_far.visits.code >= 0][-1])
        else:
            codes = np.append(codes, _tour(vehicle, own, places, node, is_last, solve_tour))
        node = int(vehicle.visits(codes[-1:]).leave[0])
    return with_reloads(vehicle.route(codes))


def _tour(
    vehicle: RoutingVehicle, tasks: Ints, places: Floats, start: int, is_last: bool, solve_tour: SolveTour
) -> Ints:
    """Return an option for each task, in a good order from the node ``start``.

    The postman problem has only the roads around the tasks. Two extra nodes stand for the start and the end, joined to
    the nearest options by arcs that cost as much as the real paths. Unless ``is_last``, the tour may end anywhere.
    """
    travel, roads = vehicle.travel, vehicle.travel.roads
    options, option_task = vehicle.options(tasks)
    visits = vehicle.visits(options)
    hub = _hub_near(roads, options, places, places[tasks].mean(axis=0))
    if hub is None:
        inside = np.ones(roads.n_nodes, dtype=np.bool_)
    else:
        inside = nodes_around(travel, hub, np.append(visits.enter, visits.leave))
    kept = np.flatnonzero(inside[roads.tail] & inside[roads.head])
    node, n_nodes = np.cumsum(inside) - 1, int(inside.sum())

    from_start = travel.from_site(start) if start == vehicle.spec.start else travel.from_node(start)
    to_end = travel.to_site(vehicle.spec.end) if is_last else np.zeros_like(from_start)
    if is_last and vehicle.spec.ends_empty and (vehicle.spec.used or visits.demand.any()):
        to_end = vehicle.by_way_of_tips(np.arange(roads.n_nodes)).min(axis=0)
    entries, exits = _access_nodes(visits.enter, from_start), _access_nodes(visits.leave, to_end)
    serve_only = None
    if roads.serve_only is not None:
        # Travel from the nearest options may not lead to the rest, as it does from the hub.
        more_entries, more_exits = (visits.enter, visits.leave) if hub is None else (np.array([hub]),) * 2
        entries, exits = np.union1d(entries, more_entries), np.union1d(exits, more_exits)
        serve_only = np.pad(roads.serve_only[kept], (0, len(entries) + len(exits)))
    junction = np.unique(roads.junction[inside], return_inverse=True)[1]
    problem = Problem(
        tail=np.concatenate([node[roads.tail[kept]], np.full(len(entries), n_nodes), node[exits]]),
        head=np.concatenate([node[roads.head[kept]], node[entries], np.full(len(exits), n_nodes + 1)]),
        travel_cost=np.concatenate([roads.travel_cost[kept], *map(travel.cost, (from_start[entries], to_end[exits]))]),
        option_task=option_task,
        option_arc=np.searchsorted(kept, roads.option_arc[options]),
        option_cost=visits.cost,
        junction=np.append(junction, junction.max() + np.array([1, 2])),
        start=n_nodes,
        end=n_nodes + 1,
        serve_only=serve_only,
    )
    return options[options_served(problem, solve_tour(problem).routes)]


def _hub_near(roads: Roads, options: Ints, places: Floats, centre: Floats) -> int | None:
    """Return a node near the centre that travel joins to and from every option, or None if none is known.

    The tail of any option that is not serve-only is such a node. One of ``options`` is preferred.
    """
    if roads.serve_only is not None:
        may_travel = ~roads.serve_only[roads.option_arc]
        options = options[may_travel[options]] if may_travel[options].any() else np.flatnonzero(may_travel)
    if not len(options):
        return None
    nearest = options[np.argmin(np.square(places[roads.option_task[options]] - centre).sum(axis=1))]
    return int(roads.tail[roads.option_arc[nearest]])


def _access_nodes(nodes: Ints, weight: Ints) -> Ints:
    """Return the nodes of least weight: ``_ACCESS_NODES`` of them, and any that tie."""
    nodes = np.unique(nodes)
    nearest: Ints = nodes[weight[nodes] <= np.sort(weight[nodes])[:_ACCESS_NODES][-1]]
    return nearest
