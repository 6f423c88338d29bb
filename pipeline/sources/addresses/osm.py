"""Gather the addresses of OpenStreetMap: on nodes, on buildings, and along interpolation lines."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
from osmium.filter import IdFilter, KeyFilter

from pipeline.arrays import Floats
from pipeline.files.spelling import keyword
from pipeline.geometry import Bounds
from pipeline.limits import MOST_ADDRESSES, check_count
from pipeline.sources.addresses.known import AddressPoint, AddressRange, KnownAddresses, Locality
from pipeline.sources.addresses.written import postcode_key, town_key
from pipeline.sources.extract import Tags
from pipeline.sources.online.overpass import OsmElements
from pipeline.sources.osm.reader import OsmFile, reading_osm, touches

_HOUSE_KEYS = ("addr:housenumber", "addr:housename")
_INTERPOLATION = "addr:interpolation"
_TOWN_KEYS = ("addr:city", "addr:town", "addr:village", "addr:hamlet", "addr:suburb")
_STEPS = {"odd": 2, "even": 2, "all": 1} | {str(step): step for step in range(1, 21)}
_STREET_RELATIONS = ("associatedStreet", "street")
_keyword = lru_cache(maxsize=4096)(keyword)


@dataclass
class _Gatherer:
    """Collects addresses. Give it relations first, then nodes, then ways."""

    kept_keys: Collection[str] = ()
    """The tags to keep with each house, as ``keyword`` spells them."""
    known: KnownAddresses = field(default_factory=KnownAddresses)
    street_of: dict[tuple[str, int], str] = field(default_factory=dict)
    """The street that a relation gives to a node (``n``) or a way (``w``)."""
    building_tags: dict[int, Tags] = field(default_factory=dict)
    """For each building that is a multipolygon, its tags, by the id of one of its outer ways."""
    numbered_nodes: dict[int, tuple[int, str, Locality]] = field(default_factory=dict)
    localities: dict[tuple[str, ...], Locality] = field(default_factory=dict)

    def add_relation(self, tags: Tags, members: Iterable[tuple[str, str, int]]) -> None:
        if tags.get("type") in _STREET_RELATIONS and "name" in tags:
            self.street_of |= {(kind[0], member): tags["name"] for role, kind, member in members if role != "street"}
        elif _has_house(tags):
            outer = [member for role, kind, member in members if kind[0] == "w" and role != "inner"]
            self.building_tags |= dict.fromkeys(outer[:1], tags)

    def add_node(self, node: int, tags: Tags, lon: float, lat: float) -> None:
        street = self._street("n", node, tags)
        self._add_house(street, tags, lon, lat)
        if (number := tags.get("addr:housenumber", "")).isdecimal():
            self.numbered_nodes[node] = int(number), street, self._locality(tags)

    def add_way(self, way: int, tags: Tags, nodes: Sequence[int], lon_lat: Floats) -> None:
        if _INTERPOLATION in tags:
            self.known.ranges.extend(self._ranges(tags, nodes, lon_lat))
        elif len(corners := lon_lat[~np.isnan(lon_lat[:, 0])]):
            lon, lat = ((corners.min(axis=0) + corners.max(axis=0)) / 2).tolist()
            for own in (tags, self.building_tags.get(way, {})):
                self._add_house(self._street("w", way, own), own, lon, lat)

    def _street(self, kind: str, osm_id: int, tags: Tags) -> str:
        return tags.get("addr:street") or tags.get("addr:place") or self.street_of.get((kind, osm_id), "")

    def _add_house(self, street: str, tags: Tags, lon: float, lat: float) -> None:
        if houses := [tags[key] for key in _HOUSE_KEYS if key in tags]:
            kept = {own: tags[key] for key in tags if self.kept_keys and (own := _keyword(key)) in self.kept_keys}
            point = AddressPoint(street, houses[0], lon, lat, self._locality(tags), "".join(houses[1:]), kept)
            self.known.points.append(point)

    def _locality(self, tags: Tags) -> Locality:
        *towns, postcode = values = tuple(tags.get(key, "") for key in (*_TOWN_KEYS, "addr:postcode"))
        if values not in self.localities:
            self.localities[values] = Locality(frozenset(map(town_key, filter(None, towns))), postcode_key(postcode))
        return self.localities[values]

    def _ranges(self, tags: Tags, nodes: Sequence[int], lon_lat: Floats) -> Iterator[AddressRange]:
        """Yield a range for each stretch of an interpolation line between two numbered nodes."""
        step = _STEPS.get(tags[_INTERPOLATION])
        for start, end in pairwise(position for position, node in enumerate(nodes) if node in self.numbered_nodes):
            (first, street, locality), (last, other, _) = (self.numbered_nodes[nodes[n]] for n in (start, end))
            street, line = street or other or tags.get("addr:street", ""), lon_lat[start : end + 1]
            if step and street and not np.isnan(line).any():
                yield AddressRange(street, first, last, step, line, None, locality)


def read_addresses(path: Path, clip: Bounds | None = None, kept_keys: Collection[str] = ()) -> KnownAddresses:
    """Read the addresses of an OpenStreetMap file. With ``clip``, only those within about a kilometre of that box."""
    gatherer = _Gatherer(kept_keys)
    with reading_osm(path) as file:
        for relation in file.objects(osmium.osm.RELATION, KeyFilter("type")):
            gatherer.add_relation(dict(relation.tags), ((each.role, each.type, each.ref) for each in relation.members))
        for node in file.objects(osmium.osm.NODE, KeyFilter(*_HOUSE_KEYS)):
            if node.location.valid() and (clip is None or touches(np.array([[node.lon, node.lat]]), clip)):
                gatherer.add_node(node.id, dict(node.tags), node.lon, node.lat)
                _check_size(gatherer, path.name)
        for way, lon_lat in _addressed_ways(file, gatherer.building_tags):
            if clip is None or touches(lon_lat, clip):
                nodes = [node.ref for node in way.nodes] if _INTERPOLATION in way.tags else []
                gatherer.add_way(way.id, dict(way.tags), nodes, lon_lat)
                _check_size(gatherer, path.name)
    return gatherer.known


def downloaded_addresses(elements: OsmElements, kept_keys: Collection[str] = ()) -> KnownAddresses:
    """Return the addresses among the objects that Overpass sent."""
    gatherer = _Gatherer(kept_keys)
    for _, tags, members in elements["relations"]:
        gatherer.add_relation(tags, members)
    places = {node: (lon, lat) for node, lon, lat, _ in elements["nodes"]}
    for node, lon, lat, tags in elements["nodes"]:
        if tags:
            gatherer.add_node(node, tags, lon, lat)
    for way, nodes, tags in elements["ways"]:
        lon_lat = np.array([places.get(node, (math.nan, math.nan)) for node in nodes]).reshape(-1, 2)
        gatherer.add_way(way, tags, nodes, lon_lat)
    return gatherer.known


def _addressed_ways(file: OsmFile, outer_ways: Mapping[int, Tags]) -> Iterator[tuple[osmium.osm.Way, Floats]]:
    """Yield the ways that have an address of their own, and then the others of ``outer_ways``."""
    keys = (*_HOUSE_KEYS, _INTERPOLATION)
    yield from file.located_ways(KeyFilter(*keys))
    if ids := [way for way in outer_ways if way > 0]:
        outlines = file.located_ways(IdFilter(ids))
        yield from ((way, lon_lat) for way, lon_lat in outlines if not any(key in way.tags for key in keys))


def _has_house(tags: Tags) -> bool:
    return any(key in tags for key in _HOUSE_KEYS)


def _check_size(gatherer: _Gatherer, label: str) -> None:
    count = max(len(gatherer.known.points) + len(gatherer.known.ranges), len(gatherer.numbered_nodes))
    check_count(count, MOST_ADDRESSES, label, "addresses", "Add an area to clip it, or choose a smaller one.")
