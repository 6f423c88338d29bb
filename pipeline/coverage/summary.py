"""The model of an audit's ``summary.json``. ``Coverage.summary`` is its ``model_dump(mode="json")``.

Times are ISO 8601 text, with the offset of the audit's time zone. Give any new field a default, so that the folders of
earlier releases still load.
"""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from pipeline.plan.records import Amount, Count, Finite, Versioned


class _AuditPart(BaseModel):
    """A part of the summary. Keys that a user or a later release has added are kept."""

    model_config = ConfigDict(extra="allow")


class StatusTotals(_AuditPart):
    """The length of some passes, in all and by status."""

    required_m: Amount
    served_m: Amount
    missed_m: Amount
    unknown_m: Amount
    served_share: Amount
    """From 0 to 1."""


class PriorityCoverage(StatusTotals):
    """The passes of one priority, and how they stand against its deadline."""

    priority: Count
    last_served_at: str | None
    done_at: str | None
    """None unless every pass is served."""
    within_h: Finite | None
    due_at: str | None
    late_s: Amount | None
    """How long after the deadline the last served pass was made, or 0."""
    on_time_m: Amount | None
    """The length served by the deadline. These four are None for a priority with no deadline."""


class RouteCoverage(StatusTotals):
    """The passes that the plan gives to one vehicle, whoever served them."""

    planned_vehicle: Count
    name: str


class LoggedVehicle(_AuditPart):
    """What one vehicle of the logs did."""

    vehicle: str
    """As the log names it."""
    planned_vehicle: Count | None
    """The route of the plan that it drove, if any."""
    first_at: str
    last_at: str
    fixes: Count
    matched_fixes: Count
    served_m: Amount
    served_share: Amount
    """Of all the required passes."""
    working_m: Amount
    not_working_m: Amount
    """These two add up to all that it drove on the streets."""
    logs_work: bool
    """Whether its log has the state of a blade or spreader. If not, it is working where it serves a pass."""


class MeasuredSpeeds(_AuditPart):
    """The speeds made on one road class. A speed is None where too little was driven to measure it."""

    highway: str
    service_kmh: Amount | None
    travel_kmh: Amount | None
    service_m: Amount
    travel_m: Amount
    """These two are the distances over which the speeds were measured."""


class Saving(_AuditPart):
    """The passes that were served, as they were driven and as a plan would drive them."""

    served_m: Amount
    vehicles: Count
    driven_m: Amount
    planned_m: Amount
    saved_m: Finite
    """``driven_m`` less ``planned_m``. It is negative if the crews drove less."""
    saved_share: Finite
    driven_s: Amount
    planned_s: Amount
    """These two add up the vehicles' times on the move, at the speeds that were measured."""
    repeated_m: Amount
    """The part of the crews' working distance that made no required pass. It is left out of ``driven_m``."""


class AuditSummary(Versioned, StatusTotals):
    """All the figures of an audit."""

    kind: Literal["audit"] = "audit"
    """Tells this file from the ``summary.json`` of a plan."""
    name: str
    plan_id: str | None
    """None for an audit with no plan."""
    verb: str
    """The job's word for serving a street, such as plough."""
    driving_side: str = "right"
    time_zone: str
    logs: list[str] = Field(default_factory=list)
    """The files that were read."""
    first_at: str
    last_at: str
    """These two are the times of the first and last fixes."""
    started_at: str
    """The moment from which deadlines count."""
    fixes: Count
    matched_fixes: Count
    working_m: Amount
    not_working_m: Amount
    not_served: dict[str, Amount]
    """The length of the passes that are missed or unknown, by reason."""
    unservable_m: Amount
    """Passes that were asked for and that no vehicle can legally make. They are not audited."""
    done_before_m: Amount
    """In a re-plan, the passes that were done before it began. They are not audited."""
    priorities: list[PriorityCoverage]
    vehicles: list[LoggedVehicle]
    routes: list[RouteCoverage]
    """Empty with no plan."""
    speeds: list[MeasuredSpeeds]
    speeds_yaml: str
    """The speeds as lines to paste into a config, or empty if none was measured."""
    saving: Saving | None
    """Only with no plan."""
    seconds: dict[str, Finite]
    warnings: list[str]
    """Includes all that could not be used of the logs."""
    credit: str
