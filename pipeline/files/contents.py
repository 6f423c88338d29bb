"""Tell the kinds of output folder apart, by the names of their files."""

from collections.abc import Container
from pathlib import Path
from typing import Literal

Contents = Literal["plan", "audit"]

# Two names for each, since a user may well have a file with one of them.
_MARKS: dict[Contents, tuple[str, str]] = {
    "plan": ("route.geojson", "events.geojson"),
    "audit": ("coverage.geojson", "drives.geojson"),
}


def marked_as(names: Container[str]) -> Contents | None:
    """Return what a folder with these files holds, or None if it is not an output."""
    return next((contents for contents, marks in _MARKS.items() if all(mark in names for mark in marks)), None)


def contents_of(folder: Path) -> Contents | None:
    """Return what a folder holds, or None if it is not an output."""
    return marked_as({mark for marks in _MARKS.values() for mark in marks if (folder / mark).is_file()})
