"""Read back the folder that ``run`` or ``replan`` wrote."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Generic, Literal, TypeVar

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pydantic import BaseModel, Field

from pipeline.errors import InputError
from pipeline.files.spelling import did_you_mean, name_key
from pipeline.files.swap import locked
from pipeline.limits import MOST_MAP_TEXT_BYTES
from pipeline.plan import WGS84
from pipeline.replanning.history import History, Named
from pipeline.replanning.records import Amount, Clock, Count, Line, Position, Record, Versioned, read_record

_ADVICE = "Copy the plan's folder again, whole and as it was written."
# Each length in the files is rounded to a centimetre.
_ROUNDING_M = 0.011


class _Site(BaseModel):
    lon: float = Field(ge=-180, le=180)
    lat: float = Field(ge=-90, le=90)


class _Vehicle(Named):
    distance_m: Amount
    reloads: Count
    stops: Count
    depot: _Site
    end: _Site | None


class _Summary(Versioned):
    plan_id: str
    start_time: Clock
    vehicles: list[_Vehicle] = Field(min_length=1)
    replan: History | None = None


class _Work(BaseModel):
    vehicle: Count
    name: str


class _Done(_Work):
    length_m: Amount


class _Step(_Work):
    step: Count
    start_s: Amount
    duration_s: Amount
    kg: Amount


class _Driven(_Step):
    seq: Count
    kind: Literal["serve", "travel"]
    length_m: Amount


class _Event(_Step):
    kind: Literal["reload", "stop", "wait"]


_Properties = TypeVar("_Properties", bound=BaseModel)
_Coordinates = TypeVar("_Coordinates")


class _Geometry(BaseModel, Generic[_Coordinates]):
    coordinates: _Coordinates


class _Feature(BaseModel, Generic[_Properties, _Coordinates]):
    properties: _Properties
    geometry: _Geometry[_Coordinates]


class _Layer(BaseModel, Generic[_Properties, _Coordinates]):
    features: list[_Feature[_Properties, _Coordinates]]


@dataclass(frozen=True, eq=False)
class StoredPlan:
    """As much of a plan as re-planning needs."""

    folder: Path
    summary: _Summary
    route: GeoDataFrame
    """By vehicle, in driving order."""
    events: GeoDataFrame
    """Reloads and stops."""
    done: GeoDataFrame
    """The passes served, as lines, and the stops visited, as points, before this plan began."""

    @cached_property
    def names(self) -> dict[int, str]:
        return {vehicle.vehicle: vehicle.name for vehicle in self.summary.vehicles}

    @cached_property
    def lost_before(self) -> dict[int, str]:
        return {vehicle.vehicle: vehicle.name for vehicle in self.summary.replan.lost} if self.summary.replan else {}

    def lines_of(self, vehicle: int) -> GeoDataFrame:
        return self.route[self.route["vehicle"] == vehicle]

    def events_of(self, vehicle: int) -> GeoDataFrame:
        return self.events[self.events["vehicle"] == vehicle]

    def last_step(self, vehicle: int) -> int:
        """Return the number of the cue sheet's ``end``, which comes after its ``start`` and all else."""
        return int(max([1, *self.lines_of(vehicle)["step"], *self.events_of(vehicle)["step"]])) + 1

    def vehicle_named(self, word: str, source: str) -> int:
        """Return the vehicle that has this number or name, though it may be one that an earlier re-plan lost."""
        known = self.names | self.lost_before
        if re.fullmatch(r"\s*\d{1,9}\s*", word) and int(word) in known:
            return int(word)
        for vehicle, name in known.items():
            if name_key(name) == name_key(word):
                return vehicle
        raise self.no_such_vehicle(word.strip(), source)

    def no_such_vehicle(self, word: str, source: str) -> InputError:
        hint = "" if word.isdecimal() else did_you_mean(word, self.names.values())
        numbers = ", ".join(map(str, self.names))
        return InputError(f"{source}: the plan in {self.folder} has no vehicle {word}.{hint or f' It has {numbers}.'}")


def read_plan(folder: Path) -> StoredPlan:
    """Raise ``InputError``, naming the file, unless the folder holds one whole plan."""
    if not (folder / "summary.json").exists():
        cause = f"{folder} has no summary.json" if folder.is_dir() else f"There is no folder {folder}"
        raise InputError(f"{cause}. Give as --plan the folder that run or replan wrote.")
    with locked(folder):
        summary = _read(folder / "summary.json", _Summary)
        route = _table(_read(folder / "route.geojson", _Layer[_Driven, Line]).features, _Driven)
        events = _table(_read(folder / "events.geojson", _Layer[_Event, Position]).features, _Event)
        done = _read(folder / "done.geojson", _Layer[_Done, Line | Position]).features if summary.replan else []
    route, events = route.sort_values(["vehicle", "seq"]), events[events["kind"] != "wait"]
    plan = StoredPlan(folder, summary, route, events, _table(done, _Done))
    _check_files_agree(plan)
    return plan


def _read(path: Path, model: type[Record]) -> Record:
    return read_record(path, model, "part of a plan", _ADVICE, MOST_MAP_TEXT_BYTES)


def _table(features: list[_Feature[_Properties, _Coordinates]], model: type[_Properties]) -> GeoDataFrame:
    columns = {name: [getattr(feature.properties, name) for feature in features] for name in model.model_fields}
    shapes = [feature.geometry.coordinates for feature in features]
    geometry = [shapely.linestrings(shape) if isinstance(shape, list) else shapely.points(shape) for shape in shapes]
    table = GeoDataFrame(columns, geometry=geometry, crs=WGS84)
    # An empty column would otherwise be of floats.
    return table.astype({"vehicle": np.int64, "name": object})


def _check_files_agree(plan: StoredPlan) -> None:
    """A file may be valid JSON, and yet have lost features or come from another plan."""
    agree = {"route.geojson": set(plan.route["vehicle"]) <= plan.names.keys(), "events.geojson": True}
    for vehicle in plan.summary.vehicles:
        agree["route.geojson"] &= _adds_up(plan.lines_of(vehicle.vehicle), vehicle.distance_m)
        agree["events.geojson"] &= len(plan.events_of(vehicle.vehicle)) == vehicle.reloads + vehicle.stops
    if history := plan.summary.replan:
        n_stops = (plan.done.geom_type == "Point").sum()
        agree["done.geojson"] = _adds_up(plan.done, history.done_m) and n_stops == history.done_stops
    for name, agrees in agree.items():
        if not agrees:
            raise InputError(f"{plan.folder / name} does not hold what summary.json beside it says. {_ADVICE}")


def _adds_up(lines: GeoDataFrame, length_m: float) -> bool:
    return bool(abs(lines["length_m"].sum() - length_m) <= _ROUNDING_M * (len(lines) + 1))
