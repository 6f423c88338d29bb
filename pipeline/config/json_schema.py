"""A JSON Schema of the config, for editors. ``python -m pipeline.config.json_schema`` prints it.

The schema has only the standard spellings. The config reader also accepts others, such as capitals and decimal commas.
"""

import json
import sys
from collections.abc import Iterator
from typing import Any, get_args

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from pipeline.config import values
from pipeline.config.addresses import AddressesConfig
from pipeline.config.columns import CodedColumn
from pipeline.config.positions import Position
from pipeline.config.profiles import PROFILES
from pipeline.config.quantities import QuantityKey, quantity_keys
from pipeline.config.schema import Config
from pipeline.config.service import BeatsConfig
from pipeline.files.units import EXAMPLES
from pipeline.methods import ALIASES, METHODS

_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
_STRING = {"type": "string"}
_HAS_UNIT = "[0-9].*[^0-9 .,]"
_CELL = {"type": ["string", "number", "boolean", "null"]}
_CELLS = {"anyOf": [_CELL, {"type": "array", "items": _CELL}]}


def _reader(kind: object) -> object:
    """Return the function that parses an annotated type."""
    return get_args(kind)[-1].func


def _with_units(key: QuantityKey, number: JsonSchemaValue) -> dict[str, JsonSchemaValue]:
    """Return the schemas of a quantity, under its full key and under its stem."""
    text = {"type": "string", "pattern": _HAS_UNIT}
    keys: dict[str, JsonSchemaValue] = {key.name: number | text | {"type": [number.get("type", "number"), "string"]}}
    if key.stem:
        keys[key.stem] = text | {"description": f"{key.name} with a unit, such as {EXAMPLES[key.unit.dimension]}."}
    return keys


class _InputSchemaGenerator(GenerateJsonSchema):
    """Describes what a user may write. Pydantic's own generator describes the values after parsing."""

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        # After a validator, Pydantic writes bounds as ge, le, gt and lt, which are not JSON Schema's names.
        return {_BOUNDS.get(word, word): value for word, value in super().generate_inner(schema).items()}

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        read, inner = schema["function"]["function"], super().function_before_schema(schema)
        if read is values.as_text:
            return {"type": ["string", "number"]}
        if read is _reader(values.RoadClass):
            return {"enum": list(values.ROAD_CLASSES)}
        if read is _reader(Position):
            return {"anyOf": [*inner["anyOf"], _STRING]}
        if read in (values.Listed.func, values.ListedWords.func):
            return {"anyOf": [inner, inner["items"]]}
        return inner

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        model: Any = schema["cls"]
        section = super().model_schema(schema)
        section.pop("title", None)
        for key in quantity_keys(model):
            section["properties"] |= _with_units(key, section["properties"][key.name])
        if issubclass(model, CodedColumn):
            meanings = {"patternProperties": {"^[0-9]+$": _CELLS}} if not model._choices else {}
            keys = {"column": _STRING, "otherwise": {"type": ["string", "number", "boolean"]}}
            section |= meanings | {"properties": keys | dict.fromkeys(model._choices, _CELLS)}
            # Some editors read a bare yes or no as a boolean.
            if "yes" in model._choices:
                section["patternProperties"] = {"^([Tt]rue|[Ff]alse)$": _CELLS}
        # These may be given as just their column or file.
        has_short_form = issubclass(model, CodedColumn | BeatsConfig | AddressesConfig)
        return section | {"type": ["object", "string"]} if has_short_form else section

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        key = super().default_schema(schema)
        if key.get("default") in (None, []) or isinstance(key["default"], dict):
            key.pop("default", None)
        return key

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def time_schema(self, schema: core_schema.TimeSchema) -> JsonSchemaValue:
        # Some editors read a bare 6:30 as a number in base 60.
        return {"type": ["string", "number"]}

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """Return the schema. It accepts both dotted keys, such as ``area.place``, and nested ones."""
    schema = Config.model_json_schema(schema_generator=_InputSchemaGenerator)
    keys, sections = schema["properties"], schema["$defs"]
    keys["profile"]["enum"] = list(PROFILES)
    keys["overrides"]["items"] = {"anyOf": [keys["overrides"]["items"], _STRING]}
    keys["overrides"] = {"anyOf": [keys["overrides"], keys["overrides"]["items"]]}
    sections["SolverConfig"]["properties"]["method"]["enum"] = [*METHODS, *ALIASES]
    del sections["OutputConfig"]["properties"]["dir"]["default"]
    keys |= dict(_dotted(keys, sections))
    about = {"title": "postman-pipeline config", "description": "An area to plan, its vehicles and its work."}
    return {"$schema": _InputSchemaGenerator.schema_dialect} | schema | about


def _dotted(keys: dict[str, Any], sections: dict[str, Any]) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield each nested key in its dotted form, with a reference to its schema."""
    for key, value in keys.items():
        if name := value.get("$ref", "").rpartition("/")[2]:
            inner = sections[name]["properties"]
            yield from ((f"{key}.{part}", {"$ref": f"{value['$ref']}/properties/{part}"}) for part in inner)
            yield from ((f"{key}.{part}", target) for part, target in _dotted(inner, sections))


if __name__ == "__main__":
    sys.stdout.buffer.write(json.dumps(json_schema(), indent=1).encode() + b"\n")
