"""An area's streets or addresses from Overpass: tile by tile, resumable, and kept for the next run."""

import time
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pipeline.config import AreaConfig, StreetsConfig
from pipeline.errors import InputError, ServiceError
from pipeline.geometry import Bounds, area_km2, extent_m
from pipeline.limits import MOST_DOWNLOAD_KM2
from pipeline.progress import Progress
from pipeline.scratch import try_writing
from pipeline.sources.extract import OSM_CREDIT, Extract, build_extract, restriction_from
from pipeline.sources.layers.boundary import Polygonal
from pipeline.sources.online.cache import DownloadCache, describe_age
from pipeline.sources.online.http import Endpoint
from pipeline.sources.online.overpass import (
    ADDRESSES_QUERY,
    STREETS_QUERY,
    OsmElements,
    TileTooLargeError,
    fetch,
    query_for_box,
)
from pipeline.sources.online.tiles import halves, tiles_over, with_buffer

_MOST_TILES = 100
_MOST_HALVINGS = 3
# Tiles fetched further apart than this may disagree about the streets that they share.
_RESUME_WITHIN_S = 3 * 86_400
# A geodesic area is meaningless for a shape that is both wider and larger than this.
_GLOBAL_WIDTH_M, _GLOBAL_SQUARE_DEGREES = 1e7, 100


class _Subject(NamedTuple):
    """What to download: its name in messages and in the cache, and its query."""

    name: str
    query: str


_STREETS, _ADDRESSES = _Subject("Streets", STREETS_QUERY), _Subject("Addresses", ADDRESSES_QUERY)


def download_streets(
    outline: Polygonal, area: AreaConfig, streets: StreetsConfig, progress: Progress, *, refresh: bool
) -> Extract:
    """Return the streets of an area and its buffer, with their barriers and turn restrictions."""
    elements = _download(_STREETS, _plan_tiles(outline, area), streets, progress, refresh)
    if not elements["ways"]:
        raise area.error(
            area.key or "area",
            "has no streets in OpenStreetMap. Check that it is the right place, and that lat and lon are not swapped.",
        )
    return _extract(elements)


def download_addresses(
    outline: Polygonal, area: AreaConfig, streets: StreetsConfig, progress: Progress, *, refresh: bool
) -> OsmElements:
    """Return all that has an address in an area and its buffer, with its nodes. There may be nothing."""
    return _download(_ADDRESSES, _plan_tiles(outline, area), streets, progress, refresh)


def _download(
    subject: _Subject, tiles: list[Bounds], streets: StreetsConfig, progress: Progress, refresh: bool
) -> OsmElements:
    """Return the contents of some tiles, from the cache or else from the server."""
    cache = DownloadCache(streets.cache_dir / subject.name.lower(), progress)
    cache_key = [streets.overpass_url, subject.query, tiles]
    if not refresh and (cached := cache.get(cache_key)):
        elements: OsmElements = cached.content
        progress.note(
            f"{subject.name}: downloaded {describe_age(cached.age_s)}{_as_of(elements)}. "
            "--refresh fetches them again (in Python, refresh=True)."
        )
        return elements
    download = _TileDownload(subject.query, streets, progress, tiles)
    elements = download.run()
    if elements["ways"] or subject is _ADDRESSES:
        cache.put(cache_key, elements)
        amount = f" {len(elements['ways']):,} ways" if subject is _STREETS else ""
        progress.note(f"{subject.name}: downloaded{amount}{_as_of(elements)}.")
    download.discard_tiles()
    return elements


def _plan_tiles(outline: Polygonal, area: AreaConfig) -> list[Bounds]:
    """Return the boxes that cover the area and its buffer. Raises an InputError if the area is too large."""
    wanted = with_buffer(outline, area.buffer_m)
    is_global = extent_m(wanted.bounds)[0] > _GLOBAL_WIDTH_M and wanted.area > _GLOBAL_SQUARE_DEGREES
    size = "half the globe" if is_global else f"{area_km2(wanted):,.0f} km²"
    tiles = (
        [] if is_global or area_km2(wanted) > MOST_DOWNLOAD_KM2 else list(islice(tiles_over(wanted), _MOST_TILES + 1))
    )
    if not 0 < len(tiles) <= _MOST_TILES:
        raise area.error(
            area.key or "area",
            f"covers {size} with its buffer, which is too much to ask of Overpass: the limit is "
            f"{MOST_DOWNLOAD_KM2:,} km², in {_MOST_TILES} tiles. Download the region's .osm.pbf, for example from "
            f"download.geofabrik.de, and name it in streets.file. {area.key} then clips it.",
        )
    return tiles


