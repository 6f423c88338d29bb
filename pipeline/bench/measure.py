"""Time one method on one problem, and verify what it returns."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from statistics import fmean

from pipeline.bench.journal import Journal, RecordedRun, run_key
from pipeline.bench.peer import PEER, check_peer_can_run, solve_with_peer
from pipeline.kernels import announcing_compilation
from pipeline.methods import METHODS, PAPER_METHODS
from pipeline.model.problem import Problem
from pipeline.progress import SILENT, Progress
from pipeline.solvers import check, load_kernels, solve
from pipeline.solvers.interface import AnyProblem, AnySolution, SolveParams


@dataclass(frozen=True)
class Protocol:
    """The methods and settings with which every instance is run."""

    methods: Sequence[str] = ()
    """If empty: every method for one tour, and ``auto`` alone for a fleet or for trips."""
    runs: int = 10
    """How often to repeat each of the paper's heuristics. The other methods run once."""
    time_limit_s: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if PEER in self.methods:
            check_peer_can_run(self.time_limit_s)

    def methods_for(self, problem: AnyProblem) -> Sequence[str]:
        return self.methods or (METHODS if isinstance(problem, Problem) else ("auto",))


@dataclass(frozen=True)
class Measurement:
    """The runs of one method on one problem. They differ in cost only where a time limit cut them short."""

    method: str
    runs: tuple[RecordedRun, ...]

    @property
    def cost(self) -> float:
        return fmean(run.cost for run in self.runs)

    @property
    def least_cost(self) -> int:
        return min(run.cost for run in self.runs)

    @property
    def lower_bound(self) -> int | None:
        return max((run.lower_bound for run in self.runs if run.lower_bound is not None), default=None)

    @property
    def optimal(self) -> bool:
        return all(run.cost == run.lower_bound for run in self.runs)

    @property
    def seconds(self) -> float:
        return fmean(run.seconds for run in self.runs)


def measure(
    problem: AnyProblem,
    method: str,
    protocol: Protocol,
    journal: Journal,
    inspect: Callable[[AnySolution], None] = lambda solution: None,
    progress: Progress = SILENT,
) -> Measurement:
    """Run a method on a problem, reusing the journal's runs. ``inspect`` is called with each new verified solution."""
    key = run_key(problem, method, protocol.time_limit_s, protocol.seed)
    runs, loaded = [], False
    for repeat in range(protocol.runs if method in PAPER_METHODS else 1):
        run = journal.find(key, repeat)
        if run is None:
            if not loaded:
                _load(problem, method, progress)
                loaded = True
            began = time.perf_counter()
            solution = _solve(problem, method, protocol)
            seconds = time.perf_counter() - began
            n_breaches = check(problem, solution)
            inspect(solution)
            bound = None if solution.lower_bound is None else int(solution.lower_bound)
            run = RecordedRun(int(solution.cost), bound, seconds, " ".join(solution.notes), n_breaches)
            journal.add(key, repeat, run)
        runs.append(run)
    return Measurement(method, tuple(runs))


def _solve(problem: AnyProblem, method: str, protocol: Protocol) -> AnySolution:
    if method == PEER and protocol.time_limit_s is not None:
        return solve_with_peer(problem, protocol.time_limit_s, protocol.seed)
    return solve(problem, SolveParams(method, protocol.time_limit_s, protocol.seed))


def _load(problem: AnyProblem, method: str, progress: Progress) -> None:
    """Import and compile what the method needs, so that the timing leaves that out."""
    if method == PEER:
        import_module("pyvrp")
    with announcing_compilation(progress):
        load_kernels(problem, SolveParams("nn" if method == PEER else method))
