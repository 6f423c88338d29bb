"""OSMnx graphs as street data: from GraphML, from NetworkX, or from a GeoDataFrame of edges."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj.exceptions import CRSError

from pipeline.config import StreetsConfig
from pipeline.config.values import ROAD_CLASSES
from pipeline.errors import InputError
from pipeline.files.table import parse_flag
from pipeline.files.xml_text import read_xml
from pipeline.geometry import DECIMALS
from pipeline.limits import CLIP_IT, MOST_STREETS, check_count
from pipeline.progress import Progress
from pipeline.sources.extract import OSM_CREDIT, WAYS_TAG, Extract, build_extract
from pipeline.sources.layers.centrelines import layer_geometries

Attributes = Mapping[Any, Any]
Points = tuple[tuple[float, float], ...]

_NOT_TAGS = frozenset({"u", "v", "key", "from", "to", "osmid", "reversed", "length", "geometry", "x", "y", "oneway"})
_NOT_ROADS = ("steps", "footway", "pedestrian", "bridleway", "path", "cycleway", "track", "busway")
_CLOSING = ("no", "private", "agricultural", "forestry", "customers", "permit")


@dataclass(frozen=True)
class _GraphArc:
    """One directed edge of the graph, with its points in WGS 84."""

    tail: Hashable
    head: Hashable
    points: Points
    attributes: Attributes


def read_graphml(path: Path) -> nx.MultiDiGraph:
    """Read a graph that OSMnx saved."""
    text = read_xml(path, "edge").decode()
    import osmnx

    try:
        # Read these as text: some OSMnx options write raw one-way tags and text ids, which its default types reject.
        return osmnx.load_graphml(
            graphml_str=text, node_dtypes={"osmid": str}, edge_dtypes={"oneway": str, "reversed": str, "osmid": str}
        )
    except (ParseError, nx.NetworkXError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path.name} cannot be read as GraphML ({error}). Save it again with OSMnx.") from None


def edges_of(graph: nx.Graph, label: str) -> GeoDataFrame:
    """Return a graph's edges, each with its ends in ``u`` and ``v`` and its line."""
    check_count(graph.number_of_edges(), MOST_STREETS, label, "edges", CLIP_IT)
    records, lines = [], []
    for u, v, attributes in graph.edges(data=True):
        # An undirected graph loses the order of an edge's ends, so OSMnx records it in "from".
        if not graph.is_directed() and str(attributes.get("from")) == str(v):
            u, v = v, u
        try:
            ends = [(float(graph.nodes[end]["x"]), float(graph.nodes[end]["y"])) for end in (u, v)]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"In {label}, node {u} or {v} has no x and y. Use a graph made by OSMnx.") from None
        line = attributes.get("geometry")
        line = line if isinstance(line, shapely.LineString) and not line.is_empty else shapely.LineString(ends)
        tail, start, finish = shapely.Point(ends[0]), shapely.Point(line.coords[0]), shapely.Point(line.coords[-1])
        lines.append(line.reverse() if tail.distance(finish) < tail.distance(start) else line)
        two_way = {} if graph.is_directed() else {"oneway": False, "from": u}
        records.append(
            two_way | {key: value for key, value in attributes.items() if key != "geometry"} | {"u": u, "v": v}
        )
    try:
        return GeoDataFrame(pd.DataFrame(records, dtype=object), geometry=lines, crs=graph.graph.get("crs"))
    except CRSError:
        raise InputError(f"{label} has a CRS that is not known: {graph.graph['crs']}. Save it again.") from None


def is_edge_table(table: GeoDataFrame) -> bool:
    """Tell whether a table is a graph's edges, as OSMnx gives or saves them."""
    return {"u", "v", "key"} <= {*table.columns, *table.index.names}


