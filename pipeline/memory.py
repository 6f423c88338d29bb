"""Settings that make a command quicker or smaller, and change no result."""

import ctypes
import gc
import sys
from contextlib import suppress

_M_ARENA_MAX = -8


def collect_garbage_seldom() -> None:
    """Importing, compiling and planning make millions of lasting objects, which Python would search many times."""
    gc.set_threshold(200_000)


def share_freed_memory() -> None:
    """Have glibc keep one heap. With one for each thread, none can use what the others have freed."""
    _tell_glibc("mallopt", _M_ARENA_MAX, 1)


def return_freed_memory() -> None:
    """Have glibc give back what is free in the middle of its heap, so that other processes can use it."""
    _tell_glibc("malloc_trim", 0)


def _tell_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            getattr(ctypes.CDLL(None), function)(*arguments)
