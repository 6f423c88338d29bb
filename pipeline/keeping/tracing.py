"""Restate a plan's routes in the terms of today's formulation: its streets, tasks and reload sites."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from pipeline.arrays import Ints
from pipeline.geometry import distance_m
from pipeline.keeping.addresses import match_addresses
from pipeline.keeping.matching import MOVED_M, StreetMatcher, match_stops
from pipeline.model.solution import TRAVEL
from pipeline.plan.summary import BreachSummary
from pipeline.solvers.keeping.earlier import GONE, NO_LABEL, NO_RELOAD, EarlierRoute
from pipeline.streets.network.directions import opposite
from pipeline.streets.work.arcs import NONE
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.job import PlacedVehicle
from pipeline.streets.work.roads import RoutingGraph
from pipeline.streets.work.sides import NO_PASS

UNMATCHED = -1
_COLUMNS = ["vehicle", "kind", "name", "step", "start_s", "geometry"]


class Tracer:
    """Makes *traces*: tables with a row for each street driven, stop and reload, by vehicle and in order.

    A row has the ``_COLUMNS`` of its line or event, and ``match``: the label of its street or the task of its stop.
    That is ``UNMATCHED`` for a reload, and for what is no longer there.
    """

    def __init__(self, formulation: Formulation, deliveries: GeoDataFrame) -> None:
        """``deliveries`` are the earlier plan's, and say which sides its lines served."""
        self._formulation, self._work = formulation, formulation.eligibility.served
        self._deliveries = deliveries[deliveries["reason"] == ""]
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
        """Label each arc that serves a street or travels all of it. The rest, such as turns, only join those."""
        labels = []
        for graph in self._formulation.routing_graphs:
            arcs, label = graph.arcs, self.matcher.label[graph.turn_graph.turns.directed]
            is_whole = ~(arcs.is_mid_street(arcs.tail) | arcs.is_mid_street(arcs.head))
            labels.append(np.where((arcs.state != NONE) & (is_whole | arcs.serves), label[arcs.state], NO_LABEL))
        return tuple(labels)

    def earlier_routes(
        self, trace: pd.DataFrame, follows: Mapping[int, int], breaches: Sequence[BreachSummary]
    ) -> tuple[EarlierRoute | None, ...]:
        """Return the route of each of today's vehicles. ``follows`` maps their numbers to those in the trace."""
        trace = trace[trace["vehicle"].isin(follows.values())]
        # A line that matches no street is left out, since those before and after it may still join up.
        trace = trace[trace["kind"].isin(["stop", "reload"]) | (trace["match"] != UNMATCHED)]
        trace = self._with_tasks(trace.reset_index(drop=True))
        seconds = list(map(_second_sides, self._formulation.routing_graphs, self.arc_labels()))
        routes: list[EarlierRoute | None] = []
        for vehicle, modelled in zip(self._formulation.job.vehicles, self._formulation.problem.vehicles, strict=True):
            if (number := follows.get(vehicle.number)) is None:
                routes.append(None)
                continue
            rows = trace[trace["vehicle"] == number]
            is_second = [each in seconds[modelled.kind] for each in zip(rows["task"], rows["match"], strict=True)]
            routes.append(
                _route(vehicle, rows.iloc[np.lexsort((is_second, rows.index))], self._broken(number, breaches))
            )
        return tuple(routes)

    def _broken(self, vehicle: int, breaches: Sequence[BreachSummary]) -> frozenset[tuple[str, int | None]]:
        level = {priority: level for level, priority in enumerate(self._formulation.priorities)}
        return frozenset((each.kind, level.get(each.priority or 0)) for each in breaches if each.vehicle == vehicle)

    def _with_tasks(self, trace: pd.DataFrame) -> pd.DataFrame:
        """Give each row its ``task``, and repeat one that has two, as a zigzag does.

        Where a street has fewer passes than it had, the last are ``GONE``.
        """
        label, work = self.matcher.label, self._work
        one_way: defaultdict[int, list[int]] = defaultdict(list)
        either_way: defaultdict[int, list[int]] = defaultdict(list)
        street = np.minimum(label, label[opposite(np.arange(len(label)))])
        known_row, known_task = self._passes_by_address(trace, street)
        for task in np.setdiff1d(np.arange(work.n_passes), known_task)[::-1].tolist():
            directed, is_either = work.directed[task], work.either[task] and work.sides is None
            (either_way[street[directed]] if is_either else one_way[label[directed]]).append(task)
        kind, match = trace["kind"].to_numpy(), trace["match"].to_numpy()
        tasks = np.where(kind == "stop", np.where(match == UNMATCHED, GONE, match), TRAVEL)
        others = np.setdiff1d(np.arange(len(trace)), known_row)
        for row in others[kind[others] == "serve"].tolist():
            left = one_way[match[row]] or either_way[street[match[row]]]
            tasks[row] = left.pop() if left else GONE
        return trace.iloc[np.append(others, known_row)].assign(task=np.append(tasks[others], known_task))

    def _passes_by_address(self, trace: pd.DataFrame, street: Ints) -> tuple[Ints, Ints]:
        """Pair rows with the passes that still have some of their addresses. ``street`` labels both ways alike."""
        if (sides := self._work.sides) is None:
            return street[:0], street[:0]
        delivery = match_addresses(sides.addresses, self._deliveries)
        known = (delivery >= 0) & (sides.pass_of != NO_PASS)
        task, earlier = sides.pass_of[known], self._deliveries[["vehicle", "seq"]].to_numpy(np.int64)[delivery[known]]
        passes = {"vehicle": earlier[:, 0], "position": 2 * earlier[:, 1], "street": street[self._work.directed[task]]}
        lines = trace[trace["kind"] == "serve"]
        lines = lines.assign(street=street[lines["match"]], row=lines.index)
        counts = pd.DataFrame(passes | {"task": task}).merge(lines[[*passes, "row"]]).value_counts(["row", "task"])
        pairs = counts.index.to_frame(index=False).drop_duplicates("task")
        return pairs["row"].to_numpy(), pairs["task"].to_numpy()


def _second_sides(graph: RoutingGraph, arc_labels: Ints) -> set[tuple[int, int]]:
    """Return the task and label of each option that comes second in a zigzag."""
    roads = graph.roads
    is_second = graph.arcs.is_mid_street(roads.tail[roads.option_arc])
    return set(
        zip(roads.option_task[is_second].tolist(), arc_labels[roads.option_arc[is_second]].tolist(), strict=True)
    )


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
