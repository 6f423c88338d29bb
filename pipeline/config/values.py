"""The types of value in a config, and the functions that parse them from text.

The message of each ValueError here continues a sentence that begins with the key and its value.
"""

import datetime
import os
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, ValidationInfo

from pipeline.files.spelling import did_you_mean, keyword, parse_number
from pipeline.files.text import clean_text

ROAD_CLASSES = (
    *("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living_street"),
    *("motorway_link", "trunk_link", "primary_link", "secondary_link", "tertiary_link"),
    *("service", "road", "busway", "track", "cycleway", "footway", "path", "pedestrian", "steps", "bridleway"),
)
MOST_PASSES = 20
LOWEST_PRIORITY = 99
MOST_MINUTES = 24 * 60
MOST_KG = 10_000_000


def as_text(value: object) -> str:
    """Read one piece of text. A number counts as its digits."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise ValueError("is not text. Write one value, in quotes if it has punctuation.")
    if not clean_text(str(value)):
        raise ValueError("is empty. Fill it in, or remove it.")
    return clean_text(str(value))


def _number(value: object, decimal_mark: str | None = None) -> float:
    return parse_number(str(value), decimal_mark)


def as_degrees(value: object) -> float:
    """Read a latitude or longitude."""
    # Degrees never reach a thousand, so a comma must be a decimal mark.
    return _number(value, "," if "," in str(value) else ".")


def as_whole_number(value: object) -> int:
    """Read an integer, which a spreadsheet may have saved as ``2.0``."""
    if re.fullmatch(r"\s*-?\d+\s*", str(value)):
        return int(str(value))
    if not (number := _number(value)).is_integer():
        raise ValueError("is not a whole number. Write one, such as 2.")
    return int(number)


def as_clock(value: object) -> datetime.time:
    """Read a time of day."""
    if isinstance(value, datetime.time):
        return value
    clock = re.fullmatch(
        r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d))?|(?= ?[ap]))(?: ?([ap])\.?m\.?)?", clean_text(str(value)).lower()
    )
    if clock:
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if (1 <= hour <= 12 if clock[4] else hour < 24) and minute < 60 and second < 60:
            return datetime.time(hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour, minute, second)
    raise ValueError('is not a time of day. Write hours and minutes, such as "06:30".')


def as_closing_clock(value: object) -> datetime.time:
    """Read a time of day at which something ends, which may be 24:00."""
    return datetime.time() if re.fullmatch(r"24[:.h]00(:00)?", clean_text(str(value))) else as_clock(value)


def _url(value: object) -> str:
    url = as_text(value)
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and " " not in url
    except ValueError:
        usable = False
    if not usable:
        raise ValueError("is not a web address. Write it in full, starting with https:// or http://.")
    return url


def _path(value: object, info: ValidationInfo) -> Path:
    """Read a path, which may have quotes or backslashes, and resolve it against the config's folder."""
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise ValueError("is not a path. Write the name of one file or folder.")
    path = value if isinstance(value, Path) else Path(str(value).strip().strip('"\u201c\u201d').replace("\\", "/"))
    if re.search(r"[\x00-\x1f]", str(path)):
        raise ValueError("has a control character. Write the path with forward slashes.")
    if re.match(r"[A-Za-z]:/", path.as_posix()) and not path.is_absolute():
        raise ValueError("is on a Windows drive that this machine lacks. Write it relative to the config file.")
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        return (folder / path.expanduser()).resolve()
    except (OSError, RuntimeError) as error:
        raise ValueError(f"cannot be followed: {error}. Check the path.") from None


def existing_file(value: object, info: ValidationInfo) -> Path:
    """Read the path of a file that must exist. Letter case is ignored, as it is on Windows and macOS."""
    path = _path(value, info)
    found = Path(path.anchor)
    try:
        for part in path.parts[1:]:
            if not (found / part).exists():
                names = [entry.name for entry in found.iterdir()] if found.is_dir() else []
                same = [name for name in names if clean_text(name).casefold() == clean_text(part).casefold()]
                if len(same) != 1:
                    advice = did_you_mean(part, names) or " Paths are relative to the file that names them."
                    raise ValueError(f"does not exist: there is no {found / part}.{advice}")
                part = same[0]
            found /= part
        # A File Geodatabase is a folder that people treat as one file.
        if found.is_dir() and found.suffix.lower() != ".gdb":
            raise ValueError("is a folder. Name a file inside it.")
    except OSError as error:
        raise ValueError(f"cannot be opened: {error.strerror}. Check the path, and that you may read it.") from None
    return found


def as_list(value: object) -> list[object]:
    """Read a list, or one value as a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]


def _word_list(value: object) -> list[object]:
    """Read a list, or text whose items are separated by commas or semicolons."""
    if isinstance(value, str) and re.fullmatch(r"\s*\d{1,3}(,\d{3})+\s*", value):
        raise ValueError("could be one number or several. Remove the commas, or put a space after each.")
    return [word for word in re.split("[,;]", value) if word.strip()] if isinstance(value, str) else as_list(value)


def one_of(choices: Iterable[str]) -> Callable[[object], str]:
    """Return a parser that accepts one of these words, in any case, and with spaces or dashes for underscores."""
    words = tuple(choices)

    def read(value: object) -> str:
        if (word := keyword(str(value))) not in words:
            raise ValueError(f"is not one of {', '.join(words)}.{did_you_mean(word, words, 1) or ' Choose one.'}")
        return word

    return read


def _keyword(value: Any) -> Any:
    return keyword(value) if isinstance(value, str) else value


Word = BeforeValidator(_keyword)
Listed = BeforeValidator(as_list)
ListedWords = BeforeValidator(_word_list)

Text = Annotated[str, BeforeValidator(as_text)]
Texts = Annotated[tuple[Text, ...], Listed]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
Speed = Annotated[float, Field(ge=0.1, le=200), BeforeValidator(_number)]
Seconds = Annotated[float, Field(ge=0, le=86_400), BeforeValidator(_number)]
Minutes = Annotated[float, Field(ge=0, le=MOST_MINUTES), BeforeValidator(_number)]
Hours = Annotated[float, Field(gt=0, le=100_000), BeforeValidator(_number)]
Kilograms = Annotated[float, Field(ge=0, le=MOST_KG), BeforeValidator(_number)]
Metres = Annotated[float, Field(ge=0, le=100_000), BeforeValidator(_number)]
Percent = Annotated[float, Field(ge=0, le=100), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(as_whole_number)]
Latitude = Annotated[float, BeforeValidator(as_degrees)]
Longitude = Annotated[float, Field(ge=-180, le=180), BeforeValidator(as_degrees)]
Clock = Annotated[datetime.time, BeforeValidator(as_clock)]
ClosingClock = Annotated[datetime.time, BeforeValidator(as_closing_clock)]
Url = Annotated[str, BeforeValidator(_url)]
AnyPath = Annotated[Path, BeforeValidator(_path)]
ExistingFile = Annotated[Path, BeforeValidator(existing_file)]
RoadClass = Annotated[str, BeforeValidator(one_of(ROAD_CLASSES))]
RoadClasses = Annotated[tuple[RoadClass, ...], ListedWords]
