"""Record a run's warnings and timings, for its summary."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from pipeline.plan import Plan
from pipeline.progress import Progress

_WARNINGS_SHOWN = 5


class RunLog(Progress):
    """Passes everything on to a listener, and keeps the warnings and the seconds that each stage took."""

    def __init__(self, listener: Progress) -> None:
        self.listener = listener
        self.warnings: list[str] = []
        self.seconds: dict[str, float] = {}

    @contextmanager
    def timed(self, key: str, title: str) -> Iterator[None]:
        """Enclose a stage, and record its time under ``key``."""
        with self.stage(title):
            began = time.perf_counter()
            yield
            self.seconds[key] = round(time.perf_counter() - began, 3)

    def warn_of_all(self, warnings: Sequence[str]) -> None:
        """Record a batch of similar warnings, and show only the first few."""
        self.warnings += warnings
        for text in warnings[:_WARNINGS_SHOWN]:
            self.listener.warn(text)
        if len(warnings) > _WARNINGS_SHOWN:
            self.listener.warn(f"summary.json lists {len(warnings) - _WARNINGS_SHOWN:,} more like these.")

    def added_to(self, plan: Plan) -> Plan:
        """Return the plan with the timings and warnings so far in its summary."""
        return replace(plan, summary={**plan.summary, "seconds": dict(self.seconds), "warnings": list(self.warnings)})

    @contextmanager
    def stage(self, title: str) -> Iterator[None]:
        with self.listener.stage(title):
            yield

    def note(self, text: str) -> None:
        self.listener.note(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)
        self.listener.warn(text)

    def count(self, done: int, total: int | None, unit: str) -> None:
        self.listener.count(done, total, unit)

    def search(self, cost: float, lower_bound: float | None) -> None:
        self.listener.search(cost, lower_bound)
