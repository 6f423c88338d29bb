"""Build a checked config from a file or a dict. The user's keys override the profile, which overrides the defaults."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, TypeAdapter, ValidationError

from pipeline.config.document import read_document
from pipeline.config.messages import explain
from pipeline.config.override_sheet import read_override_sheet
from pipeline.config.overrides import Override
from pipeline.config.profiles import presets
from pipeline.config.quantities import in_standard_units, spellings
from pipeline.config.schema import ENVIRONMENT, Config
from pipeline.config.section import KeyPath, Origin
from pipeline.config.values import as_list, existing_file
from pipeline.files.spelling import keyword

_LONGEST_FOLDER_NAME = 60
_FILE: TypeAdapter[Path] = TypeAdapter(Annotated[Path, BeforeValidator(existing_file)])


def load_config(path: str | os.PathLike[str], changes: Mapping[str, object] | None = None) -> Config:
    """Read and check a YAML config file.

    ``changes`` override the file, as command-line flags do. They are given by dotted key, such as ``{"solver.seed":
    3}``. A value of None is ignored, and a Path is relative to the working folder.
    """
    file = Path(path)
    data, origin = read_document(file)
    return _build(data, origin, file.absolute().parent, changes or {})


def config_from_dict(data: Mapping[str, object], folder: str | os.PathLike[str] = ".") -> Config:
    """Check a config given as nested or dotted keys. Its paths are relative to ``folder``.

    >>> config_from_dict({"area.place": "Outremont, Montreal", "profile": "snowplow"}).service.passes
    'both_sides'
    """
    return _build(data, Origin(), Path(folder).absolute(), {})


def _build(given: Mapping[str, object], origin: Origin, folder: Path, changes: Mapping[str, object]) -> Config:
    """Combine the given keys with the changes, the environment and the profile, and validate the result."""
    data = _nested(given, origin, ())
    _apply_changes(data, origin, changes)
    for key, variable in ENVIRONMENT.items():
        if value := os.environ.get(variable):
            _set_default(data, f"streets.{key}", Path(value).absolute() if key == "cache_dir" else value)
            origin.places.setdefault(("streets", key), variable)
    mode = data["vehicle"].get("mode") if isinstance(data.get("vehicle"), dict) else None
    for key, preset in presets(keyword(str(data.get("profile", "postman"))), mode and keyword(str(mode))).items():
        _set_default(data, key, preset)
    overrides = tuple(_overrides(data.pop("overrides", []), origin, folder))
    data = in_standard_units(data, Config, origin) | {"overrides": overrides}
    try:
        config = Config.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        raise explain(error, origin) from None
    if "name" not in data:
        config = config.model_copy(update={"name": _default_name(config)})
    if "dir" not in config.output.model_fields_set:
        directory = (config.output.dir / _folder_name(config.name)).resolve()
        config = config.model_copy(update={"output": config.output.model_copy(update={"dir": directory})})
    config = config.written_at(origin)
    _check_fleet(config)
    return config


def _check_fleet(config: Config) -> None:
    """Raise an InputError if the fleet, the beats and the time limits contradict each other."""
    service, beat_column = config.service, config.streets.columns.beat
    if service.beats and beat_column:
        raise config.error("service.beats", "is given, and so is streets.columns.beat. Keep one.")
    has_beats = bool(service.beats or beat_column)
    for vehicle in config.fleet_config.vehicles:
        if vehicle.entry.beats and not has_beats:
            raise config.error(f"{vehicle.key}.beats", "needs beats to choose from. Add service.beats, or remove it.")
    if config.fleet != "auto":
        return
    if has_beats:
        raise config.error("fleet", "cannot be auto with beats, which fix who serves what. Remove one of the two.")
    if not (config.vehicle.shift_h or any(priority.within_h for priority in service.priorities)):
        raise config.error(
            "fleet",
            "is auto, which finds the fewest vehicles that fit a shift or a deadline, but there is neither. "
            "Add vehicle.shift_h, or within_h to a priority, or write a number of vehicles.",
        )


def _nested(data: Mapping[Any, Any], origin: Origin, path: KeyPath) -> dict[Any, Any]:
    """Return a copy in which dotted keys are nested, and keys with no value are dropped."""
    result: dict[Any, Any] = {}
    for key, value in data.items():
        parts = keyword(key).split(".") if isinstance(key, str) else [key]
        if value is not None:
            inner = _nested_value(value, origin, (*path, *parts))
            for part in reversed(parts):
                inner = {part: inner}
            _merge(result, inner, origin, path)
    return result


def _nested_value(value: Any, origin: Origin, path: KeyPath) -> Any:
    if isinstance(value, list | tuple):
        return [
            _nested(item, origin, (*path, position)) if isinstance(item, Mapping) else item
            for position, item in enumerate(value)
        ]
    return _nested(value, origin, path) if isinstance(value, Mapping) else value


def _merge(target: dict[Any, Any], extra: dict[Any, Any], origin: Origin, path: KeyPath) -> None:
    """Merge ``extra`` into ``target``, section by section. A key that is in both is an error."""
    for key, value in extra.items():
        if key not in target:
            target[key] = value
        elif isinstance(target[key], dict) and isinstance(value, dict):
            _merge(target[key], value, origin, (*path, key))
        else:
            raise origin.error((*path, key), "is given twice. Keep one.")


def _apply_changes(data: dict[str, Any], origin: Origin, changes: Mapping[str, object]) -> None:
    for key, value in changes.items():
        *sections, last = key.split(".")
        if value is None or (section := _section(data, sections)) is None:
            continue
        if key == "area.place":
            # A new place replaces the file's own area.
            for other in ("bbox", "boundary", "match"):
                if changes.get(f"area.{other}") is None:
                    section.pop(other, None)
        for name in _names_of(key):
            section.pop(name, None)
        section[last] = value.absolute() if isinstance(value, Path) else _nested_value(value, origin, (*sections, last))
        origin.places[(*sections, last)] = None


def _set_default(data: dict[str, Any], key: str, value: object) -> None:
    *sections, last = key.split(".")
    if (section := _section(data, sections)) is not None and section.keys().isdisjoint(_names_of(key)):
        section[last] = value


def _names_of(key: str) -> list[str]:
    """Return the names that a dotted key may have within its section, such as ``height_m`` and ``height``."""
    return [spelling.rpartition(".")[2] for spelling in spellings(Config, key)]


def _section(data: dict[str, Any], names: list[str]) -> dict[str, Any] | None:
    """Return the section at ``names``, creating it if need be.

    Returns None if a plain value is there instead, which validation then reports.
    """
    for name in names:
        data = data.setdefault(name, {})
        if not isinstance(data, dict):
            return None
    return data


def _overrides(entries: object, origin: Origin, folder: Path) -> Iterator[Override]:
    """Yield the overrides in order. An entry is one override, or the path of a CSV file of them."""
    for position, entry in enumerate(as_list(entries)):
        path = ("overrides", position) if isinstance(entries, list | tuple) else ("overrides",)
        if isinstance(entry, Override):
            yield entry
        elif isinstance(entry, Mapping):
            yield _override(entry, origin, path, folder)
        elif entry is not None:
            try:
                file = _FILE.validate_python(entry, context={"folder": folder})
            except ValidationError as error:
                raise explain(error, origin, path) from None
            sheet = read_override_sheet(file)
            for row in sheet:
                yield _override(row.cells, Origin(row.origin), ("overrides",), file.parent).in_sheet(sheet.headings)


def _override(data: Mapping[str, object], origin: Origin, path: KeyPath, folder: Path) -> Override:
    try:
        override = Override.model_validate(in_standard_units(data, Override, origin, path), context={"folder": folder})
    except ValidationError as error:
        raise explain(error, origin, path) from None
    override._origin = origin.place(path) or "overrides"
    return override


def _default_name(config: Config) -> str:
    """Return a name for the plan, from its place or else from its boundary or street file."""
    if config.area.place:
        return config.area.place.partition(",")[0].strip() or config.area.place
    file = config.area.boundary or config.streets.file
    stem = re.sub("[-_]+", " ", file.name.partition(".")[0]).strip() if file else ""
    return stem[:1].upper() + stem[1:] or config.name


def _folder_name(name: str) -> str:
    return "-".join(re.findall(r"\w+", name.lower()))[:_LONGEST_FOLDER_NAME] or "plan"
