"""``service``: what to serve, in what order, at what times, and with what load."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pipeline.config import values as v
from pipeline.config.addresses import AddressesConfig
from pipeline.config.positions import Point
from pipeline.config.section import LocatedSection, Section
from pipeline.config.values import Word

_DEFAULT_CLASSES = ("primary", "secondary", "tertiary", "unclassified", "residential", "living_street")


class StreetSelector(Section):
    """Selects each street that has one of the classes or one of the names."""

    classes: v.RoadClasses = ()
    names: v.Texts = ()


class PriorityConfig(StreetSelector):
    """One priority, with its streets and its deadline.

    With no classes or names, it applies to the streets that a column or an override gave its number. As the last entry,
    it applies to all remaining streets.
    """

    within_h: v.Hours | None = None
    """How long after the start its last street should be done."""


class WindowConfig(StreetSelector):
    """The hours of each day in which some streets may be served."""

    opens: v.Clock = Field(alias="from")
    closes: v.ClosingClock = Field(alias="to")

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if not (self.classes or self.names):
            raise ValueError("selects no street. Give names or classes.")
        if self.opens == self.closes != datetime.time():
            raise ValueError("opens and closes at the same time. Change from or to, or remove the window.")
        return self


class ReloadConfig(Point):
    """A site where vehicles can reload."""

    name: v.Text | None = None
    minutes: v.Minutes | None = None
    """Omitted: ``service.reload_minutes``."""


class BeatsConfig(LocatedSection):
    """A layer of polygons, each of which fixes the vehicle that serves its streets."""

    file: v.ExistingFile
    column: v.Text | None = None
    """The column that holds the name or number of each polygon's beat."""
    layer: v.Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | BeatsConfig) else {"file": data}


def _as_verb(text: str) -> str:
    if not text.strip().isalpha():
        raise ValueError("is not one word of letters. Write a verb, such as plough, grit or sweep.")
    return text.strip().lower()


class ServiceConfig(LocatedSection):
    """What to serve, and how."""

    classes: v.RoadClasses = _DEFAULT_CLASSES
    """Each class includes its ``_link`` roads."""
    passes: Annotated[Literal["once", "both_sides", "every_lane"], Word] = "once"
    one_way_passes: Annotated[v.Whole, Field(ge=1, le=v.MOST_PASSES)] = 1
    verb: Annotated[v.Text, AfterValidator(_as_verb)] | None = None
    """The cues' word for serving a street, such as grit or sweep. Omitted: one that suits the profile."""
    kg_per_km: v.Kilograms = 0.0
    """The load that one pass uses, per kilometre."""
    priorities: Annotated[tuple[PriorityConfig, ...], v.Listed] = ()
    """The first is the most urgent, and streets in none come last."""
    windows: Annotated[tuple[WindowConfig, ...], v.Listed] = ()
    stops: v.ExistingFile | None = None
    """A CSV or GIS file of points that must be visited."""
    addresses: AddressesConfig | None = None
    """With these, the work is the sides of streets that have addresses."""
    delivery_s: v.Seconds = 12.0
    """The time at each box, unless its address's row gives the seconds."""
    delivery_kg: v.Kilograms = 0.0
    """The load that each box takes, unless its address's row gives the weight."""
    zigzag: bool = True
    """Whether a carrier on foot or by bike may serve both sides of a quiet street in one pass."""
    crossing_s: v.Seconds = 10.0
    """The time to cross a street on foot or by bike."""
    reloads: Annotated[tuple[ReloadConfig, ...], v.Listed] = ()
    """Where vehicles can reload, or tip what they have collected."""
    reload_at_depot: bool = True
    """Whether each vehicle may also reload or tip at its own depot."""
    end_empty: bool = False
    """Whether the last load is tipped at a reload site before the route ends."""
    reload_minutes: v.Minutes = 15.0
    """How long a reload takes at a depot, and at a site with no minutes of its own."""
    beats: BeatsConfig | None = None
