"""Whether a vehicle fits a way or a node, and what to tell its driver where that cannot be judged."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from pipeline.config import VehicleConfig
from pipeline.sources.extract import MODE_KEYS, SIDES, Tags
from pipeline.streets.rules.conditions import read_tag, tag_word
from pipeline.streets.rules.dimensions import DIMENSIONS, HEIGHT, Dimension
from pipeline.streets.rules.reasons import Reason

_LIMIT_KEYS = tuple(key for dimension in DIMENSIONS for key in dimension.keys)
_FORMS = {"physical", "legal", "lanes"}
_NO_LIMIT = {"", "none", "no", "default", "no_sign", "no_indications", "unsigned"}
_ROUGH = ("horrible", "very_horrible")
_CHECK_ON_SITE = "Check it on site, and close the street with an override if the vehicle cannot pass."
_ROOMY_M = 3.0
"""A road this wide takes any road-legal truck, so its width is no cause for a caution."""


class Caution(NamedTuple):
    """Something on the road that the plan could not check, and so the driver must."""

    what: str
    """Such as ``a height limit of 3.2 m``."""
    advice: str
    """How the supervisor can settle it."""


class _Limit(NamedTuple):
    dimension: Dimension
    key: str
    text: str
    """As mapped: one value, or one for each lane with bars between."""
    is_part_time: bool

    @property
    def by_lane(self) -> list[float | None]:
        """The limit in each lane, or None where it cannot be read. No road is 0 m wide."""
        lanes = [lane.strip() for lane in self.text.split("|")]
        figures = [math.inf if lane in _NO_LIMIT else self.dimension.parse(lane) for lane in lanes]
        return [None if self.is_road_width and not figure else figure for figure in figures]

    @property
    def is_road_width(self) -> bool:
        return self.key.startswith("width")


def misfit(tags: Tags, vehicle: VehicleConfig, side: str) -> Reason | None:
    """Return why the vehicle cannot use a way or node in one direction, or None if nothing is known against it.

    ``side`` is one of ``SIDES``. Where lanes have limits of their own, it is enough to fit one lane.
    """
    if _is_impassable(tags, vehicle):
        return Reason.IMPASSABLE
    reason = None
    for limit in _limits(tags, vehicle, side):
        size = limit.dimension.of(vehicle)
        if size is not None and all(figure is not None and figure < size for figure in limit.by_lane):
            if not limit.is_part_time:
                return limit.dimension.reason
            reason = Reason.TIMED
    return reason


def cautions(tags: Tags, vehicle: VehicleConfig) -> tuple[Caution, ...]:
    """Return the limits of a way or node that could not be held against the vehicle, in either direction.

    Only a truck is cautioned about a dimension that the config does not give.
    """
    limits = dict.fromkeys(limit for side in SIDES for limit in _limits(tags, vehicle, side))
    found = [caution for limit in limits if _matters(limit.dimension, vehicle) and (caution := _doubt(limit, vehicle))]
    is_unsigned = not any(limit.dimension is HEIGHT for limit in limits)
    if tag_word(tags, "barrier") == "height_restrictor" and is_unsigned and _matters(HEIGHT, vehicle):
        found.append(Caution("a height barrier of unknown height", _CHECK_ON_SITE))
    if tag_word(tags, "smoothness") in _ROUGH and vehicle.mode in ("car", "truck"):
        found.append(Caution("a surface mapped as fit only for off-road vehicles", _CHECK_ON_SITE))
    return tuple(dict.fromkeys(found))


def _matters(dimension: Dimension, vehicle: VehicleConfig) -> bool:
    return vehicle.mode == "truck" or dimension.of(vehicle) is not None


def _is_impassable(tags: Tags, vehicle: VehicleConfig) -> bool:
    if tag_word(tags, "impassable") == "yes" or tag_word(tags, "status") == "impassable":
        return True
    return vehicle.mode != "foot" and tag_word(tags, "smoothness") == "impassable"


def _limits(tags: Tags, vehicle: VehicleConfig, side: str) -> Iterator[_Limit]:
    """Yield the limits that bind the vehicle in one direction, in the order of ``DIMENSIONS``."""
    keys = {re.sub(":(forward|backward|conditional)", "", key) for key in tags if key.startswith(_LIMIT_KEYS)}
    for dimension in DIMENSIONS if keys else ():
        for key in sorted(key for key in keys if _binds(key, dimension, vehicle)):
            both_ways, this_way = (read_tag(tags, key + suffix, vehicle) for suffix in ("", side))
            if (usual := this_way.usual or both_ways.usual) not in _NO_LIMIT:
                yield _Limit(dimension, key, usual, is_part_time=False)
            # Some mappers write "0 @ destination" for a limit that is lifted.
            part_time = (text for text in (*both_ways.part_time, *this_way.part_time) if text != "0")
            yield from (_Limit(dimension, key, text, is_part_time=True) for text in part_time)


def _binds(key: str, dimension: Dimension, vehicle: VehicleConfig) -> bool:
    """Whether a key such as ``maxheight:hgv:lanes`` limits this dimension of this vehicle."""
    stem, *suffixes = key.split(":")
    if stem not in dimension.keys or dimension.is_waived(vehicle):
        return False
    if stem == "width":
        return suffixes in ([], ["carriageway"])
    modes = set(MODE_KEYS[vehicle.mode])
    if vehicle.mode == "truck":
        modes.add("goods")
        # A permit lifts a weight limit for goods vehicles, but makes no bridge higher.
        if dimension.is_weight and "hgv" in vehicle.exempt:
            modes -= {"hgv", "goods"}
    return set(suffixes) <= _FORMS | modes


def _doubt(limit: _Limit, vehicle: VehicleConfig) -> Caution | None:
    dimension, size = limit.dimension, limit.dimension.of(vehicle)
    noun = "a width" if limit.is_road_width else f"{'an' if dimension.name[0] == 'a' else 'a'} {dimension.name} limit"
    figures = [figure for figure in limit.by_lane if figure is not None]
    if len(figures) < len(limit.by_lane):
        return Caution(f"{noun} that cannot be read ({limit.key}={limit.text[:40]})", _CHECK_ON_SITE)
    least = min(figures)
    what = f"{noun} of {round(least, 2):g} {dimension.unit}"
    if size is None and least < (_ROOMY_M if limit.is_road_width else math.inf):
        return Caution(what, f"Set vehicle.{dimension.config_key}.")
    if size is not None and least < size <= max(figures):
        return Caution(f"{what} in some lanes", "Tell the crew which lane to keep to.")
    return None
