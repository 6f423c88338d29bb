"""When a search must end: at its time limit, or when a stop is requested."""

import time

import numpy as np

from pipeline.solvers.interface import StopToken


class Deadline:
    """A time limit, counted from now, that a ``StopToken`` can cut short. The threads of one search share it."""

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
        """The time since the deadline, which is negative until it passes."""
        return time.monotonic() - self._at

    def cancel(self) -> None:
        """End this deadline and its portions now. The stop token is left as it is."""
        self._at = min(self._at, time.monotonic())
        self.cancelled[0] = True
        for portion in self._portions:
            portion.cancel()
