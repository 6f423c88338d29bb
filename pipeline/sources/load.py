"""From a config to street data, the area to serve, and the depots, stops, addresses and beats."""

import datetime
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import networkx as nx
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.exceptions import CRSError

from pipeline.config import Address, AreaConfig, FleetConfig, Point, ServiceConfig, StreetsConfig, TurnsConfig
from pipeline.config.addresses import AddressesConfig
from pipeline.config.columns import ColumnsConfig
from pipeline.errors import InputError
from pipeline.geometry import Bounds, widened
from pipeline.progress import SILENT, Progress
from pipeline.sources.addresses.deliveries import DeliveryPoint
from pipeline.sources.addresses.index import AddressIndex
from pipeline.sources.addresses.known import KnownAddresses
from pipeline.sources.addresses.osm import downloaded_addresses, read_addresses
from pipeline.sources.addresses.osm_deliveries import osm_delivery_points, tags_to_keep
from pipeline.sources.extract import OSM_CREDIT, Extract
from pipeline.sources.layers.beats import read_beats
from pipeline.sources.layers.boundary import Polygonal, read_boundary
from pipeline.sources.layers.centrelines import extract_from_layer, read_street_layer
from pipeline.sources.layers.delivery_points import read_delivery_points
from pipeline.sources.layers.gis import GIS_SUFFIXES
from pipeline.sources.layers.stops import Stop, Turnaround, describe_stops, read_stops, read_turnarounds
from pipeline.sources.online.download import download_addresses, download_streets
from pipeline.sources.online.nominatim import Geocoder
from pipeline.sources.online.places import find_address, find_area
from pipeline.sources.osm.graphs import edges_of, extract_from_edges, is_edge_table, read_graphml
from pipeline.sources.osm.reader import read_osm

_LAYER_KEYS = ("layer", "crs", "columns", "snap_m", "join")
_ADD_ADDRESSES = (
    "No addresses were given, so every street is served, with houses or without. To plan by address, "
    "set service.addresses to osm, or to a file of address points."
)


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
    not_found: list[str]
    """A message for each row of a file that is left out because its address was not found."""
    addresses: list[DeliveryPoint] = field(default_factory=list)
    """Those of ``service.addresses`` that lie in the area."""
    house_numbers: Callable[[], KnownAddresses] = KnownAddresses
    """Reads or downloads the addresses that the street data has, which few commands need."""


