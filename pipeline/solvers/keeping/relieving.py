"""Bring routes back within their limits, or within a fair share, by moving as little work as will do."""

from bisect import bisect_left
from collections.abc import Collection, Iterator

import numpy as np

from pipeline.arrays import Ints
from pipeline.solvers.fleet.objective import COST, FIRST_PRIORITY, LATE
from pipeline.solvers.keeping.inserting import with_task
from pipeline.solvers.keeping.routes import KeptRoute
from pipeline.solvers.keeping.sharing import distance_from_work, in_runs
from pipeline.solvers.keeping.stretches import StretchPlanner

_FAIR_MARGIN = 0.05
"""A share is fair if it is within this of the mean."""
_ROUNDS_PER_VEHICLE = 3
_RECEIVERS_TRIED = 3
_ENDINGS_TRIED = (1 / 8, 1 / 4, 1 / 2, 1)


def even_out(
    planner: StretchPlanner, routes: list[KeptRoute], sharing: Collection[int], margin: float = _FAIR_MARGIN
) -> None:
    """Move work between the ``sharing`` routes, in place, until none is more than the margin above their mean."""
    limits = np.array([route.vehicle.limits for route in routes])
    limits[:, COST] = (1 + margin) * np.mean([routes[number].cost for number in sharing])
    _hand_over(planner, routes, limits, sharing)


def keep_limits(planner: StretchPlanner, routes: list[KeptRoute]) -> None:
    """Change the routes, in place, so that they keep their limits if they can."""
    everyone = range(len(routes))
    for number in everyone:
        _meet_windows(routes, number)
    _hand_over(planner, routes, np.array([route.vehicle.limits for route in routes]), everyone)
    for number in everyone:
        if routes[number].excess.any() and len(routes[number].tasks):
            routes[number] = _with_quicker_ending(planner, routes[number])


def _meet_windows(routes: list[KeptRoute], number: int) -> None:
    """Move each task that misses its window to a better place in its own route or, failing that, in another."""
    for task in routes[number].visits.task[routes[number].lateness > 0].tolist():
        route = routes[number]
        if not route.lateness[route.visits.task == task].any():
            continue
        rest = route.without(np.array([task]))
        if (own := with_task(rest, task)).excess.sum() < route.excess.sum():
            routes[number] = own
        if routes[number].excess.sum() > rest.excess.sum():
            able = [other for other, each in enumerate(routes) if other != number and each.vehicle.can_serve[task]]
            offers = {other: with_task(routes[other], task) for other in able}
            if fitting := [other for other in able if offers[other].excess.sum() <= routes[other].excess.sum()]:
                taker = min(fitting, key=lambda other: offers[other].cost - routes[other].cost)
                routes[number], routes[taker] = rest, offers[taker]


def _hand_over(planner: StretchPlanner, routes: list[KeptRoute], limits: Ints, sharing: Collection[int]) -> None:
    """Move work from the route that is furthest over its limits to a near one with room, while that helps."""

    def strain(number: int, route: KeptRoute) -> float:
        # Squares let a full neighbour take work, and pass on some of its own.
        return float((np.maximum(route.stats - limits[number], 0).astype(np.float64) ** 2).sum())

    hopeful = set(sharing)
    for _ in range(_ROUNDS_PER_VEHICLE * len(routes)):
        donor = max(sorted(hopeful), key=lambda number: strain(number, routes[number]), default=None)
        if donor is None or not strain(donor, routes[donor]) or planner.stop.is_requested:
            return
        for receiver, tasks in _offers(planner, routes, limits, donor, sharing):
            lighter, heavier = routes[donor].without(tasks), planner.with_tasks(routes[receiver], tasks)
            before = strain(donor, routes[donor]) + strain(receiver, routes[receiver])
            is_later = (
                heavier.excess.sum() + lighter.excess.sum() > routes[donor].excess.sum() + routes[receiver].excess.sum()
            )
            is_only_unfair = not routes[donor].excess.any()
            if strain(donor, lighter) + strain(receiver, heavier) < before and not (is_only_unfair and is_later):
                routes[donor], routes[receiver] = lighter, heavier
                hopeful.add(receiver)
                break
        else:
            hopeful.remove(donor)


def _offers(
    planner: StretchPlanner, routes: list[KeptRoute], limits: Ints, donor: int, receivers: Collection[int]
) -> Iterator[tuple[int, Ints]]:
    """Yield vehicles that could relieve the donor, the likeliest first, each with the tasks that it would take."""
    blocks, route = planner.blocks, routes[donor]
    over = route.stats - limits[donor]
    stat = int(over.argmax())
    tasks, priority = route.tasks, route.vehicle.problem.tasks.priority
    if stat >= FIRST_PRIORITY:
        tasks = tasks[priority[tasks] <= stat - FIRST_PRIORITY]
    if stat == LATE or not len(tasks):
        return
    from_donor = blocks.distance_from(blocks.of_task[tasks])
    room = {other: int(limits[other, stat] - routes[other].stats[stat]) for other in receivers if other != donor}

    def promise(other: int) -> tuple[float, int]:
        own = blocks.of_task[routes[other].tasks]
        away = from_donor[own].min() if len(own) else 0.0
        return 2 * away - min(room[other], 2 * over[stat]), -room[other]

    able = [other for other in room if routes[other].vehicle.can_serve[tasks].any()]
    for other in sorted(able, key=promise)[:_RECEIVERS_TRIED]:
        # If the receiver cannot take enough, the two end equally far over.
        wanted = min(over[stat], (over[stat] + room[other]) // 2)
        if wanted <= _FAIR_MARGIN * over[stat]:
            continue
        own = tasks[routes[other].vehicle.can_serve[tasks]]
        distance = distance_from_work(blocks, routes, other)
        # Measuring from one place on the border too gives a patch, and not a thin strip along all of it.
        nearest = blocks.of_task[own][[in_runs(blocks, [route], distance)[blocks.of_task[own]].argmin()]]
        distance = in_runs(blocks, [route], distance + blocks.distance_from(nearest))
        own = own[np.lexsort((blocks.of_task[own], distance[blocks.of_task[own]]))]
        ends = np.append(np.flatnonzero(np.diff(blocks.of_task[own])) + 1, len(own))
        enough = _least_to_save(route, own, ends, stat, int(wanted))
        yield from ((other, own[: ends[count]]) for count in dict.fromkeys([enough, enough // 2]))


def _least_to_save(route: KeptRoute, tasks: Ints, ends: Ints, stat: int, wanted: int) -> int:
    """Return the index of an early one of ``ends`` up to which dropping the tasks saves enough, or else the last."""
    saves = bisect_left(ends, wanted, key=lambda end: route.stats[stat] - route.without(tasks[:end]).stats[stat])
    return min(saves, len(ends) - 1)


def _with_quicker_ending(planner: StretchPlanner, route: KeptRoute) -> KeptRoute:
    """Plan again the least of a route's end that keeps its limits. If none does, the route stays as it is."""
    serving = np.flatnonzero(route.visits.code >= 0)
    if route.visits.time[serving].sum() > route.vehicle.spec.shift:
        return route
    best = route
    for first in dict.fromkeys(int(len(serving) * (1 - share)) for share in reversed(_ENDINGS_TRIED)):
        gap = int(serving[first - 1]) + 1 if first else 0
        other = planner.with_new_ending(route, gap, route.tasks[first:], is_tidy=False)
        if other.excess.any():
            break
        best = other
    return best
