"""Let one pass serve both sides of a street, with nothing but nodes, arcs and options.

Each side stays a task. Where the street is driven from ``tail`` to ``head``, two nodes are added in mid-street::

    tail ==first side==> one --------------> head
                          | zigzag
    tail --------------> two ==second side==> head

The doubled arcs are serve-only, so the only ways through are the first side alone, the second alone, and both. The
street's cost is shared among the arcs so that each of the three adds up to its true cost, and none is negative.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.model.fleet import Roads
from pipeline.streets.work.arcs import NONE, Arcs


class ZigzagPrices(NamedTuple):
    """Costs or times, with an entry for each arc that may be zigzagged. Side 0 is the lower-numbered task."""

    moving: Ints
    """Of serving along the street, without the deliveries."""
    zigzag: Ints
    far_side: Ints
    """A row for each side: what it adds to serve that side alone."""


def with_zigzags(
    arcs: Arcs, roads: Roads, options: Ints, cost: ZigzagPrices, time: ZigzagPrices, is_backward: Bools, is_timed: Bools
) -> tuple[Arcs, Roads]:
    """Move pairs of options onto arcs of their own. ``options`` has a row for each side, and a pair shares an arc.

    The options of a street that ``is_timed`` end when their pass does, so that deadlines are exact.
    """
    arc, n_pairs = roads.option_arc[options[0]], options.shape[1]
    tail, head, pair = roads.tail[arc], roads.head[arc], np.arange(n_pairs)
    one, two = roads.n_nodes + pair, roads.n_nodes + n_pairs + pair
    # Solvers reason about how often each junction is passed, which is exact if the tasks alone stand for the cheaper
    # way to do the street. If that is the zigzag, side 1 stays at the junction that the street leads to when driven
    # forward. Otherwise both sides span the street, and the zigzag stands for a cheap way back.
    stays = (cost.zigzag < cost.moving) & ~is_timed
    first = (stays & is_backward).astype(np.int64)
    beside_one = np.where(first, tail, head)
    beside = np.concatenate([np.arange(roads.n_nodes), beside_one, np.where(stays, beside_one, tail)])

    def extended(by_arc: Ints, by_option: Ints, prices: ZigzagPrices) -> tuple[Ints, Ints]:
        """Return the values of all arcs and all options."""
        carried = np.stack([prices.moving, np.minimum(prices.zigzag, prices.moving)])
        alone = prices.moving - carried + prices.far_side
        by_option = by_option.copy()
        by_option[options] -= alone
        added = carried[first, pair], carried[1 - first, pair], alone[first, pair], alone[1 - first, pair]
        return np.concatenate([by_arc, *added, prices.zigzag - carried[1]]), by_option

    new_tail, new_head = np.concatenate([tail, two, one, tail, one]), np.concatenate([one, head, head, two, two])
    parent, serves = np.tile(arc, 5), np.arange(5 * n_pairs) < 2 * n_pairs
    option_arc = roads.option_arc.copy()
    option_arc[options[first, pair]] = len(roads.tail) + pair
    option_arc[options[1 - first, pair]] = len(roads.tail) + n_pairs + pair
    travel_cost, option_cost = extended(roads.travel_cost, roads.option_cost, cost)
    travel_time, option_time = extended(roads.travel_time, roads.option_time, time)
    arcs = replace(
        arcs,
        tail=np.append(arcs.tail, new_tail),
        head=np.append(arcs.head, new_head),
        state=np.append(arcs.state, arcs.state[parent]),
        stop=np.append(arcs.stop, np.full(len(parent), NONE)),
        turn_s=np.pad(arcs.turn_s, (0, len(parent))),
        serves=np.append(arcs.serves, serves),
        travels=np.append(arcs.travels, ~serves),
        junction=arcs.junction[beside],
        n_mid_street=2 * n_pairs,
    )
    spans = arcs.junction[new_tail] != arcs.junction[new_head]
    return arcs, replace(
        roads,
        tail=arcs.tail,
        head=arcs.head,
        travel_cost=travel_cost,
        travel_time=travel_time,
        option_arc=option_arc,
        option_cost=option_cost,
        option_time=option_time,
        junction=roads.junction[beside],
        length_m=None if roads.length_m is None else np.append(roads.length_m, roads.length_m[parent] * spans),
        serve_only=~arcs.travels,
        preference=None if roads.preference is None else np.pad(roads.preference, (0, len(parent))),
    )
