"""List what users can rely on, one fact to a line, for whichever ``pipeline`` is imported."""

import csv
import inspect
import json
from functools import reduce
from operator import getitem
from pathlib import Path

import typer.main

import pipeline
from pipeline.cli import app

# The keys of these summary entries are data, such as a road class.
_KEYED_BY_DATA = ("unserved", "not_asked")


def interface():
    """Return the public names, their arguments, the commands, their flags, and the config keys."""
    schema = json.loads((Path(pipeline.__file__).parents[1] / "docs" / "config.schema.json").read_bytes())
    return {*_python_names(), *_commands(), *(f"key {key}" for key in _config_keys(schema, schema, ""))}


def _python_names():
    for name in pipeline.__all__:
        yield f"name {name}"
        value = getattr(pipeline, name)
        if isinstance(value, type) and issubclass(value, Exception):
            continue
        for position, parameter in enumerate(inspect.signature(value).parameters.values()):
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                yield f"argument {name} {parameter.name} at {position}"
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                yield f"argument {name} {parameter.name}"
            if parameter.default is not parameter.empty:
                yield f"optional {name} {parameter.name}"


def _commands():
    program = typer.main.get_command(app)
    for name, command in {"postman-pipeline": program, **program.commands}.items():
        yield f"command {name}"
        yield from (f"flag {name} {flag}" for option in command.params for flag in option.opts if flag.startswith("-"))


def _config_keys(node, schema, prefix):
    if not isinstance(node, dict):
        return
    if "$ref" in node:
        yield from _config_keys(reduce(getitem, node["$ref"].split("/")[1:], schema), schema, prefix)
    for choice in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ()), node.get("items")):
        yield from _config_keys(choice, schema, prefix)
    for key, child in node.get("properties", {}).items():
        yield prefix + key
        yield from _config_keys(child, schema, f"{prefix}{key}.")


def outputs(*folders):
    """Return the files of these plans, with their summary keys, GeoJSON properties and ``cues.csv`` columns."""
    return {line for folder in folders for line in _outputs(Path(folder))}


def _outputs(folder):
    for path in (*folder.glob("*.*"), *folder.glob("crews/1/*.*")):
        yield f"file {path.relative_to(folder).as_posix()}"
    yield from (f"field summary.json {key}" for key in _json_keys(json.loads((folder / "summary.json").read_bytes())))
    for path in folder.glob("*.geojson"):
        layer = json.loads(path.read_bytes())
        yield from (f"member {path.name} {key}" for key in layer)
        yield from (f"field {path.name} {key}" for feature in layer["features"] for key in feature["properties"])
    header = next(csv.reader((folder / "crews" / "1" / "cues.csv").read_text("utf-8").splitlines()))
    yield from (f"field cues.csv {column} at {position}" for position, column in enumerate(header))


def _json_keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _json_keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            path = prefix + ("*" if prefix.removesuffix(".") in _KEYED_BY_DATA else key)
            yield path
            yield from _json_keys(item, f"{path}.")
