"""The solver's graph for one kind of vehicle: the vehicles that have the same rules and the same speeds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join, marked, strong_components
from pipeline.config import VehicleConfig
from pipeline.model.fleet import Roads
from pipeline.streets.network.directions import in_either_direction, is_backward, per_direction, street_of
from pipeline.streets.network.movements import Turn
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.network.turn_table import TurnTable
from pipeline.streets.work.arcs import (
    ANYWHERE,
    NONE,
    Arcs,
    Halts,
    junction_arcs,
    state_after,
    states_worth_keeping,
    turn_arcs,
)
from pipeline.streets.work.crossings import Crossings, find_crossings
from pipeline.streets.work.job import PlacedVehicle
from pipeline.streets.work.kerbs import stop_states
from pipeline.streets.work.last_resort import Needs, busiest_component, needed_turns
from pipeline.streets.work.speeds import street_times_s
from pipeline.streets.work.tasks import Work
from pipeline.streets.work.zigzags import ZigzagPrices, with_zigzags

COST_SCALE = 100
"""The solvers count in hundredths of a second, or of a metre."""
_ANY_TURN_S, _ACROSS_S = 1.0, {"truck": 20.0, "car": 8.0}
"""The crews' preferences. A plough that turns across traffic leaves a ridge of snow in the junction."""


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
    turn_graph: TurnGraph,
    vehicles: Sequence[PlacedVehicle],
    work: Work,
    wanted: Bools,
    has_deadline: Bools,
    by_time: bool,
) -> RoutingGraph:
    """Build the arcs, costs and options for these vehicles. ``wanted`` marks the tasks that any of them may serve."""
    vehicle, crossings = vehicles[0].config, None
    if work.sides is not None:
        crossings = find_crossings(turn_graph, vehicle, work, work.sides, wanted[: work.n_passes])
        work = replace(work, either=crossings.either)
        if vehicle.mode == "foot":
            # The prices of turns are a driver's. A carrier on foot pays for crossing the road instead.
            turns = replace(turn_graph.turns, duration_s=np.zeros_like(turn_graph.turns.duration_s))
            turn_graph = replace(turn_graph, turns=turns)
    arcs = _arcs(turn_graph, _halts(turn_graph, vehicles, work, wanted), work, wanted, by_time)
    graph = RoutingGraph(turn_graph, arcs, _roads(turn_graph, arcs, vehicle, work, wanted, by_time))
    return graph if crossings is None else _with_deliveries(graph, work, crossings, has_deadline, by_time)


def _with_deliveries(
    graph: RoutingGraph, work: Work, crossings: Crossings, has_deadline: Bools, by_time: bool
) -> RoutingGraph:
    """Add the time at the addresses to the options of each pass, and let pairs of sides be zigzagged."""
    bare, task = graph.roads, graph.roads.option_task[graph.roads.option_task < work.n_passes]
    directed = graph.turn_graph.turns.directed[graph.arcs.state[bare.option_arc[: len(task)]]]
    far_side = as_cost(crossings.far_side_s)[task] * (directed != work.directed[task])
    added = np.pad(as_cost(crossings.at_doors_s)[task] + far_side, (0, len(bare.option_task) - len(task)))
    roads = replace(bare, option_time=bare.option_time + added, option_cost=bare.option_cost + added * by_time)
    if not crossings.pairs_with_next.any():
        return replace(graph, roads=roads)

    pairs = crossings.pairs_with_next
    options = np.stack([np.flatnonzero(side[task]) for side in (pairs, np.roll(pairs, 1))])
    one = options[0]
    time = ZigzagPrices(bare.option_time[one], as_cost(crossings.zigzag_s)[task[one]], far_side[options])
    cost = ZigzagPrices(bare.option_cost[one], time.zigzag * by_time, time.far_side * by_time)
    arcs, roads = with_zigzags(
        graph.arcs, roads, options, cost, time, is_backward(directed[one]), has_deadline[task[one]]
    )
    return RoutingGraph(graph.turn_graph, arcs, roads)


def _halts(turn_graph: TurnGraph, vehicles: Sequence[PlacedVehicle], work: Work, wanted: Bools) -> Halts:
    index = vehicles[0].graph_index
    reloads = {reload.site.junctions[index] for vehicle in vehicles for reload in vehicle.reloads}
    starts = reloads | {vehicle.origin.junctions[index] for vehicle in vehicles}
    ends = reloads | {vehicle.end.junctions[index] if vehicle.end else ANYWHERE for vehicle in vehicles}
    driven = (state_after(turn_graph, vehicle.arrived_by) for vehicle in vehicles)
    stop, state = stop_states(turn_graph, index, work.stops)
    own = wanted[work.n_passes + stop]
    return Halts(starts, ends, sorted({state for state in driven if state is not None}), stop[own], state[own])


def _passes_on(directed: Ints, work: Work, wanted: Bools, n_streets: int) -> tuple[Ints, Ints]:
    """Return each pair of a wanted pass and a position in ``directed`` that serves it, ordered by pass."""
    task, position = join(work.street, street_of(directed), n_streets)
    fits = wanted[task] & (work.either[task] | (directed[position] == work.directed[task]))
    return task[fits], position[fits]


