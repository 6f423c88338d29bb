"""What OpenStreetMap's tags allow a vehicle: access, one-way streets and barriers."""

import re
from collections.abc import Iterator

from pipeline.config import VehicleConfig
from pipeline.sources.extract import Tags
from pipeline.streets.rules.dimensions import DIMENSIONS, misfit
from pipeline.streets.rules.reasons import Reason

MODE_KEYS = {
    "car": ("motorcar", "motor_vehicle", "vehicle"),
    "truck": ("hgv", "motorcar", "motor_vehicle", "vehicle"),
    "bike": ("bicycle", "vehicle"),
    "foot": ("foot",),
}
"""The keys that speak of each mode, most specific first."""
SIDES = (":forward", ":backward")

_OPEN = {"yes", "designated", "official", "permissive", "destination", "delivery", "discouraged"}
_PRIVATE = {"private", "customers", "permit", "residents"}
_CLOSED = {"no", "agricultural", "forestry", "military", "emergency", "bus", "psv"}
_NOT_FOR_RIDING = {"dismount", "use_sidepath"}
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}
_PASSABLE_BARRIERS = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate", "sally_port"),
    *("toll_booth", "border_control", "checkpoint", "cattle_grid", "entrance", "height_restrictor", "arch"),
    *("coupure", "kerb", "no", "none"),
}
_WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall"}
_UNPOWERED_BARRIERS = {"foot": _WALLS, "bike": _WALLS | {"stile", "turnstile", "full-height_turnstile", "kissing_gate"}}
_CLAUSE = re.compile(r"([^;@]*)@\s*(\([^)]*\)|[^;]*)")
_SIZE_CONDITION = re.compile(r"(?:max)?(height|width|weight)(?:rating)?\s*>(=?)\s*([\d.,]+\s*[a-z]*)")


def is_motor(vehicle: VehicleConfig) -> bool:
    return vehicle.mode in ("car", "truck")


def tag_word(tags: Tags, key: str) -> str:
    """Return a tag's value in lower case, or nothing if it is absent."""
    return tags[key].strip().lower() if key in tags else ""


def conditional_values(tags: Tags, key: str, vehicle: VehicleConfig) -> Iterator[str]:
    """Yield the values that ``key:conditional`` may take for this vehicle: at any time, but only at its size."""
    for value, condition in _CLAUSE.findall(tag_word(tags, f"{key}:conditional")):
        if size_rule := _SIZE_CONDITION.fullmatch(condition.strip("() ")):
            dimension = next(dimension for dimension in DIMENSIONS if dimension.name == size_rule[1])
            size, limit = dimension.of(vehicle), dimension.parse(size_rule[3])
            if size is None:
                binds = vehicle.mode == "truck"
            else:
                binds = limit is None or size > limit or (size == limit and bool(size_rule[2]))
            if not binds or dimension.name in vehicle.exempt:
                continue
        yield value.strip()


def _closes(value: str, vehicle: VehicleConfig) -> bool | None:
    """Return whether an access value keeps the vehicle out, or None if it says nothing."""
    words = {word.strip() for word in value.split(";")}
    if words & _OPEN or (words & _PRIVATE and "private" in vehicle.exempt):
        return False
    if words & {"bus", "psv"} and "bus_only" in vehicle.exempt:
        return False
    return True if words & (_PRIVATE | _CLOSED) or (words & _NOT_FOR_RIDING and vehicle.mode == "bike") else None


def access(tags: Tags, vehicle: VehicleConfig, side: str = "") -> tuple[str | None, Reason | None]:
    """Return the key that decides access, if any does, and why it keeps the vehicle out, if it does."""
    if "bus_only" in vehicle.exempt and any(tag_word(tags, key) in ("yes", "designated") for key in ("bus", "psv")):
        return "psv", None
    for key in (*MODE_KEYS[vehicle.mode], "access"):
        waived = key == "hgv" and "hgv" in vehicle.exempt
        for full_key in dict.fromkeys((key + side, key)):
            if full_key not in tags and f"{full_key}:conditional" not in tags:
                continue
            value = tag_word(tags, full_key)
            closes = _closes(value, vehicle)
            if closes and not waived:
                return key, Reason.PRIVATE if key == "access" or value in _PRIVATE else Reason.BANNED
            if not waived and any(_closes(timed, vehicle) for timed in conditional_values(tags, full_key, vehicle)):
                return key, Reason.TIMED
            # A sign that bars cars bars trucks too, but one that admits cars does not admit them.
            if closes is False and not (key == "motorcar" and vehicle.mode == "truck"):
                return key, None
    return None, None


def legal_directions(tags: Tags, vehicle: VehicleConfig) -> tuple[bool, bool]:
    """Return whether one-way rules allow driving a way forward, and backward. A reversible way allows neither."""
    keys = [f"oneway:{key}" for key in MODE_KEYS[vehicle.mode]]
    if vehicle.mode == "foot":
        return _ONE_WAY.get(tag_word(tags, keys[0]), (True, True))
    implied = tag_word(tags, "junction") in ("roundabout", "circular") or tag_word(tags, "highway") == "motorway"
    forward = backward = True
    if not (vehicle.mode == "bike" and _has_contraflow_lane(tags)):
        keys.append("oneway")
    else:
        implied = False
    for key in keys:
        for value in conditional_values(tags, key, vehicle) if f"{key}:conditional" in tags else ():
            timed = _ONE_WAY.get(value, (True, True))
            forward, backward = forward and timed[0], backward and timed[1]
        if signed := _ONE_WAY.get(tag_word(tags, key)):
            return forward and signed[0], backward and signed[1]
    return forward, backward and not implied


def _has_contraflow_lane(tags: Tags) -> bool:
    return any(tag_word(tags, key).startswith("opposite") for key in ("cycleway", "cycleway:left", "cycleway:right"))


def node_obstacle(tags: Tags, vehicle: VehicleConfig) -> Reason | None:
    """Return why the vehicle cannot pass a node, or None if it can."""
    if reason := misfit(tags, vehicle):
        return reason
    key, closed = access(tags, vehicle)
    barrier = tag_word(tags, "barrier")
    if not barrier:
        # The access tags of a crossing are about those who cross.
        blocked = bool(closed) and is_motor(vehicle) and tags.keys().isdisjoint(("highway", "railway", "crossing"))
    elif key:
        blocked = bool(closed)
    elif tag_word(tags, "locked") == "yes":
        blocked = "private" not in vehicle.exempt
    else:
        blocked = (
            barrier not in _PASSABLE_BARRIERS if is_motor(vehicle) else barrier in _UNPOWERED_BARRIERS[vehicle.mode]
        )
    return Reason.BEHIND_BARRIER if blocked else None
