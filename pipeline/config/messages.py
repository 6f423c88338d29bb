"""Reword Pydantic's validation errors so that each gives the key, the value, the cause and the next step."""

import re
from collections.abc import Iterator, Mapping

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pipeline.config.schema import Config
from pipeline.config.section import KeyPath, Origin, dotted, sections_in
from pipeline.errors import InputError
from pipeline.files.spelling import did_you_mean, near_names

_MOST_SHOWN = 8
_LONGEST_VALUE = 99
_LIMITS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


def explain(error: ValidationError, origin: Origin, within: KeyPath = ()) -> InputError:
    """Return one error that lists what is wrong with a config, or with the part of it at ``within``."""
    faults = error.errors()
    # Pydantic reports a misspelt key twice, as unknown and as missing. Keep only the first.
    misspelt = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
    lines = [
        origin.message(path, _problem(fault, path))
        for fault in faults
        if not (fault["type"] == "missing" and fault["loc"][:-1] in misspelt)
        for path in [_path(fault, within)]
    ]
    rest = [f"And {len(lines) - _MOST_SHOWN} more."] if len(lines) > _MOST_SHOWN else []
    return InputError("\n".join(lines[:_MOST_SHOWN] + rest))


def _path(fault: ErrorDetails, within: KeyPath) -> KeyPath:
    """Return the key at fault. A bad name under ``speeds`` is reported as a value of that key."""
    path = (*within, *fault["loc"])
    return path[:-2] if path[-1:] == ("[key]",) else path


def _problem(fault: ErrorDetails, path: KeyPath) -> str:
    """Return the part of a message that follows the key."""
    kind, value, context = fault["type"], fault["input"], fault.get("ctx", {})
    quoted = shown(value)
    if kind == "extra_forbidden":
        return _unknown_key(path)
    if kind == "missing":
        return "is missing. Add it."
    if kind == "value_error":
        return f"{quoted}{context['error']}"
    if kind == "literal_error":
        choices = re.findall(r"'(\w+)'", context["expected"])
        return f"{quoted}is not one of {', '.join(choices)}.{did_you_mean(str(value), choices, 1) or ' Choose one.'}"
    if kind == "model_type":
        keys = _keys_under(dotted(path))
        return f"{quoted}must hold keys, from: {', '.join(keys)}. Write each as 'key: value' on an indented line."
    for limit, words in _LIMITS.items():
        if limit in context:
            return f"{quoted}is out of range. Write a number that is {words} {context[limit]:,.10g}."
    return f"{quoted}cannot be used. {fault['msg']}."


def shown(value: object) -> str:
    """Return a value as a message quotes it, with a space after it. A whole section is not quoted."""
    if any(isinstance(item, Mapping | BaseModel) for item in (value if isinstance(value, list | tuple) else [value])):
        return ""
    text = f"[{', '.join(map(str, value))}]" if isinstance(value, list | tuple) else str(value)
    if isinstance(value, float):
        text = f"{value:.10g}"
    elif isinstance(value, str) and not re.fullmatch(r"-?[\d.]+", value):
        text = f"'{value}'" if value.isprintable() else repr(value)
    return (text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "...") + " "


def _unknown_key(path: KeyPath) -> str:
    """Say that a key is unknown, and suggest a similar key or the section that it belongs in."""
    key, siblings = str(path[-1]), _keys_under(dotted(path[:-1]))
    if ":" in key:
        return "is not a key. Put a space after the colon."
    if elsewhere := [known for known in all_keys(Config) if known.endswith(f".{key}") or known == key]:
        if near := near_names(key, [sibling for sibling in siblings if sibling.startswith(key)], 1):
            return f"is not a key. Did you mean {near[0]!r}?"
        return f"is not a key here. Did you mean {elsewhere[0]}? Check its indentation."
    return f"is not a key.{did_you_mean(key, siblings, 1) or ' The keys here are ' + ', '.join(siblings) + '.'}"


def _keys_under(section: str) -> list[str]:
    # Every road class under speeds has the same keys.
    section = re.sub(r"(?<=\.speeds)\.\w+$", "", section)
    return [key.rpartition(".")[2] for key in all_keys(Config) if key.rpartition(".")[0] == section]


def all_keys(model: type[BaseModel]) -> Iterator[str]:
    """Yield the dotted name of every key in a section, at any depth."""
    for name, field in model.model_fields.items():
        key = field.alias or name
        yield key
        for section in sections_in(field.annotation):
            yield from (f"{key}.{inner}" for inner in all_keys(section))
