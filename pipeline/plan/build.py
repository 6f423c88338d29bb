"""Turn a verified solution into a Plan."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pipeline.figures import format_duration
from pipeline.model.fleet import FleetSolution
from pipeline.model.schedule import Schedule
from pipeline.plan import WGS84, Plan, columns
from pipeline.plan.clearances import caution_warnings
from pipeline.plan.deliveries import delivery_table, warn_of_addresses
from pipeline.plan.lanes import lane_of_tasks
from pipeline.plan.log import RunLog
from pipeline.plan.steps import Itinerary, read_itinerary
from pipeline.plan.summarise import PlanSettings, summarise
from pipeline.plan.territories import draw_territories
from pipeline.streets.network.directions import forward
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import Site
from pipeline.streets.work.deliveries import read_deliveries
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.kerbs import off_kerb_stops
from pipeline.streets.work.roads import COST_SCALE

_USUAL_SHIFT_H, _LONGEST_SHIFT_H = 8, 14
_SHARING_OVERHEAD = 1.05
"""A fleet's routes add up to about this much more than one vehicle's."""


def build_plan(
    settings: PlanSettings,
    credit: str,
    formulation: Formulation,
    solution: FleetSolution,
    schedule: Schedule,
    log: RunLog,
) -> Plan:
    """Return the solution as tables of streets, with what it leaves out and why. Warnings go to ``log``."""
    lanes = lane_of_tasks(formulation, schedule, by_lane=settings.service.passes == "every_lane")
    made = read_deliveries(formulation, schedule)
    itineraries = [
        read_itinerary(formulation, position, trips, schedule, lanes, settings.verb, made)
        for position, trips in enumerate(solution.trips)
    ]
    deliveries = None
    if made and (addresses := formulation.job.addresses):
        rounds = [each.deliveries for each in itineraries if each.deliveries is not None]
        deliveries = delivery_table(addresses, rounds, made.reason)
        warn_of_addresses(deliveries, log)
    for note in solution.notes:
        log.note(note)
    _warn_of_long_routes(formulation, schedule, log)
    _warn(formulation, itineraries, log)
    return Plan(
        name=settings.name,
        route=columns.stack([each.lines for each in itineraries], columns.ROUTE),
        unserved=columns.with_dtypes(_unserved_table(formulation), columns.UNSERVED),
        streets=columns.with_dtypes(street_table(formulation.job.network), columns.STREETS),
        summary=summarise(settings, formulation, solution, schedule, itineraries, log, deliveries).as_dict(),
        credit=credit,
        events=columns.stack([each.events for each in itineraries], columns.EVENTS),
        sites=columns.with_dtypes(_site_table(formulation), columns.SITES),
        territories=columns.with_dtypes(draw_territories(itineraries), columns.TERRITORIES),
        cues=columns.stack([each.cues for each in itineraries], columns.CUES),
        deliveries=columns.empty_layer(columns.DELIVERIES) if deliveries is None else deliveries,
    )


def _warn(formulation: Formulation, itineraries: Sequence[Itinerary], log: RunLog) -> None:
    """Warn of what could not be checked, of stops that are not made as asked, and of idle vehicles."""
    limits: list[str] = []
    for number, turn_graph in enumerate(formulation.job.turn_graphs):
        if own := [each for each in itineraries if each.vehicle.graph_index == number]:
            directed = np.concatenate([each.directed for each in own])
            limits += caution_warnings(turn_graph.network, directed)
    log.warn_of_all(list(dict.fromkeys(limits)))
    turn_graphs, stops = formulation.job.turn_graphs, formulation.eligibility.served.stops
    off_kerb = [stop.given for index, graph in enumerate(turn_graphs) for stop in off_kerb_stops(graph, index, stops)]
    log.warn_of_all(
        [
            f"{stop.name} ({stop.origin}) is on the kerb side in no legal direction, so it is made from either side. "
            "Check that its point lies beside the street, not on it."
            for stop in dict.fromkeys(off_kerb)
        ]
    )
    unserved = formulation.eligibility.unserved
    log.warn_of_all(
        [
            f"{stop.given.name} ({stop.given.origin}) is not visited: {reason}."
            for stop, reason in zip(unserved.stops, formulation.eligibility.reasons[unserved.n_passes :], strict=True)
        ]
    )
    idle = [each for each in itineraries if {"serve", "stop"}.isdisjoint([*each.lines["kind"], *each.events["kind"]])]
    if formulation.problem.n_tasks:
        log.warn_of_all([f"{each.vehicle.name} has nothing to serve." for each in idle])


def _warn_of_long_routes(formulation: Formulation, schedule: Schedule, log: RunLog) -> None:
    """Say how many vehicles a plan needs, if it has no shifts and a route that nobody could drive in one."""
    hours = [route.finish / COST_SCALE / 3600 for route in schedule.vehicles]
    n_needed = math.ceil(sum(hours) * _SHARING_OVERHEAD / _USUAL_SHIFT_H)
    has_shifts = any(vehicle.config.shift_h for vehicle in formulation.job.vehicles)
    if max(hours) > _LONGEST_SHIFT_H and n_needed > len(hours) and not has_shifts:
        log.warn(
            f"{'The' if len(hours) == 1 else 'The longest'} route takes {format_duration(3600 * max(hours))}, which "
            f"is more than any shift. About {n_needed:,} vehicles would do the work in {_USUAL_SHIFT_H} h. If you "
            f"meant a fleet, set fleet: {n_needed}, or set fleet: auto and vehicle.shift_h."
        )


def _unserved_table(formulation: Formulation) -> GeoDataFrame:
    network, unserved = formulation.job.network, formulation.eligibility.unserved
    values = {
        "name": network.names[unserved.street],
        "reason": np.array(list(map(str, formulation.eligibility.reasons[: unserved.n_passes])), dtype=object),
        "length_m": network.length_m[unserved.street].round(2),
    }
    return GeoDataFrame(values, geometry=network.lines(unserved.directed), crs=WGS84)


def street_table(network: Network) -> GeoDataFrame:
    """Return the streets that a map draws behind everything else."""
    streets = np.flatnonzero(network.in_buffer)
    highways = [network.rules[street].highway for street in streets.tolist()]
    values = {"name": network.names[streets], "highway": highways}
    return GeoDataFrame(values, geometry=network.lines(forward(streets)), crs=WGS84)


def _site_table(formulation: Formulation) -> GeoDataFrame:
    served, unserved = formulation.eligibility.served, formulation.eligibility.unserved
    reasons = [""] * len(served.stops) + list(map(str, formulation.eligibility.reasons[unserved.n_passes :]))
    rows = [(*place, "") for place in dict.fromkeys(_vehicle_sites(formulation))]
    stops = zip([*served.stops, *unserved.stops], reasons, strict=True)
    rows += [("stop", stop.given.name, stop.site, reason) for stop, reason in stops]
    kinds, names, sites, why = zip(*rows, strict=True)
    values = {"kind": kinds, "name": names, "moved_m": [round(site.moved_m, 2) for site in sites], "reason": why}
    return GeoDataFrame(values, geometry=shapely.points([(site.lon, site.lat) for site in sites]), crs=WGS84)


def _vehicle_sites(formulation: Formulation) -> Iterator[tuple[str, str, Site]]:
    """Yield the kind, name and site of each vehicle's depot, end and reload sites."""
    for vehicle in formulation.job.vehicles:
        yield "depot", "Depot", vehicle.depot
        if vehicle.end and vehicle.end != vehicle.depot:
            yield "end", "End", vehicle.end
        yield from (("reload", reload.name, reload.site) for reload in vehicle.reloads if not reload.is_depot)
