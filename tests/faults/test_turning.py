import shapely

from tests.faults.towns import about, any_angle, driven, plan_town, total_m


@any_angle
def test_a_hairpin_into_a_slip_road_is_a_u_turn(tmp_path, angle):
    plan = plan_town("slip-road-hairpin", tmp_path, angle)
    assert "Ring Road" in driven(plan)
    assert (total_m(plan), plan.summary["turns"]["u_turn"]) == (about(1622), 0)


@any_angle
def test_a_ban_on_u_turns_holds_at_an_angled_crossover(tmp_path, angle):
    assert "Loop Road" in driven(plan_town("angled-median-crossover", tmp_path, angle, turns__u_turns="junctions"))


@any_angle
def test_dead_ends_allows_no_u_turn_round_a_median(tmp_path, angle):
    plan = plan_town("dead-ends-allows-median-u-turn", tmp_path, angle)
    assert "Loop Road" in driven(plan)
    assert plan.summary["travel_m"] == about(1800)
    assert plan.route["u_turn"].eq("").all()


@any_angle
def test_a_roundabout_is_not_cut_against_its_flow(tmp_path, angle):
    plan = plan_town("roundabout-cut-against-flow", tmp_path, angle)
    assert any("3rd exit onto Last Exit Road" in text for text in plan.cues["instruction"])


@any_angle
def test_a_bulb_is_served_once_with_the_traffic(tmp_path, angle):
    plan = plan_town("bulb-loop", tmp_path, angle)
    assert (total_m(plan), plan.summary["turns"]["u_turn"], len(plan.unserved)) == (about(265), 0, 0)
    assert shapely.is_ccw(plan.route.geometry.iloc[1])


def test_a_bulb_is_circled_clockwise_where_traffic_keeps_left(tmp_path):
    assert not shapely.is_ccw(plan_town("bulb-loop", tmp_path, turns__driving_side="left").route.geometry.iloc[1])


def test_rules_for_different_days_do_not_seal_a_street(tmp_path):
    plan = plan_town("two-part-time-only-turns", tmp_path)
    assert plan.unserved.empty
    assert any("Did not apply 2 part-time turn restrictions" in text for text in plan.summary["warnings"])
    assert "banned at certain times" in plan.route["caution"][plan.route["name"] == "Feeder Street"].iloc[0]
