"""What a re-plan stores under ``replan`` in its summary, so that it can be re-planned in turn."""

from pydantic import BaseModel

from pipeline.replanning.records import Amount, Clock, Count, Line, Position


class Named(BaseModel):
    """A vehicle's number and name."""

    vehicle: Count
    name: str


class VehicleState(BaseModel):
    """How a vehicle stands when a plan begins."""

    vehicle: Count
    place: Position
    """As ``(lon, lat)``."""
    trail: list[Position] = []
    """The last of the way that it came, which says how it is heading. Empty where it may leave either way."""
    used_kg: Amount = 0.0
    worked_s: Amount = 0.0
    """How much of its shift has gone."""


class Blocked(BaseModel):
    """A stretch that a crew could not get through."""

    name: str
    vehicle: Count
    line: Line


class History(BaseModel):
    """All that came before a re-plan, but for the lines in ``done.geojson``."""

    of: str
    """The ``plan_id`` of the plan that it replaces."""
    shift_began: Clock
    elapsed_s: Amount
    """From then until this plan's ``start_time``."""
    done_m: Amount
    done_stops: Count
    vehicles: list[VehicleState]
    lost: list[Named]
    blocked: list[Blocked]
