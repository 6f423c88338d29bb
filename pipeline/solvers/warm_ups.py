"""Compile the kernels before the clock starts, on several cores where a command allows it.

A *warm-up* calls a group of kernels on a tiny problem. A spare process that runs one leaves the kernels in the cache on
disk, from which this process loads them in a fraction of the time.
"""

import hashlib
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name

from pipeline.kernel_folder import kernel_folder
from pipeline.processes import Errand, finish, offer

TOURS, CUTS = "postman.warm_up:warm_up_tours", "postman.warm_up:warm_up_cuts"
ROUTES, ANNEALING, TRIPS = (f"fleet.warm_up:warm_up_{name}" for name in ("routes", "annealing", "trips"))
TIDYING = "tidy:warm_up"
SWITCHING = "postman.routing.switching:warm_up_switching"
_ORDER = (ANNEALING, TRIPS, TIDYING, SWITCHING, TOURS, ROUTES, CUTS)
"""Spare processes begin at the front, with the groups that share no kernel with the others."""

_offered: dict[str, Errand] = {}


def warm_ups_for(
    method: str, *, is_fleet: bool, is_tidy: bool, has_trips: bool = False, has_chains: bool = False
) -> list[str]:
    """Return the warm-ups that a search needs, apart from those of the paper's heuristics."""
    is_auto = method == "auto"
    is_needed = {TOURS: is_auto, CUTS: is_auto, ROUTES: is_fleet, TIDYING: is_tidy}
    is_needed |= {ANNEALING: is_auto and is_fleet, TRIPS: is_auto and has_trips, SWITCHING: is_auto and has_chains}
    return [name for name in _ORDER if is_needed[name]]


def begin_compiling(warm_ups: Iterable[str]) -> None:
    """Offer the spare processes those of the warm-ups that have not been run since the kernels last changed."""
    for name in sorted(set(warm_ups) - set(_offered), key=_ORDER.index):
        if (mark := _mark_of(name)) and not mark.exists():
            (_offered[name],) = offer(name, [(_run,)])


def warm_up(warm_ups: list[str]) -> None:
    """Compile the kernels of these warm-ups, or load them from the cache."""
    begin_compiling(warm_ups)
    finish([_offered.pop(name) for name in list(_offered) if name in warm_ups])
    while _offered:
        # The search is about to need the cores.
        if unneeded := _offered.popitem()[1].is_done:
            unneeded.cancel()
    for name in warm_ups:
        _run(name)


def _run(name: str) -> None:
    resolve_name(f"{__package__}.{name}")()
    if mark := _mark_of(name):
        with suppress(OSError):
            mark.touch()


@cache
def _mark_of(name: str) -> Path | None:
    """Return the file that says this warm-up's kernels are in the cache. It is only a hint."""
    folder = kernel_folder("compiled")
    return folder and folder / f"{name.rpartition(':')[2]}-{_state_of_sources()}"


@cache
def _state_of_sources() -> str:
    changed = sorted(file.stat().st_mtime_ns for file in Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(repr((changed, sys.version, version("numba"))).encode()).hexdigest()[:10]
