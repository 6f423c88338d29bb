"""The geocoder: ask Nominatim what a name, an address or an OSM id refers to.

The request is the one that ``osmnx.geocode_to_gdf`` sends, and a place's matches come in the same order. OSMnx
itself is not called, because it returns only one match, retries without limit, and has global settings.
"""

import threading
import time
from dataclasses import dataclass
from typing import Any

import requests
import shapely

from pipeline.config import StreetsConfig
from pipeline.progress import Progress
from pipeline.sources.layers.boundary import Polygonal, valid_polygons
from pipeline.sources.online.cache import DownloadCache
from pipeline.sources.online.http import BUSY_WAITS_S, AttemptError, Endpoint, one_line, user_agent

Query = str | dict[str, str]
"""Free text, or Nominatim's own search parameters, such as ``{"q": ..., "viewbox": ...}``."""

_LONGEST_TIMEOUT_S = 30.0
_MOST_MATCHES = 50

# Nominatim's usage policy allows one request a second, so threads take turns and each pauses before it sends.
# The first request pauses too, since OSMnx or an earlier run may have just sent one.
_PAUSE_S = 1.0
_ONE_REQUEST_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class PlaceMatch:
    """One map feature that a query may refer to."""

    name: str
    osm_id: str
    """Such as ``R1234567``. Empty if the match is not an OSM object, as with a postcode."""
    category: str
    """The key of its main OSM tag, such as ``boundary``."""
    kind: str
    """The value of that tag, such as ``administrative``."""
    centre: shapely.Point
    outline: Polygonal | None
    """None if the feature is a point or a line."""
    importance: float
    """How well known it is, from 0 to 1. It says nothing of how well it fits the query."""


class Geocoder:
    """A client of the Nominatim server that the config names. Several threads may use it at once.

    Replies are cached on disk. With ``refresh``, the server is asked even if the cache has the answer.
    """

    def __init__(self, streets: StreetsConfig, progress: Progress, *, refresh: bool = False) -> None:
        url = streets.nominatim_url.rstrip("/").removesuffix("/search")
        self._endpoint = Endpoint("Nominatim", url, "streets.nominatim_url", min(streets.timeout_s, _LONGEST_TIMEOUT_S))
        self._cache = DownloadCache(streets.cache_dir / "places", progress)
        self._progress = progress
        self._refresh = refresh

    def search_place(self, name: Query) -> list[PlaceMatch]:
        """Return the matches for a place's name, the most important first."""
        # OSMnx sorts in the same way, so a match's number equals its which_result there.
        return sorted(self.search(name), key=lambda match: -match.importance)

    def search(self, query: Query) -> list[PlaceMatch]:
        """Return the matches for a name or an address in Nominatim's order, which puts the best fit first."""
        terms = {"q": query} if isinstance(query, str) else dict(sorted(query.items()))
        return self._find("search", {"dedupe": "0", "limit": str(_MOST_MATCHES), **terms}, query)

    def look_up(self, osm_id: str) -> PlaceMatch | None:
        """Return the feature with an OSM id such as ``R1234567``, or None if Nominatim does not know it."""
        matches = self._find("lookup", {"osm_ids": osm_id}, osm_id)
        return next((match for match in matches if match.osm_id == osm_id), None)

    def _find(self, path: str, parameters: dict[str, str], query: Query) -> list[PlaceMatch]:
        """Return the matches from the cache, or else from the server. An empty reply is not cached."""
        # The form of this key is part of the cache's format.
        cache_key = [self._endpoint.url, query, path == "lookup"]
        if not self._refresh and (cached := self._cache.get(cache_key)):
            return _matches(cached.content)
        results, matches = self._endpoint.with_retries(lambda: self._request(path, parameters), self._progress)
        if results:
            self._cache.put(cache_key, results)
        return matches

    def _request(self, path: str, parameters: dict[str, str]) -> tuple[list[Any], list[PlaceMatch]]:
        """Send one request, and return the reply both as it came and as matches."""
        with _ONE_REQUEST_AT_A_TIME:
            time.sleep(_PAUSE_S)
            response = requests.get(
                f"{self._endpoint.url.rstrip('/')}/{path}",
                params={"format": "json", "polygon_geojson": "1", **parameters},
                headers={"User-Agent": user_agent(), "Referer": user_agent(), "Accept-Language": "en"},
                timeout=self._endpoint.timeouts_s,
                allow_redirects=False,
                stream=True,
            )
            results = self._endpoint.read_json(response)
        return results, _matches(results)


def _matches(results: Any) -> list[PlaceMatch]:
    """Return a reply's matches. Raises AttemptError if it is not a list of places."""
    try:
        if not isinstance(results, list):
            raise TypeError
        return list(map(_match, results))
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise AttemptError(
            f"sent something other than a list of places: {one_line(results, 120)}", BUSY_WAITS_S[:1]
        ) from None


def _match(result: dict[str, Any]) -> PlaceMatch:
    shape = result.get("geojson") or {}
    outline = (
        valid_polygons(shapely.geometry.shape(shape)) if shape.get("type") in ("Polygon", "MultiPolygon") else None
    )
    return PlaceMatch(
        name=one_line(result["display_name"]),
        osm_id=one_line(f"{result['osm_type'][0].upper()}{result['osm_id']}") if result.get("osm_type") else "",
        category=one_line(result.get("class") or result.get("category") or "place"),
        kind=one_line(result.get("type", "")),
        centre=shapely.Point(float(result["lon"]), float(result["lat"])),
        outline=outline if outline is not None and outline.area else None,
        importance=float(result.get("importance") or 0),
    )
