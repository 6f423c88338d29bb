"""Nominatim's matches for a name, fetched with OSMnx."""

import io
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import requests
import shapely

from pipeline.config import StreetsConfig
from pipeline.progress import Progress
from pipeline.sources.layers.boundary import Polygonal, mended
from pipeline.sources.online.cache import Cache
from pipeline.sources.online.http import BUSY, AttemptError, Endpoint, plain, user_agent

Query = str | dict[str, str]

_TIMEOUT_S = 30.0
_OSMNX_SETTINGS = threading.Lock()


@dataclass(frozen=True)
class Match:
    """One thing on the map that a name may mean."""

    name: str
    osm_id: str
    """Such as ``R1234567``; empty for what is not an OSM object, such as a postcode."""
    category: str
    kind: str
    centre: shapely.Point
    outline: Polygonal | None


def find(
    query: Query, streets: StreetsConfig, progress: Progress, *, refresh: bool, by_id: bool = False
) -> list[Match]:
    """Return the matches for a name or an OSM id, the most important first."""
    url = streets.nominatim_url.rstrip("/").removesuffix("/search")
    cache, request = Cache(streets.cache_dir / "places", progress), [url, query, by_id]
    if not refresh and (entry := cache.get(request)):
        return _matches(entry.content)
    endpoint = Endpoint("Nominatim", url, "streets.nominatim_url", min(streets.timeout_s, _TIMEOUT_S))
    results = endpoint.with_retries(lambda: _ask(endpoint, query, by_id), progress)
    if results:
        cache.put(request, results)
    return _matches(results)


def _ask(endpoint: Endpoint, query: Query, by_id: bool) -> list[Any]:
    """Return the whole reply, of which OSMnx itself would show only the first polygon."""
    import osmnx

    replies: list[list[Any]] = []

    def check(response: requests.Response, **_: object) -> None:
        # Raising here is what ends OSMnx's own retries, which have no limit.
        results = endpoint.read_json(response)
        _matches(results)
        replies.append(results)
        response.raw = io.BytesIO(json.dumps(results).encode())

    with _osmnx_settings(
        nominatim_url=endpoint.url,
        nominatim_key=None,
        use_cache=False,
        doh_url_template=None,
        http_user_agent=user_agent(),
        http_referer=user_agent(),
        http_accept_language="en",
        requests_timeout=endpoint.timeouts_s,
        requests_kwargs={"hooks": {"response": check}, "allow_redirects": False, "stream": True},
    ):
        try:
            osmnx.geocode_to_gdf(query, by_osmid=by_id)
        except (TypeError, ValueError, KeyError):
            # OSMnx objects to a reply with no polygon, no match or no importance. The caller judges those.
            if not replies:
                raise
    return replies[0]


@contextmanager
def _osmnx_settings(**changes: object) -> Iterator[None]:
    """Change OSMnx's global settings for one request, and then give the caller's own back."""
    from osmnx import settings

    with _OSMNX_SETTINGS:
        before = {name: getattr(settings, name) for name in changes}
        try:
            vars(settings).update(changes)
            yield
        finally:
            vars(settings).update(before)


def _matches(results: Any) -> list[Match]:
    try:
        if not isinstance(results, list):
            raise TypeError
        # OSMnx's order, so that a match's number is its which_result there.
        return [_match(result) for result in sorted(results, key=lambda result: -float(result.get("importance") or 0))]
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise AttemptError(f"sent something other than a list of places: {plain(results, 120)}", BUSY[:1]) from None


def _match(result: dict[str, Any]) -> Match:
    shape = result.get("geojson") or {}
    outline = mended(shapely.geometry.shape(shape)) if shape.get("type") in ("Polygon", "MultiPolygon") else None
    return Match(
        name=plain(result["display_name"]),
        osm_id=plain(f"{result['osm_type'][0].upper()}{result['osm_id']}") if result.get("osm_type") else "",
        category=plain(result.get("class") or result.get("category") or "place"),
        kind=plain(result.get("type", "")),
        centre=shapely.Point(float(result["lon"]), float(result["lat"])),
        outline=outline if outline is not None and outline.area else None,
    )
