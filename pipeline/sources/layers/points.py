"""Read a file of places, whether it is a table or a GIS file, as rows that each say where they are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import shapely
from geopandas import GeoDataFrame

from pipeline.errors import InputError
from pipeline.figures import format_count
from pipeline.files.headings import Headings, heading_key, listing
from pipeline.files.sheet import TextSheet, Vocabulary, read_sheet
from pipeline.files.table import Table, refuse_misspelt, table_of
from pipeline.limits import MOST_STOPS, check_count
from pipeline.progress import Progress
from pipeline.sources.layers.gis import (
    GIS_SUFFIXES,
    KML_SUFFIXES,
    column_texts,
    in_wgs84,
    read_layers,
    simple_parts,
)
from pipeline.sources.layers.stop_columns import (
    PLACE_ROLES,
    choose_columns,
    column_values,
    columns_by_heading,
    gives_places,
    plain_headings,
    role_named,
)

DRAWN = "drawn"
"""The column that holds a feature's own point, as ``lat, lon``."""
_NOUNS = ("stop", "turnaround")
_ADDRESS_ROLES = ("address", "street", "house", "town", "postcode")
_HOW_TO_PLACE = "Add the columns lat and lon, or one column of coordinates, WKT or addresses."


@dataclass(frozen=True)
class PointSheet:
    """One table or layer of places, with the position of the column that has each role."""

    sheet: TextSheet
    positions: dict[str, int]

    def heading(self, role: str) -> str:
        """Return the heading of the column that has a role."""
        return self.sheet.headings[self.positions[role]]

    def table(self, purposes: dict[str, str] | None = None) -> Table:
        """Return the rows, with their cells by role. ``purposes`` describe roles in the report of the columns."""
        return table_of(
            self.sheet, self.positions, {"point": "lat and lon", "house": "house number"} | (purposes or {})
        )


def read_point_sheets(path: Path, noun: str, details: Sequence[str], progress: Progress) -> list[PointSheet]:
    """Read a table, or each layer of points. ``noun`` is what a row is, and ``details`` the roles besides its place."""
    if path.suffix.lower() in GIS_SUFFIXES:
        sheets = _from_layers(path, noun, details, progress)
    else:
        examples = f"lat, lon, address, {', '.join(role for role in details if plain_headings([role]))}"
        sheets = [_from_table(read_sheet(path, Vocabulary(role_named, gives_places, examples, noun)), details)]
    n_rows = sum(len(each.sheet.records) for each in sheets)
    check_count(n_rows, MOST_STOPS, path.name, f"{noun}s", "Plan them in several parts.")
    return sheets


def _from_table(sheet: TextSheet, details: Sequence[str]) -> PointSheet:
    places = _place_columns(sheet)
    if not gives_places(places):
        # If a heading promises places, an error about its first bad value says more than one about the header.
        places = columns_by_heading(sheet, ("lat", "lon")) or columns_by_heading(sheet, ("point",))
    positions = _with_details(sheet, places, details)
    absent = [
        role for role in (*details, *(() if gives_places(positions) else ("lat", "lon"))) if role not in positions
    ]
    refuse_misspelt(sheet, [heading for heading in sheet.headings if not role_named(heading)], plain_headings(absent))
    if not gives_places(positions):
        lacking = [repr(role) for role in ("lat", "lon") if role not in positions]
        problem = f"the column {lacking[0]} is missing" if len(lacking) == 1 else "no column says where each row is"
        found = listing(list(filter(None, sheet.headings)))
        raise InputError(f"{sheet.header_origin}: {problem}; found {found}. {_HOW_TO_PLACE}")
    return PointSheet(sheet, positions)


def _place_columns(sheet: TextSheet) -> dict[str, int]:
    """Choose the columns that give places. Each way of giving one is used only if those before it leave a row out."""
    found = choose_columns(sheet, PLACE_ROLES)
    if "address" in found:
        found.pop("street", None)
    if (street := found.get("address", found.get("street"))) is None:
        found = {role: position for role, position in found.items() if role not in _ADDRESS_ROLES}
    elif 2 * sum(bool(re.search(r"^\d+\w? | \d+\w?$", value)) for value in column_values(sheet, street)) > len(
        column_values(sheet, street)
    ):
        # The addresses have their own numbers, so a column such as "No" counts the rows.
        found.pop("house", None)
    chosen: dict[str, int] = {}
    unplaced = [cells for _, cells in sheet.records] or [[]]
    for roles in (("lat", "lon"), ("point",), _ADDRESS_ROLES):
        own: dict[str, int] = {role: found[role] for role in roles if role in found}
        if unplaced and gives_places(own):
            chosen |= own
            unplaced = [cells for cells in unplaced if not any(any(cells[n : n + 1]) for n in own.values())]
    return chosen or found


