"""Show progress on standard error. Text is never read as Rich markup, since it holds street names and paths."""

import codecs
import sys
import textwrap
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from pipeline.figures import WIDEST_USEFUL_GAP, format_gap
from pipeline.progress import Progress

LOG_INTERVAL_S = 5.0
"""Where the output is a file or a pipe, counts and costs get a line at most this often."""


def printable(text: str) -> str:
    """Replace control characters with spaces, so that a name in a data file cannot send commands to the terminal."""
    return "".join(" " if unicodedata.category(char) == "Cc" and char != "\n" else char for char in text)


def plain_console(*, stderr: bool = False) -> Console:
    """Return a console that prints text as it is, and leaves long paths in one piece."""
    # In a notebook Rich would give each line a box of its own.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True, force_jupyter=False)


class TerminalProgress(Progress):
    """A live status line on a terminal, and plain lines anywhere else. When quiet, only warnings are shown."""

    def __init__(self, console: Console, *, quiet: bool = False, clock: Callable[[], float] = time.monotonic) -> None:
        self.format_cost: Callable[[float], str] = "{:,.0f}".format
        """Formats a cost or a bound. A command that knows the objective's unit replaces it."""
        self._console = console
        self._quiet = quiet
        self._clock = clock
        self._animated = console.is_interactive and not quiet
        self._spinner = Spinner("dots" if codecs.lookup(console.encoding).name == "utf-8" else "line", style="cyan")
        self._stages: list[tuple[str, float]] = []
        self._detail = ""
        self._logged_at: float | None = None

    @contextmanager
    def stage(self, title: str) -> Iterator[None]:
        started = self._clock()
        if not self._animated:
            self._say(f"{title}...")
        self._stages.append((title, started))
        self._detail, self._logged_at = "", None
        try:
            with self._status_line():
                yield
        finally:
            self._stages.pop()
            self._detail = ""
        elapsed_s = self._clock() - started
        if self._animated:
            self._say(f"{title} ({elapsed_s:.1f} s)")
        elif elapsed_s >= LOG_INTERVAL_S:
            self._say(f"  done in {elapsed_s:.0f} s")

    def note(self, text: str) -> None:
        self._say(textwrap.indent(text, "  "))

    def warn(self, text: str) -> None:
        self._console.print(Text.assemble(("Warning: ", "bold yellow"), printable(text)))

    def count(self, done: int, total: int | None, unit: str) -> None:
        self._show(f"{done:,} {unit}" if total is None else f"{done:,} of {total:,} {unit}")

    def search(self, cost: float, lower_bound: float | None) -> None:
        detail = f"best {self.format_cost(cost)}"
        if lower_bound and cost / lower_bound - 1 <= WIDEST_USEFUL_GAP:
            detail += f", bound {self.format_cost(lower_bound)}, gap {format_gap(cost / lower_bound - 1)}"
        self._show(detail)

    def _say(self, text: str) -> None:
        if not self._quiet:
            self._console.print(Text(printable(text)))

    def _show(self, detail: str) -> None:
        """Update the status line or, where there is none, log a line if one is due."""
        self._detail = detail
        now = self._clock()
        if not self._animated and (self._logged_at is None or now - self._logged_at >= LOG_INTERVAL_S):
            self._logged_at = now
            self.note(detail)

    @contextmanager
    def _status_line(self) -> Iterator[None]:
        """Show the live status line during the block, unless an outer stage already does."""
        if not self._animated or len(self._stages) > 1:
            yield
            return
        # Results stay on standard output, which may be a pipe while standard error is a terminal.
        redirect = sys.stdout.isatty()
        with Live(console=self._console, get_renderable=self._status, transient=True, redirect_stdout=redirect):
            yield

    def _status(self) -> Spinner:
        # Called from the refresh thread, while the stages may be changing.
        for title, started in self._stages[-1:]:
            elapsed = (f"  {self._clock() - started:.0f} s  ", "dim")
            self._spinner.update(text=Text.assemble(printable(title), elapsed, printable(self._detail)))
        return self._spinner
