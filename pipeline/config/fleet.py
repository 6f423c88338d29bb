"""The ``vehicle`` and ``fleet`` keys: the kinds of vehicle, and how many there are of each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo

from pipeline.config import values as v
from pipeline.config.positions import Address, Point, Position
from pipeline.config.profiles import speeds_kmh
from pipeline.config.section import LocatedSection, Section
from pipeline.config.values import Word
from pipeline.files.spelling import keyword, name_key
from pipeline.limits import MOST_VEHICLES

_UNPOWERED = {"bike", "foot"}


class BreakConfig(Section):
    """A driver's break, which is taken as often as it falls due."""

    after_h: v.Hours
    """The longest that a driver works without a break."""
    minutes: Annotated[v.Minutes, Field(gt=0)]
    """The length of each break."""


_OrNone = BeforeValidator(
    lambda value: None if keyword(str(value)) in ("none", "no", "false") else value,
    json_schema_input_type=BreakConfig | Literal["none"] | None,
)


class ClassSpeeds(Section):
    """The speeds on one class of road. One that is left out is the vehicle's own."""

    service_kmh: v.Speed | None = None
    travel_kmh: v.Speed | None = None


class VehicleConfig(Section):
    """A kind of vehicle: its mode, speeds, size, capacity, shift and breaks."""

    mode: Annotated[Literal["car", "truck", "bike", "foot"], Word] = "car"
    service_kmh: v.Speed = 20.0
    travel_kmh: v.Speed = 40.0
    speeds: dict[v.RoadClass, ClassSpeeds] = Field(default_factory=dict)
    """By road class. A class includes its ``_link`` roads, unless they are listed too."""
    height_m: v.Positive | None = None
    width_m: v.Positive | None = None
    length_m: v.Positive | None = None
    weight_t: v.Positive | None = None
    axle_load_t: v.Positive | None = None
    capacity_kg: Annotated[v.Kilograms, Field(ge=0.001)] | None = None
    """The weight of a full load."""
    shift_h: v.Hours | None = None
    """The hours after ``start_time`` by which its route should end."""
    break_rule: Annotated[BreakConfig | None, _OrNone] = Field(default=None, alias="break")
    """The driver's break. In a fleet's entry, ``none`` removes the one that ``vehicle`` gives."""
    exempt: Annotated[tuple[Annotated[Literal["hgv", "weight", "private", "bus_only"], Word], ...], v.ListedWords] = ()

    @property
    def legal_kind(self) -> tuple[object, ...]:
        """The settings that decide which streets it may use. Vehicles that are equal in these share a network."""
        sizes = self.height_m, self.width_m, self.length_m, self.weight_t, self.axle_load_t
        return self.mode, *sizes, frozenset(self.exempt)

    def speeds_on(self, highway: str) -> tuple[float, float]:
        """Return its speeds in km/h on a class of road, serving and travelling."""
        service_kmh, travel_kmh = self.service_kmh, self.travel_kmh
        for road_class in (highway.removesuffix("_link"), highway):
            if own := self.speeds.get(road_class):
                service_kmh, travel_kmh = own.service_kmh or service_kmh, own.travel_kmh or travel_kmh
        return service_kmh, travel_kmh


class FleetEntry(VehicleConfig):
    """One entry of the ``fleet`` list: ``count`` identical vehicles. Keys left out come from ``vehicle``."""

    name: v.Text | None = None
    count: Annotated[v.Whole, Field(ge=0, le=MOST_VEHICLES)] = 1
    depot: Position | None = None
    classes: v.RoadClasses | None = None
    """Which of ``service.classes`` they may serve. Omitted: all."""
    beats: v.Texts = ()
    """The beats that they serve. Omitted: the beat with their name or number."""

    def vehicle(self, base: VehicleConfig, profile: str) -> VehicleConfig:
        """Return ``base`` with this entry's keys applied. A change to or from bike or foot resets the speeds."""
        own = {key: getattr(self, key) for key in self.model_fields_set if key in VehicleConfig.model_fields}
        if own.get("mode", base.mode) != base.mode and {self.mode, base.mode} & _UNPOWERED:
            service_kmh, travel_kmh = speeds_kmh(profile, self.mode)
            own = {"service_kmh": service_kmh, "travel_kmh": travel_kmh, "speeds": {}} | own
        return base.model_copy(update=own)


Fleet = int | Literal["auto"] | tuple[FleetEntry, ...]
_ENTRIES = TypeAdapter(tuple[FleetEntry, ...])


def as_fleet(value: object, info: ValidationInfo) -> Fleet:
    """Read a number of vehicles, ``auto``, or a list of entries."""
    if keyword(str(value)) == "auto":
        return "auto"
    if isinstance(value, list | tuple | Mapping):
        entries = _ENTRIES.validate_python(v.as_list(value), context=info.context)
        _check_size(sum(entry.count for entry in entries))
        names = [name for entry in entries for name in _names(entry) if name]
        keys = [name_key(name) for name in names]
        if twice := [name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1]:
            raise ValueError(f"has two vehicles named {twice[0]!r}. Rename one, or use one entry with a count.")
        return entries
    try:
        count = v.as_whole_number(value)
    except ValueError:
        raise ValueError("is not a number of vehicles, auto, or a list of vehicles. Write one of those.") from None
    _check_size(count)
    return count


def _check_size(count: int) -> None:
    if not 1 <= count <= MOST_VEHICLES:
        advice = "Add one." if count < 1 else "Plan the area in parts."
        raise ValueError(f"is not from 1 to {MOST_VEHICLES} vehicles. {advice}")


def _names(entry: FleetEntry) -> list[str | None]:
    """Return the name of each vehicle of an entry, or None for each if the entry has no name."""
    if entry.name is None or entry.count == 1:
        return [entry.name] * entry.count
    return [f"{entry.name} {number}" for number in range(1, entry.count + 1)]


@dataclass(frozen=True)
class FleetVehicle:
    """One vehicle of the fleet."""

    name: str | None
    config: VehicleConfig
    entry: FleetEntry
    """Its entry in the ``fleet`` list. If ``fleet`` is a number or ``auto``, this entry holds only a count."""
    key: str
    """The dotted key of its entry, such as ``fleet.0``."""


class FleetConfig(LocatedSection):
    """The top-level keys that say which vehicles there are, and where their routes begin and end."""

    fleet: Fleet
    is_given: bool
    """Whether the config has a ``fleet`` key of its own."""
    vehicle: VehicleConfig
    profile: str
    depot: Point | Address | None
    end: Literal["depot", "anywhere"] | Point | Address

    @property
    def is_auto(self) -> bool:
        """Whether the solver is to find the number of vehicles."""
        return self.fleet == "auto"

    @property
    def vehicles(self) -> list[FleetVehicle]:
        """Each vehicle in turn. ``fleet: auto`` lists one, which the solver copies as often as it needs."""
        fleet = self.fleet
        entries = fleet if isinstance(fleet, tuple) else (FleetEntry(count=1 if fleet == "auto" else fleet),)
        return [
            FleetVehicle(name, entry.vehicle(self.vehicle, self.profile), entry, f"fleet.{position}")
            for position, entry in enumerate(entries)
            for name in _names(entry)
        ]

    @property
    def legal_kinds(self) -> dict[tuple[object, ...], VehicleConfig]:
        """One vehicle for each ``VehicleConfig.legal_kind`` in the fleet."""
        return {vehicle.config.legal_kind: vehicle.config for vehicle in self.vehicles}
