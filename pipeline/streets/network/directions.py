"""The numbering of directed streets, for single numbers and for arrays. Directed segments are numbered alike.

Street ``s`` driven *forward*, in the order of its points, is ``2 * s``. Driven *backward* it is ``2 * s + 1``.

>>> forward(3), backward(3), street_of(7), opposite(7)
(6, 7, 3, 6)
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.arrays import Bools, Ints

_Numbers = TypeVar("_Numbers", int, Ints)
_Value = TypeVar("_Value", bound=np.generic)


def forward(street: _Numbers) -> _Numbers:
    return 2 * street


def backward(street: _Numbers) -> _Numbers:
    return 2 * street + 1


def directed_street(street: Ints, is_backward: Bools) -> Ints:
    return 2 * street + is_backward


def street_of(directed: _Numbers) -> _Numbers:
    return directed // 2


segment_of = street_of


def opposite(directed: _Numbers) -> _Numbers:
    """Return the same street, driven the other way."""
    return directed ^ 1


def is_backward(directed: Ints) -> Bools:
    return np.asarray(directed % 2 == 1)


def per_direction(by_street: ArrayLike) -> NDArray[Any]:
    """Give both directions of each street its value."""
    return np.repeat(by_street, 2)


def in_either_direction(by_directed: Bools) -> Bools:
    """Mark the streets that are marked in at least one direction."""
    return by_directed[::2] | by_directed[1::2]


def of_opposite(by_directed: NDArray[_Value]) -> NDArray[_Value]:
    """Give each directed street the value of its opposite."""
    return by_directed.reshape(-1, 2)[:, ::-1].ravel()
