"""Plot each method's error against its time, with the Pareto front."""

import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pipeline.bench.scores import MethodScore
from pipeline.files.atomic import replacing

# Okabe and Ito's colours, and a shape each, so that the methods differ in grey and to the colour-blind.
_STYLES = {
    "auto": ("#000000", "*"),
    "nn": ("#0072B2", "o"),
    "rnn": ("#56B4E9", "s"),
    "inn": ("#D55E00", "^"),
    "rinn": ("#E69F00", "v"),
    "denn": ("#009E73", "D"),
    "nln": ("#CC79A7", "P"),
    "denln": ("#882255", "X"),
    "pyvrp": ("#777777", "h"),
}
_MAX_COLUMNS = 4
_OTHER_STYLE = ("#999933", "p")
"""For a method that has no style of its own."""


def plot_scores(path: Path, panels: Mapping[str, Sequence[MethodScore]], error_label: str) -> None:
    """Save a figure with one panel for each title in ``panels``."""
    n_rows = math.ceil(len(panels) / _MAX_COLUMNS)
    n_columns = math.ceil(len(panels) / n_rows)
    size = (7.5, 4.5) if len(panels) == 1 else (3.6 * n_columns + 2, 3.3 * n_rows + 0.4)
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    for position, (title, scores) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(n_rows, n_columns, position)
        axes.set_title(title, fontsize=11, parse_math=False)
        _draw(axes, scores)
    figure.supxlabel("Time, in seconds (log scale)", fontsize=11)
    figure.supylabel(error_label, fontsize=11)
    entries = {line.get_label(): line for axes in figure.axes for line in axes.get_lines()}
    figure.legend(handles=list(entries.values()), loc="outside right center", frameon=False, labelspacing=0.8)
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(scratch)


def _draw(axes: Axes, scores: Sequence[MethodScore]) -> None:
    """Draw one panel: a marker for each method, and the Pareto front."""
    for score in scores:
        colour, marker = _STYLES.get(score.method, _OTHER_STYLE)
        axes.plot(
            score.mean_seconds,
            score.mean_error,
            marker,
            color=colour,
            markersize=14 if marker == "*" else 8,
            markeredgecolor="white",
            markeredgewidth=0.5,
            label=score.method,
        )
    front = sorted((score.mean_seconds, score.mean_error) for score in scores if score.pareto)
    times, errors = [time for time, _ in front], [error for _, error in front]
    axes.add_line(Line2D(times, errors, drawstyle="steps-post", color="0.6", lw=1, zorder=1, label="Pareto front"))
    axes.set_xscale("log")
    axes.set_xlim(min(score.mean_seconds for score in scores) / 3, max(score.mean_seconds for score in scores) * 3)
    highest = max(score.mean_error for score in scores) or 0.01
    axes.set_ylim(-0.06 * highest, 1.1 * highest)
    axes.xaxis.set_major_locator(LogLocator(numticks=12))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda error, _: f"{100 * error:.4g}%"))
    axes.tick_params(labelsize=9)
    axes.set_axisbelow(True)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
