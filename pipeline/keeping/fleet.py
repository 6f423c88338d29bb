"""Match the fleet that the config now has to the vehicles of the previous plan. A vehicle keeps its number."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from pipeline.config import FleetConfig
from pipeline.errors import InputError
from pipeline.files.spelling import name_key
from pipeline.keeping.previous import PreviousPlan
from pipeline.progress import Progress
from pipeline.streets.work.job import PlacedVehicle, default_name

_UNNAMED = ""
_NAME_THEM = "If it is another, list the others under fleet, each with its name."


@dataclass(frozen=True)
class ActiveVehicle:
    """A vehicle of the new plan, with the number and name that it keeps."""

    number: int
    vehicle: PlacedVehicle
    """As the config has it, at its depot."""
    name: str


@dataclass(frozen=True)
class MatchedFleet:
    """The vehicles of the new plan, in order of number, and the names of those that are out."""

    active: list[ActiveVehicle]
    lost: dict[int, str]


def match_fleet(
    fleet: FleetConfig,
    vehicles: Sequence[PlacedVehicle],
    previous: PreviousPlan,
    lost: Collection[int],
    lost_argument: str | None,
    progress: Progress,
) -> MatchedFleet:
    """Match the config's ``vehicles`` to those of the previous plan: by name, and otherwise in order.

    The vehicles numbered in ``lost`` are out, whether or not the config still counts them. ``lost_argument`` is how
    messages refer to the input that gave them, if there is one.
    """
    known = dict(sorted((previous.names | previous.lost_before).items()))
    if fleet.is_auto:
        # The number of vehicles was chosen by the first plan, and does not change.
        return _without_lost(
            [ActiveVehicle(number, vehicles[0], name) for number, name in previous.names.items()],
            known,
            lost,
            lost_argument,
        )

    active, new = [], []
    for positions, numbers in _pair_by_name(_base_names(fleet, vehicles), known):
        # If the config has fewer than before, drop those known to be lost first, and then the highest numbers.
        first_to_go = sorted(
            numbers, key=lambda number: (number not in previous.lost_before, number not in lost, -number)
        )
        gone = first_to_go[: max(len(numbers) - len(positions), 0)]
        kept = [number for number in numbers if number not in gone]
        if kept and (
            guessed := [known[number] for number in gone[::-1] if number not in {*lost, *previous.lost_before}]
        ):
            progress.warn(
                f"The config has fewer vehicles than the plan, so {_names_with_verb(guessed)} taken as lost. "
                + (f"If it is another, name it with {lost_argument}." if lost_argument else _NAME_THEM)
            )
        active += [
            ActiveVehicle(number, vehicles[at], known[number]) for number, at in zip(kept, positions, strict=False)
        ]
        new += positions[len(kept) :]
    if back := [each.name for each in active if each.number in previous.lost_before and each.number not in lost]:
        progress.warn(
            f"{_names_with_verb(back)} back at work, as the config has room."
            + (f" If not, name the lost with {lost_argument}." if lost_argument else "")
        )
    for number, position in enumerate(sorted(new), start=max(known) + 1):
        vehicle = vehicles[position]
        active.append(ActiveVehicle(number, vehicle, vehicle.name if _has_name(vehicle) else default_name(number)))
    return _without_lost(active, known, lost, lost_argument)


def match_whole_fleet(
    fleet: FleetConfig, vehicles: Sequence[PlacedVehicle], previous: PreviousPlan, progress: Progress
) -> tuple[PlacedVehicle, ...]:
    """Return the config's vehicles with their numbers in the previous plan. One that is renamed keeps its number."""
    matched, known = match_fleet(fleet, vehicles, previous, (), None, progress), previous.names | previous.lost_before
    taken = {each.number for each in matched.active if each.number in known}
    numbered = []
    for each in matched.active:
        number, vehicle = each.number, each.vehicle
        if number not in known:
            number = max(*taken, *known) + 1 if vehicle.number in taken else vehicle.number
            taken.add(number)
        # The numbers that a ``count`` adds to a name must not shift when one of those vehicles goes.
        is_counted = each.number in known and each.name.startswith(f"{_base_names(fleet, [vehicle])[0]} ")
        name = (each.name if is_counted else vehicle.name) if _has_name(vehicle) else default_name(number)
        numbered.append(replace(vehicle, number=number, name=name))
    return tuple(sorted(numbered, key=lambda vehicle: vehicle.number))


def _without_lost(
    active: list[ActiveVehicle], known: dict[int, str], lost: Collection[int], lost_argument: str | None
) -> MatchedFleet:
    """Remove the ``lost`` vehicles from ``active``. Every ``known`` vehicle that is then not active counts as lost."""
    driving = {each.number: each for each in active if each.number not in lost}
    if not driving:
        raise InputError(f"{lost_argument} leaves no vehicle. Add one to the config's fleet, or name fewer as lost.")
    out = {number: name for number, name in known.items() if number not in driving}
    return MatchedFleet([driving[number] for number in sorted(driving)], out)


def _has_name(vehicle: PlacedVehicle) -> bool:
    return vehicle.name != default_name(vehicle.number)


def _base_names(fleet: FleetConfig, vehicles: Sequence[PlacedVehicle]) -> list[str]:
    """Return each vehicle's name without the number that a ``count`` adds: "Plough" for "Plough 2"."""
    entry_names = {vehicle.name: vehicle.entry.name for vehicle in fleet.vehicles}
    return [entry_names.get(vehicle.name) or (vehicle.name if _has_name(vehicle) else _UNNAMED) for vehicle in vehicles]


def _pair_by_name(base_names: list[str], known: dict[int, str]) -> list[tuple[list[int], list[int]]]:
    """For each base name, return the positions of its vehicles in the config, and their numbers in the plan."""
    positions: defaultdict[str, list[int]] = defaultdict(list)
    for position, base_name in enumerate(base_names):
        positions[name_key(base_name)].append(position)
    numbers: defaultdict[str | None, list[int]] = defaultdict(list)
    for number, name in known.items():
        base_name = _UNNAMED if name == default_name(number) else re.sub(r" \d+$", "", name)
        numbers[next((key for key in map(name_key, (name, base_name)) if key in positions), None)].append(number)
    if list(numbers) == [None] and (_UNNAMED in positions or all(n == default_name(k) for k, n in known.items())):
        # Names were given, or taken away, since the plan was made.
        return [(list(range(len(base_names))), list(known))]
    return [(own, numbers[key]) for key, own in positions.items()]


def _names_with_verb(names: list[str]) -> str:
    return f"{names[0]} is" if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]} are"
