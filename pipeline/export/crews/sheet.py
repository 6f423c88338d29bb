"""``cues.html``: the steps on paper, with a map of each page."""

import math
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pipeline.export.crews.backdrop import Backdrop
from pipeline.export.crews.route import CrewRoute
from pipeline.export.crews.sketch import Sketcher
from pipeline.export.maps.templates import TEMPLATES
from pipeline.figures import format_duration

PAGES_PER_FILE = 100
"""About 2,000 steps, which is more than a shift. A browser is slow to print many more at once."""
_LINES_PER_PAGE = 20
_LETTERS_PER_LINE = 52
_LETTERS_PER_NOTICE_LINE = 100
_MOST_NOTICES = 4
# As shares of a one-line row: its padding, and each line of its text.
_PADDING_HEIGHT, _TEXT_HEIGHT = 0.3, 0.7


class CueRow(NamedTuple):
    """One step, formatted as a row of the cue sheet."""

    step: int
    turn: str
    action: str
    street: str
    note: str
    caution: str
    kind: str
    amount: str
    """How far to drive, or how long a reload or stop takes."""
    wait: str
    at: str
    time: str


def cue_rows(route: CrewRoute) -> list[CueRow]:
    """Return a row for each step of the route."""
    rows = []
    words = ("turn", "action", "street", "note", "caution", "kind")
    columns = ("step", *words, "distance_m", "duration_s", "wait_s", "at_m", "start_s")
    for values in zip(*(route.cues[column].tolist() for column in columns), strict=True):
        step, turn, action, street, note, caution, kind, distance_m, duration_s, wait_s, at_m, start_s = values
        amount = route.distance(distance_m) if kind else format_duration(duration_s) if duration_s else ""
        time = route.clock(start_s)
        wait = f"Wait {format_duration(wait_s)}, until {time}." if wait_s else ""
        rows.append(CueRow(step, turn, action, street, note, caution, kind, amount, wait, route.distance(at_m), time))
    return rows


def write_sheet(route: CrewRoute, rows: list[CueRow], backdrop: Backdrop, folder: Path) -> None:
    """Write ``cues.html``, and if the route is too long for one file, ``cues-2.html`` and so on."""
    notices = route.broken_limits
    notice_lines = sum(1 + len(notice) // _LETTERS_PER_NOTICE_LINE for notice in notices[:_MOST_NOTICES])
    pages = _paginate(rows, first_page_lines=1 + notice_lines)
    sketcher, template = Sketcher(route, backdrop), TEMPLATES.get_template("sheet.html")
    parts = {
        f"cues-{first // PAGES_PER_FILE + 1}.html" if first else "cues.html": pages[first : first + PAGES_PER_FILE]
        for first in range(0, len(pages), PAGES_PER_FILE)
    }
    for number, (name, part) in enumerate(parts.items()):
        text = template.render(
            route=route,
            notices=notices,
            most_notices=_MOST_NOTICES,
            rows=rows,
            pages=part,
            pages_before=number * PAGES_PER_FILE,
            n_pages=len(pages),
            parts=parts,
            this_part=name,
            draw=sketcher.draw,
        )
        (folder / name).write_bytes(text.encode("utf-8", errors="replace"))


def _paginate(rows: list[CueRow], first_page_lines: int) -> list[range]:
    """Return the range of rows on each page, allowing for rows whose text wraps."""
    starts, lines = [0], float(first_page_lines)
    for number, row in enumerate(rows):
        # A letter that takes three bytes is about twice as wide as one that takes one.
        letters = len(row.action) + (len(row.street) + len(row.street.encode(errors="replace"))) / 2
        note_fits = letters + len(row.note) <= _LETTERS_PER_LINE
        lengths = (letters, 0 if note_fits else len(row.note), len(row.caution), len(row.wait))
        needed = _PADDING_HEIGHT + _TEXT_HEIGHT * sum(math.ceil(length / _LETTERS_PER_LINE) for length in lengths)
        lines += needed
        if lines > _LINES_PER_PAGE and row.turn not in ("start", "end"):
            starts.append(number)
            lines = needed
    return [range(*ends) for ends in pairwise([*starts, len(rows)])]
