"""Restate every plan as one circulation that costs no more than its routes together.

The routes are laid end to end, through a *hub* node. Each kind of vehicle has a copy of its roads for each priority, a
*layer*, and may move on to the next layer but never back. So the drive to each priority's streets is counted.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints, marked
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, FleetProblem
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.routes import RoutingVehicle
from pipeline.solvers.fleet.travel import UNKNOWN
from pipeline.solvers.postman.circulation import nearby_numbering
from pipeline.solvers.postman.graph import FlowGraph, components, flow_graph
from pipeline.solvers.postman.shrink import shrink_travel

_HUB = 0
_MOST_ARCS = 2_000_000
"""Priorities share a layer where more layers would pass this size. A fleet whose kinds alone pass it gets no bound."""
_WEIGHT_STEPS = 32
_SETUP_S_PER_ARC = 2e-6


class FleetRelaxation(NamedTuple):
    """A graph on which every plan is a tour. A plan that costs ``c`` is one that costs at most ``c * divisor``."""

    graph: FlowGraph
    divisor: int
    demand: Ints
    """By the graph's task. It is all 0 where there are no loads."""
    capacity: int
    """The most demand that is served between two refills."""
    refills: Bools
    """By arc: whether it is a reload, or ends a route."""


class _LayerArcs(NamedTuple):
    tail: Ints
    head: Ints
    cost: Ints


class _Layers:
    """Collects the nodes and arcs of the layers. Tasks after the problem's own are the vehicles' departures."""

    def __init__(self, problem: FleetProblem, n_layers: int) -> None:
        self._problem, self._n_layers = problem, n_layers
        priority = problem.tasks.priority
        present = np.unique(priority[priority != ANY_TIME])
        self._layer = np.where(priority == ANY_TIME, ANY_TIME, np.searchsorted(present, priority).clip(0, n_layers - 1))
        self.junction = np.zeros(1, dtype=np.int64)
        self.travel: list[_LayerArcs] = []
        self.refills: list[_LayerArcs] = []
        self.options: list[_LayerArcs] = []
        self.option_task: list[Ints] = []

    def add_kind(self, vehicles: dict[int, RoutingVehicle], weight: int) -> None:
        """Add the layers of one kind's vehicles, which are keyed by their numbers, with its costs weighted."""
        roads = next(iter(vehicles.values())).travel.roads
        open_arcs = np.flatnonzero(np.ones(len(roads.tail)) if roads.serve_only is None else ~roads.serve_only)
        allowed = _servable(list(vehicles.values()))[roads.option_task]
        tail, head = roads.tail[roads.option_arc], roads.head[roads.option_arc]
        # A vehicle may as well move on to the next layer at once, from its start or its last task.
        moves_on = marked(np.array([vehicle.spec.start for vehicle in vehicles.values()]), roads.n_nodes)
        reloads = _distinct([(own.reloads.enter, own.reloads.leave, own.reloads.cost) for own in vehicles.values()])
        first = len(self.junction)
        for layer in range(self._n_layers):
            base = len(self.junction)
            self.junction = np.append(self.junction, roads.junction + self.junction.max() + 1)
            travel = base + roads.tail, base + roads.head, weight * roads.travel_cost
            self.travel.append(_LayerArcs(*(column[open_arcs] for column in travel)))
            self.refills.append(_LayerArcs(base + reloads.tail, base + reloads.head, weight * reloads.cost))
            if layer:
                nodes = np.flatnonzero(moves_on)
                self.travel.append(_LayerArcs(base - roads.n_nodes + nodes, base + nodes, 0 * nodes))
            own = allowed & np.isin(self._layer[roads.option_task], [layer, ANY_TIME])
            self.options.append(_LayerArcs(base + tail[own], base + head[own], weight * roads.option_cost[own]))
            self.option_task.append(roads.option_task[own])
            moves_on[head[own]] = True
        ends = _distinct([_ways_to_end(vehicle) for vehicle in vehicles.values()])
        self.refills.append(_LayerArcs(base + ends.tail, ends.head, weight * ends.cost))
        for number, vehicle in vehicles.items():
            # It sets off, or is left out of the tour.
            self.options.append(
                _LayerArcs(np.full(2, _HUB), np.array([first + vehicle.spec.start, _HUB]), np.zeros(2, int))
            )
            self.option_task.append(np.full(2, self._problem.n_tasks + number))


