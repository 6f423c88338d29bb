"""A safe place for GDAL to write."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError

from pipeline.scratch import scratch_folder


@contextmanager
def gdal_folder(target: Path) -> Iterator[Path]:
    """Yield a scratch folder in which to make the file ``target``. GDAL's errors in the block become OSError.

    GDAL reads "!" and ".zip" in a path as an archive, so it is kept away from the user's folder.
    """
    with scratch_folder() as scratch:
        try:
            yield scratch
        except (DataLayerError, DataSourceError) as error:
            raise OSError(f"{target.name} could not be made in {scratch.parent} ({error})") from error
