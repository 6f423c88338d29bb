"""GeoPackages, such as ``plan.gpkg``: many layers in one file, which QGIS opens in the map's colours."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame

from pipeline.export.gdal import gdal_folder
from pipeline.export.maps.colours import BY_DAY, DONE, TEXT, TRAVEL, UNSERVED, assign_colours
from pipeline.plan import Plan

# GDAL before 3.7, and so QGIS 3.28 on many machines, warns of a file in version 1.4.
_VERSION = "1.3"
_Rule = tuple[str, str, dict[str, str]]
"""A legend entry, the expression that selects its features, and the properties of its symbol."""
StyledLayer = tuple[GeoDataFrame, str, list[_Rule]]
"""A layer's features, their type of geometry, and its style."""


def write_geopackage(plan: Plan, path: Path) -> None:
    """Write ``route`` and ``unserved``, and each other layer that has features."""
    colours = {number: BY_DAY[colour] for number, colour in assign_colours(plan).items()}
    is_stop = plan.done.geom_type == "Point"
    grey = [("Already done", "", {"line_color": DONE, "color": DONE})]
    layers: dict[str, StyledLayer] = {
        "route": (plan.route, "LineString", _route_rules(colours)),
        "unserved": (plan.unserved, "LineString", [("Unserved", "", {"line_color": UNSERVED, "line_width": "1"})]),
        "events": (plan.events, "Point", _by_vehicle(colours, "color")),
        "deliveries": (
            plan.deliveries,
            "Point",
            [*_by_vehicle(colours, "color"), ("Not delivered", "vehicle IS NULL", {"color": UNSERVED})],
        ),
        "sites": (plan.sites, "Point", [("Sites", "", {"color": TEXT, "name": "square"})]),
        "territories": (plan.territories, "MultiPolygon", _by_vehicle(colours, "color", outline_style="no")),
        "done": (plan.done[~is_stop], "LineString", grey),
        "done_stops": (plan.done[is_stop], "Point", grey),
        "changes": (
            plan.changes[plan.changes.geom_type == "LineString"],
            "LineString",
            _by_vehicle(colours, "line_color"),
        ),
    }
    layers = {name: layer for name, layer in layers.items() if len(layer[0]) or name in ("route", "unserved")}
    write_layers(layers, path, plan.credit)


def write_layers(layers: Mapping[str, StyledLayer], path: Path, credit: str) -> None:
    """Write layers by name, with their styles."""
    styles = pd.DataFrame([_style(name, shape, rules) for name, (_, shape, rules) in layers.items()])
    with gdal_folder(path) as scratch:
        file = scratch / path.name
        for name, (features, shape, _) in layers.items():
            pyogrio.write_dataframe(
                features,
                file,
                layer=name,
                geometry_type=shape,
                promote_to_multi=shape.startswith("Multi"),
                dataset_options={"VERSION": _VERSION},
                layer_options={"DESCRIPTION": credit.encode(errors="replace").decode()},
            )
        pyogrio.write_dataframe(styles, file, layer="layer_styles")
        shutil.copyfile(file, path)


def _by_vehicle(colours: dict[int, str], key: str, **more: str) -> list[_Rule]:
    """Return a style rule for each vehicle, which sets the symbol property ``key`` to its colour."""
    return [(f"Vehicle {number}", f"vehicle = {number}", {key: colour, **more}) for number, colour in colours.items()]


def _route_rules(colours: dict[int, str]) -> list[_Rule]:
    """Return the route's style rules. Travel is drawn first, so that it never hides a pass that serves."""
    dashes = {"line_color": DONE if len(colours) > 1 else TRAVEL, "line_width": "0.3", "line_style": "dash"}
    serving = _by_vehicle(colours, "line_color", line_width="0.6")
    return [
        ("Travel", "kind = 'travel'", dashes),
        *((label, f"kind = 'serve' AND {test}", symbol) for label, test, symbol in serving),
    ]


def _style(layer: str, shape: str, rules: list[_Rule]) -> dict[str, object]:
    """Return a row of the table in which QGIS looks for a layer's style."""
    kind = {"LineString": "Line", "Point": "Marker", "MultiPolygon": "Fill"}[shape]
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    listed, symbols = SubElement(renderer, "rules", key="all"), SubElement(renderer, "symbols")
    for number, (label, test, properties) in enumerate(rules):
        SubElement(listed, "rule", key=f"rule{number}", symbol=str(number), label=label, filter=test)
        symbol = SubElement(
            symbols, "symbol", name=str(number), type=kind.lower(), alpha="0.15" if kind == "Fill" else "1"
        )
        drawn = SubElement(symbol, "layer", {"class": f"Simple{kind}", "pass": str(min(number, 1))})
        options = SubElement(drawn, "Option", type="Map")
        for name, value in properties.items():
            SubElement(options, "Option", name=name, value=value, type="QString")
    return {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer,
        "f_geometry_column": "geom",
        "styleName": layer,
        "styleQML": tostring(root, encoding="unicode"),
        "styleSLD": "",
        "useAsDefault": True,
        "description": "",
        "owner": "",
        "ui": "",
        "update_time": "",
    }
