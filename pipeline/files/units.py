"""Quantities typed with their units, such as ``11 ft 6 in``, ``15,000 lb`` or ``200 lb per lane-mile``.

The message of each ValueError here continues a sentence that begins with the value.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from pipeline.files.spelling import name_key, parse_number

Dimension = Literal["length", "weight", "duration", "speed", "weight per distance", "percentage"]


@dataclass(frozen=True)
class Unit:
    """A unit of measure."""

    dimension: Dimension
    size: float
    """How many metres, kilograms or seconds it is, or the ratio of two of those."""
    is_imperial: bool = False


METRE, KILOMETRE = Unit("length", 1.0), Unit("length", 1000.0)
INCH, FOOT, MILE = Unit("length", 0.0254, True), Unit("length", 0.3048, True), Unit("length", 1609.344, True)
KILOGRAM, TONNE, POUND = Unit("weight", 1.0), Unit("weight", 1000.0), Unit("weight", 0.45359237, True)
SECOND, MINUTE, HOUR = Unit("duration", 1.0), Unit("duration", 60.0), Unit("duration", 3600.0)
KMH = Unit("speed", KILOMETRE.size / HOUR.size)
KG_PER_KM = Unit("weight per distance", KILOGRAM.size / KILOMETRE.size)
PERCENT = Unit("percentage", 1.0)

# Each name may also take a plural s.
_NAMES = {
    Unit("length", 0.001): "mm, millimetre, millimeter",
    Unit("length", 0.01): "cm, centimetre, centimeter",
    METRE: "m, metre, meter",
    KILOMETRE: "km, kilometre, kilometer",
    INCH: "in, inch, inches, \", ''",
    FOOT: "ft, foot, feet, '",
    Unit("length", 3 * FOOT.size, True): "yd, yard",
    MILE: "mi, mile",
    Unit("weight", 0.001): "g, gram",
    KILOGRAM: "kg, kilo, kilogram",
    TONNE: "t, tonne, metric ton, metric tonne",
    Unit("weight", POUND.size / 16, True): "oz, ounce",
    POUND: "lb, pound",
    Unit("weight", 2000 * POUND.size, True): "st, short ton, us ton",
    Unit("weight", 2240 * POUND.size, True): "lt, long ton, imperial ton",
    SECOND: "s, sec, second",
    MINUTE: "min, minute, m",
    HOUR: "h, hr, hour",
    Unit("duration", 24 * HOUR.size): "d, day",
    KMH: "kmh, kph, kmph",
    Unit("speed", MILE.size / HOUR.size, True): "mph",
    Unit("speed", 1852 / HOUR.size): "knot",
    PERCENT: "%, pct, percent, per cent",
}
_UNITS = {
    (unit.dimension, spelling): unit
    for unit, names in _NAMES.items()
    for name in names.split(", ")
    for spelling in ((name, f"{name}s") if len(name) > 1 else (name,))
}
_RATIOS: dict[Dimension, tuple[Dimension, Dimension]] = {
    "speed": ("length", "duration"),
    "weight per distance": ("weight", "length"),
}
EXAMPLES: dict[Dimension, str] = {
    "length": "3.5 m, 11 ft 6 in or 2 mi",
    "weight": "7.5 t, 800 kg, 15000 lb or 26 short tons",
    "duration": "45 s, 20 min or 7 h 30 min",
    "speed": "20 km/h or 12 mph",
    "weight per distance": "60 kg/km or 200 lb per lane-mile",
    "percentage": "5%",
}

_LONGEST_QUANTITY = 80
_DIGITS = 12
_BARE_NUMBER = re.compile(r"[+-]?[\d.,_ ]*\d('\d{3})*[\d.,]*(e[+-]?\d+)?")
_TERM = re.compile(r"((?:\d+[ -])?\d+/\d+|\.?\d+(?:[.,:]\d+|[ '_]\d{3}(?!\d))*) ?(\D*?)(?:,? and |[ ,-]*)(?=\.?\d|$)")
# The unit of a last number that has none, as in 11'6 and 1h30.
_NEXT_SMALLER = {FOOT: INCH, HOUR: MINUTE, MINUTE: SECOND}


def unit_named(name: str, dimension: Dimension) -> Unit | None:
    """Return the unit of this dimension that has this name, or None. Raises a ValueError for plain ``tons``.

    >>> unit_named("Mins.", "duration") == MINUTE, unit_named("kg_per_km", "weight per distance") == KG_PER_KM
    (True, True)
    """
    words = " ".join(re.sub(r"[._-]", " ", _plain(name)).split())
    if dimension == "weight" and words in ("ton", "tons"):
        raise ValueError("does not say which ton. Write short tons (2,000 lb), long tons (2,240 lb) or tonnes.")
    if dimension in _RATIOS and len(parts := re.split(r" ?/ ?| per | an? ", words)) == 2:
        above, below = _RATIOS[dimension]
        # One pass covers one lane, so a lane-mile is a mile of a pass.
        top, bottom = unit_named(parts[0], above), unit_named(parts[1].removeprefix("lane "), below)
        return Unit(dimension, top.size / bottom.size, top.is_imperial) if top and bottom else None
    return _UNITS.get((dimension, words))


def split_heading(heading: str, dimension: Dimension) -> tuple[str, Unit | None]:
    """Return a heading without the unit that ends it, and that unit. The rest is in lower case, and may be empty.

    >>> split_heading("Load (lbs)", "weight") == ("load", POUND), split_heading("Duration", "duration")
    (True, ('duration', None))
    """
    words = re.sub(r"[_()\[\],:]", " ", _plain(heading)).split()
    for start in range(len(words)):
        if unit := unit_named(" ".join(words[start:]), dimension):
            return " ".join(words[:start]).removesuffix(" in"), unit
    return " ".join(words), None


def convert(amount: float, unit: Unit, wanted: Unit) -> float:
    """Return an amount in another unit of the same dimension, without the noise of binary fractions."""
    return float(f"{amount * unit.size / wanted.size:.{_DIGITS}g}")


def is_bare_number(text: str) -> bool:
    """Tell whether text is digits and their punctuation, with no unit."""
    return len(text) <= _LONGEST_QUANTITY and bool(_BARE_NUMBER.fullmatch(_plain(text)))


def parse_quantity(text: str, wanted: Unit, bare: Unit | None = None, decimal_mark: str | None = None) -> float:
    """Read a quantity, and return it in the ``wanted`` unit.

    A number with no unit is in the unit ``bare``. Without that, it is refused unless it is 0. ``decimal_mark`` is the
    mark that the rest of the file uses, if known.

    >>> parse_quantity("11'6\\"", METRE), parse_quantity("1h30", MINUTE), parse_quantity("20", SECOND, bare=MINUTE)
    (3.5052, 90.0, 1200.0)
    """
    plain, examples = _plain(text), EXAMPLES[wanted.dimension]
    refusal = ValueError(f"is not a {wanted.dimension}. Write a number and its unit, such as {examples}.")
    if len(plain) > _LONGEST_QUANTITY:
        raise refusal
    if is_bare_number(text):
        number = parse_number(text, decimal_mark)
        if number and not bare:
            raise ValueError(f"has no unit. Add one, as in {examples}.")
        return number if bare in (None, wanted) else convert(number, bare or wanted, wanted)
    terms = _terms(plain.removeprefix("-"), wanted.dimension)
    amounts = [(_amount(digits, unit, decimal_mark), unit) for digits, unit in terms]
    # Each later part must be less than one of the unit before it: 11 ft 6 in, but not 11 ft 60 in.
    fits = all(amount * unit.size < amounts[n][1].size for n, (amount, unit) in enumerate(amounts[1:]))
    total = sum(amount * unit.size for amount, unit in amounts) * (-1 if plain.startswith("-") else 1)
    if not (amounts and fits and math.isfinite(total)):
        raise refusal
    return convert(total, Unit(wanted.dimension, 1.0), wanted)


def _plain(text: str) -> str:
    """Return text in lower case, with plain quotes, signs and fractions."""
    spaced = "".join(f" {letter}" if "<fraction>" in unicodedata.decomposition(letter) else letter for letter in text)
    return " ".join(name_key(spaced).translate(str.maketrans("\u2032\u201c\u201d\u2044\u2212", '\'""/-')).split())


def _terms(plain: str, dimension: Dimension) -> list[tuple[str, Unit]]:
    """Split a quantity into numbers and their units, largest first. The list is empty if it cannot be read."""
    if dimension == "duration" and (clock := re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))? ?(\D*)", plain)):
        first = unit_named(clock[4], dimension) if clock[4] else HOUR if clock[3] else None
        if first not in (HOUR, MINUTE) or (first == MINUTE and clock[3]):
            a, b = clock[1], clock[2]
            raise ValueError(f"does not say what its parts are. Write {a} h {b} min, or {a} min {b} s.")
        units = (HOUR, MINUTE, SECOND) if first == HOUR else (MINUTE, SECOND)
        return [(digits, unit) for digits, unit in zip(clock.groups(), units, strict=False) if digits]
    terms: list[tuple[str, Unit]] = []
    position = 0
    while position < len(plain):
        if not (term := _TERM.match(plain, position)):
            return []
        position, larger = term.end(), terms[-1][1] if terms else None
        unit = _NEXT_SMALLER.get(larger) if larger and not term[2] else unit_named(term[2], dimension)
        if not unit or ":" in term[1] or (larger and (unit.size >= larger.size or dimension in _RATIOS)):
            return []
        terms.append((term[1], unit))
    return terms


def _amount(digits: str, unit: Unit, decimal_mark: str | None) -> float:
    """Read the number before a unit, which may be a fraction such as ``6 1/2``."""
    if fraction := re.fullmatch(r"(?:(\d+)[ -])?(\d+)/(\d+)", digits):
        whole, above, below = (int(part or 0) for part in fraction.groups())
        return whole + above / below if above < below else math.inf
    if unit.is_imperial and decimal_mark != "," and re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        # Where pounds and feet are used, a comma groups thousands.
        return float(digits.replace(",", ""))
    if unit in (KILOGRAM, POUND) and not decimal_mark and re.fullmatch(r"[1-9]\d{0,2}\.\d00", digits):
        # Much of Europe writes 15.000 kg for fifteen tonnes.
        raise ValueError(f"could mean {digits.replace('.', '')} or {float(digits):g}. Write one of those.")
    return parse_number(digits, decimal_mark)
