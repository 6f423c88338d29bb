"""The solution of a ``Problem``: a route, its cost, and a lower bound."""

from dataclasses import dataclass

from pipeline.arrays import Ints

TRAVEL = -1
"""In ``Route.tasks``: this step serves nothing."""


@dataclass(frozen=True, eq=False)
class Route:
    """A walk: the arcs in driving order, and the task that each step serves, or ``TRAVEL``."""

    arcs: Ints
    tasks: Ints


class Bounded:
    """Base for a solution that has a cost and may have a proved lower bound."""

    cost: int
    lower_bound: int | None

    @property
    def optimal(self) -> bool:
        return self.lower_bound == self.cost

    @property
    def gap(self) -> float | None:
        """The most by which the cost can exceed the optimum, as a fraction of it."""
        if self.optimal:
            return 0.0
        return self.cost / self.lower_bound - 1 if self.lower_bound else None


@dataclass(frozen=True, eq=False)
class Solution(Bounded):
    """Routes that together serve every task once. Costs are in the problem's integer units."""

    routes: tuple[Route, ...]
    cost: int
    lower_bound: int | None = None
    """Proved: no solution costs less."""
    notes: tuple[str, ...] = ()
    """What the user should know of the search, such as how many starts were tried."""
