"""When a search must end: when its seconds are used up, or when a stop is requested.

A time limit counts real seconds. Without one, a search counts *nominal seconds*: each piece of work is charged what a
piece of its size usually takes. Those never depend on the machine or its load, and so neither does the result.
"""

import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any, TypeVar

import numpy as np

from pipeline.processes import core_count
from pipeline.solvers.interface import StopToken

NOMINAL_CORES = 2
"""Counted work is divided and charged as for this many cores, however many there are."""

_ResultT = TypeVar("_ResultT")


class WorkClock:
    """A clock that moves only when work is charged to it. One thread at a time may use it."""

    def __init__(self, now_s: float = 0.0) -> None:
        self.now_s = self.began_s = now_s


class Deadline:
    """A number of seconds from now, which a ``StopToken`` can cut short.

    They are real seconds, or nominal ones if there is a ``clock``. A search treats both alike: it tells ``spend`` of
    all its work, and gives whatever runs in parallel a ``branch`` of its own.

    >>> deadline = Deadline(10, clock=WorkClock())
    >>> first_half = deadline.portion(0.5)
    >>> first_half.spend(6)
    >>> first_half.passed, deadline.seconds_left
    (True, 4.0)
    """

    def __init__(self, seconds: float, stop: StopToken | None = None, clock: WorkClock | None = None) -> None:
        self.limit_s = seconds
        self.stop = stop or StopToken()
        self.cancelled = np.zeros(1, dtype=np.bool_)
        """An array, so that a running kernel can watch it."""
        self._clock = clock
        self._end_s = self.now_s + seconds
        self._real_end_s = math.inf if clock else self._end_s
        self._parts: list[Deadline] = []
        self.stop.on_request(self.cancel)

    @classmethod
    def of_search(cls, time_limit_s: float | None, default_s: float, stop: StopToken | None = None) -> "Deadline":
        """Return the deadline for a time limit or, if there is none, for ``default_s`` nominal seconds of work."""
        return cls(default_s, stop, WorkClock()) if time_limit_s is None else cls(time_limit_s, stop)

    @property
    def now_s(self) -> float:
        """The reading of this deadline's clock. Only differences mean anything."""
        return self._clock.now_s if self._clock else time.monotonic()

    @property
    def n_cores(self) -> int:
        """How many pieces of work to plan at once."""
        return NOMINAL_CORES if self._clock else core_count()

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancelled[0] else max(self._end_s - self.now_s, 0.0)

    @property
    def passed(self) -> bool:
        return not self.seconds_left

    @property
    def real_seconds_left(self) -> float:
        """How long running work may go on. It is negative once that is over, and infinite for counted work."""
        return self._real_end_s - time.monotonic()

    def spend(self, nominal_s: float) -> None:
        """Charge for work that has been done. Real seconds need no telling."""
        if self._clock:
            self._clock.now_s += nominal_s

    def affordable(self, most: int, each_s: float) -> int:
        """Return how many pieces of work may be begun, where they cannot be charged one by one."""
        return int(min(most, self.seconds_left / each_s)) if self._clock else most

    def portion(self, share: float) -> "Deadline":
        """Return a deadline for a share of the seconds that are left."""
        return self.lasting(share * self.seconds_left)

    def lasting(self, seconds: float) -> "Deadline":
        """Return a deadline on the same clock, which may be later than this one. Cancelling this one cancels it too."""
        return self._part(seconds, self._clock)

    def branch(self) -> "Deadline":
        """Return this deadline for use on another thread. What is spent there counts here only after ``collect``."""
        return self._part(self.seconds_left, WorkClock(self.now_s)) if self._clock else self

    def collect(self, branch: "Deadline", n_at_once: int = 1) -> None:
        """Charge for an idle branch's work, which was one of ``n_at_once`` that shared the cores. It may then go on."""
        if own := branch._clock:
            self.spend((own.now_s - own.began_s) / min(n_at_once, NOMINAL_CORES))
            own.now_s = own.began_s = self.now_s

    def map(self, pool: Executor, work: Callable[..., _ResultT], *arguments: Iterable[Any]) -> list[_ResultT]:
        """Like ``pool.map``, but pass each call a branch as its first argument, and charge for them all."""
        calls = [(self.branch(), *row) for row in zip(*arguments, strict=True)]
        results = list(pool.map(lambda call: work(*call), calls))
        busy_s = [0.0] * NOMINAL_CORES
        for branch, *_ in calls:
            if own := branch._clock:
                busy_s[busy_s.index(min(busy_s))] += own.now_s - own.began_s
        self.spend(max(busy_s))
        return results

    def cancel(self) -> None:
        """End this deadline and those made from it now. The stop token is left as it is."""
        self._real_end_s = min(self._real_end_s, time.monotonic())
        self.cancelled[0] = True
        for part in self._parts:
            part.cancel()

    def _part(self, seconds: float, clock: WorkClock | None) -> "Deadline":
        part = Deadline(seconds, self.stop, clock)
        self._parts.append(part)
        if self.cancelled[0]:
            part.cancel()
        return part
