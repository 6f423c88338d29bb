"""Work out the figures of ``summary.json`` from a solution."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import Series

from pipeline.arrays import marked
from pipeline.config import FleetConfig, ServiceConfig
from pipeline.figures import format_clock
from pipeline.model.fleet import FleetSolution
from pipeline.model.schedule import Schedule
from pipeline.plan.breaches import advise, describe_breaches, describe_priorities, shift_overrun_s
from pipeline.plan.columns import ROUTE, stack
from pipeline.plan.deliveries import count_addresses
from pipeline.plan.log import RunLog
from pipeline.plan.records import FORMAT
from pipeline.plan.steps import Itinerary
from pipeline.plan.summary import DistantStop, SiteSummary, StopCounts, StreetTotal, Summary, TurnCounts, VehicleSummary
from pipeline.plan.tidiness import split_and_left_behind
from pipeline.streets.network.directions import street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.network.movements import Turn
from pipeline.streets.network.snapping import Site
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.job import Job
from pipeline.streets.work.roads import COST_SCALE
from pipeline.streets.work.sites import FAR_FROM_DOOR_M


@dataclass(frozen=True)
class PlanSettings:
    """The parts of the config that a plan's description needs."""

    name: str
    objective: str
    method: str
    service: ServiceConfig
    fleet: FleetConfig
    area_edge: Literal["cut", "half"]

    @property
    def verb(self) -> str:
        """The job's own word for serving a street."""
        if self.service.verb:
            return self.service.verb
        if self.fleet.profile == "snowplow":
            return "salt" if self.service.kg_per_km else "plough"
        if self.fleet.profile == "mail" or (self.service.addresses and not self.service.end_empty):
            return "deliver"
        return "collect" if self.service.end_empty else "serve"