@dataclass(eq=False)
class _StreetData:
    """The area and its streets. Each part is read or downloaded when it is first needed, and only then."""

    area: AreaConfig
    streets: StreetsConfig
    geocoder: Geocoder
    progress: Progress
    in_memory: object
    on_foot: bool
    refresh: bool
    not_found: list[str] = field(default_factory=list)

    @cached_property
    def outline(self) -> Polygonal | None:
        """The area to serve, from its place, box or boundary file, or None if the config gives none."""
        if self.area.place:
            return find_area(self.area, self.geocoder, self.progress)
        if box := self.area.bbox:
            return shapely.box(box.west, box.south, box.east, box.north)
        return read_boundary(self.area.boundary, self.progress) if self.area.boundary else None

    @cached_property
    def extract(self) -> Extract:
        """The streets. An OSM file is clipped to the buffered area."""
        area, streets, path = self.area, self.streets, self.streets.file
        if self._graph_or_layer is not None:
            label = path.name if path and self.in_memory is None else None
            return _from_object(self._graph_or_layer, label, streets, self.progress, self.on_foot)
        if path:
            _refuse_layer_keys(streets, path.name)
            extract = read_osm(path, self._clip)
            if area.place and not shapely.intersects_xy(self.outline, extract.node_lon, extract.node_lat).any():
                advice = "Remove streets.file, and they will be downloaded."
                raise area.error("area.place", f"{area.place!r} has no streets in {path.name}. {advice}")
            return extract
        if self.outline is None:
            raise area.error(
                "area", "is missing, and so is streets.file. Add a line such as 'area.place: Oslo, Norway'."
            )
        _refuse_layer_keys(streets, "a download")
        return download_streets(self.outline, area, streets, self.progress, refresh=self.refresh)

    @property
    def crs(self) -> CRS | None:
        """The CRS of a layer of streets, or None for other street data."""
        if not isinstance(layer := self._graph_or_layer, GeoDataFrame) or layer.active_geometry_name is None:
            return None
        with suppress(CRSError):
            return CRS.from_user_input(self.streets.crs or layer.crs)
        return None

    @cached_property
    def addresses(self) -> AddressIndex:
        """The addresses of OpenStreetMap, or the ranges of house numbers in a layer."""
        return AddressIndex(self.extract, self.house_numbers(), self.outline)

    def house_numbers(self) -> KnownAddresses:
        """Return OpenStreetMap's addresses if the streets are its own, and otherwise none."""
        return self.osm_addresses() if self._graph_or_layer is None else KnownAddresses()

    def osm_addresses(self, kept_keys: Collection[str] = ()) -> KnownAddresses:
        """Read the addresses of the street file, if that is OpenStreetMap's, or else download them."""
        if (path := self.streets.file) and _is_osm(path):
            return read_addresses(path, self._clip, kept_keys)
        outline = self.outline or shapely.box(*widened(_bounds(self.extract), 1))
        elements = download_addresses(outline, self.area, self.streets, self.progress, refresh=self.refresh)
        return downloaded_addresses(elements, kept_keys)

    def delivery_points(self, config: AddressesConfig) -> list[DeliveryPoint]:
        """Read the addresses to deliver to. It is an error if the area has none."""
        path, keys = config.file, tags_to_keep(config)
        _check_crs(config)
        if isinstance(path, Path) and not _is_osm_by_name(path):
            points = read_delivery_points(path, config, self.outline, self, self.progress)
        else:
            known = read_addresses(path, self._clip, keys) if isinstance(path, Path) else self.osm_addresses(keys)
            points = osm_delivery_points(known, self.outline, config, self.progress)
        if not points:
            origin = path.name if isinstance(path, Path) else "OpenStreetMap"
            where = " in the area. Check that both are of the same place, and that lat and lon are not swapped"
            advice = ". Name a file of the town's own address points" if path == "osm" else where * bool(self.outline)
            raise config.error("service.addresses", f"gives nothing to deliver to: {origin} has no address{advice}.")
        return points

    @cached_property
    def _graph_or_layer(self) -> object:
        """The streets as they were passed in, or as a GraphML or GIS file has them. For OSM's own data, None."""
        if self.in_memory is not None or not (path := self.streets.file):
            return self.in_memory
        if path.suffix.lower() == ".graphml":
            return read_graphml(path)
        return read_street_layer(path, self.streets) if path.suffix.lower() in GIS_SUFFIXES else None

    @property
    def _clip(self) -> Bounds | None:
        return widened(self.outline.bounds, self.area.buffer_m) if self.outline else None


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
    geocoder = Geocoder(streets, progress, refresh=refresh)
    data = _StreetData(area, streets, geocoder, progress, in_memory, fleet.vehicle.mode == "foot", refresh)
    # These come first, so that a mistake in them is reported before a long download.
    beats = read_beats(service.beats, progress) if service.beats else {}
    stops = read_stops(service.stops, start_time, progress, data) if service.stops else []
    if stops:
        progress.note(describe_stops(stops))
    turnarounds = read_turnarounds(turns.turnarounds, progress, data) if turns.turnarounds else []
    addresses = data.delivery_points(service.addresses) if service.addresses else []
    if fleet.profile == "mail" and not addresses and service.classes:
        progress.note(_ADD_ADDRESSES)
    outline, extract = data.outline, data.extract
    if (credit := _credit(streets.credit or extract.credit, service.addresses)) != extract.credit:
        extract = replace(extract, credit=credit)
    # With no streets there is nowhere to search for an address. The next stage reports the lack of streets.
    near = widened(outline.bounds if outline else _bounds(extract), area.buffer_m) if len(extract.node_id) else None
    points = _site_points(fleet, near, geocoder, progress)
    return Source(extract, outline, points, stops, beats, turnarounds, data.not_found, addresses, data.house_numbers)


def _is_osm(streets: Path) -> bool:
    """Tell whether a file of streets is read as OpenStreetMap data, as any is that has no other format's suffix."""
    return streets.suffix.lower() not in (".graphml", *GIS_SUFFIXES)


def _is_osm_by_name(path: Path) -> bool:
    return path.name.lower().endswith((".osm", ".pbf", ".osm.gz", ".osm.bz2", ".xml"))


def _check_crs(config: AddressesConfig) -> None:
    try:
        if config.crs:
            CRS.from_user_input(config.crs)
    except CRSError:
        raise config.error("service.addresses.crs", "is not a known CRS. Write a code such as EPSG:32145.") from None


def _credit(of_streets: str, addresses: AddressesConfig | None) -> str:
    """Return the credit for the streets, followed by that for the addresses if it differs."""
    if addresses is None:
        return of_streets
    is_osm = not isinstance(addresses.file, Path) or _is_osm_by_name(addresses.file)
    own = addresses.credit or OSM_CREDIT * is_osm
    return of_streets if own in of_streets else f"{of_streets}; {own}"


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
