"""The model of ``summary.json``, used both to build it and to read it back.

Fields are written in the order in which they are declared, and ``docs/outputs.md`` explains each. Times ending in
``_s`` count from ``start_time``. Give any new field a default, so that the folders of earlier releases still load.
"""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from pipeline.plan.records import Amount, Clock, Count, Finite, Latitude, Line, Longitude, Position, Versioned

ChangeStatus = Literal["unchanged", "changed", "added", "removed"]


class _SummaryPart(BaseModel):
    """A part of the summary. Keys that a user or a later release has added are kept."""

    model_config = ConfigDict(extra="allow")


class SiteSummary(_SummaryPart):
    """A point on the streets, and how far it was moved to get there."""

    lat: Latitude
    lon: Longitude
    moved_m: Finite


class DistantStop(SiteSummary):
    """A stop that is made from the nearest street, which is too far away to count as its door."""

    name: str


class VehicleLabel(_SummaryPart):
    """A vehicle's number and name."""

    vehicle: Count
    name: str


class VehicleSummary(VehicleLabel):
    """The totals of one route."""

    distance_m: Amount
    serve_m: Finite
    duration_s: Finite
    wait_s: Finite
    kg: Finite
    reloads: Count
    stops: Count
    breaks: Count | None = None
    break_s: Finite | None = None
    """These two are None in a folder from a release that did not write them."""
    addresses: Count | None = None
    """None in a plan without addresses."""
    mode: str | None = None
    """None in a folder from a release that did not write it."""
    shift_h: Finite | None
    late_s: Finite
    beats: list[str]
    depot: SiteSummary
    end: SiteSummary | None
    """None for a route that may end anywhere."""
    start: SiteSummary | None = None
    """Only for a vehicle that a re-plan finds under way."""


class PrioritySummary(_SummaryPart):
    """When the streets of one priority are done, and their deadline if they have one."""

    priority: Count
    serve_m: Finite
    done_s: Finite
    within_h: Finite | None
    due_s: Finite | None
    late_s: Finite


class BreachSummary(_SummaryPart):
    """A broken time limit, and the place and cue step at which it is first broken."""

    kind: Literal["shift", "deadline", "window", "break"]
    vehicle: Count
    priority: Count | None
    name: str
    step: Count
    lat: Latitude
    lon: Longitude
    late_s: Finite
    text: str


class TurnCounts(_SummaryPart):
    """How many turns go toward the kerb, across oncoming traffic, and back the same way."""

    near: Count
    across: Count
    u_turn: Count


class StopCounts(_SummaryPart):
    """How many stops are visited, and how many cannot be."""

    visited: Count
    unvisited: Count


class AddressCounts(_SummaryPart):
    """How many of the area's addresses are delivered to, and why the others are not."""

    delivered: Count
    boxes: Count
    delivery_s: Finite
    """The time spent at them."""
    doubtful: Count
    not_delivered: dict[str, Count]
    """By reason."""


class StreetTotal(_SummaryPart):
    """A number of streets, and the length of all their passes."""

    streets: Count
    length_m: Finite


class VehicleState(_SummaryPart):
    """Where a vehicle is when a re-plan begins, and how much load and shift it has used."""

    vehicle: Count
    place: Position
    """As ``(lon, lat)``."""
    trail: list[Position] = Field(default_factory=list)
    """The last points that it drove through, which give its heading. Empty if it may leave in any direction."""
    used_kg: Amount = 0.0
    worked_s: Amount = 0.0
    since_break_s: Amount | None = None
    """None in a folder from a release that had no breaks, where it equals ``worked_s``."""


class BlockedStreet(_SummaryPart):
    """A street that a crew could not get through, and the vehicle that reported it."""

    name: str
    vehicle: Count
    line: Line


class LogUsed(_SummaryPart):
    """A vehicle as a GPS log names it, and how far its log has been counted."""

    name: str
    vehicle: Count | None = None
    """Its number in the plan, if it has one."""
    until: str
    """The time of its last fix, in ISO 8601. A later re-plan counts only what follows."""


