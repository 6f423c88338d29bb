"""Open an OpenStreetMap file for libosmium, whatever it is called and however an editor saved it."""

import bz2
import codecs
import gzip
import re
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path

from osmium.io import File, FileBuffer

from pipeline.errors import InputError
from pipeline.files.text import opened, read_at_most
from pipeline.files.xml_text import xml_as_utf8
from pipeline.limits import MOST_MAP_TEXT_BYTES, MOST_POINTS, MOST_UNPACKED_BYTES, check_count, check_size

_CHUNK_BYTES = 1 << 22
_OVERLAP_BYTES = 100
_USE_PBF = "Use an .osm.pbf of the same area, which `osmium cat` can make."
_COMPRESSIONS = {b"\x1f\x8b": ".gz", b"BZ": ".bz2"}
_PLAIN_START = re.compile(rb"""<osm\b|<\?xml(?![^>]*encoding\s*=\s*["'](?!utf-8))""", re.IGNORECASE)
# JOSM keeps deleted objects in the file, with this mark, until they are uploaded. libosmium ignores the mark.
_DELETION_MARKS = (b"action='delete'", b'action="delete"')
_DELETED = re.compile(rb"""<(node|way|relation)\s[^>]*?\baction=["']delete["'][^>]*?(?:/>|>.*?</\1>)""", re.DOTALL)
_OVERPASS_FAILURE = re.compile(rb"<remark>\s*runtime error")


def open_osm(path: Path) -> File | FileBuffer:
    """Return the file itself if libosmium can read it correctly, and otherwise a repaired copy in memory."""
    with opened(path) as file:
        head = file.read(32)
    if not head:
        raise InputError(f"{path.name} is empty. Download or export it again.")
    if b"OSMHeader" in head:
        return File(path, "pbf")
    compression = _COMPRESSIONS.get(head[:2], "")
    if _is_plain_xml(path, compression):
        return File(path, f"osm{compression}")
    with _unpacked(path, compression) as stream:
        label = f"{path.name} is not plain UTF-8 OSM XML, and as a file to repair it"
        data = read_at_most(stream, MOST_MAP_TEXT_BYTES, label, _USE_PBF)
    return FileBuffer(_DELETED.sub(b"", xml_as_utf8(data, path.name)), "osm")


def _unpacked(path: Path, compression: str) -> BufferedIOBase:
    if compression == ".gz":
        return gzip.GzipFile(path)
    return bz2.BZ2File(path) if compression else path.open("rb")


def _chunks(path: Path, compression: str) -> Iterator[bytes]:
    """Yield the file's XML in chunks, checking the limits on its size and number of points."""
    nodes = way_points = 0
    with _unpacked(path, compression) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            if compression:
                check_size(stream.tell(), MOST_UNPACKED_BYTES, f"{path.name}, unpacked,", _USE_PBF)
            nodes, way_points = nodes + chunk.count(b"<node"), way_points + chunk.count(b"<nd")
            check_count(max(nodes, way_points), MOST_POINTS, f"{path.name}, as XML,", "points", _USE_PBF)
            yield chunk


def _is_plain_xml(path: Path, compression: str) -> bool:
    """Tell whether the file needs no repair: it is UTF-8, starts as XML should, and has no JOSM deletions."""
    decoder, previous = codecs.getincrementaldecoder("utf-8")(), b""
    for chunk in _chunks(path, compression):
        text = previous[-_OVERLAP_BYTES:] + chunk
        if _OVERPASS_FAILURE.search(text):
            raise InputError(f"{path.name} is incomplete: Overpass stopped with an error in it. Download it again.")
        if not (previous or _PLAIN_START.match(chunk)) or any(mark in text for mark in (*_DELETION_MARKS, b"\x1a")):
            return False
        try:
            decoder.decode(chunk)
        except UnicodeDecodeError:
            return False
        previous = chunk
    return True
