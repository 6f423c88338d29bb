"""The compiled search: propose moves, and make those that the temperature allows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.kernels import inline_kernel, lean_kernel, unsigned
from pipeline.solvers.tidy.order import (
    EFFORT,
    REFILL,
    TIME,
    Cuts,
    ItemOrder,
    TidyProblem,
    added_to_legs,
    measure,
    rejoin,
    retime,
    shift_of,
    take_back,
)
from pipeline.solvers.tidy.spans import span_penalty

NEIGHBOURS = 16
RandomState = NDArray[np.uint64]

_DRAWS_FOR_A_TURN = 8
"""A move that undoes a turn can afford another, so the first cut is drawn up to this often in search of one."""
_ONE_RELOCATION_IN = 16
_RELOAD_REACH = 40
"""How many places a reload may move at once."""
_REJOININGS = 8
"""How many ways are tried to put back a loop that has been detached."""
_FINE = 1 << 20


class MovePrices(NamedTuple):
    """What steers a batch of moves. An order's *score* is its penalty, plus its cost and preferences as priced here."""

    temperature: float
    cost: float
    preference: float
    dearest: float
    """The spans are never worked out for a move that adds this much before them, and seldom for one that comes near."""


class TidyCaps(NamedTuple):
    """What a result must keep within. The search may exceed the first two on its way."""

    cost: int
    end: int
    lateness: int


@inline_kernel
def _draw(state: RandomState, count: int) -> int:
    """Return a random number below ``count``, from Knuth's linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(((state[0] >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))


@inline_kernel
def _near(problem: TidyProblem, option: int, state: RandomState) -> int:
    """Draw an option that follows this one easily. The easiest are the likeliest."""
    return int(problem.neighbours[unsigned(option), unsigned(_draw(state, 1 + _draw(state, NEIGHBOURS)))])


@inline_kernel
def _first_cut(problem: TidyProblem, order: ItemOrder, state: RandomState) -> int:
    cut = 0
    for _ in range(_DRAWS_FOR_A_TURN):
        cut = problem.first_cut + _draw(state, problem.last_cut - problem.first_cut + 1)
        before, after = unsigned(order.option[cut - 1]), unsigned(order.option[cut])
        if problem.legs[before, after, EFFORT] > problem.legs[before, unsigned(problem.neighbours[before, 0]), EFFORT]:
            break
    return cut


@inline_kernel
def _price(problem: TidyProblem, prices: MovePrices, effort: int, time: int) -> float:
    cost = time if problem.cost_is_time else effort
    return prices.cost * cost + prices.preference * (effort - cost)


@inline_kernel
def score_of(problem: TidyProblem, prices: MovePrices, totals: Any) -> float:
    """Return the score of an order's totals. Waiting is priced as driving is."""
    waiting = prices.cost * totals["waiting"] * problem.cost_is_time
    return float(_price(problem, prices, totals["effort"], totals["driving"]) + totals["penalty"] + waiting)


@inline_kernel
def keeps_caps(problem: TidyProblem, caps: TidyCaps, totals: Any) -> bool:
    """Return whether an order's totals are within the caps on cost and on the route's end."""
    cost = totals["driving"] if problem.cost_is_time else totals["effort"]
    return bool(cost <= caps.cost and totals["driving"] + totals["waiting"] <= caps.end)


@inline_kernel
def _is_promising(prices: MovePrices, price: float, state: RandomState) -> bool:
    if price >= prices.dearest:
        return False
    return price * _FINE < prices.dearest * (1 + _draw(state, 1 + _draw(state, 1 + _draw(state, _FINE))))


@lean_kernel
def _try_move(
    problem: TidyProblem,
    order: ItemOrder,
    cuts: Cuts,
    added: tuple[int, int],
    is_exact: bool,
    prices: MovePrices,
    caps: TidyCaps,
    state: RandomState,
) -> int:
    """Make a move that adds this effort and time, if the temperature allows. ``is_exact`` if no option has changed.

    Returns 1 if it was made, and 0 if not. If it returns -1, the order must be measured again.
    """
    totals, shift = order.totals[0], shift_of(problem, order, cuts)
    penalty = span_penalty(problem.groups, order.member_s, shift)
    most_added = -prices.temperature * np.log((1 + _draw(state, _FINE)) / _FINE)
    if _price(problem, prices, added[0], added[1]) + penalty - totals["penalty"] > most_added:
        return 0
    most_score = score_of(problem, prices, totals) + most_added
    if not rejoin(problem, order, cuts) and is_exact and not problem.has_windows:
        retime(problem, order, cuts, shift)
        totals["effort"] += added[0]
        totals["driving"] += added[1]
        totals["penalty"] = penalty
        return 1
    measure(problem, order)
    if totals["overload"] or totals["lateness"] > caps.lateness or score_of(problem, prices, totals) > most_score:
        take_back(order, cuts)
        return -1
    return 1


