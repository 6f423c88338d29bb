"""``service.addresses``: where the delivery points come from, what their columns mean, and which are left out."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from pipeline.config import values as v
from pipeline.config.overrides import Conditions
from pipeline.config.section import LocatedSection, Section
from pipeline.files.spelling import keyword


class AddressColumns(Section):
    """Which column holds each part of an address. The usual ones are found without being named."""

    address: v.Text | None = None
    """The number and the street in one cell."""
    number: v.Texts | None = None
    street: v.Texts | None = None
    """For these two, several columns are joined with spaces."""
    unit: v.Text | None = None
    boxes: v.Text | None = None
    seconds: v.Text | None = None
    kg: v.Text | None = None
    note: v.Text | None = None
    name: v.Text | None = None


def _file_or_osm(value: object, info: ValidationInfo) -> Path | str:
    return "osm" if isinstance(value, str) and keyword(value) == "osm" else v.existing_file(value, info)


class AddressesConfig(LocatedSection):
    """The addresses to deliver to."""

    file: Annotated[Path | Literal["osm"], BeforeValidator(_file_or_osm)]
    """A table, a layer or OpenStreetMap data. ``osm`` takes those of ``streets.file``, or downloads them."""
    layer: v.Text | None = None
    crs: v.Text | None = None
    credit: v.Text | None = None
    columns: AddressColumns = AddressColumns()
    where: Conditions = Field(default_factory=dict)
    """Deliver only to addresses that have one of the values in each of these columns or OSM tags."""
    skip: Conditions = Field(default_factory=dict)
    """Leave out addresses that have any of these values."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | AddressesConfig) else {"file": data}
