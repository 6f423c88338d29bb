"""Height, width, weight and speed limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pipeline.config import VehicleConfig
from pipeline.sources.extract import Tags
from pipeline.streets.rules.quantities import parse_length_m, parse_speed_kmh, parse_weight_t
from pipeline.streets.rules.reasons import Reason


@dataclass(frozen=True)
class Dimension:
    """One measure of a vehicle, and the tags that limit it."""

    name: str
    unit: str
    keys: tuple[str, ...]
    parse: Callable[[str], float | None]
    reason: Reason

    @property
    def config_key(self) -> str:
        return f"{self.name}_{self.unit}"

    def of(self, vehicle: VehicleConfig) -> float | None:
        size: float | None = getattr(vehicle, self.config_key)
        return size

    def limit(self, tags: Tags, vehicle: VehicleConfig, side: str = "") -> float | None:
        """Return the tightest limit that binds the vehicle. ``side`` is ``:forward``, ``:backward`` or empty."""
        if self.name in vehicle.exempt:
            return None
        for_goods = vehicle.mode == "truck" and "hgv" not in vehicle.exempt
        keys = [*self.keys, *(f"{key}:hgv" for key in self.keys if for_goods)]
        values = (tags.get(key + side) or tags.get(key) for key in keys)
        return min((limit for value in values if value and (limit := self.parse(value)) is not None), default=None)


DIMENSIONS = (
    Dimension("height", "m", ("maxheight", "maxheight:physical"), parse_length_m, Reason.TOO_LOW),
    Dimension("width", "m", ("maxwidth", "maxwidth:physical"), parse_length_m, Reason.TOO_NARROW),
    Dimension("weight", "t", ("maxweight", "maxweightrating"), parse_weight_t, Reason.TOO_HEAVY),
)


def misfit(tags: Tags, vehicle: VehicleConfig, side: str = "") -> Reason | None:
    """Return why the vehicle does not fit a way or node, or None if it does."""
    for dimension in DIMENSIONS:
        size = dimension.of(vehicle)
        if size is not None and (limit := dimension.limit(tags, vehicle, side)) is not None and limit < size:
            return dimension.reason
    return None


def speed_limit_kmh(tags: Tags, vehicle: VehicleConfig, side: str) -> float:
    """Return the speed limit, or infinity where none is mapped."""
    keys = ("maxspeed:hgv", "maxspeed") if vehicle.mode == "truck" else ("maxspeed",)
    value = next((tags[key + suffix] for key in keys for suffix in (side, "") if key + suffix in tags), None)
    return (value and parse_speed_kmh(value)) or math.inf
