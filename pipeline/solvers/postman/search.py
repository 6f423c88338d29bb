"""Run lanes and windows on every core, and keep the best tour and bound that they find.

Results are taken in the order of their nominal finishing times, whichever really ends first. So timing decides only
where the search is cut off, never what it finds.
"""

import heapq
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from pipeline.arrays import Ints
from pipeline.solvers.cores import core_count
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.graph import FlowGraph
from pipeline.solvers.postman.lanes import CutLane, ExactLane, Finding, Lane
from pipeline.solvers.postman.links import links_of
from pipeline.solvers.postman.opening import open_search
from pipeline.solvers.postman.routing.join import join_loops
from pipeline.solvers.postman.sweep import Guide, Sweep
from pipeline.solvers.postman.window import Change, improve_window

_MAX_SIMPLEX_NODES = 5000
_LANE_HEAD_START = 0.6
"""A lane's step falls due this early, so that it is the windows that wait, and not the proof."""
_POLL_S = 0.1
_GRACE_S = 0.5
"""How long jobs get to hand in what they have, once the search must stop."""


class _Job(NamedTuple):
    due_s: float
    number: int
    lane: Lane | None
    """None for a window."""
    result: Future[Any]


class Search:
    def __init__(
        self, graph: FlowGraph, seed: int, deadline: Deadline, report: Callable[[Ints, int, int], None]
    ) -> None:
        self._graph, self._deadline, self._report = graph, deadline, report
        self._links = links_of(graph)
        self._opening = open_search(graph, self._links)
        self.tour, self.cost, self.bound = self._opening.tour, graph.price(self._opening.tour), self._opening.bound
        self._lane_rng, self._window_rng = np.random.default_rng(abs(seed)).spawn(2)
        self._guide: Guide | None = None
        self._n_cores = core_count()

    def run(self, initial: Ints | None = None) -> None:
        self._offer(initial)
        if self.bound >= self.cost or self._deadline.passed:
            return
        # HiGHS and the kernels release the GIL, so threads use every core with nothing to copy or spawn.
        pool = ThreadPoolExecutor(self._n_cores + 3, "postman")
        try:
            self._run_jobs(pool)
        finally:
            self._deadline.cancel()
            pool.shutdown(wait=False, cancel_futures=True)

    def _run_jobs(self, pool: Executor) -> None:
        sweep = Sweep(self._graph, self._window_rng, self._n_cores)
        jobs: list[_Job] = []
        lanes, numbers = [self._first_lane(pool)], count()
        now = window_s = 0.0
        on_hold: set[Lane] = set()
        while self.bound < self.cost:
            if not self._deadline.passed:
                for lane in lanes:
                    on_hold |= {lane} if lane.holds_windows else set()
                    due = now + _LANE_HEAD_START * lane.step_s
                    heapq.heappush(jobs, _Job(due, next(numbers), lane, pool.submit(lane.step, self.tour)))
                n_windows = 0 if on_hold else self._n_cores + 1 - len(jobs)
                for _ in range(max(n_windows, not on_hold and all(job.lane for job in jobs))):
                    if window := sweep.next_window(self.tour, self.bound, self._guide):
                        known = self._guide.cuts if self._guide else None
                        solving = pool.submit(improve_window, self._graph, self.tour, window, known, self._deadline)
                        heapq.heappush(jobs, _Job(now + window_s, next(numbers), None, solving))
            if not jobs:
                return
            now, _, stepped, result = heapq.heappop(jobs)
            lanes = []
            if not self._arrives(result):
                continue
            if stepped is None:
                change: Change = result.result()
                window_s += (change.nominal_s - window_s) / 4
                self._apply(change)
            else:
                on_hold.discard(stepped)
                lanes = [lane for lane in (stepped, self._take(result.result())) if lane and not lane.finished]

    def _first_lane(self, pool: Executor) -> Lane:
        if self._graph.n_nodes <= _MAX_SIMPLEX_NODES:
            return ExactLane(self._graph, self._opening, self._lane_rng, self._deadline)
        return CutLane(self._graph, self._links, self._opening, self._lane_rng, self._deadline, pool)

    def _arrives(self, job: Future[Any]) -> bool:
        """Wait for the job, in short spells so that a cancelled deadline is noticed."""
        while not self._deadline.passed:
            if wait([job], _POLL_S).done:
                return True
        return bool(wait([job], max(_GRACE_S - self._deadline.seconds_over, 0)).done)

    def _take(self, finding: Finding) -> Lane | None:
        self.bound = max(self.bound, finding.bound)
        self._guide = finding.guide or self._guide
        self._offer(finding.tour)
        return finding.new_lane

    def _apply(self, change: Change) -> None:
        """The tour may have changed since the window was cut, so the change may no longer fit, or may split it."""
        if len(change.arcs) and np.all(self.tour[change.arcs] + change.passes >= 0):
            flow = self.tour.copy()
            flow[change.arcs] += change.passes
            self._offer(join_loops(self._graph, flow, self._graph.cost))

    def _offer(self, tour: Ints | None) -> None:
        if tour is not None and (cost := self._graph.price(tour)) < self.cost:
            self.tour, self.cost = tour, cost
        self._report(self.tour, self.cost, self.bound)
