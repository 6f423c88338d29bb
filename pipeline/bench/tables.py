"""Scores as text for the screen, and as CSV files."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from pipeline.bench.scores import MethodScore
from pipeline.files.atomic import write_atomically
from pipeline.methods import PAPER_METHODS

Cells = Mapping[str, str | float | None]


def format_seconds(seconds: float) -> str:
    """Format a running time in a unit that suits its size.

    >>> format_seconds(0.000412), format_seconds(1.234), format_seconds(1234.5)
    ('0.41 ms', '1.23 s', '1,234 s')
    """
    if seconds < 0.1:
        return f"{seconds * 1000:.2f} ms"
    return f"{seconds:.2f} s" if seconds < 100 else f"{seconds:,.0f} s"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay rows out in columns: the first to the left, and the others, being figures, to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]


def pareto_lines(scores: Sequence[MethodScore]) -> list[str]:
    """Return the lines that name the Pareto sets."""
    lines = [f"  Pareto set: {', '.join(score.method for score in scores if score.pareto) or 'none'}"]
    of_paper = [score.method for score in scores if score.pareto_of_paper]
    if of_paper and any(score.method not in PAPER_METHODS for score in scores):
        lines.append(f"  Among the paper's heuristics alone: {', '.join(of_paper)}")
    return lines


def score_table(title: str, scores: Sequence[MethodScore]) -> str:
    """Return a titled text table with a row for each method."""
    rows = [["Method", "Instances", "Mean error", "Worst error", "Proved optimal", "Mean time", "Longest"]]
    rows += [
        [
            score.method,
            str(score.n_instances),
            f"{score.mean_error:.3%}",
            f"{score.worst_error:.3%}",
            str(score.n_optimal),
            format_seconds(score.mean_seconds),
            format_seconds(score.worst_seconds),
        ]
        for score in scores
    ]
    return "\n".join([title, *aligned(rows), *pareto_lines(scores)])


def write_csv(path: Path, rows: Sequence[Cells]) -> None:
    """Write rows that share their keys, as UTF-8 with a byte-order mark so that spreadsheets detect it."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    write_atomically(path, text.getvalue().encode("utf-8-sig"))


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        # A spreadsheet would run a name that begins like a formula.
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.14g}"
