"""Follow an earlier route on today's roads, to find the visits and legs of it that can still be made."""

from bisect import bisect_right
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.fleet import ANY_TIME, Roads
from pipeline.model.solution import TRAVEL
from pipeline.solvers.keeping.earlier import GONE, NO_LABEL, NO_RELOAD, EarlierRoute
from pipeline.solvers.keeping.routes import END, START, KeepingVehicle, KeptRoute
from pipeline.solvers.paths import adjacency, new_scratch, path_costs, shortest_paths

_MOST_LINKS = 3
"""Unlabelled arcs in a row: out of the middle of one street, round a turn, and into the middle of the next."""


class LabelledRoads:
    """Finds the arcs that drive a list of labels."""

    def __init__(self, roads: Roads, label: Ints) -> None:
        self.label = label
        self._graph = adjacency(roads.tail, roads.head, path_costs(roads), roads.n_nodes)
        self._scratch, self._entry_of_arc = new_scratch(self._graph), np.argsort(self._graph.arc)
        self._driving: defaultdict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self._links_into: defaultdict[int, dict[int, int]] = defaultdict(dict)
        arcs = np.argsort(-roads.travel_cost, kind="stable")
        arcs = arcs if roads.serve_only is None else arcs[~roads.serve_only[arcs]]
        for arc, own, tail, head in np.column_stack([arcs, label[arcs], roads.tail[arcs], roads.head[arcs]]).tolist():
            if own != NO_LABEL:
                self._driving[own].append((arc, tail, head))
            elif tail != head:
                self._links_into[head][tail] = arc

    def path(self, source: int, labels: list[int], target: int) -> list[int] | None:
        """Return the arcs that travel along these labels from one node to another, or None if there is no such path."""
        paths: dict[int, list[int]] = {source: []}
        for label in labels:
            paths = {
                head: [*path, arc]
                for arc, tail, head in self._driving.get(label, ())
                if (path := self._continued(paths, tail)) is not None
            }
        return self._continued(paths, target)

    def path_near(self, source: int, labels: list[int], target: int) -> Ints:
        """Return a cheap path from one node to another, on which these labels and the turns between them cost half."""
        ways = [self._driving.get(label, []) for label in labels]
        ends = [(one[2], other[1]) for before, after in pairwise(ways) for one in before for other in after]
        known = {arc for way in ways for arc, _, _ in way}
        known |= {arc for before, after in ends for arc in self._continued({before: []}, after) or ()}
        entries, cost = self._entry_of_arc[sorted(known)], self._graph.cost
        full = cost[entries]
        cost[entries] //= 2
        arcs = shortest_paths(self._graph, self._scratch, np.array([source]), np.array([target]))[0]
        cost[entries] = full
        return arcs

    def _continued(self, paths: dict[int, list[int]], target: int) -> list[int] | None:
        """Extend one of the paths, which are keyed by their last nodes, to the target by the fewest unlabelled arcs."""
        rest: dict[int, list[int]] = {target: []}
        for _ in range(_MOST_LINKS + 1):
            for node, path in paths.items():
                if node in rest:
                    return path + rest[node]
            rest = {tail: [arc, *rest[head]] for head in rest for tail, arc in self._links_into.get(head, {}).items()}
        return None


class _Choice(NamedTuple):
    """One way to make a visit, with the best way to make all those before it."""

    code: int
    leave: int
    penalty: tuple[int, int]
    """How many legs had to be found again, and their weight."""
    leg: list[int] | None = None
    before: "_Choice | None" = None
    is_mended: bool = False


def follow(vehicle: KeepingVehicle, roads: LabelledRoads, earlier: EarlierRoute) -> KeptRoute:
    """Return the route through the earlier visits that the vehicle may still make, and remember the legs that hold.

    Turn rules can give one visit several options, so they are chosen together, to keep as many legs as possible.
    """
    choices = [_Choice(START, vehicle.spec.start, (0, 0))]
    labels: list[int] | None = []
    steps = np.column_stack([earlier.label, _in_order_of_priority(vehicle, earlier.task), earlier.reload])
    for label, task, reload in steps.tolist():
        if task == TRAVEL and reload == NO_RELOAD:
            if labels is not None:
                labels.append(label)
        elif ways := _ways_to_visit(vehicle, roads, label, task, reload):
            choices, labels = [_best_choice(vehicle, roads, choices, labels, *way) for way in ways], []
        else:
            # The leg led to a visit that is gone, so there is no reason to drive it.
            labels = None

    last, codes = _best_choice(vehicle, roads, choices, labels, END, vehicle.spec.end, vehicle.spec.end), []
    while last.before is not None:
        if last.leg is not None:
            vehicle.remember(last.before.code, last.code, np.array(last.leg, dtype=np.int64), is_new=last.is_mended)
        codes.append(last.code)
        last = last.before
    return vehicle.route(np.array(codes[:0:-1], dtype=np.int64))


def _ways_to_visit(
    vehicle: KeepingVehicle, roads: LabelledRoads, label: int, task: int, reload: int
) -> list[tuple[int, int, int]]:
    """Return the code, first node and last node of each visit that would repeat a step."""
    if reload != NO_RELOAD:
        return [(~reload, vehicle.spec.reloads[reload].arrive, vehicle.spec.reloads[reload].leave)]
    if task == GONE or not vehicle.can_serve[task]:
        return []
    graph = vehicle.travel.roads
    options = [(code, graph.option_arc[code]) for code in range(*vehicle.first_option[task : task + 2])]
    return [(code, int(graph.tail[arc]), int(graph.head[arc])) for code, arc in options if roads.label[arc] == label]


def _best_choice(
    vehicle: KeepingVehicle,
    roads: LabelledRoads,
    choices: list[_Choice],
    labels: list[int] | None,
    code: int,
    enter: int,
    leave: int,
) -> _Choice:
    def after(before: _Choice) -> _Choice:
        leg = None if labels is None else roads.path(before.leave, labels, enter)
        n_new, weight = before.penalty
        if leg is None:
            n_new, weight = n_new + 1, weight + int(vehicle.travel.legs(np.array([before.leave]), np.array([enter]))[0])
            if labels:
                leg = roads.path_near(before.leave, labels, enter).tolist()
        return _Choice(code, leave, (n_new, weight), leg, before, is_mended=n_new > before.penalty[0])

    return min(map(after, choices), key=lambda choice: choice.penalty)


def _in_order_of_priority(vehicle: KeepingVehicle, tasks: Ints) -> Ints:
    """Mark as ``GONE`` the fewest tasks that leave the rest in order of priority."""
    steps = np.flatnonzero(tasks >= 0)
    steps = steps[vehicle.problem.tasks.priority[tasks[steps]] != ANY_TIME]
    # The longest subsequence that never falls: for each length, the least priority that can end one, and its step.
    least: list[int] = []
    ending: list[int] = []
    before: dict[int, int] = {}
    for step, priority in zip(steps.tolist(), vehicle.problem.tasks.priority[tasks[steps]].tolist(), strict=True):
        length = bisect_right(least, priority)
        before[step] = ending[length - 1] if length else -1
        least[length : length + 1], ending[length : length + 1] = [priority], [step]
    kept, step = tasks.copy(), ending[-1] if ending else -1
    kept[steps] = GONE
    while step >= 0:
        kept[step], step = tasks[step], before[step]
    return kept
