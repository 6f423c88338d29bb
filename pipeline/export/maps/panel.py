"""The words and tables beside the supervisor's map."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipeline.export.totals import Totals, start_clock_s
from pipeline.figures import METRES_PER_MILE, Units, format_count, format_distance, format_duration, format_mass
from pipeline.plan import Plan


@dataclass(frozen=True)
class VehicleRow:
    """One vehicle's figures, formatted for the table of vehicles."""

    number: int
    name: str
    own_name: str
    """Empty where the name only repeats the number."""
    colour: int
    distance: str
    hours: str
    travel_share: str
    finish: str
    is_late: bool
    """Whether it finishes after its shift."""
    breaks_limit: bool
    work: str


@dataclass(frozen=True)
class PriorityRow:
    """One priority's length, deadline and finishing time, formatted for the table of priorities."""

    number: int
    distance: str
    due: str
    done: str
    is_late: bool


@dataclass(frozen=True)
class UnservedRow:
    """The unserved streets of one name and reason."""

    name: str
    length: str
    longest_row: int
    """The position in ``plan.unserved`` of the longest of them."""


@dataclass(frozen=True, eq=False)
class SidePanel:
    """The formatted text and tables that ``map.html`` and ``overview.png`` show beside the map."""

    plan: Plan
    totals: Totals
    colours: dict[int, int]
    units: Units
    most_listed: int = 40

    @property
    def shift(self) -> str:
        """The number of vehicles, and when they work."""
        return f"{format_count(len(self.vehicles), 'vehicle')} · {self.totals.clock}"

    @property
    def headline(self) -> dict[str, str | None]:
        """The four main figures, by label."""
        summary, totals = self.plan.summary, self.totals
        n_stops = summary["stops"]["visited"]
        work = {"Stops": f"{n_stops:,}"} if n_stops and not summary["serve_m"] else {"Served": totals.served}
        unserved = totals.unserved or (format_count(len(self.missed_stops), "stop") if self.missed_stops else None)
        return {**work, "Travelled": totals.travelled, "Time": totals.duration, "Unserved": unserved}

    @property
    def distance_unit(self) -> str:
        return "mi" if self.units == "imperial" else "km"

    @property
    def breach_count(self) -> str:
        return format_count(len(self.totals.breaches), "broken limit")

    @property
    def replan(self) -> str | None:
        """A summary of what happened before a re-plan. None for a first plan."""
        if not (history := self.plan.summary.get("replan")):
            return None
        done = [format_distance(history["done_m"], self.units)] if history["done_m"] else []
        done += [format_count(history["done_stops"], "stop")] if history["done_stops"] else []
        facts = {
            "Already done": " and ".join(done) or "nothing",
            "Out of service": ", ".join(vehicle["name"] for vehicle in history["lost"]),
            "Blocked": ", ".join(dict.fromkeys(street["name"] or "an unnamed street" for street in history["blocked"])),
        }
        told = (f"{label}: {fact}." for label, fact in facts.items() if fact)
        return " ".join([f"Re-planned at {self.plan.summary['start_time']}.", *told])

    @cached_property
    def vehicles(self) -> list[VehicleRow]:
        late = {breach["vehicle"] for breach in self.plan.summary["breaches"]}
        return [self._vehicle(vehicle, vehicle["vehicle"] in late) for vehicle in self.plan.summary["vehicles"]]

    @property
    def priorities(self) -> list[PriorityRow]:
        """A row for each priority. Empty if there is only one priority, and it has no deadline."""
        classes = [each for each in self.plan.summary["priorities"] if each["serve_m"]]
        if len(classes) < 2 and all(each["due_s"] is None for each in classes):
            return []
        return [
            PriorityRow(
                each["priority"],
                self._figure(each["serve_m"]),
                due="none" if each["due_s"] is None else self._clock(each["due_s"]),
                done=self._clock(each["done_s"]),
                is_late=bool(each["late_s"]),
            )
            for each in classes
        ]

    @cached_property
    def unserved(self) -> dict[str, list[UnservedRow]]:
        """The unserved streets, grouped by reason, with the longest first."""
        unserved = self.plan.unserved.reset_index(drop=True)
        table = unserved[["reason", "length_m"]].assign(name=unserved["name"].fillna("").astype(object))
        by_name = table.groupby(["reason", "name"])["length_m"].agg(["sum", "idxmax"])
        listed: dict[str, list[UnservedRow]] = {}
        for (reason, name), length_m, longest_row in by_name.sort_values("sum", ascending=False).itertuples():
            listed.setdefault(reason, []).append(UnservedRow(name, format_distance(length_m, self.units), longest_row))
        return listed

    @cached_property
    def missed_stops(self) -> list[tuple[str, str]]:
        """The name of each stop that is not visited, and the reason."""
        sites = self.plan.sites
        missed = sites[(sites["kind"] == "stop") & (sites["reason"] != "")]
        return list(zip(missed["name"].fillna(""), missed["reason"], strict=True))

    def _vehicle(self, vehicle: dict[str, Any], breaks_limit: bool) -> VehicleRow:
        number, name, distance_m, duration_s = (vehicle[key] for key in ("vehicle", "name", "distance_m", "duration_s"))
        return VehicleRow(
            number,
            name,
            own_name="" if name.casefold() == f"vehicle {number}" else name,
            colour=self.colours[number],
            distance=self._figure(distance_m),
            hours=f"{duration_s / 3600:,.1f}",
            travel_share=f"{max(1 - vehicle['serve_m'] / distance_m, 0):.0%}" if distance_m else "",
            finish=self._clock(duration_s) if duration_s else "idle",
            is_late=bool(vehicle["late_s"]),
            breaks_limit=breaks_limit,
            work=self._work(vehicle),
        )

    def _work(self, vehicle: dict[str, Any]) -> str:
        facts = [f"{format_distance(vehicle['serve_m'], self.units)} to serve"] if vehicle["serve_m"] else []
        facts += [format_count(vehicle[f"{kind}s"], kind) for kind in ("stop", "reload") if vehicle[f"{kind}s"]]
        facts += [f"uses {format_mass(vehicle['kg'], self.units)}"] if vehicle["kg"] else []
        facts += [f"{format_duration(vehicle['wait_s'])} of waiting"] if vehicle["wait_s"] else []
        facts += [f"beat {beat}" for beat in vehicle["beats"]]
        return " · ".join(facts) or "Nothing to serve"

    def _figure(self, length_m: float) -> str:
        """Format a length as kilometres or miles, without the unit."""
        return f"{length_m / (METRES_PER_MILE if self.units == 'imperial' else 1000):,.1f}"

    def _clock(self, after_start_s: float) -> str:
        """Format a time of day for a narrow column, with ``+1`` for the next day."""
        days, minutes = divmod(round((start_clock_s(self.plan) + after_start_s) / 60), 24 * 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f" {days:+}" if days else "")
