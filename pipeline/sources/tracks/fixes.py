"""The fixes of all the logs, cleaned and put in order."""

import datetime
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Unused:
    """Some of a log that could not be used."""

    file: str
    reason: str
    """Completes "left out 3 fixes ...", as ``at 0, 0`` does. For a whole file, it is a clause."""
    count: int = 0
    """How many fixes, or 0 for a whole file."""
    first: str = ""
    """Where the first of them is, such as ``line 14``."""

    def __str__(self) -> str:
        if not self.count:
            return f"{self.file} was not used: {self.reason}."
        if self.count == 1:
            return f"{self.file}, {self.first}: left out a fix {self.reason}."
        return f"{self.file}: left out {self.count:,} fixes {self.reason}, the first at {self.first}."


@dataclass(frozen=True)
class ReportedPass:
    """A line of a plan that a crew's page lists as served, in a file that has no track to check it by."""

    plan_id: str
    vehicle: int
    seq: int
    time_s: float


@dataclass(frozen=True, eq=False)
class Fixes:
    """Where each vehicle was, and when. Sorted by vehicle and time, and no vehicle has two fixes at one time."""

    names: tuple[str, ...]
    """The vehicles, as the logs name them. Each has at least one fix."""
    vehicle: Ints
    """An index into ``names``."""
    time_s: Floats
    """Seconds since 1970, in UTC."""
    lon: Floats
    lat: Floats
    working: Bools
    """Whether the blade was down or the spreader on, from this fix to the next. True where the log does not say."""
    tells_work: Bools
    """For each vehicle, whether its log says when it was working."""
    file: Ints
    """An index into ``files``."""
    zone: datetime.tzinfo
    """The zone in which to show times."""
    unused: tuple[Unused, ...] = ()
    reported: tuple[ReportedPass, ...] = ()
    files: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def starts(self) -> Ints:
        """The fixes of vehicle ``v`` are ``starts[v]:starts[v + 1]``."""
        return np.searchsorted(self.vehicle, np.arange(len(self.names) + 1))

    def local_time(self, time_s: float) -> datetime.datetime:
        """Return a time on the local clock, to the second."""
        return datetime.datetime.fromtimestamp(round(time_s), self.zone)
