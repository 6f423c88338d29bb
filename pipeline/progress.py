"""The interface through which stages report progress, whether to a terminal or to any other listener."""

from collections.abc import Iterator
from contextlib import contextmanager


class Progress:
    """A listener that ignores everything. Subclass it to show progress."""

    @contextmanager
    def stage(self, title: str) -> Iterator[None]:
        """Mark the start and end of one stage of the work, as a ``with`` block."""
        yield

    def note(self, text: str) -> None:
        """Report a fact, such as which place was chosen."""

    def warn(self, text: str) -> None:
        """Report something that the user should check."""

    def count(self, done: int, total: int | None, unit: str) -> None:
        """Report how far the current stage has come."""

    def search(self, cost: float, lower_bound: float | None) -> None:
        """Report the best cost and bound so far, in the objective's unit."""


SILENT = Progress()
