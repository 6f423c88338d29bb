"""RNN and RINN: grow a tour from each of many starts, on all cores, and keep the best."""

import threading

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.gtsp.construction import grow_ahead
from pipeline.solvers.gtsp.depot import cheapest_depot_position, to_solution
from pipeline.solvers.gtsp.graph import DepotDistances, GtspGraph, GtspVertices, SearchDirection
from pipeline.solvers.gtsp.ranking import NearestTable, can_rank_all, no_ranking, rank_options
from pipeline.solvers.gtsp.starts import MAX_STARTS
from pipeline.solvers.gtsp.threads import in_threads
from pipeline.solvers.interface import OnProgress, SearchUpdate
from pipeline.solvers.paths import FAR, Scratch, explore, new_scratch

EVERY_START = "Tried every start"
"""How the note begins when nothing was left out."""
_MAX_WORK = 600_000_000
"""With no time limit, caps starts times (tasks + arcs). It allows every start on a graph of 10,000 edges."""
_MAX_WORK_BY_SEARCH = 30_000_000
"""The same where the ranking does not fit, and each tour takes some twenty times as long."""
_START_S_PER_WORK = 2.5e-7
"""The nominal time of a start, for each task and arc. A fleet's tours get too few starts to gain from a ranking."""
_WORK_PER_BATCH = 200_000
_RANKING_SHARE_OF_TIME = 0.4
_MAX_BATCH = 16


class _BestTour:
    """The best tour so far. Ties go to the lowest-numbered start, so the order of the threads does not matter."""

    def __init__(self, graph: GtspGraph, prefixes: Ints) -> None:
        self._gtsp, self._prefixes = graph, prefixes
        self._lock = threading.Lock()
        self.ranking = no_ranking(graph)
        self.cost, self._start, self.n_tried = FAR, 0, 0
        self.tour = prefixes[0]

    def cost_and_tour(self) -> tuple[int, Ints]:
        with self._lock:
            return self.cost, self.tour

    def try_starts(self, batch: Ints, scratch: Scratch) -> None:
        """Grow a tour from each of these starts, and keep it if it is the best."""
        options, ahead, _, depot = self._gtsp
        for start in batch.tolist():
            tour, cost = _priced_tour(options, ahead, depot, self.ranking, scratch, self._prefixes[start])
            with self._lock:
                self.n_tried += 1
                if (cost, start) < (self.cost, self._start):
                    self.cost, self._start, self.tour = cost, start, tour


def best_tour(
    problem: Problem,
    graph: GtspGraph,
    prefixes: Ints,
    first: int,
    deadline: Deadline,
    seed: int,
    on_progress: OnProgress[Solution],
) -> tuple[Ints, tuple[str, ...]]:
    """Return the best tour, and a note of how many starts were tried.

    Start ``first`` is always tried. The others follow in a seeded order until the deadline.
    """
    work = problem.n_tasks + problem.n_arcs
    others = np.random.default_rng(seed).permutation(np.delete(np.arange(len(prefixes)), first))
    reason = "the time limit was reached"
    if deadline.limit_s == np.inf:
        others = others[: (_MAX_WORK if can_rank_all(graph) else _MAX_WORK_BY_SEARCH) // work]
        reason = "the network is too large for all of them, unless a time limit allows it"
    start_s = work * _START_S_PER_WORK
    others = others[: deadline.affordable(len(others), start_s)]
    best = _BestTour(graph, prefixes)

    def make_scratch() -> Scratch:
        return new_scratch(graph.ahead.arcs)

    def report() -> None:
        cost, tour = best.cost_and_tour()
        starts = best.n_tried, len(others) + 1
        on_progress(SearchUpdate(cost, None, lambda: to_solution(problem, graph, tour), starts))

    best.try_starts(np.array([first]), make_scratch())
    report()
    if len(others):
        ranking_deadline = deadline.portion(_RANKING_SHARE_OF_TIME)
        best.ranking = rank_options(graph, len(others), lambda: ranking_deadline.passed)
        batch_size = max(1, min(_MAX_BATCH, _WORK_PER_BATCH // work))
        in_threads(best.try_starts, others, batch_size, make_scratch, lambda: deadline.passed, report)
        deadline.spend(len(others) * start_s)
    if deadline.stop.is_requested:
        reason = "the search was interrupted"

    if len(prefixes) == MAX_STARTS:
        return best.tour, (f"Tried {best.n_tried:,} of at least {MAX_STARTS:,} starts.",)
    if best.n_tried < len(prefixes):
        return best.tour, (f"Tried {best.n_tried:,} of {len(prefixes):,} starts: {reason}.",)
    return best.tour, (f"{EVERY_START} ({len(prefixes):,}).",)


@kernel
def _priced_tour(
    options: GtspVertices,
    ahead: SearchDirection,
    depot: DepotDistances,
    ranking: NearestTable,
    scratch: Scratch,
    prefix: Ints,
) -> tuple[Ints, int]:
    """Grow a tour from the prefix, and return it with its cost, including any depot."""
    tour, gaps = grow_ahead(options, ahead, ranking, scratch, prefix)
    tail, head, option_cost, _, _ = options
    cost = 0
    for position in range(len(tour)):
        option = tour[position]
        if position < len(prefix):
            gaps[position] = explore(ahead.arcs, scratch, head[tour[position - 1]], tail[option], FAR, FAR)
        else:
            gaps[position] -= option_cost[option]
        cost += gaps[position] + option_cost[option]
    return tour, cost + cheapest_depot_position(depot, tour, gaps)[1]
