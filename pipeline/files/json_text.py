"""Read JSON files within the size limits, with errors that name the file."""

import json
import re
from collections import Counter
from itertools import accumulate
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.files.text import CHECK_THE_FILE, read_text
from pipeline.limits import CLIP_IT, MOST_DEPTH, MOST_JSON_VALUES, MOST_POINTS, check_count

# As signed bytes, an opening bracket becomes 1 and a closing one -1.
_AS_DEPTH_CHANGES = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def read_json(path: Path) -> Any:
    """Return what a JSON file holds, or raise an InputError that names it."""
    return parse_json(read_text(path), path.name)


def parse_json(text: str, label: str) -> Any:
    """Parse JSON, refusing a key that is given twice. ``label`` names the file in errors."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{label}: one object has the key {key[:60]!r} twice. Keep one.")
        return members

    _check_structure(text, label)
    try:
        return json.loads(text, object_pairs_hook=without_repeats, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{label}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "Mend it there, or save or export the file again."
        ) from None
    except ValueError:
        raise InputError(f"{label} has a number with thousands of digits. {CHECK_THE_FILE}") from None


def _check_structure(text: str, label: str) -> None:
    """Check size and depth by counting commas and brackets, before parsing can exhaust the memory or the stack."""
    check_count(text.count(","), MOST_JSON_VALUES, label, "values", CLIP_IT)
    marks = text.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    depth_changes = re.sub(rb'"[^"]*"?', b"", marks.replace(b'""', b"")).translate(_AS_DEPTH_CHANGES)
    check_count(depth_changes.count(1), MOST_POINTS, label, "points or lists", CLIP_IT)
    depth = max(accumulate(memoryview(depth_changes).cast("b")), default=0)
    check_count(depth, MOST_DEPTH, label, "levels of nesting", CHECK_THE_FILE)
