"""Read a file of places, whether it is a table or a GIS file, as rows that each say where they are."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from pipeline.errors import InputError
from pipeline.figures import format_count
from pipeline.files.headings import Headings, heading_key, listing
from pipeline.files.sheet import TextSheet, Vocabulary, read_sheet
from pipeline.files.spelling import name_key
from pipeline.files.table import refuse_misspelt
from pipeline.limits import check_count
from pipeline.progress import Progress
from pipeline.sources.layers.gis import (
    GIS_SUFFIXES,
    KML_SUFFIXES,
    column_texts,
    in_wgs84,
    read_layers,
    simple_parts,
)
from pipeline.sources.layers.point_sheet import PointRequest, PointSheet
from pipeline.sources.layers.stop_columns import (
    PLACE_ROLES,
    choose_columns,
    column_values,
    columns_by_heading,
    gives_places,
    plain_headings,
)

DRAWN = "drawn"
"""The column that holds a feature's own point, as ``lat, lon``."""
_NOUNS = ("stop", "turnaround")
_STREET_ROLES = ("address", "street", "house")
_ADDRESS_ROLES = (*_STREET_ROLES, "town", "postcode")
_NUMBERED = re.compile(r"^\d+\w? | \d+\w?$")
_HOW_TO_PLACE = "Add the columns lat and lon, or one column of coordinates, WKT or addresses."


def read_point_sheets(path: Path, request: PointRequest, progress: Progress) -> list[PointSheet]:
    """Read a table, or each layer of points."""
    if path.suffix.lower() in GIS_SUFFIXES:
        sheets = _from_layers(path, request, progress)
    else:
        examples = f"lat, lon, address, {', '.join(role for role in request.details if plain_headings([role]))}"
        vocabulary = Vocabulary(request.role_of, gives_places, examples, request.noun)
        sheets = [_from_table(read_sheet(path, vocabulary, request.most_rows), request)]
    n_rows = sum(len(each.sheet.records) for each in sheets)
    check_count(n_rows, request.most_rows, path.name, f"{request.noun}s", "Plan them in several parts.")
    return sheets


def _from_table(sheet: TextSheet, request: PointRequest) -> PointSheet:
    places, details = _place_columns(sheet), request.details
    if not gives_places(places):
        # If a heading promises places, an error about its first bad value says more than one about the header.
        places = columns_by_heading(sheet, ("lat", "lon")) or columns_by_heading(sheet, ("point",))
    chosen = _with_details(sheet, places, request)
    positions = chosen.positions
    absent = [
        role for role in (*details, *(() if gives_places(positions) else ("lat", "lon"))) if role not in positions
    ]
    unknown = [heading for heading in sheet.headings if not request.role_of(heading)]
    # A layer of addresses has dozens of columns, and one such as SNAME is no slip for name.
    wanted = [role for role in absent if role not in request.named and not (request.are_addresses and role == "name")]
    refuse_misspelt(sheet, unknown, plain_headings(wanted))
    if not gives_places(positions):
        lacking = [repr(role) for role in ("lat", "lon") if role not in positions]
        problem = f"the column {lacking[0]} is missing" if len(lacking) == 1 else "no column says where each row is"
        found = listing(list(filter(None, sheet.headings)))
        raise InputError(f"{sheet.header_origin}: {problem}; found {found}. {_HOW_TO_PLACE}")
    return chosen


def _possible_place_columns(sheet: TextSheet) -> dict[str, int]:
    """Choose a column for each role that can give a place, with only one form of the address."""
    found = choose_columns(sheet, PLACE_ROLES)
    if "address" in found:
        found.pop("street", None)
    if (street := found.get("address", found.get("street"))) is None:
        return {role: position for role, position in found.items() if role not in _ADDRESS_ROLES}
    if _has_numbers(sheet, street):
        # A column such as "No" then counts the rows.
        found.pop("house", None)
    return found


def _has_numbers(sheet: TextSheet, street: int) -> bool:
    """Tell whether most addresses in a column have their own house numbers."""
    values = column_values(sheet, street)
    return 2 * sum(bool(_NUMBERED.search(value)) for value in values) > len(values)


def _place_columns(sheet: TextSheet) -> dict[str, int]:
    """Choose the columns that give places. Each way of giving one is used only if those before it leave a row out."""
    found = _possible_place_columns(sheet)
    chosen: dict[str, int] = {}
    unplaced = [cells for _, cells in sheet.records] or [[]]
    for roles in (("lat", "lon"), ("point",), _ADDRESS_ROLES):
        own: dict[str, int] = {role: found[role] for role in roles if role in found}
        if unplaced and gives_places(own):
            chosen |= own
            unplaced = [cells for cells in unplaced if not any(any(cells[n : n + 1]) for n in own.values())]
    return chosen or found


