"""Read many logs into one set of fixes."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.progress import SILENT, Progress
from pipeline.sources.tracks.fixes import Fixes


@dataclass(frozen=True)
class LogOptions:
    """What the user may say about the logs, where they do not say it themselves."""

    time_zone: str | None = None
    """The zone of times that have no offset, such as ``America/Chicago``, ``UTC`` or ``-06:00``."""
    date_order: str | None = None
    """``dmy`` or ``mdy``, for dates such as 01/02/2026."""
    columns: Sequence[str] = ()
    """Each is ``ROLE=HEADING``, such as ``working=Aux 1``."""
    in_python: bool = False
    """Whether messages name these as arguments of a function, rather than as flags."""


def read_tracks(paths: Sequence[Path], options: LogOptions | None = None, progress: Progress = SILENT) -> Fixes:
    """Read GPS logs."""
    table = pd.concat([pd.read_csv(path, dtype={"vehicle": str}) for path in paths])
    table["time"] = (pd.to_datetime(table["time"], utc=True) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    table = table.drop_duplicates(["vehicle", "time"]).sort_values(["vehicle", "time"])
    vehicle, names = pd.factorize(table["vehicle"])
    time_s, lon, lat = (table[column].to_numpy(float) for column in ("time", "lon", "lat"))
    working, tells_work = np.ones(len(table), dtype=np.bool_), np.zeros(len(names), dtype=np.bool_)
    return Fixes(tuple(names), vehicle, time_s, lon, lat, working, tells_work, datetime.UTC)
