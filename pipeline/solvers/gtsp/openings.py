"""Where tours begin. An opening is the first option of a tour, or its first two."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.solvers.gtsp.network import Network, Options, Side
from pipeline.solvers.paths import FAR, NONE, Scratch, explore, new_scratch

MOST_OPENINGS = 1_000_000
"""Where many links cost nothing, the steps that tie grow with the square of the network."""


def start_option(network: Network) -> int:
    """The option nearest to the depot, or the first if there is no depot."""
    from_start = network.depot.from_start
    return int(np.argmin(from_start + network.options.cost)) if len(from_start) else 0


def every_option(network: Network) -> Ints:
    """One opening per option, in order."""
    return np.arange(len(network.options.cost), dtype=np.int64).reshape(-1, 1)


def cheapest_steps(network: Network, at_most: int) -> Ints:
    """The steps between two clusters that tie for cheapest, ordered by origin and then by destination."""
    options, ahead = network.options, network.ahead
    if options.task[-1] == 0:
        return every_option(network)[:at_most]
    steps = _cheapest_steps(options, ahead, new_scratch(ahead.arcs), at_most)
    return steps[np.lexsort((steps[:, 1], steps[:, 0]))[:at_most]]


@kernel
def _cheapest_steps(options: Options, ahead: Side, scratch: Scratch, enough: int) -> Ints:
    _, head, cost, task, _ = options
    steps = np.empty((enough + len(cost), 2), dtype=np.int64)
    count, cheapest, least_cost = 0, FAR, cost.min()
    for origin in range(len(cost)):
        # With enough ties in hand, only a cheaper step is of interest.
        wanted = cheapest if count < enough else cheapest - 1
        explore(ahead.arcs, scratch, head[origin], NONE, wanted - least_cost, FAR)
        for node in scratch.reached[: scratch.n_reached[0]]:
            for index in range(ahead.first_at_node[node], ahead.first_at_node[node + 1]):
                destination = ahead.option_at_node[index]
                step = scratch.distance[node] + cost[destination]
                if step <= wanted and task[destination] != task[origin]:
                    if step < cheapest:
                        count, cheapest = 0, step
                    wanted = cheapest
                    steps[count, 0], steps[count, 1] = origin, destination
                    count += 1
    return steps[:count]
