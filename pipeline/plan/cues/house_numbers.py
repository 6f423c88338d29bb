"""Word the addresses of a step, or of one side of a street, as ranges of house numbers."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from pipeline.figures import format_count
from pipeline.sources.addresses.written import house_number

# More than these would push the map off a phone's screen. The printed list has them all.
_MOST_RANGES, _MOST_NOTES, _LONGEST_NOTE = 4, 2, 80


class Door(NamedTuple):
    """The columns of ``Plan.deliveries`` that the words are made from."""

    address: str
    number: str
    street: str
    side: str
    crossing: str
    note: str


def doors_of(deliveries: pd.DataFrame) -> list[Door]:
    return list(map(Door, *(deliveries[column].tolist() for column in Door._fields)))


def number_range(numbers: Sequence[str]) -> str:
    """Sum up house numbers that come in this order. A range says nothing of gaps in it.

    >>> number_range(["48", "40", "12A", "2"]), number_range(["7", "9"]), number_range(["1", "2", "3", "Rose Cottage"])
    ('48 to 2, even', '7 and 9', '1 to 3 and Rose Cottage')
    """
    # What follows a comma is a floor or the like.
    numbered = list(dict.fromkeys(number.partition(",")[0] for number in numbers if house_number(number)))
    others = [number for number in numbers if not house_number(number)]
    values = [house_number(number) or 0 for number in numbered]
    parts = numbered
    if len(numbered) > 2:
        low, high = numbered[values.index(min(values))], numbered[-1 - values[::-1].index(max(values))]
        parity = {0: ", even", len(values): ", odd"}.get(sum(value % 2 for value in values), "")
        first, last = (low, high) if values[0] <= values[-1] else (high, low)
        parts = [f"{first} to {last}{parity}"]
    if len(others) == 1 and others[0].strip("0"):
        parts = [*parts, others[0]]
    elif others:
        parts = [*parts, f"{len(others)} unnumbered" if parts else format_count(len(others), "address")]
    return ", and ".join(parts) if len(parts) > 2 or "," in parts[0] else " and ".join(parts)


def delivery_note(doors: Sequence[Door], street: str, verb: str) -> str:
    """Word the deliveries of a step that runs along ``street``.

    >>> doors = [Door("", str(number), "Elm Road", "right", "", "") for number in (2, 4, 48)]
    >>> delivery_note(doors, "Elm Road", "deliver")
    'Deliver 2 to 48, even, on your right.'
    """
    sentences: list[str] = []
    n_ranges = n_told = 0
    has_far_side = any(door.crossing == "far side" for door in doors)

    def manner(door: Door) -> str:
        """Return what changes where a new sentence begins. A van may pull from kerb to kerb many times."""
        return "zigzag" if door.crossing == "zigzag" else "" if has_far_side else door.side

    for how, stretch in groupby(doors, key=manner):
        sides = _by_street_and_side(stretch)[: _MOST_RANGES - n_ranges]
        if sides:
            opening = f"Zigzag to {verb}" if how == "zigzag" else f"Then {verb}" if sentences else verb.capitalize()
            sentences.append(f"{opening} {'; '.join(_side_words(side, street) for side in sides)}.")
            n_ranges, n_told = n_ranges + len(sides), n_told + sum(map(len, sides))
    if n_told < len(doors):
        sentences.append(f"The list has {len(doors) - n_told} more.")
    return " ".join([*sentences, *_carrier_notes(doors, street)])


def _by_street_and_side(doors: Iterable[Door]) -> list[list[Door]]:
    sides: dict[tuple[str, str], list[Door]] = {}
    for door in doors:
        sides.setdefault((door.street, door.side), []).append(door)
    return list(sides.values())


def _side_words(doors: Sequence[Door], street: str) -> str:
    first = doors[0]
    numbers = number_range([door.number for door in doors])
    if first.street not in (street, ""):
        numbers = f"{numbers}{',' * (',' in numbers)} of {first.street}"
    far = ", the far side" if first.crossing == "far side" else ""
    return f"{numbers}{',' * (',' in numbers)} on your {first.side}{far}"


def _carrier_notes(doors: Sequence[Door], street: str) -> Iterator[str]:
    noted = [door for door in doors if door.note]
    for door in noted[:_MOST_NOTES]:
        note = door.note if len(door.note) <= _LONGEST_NOTE else door.note[:_LONGEST_NOTE] + ".."
        place = door.number if door.number and door.street == street else door.address
        yield f"At {place}: {note}{'' if door.note == note and note[-1] in '.!?' else '.'}"
    if (n_more := len(noted) - _MOST_NOTES) > 0:
        yield f"The list has {format_count(n_more, 'more note')}."
