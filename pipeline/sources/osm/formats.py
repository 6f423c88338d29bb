"""Open an OpenStreetMap file for libosmium, whatever it is called and however an editor saved it."""

import bz2
import codecs
import ctypes
import gzip
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path

from osmium.index import LocationTable, create_map
from osmium.io import File, FileBuffer

from pipeline.errors import InputError
from pipeline.files.text import opened, read_at_most
from pipeline.files.xml_text import xml_as_utf8
from pipeline.limits import MOST_MAP_TEXT_BYTES, MOST_POINTS, MOST_UNPACKED_BYTES, check_count, check_size
from pipeline.scratch import scratch_folder

_CHUNK_BYTES = 1 << 22
_OVERLAP_BYTES = 100
_USE_PBF = "Use an .osm.pbf of the same area, which `osmium cat` can make."
_USE_PLAIN_PATH = "Give it a path with only the letters A to Z, such as C:\\osm\\area.osm.pbf."
_LARGE_FILE_BYTES = 100_000_000
_LONGEST_WINDOWS_PATH = 32_768
_COMPRESSIONS = {b"\x1f\x8b": ".gz", b"BZ": ".bz2"}
_PLAIN_START = re.compile(rb"""<osm\b|<\?xml(?![^>]*encoding\s*=\s*["'](?!utf-8))""", re.IGNORECASE)
# JOSM keeps deleted objects in the file, with this mark, until they are uploaded. libosmium ignores the mark.
_DELETION_MARKS = (b"action='delete'", b'action="delete"')
_DELETED = re.compile(rb"""<(node|way|relation)\s[^>]*?\baction=["']delete["'][^>]*?(?:/>|>.*?</\1>)""", re.DOTALL)
_OVERPASS_FAILURE = re.compile(rb"<remark>\s*runtime error")


def open_osm(path: Path) -> File | FileBuffer:
    """Return the file itself if libosmium can read it, and otherwise a copy in memory, repaired if need be."""
    with opened(path) as file:
        head = file.read(32)
    if not head:
        raise InputError(f"{path.name} is empty. Download or export it again.")
    is_pbf, compression = b"OSMHeader" in head, _COMPRESSIONS.get(head[:2], "")
    if is_pbf or _is_plain_xml(path, compression):
        kind = "pbf" if is_pbf else "osm"
        if name := _name_for_osmium(path):
            return File(name, kind + compression)
        label = f"{path} has letters that the OSM reader cannot open on Windows, and as a file to hold in memory it"
        with _unpacked(path, compression) as stream:
            return FileBuffer(read_at_most(stream, MOST_MAP_TEXT_BYTES, label, _USE_PLAIN_PATH), kind)
    with _unpacked(path, compression) as stream:
        label = f"{path.name} is not plain UTF-8 OSM XML, and as a file to repair it"
        data = read_at_most(stream, MOST_MAP_TEXT_BYTES, label, _USE_PBF)
    return FileBuffer(_DELETED.sub(b"", xml_as_utf8(data, path.name)), "osm")


@contextmanager
def node_index(path: Path) -> Iterator[LocationTable]:
    """Yield a table for the coordinates of a file's nodes. For a large file, it is kept on disk."""
    if path.stat().st_size <= _LARGE_FILE_BYTES:
        yield create_map("sparse_mem_array")
        return
    with scratch_folder() as folder:
        # Without a name, libosmium makes a temporary file of its own. A comma would end the name.
        name = _name_for_osmium(folder)
        yield create_map(
            f"sparse_file_array,{name / 'nodes'}" if name and "," not in str(name) else "sparse_file_array"
        )


def _name_for_osmium(path: Path) -> Path | None:
    """Return a name by which libosmium can open a path, or None if it has none.

    On Windows libosmium passes bytes, which are read in the system's code page. Only ASCII is the same in all of them.
    """
    if sys.platform != "win32":
        return path
    return next((name for name in _other_names(path) if str(name).isascii()), None)


def _other_names(path: Path) -> Iterator[Path]:
    """Yield a path, its form relative to the working folder, and the short form that most Windows drives keep."""
    yield path
    with suppress(OSError, ValueError):
        yield Path(os.path.relpath(path))
    if libraries := getattr(ctypes, "windll", None):
        short = ctypes.create_unicode_buffer(_LONGEST_WINDOWS_PATH)
        if libraries.kernel32.GetShortPathNameW(str(path), short, len(short)):
            yield Path(short.value)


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
