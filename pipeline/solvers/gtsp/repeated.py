"""Grow a tour from each of many openings, on all cores, and keep the best."""

import threading

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.gtsp.network import Depot, Network, Options, Side
from pipeline.solvers.gtsp.openings import MOST_OPENINGS
from pipeline.solvers.gtsp.ranking import Ranking, can_rank_all, no_ranking, rank_options
from pipeline.solvers.gtsp.threads import in_threads
from pipeline.solvers.gtsp.tours import grow_ahead
from pipeline.solvers.gtsp.walks import cheapest_cut, solution_of
from pipeline.solvers.interface import OnProgress, SearchUpdate
from pipeline.solvers.paths import FAR, Scratch, explore, new_scratch

EVERY_START = "Tried every start"
"""How the note begins when nothing was left out."""
_MOST_WORK = 600_000_000
"""Starts times (tasks + arcs), with no time limit. Allows every start on a graph of 10,000 edges."""
_MOST_WORK_BY_SEARCH = 30_000_000
"""The same where the ranking does not fit, and each tour takes some twenty times as long."""
_WORK_PER_BATCH = 200_000
_RANKING_SHARE_OF_TIME = 0.4


class _Best:
    """The best tour so far. Equal costs go to the lowest opening, so the order of the threads does not matter."""

    def __init__(self, network: Network, openings: Ints) -> None:
        self._network, self._openings = network, openings
        self._lock = threading.Lock()
        self.ranking = no_ranking(network)
        self.cost, self._opening, self.n_tried = FAR, 0, 0
        self.tour = openings[0]

    def cost_and_tour(self) -> tuple[int, Ints]:
        with self._lock:
            return self.cost, self.tour

    def try_openings(self, batch: Ints, scratch: Scratch) -> None:
        options, ahead, _, depot = self._network
        for opening in batch.tolist():
            tour, cost = _priced_tour(options, ahead, depot, self.ranking, scratch, self._openings[opening])
            with self._lock:
                self.n_tried += 1
                if (cost, opening) < (self.cost, self._opening):
                    self.cost, self._opening, self.tour = cost, opening, tour


def best_tour(
    problem: Problem,
    network: Network,
    openings: Ints,
    first: int,
    deadline: Deadline,
    seed: int,
    on_progress: OnProgress[Solution],
) -> tuple[Ints, tuple[str, ...]]:
    """Try opening ``first`` whatever happens, then the others in a seeded order. Notes say how many were tried."""
    work = problem.n_tasks + problem.n_arcs
    others = np.random.default_rng(seed).permutation(np.delete(np.arange(len(openings)), first))
    reason = "the time limit was reached"
    if deadline.limit_s == np.inf:
        others = others[: (_MOST_WORK if can_rank_all(network) else _MOST_WORK_BY_SEARCH) // work]
        reason = "the network is too large for all of them, unless a time limit allows it"
    best = _Best(network, openings)

    def make_scratch() -> Scratch:
        return new_scratch(network.ahead.arcs)

    def report() -> None:
        cost, tour = best.cost_and_tour()
        starts = best.n_tried, len(others) + 1
        on_progress(SearchUpdate(cost, None, lambda: solution_of(problem, network, tour), starts))

    best.try_openings(np.array([first]), make_scratch())
    report()
    if len(others):
        ranking_deadline = deadline.portion(_RANKING_SHARE_OF_TIME)
        best.ranking = rank_options(network, len(others), lambda: ranking_deadline.passed)
        batch_size = max(1, min(16, _WORK_PER_BATCH // work))
        in_threads(best.try_openings, others, batch_size, make_scratch, lambda: deadline.passed, report)
    if deadline.stop.is_requested:
        reason = "the search was interrupted"

    if len(openings) == MOST_OPENINGS:
        return best.tour, (f"Tried {best.n_tried:,} of at least {MOST_OPENINGS:,} starts.",)
    if best.n_tried < len(openings):
        return best.tour, (f"Tried {best.n_tried:,} of {len(openings):,} starts: {reason}.",)
    return best.tour, (f"{EVERY_START} ({len(openings):,}).",)


@kernel
def _priced_tour(
    options: Options, ahead: Side, depot: Depot, ranking: Ranking, scratch: Scratch, opening: Ints
) -> tuple[Ints, int]:
    tour, gaps = grow_ahead(options, ahead, ranking, scratch, opening)
    tail, head, option_cost, _, _ = options
    cost = 0
    for position in range(len(tour)):
        option = tour[position]
        if position < len(opening):
            gaps[position] = explore(ahead.arcs, scratch, head[tour[position - 1]], tail[option], FAR, FAR)
        else:
            gaps[position] -= option_cost[option]
        cost += gaps[position] + option_cost[option]
    return tour, cost + cheapest_cut(depot, tour, gaps)[1]
