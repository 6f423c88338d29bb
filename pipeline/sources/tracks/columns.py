"""Work out what the columns of a GPS log hold, from their headings and their values."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

from pipeline.errors import InputError
from pipeline.files.headings import Headings, heading_key, heading_words, listing
from pipeline.files.long_table import Batch
from pipeline.files.sheet import Vocabulary
from pipeline.files.spelling import name_key
from pipeline.files.table import parse_flag
from pipeline.sources.layers.coordinates import parse_point
from pipeline.sources.tracks.options import NO_COLUMN, LogOptions
from pipeline.sources.tracks.times import DAY_S, has_time, parse_times
from pipeline.sources.tracks.work_states import UNKNOWN, WorkColumn, is_activity_column, is_tool_heading

_VALUES_TRIED = 200
_HINT = re.compile(r"[(\[][^()\[\]]*[)\]]\W*$")
_CLOCK_ALONE = re.compile(r"\d\d?[:.h]\d\d([:.]\d\d([.,]\d+)?)?( ?[ap]\.? ?m\.?)?( ?[a-z]{1,4})?( ?[-+][\d:]+)?", re.I)

# The preferred come first. A tracker's own time is preferred to that at which a server heard from it.
_SPELLINGS = {
    "vehicle": "vehicle, vehicle name, truck, truck name, unit, unit name, device name, asset, asset name, "
    "vehicle number, vehicle no, truck number, truck no, unit number, unit no, fleet number, fleet no, vehicle id, "
    "truck id, unit id, asset id, alt vehicle, device, device id, tracker, tracker id, label, call sign, plow id, "
    "plough id, plow name, plough name, plow number, plough number, equipment, equipment id, machine, fahrzeug, "
    "vehicule, camion, vehiculo, fordon, kjøretøy, ajoneuvo, registration, reg, license plate, licence plate, plate, "
    "vin, imei, unique id, serial number, plow, plough, carrier, driver, name, track id, trip id, id",
    "time": "fix time, utc time, time utc, gps time, gps date time, time, date time, timestamp, at, "
    "recorded at, time of day, local time, "
    "device time, logdt, logdt local, epoch, unix time, utc, ts, tst, t, when, zeit, uhrzeit, zeitstempel, heure, "
    "hora, tid, aika, date, datum, fecha, dato, day",
    "lat": "lat, latitude, latitud, breitengrad, breite, y position, y, point y, y coord, y coordinate, gps y, pos y",
    "lon": "lon, longitude, lng, long, longitud, langengrad, lange, x position, x, point x, x coord, x coordinate, "
    "gps x, pos x",
    "point": "lat lon, lat long, lat lng, latitude longitude, lon lat, long lat, lng lat, longitude latitude, wkt, "
    "coordinates, coords, geometry, geom, the geom, position, gps, point, location",
    "valid": "valid, is valid, gps valid, valid fix",
    "zone": "time zone, tz, utc offset",
}
_RANKS = {
    role: {heading_key(heading): rank for rank, heading in enumerate(headings.split(","))}
    for role, headings in _SPELLINGS.items()
}
# Failing those, a heading that has one of these words.
_WORDS = {
    "vehicle": {"vehicle", "truck"},
    "time": {"time", "timestamp", "datetime", "date", "utc", "epoch", "dt", "at"},
    "lat": {"lat", "latitude"},
    "lon": {"lon", "longitude", "lng", "long"},
}
_NOT_A_VEHICLE_WORDS = {"speed", "type", "class", "status", "state", "make", "model", "heading", "group", "time"}
# These may name each fix, or a tool's state, in place of the vehicle.
_DOUBTFUL_VEHICLES = {"label", "name", "id", "plow", "plough"}


@dataclass(frozen=True)
class LogColumns:
    """The position of the column that holds each thing, or None."""

    vehicle: int | None
    time: int
    date: int | None
    """If the date and the time of day are in two columns."""
    zone: int | None
    lat: int | None
    lon: int | None
    point: int | None
    """If the latitude and the longitude are in one column."""
    valid: int | None
    work: dict[int, WorkColumn]

    def described(self, batch: Batch) -> Headings:
        """Return the headings, marked with what each was used for."""
        headings = Headings(batch.label, batch.headings)
        for role, position in vars(self).items():
            if isinstance(position, int):
                headings.use(batch.headings[position], role)
        for position in self.work:
            headings.use(batch.headings[position], "working")
        return headings


def vocabulary(options: LogOptions) -> Vocabulary:
    """Return the headings by which a log's header row is known."""
    given = {heading_key(heading): role for role, headings in options.headings.items() for heading in headings}

    def column_of(heading: str) -> str | None:
        ranked = [(rank, role) for role in _RANKS if (rank := _rank(role, heading)) is not None]
        return given.get(heading_key(heading)) or min(ranked, default=(0, None))[1]

    def is_enough(roles: Collection[str]) -> bool:
        return "time" in roles and ("point" in roles or {"lat", "lon"}.issubset(roles))

    return Vocabulary(column_of, is_enough, "vehicle, time, lat, lon")


