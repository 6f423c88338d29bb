"""An area's streets from Overpass: tile by tile, resumable, and kept for the next run."""

import tempfile
import time
from collections.abc import Iterator
from itertools import islice

from pipeline.config import AreaConfig, StreetsConfig
from pipeline.errors import InputError, ServiceError
from pipeline.geometry import Bounds, area_km2, extent_m
from pipeline.limits import MOST_DOWNLOAD_KM2
from pipeline.progress import Progress
from pipeline.sources.extract import OSM_CREDIT, Extract, build_extract, restriction_from
from pipeline.sources.layers.boundary import Polygonal
from pipeline.sources.online.cache import Cache, describe_age
from pipeline.sources.online.http import Endpoint
from pipeline.sources.online.overpass import QUERY, Elements, TooMuchError, ask
from pipeline.sources.online.tiles import halves, tiles_over, with_buffer

_MOST_TILES = 100
_MOST_HALVINGS = 3
# Tiles fetched further apart than this may disagree about the streets that they share.
_RESUME_WITHIN_S = 3 * 86_400


def download_streets(
    outline: Polygonal, area: AreaConfig, streets: StreetsConfig, progress: Progress, *, refresh: bool
) -> Extract:
    """Return the streets of an area and its buffer, with their barriers and turn restrictions."""
    tiles = _plan_tiles(outline, area)
    cache, request = Cache(streets.cache_dir / "streets", progress), [streets.overpass_url, QUERY, tiles]
    if not refresh and (entry := cache.get(request)):
        elements: Elements = entry.content
        progress.note(
            f"Streets: downloaded {describe_age(entry.age_s)}{_as_of(elements)}. "
            "--refresh fetches them again (in Python, refresh=True)."
        )
        return _extract(elements)

    download = _Download(streets, progress, tiles)
    elements = download.run()
    if elements["ways"]:
        cache.put(request, elements)
    download.discard_tiles()
    if not elements["ways"]:
        raise area.error(
            area.key or "area",
            "has no streets in OpenStreetMap. Check that it is the right place, and that lat and lon are not swapped.",
        )
    progress.note(f"Streets: downloaded {len(elements['ways']):,} ways{_as_of(elements)}.")
    return _extract(elements)


def _plan_tiles(outline: Polygonal, area: AreaConfig) -> list[Bounds]:
    wanted = with_buffer(outline, area.buffer_m)
    # A geodesic area means nothing for a shape that spans half the globe.
    vast = extent_m(wanted.bounds)[0] > 1e7 and wanted.area > 100
    size = "half the globe" if vast else f"{area_km2(wanted):,.0f} km²"
    tiles = [] if vast or area_km2(wanted) > MOST_DOWNLOAD_KM2 else list(islice(tiles_over(wanted), _MOST_TILES + 1))
    if not 0 < len(tiles) <= _MOST_TILES:
        raise area.error(
            area.key or "area",
            f"covers {size} with its buffer, which is too much to ask of Overpass: the limit is "
            f"{MOST_DOWNLOAD_KM2:,} km², in {_MOST_TILES} tiles. Download the region's .osm.pbf, for example from "
            f"download.geofabrik.de, and name it in streets.file. {area.key} then clips it.",
        )
    return tiles


class _Download:
    """Fetches tiles one at a time, keeping each on disk until all have come."""

    def __init__(self, streets: StreetsConfig, progress: Progress, tiles: list[Bounds]) -> None:
        self.endpoint = Endpoint("Overpass", streets.overpass_url, "streets.overpass_url", streets.timeout_s)
        self.cache = Cache(streets.cache_dir / "tiles", progress)
        self.progress = progress
        self.tiles = tiles
        self.kept: list[Bounds] = []
        try:
            self.cache.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.cache.folder).close()
        except OSError as error:
            raise InputError(
                f"Downloads cannot be kept in {streets.cache_dir}: {error.strerror}. "
                "Set streets.cache_dir to a folder that you may write to."
            ) from None

    def run(self) -> Elements:
        if begun := sum(self._begun(tile, 0) for tile in self.tiles):
            self.progress.note(f"Resuming an earlier download, which reached {begun} of {len(self.tiles)} tiles.")
        parts: list[Elements] = []
        try:
            for done, tile in enumerate(self.tiles):
                self._count(done)
                parts.extend(self._fetch(tile, 0))
        except ServiceError as error:
            if not self.kept:
                raise
            raise ServiceError(f"{error} What has come is kept, so the same command resumes from there.") from None
        self._count(len(self.tiles))
        return _merged(parts)

    def discard_tiles(self) -> None:
        for tile in self.kept:
            self.cache.discard(self._request(tile))

    def _fetch(self, tile: Bounds, halvings: int) -> Iterator[Elements]:
        may_halve = halvings < _MOST_HALVINGS
        elements = self._saved(tile)
        if elements is None and not self._begun(tile, halvings):
            elements = self.endpoint.with_retries(lambda: self._attempt(tile, may_halve), self.progress)
            if elements is not None:
                self.cache.put(self._request(tile), elements)
        if elements is None:
            for half in halves(tile):
                yield from self._fetch(half, halvings + 1)
        else:
            self.kept.append(tile)
            yield elements

    def _attempt(self, tile: Bounds, may_halve: bool) -> Elements | None:
        """Ask once. None means that the tile must be halved."""
        try:
            return ask(self.endpoint, tile, self.progress, count_bytes=len(self.tiles) == 1)
        except TooMuchError as error:
            if not may_halve:
                raise
            self.progress.note(f"Overpass {error}. Asking for half as much.")
            time.sleep(error.waits_s[0])
            return None

    def _saved(self, tile: Bounds) -> Elements | None:
        entry = self.cache.get(self._request(tile))
        return entry.content if entry and entry.age_s < _RESUME_WITHIN_S else None

    def _begun(self, tile: Bounds, halvings: int) -> bool:
        """Tell whether an earlier run kept this tile, or the first of the pieces into which it cut it."""
        if self._saved(tile) is not None:
            return True
        return halvings < _MOST_HALVINGS and self._begun(halves(tile)[0], halvings + 1)

    def _request(self, tile: Bounds) -> object:
        return [self.endpoint.url, QUERY, tile]

    def _count(self, done: int) -> None:
        if len(self.tiles) > 1:
            self.progress.count(done, len(self.tiles), "tiles")


def _merged(parts: list[Elements]) -> Elements:
    """Join tiles. Where two hold the same object, the later state of the map wins."""
    parts = sorted(parts, key=lambda part: part["as_of"])
    return Elements(
        as_of=parts[0]["as_of"],
        nodes=list({node[0]: node for part in parts for node in part["nodes"]}.values()),
        ways=list({way[0]: way for part in parts for way in part["ways"]}.values()),
        relations=list({relation[0]: relation for part in parts for relation in part["relations"]}.values()),
    )


def _as_of(elements: Elements) -> str:
    return f", from the map of {elements['as_of'][:10]}" if elements["as_of"] else ""


def _extract(elements: Elements) -> Extract:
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
