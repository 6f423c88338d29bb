"""The contents of ``summary.json``."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from pipeline.config import Config
from pipeline.figures import format_clock
from pipeline.model.fleet import FleetSolution
from pipeline.model.schedule import Schedule
from pipeline.plan.breaches import advise, describe_breaches, describe_priorities, shift_overrun_s
from pipeline.plan.log import RunLog
from pipeline.plan.steps import Itinerary
from pipeline.streets.network.directions import (
    street_of,
)
from pipeline.streets.network.graph import Network
from pipeline.streets.network.movements import Turn
from pipeline.streets.network.snapping import Site
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.job import Job
from pipeline.streets.work.roads import COST_SCALE

SUMMARY_FORMAT = 1


def summarise(
    config: Config,
    formulation: Formulation,
    solution: FleetSolution,
    timed: Schedule,
    itineraries: Sequence[Itinerary],
    log: RunLog,
) -> dict[str, Any]:
    """Gather a plan's figures. Times are in seconds after its ``start_time``."""
    job, network, left = formulation.job, formulation.job.network, formulation.eligibility.unserved
    vehicles = [_vehicle(network, itinerary) for itinerary in itineraries]
    serve_m = sum(vehicle["serve_m"] for vehicle in vehicles)
    turn = np.concatenate([itinerary.turn for itinerary in itineraries])
    breaches = describe_breaches(config, formulation, timed, itineraries)
    return {
        "format": SUMMARY_FORMAT,
        "plan_id": _plan_id(itineraries),
        "profile": config.profile,
        "objective": config.objective,
        "method": config.solver.method,
        "cost": solution.cost / COST_SCALE,
        "lower_bound": None if solution.lower_bound is None else solution.lower_bound / COST_SCALE,
        "gap": solution.gap,
        "optimal": solution.optimal,
        "serve_m": _metres(serve_m),
        "travel_m": _metres(sum(vehicle["distance_m"] for vehicle in vehicles) - serve_m),
        "turns": {kind.name.lower(): int((turn == kind).sum()) for kind in (Turn.NEAR, Turn.ACROSS, Turn.U_TURN)},
        "vehicles": vehicles,
        "priorities": describe_priorities(config, formulation, timed),
        "stops": {"visited": len(formulation.eligibility.served.stops), "unvisited": len(left.stops)},
        "breaches": breaches,
        "advice": list(advise(config, formulation, breaches, solution.vehicles_needed)),
        "vehicles_needed": solution.vehicles_needed if breaches else None,
        "unserved_m": _metres(network.length_m[left.street].sum()),
        "unserved": _tally(network, zip(map(str, formulation.eligibility.reasons), left.street.tolist(), strict=False)),
        "not_asked": _tally(network, _not_asked(job)),
        "start_time": format_clock(formulation.start_s // 60 * 60),
        "driving_side": job.turn_graphs[0].driving_side,
        "depot": vehicles[0]["depot"],
        "end": vehicles[0]["end"],
        "seconds": log.seconds,
        "notes": list(solution.notes),
        "warnings": log.warnings,
    }


def _plan_id(itineraries: Sequence[Itinerary]) -> str:
    """Return a short code that differs between plans whose steps do, so that progress is never misapplied."""
    digest = hashlib.sha256()
    for each in itineraries:
        digest.update(f"{each.vehicle.number} {each.cues['turn'].tolist()} {each.lines['kind'].tolist()}".encode())
        digest.update(each.cues["after_seq"].to_numpy(dtype="<i8").tobytes())
        digest.update(shapely.get_coordinates(each.lines.geometry.to_numpy()).astype("<f8").tobytes())
    return digest.hexdigest()[:12]


def _metres(length_m: float) -> float:
    return round(float(length_m), 2)


def _describe(site: Site) -> dict[str, float]:
    return {"lat": site.lat, "lon": site.lon, "moved_m": _metres(site.moved_m)}


def _vehicle(network: Network, itinerary: Itinerary) -> dict[str, Any]:
    vehicle, lines, events = itinerary.vehicle, itinerary.lines, itinerary.events
    length_m, kind = network.length_m[street_of(itinerary.directed)], events["kind"]
    return {
        "vehicle": vehicle.number,
        "name": vehicle.name,
        "distance_m": _metres(length_m.sum()),
        "serve_m": _metres(length_m[lines["kind"] == "serve"].sum()),
        "duration_s": itinerary.finish_s,
        "wait_s": round(float(events["duration_s"][kind == "wait"].sum()), 2),
        "kg": round(float(lines["kg"].sum() + events["kg"][kind == "stop"].sum()), 3),
        "reloads": int((kind == "reload").sum()),
        "stops": int((kind == "stop").sum()),
        "shift_h": vehicle.config.shift_h,
        "late_s": shift_overrun_s(itinerary),
        "beats": list(vehicle.beats),
        "depot": _describe(vehicle.depot),
        "end": vehicle.end and _describe(vehicle.end),
        **({"start": _describe(vehicle.start)} if vehicle.start else {}),
    }


def _not_asked(job: Job) -> Iterator[tuple[str, int]]:
    """Yield the class and number of each open street in the area that is not to be served."""
    networks = [turn_graph.network for turn_graph in job.turn_graphs]
    is_open = np.any([network.is_open for network in networks], axis=0)
    asked = np.any([network.passes.any(axis=1) for network in networks], axis=0)
    for street in np.flatnonzero(job.network.in_area & is_open & ~asked).tolist():
        yield job.network.rules[street].highway.removesuffix("_link"), street


def _tally(network: Network, labelled: Iterable[tuple[str, int]]) -> dict[str, dict[str, float]]:
    """Count the streets under each label, longest first. A street that comes twice adds its length twice."""
    groups: dict[str, list[int]] = defaultdict(list)
    for label, street in labelled:
        groups[label].append(street)
    length_m = {label: _metres(network.length_m[streets].sum()) for label, streets in groups.items()}
    longest_first = sorted(groups, key=lambda label: -length_m[label])
    return {label: {"streets": len(set(groups[label])), "length_m": length_m[label]} for label in longest_first}