def find_columns(batch: Batch, options: LogOptions) -> LogColumns:
    """Choose the columns of a log from its first rows. Raises an InputError if it has no place or no time."""
    finder = _ColumnFinder(batch, options)
    lat, lon = finder.first("lat"), finder.first("lon")
    point = None
    if lat is None or lon is None or lat == lon:
        lat, lon, point = None, None, finder.first("point", partial(_most, _is_point))
        if point is None:
            raise finder.missing("latitude and longitude", "lat", "lon")
    time, date = finder.time_and_date()
    work = finder.work()
    vehicles = (each for each in finder.candidates("vehicle") if each not in work and finder.may_be_vehicle(each))
    valid = finder.first("valid", partial(_most, lambda text: parse_flag(text) is not None))
    return LogColumns(next(vehicles, None), time, date, finder.first("zone"), lat, lon, point, valid, work)


def is_lon_first(heading: str) -> bool:
    """Tell whether a column of pairs says that the longitude comes first."""
    return heading_key(heading).startswith(("lon", "lng"))


class _ColumnFinder:
    """The headings of a log, and a sample of the values under each."""

    def __init__(self, batch: Batch, options: LogOptions) -> None:
        self._batch, self._options = batch, options

    def sample(self, position: int) -> list[str]:
        values = filter(None, map(str.strip, dict.fromkeys(self._batch.columns[position])))
        return list(islice(values, _VALUES_TRIED))

    def given(self, role: str) -> list[int] | None:
        """Return the columns that the user named for a role, or None if this log has none of them."""
        named = self._options.headings.get(role, [])
        found = [position for text in named if (position := self._position(text)) is not None]
        return found if found or NO_COLUMN in map(name_key, named) else None

    def candidates(self, role: str) -> list[int]:
        """Return the columns whose headings fit a role, best first."""
        if (given := self.given(role)) is not None:
            return given
        ranks = {position: _rank(role, heading) for position, heading in enumerate(self._batch.headings)}
        return [position for _, position in sorted((rank, n) for n, rank in ranks.items() if rank is not None)]

    def first(self, role: str, fits: Callable[[list[str]], bool] = bool) -> int | None:
        """Return the best column whose values fit."""
        return next((position for position in self.candidates(role) if fits(self.sample(position))), None)

    def time_and_date(self) -> tuple[int, int | None]:
        candidates = self.candidates("time")
        dates = [n for n in self.given("date") or self._all_times() if _most_are_times(self.sample(n), DAY_S)]
        for position in candidates:
            sample = self.sample(position)
            if _most_are_times(sample, DAY_S - 1):
                return position, None
            if dates and _most(_CLOCK_ALONE.fullmatch, sample):
                return position, dates[0]
        if filled := [position for position in candidates if self.sample(position)]:
            raise InputError(
                f"{self._batch.label}: the column {self._batch.headings[filled[0]]!r} has values such as "
                f"{self.sample(filled[0])[0][:60]!r}, which are not a date with a time of day. Export the log with "
                f"times such as 2026-01-15 04:30:05, or name another column with {self._example('time')}."
            )
        raise self.missing("time", "time")

    def work(self) -> dict[int, WorkColumn]:
        headings = self._batch.headings
        if self.given("working") is not None:
            named = {self._position(text): text for text in self._options.headings["working"]}
            return {
                n: WorkColumn(headings[n], _on_values(text, headings[n])) for n, text in named.items() if n is not None
            }
        return {n: WorkColumn(heading) for n, heading in enumerate(headings) if self._tells_work(n, heading)}

    def may_be_vehicle(self, position: int) -> bool:
        sample = self.sample(position)
        if heading_key(self._batch.headings[position]) not in _DOUBTFUL_VEHICLES or self.given("vehicle"):
            return bool(sample)
        cells = self._batch.columns[position]
        return bool(sample) and 2 * len(set(cells)) <= len(cells)

    def missing(self, what: str, *roles: str) -> InputError:
        headings = listing(list(filter(None, self._batch.headings)))
        return InputError(
            f"{self._batch.label} has no {what} for its fixes. Its columns are {headings}. "
            f"Export it again with the {what}, or name the column with {' '.join(map(self._example, roles))}."
        )

    def _tells_work(self, position: int, heading: str) -> bool:
        sample = self.sample(position)
        if is_activity_column(heading, sample):
            return True
        # Under the heading "Plow", numbers are those of vehicles, unless they are just 0 and 1.
        numbers = set(filter(str.isdecimal, sample))
        if heading_key(heading) in _DOUBTFUL_VEHICLES and numbers not in (set(), {"0"}, {"0", "1"}):
            return False
        return is_tool_heading(heading) and (
            not sample or any(WorkColumn(heading).state(text) != UNKNOWN for text in sample)
        )

    def _all_times(self) -> list[int]:
        return [n for n, heading in enumerate(self._batch.headings) if _rank("time", heading) is not None]

    def _position(self, text: str) -> int | None:
        keys = [heading_key(heading) for heading in self._batch.headings]
        return next((keys.index(key) for key in given_keys(text) if key in keys), None)

    def _example(self, role: str) -> str:
        return self._options.example("columns", f"{role}=HEADING")


