"""Find a table's or a layer's columns by their headings, and say which were used and which were ignored."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from pipeline.files.text import clean_text
from pipeline.progress import Progress

SHAPEFILE_HEADING_LETTERS = 10
"""A Shapefile cuts longer column names to this length."""
_MOST_LISTED = 20
_LONGEST_SHOWN = 60
# A word this long is looked for inside others too, since layers run words together, as in FULLSTREETNAME.
_SHORTEST_INNER_WORD = 5
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])")


def heading_words(heading: str) -> list[str]:
    """Split a heading into lower-case words without accents.

    >>> heading_words("WindowStart"), heading_words("Durée (min)")
    (['window', 'start'], ['duree', 'min'])
    """
    plain = "".join(c for c in unicodedata.normalize("NFKD", clean_text(heading)) if not unicodedata.combining(c))
    return [word.casefold() for word in _WORD_BREAK.split(plain) if word]


def heading_key(heading: str) -> str:
    """Return a key for comparing headings. It ignores case, accents, spaces and punctuation.

    >>> heading_key("Full Street-Name") == heading_key("FULLSTREETNAME")
    True
    """
    return "".join(heading_words(heading))


class Headings:
    """The headings of one table or layer, and what each has been used for. ``label`` names the file.

    ``warnings`` are others about how it was read, which are reported with its columns.
    """

    def __init__(self, label: str, headings: Iterable[object], warnings: Iterable[str] = ()) -> None:
        self.label = label
        self.warnings = list(warnings)
        self._keys = {str(heading): heading_key(str(heading)) for heading in headings if clean_text(str(heading))}
        self._purposes: dict[str, list[str]] = {}

    @property
    def all(self) -> list[str]:
        """Every heading, in the file's order."""
        return list(self._keys)

    @property
    def ignored(self) -> list[str]:
        """The headings that have not been used."""
        return [heading for heading in self._keys if heading not in self._purposes]

    def matching(self, *spellings: str) -> list[str]:
        """Return the headings that have one of these spellings, in the spellings' order, without marking them used.

        A heading also matches if it is a spelling that a Shapefile has cut short.
        """
        found: list[str] = []
        for spelling in spellings:
            key = heading_key(spelling)
            whole = [heading for heading, its_key in self._keys.items() if its_key == key]
            found += sorted(whole, key=lambda heading: heading != spelling) or [
                heading
                for heading, its_key in self._keys.items()
                if len(heading) == SHAPEFILE_HEADING_LETTERS and its_key and key.startswith(its_key)
            ]
        return list(dict.fromkeys(found))

    def use(self, heading: str, purpose: str) -> None:
        """Record that a column is used. ``purpose`` completes "used HEADING as ...", such as ``name``."""
        purposes = self._purposes.setdefault(heading, [])
        if purpose not in purposes:
            purposes.append(purpose)

    def report(self, progress: Progress, telling_words: Collection[str] = (), advice: str = "") -> None:
        """Note what each column was used for, and which were ignored.

        An ignored column whose heading has one of ``telling_words`` draws a warning, which ends with ``advice``.
        """
        for warning in self.warnings:
            progress.warn(warning)
        if not self._keys:
            return
        used = [_use(heading, self._purposes[heading]) for heading in self._keys if heading in self._purposes]
        ignored = f"; ignored {listing([heading[:_LONGEST_SHOWN] for heading in self.ignored])}"
        progress.note(f"Columns of {self.label}: used {', '.join(used) or 'none'}{ignored if self.ignored else ''}.")
        if telling := [heading for heading in self.ignored if has_word(heading, telling_words)]:
            listed = listing([repr(heading[:_LONGEST_SHOWN]) for heading in telling])
            subject = f"columns {listed} were" if len(telling) > 1 else f"column {listed} was"
            progress.warn(f"{self.label}: the {subject} ignored, but may matter. {advice}".rstrip())


def has_word(heading: str, words: Collection[str]) -> bool:
    """Tell whether a heading has one of these lower-case words, or ends with one of four letters or more.

    >>> has_word("From Street", ["from"]), has_word("STNAME", ["name"]), has_word("Total", ["to"])
    (True, True, False)
    """
    own = heading_words(heading)
    key = "".join(own)
    return any(
        word in own or (len(word) >= _SHORTEST_INNER_WORD and word in key) or (len(word) > 3 and key.endswith(word))
        for word in words
    )


def _use(heading: str, purposes: list[str]) -> str:
    is_plain = [heading_key(heading)] == list(map(heading_key, purposes))
    return heading if is_plain else f"{heading} as {' and '.join(purposes)}"


def listing(items: list[str]) -> str:
    """Join items with commas. Of a long list, the rest are only counted."""
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more
