"""Start each vehicle from where it now is, with the heading that it arrived with."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats
from pipeline.figures import Units, format_distance
from pipeline.geometry import bearings_and_lengths
from pipeline.keeping.overlap import LineSegments
from pipeline.plan.summary import VehicleState
from pipeline.progress import Progress
from pipeline.streets.network.directions import directed_street, forward, opposite
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import Site, nearest_places, snap
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.work.job import Job, PlacedVehicle
from pipeline.streets.work.sites import SAME_JUNCTION_M

# A start that is moved further than this to reach the streets gets a warning.
_IN_PLACE_M = 1.0


def place_vehicles(job: Job, states: Mapping[int, VehicleState], units: Units, progress: Progress) -> Job:
    """Give each vehicle its start, heading, used load and times worked. No street may be split after this."""
    turn_graphs = job.turn_graphs
    starts: dict[int, Site] = {}
    for kind in sorted({vehicle.graph_index for vehicle in job.vehicles}):
        numbers = [vehicle.number for vehicle in job.vehicles if vehicle.graph_index == kind]
        places = np.array([states[number].place for number in numbers])
        # A vehicle under way may be anywhere, even where no site could be placed.
        segments = turn_graphs[kind].streets_in_main[turn_graphs[kind].network.point_street]
        places = _at_near_junctions(turn_graphs[kind].network, places, segments)
        turn_graphs, sites = snap(turn_graphs, places, segments)
        starts |= zip(numbers, sites, strict=True)

    streets, vehicles = LineSegments.of_streets(turn_graphs[0].network), []
    for vehicle in job.vehicles:
        start, state = starts[vehicle.number], states[vehicle.number]
        if start.moved_m > _IN_PLACE_M:
            progress.warn(
                f"{vehicle.name} stands on a street that is now closed to it or cut off, so its route begins "
                f"{format_distance(start.moved_m, units)} away, at ({start.lat}, {start.lon})."
            )
        arrived_by = _streets_driven_to(
            turn_graphs[vehicle.graph_index], streets, state, start.junctions[vehicle.graph_index]
        )
        vehicle = replace(
            vehicle, used_kg=state.used_kg, worked_s=state.worked_s, since_break_s=state.since_break_s or 0.0
        )
        vehicles.append(
            vehicle
            if _is_at_depot(vehicle, start, arrived_by)
            else replace(vehicle, start=start, arrived_by=arrived_by)
        )
    return replace(job, turn_graphs=turn_graphs, vehicles=tuple(vehicles))


def _at_near_junctions(network: Network, places: Floats, segments: Bools) -> Floats:
    """Move each place that is almost at an end of its street to that end, so as to leave no sliver to serve."""
    street = network.point_street[nearest_places(network, places, segments)[0]]
    ends = network.points.place[network.start_point[[forward(street), opposite(forward(street))]]]
    away_m = np.array([bearings_and_lengths(places, end)[1] for end in ends])
    nearest = ends[away_m.argmin(axis=0), np.arange(len(places))]
    return np.where((away_m.min(axis=0) <= SAME_JUNCTION_M)[:, None], nearest, places)


def _is_at_depot(vehicle: PlacedVehicle, start: Site, arrived_by: tuple[int, ...]) -> bool:
    return not arrived_by and start.junctions == vehicle.depot.junctions


def _streets_driven_to(
    turn_graph: TurnGraph, streets: LineSegments, state: VehicleState, junction: int
) -> tuple[int, ...]:
    """Return the longest unbroken run of directed streets that follows the vehicle's trail and ends at the junction."""
    if len(state.trail) < 2:
        return ()
    network, trail = turn_graph.network, shapely.linestrings([state.trail])
    near = streets.near(trail[0])
    found = LineSegments.of(trail).under(near)
    driven = directed_street(near.line[found.other], found.direction < 0)
    order = np.lexsort((found.share, found.own))
    backwards: list[int] = []
    for directed in driven[order][found.direction[order] != 0][::-1].tolist():
        # The trail may run a few metres past the junction.
        has_overshot = not backwards and network.tail[directed] == junction != network.head[directed]
        if has_overshot or (backwards and directed == backwards[-1]):
            continue
        if not turn_graph.in_main[directed] or network.head[directed] != junction:
            break
        backwards.append(directed)
        junction = int(network.tail[directed])
    return tuple(backwards[::-1])
