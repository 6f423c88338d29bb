"""Read one table of a stored plan, a GeoJSON layer or a cue sheet, and check every value."""

import csv
import io
import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pydantic import Field, TypeAdapter, ValidationError

from pipeline.arrays import Ints
from pipeline.errors import InputError
from pipeline.files.text import read_text
from pipeline.limits import MOST_MAP_TEXT_BYTES
from pipeline.plan.columns import ADDED_LATER, CUES, WGS84, ColumnTypes, with_dtypes
from pipeline.plan.cues.notes import without_notes
from pipeline.plan.records import Line, Position

PART_OF_A_PLAN = "part of a plan"
COPY_AGAIN = "Copy the plan's folder again, whole and as it was written."

_Rings = Annotated[list[Annotated[list[Position], Field(min_length=4)]], Field(min_length=1)]
_COORDINATES: dict[str, TypeAdapter[Any]] = {
    "Point": TypeAdapter(Position),
    "LineString": TypeAdapter(Line),
    "Polygon": TypeAdapter(_Rings),
    "MultiPolygon": TypeAdapter(list[_Rings]),
}
_CUES_NOT_IN_CSV = ("vehicle", "action", "after_seq")


class DamagedTableError(InputError):
    """A stored table cannot be read. ``cause`` says why, as a clause."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


def read_layer(path: Path, columns: ColumnTypes, geometry_types: Collection[str]) -> GeoDataFrame:
    """Read a GeoJSON file whose features have these properties. Any others, which a user added, are kept too."""
    names: list[str] = []
    rows: list[tuple[Any, ...]] = []
    geometries: list[shapely.Geometry] = []

    def take_feature(member: dict[str, Any]) -> dict[str, Any] | None:
        # Each feature is converted as soon as it is parsed, so a city's points are never all Python objects at once.
        if "geometry" not in member or not isinstance(properties := member.get("properties"), dict):
            return member
        if not names:
            names.extend(dict.fromkeys([*columns, *properties]))
        if (geometry := _geometry(member["geometry"], geometry_types)) is None:
            raise _damaged(path, f"the geometry of feature {len(rows) + 1} is not a {' or '.join(geometry_types)}")
        rows.append(tuple(properties.get(name, ADDED_LATER.get(name)) for name in names))
        geometries.append(geometry)
        return None

    text = read_text(path, MOST_MAP_TEXT_BYTES)
    try:
        layer = json.loads(text, object_hook=take_feature)
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is cut off, or is not JSON ({error})") from None
    if not isinstance(layer, dict) or layer.get("features") != [None] * len(rows):
        raise _damaged(path, "it is not a list of features with properties and geometries")
    values = dict(zip(names, zip(*rows, strict=True), strict=True)) if rows else dict.fromkeys(columns, ())
    table = _checked_table(path, values, columns, "feature")
    return GeoDataFrame(table, geometry=np.array(geometries, dtype=object), crs=WGS84)


def _geometry(given: object, geometry_types: Collection[str]) -> shapely.Geometry | None:
    """Return a GeoJSON geometry as a Shapely one, or None if it is damaged or of another type."""
    if not isinstance(given, dict) or (kind := str(given.get("type"))) not in geometry_types:
        return None
    try:
        coordinates = _COORDINATES[kind].validate_python(given.get("coordinates"))
    except ValidationError:
        return None
    if kind == "LineString":
        return shapely.linestrings(coordinates)
    return shapely.geometry.shape({"type": kind, "coordinates": coordinates})


def read_cues(path: Path, vehicle: int, line_steps: Ints) -> pd.DataFrame:
    """Read a vehicle's ``cues.csv`` as its rows of ``Plan.cues``. ``line_steps`` is the step of each of its lines."""
    try:
        header, *rows = filter(None, csv.reader(io.StringIO(read_text(path, MOST_MAP_TEXT_BYTES))))
        values: dict[str, Sequence[Any]] = dict(zip(header, zip(*rows, strict=True), strict=True))
    except (csv.Error, ValueError):
        raise _damaged(path, "it is cut off, or its rows do not match its header") from None
    values = {name: [blank] * len(rows) for name, blank in ADDED_LATER.items()} | values
    columns = {name: kind for name, kind in CUES.items() if name not in _CUES_NOT_IN_CSV}
    if missing := [name for name in columns if name not in values]:
        raise _damaged(path, f"it has no column {missing[0]}")
    values["exit"] = [number or 0 for number in values["exit"]]
    cues = _checked_table(path, {name: values[name] for name in columns}, columns, "step")
    sentences = map(without_notes, values["instruction"], values["note"], values["caution"])
    actions, streets = zip(*map(_action_and_street, sentences, values["street"]), strict=True)
    after_seq = np.searchsorted(line_steps, cues["step"])
    cues = cues.assign(vehicle=vehicle, action=list(actions), street=list(streets), after_seq=after_seq)
    return cues[list(CUES)]


def _action_and_street(instruction: str, street: str) -> tuple[str, str]:
    """Split an instruction into its action and its street, given the ``street`` cell beside it."""
    # The cell has an apostrophe added if a spreadsheet would take it for a formula. The instruction never has.
    if not instruction.endswith(street.rstrip()):
        street = street.removeprefix("'")
    return instruction.removesuffix(street.rstrip()).rstrip(), street


def _checked_table(path: Path, values: Mapping[str, Sequence[Any]], columns: ColumnTypes, row: str) -> pd.DataFrame:
    """Check each listed column against its type. ``row`` is what an error calls a row of this file."""
    checked = {name: list(column) for name, column in values.items()}
    for name, kind in columns.items():
        try:
            checked[name] = TypeAdapter(list[kind]).validate_python(checked[name])  # type: ignore[valid-type]
        except ValidationError as error:
            fault = error.errors()[0]
            cause = f"{name} of {row} {int(fault['loc'][0]) + 1} is missing or wrong ({fault['msg'].lower()})"
            raise _damaged(path, cause) from None
    try:
        return with_dtypes(pd.DataFrame(checked), columns)
    except UnicodeError:
        raise _damaged(path, "it has text that is not Unicode") from None


def _damaged(path: Path, cause: str) -> DamagedTableError:
    return DamagedTableError(f"{path} is not {PART_OF_A_PLAN}: {cause}. {COPY_AGAIN}", cause)
