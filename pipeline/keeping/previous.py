"""The plan that the crews know, with the look-ups that keeping and re-planning need."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pydantic import ValidationError

from pipeline.arrays import Floats
from pipeline.config import Config
from pipeline.errors import InputError
from pipeline.files.spelling import did_you_mean, name_key
from pipeline.plan import Plan
from pipeline.plan.load import read_folder
from pipeline.plan.records import describe_fault
from pipeline.plan.summary import Summary
from pipeline.streets.work.job import default_name


@dataclass(frozen=True, eq=False)
class PreviousPlan:
    """A view of the ``Plan`` that is being replaced."""

    plan: Plan
    summary: Summary
    folder: Path | None
    """Where it was read from, or None if it was passed as a ``Plan``."""

    @property
    def where(self) -> str:
        """The words that follow "the plan" in a message, to say which plan is meant."""
        return f"in {self.folder}" if self.folder else f'"{self.plan.name}"'

    @cached_property
    def names(self) -> dict[int, str]:
        """The name of each vehicle that has a route, by number."""
        return {vehicle.vehicle: vehicle.name for vehicle in self.summary.vehicles}

    @cached_property
    def lost_before(self) -> dict[int, str]:
        """The name of each vehicle that an earlier re-plan took out, by number."""
        return {vehicle.vehicle: vehicle.name for vehicle in self.summary.replan.lost} if self.summary.replan else {}

    def lines_of(self, vehicle: int) -> GeoDataFrame:
        """Return a vehicle's lines, in driving order."""
        return self.plan.route[self.plan.route["vehicle"] == vehicle]

    def events_of(self, vehicle: int) -> GeoDataFrame:
        """Return a vehicle's reloads, stops and breaks."""
        events = self.plan.events
        return events[(events["vehicle"] == vehicle) & (events["kind"] != "wait")]

    def continued_in(self, config: Config) -> Config:
        """Return the config with this plan's ``area.edge``, unless it sets that key, since the default has changed."""
        if "edge" in config.area.model_fields_set:
            return config
        area = config.area.model_copy(update={"edge": self.summary.area_edge or "half"})
        return config.model_copy(update={"area": area})

    def default_depot(self, config: Config) -> Floats:
        """Return this plan's depot for vehicles that the config gives none. A closure could move a central one."""
        vehicles = enumerate(config.fleet_config.vehicles, start=1)
        without_depot = {each.name or default_name(number) for number, each in vehicles if not each.entry.depot}
        depot = max(self.summary.vehicles, key=lambda vehicle: vehicle.name in without_depot).depot
        return np.array([depot.lon, depot.lat])

    def check_overlaps(self, places: Floats) -> None:
        """Refuse a plan that lies wholly outside the box around these points of the street data."""
        extent = shapely.box(*places.min(axis=0), *places.max(axis=0))
        if len(self.plan.route) and not self.plan.route.intersects(extent).any():
            raise InputError(
                f"The plan {self.where} lies outside this config's streets. Give the config that it was made from."
            )

    def vehicle_named(self, word: str, source: str) -> int:
        """Return the number of the vehicle, lost or not, with this number or name. An error begins with ``source``."""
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
        return InputError(f"{source}: the plan {self.where} has no vehicle {word}.{hint or f' It has {numbers}.'}")


def open_previous(source: Plan | Path, argument: str) -> PreviousPlan:
    """Return the view of a plan, or of a plan's folder, from which only the routes are read.

    ``argument`` is how an error refers to the argument or flag that named it.
    """
    plan = source if isinstance(source, Plan) else read_folder(source, argument, routes_only=True)
    try:
        summary = Summary.model_validate(plan.summary)
    except ValidationError as error:
        raise InputError(
            f"The summary of {argument} cannot be used: {describe_fault(error)}. "
            "Pass the plan as it was made or loaded."
        ) from None
    return PreviousPlan(plan, summary, source if isinstance(source, Path) else None)
