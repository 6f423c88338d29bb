"""``streets.columns``: what the columns of a city's own centreline layer mean."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field, model_validator

from pipeline.config.section import Section
from pipeline.config.values import ROAD_CLASSES, Listed, Text, as_whole_number, one_of
from pipeline.files.spelling import name_key, parse_number


def value_key(value: object) -> str:
    """Return a key for comparing cell values, under which ``1``, ``1.0`` and ``" 1"`` are equal."""
    try:
        return f"{parse_number(str(value)):.15g}"
    except ValueError:
        return name_key(str(value))


class CodedColumn(Section):
    """A column of codes, with the codes listed under each meaning. With no lists, the usual codes are read."""

    column: Text
    meanings: dict[str, Annotated[tuple[str, ...], Listed]] = Field(default_factory=dict)
    _choices: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def _meaning(cls, key: object) -> str:
        """Return the meaning that a key names, or raise ValueError. A boolean key means yes or no."""
        return one_of(cls._choices)({True: "yes", False: "no"}[key] if isinstance(key, bool) else key)

    @model_validator(mode="before")
    @classmethod
    def _collect_meanings(cls, data: Any) -> Any:
        """Accept a bare column name, or ``{column: ..., MEANING: [codes], ...}``."""
        if not isinstance(data, Mapping):
            return {"column": data}
        listed = {key: values for key, values in data.items() if key != "column"}
        # This is the form that model_dump gives.
        if isinstance(listed.get("meanings"), Mapping):
            listed |= listed.pop("meanings")
        meanings: dict[str, list[str]] = {}
        meaning_of: dict[str, str] = {}
        for key, values in listed.items():
            try:
                meaning = cls._meaning(key)
            except ValueError as error:
                raise ValueError(f"has the key {key!r}, which {error}") from None
            for value in values if isinstance(values, list | tuple) else [values]:
                text = "" if value is None else str(value)
                if (other := meaning_of.setdefault(value_key(text), meaning)) != meaning:
                    raise ValueError(f"lists {text!r} under both {other} and {meaning}. Keep one.")
                meanings.setdefault(meaning, []).append(text)
        return {"meanings": meanings} | ({"column": data["column"]} if "column" in data else {})


class OnewayColumn(CodedColumn):
    """A column of one-way codes. ``forward`` is the direction in which the line is drawn."""

    _choices = ("forward", "backward", "both", "closed")


class ClassColumn(CodedColumn):
    """A column of codes for OSM road classes."""

    _choices = (*ROAD_CLASSES, "closed")


class ServeColumn(CodedColumn):
    """A column that says whether to serve each street, whatever its class."""

    _choices = ("yes", "no")


class PriorityColumn(CodedColumn):
    """A column of codes for priorities, of which 1 is the most urgent."""

    @classmethod
    def _meaning(cls, key: object) -> str:
        if (rank := as_whole_number(key)) < 1:
            raise ValueError("is below 1. Number the priorities from 1, the most urgent.")
        return str(rank)


class ColumnsConfig(Section):
    """Which column of the layer holds each attribute of a street."""

    name: Text | None = None
    oneway: OnewayColumn | None = None
    road_class: ClassColumn | None = Field(default=None, alias="class")
    lanes: Text | None = None
    priority: PriorityColumn | None = None
    serve: ServeColumn | None = None
    beat: Text | None = None
