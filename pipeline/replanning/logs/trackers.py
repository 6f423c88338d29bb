"""Work out which vehicle of the plan each name in the logs stands for."""

from collections.abc import Mapping, Sequence

import pandas as pd

from pipeline.errors import InputError
from pipeline.files.headings import listing
from pipeline.files.spelling import did_you_mean, name_key
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.previous import PreviousPlan
from pipeline.progress import Progress
from pipeline.replanning.passes import OUTSIDER

_NOT_IN_THE_PLAN = "none"
_LEAST_SHARE = 0.5


def read_trackers(values: Sequence[str], previous: PreviousPlan, style: ArgumentStyle) -> dict[str, int]:
    """Return the number that each ``NAME=VEHICLE`` gives to a name in the logs."""
    given = {}
    for value in values:
        name, _, vehicle = value.rpartition("=")
        source = style.with_value("tracker", value)
        if not name.strip():
            raise InputError(f"{source} is not NAME=VEHICLE. Write A331=2 if the logs call vehicle 2 A331.")
        given[name.strip()] = (
            OUTSIDER if name_key(vehicle) == _NOT_IN_THE_PLAN else previous.vehicle_named(vehicle, source)
        )
    return given


def match_trackers(
    logged: pd.DataFrame,
    served_m: pd.Series,
    given: Mapping[str, int],
    previous: PreviousPlan,
    style: ArgumentStyle,
    progress: Progress,
) -> dict[str, int]:
    """Return the number of the vehicle that each name stands for, or ``OUTSIDER``.

    ``logged`` has each name's ``first_s``, ``last_s``, and the ``route`` that an audit found it to follow, or 0.
    ``served_m`` is the length served, by name and by the vehicle that the plan gave it to.
    """
    names = logged.index.tolist()
    said = _as_given(names, given, style)
    known = _by_name(names, previous) | _remembered(names, previous)
    # What the user says of a vehicle outranks a name that merely looks like it.
    numbers = {name: number for name, number in known.items() if number not in said.values()} | said
    routes = {name: int(logged["route"][name]) or _main_route(served_m, name) for name in names}

    guessed = []
    for name in sorted(names, key=lambda name: (not logged["route"][name], -served_m.get((name, routes[name]), 0))):
        route = routes[name] or (next(iter(previous.names)) if len(previous.names) == len(names) == 1 else OUTSIDER)
        # Two names are of one vehicle if they take turns, as when each hour has its own file.
        others = logged.loc[[other for other, number in numbers.items() if number == route]]
        at_once = (others["first_s"] < logged["last_s"][name]) & (others["last_s"] > logged["first_s"][name])
        if name not in numbers and route != OUTSIDER and not at_once.any():
            numbers[name] = route
            guessed.append(f"{name} as {previous.names[route]}")

    advice = f"If not, say which is which with {style.with_value('tracker', 'NAME=VEHICLE')}."
    if guessed:
        progress.note(f"By the streets that they drove, took {listing(guessed)}. {advice}")
    for name, number in numbers.items():
        if name not in said and number in previous.names and routes[name] not in (OUTSIDER, number):
            progress.warn(
                f"{name} was taken to be {previous.names[number]}, though it drove mostly the route of "
                f"{previous.names[routes[name]]}. {advice}"
            )
    if outsiders := [name for name in names if name not in numbers and routes[name] != OUTSIDER]:
        progress.warn(
            "These are taken to be no vehicle of the plan, so their work counts, but they get no route: "
            f"{listing(outsiders)}. {advice}"
        )
    return {name: numbers.get(name, OUTSIDER) for name in names}


def _by_name(names: list[str], previous: PreviousPlan) -> dict[str, int]:
    """Match the names that are a vehicle's name or number."""
    known = previous.names | previous.lost_before
    number_of = {name_key(name): number for number, name in known.items()}
    # Among trucks 2, 14 and 37, the first is a fleet number too, and need not be the plan's vehicle 2.
    if all(int(name) <= max(known) + len(names) for name in names if name.isdecimal() and len(name) < 20):
        number_of |= {str(number): number for number in known}
    return {name: number_of[name_key(name)] for name in names if name_key(name) in number_of}


def _remembered(names: list[str], previous: PreviousPlan) -> dict[str, int]:
    """Match the names that an earlier re-plan matched."""
    logs = previous.summary.replan.logs or () if previous.summary.replan else ()
    return {each.name: each.vehicle for each in logs if each.vehicle and each.name in names}


def _as_given(names: list[str], given: Mapping[str, int], style: ArgumentStyle) -> dict[str, int]:
    by_key = {name_key(name): name for name in names}
    for name in given:
        if name_key(name) not in by_key:
            hint = did_you_mean(name, names) or f" They have {listing(names)}."
            raise InputError(f"{style.name('tracker')}: the logs have no vehicle {name} on these streets.{hint}")
    return {by_key[name_key(name)]: number for name, number in given.items()}


def _main_route(served_m: pd.Series, name: str) -> int:
    """Return the vehicle whose lines are most of what a name served, if there is one."""
    if name not in served_m.index.get_level_values(0):
        return OUTSIDER
    own = served_m[name]
    return int(own.idxmax()) if own.max() >= _LEAST_SHARE * own.sum() else OUTSIDER
