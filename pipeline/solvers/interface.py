"""The one interface that every solving method implements."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar, cast

from pipeline.methods import SOLVER_PACKAGES
from pipeline.model.fleet import FleetProblem, FleetSolution
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution

if TYPE_CHECKING:
    from pipeline.solvers.deadline import Deadline

AnyProblem = Problem | FleetProblem
AnySolution = Solution | FleetSolution

STOPPED_EARLY = "The search was interrupted, so this is its best route so far."

_SolutionT = TypeVar("_SolutionT", bound=AnySolution, covariant=True)


@dataclass(frozen=True)
class SolveParams:
    """How to search."""

    method: str = "auto"
    """One of ``pipeline.methods.METHODS``."""
    time_limit_s: float | None = None
    """None counts work in place of time, which is repeatable. A first solution is finished however long it takes."""
    seed: int = 0
    fewest_vehicles: bool = False
    """For a fleet of one: use as few copies of that vehicle as will keep the shift, deadlines and windows."""
    tidy_allowance: float | None = None
    """For a fleet problem: the share by which tidying may raise the least cost found. None asks for no tidying."""


class StopToken:
    """Lets any thread ask a running search to finish early and return its best solution."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callbacks: list[Callable[[], None]] = []
        self._is_requested = False

    @property
    def is_requested(self) -> bool:
        return self._is_requested

    def request(self) -> None:
        """Ask every search that holds this token to stop. A token cannot be reset."""
        with self._lock:
            self._is_requested = True
            callbacks, self._callbacks = self._callbacks, []
        for callback in callbacks:
            callback()

    def on_request(self, callback: Callable[[], None]) -> None:
        """Call ``callback`` when a stop is requested, or at once if it has been."""
        with self._lock:
            if not self._is_requested:
                self._callbacks.append(callback)
                return
        callback()


@dataclass(frozen=True)
class SearchUpdate(Generic[_SolutionT]):
    """The state of a running search. Costs are in the problem's integer units."""

    cost: int
    lower_bound: int | None
    best: Callable[[], _SolutionT]
    """Builds the solution that has this cost. That takes time on a city, so it is left to listeners that want it."""
    starts: tuple[int, int] | None = None
    """For a multi-start heuristic: how many starts it has tried, and how many it means to try."""


OnProgress = Callable[[SearchUpdate[_SolutionT]], None]


def ignore_progress(update: object) -> None:
    """The progress callback of a search that nobody watches."""


class TourSolver(Protocol):
    """A module that finds one tour. ``pipeline.methods`` says which module implements each method."""

    def solve(
        self,
        problem: Problem,
        params: SolveParams,
        stop: StopToken,
        on_progress: OnProgress[Solution],
        initial: Solution | None,
        within: "Deadline | None" = None,
    ) -> Solution:
        """Return the best tour found, which costs no more than ``initial``.

        ``on_progress`` is called on the caller's thread. ``initial`` has already been verified. A larger search passes
        a part of its own deadline as ``within``, which replaces the time limit and is charged for the work.
        """

    def load_kernels(self, method: str) -> None:
        """Compile the method's kernels, or load them from the cache."""


def tour_solver(method: str) -> TourSolver:
    """Import the module that implements a method."""
    if method not in SOLVER_PACKAGES:
        raise ValueError(f"{method!r} is not one of the methods {', '.join(SOLVER_PACKAGES)}")
    return cast(TourSolver, import_module(f"pipeline.solvers.{SOLVER_PACKAGES[method]}"))