def _with_details(sheet: TextSheet, places: dict[str, int], request: PointRequest) -> PointSheet:
    """Add the columns of the details, and those that the config names. With no names, an address is the name."""
    named = {role: column.positions(sheet) for role, column in request.named.items()}
    if request.are_addresses:
        places = {role: n for role, n in places.items() if role not in _STREET_ROLES} | _street_columns(sheet, named)
    unused_point = choose_columns(sheet, ("point",)).values()
    taken = [*places.values(), *unused_point, *(n for role in request.details for n in named.get(role, ()))]
    positions = places | choose_columns(sheet, [role for role in request.details if role not in named], taken)
    if "house" not in positions and not named.get("house"):
        positions.pop("house suffix", None)
    is_nameless = not request.are_addresses and positions.keys().isdisjoint(("name", "address"))
    if is_nameless and (address := choose_columns(sheet, ("address",))):
        positions["name"] = address["address"]
    chosen = PointSheet(sheet, positions)
    for role, parts in named.items():
        chosen = chosen.with_joined(role, parts) if parts else chosen
    return chosen


def _street_columns(sheet: TextSheet, named: Mapping[str, Sequence[int]]) -> dict[str, int]:
    """Choose the usual columns for the parts of an address that the config does not name."""
    if named.get("address"):
        return {}
    found = choose_columns(sheet, [role for role in _STREET_ROLES if role not in named])
    has_parts = (named.get("house") or "house" in found) and (named.get("street") or "street" in found)
    if named.get("street") or (named.get("house") and has_parts):
        found.pop("address", None)
    elif "address" in found:
        found.pop("street", None)
    street = found.get("address", found.get("street"))
    if street is not None and _has_numbers(sheet, street):
        found.pop("house", None)
    return found


def _from_layers(path: Path, request: PointRequest, progress: Progress) -> list[PointSheet]:
    noun, every_layer = request.noun, read_layers(path, request.layer)
    if request.layer and name_key(request.layer) not in map(name_key, every_layer):
        raise InputError(f"{path.name} has no layer {request.layer!r}. Choose from {listing(list(every_layer))}.")
    wanted = [name for name in every_layer if name_key(name) == name_key(request.layer or name)]
    layers = {name: every_layer[name] for name in wanted if len(every_layer[name])}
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
        sheets.append(_from_layer(layers[name], label, request, path.suffix.lower() in KML_SUFFIXES))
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


def _from_layer(layer: GeoDataFrame, label: str, request: PointRequest, may_mix: bool) -> PointSheet:
    """Make a row of each point. With ``may_mix``, as in My Maps, lines and polygons among them are passed over."""
    noun, numbers = request.noun, np.arange(1, len(layer) + 1)
    layer = layer.set_crs(request.crs, allow_override=True) if request.crs else layer
    geometries = in_wgs84(layer, label, "Export it again in WGS 84.")
    if request.are_addresses and not may_mix:
        is_outline = shapely.get_dimensions(geometries) == 2
        geometries[is_outline] = shapely.point_on_surface(geometries[is_outline])
    if request.within is not None:
        # A state's layer may be a hundred times the town's.
        kept = shapely.intersects(request.within, geometries) | (shapely.get_num_coordinates(geometries) == 0)
        layer, geometries, numbers = layer[kept], geometries[kept], numbers[kept]
    parts, features = simple_parts(geometries)
    is_point = shapely.get_dimensions(parts) == 0
    check_count(int(is_point.sum()), request.most_rows, label, f"{noun}s", "Plan them in several parts.")
    shapes, undrawn = sorted(set(features[~is_point].tolist())), sorted(set(range(len(layer))) - set(features.tolist()))
    table = layer.drop(columns=layer.active_geometry_name)
    spellings: dict[str, list[str]] = {}
    for heading in Headings(label, table.columns).all:
        spellings.setdefault(heading_key(heading), []).append(heading)
    columns = [column_texts(table, same) for same in spellings.values()]

    def record(feature: int, point: str) -> tuple[str, list[str]]:
        return f"{label}, feature {numbers[feature]}", [*(column[feature] for column in columns), point]

    drawn = zip(features[is_point].tolist(), shapely.get_coordinates(parts[is_point]).tolist(), strict=True)
    rows = [(feature, f"{lat:.9f}, {lon:.9f}") for feature, (lon, lat) in drawn] + [(each, "") for each in undrawn]
    rows.sort(key=lambda row: row[0])
    sheet = TextSheet(label, label, [*(same[0] for same in spellings.values()), ""], [record(*row) for row in rows])
    places = _place_columns(replace(sheet, records=[record(each, "") for each in undrawn])) if undrawn else {}
    chosen = _with_details(sheet, places | {DRAWN: len(columns)}, request)
    located = {role: n for role, n in chosen.positions.items() if role in PLACE_ROLES}
    cells = {feature: own for (feature, _), (_, own) in zip(rows, chosen.sheet.records, strict=True)}
    unplaced = [
        each for each in undrawn if not (gives_places(located) and any(cells[each][n] for n in located.values()))
    ]
    if wrong := unplaced + ([] if may_mix and rows else shapes):
        raise InputError(f"{label}, feature {numbers[min(wrong)]}: a {noun} must be a point. Redraw it, or delete it.")
    if shapes:
        sheet.warnings.append(f"{label}: passed over {format_count(len(shapes), 'shape')}, since a {noun} is a point.")
    return chosen
