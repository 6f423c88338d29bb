"""Field types for stored JSON, and a reader whose errors name the file and the field."""

from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from pipeline.errors import InputError
from pipeline.files.text import read_text

FORMAT = 1


def _refuse_bool(value: object) -> object:
    """Make ``true`` fail as an integer, where Pydantic would read it as 1."""
    return None if isinstance(value, bool) else value


Count = Annotated[int, BeforeValidator(_refuse_bool), Field(ge=0, lt=2**31)]
Amount = Annotated[float, Field(ge=0, lt=1e15)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Position = tuple[Longitude, Latitude]
Line = Annotated[list[Position], Field(min_length=2)]
Clock = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")]


class Versioned(BaseModel):
    """A record that states its format version."""

    format: Annotated[Count, Field(ge=FORMAT, le=FORMAT)]


Record = TypeVar("Record", bound=BaseModel)


def read_record(path: Path, model: type[Record], what: str, advice: str, most_bytes: int) -> Record:
    """Read a JSON file as a ``model``, or raise an ``InputError``.

    The error says that the file is not ``what``, such as "a progress file", and ends with ``advice``.
    """
    text = read_text(path, most_bytes)
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        if fault["loc"] == ("format",) and fault["type"] == "less_than_equal":
            raise InputError(
                f"{path} is in format {fault['input']}, and this release reads format {FORMAT}. "
                "Upgrade postman-pipeline."
            ) from None
        raise InputError(f"{path} is not {what}: {describe_fault(error)}. {advice}") from None


def describe_fault(error: ValidationError) -> str:
    """Return the first fault that Pydantic found as a clause, such as "it has no plan_id"."""
    fault = error.errors()[0]
    field = ".".join(map(str, fault["loc"]))
    if fault["type"] == "json_invalid":
        return f"it is cut off, or is not JSON ({fault['msg'].partition(': ')[2]})"
    if fault["type"] == "missing":
        return f"it has no {field}"
    return f"{field or 'its content'} is wrong ({fault['msg'].lower()})"
