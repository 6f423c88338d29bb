"""Read a way's tags for one vehicle: whether it is a street, in which directions it is open, and its passes."""

import math
from typing import NamedTuple

from pipeline.config import ServiceConfig, VehicleConfig
from pipeline.sources.extract import BEAT_TAG, MODE_KEYS, NAME_KEYS, PRIORITY_TAG, SERVE_TAG, SIDES, Tags
from pipeline.streets.rules.access import Access, access, is_motor, legal_directions
from pipeline.streets.rules.conditions import tag_word
from pipeline.streets.rules.fit import misfit
from pipeline.streets.rules.quantities import parse_speed_kmh
from pipeline.streets.rules.reasons import Reason

_TOWN_ROADS = {"trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living_street"}
_ROADS = _TOWN_ROADS | {"service", "road"}
_MAIN_ROADS = {"motorway", "trunk", "primary", "secondary", "tertiary"}
SIDE_ROADS = {"service", "track", "footway", "path", "steps", "cycleway", "bridleway"}
"""The classes that a driver does not take for a street, so that they make no junction on one."""
_FOOTPATHS = {"footway", "path", "steps", "pedestrian"}
_PATHS = _FOOTPATHS | {"cycleway", "bridleway"}
_OPEN_CLASSES = {
    "car": _ROADS | {"motorway"},
    "truck": _ROADS | {"motorway"},
    "bike": _ROADS | {"cycleway"},
    "foot": _ROADS | _FOOTPATHS,
}
_NOT_STREETS = {"parking_aisle", "driveway", "drive-through", "drive_through", "emergency_access"}
_MOST_LANES = 20
DAY_S = 24 * 3600


class Hours(NamedTuple):
    """A window that comes every day."""

    opens_s: int
    """In seconds after midnight."""
    open_for_s: int


class Passes(NamedTuple):
    """How many times a street is to be served: in either direction, along its points, and against them."""

    either: int = 0
    forward: int = 0
    backward: int = 0


class Rules(NamedTuple):
    """What a way means for one vehicle. A street ends wherever any of this changes."""

    name: str
    highway: str
    is_street: bool
    """False for what the vehicle has no business on, such as a driveway, or a footpath to a car."""
    forward: bool
    backward: bool
    closed: Reason | None
    """Why it is open in neither direction."""
    passes: Passes
    priority: int
    """1 is the most urgent; 0 is none."""
    roundabout: bool
    beat: str = ""
    window: Hours | None = None
    destination_only: bool = False
    """It may be entered only to serve it, or to reach what lies beyond it."""
    bulb: bool = False
    """It is part of a small turning loop at the end of a cul-de-sac."""
    left_out: Reason | None = None
    """Why its passes are not served, although it can be driven."""
    vehicle: str = ""
    """The name or number of the vehicle that an override gives it to."""
    not_asked: str = ""
    """Why it is not to be served, where its class is not the cause."""

    @property
    def is_ring(self) -> bool:
        """Whether traffic circles on it, so that driving round it is no U-turn."""
        return self.roundabout or self.bulb

    @property
    def is_main_road(self) -> bool:
        return self.highway.removesuffix("_link") in _MAIN_ROADS

    def reversed(self) -> "Rules":
        """Return the rules as they read from the street's other end."""
        either, forward, backward = self.passes
        return self._replace(forward=self.backward, backward=self.forward, passes=Passes(either, backward, forward))


class Changes(NamedTuple):
    """What overrides say of a way. None leaves it as mapped."""

    asked: bool | None = None
    open: bool | None = None
    directions: tuple[bool, bool] | None = None
    priority: int | None = None
    passes: str | int | None = None


NO_CHANGES = Changes()


def way_rules(tags: Tags, vehicle: VehicleConfig, service: ServiceConfig, changes: Changes = NO_CHANGES) -> Rules:
    """Read a way's tags, with any changes that outrank them."""
    highway = tag_word(tags, "highway")
    kind = highway.removesuffix("_link")
    serve = tag_word(tags, SERVE_TAG)
    asked = serve == "yes" if serve else kind in service.classes or highway in service.classes
    is_area, is_driveway = tag_word(tags, "area") == "yes", tag_word(tags, "service") in _NOT_STREETS
    asked = (asked and not is_area and not is_driveway) if changes.asked is None else changes.asked
    # A walker crosses a square, and so does a bike that is allowed on it. The route follows the square's edge.
    is_passable = not is_driveway and not (is_area and is_motor(vehicle))
    signs = [access(tags, vehicle, side) for side in SIDES]
    admitted = [
        bool(changes.open) or (is_passable and _class_admits(kind, tags, vehicle, asked, sign)) for sign in signs
    ]

    legal = changes.directions or legal_directions(tags, vehicle)
    closures = [
        _closure(tags, vehicle, side, sign, changes) if admits else Reason.BANNED
        for side, sign, admits in zip(SIDES, signs, admitted, strict=True)
    ]
    forward, backward = (allowed and not closure for allowed, closure in zip(legal, closures, strict=True))
    closed = None if forward or backward else closures[not legal[0]] or Reason.REVERSIBLE
    to_serve = (forward, backward) if not closed else legal if any(legal) else (True, False)
    priority = tags.get(PRIORITY_TAG, "")
    return Rules(
        name=way_name(tags),
        highway=highway,
        is_street=any(admitted) or asked,
        forward=forward,
        backward=backward,
        closed=closed,
        passes=_passes(tags, to_serve, changes.passes or service.passes, service.one_way_passes) if asked else Passes(),
        priority=changes.priority or (int(priority) if priority.isdecimal() else 0),
        roundabout=tag_word(tags, "junction") in ("roundabout", "circular"),
        beat=tags.get(BEAT_TAG, ""),
        destination_only=not changes.open and any(sign.destination_only for sign in signs),
    )


