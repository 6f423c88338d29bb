"""Turn part of a plan into a small problem for the annealer, and the annealer's result back into routes."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, Records
from pipeline.kernels import kernel
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, BreakRule, Vehicle
from pipeline.solvers.fleet.improving.annealing.annealer import OptionSequences
from pipeline.solvers.fleet.improving.annealing.state import (
    OPTION,
    RELOAD,
    TERMINAL,
    VEHICLE,
    AnnealingProblem,
)
from pipeline.solvers.fleet.improving.segments import RouteSegments, merge_into_segments
from pipeline.solvers.fleet.routes import RouteVisits, TimedRoute
from pipeline.solvers.fleet.travel import UNKNOWN
from pipeline.solvers.fleet.windows import NO_WINDOW
from pipeline.solvers.paths import FAR

OutsideTerritory = Callable[[int, Ints], Floats]
"""Takes a route's index in the subproblem, and tasks. Returns how far outside the route's territory each task lies,
as a share of the farthest that is allowed."""

_NEIGHBOURS = 64
"""How many of each item's nearest items the ruin step may look at."""
_TERRITORY_PENALTY = 0.4
"""For serving a task as far outside the territory as is allowed, as a share of the task's cost."""
_SPARE_POSITIONS = 5
"""A route has room for every item with a reload after each, and this many more for its ends and new reloads."""
_LARGEST_FIRST, _FARTHEST_FIRST, _NEAREST_FIRST, _NARROWEST_WINDOW_FIRST = 4, 2, 1, 6
"""The relative chances of each order of inserting removed items."""
_NO_SEGMENT = -1


def no_territories(number: int, tasks: Ints) -> Floats:
    """The ``OutsideTerritory`` that lets any route serve any task."""
    return np.zeros(len(tasks))


