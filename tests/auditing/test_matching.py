"""Drives whose streets are known, as a plough makes them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.auditing.following import common_order
from pipeline.auditing.matching import matcher
from tests.auditing.audits import audited, reason, spelt
from tests.auditing.logs import clock, drive
from tests.towns import Town, full_grid

PLOUGH = {"profile": "snowplow"}


@pytest.fixture
def town(tmp_path):
    return full_grid(tmp_path)


def comb(folder, tooth_m):
    """A long road from A to E, with a dead end from C to X."""
    places = {letter: (200 * n, 0) for n, letter in enumerate("ABCDE")} | {"X": (400, tooth_m)}
    return Town(folder, places).way("AB BC CD DE CX")


@pytest.mark.parametrize("seed", range(4))
def test_a_random_walk_is_found_street_by_street(town, seed):
    random, walk = np.random.default_rng(seed), "A"
    for _ in range(20):
        walk += random.choice([way.replace(walk[-1], "") for way in town.ways if walk[-1] in way])
    coverage = audited(town, drive(town, walk, noise_m=4, seed=seed), **PLOUGH)
    driven = [walk[n : n + 2] for n in range(20)]
    assert spelt(town, coverage) == " ".join(sorted(set(driven)))
    served = coverage.passes[coverage.passes["status"] == "served"]
    for each in served.itertuples():
        letters = town.letters(each.geometry)
        assert abs((each.at - clock(20 * driven.index(letters))).total_seconds()) <= 5
        assert each.times == driven.count(letters)
    lines = coverage.drives.geometry.tolist()
    assert [line.coords[-1] for line in lines[:-1]] == [line.coords[0] for line in lines[1:]]


def test_turning_round_half_way_serves_neither_side(tmp_path):
    town = comb(tmp_path, 300)
    coverage = audited(town, drive(town, [*"ABC", (400, 150), *"CDE"]), **PLOUGH)
    assert spelt(town, coverage) == "AB BC CD DE"
    assert reason(town, coverage, "CX") == reason(town, coverage, "XC") == ("missed", "driven only in part")


def test_two_halves_make_a_pass(town):
    rows = drive(town, ["D", "A", (60, 0)]) + drive(town, [(40, 0), "B", "E"], vehicle="T2", start_s=600)
    coverage = audited(town, rows, **PLOUGH)
    assert spelt(town, coverage) == "AB BE DA"


def test_the_wrong_way_up_a_one_way_street_is_followed(tmp_path):
    town = full_grid(tmp_path).way("BE", oneway="yes")
    coverage = audited(town, drive(town, "DEBC", noise_m=3), **PLOUGH)
    assert spelt(town, coverage) == "BC BE DE"
    assert coverage.drives["drive"].nunique() == 1


def test_the_other_half_of_a_divided_road_is_not_served(tmp_path):
    places = {"A": (0, 0), "B": (500, 0), "C": (500, 14), "D": (0, 14)}
    town = Town(tmp_path, places).way("AB BC CD DA", oneway="yes")
    # Every fix is nearer to the other half.
    assert spelt(town, audited(town, drive(town, [(0, 8), (500, 8)]))) == "AB"


@pytest.mark.parametrize(
    ("tooth_m", "every_s", "status"), [(40, 5, "missed"), (25, 30, "unknown"), (300, 30, "missed")]
)
def test_a_skipped_dead_end_is_unknown_only_if_it_fits_between_two_fixes(tmp_path, tooth_m, every_s, status):
    town = comb(tmp_path, tooth_m)
    # Slowing at the junction leaves the time for a detour.
    coverage = audited(town, drive(town, [*"ABC", 8, *"DE"], every_s=every_s), **PLOUGH)
    assert reason(town, coverage, "CX")[0] == status
    assert "BC CD" in spelt(town, coverage)


def test_a_wild_fix_on_another_street_changes_nothing(town):
    rows = drive(town, "ABCF")
    rows[6] |= town.point(150, 100)
    assert spelt(town, audited(town, rows, **PLOUGH)) == "AB BC CF"


def test_an_hour_of_standing_at_a_junction_serves_nothing_and_adds_little(tmp_path):
    town = comb(tmp_path, 40)
    coverage = audited(town, drive(town, [*"ABC", 3600, *"DE"], noise_m=5), **PLOUGH)
    assert spelt(town, coverage) == "AB BC CD DE"
    assert coverage.drives["length_m"].sum() < 900
    assert coverage.summary["speeds"][0]["service_kmh"] == pytest.approx(18, rel=0.2)


def test_a_car_park_beside_a_street_is_not_the_street(tmp_path):
    town = comb(tmp_path, 40)
    coverage = audited(town, drive(town, [*"ABC", (410, -30), (590, -30), *"DE"]), **PLOUGH)
    assert spelt(town, coverage) == "AB BC DE"


def test_a_long_track_is_matched_in_parts(town, monkeypatch):
    monkeypatch.setattr(matcher, "_FIXES_AT_A_TIME", 7)
    assert spelt(town, audited(town, drive(town, "ABCFIHG"), **PLOUGH)) == "AB BC CF FI HG IH"


def test_a_walker_is_followed_at_one_fix_a_second(town):
    coverage = audited(town, drive(town, "ABEF", every_s=1, speed_ms=1.2, noise_m=2), profile="walk")
    assert spelt(town, coverage) == "AB BE EF"


@pytest.mark.parametrize("n_fixes", [1, 2])
def test_a_log_of_almost_nothing_serves_nothing(town, n_fixes):
    coverage = audited(town, drive(town, "AB")[:n_fixes], with_saving=True)
    assert coverage.summary["served_m"] == 0
    assert coverage.summary["saving"] is None


@settings(max_examples=50)
@given(*[st.lists(st.integers(0, 3), max_size=8)] * 2)
def test_the_common_order_is_a_longest_one(driven, planned):
    longest = np.zeros((len(driven) + 1, len(planned) + 1))
    for i, j in np.ndindex(len(driven), len(planned)):
        longest[i + 1, j + 1] = max(longest[i, j] + (driven[i] == planned[j]), longest[i, j + 1], longest[i + 1, j])
    driven, planned = np.array(driven, dtype=np.int64), np.array(planned, dtype=np.int64)
    left, right = common_order(driven, planned)
    assert len(left) == longest[-1, -1]
    assert (driven[left] == planned[right]).all()
    assert (np.diff(left) > 0).all() and (np.diff(right) > 0).all()
