"""Cool the search, and steer its prices so that it ends within its caps."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.tidy.moves import MovePrices, TidyCaps, run_moves
from pipeline.solvers.tidy.order import ItemOrder, TidyProblem, order_of
from pipeline.solvers.tidy.spans import untidy_share

_BATCHES = 200
# These three are multiples of the cost of serving a typical block.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE, _DEAREST_MOVE = 9.0, 1.3, 55.0
_FIRST_COST_PRICE = 3.0
_LEAST_PREFERENCE_PRICE, _MOST_PREFERENCE_PRICE = 2.0, 15.0
_PRICE_DRIFT = 9.0
"""Over a whole run, a price can change by e to this power."""
_TIDY_ENOUGH = 0.16
"""While less than this share of the work is split or left behind, the price of the preferences rises."""
_OVERSPEND, _OVERSPEND_UNTIL = 0.5, 0.8
"""At first the search may use this share more than it is allowed. That falls to none at this point of the run."""


class Slack(NamedTuple):
    """How much may be added to a route's cost, and to the time at which it ends."""

    cost: int
    end: int


class Tidied(NamedTuple):
    """The result of one run."""

    options: Ints
    score: float
    """At fixed prices, so that runs can be compared."""


def anneal_order(
    problem: TidyProblem, start: Ints, slack: Slack, block_cost: float, n_moves: int, deadline: Deadline, seed: int
) -> Tidied:
    """Return the tidiest order found. If the moves will not all fit before the deadline, it cools faster."""
    order, best = order_of(problem, start), order_of(problem, start)
    cost, end = _cost_and_end(problem, order)
    caps = TidyCaps(cost + slack.cost, end + slack.end, int(order.totals["lateness"][0]))
    state = np.random.default_rng(seed).integers(1 << 63, size=1, dtype=np.uint64)
    cost_price, preference_price = _FIRST_COST_PRICE, _LEAST_PREFERENCE_PRICE
    progress, n_batches, span_s = 0.0, 0, deadline.seconds_left
    while progress < 1 and not deadline.passed:
        temperature = block_cost * _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        prices = MovePrices(temperature, cost_price, preference_price, _DEAREST_MOVE * block_cost * cost_price)
        run_moves(problem, order, best, prices, caps, n_moves // _BATCHES + 1, state)

        n_batches += 1
        before, progress = progress, max(n_batches / _BATCHES, 1 - deadline.seconds_left / span_s)
        drift, extra = (
            math.exp(_PRICE_DRIFT * (progress - before)),
            _OVERSPEND * max(1 - progress / _OVERSPEND_UNTIL, 0),
        )
        cost, end = _cost_and_end(problem, order)
        is_over = cost > caps.cost + extra * slack.cost or end > caps.end + extra * slack.end
        cost_price = cost_price * drift if is_over else max(cost_price / drift, 1.0)
        if untidy_share(problem.groups, order.member_s) < _TIDY_ENOUGH:
            preference_price = min(preference_price * drift, _MOST_PREFERENCE_PRICE)
        else:
            preference_price = max(preference_price / drift, _LEAST_PREFERENCE_PRICE)
    cost, totals = _cost_and_end(problem, best)[0], best.totals[0]
    return Tidied(best.option, float(cost + _LEAST_PREFERENCE_PRICE * (totals["effort"] - cost) + totals["penalty"]))


def _cost_and_end(problem: TidyProblem, order: ItemOrder) -> tuple[int, int]:
    totals = order.totals[0]
    return int(totals["driving" if problem.cost_is_time else "effort"]), int(totals["driving"] + totals["waiting"])
