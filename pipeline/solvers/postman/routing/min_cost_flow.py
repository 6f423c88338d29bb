"""Min-cost flow by successive shortest paths.

Written here because joining loops and proving bounds both need the node potentials, which OR-Tools
does not return, and because street imbalances are local, so that most searches end within a block.
"""

import heapq
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.solvers.postman.graph import grouped


class BalancedFlow(NamedTuple):
    """A minimum-cost flow, with the node potentials that prove it optimal."""

    flow: Ints
    potential: Ints
    """``cost + potential[tail] - potential[head]`` is at least 0 on every arc with room left."""


def min_cost_flow(tail: Ints, head: Ints, cost: Ints, capacity: Ints, excess: Ints) -> BalancedFlow | None:
    """Carry every node's excess to the nodes that lack it, or return None if that cannot be done."""
    # Residual arc 2a runs along arc a, and 2a + 1 against it.
    origin, target = np.column_stack([tail, head]).ravel(), np.column_stack([head, tail]).ravel()
    price = np.column_stack([cost, -cost]).ravel()
    room = np.column_stack([capacity, np.zeros_like(capacity)]).ravel()
    potential = np.zeros(len(excess), dtype=np.int64)
    # Taken in map order, the last searches would each cross the whole city.
    sources = np.random.default_rng(0).permutation(np.flatnonzero(excess > 0))
    if _send_excess(sources, *grouped(origin, len(excess)), target, price, room, excess.copy(), potential):
        return BalancedFlow(room[1::2].copy(), potential)
    return None


@kernel
def _send_excess(
    sources: Ints, first: Ints, leaving: Ints, target: Ints, price: Ints, room: Ints, excess: Ints, potential: Ints
) -> bool:
    """Send each source's excess along shortest residual paths, updating ``room`` and ``potential``."""
    n_nodes = len(excess)
    distance, via = np.zeros(n_nodes, dtype=np.int64), np.zeros(n_nodes, dtype=np.int64)
    seen_in, settled = np.zeros(n_nodes, dtype=np.int64), np.zeros(n_nodes, dtype=np.int64)
    search = 0
    for source in sources:
        while excess[source] > 0:
            search += 1
            distance[source], seen_in[source] = 0, search
            # Nodes as near as the one being settled skip the heap: most are, once potentials have formed.
            settled[0] = source
            heap = [(np.int64(0), source)][:0]
            n_settled, n_scanned, sink = 1, 0, -1
            while sink < 0:
                if n_scanned == n_settled:
                    if not heap:
                        return False
                    reached, node = heapq.heappop(heap)
                    if reached > distance[node]:
                        continue
                    settled[n_settled] = node
                    n_settled += 1
                node = settled[n_scanned]
                n_scanned += 1
                if excess[node] < 0:
                    sink = node
                    break
                for slot in range(first[node], first[node + 1]):
                    arc = leaving[slot]
                    if not room[arc]:
                        continue
                    onward = target[arc]
                    total = distance[node] + price[arc] + potential[node] - potential[onward]
                    if seen_in[onward] != search or total < distance[onward]:
                        distance[onward], via[onward], seen_in[onward] = total, arc, search
                        if total == distance[node]:
                            settled[n_settled] = onward
                            n_settled += 1
                        else:
                            heapq.heappush(heap, (total, onward))
            for node in settled[:n_scanned]:
                potential[node] += distance[node] - distance[sink]
            amount, node = min(excess[source], -excess[sink]), sink
            while node != source:
                amount, node = min(amount, room[via[node]]), target[via[node] ^ 1]
            excess[source] -= amount
            excess[sink] += amount
            node = sink
            while node != source:
                room[via[node]] -= amount
                room[via[node] ^ 1] += amount
                node = target[via[node] ^ 1]
    return True
