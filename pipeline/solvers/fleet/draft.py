"""The best plan so far."""

from collections.abc import Callable

from pipeline.solvers.fleet.goals import COST, LATE, Goals, rank
from pipeline.solvers.fleet.rounds import Round, marks_of
from pipeline.solvers.fleet.territories import Division


class Draft:
    def __init__(
        self, goals: Goals, rounds: list[Round], division: Division, report: Callable[[int, list[Round]], None]
    ) -> None:
        self.goals, self.rounds, self.division = goals, rounds, division
        self.rank = rank(goals, marks_of(rounds))
        self._report = report
        report(self.cost, self.rounds)

    @property
    def cost(self) -> int:
        costs = marks_of(self.rounds)[:, COST]
        return int(costs.sum() if self.rounds[0].driver.problem.minimise_total else costs.max())

    @property
    def keeps_limits(self) -> bool:
        return not self.rank[0]

    @property
    def overrun(self) -> float:
        return float(self.goals.overruns(marks_of(self.rounds)).max())

    @property
    def overrun_if_level(self) -> float:
        """What ``overrun`` would be if the work could be shared evenly. That mends no missed window."""
        factors = self.goals.overruns(marks_of(self.rounds))
        return float(max(factors.mean(axis=0).max(), factors[:, LATE].max()))

    def offer(self, rounds: list[Round], division: Division | None = None) -> None:
        if (offered := rank(self.goals, marks_of(rounds))) < self.rank:
            self.rounds, self.rank, self.division = list(rounds), offered, division or self.division
            self._report(self.cost, self.rounds)
