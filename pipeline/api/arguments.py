"""Check the types of the public functions' arguments."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pipeline.api.settings import config_with
from pipeline.config import Config
from pipeline.errors import InputError
from pipeline.plan import Plan

PlanOrFolder = Plan | str | os.PathLike[str]


def as_list(argument: str, value: object, item_types: tuple[type, ...], wanted: str) -> list[Any]:
    """Return an argument that may be None, one item or several as a list, and check each item's type."""
    if value is None:
        return []
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) else [value]
    for item in items:
        if isinstance(item, bool) or not isinstance(item, item_types):
            raise wrong_type(argument if item is value else f"An item of {argument}", item, wanted)
    return items


def read_config(config: str | os.PathLike[str] | Mapping[str, Any], settings: Mapping[str, Any]) -> Config:
    """Return the config that a path or a dict gives, with these settings laid over it."""
    if not isinstance(config, str | os.PathLike | Mapping):
        raise wrong_type("config", config, "the path of a YAML file, or a dict")
    return config_with(config, settings)


def plan_or_folder(argument: str, value: PlanOrFolder) -> Plan | Path:
    """Return an argument that is a plan, or the path of its folder."""
    if not isinstance(value, Plan | str | os.PathLike):
        raise wrong_type(argument, value, "a Plan, or the path of its folder")
    return value if isinstance(value, Plan) else Path(value)


def wrong_type(argument: str, value: object, wanted: str) -> InputError:
    """Return the error for an argument of the wrong type. ``wanted`` completes "Pass ..."."""
    return InputError(f"{argument} is of type {type(value).__name__}. Pass {wanted}.")
