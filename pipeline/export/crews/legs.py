"""Cut a route into legs that a navigation app can follow without losing its place."""

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.geometry import DECIMALS, metres_per_degree

MOST_POINTS = 500
# A navigation app treats a track as finished once the vehicle is about this close to its end.
_CLEAR_OF_START_M = 50.0


def cut_legs(points: Floats, junctions: Ints) -> list[Ints]:
    """Return each leg of a route, as indices into ``points``.

    A leg begins where the previous one ended and, if possible, ends at one of ``junctions``, which are also indices. No
    leg has more than ``MOST_POINTS``, returns to its start, or drives a segment twice in either direction.
    """
    lon, lat = np.rint(points * 10**DECIMALS).astype(np.int64).T
    position = (lon << 32) + lat
    moves = np.append(True, position[1:] != position[:-1])
    kept, junctions = np.flatnonzero(moves), (np.cumsum(moves) - 1)[junctions]
    node = np.unique(position[kept], return_inverse=True)[1]
    last = len(node) - 1
    segment = np.minimum(node[:-1], node[1:]) * len(node) + np.maximum(node[:-1], node[1:])
    first_repeat = np.minimum.accumulate(_next_equal(segment)[::-1])[::-1]
    comes_back = _next_equal(node)
    flat_m = points[kept] * metres_per_degree(points[0, 1])

    legs, start = [], 0
    while start < last:
        limit = min(first_repeat[start], comes_back[start] - 1, start + MOST_POINTS - 1)
        ends = junctions[junctions.searchsorted(start, "right") : junctions.searchsorted(limit, "right")]
        end = _clear_end(flat_m, start, ends if len(ends) else np.arange(start + 1, limit + 1))
        legs.append(kept[start : end + 1])
        start = end
    return legs


def _next_equal(keys: Ints) -> Ints:
    """Return, for each key, the next index that has an equal key, or ``len(keys)`` if there is none."""
    order = np.argsort(keys, kind="stable")
    alike = keys[order[:-1]] == keys[order[1:]]
    following = np.full(len(keys), len(keys))
    following[order[:-1][alike]] = order[1:][alike]
    return following


def _clear_end(flat_m: Floats, start: int, ends: Ints) -> int:
    """Return the last of ``ends`` that is well away from the start, or else the one furthest from it."""
    away_m = np.minimum(np.hypot(*(flat_m[ends] - flat_m[start]).T), _CLEAR_OF_START_M)
    return int(ends[-1 - away_m[::-1].argmax()])
