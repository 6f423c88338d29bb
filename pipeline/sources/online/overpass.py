"""Overpass queries: their text, and the checking of a reply."""

import math
import re
from typing import Any, TypedDict

import requests

from pipeline.geometry import Bounds, extent_m
from pipeline.progress import Progress
from pipeline.sources.online.http import BUSY_WAITS_S, AttemptError, Endpoint, one_line, user_agent

# The query asks for every kind of road, so that one download suits any vehicle. Ways come whole, even where they
# leave the box, and their nodes come with tags, which include barriers. All the ways of a turn restriction come too,
# or it would be skipped as broken. This text is part of each cache key, so editing it makes users download again.
STREETS_QUERY = """\
[out:json][timeout:{timeout_s}];
way["highway"]({south:.6f},{west:.6f},{north:.6f},{east:.6f})->.streets;
rel(bw.streets)["type"~"^restriction"]->.restrictions;
(.streets; way(r.restrictions)["highway"];)->.streets;
node(w.streets)->.points;
(.points; .streets; .restrictions;);
out body qt;
"""
ADDRESSES_QUERY = """\
[out:json][timeout:{timeout_s}];
(
nwr["addr:housenumber"]({south:.6f},{west:.6f},{north:.6f},{east:.6f});
nwr["addr:housename"]({south:.6f},{west:.6f},{north:.6f},{east:.6f});
way["addr:interpolation"]({south:.6f},{west:.6f},{north:.6f},{east:.6f});
rel["type"="associatedStreet"]({south:.6f},{west:.6f},{north:.6f},{east:.6f});
);
(._; >;);
out body qt;
"""
# A busy server admits a query by the memory that it claims, which is 512 MiB unless it says otherwise. It counts about
# 128 bytes for a way and 8 for a node, so the densest square kilometre of Milan, Porto or Tokyo has 0.2 MB of streets.
# A query holds a few copies.
_LEAST_MAXSIZE, _MAXSIZE_PER_KM2, _DEFAULT_MAXSIZE = 64 << 20, 1 << 20, 512 << 20
# The server should time out before this client does, even after holding the query in its queue.
_SERVER_SHARE_OF_TIMEOUT = 0.75


class OsmElements(TypedDict):
    """OSM objects in the compact form that the cache holds."""

    as_of: str
    """When the server's copy of the map was last updated, in ISO 8601; empty if it does not say."""
    nodes: list[Any]
    """Id, longitude, latitude, and tags or None."""
    ways: list[Any]
    """Id, node ids and tags."""
    relations: list[Any]
    """Id, tags, and the role, type and id of each member."""


class TileTooLargeError(AttemptError):
    """The server ran out of time or memory, so a smaller box may succeed."""


def query_for_box(template: str, bounds: Bounds, timeout_s: float, *, is_dense: bool) -> str:
    """Fill in a query. It claims memory for the box's area, or the usual amount if that has proved too little."""
    west, south, east, north = bounds
    server_timeout_s = max(round(timeout_s * _SERVER_SHARE_OF_TIMEOUT), 1)
    fitting = _LEAST_MAXSIZE + _MAXSIZE_PER_KM2 * math.ceil(math.prod(extent_m(bounds)) / 1e6)
    query = template.format(timeout_s=server_timeout_s, south=south, west=west, north=north, east=east)
    # It is no part of the template, so that earlier downloads keep their keys.
    return query.replace(";", f"[maxsize:{_DEFAULT_MAXSIZE if is_dense else fitting}];", 1)


def fetch(endpoint: Endpoint, query: str, progress: Progress, *, count_bytes: bool) -> OsmElements:
    """Return the reply to a single request. ``count_bytes`` reports the download's size as it grows."""
    response = requests.post(
        endpoint.url,
        data={"data": query},
        headers={"User-Agent": user_agent()},
        timeout=endpoint.timeouts_s,
        allow_redirects=False,
        stream=True,
    )
    reply = endpoint.read_json(response, lambda size: progress.count(size // 1000, None, "kB") if count_bytes else None)
    # Overpass reports a time-out as status 200, with part of the data and a remark.
    if isinstance(reply, dict) and reply.get("remark"):
        remark = one_line(reply["remark"]).rstrip(".")
        kind = TileTooLargeError if re.search("timed out|out of memory", remark) else AttemptError
        raise kind(f'gave up part way, with the remark "{remark}"', BUSY_WAITS_S[:2])
    try:
        return _compact(reply)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise AttemptError("sent JSON that is not street data", advice="Check the address") from None


def _compact(reply: dict[str, Any]) -> OsmElements:
    """Convert Overpass's JSON to the form that the cache holds."""
    as_of = re.match(r"\d{4}-\d\d-\d\dT[\d:]+Z", str(reply.get("osm3s", {}).get("timestamp_osm_base")))
    elements = OsmElements(as_of=as_of[0] if as_of else "", nodes=[], ways=[], relations=[])
    for element in reply["elements"]:
        kind, osm_id = element["type"], int(element["id"])
        tags = {key: str(value) for key, value in element.get("tags", {}).items()}
        if kind == "node":
            elements["nodes"].append((osm_id, float(element["lon"]), float(element["lat"]), tags or None))
        elif kind == "way":
            elements["ways"].append((osm_id, [int(node) for node in element["nodes"]], tags))
        elif kind == "relation":
            members = [(member["role"], member["type"], int(member["ref"])) for member in element["members"]]
            elements["relations"].append((osm_id, tags, members))
    return elements
