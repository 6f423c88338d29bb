"""Assign tasks to nearby centres, so that the centres' vehicles all finish at the same time.

Each centre has a price, and a task goes to the centre with the least squared distance plus price. The result is a
power diagram, whose cells are compact. The prices are the duals of a transport problem. Replacing the minimum by a
soft minimum makes that problem smooth, so that a damped Newton method can solve it.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats
from pipeline.kernels import kernel

_BLUR = 0.06
"""The temperature of the soft minimum, as a share of a cell's mean squared radius."""
_SMALLEST_CELL = 0.02
"""For that temperature, a cell's mean squared radius counts as at least this share of the mean over all cells."""
_STIFFNESS = 2000.0
"""A centre's price rises by the cells' mean squared radius when its vehicle finishes later by 1 part in this many.

It is finite because some fleets cannot be levelled, as when only one vehicle may serve most of the tasks."""
_NEWTON_ITERATIONS = 30
_TOLERANCE = 1e-3
"""Stop when every centre is within this share of its target work."""
_FIRST_DAMPING, _LEAST_RAISED_DAMPING = 0.1, 0.01
_DAMPING_FALL, _DAMPING_RISE = 5, 10
"""The factors by which the damping changes after an iteration that succeeds, and one that fails."""
_LEAST_EXPONENT = -30
"""Below this, products of shares would be subnormal numbers, which are slow."""
_LEAST_SHARE = 1e-7
"""A smaller share of a task is left out of the Hessian. Most tasks then lie between two or three centres."""
_TINY = 1e-9


class FinishEstimate(NamedTuple):
    """A linear estimate, for each vehicle, of when it finishes: at ``base + rate * work``."""

    base: Floats
    rate: Floats


@np.errstate(over="ignore")  # the cost of a barred task may become infinite
def balance_prices(cost: Floats, work: Floats, finish: FinishEstimate, prices: Floats) -> tuple[Floats, Floats]:
    """Adjust ``prices`` until the estimated finishes are level.

    ``cost`` is by centre and task, and ``work`` by task. Returns the new prices, and the amount of each task's work
    that goes to each centre.
    """
    owner = np.argmin(cost + prices[:, None], axis=0)
    own_cost = cost[owner, np.arange(len(work))]
    unit = max(float(np.average(own_cost, weights=work)), _TINY)
    spread = np.bincount(owner, own_cost * work, len(cost)) / np.maximum(np.bincount(owner, work, len(cost)), _TINY)
    blur = (_BLUR * np.maximum(spread / unit, _SMALLEST_CELL))[owner].astype(np.float32)
    scaled, mean_work = (cost / unit).astype(np.float32), work.sum() / len(cost)
    common_finish = (work.sum() + (finish.base / finish.rate).sum()) / (1 / finish.rate).sum()
    target = (common_finish - finish.base) / finish.rate / mean_work
    elasticity = abs(common_finish) / finish.rate / mean_work / _STIFFNESS
    weight = work / mean_work

    def loss(price: Floats) -> tuple[float, Floats]:
        """Return the negated dual objective, and each task's shares among the centres."""
        total = scaled + price.astype(np.float32)[:, None]
        least = total.min(axis=0)
        shares = np.exp(np.maximum((least - total) / blur, _LEAST_EXPONENT))
        mass = shares.sum(axis=0)
        soft_minimum = least - blur * np.log(mass)
        return float(target @ price + elasticity @ price**2 / 2 - (weight * soft_minimum).sum()), shares / mass

    price, damping = prices / unit, _FIRST_DAMPING
    value, shares = loss(price)
    for _ in range(_NEWTON_ITERATIONS):
        gradient = target + elasticity * price - (shares * weight).sum(axis=1)
        if np.abs(gradient).max() < _TOLERANCE:
            break
        exchange = _exchange(np.ascontiguousarray(shares.T), weight / blur)
        hessian = np.diag(exchange.sum(axis=1) + elasticity + damping) - exchange
        tried = price - _solve_dominant(hessian, gradient)
        if (found := loss(tried))[0] < value:
            price, (value, shares), damping = tried, found, damping / _DAMPING_FALL
        else:
            damping = max(_DAMPING_RISE * damping, _LEAST_RAISED_DAMPING)
    return price * unit, shares * work


# BLAS and LAPACK split their work among the cores. Their rounding, and so the territories, would depend on how many.


@kernel
def _exchange(shares: Floats, rate: Floats) -> Floats:
    """Return ``(shares.T * rate) @ shares``: how fast work moves between each two centres as their prices part."""
    n_tasks, n_centres = shares.shape
    exchange, sharing = np.zeros((n_centres, n_centres)), np.zeros(n_centres, dtype=np.int64)
    for task in range(n_tasks):
        n_sharing = 0
        for centre in range(n_centres):
            if shares[task, centre] > _LEAST_SHARE:
                sharing[n_sharing] = centre
                n_sharing += 1
        for one in sharing[:n_sharing]:
            moving = rate[task] * shares[task, one]
            for other in sharing[:n_sharing]:
                exchange[one, other] += moving * shares[task, other]
    return exchange


@kernel
def _solve_dominant(matrix: Floats, totals: Floats) -> Floats:
    """Solve ``matrix @ x == totals`` by Gaussian elimination. A diagonally dominant matrix needs no pivoting."""
    matrix, x = matrix.copy(), totals.copy()
    for pivot in range(len(x)):
        for row in range(pivot + 1, len(x)):
            factor = matrix[row, pivot] / matrix[pivot, pivot]
            x[row] -= factor * x[pivot]
            for column in range(pivot, len(x)):
                matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(len(x) - 1, -1, -1):
        for column in range(row + 1, len(x)):
            x[row] -= matrix[row, column] * x[column]
        x[row] /= matrix[row, row]
    return x
