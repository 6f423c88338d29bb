"""Gather the config's vehicles, with their depots, reloads and beats, and its stops, into a Job."""

import numpy as np

from pipeline.config import Config
from pipeline.config.fleet import Member
from pipeline.progress import Progress
from pipeline.sources.load import Source
from pipeline.streets.network.turn_graph import Layout
from pipeline.streets.work.beats import assign_beats, beat_of_places
from pipeline.streets.work.job import Crew, Job, ReloadSite, Visit, default_name
from pipeline.streets.work.labels import label_streets
from pipeline.streets.work.sites import Placer


def muster(layouts: tuple[Layout, ...], source: Source, config: Config, progress: Progress) -> Job:
    """``layouts`` are those of ``config.legal_kinds``. With ``fleet: auto`` there is one crew, to be copied."""
    layouts = label_streets(layouts, source.extract, source.beats, config, progress)
    members = assign_beats(layouts[0].network, source.beats, config)
    placer = Placer(layouts, config, progress)
    layout_of = {kind: number for number, kind in enumerate(config.legal_kinds)}
    crews = tuple(
        _crew(number, member, beats, layout_of[member.vehicle.legal_kind], placer, source, config)
        for number, (member, beats) in enumerate(members, start=1)
    )
    visits = _visits(placer, source)
    _warn_of_idle_keys(crews, source, config, progress)
    return Job(placer.layouts, crews, visits)


def _crew(
    number: int, member: Member, beats: list[str], layout: int, placer: Placer, source: Source, config: Config
) -> Crew:
    name, points, service = member.name or default_name(number), source.points, config.service
    if (key := f"{member.key}.depot") in points:
        depot = placer.place(points[key], key, f"depot of {member.entry.name or name}", layout)
    else:
        depot = placer.place(points["depot"], "depot", "depot", layout) if "depot" in points else placer.central(layout)
    end = None if config.end == "anywhere" else depot
    if "end" in points:
        end = placer.place(points["end"], "end", "end", layout)

    reloads = []
    if member.vehicle.capacity_kg is not None:
        reloads.append(ReloadSite(depot, "the depot", service.reload_minutes))
        for position, given in enumerate(service.reloads):
            label = f"reload site {given.name or position + 1}"
            site = placer.place(given, f"service.reloads.{position}", label, layout)
            minutes = service.reload_minutes if given.minutes is None else given.minutes
            reloads.append(ReloadSite(site, given.name or label, minutes))
    return Crew(number, name, member.vehicle, layout, depot, end, tuple(reloads), member.entry.classes, tuple(beats))


def _visits(placer: Placer, source: Source) -> tuple[Visit, ...]:
    sites = placer.stops(source.stops)
    if not sites:
        return ()
    places = np.array([(stop.lon, stop.lat) for stop in source.stops])
    junctions = np.array([site.junctions[0] for site in sites])
    beats = beat_of_places(places, junctions, placer.layouts[0].network, source.beats)
    return tuple(map(Visit, source.stops, sites, beats))


def _warn_of_idle_keys(crews: tuple[Crew, ...], source: Source, config: Config, progress: Progress) -> None:
    has_capacity = any(crew.reloads for crew in crews)
    if has_capacity and not (config.service.kg_per_km or any(stop.kg for stop in source.stops)):
        progress.warn("capacity_kg is given, but nothing uses the load. Add service.kg_per_km, or kg to the stops.")
    if config.service.reloads and not has_capacity:
        progress.warn("service.reloads is given, but no vehicle ever runs out. Add vehicle.capacity_kg.")
