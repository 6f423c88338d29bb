"""Compile inner loops with Numba, cache them on disk where possible, and tell the user when compiling."""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

from pipeline.kernel_folder import kernel_folder
from pipeline.progress import Progress

_Function = TypeVar("_Function", bound=Callable[..., Any])
_numba_settings: Any = numba.config
_USUAL_OPTIONS: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True}
"""No kernel is passed around as a C function, and the wrapper for that would take time to compile."""
_CACHE_ERRORS = (OSError, EOFError, UnicodeError, pickle.UnpicklingError)
_failed_saves: list[Exception] = []


class _OptionalCache(FunctionCache):
    """Numba's cache of one kernel. A full disk, a path that is too long or a damaged file does not end the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            loaded = super().load_overload(sig, target_context)
        except _CACHE_ERRORS:
            self._forget()
            return None
        # Two processes that save different signatures at once may give them the same file.
        return loaded if loaded is None or loaded.signature.args == tuple(sig) else None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except _CACHE_ERRORS as error:
            # The index is written first, and would now point to whatever file was there before.
            self._forget()
            _failed_saves.append(error)

    def _forget(self) -> None:
        with suppress(*_CACHE_ERRORS):
            self.flush()


def kernel(function: _Function, **options: Any) -> _Function:
    """Compile a function on its first call, to run without the GIL. ``options`` are those of ``numba.njit``."""
    compiled = numba.njit(function, **(_USUAL_OPTIONS | options))
    if compiled is function:  # NUMBA_DISABLE_JIT is set
        return function
    compiled.get_call_template = partial(_call_without_literals, compiled.get_call_template)
    # Numba notices a change to a kernel's own file, but not to the file of one that it calls. Naming the cache
    # folder after a hash of all those files means that an upgrade never runs old code.
    state = hashlib.sha256(b"".join(sorted(map(_digest, _files_used(function))))).hexdigest()[:10]
    chosen = _numba_settings.CACHE_DIR
    if folder := kernel_folder(state):
        try:
            # Numba raises these if it finds no folder to write in, or cannot encode the path. Then each run compiles.
            with suppress(RuntimeError, UnicodeError):
                _numba_settings.CACHE_DIR = str(folder)
                compiled._cache = _OptionalCache(function)
        finally:
            _numba_settings.CACHE_DIR = chosen
    return cast(_Function, compiled)


inline_kernel = partial(kernel, inline="always")
"""For a small function that other kernels call in their inner loops."""
lean_kernel = partial(kernel, _nrt=False, error_model="numpy")
"""For a kernel that allocates nothing. It goes without reference counting, which would cost more than its work."""
SEED_RANGE = 1 << 31
"""The seeds that kernels are given are drawn from below this."""

unsigned: Any = np.uint64
"""Numba does not check an index of this type for being negative, which speeds up the inner loops."""


def _call_without_literals(resolve: Callable[..., Any], args: Any, keywords: Any) -> Any:
    """Type a call from another kernel. Numba would compile the callee again for each constant that it is passed."""
    return resolve(tuple(map(numba.types.unliteral, args)), keywords)


@contextmanager
def announcing_compilation(progress: Progress) -> Iterator[None]:
    """Tell ``progress``, once, if a kernel has to be compiled rather than loaded, and if it could not be kept."""
    failed_before = len(_failed_saves)
    with event.install_listener("numba:compile", _Announcer(progress)):
        yield
    if len(_failed_saves) > failed_before:
        error = _failed_saves[-1]
        progress.note(
            f"The compiled solver could not be kept after all ({getattr(error, 'strerror', error)}), so the next run "
            "compiles it again. Set NUMBA_CACHE_DIR to a short path with free space."
        )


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
