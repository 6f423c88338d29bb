"""Work out what the columns of a file of stops, turnarounds or addresses hold, from their headings and their values."""

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice

from pipeline.errors import InputError
from pipeline.files.headings import SHAPEFILE_HEADING_LETTERS, heading_key, heading_words
from pipeline.files.sheet import TextSheet
from pipeline.files.spelling import parse_number
from pipeline.files.table import parse_flag, repeated_column
from pipeline.files.units import KILOGRAM, MINUTE, SECOND, Unit, parse_quantity, split_heading
from pipeline.files.workbook import NOT_CALCULATED
from pipeline.sources.layers.coordinates import is_wkt, parse_angle, parse_point
from pipeline.sources.layers.stop_cells import parse_closing, parse_side, parse_window

_VALUES_TRIED = 200
_LONGEST_NAME = 100
# A hint such as "(hh:mm)" or "(optional)" after a heading.
_HINT = re.compile(r"[(\[][^()\[\]]*[)\]]\W*$")


@dataclass(frozen=True)
class _Role:
    """What a column may hold. Its headings are separated by commas, the preferred first."""

    plain: str
    """Headings that always mean this, so that a value which does not fit is an error."""
    likely: str
    """Headings that mean this if most of their values fit."""
    parse: Callable[[str], object] = str
    """Raises a ValueError, or returns None, for a value that does not fit."""
    unit: Unit | None = None
    words: tuple[str, ...] = ()
    """Failing those headings, a short one that has one of these words."""

    @cached_property
    def _ranks(self) -> dict[str, int]:
        keys = [heading_key(heading) for heading in f"{self.plain},{self.likely}".split(",") if heading]
        return {key: rank for rank, key in reversed(list(enumerate(keys)))}

    def is_plain(self, heading: str) -> bool:
        return heading_key(heading) in [heading_key(each) for each in self.plain.split(",") if each]

    def rank(self, heading: str) -> int | None:
        """Return how well a heading fits, where 0 is best, or None if it does not."""
        forms = [heading, _HINT.sub("", heading)]
        if self.unit:
            # Any other hint is a unit that cannot be converted, as in "Load (bags)".
            forms = forms if re.search(r"h:mm|m:ss|\btons?\b", heading.lower()) else [heading]
            with suppress(ValueError):
                forms.append(split_heading(heading, self.unit.dimension)[0])
        for key in map(heading_key, forms):
            if key in self._ranks:
                return self._ranks[key]
        if len(heading) == SHAPEFILE_HEADING_LETTERS and len(cut := heading_key(heading)) > 7 and " " not in heading:
            whole = [rank for key, rank in self._ranks.items() if key.startswith(cut)]
            if whole:
                return min(whole)
        words = heading_words(heading)
        return len(self._ranks) if len(words) <= 3 and not set(words).isdisjoint(self.words) else None

    def fits(self, values: list[str]) -> bool:
        """Tell whether at least half of some values can be read."""
        n_read = 0
        for value in values:
            with suppress(ValueError):
                n_read += value == NOT_CALCULATED or self.parse(value) is not None
        return 2 * n_read >= len(values)


def _coordinate(text: str) -> float:
    with suppress(ValueError):
        return parse_number(text)
    return parse_angle(text)


def _quantity(unit: Unit, text: str) -> object:
    # A value such as 0:20 or 1,200 is of the right kind. It is refused later, if it is ambiguous.
    return re.fullmatch(r"[\d.,: ]+(tons?|kg)?", text) or parse_quantity(text, unit, unit)