def _with_details(sheet: TextSheet, places: dict[str, int], details: Sequence[str]) -> dict[str, int]:
    """Add the columns of the details. With no column of names, an address is the name."""
    unused_point = choose_columns(sheet, ("point",)).values()
    positions = places | choose_columns(sheet, details, taken=[*places.values(), *unused_point])
    if "name" not in positions and "address" not in positions and (address := choose_columns(sheet, ("address",))):
        positions["name"] = address["address"]
    return positions


def _from_layers(path: Path, noun: str, details: Sequence[str], progress: Progress) -> list[PointSheet]:
    layers = {name: layer for name, layer in read_layers(path).items() if len(layer)}
    # Where nothing is a point, every layer is read, so that the error names a feature.
    with_points = [name for name, layer in layers.items() if _has_points(layer)] or list(layers)
    chosen = _layers_for(noun, with_points)
    if passed := [repr(name) for name in layers if name not in with_points]:
        progress.note(f"{path.name}: {noun}s were not read from {listing(passed)}, where there are no points.")
    if passed := [repr(name) for name in with_points if name not in chosen]:
        progress.warn(
            f"{path.name}: the points of {listing(passed)} were not read as {noun}s. "
            f"If they are {noun}s, put that word in the layer's name."
        )
    sheets = []
    for name in chosen:
        label = f"{path.name}, layer {name!r}" if len(layers) > 1 else path.name
        sheets.append(_from_layer(layers[name], label, noun, details, path.suffix.lower() in KML_SUFFIXES))
    return sheets


def _has_points(layer: GeoDataFrame) -> bool:
    """Tell whether a layer has a point, or a feature that is not drawn and so may have an address."""
    geometries = layer.geometry.to_numpy()
    return bool(
        shapely.is_missing(geometries).all() or (shapely.get_dimensions(simple_parts(geometries)[0]) == 0).any()
    )


def _layers_for(noun: str, names: list[str]) -> list[str]:
    """Choose among layers of points by their names, since one map may hold stops, turnarounds and depots."""

    def mentions(name: str, word: str) -> bool:
        return word in heading_key(name)

    is_named = any(heading_key(name.partition(".")[0]).rstrip("s") == noun for name in names)
    own = [name for name in names if mentions(name, noun)]
    if own and (is_named or noun == "turnaround"):
        return own
    return [name for name in names if name in own or not any(mentions(name, other) for other in _NOUNS)] or names


def _from_layer(layer: GeoDataFrame, label: str, noun: str, details: Sequence[str], may_mix: bool) -> PointSheet:
    """Make a row of each point. With ``may_mix``, as in My Maps, lines and polygons among them are passed over."""
    parts, features = simple_parts(in_wgs84(layer, label, "Export it again in WGS 84."))
    is_point = shapely.get_dimensions(parts) == 0
    check_count(int(is_point.sum()), MOST_STOPS, label, f"{noun}s", "Plan them in several parts.")
    shapes, undrawn = sorted(set(features[~is_point].tolist())), sorted(set(range(len(layer))) - set(features.tolist()))
    table = layer.drop(columns=layer.active_geometry_name)
    spellings: dict[str, list[str]] = {}
    for heading in Headings(label, table.columns).all:
        spellings.setdefault(heading_key(heading), []).append(heading)
    columns = [column_texts(table, same) for same in spellings.values()]

    def record(feature: int, point: str) -> tuple[str, list[str]]:
        return f"{label}, feature {feature + 1}", [*(column[feature] for column in columns), point]

    drawn = zip(features[is_point].tolist(), shapely.get_coordinates(parts[is_point]).tolist(), strict=True)
    rows = [(feature, f"{lat:.9f}, {lon:.9f}") for feature, (lon, lat) in drawn] + [(each, "") for each in undrawn]
    rows.sort(key=lambda row: row[0])
    sheet = TextSheet(label, label, [*(same[0] for same in spellings.values()), ""], [record(*row) for row in rows])
    places = _place_columns(replace(sheet, records=[record(each, "") for each in undrawn])) if undrawn else {}
    unplaced = [
        each for each in undrawn if not (gives_places(places) and any(columns[n][each] for n in places.values()))
    ]
    if wrong := unplaced + ([] if may_mix and rows else shapes):
        raise InputError(f"{label}, feature {min(wrong) + 1}: a {noun} must be a point. Redraw it, or delete it.")
    if shapes:
        sheet.warnings.append(f"{label}: passed over {format_count(len(shapes), 'shape')}, since a {noun} is a point.")
    return PointSheet(sheet, _with_details(sheet, places, details) | {DRAWN: len(columns)})
