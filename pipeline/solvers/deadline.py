"""When to stop: at the time limit, or when told to."""

import time

import numpy as np

from pipeline.solvers.interface import StopToken


class Deadline:
    """Shared by every thread of one search."""

    def __init__(self, seconds: float, stop: StopToken | None = None) -> None:
        self.limit_s = seconds
        self.stop = stop or StopToken()
        self.cancelled = np.zeros(1, dtype=np.bool_)
        """An array, so that a running kernel can watch it."""
        self._at = time.monotonic() + seconds
        self._portions: list[Deadline] = []
        self.stop.on_request(self.cancel)

    def portion(self, share: float) -> "Deadline":
        """Return a deadline for a share of the time that is left. Cancelling this one cancels it too."""
        portion = Deadline(share * self.seconds_left, self.stop)
        self._portions.append(portion)
        return portion

    @property
    def seconds_left(self) -> float:
        return max(self._at - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return not self.seconds_left

    @property
    def seconds_over(self) -> float:
        return time.monotonic() - self._at

    def cancel(self) -> None:
        self._at = min(self._at, time.monotonic())
        self.cancelled[0] = True
        for portion in self._portions:
            portion.cancel()
