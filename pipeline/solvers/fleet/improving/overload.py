"""The price at which the annealers let a vehicle carry more than it holds."""

_MOST_FALL, _MOST_RISE = 100, 1000
"""The price stays within these factors of its first value."""


class OverloadPrice:
    """The price of a unit of overload, steered so that about ``feasible_share`` of the moves leave none."""

    def __init__(self, first: float, feasible_share: float, factor: float) -> None:
        self.value, self._feasible_share, self._factor = first, feasible_share, factor
        self._least, self._most = first / _MOST_FALL, first * _MOST_RISE

    def steer(self, n_fitting: int, n_moves: int) -> None:
        """Raise the price by its factor if too few of the last moves left every load within capacity, or lower it."""
        factor = self._factor if n_fitting < self._feasible_share * n_moves else 1 / self._factor
        self.value = min(max(self.value * factor, self._least), self._most)