@inline_kernel
def _relocate(
    problem: TidyProblem,
    order: ItemOrder,
    place: int,
    new: int,
    cut: int,
    prices: MovePrices,
    caps: TidyCaps,
    state: RandomState,
) -> int:
    """Try moving the item at a place to a cut, and driving it by the option ``new``. Returns as ``_try_move`` does."""
    option, options, legs = order.option, problem.options, problem.legs
    before, old, after = option[place - 1], option[place], option[place + 1]
    option[place] = new
    cuts = (cut, place, place, place + 1) if cut <= place else (place, place + 1, place + 1, cut)
    effort, time = added_to_legs(legs, option, cuts)
    for sign, own in ((1, new), (-1, old)):
        effort += sign * (legs[before, own, EFFORT] + options[own]["effort"] + legs[own, after, EFFORT])
        time += sign * (legs[before, own, TIME] + options[own]["time"] + legs[own, after, TIME])
    outcome = 0
    if _is_promising(prices, _price(problem, prices, effort, time), state):
        outcome = _try_move(problem, order, cuts, (effort, time), new == old, prices, caps, state)
    if outcome != 1:
        option[place] = old
    return outcome


@inline_kernel
def _move_loop(
    problem: TidyProblem, order: ItemOrder, low: int, high: int, prices: MovePrices, caps: TidyCaps, state: RandomState
) -> int:
    """Try closing the items from ``low`` up to ``high`` into a loop, and opening it where it passes the rest again."""
    for _ in range(_REJOININGS):
        opening = high - _draw(state, high - low)
        joint = order.place[problem.options[_near(problem, order.option[opening - 1], state)]["item"]]
        changes_nothing = opening == high and joint in (low, high)
        if low < joint < high or joint < problem.first_cut or joint > problem.last_cut or changes_nothing:
            continue
        cuts = (low, opening, high, joint) if joint >= high else (joint, low, opening, high)
        effort, time = added_to_legs(problem.legs, order.option, cuts)
        if _is_promising(prices, _price(problem, prices, effort, time), state):
            outcome: int = _try_move(problem, order, cuts, (effort, time), True, prices, caps, state)
            if outcome:
                return outcome
    return 0


@lean_kernel
def run_moves(
    problem: TidyProblem,
    order: ItemOrder,
    best: ItemOrder,
    prices: MovePrices,
    caps: TidyCaps,
    n_moves: int,
    state: RandomState,
) -> None:
    """Try moves on ``order``. Copy the options and totals of each better order that keeps the caps to ``best``."""
    option, totals = order.option, order.totals[0]
    for _ in range(n_moves):
        # Choose a cut, and a new option to come after it.
        cut = _first_cut(problem, order, state)
        new = _near(problem, option[cut - 1], state)
        place = order.place[problem.options[new]["item"]]
        relocates = new != option[place] or not _draw(state, _ONE_RELOCATION_IN)
        if problem.options[option[cut]]["demand"] == REFILL and _draw(state, 2):
            place, new, relocates = cut, option[cut], True
            cut += _draw(state, 2 * _RELOAD_REACH + 1) - _RELOAD_REACH
        if min(cut, place) < problem.first_cut or max(cut, place + relocates) > problem.last_cut:
            continue
        if place == cut and new == option[place]:
            continue
        if relocates:
            outcome = _relocate(problem, order, place, new, cut, prices, caps, state)
        else:
            outcome = _move_loop(problem, order, min(cut, place), max(cut, place), prices, caps, state)

        if outcome < 0:
            measure(problem, order)
        elif outcome and keeps_caps(problem, caps, totals) and _is_better(problem, prices, totals, best.totals[0]):
            best.totals[0] = totals
            for place in range(len(option)):
                best.option[place] = option[place]


@inline_kernel
def _is_better(problem: TidyProblem, prices: MovePrices, totals: Any, other: Any) -> bool:
    """Compare two orders that keep the caps. Cost is at its own worth, since its price only serves to keep them."""
    fair = MovePrices(prices.temperature, 1.0, prices.preference, prices.dearest)
    return bool(score_of(problem, fair, totals) < score_of(problem, fair, other))
