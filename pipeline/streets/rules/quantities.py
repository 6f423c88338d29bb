"""Lengths, weights and speeds as mappers type them. Each reader returns None where no figure is given."""

import re

from pipeline.files.units import FOOT, INCH, KMH, METRE, TONNE, Unit, convert, unit_named

_NUMBER = r"(\d{1,7}(?:[.,]\d{1,7})?)"
_FEET_AND_INCHES = re.compile(rf"{_NUMBER} ?(?:'|ft|feet)[ -]*(?:{_NUMBER} ?(?:\"|''|in|inches)?)?")
_WITH_UNIT = re.compile(rf"{_NUMBER} ?([a-z/]*)\.?")
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3} ?(?:lb|kg))")
_SPEED_ZONE = re.compile(r"[a-z-]+:(?:zone:?)?(\d{1,3})")
_PRIMES = str.maketrans("\u2019\u2032\u201d\u2033", "''\"\"")
_WALKING_KMH = 7.0


def parse_length_m(text: str) -> float | None:
    """Read a height or width. Of several, the least counts.

    >>> parse_length_m("3,5"), parse_length_m("12'6\\""), parse_length_m("default")
    (3.5, 3.81, None)
    """
    return _least([_feet_and_inches(part) or _convert(part, METRE) for part in _parts(text)])


def parse_weight_t(text: str) -> float | None:
    """Read a weight in tonnes.

    >>> parse_weight_t("7.5 t"), parse_weight_t("10 st"), parse_weight_t("20,000 lbs")
    (7.5, 9.0718, 9.0718)
    """
    # Short tons are the lightest that "tons" can mean.
    return _least([_convert(re.sub(r"tons?\.?$", "st", _THOUSANDS.sub("", part)), TONNE) for part in _parts(text)])


def parse_speed_kmh(text: str) -> float | None:
    """Read a speed limit.

    >>> parse_speed_kmh("30 mph"), parse_speed_kmh("DE:zone30"), parse_speed_kmh("none")
    (48.2803, 30.0, None)
    """
    return _least([_speed_kmh(part) or None for part in _parts(text)])


def _speed_kmh(part: str) -> float | None:
    if part.endswith(("walk", ":living_street")):
        return _WALKING_KMH
    zone = _SPEED_ZONE.fullmatch(part)
    return _convert(zone[1] if zone else part, KMH)


def _parts(text: str) -> list[str]:
    return [" ".join(part.split()) for part in text.lower().translate(_PRIMES).split(";")]


def _number(digits: str) -> float:
    return float(digits.replace(",", "."))


def _feet_and_inches(part: str) -> float | None:
    match = _FEET_AND_INCHES.fullmatch(part)
    return _number(match[1]) * FOOT.size + _number(match[2] or "0") * INCH.size if match else None


def _convert(part: str, wanted: Unit) -> float | None:
    match = _WITH_UNIT.fullmatch(part)
    if not match:
        return None
    unit = unit_named(match[2], wanted.dimension) if match[2] else wanted
    return convert(_number(match[1]), unit, wanted) if unit else None


def _least(figures: list[float | None]) -> float | None:
    return min((round(figure, 4) for figure in figures if figure is not None), default=None)
