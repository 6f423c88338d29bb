"""``streets.columns``: what the columns of a city's own centreline layer mean."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, model_validator

from pipeline.config.section import Section
from pipeline.config.values import ROAD_CLASSES, Listed, Text, Texts, as_whole_number, one_of
from pipeline.files.spelling import name_key, parse_number


def value_key(value: object) -> str:
    """Return a key for comparing cell values, under which ``1``, ``1.0`` and ``" 1"`` are equal."""
    try:
        return f"{parse_number(str(value)):.15g}"
    except ValueError:
        return name_key(str(value))


def _speed_unit(value: object) -> str:
    return "kmh" if name_key(str(value)) in ("km/h", "kph") else name_key(str(value))


class CodedColumn(Section):
    """A column of codes, with the codes listed under each meaning. With no lists, the usual codes are read."""

    column: Text
    meanings: dict[str, Annotated[tuple[str, ...], Listed]] = Field(default_factory=dict)
    otherwise: str | None = None
    """The meaning of every value that is not listed, and of an empty cell."""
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
        listed = {key: values for key, values in data.items() if key not in ("column", "otherwise")}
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
        try:
            otherwise = None if data.get("otherwise") is None else cls._meaning(data["otherwise"])
        except ValueError as error:
            raise ValueError(f"has otherwise: {data['otherwise']}, which {error}") from None
        return {"meanings": meanings, "otherwise": otherwise} | ({"column": data["column"]} if "column" in data else {})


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


class SpeedColumn(Section):
    """A column of speed limits. ``unit`` is that of its bare numbers, which is otherwise judged from the layer."""

    column: Text
    unit: Annotated[Literal["kmh", "mph"], BeforeValidator(_speed_unit)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_column(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping) else {"column": data}


class RangeColumns(Section):
    """The columns of house numbers at the start and the end of each line, on its left and its right."""

    from_left: Text
    to_left: Text
    from_right: Text
    to_right: Text


class ColumnsConfig(Section):
    """Which column of the layer holds each attribute of a street. The usual ones are found without being named."""

    name: Texts | None = None
    """Several columns are joined with spaces."""
    oneway: OnewayColumn | None = None
    road_class: ClassColumn | None = Field(default=None, alias="class")
    lanes: Text | None = None
    speed_limit: SpeedColumn | None = None
    address_ranges: RangeColumns | None = None
    priority: PriorityColumn | None = None
    serve: ServeColumn | None = None
    beat: Text | None = None
