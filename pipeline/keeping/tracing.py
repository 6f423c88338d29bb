"""Restate a plan's routes in the terms of today's formulation: its streets, tasks and reload sites."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from pipeline.arrays import Ints
from pipeline.geometry import distance_m
from pipeline.keeping.matching import MOVED_M, StreetMatcher, match_stops
from pipeline.model.solution import TRAVEL
from pipeline.plan.summary import BreachSummary
from pipeline.solvers.keeping.earlier import GONE, NO_LABEL, NO_RELOAD, EarlierRoute
from pipeline.streets.network.directions import opposite
from pipeline.streets.work.arcs import NONE
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.job import PlacedVehicle

UNMATCHED = -1
_COLUMNS = ["vehicle", "kind", "name", "step", "start_s", "geometry"]


class Tracer:
    """Makes *traces*: tables with a row for each street driven, stop and reload, by vehicle and in order.

    A row has the ``_COLUMNS`` of its line or event, and ``match``: the label of its street or the task of its stop.
    That is ``UNMATCHED`` for a reload, and for what is no longer there.
    """

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._work = formulation, formulation.eligibility.served
        self.matcher = StreetMatcher(formulation.job.network)

    def trace(self, route: GeoDataFrame, events: GeoDataFrame) -> pd.DataFrame:
        line, label = self.matcher.streets_along(route.geometry.to_numpy())
        off_streets = np.setdiff1d(np.arange(len(route)), line)
        rows, label = np.append(line, off_streets), np.append(label, np.full(len(off_streets), UNMATCHED))
        lines = pd.DataFrame(route.iloc[rows]).assign(match=label, position=lambda table: 2 * table["seq"])
        halts = events[events["kind"].isin(["stop", "reload"])]
        is_stop, match = (halts["kind"] == "stop").to_numpy(), np.full(len(halts), UNMATCHED)
        stop = match_stops(self._work.stops, halts[is_stop], MOVED_M)
        match[is_stop] = np.where(stop < 0, UNMATCHED, self._work.n_passes + stop)
        halts = pd.DataFrame(halts).assign(match=match, position=lambda table: 2 * table["after_seq"] + 1)
        parts = [part[[*_COLUMNS, "match", "position"]] for part in (lines, halts)]
        table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        return table.iloc[np.lexsort((table["position"], table["vehicle"]))].reset_index(drop=True)

    def arc_labels(self) -> tuple[Ints, ...]:
        return tuple(
            np.where(
                graph.arcs.state == NONE,
                NO_LABEL,
                self.matcher.label[graph.turn_graph.turns.directed][graph.arcs.state],
            )
            for graph in self._formulation.routing_graphs
        )

    def earlier_routes(
        self, trace: pd.DataFrame, follows: Mapping[int, int], breaches: Sequence[BreachSummary]
    ) -> tuple[EarlierRoute | None, ...]:
        """Return the route of each of today's vehicles. ``follows`` maps their numbers to those in the trace."""
        trace = trace[trace["vehicle"].isin(follows.values())]
        # A line that matches no street is left out, since those before and after it may still join up.
        trace = trace[trace["kind"].isin(["stop", "reload"]) | (trace["match"] != UNMATCHED)]
        trace = trace.assign(task=self._tasks(trace))
        return tuple(
            None
            if (number := follows.get(vehicle.number)) is None
            else _route(vehicle, trace[trace["vehicle"] == number], self._broken(number, breaches))
            for vehicle in self._formulation.job.vehicles
        )

    def _broken(self, vehicle: int, breaches: Sequence[BreachSummary]) -> frozenset[tuple[str, int | None]]:
        level = {priority: level for level, priority in enumerate(self._formulation.priorities)}
        return frozenset((each.kind, level.get(each.priority or 0)) for each in breaches if each.vehicle == vehicle)

    def _tasks(self, trace: pd.DataFrame) -> Ints:
        """Return the task of each row. Where a street has fewer passes than it had, the last are ``GONE``."""
        label, work = self.matcher.label, self._work
        one_way: defaultdict[int, list[int]] = defaultdict(list)
        either_way: defaultdict[int, list[int]] = defaultdict(list)
        street = np.minimum(label, label[opposite(np.arange(len(label)))])
        for task in reversed(range(work.n_passes)):
            directed = work.directed[task]
            (either_way[street[directed]] if work.either[task] else one_way[label[directed]]).append(task)
        kind, match = trace["kind"].to_numpy(), trace["match"].to_numpy()
        tasks = np.where(kind == "stop", np.where(match == UNMATCHED, GONE, match), TRAVEL)
        for row in np.flatnonzero(kind == "serve").tolist():
            left = one_way[match[row]] or either_way[street[match[row]]]
            tasks[row] = left.pop() if left else GONE
        return tasks


def _route(vehicle: PlacedVehicle, rows: pd.DataFrame, broken: frozenset[tuple[str, int | None]]) -> EarlierRoute:
    label = np.where(rows["kind"].isin(["serve", "travel"]), rows["match"], NO_LABEL)
    task, reload = rows["task"].to_numpy().copy(), np.full(len(rows), NO_RELOAD)
    for row in np.flatnonzero(rows["kind"] == "reload").tolist():
        reload[row] = _reload_site(vehicle, rows["name"].iloc[row], np.array(rows["geometry"].iloc[row].coords[0]))
        task[row] = GONE if reload[row] == NO_RELOAD else TRAVEL
    return EarlierRoute(label, task, reload, broken)


def _reload_site(vehicle: PlacedVehicle, name: str, place: np.ndarray) -> int:
    """Return the vehicle's site that is at this place, or else has this name, or else is the nearest."""
    ranks = [
        ((away_m := distance_m(place, np.array([each.site.lon, each.site.lat]))) > MOVED_M, each.name != name, away_m)
        for each in vehicle.reloads
    ]
    return ranks.index(min(ranks)) if ranks else NO_RELOAD