class FleetSubproblem:
    """Some routes, in which the tasks marked ``free`` may change place, direction and vehicle.

    The other visits are merged into route segments, which keep their vehicle and direction but may change order. So the
    tables of travel stay small in any city. ``cuts`` marks, by route and visit, where further segments begin. A path
    that is not found within ``most_nodes`` nodes of searching is not used.

    ``problem`` and ``start`` are the annealer's input, and ``routes_from`` reads its output.
    """

    def __init__(
        self,
        routes: list[TimedRoute],
        free: Bools,
        outside: OutsideTerritory,
        most_nodes: int,
        cuts: list[Bools] | None = None,
    ) -> None:
        self._routes = routes
        alone = [free[route.visits.task] & (route.visits.code >= 0) for route in routes]
        self._segments = [
            merge_into_segments(route, alone[number], cuts[number] if cuts else None)
            for number, route in enumerate(routes)
        ]
        self._free = np.sort(np.concatenate([route.visits.task[own] for route, own in zip(routes, alone, strict=True)]))
        self._n_items = len(self._free)
        by_route = [self._options_of(number, outside) for number in range(len(routes))]
        tables, codes, segments, sequences = zip(*by_route, strict=True)
        self._first_of_route = np.cumsum([0, *map(len, tables)])
        self._options, self._code, self._segment = map(np.concatenate, (tables, codes, segments))
        self.start = OptionSequences(
            np.zeros((len(routes), 2 * self._n_items + _SPARE_POSITIONS), dtype=np.int64),
            np.array(list(map(len, sequences))),
        )
        for number, sequence in enumerate(sequences):
            self.start.options[number, : len(sequence)] = sequence + self._first_of_route[number]
        cost, time = self._travel_tables(most_nodes)
        self._end_column = self._options["enter"][self._first_of_route[1:] - 1]
        self.problem = self._annealing_problem(*self._with_last_tips(cost, time))

    def _options_of(self, number: int, outside: OutsideTerritory) -> tuple[Records, Ints, Ints, Ints]:
        """Return one vehicle's options, the visit code and the segment of each, and the sequence that it now follows.

        The options are those of free tasks, then its segments, its reloads, its start and its end. The segments are
        numbered as new items.
        """
        vehicle, merged = self._routes[number].vehicle, self._segments[number].visits
        is_free = np.isin(merged.task, self._free)
        distance = outside(number, self._free)
        may_take = vehicle.problem.can_serve(vehicle.spec)[self._free] & (distance <= 1)
        allowed = may_take | np.isin(self._free, merged.task)
        free_codes, index = vehicle.options(self._free[allowed])
        kept = np.flatnonzero(~is_free & (merged.code >= 0))
        loose = _as_options(vehicle.visits(free_codes), np.flatnonzero(allowed)[index])
        loose["territory_penalty"] = _TERRITORY_PENALTY * np.minimum(distance[allowed][index], 1) * loose["cost"]
        fixed = _as_options(merged, 0)[kept]
        fixed["item"], self._n_items = self._n_items + np.arange(len(kept)), self._n_items + len(kept)
        ends = np.zeros(2, OPTION)
        ends["item"], ends["priority"], ends["leeway"] = TERMINAL, ANY_TIME, NO_WINDOW
        ends["enter"], ends["leave"] = vehicle.spec.end, vehicle.spec.start
        options = np.concatenate([loose, fixed, _as_options(vehicle.reloads, RELOAD), ends])
        code = np.concatenate([free_codes, merged.code[kept], vehicle.reloads.code, [0, 0]])
        segment = np.full(len(options), _NO_SEGMENT)
        segment[len(loose) : len(loose) + len(kept)] = kept
        sequence = np.where(is_free, np.searchsorted(free_codes, merged.code), len(loose) + len(kept) + ~merged.code)
        sequence[kept] = len(loose) + np.arange(len(kept))
        if len(sequence) and merged.code[-1] < 0:
            sequence = sequence[:-1]  # the last tip, which is part of the way to the end
        return options, code, segment, np.concatenate([[len(options) - 2], sequence, [len(options) - 1]])

    def _travel_tables(self, most_nodes: int) -> tuple[Ints, Ints]:
        """Return the tables of cost and time between options, whose nodes are replaced by rows and columns."""
        options, routes = self._options, self._routes
        kind = np.repeat([route.vehicle.spec.kind for route in routes], np.diff(self._first_of_route))
        (row_kind, source), row = np.unique([kind, options["leave"]], axis=1, return_inverse=True)
        (column_kind, target), column = np.unique([kind, options["enter"]], axis=1, return_inverse=True)
        options["leave"], options["enter"] = row.ravel(), column.ravel()
        self._weight = weight = np.full((len(source), len(target)), FAR)
        cost, time = np.full((2, *weight.shape), UNKNOWN)
        # The legs now driven are always known, however long they are. Those to the end are looked up below.
        for number, (route, segments) in enumerate(zip(routes, self._segments, strict=True)):
            taken = options[self.start.options[number, : self.start.sizes[number]]]
            if len(route.visits.code):
                weight[taken["leave"][:-2], taken["enter"][1:-1]] = route.legs[segments.first[: len(taken) - 2]]
        for own, travel in {route.vehicle.spec.kind: route.vehicle.travel for route in routes}.items():
            rows, columns = np.flatnonzero(row_kind == own), np.flatnonzero(column_kind == own)
            block, sites = np.ix_(rows, columns), options[(kind == own) & (options["item"] < 0)]
            weight[block] = np.minimum(weight[block], travel.table(source[rows], target[columns], most_nodes))
            for site in np.unique(sites["leave"]).tolist():
                weight[site, columns] = travel.from_site(int(source[site]))[target[columns]]
            for site in np.unique(sites["enter"]).tolist():
                weight[rows, site] = travel.to_site(int(target[site]))[source[rows]]
            cost[block], time[block] = travel.cost(weight[block]), travel.time(weight[block])
        return cost, time

    def _with_last_tips(self, cost: Ints, time: Ints) -> tuple[Ints, Ints]:
        """Return the tables with a new column for the end of each vehicle that must tip: the way by its best site.

        So the annealer prices the last tip without holding it as a position. ``RoutingVehicle.route`` adds it again.
        """
        rows = np.arange(len(cost))
        for route, after, end in zip(self._routes, self._first_of_route[1:], self._end_column, strict=True):
            vehicle = route.vehicle
            if not vehicle.spec.ends_empty:
                continue
            sites = self._options[after - 2 - len(vehicle.reloads.code) : after - 2]
            home_cost, home_time = vehicle.travel.cost(vehicle.legs_home), vehicle.travel.time(vehicle.legs_home)
            costs = cost[:, sites["enter"]] + sites["cost"] + home_cost
            times = time[:, sites["enter"]] + sites["time"] + home_time
            best = costs.argmin(axis=1)
            self._options["enter"][after - 1] = cost.shape[1]
            cost, time = np.column_stack([cost, costs[rows, best]]), np.column_stack([time, times[rows, best]])
            self._weight = np.column_stack([self._weight, self._weight[:, end]])
        return cost, time

    def _annealing_problem(self, cost: Ints, time: Ints) -> AnnealingProblem:
        options, problem, n_items = self._options, self._routes[0].vehicle.problem, self._n_items
        # Reloads sort after the last item, and terminals after them.
        slot = np.where(options["item"] >= 0, options["item"], n_items + (options["item"] == TERMINAL))
        first_option = [
            begin + np.searchsorted(slot[begin:end], np.arange(n_items + 2))
            for begin, end in pairwise(self._first_of_route)
        ]
        limits = list(map(_as_vehicle, (route.vehicle.spec for route in self._routes), self._end_column))
        apart = _item_distances(options, self._first_of_route, cost, n_items)
        np.fill_diagonal(apart, -1)  # An item is its own first neighbour.
        by_item = options[np.unique(slot, return_index=True)[1][:n_items]]
        from_sites = cost[np.unique(options["leave"][options["item"] < 0])][:, by_item["enter"]].min(axis=0)
        size = by_item["demand"] if by_item["demand"].any() else by_item["cost"]
        has_windows = bool((options["leeway"] != NO_WINDOW).any())
        orders = [-size] * _LARGEST_FIRST + [-from_sites] * _FARTHEST_FIRST + [from_sites] * _NEAREST_FIRST
        if has_windows:
            width = np.where(by_item["leeway"] == NO_WINDOW, problem.day, by_item["leeway"])
            orders += [width] * _NARROWEST_WINDOW_FIRST
        return AnnealingProblem(
            options=options,
            first_option=np.array(first_option),
            vehicles=np.array(limits, dtype=VEHICLE),
            cost=cost,
            cost_into=np.ascontiguousarray(cost.T),
            time=time,
            neighbours=np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :_NEIGHBOURS]),
            orders=np.array(orders, dtype=np.float64),
            n_free=len(self._free),
            day=problem.day,
            cost_is_time=problem.cost_is_time,
            has_windows=has_windows,
        )

    def routes_from(self, sequences: OptionSequences) -> list[TimedRoute]:
        """Return the full routes that follow these sequences of options."""
        return [
            self._expand(route, segments, options[:size])
            for route, segments, options, size in zip(self._routes, self._segments, *sequences, strict=True)
        ]

    def _expand(self, old: TimedRoute, segments: RouteSegments, sequence: Ints) -> TimedRoute:
        """Return the route for one sequence, with each segment replaced by its visits and legs in the old route."""
        taken, segment = self._options[sequence], self._segment[sequence[1:-1]]
        if not len(segment):
            return old.vehicle.route(segment)
        is_single = segment == _NO_SEGMENT
        counts = np.where(is_single, 1, np.append(np.diff(segments.first), 1)[segment])
        first = np.cumsum(counts) - counts
        visit = np.repeat(np.where(is_single, 0, segments.first[segment]) - first, counts) + np.arange(counts.sum())
        codes, legs = np.append(old.visits.code, 0)[visit], np.append(old.legs[visit], 0)
        codes[first] = self._code[sequence[1:-1]]
        legs[np.append(first, len(visit))] = self._weight[taken["leave"][:-1], taken["enter"][1:]]
        return old.vehicle.route(codes, legs)


