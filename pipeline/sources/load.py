"""From a config to street data, the area to serve, and the depots, stops and beats."""

import datetime
from dataclasses import dataclass, replace
from pathlib import Path

import networkx as nx
import shapely
from geopandas import GeoDataFrame

from pipeline.config import Address, AreaConfig, FleetConfig, Point, ServiceConfig, StreetsConfig, TurnsConfig
from pipeline.config.columns import ColumnsConfig
from pipeline.errors import InputError
from pipeline.geometry import Bounds, widened
from pipeline.progress import SILENT, Progress
from pipeline.sources.extract import Extract
from pipeline.sources.layers.beats import read_beats
from pipeline.sources.layers.boundary import Polygonal, read_boundary
from pipeline.sources.layers.centrelines import extract_from_layer, read_street_layer
from pipeline.sources.layers.gis import GIS_SUFFIXES
from pipeline.sources.layers.stops import Stop, Turnaround, describe_stops, read_stops, read_turnarounds
from pipeline.sources.online.download import download_streets
from pipeline.sources.online.nominatim import Geocoder
from pipeline.sources.online.places import find_address, find_area
from pipeline.sources.osm.graphs import edges_of, extract_from_edges, is_edge_table, read_graphml
from pipeline.sources.osm.reader import read_osm

_LAYER_KEYS = ("layer", "crs", "columns", "snap_m", "join")


@dataclass(frozen=True, eq=False)
class Source:
    """Everything that is read or downloaded before planning."""

    extract: Extract
    outline: Polygonal | None
    """The area to serve, in WGS 84, without its buffer. None means that all of the street data is served."""
    points: dict[str, Point]
    """The depots and the end that the config gives, by dotted key."""
    stops: list[Stop]
    beats: dict[str, Polygonal]
    turnarounds: list[Turnaround]


def load_source(
    area: AreaConfig,
    streets: StreetsConfig,
    service: ServiceConfig,
    fleet: FleetConfig,
    turns: TurnsConfig,
    start_time: datetime.time,
    progress: Progress = SILENT,
    *,
    in_memory: object = None,
    refresh: bool = False,
) -> Source:
    """Read or download what these sections of a config name.

    ``in_memory`` takes the place of ``streets.file``: an OSMnx graph, its edges, or a GeoDataFrame of centrelines.
    ``refresh`` asks the services again for what the cache holds.
    """
    # These come first, so that a mistake in them is reported before a long download.
    stops = read_stops(service.stops, start_time) if service.stops else []
    if stops:
        progress.note(describe_stops(stops))
    beats = read_beats(service.beats) if service.beats else {}
    turnarounds = read_turnarounds(turns.turnarounds) if turns.turnarounds else []
    geocoder = Geocoder(streets, progress, refresh=refresh)
    outline = _outline(area, geocoder, progress)
    on_foot = fleet.vehicle.mode == "foot"
    if in_memory is not None:
        extract = _from_object(in_memory, None, streets, progress, on_foot)
    elif streets.file:
        extract = _from_file(streets.file, outline, area, streets, progress, on_foot)
    elif outline is not None:
        _refuse_layer_keys(streets, "a download")
        extract = download_streets(outline, area, streets, progress, refresh=refresh)
    else:
        raise area.error("area", "is missing, and so is streets.file. Add a line such as 'area.place: Oslo, Norway'.")
    if streets.credit:
        extract = replace(extract, credit=streets.credit)
    # With no streets there is nowhere to search for an address. The next stage reports the lack of streets.
    near = widened(outline.bounds if outline else _bounds(extract), area.buffer_m) if len(extract.node_id) else None
    return Source(extract, outline, _site_points(fleet, near, geocoder, progress), stops, beats, turnarounds)


def _site_points(fleet: FleetConfig, near: Bounds | None, geocoder: Geocoder, progress: Progress) -> dict[str, Point]:
    """Return each depot and the end by its dotted key. Addresses are geocoded, preferring matches in ``near``."""
    own_depots = {f"{vehicle.key}.depot": vehicle.entry.depot for vehicle in fleet.vehicles}
    points = {}
    for key, position in {"depot": fleet.depot, "end": fleet.end, **own_depots}.items():
        if isinstance(position, Point):
            points[key] = position
        elif isinstance(position, Address) and near is not None:
            point = find_address(position.address, key.rpartition(".")[2], near, geocoder, progress)
            if point is None:
                advice = "Add its town, or give it as {lat: ..., lon: ...}."
                raise fleet.error(key, f"{position.address!r} was not found. {advice}")
            points[key] = point
    return points


def _outline(area: AreaConfig, geocoder: Geocoder, progress: Progress) -> Polygonal | None:
    """Return the area to serve, from its place, box or boundary file, or None if the config gives none."""
    if area.place:
        return find_area(area, geocoder, progress)
    if box := area.bbox:
        return shapely.box(box.west, box.south, box.east, box.north)
    return read_boundary(area.boundary) if area.boundary else None


def _from_file(
    path: Path, outline: Polygonal | None, area: AreaConfig, streets: StreetsConfig, progress: Progress, on_foot: bool
) -> Extract:
    """Read ``streets.file``, choosing the reader by its suffix. An OSM file is clipped to the buffered area."""
    suffix = path.suffix.lower()
    if suffix == ".graphml":
        return _from_object(read_graphml(path), path.name, streets, progress, on_foot)
    if suffix in GIS_SUFFIXES:
        return _from_object(read_street_layer(path, streets), path.name, streets, progress, on_foot)
    _refuse_layer_keys(streets, path.name)
    extract = read_osm(path, widened(outline.bounds, area.buffer_m) if outline else None)
    if area.place and not shapely.intersects_xy(outline, extract.node_lon, extract.node_lat).any():
        raise area.error(
            "area.place",
            f"{area.place!r} has no streets in {path.name}. Remove streets.file, and they will be downloaded.",
        )
    return extract


def _from_object(data: object, label: str | None, streets: StreetsConfig, progress: Progress, on_foot: bool) -> Extract:
    """Translate a graph, a pair of node and edge tables, or a GeoDataFrame. ``label`` names it in errors."""
    if isinstance(data, Extract):
        return data
    if isinstance(data, nx.Graph):
        label = label or "the street network"
        _refuse_layer_keys(streets, "a graph", but="crs")
        return extract_from_edges(edges_of(data, label), data.nodes, label, streets, progress, on_foot=on_foot)
    nodes = {}
    if isinstance(data, tuple) and len(data) == 2 and all(isinstance(part, GeoDataFrame) for part in data):
        nodes, data = data[0].to_dict("index"), data[1]
    if not isinstance(data, GeoDataFrame):
        raise InputError(
            f"streets is a {type(data).__name__}. Pass an OSMnx graph or a GeoDataFrame, "
            "or name a file in streets.file."
        )
    label = label or "the GeoDataFrame"
    if is_edge_table(data) and streets.columns == ColumnsConfig():
        return extract_from_edges(data, nodes, label, streets, progress, on_foot=on_foot)
    return extract_from_layer(data, label, streets, progress)


def _refuse_layer_keys(streets: StreetsConfig, source: str, but: str | None = None) -> None:
    """Raise an InputError if a key that only a centreline layer uses is set, other than ``but``."""
    for key in _LAYER_KEYS:
        if key != but and getattr(streets, key) != StreetsConfig.model_fields[key].default:
            raise streets.error(
                f"streets.{key}", f"is for a centreline layer, and does nothing for {source}. Remove it."
            )


def _bounds(extract: Extract) -> Bounds:
    lon, lat = extract.node_lon, extract.node_lat
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())
