"""Quantities typed with their units, such as ``height: 11 ft 6 in`` for ``height_m``.

Any key that holds a number and whose name ends in a unit is such a quantity, in whatever section.
"""

import datetime
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from pipeline.config.messages import shown
from pipeline.config.section import KeyPath, Origin, sections_in
from pipeline.files import units
from pipeline.files.units import Unit, parse_quantity, split_heading

# kg_per_km comes before km, which it ends in.
_SUFFIXES = {
    "kg_per_km": units.KG_PER_KM,
    "km": units.KILOMETRE,
    "m": units.METRE,
    "t": units.TONNE,
    "kg": units.KILOGRAM,
    "kmh": units.KMH,
    "h": units.HOUR,
    "minutes": units.MINUTE,
    "min": units.MINUTE,
    "s": units.SECOND,
    "pct": units.PERCENT,
}
_Sections = tuple[type[BaseModel], ...]


@dataclass(frozen=True)
class QuantityKey:
    """A key whose name ends in its unit."""

    name: str
    stem: str
    """The name without its unit, under which a value must have one. Empty for a key such as ``minutes``."""
    unit: Unit


@cache
def quantity_keys(section: type[BaseModel]) -> tuple[QuantityKey, ...]:
    """Return the keys of a section that hold a quantity."""
    fields = {field.alias or name: field for name, field in section.model_fields.items()}
    keys = []
    for name, field in fields.items():
        suffix = next((suffix for suffix in _SUFFIXES if f"_{name}".endswith(f"_{suffix}")), None)
        if suffix and _holds_number(field.annotation):
            stem = name.removesuffix(suffix).rstrip("_")
            keys.append(QuantityKey(name, "" if stem in fields else stem, _SUFFIXES[suffix]))
    return tuple(keys)


def spellings(section: type[BaseModel], dotted_key: str) -> set[str]:
    """Return the dotted keys that set the same value as this one, itself included.

    >>> from pipeline.config import Config
    >>> sorted(spellings(Config, "solver.time_limit_s")), spellings(Config, "solver.seed")
    (['solver.time_limit', 'solver.time_limit_s'], {'solver.seed'})
    """
    *parents, last = dotted_key.split(".")
    sections: _Sections = (section,)
    for parent in parents:
        sections = _sections_under(sections, parent)
    names = {name for key in _keys(sections) if last in (key.name, key.stem) for name in (key.name, key.stem) if name}
    return {".".join([*parents, name]) for name in names | {last}}


def in_standard_units(data: Mapping[str, Any], section: type[BaseModel], origin: Origin, path: KeyPath = ()) -> Any:
    """Return a copy of a section's data, with each quantity that has a unit converted and put under its full key."""
    return _converted(data, (section,), origin, path)


def _converted(data: Any, sections: _Sections, origin: Origin, path: KeyPath) -> Any:
    if sections and isinstance(data, list | tuple):
        return [_converted(item, sections, origin, (*path, position)) for position, item in enumerate(data)]
    if not (sections and isinstance(data, Mapping)):
        return data
    result: dict[Any, Any] = {}
    for name, value in data.items():
        here = (*path, name)
        if not (key := _quantity_key(name, value, sections)):
            _refuse_other_suffix(name, value, sections, origin, path)
            inner = _sections_under(sections, name)
            if isinstance(value, Mapping) and _holds_named_sections(sections, name):
                result[name] = {own: _converted(part, inner, origin, (*here, own)) for own, part in value.items()}
            else:
                result[name] = _converted(value, inner, origin, here)
            continue
        if name != key.name:
            if key.name in data:
                raise origin.error(here, f"is given twice, also as {key.name}. Keep one.")
            origin.places[(*path, key.name)] = origin.place(here)
        try:
            result[key.name] = _amount(value, key.unit, needs_unit=name != key.name)
        except ValueError as error:
            raise origin.error(here, f"{shown(value)}{error}") from None
    return result


def _quantity_key(name: object, value: object, sections: _Sections) -> QuantityKey | None:
    """Return the quantity that a key sets, if it sets one."""
    if isinstance(value, Mapping | list | tuple):
        return None
    # "u_turn: quiet" is a slip for u_turns, not a duration.
    if f"{name}s" in _names(sections) and not re.search(r"\d", str(value)):
        return None
    return next((key for key in _keys(sections) if name and name in (key.name, key.stem)), None)


def _amount(value: object, unit: Unit, *, needs_unit: bool) -> object:
    """Return a value in a key's unit. A plain number is left for the key's own type to read."""
    if isinstance(value, datetime.timedelta):
        value = f"{value.total_seconds():f} s"
    if needs_unit or (isinstance(value, str) and re.search(r"\d", value) and not units.is_bare_number(value)):
        return parse_quantity(str(value), unit)
    return value


def _refuse_other_suffix(name: object, value: object, sections: _Sections, origin: Origin, path: KeyPath) -> None:
    """Raise an InputError for a key such as ``height_ft``, which says how to write it."""
    if not isinstance(name, str) or name in _names(sections) or not units.is_bare_number(str(value)):
        return
    for key in _keys(sections):
        try:
            stem, unit = split_heading(name, key.unit.dimension)
        except ValueError:
            continue
        if unit and stem == key.stem.replace("_", " "):
            written = f"{key.stem or key.name}: {value} {name[len(stem) :].replace('_', ' ').strip()}"
            raise origin.error((*path, name), f"is not a key. Write '{written}', or give {key.name}.")


def _keys(sections: _Sections) -> Iterator[QuantityKey]:
    return (key for section in sections for key in quantity_keys(section))


@cache
def _names(sections: _Sections) -> frozenset[str]:
    return frozenset(field.alias or name for section in sections for name, field in section.model_fields.items())


def _sections_under(sections: _Sections, key: object) -> _Sections:
    """Return the kinds of section that a key may hold."""
    fields = (item for section in sections for item in section.model_fields.items())
    return tuple(
        inner for name, field in fields if key == (field.alias or name) for inner in sections_in(field.annotation)
    )


def _holds_named_sections(sections: _Sections, key: str) -> bool:
    """Return whether a key holds sections under names that the user chooses, as ``speeds`` does."""
    fields = (section.model_fields.get(key) for section in sections)
    return any(field and get_origin(field.annotation) is dict for field in fields)


def _holds_number(annotation: Any) -> bool:
    return annotation in (float, int) or any(map(_holds_number, get_args(annotation)))
