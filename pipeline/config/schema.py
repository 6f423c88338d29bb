"""The top level of the config and its smaller sections: each key, with its type and its default."""

import datetime
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import platformdirs
from pydantic import BeforeValidator, Field, model_validator

from pipeline.config import values as v
from pipeline.config.columns import ColumnsConfig
from pipeline.config.fleet import Fleet, FleetConfig, VehicleConfig, as_fleet
from pipeline.config.overrides import Override
from pipeline.config.positions import Address, Latitude, Point, Position, as_end
from pipeline.config.profiles import PROFILES
from pipeline.config.section import LocatedSection, Section
from pipeline.config.service import ServiceConfig
from pipeline.config.values import Word
from pipeline.errors import InputError
from pipeline.methods import METHODS, method_named

FORMAT = 1
OutputFormat = Literal["map", "picture", "geopackage", "phone", "sheets", "workbook", "gpx", "shapefile"]
OUTPUT_FORMATS: tuple[OutputFormat, ...] = get_args(OutputFormat)
USUAL_FORMATS: tuple[OutputFormat, ...] = tuple(name for name in OUTPUT_FORMATS if name != "shapefile")
ENVIRONMENT = {
    "overpass_url": "POSTMAN_OVERPASS_URL",
    "nominatim_url": "POSTMAN_NOMINATIM_URL",
    "cache_dir": "POSTMAN_CACHE_DIR",
}


class Bbox(Section):
    """A box in WGS 84 degrees."""

    west: v.Longitude
    south: Latitude
    east: v.Longitude
    north: Latitude

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for low, high in (("west", "east"), ("south", "north")):
            if getattr(self, low) >= getattr(self, high):
                raise ValueError(
                    f"has {low} {getattr(self, low)}, which is not less than {high} {getattr(self, high)}. "
                    "Swap them, or check their signs."
                )
        return self


def _match(value: object) -> int | str:
    """Read ``area.match``: a number, or an OSM id or URL, which is returned in the form ``R1234567``."""
    if osm_id := re.fullmatch(r"(?:.*/)?(n|w|r|node|way|relation)[ /]?(\d+)", v.as_text(value).lower()):
        return osm_id[1][0].upper() + osm_id[2]
    if re.fullmatch(r"[1-9]\d?", v.as_text(value)):
        return int(v.as_text(value))
    raise ValueError("is neither a match's number nor an OSM id. Write a number such as 2, or an id such as R1234567.")


class AreaConfig(LocatedSection):
    """The area to serve. With no place, bbox or boundary, all of the street data is served."""

    place: v.Text | None = None
    match: Annotated[int | str, BeforeValidator(_match)] | None = None
    """Which of the place's matches to take: its number from 1, or an OSM id such as ``R1234567``."""
    radius_m: Annotated[v.Metres, Field(gt=0)] | None = None
    bbox: Bbox | None = None
    boundary: v.ExistingFile | None = None
    buffer_m: v.Metres = 1000.0
    edge: Annotated[Literal["cut", "half"], Word] = "cut"
    """``cut`` serves a street up to the outline. ``half`` serves all of it, if at least half is inside."""

    @property
    def key(self) -> str | None:
        """The dotted key that says where the area is, if any does."""
        return next((f"area.{key}" for key in ("place", "bbox", "boundary") if getattr(self, key)), None)

    @model_validator(mode="after")
    def _check_one_area(self) -> Self:
        given = [key for key in ("place", "bbox", "boundary") if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}. Keep one.")
        for key in ("match", "radius_m"):
            if getattr(self, key) and not self.place:
                raise ValueError(f"has {key} but no place. Add place, or remove {key}.")
        return self


def _from_environment(key: str, default: str) -> Any:
    return Field(default_factory=lambda: os.environ.get(ENVIRONMENT[key]) or default, validate_default=True)


class StreetsConfig(LocatedSection):
    """Where the street data comes from."""

    file: v.ExistingFile | None = None
    layer: v.Text | None = None
    crs: v.Text | None = None
    columns: ColumnsConfig = ColumnsConfig()
    snap_m: Annotated[v.Metres, Field(le=25)] = 1.0
    join: Annotated[Literal["ends", "vertices"], Word] = "ends"
    credit: v.Text | None = None
    overpass_url: v.Url = _from_environment("overpass_url", "https://overpass-api.de/api/interpreter")
    nominatim_url: v.Url = _from_environment("nominatim_url", "https://nominatim.openstreetmap.org")
    timeout_s: Annotated[v.Positive, Field(le=3600)] = 90.0
    cache_dir: v.AnyPath = _from_environment("cache_dir", platformdirs.user_cache_dir("postman-pipeline", False))


