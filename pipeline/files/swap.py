"""Move many files within a folder, all or none, even if the process is killed part way.

No portable call moves two files at once. So the moves are first written to a journal, and whoever next takes the
folder's lock undoes a journal that was left unfinished. A watcher process, which runs this file, does so as soon as
the writer dies. It must start quickly, so nothing here imports from the package.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from filelock import FileLock, Timeout

RECORDS = ".postman"
WORK = f"{RECORDS}/work"
"""Scratch space for whoever holds the lock. It is emptied when the lock is taken and when it is given up."""
_JOURNAL = f"{RECORDS}/moves.json"
_FORMAT = 1
_LONGEST_WAIT_S = 900
_POLL_S = 0.005

Move = tuple[str, str]
"""The source and the target, relative to the folder, with forward slashes."""


@contextmanager
def _holding_lock(lock_file: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Hold a lock between processes, which the system frees if this one dies. Raises OSError on a long wait."""
    lock = FileLock(lock_file)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        try:
            lock.acquire(timeout=_LONGEST_WAIT_S, poll_interval=_POLL_S)
        except Timeout:
            raise TimeoutError(f"another run has been using it for {_LONGEST_WAIT_S // 60} minutes") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def writing(folder: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Lock a folder for writing. Any unfinished swap is undone, both before the block and after it."""
    (folder / RECORDS).mkdir(parents=True, exist_ok=True)
    if (folder / RECORDS).is_symlink():
        raise OSError(f"{RECORDS} in it is a link")
    with _holding_lock(folder / RECORDS / "lock", on_wait):
        _recover(folder)
        try:
            yield
        finally:
            _recover(folder)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock a folder while it is read. A read-only folder, or one that no run has written, is not locked."""
    with ExitStack() as stack:
        with suppress(OSError):
            if (folder / RECORDS).is_dir():
                stack.enter_context(writing(folder))
        yield


@contextmanager
def watched(folder: Path) -> Iterator[None]:
    """Have another process tidy the folder if this one is killed inside the block."""
    watcher = None
    # Inside a program such as QGIS, sys.executable is that program. The next run then does the tidying.
    if Path(sys.executable or "").name.lower().startswith("python"):
        with suppress(OSError):
            command = [sys.executable, "-P", __file__, str(folder.absolute())]
            watcher = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
    try:
        yield
    finally:
        if watcher:
            watcher.kill()
            watcher.communicate()


def move_all(folder: Path, moves: Sequence[Move]) -> None:
    """Make the moves in order. Call this inside :func:`writing`.

    The last move commits the swap, and is the only one that may overwrite a file. If it is not reached, the others are
    undone.
    """
    draft = folder / WORK / "moves.json"
    draft.write_text(json.dumps({"format": _FORMAT, "moves": moves}), encoding="ascii")
    flush(draft)
    draft.replace(folder / _JOURNAL)
    for source, target in moves:
        _move(folder / source, folder / target)


def flush(path: Path) -> None:
    """Wait until a file is on the disk. Some file systems report only now that they are full."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _is_inside(folder: Path, name: str) -> bool:
    """Tell whether a name from the journal stays inside the folder, on any system and after following links."""
    path = PureWindowsPath(name)
    plain = bool(path.parts) and not path.anchor and ".." not in path.parts and name.isprintable()
    return plain and Path(os.path.realpath((folder / name).parent)).is_relative_to(os.path.realpath(folder))


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _recover(folder: Path) -> None:
    """Undo an unfinished swap, and delete the scratch files. It is safe to repeat if interrupted."""
    moves = _journal(folder)
    if moves and os.path.lexists(folder / moves[-1][0]):
        for source, target in reversed(moves):
            if os.path.lexists(folder / target) and not os.path.lexists(folder / source):
                _move(folder / target, folder / source)
    used = {parent for move in moves for name in move for parent in PurePosixPath(name).parents[:-1]}
    for parent in sorted(used, reverse=True):
        # rmdir removes only empty folders.
        with suppress(OSError):
            (folder / parent).rmdir()
    (folder / _JOURNAL).unlink(missing_ok=True)
    shutil.rmtree(folder / WORK, ignore_errors=True)


def _journal(folder: Path) -> list[Move]:
    """Return the recorded moves, or none if the journal is missing, is damaged or leads outside the folder."""
    with suppress(FileNotFoundError, ValueError, LookupError, TypeError, RecursionError):
        stored = json.loads((folder / _JOURNAL).read_bytes())
        moves = [(source, target) for source, target in stored["moves"]]
        if stored["format"] == _FORMAT and all(_is_inside(folder, name) for move in moves for name in move):
            return moves
    return []


if __name__ == "__main__":
    # The pipe closes when the writer dies.
    sys.stdin.buffer.read()
    with locked(Path(sys.argv[1])):
        pass
