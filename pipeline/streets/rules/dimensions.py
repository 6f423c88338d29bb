"""The measures of a vehicle that a road may limit."""

from collections.abc import Callable
from dataclasses import dataclass

from pipeline.config import VehicleConfig
from pipeline.streets.rules.quantities import parse_length_m, parse_weight_t
from pipeline.streets.rules.reasons import Reason


@dataclass(frozen=True)
class Dimension:
    """One measure of a vehicle, and the tags that limit it."""

    name: str
    config_key: str
    keys: tuple[str, ...]
    """Without suffixes such as ``:forward``. With ``max`` removed, each is also a word of a conditional tag."""
    reason: Reason
    is_weight: bool = False

    @property
    def unit(self) -> str:
        return "t" if self.is_weight else "m"

    @property
    def parse(self) -> Callable[[str], float | None]:
        return parse_weight_t if self.is_weight else parse_length_m

    def of(self, vehicle: VehicleConfig) -> float | None:
        """Return the vehicle's size, or None if the config does not give it."""
        size: float | None = getattr(vehicle, self.config_key)
        return size

    def is_waived(self, vehicle: VehicleConfig) -> bool:
        return self.is_weight and "weight" in vehicle.exempt


HEIGHT = Dimension("height", "height_m", ("maxheight",), Reason.TOO_LOW)
DIMENSIONS = (
    HEIGHT,
    Dimension("width", "width_m", ("maxwidth", "width"), Reason.TOO_NARROW),
    Dimension("length", "length_m", ("maxlength",), Reason.TOO_LONG),
    Dimension("weight", "weight_t", ("maxweight", "maxweightrating", "maxgcweight"), Reason.TOO_HEAVY, is_weight=True),
    Dimension("axle load", "axle_load_t", ("maxaxleload",), Reason.AXLE_TOO_HEAVY, is_weight=True),
)
