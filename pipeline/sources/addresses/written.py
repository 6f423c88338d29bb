"""Split an address, as people write it, into its house number, its street and its town."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import permutations

from pipeline.files.headings import heading_key
from pipeline.street_names import has_street_type

_LONGEST_ADDRESS = 300
_MOST_TOWN_WORDS = 3
# A letter that stands apart is part of the number, unless it is a compass point: 12 B Main St, but 12 N Main St.
_NUMBER = r"\d{1,6}(?:[^\W\d_]\d{0,2})?(?: ?[-/] ?\d+[a-z]?| 1/2| ?½| (?:bis|ter)\b)?"
_NUMBER_FIRST = (re.compile(rf"({_NUMBER}) (.+)", re.I), re.compile(r"(\d{1,6}[ -](?![nsew])[a-z]) (.+)", re.I))
_NUMBER_LAST = re.compile(rf"(.+?)(?: (?:no|nr)\.?)?[ .]({_NUMBER}(?: [^\W\d_] ?\d*)?)", re.I)
_NUMBER_ALONE = re.compile(rf"{_NUMBER}(?: [^\W\d_] ?\d*)?", re.I)
_NUMBER_SIGN = re.compile(r"^(?:#|no\.?|nr\.?|n[°º]) ?(?=\d)", re.I)
_UNIT = re.compile(r"(?:\b(?:apt|apartment|unit|suite|ste|flat|room|rm|lot)\b\.? ?#?|# ?)(?:\w*\d[\w-]*|[a-z])\b", re.I)
_POSTCODE = re.compile(r"\b(?:[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d|\d{4,5}(?:-\d{3,4})?)\b", re.I)
_STATE_AND_ZIP = re.compile(r" [a-z]{2} \d{5}(?:-\d{4})?$", re.I)
_CROSSING = re.compile(r"(?:corner of )?(.+?)(?: and | at | ?[&@/] ?)(.+)", re.I)


@dataclass(frozen=True)
class AddressReading:
    """One way to read an address. It has a house number or name, or a cross street, or neither."""

    street: str
    house: str = ""
    cross_street: str = ""
    towns: frozenset[str] = frozenset()
    """As :func:`town_key` gives them. Whatever follows the street is taken for a town."""
    postcode: str = ""
    is_verbatim: bool = False
    """Whether ``house`` is just the text beside the street, such as a name, and so must match exactly."""


def town_key(name: str) -> str:
    """Return a key for comparing the names of towns."""
    return heading_key(name)


def postcode_key(code: str) -> str:
    """Return a key for comparing postcodes. It ignores a ZIP+4's ending, and the zeros that a spreadsheet drops."""
    return re.sub(r"\W", "", re.sub(r"-\d{3,4}$", "", code)).casefold().lstrip("0")


def house_key(house: str) -> str:
    """Return a key for comparing house numbers or names.

    >>> house_key("12 A"), house_key("12 - 14"), house_key("12½")
    ('12a', '12-14', '121/2')
    """
    return re.sub(r"[\s.']|-(?=\D+$)", "", house.casefold().replace("½", "1/2")).lstrip("0") or "0"


def house_number(house: str) -> int | None:
    """Return the number that a house's own begins with, if any.

    >>> house_number("12A"), house_number("Rose Cottage")
    (12, None)
    """
    return int(found[0]) if (found := re.match(r"\d{1,9}", house)) else None


def unit_in(address: str) -> str:
    """Return the words that give an address's flat or unit, if it has any."""
    return " ".join(_UNIT.findall(_NUMBER_SIGN.sub("", address[:_LONGEST_ADDRESS])))


