"""A centreline layer's columns, translated into the OSM tags that the rest of the pipeline reads.

A column that the config names must be understood in full. One that is found by its heading and values is used as far
as it is understood, and what is not draws a warning with a mapping to paste.
"""

from collections.abc import Callable, Iterable
from functools import partial

from pipeline.config import StreetsConfig
from pipeline.config.columns import CodedColumn, value_key
from pipeline.files.headings import listing
from pipeline.files.spelling import keyword, parse_number
from pipeline.files.table import parse_flag
from pipeline.progress import Progress
from pipeline.sources.extract import BEAT_TAG, PRIORITY_TAG, SERVE_TAG
from pipeline.sources.layers import codes
from pipeline.sources.layers.attributes import Attributes
from pipeline.sources.layers.coded_columns import MOST_MAPPED, CodeReader, Reader, read_priority, read_yes_or_no
from pipeline.sources.layers.name_columns import NO_NAME, find_name_columns
from pipeline.sources.layers.speed_limits import SPEED_HEADINGS, read_speed, usual_unit
from pipeline.street_names import is_compass_point, is_street_type

_MOST_LANES = 20
# A column that was not named is used if this share of its filled cells is understood.
_LEAST_UNDERSTOOD = 0.8
_ONEWAY_TAGS = {
    "forward": {"oneway": "yes"},
    "backward": {"oneway": "-1"},
    "both": {"oneway": "no"},
    "closed": {"access": "no"},
}
_NOT_FOR_ALL_TRAFFIC = ("closed", "motorway", "path", "footway", "cycleway", "pedestrian", "steps", "bridleway")
_LANES_HEADINGS = (
    *("lanes", "number_of_lanes", "num_lanes", "nbr_lanes", "no_of_lanes", "no_lanes", "lane_count", "total_lanes"),
    *("through_lanes", "thru_lanes", "travel_lanes", "num_of_lanes", "lane_cnt", "nb_voies"),
)
# By key of streets.columns. The words of a key that has found its column no longer tell.
_TELLING_WORDS = {
    "name": ("name", "street", "label"),
    "oneway": ("oneway", "flow"),
    "class": ("class", "function"),
    "lanes": ("lanes",),
    "speed_limit": ("speed",),
    "priority": ("priority", "plow", "plough", "snow", "winter"),
    "serve": ("owner", "own", "owned", "ownedby", "maintained", "private", "jurisdiction"),
    "beat": ("beat", "route"),
    "": ("restriction", "weight", "clearance"),
}