def summarise(
    settings: PlanSettings,
    formulation: Formulation,
    solution: FleetSolution,
    schedule: Schedule,
    itineraries: Sequence[Itinerary],
    log: RunLog,
    deliveries: GeoDataFrame | None = None,
) -> Summary:
    """Return the figures of a solution."""
    job, network, eligibility = formulation.job, formulation.job.network, formulation.eligibility
    unserved = eligibility.unserved
    counts = None if deliveries is None else deliveries["vehicle"].value_counts()
    vehicles = [_vehicle_summary(network, itinerary, counts) for itinerary in itineraries]
    serve_m = sum(vehicle.serve_m for vehicle in vehicles)
    turns = np.concatenate([itinerary.turn for itinerary in itineraries])
    near, across, u_turn = (int((turns == kind).sum()) for kind in (Turn.NEAR, Turn.ACROSS, Turn.U_TURN))
    breaches = describe_breaches(settings.service, formulation, schedule, itineraries)
    split, left_behind = split_and_left_behind(stack([itinerary.lines for itinerary in itineraries], ROUTE))
    return Summary(
        format=FORMAT,
        plan_id=_plan_id(itineraries),
        profile=settings.fleet.profile,
        objective=settings.objective,
        method=settings.method,
        cost=solution.cost / COST_SCALE,
        lower_bound=None if solution.lower_bound is None else solution.lower_bound / COST_SCALE,
        gap=solution.gap,
        optimal=bool(solution.optimal),
        serve_m=_metres(serve_m),
        travel_m=_metres(sum(vehicle.distance_m for vehicle in vehicles) - serve_m),
        turns=TurnCounts(near=near, across=across, u_turn=u_turn),
        vehicles=vehicles,
        priorities=describe_priorities(settings.service, formulation, schedule),
        stops=StopCounts(visited=len(eligibility.served.stops), unvisited=len(unserved.stops)),
        breaches=breaches,
        advice=list(advise(settings.service, settings.fleet, formulation, breaches, solution.vehicles_needed)),
        vehicles_needed=solution.vehicles_needed if breaches else None,
        unserved_m=_metres(network.length_m[unserved.street].sum()),
        unserved=_totals_by_label(network, zip(map(str, eligibility.reasons), unserved.street.tolist(), strict=False)),
        not_asked=_totals_by_label(network, _not_asked(job)),
        start_time=format_clock(formulation.start_s // 60 * 60),
        driving_side=job.turn_graphs[0].driving_side,
        depot=vehicles[0].depot,
        end=vehicles[0].end,
        seconds=log.seconds,
        notes=list(solution.notes),
        warnings=log.warnings,
        verb=settings.verb,
        not_at_door=[
            DistantStop(name=stop.given.name, lat=stop.site.lat, lon=stop.site.lon, moved_m=_metres(stop.site.moved_m))
            for stop in eligibility.served.stops
            if stop.site.moved_m > FAR_FROM_DOOR_M
        ],
        area_edge=settings.area_edge,
        shortest_cost=(solution.cost if solution.shortest_cost is None else solution.shortest_cost) / COST_SCALE,
        split=round(split, 4),
        left_behind=round(left_behind, 4),
        addresses=None if deliveries is None else count_addresses(deliveries),
    )


def _plan_id(itineraries: Sequence[Itinerary]) -> str:
    """Return a short hash of the routes and cue steps. It ties a progress file to the plan that it was saved from."""
    digest = hashlib.sha256()
    for each in itineraries:
        digest.update(f"{each.vehicle.number} {each.cues['turn'].tolist()} {each.lines['kind'].tolist()}".encode())
        digest.update(each.cues["after_seq"].to_numpy(dtype="<i8").tobytes())
        digest.update(shapely.get_coordinates(each.lines.geometry.to_numpy()).astype("<f8").tobytes())
    return digest.hexdigest()[:12]


def _metres(length_m: float) -> float:
    return round(float(length_m), 2)


def _site_summary(site: Site) -> SiteSummary:
    return SiteSummary(lat=site.lat, lon=site.lon, moved_m=_metres(site.moved_m))


def _vehicle_summary(network: Network, itinerary: Itinerary, counts: Series | None) -> VehicleSummary:
    vehicle, lines, events = itinerary.vehicle, itinerary.lines, itinerary.events
    length_m, kind = network.length_m[street_of(itinerary.directed)], events["kind"]
    return VehicleSummary(
        vehicle=vehicle.number,
        name=vehicle.name,
        distance_m=_metres(length_m.sum()),
        serve_m=_metres(length_m[lines["kind"] == "serve"].sum()),
        duration_s=itinerary.finish_s,
        wait_s=round(float(events["duration_s"][kind == "wait"].sum()), 2),
        kg=round(float(lines["kg"].sum() + events["kg"][kind == "stop"].sum()), 3),
        reloads=int((kind == "reload").sum()),
        stops=int((kind == "stop").sum()),
        breaks=int((kind == "break").sum()),
        break_s=round(float(events["duration_s"][kind == "break"].sum()), 2),
        addresses=None if counts is None else int(counts.get(vehicle.number, 0)),
        mode=vehicle.config.mode,
        shift_h=vehicle.config.shift_h,
        late_s=shift_overrun_s(itinerary),
        beats=list(vehicle.beats),
        depot=_site_summary(vehicle.depot),
        end=_site_summary(vehicle.end) if vehicle.end else None,
        start=_site_summary(vehicle.start) if vehicle.start else None,
    )


def _not_asked(job: Job) -> Iterator[tuple[str, int]]:
    """Yield the road class, or other cause, and number of each open street in the area that is not to be served."""
    networks = [turn_graph.network for turn_graph in job.turn_graphs]
    is_open = np.any([network.is_open for network in networks], axis=0)
    asked = np.any([network.passes.any(axis=1) for network in networks], axis=0)
    has_work = asked
    if job.addresses is not None:
        has_work = marked(job.addresses.street[job.addresses.is_placed], len(asked))
    for street in np.flatnonzero(job.network.in_area & is_open & ~has_work).tolist():
        rules = job.network.rules[street]
        yield "no addresses" if asked[street] else rules.not_asked or rules.highway.removesuffix("_link"), street


def _totals_by_label(network: Network, labelled: Iterable[tuple[str, int]]) -> dict[str, StreetTotal]:
    """Total the streets under each label, longest total first. A repeated street counts once, and its length twice."""
    groups: dict[str, list[int]] = defaultdict(list)
    for label, street in labelled:
        groups[label].append(street)
    length_m = {label: _metres(network.length_m[streets].sum()) for label, streets in groups.items()}
    longest_first = sorted(groups, key=lambda label: -length_m[label])
    return {label: StreetTotal(streets=len(set(groups[label])), length_m=length_m[label]) for label in longest_first}
