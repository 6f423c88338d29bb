"""Read the roads, barriers and turn restrictions of an OpenStreetMap file."""

import math
import zlib
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter
from osmium.io import File, FileBuffer

from pipeline.arrays import Floats
from pipeline.errors import InputError
from pipeline.geometry import Bounds
from pipeline.limits import MOST_POINTS, MOST_WAYS, check_count
from pipeline.sources.extract import (
    MINI_ROUNDABOUT,
    MODE_KEYS,
    OSM_CREDIT,
    SIDES,
    TURNING_CIRCLES,
    Extract,
    Restriction,
    Tags,
    restriction_from,
)
from pipeline.sources.osm.formats import node_index, open_osm

_MODES = sorted({key for keys in MODE_KEYS.values() for key in keys})
_LIMITS = ("maxheight", "maxwidth", "maxlength", "maxweight", "maxweightrating", "maxgcweight", "maxaxleload")
_NODE_KEYS = frozenset(
    "".join(parts)
    for stems, forms in (
        (("barrier", "impassable", "smoothness"), ("",)),
        (("access", *_MODES), ("",)),
        (_LIMITS, ("", ":physical", ":lanes", ":goods", *(f":{mode}" for mode in _MODES))),
    )
    for parts in product(stems, forms, ("", *SIDES), ("", ":conditional"))
)
"""A node's tags are kept if it has one of these keys. libosmium's quick filter takes only whole keys."""
_NODE_HIGHWAYS = (*TURNING_CIRCLES, MINI_ROUNDABOUT)

# A street that touches the box runs on to its next junction, which must be read too.
_CLIP_MARGIN_DEG = 0.01
_WKB_HEADER_BYTES = 9
_NO_POSITION = (math.nan, math.nan)


@dataclass(frozen=True, slots=True)
class _LocatedWay:
    """A way's node ids, their coordinates, and its tags."""

    nodes: "array[int]"
    lon_lat: Floats
    """One ``(lon, lat)`` row per node: NaN where the file lacks it."""
    tags: Tags


@dataclass
class _RoadCounter:
    """Counts roads as they are read, and stops at a limit."""

    label: str
    advice: str
    ways: int = 0
    points: int = 0

    def add(self, way: osmium.osm.Way) -> None:
        self.ways += 1
        self.points += len(way.nodes)
        check_count(self.ways, MOST_WAYS, self.label, "roads and paths", self.advice)
        check_count(self.points, MOST_POINTS, self.label, "points", self.advice)


@dataclass
class _OsmContents:
    """What has been read from the file so far, by OSM id."""

    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, _LocatedWay] = field(default_factory=dict)
    restrictions: dict[int, Restriction] = field(default_factory=dict)


class OsmFile:
    """An open file, which can be read many times."""

    def __init__(self, file: File | FileBuffer, index: osmium.index.LocationTable) -> None:
        self._file, self._index = file, index

    def objects(self, kinds: osmium.osm.osm_entity_bits, *filters: Any) -> Iterator[Any]:
        """Yield the objects of these kinds that pass the filters."""
        objects = osmium.FileProcessor(self._file, kinds)
        for each in filters:
            objects.with_filter(each)
        return (item for item in objects if not getattr(item, "deleted", False))

    def located_ways(self, wanted: osmium.BaseFilter) -> Iterator[tuple[osmium.osm.Way, Floats]]:
        """Yield each wanted way with a row of ``(lon, lat)`` for each node, which is NaN where the file lacks it."""
        factory = osmium.geom.WKBFactory()
        for way in self.objects(osmium.osm.WAY, wanted, self._locator):
            try:
                # One call into C++ for the whole way costs a tenth of one for each node.
                line = bytes.fromhex(factory.create_linestring(way.nodes, osmium.geom.ALL))
                lon_lat = np.frombuffer(line, dtype="<f8", offset=_WKB_HEADER_BYTES)
            except (osmium.InvalidLocationError, RuntimeError):
                lon_lat = np.array([self._position(node) for node in way.nodes])
            yield way, lon_lat.reshape(-1, 2)

    def _position(self, node: osmium.osm.NodeRef) -> tuple[float, float]:
        if node.location.valid():
            return node.lon, node.lat
        return self._new_nodes.get(node.ref, _NO_POSITION) if node.ref < 0 else _NO_POSITION

    @cached_property
    def _locator(self) -> osmium.NodeLocationsForWays:
        """All nodes are read first, since a file may list them last."""
        locator = osmium.NodeLocationsForWays(self._index)
        locator.ignore_errors()
        with osmium.io.Reader(self._file, osmium.osm.NODE) as reader:
            osmium.apply(reader, locator)
        return locator

    @cached_property
    def _new_nodes(self) -> dict[int, tuple[float, float]]:
        """The coordinates of nodes that were drawn in an editor. libosmium cannot index their negative ids."""
        nodes = self.objects(osmium.osm.NODE)
        return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}


def read_osm(path: str | Path, clip: Bounds | None = None) -> Extract:
    """Read OSM XML, plain or compressed with gzip or bzip2, or PBF. Objects may come in any order.

    With ``clip``, only the ways that come within about a kilometre of that box are kept, each whole.
    """
    path = Path(path)
    contents = _OsmContents()
    with reading_osm(path) as file:
        # With no clip every road is kept, so count them during this quick first read and fail early.
        _read_nodes_and_relations(file, contents, None if clip else _RoadCounter(path.name, "Add an area to clip it."))
        _read_ways(file, contents, clip, _RoadCounter(f"The area, in {path.name},", "Plan it in parts."))
    return _pack(contents)