class LayerTags:
    """Reads the tags of each row of a layer that lies around ``(lon, lat)`` into ``rows``."""

    def __init__(
        self, attributes: Attributes, streets: StreetsConfig, progress: Progress, lon: float, lat: float
    ) -> None:
        self._attributes, self._streets, self._progress = attributes, streets, progress
        self._codes = CodeReader(attributes, streets, progress)
        self._settled: set[str] = set()
        self.rows = [{"highway": "residential", "oneway": "no"} for _ in range(attributes.n_rows)]
        columns = streets.columns
        if columns.serve:
            self._set(SERVE_TAG, self._decode("serve", columns.serve, read_yes_or_no, "served if its class is"))
        if columns.priority:
            self._set(PRIORITY_TAG, self._decode("priority", columns.priority, read_priority, None))
        if columns.beat:
            self._set(BEAT_TAG, self._take("beat", columns.beat))
        self._read_oneway()
        self._read_names()
        self._read_class()
        self._read_lanes()
        self._read_speed_limits(lon, lat)

    @property
    def telling_words(self) -> tuple[str, ...]:
        """The words that would mark an ignored column as one that may matter."""
        return tuple(word for key, words in _TELLING_WORDS.items() if key not in self._settled for word in words)

    def _set(self, key: str, values: Iterable[str]) -> None:
        for row, value in zip(self.rows, values, strict=True):
            if value:
                row[key] = value

    def _take(self, key: str, column: str, purpose: str | None = None) -> list[str]:
        self._settled.add(key)
        return self._attributes.take_named(column, key, self._streets, purpose or key)

    def _decode(self, key: str, coded: CodedColumn, read_unlisted: Reader, default: str | None) -> list[str]:
        self._settled.add(key)
        return self._codes.decode(key, coded, read_unlisted, default)

    def _is_declined(self, key: str, column: str | None) -> bool:
        """Say whether the config has ``KEY: none``, which keeps a column from being looked for."""
        if column is None or keyword(column) != "none" or self._attributes.headings.matching(column):
            return False
        self._settled.add(key)
        return True

    def _filled(self, *spellings: str) -> list[str]:
        """Return the columns with these headings that hold something."""
        return [own for own in self._attributes.headings.matching(*spellings) if self._attributes.filled(own)]

    def _understood(self, column: str, read: Callable[[str], object]) -> float:
        counts = self._attributes.filled(column)
        return sum(count for cell, count in counts.items() if read(cell)) / counts.total()

    def _read_names(self) -> None:
        given = self._streets.columns.name
        if given and self._is_declined("name", given[0]):
            return
        if not (columns := given or find_name_columns(self._attributes)):
            self._progress.warn(
                "No column gives the streets' names, so the cues cannot name them. Name the column in "
                f"streets.columns.name.{self._attributes.advice('')}"
            )
            return
        parts = [self._take("name", column, "name" if len(columns) == 1 else "part of the name") for column in columns]
        names = [" ".join(filter(None, own)) for own in zip(*parts, strict=True)]
        self._set("name", names if given else ("" if name.casefold() in NO_NAME else name for name in names))
        # A config may still call a street by what a column called "name" holds.
        if not given and (plain := self._attributes.headings.matching("name")) and plain[:1] != list(columns):
            self._set("alt_name", self._take("name", plain[0], "another name"))

    def _read_oneway(self) -> None:
        coded = self._streets.columns.oneway
        if coded and self._is_declined("oneway", coded.column):
            return
        if found := coded or self._find_oneway():
            meanings = self._decode("oneway", found, codes.usual_oneway, "two-way")
            for row, meaning in zip(self.rows, meanings, strict=True):
                row.update(_ONEWAY_TAGS[meaning or "both"])
            if not coded:
                self._report_oneway(found.column, set(meanings))

    def _find_oneway(self) -> CodedColumn | None:
        """Return a column whose codes leave no doubt, or warn that every street is taken as two-way."""
        # A column with this heading cannot be passed over: its unknown codes are an error.
        if plain := [own for own in self._filled("one_way") if keyword(own) in ("oneway", "one_way")]:
            return CodedColumn(column=plain[0])
        likely = self._filled(*codes.ONEWAY_HEADINGS)
        for column in likely + self._filled(*codes.VAGUE_ONEWAY_HEADINGS):
            cells = self._attributes.filled(column)
            meanings = set(map(codes.usual_oneway, cells))
            # A mere flag does not say that the lines are drawn with the traffic, and some databases write true as -1.
            is_flag = all(parse_flag(cell) is not None or value_key(cell) == "-1" for cell in cells)
            if None not in meanings and ({"forward", "backward"} <= meanings or ("both" in meanings and not is_flag)):
                return CodedColumn(column=column)
            if column not in likely and len(cells) <= len(_ONEWAY_TAGS) and not all(map(is_compass_point, cells)):
                likely.append(column)
        advice = f"Name the column in streets.columns.oneway.{self._attributes.advice('')}"
        if likely:
            self._settled.add("oneway")
            mapping = self._codes.suggest("oneway", CodedColumn(column=likely[0]))
            advice = f"The column {likely[0]!r} may give them, but its codes are in doubt. {mapping}"
        self._progress.warn(f"No one-way streets were read, so every street is taken as two-way. {advice}")
        return None

    def _report_oneway(self, column: str, meanings: set[str]) -> None:
        line = self._codes.as_read("oneway", column, codes.usual_oneway)
        if len(meanings & {"forward", "backward"}) == 1 and not self._attributes.headings.matching("highway"):
            self._progress.warn(
                f"The column {column!r} has one code for all one-way streets. Check on the map that they run the "
                f"right way. Forward is the way that a line is drawn, and the column was read as:\n{line}"
            )
        elif meanings & {"forward", "backward"}:
            self._progress.note(f"Forward is the way that a line is drawn. The one-way codes were read as:\n{line}")

    def _read_class(self) -> None:
        coded = self._streets.columns.road_class
        if coded and self._is_declined("class", coded.column):
            return
        if coded:
            meanings = self._decode("class", coded, partial(codes.usual_class, column=coded.column), "residential")
        elif osm := self._filled("highway"):
            meanings = self._decode("class", CodedColumn(column=osm[0]), keyword, "residential")
        else:
            meanings = self._found_classes()
        for row, meaning in zip(self.rows, meanings, strict=True):
            row.update({"access": "no"} if meaning == "closed" else {"highway": meaning or "residential"})

    def _found_classes(self) -> list[str]:
        """Return each row's class by a column of known words, or empty strings if there is none."""
        likely = self._filled(*codes.CLASS_HEADINGS)
        vague = [
            own for own in self._filled(*codes.VAGUE_CLASS_HEADINGS) if self._understood(own, is_street_type) < 0.5
        ]
        for column in likely + vague:
            read = partial(codes.usual_class, column=column)
            if self._understood(column, read) < _LEAST_UNDERSTOOD:
                continue
            meaning_of = {cell: read(cell) or "" for cell in self._attributes.filled(column)}
            if unknown := [cell for cell, meaning in meaning_of.items() if not meaning]:
                self._progress.warn(
                    f"The column {column!r} holds {listing([*map(repr, unknown)])}, which was taken as residential. "
                    f"{self._codes.suggest('class', CodedColumn(column=column))}"
                )
            else:
                self._progress.note(f"The classes were read as:\n{self._codes.as_read('class', column, read)}")
            meanings = [meaning_of.get(cell, "") for cell in self._take("class", column)]
            # What the town says that it serves is a street, whatever a word in another column suggests.
            return [
                "" if row.get(SERVE_TAG) == "yes" and meaning in _NOT_FOR_ALL_TRAFFIC else meaning
                for row, meaning in zip(self.rows, meanings, strict=True)
            ]
        if coded := [own for own in likely if 1 < len(self._attributes.filled(own)) <= MOST_MAPPED]:
            self._settled.add("class")
            self._progress.warn(
                f"Every street is taken as residential, since the codes in the column {coded[0]!r} are not known. "
                f"{self._codes.suggest('class', CodedColumn(column=coded[0]))}"
            )
        return [""] * len(self.rows)

    def _read_lanes(self) -> None:
        given = self._streets.columns.lanes
        found = (own for own in self._filled(*_LANES_HEADINGS) if self._understood(own, _lane_count))
        if self._is_declined("lanes", given) or not (column := given or next(found, None)):
            return
        cells = self._take("lanes", column)
        counts = {cell: _lane_count(cell) for cell in set(cells)}
        # Layers write 0 for "unknown".
        if invalid := sorted(cell for cell, count in counts.items() if not count and value_key(cell) not in ("", "0")):
            self._progress.warn(
                f"The column {column!r} holds {listing([*map(repr, invalid)])}, which is not a number of lanes. "
                "Those streets are taken to have one lane in each legal direction."
            )
        self._set("lanes", map(counts.__getitem__, cells))

    def _read_speed_limits(self, lon: float, lat: float) -> None:
        given = self._streets.columns.speed_limit
        found = (own for own in self._filled(*SPEED_HEADINGS) if self._holds_speeds(own))
        if not (column := given.column if given else next(found, None)) or self._is_declined("speed_limit", column):
            return
        # Its unit is part of its use, so the use is recorded once that is known.
        cells = self._attributes.cells(column) or self._take("speed_limit", column)
        speeds = {cell: read_speed(cell) for cell in set(cells)}
        bare = [speed[0] for speed in map(speeds.__getitem__, cells) if speed and not speed[1]]
        unit = (given and given.unit) or usual_unit(column, bare, lon, lat)
        self._take("speed_limit", column, "speed limit" + (f" in {unit.replace('kmh', 'km/h')}" if bare else ""))
        if invalid := sorted(cell for cell, speed in speeds.items() if not speed and _is_filled(cell)):
            self._progress.warn(
                f"The column {column!r} holds {listing([*map(repr, invalid)])}, which is not a speed limit. "
                "Those streets are taken to have none."
            )
        tags = {cell: f"{own[0]}{' mph' * ((own[1] or unit) == 'mph')}" if own else "" for cell, own in speeds.items()}
        self._set("maxspeed", map(tags.__getitem__, cells))

    def _holds_speeds(self, column: str) -> bool:
        """Say whether a column holds limits as signs give them, rather than codes or measured speeds."""
        counts = {cell: count for cell, count in self._attributes.filled(column).items() if _is_filled(cell)}
        signed = sum(count for cell, count in counts.items() if (own := read_speed(cell)) and own[0] % 5 == 0)
        return signed > _LEAST_UNDERSTOOD * sum(counts.values())


def _is_filled(cell: str) -> bool:
    return value_key(cell) not in ("", "0", "-1")


def _lane_count(cell: str) -> str:
    try:
        count = parse_number(cell)
    except ValueError:
        return ""
    return str(int(count)) if count.is_integer() and 1 <= count <= _MOST_LANES else ""
