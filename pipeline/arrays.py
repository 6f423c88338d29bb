"""Array types, and the grouping, joining and graph searches that several stages do on arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Records = np.ndarray[Any, Any]
"""An array whose items have named fields."""


def group_by(keys: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """Return ``(first, items)``: group ``k`` is ``items[first[k]:first[k + 1]]``, in ascending order."""
    first = np.zeros(n_groups + 1, dtype=np.int64)
    np.cumsum(np.bincount(keys, minlength=n_groups), out=first[1:])
    return first, np.argsort(keys, kind="stable").astype(np.int64, copy=False)


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Concatenate ``range(start, start + count)`` for each pair. Return each entry's pair, and its value.

    >>> [part.tolist() for part in ranges(np.array([5, 0]), np.array([2, 3]))]
    [[0, 0, 1, 1, 1], [5, 6, 0, 1, 2]]
    """
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) + (starts - np.cumsum(counts) + counts)[run]


def members(first: Ints, items: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """List the items of some of ``group_by``'s groups. Return each one's position in ``groups``, and the item."""
    position, slots = ranges(first[groups], first[groups + 1] - first[groups])
    return position, items[slots]


def join(left: Ints, right: Ints, n_keys: int) -> tuple[Ints, Ints]:
    """Return every pair of positions ``(i, j)`` with ``left[i] == right[j]``, in ascending order."""
    return members(*group_by(right, n_keys), left)


def find(keys: Ints, wanted: Ints) -> Ints:
    """Return the position of each wanted value among distinct ``keys``, or -1 where it is absent."""
    if not len(keys):
        return np.full(len(wanted), -1)
    order = np.argsort(keys, kind="stable")
    positions = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[positions] == wanted, positions, -1)


def marked(indices: Ints, size: int) -> Bools:
    """Return a mask that is true at ``indices``."""
    mask = np.zeros(size, dtype=np.bool_)
    mask[indices] = True
    return mask


def _graph(tail: Ints, head: Ints, size: int) -> csr_array:
    return csr_array((np.ones(len(tail)), (tail, head)), shape=(size, size))


def strong_components(tail: Ints, head: Ints, size: int) -> Ints:
    """Label each node of a directed graph with its strongly connected component."""
    return np.asarray(connected_components(_graph(tail, head, size), connection="strong")[1], dtype=np.int64)


def reached(tail: Ints, head: Ints, size: int, origin: int) -> Bools:
    """Mark the nodes of a directed graph to which there is a path from ``origin``."""
    return marked(breadth_first_order(_graph(tail, head, size), origin, return_predecessors=False), size)
