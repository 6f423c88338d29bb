"""Read a JSON file into a checked record, with an error that names the file and the field."""

from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from pipeline.errors import InputError
from pipeline.files.text import read_text

FORMAT = 1


def _not_a_flag(value: object) -> object:
    return None if isinstance(value, bool) else value


Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, lt=2**31)]
Amount = Annotated[float, Field(ge=0, lt=1e15)]
Position = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]
Line = Annotated[list[Position], Field(min_length=2)]
Clock = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")]


class Versioned(BaseModel):
    """A record that says which format it is in."""

    format: Annotated[Count, Field(ge=FORMAT, le=FORMAT)]


Record = TypeVar("Record", bound=BaseModel)


def read_record(path: Path, model: type[Record], what: str, advice: str, most_bytes: int) -> Record:
    """``what`` says what the file should be, and ``advice`` what to do if it is not."""
    text = read_text(path, most_bytes)
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors(include_url=False, include_context=False)[0]
    field = ".".join(map(str, fault["loc"]))
    if field == "format" and fault["type"] == "less_than_equal":
        raise InputError(
            f"{path} is in format {fault['input']}, and this release reads format {FORMAT}. Upgrade postman-pipeline."
        )
    if fault["type"] == "json_invalid":
        cause = f"it is cut off, or is not JSON ({fault['msg'].partition(': ')[2]})"
    elif fault["type"] == "missing":
        cause = f"it has no {field}"
    else:
        cause = f"{field or 'its content'} is wrong ({fault['msg'].lower()})"
    raise InputError(f"{path} is not {what}: {cause}. {advice}")
