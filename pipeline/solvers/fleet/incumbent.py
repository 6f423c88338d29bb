"""The best plan found so far for one fleet."""

from collections.abc import Callable

from pipeline.solvers.fleet.dividing.block_territories import BlockTerritories
from pipeline.solvers.fleet.dividing.territories import TerritoryAssignment
from pipeline.solvers.fleet.objective import LATE, FleetObjective, Rank, rank, rank_with_size
from pipeline.solvers.fleet.routes import TimedRoute, cost_of, owners_of, stats_of


class FleetIncumbent:
    """The routes of least rank so far, and the territories that they keep near to.

    With ``blocks``, a plan that splits some ranks as if its longest route were a little longer.
    """

    def __init__(
        self,
        objective: FleetObjective,
        routes: list[TimedRoute],
        territories: TerritoryAssignment,
        on_improvement: Callable[["FleetIncumbent"], None],
        blocks: BlockTerritories | None = None,
    ) -> None:
        self.objective, self.routes, self.territories = objective, routes, territories
        self._blocks = blocks
        self.rank = self._rank(routes)
        self._on_improvement = on_improvement
        on_improvement(self)

    @property
    def cost(self) -> int:
        return cost_of(self.routes)

    @property
    def rank_with_size(self) -> tuple[float, ...]:
        return rank_with_size(self.rank, len(self.routes))

    @property
    def keeps_limits(self) -> bool:
        return not self.rank[0]

    @property
    def overrun(self) -> float:
        """The largest ratio of a statistic to its limit. Above 1, a limit is breached."""
        return float(self.objective.limit_ratios(stats_of(self.routes)).max())

    @property
    def overrun_if_level(self) -> float:
        """What ``overrun`` would be if the work were shared evenly. Missed windows are assumed to stay missed."""
        ratios = self.objective.limit_ratios(stats_of(self.routes))
        return float(max(ratios.mean(axis=0).max(), ratios[:, LATE].max()))

    def offer(self, routes: list[TimedRoute], territories: TerritoryAssignment | None = None) -> None:
        """Keep these routes if they rank better, with their territories if those are new."""
        if (offered := self._rank(routes)) < self.rank:
            self.routes, self.rank, self.territories = list(routes), offered, territories or self.territories
            self._on_improvement(self)

    def _rank(self, routes: list[TimedRoute]) -> Rank:
        breach, longest, total = rank(self.objective, stats_of(routes))
        return breach, longest * (1 + self._blocks.surcharge(owners_of(routes)) if self._blocks else 1), total
