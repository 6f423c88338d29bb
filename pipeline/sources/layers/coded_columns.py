"""Read a street layer's columns of codes, and write mappings of them to paste into a config."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

from pipeline.config import StreetsConfig
from pipeline.config.columns import CodedColumn, value_key
from pipeline.config.values import LOWEST_PRIORITY
from pipeline.files.headings import listing
from pipeline.files.spelling import did_you_mean
from pipeline.files.table import parse_flag
from pipeline.progress import Progress
from pipeline.sources.layers import codes
from pipeline.sources.layers.attributes import Attributes

Reader = Callable[[str], str | None]

MOST_MAPPED = 40
_MEANINGS = {
    "oneway": "forward, as the line is drawn; backward; both; or closed",
    "class": "a road class such as primary, tertiary, residential or service; or closed",
    "serve": "yes or no; otherwise: no stands for all that are not listed",
    "priority": "1, the most urgent, 2, and so on",
}


class CodeReader:
    """Reads the coded columns of one layer. A ``key`` is one of ``streets.columns``."""

    def __init__(self, attributes: Attributes, streets: StreetsConfig, progress: Progress) -> None:
        self._attributes, self._streets, self._progress = attributes, streets, progress

    def decode(self, key: str, coded: CodedColumn, read_unlisted: Reader, default: str | None) -> list[str]:
        """Return the meaning of each row's code, or an empty string for none. An unknown code is an error.

        ``read_unlisted`` reads the codes if the config lists none. ``default`` says, for a warning, how empty cells are
        treated.
        """
        cells = self._attributes.take_named(coded.column, key, self._streets, key)
        counts, listed = Counter(cells), _listed(coded)
        meaning_of = {
            cell: (listed.get(value_key(cell)) if listed else read_unlisted(cell)) or coded.otherwise for cell in counts
        }
        if unknown := [cell for cell in counts if cell and not meaning_of[cell]]:
            found = listing([f"{cell!r} ({count:,})" for cell, count in counts.most_common() if cell])
            raise self._streets.error(
                f"streets.columns.{key}",
                f"does not say what {listing([*map(repr, unknown)])} means in the column {coded.column!r}. "
                f"The values found, with their counts, are {found}. {self.suggest(key, coded)}",
            )
        present = set(map(value_key, counts))
        # Without otherwise, a misspelt code shows itself by leaving the right one unlisted.
        if coded.otherwise and (
            absent := [
                code for own in coded.meanings.values() for code in own if code and value_key(code) not in present
            ]
        ):
            self._progress.warn(
                f"streets.columns.{key} lists {listing([*map(repr, absent)])}, which the column {coded.column!r} does "
                f"not hold.{did_you_mean(absent[0], filter(None, counts), 1)}"
            )
        if default and counts[""] and not meaning_of[""]:
            self._progress.warn(
                f"The column {coded.column!r} is empty for {counts['']:,} of {len(cells):,} lines. "
                f"Each is taken as {default}."
            )
        return [meaning_of[cell] or "" for cell in cells]

    def as_read(self, key: str, column: str, read: Reader) -> str:
        """Return the mapping that says how a column was read."""
        return codes.mapping_line(key, column, _grouped(sorted(self._attributes.filled(column)), read))

    def suggest(self, key: str, coded: CodedColumn) -> str:
        """Return advice that ends with a whole mapping of a column, in which unknown codes have a guessed meaning."""
        counts, listed = self._attributes.filled(coded.column), _listed(coded)
        ranks = [int(own) for own in coded.meanings if own.isdecimal()]
        choices: dict[str, tuple[Reader, str]] = {
            "oneway": (partial(codes.likely_oneway, codes=counts), "both"),
            "class": (partial(codes.usual_class, column=coded.column), "residential"),
            "serve": (read_yes_or_no, "no" if "yes" in coded.meanings else "yes"),
            "priority": (read_priority, str(min(max(ranks, default=0) + 1, LOWEST_PRIORITY))),
        }
        guess, usual = choices[key]
        unlisted = [cell for cell, _ in counts.most_common() if value_key(cell) not in listed]
        guessed = _grouped(sorted(unlisted[:MOST_MAPPED]), lambda cell: guess(cell) or usual)
        meanings = {own: [*coded.meanings.get(own, ()), *guessed.get(own, ())] for own in coded.meanings | guessed}
        line = codes.mapping_line(key, coded.column, meanings, usual if len(unlisted) > MOST_MAPPED else None)
        return (
            f"The mapping below is a guess. Move each code to its meaning ({_MEANINGS[key]}), "
            f"and put the line in the config, in place of any {key} that is there:\n{line}"
        )


def _listed(coded: CodedColumn) -> dict[str, str]:
    return {value_key(value): meaning for meaning, values in coded.meanings.items() for value in values}


def _grouped(cells: Iterable[str], read: Reader) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for cell in cells:
        groups.setdefault(read(cell) or "", []).append(cell)
    return groups


def read_yes_or_no(cell: str) -> str | None:
    return {True: "yes", False: "no", None: None}[parse_flag(value_key(cell))]


def read_priority(cell: str) -> str | None:
    rank = value_key(cell)
    return rank if rank.isdecimal() and 1 <= int(rank) <= LOWEST_PRIORITY else None
