"""The addresses to deliver to, from a table or a layer of points such as E911's or OpenAddresses'."""

import math
import re
from dataclasses import replace
from pathlib import Path

import shapely
from pandas import DataFrame

from pipeline.config.addresses import AddressesConfig
from pipeline.config.values import MOST_KG, MOST_MINUTES
from pipeline.files.headings import heading_key
from pipeline.files.spelling import keyword
from pipeline.files.table import Row, Table
from pipeline.files.units import KILOGRAM, SECOND
from pipeline.limits import MOST_ADDRESSES
from pipeline.progress import Progress
from pipeline.sources.addresses.deliveries import MOST_BOXES, DeliveryPoint, filtered, written_address
from pipeline.sources.layers.attributes import Attributes
from pipeline.sources.layers.name_columns import with_parts
from pipeline.sources.layers.placing import RowLocator, StreetLookup
from pipeline.sources.layers.point_sheet import NamedColumn, PointRequest, PointSheet
from pipeline.sources.layers.points import read_point_sheets

_NOUN = "delivery point"
_DETAILS = ("house suffix", "unit", "boxes", "seconds", "kg", "note", "name")
_TELLING_WORDS = ("units", "unitcount", "boxes", "mailboxes", "flats", "dwellings", "copies", "weight", "seconds")
_NAME_IT = "If it holds the boxes, seconds or kg of each address, name it in service.addresses.columns."
_TYPE_WORDS = ("sitetype", "placetype", "addrtype", "addresstype", "structuretype", "status")


def read_delivery_points(
    path: Path, config: AddressesConfig, outline: shapely.Geometry | None, streets: StreetLookup, progress: Progress
) -> list[DeliveryPoint]:
    """Return the addresses of a file that lie in the outline. ``streets`` places those that have no coordinates."""
    named = _named_columns(config)
    request = PointRequest(
        _NOUN, _DETAILS, MOST_ADDRESSES, named, config.layer, config.crs, outline, are_addresses=True
    )
    rows: list[tuple[PointSheet, Row]] = []
    unplaced: list[DeliveryPoint] = []
    for sheet in map(_with_whole_street_names, read_point_sheets(path, request, progress)):
        table = sheet.table({role: "the filter" for role in named if role.startswith("filter ")})
        unplaced += [_delivery_point(sheet, row, number) for number, row in enumerate(table, start=len(rows) + 1)]
        rows += [(sheet, row) for row in table]
        _report(sheet, table, config, progress)
    places = RowLocator(path, _NOUN, streets, progress, config.crs).locate(rows)
    kept = [n for n, at in enumerate(places) if at and (outline is None or shapely.intersects_xy(outline, *at))]
    points = [replace(unplaced[n], lon=at[0], lat=at[1]) for n in kept if (at := places[n])]
    return filtered(
        points, lambda column: [rows[n][1].cells.get(f"filter {column}", "") for n in kept], config, progress
    )


def _named_columns(config: AddressesConfig) -> dict[str, NamedColumn]:
    """Return the columns that the config names, by their roles. ``none`` gives a role no column."""
    named = {}
    for key, given in config.columns:
        if headings := (given,) if isinstance(given, str) else given:
            own = () if keyword(headings[0]) == "none" else headings
            named["house" if key == "number" else key] = NamedColumn(own, config, f"service.addresses.columns.{key}")
    for key, conditions in (("where", config.where), ("skip", config.skip)):
        named |= {f"filter {each}": NamedColumn((each,), config, f"service.addresses.{key}") for each in conditions}
    return named


def _with_whole_street_names(sheet: PointSheet) -> PointSheet:
    """Join the street's name to the columns of its compass points and its type, as NG9-1-1 layers keep them."""
    if "street" not in sheet.positions or "street" in sheet.joined:
        return sheet
    headings = sheet.sheet.headings
    table = DataFrame([cells for _, cells in sheet.sheet.records]).reindex(columns=range(len(headings)))
    parts = with_parts(Attributes(table.set_axis(headings, axis=1), sheet.sheet.label), sheet.heading("street"))
    return sheet.with_joined("street", [headings.index(part) for part in parts])


def _delivery_point(sheet: PointSheet, row: Row, position: int) -> DeliveryPoint:
    """Build the point in one row, but for its place. ``position`` names it if the row does not."""
    cells = row.cells
    number, suffix, unit = _whole(cells.get("house", "")), cells.get("house suffix", ""), _whole(cells.get("unit", ""))
    if number and suffix and not number.endswith(suffix):
        number += suffix if suffix.isalpha() else f" {suffix}"
    street = cells.get("address") or cells.get("street", "")
    number = "" if street.startswith(f"{number} ") and "address" in cells else number
    is_one_cell = not number and bool(street)
    # Some layers label each point with its address again.
    name = "" if street and street in cells.get("name", "") else cells.get("name", "")
    has_unit = heading_key(street).endswith(heading_key(unit)) and is_one_cell
    return DeliveryPoint(
        label=written_address(number, street, "" if has_unit else unit) or name or f"Point {position}",
        lon=math.nan,
        lat=math.nan,
        number=number,
        street="" if is_one_cell else street,
        unit=unit,
        boxes=_boxes(row) if "boxes" in cells else 1,
        seconds=sheet.amount(row, "seconds", SECOND, 60 * MOST_MINUTES) if "seconds" in cells else None,
        kg=sheet.amount(row, "kg", KILOGRAM, MOST_KG) if "kg" in cells else None,
        note=cells.get("note", ""),
        name=name if street or number else "",
        has_address=bool(street),
    )


def _whole(number: str) -> str:
    """Undo the decimals that a spreadsheet or a GIS gives to a whole number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", number)


def _boxes(row: Row) -> int:
    boxes = row.number("boxes")
    if not (boxes.is_integer() and 0 <= boxes <= MOST_BOXES):
        raise row.error(f"boxes {boxes:.10g} is out of range. Write a whole number from 1 to {MOST_BOXES:,}.")
    # Layers that count dwellings give a shop or a school none.
    return max(int(boxes), 1)


def _report(sheet: PointSheet, table: Table, config: AddressesConfig, progress: Progress) -> None:
    label = sheet.sheet.label
    table.headings.report(progress, () if "boxes" in config.columns.model_fields_set else _TELLING_WORDS, _NAME_IT)
    if table and sheet.positions.keys().isdisjoint(("address", "street")):
        progress.warn(
            f"{label} has no column of addresses that is known, so each point goes to the nearest street. "
            "If it has one, name it in service.addresses.columns."
        )
    kinds = [heading for heading in table.headings.ignored if heading_key(heading) in _TYPE_WORDS]
    if kinds and not (config.where or config.skip):
        progress.note(f"To leave out sheds and building sites, list their {kinds[0]} in service.addresses.skip.")
    sheet.warn_of_unit("kg", KILOGRAM, "lb", progress)
    sheet.warn_of_unit("seconds", SECOND, "min", progress)