def relax(vehicles: list[RoutingVehicle], cost_to_beat: int, deadline: Deadline) -> FleetRelaxation | None:
    """Return the relaxation of all plans that cost at most ``cost_to_beat``, or None if it would be too large."""
    problem = vehicles[0].problem
    kinds: dict[int, dict[int, RoutingVehicle]] = {}
    for number, vehicle in enumerate(vehicles):
        kinds.setdefault(vehicle.spec.kind, {})[number] = vehicle
    n_arcs = sum(len(problem.roads[kind].tail) for kind in kinds)
    if len(kinds) > 1 and n_arcs > _MOST_ARCS:
        return None
    n_priorities = len(np.setdiff1d(problem.tasks.priority, [ANY_TIME]))
    n_layers = max(min(n_priorities, _MOST_ARCS // n_arcs), 1)
    serving = np.array([_least_serving_costs(list(own.values())) for own in kinds.values()])
    counts = np.array([len(own) for own in kinds.values()])
    weights = np.ones_like(counts) if problem.minimise_total else _best_weights(serving, counts)
    layers = _Layers(problem, n_layers)
    for own, weight in zip(kinds.values(), weights.tolist(), strict=True):
        layers.add_kind(own, weight)
    graph, task, refills = _as_graph(layers)
    demand, capacity = _binding_load(vehicles, serving.min(axis=0), cost_to_beat)
    deadline.spend(_SETUP_S_PER_ARC * n_layers * n_arcs)
    divisor = 1 if problem.minimise_total else int(weights @ counts)
    return FleetRelaxation(graph, divisor, np.pad(demand, (0, len(vehicles)))[task], capacity, refills)


def _servable(vehicles: list[RoutingVehicle]) -> Bools:
    return np.asarray(np.any([vehicle.problem.can_serve(vehicle.spec) for vehicle in vehicles], axis=0))


def _least_serving_costs(vehicles: list[RoutingVehicle]) -> Ints:
    """Return, by task, the cost of its cheapest option for these vehicles of one kind, or ``UNKNOWN``."""
    roads, least = vehicles[0].travel.roads, np.full(vehicles[0].problem.n_tasks, UNKNOWN)
    np.minimum.at(least, roads.option_task, roads.option_cost)
    return np.where(_servable(vehicles), least, UNKNOWN)


def _best_weights(serving: Ints, counts: Ints) -> Ints:
    """Return a weight for each kind of vehicle, given its serving costs by task and its number of vehicles.

    The longest route is at least any weighted mean of the routes. These weights make that mean high for serving alone:
    a fast kind counts for more, so that giving it all the work gains nothing.
    """

    def mean(weights: Ints) -> float:
        weighted = np.where(serving < UNKNOWN, weights[:, None] * serving, np.inf)
        return float(weighted.min(axis=0).sum() / (weights @ counts)) if weights.any() else 0

    speed = 1 / np.maximum(_mean_costs(serving), 1)
    weights = np.rint(_WEIGHT_STEPS * speed / speed.max()).astype(np.int64)
    for kind in range(len(counts) if len(counts) > 1 else 0):
        tried = (np.where(np.arange(len(counts)) == kind, step, weights) for step in range(_WEIGHT_STEPS + 1))
        weights = max(weights, *tried, key=mean)
    return np.asarray(weights // np.gcd.reduce(weights))


def _mean_costs(serving: Ints) -> Ints:
    can_serve = serving < UNKNOWN
    return np.asarray((serving * can_serve).sum(axis=1) // np.maximum(can_serve.sum(axis=1), 1))


def _binding_load(vehicles: list[RoutingVehicle], serving: Ints, cost_to_beat: int) -> tuple[Ints, int]:
    """Return the demands and the capacity that force the most trips.

    Serving is itself a load, which a route that is no longer than ``cost_to_beat`` cannot hold more of than that.
    """
    problem, capacity = vehicles[0].problem, max(vehicle.spec.capacity for vehicle in vehicles)
    loads = [(problem.tasks.demand * (capacity < NO_LIMIT), capacity)]
    if len(vehicles) > 1 and not problem.minimise_total:
        loads.append((serving, max(cost_to_beat, 1)))
    return max(loads, key=lambda load: load[0].sum() / max(load[1], 1))


def _ways_to_end(vehicle: RoutingVehicle) -> tuple[Ints, Ints, Ints]:
    """Return arcs to the hub, by one of which each route that serves a task ends."""
    sites, spec = vehicle.reloads, vehicle.spec
    nodes, costs = sites.enter, sites.cost + vehicle.travel.cost(vehicle.legs_home)
    if not (spec.ends_empty and vehicle.problem.tasks.demand.all()):
        nodes, costs = np.append(nodes, spec.end), np.append(costs, 0)
    reachable = costs < UNKNOWN
    return nodes[reachable], np.full(reachable.sum(), _HUB), costs[reachable]


def _distinct(parts: list[tuple[Ints, Ints, Ints]]) -> _LayerArcs:
    return _LayerArcs(*np.unique(np.hstack([np.array(part, dtype=np.int64) for part in parts]), axis=1))


def _as_graph(layers: _Layers) -> tuple[FlowGraph, Ints, Bools]:
    """Return the shrunk graph, the original number of each of its tasks, and its refilling arcs."""
    options, refills, travel = (
        _LayerArcs(*np.hstack(arcs)) for arcs in (layers.options, layers.refills, layers.travel)
    )
    task, n_nodes = np.concatenate(layers.option_task), len(layers.junction)
    keep = marked(np.concatenate([options.tail, options.head, refills.tail, refills.head]), n_nodes)
    shrunk = shrink_travel(*travel, np.arange(len(travel.tail)), keep)
    tail, head, cost = np.hstack([options, refills, (shrunk.tail, shrunk.head, shrunk.cost)])
    first_of_task = np.unique(task, return_index=True)[1][task]
    junction = _shared_junctions(layers.junction, options, first_of_task)
    number = nearby_numbering(shrunk.tail, shrunk.head, junction)
    serving = np.lexsort((task, number[options.tail[first_of_task]]))
    order = np.append(serving, len(task) + np.argsort(number[tail[len(task) :]], kind="stable"))
    graph = flow_graph(
        number[tail[order]], number[head[order]], cost[order], task[serving], junction[np.argsort(number)]
    )
    is_refill = (order >= len(task)) & (order < len(task) + len(refills.tail))
    return graph, task[serving][graph.first_option[:-1]], is_refill


def _shared_junctions(junction: Ints, options: _LayerArcs, first_of_task: Ints) -> Ints:
    """Merge junctions so that all options of a task join the same two, as the cuts need. Return each node's."""
    ends = np.sort([junction[options.tail], junction[options.head]], axis=0)
    return components(int(junction.max()) + 1, ends.ravel(), ends[:, first_of_task].ravel())[junction]
