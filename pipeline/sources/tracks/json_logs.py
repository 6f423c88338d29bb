"""Read the fixes of a JSON log as rows: GeoJSON with times, or a tracker's own list of objects."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipeline.files.headings import heading_key
from pipeline.files.json_text import parse_json
from pipeline.files.long_table import Batch, record_batches
from pipeline.files.text import read_text
from pipeline.limits import MOST_MAP_TEXT_BYTES

_Values = dict[str, str]

_TIME_LISTS = {"coordtimes", "times", "timestamps", "time", "timestamp", "datetimes"}
_PAIRS = ("coords", "coordinates")
# These only wrap the values of a fix. Any other object lends its name to its members, as in "device id".
_WRAPPERS = {"location", "coords", "position", "gps", "attributes", "properties", "coordinateProperties", "extras"}
# No height is as great as the seconds from 1970 to 1990.
_LEAST_EPOCH_S = 6e8


def read_json_log(path: Path) -> Any:
    """Return what a JSON file holds. One with an object on each line gives a list of them."""
    text = read_text(path, MOST_MAP_TEXT_BYTES).strip()
    first, _, rest = text.partition("\n")
    if first.startswith("{") and first.rstrip().endswith("}") and rest.lstrip().startswith("{"):
        text = f"[{','.join(filter(str.strip, text.splitlines()))}]"
    return parse_json(text, path.name)


def json_batches(content: Any, label: str) -> Iterator[Batch]:
    """Yield a row for each fix, with the values of the objects that hold it."""
    features = content.get("features", [content]) if isinstance(content, dict) else content
    if isinstance(features, list) and any(isinstance(each, dict) and "geometry" in each for each in features):
        rows = ((number, row) for number, feature in enumerate(features, 1) for row in _feature_rows(feature))
        return record_batches(rows, label, "feature")
    return record_batches(enumerate(_object_rows(content, {}), 1), label, "record")


def _feature_rows(feature: Any) -> Iterator[_Values]:
    """Yield a row for a point, and one for each position of a line."""
    feature = feature if isinstance(feature, dict) else {}
    geometry = feature["geometry"] if isinstance(feature.get("geometry"), dict) else {}
    members = _members(feature["properties"]) if isinstance(feature.get("properties"), dict) else {}
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind == "Point":
        yield _texts(members) | _position(coordinates)
        return
    if kind not in ("LineString", "MultiLineString", "MultiPoint") or not isinstance(coordinates, list):
        yield _texts(members) | _position(None)
        return
    positions = _joined(coordinates) if kind == "MultiLineString" else coordinates
    lists = {key: _joined(value) for key, value in members.items() if isinstance(value, list)}
    by_position = {
        "time" if heading_key(key) in _TIME_LISTS else key: values
        for key, values in lists.items()
        if len(values) == len(positions) and not heading_key(key).endswith("list")
    }
    # One time for a whole line does not say when each part of it was driven.
    shared = {key: text for key, text in _texts(members).items() if key not in lists and not _is_time(key)}
    shared |= {
        key: _text(lists[key]) for key in lists.keys() - by_position.keys() if heading_key(key) not in _TIME_LISTS
    }
    for number, position in enumerate(positions):
        own = {key: _text(values[number]) for key, values in by_position.items()}
        yield shared | {"time": ""} | _position(position) | own


def _object_rows(content: Any, inherited: _Values) -> Iterator[_Values]:
    """Yield a row for each object of the innermost lists."""
    if isinstance(content, list):
        for item in content:
            yield from _object_rows(item, inherited)
    elif isinstance(content, dict):
        members = _members(content)
        lists = [
            value for value in members.values() if isinstance(value, list) and value and isinstance(value[0], dict)
        ]
        if lists:
            # What lies deeper, such as the last known place, is not true of each fix.
            outer = {
                key: value
                for key, value in members.items()
                if key in content or heading_key(key).endswith(("name", "id"))
            }
            outer = {key: value for key, value in outer.items() if not isinstance(value, list) and not _is_time(key)}
            yield from _object_rows(max(lists, key=len), inherited | _texts(outer))
        else:
            pairs = [members.pop(key) for key in _PAIRS if isinstance(members.get(key), list)]
            yield inherited | _texts(members) | (_position(pairs[0]) if pairs else {})


def _members(content: dict[str, Any], within: str = "") -> dict[str, Any]:
    """Return an object's members, with those of the objects inside it."""
    members: dict[str, Any] = {}
    for key, value in content.items():
        if isinstance(value, dict):
            members |= _members(value, within if key in _WRAPPERS else f"{within}{key} ")
        else:
            members[within + key] = value
    return members


def _position(position: Any) -> _Values:
    """Return the values of a GeoJSON position. A time may follow its height, or stand in place of it."""
    if not isinstance(position, list) or len(position) < 2:
        return {"lon": "", "lat": ""}
    values = {"lon": _text(position[0]), "lat": _text(position[1])}
    for extra in position[2:]:
        if isinstance(extra, str) or (isinstance(extra, int | float) and extra > _LEAST_EPOCH_S):
            values["time"] = str(extra)
    return values


def _is_time(key: str) -> bool:
    return any(word in key.lower() for word in ("time", "date"))


def _joined(parts: list[Any]) -> list[Any]:
    return [item for part in parts for item in (part if isinstance(part, list) else [part])]


def _texts(members: dict[str, Any]) -> _Values:
    return {key: _text(value) for key, value in members.items()}


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value)) or "none"
    return "" if value is None else str(value)
