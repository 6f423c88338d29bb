"""From a config to street data, the area to serve, and the depots, stops and beats."""

from dataclasses import dataclass, replace
from pathlib import Path

import networkx as nx
import shapely
from geopandas import GeoDataFrame

from pipeline.config import Address, Config, Point
from pipeline.config.columns import Columns
from pipeline.errors import InputError
from pipeline.geometry import Bounds, widened
from pipeline.progress import SILENT, Progress
from pipeline.sources.extract import Extract
from pipeline.sources.layers.beats import read_beats
from pipeline.sources.layers.boundary import Polygonal, read_boundary
from pipeline.sources.layers.centrelines import extract_from_layer, read_street_layer
from pipeline.sources.layers.gis import GIS_SUFFIXES
from pipeline.sources.layers.stops import Stop, describe_stops, read_stops
from pipeline.sources.online.download import download_streets
from pipeline.sources.online.places import find_address, find_area
from pipeline.sources.osm.graphs import edges_of, extract_from_edges, is_edge_table, read_graphml
from pipeline.sources.osm.reader import read_osm

_LAYER_KEYS = ("layer", "crs", "columns", "snap_m", "join")


@dataclass(frozen=True, eq=False)
class Source:
    """All that is read or fetched before planning."""

    extract: Extract
    area: Polygonal | None
    """In WGS 84, without its buffer. None stands for all of the data."""
    points: dict[str, Point]
    """The depots and the end that the config gives, by dotted key."""
    stops: list[Stop]
    beats: dict[str, Polygonal]


def load_source(
    config: Config, progress: Progress = SILENT, *, streets: object = None, refresh: bool = False
) -> Source:
    """Read or download what a config names.

    ``streets`` takes the place of ``streets.file``: an OSMnx graph, its edges, or a GeoDataFrame of centrelines.
    ``refresh`` asks the services again for what the cache holds.
    """
    service = config.service
    # These come first, so that a slip in them is reported before a long download.
    stops = read_stops(service.stops, config.start_time) if service.stops else []
    if stops:
        progress.note(describe_stops(stops))
    beats = read_beats(service.beats, config) if service.beats else {}
    area = _area(config, progress, refresh)
    if streets is not None:
        extract = _from_object(streets, None, config, progress)
    elif config.streets.file:
        extract = _from_file(config.streets.file, area, config, progress)
    elif area is not None:
        _refuse_layer_keys(config, "a download")
        extract = download_streets(area, config, progress, refresh=refresh)
    else:
        raise config.error("area", "is missing, and so is streets.file. Add a line such as 'area.place: Oslo, Norway'.")
    if config.streets.credit:
        extract = replace(extract, credit=config.streets.credit)

    def locate(key: str, position: object) -> Point | None:
        # With no streets there is nothing to look near, and the next stage says so.
        if isinstance(position, Address) and len(extract.node_id):
            near = widened(area.bounds if area else _bounds(extract), config.area.buffer_m)
            return find_address(key, position.address, near, config, progress, refresh=refresh)
        return position if isinstance(position, Point) else None

    positions = {f"{member.key}.depot": member.entry.depot for member in config.members}
    given = {"depot": config.depot, "end": config.end, **positions}
    points = {key: point for key, position in given.items() if (point := locate(key, position))}
    return Source(extract, area, points, stops, beats)


def _area(config: Config, progress: Progress, refresh: bool) -> Polygonal | None:
    if config.area.place:
        return find_area(config.area.place, config, progress, refresh=refresh)
    if box := config.area.bbox:
        return shapely.box(box.west, box.south, box.east, box.north)
    return read_boundary(config.area.boundary) if config.area.boundary else None


def _from_file(path: Path, area: Polygonal | None, config: Config, progress: Progress) -> Extract:
    suffix = path.suffix.lower()
    if suffix == ".graphml":
        return _from_object(read_graphml(path), path.name, config, progress)
    if suffix in GIS_SUFFIXES:
        return _from_object(read_street_layer(path, config), path.name, config, progress)
    _refuse_layer_keys(config, path.name)
    extract = read_osm(path, widened(area.bounds, config.area.buffer_m) if area else None)
    if config.area.place and not shapely.intersects_xy(area, extract.node_lon, extract.node_lat).any():
        raise config.error(
            "area.place",
            f"{config.area.place!r} has no streets in {path.name}. Remove streets.file, and they will be downloaded.",
        )
    return extract


def _from_object(streets: object, label: str | None, config: Config, progress: Progress) -> Extract:
    if isinstance(streets, Extract):
        return streets
    if isinstance(streets, nx.Graph):
        label = label or "the street network"
        _refuse_layer_keys(config, "a graph", but="crs")
        return extract_from_edges(edges_of(streets, label), streets.nodes, label, config, progress)
    nodes = {}
    if isinstance(streets, tuple) and len(streets) == 2 and all(isinstance(part, GeoDataFrame) for part in streets):
        nodes, streets = streets[0].to_dict("index"), streets[1]
    if not isinstance(streets, GeoDataFrame):
        raise InputError(
            f"streets is a {type(streets).__name__}. Pass an OSMnx graph or a GeoDataFrame, "
            "or name a file in streets.file."
        )
    label = label or "the GeoDataFrame"
    if is_edge_table(streets) and config.streets.columns == Columns():
        return extract_from_edges(streets, nodes, label, config, progress)
    return extract_from_layer(streets, label, config, progress)


def _refuse_layer_keys(config: Config, source: str, but: str | None = None) -> None:
    for key in _LAYER_KEYS:
        if key != but and getattr(config.streets, key) != type(config.streets).model_fields[key].default:
            raise config.error(
                f"streets.{key}", f"is for a centreline layer, and does nothing for {source}. Remove it."
            )


def _bounds(extract: Extract) -> Bounds:
    lon, lat = extract.node_lon, extract.node_lat
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())
