"""Run workers and subproblems on every core, and keep the best tour and bound that they find.

Results are taken in the order of their nominal finishing times, whichever really ends first. So timing decides only
where a time limit cuts the search off. Counted work is charged in the same order, so there it decides nothing.
"""

import heapq
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Ints, members
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.graph import FlowGraph, pieces_at
from pipeline.solvers.postman.initial_tour import build_initial_tour
from pipeline.solvers.postman.links import links_of
from pipeline.solvers.postman.routing.join import join_loops
from pipeline.solvers.postman.subproblems import RelaxationInfo, SubproblemSelector, TourChange, solve_subproblem
from pipeline.solvers.postman.workers import CutWorker, ExactWorker, Worker, WorkerResult

_MAX_SIMPLEX_NODES = 5000
"""A larger graph gets the first-order LP instead of branch and cut."""
_WORKER_HEAD_START = 0.6
"""A worker's step is due after this share of its nominal time, so that workers seldom wait for subproblems."""
_POLL_S = 0.1
_GRACE_S = 0.5
"""How long running steps get to return their results once the search must stop."""
_SPARE_THREADS = 4
"""Beyond one for each core: for workers, their searches for cuts, and one extra subproblem."""
_SMOOTHING = 4
"""The expected time of a subproblem is a moving average over about this many."""
_APPLY_S, _APPLY_S_PER_ARC = 0.001, 1e-8
"""The nominal time of fitting a subproblem's change into the tour."""


class _ScheduledStep(NamedTuple):
    """A worker's step or a subproblem that is running, with the nominal time at which its result is taken."""

    due_s: float
    number: int
    worker: Worker | None
    """None for a subproblem."""
    branch: Deadline
    """What its work is charged to."""
    result: Future[Any]


class PostmanSearch:
    """Holds the incumbent, in ``tour`` and ``cost``, and the best ``bound``. ``report`` is called with all three."""

    def __init__(
        self, graph: FlowGraph, seed: int, deadline: Deadline, report: Callable[[Ints, int, int], None]
    ) -> None:
        self._graph, self._deadline, self._report = graph, deadline, report
        self._links = links_of(graph)
        self._constructed = build_initial_tour(graph, self._links)
        self.tour, self.cost, self.bound = (
            self._constructed.tour,
            graph.price(self._constructed.tour),
            self._constructed.bound,
        )
        self._worker_rng, self._subproblem_rng = np.random.default_rng(abs(seed)).spawn(2)
        self._relaxation: RelaxationInfo | None = None
        self._n_cores = deadline.n_cores

    def run(self, initial: Ints | None = None) -> None:
        """Search until the bound meets the cost, nothing is left to try, or the deadline passes."""
        self._offer(initial)
        if self.bound >= self.cost or self._deadline.passed:
            return
        # HiGHS and the kernels release the GIL, so threads use every core with nothing to copy or spawn.
        pool = ThreadPoolExecutor(self._n_cores + _SPARE_THREADS, "postman")
        try:
            self._run_steps(pool)
        finally:
            self._deadline.cancel()
            pool.shutdown(wait=False, cancel_futures=True)

    def _run_steps(self, pool: Executor) -> None:
        """Keep the pool busy, and take each result in nominal order."""
        selector = SubproblemSelector(self._graph, self._subproblem_rng, self._n_cores)
        pending: list[_ScheduledStep] = []
        workers, numbers = [self._first_worker(pool)], count()
        now = subproblem_s = 0.0
        delaying: set[Worker] = set()
        while self.bound < self.cost:
            if not self._deadline.passed:
                for worker in workers:
                    delaying |= {worker} if worker.delays_subproblems else set()
                    due = now + _WORKER_HEAD_START * worker.step_s
                    stepping = pool.submit(worker.step, self.tour)
                    heapq.heappush(pending, _ScheduledStep(due, next(numbers), worker, worker.deadline, stepping))
                n_subproblems = 0 if delaying else self._n_cores + 1 - len(pending)
                for _ in range(max(n_subproblems, not delaying and all(step.worker for step in pending))):
                    if subproblem := selector.next_subproblem(self.tour, self.bound, self._relaxation):
                        due, branch = now + subproblem_s, self._deadline.branch()
                        solving = pool.submit(
                            solve_subproblem, self._graph, self.tour, subproblem, self._relaxation, branch
                        )
                        heapq.heappush(pending, _ScheduledStep(due, next(numbers), None, branch, solving))
            if not pending:
                return
            now, _, stepped, branch, result = heapq.heappop(pending)
            workers = []
            if not self._wait_for(result):
                continue
            self._deadline.collect(branch, len(pending) + 1)
            if stepped is None:
                change: TourChange = result.result()
                subproblem_s += (change.nominal_s - subproblem_s) / _SMOOTHING
                self._apply(change)
            else:
                delaying.discard(stepped)
                workers = [
                    worker for worker in (stepped, self._take(result.result())) if worker and not worker.finished
                ]

    def _first_worker(self, pool: Executor) -> Worker:
        branch = self._deadline.branch()
        if self._graph.n_nodes <= _MAX_SIMPLEX_NODES:
            return ExactWorker(self._graph, self._constructed, self._worker_rng, branch)
        return CutWorker(self._graph, self._links, self._constructed, self._worker_rng, branch, pool)

    def _wait_for(self, step: Future[Any]) -> bool:
        """Return whether the step ends in time. It polls, so that a cancelled deadline is noticed."""
        while self._deadline.real_seconds_left > 0:
            if wait([step], _POLL_S).done:
                return True
        return bool(wait([step], max(_GRACE_S + self._deadline.real_seconds_left, 0)).done)

    def _take(self, result: WorkerResult) -> Worker | None:
        """Record a worker's result, and return the new worker that it asks for, if any."""
        self.bound = max(self.bound, result.bound)
        self._relaxation = result.relaxation or self._relaxation
        self._offer(result.tour)
        return result.new_worker

    def _apply(self, change: TourChange) -> None:
        """Apply a subproblem's change if it still fits: the incumbent may have changed since it was chosen."""
        if len(change.arcs) and np.all(self.tour[change.arcs] + change.traversals >= 0):
            flow = self.tour.copy()
            flow[change.arcs] += change.traversals
            self._offer(flow if self._is_joined(flow, change.arcs) else join_loops(self._graph, flow, self._graph.cost))
            self._deadline.spend(_APPLY_S + _APPLY_S_PER_ARC * self._graph.n_arcs)

    def _is_joined(self, flow: Ints, changed: Ints) -> bool:
        """Whether a flow that differs from the tour on these arcs is in one piece. Every piece touches one."""
        graph = self._graph
        ends = np.unique(np.append(graph.tail[changed], graph.head[changed]))
        node, leaving = members(graph.first_out, graph.arcs_out, ends)
        driven = ends[np.unique(node[flow[leaving] > 0])]
        return not np.ptp(pieces_at(graph, flow, np.zeros(graph.n_arcs, dtype=np.bool_), driven))

    def _offer(self, tour: Ints | None) -> None:
        if tour is not None and (cost := self._graph.price(tour)) < self.cost:
            self.tour, self.cost = tour, cost
        self._report(self.tour, self.cost, self.bound)
