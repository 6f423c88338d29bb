"""Describe the shifts, deadlines, windows and rest rules that a plan breaks, and advise on how to keep them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pipeline.config import FleetConfig, ServiceConfig
from pipeline.figures import format_clock, format_count, format_duration
from pipeline.model.fleet import NO_LIMIT
from pipeline.model.schedule import Breach, Schedule, Timetable
from pipeline.plan.steps import Itinerary
from pipeline.plan.summary import BreachSummary, PrioritySummary
from pipeline.streets.rules.ways import DAY_S
from pipeline.streets.work.formulate import Formulation, within_h
from pipeline.streets.work.job import PlacedVehicle
from pipeline.streets.work.roads import COST_SCALE

# Advised limits are rounded up to a twentieth of an hour, which is 3 minutes.
_ADVICE_PARTS_PER_HOUR = 20
# Times are whole ticks of the cost scale, so half a tick absorbs floating-point error in a comparison.
_HALF_TICK_S = 0.5 / COST_SCALE


def shift_overrun_s(itinerary: Itinerary) -> float:
    """Return how long after its shift a vehicle finishes."""
    vehicle = itinerary.vehicle
    if vehicle.config.shift_h is None or not itinerary.finish_s:
        return 0.0
    return _overrun_s(vehicle.worked_s + itinerary.finish_s, 3600 * vehicle.config.shift_h)


def _overrun_s(done_s: float, due_s: float) -> float:
    return max(round(done_s - due_s, 2), 0.0)


def describe_priorities(service: ServiceConfig, formulation: Formulation, schedule: Schedule) -> list[PrioritySummary]:
    """Return when each priority is done, and how that compares with its deadline."""
    work, entries = formulation.eligibility.served, []
    level = formulation.problem.tasks.priority[: work.n_passes]
    serve_m = np.bincount(level, formulation.job.network.length_m[work.street]).tolist()
    for priority, length_m, done in zip(formulation.priorities, serve_m, schedule.priority_done, strict=False):
        limit_h, done_s = within_h(service, priority), (done or 0) / COST_SCALE
        due_s = None if limit_h is None else round(3600 * limit_h - formulation.job.elapsed_s, 2)
        entries.append(
            PrioritySummary(
                priority=priority,
                serve_m=round(length_m, 2),
                done_s=done_s,
                within_h=limit_h,
                due_s=due_s,
                late_s=0.0 if due_s is None else _overrun_s(done_s, due_s),
            )
        )
    return entries


def describe_breaches(
    service: ServiceConfig, formulation: Formulation, schedule: Schedule, itineraries: Sequence[Itinerary]
) -> list[BreachSummary]:
    """Describe each broken limit in a sentence, with the place and cue step at which it is first broken."""
    timed = {position: _timed_rows(itineraries[position]) for position in {each.vehicle for each in schedule.breaches}}
    windows = {position: rows[rows["late"] == "window"].itertuples() for position, rows in timed.items()}
    entries = []
    for breach in schedule.breaches:
        itinerary, table = itineraries[breach.vehicle], schedule.vehicles[breach.vehicle]
        vehicle, priority, rows = itinerary.vehicle, None, timed[breach.vehicle]
        if breach.kind == "window":
            row, late_s = next(windows[breach.vehicle]), breach.by / COST_SCALE
            text = _describe_missed_window(formulation, vehicle, int(table.tasks[breach.step]), row.name, row.start_s)
        elif breach.kind == "break":
            row, late_s = _row_at(rows[rows["kind"] != "break"], table, breach), breach.by / COST_SCALE
            text = (
                f"{vehicle.name} is due a break at {row.name or 'an unnamed street'}, "
                f"and works for {format_duration(max(late_s, 1))} more before it can stop."
            )
        else:
            row = _row_at(rows[rows["late"] != ""], table, breach)
            priority = None if breach.priority is None else formulation.priorities[breach.priority]
            late_s, text = _describe_overrun(service, formulation, itinerary, breach, priority)
        lon, lat = row.geometry.coords[0]
        entries.append(
            BreachSummary(
                kind=breach.kind,
                vehicle=vehicle.number,
                priority=priority,
                name=row.name,
                step=int(row.step),
                lat=lat,
                lon=lon,
                late_s=late_s,
                text=text,
            )
        )
    return entries


def _row_at(rows: pd.DataFrame, table: Timetable, breach: Breach) -> Any:
    """Return the first of the rows that ends no sooner than the step of a breach, or else the last."""
    end_s = table.end[breach.step] / COST_SCALE if len(table.arcs) else 0.0
    at = min(np.searchsorted(rows["end_s"], end_s - _HALF_TICK_S), len(rows) - 1)
    return next(rows.iloc[at : at + 1].itertuples())


def _timed_rows(itinerary: Itinerary) -> pd.DataFrame:
    """Return the lines, and the events that are steps of their own, in order of time."""
    columns = ["kind", "name", "step", "late", "start_s", "duration_s", "geometry"]
    rows = pd.concat([table[columns][table["kind"] != "wait"] for table in (itinerary.lines, itinerary.events)])
    return rows.assign(end_s=rows["start_s"] + rows["duration_s"]).sort_values(["step", "start_s"], kind="stable")


def _describe_overrun(
    service: ServiceConfig, formulation: Formulation, itinerary: Itinerary, breach: Breach, priority: int | None
) -> tuple[float, str]:
    """Return how many seconds late a shift or deadline ends, and a sentence that says so."""
    vehicle = itinerary.vehicle
    if priority is None or breach.priority is None:
        done_s, late_s = itinerary.finish_s, shift_overrun_s(itinerary)
        what, limit = "is planned to finish", f"its shift of {vehicle.config.shift_h:g} h"
    else:
        limit_h = within_h(service, priority) or 0.0
        done_s = (formulation.problem.deadlines[breach.priority] + breach.by) / COST_SCALE
        late_s = _overrun_s(formulation.job.elapsed_s + done_s, 3600 * limit_h)
        what, limit = f"is planned to finish priority {priority}", f"its deadline of {limit_h:g} h"
    clock = format_clock(formulation.start_s + done_s)
    return late_s, f"{vehicle.name} {what} at {clock}, {format_duration(max(late_s, 1))} past {limit}."


def _describe_missed_window(
    formulation: Formulation, vehicle: PlacedVehicle, task: int, name: str, start_s: float
) -> str:
    tasks = formulation.problem.tasks
    opens_s = formulation.start_s + int(tasks.opens[task]) // COST_SCALE
    opens, closes = (format_clock(s % DAY_S) for s in (opens_s, opens_s + int(tasks.open_for[task]) // COST_SCALE))
    verb = f"is planned to {'serve' if task < formulation.eligibility.served.n_passes else 'visit'}"
    return (
        f"{vehicle.name} {verb} {name or 'an unnamed street'} from {format_clock(formulation.start_s + start_s)}, "
        f"which does not fit its window of {opens} to {closes}."
    )


def advise(
    service: ServiceConfig,
    fleet: FleetConfig,
    formulation: Formulation,
    breaches: list[BreachSummary],
    vehicles_needed: int | None,
) -> Iterator[str]:
    """Yield sentences on what would keep the limits. Each number that is advised comes from a plan that was found."""
    if not breaches:
        return
    vehicles = formulation.job.vehicles
    if vehicles_needed is not None:
        yield _fleet_advice(fleet, vehicles, vehicles_needed)
    elif fleet.is_auto and any(each.kind != "break" for each in breaches):
        yield "No number of vehicles was found that keeps every limit."

    shift_of = {vehicle.number: vehicle.config.shift_h or 0.0 for vehicle in vehicles}
    if needs_h := [shift_of[each.vehicle] + each.late_s / 3600 for each in breaches if each.kind == "shift"]:
        yield f"These routes would fit shift_h: {_rounded_up(max(needs_h)):g}."
    for priority in sorted(
        {each.priority for each in breaches if each.priority is not None and each.kind == "deadline"}
    ):
        late_s = max(each.late_s for each in breaches if each.priority == priority)
        need_h = _rounded_up((within_h(service, priority) or 0.0) + late_s / 3600)
        yield f"These routes would meet within_h: {need_h:g} for priority {priority}."
    if any(each.kind == "window" for each in breaches):
        yield _window_advice(formulation)
    if overdue_s := [each.late_s for each in breaches if each.kind == "break"]:
        yield (
            "A break cannot be taken within a street, stop or reload, or on a motorway, ramp, bridge or tunnel. "
            f"Shorten what holds it up, or allow {format_duration(max(*overdue_s, 1))} more in break.after_h."
        )


def _fleet_advice(fleet: FleetConfig, vehicles: Sequence[PlacedVehicle], needed: int) -> str:
    """Say which vehicles to add. The solver found ``needed`` by copying the present vehicles in turn."""
    claim = f"{format_count(needed, 'vehicle')} would keep every limit"
    if any(vehicle.start for vehicle in vehicles):
        return f"{claim}, if the extra ones could start beside those that are out."
    if isinstance(fleet.fleet, int) and not any(vehicle.beats for vehicle in vehicles):
        return f"{claim}. Set fleet: {needed}."
    extra = Counter(vehicles[position % len(vehicles)].name for position in range(len(vehicles), needed))
    additions = ", ".join(f"{count} like {name}" for name, count in extra.items())
    shared = ", sharing the same beats" if any(vehicle.beats for vehicle in vehicles) else ""
    return f"{claim}. Add to the fleet {additions}{shared}."


def _rounded_up(hours: float) -> float:
    return math.ceil(round(hours * _ADVICE_PARTS_PER_HOUR, 6)) / _ADVICE_PARTS_PER_HOUR


def _window_advice(formulation: Formulation) -> str:
    """Name a task that takes longer than its window is open, if there is one, or else give general advice."""
    problem = formulation.problem
    shortest_time = np.full(problem.n_tasks, NO_LIMIT)
    for roads in problem.roads:
        np.minimum.at(shortest_time, roads.option_task, roads.option_time)
    if len(too_long := np.flatnonzero(shortest_time > problem.tasks.open_for)):
        task, work = int(too_long[0]), formulation.eligibility.served
        is_pass = task < work.n_passes
        name = (
            formulation.job.network.names[work.street[task]] if is_pass else work.stops[task - work.n_passes].given.name
        )
        return (
            f"{name or 'An unnamed street'} takes {format_duration(shortest_time[task] / COST_SCALE)}, "
            "which is longer than its window. Widen the window."
        )
    return "Widen the windows that are missed, or change start_time so that the vehicles reach them sooner."
