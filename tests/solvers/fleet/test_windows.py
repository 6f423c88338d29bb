import numpy as np
import pytest

from pipeline.solvers.fleet.windows import (
    NO_WINDOW,
    lateness_from_delay,
    leeway_of,
    merge_windows,
    time_visits,
    window_slack,
)

DAY = 24 * 60
"""In minutes, so that a missed window costs 10."""


def timed(arrival, shift):
    """Return the wait and lateness of a visit that may begin from 100 to 130."""
    waits, lateness = time_visits(*np.array([[arrival], [5], [100], [30]]), DAY, shift)
    return waits.item(), lateness.item()


@pytest.mark.parametrize(
    ("arrival", "shift", "wait", "lateness"),
    [(60, 480, 40, 0), (60, 80, 40, 0), (100, 480, 0, 0), (130, 480, 0, 0), (137, 480, 0, 17), (140, 2 * DAY, 1400, 0)],
)
def test_a_vehicle_waits_for_a_window_unless_it_missed_it_and_the_shift_ends_first(arrival, shift, wait, lateness):
    assert timed(arrival, shift) == (wait, lateness)


@pytest.mark.parametrize("delay", [0, 20, 21, 50])
def test_the_estimate_for_a_delay_agrees_with_timing_the_visit_again(delay):
    slack = window_slack(110, 100, 30, 0, DAY)
    assert lateness_from_delay(delay, slack, DAY) == timed(110 + delay, 480)[1]


def test_a_window_that_is_too_short_or_never_closes_counts_as_none():
    assert leeway_of(np.array([5, 40, 5]), np.array([35, 35, DAY]), DAY).tolist() == [30, NO_WINDOW, NO_WINDOW]


def test_a_segment_takes_the_window_that_suits_all_its_visits():
    # The second visit begins 15 after the first, so the first must begin from 105. The third cannot follow on.
    begins = np.array([True, False, False])
    opens, leeway = merge_windows(begins, *np.array([[0, 10, 10], [5, 5, 5], [100, 120, 600], [30, 60, 30]]), DAY)
    assert (opens[0], leeway[0], begins.tolist()) == (105, 25, [True, False, True])
