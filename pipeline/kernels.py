"""Compile inner loops with Numba, cache them on disk where possible, and tell the user when compiling."""

import hashlib
import inspect
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import is_jitted

from pipeline.progress import Progress

_Function = TypeVar("_Function", bound=Callable[..., Any])
_numba_settings: Any = numba.config


def kernel(function: _Function, **options: Any) -> _Function:
    """Compile a function on its first call, to run without the GIL. ``options`` are those of ``numba.njit``."""
    compiled = numba.njit(function, nogil=True, **options)
    # Numba notices a change to a kernel's own file, but not to the file of one that it calls. Naming the cache
    # folder after a hash of all those files means that an upgrade never runs old code.
    state = hashlib.sha256(b"".join(sorted(map(_digest, _files_used(function))))).hexdigest()[:10]
    chosen = _numba_settings.CACHE_DIR
    try:
        # Numba raises these if it finds no folder to write in, or cannot encode the path. Then each run compiles.
        with suppress(RuntimeError, UnicodeError):
            _numba_settings.CACHE_DIR = str(Path(chosen or _cache_folder()) / state)
            compiled.enable_caching()
    finally:
        _numba_settings.CACHE_DIR = chosen
    return cast(_Function, compiled)


@contextmanager
def announcing_compilation(progress: Progress) -> Iterator[None]:
    """Tell ``progress``, once, if a kernel has to be compiled rather than loaded."""
    with event.install_listener("numba:compile", _Announcer(progress)):
        yield


class _Announcer(event.Listener):
    """Notes the first compilation that Numba starts."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._told = False

    def on_start(self, started: Any) -> None:
        if self._told:
            return
        self._told = True
        if started.data["dispatcher"].stats.cache_path:
            self._progress.note("Compiling the solver, which can take a minute. Later runs will not need to.")
        else:
            self._progress.note(
                "Compiling the solver, which can take a minute. No folder could keep the result for later runs: "
                "set NUMBA_CACHE_DIR to one that you may write in."
            )

    def on_end(self, ended: Any) -> None:
        pass


def _files_used(function: Callable[..., Any]) -> set[str]:
    """The function's file, and that of every kernel which it can reach."""
    files, waiting = set(), [function]
    while waiting:
        current = waiting.pop()
        if (file := inspect.getfile(current)) not in files:
            files.add(file)
            waiting += [value.py_func for value in current.__globals__.values() if is_jitted(value)]
    return files


@cache
def _digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


@cache
def _cache_folder() -> Path:
    """Return the package's ``__pycache__``, which is removed with it, or the user's cache if that is read-only."""
    beside = Path(__file__).parent / "__pycache__"
    try:
        beside.mkdir(exist_ok=True)
        # Not tempfile, which on Windows retries for minutes in a folder that refuses it.
        probe = beside / uuid.uuid4().hex
        probe.touch()
        probe.unlink()
    except OSError:
        return platformdirs.user_cache_path("postman-pipeline", appauthor=False) / "kernels"
    return beside
