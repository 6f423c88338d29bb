"""Read one vehicle's timetable back as the streets that it drives, and what it does between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Bools, Floats, Ints
from pipeline.model.fleet import NO_LIMIT, Trip
from pipeline.model.schedule import Breach, Schedule, Timetable
from pipeline.model.solution import TRAVEL
from pipeline.plan import WGS84
from pipeline.plan.clearances import line_cautions
from pipeline.plan.cues import write_cues
from pipeline.plan.deliveries import round_table
from pipeline.streets.network.directions import opposite, street_of
from pipeline.streets.network.movements import Turn
from pipeline.streets.network.reversals import UTurnPlace
from pipeline.streets.work.arcs import NONE
from pipeline.streets.work.deliveries import Deliveries
from pipeline.streets.work.formulate import Formulation
from pipeline.streets.work.job import PlacedStop, PlacedVehicle
from pipeline.streets.work.roads import COST_SCALE
from pipeline.streets.work.tasks import GRAMS_PER_KG


@dataclass(frozen=True, eq=False)
class Itinerary:
    """One vehicle's share of a plan's tables."""

    vehicle: PlacedVehicle
    lines: GeoDataFrame
    events: GeoDataFrame
    cues: pd.DataFrame
    directed: Ints
    """The directed street of each line."""
    turn: Ints
    """The kind of turn into each line. Of the turns that make up a U-turn across a median, only the last counts."""
    finish_s: float
    deliveries: GeoDataFrame | None = None
    """In order. None in a plan without addresses."""


def read_itinerary(
    formulation: Formulation,
    position: int,
    trips: tuple[Trip, ...],
    schedule: Schedule,
    lanes: np.ndarray,
    verb: str,
    made: Deliveries | None,
) -> Itinerary:
    """Describe the vehicle at this position in the fleet. ``lanes`` is by task, and ``verb`` words the serving."""
    table, breaches = schedule.vehicles[position], [each for each in schedule.breaches if each.vehicle == position]
    reader = _TimetableReader(formulation, position, table, breaches)
    lines, events = reader.lines(lanes), reader.events(trips)
    addresses = formulation.job.addresses
    deliveries = round_table(addresses, made.rounds[position], lines) if made and addresses else None
    cued = write_cues(reader.turn_graph, reader.states, lines, events, verb, reader.stops, deliveries)
    if deliveries is not None:
        deliveries["step"] = cued.line_step[deliveries["seq"].to_numpy() - 1]
    lines.insert(len(lines.columns) - 1, "step", cued.line_step)
    events.insert(len(events.columns) - 1, "step", cued.event_step)
    cued.table.insert(0, "vehicle", reader.vehicle.number)
    return Itinerary(
        reader.vehicle,
        lines,
        events,
        cued.table,
        reader.directed,
        reader.turns[0],
        table.finish / COST_SCALE,
        deliveries,
    )


class _TimetableReader:
    """Groups a timetable's arcs into *activities*: a street driven or a stop made, each with the turn before it."""

    def __init__(self, formulation: Formulation, position: int, table: Timetable, breaches: list[Breach]) -> None:
        self.formulation, self.table, self.breaches = formulation, table, breaches
        self.vehicle, self.modelled = formulation.job.vehicles[position], formulation.problem.vehicles[position]
        graph = formulation.routing_graphs[self.modelled.kind]
        self.turn_graph, self.network = graph.turn_graph, graph.turn_graph.network
        on_street, serves = graph.arcs.ends_street[table.arcs], table.tasks != TRAVEL
        self.activities = np.flatnonzero(on_street | (serves & (graph.arcs.stop[table.arcs] != NONE)))
        # A zigzag is one activity with two tasks, which differ only in their loads.
        self._activity_of_task = np.searchsorted(self.activities, np.flatnonzero(serves))
        self.drives, self.tasks = on_street[self.activities], np.full(len(self.activities), TRAVEL)
        self.tasks[self._activity_of_task] = table.tasks[serves]
        self.states = graph.arcs.state[table.arcs[on_street]]
        self.directed = self.turn_graph.turns.directed[self.states]
        self.wait_s, self.start_s, self.duration_s = self._times()

    def _of_task(self, values: Ints, travelling: int) -> Ints:
        """Return the value of each activity's task, or ``travelling`` where it serves none."""
        found = np.full(len(self.activities), travelling)
        found[self.tasks != TRAVEL] = values[self.tasks[self.tasks != TRAVEL]]
        return found

    def _times(self) -> tuple[Floats, Floats, Floats]:
        table, problem = self.table, self.formulation.problem
        wait, duration = (
            np.diff(np.cumsum(times)[self.activities], prepend=0) for times in (table.wait, table.duration)
        )
        # A turn that is made before a window opens counts as waiting, so that the activity lies wholly inside it.
        open_since = (table.start[self.activities] - self._of_task(problem.tasks.opens, 0)) % problem.day
        has_window = self._of_task(problem.tasks.open_for, NO_LIMIT) < NO_LIMIT
        early = has_window * np.maximum(duration - table.duration[self.activities] - open_since, 0)
        wait, duration = wait + early, duration - early
        return wait / COST_SCALE, (table.end[self.activities] - duration) / COST_SCALE, duration / COST_SCALE

    @cached_property
    def _kg(self) -> Floats:
        grams = self.formulation.problem.tasks.demand[self.table.tasks[self.table.tasks != TRAVEL]]
        return np.bincount(self._activity_of_task, grams, len(self.activities)) / GRAMS_PER_KG

    @cached_property
    def _late(self) -> np.ndarray:
        """The limit that each activity breaks, if any."""
        problem, end = self.formulation.problem, self.table.end[self.activities]
        level = self._of_task(problem.tasks.priority, -1)
        late = np.full(len(self.activities), "", dtype=object)
        late[end > self.modelled.shift] = "shift"
        late[(level >= 0) & (end > np.array(problem.deadlines)[level])] = "deadline"
        late[np.isin(self.activities, [breach.step for breach in self.breaches if breach.kind == "window"])] = "window"
        return late

    def lines(self, lanes: np.ndarray) -> GeoDataFrame:
        street, drives = street_of(self.directed), self.drives
        columns = {
            "vehicle": np.full(len(street), self.vehicle.number),
            "seq": np.arange(1, len(street) + 1),
            "kind": np.where(self.tasks[drives] != TRAVEL, "serve", "travel"),
            "name": self.network.names[street],
            "length_m": self.network.length_m[street].round(2),
            "start_s": self.start_s[drives],
            "duration_s": self.duration_s[drives],
            "trip": self.table.trip[self.activities[drives]] + 1,
            "priority": self.network.priority[street],
            "wait_s": self.wait_s[drives],
            "kg": self._kg[drives],
            "late": self._late[drives],
            "u_turn": np.array([place.label for place in UTurnPlace], dtype=object)[self.turns[1]],
            "caution": line_cautions(self.network, self.directed),
            "lane": np.append(lanes, "")[self.tasks[drives]],
        }
        return GeoDataFrame(columns, geometry=self.network.lines(self.directed), crs=WGS84)

    def events(self, trips: tuple[Trip, ...]) -> GeoDataFrame:
        """Return the reloads, breaks, waits and stops in order of time."""
        # A reload may take no time. The stable sort then keeps it before what follows.
        rows = [*self._reloads(trips), *self._breaks(), *self._waits(), *self._stops()]
        rows.sort(key=lambda row: (row[0], row[2]))
        kinds = {"kind": object, "start_s": float, "duration_s": float, "name": object, "kg": float, "late": object}
        columns = {
            column: np.array([row[at] for row in rows], dtype=kind)
            for at, (column, kind) in enumerate(kinds.items(), start=1)
        }
        after_seq = np.append(0, np.cumsum(self.drives))[[row[0] for row in rows]]
        reached = self.network.points.place[self.network.start_point[opposite(self.directed)]]
        places = np.vstack([(self.vehicle.origin.lon, self.vehicle.origin.lat), reached])[after_seq]
        own = {"vehicle": np.full(len(rows), self.vehicle.number), "kind": columns["kind"], "after_seq": after_seq}
        return GeoDataFrame(own | columns, geometry=shapely.points(places), crs=WGS84)

    def _reloads(self, trips: tuple[Trip, ...]) -> list["_Event"]:
        table, rows = self.table, []
        for number, trip in enumerate(trips):
            if trip.reload is not None:
                start, time = int(table.reload_start[number]), int(table.reload_time[number])
                kg = (int(table.loads[number]) + self.modelled.used * (number == 0)) / GRAMS_PER_KG
                activity = int(np.searchsorted(self.activities, table.reload_after[number]))
                name, late = self.vehicle.reloads[trip.reload].name, "shift" * (start + time > self.modelled.shift)
                rows.append((activity, "reload", start / COST_SCALE, time / COST_SCALE, name, kg, late))
        return rows

    def _breaks(self) -> list["_Event"]:
        pauses = self.table.pauses
        taken = pauses.break_time > 0
        activities = np.searchsorted(self.activities, pauses.after[taken]).tolist()
        starts, times = pauses.start[taken].tolist(), pauses.break_time[taken].tolist()
        shift = self.modelled.shift
        return [
            (activity, "break", start / COST_SCALE, time / COST_SCALE, "", 0.0, "shift" * (start + time > shift))
            for activity, start, time in zip(activities, starts, times, strict=True)
        ]

    def _waits(self) -> list["_Event"]:
        began_s = (self.start_s - self.wait_s).round(2)
        waited = np.flatnonzero(self.wait_s).tolist()
        return [
            (activity, "wait", began_s[activity], self.wait_s[activity], self._names[activity], 0.0, "")
            for activity in waited
        ]

    def _stops(self) -> list["_Event"]:
        return [
            (
                activity,
                "stop",
                self.start_s[activity],
                self.duration_s[activity],
                self._names[activity],
                self._kg[activity],
                self._late[activity],
            )
            for activity in np.flatnonzero(~self.drives).tolist()
        ]

    @cached_property
    def stops(self) -> list[PlacedStop]:
        """The stops that are made, in order."""
        work = self.formulation.eligibility.served
        return [work.stops[task - work.n_passes] for task in self.tasks[~self.drives]]

    @cached_property
    def _names(self) -> np.ndarray:
        names = np.empty(len(self.activities), dtype=object)
        names[self.drives] = self.network.names[street_of(self.directed)]
        names[~self.drives] = [stop.given.name for stop in self.stops]
        return names

    @cached_property
    def turns(self) -> tuple[Ints, Ints]:
        """The ``Turn`` into each line, and its ``UTurnPlace``. A U-turn of several turns counts at the last."""
        turns, trip = self.turn_graph.turns, self.table.trip[self.activities[self.drives]]
        # A vehicle leaves a reload as it does its depot: in any direction, and at no cost.
        drives_on: Bools = np.diff(trip, prepend=-1) == 0
        line = np.flatnonzero(drives_on)
        taken = turns.find(self.states[line - 1], self.states[line])
        kind, place = np.full(len(self.states), int(Turn.STRAIGHT)), np.full(len(self.states), int(UTurnPlace.NONE))
        kind[line], place[line] = turns.kind[taken], turns.u_turn_place[taken]
        for last, n_before in zip(line.tolist(), turns.completes[taken].tolist(), strict=True):
            if n_before:
                earlier = kind[max(last - n_before, 0) : last]
                earlier[earlier != Turn.U_TURN] = Turn.STRAIGHT
        return kind, place


_Event = tuple[int, str, float, float, str, float, str]
"""The index of the event's activity (or of the next one), then its kind, start_s, duration_s, name, kg and late."""
