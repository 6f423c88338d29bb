"""The small map on a page of the cue sheet, as SVG that needs no script and prints in black and white."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from markupsafe import Markup, escape

from pipeline.arrays import Floats
from pipeline.export.crews.backdrop import Backdrop
from pipeline.export.crews.crew import Crew

_WIDTH, _HEIGHT = 900, 500
_SIZE = np.array([_WIDTH, _HEIGHT])
_MARGIN = 42
_MOST_PX_PER_M = 2.5
_MOST_STREETS = 700
_KERB_PX = 4.5
_CELL_PX = 12
_LETTER_PX = 7.5
_SPOTS = [
    (round(reach * 1.3 * math.cos(turn * math.pi / 4)), round(reach * math.sin(turn * math.pi / 4)))
    for reach in (20, 38, 58)
    for turn in (1, 3, 5, 7, 0, 2, 4, 6)
]

Cells = set[tuple[int, int]]


class Sketcher:
    """Draws runs of one crew's steps."""

    def __init__(self, crew: Crew, backdrop: Backdrop) -> None:
        self._backdrop = backdrop
        self._flat = backdrop.flatten(crew.points)
        self._kerb = _to_the_right(self._flat) * (-_KERB_PX if crew.keeps_left else _KERB_PX)
        self._step_point = [*crew.step_point.tolist(), len(self._flat) - 1]
        self._kinds, self._streets = crew.cues["kind"].tolist(), crew.cues["street"].tolist()
        self._has_name = np.append(crew.lines["name"].fillna("") != "", False)[crew.cues["after_seq"]].tolist()

    def draw(self, rows: range) -> Markup:
        """Return the map of these rows of the cues."""
        bounds = self._step_point[rows.start : rows.stop + 1]
        flat = self._flat[bounds[0] : bounds[-1] + 1]
        low, high = flat.min(axis=0), flat.max(axis=0)
        scale = min(_MOST_PX_PER_M, *((_SIZE - 2 * _MARGIN) / np.maximum(high - low, 1)).tolist())
        corner = (low + high - _SIZE / scale) / 2
        street_points, sizes = self._backdrop.in_box(corner, corner + _SIZE / scale, _MOST_STREETS)
        pattern = "".join("M" + "%d %d " * size for size in sizes.tolist())
        streets = pattern % tuple(np.rint((street_points - corner) * scale).astype(np.int64).ravel().tolist())

        drawn = (flat - corner) * scale + self._kerb[bounds[0] : bounds[-1] + 1]
        points = np.rint(drawn).astype(np.int64).tolist()
        stretches = [points[first - bounds[0] : last - bounds[0] + 1] for first, last in pairwise(bounds)]
        paths = {"serve": "", "travel": "", "": ""}
        for row, stretch in zip(rows, stretches, strict=True):
            paths[self._kinds[row]] += "M" + " ".join(f"{x} {y}" for x, y in stretch)
        taken = {(x // _CELL_PX, y // _CELL_PX) for x, y in points}
        numbers = "".join(
            _number(row, stretch[0], row == rows.start, taken) for row, stretch in zip(rows, stretches, strict=True)
        )
        return Markup(
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Map of this page, north up">'
            f'<path class="streets" d="{streets}"/><path class="travel" d="{paths["travel"]}"/>'
            f'<path class="serve" d="{paths["serve"]}"/>{"".join(self._marks(rows, stretches, taken))}{numbers}</svg>'
        )

    def _marks(self, rows: range, stretches: list[list[list[int]]], taken: Cells) -> Iterator[str]:
        """Yield an arrow for each stretch that has room, and each street's name once."""
        named = set()
        for row, stretch in zip(rows, stretches, strict=True):
            span = math.dist(stretch[0], stretch[-1])
            if span < 22 and len(stretch) < 8:
                continue
            x, y, heading = _middle(stretch)
            yield f'<use href="#arrow" transform="translate({x:.0f} {y:.0f})rotate({math.degrees(heading):.0f})"/>'
            name = self._streets[row]
            if self._has_name[row] and name not in named and len(name) * _LETTER_PX < 1.3 * span:
                label = _label(name, x, y, heading, taken)
                named.add(label and name)
                yield label


def _to_the_right(flat: Floats) -> Floats:
    """Return the shift of each point that moves the line one unit to its right, or less at a sharp corner."""
    along = np.diff(flat, axis=0, prepend=flat[:1], append=flat[-1:])
    along /= np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    mitre = along[:-1] + along[1:]
    mitre /= np.maximum(1 + (along[:-1] * along[1:]).sum(axis=1), 0.7)[:, None]
    return np.column_stack([-mitre[:, 1], mitre[:, 0]])


def _middle(stretch: list[list[int]]) -> tuple[float, float, float]:
    """Return the point half way along, and the heading there."""
    lengths = list(map(math.dist, stretch, stretch[1:]))
    left, piece = sum(lengths) / 2, 0
    while left > lengths[piece]:
        left, piece = left - lengths[piece], piece + 1
    (x, y), (to_x, to_y) = stretch[piece : piece + 2]
    heading = math.atan2(to_y - y, to_x - x)
    return x + left * math.cos(heading), y + left * math.sin(heading), heading


def _number(row: int, point: list[int], is_first: bool, taken: Cells) -> str:
    """Return a step's number in the nearest free spot, tied to where the step begins. Nothing if there is none."""
    x, y = point
    text = str(row + 1)
    half = 5 + 4 * len(text)
    for east, south in _SPOTS:
        at_x, at_y = x + east, y + south
        columns = range((at_x - half) // _CELL_PX, (at_x + half) // _CELL_PX + 1)
        cells = [(column, line) for line in ((at_y - 6) // _CELL_PX, (at_y + 6) // _CELL_PX) for column in columns]
        if taken.isdisjoint(cells) and half < at_x < _WIDTH - half and 10 < at_y < _HEIGHT - 10:
            taken.update(cells)
            return (
                f'<g class="{"step first" if is_first else "step"}"><path d="M{x} {y} {at_x} {at_y}"/>'
                f'<rect x="{at_x - half}" y="{at_y - 9}" width="{2 * half}" height="18" rx="9"/>'
                f'<text x="{at_x}" y="{at_y + 5}">{text}</text></g>'
            )
    return ""


def _label(name: str, x: float, y: float, heading: float, taken: Cells) -> str:
    """Return a name beside its street, on a side that is free."""
    angle = (heading + math.pi / 2) % math.pi - math.pi / 2
    cos, sin, half = math.cos(angle), math.sin(angle), round(len(name) * _LETTER_PX / 2)
    for side in (-19, 19):
        at_x, at_y = x - side * sin, y + side * cos
        along = range(-half, half + 1, _CELL_PX // 2)
        cells = [(int(at_x + d * cos) // _CELL_PX, int(at_y + d * sin) // _CELL_PX) for d in along]
        if taken.isdisjoint(cells):
            taken.update(cells)
            place = f"translate({at_x:.0f} {at_y:.0f})rotate({math.degrees(angle):.0f})"
            return f'<text class="name" y="5" transform="{place}">{escape(name)}</text>'
    return ""
