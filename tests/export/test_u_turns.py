from dataclasses import replace

import pytest

from pipeline.export.totals import describe_totals
from pipeline.export.u_turns import find_u_turns
from tests.export.plans import A, B, C, D, fleet_plan, frame, plan_to_check, small_plan


def test_the_totals_count_what_is_doubtful():
    totals = describe_totals(plan_to_check(), "metric")
    assert totals.turns.endswith(", 3 U-turns (1 doubtful)")
    assert totals.stops == "1 visited (1 not reached at the door), 1 not"


def test_none_is_called_doubtful_only_where_that_is_known():
    plan = plan_to_check()
    routine = replace(plan, route=plan.route.replace("main_road_junction", "turning_place"))
    walked = replace(plan, summary=plan.summary | {"profile": "walk"})
    said = [describe_totals(each, "metric").turns.split(", ")[-1] for each in (routine, walked, fleet_plan())]
    assert said == ["3 U-turns (none doubtful)", "3 U-turns", "1 U-turn"]


@pytest.mark.parametrize(
    ("lines", "point"),
    [
        ([("Earlier", [D, A]), ("Approach", [A, B]), ("After", [B, A])], B),
        ([("Approach", [A, B]), ("Crossover", [B, C]), ("After", [C, D])], C),
    ],
)
def test_a_u_turn_is_made_from_the_street_that_heads_the_other_way(lines, point):
    route = frame(["name"], lines).assign(vehicle=1, u_turn=["", "", "main_road_hairpin"])
    (turn,) = find_u_turns(replace(small_plan(), route=route)).itertuples()
    assert (turn.approach, turn.name, turn.geometry.coords[0]) == ("Approach", "After", point)
