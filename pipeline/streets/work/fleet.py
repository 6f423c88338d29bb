"""Gather the config's vehicles, with their depots, reloads and beats, and its stops, into a Job."""

import numpy as np

from pipeline.config import FleetConfig, ServiceConfig
from pipeline.config.fleet import FleetVehicle
from pipeline.progress import Progress
from pipeline.sources.load import Source
from pipeline.streets.work.beats import assign_beats, beat_of_places
from pipeline.streets.work.job import Job, PlacedStop, PlacedVehicle, ReloadSite, default_name
from pipeline.streets.work.sites import Placer


def build_job(
    placer: Placer,
    source: Source,
    fleet: FleetConfig,
    service: ServiceConfig,
    beat_column: str | None,
) -> Job:
    """Place each vehicle's sites, and the stops. With ``fleet: auto`` the job has one vehicle, for the solver to copy.

    ``placer`` holds a turn graph for each of ``fleet.legal_kinds``.
    """
    listed_vehicles = assign_beats(placer.turn_graphs[0].network, source.beats, fleet, service, beat_column)
    graph_of = {kind: number for number, kind in enumerate(fleet.legal_kinds)}
    vehicles = tuple(
        _place_vehicle(number, listed, beats, graph_of[listed.config.legal_kind], placer, source, fleet, service)
        for number, (listed, beats) in enumerate(listed_vehicles, start=1)
    )
    stops = _place_stops(placer, source)
    return Job(placer.turn_graphs, vehicles, stops)


def _place_vehicle(
    number: int,
    listed: FleetVehicle,
    beats: list[str],
    graph_index: int,
    placer: Placer,
    source: Source,
    fleet: FleetConfig,
    service: ServiceConfig,
) -> PlacedVehicle:
    name, points = listed.name or default_name(number), source.points
    if (key := f"{listed.key}.depot") in points:
        depot = placer.place(points[key], key, f"depot of {listed.entry.name or name}", graph_index)
    elif "depot" in points:
        depot = placer.place(points["depot"], "depot", "depot", graph_index)
    else:
        depot = placer.central(graph_index)
    end = None if fleet.end == "anywhere" else depot
    if "end" in points:
        end = placer.place(points["end"], "end", "end", graph_index)

    reloads = []
    if listed.config.capacity_kg is not None or service.end_empty:
        if service.reload_at_depot:
            reloads.append(ReloadSite(depot, "the depot", service.reload_minutes, is_depot=True))
        for position, given in enumerate(service.reloads):
            label = f"reload site {given.name or position + 1}"
            site = placer.place(given, f"service.reloads.{position}", label, graph_index)
            minutes = service.reload_minutes if given.minutes is None else given.minutes
            reloads.append(ReloadSite(site, given.name or label, minutes))
    return PlacedVehicle(
        number, name, listed.config, graph_index, depot, end, tuple(reloads), listed.entry.classes, tuple(beats)
    )


def _place_stops(placer: Placer, source: Source) -> tuple[PlacedStop, ...]:
    sites = placer.stops(source.stops)
    if not sites:
        return ()
    places = np.array([(stop.lon, stop.lat) for stop in source.stops])
    junctions = np.array([site.junctions[0] for site in sites])
    beats = beat_of_places(places, junctions, placer.turn_graphs[0].network, source.beats)
    return tuple(map(PlacedStop, source.stops, sites, beats))


def warn_of_unused_loads(job: Job, service: ServiceConfig, progress: Progress) -> None:
    """Warn of keys about loads that have no effect."""
    has_capacity = any(vehicle.config.capacity_kg is not None for vehicle in job.vehicles)
    has_mail = job.addresses is not None and job.addresses.kg.any()
    if not (service.kg_per_km or has_mail or any(stop.given.kg for stop in job.stops)):
        advice = "Add service.kg_per_km, or kg to the stops." if job.addresses is None else "Add service.delivery_kg."
        if has_capacity:
            progress.warn(f"capacity_kg is given, but nothing uses the load. {advice}")
        if service.end_empty:
            progress.warn(f"service.end_empty is true, but nothing is collected, so no vehicle tips. {advice}")
    if service.reloads and not (has_capacity or service.end_empty):
        progress.warn("service.reloads is given, but no vehicle ever runs out. Add vehicle.capacity_kg.")
