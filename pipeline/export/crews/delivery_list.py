"""``deliveries.html``: a round's addresses on paper, in the order of delivery, to sort the mail by."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.export.crews.route import CrewRoute
from pipeline.export.maps.templates import TEMPLATES
from pipeline.figures import format_mass
from pipeline.plan.cues.house_numbers import number_range
from pipeline.plan.cues.wording import reload_word
from pipeline.sources.addresses.written import house_number, unit_in


class Slot(NamedTuple):
    """One address in the list."""

    text: str
    side: str
    boxes: int
    name: str
    note: str


class SideRun(NamedTuple):
    """Addresses that follow each other on one side of a street, or in a zigzag on both."""

    first: int
    last: int
    street: str
    sides: list[tuple[str, str]]
    """Each side in words, with its range of numbers."""
    zigzags: bool
    slots: list[Slot]
    step: int
    time: str


class Bag(NamedTuple):
    """What is delivered between two reloads."""

    heading: str
    runs: list[SideRun]


def write_delivery_list(route: CrewRoute, folder: Path) -> None:
    trips = [list(rows) for _, rows in groupby(route.deliveries.itertuples(), key=lambda row: row.trip)]
    bags = [
        Bag(_bag_heading(route, number, rows) if len(trips) > 1 else "", list(_runs(route, rows)))
        for number, rows in enumerate(trips, start=1)
    ]
    text = TEMPLATES.get_template("deliveries.html").render(route=route, bags=bags)
    (folder / "deliveries.html").write_bytes(text.encode("utf-8", errors="replace"))


def _bag_heading(route: CrewRoute, number: int, rows: Sequence[Any]) -> str:
    reloads = route.cues[(route.cues["turn"] == "reload") & (route.cues["step"] < rows[0].step)]
    load = (
        f"Load {number}: {rows[0].order} to {rows[-1].order}, {format_mass(sum(row.kg for row in rows), route.units)}"
    )
    if reloads.empty:
        return load
    last = reloads.iloc[-1]
    return f"{load}. First {reload_word(route.verb)} at {last['street']}, step {last['step']}."


def _runs(route: CrewRoute, rows: Sequence[Any]) -> Iterator[SideRun]:
    n_turns = (route.cues["turn"] != "straight").cumsum().tolist()

    def stretch(row: Any) -> tuple[str, str, int]:
        # After a turn, the side on the right may be the street's other side.
        return row.street, "zigzag" if row.crossing == "zigzag" else row.side, n_turns[row.step - 1]

    for (street, side, _), group in groupby(rows, key=stretch):
        run = list(group)
        numbers: dict[str, list[str]] = {}
        for row in run:
            far = ", the far side" if row.crossing == "far side" else ""
            numbers.setdefault(f"{row.side.capitalize()}{far}", []).append(row.number)
        yield SideRun(
            first=run[0].order,
            last=run[-1].order,
            street=street,
            sides=[(words, number_range(own)) for words, own in numbers.items()],
            zigzags=side == "zigzag",
            slots=[Slot(_short_address(row), row.side, row.boxes, row.name, row.note) for row in run],
            step=run[0].step,
            time=route.clock(run[0].start_s),
        )


def _short_address(row: Any) -> str:
    """Return an address without its street, which the list gives once for the run."""
    if not (row.number and row.street) or house_number(row.number) == 0:
        return str(row.address)
    return f"{row.number} {unit_in(row.address) or row.address.partition(f'{row.street}, ')[2]}".strip()
