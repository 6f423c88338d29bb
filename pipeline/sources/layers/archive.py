"""Zip archives of GIS files, as open-data portals offer them."""

import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from pipeline.errors import InputError
from pipeline.limits import (
    MOST_ARCHIVE_FILES,
    MOST_LAYERS,
    MOST_MAP_TEXT_BYTES,
    MOST_UNPACKED_BYTES,
    check_count,
    check_size,
)
from pipeline.sources.layers.geodatabase import GEODATABASE_PARTS

_TEXT_SUFFIXES = (".geojson", ".json", ".kml")
_UNZIP_ADVICE = "Unzip it, and name the one layer that you need."


def unpack(path: Path, suffixes: Collection[str], scratch: Path) -> list[Path]:
    """Unpack the files with these suffixes into ``scratch``, and return their paths.

    The archive's folder names are replaced by numbers, so that no file can land outside ``scratch``.
    """
    folders: dict[PurePosixPath, int] = {}
    files = []
    try:
        with zipfile.ZipFile(path) as archive:
            for member, entry in _members(archive, suffixes, path.name).items():
                folder = scratch / str(folders.setdefault(member.parent, len(folders)))
                if member.suffix.lower() in GEODATABASE_PARTS:
                    # GDAL knows a File Geodatabase by its folder's suffix, which an archive of its contents lacks.
                    folder /= re.sub(r"[^\w -]", "_", member.parent.stem or path.name.partition(".")[0]) + ".gdb"
                folder.mkdir(parents=True, exist_ok=True)
                files.append(folder / (member.stem.replace(":", "_") + member.suffix.lower()))
                with archive.open(entry) as packed, files[-1].open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path.name} cannot be unzipped ({error}). Download it again, or unzip it first.") from None
    return files


def _members(archive: zipfile.ZipFile, suffixes: Collection[str], label: str) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """Return the entries with these suffixes, after checking their number and size against the limits.

    The declared sizes can be trusted, since ``zipfile`` never unpacks more than an entry declares.
    """
    entries = {PurePosixPath(entry.filename.replace("\\", "/")): entry for entry in archive.infolist()}
    members = {
        member: entry
        for member, entry in entries.items()
        if member.suffix.lower() in suffixes and not member.name.startswith(".")
    }
    n_parts = sum(member.suffix.lower() in GEODATABASE_PARTS for member in members)
    check_count(len(members) - n_parts, MOST_ARCHIVE_FILES, label, "GIS files", _UNZIP_ADVICE)
    check_count(n_parts // len(GEODATABASE_PARTS), MOST_LAYERS, label, "layers", _UNZIP_ADVICE)
    check_size(
        sum(entry.file_size for entry in members.values()), MOST_UNPACKED_BYTES, f"{label}, unpacked,", _UNZIP_ADVICE
    )
    text_bytes = sum(entry.file_size for member, entry in members.items() if member.suffix.lower() in _TEXT_SUFFIXES)
    check_size(text_bytes, MOST_MAP_TEXT_BYTES, f"The GeoJSON or KML in {label}", "Export it as a GeoPackage.")
    return members
