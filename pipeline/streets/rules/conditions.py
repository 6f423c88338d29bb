"""Read a tag together with its ``:conditional`` form, for one vehicle.

A condition on size is judged against the vehicle. One on time, weather or purpose cannot be, so it holds *sometimes*.
"""

import operator
import re
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from pipeline.config import VehicleConfig
from pipeline.sources.extract import Tags
from pipeline.streets.rules.dimensions import DIMENSIONS

_COMPARISON = re.compile(r"(?:max)?([a-z]+)\s*(>=|<=|>|<|=)\s*(.+)")
_OPERATORS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le, "=": operator.eq}
_DIMENSION_NAMED = {key.removeprefix("max"): dimension for dimension in DIMENSIONS for key in dimension.keys}
_SEMICOLON_OUTSIDE_BRACKETS = re.compile(r";(?![^(@]*\))")


class Holds(IntEnum):
    """When a condition holds. In this order, AND is the minimum and OR is the maximum."""

    NEVER = 0
    SOMETIMES = 1
    ALWAYS = 2


class Reading(NamedTuple):
    """The values that a tag takes for one vehicle, in lower case."""

    usual: str
    """Empty if there is none."""
    part_time: tuple[str, ...] = ()


def tag_word(tags: Tags, key: str) -> str:
    """Return a tag's value in lower case, or an empty string if it is absent."""
    return tags[key].strip().lower() if key in tags else ""


def read_tag(tags: Tags, key: str, vehicle: VehicleConfig) -> Reading:
    """Read ``key`` and ``key:conditional``. A clause that always holds replaces all that come before it.

    >>> tags = {"access:conditional": "no @ (07:30-19:00 AND weight>7.5)"}
    >>> read_tag(tags, "access", VehicleConfig(weight_t=2)), read_tag(tags, "access", VehicleConfig(weight_t=18))
    (Reading(usual='', part_time=()), Reading(usual='', part_time=('no',)))
    """
    reading = Reading(tag_word(tags, key))
    if f"{key}:conditional" not in tags:
        return reading
    for value, condition in _clauses(tag_word(tags, f"{key}:conditional")):
        holds = _judge(condition, vehicle)
        if holds == Holds.ALWAYS:
            reading = Reading(value)
        elif holds == Holds.SOMETIMES:
            reading = Reading(reading.usual, (*reading.part_time, value))
    return reading


def _clauses(text: str) -> Iterator[tuple[str, str]]:
    """Yield each ``value @ condition``. Mappers also put bare semicolons in lists of values, and in opening hours."""
    value, condition, values_before = "", "", ""
    for piece in _SEMICOLON_OUTSIDE_BRACKETS.split(text):
        if "@" in piece:
            if condition:
                yield value, condition
            value, _, condition = (part.strip() for part in (values_before + piece).partition("@"))
            values_before = ""
        elif condition and re.search(r"\d", piece):
            condition += f";{piece}"
        else:
            values_before += f"{piece};"
    if condition:
        yield value, condition


def _judge(condition: str, vehicle: VehicleConfig) -> Holds:
    """OR binds loosest, then AND, and then the semicolons, which mostly separate the days of opening hours."""
    return max(
        min(
            max(_judge_term(term.strip(), vehicle) for term in part.split(";"))
            for part in re.split(r"\band\b|&+", alternative)
        )
        for alternative in re.split(r"\bor\b", re.sub("[()]", " ", condition))
    )


def _judge_term(term: str, vehicle: VehicleConfig) -> Holds:
    if not term:
        return Holds.NEVER
    comparison = _COMPARISON.fullmatch(term)
    if not comparison or not (dimension := _DIMENSION_NAMED.get(comparison[1])):
        return Holds.SOMETIMES
    if dimension.is_waived(vehicle) and comparison[2].startswith(">"):
        return Holds.NEVER
    size, figure = dimension.of(vehicle), dimension.parse(comparison[3])
    # Anything but a truck is taken to be small, unless its size is given.
    if size is None and vehicle.mode != "truck":
        return Holds.ALWAYS if comparison[2].startswith("<") else Holds.NEVER
    if size is None or figure is None:
        return Holds.SOMETIMES
    return Holds.ALWAYS if _OPERATORS[comparison[2]](size, figure) else Holds.NEVER
