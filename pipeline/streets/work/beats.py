"""Existing beats: which streets each holds, and which vehicles hold it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats, Ints
from pipeline.config import FleetConfig, ServiceConfig
from pipeline.config.columns import value_key
from pipeline.config.fleet import FleetVehicle
from pipeline.figures import format_count
from pipeline.files.spelling import did_you_mean
from pipeline.geometry import metres_per_degree
from pipeline.limits import MOST_VEHICLES
from pipeline.sources.layers.boundary import Polygonal
from pipeline.streets.network.directions import forward, per_direction
from pipeline.streets.network.graph import Network
from pipeline.streets.work.job import Job, default_name

# Streets are matched twice: to the polygons as drawn, and then to widened ones, which closes the slivers between them.
_MARGINS_M = (0.05, 10.0)


def beat_of_streets(network: Network, beats: Mapping[str, Polygonal]) -> list[str]:
    """Return each street's beat, from the polygons or else from its own column. It is empty for none."""
    if not beats:
        spelling: dict[str, str] = {}
        spelt = {own: spelling.setdefault(value_key(own), own) for own in dict.fromkeys(r.beat for r in network.rules)}
        return [spelt[rules.beat] for rules in network.rules]
    scale = metres_per_degree(float(network.points.place[:, 1].mean()))
    lines, polygons = (
        shapely.transform(shapes, lambda places: places * scale)
        for shapes in (network.lines(forward(np.arange(network.n_streets))), np.array(list(beats.values())))
    )
    beat = np.full(network.n_streets, -1)
    for margin_m in _MARGINS_M:
        left = np.flatnonzero(beat < 0)
        beat[left] = _holding_most(lines[left], shapely.buffer(polygons, margin_m, join_style="mitre"))
    names = [*beats, ""]
    return [names[number] for number in beat.tolist()]


def _holding_most(lines: np.ndarray, polygons: np.ndarray) -> Ints:
    """Return the first polygon that holds the most of each line, or -1 where all together hold less than half."""
    shapely.prepare(polygons)
    polygon, line = shapely.STRtree(lines).query(polygons, "intersects")
    inside_m = shapely.length(lines[line])
    crossing = ~shapely.contains_properly(polygons[polygon], lines[line])
    inside_m[crossing] = shapely.length(shapely.intersection(lines[line[crossing]], polygons[polygon[crossing]]))
    order = np.lexsort((polygon, -inside_m.round(1), line))
    held, best = np.unique(line[order], return_index=True)
    holder = np.full(len(lines), -1)
    holder[held] = polygon[order[best]]
    return np.where(np.bincount(line, inside_m, minlength=len(lines)) >= shapely.length(lines) / 2, holder, -1)


def beat_of_places(places: Floats, junctions: Ints, network: Network, beats: Mapping[str, Polygonal]) -> list[str]:
    """Return the beat that holds each ``(lon, lat)``, or else that of a street at its junction."""
    beat = np.full(network.n_junctions, "", dtype=object)
    of_directed = per_direction(np.array([rules.beat for rules in network.rules], dtype=object))
    beat[network.tail[of_directed != ""]] = of_directed[of_directed != ""]
    beat = beat[junctions]
    for name, polygon in reversed(list(beats.items())):
        beat[shapely.intersects_xy(polygon, places)] = name
    return list(beat)


def assign_beats(
    network: Network,
    polygons: Mapping[str, Polygonal],
    fleet: FleetConfig,
    service: ServiceConfig,
    beat_column: str | None,
) -> list[tuple[FleetVehicle, list[str]]]:
    """Return each vehicle with the beats that it holds. Where no fleet is given, each beat gets one vehicle."""
    assigned = _with_beats(network, polygons, fleet, service, beat_column)
    names = [vehicle.name or default_name(number) for number, (vehicle, _) in enumerate(assigned, start=1)]
    for wanted in sorted({rules.vehicle for rules in network.rules} - {""}):
        problem = f"gives streets to the vehicle {wanted!r}"
        if fleet.is_auto:
            raise fleet.error("overrides", f"{problem}, but fleet is auto. Write the number of vehicles, or list them.")
        if value_key(wanted) not in map(value_key, [*names, *range(1, len(names) + 1)]):
            raise fleet.error(
                "overrides", f"{problem}, but the fleet is {_listing(names)}. Write one's name, or its number from 1."
            )
    return assigned


