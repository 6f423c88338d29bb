"""An order of one route's items, and the one kind of change that is made to it.

An *item* is a visit, or a route segment that stays in one piece. An *option* is one way to drive an item. Four *cuts*
part the order into ``A B C D E``, where any of the middle three may be empty, and a move rejoins it as ``A D C B E``.
If the cuts pair up at two junctions, the route drives the same streets and only four turns change. Otherwise the move
adds or drops a little travel.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Ints
from pipeline.kernels import inline_kernel, lean_kernel, unsigned
from pipeline.solvers.fleet.windows import wait_and_lateness
from pipeline.solvers.tidy.spans import (
    NO_SHIFT,
    Singles,
    SpanGroups,
    TimeShift,
    shift_times,
    span_penalty,
    time_members,
)

Cuts = tuple[int, int, int, int]
"""The places of the first items of B, C, D and E."""
OPTION = np.dtype([(name, np.int64) for name in ("item", "effort", "time", "span_s", "demand", "opens", "leeway")])
"""*Effort* is cost with the crews' preferences added. ``span_s`` is the time that the item adds to a span."""
REFILL = -1
"""The ``demand`` of a reload."""
_TOTALS = np.dtype([(name, np.int64) for name in ("effort", "driving", "waiting", "lateness", "overload", "penalty")])
EFFORT, TIME = 0, 1


class TidyProblem(NamedTuple):
    """The options of a route's items, the legs between them, and the groups whose spans count."""

    options: NDArray[Any]
    legs: NDArray[np.int32]
    """By the option before, the option after, and ``EFFORT`` or ``TIME``."""
    neighbours: NDArray[np.int32]
    """For each option, those that can follow it with the least effort, from the easiest."""
    groups: SpanGroups
    first_cut: int
    last_cut: int
    """Every cut lies in this range, so that the priorities stay in order."""
    cost_is_time: bool
    """If not, there are no preferences, and cost is effort."""
    seconds_per_unit: float
    room: int
    """How much demand the vehicle can serve before its first reload."""
    capacity: int
    has_windows: bool
    day: int
    shift: int


class ItemOrder(NamedTuple):
    """An order of the items, from the route's start to its end."""

    option: Ints
    """By place."""
    place: Ints
    """By item."""
    sets_off_s: Singles
    """By place: when the leg to it begins. These three times are on the clock that measures spans."""
    start_s: Singles
    """By item."""
    member_s: Singles
    totals: NDArray[Any]
    """One record."""
    before: Ints
    """Working memory, for ``option`` as it was before a move."""


def order_of(problem: TidyProblem, options: Ints) -> ItemOrder:
    """Return the order that takes these options."""
    sets_off_s, start_s = np.zeros((2, len(options)), dtype=np.float32)
    member_s, totals = np.zeros_like(problem.groups.offset_s), np.zeros(1, _TOTALS)
    order = ItemOrder(options.copy(), np.zeros_like(options), sets_off_s, start_s, member_s, totals, options.copy())
    measure(problem, order)
    return order


@lean_kernel
def measure(problem: TidyProblem, order: ItemOrder) -> None:
    """Work out all of an order's places, times and totals from ``order.option``."""
    effort = driving = waiting = lateness = overload = clock_s = 0
    room = problem.room
    for place in range(1, len(order.option)):
        before, number = unsigned(order.option[place - 1]), unsigned(order.option[place])
        option, leg_time = problem.options[number], problem.legs[before, number, TIME]
        arrival = driving + waiting + leg_time
        wait, late = wait_and_lateness(arrival, option["opens"], option["leeway"], problem.day, problem.shift)
        effort += problem.legs[before, number, EFFORT] + option["effort"]
        driving, waiting, lateness = driving + leg_time + option["time"], waiting + wait, lateness + late
        room = problem.capacity if option["demand"] == REFILL else room - option["demand"]
        overload = max(overload, -room)
        order.sets_off_s[place] = clock_s
        clock_s += int((leg_time + wait) * problem.seconds_per_unit)
        order.place[unsigned(option["item"])], order.start_s[unsigned(option["item"])] = place, clock_s
        clock_s += option["span_s"]
    time_members(problem.groups, order.start_s, order.member_s)
    totals = order.totals[0]
    totals["effort"], totals["driving"], totals["waiting"] = effort, driving, waiting
    totals["lateness"], totals["overload"] = lateness, overload
    totals["penalty"] = span_penalty(problem.groups, order.member_s, NO_SHIFT)


