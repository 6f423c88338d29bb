"""Match the fleet that the config now has to the vehicles of the stored plan. A vehicle keeps its number."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pipeline.config import Config
from pipeline.errors import InputError
from pipeline.files.spelling import name_key
from pipeline.progress import Progress
from pipeline.replanning.stored import StoredPlan
from pipeline.streets.work.job import PlacedVehicle, default_name

_UNNAMED = ""


@dataclass(frozen=True)
class Seat:
    """A vehicle that drives on."""

    number: int
    vehicle: PlacedVehicle
    """As the config has it, at its depot."""
    name: str


@dataclass(frozen=True)
class Roster:
    """Who drives on, by number, and who does not."""

    seats: list[Seat]
    lost: dict[int, str]


def match_fleet(
    config: Config, vehicles: Sequence[PlacedVehicle], plan: StoredPlan, lost: Collection[int], progress: Progress
) -> Roster:
    """Match by name, and otherwise in order. ``lost`` are out, whether or not the config still counts them."""
    known = dict(sorted((plan.names | plan.lost_before).items()))
    if config.fleet == "auto":
        # The size was settled when the vehicles set out.
        return _roster([Seat(number, vehicles[0], name) for number, name in plan.names.items()], known, lost)

    seats, new = [], []
    for positions, numbers in _groups(_stems(config, vehicles), known):
        # Where there are fewer than before, those known to be out go first, and then the last.
        first_to_go = sorted(numbers, key=lambda number: (number not in plan.lost_before, number not in lost, -number))
        gone = first_to_go[: max(len(numbers) - len(positions), 0)]
        kept = [number for number in numbers if number not in gone]
        if kept and (guessed := [known[number] for number in gone[::-1] if number not in {*lost, *plan.lost_before}]):
            progress.warn(
                f"The config has fewer vehicles than the plan, so {_listed(guessed)} taken as lost. "
                "If it is another, name it with --lost."
            )
        seats += [Seat(number, vehicles[at], known[number]) for number, at in zip(kept, positions, strict=False)]
        new += positions[len(kept) :]
    if back := [seat.name for seat in seats if seat.number in plan.lost_before and seat.number not in lost]:
        progress.warn(f"{_listed(back)} back at work, as the config has room. If not, name the lost with --lost.")
    for number, position in enumerate(sorted(new), start=max(known) + 1):
        vehicle = vehicles[position]
        seats.append(Seat(number, vehicle, vehicle.name if _has_name(vehicle) else default_name(number)))
    return _roster(seats, known, lost)


def _roster(seats: list[Seat], known: dict[int, str], lost: Collection[int]) -> Roster:
    driving = {seat.number: seat for seat in seats if seat.number not in lost}
    if not driving:
        raise InputError("--lost leaves no vehicle. Add one to the config's fleet, or name fewer as lost.")
    out = {number: name for number, name in known.items() if number not in driving}
    return Roster([driving[number] for number in sorted(driving)], out)


def _has_name(vehicle: PlacedVehicle) -> bool:
    return vehicle.name != default_name(vehicle.number)


def _stems(config: Config, vehicles: Sequence[PlacedVehicle]) -> list[str]:
    """Return each crew's name, without the number that an entry with a count adds to it."""
    entry_names = {member.name: member.entry.name for member in config.fleet_config.vehicles}
    return [entry_names.get(vehicle.name) or (vehicle.name if _has_name(vehicle) else _UNNAMED) for vehicle in vehicles]


def _groups(stems: list[str], known: dict[int, str]) -> list[tuple[list[int], list[int]]]:
    """Pair the positions of the crews that share a stem with the numbers of the plan's vehicles named after it."""
    positions: defaultdict[str, list[int]] = defaultdict(list)
    for position, stem in enumerate(stems):
        positions[name_key(stem)].append(position)
    numbers: defaultdict[str | None, list[int]] = defaultdict(list)
    for number, name in known.items():
        stem = _UNNAMED if name == default_name(number) else re.sub(r" \d+$", "", name)
        numbers[next((key for key in map(name_key, (name, stem)) if key in positions), None)].append(number)
    if list(numbers) == [None] and (_UNNAMED in positions or all(n == default_name(k) for k, n in known.items())):
        # Names were given, or taken away, since the plan was made.
        return [(list(range(len(stems))), list(known))]
    return [(own, numbers[key]) for key, own in positions.items()]


def _listed(names: list[str]) -> str:
    return f"{names[0]} is" if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]} are"