class _TileDownload:
    """Fetches tiles one at a time. Each is cached as it arrives, so that an interrupted download can resume."""

    def __init__(self, template: str, streets: StreetsConfig, progress: Progress, tiles: list[Bounds]) -> None:
        self.template = template
        self.endpoint = Endpoint("Overpass", streets.overpass_url, "streets.overpass_url", streets.timeout_s)
        self.cache = DownloadCache(streets.cache_dir / "tiles", progress)
        self.progress = progress
        self.tiles = tiles
        self.cached_tiles: list[Bounds] = []
        try:
            self.cache.folder.mkdir(parents=True, exist_ok=True)
            try_writing(self.cache.folder)
        except OSError as error:
            raise InputError(
                f"Downloads cannot be kept in {streets.cache_dir}: {error.strerror}. "
                "Set streets.cache_dir to a folder that you may write to."
            ) from None

    def run(self) -> OsmElements:
        """Fetch every tile, and return them merged."""
        if started := sum(self._was_started(tile, 0) for tile in self.tiles):
            self.progress.note(f"Resuming an earlier download, which reached {started} of {len(self.tiles)} tiles.")
        parts: list[OsmElements] = []
        try:
            for done, tile in enumerate(self.tiles):
                self._report(done)
                parts.extend(self._fetch(tile, 0))
        except ServiceError as error:
            if not self.cached_tiles:
                raise
            raise ServiceError(f"{error} What has come is kept, so the same command resumes from there.") from None
        self._report(len(self.tiles))
        return _merged(parts)

    def discard_tiles(self) -> None:
        """Delete the single tiles from the cache, once the download is complete."""
        for tile in self.cached_tiles:
            self.cache.discard(self._cache_key(tile))

    def _fetch(self, tile: Bounds, halvings: int) -> Iterator[OsmElements]:
        """Yield a tile's contents from the cache or the server, in parts if the tile is too large for one query."""
        elements = self._cached_tile(tile)
        if elements is None and not self._was_started(tile, halvings):
            elements = self.endpoint.with_retries(lambda: self._attempt(tile, halvings), self.progress)
            if elements is not None:
                self.cache.put(self._cache_key(tile), elements)
        if elements is None:
            for half in halves(tile):
                yield from self._fetch(half, halvings + 1)
        else:
            self.cached_tiles.append(tile)
            yield elements

    def _attempt(self, tile: Bounds, halvings: int) -> OsmElements | None:
        """Send one request. Returns None if the tile must be halved."""
        query = query_for_box(self.template, tile, self.endpoint.timeout_s, is_dense=halvings > 0)
        try:
            return fetch(self.endpoint, query, self.progress, count_bytes=len(self.tiles) == 1)
        except TileTooLargeError as error:
            if halvings == _MOST_HALVINGS:
                raise
            self.progress.note(f"Overpass {error}. Asking for half as much.")
            time.sleep(error.waits_s[0])
            return None

    def _cached_tile(self, tile: Bounds) -> OsmElements | None:
        cached = self.cache.get(self._cache_key(tile))
        return cached.content if cached and cached.age_s < _RESUME_WITHIN_S else None

    def _was_started(self, tile: Bounds, halvings: int) -> bool:
        """Tell whether an earlier run cached this tile, or the first of the parts that it was cut into."""
        if self._cached_tile(tile) is not None:
            return True
        return halvings < _MOST_HALVINGS and self._was_started(halves(tile)[0], halvings + 1)

    def _cache_key(self, tile: Bounds) -> object:
        return [self.endpoint.url, self.template, tile]

    def _report(self, done: int) -> None:
        if len(self.tiles) > 1:
            self.progress.count(done, len(self.tiles), "tiles")


def _merged(parts: list[OsmElements]) -> OsmElements:
    """Join tiles. Where two hold the same object, the more recent copy is kept."""
    parts = sorted(parts, key=lambda part: part["as_of"])
    return OsmElements(
        as_of=parts[0]["as_of"],
        nodes=list({node[0]: node for part in parts for node in part["nodes"]}.values()),
        ways=list({way[0]: way for part in parts for way in part["ways"]}.values()),
        relations=list({relation[0]: relation for part in parts for relation in part["relations"]}.values()),
    )


def _as_of(elements: OsmElements) -> str:
    return f", from the map of {elements['as_of'][:10]}" if elements["as_of"] else ""


def _extract(elements: OsmElements) -> Extract:
    return build_extract(
        {node: (lon, lat) for node, lon, lat, _ in elements["nodes"]},
        {node: tags for node, _, _, tags in elements["nodes"] if tags},
        {way: (nodes, tags) for way, nodes, tags in elements["ways"] if "highway" in tags},
        [
            restriction_from(relation, tags, members)
            for relation, tags, members in elements["relations"]
            if tags.get("type", "").startswith("restriction")
        ],
        OSM_CREDIT,
    )
