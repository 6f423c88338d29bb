"""Check and read Shapefiles. GDAL alone would silently misread one that is cut off or names no code page."""

import struct
from pathlib import Path

import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import CRSError

from pipeline.errors import InputError
from pipeline.files.code_pages import first_foreign_word

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_HEADER_BYTES = 32
_SHAPES_MARK = b"\x00\x00\x27\x0a"
_CODE_PAGE_AT = 29
_UNNAMED_CODE_PAGES = (0x00, 0x57)


def check_shapefile(path: Path) -> None:
    """Raise an InputError that names any part which is missing, empty, cut off or of another format."""
    parts = _parts(path)
    if ".shx" not in parts:
        raise InputError(f"{path.name} needs {path.stem}.shx beside it. Copy all of the Shapefile's files together.")
    for suffix in (".shp", ".shx", ".dbf"):
        if suffix in parts and not _is_whole(parts[suffix]):
            raise InputError(
                f"{parts[suffix].name} is cut off, or is not part of a Shapefile. Copy or export it again."
            )
    if ".prj" in parts and not _has_crs(path):
        raise InputError(
            f"{parts['.prj'].name} is empty or cut off, or describes no CRS. Copy it again, or delete it "
            "and name the CRS in streets.crs."
        )


def read_shapefile(path: Path) -> GeoDataFrame:
    """Read a Shapefile that has been checked."""
    parts = _parts(path)
    if ".cpg" in parts or ".dbf" not in parts or _header(parts[".dbf"])[_CODE_PAGE_AT] not in _UNNAMED_CODE_PAGES:
        return pyogrio.read_dataframe(path, on_invalid="fix")
    # With no code page named, GDAL assumes Latin-1, though most such files are UTF-8 or Windows-1252.
    try:
        return pyogrio.read_dataframe(path, encoding="UTF-8", on_invalid="fix")
    except UnicodeDecodeError:
        layer = pyogrio.read_dataframe(path, encoding="CP1252", on_invalid="fix")
    texts = {cell for _, column in layer.items() for cell in column if isinstance(cell, str)}
    if word := first_foreign_word("\n".join(sorted(texts))):
        raise InputError(
            f"{parts['.dbf'].name} does not name its code page, and as Windows-1252 it reads {word[0]!r}. "
            f"Write the code page, such as 1250 or 1251, in a file {path.stem}.cpg beside it."
        )
    return layer


def _parts(path: Path) -> dict[str, Path]:
    """Return the files that make up a Shapefile, by lower-case suffix."""
    return {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem}


def _has_crs(path: Path) -> bool:
    try:
        return pyogrio.read_info(path, encoding="ISO-8859-1")["crs"] is not None
    except CRSError:
        return False


def _header(part: Path) -> bytes:
    with part.open("rb") as file:
        return file.read(_HEADER_BYTES)


def _is_whole(part: Path) -> bool:
    """Tell whether a part is as long as its header says."""
    header, size = _header(part), part.stat().st_size
    if len(header) < _HEADER_BYTES:
        return False
    if part.suffix.lower() == ".dbf":
        records, header_bytes, record_bytes = struct.unpack_from("<IHH", header, 4)
        return bool(header_bytes >= _HEADER_BYTES and size >= header_bytes + records * record_bytes)
    return header.startswith(_SHAPES_MARK) and size >= 2 * int.from_bytes(header[24:28])