class TurnsConfig(Section):
    """What turns cost, and where a vehicle may turn round."""

    near_s: v.Seconds = 5.0
    across_s: v.Seconds = 20.0
    u_turn_s: v.Seconds = 120.0
    u_turns: Annotated[Literal["junctions", "quiet", "dead_ends"], Word] | None = None
    """Omitted: ``quiet`` for a truck, and ``junctions`` for any other vehicle."""
    turnarounds: v.ExistingFile | None = None
    """A CSV or GIS file of points where any vehicle may turn round."""
    driving_side: Annotated[Literal["right", "left"], Word] | None = None


def _method(value: object) -> str:
    try:
        return method_named(str(value))
    except InputError:
        return v.one_of(METHODS)(value)


class SolverConfig(Section):
    """How to search for the route."""

    method: Annotated[str, BeforeValidator(_method)] = "auto"
    time_limit_s: v.Positive | None = None
    seed: Annotated[v.Whole, Field(ge=0, lt=2**31)] = 0


class OutputConfig(Section):
    """Where the plan goes, its formats, and the units that people read."""

    dir: v.AnyPath = Path("outputs")
    """Omitted: ``outputs/NAME`` in the working folder."""
    units: Annotated[Literal["metric", "imperial"], Word] = "metric"
    formats: Annotated[tuple[Annotated[OutputFormat, Word], ...], v.ListedWords] = USUAL_FORMATS
    """What to write besides the data files, from which any of these can be made later."""
    also: Annotated[tuple[Annotated[OutputFormat, Word], ...], v.ListedWords] = ()
    """Formats to write besides those."""

    @property
    def all_formats(self) -> frozenset[str]:
        return frozenset((*self.formats, *self.also))


def _format(value: object) -> int:
    if v.as_whole_number(value) != FORMAT:
        raise ValueError(f"is not one that this release reads. Upgrade postman-pipeline, or write format: {FORMAT}.")
    return FORMAT


class Config(LocatedSection):
    """Every setting of a plan. Build one with :func:`load_config` or :func:`config_from_dict`."""

    format: Annotated[int, BeforeValidator(_format)] = FORMAT
    name: v.Text = "Streets"
    profile: Annotated[str, BeforeValidator(v.one_of(PROFILES))] = "postman"
    area: AreaConfig = AreaConfig()
    streets: StreetsConfig = Field(default_factory=StreetsConfig)
    service: ServiceConfig = ServiceConfig()
    overrides: tuple[Override, ...] = ()
    depot: Position | None = None
    end: Annotated[Literal["depot", "anywhere"] | Point | Address, BeforeValidator(as_end)] = "depot"
    start_time: v.Clock = datetime.time(6)
    objective: Annotated[Literal["time", "distance"], Word] = "time"
    order: Annotated[Literal["shortest", "tidy"], Word] | None = None
    """Omitted: ``tidy``, but ``shortest`` for the profile ``postman`` and for the paper's heuristics."""
    tidy_pct: v.Percent = 5.0
    """The most that tidiness may add to the cost, in percent."""
    vehicle: VehicleConfig = VehicleConfig()
    turns: TurnsConfig = TurnsConfig()
    fleet: Annotated[Fleet, BeforeValidator(as_fleet)] = 1
    solver: SolverConfig = SolverConfig()
    output: OutputConfig = OutputConfig()

    @property
    def tidy_allowance(self) -> float | None:
        """The share by which tidiness may raise the cost, or None if the order is ``shortest``."""
        usual = "tidy" if self.profile != "postman" and self.solver.method == "auto" else "shortest"
        return self.tidy_pct / 100 if (self.order or usual) == "tidy" else None

    @property
    def fleet_config(self) -> FleetConfig:
        """The keys that describe the vehicles, gathered into one section."""
        section = FleetConfig.model_construct(
            fleet=self.fleet,
            is_given="fleet" in self.model_fields_set,
            vehicle=self.vehicle,
            profile=self.profile,
            depot=self.depot,
            end=self.end,
        )
        return section.written_at(self._origin)
