"""Put each vehicle on the streets where it stands, facing the way that it came."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from pipeline.figures import Units, format_distance
from pipeline.progress import Progress
from pipeline.replanning.history import VehicleState
from pipeline.replanning.overlap import Pieces
from pipeline.streets.network.directions import (
    directed_street,
)
from pipeline.streets.network.snapping import Site, snap
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.work.job import Job, PlacedVehicle

_IN_PLACE_M = 1.0


def place_vehicles(job: Job, standing: Mapping[int, VehicleState], units: Units, progress: Progress) -> Job:
    """Start the crews from how they stand. This must be the last step that splits streets."""
    turn_graphs = job.turn_graphs
    starts: dict[int, Site] = {}
    for kind in sorted({vehicle.graph_index for vehicle in job.vehicles}):
        numbers = [vehicle.number for vehicle in job.vehicles if vehicle.graph_index == kind]
        places = np.array([standing[number].place for number in numbers])
        turn_graphs, sites = snap(turn_graphs, places, turn_graphs[kind].streets_in_main)
        starts |= zip(numbers, sites, strict=True)

    streets, vehicles = Pieces.of_streets(turn_graphs[0].network), []
    for vehicle in job.vehicles:
        start, own = starts[vehicle.number], standing[vehicle.number]
        if start.moved_m > _IN_PLACE_M:
            progress.warn(
                f"{vehicle.name} stands on a street that is now closed to it or cut off, so its route begins "
                f"{format_distance(start.moved_m, units)} away, at ({start.lat}, {start.lon})."
            )
        arrived_by = _way_here(turn_graphs[vehicle.graph_index], streets, own, start.junctions[vehicle.graph_index])
        vehicle = replace(vehicle, used_kg=own.used_kg, worked_s=own.worked_s)
        vehicles.append(
            vehicle if _is_parked(vehicle, start, arrived_by) else replace(vehicle, start=start, arrived_by=arrived_by)
        )
    return replace(job, turn_graphs=turn_graphs, vehicles=tuple(vehicles))


def _is_parked(vehicle: PlacedVehicle, start: Site, arrived_by: tuple[int, ...]) -> bool:
    return not arrived_by and start.junctions == vehicle.depot.junctions


def _way_here(turn_graph: TurnGraph, streets: Pieces, standing: VehicleState, junction: int) -> tuple[int, ...]:
    """Return the directed streets of the trail, from as far back as they lead without a break to the junction."""
    if len(standing.trail) < 2:
        return ()
    network, trail = turn_graph.network, shapely.linestrings([standing.trail])
    near = streets.near(trail[0])
    found = Pieces.of(trail).under(near)
    driven = directed_street(near.line[found.other], found.sense < 0)
    order = np.lexsort((found.share, found.own))
    way: list[int] = []
    for directed in driven[order][found.sense[order] != 0][::-1].tolist():
        if way and directed == way[-1]:
            continue
        if not turn_graph.in_main[directed] or network.head[directed] != junction:
            break
        way.append(directed)
        junction = int(network.tail[directed])
    return tuple(way[::-1])