def extract_from_edges(
    edges: GeoDataFrame,
    nodes: Mapping[Hashable, Attributes],
    label: str,
    streets: StreetsConfig,
    progress: Progress,
    *,
    on_foot: bool,
) -> Extract:
    """Translate a graph's arcs into ways. Two opposite arcs along the same line are one two-way street."""
    street_arcs = _pair_opposites(_arcs(edges, label, streets))
    progress.warn(
        f"{label} is an OSMnx graph, which carries no turn restrictions, and no barriers unless it was made to keep "
        "them. Add any that matter as overrides, or plan from an OSM file or area.place."
    )
    # In an undirected graph, and wherever no arc has an opposite, each edge stands for a whole street.
    undirected = "from" in edges.columns or not any(paired for _, paired in street_arcs)
    sources = [_values(arc.attributes.get("osmid")) for arc, _ in street_arcs]
    uses = Counter(source for ids in sources for source in ids)
    spare_ways = count(max((int(source) for source in uses if source.isdecimal()), default=0) + 1)

    node_ids: dict[Hashable, int] = {}
    lon_lat: dict[int, tuple[float, float]] = {}
    ways = {}
    for street, ((arc, paired), ids) in enumerate(zip(street_arcs, sources, strict=True)):
        names = [("end", arc.tail), *(("bend", street, n) for n in range(len(arc.points) - 2)), ("end", arc.head)]
        way_nodes = [node_ids.setdefault(name, len(node_ids) + 1) for name in names]
        for node, point in zip(way_nodes, arc.points, strict=True):
            lon_lat.setdefault(node, point)
        tags = {"highway": "residential"} | _tags(arc.attributes)
        two_way = paired or (undirected and _all_are(arc.attributes.get("oneway"), False))
        # These are one-way even without a oneway tag, which OSMnx overlooks.
        implied = tags.get("junction") == "circular" or tags["highway"] == "motorway"
        known_order = _all_are(arc.attributes.get("reversed"), False)
        tags["oneway"] = "no" if two_way and not (implied and known_order) else "yes"
        own_id = len(ids) == 1 and ids[0].isdecimal() and uses[ids[0]] == 1
        ways[int(ids[0]) if own_id else next(spare_ways)] = (way_nodes, tags | {WAYS_TAG: ";".join(ids)})
    if not on_foot and all(tags["oneway"] == "no" for _, tags in ways.values()):
        progress.warn(f"{label} has no one-way street. If it was made with network_type='walk', do not drive by it.")
    node_tags = {
        node_ids["end", node]: tags
        for node, attributes in nodes.items()
        if ("end", node) in node_ids and (tags := _tags(attributes))
    }
    return build_extract(lon_lat, node_tags, ways, [], OSM_CREDIT)


def _arcs(edges: GeoDataFrame, label: str, streets: StreetsConfig) -> list[_GraphArc]:
    """Return an arc for each row of an edge table."""
    if edges.empty:
        raise InputError(f"{label} has no edges. Make the graph again, over an area with streets.")
    table = edges if "u" in edges.columns else edges.reset_index()
    arcs = []
    for line, row in zip(layer_geometries(table, label, streets), table.to_dict("records"), strict=True):
        if not isinstance(line, shapely.LineString) or line.is_empty:
            raise InputError(f"In {label}, the edge from {row['u']} to {row['v']} has no line. Pass the graph itself.")
        tail, head = (row["v"], row["u"]) if row.get("from") == row["v"] else (row["u"], row["v"])
        arcs.append(
            _GraphArc(tail, head, tuple(map(tuple, shapely.get_coordinates(line).round(DECIMALS).tolist())), row)
        )
    return arcs


def _pair_opposites(arcs: list[_GraphArc]) -> list[tuple[_GraphArc, bool]]:
    """Return one arc per street, running as its OSM way does where that is known, and whether it has an opposite."""
    street_arcs: list[tuple[_GraphArc, bool]] = []
    waiting: dict[Hashable, list[int]] = defaultdict(list)
    for arc in arcs:
        if opposites := waiting[arc.head, arc.tail, arc.points[::-1]]:
            street = opposites.pop()
            street_arcs[street] = (
                arc if _all_are(arc.attributes.get("reversed"), False) else street_arcs[street][0],
                True,
            )
        else:
            waiting[arc.tail, arc.head, arc.points].append(len(street_arcs))
            street_arcs.append((arc, False))
    return street_arcs


def _values(attribute: object) -> list[str]:
    """Return an attribute's values: several where OSMnx merged ways, and none where it is missing."""
    if isinstance(attribute, list | tuple | set):
        return sorted({value for item in attribute for value in _values(item)})
    if not pd.api.types.is_scalar(attribute) or pd.isna(attribute) or attribute == "":
        return []
    # A GeoPackage holds a list as its text.
    if isinstance(attribute, str) and re.fullmatch(r"\[.+, .+\]", attribute):
        return sorted({"".join(parts) for parts in re.findall(r"""'([^']*)'|"([^"]*)"|(\w+)""", attribute)})
    return [str(int(attribute) if isinstance(attribute, float) and attribute.is_integer() else attribute)]


def _all_are(attribute: object, flag: bool) -> bool:
    """Tell whether an attribute has values, and all of them read as ``flag``."""
    return {parse_flag(value) for value in _values(attribute)} == {flag}


def _tags(attributes: Attributes) -> dict[str, str]:
    """Return the OSM tags among a node's or an edge's attributes, with one value for each."""
    found = ((str(key), _values(attribute)) for key, attribute in attributes.items() if key not in _NOT_TAGS)
    return {key: values[0] if len(values) == 1 else _strictest(key, values) for key, values in found if values}


def _strictest(key: str, values: list[str]) -> str:
    """Choose among the values of ways that OSMnx merged, so that a rule on any part applies to the whole edge."""
    if key in ("name", "ref"):
        return " / ".join(values)
    if key.startswith("lanes"):
        return max(values, key=lambda value: _leading_number(value, 0))
    if key.startswith("max"):
        return min(values, key=lambda value: _leading_number(value, float("inf")))
    order = (*_NOT_ROADS, *ROAD_CLASSES) if key == "highway" else _CLOSING
    return next((value for value in order if value in values), values[0])


def _leading_number(value: str, default: float) -> float:
    number = re.match(r"\d+(\.\d+)?", value)
    return float(number[0]) if number else default
