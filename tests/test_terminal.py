import io
import time

import pytest
from rich.console import Console

from pipeline.terminal import TerminalProgress


class Screen:
    """A console's output, and a clock that a test can move."""

    def __init__(self, *, terminal=False, quiet=False, encoding="utf-8"):
        self.now_s = 0.0
        self.file = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="\n", write_through=True)
        console = Console(file=self.file, force_terminal=terminal, width=100, _environ={"TERM": "xterm"})
        self.progress = TerminalProgress(console, quiet=quiet, clock=lambda: self.now_s)

    @property
    def text(self):
        return self.file.buffer.getvalue().decode(self.file.encoding)


def test_a_log_gets_plain_lines_at_intervals():
    screen = Screen()
    with screen.progress.stage("Solving"):
        for second in range(12):
            screen.now_s = second
            screen.progress.search(1100 - second, 1000 if second else None)
    with screen.progress.stage("Downloading"):
        screen.progress.count(1, 1200, "tiles")
        screen.progress.count(2, 1200, "tiles")
    assert screen.text.splitlines() == [
        "Solving...",
        "  best 1,100",
        "  best 1,095, bound 1,000, gap 9.50%",
        "  best 1,090, bound 1,000, gap 9.00%",
        "  done in 11 s",
        "Downloading...",
        "  1 of 1,200 tiles",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "cp437"])
def test_a_terminal_gets_a_live_line(encoding):
    screen = Screen(terminal=True, encoding=encoding)
    with screen.progress.stage("Planning"), screen.progress.stage("Solving"):
        screen.progress.search(1020, 1000)
        screen.now_s = 2.5
        # Another thread draws the line, a few times a second.
        deadline = time.monotonic() + 30
        while "best 1,020, bound 1,000, gap 2.00%" not in screen.text:
            assert time.monotonic() < deadline, screen.text
            time.sleep(0.02)
    assert "Solving (2.5 s)" in screen.text
    assert screen.text.rfind("\x1b[?25h") > screen.text.rfind("\x1b[?25l"), "the cursor is shown again"


@pytest.mark.parametrize("terminal", [False, True])
def test_names_are_neither_markup_nor_escape_codes(terminal):
    screen = Screen(terminal=terminal)
    name = "[bold]High[/] [/x] :smile: Street"
    with screen.progress.stage(name):
        screen.progress.note(name)
        screen.progress.warn(f"{name}\x1b[31m")
    assert screen.text.count(name) >= 3
    assert "\x1b[31m" not in screen.text


def test_quiet_shows_only_warnings():
    screen = Screen(quiet=True)
    with screen.progress.stage("Solving"):
        screen.progress.note("A note.")
        screen.progress.search(2, 1)
        screen.progress.warn("A low bridge.")
    assert screen.text == "Warning: A low bridge.\n"


def test_no_gap_is_shown_until_the_bound_says_something():
    screen = Screen(terminal=False)
    screen.progress.search(2307, 1000)
    assert screen.text.split() == ["best", "2,307"]
