"""The output folder: a plan's files are replaced all together or not at all, and no other file is ever deleted.

An audit's files are written in the same way. Neither is ever written over the other.
"""

import hashlib
import heapq
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path, PurePosixPath

from pipeline.errors import InputError
from pipeline.files.contents import Contents, contents_of, marked_as
from pipeline.files.swap import RECORDS, WORK, flush, locked, move_all, watched, writing
from pipeline.progress import SILENT, Progress
from pipeline.scratch import try_writing

Manifest = dict[str, str]
"""The SHA-256 of each file of a plan, by name, from which the next run knows what it may delete."""

_FOLDER = "folder"
_MANIFEST = f"{RECORDS}/files.json"
_FORMAT = 1
_STAGING, _PREVIOUS, _NEW_MANIFEST = (f"{WORK}/{name}" for name in ("draft", "previous", "files.json"))
_SET_ASIDE = "set-aside"
_TRIAL_BYTES = 1 << 16
# A city has tens of thousands of legs, and waiting for each to reach the disk would take minutes.
_MOST_FLUSHED = 100
_SQLITE_LOGS = ("-journal", "-wal", "-shm")
COMMAND_SETTING = "--out or output.dir"
"""What a user of the commands changes to choose another folder."""


class _ObstacleError(Exception):
    """A file, folder or link is where the plan needs something else."""

    def __init__(self, path: Path) -> None:
        kind = "is a link" if path.is_symlink() else "is a folder, not a file" if path.is_dir() else "is not a folder"
        super().__init__(f"{path} {kind}")


def check_writable(folder: Path, names: Iterable[str], holds: Contents = "plan") -> None:
    """Raise InputError unless files with these relative paths can be written in the folder that ``holds`` them.

    The check leaves no files behind. If an earlier swap was interrupted, it is undone.
    """
    with _errors_explained(folder, COMMAND_SETTING, holds), locked(folder):
        _refuse_other_contents(folder, holds, COMMAND_SETTING)
        names = [_MANIFEST, *names]
        _refuse_obstacles(folder, names)
        for parent in {_nearest_existing((folder / name).parent) for name in names}:
            try_writing(parent, _TRIAL_BYTES)


@contextmanager
def replacing_files(
    folder: Path, progress: Progress = SILENT, setting: str = COMMAND_SETTING, holds: Contents = "plan"
) -> Iterator[Path]:
    """Yield an empty staging folder. If the block succeeds, the files written there replace the previous plan's.

    A file that the user added or edited, and that has the name of a plan's file, is moved to ``set-aside`` with a
    warning. Errors name ``setting`` as the way to choose another folder.
    """
    on_wait = partial(progress.note, f"Waiting for another run that is writing to {folder}.")
    with _errors_explained(folder, setting, holds), watched(folder), writing(folder, on_wait):
        _refuse_other_contents(folder, holds, setting)
        (folder / _STAGING).mkdir(parents=True)
        yield folder / _STAGING
        new = _finish_staging(folder)
        ours, foreign = _names_to_move_out(folder, "", _manifest(folder), new)
        for name in sorted(name for name in {*new, *ours, *foreign} if name.endswith(".gpkg")):
            _add_sqlite_logs(folder, name, ours, foreign)
        aside = next(f"{_SET_ASIDE}/{n}" for n in count(1) if not os.path.lexists(folder / _SET_ASIDE / str(n)))
        _refuse_obstacles(folder, [f"{aside}/{name}" for name in foreign[:1]])
        # Move all the old files out before any new one in, so that the folder never mixes two plans.
        moves = [(name, f"{_PREVIOUS}/{name}") for name in ours] + [(name, f"{aside}/{name}") for name in foreign]
        moves += [(f"{_STAGING}/{name}", name) for name in _names_to_move_in(folder, "", {*ours, *foreign})]
        move_all(folder, [*moves, (_NEW_MANIFEST, _MANIFEST)])
    if foreign:
        more = f", with {len(foreign) - 1:,} more" if len(foreign) > 1 else ""
        progress.warn(f"{foreign[0]} is not as a run wrote it, so it was moved to {folder / aside}{more}.")


def _refuse_other_contents(folder: Path, holds: Contents, setting: str) -> None:
    """Raise an error if a plan would replace an audit, or an audit a plan."""
    found = marked_as(_manifest(folder)) or contents_of(folder)
    if found not in (None, holds):
        raise InputError(
            f"{folder} holds {'an audit' if found == 'audit' else 'a plan'}, which this {holds} would replace. "
            f"Choose another folder with {setting}, such as {folder / holds}."
        )


