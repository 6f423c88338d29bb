"""Read a way's tags for one vehicle: whether it is a street, in which directions it is open, and its passes."""

from typing import NamedTuple

from pipeline.config import ServiceConfig, VehicleConfig
from pipeline.sources.extract import BEAT_TAG, PRIORITY_TAG, SERVE_TAG, Tags
from pipeline.streets.rules.access import MODE_KEYS, SIDES, access, is_motor, legal_directions, tag_word
from pipeline.streets.rules.dimensions import misfit
from pipeline.streets.rules.reasons import Reason

_TOWN_ROADS = {"trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living_street"}
_ROADS = _TOWN_ROADS | {"service", "road"}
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
    mapped_as_road = tag_word(tags, "area") != "yes" and tag_word(tags, "service") not in _NOT_STREETS
    asked = (asked and mapped_as_road) if changes.asked is None else changes.asked
    admitted = bool(changes.open) or (mapped_as_road and _class_admits(kind, tags, vehicle, asked))

    legal = changes.directions or legal_directions(tags, vehicle)
    closures = [_closure(tags, vehicle, side, changes) if admitted else Reason.BANNED for side in SIDES]
    forward, backward = (allowed and not closure for allowed, closure in zip(legal, closures, strict=True))
    closed = None if forward or backward else closures[not legal[0]] or Reason.REVERSIBLE
    to_serve = (forward, backward) if not closed else legal if any(legal) else (True, False)
    priority = tags.get(PRIORITY_TAG, "")
    return Rules(
        name=(tags.get("name") or tags.get("ref") or "").strip(),
        highway=highway,
        is_street=admitted or asked,
        forward=forward,
        backward=backward,
        closed=closed,
        passes=_passes(tags, to_serve, changes.passes or service.passes, service.one_way_passes) if asked else Passes(),
        priority=changes.priority or (int(priority) if priority.isdecimal() else 0),
        roundabout=tag_word(tags, "junction") in ("roundabout", "circular"),
        beat=tags.get(BEAT_TAG, ""),
    )


def _class_admits(kind: str, tags: Tags, vehicle: VehicleConfig, asked: bool) -> bool:
    """Return whether a way of this class is for the vehicle at all, before any sign closes it."""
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
    key, closure = access(tags, vehicle)
    return not closure and key in (*MODE_KEYS[vehicle.mode], "psv") and key != "vehicle"


def _closure(tags: Tags, vehicle: VehicleConfig, side: str, changes: Changes) -> Reason | None:
    if changes.open is False:
        return Reason.OVERRIDE
    return (None if changes.open else access(tags, vehicle, side)[1]) or misfit(tags, vehicle, side)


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
