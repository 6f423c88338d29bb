"""Where compiled kernels are kept. This is apart from ``kernels``, so that asking needs no import of Numba."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from pipeline.scratch import try_writing


@cache
def kernel_folder(name: str) -> Path | None:
    """Return a folder of this name that can be written, or None if there is none.

    It is in the user's choice or else the package's ``__pycache__``, and failing that in the user's cache. Numba's own
    test uses ``tempfile``, so it must not be given a folder that refuses writes.
    """
    first = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parent / "__pycache__")
    for parent in (first, platformdirs.user_cache_path("postman-pipeline", appauthor=False) / "kernels"):
        with suppress(OSError):
            (parent / name).mkdir(parents=True, exist_ok=True)
            try_writing(parent / name)
            return parent / name
    return None
