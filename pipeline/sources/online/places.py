"""Choosing among the geocoder's matches: the area for a place's name, and the point for an address."""

import re

import shapely

from pipeline.config import AreaConfig, Point
from pipeline.geometry import Bounds, area_km2, circle, widened
from pipeline.progress import Progress
from pipeline.sources.layers.boundary import Polygonal
from pipeline.sources.online.nominatim import Geocoder, PlaceMatch

_MOST_LISTED = 9
# A town's outline may replace the best match only if it comes this close to it.
_SAME_PLACE_M = 2_000
# The geocoder is asked to prefer addresses within this distance of the area.
_VIEWBOX_MARGIN_M = 1_000
# A depot may lie outside the area. Beyond this distance, an address is more likely a namesake in another town.
_NEARBY_M = 10_000
_TOWN_CATEGORIES = ("boundary", "place")
_SMALL_PLACES = ("house", "farm", "isolated_dwelling", "plot")


def find_area(area: AreaConfig, geocoder: Geocoder, progress: Progress) -> Polygonal:
    """Return the outline of ``area.place``, or the circle around it, and report what else the name matched."""
    assert area.place is not None
    matches = geocoder.search_place(area.place)
    chosen = _choose(matches, area, geocoder)
    others = _listing(matches, but=chosen)
    choices = f"Other matches, which area.match or --match picks by number or id:{others}"
    if radius_m := area.radius_m:
        outline = circle(chosen.centre.x, chosen.centre.y, radius_m)
        progress.note(f"Place: within {radius_m:,.0f} m of {chosen.name} ({_size(outline)}, {chosen.osm_id})")
    elif chosen.outline is None:
        raise area.error(
            "area.place",
            f"{area.place!r} is only a point on the map, with no outline: {chosen.name}. "
            "Say how far around it to serve, with area.radius_m: 1500 or --radius 1500."
            f"{' ' + choices if others else ''}",
        )
    else:
        outline = chosen.outline
        progress.note(f"Place: {_describe(chosen)}")
    if others:
        progress.note(choices)
    return outline


def _choose(matches: list[PlaceMatch], area: AreaConfig, geocoder: Geocoder) -> PlaceMatch:
    """Return the match that ``area.match`` names, or else the best one."""
    wanted = area.match
    if isinstance(wanted, str):
        found = next((match for match in matches if match.osm_id == wanted), None) or geocoder.look_up(wanted)
        if found is None:
            raise area.error("area.match", f"{wanted} is not a place that Nominatim knows. Check it on osm.org.")
        return found
    if not matches:
        raise area.error(
            "area.place",
            f"{area.place!r} was not found. Check its spelling, try a shorter form such as 'town, country', "
            "or give area.bbox or area.boundary.",
        )
    if wanted is not None:
        if wanted > len(matches):
            listed = _listing(matches)
            raise area.error(
                "area.match", f"{wanted} is past the last match for {area.place!r}. Choose one of:{listed}"
            )
        return matches[wanted - 1]
    # The best match is often a town's centre or station. The first match with an outline may be a building, or a
    # namesake abroad, so it is preferred only if it is a town and lies at the same spot.
    spot = shapely.box(*widened(matches[0].centre.bounds, _SAME_PLACE_M))
    towns = (match for match in matches if match.category in _TOWN_CATEGORIES and spot.intersects(match.outline))
    return matches[0] if area.radius_m else next(towns, matches[0])


def find_address(address: str, role: str, near: Bounds, geocoder: Geocoder, progress: Progress) -> Point | None:
    """Return the best match for an address in or around the box ``near``, or else the nearest, or None.

    A match to the house comes first, and then one inside the box. ``role``, such as ``depot``, names the address in
    messages.
    """
    query = {"q": address, "viewbox": ",".join(f"{degrees:.2f}" for degrees in widened(near, _VIEWBOX_MARGIN_M))}
    matches = geocoder.search(query)
    if not matches:
        return None
    inside, nearby = (shapely.box(*widened(near, margin_m)) for margin_m in (_VIEWBOX_MARGIN_M, _NEARBY_M))
    if local := [match for match in matches if nearby.covers(match.centre)]:
        # Among equals, min keeps Nominatim's order.
        chosen = min(local, key=lambda match: (not _is_the_house(match, address), not inside.covers(match.centre)))
    else:
        chosen = min(matches, key=lambda match: inside.distance(match.centre))
    progress.note(f"{role.capitalize()}: {chosen.name} (lat {chosen.centre.y:.5f}, lon {chosen.centre.x:.5f})")
    if extent := _extent(chosen):
        progress.warn(
            f"The {role}'s address matched only {extent}, so its middle is used. Give lat and lon to place it exactly."
        )
    return Point(lat=chosen.centre.y, lon=chosen.centre.x)


def _is_the_house(match: PlaceMatch, address: str) -> bool:
    """Tell whether a match is one spot, and has a house number that is in the address."""
    # The number is the first part of a full name, or follows the building's own name.
    numbers = {number for part in match.name.split(", ")[:2] for number in re.findall(r"\d+", part)}
    return not _extent(match) and not numbers.isdisjoint(re.findall(r"\d+", address))


def _extent(match: PlaceMatch) -> str | None:
    """Say what a match is, if it is too large to place a vehicle."""
    if match.kind in ("postcode", "postal_code"):
        return "a postcode"
    if match.category in _TOWN_CATEGORIES and match.kind not in _SMALL_PLACES:
        return "a town or district"
    return "a whole street" if match.category == "highway" else None


def _listing(matches: list[PlaceMatch], but: PlaceMatch | None = None) -> str:
    """Return the matches as numbered lines, leaving out ``but``."""
    lines = [f"\n    {number}. {_describe(match)}" for number, match in enumerate(matches, 1) if match is not but]
    more = f"\n    and {len(lines) - _MOST_LISTED} more" if len(lines) > _MOST_LISTED else ""
    return "".join(lines[:_MOST_LISTED]) + more


def _describe(match: PlaceMatch) -> str:
    # A full name lists every district and county. The first two and last two parts are enough to tell places apart.
    parts = [part for n, part in enumerate(match.name.split(", ")) if n < 2 or not any(map(str.isdigit, part))]
    name = ", ".join(parts[:2] + parts[2:][-2:])
    facts = (f"{match.category}: {match.kind}", _size(match.outline) if match.outline else "a point", match.osm_id)
    return f"{name} ({', '.join(filter(None, facts))})"


def _size(outline: Polygonal) -> str:
    size_km2 = area_km2(outline)
    return f"{size_km2:,.{1 if size_km2 >= 1 else 3}f} km²"
