"""Why a street that was asked for is not served, in a supervisor's words."""

from enum import StrEnum


class Reason(StrEnum):
    """The ``reason`` of a line in ``unserved.geojson``."""

    PRIVATE = "closed to the public"
    BANNED = "closed to this kind of vehicle"
    TIMED = "closed at certain times"
    REVERSIBLE = "its one-way direction changes during the day"
    OVERRIDE = "closed by an override"
    BLOCKED = "reported blocked by a crew"
    TOO_LOW = "too low for this vehicle"
    TOO_NARROW = "too narrow for this vehicle"
    TOO_HEAVY = "its weight limit is too low for this vehicle"

    TOO_LONG = "its length limit is too short for this vehicle"
    AXLE_TOO_HEAVY = "its axle load limit is too low for this vehicle"
    IMPASSABLE = "mapped as impassable"
    MOSTLY_OUTSIDE = "most of the street lies outside the area"
    TURN_BANS = "turn bans leave no way in or out"
    BEYOND_BUFFER = "the way in or out lies beyond the area's buffer"
    BEHIND_BARRIER = "behind a barrier"
    BEHIND_LIMIT = "the way in or out has a height, width or weight limit"
    BEHIND_CLOSED = "the way in or out is a closed street"
    EDGE_OF_DATA = "runs off the edge of the data"
    NO_WAY_BACK = "one-way with no way back"
    NO_WAY_IN = "one-way with no way in"
    CUT_OFF = "cut off from the other streets"

    NO_BEAT = "in none of the beats"
    NO_CLASS = "no vehicle that could take it serves its class"
    OVER_A_LOAD = "needs more than a full load"
    OUT_OF_REACH = "no vehicle that may serve it can get there"


SIZE_REASONS = (Reason.TOO_LOW, Reason.TOO_NARROW, Reason.TOO_LONG, Reason.TOO_HEAVY, Reason.AXLE_TOO_HEAVY)
