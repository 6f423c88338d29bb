"""The ``overrides`` key: local corrections to the street data, from the config or a CSV file."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from pipeline.config.section import Section
from pipeline.config.values import (
    LOWEST_PRIORITY,
    MOST_PASSES,
    ExistingFile,
    ListedWords,
    Texts,
    Whole,
    Word,
    as_whole_number,
    one_of,
)
from pipeline.errors import InputError
from pipeline.files.headings import Headings

CSV_COLUMNS = {
    "names": ("name", "street", "street_name"),
    "ways": ("way", "way_id"),
    "polygon": (),
    "action": (),
    "direction": (),
    "priority": (),
    "passes": (),
    "ban_turn": (),
    "onto": (),
    "onto_ways": ("onto_way",),
}


def _passes(value: object) -> int | str:
    if not str(value).strip()[:1].isdigit():
        return one_of(("once", "both_sides", "every_lane"))(value)
    if not 1 <= (count := as_whole_number(value)) <= MOST_PASSES:
        raise ValueError(f"is not from 1 to {MOST_PASSES}. To leave a street out, write action: skip.")
    return count


@dataclass
class _Sheet:
    """The table that an override came from. It is ignored when configs are compared."""

    headings: Headings | None = field(default=None, compare=False)


class Override(Section):
    """A change to the streets that match every selector given. Where overrides conflict, the later one wins."""

    names: Texts = ()
    ways: Annotated[tuple[Whole, ...], ListedWords] = ()
    polygon: ExistingFile | None = None

    action: Annotated[Literal["skip", "add", "close"], Word] | None = None
    direction: Annotated[Literal["both", "forward", "backward", "north", "east", "south", "west"], Word] | None = None
    priority: Annotated[Whole, Field(ge=1, le=LOWEST_PRIORITY)] | None = None
    passes: Annotated[Literal["once", "both_sides", "every_lane"] | int, BeforeValidator(_passes)] | None = None
    """A number is that many passes in each legal direction."""
    ban_turn: Annotated[Literal["left", "right", "straight", "u_turn", "any"], Word] | None = None
    """The kind of turn to ban from the selected streets. ``onto`` and ``onto_ways`` limit it to turns into those."""
    onto: Texts = ()
    onto_ways: Annotated[tuple[Whole, ...], ListedWords] = ()

    _origin: str = PrivateAttr("overrides")
    _sheet: _Sheet = PrivateAttr(default_factory=_Sheet)

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if not (self.names or self.ways or self.polygon):
            raise ValueError("selects no street. Give names, ways or polygon.")
        if (self.onto or self.onto_ways) and not self.ban_turn:
            raise ValueError("has onto but no ban_turn. Add ban_turn: left, right, straight, u_turn or any.")
        if self.ban_turn == "any" and not (self.onto or self.onto_ways):
            raise ValueError("bans every turn out of a street. Add onto, or write action: close.")
        if not (self.action or self.direction or self.priority or self.passes or self.ban_turn):
            raise ValueError("changes nothing. Give action, direction, priority, passes or ban_turn.")
        return self

    def in_sheet(self, headings: Headings) -> Self:
        """Record that this override is a row of the table with these headings, and return it."""
        self._sheet = _Sheet(headings)
        return self

    @property
    def sheet(self) -> Headings | None:
        """The headings of the table of which this override is a row, if it is one."""
        return self._sheet.headings

    def error(self, problem: str) -> InputError:
        """Return an error that names the file and line of this override."""
        return InputError(f"{self._origin}: {problem}")
