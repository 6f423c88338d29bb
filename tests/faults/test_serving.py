from tests.faults.towns import about, any_angle, driven, plan_town, reasons


def served_m(plan, name):
    return plan.route["length_m"][(plan.route["name"] == name) & (plan.route["kind"] == "serve")].sum()


@any_angle
def test_a_road_that_leaves_the_area_is_served_up_to_the_outline(tmp_path, angle):
    plan = plan_town("road-leaves-area", tmp_path, angle)
    assert (served_m(plan, "Farm Road"), len(plan.unserved)) == (about(1800), 0)


def test_under_half_the_part_left_out_is_reported(tmp_path):
    plan = plan_town("road-leaves-area", tmp_path, area__edge="half")
    assert reasons(plan) == {"Farm Road": "most of the street lies outside the area"}
    assert (plan.summary["unserved_m"], served_m(plan, "Farm Road")) == (about(1800), 0)


@any_angle
def test_a_stop_is_not_placed_in_a_tunnel(tmp_path, angle):
    plan = plan_town("stop-in-tunnel", tmp_path, angle)
    assert not any(name.startswith("M1") for name in driven(plan))
    assert plan.route["name"][plan.route["seq"] == plan.events["after_seq"].item()].item() == "House Street"


def headings_at_stops(plan):
    lines = plan.route.set_index("seq").geometry[plan.events["after_seq"]]
    return {
        name: "east" if line.coords[-1][0] > line.coords[-2][0] else "west"
        for name, line in zip(plan.events["name"], lines, strict=True)
    }


def test_a_kerbside_stop_is_made_from_its_own_side(tmp_path):
    assert headings_at_stops(plan_town("kerbside-stops", tmp_path)) == {"South bin": "east", "North bin": "west"}
    plan = plan_town("kerbside-stops", tmp_path, turns__driving_side="left")
    assert headings_at_stops(plan) == {"South bin": "west", "North bin": "east"}