_ROLES = {
    "point": _Role(
        "wkt",
        "lat lon, lat long, lat lng, latitude longitude, lat and lon, lat and long, latitude and longitude, lon lat, "
        "long lat, lng lat, longitude latitude, xy, coordinates, coordinate, coords, gps, gps coordinates, "
        "gps location, geometry, geom, the geom, wkt geom, shape, point, geo point 2d, geo point, geolocation, "
        "position, location, location 1, koordinaten, coordonnees, coordenadas",
        lambda text: is_wkt(text) or parse_point(text),
    ),
    "lat": _Role(
        "lat, latitude",
        "latitud, breitengrad, y, point y, y coord, y coordinate, coord y, gps y, northing",
        _coordinate,
        words=("lat", "latitude"),
    ),
    "lon": _Role(
        "lon, longitude, lng, long",
        "longitud, langengrad, x, point x, x coord, x coordinate, coord x, gps x, easting",
        _coordinate,
        words=("lon", "longitude", "lng", "long"),
    ),
    "address": _Role(
        "address",
        "full address, street address, primary address, site address, service address, delivery address, "
        "property address, civic address, stop address, customer address, address 1, address line 1, addr, full addr, "
        "adresse, direccion, indirizzo, intersection, junction, location",
    ),
    "street": _Role(
        "",
        "full street name, street name full, stnam full, street, street name, addr street, st name, primary name, "
        "road, road name, strasse, rue, nom voie",
    ),
    "house": _Role(
        "",
        "house number, house no, house num, addr housenumber, street number, street no, address number, civic number, "
        "add number, addr number, addr num, civic, house, hausnummer, number, numero, no, nr",
    ),
    "house suffix": _Role("", "house number suffix, address number suffix, add num suf, number suffix, rep"),
    "unit": _Role("", "unit, addr unit, unit number, apartment, apt, flat, suite"),
    "town": _Role("", "city, town, town name, addr city, municipality, village, community, locality, ville, ort"),
    "postcode": _Role("", "zip, zip code, postcode, postal code, addr postcode, code postal, plz"),
    "name": _Role(
        "name, stop name",
        "customer name, customer, client name, client, site name, location name, place name, business name, business, "
        "company name, company, facility name, facility, school name, school, building name, building, site, label, "
        "title, nom, nombre, stop, place, location, description, stop id",
        lambda text: text if len(text) <= _LONGEST_NAME else None,
    ),
    "minutes": _Role(
        "minutes, mins, duration min, service minutes",
        "duration, service time, service duration, stop duration, visit duration, dwell time, dwell, time on site, "
        "time at stop, stop time, unload time, loading time, service, stop, visit, time, min, seconds, secs, hours, "
        "duree, dauer, duracion",
        partial(_quantity, MINUTE),
        MINUTE,
    ),
    "window": _Role(
        "",
        "window, time window, delivery window, service window, time slot, slot, opening hours, opening times, hours, "
        "open, from to, time",
        parse_window,
    ),
    "from": _Role(
        "from, opens, earliest",
        "window start, time window start, time window start 1, tw start, window from, window open, window opens, "
        "earliest time, earliest arrival, earliest start, not before, open time, opening time, open from, opens at, "
        "open, from time, time from, start time, time start, ready time, start, after, begin, debut, von, desde",
        parse_closing,
    ),
    "to": _Role(
        "to, closes, latest, until",
        "window end, time window end, time window end 1, tw end, window to, window close, window closes, latest time, "
        "latest arrival, latest finish, not after, close time, closing time, open until, closes at, close, to time, "
        "time to, end time, time end, due time, due by, due, deadline, end, finish, before, by, fin, bis, hasta",
        parse_closing,
    ),
    "kg": _Role(
        "kg, weight kg, load kg",
        "weight, load, demand, mass, salt, kgs, kilograms, lb, lbs, pounds, tonnes, poids, gewicht, peso",
        partial(_quantity, KILOGRAM),
        KILOGRAM,
    ),
    "side": _Role(
        "", "side, stop side, side of street, side of road, street side, approach, curb approach", parse_side
    ),
    "kerbside": _Role("", "kerbside, curbside, kerb, curb", parse_flag),
    "boxes": _Role("boxes", "box count, number of boxes, mailboxes, letterboxes", parse_number),
    "seconds": _Role(
        "seconds, delivery s",
        "secs, delivery time, delivery, service time, dwell time, dwell, duration, minutes, mins",
        partial(_quantity, SECOND),
        SECOND,
    ),
    "note": _Role("note", "notes, delivery note, delivery notes, instructions, delivery instructions"),
}
PLACE_ROLES = ("point", "lat", "lon", "address", "street", "house", "town", "postcode")
DETAIL_ROLES = ("window", "from", "to", "minutes", "kg", "side", "kerbside", "name")
# These say what a column holds only along with a unit, as in "Stop (min)".
_NEED_A_UNIT = ("stop", "time", "visit", "service", "delivery")


def role_named(heading: str) -> str | None:
    """Return the first role that a heading may have, or None."""
    return next((name for name, role in _ROLES.items() if role.rank(heading) is not None), None)


def gives_places(roles: Collection[str]) -> bool:
    """Tell whether columns with these roles say where each row is."""
    return {"lat", "lon"}.issubset(roles) or not {"point", "address", "street"}.isdisjoint(roles)


def plain_headings(roles: Iterable[str]) -> list[str]:
    """Return the headings that always mean one of these roles."""
    return [heading.strip().replace(" ", "_") for name in roles for heading in _ROLES[name].plain.split(",") if heading]


def choose_columns(sheet: TextSheet, roles: Iterable[str], taken: Collection[int] = ()) -> dict[str, int]:
    """Return the position of the column that best fits each role. No column has two, and earlier roles choose first."""
    chosen: dict[str, int] = {}
    for name in roles:
        role, ranked = _ROLES[name], []
        for position, heading in enumerate(sheet.headings):
            if position in taken or position in chosen.values() or (rank := role.rank(heading)) is None:
                continue
            values = column_values(sheet, position)
            if name in ("minutes", "seconds") and heading_key(_HINT.sub("", heading)) in _NEED_A_UNIT:
                is_fit = bool(heading_unit(sheet, position, MINUTE)) and role.fits(values)
            elif name == "address" and heading_key(heading) == "location":
                is_fit = 2 * sum(bool(re.search(r"\d+ \D|\D \d|&", value)) for value in values) > len(values)
            else:
                is_fit = role.is_plain(heading) or role.fits(values)
            if is_fit:
                ranked.append((not values, rank, position))
        if ranked:
            (*fit, best), *others = sorted(ranked)
            if others and list(others[0][:2]) == fit and (role.is_plain(sheet.headings[best]) or role.words):
                raise repeated_column(sheet, name)
            chosen[name] = best
    return chosen


def columns_by_heading(sheet: TextSheet, roles: Iterable[str]) -> dict[str, int]:
    """Choose columns as :func:`choose_columns` does, whatever their values."""
    return choose_columns(replace(sheet, records=[]), roles)


def column_values(sheet: TextSheet, position: int) -> list[str]:
    """Return a column's first values that are not empty."""
    values = (cells[position] for _, cells in sheet.records if position < len(cells) and cells[position])
    return list(islice(values, _VALUES_TRIED))


def heading_unit(sheet: TextSheet, position: int, wanted: Unit) -> Unit | None:
    """Return the unit that a column's heading gives, if it is of the same dimension as ``wanted``."""
    try:
        return split_heading(sheet.headings[position], wanted.dimension)[1]
    except ValueError as error:
        raise InputError(f"{sheet.header_origin}: the heading {sheet.headings[position]!r} {error}") from None