@inline_kernel
def added_to_legs(legs: NDArray[np.int32], option: Ints, cuts: Cuts) -> tuple[int, int]:
    """Return the effort and the time that a move adds to the legs."""
    b, c, d, e = cuts
    effort = time = 0
    last = unsigned(option[b - 1])
    for begin, end in ((d, e), (c, d), (b, c), (e, e + 1)):
        if begin < end:
            first, was_before = unsigned(option[begin]), unsigned(option[begin - 1])
            effort += legs[last, first, EFFORT] - legs[was_before, first, EFFORT]
            time += legs[last, first, TIME] - legs[was_before, first, TIME]
            last = unsigned(option[end - 1])
    return effort, time


@inline_kernel
def shift_of(problem: TidyProblem, order: ItemOrder, cuts: Cuts) -> TimeShift:
    """Return what a move does to the times, leaving out any change in the waits."""
    (b, c, d, e), at = cuts, order.sets_off_s
    by_d, last, clock_s = _follow(problem, order, d, e, order.option[b - 1], at[b])
    by_c, last, clock_s = _follow(problem, order, c, d, last, clock_s)
    by_b, last, clock_s = _follow(problem, order, b, c, last, clock_s)
    by_e = _delay(problem, order, e, last, clock_s)
    return TimeShift(at[b], at[c], at[d], at[e], by_b, by_c - by_b, by_d - by_c, by_e - by_d)


@inline_kernel
def _delay(problem: TidyProblem, order: ItemOrder, place: int, last: int, clock_s: np.float32) -> np.float32:
    """Return how much later the item at a place begins, if it follows the option ``last``, which ends at this time."""
    option = unsigned(order.option[place])
    leg_s = np.float32(int(problem.legs[unsigned(last), option, TIME] * problem.seconds_per_unit))
    return np.float32(clock_s + leg_s - order.start_s[unsigned(problem.options[option]["item"])])


@inline_kernel
def _follow(
    problem: TidyProblem, order: ItemOrder, begin: int, end: int, last: int, clock_s: np.float32
) -> tuple[np.float32, int, np.float32]:
    """Put a part after the option ``last``. Return its delay, and the option and time with which the two now end."""
    if begin == end:
        return np.float32(0), last, clock_s
    delay = _delay(problem, order, begin, last, clock_s)
    return delay, order.option[end - 1], order.sets_off_s[end] + delay


@lean_kernel
def rejoin(problem: TidyProblem, order: ItemOrder, cuts: Cuts) -> bool:
    """Make a move on ``order.option`` alone. Return whether it moved a reload."""
    b, c, d, e = cuts
    for place in range(b, e):
        order.before[place] = order.option[place]
    place, has_reload = b, False
    for begin, end in ((d, e), (c, d), (b, c)):
        for old in range(begin, end):
            order.option[place] = order.before[old]
            has_reload |= problem.options[unsigned(order.before[old])]["demand"] == REFILL
            place += 1
    return has_reload


@lean_kernel
def take_back(order: ItemOrder, cuts: Cuts) -> None:
    """Undo ``rejoin``."""
    for place in range(cuts[0], cuts[3]):
        order.option[place] = order.before[place]


@lean_kernel
def retime(problem: TidyProblem, order: ItemOrder, cuts: Cuts, shift: TimeShift) -> None:
    """Set the places and times after ``rejoin``. It is quicker than ``measure``, but knows no waits or loads."""
    shift_times(order.start_s, shift)
    shift_times(order.member_s, shift)
    shift_times(order.sets_off_s[cuts[3] :], shift)
    for place in range(cuts[0], cuts[3]):
        option = problem.options[unsigned(order.option[place])]
        order.place[unsigned(option["item"])] = place
        order.sets_off_s[place + 1] = order.start_s[unsigned(option["item"])] + option["span_s"]
