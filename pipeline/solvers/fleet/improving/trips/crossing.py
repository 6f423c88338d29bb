"""Cross two trips over where they come close, or reverse a part of one. Ruin and recreate cannot move so many tasks."""

from pipeline.kernels import lean_kernel
from pipeline.solvers.fleet.improving.trips.state import TripProblem, TripState, accept, copy_trip, overload_of


@lean_kernel
def try_crossing(
    problem: TripProblem, state: TripState, task: int, other: int, bits: int, allowed: float, overload_price: float
) -> None:
    """Cut beside two tasks and join the ends the other way, if that adds less than ``allowed``. ``bits`` are random.

    Two trips exchange their tails, or one's tail for the other's head driven backwards. One trip reverses its middle.
    """
    here, there = state.places[task], state.places[other]
    one, two, cut, other_cut = (
        here["trip"],
        there["trip"],
        here["position"] + (bits & 1),
        there["position"] + (bits >> 1 & 1),
    )
    reverses = one == two or bits & 4 > 0
    if (reverses and not problem.is_symmetric) or (one == two and cut == other_cut):
        return
    before, after = state.visits[one, cut - 1], state.visits[one, cut]
    other_before, other_after = state.visits[two, other_cut - 1], state.visits[two, other_cut]
    if reverses:
        added = (
            problem.cost[before["leave"], other_before["leave"]] + problem.cost[after["enter"], other_after["enter"]]
        )
    else:
        added = (
            problem.cost[before["leave"], other_after["enter"]] + problem.cost[other_before["leave"], after["enter"]]
        )
    added -= after["leg"] + other_after["leg"]
    size, other_size = state.trips[one]["size"], state.trips[two]["size"]
    if one == two:
        if added < allowed:
            low, high = min(cut, other_cut), max(cut, other_cut)
            copy_trip(state.visits, state.trips, state.saved_visits, state.saved_trips, one)
            _splice(problem, state, one, low, one, high - 1, low - 1)
            accept(problem, state, one)
        return
    load, other_load = state.trips[one]["load"], state.trips[two]["load"]
    head = here["load_before"] + (bits & 1) * problem.options[problem.first_option[task]]["demand"]
    other_head = there["load_before"] + (bits >> 1 & 1) * problem.options[problem.first_option[other]]["demand"]
    new_load = head + (other_head if reverses else other_load - other_head)
    overload = overload_of(problem, new_load) + overload_of(problem, load + other_load - new_load)
    overload -= overload_of(problem, load) + overload_of(problem, other_load)
    new_size = cut + (other_cut if reverses else other_size - other_cut)
    if (
        added + overload_price * overload >= allowed
        or max(new_size, size + other_size - new_size) > state.visits.shape[1]
    ):
        return
    copy_trip(state.visits, state.trips, state.saved_visits, state.saved_trips, one)
    copy_trip(state.visits, state.trips, state.saved_visits, state.saved_trips, two)
    if reverses:
        _splice(problem, state, one, cut, two, other_cut - 1, -1)
        _splice(problem, state, two, 0, one, size - 1, cut - 1)
        _splice(problem, state, two, size - cut, two, other_cut, other_size)
    else:
        _splice(problem, state, one, cut, two, other_cut, other_size)
        _splice(problem, state, two, other_cut, one, cut, size)
    state.trips[one]["size"], state.trips[two]["size"] = new_size, size + other_size - new_size
    accept(problem, state, one)
    accept(problem, state, two)


@lean_kernel
def _splice(problem: TripProblem, state: TripState, trip: int, at: int, source: int, begin: int, end: int) -> None:
    """Write a saved trip's options, from ``begin`` up to or down to ``end``, into a trip from position ``at``."""
    step = 1 if begin < end else -1
    for offset in range(abs(end - begin)):
        option = state.saved_visits[source, begin + step * offset]["option"]
        state.visits[trip, at + offset]["option"] = option if step > 0 else problem.options[option]["opposite"]
