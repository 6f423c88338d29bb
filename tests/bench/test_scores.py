import pytest

from pipeline.bench.journal import RecordedRun
from pipeline.bench.measure import Measurement
from pipeline.bench.scores import InstanceResult, score


def result(instance, method, cost, *seconds, bound=None):
    return InstanceResult(
        instance, Measurement(method, tuple(RecordedRun(cost, bound, time, "") for time in seconds)), 100
    )


def test_scores_worked_by_hand():
    results = [
        *(result("a", "nn", 130, 1, 3), result("b", "nn", 110, 4, 4)),
        *(result("a", "rnn", 110, 50), result("b", "rnn", 110, 50)),
        *(result("a", "denn", 130, 5), result("b", "denn", 130, 5)),
        *(result("a", "auto", 100, 9, bound=100), result("b", "auto", 90, 9, bound=80)),
        result("a", "pyvrp", 100, 0.1),
    ]
    scores = {own.method: own for own in score(results)}
    nn, auto = scores["nn"], scores["auto"]
    assert (nn.mean_error, nn.worst_error, nn.mean_seconds, nn.worst_seconds) == pytest.approx((0.2, 0.3, 3, 4))
    # A cost below the best known counts as 0, and is not optimal without a bound that meets it.
    assert (auto.mean_error, auto.n_optimal) == (0, 1)
    # The peer would beat them all, but it missed an instance.
    assert [name for name, own in scores.items() if own.pareto] == ["nn", "auto"]
    assert [name for name, own in scores.items() if own.pareto_of_paper] == ["nn", "rnn"]
