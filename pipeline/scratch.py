"""Trial files and scratch folders.

On Windows, ``tempfile`` takes a refusal for a clash of names, and tries two billion more. These fail at once.
"""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import gettempdir


def try_writing(folder: Path, n_bytes: int = 0) -> None:
    """Raise OSError unless a file of this size can be written in the folder. No file is left behind."""
    trial = folder / _unused_name()
    file = trial.open("xb")
    try:
        with file:
            file.write(bytes(n_bytes))
    finally:
        trial.unlink()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a new, private folder in the system's temporary folder, and then delete it as far as possible."""
    # gettempdir gives up on a folder after 100 tries.
    folder = Path(gettempdir(), _unused_name())
    folder.mkdir(mode=0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _unused_name() -> str:
    return f"postman-{uuid.uuid4().hex[:12]}"