class ReplanHistory(_SummaryPart):
    """What happened before a re-plan. With ``done.geojson``, it lets that plan be re-planned in turn."""

    of: str
    """The ``plan_id`` of the plan that this one replaces."""
    shift_began: Clock
    elapsed_s: Amount
    """From ``shift_began`` until this plan's ``start_time``."""
    done_m: Amount
    done_stops: Count
    vehicles: list[VehicleState]
    lost: list[VehicleLabel]
    blocked: list[BlockedStreet]
    logs: list[LogUsed] | None = None
    configured_start: Clock | None = None
    """The config's ``start_time``, if the logs showed that the shift began at another time."""


class WorkChange(_SummaryPart):
    """Work that a vehicle has gained, or lost: the length of its passes, and the names of its streets and stops."""

    length_m: Amount
    streets: list[str]
    """The longest first."""
    stops: list[str]


class VehicleChange(VehicleLabel):
    """How a vehicle's route differs from its earlier one or, in a re-plan, from what was left of that."""

    status: ChangeStatus
    first_step: Count | None
    """The first step that differs, in a route that has changed."""
    before_s: Finite | None
    after_s: Finite | None
    gained: WorkChange
    lost: WorkChange


class PlanChanges(_SummaryPart):
    """How a plan differs from the one that it keeps to, and from a fresh one."""

    of: str
    """The ``plan_id`` of the earlier plan."""
    fresh_cost: Finite
    fresh_saving: Finite
    """``cost`` less ``fresh_cost``. It is negative if the fresh plan is worse."""
    fresh_breaches: Count
    stretches: Count
    """How many features ``changes.geojson`` has."""
    vehicles: list[VehicleChange]


class Summary(Versioned, _SummaryPart):
    """All the figures of a plan."""

    plan_id: str
    profile: str
    objective: str
    method: str
    cost: Finite
    lower_bound: Finite | None
    gap: Finite | None
    optimal: bool
    serve_m: Finite
    travel_m: Finite
    turns: TurnCounts
    vehicles: list[VehicleSummary] = Field(min_length=1)
    priorities: list[PrioritySummary]
    stops: StopCounts
    breaches: list[BreachSummary]
    advice: list[str]
    vehicles_needed: Count | None
    unserved_m: Finite
    unserved: dict[str, StreetTotal]
    """By reason."""
    not_asked: dict[str, StreetTotal]
    """By road class, or by the column or override that left them out."""
    start_time: Clock
    driving_side: str
    depot: SiteSummary
    end: SiteSummary | None
    seconds: dict[str, Finite]
    notes: list[str]
    warnings: list[str]
    verb: str | None = None
    not_at_door: list[DistantStop] | None = None
    area_edge: Literal["cut", "half"] | None = None
    shortest_cost: Finite | None = None
    split: Finite | None = None
    left_behind: Finite | None = None
    """These six are None in a folder from a release that did not write them. Its ``area.edge`` was ``half``."""
    addresses: AddressCounts | None = None
    changes: PlanChanges | None = None
    replan: ReplanHistory | None = None
    credit: str | None = None
    """Added from ``Plan.credit`` when the file is written."""

    def as_dict(self) -> dict[str, Any]:
        """Return the plain dict for ``Plan.summary``. Optional parts, such as ``replan``, are left out when None."""
        absent = [
            key for key, field in Summary.model_fields.items() if not field.is_required() and getattr(self, key) is None
        ]
        fields = self.model_dump(exclude={"replan", "credit", *absent})
        for vehicle in fields["vehicles"]:
            for key in ("start", "breaks", "break_s", "addresses", "mode"):
                if vehicle[key] is None:
                    del vehicle[key]
        if self.replan is not None:
            fields["replan"] = self.replan.model_dump(mode="json", exclude_none=True)
        if self.credit is not None:
            fields["credit"] = self.credit
        return fields
