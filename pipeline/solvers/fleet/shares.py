"""Share tasks among centres so that each goes to a near one, and all finish together.

Each centre has a price, and a task goes where its squared distance plus the price is least. That draws a power
diagram, whose cells are compact. The prices are the duals of a transport problem, smoothed for Newton's method.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats

_BLUR = 0.06
"""Of a cell's mean squared radius."""
_STIFFNESS = 2000.0
"""A finish 0.05% later raises a price by the cells' mean squared radius. It is finite, as not all can be balanced."""
_STEPS, _CLOSE_ENOUGH = 30, 1e-3
"""The second is a share of one centre's work."""


class Pace(NamedTuple):
    """By centre: it finishes at ``base + rate * work``."""

    base: Floats
    rate: Floats


def balance(cost: Floats, work: Floats, pace: Pace, prices: Floats) -> tuple[Floats, Floats]:
    """Return prices, and the share of each task's work at each centre. ``cost`` is by centre and task."""
    owner = np.argmin(cost + prices[:, None], axis=0)
    own_cost = cost[owner, np.arange(len(work))]
    unit = max(float(np.average(own_cost, weights=work)), 1e-9)
    spread = np.bincount(owner, own_cost * work, len(cost)) / np.maximum(np.bincount(owner, work, len(cost)), 1e-9)
    blur = (_BLUR * np.maximum(spread / unit, 0.02))[owner].astype(np.float32)
    scaled, mean_work = (cost / unit).astype(np.float32), work.sum() / len(cost)
    level = (work.sum() + (pace.base / pace.rate).sum()) / (1 / pace.rate).sum()
    fair, give = (level - pace.base) / pace.rate / mean_work, abs(level) / pace.rate / mean_work / _STIFFNESS
    weight = work / mean_work

    def loss(price: Floats) -> tuple[float, Floats]:
        total = scaled + price.astype(np.float32)[:, None]
        least = total.min(axis=0)
        # Any smaller, and products of shares would be subnormal numbers, which are slow.
        shares = np.exp(np.maximum((least - total) / blur, -30))
        mass = shares.sum(axis=0)
        paid = least - blur * np.log(mass)
        return float(fair @ price + give @ price**2 / 2 - (weight * paid).sum()), shares / mass

    price, damping = prices / unit, 0.1
    value, shares = loss(price)
    for _ in range(_STEPS):
        slope = fair + give * price - (shares * weight).sum(axis=1)
        if np.abs(slope).max() < _CLOSE_ENOUGH:
            break
        moving = shares * (weight / blur).astype(np.float32)
        exchange = (moving @ shares.T).astype(np.float64)
        curvature = np.diag(exchange.sum(axis=1) + give + damping) - exchange
        tried = price - np.linalg.solve(curvature, slope)
        if (found := loss(tried))[0] < value:
            price, (value, shares), damping = tried, found, damping / 5
        else:
            damping = max(10 * damping, 0.01)
    return price * unit, shares * work
