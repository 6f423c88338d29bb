"""What OpenStreetMap's tags allow a vehicle: access, one-way streets and barriers."""

from typing import NamedTuple

from pipeline.config import VehicleConfig
from pipeline.sources.extract import MODE_KEYS, SIDES, Tags
from pipeline.streets.rules.conditions import read_tag, tag_word
from pipeline.streets.rules.fit import misfit
from pipeline.streets.rules.reasons import Reason

# Any access word that is not listed here closes a street.
_OPEN = {"yes", "true", "designated", "official", "permissive", "public", "discouraged", "local", "optional_sidepath"}
_DESTINATION = {"destination", "delivery"}
_PRIVATE = {"private", "customers", "permit", "residents", "employees", "staff", "members", "restricted"}
_BUS_ONLY = {"bus", "psv"}
_CLOSED_ONLY_TO_BIKES = {"dismount", "use_sidepath", "separate"}
_SAYS_NOTHING = {"", "none"}

_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}
_CYCLEWAY_KEYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")

_PASSABLE_BARRIERS = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate", "sally_port"),
    *("toll_booth", "border_control", "checkpoint", "cattle_grid", "entrance", "height_restrictor", "arch"),
    *("coupure", "kerb", "no", "none"),
}
_WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall"}
_UNPOWERED_BARRIERS = {"foot": _WALLS, "bike": _WALLS | {"stile", "turnstile", "full-height_turnstile", "kissing_gate"}}
# On a node with one of these keys, access tags say who may cross there or use the place, not who may pass it.
_CROSSING_KEYS = ("highway", "railway", "crossing")
_PLACE_KEYS = ("amenity", "shop", "leisure", "tourism", "public_transport")


class Access(NamedTuple):
    """What a way's or node's access tags mean for one vehicle, in one direction."""

    key: str | None = None
    """The key that decides, if any does."""
    closed: Reason | None = None
    destination_only: bool = False


def is_motor(vehicle: VehicleConfig) -> bool:
    return vehicle.mode in ("car", "truck")


def access(tags: Tags, vehicle: VehicleConfig, side: str) -> Access:
    """Find the most specific access tag that applies to the vehicle. ``side`` is one of ``SIDES``."""
    if "bus_only" in vehicle.exempt and any(tag_word(tags, key) in ("yes", "designated") for key in _BUS_ONLY):
        return Access("psv")
    destination_only = False
    for key in (*MODE_KEYS[vehicle.mode], "access"):
        waived = key == "hgv" and "hgv" in vehicle.exempt
        for full_key in (key + side, key):
            if full_key not in tags and f"{full_key}:conditional" not in tags:
                continue
            usual, part_time = read_tag(tags, full_key, vehicle)
            closes = _closes(usual, vehicle)
            if not waived:
                if closes:
                    return Access(key, Reason.PRIVATE if key == "access" or usual in _PRIVATE else Reason.BANNED)
                if any(_closes(value, vehicle) for value in part_time):
                    return Access(key, Reason.TIMED)
                destination_only |= any(_is_destination_only(value, vehicle) for value in (usual, *part_time))
            # A sign that bars cars bars trucks too, but one that admits cars does not admit them.
            if closes is False and not (key == "motorcar" and vehicle.mode == "truck"):
                return Access(key, None, destination_only)
    return Access(destination_only=destination_only)


def _words(value: str) -> set[str]:
    return {word.strip() for word in value.split(";")} - _SAYS_NOTHING


def _closes(value: str, vehicle: VehicleConfig) -> bool | None:
    """Return whether an access value keeps the vehicle out, or None if it says nothing about that."""
    words = _words(value) if vehicle.mode == "bike" else _words(value) - _CLOSED_ONLY_TO_BIKES
    if not words:
        return None
    exempt = (words & _PRIVATE and "private" in vehicle.exempt) or (words & _BUS_ONLY and "bus_only" in vehicle.exempt)
    return not (exempt or words & _OPEN or words & _DESTINATION)


def _is_destination_only(value: str, vehicle: VehicleConfig) -> bool:
    """Such signs are for traffic, so they do not bind a walker, nor a vehicle that may use private roads."""
    words = _words(value)
    return bool(words & _DESTINATION) and not (words & _OPEN or vehicle.mode == "foot" or "private" in vehicle.exempt)


def legal_directions(tags: Tags, vehicle: VehicleConfig) -> tuple[bool, bool]:
    """Return whether one-way rules allow driving a way forward, and backward. A reversible way allows neither."""
    keys = [f"oneway:{key}" for key in MODE_KEYS[vehicle.mode]]
    if vehicle.mode == "foot":
        return _ONE_WAY.get(tag_word(tags, keys[0]), (True, True))
    implied = tag_word(tags, "junction") in ("roundabout", "circular") or tag_word(tags, "highway") == "motorway"
    if vehicle.mode == "bike" and _has_contraflow_lane(tags):
        implied = False
    else:
        keys.append("oneway")
    forward = backward = True
    for key in keys:
        usual, part_time = read_tag(tags, key, vehicle)
        for value in part_time:
            timed = _ONE_WAY.get(value, (True, True))
            forward, backward = forward and timed[0], backward and timed[1]
        if signed := _ONE_WAY.get(usual):
            return forward and signed[0], backward and signed[1]
    return forward, backward and not implied


def _has_contraflow_lane(tags: Tags) -> bool:
    traffic = _ONE_WAY.get(tag_word(tags, "oneway"))
    for key in _CYCLEWAY_KEYS:
        lane, own = tag_word(tags, key), _ONE_WAY.get(tag_word(tags, f"{key}:oneway"))
        runs_against = traffic is not None and own is not None and any(own) and own != traffic
        if lane.startswith("opposite") or (runs_against and lane not in ("no", "none", "separate")):
            return True
    return False


def node_obstacle(tags: Tags, vehicle: VehicleConfig) -> Reason | None:
    """Return why the vehicle cannot pass a node, or None if it can. A rule for one direction is applied to both."""
    return next(filter(None, (_obstacle(tags, vehicle, side) for side in SIDES)), None)


def _obstacle(tags: Tags, vehicle: VehicleConfig, side: str) -> Reason | None:
    barrier = tag_word(tags, "barrier")
    if reason := misfit(tags, vehicle, side):
        return reason
    key, closed, _ = access(tags, vehicle, side)
    if not barrier:
        not_about_passing = _CROSSING_KEYS if is_motor(vehicle) else _CROSSING_KEYS + _PLACE_KEYS
        blocked = bool(closed) and tags.keys().isdisjoint(not_about_passing)
    elif key:
        blocked = bool(closed)
    elif tag_word(tags, "locked") == "yes":
        blocked = "private" not in vehicle.exempt
    elif is_motor(vehicle):
        blocked = barrier not in _PASSABLE_BARRIERS
    else:
        blocked = barrier in _UNPOWERED_BARRIERS[vehicle.mode]
    return Reason.BEHIND_BARRIER if blocked else None
