"""The trips that are being annealed, and the tables that price them. Tasks and options are numbered within the part."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Ints, Records
from pipeline.kernels import lean_kernel

Table = NDArray[np.float32]

OPTION = np.dtype(
    [(name, np.int32) for name in ("task", "enter", "leave", "opposite")] + [("demand", np.int64), ("cost", np.float64)]
)
"""``leave`` is a row of the table of travel, and ``enter`` a column. The last option is the reload site."""
VISIT = np.dtype([("option", np.uint32), ("enter", np.uint32), ("leave", np.uint32), ("leg", np.float32)])
"""``leg`` is the cost of travelling to it. Each trip begins and ends with a visit to the site."""
_TRIP = np.dtype([("size", np.int64), ("load", np.int64), ("cost", np.float64)])
_PLACE = np.dtype([("trip", np.int32), ("position", np.int32), ("load_before", np.int64)])
_SPARE_VISITS = 50


class TripProblem(NamedTuple):
    """Tasks to serve in any number of trips from one site."""

    options: Records
    first_option: Ints
    cost: Table
    cost_into: Table
    """The transpose of ``cost``, so that the legs to and from an option are read along a row."""
    neighbours: NDArray[np.int32]
    """By task: the nearest tasks, nearest first."""
    capacity: int
    is_symmetric: bool
    """Whether any run of visits can be driven backwards, by each option's ``opposite``, at the same cost."""


class TripState(NamedTuple):
    """A row of ``visits`` for each trip. A move saves the trips that it changes, so that it can be undone."""

    visits: Records
    trips: Records
    saved_visits: Records
    saved_trips: Records
    places: Records
    """By task: where it is in the trips last accepted."""


def new_state(problem: TripProblem, trips: list[Ints]) -> TripState:
    """Return the state of these trips, each a sequence of options, with room for longer ones and for more."""
    n_trips, site = len(trips) + len(trips) // 10 + 2, len(problem.options) - 1
    visits, totals = np.zeros((n_trips, 2 * max(map(len, trips)) + _SPARE_VISITS), VISIT), np.zeros(n_trips, _TRIP)
    visits["option"], totals["size"] = site, 2
    for number, options in enumerate(trips):
        visits["option"][number, 1 : len(options) + 1], totals["size"][number] = options, len(options) + 2
    state = TripState(visits, totals, visits.copy(), totals.copy(), np.zeros(len(problem.neighbours), _PLACE))
    for number in range(n_trips):
        accept(problem, state, number)
    return state


def sequences_of(visits: Records, trips: Records) -> list[Ints]:
    """Return the options of each trip that serves something."""
    rows = zip(visits["option"].astype(np.int64), trips["size"].tolist(), strict=True)
    return [options[1 : size - 1] for options, size in rows if size > 2]


@lean_kernel
def accept(problem: TripProblem, state: TripState, trip: int) -> None:
    """Work out a trip's legs, load and cost from its options, and note where its tasks are."""
    row, size = state.visits[trip], state.trips[trip]["size"]
    load, cost = 0, 0.0
    for position in range(size):
        visit = row[position]
        option = problem.options[visit["option"]]
        visit["enter"], visit["leave"] = option["enter"], option["leave"]
        if position:
            visit["leg"] = problem.cost[row[position - 1]["leave"], visit["enter"]] if size > 2 else 0
            cost += visit["leg"] + option["cost"]
        if 0 < position < size - 1:
            place = state.places[option["task"]]
            place["trip"], place["position"], place["load_before"] = trip, position, load
            load += option["demand"]
    state.trips[trip]["load"], state.trips[trip]["cost"] = load, cost if size > 2 else 0.0


@lean_kernel
def copy_trip(visits: Records, trips: Records, to_visits: Records, to_trips: Records, trip: int) -> None:
    to_trips[trip] = trips[trip]
    for position in range(trips[trip]["size"]):
        to_visits[trip, position] = visits[trip, position]


@lean_kernel
def overload_of(problem: TripProblem, load: int) -> int:
    return max(load - problem.capacity, 0)