def _finish_staging(folder: Path) -> Manifest:
    """Flush the staged files to disk, and write and return their manifest."""
    entries = dict(_tree(folder / _STAGING))
    files = {name: _digest(entry) for name, entry in entries.items()}
    (folder / _NEW_MANIFEST).write_text(json.dumps({"format": _FORMAT, "files": files}, indent=1), encoding="ascii")
    written = [Path(entry) for entry in entries.values() if entry.is_file()]
    for path in (*heapq.nlargest(_MOST_FLUSHED, written, key=os.path.getsize), folder / _NEW_MANIFEST):
        flush(path)
    return files


def _names_to_move_out(folder: Path, within: str, old: Manifest, new: Manifest) -> tuple[list[str], list[str]]:
    """Return two lists: the previous plan's unchanged files, and the user's files that have a plan file's name.

    A subfolder that holds only the plan's files is listed as one name. Names come from the folder itself, never from
    the manifest, and links are not followed, so nothing outside the folder can be listed.
    """
    ours, foreign = [], []
    for name, entry in _entries(folder, within):
        if name not in old and name not in new:
            continue
        if entry.is_dir(follow_symlinks=False):
            inner, others = _names_to_move_out(folder, f"{name}/", old, new)
            whole = old.get(name) == _FOLDER and {n for n, _ in _entries(folder, f"{name}/")} == set(inner)
            ours += [name] if whole else inner
            foreign += others
        elif entry.is_file(follow_symlinks=False) and _digest(entry) == old.get(name):
            ours.append(name)
        elif new.get(name, old.get(name)) != _FOLDER:
            foreign.append(name)
    return ours, foreign


def _add_sqlite_logs(folder: Path, database: str, ours: list[str], foreign: list[str]) -> None:
    """Make the logs that a program left beside a database leave with it. SQLite would apply them to the new one.

    A log may hold edits that are not yet in the database, which then counts as edited.
    """
    logs = [database + ending for ending in _SQLITE_LOGS if (folder / (database + ending)).is_file()]
    has_edits = any((folder / log).stat().st_size for log in logs if not log.endswith("-shm"))
    if has_edits and database in ours:
        ours.remove(database)
        foreign.append(database)
    (foreign if has_edits or database in foreign else ours).extend(logs)


def _names_to_move_in(folder: Path, within: str, leaving: set[str]) -> Iterator[str]:
    """Yield the staged names. A subfolder moves whole, unless one of that name is staying in the output folder."""
    for name, entry in _entries(folder / _STAGING, within):
        if name in leaving or not os.path.lexists(folder / name):
            yield name
        elif entry.is_dir() and (folder / name).is_dir() and not (folder / name).is_symlink():
            yield from _names_to_move_in(folder, f"{name}/", leaving)
        else:
            raise _ObstacleError(folder / name)


def _entries(folder: Path, within: str) -> list[tuple[str, os.DirEntry[str]]]:
    with os.scandir(folder / within) as entries:
        return sorted((within + entry.name, entry) for entry in entries)


def _tree(folder: Path, within: str = "") -> Iterator[tuple[str, os.DirEntry[str]]]:
    for name, entry in _entries(folder, within):
        yield name, entry
        if entry.is_dir():
            yield from _tree(folder, f"{name}/")


def _manifest(folder: Path) -> Manifest:
    """Return the previous plan's manifest. If it is damaged, return an empty one, so that nothing is deleted."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        stored = json.loads((folder / _MANIFEST).read_bytes())
        if stored["format"] == _FORMAT:
            return dict(stored["files"])
    return {}


def _digest(entry: os.DirEntry[str]) -> str:
    if entry.is_dir():
        return _FOLDER
    with Path(entry).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _nearest_existing(path: Path) -> Path:
    """Return the path if it exists, or else its nearest ancestor that does."""
    return next((above for above in (path, *path.absolute().parents) if os.path.lexists(above)), path)


def _refuse_obstacles(folder: Path, names: Iterable[str]) -> None:
    """Raise an error if a name is taken by a folder, or if one of its parents is a file or a link."""
    for name in names:
        if (folder / name).is_dir() and not (folder / name).is_symlink():
            raise _ObstacleError(folder / name)
        if not (nearest := _nearest_existing((folder / name).parent)).is_dir():
            raise _ObstacleError(nearest)
        for parent in PurePosixPath(name).parents[:-1]:
            if (folder / parent).is_symlink():
                raise _ObstacleError(folder / parent)


@contextmanager
def _errors_explained(folder: Path, setting: str, holds: Contents) -> Iterator[None]:
    """Turn an obstacle or an OSError in the block into an InputError that says what to do."""
    try:
        yield
    except _ObstacleError as error:
        raise InputError(
            f"The {holds} cannot be written, because {error}. Move it away, or choose another folder with {setting}."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Check its permissions and free space, and close "
            f"any program that has its files open. Or choose another folder with {setting}."
        ) from error