def readings(
    address: str, town: str = "", postcode: str = "", known_towns: Collection[str] = ()
) -> list[AddressReading]:
    """Return the ways to read an address, the likeliest first. ``town`` and ``postcode`` may be given apart.

    >>> [(each.house, each.street) for each in readings("Flat 2, 12a Main St, Smalltown 05753")][0]
    ('12a', 'Main St')
    >>> [(each.house, each.street) for each in readings("Via Roma, 7, Milano")][0]
    ('7', 'Via Roma')
    """
    text = _UNIT.sub("", _NUMBER_SIGN.sub("", address[:_LONGEST_ADDRESS]))
    parts = [part for part in (" ".join(part.split()).strip(" -") for part in re.split("[,;]", text)) if part]
    if not parts:
        return [AddressReading(address)]
    has_state = bool(_STATE_AND_ZIP.search(parts[0])) and parts[0][0].isdigit()
    parts, own_postcode = _without_postcode(parts)
    found = []
    for house, street, cross_street, rest in _splits(parts):
        towns = {town_key(name) for part in (town, *rest) for name in (part, re.sub(r" [A-Za-z]{2}$", "", part))}
        for bare, run_on in _without_town(street, known_towns, towns, has_state):
            all_towns = frozenset({*towns, town_key(run_on)} - {""})
            found.append(AddressReading(bare, house, cross_street, all_towns, postcode_key(postcode or own_postcode)))
    if len(whole := [part.strip() for part in address[:_LONGEST_ADDRESS].split(",")]) > 1:
        locality = frozenset(map(town_key, filter(None, (town, *whole[2:])))), postcode_key(postcode or own_postcode)
        found += [
            AddressReading(street, house, "", *locality, is_verbatim=True) for house, street in permutations(whole[:2])
        ]
    return found


def _without_postcode(parts: list[str]) -> tuple[list[str], str]:
    """Take the postcode out of an address's parts, and return both."""
    for position, part in reversed(list(enumerate(parts))):
        for found in reversed(list(_POSTCODE.finditer(part))):
            before, after = part[: found.start()].strip(), part[found.end() :].strip()
            # Four or five digits may be a house number, or a route's, instead.
            is_last = not after and part[0].isdigit() and len(before.split()) > 2
            if (is_last and not has_street_type(part)) if position == 0 else not has_street_type(after):
                rest = [*parts[:position], f"{before} {after}".strip(), *parts[position + 1 :]]
                return list(filter(None, rest)), found[0]
    return parts, ""


def _splits(parts: list[str]) -> Iterator[tuple[str, str, str, list[str]]]:
    """Yield a house, a street, a cross street, and the parts after them. Only the first part with a number is used."""
    for position, part in enumerate(parts):
        rest = parts[position + 1 :]
        if _NUMBER_ALONE.fullmatch(part) and len(parts) > 1:
            if position:
                yield part, parts[position - 1], "", rest
            if rest and (not position or has_street_type(rest[0])):
                yield part, rest[0], "", rest[1:]
            return
        if rest and _NUMBER_ALONE.fullmatch(rest[0]):
            continue
        splits = [(found[1], found[2], "", rest) for form in _NUMBER_FIRST if (found := form.fullmatch(part))]
        if not position and (crossing := _CROSSING.fullmatch(part)):
            yield from (*splits, ("", crossing[1], crossing[2], rest))
        else:
            yield from splits
        if last := _NUMBER_LAST.fullmatch(part):
            # The number may instead be part of the street's name, as in Route 7.
            yield from ((last[2], last[1], "", rest), ("", part, "", rest))
        if splits or (last and not (rest and _NUMBER_FIRST[0].fullmatch(rest[0]))):
            return
    if len(parts) > 1 and has_street_type(parts[1]) and not any(map(str.isdigit, parts[0])):
        yield parts[0], parts[1], "", parts[2:]
    yield "", parts[0], "", parts[1:]


def _without_town(
    street: str, known_towns: Collection[str], own_towns: Collection[str], has_state: bool
) -> Iterator[tuple[str, str]]:
    """Yield a street as it is, and then without a town that follows it with no comma, along with that town."""
    yield street, ""
    words = street.split()[: -1 if has_state else None]
    for n_words in range(not has_state, min(_MOST_TOWN_WORDS, len(words) - 1) + 1):
        bare, town = " ".join(words[: len(words) - n_words]), " ".join(words[len(words) - n_words :])
        is_town = town and any(town_key(town) in towns for towns in (known_towns, own_towns))
        if is_town or (has_state and has_street_type(bare)):
            yield bare, town