def _as_vehicle(spec: Vehicle, end_column: int) -> tuple[int, ...]:
    """Return the fields of a ``VEHICLE`` record."""
    used, rule = min(spec.used, spec.capacity), spec.break_rule or BreakRule(NO_LIMIT, 0)
    may_stay = spec.may_stay and not (spec.ends_empty and used)
    first_due = max(rule.after - rule.worked, 0)
    return spec.capacity, used, spec.shift, may_stay, end_column, first_due, rule.after, rule.time


def _as_options(visits: RouteVisits, item: Ints | int) -> Records:
    options = np.zeros(len(visits.code), OPTION)
    options["item"] = item
    for name in ("enter", "leave", "cost", "time", "demand", "priority", "opens", "leeway"):
        options[name] = getattr(visits, name)
    return options


@kernel
def _item_distances(options: Records, first_of_route: Ints, cost: Ints, n_items: int) -> Ints:
    """Return the least cost between each two items, in either direction."""
    apart = np.full((n_items, n_items), UNKNOWN)
    for number in range(len(first_of_route) - 1):
        own = options[first_of_route[number] : first_of_route[number + 1]]
        for one in own:
            for other in own:
                if one["item"] >= 0 and other["item"] >= 0:
                    least = min(apart[one["item"], other["item"]], cost[one["leave"], other["enter"]])
                    apart[one["item"], other["item"]] = apart[other["item"], one["item"]] = least
    return apart
