"""A table or layer of places whose columns have been given roles, and the request from which one is read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import shapely

from pipeline.config.section import LocatedSection
from pipeline.files.headings import Headings, heading_key, listing
from pipeline.files.sheet import TextSheet
from pipeline.files.spelling import did_you_mean
from pipeline.files.table import Row, Table, table_of
from pipeline.files.units import POUND, Unit, parse_quantity
from pipeline.limits import MOST_STOPS
from pipeline.progress import Progress
from pipeline.sources.layers.stop_columns import (
    column_values,
    heading_unit,
    role_named,
)


@dataclass(frozen=True)
class NamedColumn:
    """The columns that the config names for a role, to be joined with spaces. There may be none."""

    headings: Sequence[str]
    section: LocatedSection
    key: str

    def positions(self, sheet: TextSheet) -> list[int]:
        headings, found = Headings(sheet.label, sheet.headings), []
        for heading in self.headings:
            if not (matches := headings.matching(heading)):
                advice = did_you_mean(heading, headings.all, 1) or f" It has {listing(headings.all) or 'none'}."
                raise self.section.error(self.key, f"names {heading!r}, which is no column of {sheet.label}.{advice}")
            found.append(sheet.headings.index(matches[0]))
        return found


@dataclass(frozen=True)
class PointRequest:
    """What to read from a file of places."""

    noun: str
    """What a row is."""
    details: Sequence[str]
    """The roles of its columns, besides those of its place."""
    most_rows: int = MOST_STOPS
    named: Mapping[str, NamedColumn] = field(default_factory=dict)
    """By role. These outrank the usual headings."""
    layer: str | None = None
    crs: str | None = None
    within: shapely.Geometry | None = None
    """A layer's points outside this need not be read."""
    are_addresses: bool = False
    """Whether a row's address is read even if it has coordinates, and a building's outline stands for its point."""

    def role_of(self, heading: str) -> str | None:
        key = heading_key(heading)
        named = (role for role, column in self.named.items() if key in map(heading_key, column.headings))
        return next(named, None) or role_named(heading)


@dataclass(frozen=True)
class PointSheet:
    """One table or layer of places, with the position of the column that has each role."""

    sheet: TextSheet
    positions: dict[str, int]
    joined: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """For each role that ``with_joined`` gave, the columns that it was made from."""

    def heading(self, role: str) -> str:
        """Return the heading of the column that has a role."""
        return self.sheet.headings[self.joined.get(role, [self.positions[role]])[0]]

    def with_joined(self, role: str, parts: Sequence[int]) -> "PointSheet":
        """Give a role to one column, or to several that are joined with spaces in a new one."""
        sheet, position, width = self.sheet, parts[0], len(self.sheet.headings)
        if len(parts) > 1:
            padded = ((origin, [*cells, *[""] * (width - len(cells))]) for origin, cells in sheet.records)
            records = [(origin, [*row, " ".join(row[n] for n in parts if row[n])]) for origin, row in padded]
            sheet, position = replace(sheet, headings=[*sheet.headings, ""], records=records), width
        return PointSheet(sheet, self.positions | {role: position}, {**self.joined, role: parts})

    def table(self, purposes: dict[str, str] | None = None) -> Table:
        """Return the rows, with their cells by role. ``purposes`` describe roles in the report of the columns."""
        purposes = {"point": "lat and lon", "house": "house number"} | (purposes or {})
        table = table_of(self.sheet, self.positions, purposes)
        for role, parts in self.joined.items():
            for part in parts:
                table.headings.use(self.sheet.headings[part], purposes.get(role, role))
        return table

    def amount(self, row: Row, role: str, wanted: Unit, most: float) -> float:
        """Read a row's duration or weight. A unit in the cell outranks one in the heading."""
        bare, heading = heading_unit(self.sheet, self.positions[role], wanted) or wanted, self.heading(role)

        def parse(text: str) -> float:
            if re.fullmatch(r"\d+:\d\d", text) and (form := re.search("h:mm|m:ss", heading.lower())):
                text += " h" if form[0] == "h:mm" else " min"
            if bare == POUND and re.fullmatch(r"[\d,]+", text):
                # With its unit, 1,500 is known to be fifteen hundred.
                text += " lb"
            return parse_quantity(text, wanted, bare, row.mark_in(role))

        if not 0 <= (amount := row.parsed(role, parse)) <= most:
            raise row.error(f"{role} {amount:.10g} is out of range. Write a number from 0 to {most:,}.")
        return amount

    def warn_of_unit(self, role: str, assumed: Unit, other: str, progress: Progress) -> None:
        """Warn if a column of amounts names no unit. ``other`` is the unit that it is likeliest to have instead."""
        if role not in self.positions or heading_unit(self.sheet, self.positions[role], assumed):
            return
        if not all(re.search(r"[^\W\d]", value) for value in column_values(self.sheet, self.positions[role])):
            heading = self.heading(role)
            progress.warn(
                f"{self.sheet.label}: the column {heading!r} names no unit, so it was read as {role}. "
                f"Put its unit in its heading, as in '{heading} ({role})' or '{heading} ({other})'."
            )