@contextmanager
def reading_osm(path: Path) -> Iterator[OsmFile]:
    """Open a file for the block, and turn the errors of a damaged one into an InputError that names it."""
    try:
        file = open_osm(path)
        with node_index(path) as index:
            yield OsmFile(file, index)
    except (OSError, EOFError, zlib.error, RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path.name} is cut off, or is not OpenStreetMap XML or PBF ({error}). Download or export it again."
        ) from None


def _read_nodes_and_relations(file: OsmFile, contents: _OsmContents, counter: _RoadCounter | None) -> None:
    """Add the turn restrictions, and the nodes that affect driving, to ``contents``. Count roads if asked to."""
    nodes, roads, relations = KeyFilter("highway", *_NODE_KEYS), KeyFilter("highway"), KeyFilter("type")
    nodes.enable_for(osmium.osm.NODE)
    roads.enable_for(osmium.osm.WAY)
    relations.enable_for(osmium.osm.RELATION)
    kinds = osmium.osm.NODE | osmium.osm.RELATION | (osmium.osm.WAY if counter else osmium.osm.NOTHING)
    shared: dict[tuple[tuple[str, str], ...], Tags] = {}
    for item in file.objects(kinds, nodes, roads, relations):
        if counter and isinstance(item, osmium.osm.Way):
            counter.add(item)
        if not isinstance(item, (osmium.osm.Node, osmium.osm.Relation)):
            continue
        if isinstance(item, osmium.osm.Relation):
            if item.tags["type"].strip().lower().startswith("restriction"):
                members = [(member.role, member.type, member.ref) for member in item.members]
                contents.restrictions[item.id] = restriction_from(item.id, dict(_tags(item)), members)
        else:
            tags = dict(pairs := _tags(item))
            if tags.get("highway") in _NODE_HIGHWAYS or not _NODE_KEYS.isdisjoint(tags):
                contents.node_tags[item.id] = shared.setdefault(pairs, tags)


def _tags(item: osmium.osm.Node | osmium.osm.Way | osmium.osm.Relation) -> tuple[tuple[str, str], ...]:
    return tuple((tag.k, tag.v) for tag in item.tags)


def _read_ways(file: OsmFile, contents: _OsmContents, clip: Bounds | None, counter: _RoadCounter) -> None:
    """Add to ``contents`` the roads near ``clip``, and any others that their turn restrictions refer to."""
    members = {way for rule in contents.restrictions.values() for way in (*rule.via_ways, *rule.to_ways)}
    outside: dict[int, _LocatedWay] = {}
    for way, lon_lat in file.located_ways(KeyFilter("highway")):
        inside = clip is None or touches(lon_lat, clip)
        if inside or way.id in members:
            counter.add(way)
            nodes = array("q", [node.ref for node in way.nodes])
            (contents.ways if inside else outside)[way.id] = _LocatedWay(nodes, lon_lat, dict(_tags(way)))
    if clip is not None:
        # A restriction that leads out of the box still applies, so keep the ways that it needs.
        kept = [rule for rule in contents.restrictions.values() if not contents.ways.keys().isdisjoint(rule.from_ways)]
        contents.restrictions = {rule.id: rule for rule in kept}
        contents.ways |= {
            way: outside[way] for rule in kept for way in (*rule.via_ways, *rule.to_ways) if way in outside
        }


def touches(lon_lat: Floats, clip: Bounds) -> bool:
    """Tell whether the bounding box of some points comes within the margin of ``clip``."""
    if not len(lon_lat):
        return False
    (west, south), (east, north) = np.fmin.reduce(lon_lat).tolist(), np.fmax.reduce(lon_lat).tolist()
    return all(gap <= _CLIP_MARGIN_DEG for gap in (clip[0] - east, clip[1] - north, west - clip[2], south - clip[3]))


def _pack(contents: _OsmContents) -> Extract:
    """Build the extract, leaving out nodes that have no coordinates."""
    way_ids = sorted(contents.ways)
    ways = [contents.ways[way] for way in way_ids]
    way_nodes = np.frombuffer(b"".join(way.nodes for way in ways), dtype=np.int64)
    node_id, seen_at = np.unique(way_nodes, return_index=True)
    lon_lat = np.concatenate([np.empty((0, 2)), *(way.lon_lat for way in ways)])[seen_at]
    located = ~np.isnan(lon_lat[:, 0])
    tagged = np.intersect1d(node_id[located], np.fromiter(contents.node_tags, dtype=np.int64))
    return Extract(
        node_id=node_id[located],
        node_lon=lon_lat[located, 0],
        node_lat=lon_lat[located, 1],
        node_tags={node: contents.node_tags[node] for node in tagged.tolist()},
        way_id=np.array(way_ids, dtype=np.int64),
        way_tags=[way.tags for way in ways],
        way_first=np.cumsum([0, *(len(way.nodes) for way in ways)], dtype=np.int64),
        way_nodes=way_nodes,
        restrictions=[contents.restrictions[rule] for rule in sorted(contents.restrictions)],
        credit=OSM_CREDIT,
    )
