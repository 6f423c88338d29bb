"""The ``overrides`` key: local corrections to the street data, from the config or a table."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from pipeline.config.section import Section
from pipeline.config.values import (
    LOWEST_PRIORITY,
    MOST_PASSES,
    ExistingFile,
    Listed,
    ListedWords,
    Text,
    Texts,
    Whole,
    Word,
    as_list,
    as_whole_number,
    one_of,
)
from pipeline.errors import InputError
from pipeline.files.headings import Headings


def _passes(value: object) -> int | str:
    if not str(value).strip()[:1].isdigit():
        return one_of(("once", "both_sides", "every_lane"))(value)
    if not 1 <= (count := as_whole_number(value)) <= MOST_PASSES:
        raise ValueError(f"is not from 1 to {MOST_PASSES}. To leave a street out, write action: skip.")
    return count


def _conditions(value: object) -> dict[str, list[str]]:
    """Read ``{COLUMN: [values]}``, or the form that a table's cell holds: ``COLUMN = value, value; COLUMN = value``."""
    if isinstance(value, str) and all("=" in part for part in value.strip("; ").split(";")):
        parts = (part.partition("=") for part in value.strip("; ").split(";"))
        value = {column.strip(): re.split(" *, *", values.strip()) for column, _, values in parts}
    if not isinstance(value, Mapping):
        raise ValueError("names no column. Write {STATUS: [PRP, REM]}, or in a table, STATUS = PRP, REM.")
    conditions = dict(_flattened(value))
    if not all(conditions) or not all(conditions.values()):
        raise ValueError('lacks a column or its values. For empty cells, write [""].')
    return conditions


def _flattened(conditions: Mapping[object, object]) -> Iterator[tuple[str, list[str]]]:
    """Yield each column with its values. The config reader has nested any column whose name has a dot."""
    for column, values in conditions.items():
        if isinstance(values, Mapping):
            yield from ((f"{column}.{rest}", own) for rest, own in _flattened(values))
        else:
            yield str(column), ["" if value is None else str(value) for value in as_list(values)]


Conditions = Annotated[dict[str, Annotated[tuple[str, ...], Listed]], BeforeValidator(_conditions)]


@dataclass
class _Sheet:
    """The table that an override came from. It is ignored when configs are compared."""

    headings: Headings | None = field(default=None, compare=False)


class Override(Section):
    """A change to the streets that match every selector given. Where overrides conflict, the later one wins."""

    names: Texts = ()
    from_street: Text | None = Field(default=None, alias="from")
    to_street: Text | None = Field(default=None, alias="to")
    """With ``from``, the cross streets between which the named street is meant. Either may be ``end``."""
    ways: Annotated[tuple[Whole, ...], ListedWords] = ()
    polygon: ExistingFile | None = None
    lines: ExistingFile | None = None
    where: Conditions = Field(default_factory=dict)
    """The values to select, by a layer's column or an OSM tag."""

    action: Annotated[Literal["skip", "add", "close"], Word] | None = None
    direction: Annotated[Literal["both", "forward", "backward", "north", "east", "south", "west"], Word] | None = None
    priority: Annotated[Whole, Field(ge=1, le=LOWEST_PRIORITY)] | None = None
    passes: Annotated[Literal["once", "both_sides", "every_lane"] | int, BeforeValidator(_passes)] | None = None
    """A number is that many passes in each legal direction."""
    vehicle: Text | None = None
    """The number or name of the vehicle that is to serve the selected streets."""
    ban_turn: Annotated[Literal["left", "right", "straight", "u_turn", "any"], Word] | None = None
    """The kind of turn to ban from the selected streets. ``onto`` and ``onto_ways`` limit it to turns into those."""
    onto: Texts = ()
    onto_ways: Annotated[tuple[Whole, ...], ListedWords] = ()

    _origin: str = PrivateAttr("overrides")
    _sheet: _Sheet = PrivateAttr(default_factory=_Sheet)

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if (self.from_street or self.to_street) and not self.names:
            raise ValueError("has from or to, but no street between them. Add names. For a turn, write names and onto.")
        if bool(self.from_street) != bool(self.to_street):
            raise ValueError("has only one of from and to. Add the other: a cross street, or end for the street's end.")
        if not (self.names or self.ways or self.polygon or self.lines or self.where):
            raise ValueError("selects no street. Give names, ways, polygon, lines or where.")
        if (self.onto or self.onto_ways) and not self.ban_turn:
            raise ValueError("has onto but no ban_turn. Add ban_turn: left, right, straight, u_turn or any.")
        if self.ban_turn == "any" and not (self.onto or self.onto_ways):
            raise ValueError("bans every turn out of a street. Add onto, or write action: close.")
        if not (self.action or self.direction or self.priority or self.passes or self.vehicle or self.ban_turn):
            raise ValueError("changes nothing. Give action, direction, priority, passes, vehicle or ban_turn.")
        return self

    @property
    def needs_geometry(self) -> bool:
        """Whether it may select only a part of a way."""
        return bool(self.polygon or self.lines or self.from_street)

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
