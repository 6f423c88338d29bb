"""What makes one plan better than another.

A route is judged by a row of *statistics*: its cost, its end time, its total lateness for windows, and the time at
which it finishes each priority. A plan's ``stats`` has one such row for each vehicle.

Plans are compared by ``rank``, which depends on the worst vehicle. That gives a search no reason to improve the second
worst, so the annealer minimises a smooth *score* instead: the total cost, plus penalties.
"""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Ints
from pipeline.kernels import inline_kernel, kernel
from pipeline.model.fleet import NO_LIMIT, FleetProblem

COST, END, LATE, FIRST_PRIORITY = range(4)
"""The columns of the statistics. Priority ``p`` is at ``FIRST_PRIORITY + p``."""
Rank = tuple[float, float, float]
"""How far the limits are breached; the longest route plus the urgent priorities' weighted finish; the total cost."""

_URGENCY = 0.5
"""What finishing an urgent priority a minute sooner is worth, against finishing everything a minute sooner."""
_BREACH_PENALTY = 60.0
"""For each unit by which a statistic exceeds its limit."""
_MOST_LATE_SHARE = 0.5
"""In ``limit_ratios``, lateness counts as at most this share of the route's duration."""


class PenaltyShape(NamedTuple):
    """The quadratic penalty on statistics that are near the worst vehicle's."""

    band: float
    """It begins this share below the worst value."""
    slope: float
    """Its slope at the worst value, where that of cost is 1."""
    about_mean: bool = False
    """Whether the mean stands in for the worst. Work then also passes between routes that are far from the worst."""


class FleetObjective(NamedTuple):
    """The limits, weights and penalties of a plan. Each array has a column for each statistic."""

    limits: Ints
    """With a row for each vehicle."""
    weights: Floats
    """The weight that the rank gives to the worst vehicle's value."""
    threshold: Floats
    stiffness: Floats
    """A value above its threshold is penalised by ``stiffness * (value - threshold) ** 2``."""

    def penalising_worst(self, stats: Ints, shape: PenaltyShape) -> "FleetObjective":
        """Return the objective with its penalties set around the worst values of this plan."""
        worst = stats.mean(axis=0) if shape.about_mean else stats.max(axis=0).astype(np.float64)
        stiffness = self.weights * shape.slope / (2 * shape.band * np.maximum(worst, 1))
        return self._replace(threshold=(1 - shape.band) * worst, stiffness=stiffness)

    def for_vehicles(self, numbers: Ints) -> "FleetObjective":
        """Return the objective of a plan that has only these vehicles."""
        return self._replace(limits=self.limits[numbers])

    def limit_ratios(self, stats: Ints) -> Floats:
        """Return each statistic divided by its limit, so that a value above 1 is a breach.

        The limit on lateness is 0, so a late route gets 1 plus its lateness as a share of its duration.
        """
        ratios: Floats = stats / np.maximum(self.limits, 1)
        late_share = np.minimum(stats[:, LATE] / np.maximum(stats[:, END], 1), _MOST_LATE_SHARE)
        ratios[:, LATE] = (stats[:, LATE] > 0) * (1 + late_share)
        return ratios


def objective_of(problem: FleetProblem) -> FleetObjective:
    """Return the problem's objective, with no penalties yet except those for breaches."""
    limits = np.array([(NO_LIMIT, vehicle.shift, 0, *problem.deadlines) for vehicle in problem.vehicles], np.int64)
    weights = np.zeros(limits.shape[1])
    if not problem.minimise_total:
        weights[COST] = 1
        weights[FIRST_PRIORITY : FIRST_PRIORITY + max(problem.tasks.priority.max(initial=0), 0)] = _URGENCY
    return FleetObjective(limits, weights, np.zeros_like(weights), np.zeros_like(weights))


@inline_kernel
def penalty(value: int, limit: int, threshold: float, stiffness: float) -> float:
    """Return the penalty on one statistic of one route."""
    return stiffness * max(value - threshold, 0.0) ** 2 + _BREACH_PENALTY * max(value - limit, 0)


@inline_kernel
def route_score(objective: FleetObjective, stats: Ints, vehicle: int) -> float:
    """Return the cost of one vehicle's route, plus its penalties."""
    total = float(stats[vehicle, COST])
    for stat in range(stats.shape[1]):
        total += penalty(
            stats[vehicle, stat], objective.limits[vehicle, stat], objective.threshold[stat], objective.stiffness[stat]
        )
    return total


@kernel
def total_score(objective: FleetObjective, stats: Ints) -> float:
    """Return the sum of the routes' scores."""
    total = 0.0
    for vehicle in range(len(stats)):
        total += route_score(objective, stats, vehicle)
    return total


@kernel
def rank(objective: FleetObjective, stats: Ints) -> Rank:
    """Return a plan's rank: lower is better. Each limit's breach counts as the worst vehicle's plus the mean."""
    breach = longest = total = 0.0
    for stat in range(stats.shape[1]):
        worst = worst_excess = 0
        for vehicle in range(len(stats)):
            excess = max(stats[vehicle, stat] - objective.limits[vehicle, stat], 0)
            worst, worst_excess = max(worst, stats[vehicle, stat]), max(worst_excess, excess)
            breach += excess / len(stats)
            total += stats[vehicle, stat] * (stat == COST)
        breach += worst_excess
        longest += objective.weights[stat] * worst
    return breach, longest, total


def rank_with_size(plan_rank: Rank, n_vehicles: int) -> tuple[float, ...]:
    """Return a key that compares fleets of different sizes: by breach, then by size, then by the rest of the rank."""
    return plan_rank[0], n_vehicles, *plan_rank[1:]
