"""How tidy a plan is: the measures, what the config can ask for, and the words for it."""

import pytest
import shapely
from geopandas import GeoDataFrame

from pipeline.export.totals import describe_totals
from pipeline.plan.tidiness import split_and_left_behind
from tests.towns import grid_town

SLOW_PLOUGH = {"profile": "snowplow", "vehicle__service_kmh": 8, "solver__time_limit_s": 1}


def lines(*rows):
    """Each row is a line from the origin to a point, or back, with its start in minutes and its vehicle."""
    columns = {"kind": "serve", "priority": 1, "vehicle": [row[3] for row in rows]}
    columns |= {"start_s": [60 * row[2] for row in rows], "length_m": [100 * sum(map(abs, row[0])) for row in rows]}
    return GeoDataFrame(columns, geometry=[shapely.LineString([(0, 0), row[0]][:: row[1]]) for row in rows])


@pytest.mark.parametrize(
    ("back_at", "vehicle", "expected"), [(30, 1, (0, 0)), (31, 1, (0.75, 0)), (61, 1, (0.75, 1)), (61, 2, (0, 0))]
)
def test_the_measures_on_three_streets_that_meet(back_at, vehicle, expected):
    rows = [
        ((3, 0), 1, 0, 1),
        ((0, 1), 1, 5, 1),
        ((0, 1), -1, 6, 1),
        ((-1, 0), 1, 7, 1),
        ((3, 0), -1, back_at, vehicle),
    ]
    assert split_and_left_behind(lines(*rows)) == expected


def test_a_plough_is_tidy_unless_told_otherwise_and_its_times_stay_real(tmp_path):
    town = grid_town(tmp_path, 9)
    tidy, shortest = town.plan(**SLOW_PLOUGH), town.plan(**SLOW_PLOUGH, order="shortest")
    now, was = tidy.summary, shortest.summary
    assert was["shortest_cost"] == was["cost"]
    assert now["lower_bound"] <= now["shortest_cost"] < now["cost"] <= 1.05 * now["shortest_cost"]
    assert now["cost"] == pytest.approx(tidy.route["duration_s"].sum(), abs=0.1)
    assert now["split"] < was["split"] / 1.4
    assert now["left_behind"] < was["left_behind"] / 1.2

    totals = describe_totals(tidy, "metric")
    assert totals.tidiness[0].startswith(f"{now['split']:.0%} of streets wait over 30 minutes")
    assert totals.tidiness[1].startswith("The tidy order adds ")
    assert totals.gap.startswith("Proved: no route can take less than ")
    assert len(describe_totals(shortest, "metric").tidiness) == 1


@pytest.mark.parametrize(
    ("keys", "allowance"),
    [
        ({}, None),
        ({"order": "tidy", "tidy_pct": "2.5%"}, 0.025),
        ({"profile": "walk"}, 0.05),
        ({"profile": "mail", "solver__method": "nn"}, None),
        ({"profile": "mail", "solver__method": "nn", "order": "tidy"}, 0.05),
    ],
)
def test_which_configs_are_tidy(tmp_path, keys, allowance):
    assert grid_town(tmp_path, 2).config(**keys).tidy_allowance == allowance