def given_to_vehicles(allowed: Bools, able: Bools, job: Job, street: Ints) -> Bools:
    """Keep each pass that an override gives to a vehicle for that vehicle alone, whatever the beats say.

    ``allowed`` and ``able`` have a row for each vehicle, and a column for each pass and then each stop. A pass whose
    vehicle is lost, or cannot serve it, is left as it was.
    """
    owners, owner = np.unique(
        np.array([job.network.rules[own].vehicle for own in street.tolist()], str), return_inverse=True
    )
    is_owner = np.zeros((len(job.vehicles), len(owners)), dtype=np.bool_)
    for column, wanted in enumerate(owners.tolist()):
        # A truck that is named 4 need not be the fourth.
        by_name = [value_key(wanted) == value_key(vehicle.name) for vehicle in job.vehicles]
        is_owner[:, column] = (
            by_name if any(by_name) else [value_key(wanted) == str(own.number) for own in job.vehicles]
        )
    holds = np.pad(is_owner[:, owner], ((0, 0), (0, able.shape[1] - len(street)))) & able
    return np.where(holds.any(axis=0), holds, allowed)


def _with_beats(
    network: Network,
    polygons: Mapping[str, Polygonal],
    fleet: FleetConfig,
    service: ServiceConfig,
    beat_column: str | None,
) -> list[tuple[FleetVehicle, list[str]]]:
    if not (service.beats or beat_column):
        return [(vehicle, []) for vehicle in fleet.vehicles]
    key = "service.beats" if service.beats else "streets.columns.beat"
    worked = dict.fromkeys(network.rules[street].beat for street in np.flatnonzero(network.passes.any(axis=1)).tolist())
    beats = list(polygons) or [beat for beat in worked if beat]
    if not beats or (worked.keys() == {""} and not service.stops):
        raise fleet.error(key, "puts none of the streets to serve in a beat. Check that it is for this area.")
    if all(value_key(beat).isdecimal() for beat in beats):
        beats.sort(key=lambda beat: int(value_key(beat)))
    if fleet.is_given and fleet.fleet != len(beats):
        return _matched(fleet.vehicles, beats, fleet)
    if len(beats) > MOST_VEHICLES:
        raise fleet.error(key, f"has {len(beats):,} beats, and the limit is {MOST_VEHICLES}. Check its column.")
    return [
        (replace(vehicle, name=f"Beat {beat}" if value_key(beat).isdecimal() else beat), [beat])
        for vehicle, beat in zip(fleet.model_copy(update={"fleet": len(beats)}).vehicles, beats, strict=True)
    ]


def _matched(
    vehicles: Sequence[FleetVehicle], beats: list[str], fleet: FleetConfig
) -> list[tuple[FleetVehicle, list[str]]]:
    """Give each vehicle the beats that it lists, or else the beat with its name, or else the beat with its number."""
    by_key = {value_key(beat): beat for beat in beats}
    held: list[list[str]] = []
    for vehicle in vehicles:
        for wanted in vehicle.entry.beats:
            if value_key(wanted) not in by_key:
                advice = did_you_mean(wanted, beats) or f" The beats are {_listing(beats)}."
                raise fleet.error(f"{vehicle.key}.beats", f"{wanted!r} is not a beat.{advice}")
        names = vehicle.entry.beats or (vehicle.name or "", vehicle.entry.name or "")
        held.append([by_key[key] for key in dict.fromkeys(map(value_key, names)) if key in by_key])
    claimed = {beat for own in held for beat in own}
    for number, own in enumerate(held, start=1):
        if not own and (beat := by_key.get(str(number))) and beat not in claimed:
            own.append(beat)
    if spare := sorted(set(beats).difference(*held), key=beats.index):
        raise fleet.error(
            "fleet",
            f"has no vehicle for the {format_count(len(spare), 'beat')} {_listing(spare)}. Give a vehicle that name or "
            f"number, or a key such as beats: [{spare[0]}]; or leave fleet out, for one vehicle to each beat.",
        )
    return list(zip(vehicles, held, strict=True))


def _listing(beats: list[str]) -> str:
    return ", ".join(map(repr, beats[:10])) + (" and more" if len(beats) > 10 else "")
