"""Error, mean time and Pareto sets."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from pipeline.bench.measure import Measurement
from pipeline.methods import PAPER_METHODS

_PAPER_SIZES = (50, 100, 200, 500, 1000, 1500, 2000, 3000)


@dataclass(frozen=True)
class InstanceResult:
    """A measurement, with the best cost known for its instance."""

    instance: str
    measurement: Measurement
    best: float
    """In the problem's integer units."""

    @property
    def error(self) -> float:
        """The relative error, (cost - best) / best. A cost below the best known counts as 0."""
        excess = self.measurement.cost - self.best
        return excess / self.best if excess > 0 and self.best else 0.0


@dataclass(frozen=True)
class MethodScore:
    """How one method did on a group of instances."""

    method: str
    n_instances: int
    mean_error: float
    worst_error: float
    n_optimal: int
    """Proved by the method's own bound."""
    mean_seconds: float
    worst_seconds: float
    pareto: bool
    """No other method is as good in both error and time, and better in one."""
    pareto_of_paper: bool
    """The same, among the paper's heuristics alone."""


def size_class(n_vertices: int) -> int:
    """The least of the paper's sizes that holds this many vertices. Beyond those, sizes double.

    >>> size_class(500), size_class(501), size_class(7000)
    (500, 1000, 12000)
    """
    size = next((size for size in _PAPER_SIZES if size >= n_vertices), _PAPER_SIZES[-1])
    while size < n_vertices:
        size *= 2
    return size


def pareto_set(points: dict[str, tuple[float, float]]) -> set[str]:
    """The names of the points that no other beats.

    >>> sorted(pareto_set({"quick": (9, 1), "good": (1, 9), "neither": (9, 2)}))
    ['good', 'quick']
    """
    return {
        name
        for name, point in points.items()
        if not any(other != point and other[0] <= point[0] and other[1] <= point[1] for other in points.values())
    }


def score(results: Sequence[InstanceResult]) -> list[MethodScore]:
    """Return each method's score. A method that missed some instances is left out of the Pareto sets."""
    by_method = defaultdict(list)
    for result in results:
        by_method[result.measurement.method].append(result)
    means = {
        method: (fmean(result.error for result in own), fmean(result.measurement.seconds for result in own))
        for method, own in by_method.items()
    }
    n_instances = len({result.instance for result in results})
    comparable = {method: point for method, point in means.items() if len(by_method[method]) == n_instances}
    front = pareto_set(comparable)
    front_of_paper = pareto_set({method: point for method, point in comparable.items() if method in PAPER_METHODS})
    return [
        MethodScore(
            method=method,
            n_instances=len(own),
            mean_error=means[method][0],
            worst_error=max(result.error for result in own),
            n_optimal=sum(result.measurement.optimal for result in own),
            mean_seconds=means[method][1],
            worst_seconds=max(result.measurement.seconds for result in own),
            pareto=method in front,
            pareto_of_paper=method in front_of_paper,
        )
        for method, own in by_method.items()
    ]
