"""Words and numbers as people type them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable

from pipeline.files.text import clean_text

# How alike, from 0 to 1, a known name must be to be suggested.
_LEAST_SIMILARITY = 0.7
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPS = re.compile(r"([+-]?[1-9]\d{0,2}([ '\u2019_.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


def keyword(text: str) -> str:
    """Return the plain spelling of a key, heading or choice.

    >>> keyword(" Both sides")
    'both_sides'
    """
    return re.sub(r"[ _-]+", "_", name_key(text))


def name_key(name: str) -> str:
    """Return a key for comparing names. It ignores case, extra spaces, and the style of apostrophes and dashes."""
    plain = unicodedata.normalize("NFKC", clean_text(name)).casefold()
    return re.sub("[\u2010-\u2015]", "-", re.sub("[\u2018\u2019\u02bc]", "'", plain))


def near_names(name: str, known: Iterable[str], limit: int = 3) -> list[str]:
    """Return the known names that ``name`` may have meant, likeliest first."""
    by_key = {name_key(candidate): candidate for candidate in sorted(known)}
    wanted = name_key(name)
    alike = difflib.get_close_matches(wanted, by_key, limit, cutoff=_LEAST_SIMILARITY)
    longer = sorted((key for key in by_key if len(wanted) > 2 and wanted in key), key=len)
    return [by_key[key] for key in dict.fromkeys([*alike[:1], *longer, *alike])][:limit]


def did_you_mean(name: str, known: Iterable[str], limit: int = 3) -> str:
    """Return `` Did you mean ...?``, with its leading space, or an empty string if no known name is similar."""
    near = near_names(name, known, limit)
    return f" Did you mean {' or '.join(map(repr, near))}?" if near else ""


def parse_number(text: str, decimal_mark: str | None = None) -> float:
    """Read a finite number, with a decimal point or comma and any grouping of thousands.

    ``decimal_mark`` is the mark that the rest of the file uses, if known. Raises a ValueError whose
    message completes a sentence about the value.

    >>> parse_number("3,5"), parse_number("1 200.5"), parse_number("1,200", ",")
    (3.5, 1200.5, 1.2)
    """
    spelling = clean_text(text).replace("\u2212", "-")
    if _ONE_GROUP.fullmatch(spelling):
        mark = spelling[-4]
        if mark != (decimal_mark or "."):
            whole, fraction = spelling.replace(mark, ""), spelling.replace(mark, ".")
            raise ValueError(f"could mean {whole} or {float(fraction):g}. Write {whole} or {fraction}0.")
    elif groups := _GROUPS.fullmatch(spelling):
        spelling = f"{groups[1].replace(groups[2], '')}.{groups[3] or 0}"
    spelling = spelling.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(spelling) or not math.isfinite(float(spelling)):
        raise ValueError("is not a number. Write digits alone, with no unit, such as 12 or 3.5.")
    return float(spelling)
