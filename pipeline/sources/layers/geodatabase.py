"""Check a File Geodatabase. GDAL alone would pass over a table that is missing or cut off."""

import struct
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files.text import opened

GEODATABASE_PARTS = (".gdbtable", ".gdbtablx")
"""The suffixes of a table's rows and of their offsets. The other files are indexes, which are not needed."""
CATALOGUE = "a00000001.gdbtable"
_HEADER_BYTES = 32
_VERSIONS = (3, 4)
_ROWS_IN_A_BLOCK = 1024
_COPY_AGAIN = "Copy the whole .gdb folder again, or export the layer as a GeoPackage."


def check_geodatabase(folder: Path) -> None:
    """Raise an InputError unless the folder is a File Geodatabase whose tables are whole."""
    if not (folder / CATALOGUE).is_file():
        raise InputError(f"{folder.name} is not a File Geodatabase, which is a folder with {CATALOGUE}. {_COPY_AGAIN}")
    for stem in sorted({part.stem for part in folder.iterdir() if part.suffix in GEODATABASE_PARTS}):
        for part in (folder / f"{stem}{suffix}" for suffix in GEODATABASE_PARTS):
            if not (part.is_file() and _is_whole(part)):
                raise InputError(f"In {folder.name}, {part.name} is missing, cut off or compressed. {_COPY_AGAIN}")


def _is_whole(part: Path) -> bool:
    """Tell whether a part is as long as its header says."""
    with opened(part) as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES or int.from_bytes(header[:4], "little") not in _VERSIONS:
        return False
    if part.suffix == ".gdbtable":
        (declared_bytes,) = struct.unpack_from("<Q", header, 24)
    else:
        blocks, _, offset_bytes = struct.unpack_from("<III", header, 4)
        declared_bytes = 16 + blocks * _ROWS_IN_A_BLOCK * offset_bytes
    return bool(part.stat().st_size >= declared_bytes)
