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
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import Site
from pipeline.streets.work.formulate import Posed


def build_plan(
    config: Config, extract: Extract, posed: Posed, solution: FleetSolution, timed: Schedule, log: RunLog
) -> Plan:
    """Describe the solution in streets, with what it leaves out and why."""
    itineraries = [
        read_itinerary(posed, position, trips, table, [each for each in timed.breaches if each.vehicle == position])
        for position, (trips, table) in enumerate(zip(solution.trips, timed.vehicles, strict=True))
    ]
    for note in solution.notes:
        log.note(note)
    _warn(extract, posed, itineraries, log)
    return Plan(
        name=config.name,
        route=_stacked([each.lines for each in itineraries]),
        unserved=_unserved_table(posed),
        streets=_street_table(posed.job.network),
        summary=summarise(config, posed, solution, timed, itineraries, log),
        credit=extract.credit,
        events=_stacked([each.events for each in itineraries]),
        sites=_site_table(posed),
        territories=draw_territories(itineraries),
        cues=_stacked([each.cues for each in itineraries]),
    )


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    # An empty table would change the types of the columns.
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _warn(extract: Extract, posed: Posed, itineraries: Sequence[Itinerary], log: RunLog) -> None:
    limits: list[str] = []
    for number, layout in enumerate(posed.job.layouts):
        if own := [each for each in itineraries if each.crew.layout == number]:
            directed = np.concatenate([each.directed for each in own])
            limits += unchecked_limits(extract, layout.network, directed, own[0].crew.vehicle)
    log.warn_of_all(list(dict.fromkeys(limits)))
    left = posed.division.unserved
    log.warn_of_all(
        [
            f"{visit.stop.name} ({visit.stop.origin}) is not visited: {reason}."
            for visit, reason in zip(left.visits, posed.division.reasons[left.n_passes :], strict=True)
        ]
    )
    idle = [each for each in itineraries if "serve" not in set(each.lines["kind"]) and not len(each.events)]
    if posed.problem.n_tasks:
        log.warn_of_all([f"{each.crew.name} has nothing to serve." for each in idle])


def _unserved_table(posed: Posed) -> GeoDataFrame:
    network, left = posed.job.network, posed.division.unserved
    columns = {
        "name": network.names[left.street],
        "reason": np.array(list(map(str, posed.division.reasons[: left.n_passes])), dtype=object),
        "length_m": network.length_m[left.street].round(2),
    }
    return GeoDataFrame(columns, geometry=network.lines(left.directed), crs=WGS84)


def _street_table(network: Network) -> GeoDataFrame:
    streets = np.flatnonzero(network.in_buffer)
    highways = [network.rules[street].highway for street in streets.tolist()]
    columns = {"name": network.names[streets], "highway": highways}
    return GeoDataFrame(columns, geometry=network.lines(2 * streets), crs=WGS84)


def _site_table(posed: Posed) -> GeoDataFrame:
    served, left = posed.division.served, posed.division.unserved
    reasons = [""] * len(served.visits) + list(map(str, posed.division.reasons[left.n_passes :]))
    rows = [(*place, "") for place in dict.fromkeys(_places(posed))]
    visits = zip([*served.visits, *left.visits], reasons, strict=True)
    rows += [("stop", visit.stop.name, visit.site, reason) for visit, reason in visits]
    kinds, names, sites, why = zip(*rows, strict=True)
    columns = {"kind": kinds, "name": names, "moved_m": [round(site.moved_m, 2) for site in sites], "reason": why}
    return GeoDataFrame(columns, geometry=shapely.points([(site.lon, site.lat) for site in sites]), crs=WGS84)


def _places(posed: Posed) -> Iterator[tuple[str, str, Site]]:
    for crew in posed.job.crews:
        yield "depot", "Depot", crew.depot
        if crew.end and crew.end != crew.depot:
            yield "end", "End", crew.end
        yield from (("reload", reload.name, reload.site) for reload in crew.reloads[1:])
