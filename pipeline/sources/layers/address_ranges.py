"""The ranges of house numbers along each side of a street layer's lines."""

import re
from itertools import permutations

import numpy as np
import shapely

from pipeline.arrays import Ints
from pipeline.config import StreetsConfig
from pipeline.files.headings import heading_key
from pipeline.geometry import metres_per_degree
from pipeline.sources.layers.attributes import Attributes
from pipeline.sources.layers.gis import Geometries

_SIDES = {"left": "l|lf|lt|left|gch|gauche", "right": "r|rt|right|drt|droite"}
_ENDS = {"from": "f|fr|frm|from|first|low|lo|start|begin|beg|deb|1", "to": "t|to|last|high|hi|end|fin|2"}
# A Shapefile may have cut the word "address" anywhere.
_NUMBER = "a|ad|add|addr|addre|addres|address|adr|hn|hnum|num|number|range|"
# In Canada's National Road Network, L stands for both "left" and "last".
_OTHER_HEADINGS = {("to", "left"): "lhnuml", ("to", "right"): "rhnuml"}
_PATTERNS = {
    (end, side): re.compile(
        "|".join("(?:{})(?:{})(?:{})".format(*order) for order in permutations((ends, sides, _NUMBER)))
    )
    for side, sides in _SIDES.items()
    for end, ends in _ENDS.items()
}
_HOUSE_NUMBER = re.compile(r"(\d{1,7})(?:\.0*| ?[A-Za-z]| 1/2)?")
_SHORTEST_HEADING = 3
_FIRST_BLOCK = 100


def range_tags(attributes: Attributes, streets: StreetsConfig, lines: Geometries, row: Ints) -> list[dict[str, str]]:
    """Return ``addr:from:left`` and the like for each line. The parts of one feature share its range by length.

    ``row`` is each line's row of ``attributes``, in ascending order.
    """
    tags: list[dict[str, str]] = [{} for _ in lines]
    if not (columns := _columns(attributes, streets)):
        return tags
    scale = metres_per_degree(float(shapely.get_coordinates(lines[:1])[0, 1]))
    length_m = shapely.length(shapely.transform(lines, lambda places: places * scale))
    before_m = np.cumsum(length_m) - length_m
    before_m -= before_m[np.searchsorted(row, row)]
    shares = np.column_stack([before_m, before_m + length_m]) / np.bincount(row, length_m)[row, None]
    for side in _SIDES:
        cells = (
            attributes.take_named(columns[end, side], f"address_ranges.{end}_{side}", streets, "address range")
            for end in _ENDS
        )
        whole = list(map(_range, *cells))
        for own, number, (start, stop) in zip(tags, row.tolist(), shares.tolist(), strict=True):
            if numbers := whole[number]:
                first, last = _part(numbers[0], numbers[1], start, stop)
                own |= {f"addr:from:{side}": str(first), f"addr:to:{side}": str(last)}
    return tags


def _columns(attributes: Attributes, streets: StreetsConfig) -> dict[tuple[str, str], str]:
    """Return the four columns by end and side, or none unless all are there."""
    if given := streets.columns.address_ranges:
        return {(end, side): getattr(given, f"{end}_{side}") for end, side in _PATTERNS}
    found: dict[tuple[str, str], str] = {}
    for role, pattern in _PATTERNS.items():
        for heading in attributes.headings.ignored:
            key = heading_key(heading)
            fits = (len(key) >= _SHORTEST_HEADING and pattern.fullmatch(key)) or key == _OTHER_HEADINGS.get(role)
            if fits and any(map(_house_number, attributes.filled(heading))):
                found.setdefault(role, heading)
    return found if len(set(found.values())) == len(_PATTERNS) else {}


def _house_number(cell: str) -> int:
    """Return a cell's number, or 0 for none. Layers write none as 0, -1 or nothing."""
    return int(found[1]) if (found := _HOUSE_NUMBER.fullmatch(cell)) else 0


def _range(start: str, end: str) -> tuple[int, int] | None:
    first, last = _house_number(start), _house_number(end)
    if not (highest := max(first, last)):
        return None
    # A street's first block may be numbered from 0. Elsewhere a 0 is a gap in the data.
    lowest = 2 - highest % 2 if highest < _FIRST_BLOCK else highest
    return first or lowest, last or lowest


def _part(first: int, last: int, start: float, stop: float) -> tuple[int, int]:
    """Return the numbers between two shares of a range's length. They stay odd or even.

    >>> _part(1, 99, 0, 0.5), _part(1, 99, 0.5, 1), _part(98, 2, 0, 1)
    ((1, 49), (51, 99), (98, 2))
    """
    step = (2 if (last - first) % 2 == 0 else 1) * (1 if last >= first else -1)
    houses = (last - first) // step + 1
    low = min(round(start * houses), houses - 1)
    return first + step * low, first + step * max(round(stop * houses) - 1, low)
