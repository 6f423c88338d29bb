"""Build a config from keyword arguments, alone or on top of a config file."""

import datetime
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypedDict

from pipeline.config import Config, config_from_dict, load_config
from pipeline.config.quantities import spellings

SHORTCUTS = ("method", "time_limit_s", "time_limit", "seed")
"""Keys of ``solver`` that may be given by themselves, as on the command line."""
SECTIONS = ("area", "streets", "service", "vehicle", "turns", "solver", "output")


class Settings(TypedDict, total=False):
    """The keys of a config file, with a dict for each section."""

    name: str
    profile: str
    area: Mapping[str, Any]
    streets: Mapping[str, Any]
    service: Mapping[str, Any]
    overrides: Sequence[Mapping[str, Any] | str | os.PathLike[str]]
    depot: Mapping[str, Any] | str
    end: Mapping[str, Any] | Literal["depot", "anywhere"]
    start_time: str | datetime.time
    objective: Literal["time", "distance"]
    order: Literal["tidy", "shortest"]
    tidy_pct: float
    vehicle: Mapping[str, Any]
    turns: Mapping[str, Any]
    fleet: int | Literal["auto"] | Sequence[Mapping[str, Any]]
    solver: Mapping[str, Any]
    output: Mapping[str, Any]
    method: str
    time_limit_s: float
    time_limit: str | datetime.timedelta
    seed: int


def config_with(base: str | os.PathLike[str] | Mapping[str, Any], settings: Mapping[str, Any]) -> Config:
    """Return the config of a file or dict. ``settings`` override it key by key, and keep the rest of each section."""
    changes = dict(_dotted(settings))
    if isinstance(base, Mapping):
        replaced = {spelling for key in changes for spelling in spellings(Config, key)}
        return config_from_dict({key: value for key, value in _dotted(base) if key not in replaced} | changes)
    return load_config(base, changes)


def _dotted(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each setting that is not None under its dotted key, such as ``vehicle.shift_h``."""
    for key, value in settings.items():
        if key in SECTIONS and isinstance(value, Mapping):
            yield from ((f"{key}.{inner}", item) for inner, item in value.items() if item is not None)
        elif value is not None:
            yield f"solver.{key}" if key in SHORTCUTS else key, value
