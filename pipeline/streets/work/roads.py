"""The solver's graph for one kind of vehicle: the vehicles that have the same rules and the same speeds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join, marked
from pipeline.config import VehicleConfig
from pipeline.model.fleet import Roads
from pipeline.streets.network.directions import per_direction, street_of
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.work.arcs import ANYWHERE, Arcs, junction_arcs, states_worth_keeping, turn_arcs
from pipeline.streets.work.job import PlacedVehicle
from pipeline.streets.work.tasks import Work, stop_junctions

COST_SCALE = 100
"""The solvers count in hundredths of a second, or of a metre."""


@dataclass(frozen=True, eq=False)
class RoutingGraph:
    """One kind of vehicle's roads, and what their arcs mean on the streets."""

    turn_graph: TurnGraph
    arcs: Arcs
    roads: Roads


def as_cost(amounts: Floats) -> Ints:
    """Round seconds or metres to the problem's integer units."""
    return np.rint(amounts * COST_SCALE).astype(np.int64)


def build_routing_graph(
    turn_graph: TurnGraph, vehicles: Sequence[PlacedVehicle], work: Work, wanted: Bools, by_time: bool
) -> RoutingGraph:
    """Build the arcs, costs and options for these vehicles. ``wanted`` marks the tasks that any of them may serve."""
    arcs = _arcs(turn_graph, vehicles, work, wanted, by_time)
    return RoutingGraph(turn_graph, arcs, _roads(turn_graph, arcs, vehicles[0].config, work, wanted, by_time))


def _arcs(turn_graph: TurnGraph, vehicles: Sequence[PlacedVehicle], work: Work, wanted: Bools, by_time: bool) -> Arcs:
    network, turns, number = turn_graph.network, turn_graph.turns, vehicles[0].graph_index
    reloads = {reload.site.junctions[number] for vehicle in vehicles for reload in vehicle.reloads}
    starts = reloads | {vehicle.origin.junctions[number] for vehicle in vehicles}
    ends = reloads | {vehicle.end.junctions[number] if vehicle.end else ANYWHERE for vehicle in vehicles}
    stops = stop_junctions(work, number)

    sites = [*starts, *ends, *stops[wanted[work.n_passes :]].tolist()]
    needed = np.isin(network.tail, sites) | np.isin(network.head, sites)
    needed |= per_direction(marked(work.street[wanted[: work.n_passes]], network.n_streets))
    kept = states_worth_keeping(turns, as_cost(turns.duration_s) * by_time, needed[turns.directed])
    turns_are_free = turn_graph.u_turn_anywhere_s is not None and not turns.duration_s.any()
    return (junction_arcs if turns_are_free else turn_arcs)(turn_graph, kept, starts, ends, stops)


def _roads(
    turn_graph: TurnGraph, arcs: Arcs, vehicle: VehicleConfig, work: Work, wanted: Bools, by_time: bool
) -> Roads:
    network, directed = turn_graph.network, turn_graph.turns.directed[arcs.state]
    task, arc = join(work.street, street_of(directed), network.n_streets)
    fits = work.either[task] | (directed[arc] == work.directed[task])
    loops = np.arange(len(arcs.tail) - len(arcs.loop_stop), len(arcs.tail))
    stop_s = 60 * np.array([stop.given.minutes for stop in work.stops], dtype=np.float64)
    option_task, option_arc = np.append(task[fits], work.n_passes + arcs.loop_stop), np.append(arc[fits], loops)
    option_s = np.append(network.duration_s(vehicle.service_kmh)[directed[arc[fits]]], stop_s[arcs.loop_stop])
    kept = wanted[option_task]

    travel_time = as_cost(np.append(network.duration_s(vehicle.travel_kmh)[directed], arcs.turn_s))
    length_m = np.pad(network.length_m[street_of(directed)], (0, len(arcs.turn_s)))
    return Roads(
        tail=arcs.tail,
        head=arcs.head,
        travel_cost=travel_time if by_time else as_cost(length_m),
        travel_time=travel_time,
        option_task=option_task[kept],
        option_arc=option_arc[kept],
        option_cost=as_cost((option_s if by_time else length_m[option_arc])[kept]),
        option_time=as_cost(option_s[kept]),
        junction=np.unique(arcs.junction, return_inverse=True)[1],
        length_m=length_m,
    )
