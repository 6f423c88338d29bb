"""The words and tables beside an audit's map."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from pipeline.coverage.summary import AuditSummary, LoggedVehicle, PriorityCoverage
from pipeline.coverage.wording import describe_coverage, format_share
from pipeline.export.maps.colours import BY_DAY
from pipeline.export.maps.panel import distance_figure, distance_unit
from pipeline.figures import Units, format_count, format_distance, format_duration


@dataclass(frozen=True)
class LoggedVehicleRow:
    """A vehicle of the logs, with the number and colour that it has on the map."""

    number: int
    name: str
    colour: int
    logged: LoggedVehicle


@dataclass(frozen=True, eq=False)
class AuditPanel:
    """Formats an audit's figures for ``audit.html``. Its times are already in the audit's zone."""

    summary: AuditSummary
    units: Units
    most_listed: int = 40

    @cached_property
    def vehicles(self) -> list[LoggedVehicleRow]:
        """A vehicle has the number that ends its name, or else that of its route, if those tell them all apart."""
        logged = self.summary.vehicles
        in_name = [_last_number(each.vehicle) for each in logged]
        choices = (in_name, [each.planned_vehicle or 0 for each in logged], list(range(1, len(logged) + 1)))
        numbers = next(each for each in choices if len(set(each) - {0}) == len(logged))
        in_order = sorted(zip(numbers, logged, strict=True), key=lambda pair: pair[0])
        return [
            LoggedVehicleRow(number, each.vehicle, rank % len(BY_DAY), each)
            for rank, (number, each) in enumerate(in_order)
        ]

    @cached_property
    def words(self) -> dict[str, list[str]]:
        """The sentences that the command prints, by label."""
        return describe_coverage(self.summary, self.units)

    @property
    def period(self) -> str:
        first = datetime.fromisoformat(self.summary.first_at)
        return f"{first.day} {first:%b %Y, %H:%M} to {self.clock(self.summary.last_at)}"

    @property
    def fleet(self) -> str:
        return format_count(len(self.vehicles), "vehicle")

    @property
    def warning_count(self) -> str:
        return format_count(len(self.summary.warnings), "warning")

    @property
    def is_late(self) -> bool:
        return any(self.lateness(each) for each in self.summary.priorities)

    @property
    def distance_unit(self) -> str:
        return distance_unit(self.units)

    def lateness(self, priority: PriorityCoverage) -> str:
        """Say how a priority broke its deadline, if it did. Unknown passes alone do not prove that."""
        if priority.due_at is None:
            return ""
        if priority.late_s:
            return f"was last served {format_duration(priority.late_s)} past its deadline"
        has_passed = datetime.fromisoformat(priority.due_at) <= datetime.fromisoformat(self.summary.last_at)
        return (
            f"had {self.distance(priority.missed_m)} missed at its deadline" if has_passed and priority.missed_m else ""
        )

    def clock(self, at: str) -> str:
        """Format a time of day, with its date if that is not the first day's."""
        time, first = datetime.fromisoformat(at), datetime.fromisoformat(self.summary.first_at)
        return f"{time:%H:%M}" if time.date() == first.date() else f"{time.day} {time:%b %H:%M}"

    def distance(self, length_m: float) -> str:
        return format_distance(length_m, self.units)

    def figure(self, length_m: float) -> str:
        return distance_figure(length_m, self.units)

    def share(self, share: float) -> str:
        return format_share(share)


def _last_number(name: str) -> int:
    """Return the number that ends a name, or 0 if there is none that fits on a marker.

    >>> _last_number("Truck 07"), _last_number("Big Blue"), _last_number("A32451")
    (7, 0, 0)
    """
    digits = name[len(name.rstrip("0123456789")) :]
    return int(digits) if 0 < len(digits) <= 3 else 0
