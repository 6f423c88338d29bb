"""One vehicle's route, in the form that the files of its crew pack need."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Floats, Ints
from pipeline.export.totals import start_clock_s
from pipeline.figures import Units, format_clock, format_count, format_distance, format_duration
from pipeline.plan import Plan
from pipeline.plan.cues.wording import reload_word


@dataclass(frozen=True, eq=False)
class CrewRoute:
    """One vehicle's lines, cues and totals, taken from a plan."""

    plan: Plan
    figures: dict[str, Any]
    """The vehicle's entry in the plan's summary."""
    lines: GeoDataFrame
    """Its rows of ``plan.route``: one for each street driven."""
    cues: pd.DataFrame
    units: Units
    formats: Collection[str]
    """Those that its pack has."""

    @property
    def number(self) -> int:
        return int(self.figures["vehicle"])

    @property
    def title(self) -> str:
        """Such as ``Vehicle 2``, followed by the vehicle's own name if it has one."""
        plain, name = f"Vehicle {self.number}", self.figures.get("name")
        return plain if not name or name.casefold() == plain.casefold() else f"{plain}: {name}"

    @cached_property
    def start_clock_s(self) -> int:
        """The start time, in seconds after midnight."""
        return start_clock_s(self.plan)

    @property
    def keeps_left(self) -> bool:
        return bool(self.plan.summary["driving_side"] == "left")

    @property
    def verb(self) -> str:
        """The job's own word for serving. It goes into styles and scripts, so only letters are let through."""
        verb = self.plan.summary.get("verb")
        return verb if isinstance(verb, str) and verb.isalpha() else "serve"

    @property
    def travel_verb(self) -> str:
        return {"foot": "walk", "bike": "ride"}.get(self.figures.get("mode", ""), "drive")

    @property
    def has_addresses(self) -> bool:
        """Whether the plan was made from addresses. This vehicle may still have none."""
        return "addresses" in self.plan.summary

    @cached_property
    def deliveries(self) -> GeoDataFrame:
        """Its rows of ``plan.deliveries``, in order."""
        table = self.plan.deliveries
        return table[table["vehicle"].isin([self.number])].sort_values("order")

    @property
    def is_idle(self) -> bool:
        return not len(self.lines) and not (self.cues["turn"] == "stop").any()

    @property
    def overview(self) -> str:
        """The route's length, work and times, in one line."""
        if self.is_idle:
            return "This vehicle has nothing to do in this plan."
        length_m, finish_s = self.cues["distance_m"], self.cues["start_s"].iloc[-1]
        served_m = self.lines["length_m"][self.lines["kind"] == "serve"].sum()
        words = {"stop": "stop", "reload": reload_word(self.verb), "break": "break"}
        halts = {word: int((self.cues["turn"] == turn).sum()) for turn, word in words.items()}
        return ", ".join(
            [
                f"{self.distance(length_m.sum())} in all",
                *([f"{self.distance(served_m)} to {self.verb}"] if served_m else []),
                *([format_count(len(self.deliveries), "address")] if self.has_addresses else []),
                *(format_count(count, word) for word, count in halts.items() if count),
                f"planned for {self.clock(0)} to {self.clock(finish_s)} ({format_duration(finish_s)})",
            ]
        )

    @property
    def broken_limits(self) -> list[str]:
        """The text of each of this vehicle's breaches."""
        return [breach["text"] for breach in self.plan.summary["breaches"] if breach["vehicle"] == self.number]

    @property
    def note_columns(self) -> dict[str, list[str]]:
        """The last columns of ``cues.csv``. A plan from a release that had no notes is written again as it was."""
        return {name: self.cues[name].tolist() for name in ("note", "caution") if "verb" in self.plan.summary}

    @cached_property
    def points(self) -> Floats:
        """The whole route as rows of ``(lon, lat)``, with the point where two lines meet given once."""
        if not len(self.lines):
            place = self.figures.get("start") or self.figures.get("depot") or self.plan.summary["depot"]
            return np.array([[place["lon"], place["lat"]]])
        repeats = (self.line_point + np.arange(len(self.line_point)))[1:-1]
        places: Floats = shapely.get_coordinates(self.lines.geometry.to_numpy())
        return np.delete(places, repeats, axis=0)

    @cached_property
    def line_point(self) -> Ints:
        """The index in ``points`` at which each line begins, followed by that of the last point."""
        return np.append(0, np.cumsum(shapely.get_num_points(self.lines.geometry.to_numpy()) - 1)).astype(np.int64)

    @cached_property
    def step_point(self) -> Ints:
        """The index in ``points`` at which each step begins."""
        return self.line_point[np.asarray(self.cues["after_seq"], dtype=np.int64)]

    def distance(self, length_m: float) -> str:
        """Format a length in the pack's units."""
        return format_distance(length_m, self.units)

    def clock(self, after_start_s: float) -> str:
        """Format the time of day that is this long after the start."""
        return format_clock(self.start_clock_s + after_start_s)


def crew_route(plan: Plan, vehicle: int, units: Units, formats: Collection[str]) -> CrewRoute:
    """Return the route of the vehicle that has this number."""
    figures = next(own for own in plan.summary["vehicles"] if own["vehicle"] == vehicle)
    lines, cues = (table[table["vehicle"] == vehicle] for table in (plan.route, plan.cues))
    return CrewRoute(plan, figures, lines, cues, units, formats)