def way_name(tags: Tags) -> str:
    return next(filter(None, map(tags.get, NAME_KEYS)), "").strip()


def _class_admits(kind: str, tags: Tags, vehicle: VehicleConfig, asked: bool, sign: Access) -> bool:
    """Return whether a way of this class is for the vehicle: as a rule, or because its access tags say so."""
    motor = is_motor(vehicle)
    if kind in _OPEN_CLASSES[vehicle.mode] and (motor or tag_word(tags, "motorroad") != "yes"):
        return True
    if kind == "track" and (asked or motor):
        return asked
    if kind == "busway" and "bus_only" in vehicle.exempt:
        return True
    if kind not in _ROADS | _PATHS | {"track", "busway"} or (kind == "steps" and vehicle.mode != "foot"):
        return False
    if asked and not motor and (kind == "path" or (kind == "bridleway" and vehicle.mode == "foot")):
        return True
    return not sign.closed and sign.key in (*MODE_KEYS[vehicle.mode], "psv")


def _closure(tags: Tags, vehicle: VehicleConfig, side: str, sign: Access, changes: Changes) -> Reason | None:
    if changes.open is False:
        return Reason.OVERRIDE
    return (None if changes.open else sign.closed) or misfit(tags, vehicle, side)


def speed_limit_kmh(tags: Tags, vehicle: VehicleConfig, side: str) -> float:
    """Return the speed limit, or infinity where none is mapped."""
    keys = ("maxspeed:hgv", "maxspeed") if vehicle.mode == "truck" else ("maxspeed",)
    value = next((tags[key + suffix] for key in keys for suffix in (side, "") if key + suffix in tags), None)
    return (value and parse_speed_kmh(value)) or math.inf


def looks_like_a_road(tags: Tags) -> bool:
    """Whether a driver would take a way for a road of some kind, rather than a path."""
    return tag_word(tags, "highway").removesuffix("_link") in _ROADS | {"motorway", "track", "busway"}


def allows_stopping(tags: Tags) -> bool:
    """Whether a depot, reload or stop may be placed on a way: it is no motorway, ramp, bridge or tunnel."""
    highway = tag_word(tags, "highway")
    is_fast = highway == "motorway" or highway.endswith("_link") or tag_word(tags, "motorroad") == "yes"
    is_at_grade = tag_word(tags, "bridge") in ("", "no") and tag_word(tags, "tunnel") in ("", "no", "building_passage")
    return is_at_grade and not is_fast


def _passes(tags: Tags, directions: tuple[bool, bool], kind: str | int, one_way_passes: int) -> Passes:
    forward, backward = directions
    if isinstance(kind, int):
        counts = (kind, kind)
    elif kind == "every_lane":
        counts = _lanes(tags, directions)
    elif kind == "both_sides" and forward != backward:
        counts = (one_way_passes, one_way_passes)
    elif kind == "once" and forward and backward:
        return Passes(either=1)
    else:
        counts = (1, 1)
    return Passes(0, max(counts[0], 1) * forward, max(counts[1], 1) * backward)


def _lanes(tags: Tags, directions: tuple[bool, bool]) -> tuple[int, int]:
    total, forward, backward, shared = (_lane_count(tags, f"lanes{side}") for side in ("", *SIDES, ":both_ways"))
    if forward or backward:
        return forward or total - backward - shared, backward or total - forward - shared
    return ((total + 1) // 2, total // 2) if all(directions) else (total, total)


def _lane_count(tags: Tags, key: str) -> int:
    whole = tag_word(tags, key).partition(";")[0].partition(".")[0].strip()
    return int(whole) if whole.isdecimal() and len(whole) < 3 and int(whole) <= _MOST_LANES else 0
