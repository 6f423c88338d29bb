"""The small map on a page of the cue sheet, as SVG that needs no script and prints in black and white."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from markupsafe import Markup, escape

from pipeline.arrays import Floats
from pipeline.export.crews.backdrop import Backdrop
from pipeline.export.crews.route import CrewRoute

_WIDTH, _HEIGHT = 900, 500
_SIZE = np.array([_WIDTH, _HEIGHT])
_MARGIN_PX = 42
_MOST_PX_PER_M = 2.5
_MOST_STREETS = 700
# The route is drawn this far toward the kerb, so that the two directions of a street lie side by side.
_KERB_PX = 4.5
# Labels avoid the route and each other by claiming the cells of a grid.
_CELL_PX = 12
_CELLS_PER_ROW = 1000
_LETTER_PX = 7.5
_NAME_OFFSET_PX = 19
# A street's name may be this many times as long as the step that it labels.
_NAME_OVERHANG = 1.3
# A step gets an arrow if its ends are this far apart, or if it has enough points to be a loop.
_ARROW_LEAST_PX, _ARROW_LEAST_POINTS = 22, 8
# Limits how far a sharp corner juts out.
_LEAST_MITRE_DIVISOR = 0.7
# Where a step's number may go: eight directions on each of three ellipses, the nearest and the diagonals first.
_NUMBER_OFFSETS_PX = [
    (round(radius * 1.3 * math.cos(eighth * math.pi / 4)), round(radius * math.sin(eighth * math.pi / 4)))
    for radius in (20, 38, 58)
    for eighth in (1, 3, 5, 7, 0, 2, 4, 6)
]

Cells = set[int]
"""Each is ``row * _CELLS_PER_ROW + column``."""


class Sketcher:
    """Draws the map for each page of one route's cue sheet."""

    def __init__(self, route: CrewRoute, backdrop: Backdrop) -> None:
        self._backdrop = backdrop
        self._flat = backdrop.flatten(route.points)
        self._kerb = _to_the_right(self._flat) * (-_KERB_PX if route.keeps_left else _KERB_PX)
        self._step_point = [*route.step_point.tolist(), len(self._flat) - 1]
        self._kinds, self._streets = route.cues["kind"].tolist(), route.cues["street"].tolist()
        self._has_name = np.append(route.lines["name"].fillna("") != "", False)[route.cues["after_seq"]].tolist()

    def draw(self, rows: range) -> Markup:
        """Return the SVG map of these rows of the cue sheet."""
        bounds = self._step_point[rows.start : rows.stop + 1]
        flat = self._flat[bounds[0] : bounds[-1] + 1]
        low, high = flat.min(axis=0), flat.max(axis=0)
        scale = min(_MOST_PX_PER_M, *((_SIZE - 2 * _MARGIN_PX) / np.maximum(high - low, 1)).tolist())
        corner = (low + high - _SIZE / scale) / 2
        street_points, sizes = self._backdrop.in_box(corner, corner + _SIZE / scale, _MOST_STREETS)
        pattern = "".join("M" + "%d %d " * size for size in sizes.tolist())
        streets = pattern % tuple(np.rint((street_points - corner) * scale).astype(np.int64).ravel().tolist())

        drawn = (flat - corner) * scale + self._kerb[bounds[0] : bounds[-1] + 1]
        pixels = np.rint(drawn).astype(np.int64)
        points, words = pixels.tolist(), ("%d %d," * len(pixels) % tuple(pixels.ravel().tolist())).split(",")
        step_lines = [points[first - bounds[0] : last - bounds[0] + 1] for first, last in pairwise(bounds)]
        paths = {"serve": "", "travel": "", "": ""}
        for row, (first, last) in zip(rows, pairwise(bounds), strict=True):
            paths[self._kinds[row]] += "M" + " ".join(words[first - bounds[0] : last - bounds[0] + 1])
        taken = set((pixels // _CELL_PX @ [1, _CELLS_PER_ROW]).tolist())
        numbers = "".join(
            _number(row, step_line[0], row == rows.start, taken)
            for row, step_line in zip(rows, step_lines, strict=True)
        )
        arrows_and_names = "".join(self._arrows_and_names(rows, step_lines, taken))
        return Markup(
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Map of this page, north up">'
            f'<path class="streets" d="{streets}"/><path class="travel" d="{paths["travel"]}"/>'
            f'<path class="serve" d="{paths["serve"]}"/>{arrows_and_names}{numbers}</svg>'
        )

    def _arrows_and_names(self, rows: range, step_lines: list[list[list[int]]], taken: Cells) -> Iterator[str]:
        """Yield an arrow for each step that is long enough, and each street's name once."""
        named = set()
        for row, step_line in zip(rows, step_lines, strict=True):
            span = math.dist(step_line[0], step_line[-1])
            if span < _ARROW_LEAST_PX and len(step_line) < _ARROW_LEAST_POINTS:
                continue
            x, y, heading = _middle(step_line)
            yield f'<use href="#arrow" transform="translate({x:.0f} {y:.0f})rotate({math.degrees(heading):.0f})"/>'
            name = self._streets[row]
            if self._has_name[row] and name not in named and len(name) * _LETTER_PX < _NAME_OVERHANG * span:
                label = _label(name, x, y, heading, taken)
                named.add(label and name)
                yield label


def _to_the_right(flat: Floats) -> Floats:
    """Return, for each point, the offset that shifts the line one unit to its right, or less at a sharp corner."""
    along = np.diff(flat, axis=0, prepend=flat[:1], append=flat[-1:])
    along /= np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    mitre = along[:-1] + along[1:]
    mitre /= np.maximum(1 + (along[:-1] * along[1:]).sum(axis=1), _LEAST_MITRE_DIVISOR)[:, None]
    return np.column_stack([-mitre[:, 1], mitre[:, 0]])


def _middle(step_line: list[list[int]]) -> tuple[float, float, float]:
    """Return the point half way along, and the heading there."""
    lengths = list(map(math.dist, step_line, step_line[1:]))
    left, segment = sum(lengths) / 2, 0
    while left > lengths[segment]:
        left, segment = left - lengths[segment], segment + 1
    (x, y), (to_x, to_y) = step_line[segment : segment + 2]
    heading = math.atan2(to_y - y, to_x - x)
    return x + left * math.cos(heading), y + left * math.sin(heading), heading


def _number(row: int, point: list[int], is_first: bool, taken: Cells) -> str:
    """Return SVG for a step's number, in the nearest free spot and linked to the step's start.

    Returns an empty string if no spot is free. The cells that it uses are added to ``taken``.
    """
    x, y = point
    text = str(row + 1)
    half = 5 + 4 * len(text)
    for east, south in _NUMBER_OFFSETS_PX:
        at_x, at_y = x + east, y + south
        # A number is one cell high, and so lies in two rows.
        above = (at_y - _CELL_PX // 2) // _CELL_PX * _CELLS_PER_ROW
        upper = range(above + (at_x - half) // _CELL_PX, above + (at_x + half) // _CELL_PX + 1)
        if not taken.isdisjoint(upper):
            continue
        lower = range(upper.start + _CELLS_PER_ROW, upper.stop + _CELLS_PER_ROW)
        if taken.isdisjoint(lower) and half < at_x < _WIDTH - half and 10 < at_y < _HEIGHT - 10:
            taken.update(upper, lower)
            return (
                f'<g class="{"step first" if is_first else "step"}"><path d="M{x} {y} {at_x} {at_y}"/>'
                f'<rect x="{at_x - half}" y="{at_y - 9}" width="{2 * half}" height="18" rx="9"/>'
                f'<text x="{at_x}" y="{at_y + 5}">{text}</text></g>'
            )
    return ""


def _label(name: str, x: float, y: float, heading: float, taken: Cells) -> str:
    """Return SVG for a name beside its street, or an empty string if neither side is free."""
    angle = (heading + math.pi / 2) % math.pi - math.pi / 2
    cos, sin, half = math.cos(angle), math.sin(angle), round(len(name) * _LETTER_PX / 2)
    for side in (-_NAME_OFFSET_PX, _NAME_OFFSET_PX):
        at_x, at_y = x - side * sin, y + side * cos
        along = range(-half, half + 1, _CELL_PX // 2)
        cells = [int(at_x + d * cos) // _CELL_PX + int(at_y + d * sin) // _CELL_PX * _CELLS_PER_ROW for d in along]
        if taken.isdisjoint(cells):
            taken.update(cells)
            place = f"translate({at_x:.0f} {at_y:.0f})rotate({math.degrees(angle):.0f})"
            return f'<text class="name" y="5" transform="{place}">{escape(name)}</text>'
    return ""
