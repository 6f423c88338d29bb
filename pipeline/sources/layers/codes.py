"""The codes that towns use for one-way streets and road classes, and mappings to paste into a config."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence

from pipeline.config.columns import value_key
from pipeline.config.values import ROAD_CLASSES
from pipeline.files.headings import heading_key, heading_words
from pipeline.files.spelling import keyword

ONEWAY_HEADINGS = (
    *("one_way", "one_way_dir", "one_way_direction", "one_way_code", "one_way_dir_code", "one_way_flag", "one_way_cd"),
    *("is_one_way", "st_one_way", "traffic_dir", "traffic_direction", "traf_dir", "traffic_flow", "travel_dir"),
    *("travel_direction", "dir_travel", "direction_of_travel", "direction_of_traffic_flow", "directionality"),
    *("sens_cir", "sens_circulation", "sens_unique"),
)
VAGUE_ONEWAY_HEADINGS = ("direction", "dir", "flow", "flow_dir", "sens")
"""These may also hold the compass point of a name, or the way that water runs."""
CLASS_HEADINGS = (
    *("functional_class", "functional_classification", "func_class", "funct_class", "fun_class", "f_class", "fc"),
    *("road_class", "rd_class", "street_class", "st_class", "road_function", "function", "f_system", "nfc", "mtfcc"),
    *("class", "classification", "carto_class", "hierarchy", "road_hierarchy"),
)
VAGUE_CLASS_HEADINGS = ("road_type", "rd_type", "street_type", "st_type", "s_type", "type", "category", "subtype")
"""These may also hold the last word of a name, such as Avenue."""


def _by_code(codes: Mapping[str, str]) -> dict[str, str]:
    return {code: meaning for meaning, own in codes.items() for code in own.split()}


_ONEWAY = _by_code(
    {
        "forward": "yes true ft forward fromto with positive samedirection indirection withdigitizeddirection",
        "backward": "reverse tf backward tofrom against negative oppositedirection inoppositedirection",
        "both": "no false b both bothdirections bothways twoway 2way tw bidirectional unknown",
    }
) | {"1": "forward", "-1": "backward", "0": "both"}
# These are only ever suggested: one town's F, T and N are false, true and no, and another's from, to and neither.
_LIKELY_ONEWAY = _by_code({"forward": "f y w oneway", "backward": "t a r", "both": "n"})
# Each class with the words that give it. The first line that has a word of the value decides.
_CLASS_WORDS = (
    ("closed", "proposed planned future paper unbuilt unopened abandoned vacated railroad railway ferry"),
    ("primary_link", "ramp ramps slip bretelle"),
    ("service", "private alley alleyway laneway lane driveway parking restricted ruelle"),
    ("track", "4wd resource track"),
    ("path", "trail path walkway pathway sidewalk stairway pedestrian bike bridle"),
    ("motorway", "interstate freeway motorway autoroute"),
    ("tertiary", "collector collectrice tertiary"),
    ("residential", "local locale residential neighborhood neighbourhood"),
    ("secondary", "secondary"),
    ("primary", "principal primary highway expressway"),
)
_CLASS_PHRASES = _by_code(
    {
        # The Census's MTFCC, and Ordnance Survey's road functions.
        "motorway": "s1100",
        "primary": "s1200 aroad arterial majorarterial artere",
        "primary_link": "s1630",
        "secondary": "broad minorarterial",
        "residential": "s1400 s1640 servicedrive",
        "unclassified": "minorroad",
        "service": "s1730 s1740 s1750 s1780 secondaryaccessroad service",
        "track": "s1500 vehiculartrail",
        "path": "s1710 s1720 s1820 s1830",
    }
)
# The Federal Highway Administration's classes. Other columns number their classes in other ways.
_FEDERAL_HEADINGS = ("fsystem", "nfc")
_FEDERAL_CLASSES = _by_code(
    {"motorway": "1 2", "primary": "3", "secondary": "4", "tertiary": "5 6", "residential": "7"}
)


def usual_oneway(cell: str) -> str | None:
    """Return the meaning of a one-way code on which towns agree, or None."""
    return _ONEWAY.get(value_key(cell)) or (None if cell[:1] == "-" else _ONEWAY.get(heading_key(cell)))


def likely_oneway(cell: str, codes: Iterable[str]) -> str | None:
    """Return a guess at the meaning of one of a column's codes, for a user to check."""
    keys = set(map(heading_key, codes))
    if keys <= {"t", "f"}:
        return "forward" if heading_key(cell) == "t" else "both"
    return usual_oneway(cell) or _LIKELY_ONEWAY.get(heading_key(cell))


def usual_class(cell: str, column: str) -> str | None:
    """Return the road class that a value stands for, ``closed``, or None.

    >>> usual_class("Minor Arterial", "CLASS"), usual_class("S1400", "MTFCC"), usual_class("4", "CLASS")
    ('secondary', 'residential', None)
    """
    if keyword(cell) in ROAD_CLASSES:
        return keyword(cell)
    if heading_key(column) in _FEDERAL_HEADINGS and (federal := _FEDERAL_CLASSES.get(value_key(cell))):
        return federal
    if phrase := _CLASS_PHRASES.get(heading_key(cell)):
        return phrase
    words = set(heading_words(cell))
    if words & {"non", "not"}:
        return None
    # "Two-lane highway" is no lane.
    if len(words) > 1 and not words & {"alleyway", "alley", "rear", "back", "public"}:
        words -= {"lane"}
    found = next((meaning for meaning, own in _CLASS_WORDS if words & set(own.split())), None)
    if not found and "arterial" in words:
        return "secondary" if "minor" in words else "primary"
    return found


def mapping_line(key: str, column: str, meanings: Mapping[str, Sequence[str]], otherwise: str | None = None) -> str:
    """Return a line of YAML that can be pasted into a config.

    >>> print(mapping_line("oneway", "One Way", {"forward": ["F"], "both": ["n/a, 2", ""]}))
    streets.columns.oneway: {column: One Way, forward: [F], both: ["n/a, 2", ""]}
    """
    parts = [f"column: {as_yaml(column)}"]
    parts += [f"{meaning}: [{', '.join(map(as_yaml, codes))}]" for meaning, codes in meanings.items()]
    parts += [f"otherwise: {otherwise}"] if otherwise else []
    return f"streets.columns.{key}: {{{', '.join(parts)}}}"


def as_yaml(text: str) -> str:
    """Return text as YAML, in quotes if it needs them."""
    is_plain = re.fullmatch(r"-?\w+( \w+)*", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)
