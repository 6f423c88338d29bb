"""The words and tables beside the supervisor's map."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipeline.export.changes import describe_change
from pipeline.export.maps.places import NO_FAULT
from pipeline.export.totals import Totals, start_clock_s
from pipeline.figures import METRES_PER_MILE, Units, format_count, format_distance, format_duration, format_mass
from pipeline.plan import Plan

_VERBS = ("plough", "plow", "salt", "grit", "sweep")
"""The job's verbs that can take a street, or a length, as their object. Any other is worded as "serve"."""


def distance_unit(units: Units) -> str:
    """Return the heading of a column of ``distance_figure``."""
    return "mi" if units == "imperial" else "km"


def distance_figure(length_m: float, units: Units) -> str:
    """Format a length as kilometres or miles, without the unit."""
    return f"{length_m / (METRES_PER_MILE if units == 'imperial' else 1000):,.1f}"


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
    addresses: int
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
class ChangeRow:
    """What has changed for one vehicle."""

    number: int
    name: str
    colour: int | None
    """None for a vehicle that is removed."""
    status: str
    text: str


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
        return f"{format_count(len(self.vehicles), 'vehicle')} · planned {self.totals.clock}"

    @property
    def verb(self) -> str:
        verb: str = self.plan.summary.get("verb") or ""
        return verb if verb in _VERBS else "serve"

    @property
    def headline(self) -> dict[str, str | None]:
        """The four main figures, by label."""
        summary, totals = self.plan.summary, self.totals
        n_stops, n_missed = summary["stops"]["visited"], summary["stops"]["unvisited"]
        only_stops = n_stops and not summary["serve_m"]
        work = {"Stops": f"{n_stops:,}"} if only_stops else {f"To {self.verb}": totals.served}
        if addresses := summary.get("addresses"):
            work = {"Addresses": f"{addresses['delivered']:,}"}
        unserved = totals.unserved or (format_count(n_missed, "stop") if n_missed else None)
        return {**work, "To travel": totals.travelled, "Time": totals.duration, "Unserved": unserved}

    @property
    def has_addresses(self) -> bool:
        return len(self.plan.deliveries) > 0

    @property
    def doubtful_addresses(self) -> str:
        count = self.plan.summary.get("addresses", {}).get("doubtful", 0)
        return format_count(count, "doubtful address") if count else ""

    @property
    def undelivered_addresses(self) -> str:
        """Those that were left out on purpose do not count."""
        by_reason = self.plan.summary.get("addresses", {}).get("not_delivered", {})
        count = sum(count for reason, count in by_reason.items() if reason not in NO_FAULT)
        return f"{count:,} not delivered to" if count else ""

    @property
    def distance_unit(self) -> str:
        return distance_unit(self.units)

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

    @property
    def changes(self) -> list[ChangeRow]:
        """A row for each vehicle of a kept plan or a re-plan."""
        rows = []
        for each in (self.plan.summary.get("changes") or {}).get("vehicles", []):
            number, text = each["vehicle"], describe_change(each, self.units)
            rows.append(
                ChangeRow(number, each["name"], self.colours.get(number), each["status"], text[0].upper() + text[1:])
            )
        return rows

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
                distance_figure(each["serve_m"], self.units),
                due="none" if each["due_s"] is None else self._clock(each["due_s"]),
                done=self._clock(each["done_s"]),
                is_late=bool(each["late_s"]),
            )
            for each in classes
        ]

    def _vehicle(self, vehicle: dict[str, Any], breaks_limit: bool) -> VehicleRow:
        number, name, distance_m, duration_s = (vehicle[key] for key in ("vehicle", "name", "distance_m", "duration_s"))
        return VehicleRow(
            number,
            name,
            own_name="" if name.casefold() == f"vehicle {number}" else name,
            colour=self.colours[number],
            distance=distance_figure(distance_m, self.units),
            hours=f"{duration_s / 3600:,.1f}",
            travel_share=f"{max(1 - vehicle['serve_m'] / distance_m, 0):.0%}" if distance_m else "",
            finish=self._clock(duration_s) if duration_s else "idle",
            is_late=bool(vehicle["late_s"]),
            breaks_limit=breaks_limit,
            addresses=vehicle.get("addresses") or 0,
            work=self._work(vehicle),
        )

    def _work(self, vehicle: dict[str, Any]) -> str:
        facts = [f"{format_distance(vehicle['serve_m'], self.units)} to {self.verb}"] if vehicle["serve_m"] else []
        facts += [format_count(n, "address")] if (n := vehicle.get("addresses")) else []
        facts += [format_count(n, kind) for kind in ("stop", "reload", "break") if (n := vehicle.get(f"{kind}s"))]
        facts += [f"uses {format_mass(vehicle['kg'], self.units)}"] if vehicle["kg"] else []
        facts += [f"{format_duration(vehicle['wait_s'])} of waiting"] if vehicle["wait_s"] else []
        facts += [f"beat {beat}" for beat in vehicle["beats"]]
        return " · ".join(facts) or f"Nothing to {self.verb}"

    def _clock(self, after_start_s: float) -> str:
        """Format a time of day for a narrow column, with ``+1`` for the next day."""
        days, minutes = divmod(round((start_clock_s(self.plan) + after_start_s) / 60), 24 * 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f" {days:+}" if days else "")
