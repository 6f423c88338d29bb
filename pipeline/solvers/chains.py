"""Recognise options that are meant to be used together, such as the two sides of a zigzag."""

import numpy as np

from pipeline.arrays import Bools, Ints, marked


def are_chained(tail: Ints, head: Ints, arcs: Ints | Bools) -> bool:
    """Return whether some arc can be reached only by one of ``arcs``, and left only by another."""
    size = int(max(tail.max(initial=0), head.max(initial=0))) + 1
    only_after = marked(head[arcs], size) & (np.bincount(head, minlength=size) == 1)
    only_before = marked(tail[arcs], size) & (np.bincount(tail, minlength=size) == 1)
    return bool((only_after[tail] & only_before[head]).any())
