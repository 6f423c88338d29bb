"""Read the points of a GPX file as rows."""

import re
from collections.abc import Iterator
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files.long_table import Batch, record_batches
from pipeline.files.xml_text import XmlReader, xml_blocks
from pipeline.limits import MOST_LOG_BYTES, SPLIT_THE_LOG

_Point = dict[str, str]

# Receivers and apps give these names to whatever they record.
_STOCK_NAME = re.compile(
    r"(converted|current|active|new|my|unnamed|untitled|gps)? ?(track|log|tracklog)\b:?( .*)?|"
    r".*(\d{4}-\d\d-\d\d|\d\d:\d\d).*|(morning|lunch|afternoon|evening|night) \w+",
    re.IGNORECASE,
)
_NUMBERED_TRACK = re.compile(r"track \d{1,2}", re.IGNORECASE)
_NOT_OF_A_FIX = {"name", "desc", "cmt", "sym", "type", "ele", "src", "link", "text"}


def gpx_batches(path: Path) -> Iterator[Batch]:
    """Yield the track points, or else the route points and waypoints. A track's name is its vehicle."""
    return record_batches(enumerate(_points(path), 1), path.name, "point")


def _points(path: Path) -> Iterator[_Point]:
    reader, has_track = _GpxReader(path.name), False
    for block in xml_blocks(path, MOST_LOG_BYTES, SPLIT_THE_LOG):
        reader.feed(block)
        has_track |= bool(reader.track_points)
        yield from reader.track_points
        reader.track_points.clear()
    reader.feed(b"", is_last=True)
    yield from reader.track_points if has_track or reader.track_points else reader.other_points


class _GpxReader(XmlReader):
    """Gathers each point's place, time and extensions. Namespaces are ignored."""

    def __init__(self, label: str) -> None:
        super().__init__(label)
        self.track_points: list[_Point] = []
        self.other_points: list[_Point] = []
        self._point: _Point | None = None
        self._text: list[str] = []
        self._vehicle: str | None = None
        self._is_gpx = self._in_track = False
        self.parser.buffer_text = True
        self.parser.CharacterDataHandler = self._text.append

    def enter(self, name: str, attributes: dict[str, str]) -> None:
        super().enter(name, attributes)
        self._text.clear()
        element = name.rpartition(":")[2]
        if not self._is_gpx and element.lower() != "gpx":
            raise InputError(f"{self.label} is XML, but is not GPX. Export the log as GPX, CSV or GeoJSON.")
        self._is_gpx = True
        if element in ("trkpt", "rtept", "wpt"):
            self._point = {"lat": attributes.get("lat", ""), "lon": attributes.get("lon", ""), "time": ""}
            if self._vehicle:
                self._point["vehicle"] = self._vehicle
        elif element in ("trk", "rte"):
            self._in_track = True

    def leave(self, name: str) -> None:
        super().leave(name)
        element, text = name.rpartition(":")[2], "".join(self._text).strip()
        self._text.clear()
        if self._point is None:
            if element == "name" and self._in_track:
                is_stock = _STOCK_NAME.fullmatch(text) and not _NUMBERED_TRACK.fullmatch(text)
                self._vehicle = None if is_stock else text
            elif element in ("trk", "rte"):
                self._vehicle, self._in_track = None, False
        elif element in ("trkpt", "rtept", "wpt"):
            (self.track_points if element == "trkpt" else self.other_points).append(self._point)
            self._point = None
        elif element == "fix":
            self._point["valid"] = "no" if text == "none" else "yes"
        elif text and element not in _NOT_OF_A_FIX:
            self._point[element] = text