def given_keys(text: str) -> list[str]:
    """Return the keys of the headings that a user's ``HEADING`` or ``HEADING:VALUES`` may mean."""
    return [key for each in (text, text.rpartition(":")[0]) if (key := heading_key(each))]


def _on_values(text: str, heading: str) -> frozenset[str]:
    has_values = heading_key(text) != heading_key(heading)
    return frozenset(map(name_key, text.rpartition(":")[2].split(",")) if has_values else ())


def _rank(role: str, heading: str) -> int | None:
    """Return how well a heading fits a role, where 0 is best, or None if it does not."""
    ranks = _RANKS[role]
    for form in (heading, _HINT.sub("", heading)):
        if (key := heading_key(form)) in ranks:
            return ranks[key]
    words = set(heading_words(_HINT.sub("", heading)))
    if len(words) > 4 or (role == "vehicle" and words & _NOT_A_VEHICLE_WORDS) or words & {"zone", "offset"}:
        return None
    if role in ("lat", "lon") and words & _WORDS["lat"] and words & _WORDS["lon"]:
        return None
    has_word = words & _WORDS.get(role, set()) or (role == "time" and heading_key(heading).endswith(("time", "utc")))
    return len(ranks) if has_word else None


def _most(fits: Callable[[str], object], values: Sequence[str]) -> bool:
    return 2 * sum(bool(fits(value)) for value in values) >= len(values) > 0


def _most_are_times(values: list[str], coarsest_s: float) -> bool:
    times = parse_times(values)
    return bool(2 * has_time(times).sum() >= len(values) and (times["resolution_s"] <= coarsest_s).any())


def _is_point(text: str) -> bool:
    with suppress(ValueError):
        return bool(parse_point(text))
    return False
