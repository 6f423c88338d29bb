"""The graph, costs and options of the vehicles that share a layout and their speeds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, join, marked
from pipeline.config import Vehicle
from pipeline.model.fleet import Roads
from pipeline.streets.network.turn_graph import Layout
from pipeline.streets.work.arcs import ANYWHERE, Arcs, junction_arcs, turn_arcs, useful_states
from pipeline.streets.work.job import Crew
from pipeline.streets.work.tasks import Work, stop_junctions

COST_SCALE = 100


@dataclass(frozen=True, eq=False)
class Kind:
    """One kind of vehicle's roads, and what their arcs mean on the streets."""

    layout: Layout
    arcs: Arcs
    roads: Roads


def as_cost(amounts: Floats) -> Ints:
    """Round seconds or metres to the problem's integer units."""
    return np.rint(amounts * COST_SCALE).astype(np.int64)


def build_kind(layout: Layout, crews: Sequence[Crew], work: Work, wanted: Bools, by_time: bool) -> Kind:
    """``wanted`` marks the tasks that some of these crews may serve."""
    arcs = _arcs(layout, crews, work, wanted, by_time)
    return Kind(layout, arcs, _roads(layout, arcs, crews[0].vehicle, work, wanted, by_time))


def _arcs(layout: Layout, crews: Sequence[Crew], work: Work, wanted: Bools, by_time: bool) -> Arcs:
    network, turns, number = layout.network, layout.turns, crews[0].layout
    reloads = {reload.site.junctions[number] for crew in crews for reload in crew.reloads}
    starts = reloads | {crew.origin.junctions[number] for crew in crews}
    ends = reloads | {crew.end.junctions[number] if crew.end else ANYWHERE for crew in crews}
    stops = stop_junctions(work, number)

    sites = [*starts, *ends, *stops[wanted[work.n_passes :]].tolist()]
    needed = np.isin(network.tail, sites) | np.isin(network.head, sites)
    needed |= np.repeat(marked(work.street[wanted[: work.n_passes]], network.n_streets), 2)
    kept = useful_states(turns, as_cost(turns.duration_s) * by_time, needed[turns.directed])
    turns_are_free = layout.u_turn_anywhere_s is not None and not turns.duration_s.any()
    return (junction_arcs if turns_are_free else turn_arcs)(layout, kept, starts, ends, stops)


def _roads(layout: Layout, arcs: Arcs, vehicle: Vehicle, work: Work, wanted: Bools, by_time: bool) -> Roads:
    network, directed = layout.network, layout.turns.directed[arcs.state]
    task, arc = join(work.street, directed // 2, network.n_streets)
    fits = work.either[task] | (directed[arc] == work.directed[task])
    loops = np.arange(len(arcs.tail) - len(arcs.loop_stop), len(arcs.tail))
    stop_s = 60 * np.array([visit.stop.minutes for visit in work.visits], dtype=np.float64)
    option_task, option_arc = np.append(task[fits], work.n_passes + arcs.loop_stop), np.append(arc[fits], loops)
    option_s = np.append(network.duration_s(vehicle.service_kmh)[directed[arc[fits]]], stop_s[arcs.loop_stop])
    kept = wanted[option_task]

    travel_time = as_cost(np.append(network.duration_s(vehicle.travel_kmh)[directed], arcs.turn_s))
    length_m = np.pad(network.length_m[directed // 2], (0, len(arcs.turn_s)))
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
