"""Read the columns that say whether a blade was down, or a spreader or broom was on."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from pipeline.files.headings import heading_key, heading_words
from pipeline.files.spelling import name_key, parse_number
from pipeline.files.table import parse_flag

UNKNOWN, BLANK, OFF, ON = -2, -1, 0, 1
"""The states. Where a log has several columns, the greatest holds."""

_TOOL = re.compile(
    r"plou?gh|plow|blade|spread|scraper|sander|salter|gritter|broom|brush|sweep|spray|working|streu|pflug|"
    r"(solid|liquid|granular|prewet|salt|sand|brine|grit|material|application)\w*(rate|state|status|active|on$)|"
    r"^(salt|sand|grit)(ing|ting)?$|^togglestate"
)
# A total, a setting or a name says nothing of the moment.
_NOT_A_STATE = re.compile(
    r"total|set(rate|point|ting)|target|(id|no|nr|type|time|hrs|km|sum)$|name|number|route|driver|operator|width|"
    r"mile|hour|distance|count|temp|speed|angle|pressure|error|fault|mode|zone|beat|truck|vehicle|unit"
)
_ACTIVITY_HEADINGS = {"event", "events", "activity", "operation", "status", "state"}
_RESTING_WORDS = {"up", "raised", "off", "lifted", "stopped", "paused", "pause", "not"}
_ON_WORDS = {"on", "down", "lowered", "active", "engaged", "running", "float", "started", "start", "blast", "ein"}
_OFF_WORDS = _RESTING_WORDS | {
    *("none", "idle", "idling", "inactive", "disengaged", "default", "standby", "stop", "aus", "stowed"),
    *("transit", "travel", "travelling", "traveling", "driving", "deadhead", "deadheading", "parked"),
}
_BLANK_WORDS = {"", "-", "n/a", "#n/a", "na", "nan", "null", "unknown"}
# Helsinki's codes for ploughing, salting and sanding are au, su and hi.
_WORK = re.compile(
    r"(plou?gh|plow|salt|sand|gritt?|gravel|brine|spread|spray|sweep|brush|work|serv)(e|ed|ing)?|au|su|hi"
)


def is_tool_heading(heading: str) -> bool:
    """Tell whether a heading names the state of a tool.

    >>> [is_tool_heading(each) for each in ("FRONTPLOWSTATE", "Salt rate (kg/km)", "SOLIDSETRATE", "Plow ID")]
    [True, True, False, False]
    """
    key = heading_key(re.sub(r"[(\[].*[)\]]", "", heading))
    return bool(_TOOL.search(key)) and not _NOT_A_STATE.search(key)


def is_activity_column(heading: str, values: Collection[str]) -> bool:
    """Tell whether a column with a vague heading, such as ``Status``, lists work such as salting."""
    words = {word for value in values for word in heading_words(value)}
    return heading_key(heading) in _ACTIVITY_HEADINGS and any(
        _WORK.fullmatch(word) and not word.startswith(("serv", "work")) for word in words
    )


@dataclass(frozen=True)
class WorkColumn:
    """How to read one column's values as states."""

    heading: str
    on_values: frozenset[str] = frozenset()
    """If the user has listed them, the only values that mean work."""

    def state(self, text: str) -> int:
        """Return ``ON``, ``OFF``, ``BLANK`` or ``UNKNOWN``.

        >>> [WorkColumn("Plow").state(each) for each in ("Plow down", "0.0", "SALT", "", "sideways")]
        [1, 0, 1, -1, -2]
        >>> [WorkColumn("Blade up").state(each) for each in ("true", "0", "up")]
        [0, 1, 0]
        """
        if (text := name_key(text)) in _BLANK_WORDS:
            return BLANK
        if self.on_values:
            return ON if text in self.on_values else OFF
        if (flag := _flag_or_rate(text)) is not None:
            words = set(heading_words(self.heading))
            is_negated = not words.isdisjoint(_RESTING_WORDS) and words.isdisjoint(_ON_WORDS)
            return ON if flag != is_negated else OFF
        states = set(map(_state_of_words, re.split("[,;|+]", text)))
        return ON if ON in states else UNKNOWN if UNKNOWN in states else OFF


def _flag_or_rate(text: str) -> bool | None:
    with suppress(ValueError):
        return parse_number(re.sub(r"(?<=\d) ?[a-z%][a-z/ ]*$", "", text), "," if "," in text else ".") > 0
    return parse_flag(text)


def _state_of_words(text: str) -> int:
    words = set(heading_words(text))
    if words & _OFF_WORDS:
        return OFF
    others = [word for word in words if word not in _ON_WORDS and not _WORK.fullmatch(word)]
    # "Blade down" means work, but "Ignition on" does not.
    is_work = len(others) < len(words) and (not others or any(map(_TOOL.search, words)))
    return ON if is_work else UNKNOWN
