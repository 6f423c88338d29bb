"""Turn a verified solution into a Plan."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.config import Config
from pipeline.model.fleet import FleetSolution
from pipeline.model.schedule import Schedule
from pipeline.plan import WGS84, Plan
from pipeline.plan.clearances import unchecked_limits
from pipeline.plan.log import RunLog
from pipeline.plan.steps import Itinerary, read_itinerary
from pipeline.plan.summary import summarise
from pipeline.plan.territories import draw_territories
from pipeline.sources.extract import Extract
from pipeline.streets.network.directions import (
    forward,
)
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import Site
from pipeline.streets.work.formulate import Formulation


def build_plan(
    config: Config, extract: Extract, formulation: Formulation, solution: FleetSolution, timed: Schedule, log: RunLog
) -> Plan:
    """Describe the solution in streets, with what it leaves out and why."""
    itineraries = [
        read_itinerary(
            formulation, position, trips, table, [each for each in timed.breaches if each.vehicle == position]
        )
        for position, (trips, table) in enumerate(zip(solution.trips, timed.vehicles, strict=True))
    ]
    for note in solution.notes:
        log.note(note)
    _warn(extract, formulation, itineraries, log)
    return Plan(
        name=config.name,
        route=_stacked([each.lines for each in itineraries]),
        unserved=_unserved_table(formulation),
        streets=_street_table(formulation.job.network),
        summary=summarise(config, formulation, solution, timed, itineraries, log),
        credit=extract.credit,
        events=_stacked([each.events for each in itineraries]),
        sites=_site_table(formulation),
        territories=draw_territories(itineraries),
        cues=_stacked([each.cues for each in itineraries]),
    )


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    # An empty table would change the types of the columns.
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _warn(extract: Extract, formulation: Formulation, itineraries: Sequence[Itinerary], log: RunLog) -> None:
    limits: list[str] = []
    for number, turn_graph in enumerate(formulation.job.turn_graphs):
        if own := [each for each in itineraries if each.vehicle.graph_index == number]:
            directed = np.concatenate([each.directed for each in own])
            limits += unchecked_limits(extract, turn_graph.network, directed, own[0].vehicle.config)
    log.warn_of_all(list(dict.fromkeys(limits)))
    left = formulation.eligibility.unserved
    log.warn_of_all(
        [
            f"{visit.given.name} ({visit.given.origin}) is not visited: {reason}."
            for visit, reason in zip(left.stops, formulation.eligibility.reasons[left.n_passes :], strict=True)
        ]
    )
    idle = [each for each in itineraries if "serve" not in set(each.lines["kind"]) and not len(each.events)]
    if formulation.problem.n_tasks:
        log.warn_of_all([f"{each.vehicle.name} has nothing to serve." for each in idle])


def _unserved_table(formulation: Formulation) -> GeoDataFrame:
    network, left = formulation.job.network, formulation.eligibility.unserved
    columns = {
        "name": network.names[left.street],
        "reason": np.array(list(map(str, formulation.eligibility.reasons[: left.n_passes])), dtype=object),
        "length_m": network.length_m[left.street].round(2),
    }
    return GeoDataFrame(columns, geometry=network.lines(left.directed), crs=WGS84)


def _street_table(network: Network) -> GeoDataFrame:
    streets = np.flatnonzero(network.in_buffer)
    highways = [network.rules[street].highway for street in streets.tolist()]
    columns = {"name": network.names[streets], "highway": highways}
    return GeoDataFrame(columns, geometry=network.lines(forward(streets)), crs=WGS84)


def _site_table(formulation: Formulation) -> GeoDataFrame:
    served, left = formulation.eligibility.served, formulation.eligibility.unserved
    reasons = [""] * len(served.stops) + list(map(str, formulation.eligibility.reasons[left.n_passes :]))
    rows = [(*place, "") for place in dict.fromkeys(_places(formulation))]
    visits = zip([*served.stops, *left.stops], reasons, strict=True)
    rows += [("stop", visit.given.name, visit.site, reason) for visit, reason in visits]
    kinds, names, sites, why = zip(*rows, strict=True)
    columns = {"kind": kinds, "name": names, "moved_m": [round(site.moved_m, 2) for site in sites], "reason": why}
    return GeoDataFrame(columns, geometry=shapely.points([(site.lon, site.lat) for site in sites]), crs=WGS84)


def _places(formulation: Formulation) -> Iterator[tuple[str, str, Site]]:
    for vehicle in formulation.job.vehicles:
        yield "depot", "Depot", vehicle.depot
        if vehicle.end and vehicle.end != vehicle.depot:
            yield "end", "End", vehicle.end
        yield from (("reload", reload.name, reload.site) for reload in vehicle.reloads[1:])
