"""Free one cell's visits for the search, with the rest of the route merged into route segments."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Bools, Ints, ranges
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.improving.segments import merge_into_segments
from pipeline.solvers.fleet.routes import RouteVisits, TimedRoute
from pipeline.solvers.fleet.windows import NO_WINDOW
from pipeline.solvers.paths import FAR
from pipeline.solvers.tidy.groups import LONGEST_ITEM_S, span_groups
from pipeline.solvers.tidy.moves import NEIGHBOURS
from pipeline.solvers.tidy.order import EFFORT, OPTION, REFILL, TIME, TidyProblem

_NODES_SEARCHED = 400
"""A new leg between two streets is used only if it is found within this many nodes."""
_ROWS_AT_ONCE = 128
_UNKNOWN = (1 << 31) - 1


class CellSubproblem:
    """A ``TidyProblem`` in which the visits marked ``free`` can move. ``start`` has the options that the route takes.

    ``in_level`` marks the stretch of the route that has their priority.
    """

    def __init__(
        self, route: TimedRoute, free: Bools, in_level: Bools, is_branching: Bools, cost_is_time: bool
    ) -> None:
        self._route, vehicle = route, route.vehicle
        self._first, merged = merge_into_segments(route, free, np.diff(in_level, prepend=False))
        self._table, self._item = self._options_of(merged, free[self._first[:-1]])
        self.start = np.arange(len(merged.code) + 2)
        first_cut, last_cut = (np.flatnonzero(in_level[self._first[:-1]])[[0, -1]] + (1, 2)).tolist()
        if merged.code[-1] < 0:
            # The last load is tipped last.
            last_cut = min(last_cut, len(merged.code))
        legs, neighbours = self._legs_and_neighbours()
        self.problem = TidyProblem(
            options=self._option_records(),
            legs=legs,
            neighbours=neighbours,
            groups=span_groups(route, in_level & (route.visits.priority != ANY_TIME), free, self._first, is_branching),
            first_cut=first_cut,
            last_cut=last_cut,
            cost_is_time=cost_is_time,
            seconds_per_unit=1 / vehicle.problem.cost_scale,
            room=vehicle.spec.capacity - vehicle.spec.used,
            capacity=vehicle.spec.capacity,
            has_windows=bool((self._table.leeway != NO_WINDOW).any()),
            day=vehicle.problem.day,
            shift=vehicle.spec.shift,
        )

    def _options_of(self, merged: RouteVisits, is_free: Bools) -> tuple[RouteVisits, Ints]:
        """Return the options, and the item of each: the start, the segments, the end, and the free visits' others."""
        vehicle = self._route.vehicle
        codes, index = vehicle.options(merged.task[is_free])
        segment = np.flatnonzero(is_free)[index]
        is_other = codes != merged.code[segment]
        others = vehicle.visits(codes[is_other])
        of_ends = {"enter": vehicle.spec.end, "leave": vehicle.spec.start, "leeway": NO_WINDOW}
        columns = [
            np.concatenate(
                [[of_ends.get(name, 0)], getattr(merged, name), [of_ends.get(name, 0)], getattr(others, name)]
            )
            for name in (field.name for field in fields(RouteVisits))
        ]
        return RouteVisits(*columns), np.append(np.arange(len(merged.code) + 2), segment[is_other] + 1)

    def _option_records(self) -> np.ndarray:
        table, options = self._table, np.zeros(len(self._item), OPTION)
        options["item"], options["effort"], options["time"] = self._item, table.cost, table.time
        options["opens"], options["leeway"] = table.opens, table.leeway
        options["demand"] = np.where(table.code < 0, REFILL, table.demand)
        options["span_s"] = np.clip(np.rint(table.time / self._route.vehicle.problem.cost_scale), 1, LONGEST_ITEM_S)
        return options

    def _legs_and_neighbours(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        table, travel, size = self._table, self._route.vehicle.travel, len(self._item)
        legs, neighbours = np.empty((size, size, 2), dtype=np.int32), np.empty((size, NEIGHBOURS), dtype=np.int32)

        def put(where: Any, weight: Ints) -> None:
            for kind, unpack in ((EFFORT, travel.cost), (TIME, travel.time)):
                legs[..., kind][where] = np.minimum(unpack(weight), _UNKNOWN)

        blocks = [slice(row, row + _ROWS_AT_ONCE) for row in range(0, size, _ROWS_AT_ONCE)]
        for rows in blocks:
            put(rows, travel.table(table.leave[rows], table.enter, _NODES_SEARCHED))
        for site in (0, self.start[-1], *np.flatnonzero(table.code < 0).tolist()):
            put(np.s_[site], travel.from_site(int(table.leave[site]))[table.enter])
            put(np.s_[:, site], travel.to_site(int(table.enter[site]))[table.leave])
        legs[self.start[-1]] = legs[:, 0] = _UNKNOWN
        put((self.start[:-1], self.start[1:]), self._route.legs[self._first])
        for rows in blocks:
            neighbours[rows] = _easiest(legs[rows, :, EFFORT], self._item[rows, None] == self._item)
        return legs, neighbours

    def route_from(self, options: Ints) -> TimedRoute:
        """Return the route that takes these options, with each route segment replaced by its visits."""
        old, segment = self._route, self._item[options[1:-1]] - 1
        counts = np.diff(self._first)[segment]
        visit, first = ranges(self._first[segment], counts)[1], np.append(0, np.cumsum(counts))
        codes, legs = old.visits.code[visit], np.append(old.legs[visit], 0)
        codes[first[:-1]] = self._table.code[options[1:-1]]
        legs[first] = old.vehicle.travel.weight(*self.problem.legs[options[:-1], options[1:]].astype(np.int64).T)
        return old.vehicle.route(codes, legs)


def _easiest(effort: NDArray[np.int32], is_own: Bools) -> Ints:
    """Return the columns of least effort in each row, repeated if there are few. An item's own options come last."""
    size = effort.shape[1]
    # The column breaks ties, so that the result does not depend on how NumPy sorts.
    key = np.where(is_own, FAR // size, effort.astype(np.int64)) * size + np.arange(size)
    count = min(NEIGHBOURS, size)
    least: Ints = np.sort(np.partition(key, count - 1, axis=1)[:, :count], axis=1) % size
    return least[:, np.arange(NEIGHBOURS) % count]