def _needs(turn_graph: TurnGraph, halts: Halts, work: Work, wanted: Bools) -> Needs:
    """List what must stay reachable: each pass, each stop, each site, and where each vehicle under way stands."""
    network, directed = turn_graph.network, turn_graph.turns.directed
    sites = np.array(sorted({*halts.starts, *halts.ends} - {ANYWHERE}))
    under_way = np.array(list(halts.under_way), dtype=np.int64)
    groups = [
        _passes_on(directed, work, wanted, network.n_streets),
        (halts.stop, halts.stop_state),
        join(sites, network.head[directed], network.n_junctions),
        (np.arange(len(under_way)), under_way),
    ]
    need = np.concatenate([len(groups) * numbers + group for group, (numbers, _) in enumerate(groups)])
    return Needs(need, np.concatenate([states for _, states in groups]))


def _arcs(turn_graph: TurnGraph, halts: Halts, work: Work, wanted: Bools, by_time: bool) -> Arcs:
    network, turns, rank = turn_graph.network, turn_graph.turns, turn_graph.last_resort
    needs = _needs(turn_graph, halts, work, wanted)
    kept_turns, connected = needed_turns(turns, rank, network.length_m[street_of(turns.directed)], needs)

    # Destination streets, and all that is reached only through them or by a last resort, are no short cut.
    is_public = ~network.marks(lambda rules: rules.destination_only)[street_of(turns.directed)]
    core = busiest_component(
        turns, (rank == 0) & is_public[turns.source] & is_public[turns.target] & connected[turns.source], needs
    )
    restricted = connected & ~core if core.any() else np.zeros_like(core)
    kept = connected & (~restricted | _leads_to_work(turns.only_turns(kept_turns), restricted, needs))

    near_work = np.isin(network.tail, network.head[turns.directed[halts.stop_state]])
    near_work |= np.isin(network.tail, [*halts.starts, *halts.ends])
    near_work = in_either_direction(near_work) | marked(work.street[wanted[: work.n_passes]], network.n_streets)
    table, states = turns.only_turns(kept_turns).only_states(kept), np.flatnonzero(kept)
    needed = per_direction(near_work)[table.directed]
    useful = states_worth_keeping(table, as_cost(table.duration_s) * by_time, needed | restricted[states])
    table, states = table.only_states(useful), states[useful]
    if turn_graph.turns_anywhere and not turns.duration_s.any():
        return junction_arcs(turn_graph, states, halts)
    return turn_arcs(turn_graph, table, states, restricted[states], halts)


def _leads_to_work(turns: TurnTable, restricted: Bools, needs: Needs) -> Bools:
    """Mark the restricted states that adjoin, through others, a need."""
    inner = restricted[turns.source] & restricted[turns.target]
    source, target = turns.source[inner], turns.target[inner]
    zone = strong_components(np.append(source, target), np.append(target, source), turns.n_states)
    return np.isin(zone, zone[needs.state[restricted[needs.state]]])


def _roads(
    turn_graph: TurnGraph, arcs: Arcs, vehicle: VehicleConfig, work: Work, wanted: Bools, by_time: bool
) -> Roads:
    network, on_street = turn_graph.network, arcs.state != NONE
    directed = turn_graph.turns.directed[arcs.state]
    length_m = network.length_m[street_of(directed)] * on_street
    times_s = street_times_s(network, vehicle)
    travel_time = as_cost(np.where(on_street, times_s.travelling[directed], arcs.turn_s))

    serving, stopping = np.flatnonzero(on_street & arcs.serves), np.flatnonzero(arcs.stop != NONE)
    task, position = _passes_on(directed[serving], work, wanted, network.n_streets)
    stopping = stopping[np.argsort(arcs.stop[stopping], kind="stable")]
    stop_s = 60 * np.array([stop.given.minutes for stop in work.stops], dtype=np.float64)
    option_arc = np.append(serving[position], stopping)
    pass_s = times_s.serving[directed[serving[position]]]
    option_s = np.append(pass_s, stop_s[arcs.stop[stopping]])
    return Roads(
        tail=arcs.tail,
        head=arcs.head,
        travel_cost=travel_time if by_time else as_cost(length_m),
        travel_time=travel_time,
        option_task=np.append(task, work.n_passes + arcs.stop[stopping]),
        option_arc=option_arc,
        option_cost=as_cost(option_s if by_time else length_m[option_arc]),
        option_time=as_cost(option_s),
        junction=np.unique(arcs.junction, return_inverse=True)[1],
        length_m=length_m,
        serve_only=None if arcs.travels.all() else ~arcs.travels,
        preference=as_cost(_preferences_s(turn_graph, arcs, vehicle)) if by_time else None,
    )


def _preferences_s(turn_graph: TurnGraph, arcs: Arcs, vehicle: VehicleConfig) -> Floats:
    """Return how much a crew dislikes each arc: any turn off a street a little, and one across traffic more."""
    turns, on_street = turn_graph.turns, arcs.state != NONE
    state = np.full(len(arcs.junction), NONE)
    state[arcs.tail[on_street]] = state[arcs.head[on_street]] = arcs.state[on_street]
    turning = np.flatnonzero(~on_street & (arcs.stop == NONE) & (state[arcs.tail] != NONE) & (state[arcs.head] != NONE))
    kind = turns.kind[turns.find(state[arcs.tail[turning]], state[arcs.head[turning]])]
    preference_s = np.zeros(len(arcs.tail))
    preference_s[turning] = np.where(kind == Turn.STRAIGHT, 0, _ANY_TURN_S)
    preference_s[turning[kind == Turn.ACROSS]] = _ACROSS_S.get(vehicle.mode, _ANY_TURN_S)
    return preference_s
